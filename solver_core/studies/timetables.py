"""What every study asks of a route's timetable: what it uses, and what riders meet on it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import accumulate
from threading import Event

import numpy as np

from solver_core.boarding.first_come import Simulation, board_first_come
from solver_core.data.demand import Demand
from solver_core.data.line import Trip
from solver_core.data.problem import Model, Options
from solver_core.data.results import RouteEvaluation
from solver_core.data.route import Route
from solver_core.instance.instance import Instance
from solver_core.instance.service import Service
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
    """For the whole day, as is `vehicle_hours`. Both are only for a route that follows its vehicles."""
    vehicle_hours: float


def usage(route: Route, trips: Trips) -> Usage:
    instance = Instance(for_timetable(route, trips))
    timetable = instance.own(trips)
    driven = blocks(instance, timetable)
    return Usage(instance.cost_of(timetable), len(driven), instance.vehicle_hours(timetable))


def usage_of(evaluation: RouteEvaluation) -> Usage:
    return Usage(evaluation.cost_used, evaluation.fleet, evaluation.vehicle_hours)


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

    With observed trips, each day has its own run times; see `ReplayedDays`. Without, the directions are laid
    end to end as one line, on which no trip or rider crosses from one to the other.
    """
    if observed_days(route):
        return ReplayedDays(route, trips, blocked_on).simulation(stop)
    instance, (days, weights) = Instance(route), days_of(route)
    *offsets, stops = accumulate((len(period.line.stops) for period in instance.periods), initial=0)
    services = [
        _laid_at(period.service(own), offset, stops)
        for period, own, offset in zip(instance.periods, instance.own(trips), offsets, strict=True)
    ]
    parts = [(period.demand, offset) for period, offset in zip(instance.periods, offsets, strict=True)]
    demand = Demand(
        days=days,
        weights=weights,
        origin=np.hstack([part.origin + offset for part, offset in parts]),
        destination=np.hstack([part.destination + offset for part, offset in parts]),
        time=np.hstack([part.time for part, _ in parts]),
        span=np.hstack([part.span for part, _ in parts]),
        riders=np.hstack([part.riders for part, _ in parts]),
    )
    return board_first_come(sum(services[1:], services[0]), demand, stop=stop)


def _laid_at(service: Service, offset: int, stops: int) -> Service:
    margins = ((0, 0), (offset, stops - offset - service.times.shape[1]))
    by_stop = {
        field.name: np.pad(table, margins, constant_values=False if table.dtype == bool else np.nan)
        for field in fields(service)
        if (table := getattr(service, field.name)).ndim == 2
    }
    return replace(service, **by_stop)
