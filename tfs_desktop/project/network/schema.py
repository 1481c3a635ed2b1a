"""The settings and sheets of a network's own workbook."""

from dataclasses import replace

from tfs_desktop.project import schema as route
from tfs_desktop.project.fields import Field, Kind, Layout, Sheet
from tfs_desktop.project.values import LATEST_TIME


def _minutes(name: str, help: str, default: float | None = None, if_blank: str = "") -> Field:
    return Field(name, Kind.MINUTES, help, "min", default=default, if_blank=if_blank, maximum=LATEST_TIME)


def _time(name: str, help: str, if_blank: str) -> Field:
    return Field(name, Kind.TIME, help, if_blank=if_blank, maximum=LATEST_TIME)


def _route(name: str, help: str = "") -> Field:
    return Field(name, Kind.TEXT, f"{help}The name of its workbook, without .xlsx.", required=True)


def _stop(name: str, help: str) -> Field:
    return Field(
        name, Kind.TEXT, f"{help} Where two routes reuse an ID, write it as Route: ID.", required=True
    )


CHANGE_MINUTES = _minutes(
    "Change minutes", "What a rider needs to change, unless Transfers says otherwise.", 2.0
)
TRANSFER_PENALTY = _minutes("Transfer penalty", "What riders mind about a change, besides its time.", 5.0)
WALK_METRES = Field(
    "Walk metres",
    Kind.NUMBER,
    "Riders walk between stops that are so close.",
    "m",
    default=200.0,
    maximum=2000,
)
TRACK_MINUTES = _minutes(
    "Track minutes", "The shortest headway on track that rail routes share, unless today's is shorter.", 2.0
)
DEADHEAD_SPEED = Field(
    "Deadhead speed",
    Kind.NUMBER,
    "Of a bus between two terminals, as the crow flies. With 0, only the routes' own Turns are driven.",
    "km/h",
    default=25.0,
    maximum=200,
)
TIMED_CONNECTIONS = Field(
    "Timed connections",
    Kind.CHOICE,
    "Whether today's timed connections are found and kept as a rule. Those in Connections hold either way.",
    if_blank="kept, unless Journeys tell who changes",
    choices=("kept", "lifted"),
)
SEPARATE_TYPES = Field(
    "Types kept apart",
    Kind.TEXT,
    "Vehicle types whose vehicles each stay on one route, separated by semicolons.",
    if_blank="all may interline",
)
RIDE_WEIGHT, UNSERVED_PENALTY = (
    replace(setting, default=None, if_blank="that of most routes")
    for setting in (route.RIDE_WEIGHT, route.UNSERVED_PENALTY)
)
SETTING_FIELDS = (
    *(CHANGE_MINUTES, TRANSFER_PENALTY, WALK_METRES, TIMED_CONNECTIONS, RIDE_WEIGHT, UNSERVED_PENALTY),
    *(TRACK_MINUTES, DEADHEAD_SPEED, SEPARATE_TYPES),
)

