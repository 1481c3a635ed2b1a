"""Studies of a route whose vehicles take 30 minutes there and back, with steady demand for an hour."""

from dataclasses import replace
from threading import Event
from unittest.mock import ANY

import numpy as np
import pytest

from solver_core import (
    BadProblem,
    Deadhead,
    Fleet,
    Interrupted,
    LongestGap,
    Model,
    Options,
    RegularPeriod,
    Route,
    evaluate,
    solve,
)
from solver_core.boarding import first_come
from solver_core.solving import even_headway
from solver_core.studies.candidates import PatternKind, propose_patterns
from solver_core.studies.compared import Baseline, compared_timetables
from solver_core.studies.frontier import never_rising, solve_point, trace_frontier
from solver_core.studies.held_out import hold_out
from solver_core.studies.margins import vehicle_margins
from solver_core.studies.resources import Resource, spread_fleets
from solver_core.studies.rule_prices import price_rules, unpriced_rules
from solver_core.studies.running import Runner
from solver_core.studies.stress import stress
from solver_core.studies.suggestions import suggest_patterns
from solver_core.studies.timetables import Usage, simulate, todays_trips, usage
from tests.solver_core.lines import random_problem
from tests.solver_core.steady import steady_problem, trips_at

EXACT = Options(gap=0)
EVERY_15 = trips_at(420, 435, 450, 465, 480)


def both_ways(out, back, **route):
    stops = tuple(f"R{stop}" for stop in range(len(back.line.stops)))
    back = replace(back, line=replace(back.line, stops=stops))
    return Route(directions={"Out": out, "Back": back}, **{"fleet": Fleet(layover_minutes=7), **route})


def shuttle(days=(1.0,), budget=None, capacity=500, **rules):
    """Today two vehicles run every 15 minutes, and a third could make that every 10."""
    rules = {"start": None, "end": None, "budget": None, "today": EVERY_15, **rules}
    out, back = (steady_problem([(0, 2, rate)], days=days, capacity=capacity, **rules) for rate in (1.0, 3.0))
    return both_ways(out, back, budget=budget)


@pytest.mark.parametrize("seed", range(5))
def test_a_routes_simulation_is_that_of_its_directions_put_together(seed):
    out, back = random_problem(seed, spans=True), random_problem(seed + 9, stops=5, open_edges=True)
    back = replace(back, line=replace(back.line, vehicles=out.line.vehicles))
    back = replace(back, demand=replace(back.demand, weights=out.demand.weights))
    trips = {"Out": trips_at(420, 430, vehicle="Small"), "Back": trips_at(425, vehicle="Large")}
    whole = simulate(both_ways(out, back), trips)
    parts = [first_come.simulate(one, own) for one, own in zip((out, back), trips.values(), strict=True)]
    for name, by_stop in vars(whole.by_stop).items():
        assert by_stop == pytest.approx(np.hstack([getattr(one.by_stop, name) for one in parts]), nan_ok=True)
    for name in ("riders", "unserved", "left_behind", "standing_minutes"):
        assert getattr(whole.by_day, name) == pytest.approx(sum(getattr(one.by_day, name) for one in parts))


def test_waits_are_of_all_riders_and_not_a_mean_of_the_directions():
    met = simulate(shuttle(), {"Out": trips_at(420, 480), "Back": EVERY_15}).overall
    assert (met.riders, met.mean_wait) == pytest.approx((240, (60 * 30 + 180 * 7.5) / 240))
    assert met.p95_wait == pytest.approx(48, abs=0.11)


def test_directions_with_other_days_are_refused():
    route = both_ways(steady_problem(days=[1, 2]), steady_problem(days=[1]))
    with pytest.raises(BadProblem, match="same days"):
        simulate(route, {})


def test_the_even_headway_keeps_the_fleet_though_the_budget_would_buy_more():
    route = shuttle(budget=14)
    today, even = compared_timetables(route, EXACT, [], {}, Runner())
    assert today.usage == usage(route, todays_trips(route)) == Usage(10, 2, pytest.approx(80 / 60), ANY)
    assert (even.name, even.usage.fleet) == (Baseline.EVEN, 2)
    assert not evaluate(route, even.trips).broken_rules


def test_held_out_waits_cover_both_directions():
    route = Resource.FLEET.limited(shuttle(days=[1, 1.2, 0.9], budget=14), 4)
    study = hold_out(route, EXACT, [Model.NOMINAL], 2)
    assert contender(study, Baseline.TODAY).days.riders == pytest.approx([240, 288, 216])
    assert contender(study, Baseline.TODAY).days.mean_wait == pytest.approx(7.5)
    best = solve(route, EXACT).evaluation
    assert contender(study, Model.NOMINAL).days.mean_wait == pytest.approx(best.mean_wait)
    assert best.mean_wait <= 5


def test_stress_fills_the_busier_direction_first():
    route = shuttle(capacity=60)
    today, _ = stress(
        route, compared_timetables(route, EXACT, [], {}, Runner()), [1, 2], Runner()
    ).outcomes.values()
    assert [met.unserved for met in today] == pytest.approx([0, 360 - 4 * 60])


def test_the_fleet_frontier_is_the_optimum_for_each_fleet_and_finds_the_fewest_that_match():
    route = Resource.FLEET.limited(shuttle(budget=14), 4)
    frontier = trace_frontier(route, EXACT, Resource.FLEET, [1, 4])
    assert frontier.points[0].failure.name == "CONFLICT", "the kept first trips leave both ends at once"
    assert [point.limit for point in frontier.points] == [1, 2, 3, 4]
    for point in frontier.points[1:]:
        alone = solve(replace(route, fleet=replace(route.fleet, vehicles=point.limit)), EXACT)
        assert point.outcome.objective == pytest.approx(alone.evaluation.objective)
    assert (frontier.cheapest_match.limit, frontier.cheapest_match.outcome.mean_wait) == (
        2,
        pytest.approx(7.5),
    )


