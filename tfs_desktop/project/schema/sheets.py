"""The sheets of a project, with their columns."""

from dataclasses import replace

from solver_core.instance.connections import CHANGE_MINUTES as _USUAL_CHANGE
from tfs_desktop.project.fields import Field, Kind, Sheet
from tfs_desktop.project.values import LATEST_TIME


def _time(name: str, help: str, *, required: bool = True, if_blank: str = "") -> Field:
    return Field(name, Kind.TIME, help, required=required, if_blank=if_blank, maximum=LATEST_TIME)


def _stop(name: str, help: str) -> Field:
    return Field(name, Kind.TEXT, help, required=True, refers_to="Stops")


DIRECTION = Field(
    "Direction",
    Kind.TEXT,
    "The direction, as it is named in Stops. It may be blank while the route has only one.",
    refers_to="Directions",
)
_EITHER_DIRECTION = replace(DIRECTION, help="The direction, as it is named in Stops.", if_blank="both")
_PATTERN = Field(
    "Pattern",
    Kind.TEXT,
    "The name of a pattern, as it heads a column of Patterns.",
    required=True,
    refers_to="Patterns",
)
_VEHICLE = Field(
    "Vehicle", Kind.TEXT, "A vehicle type, as it is named in Vehicles.", required=True, refers_to="Vehicles"
)
_STOP = _stop("Stop ID", "A stop, by its ID in Stops.")
_PERIOD = (
    _time("From", "When the rule begins, at the line's first stop.", required=False, if_blank="Start"),
    _time("To", "When the rule ends, at the line's first stop.", required=False, if_blank="End"),
)
_MINUTES_FROM_FIRST_STOP = Field(
    "Minutes",
    Kind.MINUTES,
    "Minutes from the pattern's first stop, which has 0. Blank where the pattern does not stop.",
    "min",
    maximum=LATEST_TIME,
)
DWELL = Field(
    "Dwell minutes",
    Kind.MINUTES,
    "How long the vehicle stands here, as at a hub. The pattern's minutes are when it leaves.",
    "min",
    maximum=LATEST_TIME,
)

