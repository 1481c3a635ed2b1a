"""What every study asks of a route's timetable: what it uses, and what riders meet on it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from threading import Event

from solver_core.boarding.first_come import Simulation, board_first_come
from solver_core.data.demand import Demand
from solver_core.data.line import Trip
from solver_core.data.problem import Model, Options
from solver_core.data.results import RouteEvaluation
from solver_core.data.route import Route
from solver_core.instance.instance import Instance
from solver_core.rules.blocks import blocks
from solver_core.solving import evaluate
from solver_core.studies.days import days_of
from solver_core.studies.driving import observed_days
from solver_core.studies.reliability import for_timetable
from solver_core.studies.replay import Punctuality, ReplayedDays

Trips = Mapping[str, Sequence[Trip]]
"""By direction."""


@dataclass(frozen=True)
class Usage:
    cost: float
    """What the period's trips take from the budget."""
    fleet: float
    """For the whole day, as are the hours. All are only for a route that follows its vehicles."""
    vehicle_hours: float
    platform_hours: float


def usage(route: Route, trips: Trips) -> Usage:
    instance = Instance(for_timetable(route, trips))
    timetable = instance.own(trips)
    driven = blocks(instance, timetable)
    hours = instance.vehicle_hours(timetable), sum(block.platform_hours for block in driven)
    return Usage(instance.cost_of(timetable), len(driven), *hours)


def usage_of(evaluation: RouteEvaluation) -> Usage:
    return Usage(
        evaluation.cost_used, evaluation.fleet, evaluation.vehicle_hours, evaluation.platform_hours or 0.0
    )


def todays_trips(route: Route) -> Trips | None:
    """Those in the period; None where there are none."""
    instance = Instance(route)
    return dict(zip(instance.names, instance.today, strict=True)) if any(instance.today) else None


def on_every_day(route: Route, trips: Trips, stop: Event | None = None) -> RouteEvaluation:
    """With the best boarding. Each model's own figures are for different riders, so these are compared."""
    return evaluate(for_timetable(route, trips), trips, Options(model=Model.STOCHASTIC), stop=stop)


def with_demand(route: Route, change: Callable[[Demand], Demand]) -> Route:
    return route.changed(lambda problem: replace(problem, demand=change(problem.demand)))


def punctuality(route: Route, trips: Trips, blocked_on: Route | None = None) -> Punctuality | None:
    """None without observed trips."""
    return ReplayedDays(route, trips, blocked_on).punctuality() if observed_days(route) else None


def simulate(
    route: Route, trips: Trips, stop: Event | None = None, blocked_on: Route | None = None
) -> Simulation:
    """First come, first served, on the riders that `evaluate` counts. Stops come direction after direction.

    With observed trips, each day has its own run times; see `ReplayedDays`.
    """
    if observed_days(route):
        return ReplayedDays(route, trips, blocked_on).simulation(stop)
    days_of(route)  # Refuses directions whose days differ.
    instance = Instance(route)
    parts = zip(instance.periods, instance.own(trips), strict=True)
    return board_first_come([(period.service(own), period.demand) for period, own in parts], stop=stop)
