"""What a timetable must keep to."""

from dataclasses import dataclass
from enum import StrEnum

from solver_core.data import guards
from solver_core.data.guards import require, settle

MAX_SLOTS = 5000


class BudgetUnit(StrEnum):
    COST = "cost"
    """Each trip costs what `Line.costs` says."""
    TRIPS = "trips"
    VEHICLE_HOURS = "vehicle-hours"
    """Hours in service, from a trip's first stop to its last."""
    MONEY = "money"
    """Hours in service times the vehicle's hourly cost."""
    PLATFORM_HOURS = "platform-hours"
    """The whole day's hours from pull-out to pull-in, with the trips around the period."""
    PLATFORM_MONEY = "platform-money"
    """Those hours times the vehicle's hourly cost."""

    @property
    def counts_platform_hours(self) -> bool:
        return self in (BudgetUnit.PLATFORM_HOURS, BudgetUnit.PLATFORM_MONEY)

    @property
    def is_money(self) -> bool:
        return self in (BudgetUnit.MONEY, BudgetUnit.PLATFORM_MONEY)


@dataclass(frozen=True, kw_only=True)
class LongestGap:
    """Whoever reaches any stop in this period sees a vehicle within `minutes`.

    The period is in clock times at the line's first stop, and travels down the line with the vehicles.
    """

    start: float
    end: float
    minutes: float
    stop: str | None = None
    """None: every stop that no other longest gap names."""

    def __post_init__(self) -> None:
        _settle_times(self, "a longest gap")
        settle(self, minutes=guards.positive(self.minutes, "A longest gap"))


@dataclass(frozen=True, kw_only=True)
class RegularPeriod:
    """Within this period each pattern runs at one constant headway, or not at all."""

    start: float
    end: float
    clock_face: bool = False
    """Whether the headway must be one that `ClockFace()` allows."""

    def __post_init__(self) -> None:
        _settle_times(self, "a regular period")
        settle(self, clock_face=guards.flag(self.clock_face, "clock_face"))


class Rule:
    """Something that a timetable must keep to. solver_core.rules.rule says what one provides."""


@dataclass(frozen=True, kw_only=True)
class Rules:
    start: float | None = None
    """At the line's first stop. None: today's first trip at each stop is kept, and opens the period."""
    end: float | None = None
    """New trips leave before it. None: today's last trip at each stop is kept, and closes the period."""
    first_trip: float | None = None
    """In place of `start`, for a longer or shorter day: nothing runs before it, and today's riders count."""
    last_trip: float | None = None
    """In place of `end`: nothing runs after it. Both are at the line's first stop."""
    early_minutes: float = 0.0
    """Without `start`: riders who reach a stop up to this long before the day's first trip count too."""
    slot_minutes: float = 5.0
    budget: float | None = None
    """B. None: the cost of today's trips in the period."""
    budget_unit: BudgetUnit = BudgetUnit.COST
    max_patterns: int | None = None
    open_edges: bool = True
    longest_gaps: tuple[LongestGap, ...] = ()
    shortest_headway: float | None = None
    """Minutes between any two vehicles at a stop that both serve."""
    no_overtaking: bool = False
    required_patterns: tuple[str, ...] = ()
    """Each runs at least one trip in the period."""
    regular_periods: tuple[RegularPeriod, ...] = ()
    more: tuple[Rule, ...] = ()
    """Rules that have no field here, such as `LargestHeadwayChange`."""

    def __post_init__(self) -> None:
        for field, guard, what in (
            ("start", guards.number, "Start"),
            ("end", guards.number, "End"),
            ("first_trip", guards.number, "The first trip"),
            ("last_trip", guards.number, "The last trip"),
            ("budget", guards.amount, "The budget"),
            ("max_patterns", guards.count, "Max patterns"),
            ("shortest_headway", guards.amount, "The shortest headway"),
        ):
            if (value := getattr(self, field)) is not None:
                settle(self, **{field: guard(value, what)})
        settle(
            self,
            slot_minutes=guards.positive(self.slot_minutes, "Slot minutes"),
            early_minutes=guards.amount(self.early_minutes, "The early minutes"),
            budget_unit=guards.member(BudgetUnit, self.budget_unit, "The budget unit"),
            open_edges=guards.flag(self.open_edges, "open_edges"),
            longest_gaps=guards.several(LongestGap, self.longest_gaps, "The longest gaps"),
            no_overtaking=guards.flag(self.no_overtaking, "no_overtaking"),
            required_patterns=guards.names(self.required_patterns, "The required patterns"),
            regular_periods=guards.several(RegularPeriod, self.regular_periods, "The regular periods"),
            more=guards.several(Rule, self.more, "The further rules"),
        )
        require(None in (self.start, self.first_trip), "Give either Start or the first trip, not both.")
        require(None in (self.end, self.last_trip), "Give either End or the last trip, not both.")
        if self.start is not None and self.end is not None:
            require(self.start < self.end, "End must be later than Start.")
            require_few_slots(self.end - self.start, self.slot_minutes)


def require_few_slots(minutes: float, slot_minutes: float) -> None:
    require(
        minutes / slot_minutes <= MAX_SLOTS,
        f"The period has more than {MAX_SLOTS:,} slots. Use longer slots or a shorter period.",
    )


def _settle_times(rule: LongestGap | RegularPeriod, what: str) -> None:
    start = guards.number(rule.start, f"The start of {what}", infinite=True)
    end = guards.number(rule.end, f"The end of {what}", infinite=True)
    require(start <= end, f"The end of {what} must not come before its start.")
    settle(rule, start=start, end=end)
