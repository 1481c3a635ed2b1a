"""The work that a network hands out: a route's survey, and its solve with one share."""

import math
from dataclasses import replace
from threading import Event

import numpy as np

from solver_core.boarding.floor import cost_floor
from solver_core.data.problem import Options
from solver_core.data.results import Status
from solver_core.data.route import Route
from solver_core.data.rules import BudgetUnit
from solver_core.errors import BadProblem, Conflict, Interrupted
from solver_core.instance.instance import Instance
from solver_core.instance.scenarios import make_scenarios
from solver_core.methods.primal_dual import PrimalDualParams
from solver_core.methods.record import Prices, Record
from solver_core.methods.stages import AutoParams
from solver_core.mip.deadline import Deadline
from solver_core.solving import complete, evaluate
from solver_core.studies.network.shares import SAME_HOURS, Probe, RouteService, Share, Survey
from solver_core.studies.network.thinning import thinned
from solver_core.studies.reliability import for_timetable

PARAMS = AutoParams(long_day=0, primal_dual=PrimalDualParams(rounds_beside=2))
"""The methods for long days find tangents, so a short period is given to them too. Other routes take the
other cores, so each round of the neighbourhood search delays the bound."""
_UNLIMITED_HOURS = 1e6


def with_share(route: Route, share: Share, outside_hours: float) -> Route:
    """In place of its own budget and fleet."""
    if route.fleet is None:
        raise BadProblem("This route does not follow its vehicles from trip to trip, so it has no fleet.")
    in_hours = route.changed(
        lambda one: replace(one, rules=replace(one.rules, budget=None, budget_unit=BudgetUnit.VEHICLE_HOURS))
    )
    return replace(
        in_hours,
        budget=min(max(share.hours - outside_hours, 0), _UNLIMITED_HOURS),
        fleet=replace(route.fleet, vehicles="any" if share.fleet == math.inf else int(share.fleet)),
    )


def survey(route: Route) -> Survey:
    free = with_share(route, Share(math.inf, math.inf), 0)
    instance = Instance(free)
    if not any(instance.today):
        raise BadProblem("It has no trips today, and so nothing to share. Enter today's timetable.")
    trips = dict(zip(instance.names, instance.today, strict=True))
    today = evaluate(for_timetable(free, trips), trips)
    outside = max(today.vehicle_hours - today.cost_used, 0)
    floors = [cost_floor(period, make_scenarios(period, Options())) for period in instance.periods]
    milliseconds = np.unique(np.append(instance.costs, outside)) * 3.6e6
    whole = np.abs(milliseconds - milliseconds.round()).max() < 1e-4
    grain = math.gcd(*milliseconds.round().astype(np.int64).tolist()) / 3.6e6 if whole else 0.0
    return Survey(
        today=RouteService.of(today),
        broken_rules=today.broken_rules,
        outside_hours=outside,
        least_hours=outside + float(instance.costs[instance.fixed].sum()),
        grain=grain if grain > 100 * SAME_HOURS else 0.0,
        least_cost=sum(floor.cost for floor in floors),
        constant=sum(floor.constant for floor in floors),
    )


def probe(
    route: Route,
    outside_hours: float,
    share: Share,
    known: list[RouteService],
    options: Options,
    params: AutoParams,
    market: Prices | None,
    stop: Event,
) -> Probe:
    """It starts from the known timetables, which are thinned out where they do not fit."""
    route = with_share(route, share, outside_hours)
    starts = [one.trips if one.uses.within(share) else thinned(route, one.trips) for one in known]
    instance = Instance(route)
    record = Record(instance, options, Deadline(options.time_limit, stop), lambda progress: None)
    record.market = market
    try:
        solution = complete(record, options.method, params, list(map(instance.own, starts)))
    except Conflict as conflict:
        return Probe(share=share, bound=math.inf, proved=True, failure=str(conflict))
    except Interrupted as interruption:
        return Probe(share=share, bound=0.0, proved=False, failure=str(interruption))
    tangent, market_tangent = (
        one and one._replace(at_nothing=one.at_nothing + one.per_budget * outside_hours)
        for one in (record.tangent, record.market_tangent)
    )
    return Probe(
        share=share,
        bound=solution.bound or 0.0,
        proved=solution.status is Status.OPTIMAL,
        service=RouteService.of(solution.evaluation),
        tangent=tangent,
        market_tangent=market_tangent,
        guessed_prices=record.guessed_prices,
    )
