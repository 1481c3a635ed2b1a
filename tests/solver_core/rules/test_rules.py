"""Every rule, model and method against enumeration by a checker that shares no code with the solver.

Each case takes its turn at one model and method. With TFS_THOROUGH=1 it takes them all.
"""

import csv
import itertools
from dataclasses import replace

import numpy as np
import pytest

from solver_core import Method, Model, Options, evaluate, solve
from tests.project.routes import problem_of
from tests.solver_core.rule_checker import Checker
from tests.solver_core.ruled_lines import RULES, THOROUGH, slower_from_the_middle, small_problem, with_rules
from tests.solver_core.steady import END, START, steady_problem, trips_at
from tfs_desktop.files.workbook import open_project

WAYS = [*itertools.product(Model, (Method.AUTO, Method.DIRECT)), (Model.STOCHASTIC, Method.BENDERS)]
both_edges = pytest.mark.parametrize("open_edges", [False, True], ids=["closed", "open"])


def assert_solved_as_enumerated(checker, turn):
    ways = WAYS if THOROUGH else [WAYS[turn % len(WAYS)]]
    optima = {model: checker.optimum(model) for model in {model for model, _ in ways}}
    for model, method in ways:
        solution = solve(checker.problem, Options(model=model, method=method, gap=0))
        trips = list(filter(checker.inside, solution.evaluation.trips))
        assert not list(checker.broken(trips)) and checker.is_on_slots(trips), (model, method)
        assert solution.evaluation.objective == pytest.approx(optima[model], rel=1e-6), (model, method)
        assert checker.price(trips, model) == pytest.approx(optima[model], rel=1e-6), (model, method)
        assert solution.bound <= optima[model] * (1 + 1e-6), (model, method)
        assert solution.evaluation.cost_used == pytest.approx(sum(map(checker.cost, trips)))


def case_that_binds(rules, open_edges, seed=0, prepare=lambda random, problem: problem, **window):
    """The first random case whose rules can be met, and forbid what would be best without them."""
    for attempt in range(200):
        random = np.random.default_rng([seed, attempt])
        problem = free = prepare(random, small_problem(random, open_edges, **window))
        for rule in rules:
            problem = RULES[rule](random, problem)
        checker = Checker(problem)
        if len(checker.timetables) > 1:
            best = solve(free, Options(model=Model.NOMINAL)).evaluation.trips
            if any(checker.broken(list(filter(checker.inside, best)))):
                return checker
    pytest.fail("the rules never bind")


@both_edges
@pytest.mark.parametrize("rule", RULES)
def test_each_rule_holds_for_every_model_and_method(rule, open_edges):
    assert_solved_as_enumerated(case_that_binds([rule], open_edges), 2 * list(RULES).index(rule) + open_edges)


@both_edges
@pytest.mark.parametrize(
    "rule", ["longest_gaps", "shortest_headway", "no_overtaking", "available", "vehicle_hours"]
)
def test_rules_hold_with_run_times_by_period(rule, open_edges):
    assert_solved_as_enumerated(
        case_that_binds([rule], open_edges, 1, slower_from_the_middle), 4 + open_edges
    )


@both_edges
@pytest.mark.parametrize("seed", range(10 if THOROUGH else 1))
def test_rules_hold_together_in_a_window_past_midnight(seed, open_edges):
    rules = np.random.default_rng(seed).choice(list(RULES), 3, replace=False)
    assert_solved_as_enumerated(case_that_binds(rules, open_edges, seed, start=1430.0), 2 * seed + open_edges)


@both_edges
@pytest.mark.parametrize("seed", range(20 if THOROUGH else 1))
def test_evaluate_reports_broken_rules_exactly_when_the_checker_finds_some(seed, open_edges):
    random = np.random.default_rng(seed)
    problem = small_problem(random, open_edges)
    timetables = Checker(with_rules(problem, budget=4.4), opening_trip=False).timetables
    for rule in RULES.values():
        checker = Checker(ruled := rule(random, problem))
        for index in random.integers(len(timetables), size=5):
            trips = sorted({*timetables[index], *checker.fixed})
            assert bool(evaluate(ruled, trips).broken_rules) == any(checker.broken(trips)), trips


@pytest.mark.parametrize("today", [(), trips_at(START - 10, END)], ids=["alone", "amid today's service"])
@pytest.mark.parametrize("model", [Model.NOMINAL, Model.STOCHASTIC])
def test_steady_demand_gets_an_even_headway(model, today):
    result = solve(steady_problem(days=[0.8, 1.2], today=today), Options(model=model)).evaluation
    assert result.trips == trips_at(*range(420, 540, 10))
    assert result.mean_wait == pytest.approx(5, rel=0.05) and result.unserved == 0


def test_a_whole_day_past_midnight_is_one_solve():
    problem = steady_problem(start=300.0, end=1560.0, slot_minutes=15.0, budget=42)
    problem = replace(problem, demand=replace(problem.demand, span=np.full(3, 1300.0)))
    result = solve(problem, Options(gap=0)).evaluation
    assert result.trips == trips_at(*range(300, 1560, 30))
    assert result.objective == pytest.approx(Checker(problem).price(result.trips, Model.STOCHASTIC))


@pytest.mark.parametrize("case", ["tiny-1", "tiny-2", "tiny-3"])
def test_the_checker_itself_gives_the_reference_costs(shared, case):
    problem = problem_of(open_project(shared / "cases" / f"{case}.xlsx"))
    with (shared / "cases" / "expected.csv").open() as file:
        expected = {
            row["model"]: float(row["timetable_sheet_cost"])
            for row in csv.DictReader(file)
            if row["case"] == case
        }
    found = {model.value: Checker(problem).price(problem.today, model) for model in Model}
    assert found == pytest.approx(expected, abs=1e-3)
