"""A route: its directions, and the budget and vehicles that they share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

from solver_core.data.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Turn:
    """An empty run that a vehicle may make after its layover."""

    from_stop: str
    to_stop: str
    minutes: float


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """How many vehicles there are, and how one gets from a trip to its next."""

    vehicles: int | Literal["today", "any"] = "today"
    """The most that may be used. "today" is what today's timetable needs, and any number without one."""
    layover_minutes: float = 5.0
    """The least rest after a trip."""
    layover_share: float = 0.1
    """The least rest after a trip, as a share of its run time. The larger of the two holds."""
    turns: tuple[Turn, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Route:
    """Riders' costs add up over the directions. Every direction lists the same vehicle types."""

    directions: Mapping[str, Problem]
    """One or two, by name."""
    budget: float | None = None
    """B, for all directions together. None: the sum of the budgets that they would have alone."""
    fleet: Fleet | None = Fleet()
    """None: vehicles are not followed from trip to trip, and each is away for its pattern's cycle."""
    offers_today: bool = True
    """Whether today's departures may be planned where they lie off the slots."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The route that means what the problem means alone."""
        return cls(directions={"": problem}, fleet=None, offers_today=False)
