"""Studies of one direction without a fleet."""

from dataclasses import replace

import numpy as np
import pytest

from solver_core import (
    BadProblem,
    Conflict,
    Demand,
    LongestGap,
    Model,
    Options,
    RegularPeriod,
    Route,
    solve,
)
from solver_core.studies.boarding import compare_boarding
from solver_core.studies.candidates import PatternKind, minutes_per_stop, propose_patterns, with_patterns
from solver_core.studies.compared import Baseline, compared_timetables
from solver_core.studies.frontier import trace_frontier
from solver_core.studies.held_out import hold_out
from solver_core.studies.resources import Resource, spread_budgets
from solver_core.studies.rule_prices import price_rules, unpriced_rules
from solver_core.studies.running import Runner
from solver_core.studies.stress import stress
from solver_core.studies.suggestions import suggest_patterns
from solver_core.studies.workers import Threads
from tests.solver_core.steady import END, START, steady_problem, trips_at

EXACT = Options(gap=0)
BUNCHED = trips_at(*(START + 30 * pair + late for pair in range(4) for late in (0, 5)))
"""Eight trips in pairs: a mean wait of (5² + 25²) / (2 × 30) = 10.83 min."""


def with_bursts(problem, bursts):
    """Each day has 100 riders, who all come at once, so many minutes after the start."""
    flows = len(bursts)
    demand = Demand(
        days=tuple(map(str, range(flows))),
        weights=np.ones(flows),
        origin=np.zeros(flows, dtype=int),
        destination=np.ones(flows, dtype=int),
        time=START + np.array(bursts, dtype=float),
        span=np.zeros(flows),
        riders=100 * np.eye(flows),
    )
    return replace(problem, demand=demand)


def test_the_even_headway_spends_the_budget_and_halves_into_the_wait():
    problem = steady_problem(budget=12.5)
    (even,) = compared_timetables(Route.of(problem), EXACT, [], {}, Runner())
    assert (even.name, even.usage.cost) == (Baseline.EVEN, 12)
    assert np.diff([trip.departure for trip in even.trips[""]]) == pytest.approx(10)
    (boarding,) = compare_boarding(Route.of(problem), [even], Runner())
    assert boarding.first_come.overall.mean_wait == pytest.approx(5) == boarding.best.mean_wait


def test_held_out_days_are_never_seen_by_the_timetable_that_is_judged_on_them():
    problem = with_bursts(steady_problem(budget=4), [15, 45, 75])
    assert solve(problem, EXACT).evaluation.mean_wait == 0
    tight = replace(problem, rules=replace(problem.rules, budget=3))
    study = hold_out(Route.of(tight), EXACT, [Model.STOCHASTIC])
    assert study.folds == (("0",), ("1",), ("2",))
    assert contender(study, Model.STOCHASTIC).days.mean_wait == pytest.approx([30, 30, 45])


def test_held_out_waits_are_those_worked_out_by_hand():
    study = hold_out(
        Route.of(steady_problem(days=[1, 1.2, 0.9, 1.1], today=BUNCHED, budget=None)),
        EXACT,
        [Model.NOMINAL],
        2,
    )
    waits = {contender.name: study.per_rider(contender.days.mean_wait).mean for contender in study.contenders}
    assert waits == pytest.approx({Baseline.TODAY: 65 / 6, Baseline.EVEN: 7.5, Model.NOMINAL: 7.5})
    assert [contender.usage.cost for contender in study.contenders] == [8, 8, 8]


def test_holding_out_needs_days():
    with pytest.raises(BadProblem, match="at least 3 days"):
        hold_out(Route.of(steady_problem(days=[1, 2])), EXACT)


def test_stop_keeps_the_models_that_are_finished():
    runner = Runner(lambda step: "model 2 of" in step.stage and runner.stop.set(), workers=Threads(1))
    study = hold_out(
        Route.of(steady_problem(days=[1, 2, 3])), EXACT, [Model.NOMINAL, Model.STOCHASTIC], 2, runner
    )
    assert [contender.name for contender in study.contenders] == [Baseline.EVEN, Model.NOMINAL]
    assert study.unfinished == (Model.STOCHASTIC,)


def test_stress_finds_where_vehicles_fill():
    problem = steady_problem([(0, 1, 2.0)], capacity=30)
    (outcomes,) = stress(
        Route.of(problem),
        compared_timetables(Route.of(problem), EXACT, [], {}, Runner()),
        [2, 0.5, 1.5],
        Runner(),
    ).outcomes.values()
    assert [met.riders for met in outcomes] == pytest.approx([120, 360, 480])
    assert [met.unserved for met in outcomes] == pytest.approx([0, 0, 120])
    assert [met.left_behind > 0 for met in outcomes] == [False, False, True]


