"""The settings of a project."""

from solver_core import ClockFace, HeadwayPeriods, LargestHeadwayChange, LargestMove, MostChanges
from tfs_desktop.project.fields import Field, Kind
from tfs_desktop.project.values import LATEST_TIME

FORMAT_VERSION = 3

VERSION = Field(
    "Format version",
    Kind.WHOLE,
    "The layout of this workbook. Leave it as it is.",
    positive=True,
    is_label=True,
)
NOT_READ = Field(
    "Not read",
    Kind.TEXT,
    "Your own sheets, columns and settings that have one of the app's names, such as Turns; Timetable!Block.",
    is_label=True,
)
LINE = Field("Line", Kind.TEXT, "The name of the route.", is_label=True)
START = Field(
    "Start",
    Kind.TIME,
    "When the period to plan begins at the first stop, such as 7:00.",
    if_blank="today's first trip",
    maximum=LATEST_TIME,
)
END = Field(
    "End",
    Kind.TIME,
    "When it ends at the first stop; further down the line it ends that much later. After midnight: 25:30.",
    if_blank="today's last trip",
    maximum=LATEST_TIME,
)
FIRST_TRIP = Field(
    "First trip",
    Kind.TIME,
    "For a shorter or longer day: nothing leaves the first stop before this time. Earlier riders wait.",
    if_blank="today's",
    maximum=LATEST_TIME,
)
LAST_TRIP = Field(
    "Last trip",
    Kind.TIME,
    "For a shorter or longer day: nothing leaves the first stop after this time. Later riders go unserved.",
    if_blank="today's",
    maximum=LATEST_TIME,
)
EARLY_RIDERS = Field(
    "Early riders",
    Kind.MINUTES,
    "Riders who reach a stop up to this long before the day's first trip count, and take that trip.",
    "min",
    default=0.0,
    maximum=LATEST_TIME,
)
SLOT_MINUTES = Field(
    "Slot minutes",
    Kind.MINUTES,
    "New trips may leave every so many minutes, counted from Start if there is one.",
    "min",
    default=1.0,
    minimum=0.1,
    maximum=LATEST_TIME,
)
SLOTS_ONLY = Field(
    "Slots only",
    Kind.FLAG,
    "Yes: new trips leave on the slots alone. Otherwise they may also leave when today's do.",
    default=False,
)
BUDGET = Field(
    "Budget",
    Kind.NUMBER,
    "The most that the period's trips may take, in all directions together.",
    if_blank="the cost of today's trips in the period",
)
BUDGET_UNIT = Field(
    "Budget unit",
    Kind.CHOICE,
    "What the budget counts: each trip's listed cost, trips, hours in service, platform hours (from pull-out "
    "to pull-in, over the whole day), or money at each vehicle's hourly cost.",
    default="cost",
    choices=("cost", "trips", "vehicle-hours", "platform-hours", "money"),
    title="Budget counts",
)
MONEY_PAYS_FOR = Field(
    "Money pays for",
    Kind.CHOICE,
    "In a budget and in the schedule's costs: the hours from pull-out to pull-in, or only those in service.",
    default="platform-hours",
    choices=("platform-hours", "vehicle-hours"),
)
MAX_PATTERNS = Field(
    "Max patterns",
    Kind.WHOLE,
    "How many different patterns may run.",
    "patterns",
    if_blank="all",
    positive=True,
)
RIDE_WEIGHT = Field(
    "Ride weight",
    Kind.NUMBER,
    "How much a minute on board counts against a minute of waiting.",
    default=1.0,
    maximum=1e3,
)
UNSERVED_PENALTY = Field(
    "Unserved penalty",
    Kind.NUMBER,
    "What a rider who gets no trip at all counts as, in minutes of waiting.",
    "min per rider",
    default=1000.0,
    positive=True,
)
CROWDING_WEIGHT = Field(
    "Crowding weight",
    Kind.NUMBER,
    "When planning for less standing: how many minutes of waiting it is worth to save a vehicle one "
    "minute with riders standing.",
    "min of waiting",
    if_blank="chosen from the number of seats",
)
UNCERTAINTY_BUDGET = Field(
    "Uncertainty budget",
    Kind.NUMBER,
    "When planning for a bad day: how many groups of riders (one origin, destination and time) are "
    "busier than usual at once.",
    "groups",
    if_blank="judged from the days of demand",
    title="Size of a bad day",
)
EDGES = Field(
    "Edges",
    Kind.CHOICE,
    "Whether today's trips go on before and after the period (open), or only the period's trips exist "
    "and every row of demand counts (closed).",
    default="open",
    choices=("open", "closed"),
    title="Outside the period",
)
SHORTEST_HEADWAY = Field(
    "Shortest headway",
    Kind.MINUTES,
    "The least time between two vehicles at any stop that both serve.",
    "min",
    if_blank="no limit",
    maximum=LATEST_TIME,
)
NO_OVERTAKING = Field(
    "No overtaking",
    Kind.FLAG,
    "Yes where one vehicle cannot pass another, as on a single track.",
    default=False,
)
COUNT_VEHICLES_BY = Field(
    "Count vehicles by",
    Kind.CHOICE,
    "Whether each vehicle is followed from trip to trip (blocks), or is away for its pattern's Cycle minutes "
    "(cycles). Where a fleet or a layover is given, a cycle becomes a layover and a deadhead back.",
    default="blocks",
    choices=("blocks", "cycles"),
)
FLEET = Field(
    "Fleet",
    Kind.WHOLE,
    "The most vehicles that the timetable may need, or any.",
    "vehicles",
    if_blank="what today's timetable needs",
    positive=True,
    choices=("any",),
)
LAYOVER_MINUTES = Field(
    "Layover minutes",
    Kind.MINUTES,
    "The least rest after a trip, before its vehicle leaves again.",
    "min",
    default=5.0,
    maximum=LATEST_TIME,
)
LAYOVER_SHARE = Field(
    "Layover share",
    Kind.SHARE,
    "The least rest as a share of the trip's run time: 0.1 is 10%. The longer of the two rests holds.",
    default=0.1,
    maximum=2,
)
GARAGE_MINUTES = Field(
    "Garage minutes",
    Kind.MINUTES,
    "How long a vehicle takes from the garage to its first stop, and back from its last.",
    "min",
    default=0,
    maximum=LATEST_TIME,
)
GARAGE_BREAK_MINUTES = Field(
    "Garage break minutes",
    Kind.MINUTES,
    "A vehicle with at least this long between two trips goes to the garage, where its time does not count.",
    "min",
    if_blank="never",
    maximum=LATEST_TIME,
)
PLAN_FOR = Field(
    "Plan for run times",
    Kind.CHOICE,
    "Where there are observed times: whether to plan for those, or for the scheduled ones. Results are "
    "replayed on the observed days either way.",
    default="observed",
    choices=("observed", "scheduled"),
)
LATE_STARTS = Field(
    "Late starts",
    Kind.SHARE,
    "The share of trips that may start over a minute late: 0.01 is 1%. In a plan for observed run times, "
    "layovers are made long enough for it.",
    default=0.01,
    positive=True,
    maximum=1,
)
LARGEST_HEADWAY_CHANGE = Field(
    "Largest headway change",
    Kind.MINUTES,
    "How much a pattern's headway may differ from the one before it.",
    "min",
    if_blank="no limit",
    maximum=LATEST_TIME,
    rule=LargestHeadwayChange,
)
HEADWAY_PERIODS = Field(
    "Headway periods",
    Kind.WHOLE,
    "The most periods, each with one headway, that a pattern's day may have. The solver chooses their times.",
    if_blank="no limit",
    positive=True,
    maximum=50,
    rule=HeadwayPeriods,
)
CLOCK_FACE = Field(
    "Clock-face headways",
    Kind.FLAG,
    "Every headway is 5, 6, 10, 12, 15, 20, 30 or 60 minutes, or a long one that today's trips keep.",
    default=False,
    rule=lambda _: ClockFace(),
)
LARGEST_MOVE = Field(
    "Largest move",
    Kind.MINUTES,
    "Each of today's trips stays, and moves by at most this much. Trips may be added.",
    "min",
    if_blank="no limit",
    maximum=LATEST_TIME,
    rule=LargestMove,
)
MOST_CHANGES = Field(
    "Most trips changed",
    Kind.WHOLE,
    "How many trips may be moved, dropped or added, in both directions together.",
    if_blank="no limit",
    rule=MostChanges,
)
DAY_TYPE = Field(
    "Day type",
    Kind.TEXT,
    "The days that the timetable is for, as the schedule names them.",
    if_blank="from the feed's or demand's dates",
    is_label=True,
)
SERVICE_DAYS = Field(
    "Service days",
    Kind.NUMBER,
    "On how many days of a year this timetable runs, such as 255.",
    "days a year",
    if_blank="no yearly figures",
    positive=True,
    maximum=366,
    is_label=True,
)
COST_PER_HOUR = Field(
    "Cost per hour",
    Kind.NUMBER,
    "For the schedule: a platform hour of a vehicle that has no Hourly cost.",
    if_blank="not known",
    is_label=True,
)
COST_PER_KILOMETRE = Field(
    "Cost per kilometre",
    Kind.NUMBER,
    "For the schedule: a kilometre in service, on top of the hours.",
    if_blank="none",
    is_label=True,
)