SETTINGS = Sheet(
    "Settings",
    "The period to plan, the budget and the weights.",
    (
        Field("Setting", Kind.TEXT, "The name of the setting.", required=True),
        Field("Value", Kind.TEXT, "Leave it blank for the default.", required=True),
    ),
    required=True,
)
STOPS = Sheet(
    "Stops",
    "The stops of each direction, in travel order. Where it forks, list one branch and then the other.",
    (
        replace(DIRECTION, help="A name, such as Outbound or Inbound. Most routes have two."),
        Field("Stop ID", Kind.TEXT, "A short code that no other stop of the direction has.", required=True),
        Field("Name", Kind.TEXT, "The name that riders know.", aliases=("Stop name",)),
        Field("Latitude", Kind.NUMBER, "For GTFS export.", "°", minimum=-90, maximum=90),
        Field("Longitude", Kind.NUMBER, "For GTFS export.", "°", minimum=-180, maximum=180),
        Field(
            "Station",
            Kind.TEXT,
            "The IDs of its station and other platforms, separated by semicolons. A vehicle can turn between "
            "stops that share one, and imported demand is matched by them.",
        ),
        Field("Code", Kind.TEXT, "The stop's public code, to match imported demand."),
        Field("Timepoint", Kind.FLAG, "Yes: printed schedules give the time here.", is_label=True),
    ),
    required=True,
    key=("Stop ID",),
)
PATTERNS = Sheet(
    "Patterns",
    "A column for each stopping pattern, with its run times.",
    (DIRECTION, _STOP),
    required=True,
    key=("Stop ID",),
    other_columns=_MINUTES_FROM_FIRST_STOP,
)
VEHICLES = Sheet(
    "Vehicles",
    "The types of vehicle that can run.",
    (
        Field("Vehicle", Kind.TEXT, "The name of the vehicle type.", required=True),
        Field("Seats", Kind.NUMBER, "How many riders can sit.", "riders", required=True),
        Field(
            "Capacity",
            Kind.NUMBER,
            "How many riders fit, seated and standing.",
            "riders",
            required=True,
            positive=True,
        ),
        Field(
            "Max trips",
            Kind.WHOLE,
            "The most trips that this type may run in the period.",
            "trips",
            if_blank="no limit",
        ),
        Field(
            "Available",
            Kind.WHOLE,
            "How many of this type can be out at once.",
            "vehicles",
            if_blank="no limit",
        ),
        Field(
            "Hourly cost", Kind.NUMBER, "The cost of an hour in service, for a budget in money.", "per hour"
        ),
    ),
    required=True,
    key=("Vehicle",),
)
COSTS = Sheet(
    "Costs",
    "What a trip costs. A pair that is not listed may not run; without rows, every trip costs 1.",
    (
        _EITHER_DIRECTION,
        _PATTERN,
        _VEHICLE,
        Field("Cost", Kind.NUMBER, "What one trip takes from the budget.", "per trip", required=True),
    ),
    key=("Pattern", "Vehicle"),
)
DEMAND = Sheet(
    "Demand",
    "Riders by day, origin, destination and time. Repeated rows add up.",
    (
        replace(_EITHER_DIRECTION, if_blank="told by the order of origin and destination"),
        Field(
            "Day",
            Kind.TEXT,
            "A date or any label. Leave the whole column blank for one average day.",
            aliases=("Date",),
        ),
        _stop("Origin", "The ID of the stop where the riders board."),
        _stop("Destination", "The ID of the later stop where they get off."),
        _time("Time", "When the riders reach their origin."),
        Field("Riders", Kind.NUMBER, "How many riders; fractions are fine.", "riders", required=True),
        Field(
            "Minutes",
            Kind.MINUTES,
            "The riders arrive over this many minutes from Time: evenly, or as a Time profile says.",
            "min",
            if_blank="all at Time",
            maximum=LATEST_TIME,
        ),
    ),
    required=True,
)
DAYS = Sheet(
    "Days",
    "How much each day of demand counts. A day that is not listed counts 1.",
    (
        Field("Day", Kind.TEXT, "A day, as it is written in Demand.", required=True, aliases=("Date",)),
        Field("Weight", Kind.NUMBER, "0 leaves the day out; 2 counts it twice.", default=1.0),
    ),
    key=("Day",),
)
TIME_PROFILE = Sheet(
    "Time profile",
    "When riders travel. It shapes each row of Demand that covers more than an hour.",
    (
        _EITHER_DIRECTION,
        _time("From", "When the period begins."),
        _time("To", "When the period ends."),
        Field(
            "Percent",
            Kind.NUMBER,
            "The share of a day's riders who reach their stop in the period. It need not add up to 100.",
            "%",
            required=True,
        ),
    ),
    key=("From",),
)
TIMETABLE = Sheet(
    "Timetable",
    "Today's service, to compare with.",
    (
        DIRECTION,
        _time("Departure", "When the trip leaves the first stop of its pattern."),
        _PATTERN,
        _VEHICLE,
        Field("Fixed", Kind.FLAG, "Yes: every new timetable keeps this trip."),
        Field(
            "Trip ID", Kind.TEXT, "The trip's code in the GTFS feed, to match imported counts.", is_label=True
        ),
        Field("Trip name", Kind.TEXT, "The train or run number, to match imported counts.", is_label=True),
        Field("Block", Kind.TEXT, "The same name on all trips that one vehicle runs.", is_label=True),
    ),
)
PATTERN_RULES = Sheet(
    "Pattern rules",
    "Patterns that must run, and how long each keeps a vehicle busy.",
    (
        _EITHER_DIRECTION,
        _PATTERN,
        Field("Required", Kind.FLAG, "Yes: at least one trip of this pattern runs in the period."),
        Field(
            "Cycle minutes",
            Kind.MINUTES,
            "From a departure until the same vehicle can leave again, with the way back and layovers.",
            "min",
            if_blank="twice the run time",
            positive=True,
            maximum=LATEST_TIME,
        ),
    ),
    key=("Pattern",),
)
RUN_TIMES = Sheet(
    "Run times",
    "Run times that replace those of Patterns at some times of day: a row for each stop served.",
    (
        DIRECTION,
        _PATTERN,
        _time("From", "For trips that leave at this time or later."),
        _time("To", "For trips that leave before this time."),
        _STOP,
        replace(_MINUTES_FROM_FIRST_STOP, help="Minutes from the pattern's first stop.", required=True),
        replace(DWELL, if_blank="as in Stop rules"),
    ),
    key=("Pattern", "From", "Stop ID"),
)
OBSERVED_TIMES = Sheet(
    "Observed times",
    "When vehicles really left each stop: a row for each call that was recorded.",
    (
        DIRECTION,
        Field(
            "Day",
            Kind.TEXT,
            "A date or any label. Written as in Demand, it is replayed with that day's riders.",
            required=True,
            aliases=("Date",),
        ),
        Field(
            "Trip",
            Kind.TEXT,
            "The same name on all calls of one trip. It need not be a trip of today's timetable.",
            required=True,
        ),
        _STOP,
        _time("Time", "When the vehicle left the stop, or reached it if the trip ends there."),
    ),
)
LONGEST_GAPS = Sheet(
    "Longest gaps",
    "The longest time without a vehicle at any stop, by time of day.",
    (
        _EITHER_DIRECTION,
        *_PERIOD,
        Field(
            "Longest gap",
            Kind.MINUTES,
            "Whoever reaches any stop sees a vehicle within this time.",
            "min",
            required=True,
            positive=True,
            maximum=LATEST_TIME,
            aliases=("Minutes",),
        ),
        replace(
            _STOP,
            help="A stop with gaps of its own, such as one on a branch. The other rows then leave it out.",
            required=False,
            if_blank="all others",
        ),
    ),
)
REGULAR_HEADWAYS = Sheet(
    "Regular headways",
    "Periods in which each pattern runs at one constant headway, or not at all.",
    (
        _EITHER_DIRECTION,
        *(replace(field, required=True, if_blank="") for field in _PERIOD),
        Field("Clock face", Kind.FLAG, "Yes: the headway is a clock-face one, or a long one of today's."),
    ),
)
LOAD_STANDARDS = Sheet(
    "Load standards",
    "The highest load that a trip may have, by time of day.",
    (
        _EITHER_DIRECTION,
        *_PERIOD,
        Field(
            "Highest load",
            Kind.SHARE,
            "As a share of the seats: 1 or 100% is a seat for everyone, and 1.25 lets a fifth of them stand.",
            "× seats",
            required=True,
            positive=True,
            maximum=10,
            aliases=("Load", "Share of seats"),
        ),
        Field(
            "Share of days",
            Kind.SHARE,
            "On what share of the days of demand each trip must keep to it: 0.9 or 90% is nine days in ten.",
            default=1.0,
            positive=True,
            maximum=1,
        ),
    ),
)
_OTHER_ROUTE = Field(
    "Other route", Kind.TEXT, "A name for it and its direction, such as 7 to Harbour.", required=True
)
CHANGE_MINUTES = Field(
    "Change minutes", Kind.MINUTES, "What a rider needs to change here.", "min", default=_USUAL_CHANGE
)
CONNECTIONS = Sheet(
    "Timed connections",
    "Changes to and from other routes that a timetable must keep. A network has its own.",
    (
        DIRECTION,
        _stop("Stop ID", "Where riders change. The row holds for the stop's whole station."),
        Field(
            "Riders change",
            Kind.CHOICE,
            "To the other route, or from it.",
            required=True,
            choices=("to", "from"),
        ),
        _OTHER_ROUTE,
        Field("Today", Kind.TEXT, "How many of the arrivals connected in the feed.", is_label=True),
        Field(
            "Least share",
            Kind.SHARE,
            "Of the arrivals, that must have an onward departure within 10 minutes. 0 lifts the rule.",
            if_blank="today's",
            maximum=1,
        ),
        CHANGE_MINUTES,
        Field(
            "Times",
            Kind.TEXT,
            "When the other route leaves, or arrives if riders change from it, such as 7:05 8:05 9:05.",
            required=True,
        ),
    ),
)
OTHER_ROUTES = Sheet(
    "Other routes",
    "Trips of other routes that riders can take too: a row for each shared stop. A network has its own.",
    (
        DIRECTION,
        _OTHER_ROUTE,
        _STOP,
        Field(
            "Track minutes",
            Kind.MINUTES,
            "On shared track: how far new trains keep from these, on leaving this stop.",
            "min",
            maximum=LATEST_TIME,
        ),
        Field(
            "Times",
            Kind.TEXT,
            "Its trips, in the same order at each stop, such as 7:05 7:20. Type - for one that does not "
            "call, 7:05/7:08 for one that waits, 7:05/ if it only sets down, and /7:05 if it only picks up.",
            required=True,
        ),
    ),
    key=("Other route", "Stop ID"),
)
STOP_RULES = Sheet(
    "Stop rules",
    "Stops at which a pattern only sets riders down, only picks them up, or waits.",
    (
        _EITHER_DIRECTION,
        _PATTERN,
        _STOP,
        Field("No pickup", Kind.FLAG, "Yes: nobody may board this pattern here."),
        Field("No drop-off", Kind.FLAG, "Yes: nobody may get off this pattern here."),
        DWELL,
    ),
    key=("Pattern", "Stop ID"),
)
TURNS = Sheet(
    "Turns",
    "Deadheads that a vehicle may make between trips. Turning where it stands needs none.",
    (
        _stop("From stop", "The ID of the stop where a trip ends."),
        _stop("To stop", "The ID of the stop where the vehicle's next trip starts."),
        Field(
            "Minutes",
            Kind.MINUTES,
            "How long the deadhead takes, on top of the layover.",
            "min",
            required=True,
            maximum=LATEST_TIME,
        ),
    ),
    key=("From stop", "To stop"),
)
TERMINALS = Sheet(
    "Terminals",
    "Places with a layover of their own, or their own minutes to the garage.",
    (
        _stop("Stop ID", "The ID of a stop where trips begin or end. Its row holds for its whole station."),
        Field(
            "Layover minutes",
            Kind.MINUTES,
            "The rest after a trip that ends here, instead of Layover minutes and Layover share.",
            "min",
            if_blank="as set",
            maximum=LATEST_TIME,
        ),
        Field(
            "Garage minutes",
            Kind.MINUTES,
            "From the garage to here, and back.",
            "min",
            if_blank="as set",
            maximum=LATEST_TIME,
        ),
    ),
    key=("Stop ID",),
)
DATA_NOTES = Sheet(
    "Data notes",
    "Where the data came from, and what is estimated. Results repeat these notes.",
    (
        Field("Topic", Kind.TEXT, "What the note is about.", required=True),
        Field("Note", Kind.TEXT, "A sentence for whoever reads the results.", required=True),
    ),
)

TABLES = (
    STOPS,
    PATTERNS,
    VEHICLES,
    COSTS,
    DEMAND,
    DAYS,
    TIME_PROFILE,
    TIMETABLE,
    PATTERN_RULES,
    RUN_TIMES,
    LONGEST_GAPS,
    REGULAR_HEADWAYS,
    LOAD_STANDARDS,
    CONNECTIONS,
    OTHER_ROUTES,
    STOP_RULES,
    TURNS,
    TERMINALS,
    OBSERVED_TIMES,
    DATA_NOTES,
)
"""Every sheet but Settings, which a project holds as a mapping."""
DIRECTED = tuple(sheet for sheet in TABLES if sheet.columns[0].name == DIRECTION.name)
"""Those whose rows belong to a direction. The others are the whole route's."""
FOR_BOTH = tuple(sheet for sheet in DIRECTED if sheet.columns[0] is _EITHER_DIRECTION)
"""Those in which a blank Direction means both."""
