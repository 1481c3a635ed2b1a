"""Routes against enumeration: their optima, their fleets, and what is promised however a search ends."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from solver_core import (
    Conflict,
    LongestGap,
    Method,
    Model,
    Options,
    Route,
    Status,
    Trip,
    evaluate,
    solve,
)
from solver_core.solving import even_headway, solve_route
from tests.solver_core.lines import random_problem
from tests.solver_core.routes import (
    AS_A_LONG_DAY,
    FIRST,
    SLOT,
    assert_blocks_can_be_driven,
    assert_optimal,
    fewest_vehicles,
    optimum,
    tiny_route,
    with_fleet,
    with_rules,
)
from tests.solver_core.ruled_lines import THOROUGH
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.problem import to_route

SHAPES = {
    "two ways": {},
    "a loop": {"loop": True, "slots": 4},
    "a short turn": {"short_turn": True, "slots": 2},
    "empty runs": {"short_turn": True, "slots": 2, "turns": True},
    "two types": {"types": 2, "slots": 2},
}


def today_of(route):
    return {name: problem.today for name, problem in route.directions.items()}


@pytest.mark.parametrize("seed", range(15 if THOROUGH else 1))
@pytest.mark.parametrize("shape", SHAPES)
def test_every_method_finds_the_best_timetable_that_the_fleet_can_run(shape, seed):
    turn = seed + list(SHAPES).index(shape)
    route, model = tiny_route(turn, **SHAPES[shape]), list(Model)[turn % len(Model)]
    best = optimum(route, Options(model=model))
    for method in filter(lambda method: method.takes(model), Method):
        assert_optimal(route, solve(route, Options(model=model, method=method, gap=0)), best)
    assert_optimal(route, solve_route(route, Options(model=model, gap=0), params=AS_A_LONG_DAY), best)


@pytest.mark.parametrize("seed", range(60 if THOROUGH else 8))
def test_paths_and_multipliers_bound_and_find_what_direct_does(seed):
    route = tiny_route(100 + seed, slots=7, loop=seed % 4 == 0, turns=seed % 3 == 0, roomy=seed % 4 != 1)
    gaps = (LongestGap(start=FIRST, end=FIRST + 60, minutes=5.5 * SLOT),)
    route = with_rules(route, **[{}, {"shortest_headway": 7}, {"longest_gaps": gaps}][seed // 2 % 3])
    route = replace(route, budget=route.budget + 3)
    best = solve(route, Options(method=Method.DIRECT, gap=0)).evaluation.objective
    for method in (Method.AUTO, Method.BENDERS):
        assert_optimal(route, solve_route(route, Options(method=method, gap=0), params=AS_A_LONG_DAY), best)


@pytest.mark.parametrize("seed", range(12))
def test_any_timetable_gets_the_fewest_blocks(seed):
    random = np.random.default_rng(seed)
    route = tiny_route(
        seed, slots=8, short_turn=True, types=1 + seed % 2, turns=seed % 3 > 0, loop=seed % 4 == 3
    )
    timetable = {
        name: tuple(
            Trip(FIRST + float(time), *list(problem.line.costs)[random.integers(len(problem.line.costs))])
            for time in np.sort(random.choice(60, size=6, replace=False))
        )
        for name, problem in route.directions.items()
    }
    assert_blocks_can_be_driven(route, evaluate(route, timetable), timetable)


def test_the_trips_around_a_period_need_vehicles_and_cost_nothing():
    route = with_rules(tiny_route(1), start=FIRST + SLOT, end=FIRST + 3.5 * SLOT)
    result = solve(replace(route, budget=None)).evaluation
    assert (result.budget, result.fleet_limit) == (2, fewest_vehicles(route, today_of(route)))
    day = {name: (p.today[0], *result.trips[name], p.today[-1]) for name, p in route.directions.items()}
    assert_blocks_can_be_driven(route, result, day)
    assert result.fleet <= result.fleet_limit


def test_too_small_a_fleet_is_a_conflict_with_the_least_that_would_do():
    gaps = (LongestGap(start=FIRST, end=FIRST + 60, minutes=2 * SLOT),)
    route = replace(with_rules(tiny_route(2), longest_gaps=gaps), budget=20)
    with pytest.raises(Conflict) as raised:
        solve(with_fleet(route, 1))
    assert "a fleet of 1" in raised.value.rules
    with pytest.raises(Conflict, match="Raise the fleet"):
        solve_route(with_fleet(route, 1), Options(), params=AS_A_LONG_DAY)
    (advice,) = [remedy for remedy in raised.value.remedies if remedy.startswith("Raise the fleet")]
    least = int(advice.rstrip(".").split()[-1])
    assert solve(with_fleet(route, least)).evaluation.fleet == least
    with pytest.raises(Conflict):
        solve(with_fleet(route, least - 1))


def test_each_type_keeps_to_its_own_vehicles_and_to_its_trips_in_both_directions():
    route = replace(with_fleet(tiny_route(4, types=2), "any"), budget=30)
    route = route.changed(lambda problem: replace(problem, demand=problem.demand.scaled(4)))
    free = solve(route, quickly := Options(gap=0.02)).evaluation
    assert free.vehicles_needed["Large"] > 1

    def limited(**limit):
        small, large = route.directions["Out"].line.vehicles
        vehicles = (small, replace(large, **limit))
        return solve(
            route.changed(lambda p: replace(p, line=replace(p.line, vehicles=vehicles))), quickly
        ).evaluation

    assert limited(available=1).vehicles_needed["Large"] == 1
    assert sum(trip.vehicle == "Large" for day in limited(max_trips=1).trips.values() for trip in day) == 1


@pytest.mark.parametrize("method", list(Method))
@pytest.mark.parametrize("seed", range(4))
def test_stopped_at_once_it_is_no_worse_than_today_or_an_even_headway(seed, method):
    route, stop = tiny_route(seed, slots=6), threading.Event()
    stop.set()
    result = solve(route, Options(method=method), stop=stop).evaluation
    baselines = evaluate(route, today_of(route)), even_headway(route)
    assert result.objective == pytest.approx(min(baseline.objective for baseline in baselines))
    assert result.broken_rules == ()


def test_an_even_headway_in_a_part_of_the_day_joins_the_service_around_it():
    today = tuple(Trip(FIRST + 15 * count, "Full", "Small") for count in range(12))
    route = replace(tiny_route(0), budget=None).changed(lambda problem: replace(problem, today=today))
    route = with_rules(route, start=FIRST + 32, end=FIRST + 121, slot_minutes=1)
    assert even_headway(route).trips == {"Out": today[3:9], "In": today[3:9]}


def test_a_day_too_large_for_a_master_is_still_improved():
    route, stop = tiny_route(3, slots=12, short_turn=True), threading.Event()
    route = replace(with_fleet(route, "any"), budget=12)
    start = min(evaluate(route, today_of(route)).objective, even_headway(route).objective)

    def stop_once_better(progress):
        if progress.iterations and progress.iterations[-1].upper < start - 1:
            stop.set()

    params = replace(AS_A_LONG_DAY, largest_master=0)
    solution = solve_route(route, Options(gap=0), params=params, progress=stop_once_better, stop=stop)
    assert solution.bound <= solve(route, Options(gap=0)).evaluation.objective * (1 + 1e-7)
    assert solution.evaluation.objective < start - 1


def test_a_problem_alone_is_a_route_of_one():
    problem = random_problem(3)
    alone, whole = solve(problem).evaluation, solve(Route.of(problem)).evaluation
    assert (whole.trips, whole.objective, whole.blocks) == ({"": alone.trips}, alone.objective, ())


def test_route_208_reaches_its_reference_values(shared):
    route = to_route(open_project(shared / "cases" / "route-208.xlsx"))
    today = evaluate(route, today_of(route))
    assert (today.objective, today.riders) == pytest.approx((137_877.8, 5971.6), abs=0.05)
    assert (today.fleet, today.vehicle_hours) == (17, pytest.approx(164.09, abs=0.005))
    for vehicles, best in (("today", 135_427.9), (15, 135_701.2), (14, 136_095), ("any", 135_313.5)):
        solution = solve(with_fleet(route, vehicles))
        assert solution.status is Status.OPTIMAL
        assert solution.bound <= best + 0.05
        assert solution.evaluation.objective == pytest.approx(best, rel=0.001)
        assert solution.evaluation.fleet <= (solution.evaluation.fleet_limit or 99)