SCHEDULE_SETTINGS = (DAY_TYPE, SERVICE_DAYS, COST_PER_HOUR, COST_PER_KILOMETRE)
FLEET_SETTINGS = (
    FLEET,
    LAYOVER_MINUTES,
    LAYOVER_SHARE,
    GARAGE_MINUTES,
    GARAGE_BREAK_MINUTES,
    PLAN_FOR,
    LATE_STARTS,
)
SETTING_FIELDS = (
    LINE,
    START,
    END,
    FIRST_TRIP,
    LAST_TRIP,
    EARLY_RIDERS,
    SLOT_MINUTES,
    SLOTS_ONLY,
    BUDGET,
    BUDGET_UNIT,
    MONEY_PAYS_FOR,
    COUNT_VEHICLES_BY,
    *FLEET_SETTINGS,
    MAX_PATTERNS,
    EDGES,
    SHORTEST_HEADWAY,
    LARGEST_HEADWAY_CHANGE,
    HEADWAY_PERIODS,
    CLOCK_FACE,
    LARGEST_MOVE,
    MOST_CHANGES,
    NO_OVERTAKING,
    RIDE_WEIGHT,
    UNSERVED_PENALTY,
    CROWDING_WEIGHT,
    UNCERTAINTY_BUDGET,
    *SCHEDULE_SETTINGS,
)
SETTING_ROWS = (VERSION, *SETTING_FIELDS)
"""Those of a new Settings sheet. The version is the workbook's, and no setting of the project."""
PAPER_SETTING = {SLOT_MINUTES: 5, SLOTS_ONLY: True, COUNT_VEHICLES_BY: "cycles"}
"""The problem as Guo and Wang pose it, for one direction and one period."""
