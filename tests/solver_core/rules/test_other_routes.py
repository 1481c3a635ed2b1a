"""Timed connections, the trunk and shared track against enumeration, each beside a plain statement of it."""

import subprocess
import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from solver_core import (
    BadProblem,
    BudgetUnit,
    Conflict,
    Demand,
    LongestGap,
    Method,
    Model,
    Options,
    OtherRoute,
    TimedConnection,
    evaluate,
)
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.connections import connects
from solver_core.instance.instance import Instance
from solver_core.methods.stages import AutoParams
from solver_core.models import trunk_savings
from solver_core.models.close_trips import with_close_trips
from solver_core.network.connections import connecting
from solver_core.solving import solve_route
from tests.solver_core.routes import (
    AS_A_LONG_DAY,
    FIRST,
    assert_optimal,
    every_day,
    optimum,
    tiny_route,
    vehicles_and_hours,
    with_fleet,
    with_rules,
)
from tests.solver_core.ruled_lines import THOROUGH

SEEDS = range(8 if THOROUGH else 1)
WAYS = (
    (Method.DIRECT, AutoParams()),
    (Method.BENDERS, AutoParams()),
    (Method.AUTO, AutoParams()),
    (Method.AUTO, AS_A_LONG_DAY),
)


def loop(seed, **more):
    return replace(with_fleet(tiny_route(seed, slots=5, loop=True, **more), "any"), budget=4)


def share_connecting(problem, day, rule):
    """The loop leaves A at its start, and reaches it at its end."""
    at = {"A": 0 if rule.is_feeder else 3, "B": 1}[rule.stop]
    own = [problem.line.stop_times(trip)[at] for trip in day]
    arrivals, departures = (rule.times, own) if rule.is_feeder else (own, rule.times)
    return np.mean([any(rule.change_minutes <= d - a <= 10 for d in departures) for a in arrivals])


def binding(seed, make, options):
    """A route with what `make` adds, its plain statement and its best cost, where that changes the plan."""
    for attempt in range(1000 * seed, 1000 * seed + 1000):
        free = loop(attempt, roomy=True)
        route, holds = make(free, np.random.default_rng(attempt))
        liked = solve_route(free, options).evaluation.trips["Round"]
        if not holds(liked) and (best := optimum(route, options, holds)):
            return route, holds, best
    pytest.fail("the rule never binds")


def assert_every_method_finds(route, options, best):
    for method, params in WAYS:
        if method.takes(options.model):
            assert_optimal(
                route, solve_route(route, replace(options, method=method, gap=0), params=params), best
            )


def with_connection(is_feeder, share):
    def make(route, random):
        rule = TimedConnection(
            stop=str(random.choice(["A", "B"])),
            route="9",
            times=tuple(FIRST + random.integers(-4, 44, size=3)),
            is_feeder=is_feeder,
            change_minutes=float(random.choice([0, 2, 6])),
            share=share,
        )
        problem = route.directions["Round"]
        least = share or share_connecting(problem, problem.today, rule)
        return with_rules(
            route, more=(rule,)
        ), lambda day: share_connecting(problem, day, rule) >= least - 1e-9

    return make


def with_trunk(route, random, track_minutes=()):
    """Two other routes: a quick one that waits at B, and one that takes nobody on at C."""
    leaves = FIRST + random.integers(0, 44, size=(2, 3, 1))
    quick, slow = leaves[0] + [0, 2, 3, np.nan], leaves[1] + [np.nan, 0, 6, 9]
    others = (
        OtherRoute(
            name="Quick", departures=quick, arrivals=quick - [0, 1, 0, 0], track_minutes=track_minutes
        ),
        OtherRoute(name="Slow", departures=slow * [1, 1, np.nan, 1], arrivals=slow),
    )
    return route.changed(lambda problem: replace(problem, other_routes=others))


def with_track(route, random):
    route = with_trunk(route, random, [0, 3, 0, 0])
    problem = route.directions["Round"]
    theirs = problem.other_routes[0].departures[:, 1]
    return route, lambda day: all(
        trip in problem.today or np.abs(problem.line.stop_times(trip)[1] - theirs).min() >= 3 for trip in day
    )