@pytest.mark.parametrize(
    ("budgets", "model"), [([4, 8, 12], Model.STOCHASTIC), ([10, 12], Model.ROBUST_STATIC)]
)
def test_the_frontier_finds_the_cheapest_match_between_and_below_its_points(budgets, model):
    """Six trips give a wait of 10 min, and five of 12 or more."""
    problem = steady_problem(days=[0.9, 1.1], today=BUNCHED)
    frontier = trace_frontier(Route.of(problem), replace(EXACT, model=model), Resource.BUDGET, budgets)
    assert frontier.today.mean_wait == pytest.approx(65 / 6)
    assert (
        frontier.cheapest_match.outcome.cost_used,
        frontier.cheapest_match.outcome.mean_wait,
    ) == pytest.approx((6, 10))


def test_a_short_wait_that_strands_riders_does_not_match_today():
    problem = steady_problem(
        [(0, 1, 2.0)], capacity=30, today=trips_at(420, 435, 450), end=465.0, slot_minutes=15
    )
    frontier = trace_frontier(Route.of(problem), EXACT, Resource.BUDGET, [2, 3])
    assert frontier.points[0].outcome.mean_wait <= frontier.today.mean_wait + 1e-9
    assert frontier.cheapest_match.outcome.cost_used == 3


def test_budgets_that_break_the_rules_are_marked_and_all_of_them_are_a_conflict():
    problem = steady_problem(longest_gaps=(LongestGap(start=START, end=END, minutes=30),), slot_minutes=15)
    short, enough = trace_frontier(Route.of(problem), EXACT, Resource.BUDGET, [3, 4]).points
    assert short.solution is None and short.failure and enough.outcome.mean_wait == pytest.approx(15)
    with pytest.raises(Conflict):
        trace_frontier(Route.of(problem), EXACT, Resource.BUDGET, [2, 3])


def test_a_budget_that_serves_nobody_has_no_wait():
    problem = steady_problem(open_edges=False, slot_minutes=60)
    assert [
        point.outcome is None
        for point in trace_frontier(Route.of(problem), EXACT, Resource.BUDGET, [0, 2]).points
    ] == [True, False]
    with pytest.raises(BadProblem, match="serves any rider"):
        trace_frontier(Route.of(problem), EXACT, Resource.BUDGET, [0, 0.5])


def test_budgets_are_round_and_reach_round_today():
    assert spread_budgets(Route.of(steady_problem(budget=24))) == list(range(18, 37, 2))
    assert spread_budgets(Route.of(steady_problem(budget=20, today=BUNCHED)), 2) == [6, 30]


def test_a_busy_section_gets_a_short_turn_and_the_stops_beyond_it_pay():
    problem = steady_problem([(0, 8, 0.1), (7, 8, 0.1), (3, 5, 3.0), (4, 5, 2.0)], budget=3, slot_minutes=15)
    study = suggest_patterns(Route.of(problem), EXACT)
    short = study.candidates[0]
    cut = short.cuts[""]
    assert (short.kind, list(cut.pattern.stops), cut.costs) == (
        PatternKind.SHORT_TURN,
        [3, 4, 5],
        {"Bus": 0.25},
    )
    alone = study.trials[0]
    widened = solve(with_patterns(Route.of(problem), [short]), EXACT).evaluation.objective
    assert study.gain(alone) == pytest.approx(solve(problem, EXACT).evaluation.objective - widened)
    assert study.is_proved(alone) and study.gain(study.trials[-1]) >= study.gain(alone) - 1e-6
    assert np.sign(study.extra_wait(alone)[[0, 3, 4, 7]]).tolist() == [1, -1, -1, 1]


def test_a_limited_stop_pattern_keeps_the_busy_stops_and_saves_time_at_the_rest():
    problem = steady_problem([(0, 3, 4.0), (3, 6, 4.0), (1, 2, 1.5), (4, 5, 1.5)])
    limited = [
        new for new in propose_patterns(Route.of(problem), 0.75) if new.kind is PatternKind.LIMITED_STOP
    ][-1]
    assert list(limited.cuts[""].pattern.stops) == [0, 3, 6]
    assert limited.cuts[""].pattern.minutes[[0, 3, 6]] == pytest.approx([0, 10.5, 21])
    widened = with_patterns(Route.of(problem), [limited])
    assert minutes_per_stop(widened) == 0.75
    assert all(list(new.cuts[""].pattern.stops) != [0, 3, 6] for new in propose_patterns(widened, 0.75))


def test_the_price_of_regular_headways_is_what_a_free_timetable_would_save():
    free = with_bursts(steady_problem(budget=3), [15, 75])
    problem = replace(free, rules=replace(free.rules, regular_periods=(RegularPeriod(start=START, end=END),)))
    route = Route.of(problem)
    regular = solve(route, EXACT).evaluation
    (price,) = price_rules(route, regular, EXACT, unpriced_rules(route))
    assert price.proved and price.mean_wait == pytest.approx(regular.mean_wait)  # Nobody waits without it.
    assert price.objective == pytest.approx(regular.mean_wait * regular.riders) and price.objective > 0
    assert unpriced_rules(Route.of(free)) == ()


def contender(study, name):
    return next(one for one in study.contenders if one.name is name)
