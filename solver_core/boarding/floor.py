"""What riders pay whatever the timetable."""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, dot, sum_of_largest
from solver_core.data.line import Trip
from solver_core.instance.flows import Flows
from solver_core.instance.period import Period
from solver_core.instance.scenarios import Scenarios


class Floor(NamedTuple):
    cost: float
    """With no wait, the fastest ride and room for all."""
    constant: float
    """The part of it that is M for those whom no candidate trip could carry, and the scenarios' constant."""


def cost_floor(period: Period, scenarios: Scenarios) -> Floor:
    demand, problem, service = period.demand, period.problem, period.possible + period.background
    stops = len(period.line.stops)
    last, fastest = np.full((stops, stops), -np.inf), np.full((stops, stops), np.inf)
    for stop in np.unique(demand.origin).tolist():
        calls = service.pickups[:, stop, None]
        rides = service.drop_offs[:, stop:] - calls
        last[stop, stop:] = np.fmax.reduce(calls + 0 * rides, axis=0, initial=-np.inf)
        fastest[stop, stop:] = np.fmin.reduce(rides, axis=0, initial=np.inf)
    pair = demand.origin, demand.destination
    late = demand.time + demand.span - last[pair]
    late[late <= SAME_TIME] = 0
    stranded = np.divide(late, demand.span, out=(late > 0).astype(float), where=demand.span > 0).clip(0, 1)
    penalty = problem.unserved_penalty
    ride = np.minimum(problem.ride_weight * np.nan_to_num(fastest[pair], posinf=0), penalty)
    least = stranded * penalty + (1 - stranded) * ride
    return Floor(cost_at(scenarios, least), cost_at(scenarios, stranded * penalty))


def cost_with_room(scenarios: Scenarios, period: Period, trips: tuple[Trip, ...]) -> float:
    """A lower bound on a timetable's cost, which takes no linear program."""
    service = period.service(trips)
    flows = Flows.of(period, service.times)
    costs = flows.first_choices(service)[1]
    # Within half a span of M, some of a piece's riders may be better off unserved.
    sure = np.minimum(costs, np.maximum(flows.unserved_penalty - period.demand.span[flows.parent] / 2, 0))
    return cost_at(scenarios, flows.mean_by_parent(sure))


def cost_at(scenarios: Scenarios, per_rider: Floats) -> float:
    """The objective, if each rider of each flow of the demand cost so much."""
    cost = scenarios.constant + dot(scenarios.mean, per_rider)
    if scenarios.deviation is not None and scenarios.uncertainty_budget:
        cost += sum_of_largest(scenarios.deviation * per_rider, scenarios.uncertainty_budget)
    return cost
