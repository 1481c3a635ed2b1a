"""What the solver reports."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from solver_core.arrays import Floats, Ints
from solver_core.data.line import Trip
from solver_core.data.problem import Method, Model


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Within the gap asked for."""
    TIME_LIMIT = "time_limit"
    STOPPED = "stopped"


@dataclass(frozen=True, kw_only=True, eq=False)
class WorstDemand:
    """The flows that the worst case found raises above their mean, dearest first."""

    origin: Ints
    destination: Ints
    time: Floats
    mean_riders: Floats
    extra_riders: Floats
    extra_cost: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation:
    """A timetable priced under one model, with the best boarding.

    The figures are for the demand that the model plans for: the mean, a day, the weighted days or the worst.
    """

    model: Model
    trips: tuple[Trip, ...]
    """In order of departure: the window's trips and the fixed ones."""
    objective: float
    exact: bool
    """False where `objective` is only a proved upper bound on the cost of `trips`."""
    riders: float
    unserved: float
    mean_wait: float
    """Per rider served, as is `mean_ride`."""
    mean_ride: float
    left_behind: float
    """Riders who do not get the trip that suits them best because it is full."""
    crowded_vehicle_minutes: float
    standing_rider_minutes: float
    cost_used: float
    budget: float | None
    vehicles_needed: dict[str, int]
    loads: Floats
    """Trips by stops: riders on board on leaving the stop or passing it; NaN beyond the trip's ends."""
    peak_loads: Floats
    """The same, on the fullest day of each."""
    days: tuple[str, ...]
    """The scenarios priced: every day for `stochastic`, else one."""
    day_waits: Floats
    broken_rules: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """Sentences for the planner, such as the Γ that was chosen and why."""
    worst_demand: WorstDemand | None = None
    uncertainty_budget: float | None = None
    planned_share: float | None = None
    """The share of the mean riders that `robust-static` plans for."""


@dataclass(frozen=True, kw_only=True)
class BlockTrip:
    """A trip as its vehicle runs it."""

    route: str = ""
    """In a network."""
    direction: str
    trip: Trip
    arrival: float
    """At the trip's last stop."""
    free: float
    """When the least layover after it ends."""
    empty_minutes: float = 0.0
    """Of the deadhead that brings the vehicle here from its trip before."""
    pull_out: float | None = None
    """When the vehicle leaves the garage for this trip: its first of the day, or after a break."""
    pull_in: float | None = None
    """When it is back at the garage after this trip: its last of the day, or before a break."""
    conflict: str = ""
    """In blocks that were given: why the vehicle cannot run this trip after the one before."""


@dataclass(frozen=True, kw_only=True)
class Block:
    """One vehicle's day."""

    name: str
    """A number from 1, in the order in which the vehicles start, unless the block was given."""
    vehicle: str
    trips: tuple[BlockTrip, ...]

    @property
    def pieces(self) -> list[tuple[float, float]]:
        """Each time that the vehicle is out, from pull-out to pull-in."""
        first, last = self.trips[0], self.trips[-1]
        outs = [leg.pull_out for leg in self.trips if leg.pull_out is not None] or [first.trip.departure]
        ins = [leg.pull_in for leg in self.trips if leg.pull_in is not None] or [last.arrival]
        return list(zip(outs, ins, strict=True))

    @property
    def vehicle_hours(self) -> float:
        return sum(leg.arrival - leg.trip.departure for leg in self.trips) / 60

    @property
    def platform_hours(self) -> float:
        return sum(back - out for out, back in self.pieces) / 60


@dataclass(frozen=True, kw_only=True, eq=False)
class RouteEvaluation:
    """A route's timetable, priced. The figures that `Evaluation` has too are for all directions together."""

    model: Model
    directions: Mapping[str, Evaluation]
    """By name. Each repeats the route's `budget`, `vehicles_needed` and `broken_rules`."""
    objective: float
    exact: bool
    riders: float
    unserved: float
    mean_wait: float
    mean_ride: float
    left_behind: float
    cost_used: float
    budget: float | None
    blocks: tuple[Block, ...]
    """As few as can run the whole day, the trips around the period included. Empty without `Route.fleet`."""
    fleet: int
    """Vehicles needed, of all types."""
    fleet_limit: int | None
    """The most vehicles allowed, or None."""
    vehicles_needed: dict[str, int]
    """By type."""
    vehicle_hours: float
    """In service, without layovers and deadheads: of the blocks' trips, or else of the period's."""
    broken_rules: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def platform_hours(self) -> float | None:
        """The blocks' hours from pull-out to pull-in. None where trips run and there are no blocks."""
        if self.vehicle_hours and not self.blocks:
            return None
        return float(sum(block.platform_hours for block in self.blocks))

    @property
    def trips(self) -> dict[str, tuple[Trip, ...]]:
        """The period's trips by direction, as `evaluate` takes them."""
        return {name: direction.trips for name, direction in self.directions.items()}


def gap_minutes(objective: float, bound: float | None, riders: float | None) -> float | None:
    """The most that another timetable could save the average rider, in minutes of waiting, which cost one.

    The saving may come as riding, crowding or unserved riders instead. None without a bound, or riders.
    """
    return None if bound is None or not riders else max(objective - bound, 0.0) / riders


@dataclass(frozen=True, kw_only=True)
class Iteration:
    seconds: float
    lower: float | None
    """Proved, or None."""
    upper: float
    gap: float | None
    cuts: int = 0
    """Benders cuts added since the iteration before."""


@dataclass(frozen=True, kw_only=True)
class Progress:
    stage: str
    """In a planner's words."""
    seconds: float
    iterations: tuple[Iteration, ...]
    riders: float | None = None
    """Of the average day that the model plans for, once that is known."""


@dataclass(frozen=True, kw_only=True, eq=False)
class SearchOutcome:
    """How a search ended."""

    method: Method
    status: Status
    bound: float | None
    """A proved lower bound on the optimum of the full problem, or None."""
    gap: float | None
    seconds: float
    iterations: tuple[Iteration, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution(SearchOutcome):
    evaluation: Evaluation


class Tangent(NamedTuple):
    """A proved lower bound on a route's cost for any budget and fleet: its prices of the two."""

    at_nothing: float
    per_budget: float
    per_vehicle: float

    def at(self, budget: float, vehicles: float) -> float:
        return self.at_nothing - self.per_budget * budget - self.per_vehicle * vehicles


@dataclass(frozen=True, kw_only=True, eq=False)
class RouteSolution(SearchOutcome):
    evaluation: RouteEvaluation
    tangent: Tangent | None = None
    """The highest at the route's own budget and fleet, where the method put a price on them."""
