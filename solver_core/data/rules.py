"""What a timetable must keep to."""

from dataclasses import dataclass
from enum import StrEnum


class BudgetUnit(StrEnum):
    COST = "cost"
    """Each trip costs what `Line.costs` says."""
    TRIPS = "trips"
    VEHICLE_HOURS = "vehicle-hours"
    """Hours in service, from a trip's first stop to its last."""
    MONEY = "money"
    """Hours in service times the vehicle's hourly cost."""


@dataclass(frozen=True, kw_only=True)
class LongestGap:
    """Whoever reaches any stop in this period sees a vehicle within `minutes`.

    The period is in clock times at the line's first stop, and travels down the line with the vehicles.
    """

    start: float
    end: float
    minutes: float


@dataclass(frozen=True, kw_only=True)
class RegularPeriod:
    """Within this period each pattern runs at one constant headway, or not at all."""

    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class Rules:
    start: float | None = None
    """At the line's first stop. None: today's first trip at each stop is kept, and opens the period."""
    end: float | None = None
    """New trips leave before it. None: today's last trip at each stop is kept, and closes the period."""
    slot_minutes: float = 5.0
    budget: float | None = None
    """B. None: the cost of today's trips in the window."""
    budget_unit: BudgetUnit = BudgetUnit.COST
    max_patterns: int | None = None
    open_edges: bool = True
    longest_gaps: tuple[LongestGap, ...] = ()
    shortest_headway: float | None = None
    """Minutes between any two vehicles at a stop that both serve."""
    no_overtaking: bool = False
    required_patterns: tuple[str, ...] = ()
    """Each runs at least one trip in the window."""
    regular_periods: tuple[RegularPeriod, ...] = ()
