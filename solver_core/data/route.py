"""A route: its directions, and the budget and vehicles that they share."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

from solver_core.data import guards
from solver_core.data.guards import require, settle
from solver_core.data.line import Trip
from solver_core.data.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Deadhead:
    """A run without riders that a vehicle may make after its layover."""

    from_stop: str
    to_stop: str
    minutes: float

    def __post_init__(self) -> None:
        start, end = (guards.name(stop, "The stop of a deadhead") for stop in (self.from_stop, self.to_stop))
        require(start != end, f"A deadhead goes from {start} to the same stop. A vehicle needs none to stay.")
        settle(
            self, minutes=guards.amount(self.minutes, f"The minutes of the deadhead from {start} to {end}")
        )


Turn = Deadhead


@dataclass(frozen=True, kw_only=True)
class Terminal:
    """What holds at one stop, and at the others of its place, instead of what the fleet says."""

    stop: str
    layover_minutes: float | None = None
    """After a trip that ends here. It replaces both the fleet's layover minutes and its share."""
    garage_minutes: float | None = None

    def __post_init__(self) -> None:
        stop = guards.name(self.stop, "The stop of a terminal")
        for field in ("layover_minutes", "garage_minutes"):
            if (minutes := getattr(self, field)) is not None:
                settle(self, **{field: guards.amount(minutes, f"The {field.replace('_', ' ')} of {stop}")})


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """How many vehicles there are, and how one gets from a trip to its next."""

    vehicles: int | Literal["today", "any"] = "today"
    """The most that may be used. "today" is what today's timetable needs, and any number without one."""
    layover_minutes: float = 5.0
    """The least rest after a trip."""
    layover_share: float = 0.1
    """The least rest after a trip, as a share of its run time. The larger of the two holds."""
    turns: tuple[Deadhead, ...] = ()
    late_share: float = 0.01
    """For `for_observed_times`: the share of trips that may start late. 1 asks for no longer layovers."""
    blocks_today: int | None = None
    """For `for_observed_times`: the vehicles that run today's trips, where more do than are needed."""
    garage_minutes: float = 0.0
    """A pull-out, and a pull-in."""
    garage_break_minutes: float | None = None
    """The shortest gap between two trips that a vehicle spends at the garage. None: it never goes."""
    terminals: tuple[Terminal, ...] = ()
    hours_today: float | None = None
    """Set by `for_observed_times`: the platform hours in which today's trips are run."""

    def __post_init__(self) -> None:
        if isinstance(self.vehicles, str):
            require(
                self.vehicles in ("today", "any"),
                f'The fleet must be a number of vehicles, "today" or "any", not {self.vehicles!r}.',
            )
        else:
            settle(self, vehicles=guards.count(self.vehicles, "The fleet", least=1))
        settle(
            self,
            layover_minutes=guards.amount(self.layover_minutes, "The layover minutes"),
            layover_share=guards.amount(self.layover_share, "The layover share"),
            turns=guards.several(Deadhead, self.turns, "The deadheads"),
            garage_minutes=guards.amount(self.garage_minutes, "The garage minutes"),
            terminals=guards.several(Terminal, self.terminals, "The terminals"),
            late_share=guards.positive(self.late_share, "The share of late starts"),
        )
        require(self.late_share <= 1, "The share of late starts must be at most 1, such as 0.01 for 1%.")
        if self.garage_break_minutes is not None:
            settle(self, garage_break_minutes=guards.amount(self.garage_break_minutes, "The garage break"))
        if self.blocks_today is not None:
            settle(self, blocks_today=guards.count(self.blocks_today, "Today's blocks"))


@dataclass(frozen=True, kw_only=True, eq=False)
class Route:
    """Riders' costs add up over the directions. Every direction lists the same vehicle types."""

    directions: Mapping[str, Problem]
    """By name. Each holds the patterns that share riders, of one route or of several."""
    budget: float | None = None
    """B, for all directions together. None: the sum of the budgets that they would have alone."""
    fleet: Fleet | None = Fleet()
    """None: vehicles are not followed from trip to trip, and each is away for its pattern's cycle."""
    offers_today: bool = True
    """Whether today's departures may be planned where they lie off the slots."""

    def __post_init__(self) -> None:
        directions = guards.mapping(self.directions, "The directions")
        require(directions, "A route needs a direction.")
        for name, problem in directions.items():
            guards.one(Problem, problem, f"The direction {guards.name(name, 'The name of a direction')}")
        first, *others = directions.values()
        for other in others:
            require(
                set(other.line.vehicles) == set(first.line.vehicles),
                "The directions share their vehicles, so all must list the same vehicle types.",
            )
            require(
                other.rules.budget_unit == first.rules.budget_unit,
                "The directions share their budget, so all must have the same budget unit.",
            )
        settle(self, directions=directions, offers_today=guards.flag(self.offers_today, "offers_today"))
        if self.budget is not None:
            settle(self, budget=guards.amount(self.budget, "The budget"))
        if self.fleet is not None:
            stops = dict.fromkeys(stop for problem in directions.values() for stop in problem.line.stops)
            for deadhead in guards.one(Fleet, self.fleet, "The fleet").turns:
                guards.known(deadhead.from_stop, stops, "A deadhead starts at the stop")
                guards.known(deadhead.to_stop, stops, "A deadhead ends at the stop")
            for terminal in self.fleet.terminals:
                guards.known(terminal.stop, stops, "A terminal is at the stop")
        require(
            self.fleet is not None or not first.rules.budget_unit.counts_platform_hours,
            "Platform hours are those of vehicles that are followed from trip to trip. "
            "Plan a route with a fleet, or choose another budget unit.",
        )

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """The route that means what the problem means alone."""
        return cls(directions={"": problem}, fleet=None, offers_today=False)

    def changed(self, change: Callable[[Problem], Problem]) -> Self:
        """With the same change to every direction."""
        return replace(self, directions={name: change(problem) for name, problem in self.directions.items()})

    def checked(self, trips: Mapping[str, Iterable[Trip]]) -> dict[str, tuple[Trip, ...]]:
        """The trips for every direction, if they all can run there. A direction left out has none."""
        trips = guards.mapping(trips, "The trips of a route, by direction,")
        for name in trips:
            guards.known(name, self.directions, "Trips are given for the direction")
        return {name: problem.line.checked(trips.get(name, ())) for name, problem in self.directions.items()}
