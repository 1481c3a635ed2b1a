"""The figures of a timetable, named alike in the window, the files and the terminal."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from solver_core import BudgetUnit, RouteEvaluation
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.sheet import Format

NEW, TODAY, EVEN = "New timetable", "Today", "Even headway"
_COST_UNITS: dict[BudgetUnit | None, str] = {
    BudgetUnit.TRIPS: "trips",
    BudgetUnit.VEHICLE_HOURS: "vehicle-hours",
    BudgetUnit.MONEY: "money",
    BudgetUnit.PLATFORM_HOURS: "platform hours",
    BudgetUnit.PLATFORM_MONEY: "money",
}


class Mood(Enum):
    GOOD = auto()
    INFO = auto()
    WARNING = auto()


@dataclass(frozen=True)
class Headline:
    key: str
    """Its name for programs."""
    label: str
    short: str
    """Fits a card."""
    unit: str
    decimals: int
    meaning: str
    reading: Callable[[RouteEvaluation], float] | None = None
    """For one that is no field of the evaluation, named by `key`."""

    def of(self, priced: RouteEvaluation) -> float:
        return self.reading(priced) if self.reading else getattr(priced, self.key)

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def format(self) -> Format:
        return (Format.WHOLE, Format.TENTHS, Format.DECIMAL)[self.decimals]

    def shown(self, value: float) -> str:
        """Without the decimals that say nothing: those of a large figure, and the zeros of a round count."""
        text = f"{value:,.{0 if value >= 1000 else self.decimals}f}"
        return text if self.unit == "min" or "." not in text else text.rstrip("0").rstrip(".")


WAIT = Headline(
    "mean_wait",
    "Mean wait",
    "Mean wait",
    "min",
    2,
    "From when a rider wants to leave until the vehicle does, per rider served.",
)
VEHICLES = Headline(
    "fleet",
    "Vehicles needed",
    "Vehicles",
    "",
    0,
    "The fewest vehicles, of all types, that can run the trips.",
)
VEHICLE_HOURS = Headline(
    "vehicle_hours",
    "Vehicle-hours",
    "Vehicle-hours",
    "",
    1,
    "Hours in service, from each trip's first stop to its last, without layovers and deadheads.",
)
PLATFORM_HOURS = Headline(
    "platform_hours",
    "Platform hours",
    "Platform hours",
    "",
    1,
    "What the agency pays for: each vehicle from pull-out to pull-in, with its layovers and deadheads.",
    lambda priced: math.nan if priced.platform_hours is None else priced.platform_hours,
)
TRIPS = Headline(
    "trip_count",
    "Trips",
    "Trips",
    "",
    0,
    "In the period being planned.",
    lambda priced: sum(map(len, priced.trips.values())),
)
RIDE = Headline(
    "mean_ride",
    "Mean ride",
    "Mean ride",
    "min",
    2,
    "The time on board, per rider served.",
)
RIDERS = Headline(
    "riders",
    "Riders",
    "Riders",
    "a day",
    1,
    "Those who arrive in the period being planned: the same for every timetable.",
)
LEFT_BEHIND = Headline(
    "left_behind",
    "Left behind by a full vehicle",
    "Left behind",
    "riders",
    1,
    "Riders a day who do not get the trip that suits them best, because it is full.",
)
UNSERVED = Headline(
    "unserved",
    "Unserved",
    "Unserved",
    "riders",
    1,
    "Riders a day who get no trip at all.",
)
CROWDED = Headline(
    "crowded_vehicle_minutes",
    "Running with riders standing",
    "Crowded",
    "vehicle-min",
    1,
    "How long, each day, vehicles run with more riders than seats.",
    lambda priced: sum(one.crowded_vehicle_minutes for one in priced.directions.values()),
)
STANDING = Headline(
    "standing_rider_minutes",
    "Standing",
    "Standing",
    "rider-min",
    1,
    "How long riders stand each day, all added up.",
    lambda priced: sum(one.standing_rider_minutes for one in priced.directions.values()),
)
RIDERS_COST = Headline(
    "objective",
    "Total cost to riders",
    "Cost to riders",
    "rider-min",
    1,
    "A day's waiting and riding, with the penalty for each rider who is not served.",
)


def leading(run: Run) -> tuple[Headline, ...]:
    first = WAIT if run.new.evaluation.riders else TRIPS
    return first, VEHICLES, PLATFORM_HOURS if run.has_blocks else VEHICLE_HOURS


def cost(unit: BudgetUnit | None) -> Headline:
    """With None, for runs whose budgets count different things."""
    return Headline(
        "cost_used",
        "Cost used",
        "Budget used",
        _COST_UNITS.get(unit, ""),
        0 if unit is BudgetUnit.TRIPS else 2,
        "What the timetable takes from the budget.",
    )


def headlines(unit: BudgetUnit | None, has_blocks: bool = True) -> tuple[Headline, ...]:
    """The leading three first."""
    means = VEHICLES, *[PLATFORM_HOURS] * has_blocks, VEHICLE_HOURS, TRIPS, cost(unit)
    return WAIT, *means, RIDERS, RIDE, LEFT_BEHIND, UNSERVED, CROWDED, STANDING, RIDERS_COST


def sides(run: Run) -> dict[str, RouteEvaluation]:
    """The run's timetable and those that it is compared with, by title, all on the same riders."""
    priced = {NEW: None if run.is_today else run.new, TODAY: run.today, EVEN: run.even}
    return {title: side.evaluation for title, side in priced.items() if side}


def change(headline: Headline, new: float, old: float) -> tuple[str, Mood]:
    """Less is better. Vehicles are counted, and other changes are shares."""
    if headline.shown(new) == headline.shown(old):
        return "", Mood.INFO
    share = abs(new / old - 1) if old > 0 else math.inf
    size = "" if share >= 10 else "<0.1%" if share < 0.0005 else f"{share:.{int(share < 0.0995)}%}"
    if headline is VEHICLES:
        size = f"{abs(new - old):g}"
    return (f"▼{size}", Mood.GOOD) if new < old else (f"▲{size}", Mood.WARNING)