_HELD = "No other route gets these, even if its timetable leaves some unused."
LIMITS = (
    Field("Frozen", Kind.FLAG, "Yes: it keeps today's timetable, which counts in the totals."),
    Field("Fewest vehicles", Kind.WHOLE, f"{_HELD} They are its own.", "vehicles"),
    Field("Most vehicles", Kind.WHOLE, "Its ceiling. They are its own.", "vehicles", positive=True),
    Field("Fewest hours", Kind.NUMBER, _HELD, "hours"),
    Field(
        "Most hours",
        Kind.NUMBER,
        "Its ceiling, in the hours that the network counts.",
        "hours",
        positive=True,
    ),
)
ROUTES = Sheet(
    "Routes",
    "What holds for one route. A route needs no row.",
    (
        _route("Route"),
        Field("Class", Kind.TEXT, "Any name, such as Frequent or Local, for Standards to refer to."),
        LIMITS[0],
        Field("Own vehicles", Kind.FLAG, "Yes: its vehicles work no other route."),
        *LIMITS[1:],
        Field(
            "Mode",
            Kind.CHOICE,
            "Trains keep their distance on shared track, and make only the deadheads that are listed.",
            if_blank="as in its feed",
            choices=("road", "rail"),
        ),
        Field(
            "Shares stop IDs", Kind.FLAG, "Yes: though typed by hand, it uses the network's IDs for stops."
        ),
        Field("Own riders", Kind.FLAG, "Yes: Journeys lacks its riders, so its own Demand counts too."),
    ),
    required=True,
    key=("Route",),
)
STANDARDS = Sheet(
    "Standards",
    "Rules for many routes at once. They replace an import's, but none that you set in a route.",
    (
        Field(
            "Applies to",
            Kind.TEXT,
            "A class or a route. A route's rows come before its class's, and those before the rows for all.",
            if_blank="all routes",
            aliases=("Class",),
        ),
        _time("From", "When the longest gap and the highest load begin to hold.", "the day's start"),
        _time("To", "When they end.", "the day's end"),
        replace(route.LONGEST_GAPS.field("Longest gap"), required=False, aliases=()),
        replace(route.LOAD_STANDARDS.field("Highest load"), required=False, aliases=()),
        Field(
            route.CLOCK_FACE.name,
            Kind.CHOICE,
            f"Yes: {route.CLOCK_FACE.help} No: nor need today's regular headways be kept.",
            choices=("yes", "no"),
        ),
        route.FIRST_TRIP,
        route.LAST_TRIP,
    ),
)
CONNECTIONS = Sheet(
    "Connections",
    "Changes between two routes that you keep, lift or weight. A plan's summary lists today's timed ones.",
    (
        _route("From route", "The route on which riders arrive. "),
        Field("From direction", Kind.TEXT, "As it is named in that route.", if_blank="any"),
        _route("To route", "The route that they change to. "),
        Field("To direction", Kind.TEXT, "As it is named in that route.", if_blank="any"),
        replace(_stop("Stop ID", "Where they change."), required=False, if_blank="where they meet"),
        Field(
            "Least share",
            Kind.SHARE,
            "Of the arrivals that must have a departure within 10 minutes. 0 lifts the rule.",
            if_blank="today's; or none, if Riders is given",
            maximum=1,
        ),
        Field("Riders", Kind.NUMBER, "Who make this change in a day. Their waiting counts.", "riders"),
    ),
)
TRANSFERS = Sheet(
    "Transfers",
    "Changes that take their own time, as in the feed's transfers.txt.",
    (
        _stop("From stop", "Where riders get off."),
        _stop("To stop", "Where they board. It may be the same stop."),
        replace(
            _minutes("Minutes", "What the change takes, with any walk. 0 is a timed one."), required=True
        ),
    ),
    key=("From stop", "To stop"),
)
SHARED_STOPS = Sheet(
    "Shared stops",
    "Stops that are one place, although no feed says so.",
    (
        Field("Place", Kind.TEXT, "Any name. All stops with the same one are one place.", required=True),
        replace(_route("Route"), required=False, if_blank="every route that has the ID"),
        Field("Stop ID", Kind.TEXT, "As it is written in that route.", required=True),
    ),
)
JOURNEYS = Sheet(
    "Journeys",
    "Riders from their first stop to their last, on any routes. They count instead of the routes' Demand.",
    (
        route.DEMAND.field("Day"),
        _stop("Origin", "The ID of the stop where the journey begins."),
        _stop("Destination", "The ID of the stop where it ends."),
        *map(route.DEMAND.field, ("Time", "Riders", "Minutes")),
    ),
)
DAYS = replace(route.DAYS, help="How much each day of Journeys counts. A day that is not listed counts 1.")

LAYOUT = Layout(
    noun="network",
    about="What the routes in this folder share. Each of them has a workbook of its own.",
    settings=(route.VERSION, *SETTING_FIELDS),
    tables=(ROUTES, STANDARDS, CONNECTIONS, TRANSFERS, SHARED_STOPS, JOURNEYS, DAYS, route.DATA_NOTES),
)
