"""The planner's name for each model, method and outcome, and a sentence on when to choose it."""

from typing import NamedTuple

from solver_core import Method, Model, Options, Status
from solver_core.data.results import SearchOutcome
from tfs_desktop.project.problem import budget_unit
from tfs_desktop.project.project import Project


class Choice(NamedTuple):
    name: str
    advice: str


PLATFORM_GAP = 0.005
"""On platform hours the bound lets parts of vehicles run, and on a frequent route stays about 0.3% short."""


def usual_options(project: Project | None) -> Options:
    """What a planner gets who sets nothing."""
    return Options(gap=PLATFORM_GAP) if project and budget_unit(project).counts_platform_hours else Options()


MODELS = {
    Model.STOCHASTIC: Choice(
        "Best over all days",
        "The usual choice: the least waiting and riding on average over all your days of demand, busy "
        "and quiet.",
    ),
    Model.NOMINAL: Choice(
        "Average day",
        "Choose it for a quick look, or to plan for one particular day; it does not see that some days "
        "are busier.",
    ),
    Model.CROWDING: Choice(
        "Average day, less standing",
        "Choose it when comfort matters: it accepts a little more waiting to run fewer minutes with "
        "riders standing.",
    ),
    Model.ROBUST: Choice(
        "Ready for a bad day",
        "Choose it when leaving riders behind is costly: it plans for the worst demand that your days "
        "make plausible.",
    ),
    Model.ROBUST_STATIC: Choice(
        "Published robust approximation",
        "Choose it only to compare with the published method: it plans for fewer riders than come on an "
        "average day.",
    ),
}

ONE_DAY_MODELS = {
    Model.STOCHASTIC: Choice(
        "Least waiting and riding",
        "The usual choice. With several days of demand, you can also plan for a bad day.",
    ),
    Model.CROWDING: Choice("Less standing", MODELS[Model.CROWDING].advice),
}
"""Where the demand is of one day, the other models plan as the first does."""

_NOT_BY_BENDERS = " or ".join(
    f"“{choice.name}”" for model, choice in MODELS.items() if not Method.BENDERS.takes(model)
)

METHODS = {
    Method.AUTO: Choice(
        "Automatic", "The usual choice: the fastest way to a proved answer, for every model."
    ),
    Method.BENDERS: Choice(
        "Benders decomposition",
        f"Choose it to follow the published algorithm, day by day, to the same optimum. "
        f"Not for {_NOT_BY_BENDERS}.",
    ),
    Method.DIRECT: Choice(
        "Direct",
        "Choose it only to cross-check a small case: it solves the published formulation whole, and is "
        "very slow.",
    ),
}

CONSOLIDATION = Choice(
    "Group stops",
    "Choose it only if a long line solves too slowly: it plans on groups of neighbouring stops, then "
    "prices the timetable on the real ones, and may miss the best.",
)
BOARDING_WEIGHT = Choice(
    "Weight of boardings", "How much a stop's boardings count when stops are grouped; busy stops stay apart."
)
ALIGHTING_WEIGHT = Choice(
    "Weight of alightings", "How much a stop's alightings count when stops are grouped."
)

STATUSES = {
    Status.OPTIMAL: "Solved to the gap asked for",
    Status.TIME_LIMIT: "Best found within the time limit",
    Status.STOPPED: "Best found before it was stopped",
}


def outcome(solution: SearchOutcome, options: Options) -> str:
    if options.consolidate and solution.bound is None:
        return "Best found on grouped stops; not proved"
    return STATUSES[solution.status]