RULES = {
    "to another route": with_connection(False, None),
    "always to another route": with_connection(False, 1.0),
    "from another route": with_connection(True, None),
    "mostly from another route": with_connection(True, 0.6),
    "shared track": with_track,
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", RULES)
def test_every_method_finds_the_best_timetable_that_keeps_it(name, seed):
    options = Options(model=list(Model)[(seed + list(RULES).index(name)) % len(Model)])
    route, holds, best = binding(seed, RULES[name], options)
    assert_every_method_finds(route, options, best)
    for day in every_day(route.directions["Round"], route.budget):
        assert bool(evaluate(route, {"Round": day}).broken_rules) != holds(day), day


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", RULES)
def test_it_is_kept_on_platform_hours(name, seed):
    route, holds, _ = binding(seed, RULES[name], Options())
    problem = route.directions["Round"]
    days = {day: vehicles_and_hours(route, {"Round": day})[1] for day in every_day(problem, 99) if holds(day)}
    hours = float(np.median(list(days.values())))
    best = min(evaluate(problem, day).objective for day in days if days[day] <= hours + 1e-9)
    route = replace(with_rules(route, budget_unit=BudgetUnit.PLATFORM_HOURS), budget=hours)
    assert_optimal(route, solve_route(route, Options(gap=0), params=AS_A_LONG_DAY), best)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", Model)
def test_every_method_finds_the_best_timetable_on_a_trunk(model, seed):
    route = with_trunk(loop(seed + list(Model).index(model)), np.random.default_rng(seed))
    assert_every_method_finds(route, Options(model=model), optimum(route, Options(model=model)))


def plain_cost(problem, day):
    """Of riders who come at moments, with room for all."""
    calls = [(times := problem.line.stop_times(trip), times) for trip in day]
    calls += [pair for o in problem.other_routes for pair in zip(o.departures, o.arrivals, strict=True)]
    demand, total = Instance(replace(loop(0), directions={"": problem})).periods[0].demand, 0.0
    for start, end, time, riders in zip(
        demand.origin, demand.destination, demand.time, demand.mean, strict=True
    ):
        costs = [on[start] - time + problem.ride_weight * (off[end] - on[start]) for on, off in calls]
        catchable = [cost for cost, (on, _) in zip(costs, calls, strict=True) if on[start] >= time]
        total += riders * np.nanmin([*catchable, problem.unserved_penalty])
    return total


@pytest.mark.parametrize("seed", range(3))
def test_riders_take_the_best_trip_of_any_route(seed):
    route = with_trunk(loop(seed, roomy=True), np.random.default_rng(seed))
    problem = route.directions["Round"]
    problem = replace(problem, demand=replace(problem.demand, span=0 * problem.demand.span))
    priced = evaluate(problem, problem.today)
    assert priced.objective == pytest.approx(plain_cost(problem, problem.today))
    assert priced.cost_used == 3


@pytest.mark.parametrize("seed", range(10))
def test_a_path_costs_what_its_timetable_does_on_a_trunk(seed, monkeypatch):
    monkeypatch.setattr(trunk_savings, "_TAILS_AT_ONCE", 3)
    route = with_trunk(loop(seed, roomy=True), np.random.default_rng(seed))
    problem = route.directions["Round"]
    line = replace(problem.line, patterns=[replace(problem.line.patterns[0], periods=())])
    for penalty in (1000, 6):
        problem = replace(problem, line=line, unserved_penalty=penalty)
        (candidates,) = Instance(replace(route, directions={"Round": problem})).candidates
        graph = with_close_trips(candidates, Arrivals(candidates.period, candidates.period.demand.mean), 0)
        for day in every_day(problem, 4)[::3]:
            path = np.flatnonzero(np.isin(graph.departure, [candidates.departures.index(t) for t in day]))
            cost = evaluate(problem, day).objective
            assert (
                graph.cost_of(path) == pytest.approx(cost)
                if penalty > 6
                else graph.cost_of(path) < cost + 1e-6
            )


def test_new_trips_fall_between_those_of_the_trunk_and_keep_their_own_gaps():
    route = replace(loop(0, roomy=True), budget=3)
    problem = route.directions["Round"]
    line = replace(problem.line, patterns=[replace(problem.line.patterns[0], periods=())])
    steady = Demand(
        days=("Day",), weights=[1], origin=[0], destination=[1], time=[FIRST], span=[36], riders=[[36]]
    )
    times = FIRST + np.array([[12], [18], [24], [30]]) + line.patterns[0].minutes
    other = OtherRoute(name="9", departures=times, arrivals=times)
    route = route.changed(lambda own: replace(own, line=line, demand=steady, other_routes=(other,)))

    def middle(route):
        return solve_route(route, Options(gap=0)).evaluation.trips["Round"][1].departure - FIRST

    assert middle(route) == 6
    assert middle(with_rules(route, longest_gaps=(LongestGap(start=0, end=999, minutes=18),))) == 18


def test_a_loop_arrives_where_it_began():
    route = with_rules(loop(0), more=(TimedConnection(stop="A", route="9", times=(FIRST,), share=0.5),))
    (broken,) = evaluate(route, {"Round": route.directions["Round"].today}).broken_rules
    assert broken == "0 of 3 arrivals make the connection to 9 at A, and 50% must."


def test_a_share_that_cannot_connect_is_explained():
    rule = TimedConnection(stop="A", route="9", times=(FIRST + 10, FIRST + 300), is_feeder=True, share=1)
    with pytest.raises(Conflict, match="Let 50% of the arrivals make the connection from 9 at A"):
        solve_route(with_rules(loop(0), more=(rule,)), Options())


def test_bad_times_are_refused():
    with pytest.raises(BadProblem, match="must never fall"):
        OtherRoute(name="9", departures=[[5, np.nan, 4]], arrivals=[[5, np.nan, 4]])
    with pytest.raises(BadProblem, match="each of the line's 4 stops"):
        other = OtherRoute(name="9", departures=[[4, 5]], arrivals=[[4, 5]])
        loop(0).changed(lambda problem: replace(problem, other_routes=(other,)))
    with pytest.raises(BadProblem, match="at the stop"):
        solve_route(with_rules(loop(0), more=(TimedConnection(stop="Z", route="9", times=(5,)),)), Options())


def test_a_network_counts_the_same_arrivals_as_connecting():
    random = np.random.default_rng(0)
    for _, change in product(range(50), (0.0, 2.0, 12.0)):
        arrivals, departures = np.sort(random.integers(0, 90, size=(2, 6)) * 1.0)
        assert connecting(arrivals, departures, change)[0] == connects(arrivals, departures, change).sum()


def test_a_route_alone_does_not_load_numba():
    code = "import sys, solver_core, tfs_desktop.files.gtfs.importing; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
