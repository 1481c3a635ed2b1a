"""The rules on a timetable's shape against enumeration, each beside a plain statement of it."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

from solver_core import (
    ClockFace,
    Conflict,
    HeadwayPeriods,
    LargestHeadwayChange,
    LargestMove,
    LoadStandard,
    Method,
    MostChanges,
    Options,
    evaluate,
)
from solver_core.methods.stages import AutoParams
from solver_core.solving import solve_route
from tests.solver_core.routes import (
    AS_A_LONG_DAY,
    FIRST,
    SLOT,
    assert_optimal,
    every_day,
    optimum,
    tiny_route,
    with_fleet,
    with_rules,
)
from tests.solver_core.ruled_lines import THOROUGH


def gentle(most):
    def holds(problem, day):
        headways = np.diff([trip.departure for trip in day])
        return all(abs(later - earlier) <= most for earlier, later in pairwise(headways))

    return (LargestHeadwayChange(most),), holds


def published(rules, headways_hold):
    def holds(problem, day):
        times = np.array([trip.departure for trip in day[1:-1]])
        return not ((times - FIRST) % SLOT).any() and headways_hold(np.diff(times))

    return rules, holds


def both(one, other):
    return one[0] + other[0], lambda problem, day: one[1](problem, day) and other[1](problem, day)


def moved(most):
    def holds(problem, day):
        ways = permutations(day, len(problem.today))
        return any(
            all(abs(a.departure - b.departure) <= most for a, b in zip(problem.today, way, strict=True))
            for way in ways
        )

    return (LargestMove(most),), holds


def changed(most):
    def holds(problem, day):
        return max(len(set(day) - set(problem.today)), len(set(problem.today) - set(day))) <= most

    return (MostChanges(most),), holds


def loaded(share, days):
    def holds(problem, day):
        roomy = replace(problem, unserved_penalty=1e5)
        loads = [
            np.nanmax(evaluate(roomy, day, Options(day=name)).loads, axis=1) for name in problem.demand.days
        ]
        return (problem.demand.probabilities @ (np.array(loads) <= 6 * share + 1e-6) >= days).all()

    return (LoadStandard(share_of_seats=share, share_of_days=days),), holds


ONE_PERIOD = published((HeadwayPeriods(1),), lambda headways: len(set(headways)) <= 1)
TWO_PERIODS = published((HeadwayPeriods(2),), lambda headways: np.count_nonzero(np.diff(headways)) <= 1)
RULES = {
    "a headway change": gentle(SLOT / 2),
    "no headway change": gentle(0),
    "one period": ONE_PERIOD,
    "two periods": TWO_PERIODS,
    "gentle periods": both(TWO_PERIODS, gentle(SLOT)),
    "the clock face": published((ClockFace((12, 18)),), lambda headways: set(headways) <= {12, 18}),
    "a largest move": moved(2),
    "most changes": changed(1),
    "a load standard": loaded(1.5, 0.6),
    "a load standard, with a short turn": loaded(1.7, 1),
}


def cases(name, seed):
    for attempt in range(1000 * seed, 1000 * seed + 1000):
        short_turn = "short turn" in name
        route = tiny_route(
            attempt, slots=2 if short_turn else 6, loop=True, roomy=True, short_turn=short_turn
        )
        yield replace(with_fleet(route, "any"), budget=5 + ("periods" in name))


@pytest.mark.parametrize("seed", range(12 if THOROUGH else 1))
@pytest.mark.parametrize("name", RULES)
def test_every_method_finds_the_best_timetable_that_keeps_it(name, seed):
    rules, holds = RULES[name]
    for route in cases(name, seed):
        problem = route.directions["Round"]
        free = solve_route(route, Options()).evaluation.trips["Round"]
        if not holds(problem, free) and (
            best := optimum(route, Options(), lambda day, p=problem: holds(p, day))
        ):
            break
    else:
        pytest.fail("the rule never binds")
    route = with_rules(route, more=rules)
    for method, params in (
        (Method.DIRECT, AutoParams()),
        (Method.AUTO, AutoParams()),
        (Method.AUTO, AS_A_LONG_DAY),
    ):
        assert_optimal(route, solve_route(route, Options(method=method, gap=0), params=params), best)
    for day in every_day(problem, route.budget)[::7]:
        assert bool(evaluate(route, {"Round": day}).broken_rules) != holds(problem, day), day


def test_a_load_standard_that_cannot_hold_is_explained():
    route = with_fleet(tiny_route(0, slots=4, loop=True, roomy=True), "any")
    with pytest.raises(Conflict) as raised:
        solve_route(with_rules(route, more=(LoadStandard(share_of_seats=0.1),)), Options())
    (advice,) = [remedy for remedy in raised.value.remedies if remedy.startswith("Allow loads")]
    least = float(advice.removeprefix("Allow loads of ").partition("%")[0]) / 100
    assert optimum(route, Options(), lambda day: loaded(least, 1)[1](route.directions["Round"], day))
    assert not optimum(
        route, Options(), lambda day: loaded(least - 0.05, 1)[1](route.directions["Round"], day)
    )