def test_a_larger_limit_never_shows_a_worse_timetable():
    route = shuttle(budget=14)
    two, three = (solve_point(route, Resource.FLEET, fleet, EXACT, Event()) for fleet in (2, 3))
    assert three.outcome.objective < two.outcome.objective
    cut_short = replace(two, limit=4)
    *kept, four = never_rising(route, Resource.FLEET, [two, three, cut_short], EXACT, Event())
    assert kept == [two, three]
    assert (four.outcome.trips, four.outcome.fleet_limit) == (three.outcome.trips, 4)


@pytest.mark.parametrize(
    ("fleet", "given", "expected"),
    [
        (17, {}, [13, 14, 15, 16, 17, 18]),
        (60, {}, [45, 49, 52, 56, 60, 63]),
        ("today", {}, [1, 2, 3]),
        ("any", {"fewest": 5}, [5, 6]),
        (17, {"points": 3, "most": 9}, [7, 8, 9]),
    ],
)
def test_the_fleets_to_try(fleet, given, expected):
    assert (
        spread_fleets(replace(shuttle(), fleet=Fleet(vehicles=fleet, layover_minutes=7)), **given) == expected
    )


def test_without_a_timetable_the_fleets_to_try_are_around_an_even_headways():
    route = replace(shuttle(budget=24, today=(), start=420, end=480), fleet=Fleet(vehicles="any"))
    assert spread_fleets(route)[-1] == even_headway(route).fleet + 1


def test_margins_are_the_differences_between_the_optima():
    route = shuttle(budget=14)
    two, three, four = (solve(Resource.FLEET.limited(route, n), EXACT).evaluation for n in (2, 3, 4))
    margins = vehicle_margins(route, three.trips, EXACT)
    assert margins.vehicles == 3 and margins.one_more.proved and not margins.fewer_is_impossible
    assert margins.one_more.objective == pytest.approx(four.objective - three.objective)
    assert margins.one_fewer.mean_wait == pytest.approx(two.mean_wait - three.mean_wait)
    assert margins.one_more.objective < 0 < margins.one_fewer.mean_wait


def test_margins_say_where_a_vehicle_is_of_no_use_or_cannot_be_spared():
    route = shuttle(longest_gaps=(LongestGap(start=420, end=480, minutes=15),))
    margins = vehicle_margins(route, todays_trips(route), EXACT)
    assert (margins.one_more.mean_wait, margins.one_fewer, margins.fewer_is_impossible) == (0, None, True)
    assert vehicle_margins(Route.of(steady_problem()), {"": ()}, EXACT) is None
    (stop := Event()).set()
    with pytest.raises(Interrupted):
        vehicle_margins(route, todays_trips(route), EXACT, stop)


def test_the_price_of_regular_headways_in_one_direction_is_that_of_the_route():
    free = replace(shuttle(budget=11), fleet=Fleet(vehicles="any"))
    back = free.directions["Back"]
    back = replace(back, demand=replace(back.demand, time=[420], span=[10], riders=[[180]]))
    free = replace(free, directions=free.directions | {"Back": back})
    regular = replace(back.rules, regular_periods=(RegularPeriod(start=420, end=481),))
    route = replace(free, directions=free.directions | {"Back": replace(back, rules=regular)})
    (price,) = price_rules(route, (solution := solve(route, EXACT)).evaluation, EXACT, unpriced_rules(route))
    assert price.objective == pytest.approx(solution.evaluation.objective - solve(free, EXACT).bound)
    assert price.objective > 1


def busy_in_the_middle(**route):
    rules = {"today": trips_at(420, 450, 480), "start": None, "end": None, "budget": None, "slot_minutes": 10}
    out = steady_problem([(0, 8, 0.1), (2, 4, 3.0)], **rules)
    return both_ways(out, steady_problem([(0, 8, 0.1), (4, 6, 3.0)], **rules), **route)


def test_a_short_turn_runs_both_ways_with_the_turns_that_bring_its_vehicle_back():
    route = busy_in_the_middle(fleet=Fleet(vehicles=5))
    study = suggest_patterns(route, EXACT)
    short, alone = study.candidates[0], study.trials[0]
    assert short.kind is PatternKind.SHORT_TURN
    assert [list(cut.pattern.stops) for cut in short.cuts.values()] == [[2, 3, 4], [4, 5, 6]]
    assert [(turn.from_stop, turn.to_stop) for turn in short.deadheads] == [("S4", "R4"), ("R6", "S2")]
    found = alone.solution.evaluation
    assert study.is_proved(alone) and found.fleet <= 5 and not found.broken_rules
    assert any(leg.empty_minutes for block in found.blocks for leg in block.trips)
    assert len(study.extra_wait(alone)) == 18


def test_stops_of_one_station_are_opposite_whatever_the_run_times_and_need_no_turn():
    route = busy_in_the_middle(fleet=Fleet(turns=[Deadhead(from_stop="R5", to_stop="S2", minutes=5)]))
    stations = {"Out": {"S4": "Market"}, "Back": {"R3": "Market"}}
    directions = {
        name: replace(problem, line=replace(problem.line, stations=stations[name]))
        for name, problem in route.directions.items()
    }
    short = propose_patterns(replace(route, directions=directions), 0.5)[0]
    assert (short.cuts["Out"].pattern.stops[-1], short.cuts["Back"].pattern.stops[0]) == (4, 3)
    assert short.deadheads == ()


def contender(study, name):
    return next(one for one in study.contenders if one.name is name)
