"""Every fast path gives the answer of the plain one, on lines small enough to list every timetable."""

from dataclasses import replace

import numpy as np
import pytest

from solver_core import Method, Model, Options, Route, Status, evaluate, solve
from solver_core.methods.refinement.relaxation import RelaxationParams
from solver_core.methods.refinement.search import RefinementParams
from solver_core.methods.refinement.shortlist import ShortlistParams
from solver_core.methods.stages import AutoParams
from solver_core.solving import solve_route
from tests.solver_core.lines import every_timetable, random_problem
from tests.solver_core.plain import plain_cost


def exactly(model, method=Method.AUTO):
    return Options(model=model, method=method, gap=0)


def assert_optimal(problem, solution, optimum):
    assert solution.status is Status.OPTIMAL
    assert solution.evaluation.objective == pytest.approx(optimum, rel=1e-6)
    assert solution.bound <= optimum * (1 + 1e-7)
    assert all(step.lower <= optimum * (1 + 1e-7) for step in solution.iterations)
    assert solution.evaluation.broken_rules == ()
    assert solution.evaluation.cost_used <= problem.rules.budget + 1e-9


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("model", [Model.NOMINAL, Model.STOCHASTIC])
def test_every_method_finds_the_best_of_all_timetables(model, seed):
    problem = random_problem(seed, open_edges=seed % 3 == 0)
    optimum = min(plain_cost(problem, trips, model) for trips in every_timetable(problem))
    for method in Method:
        assert_optimal(problem, solve(problem, exactly(model, method)), optimum)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("model", list(Model))
def test_auto_equals_direct(model, seed):
    problem = random_problem(100 + seed, stops=5, slots=4, patterns=3, open_edges=seed == 1, spans=seed == 2)
    direct = solve(problem, exactly(model, Method.DIRECT))
    assert_optimal(problem, solve(problem, exactly(model)), direct.evaluation.objective)


@pytest.mark.parametrize("seed", range(8))
def test_a_search_that_ends_at_a_wide_gap_still_has_a_true_bound(seed):
    problem = random_problem(300 + seed, stops=5, slots=5, patterns=3, flows=15)
    optimum = solve(problem, exactly(Model.NOMINAL)).evaluation.objective
    for method in Method:
        solution = solve(problem, Options(model=Model.NOMINAL, method=method, gap=0.2))
        assert solution.bound * (1 - 1e-7) <= optimum <= solution.evaluation.objective * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("model", [Model.STOCHASTIC, Model.CROWDING, Model.ROBUST])
def test_the_paths_for_large_lines_give_the_same_optimum(model, seed):
    problem = random_problem(200 + seed, slots=4, patterns=3, open_edges=seed == 1)
    optimum = solve(problem, exactly(model)).evaluation.objective
    params = AutoParams(
        refinement=RefinementParams(
            wide_master=0,
            quick_to_price=0,
            poor_gap=0,
            shortlist=ShortlistParams(spare_departures=0),
            relaxation=RelaxationParams(largest_relaxation=10 * seed, small_line=0, headways_ahead=0.5),
        )
    )
    assert_optimal(problem, solve_route(Route.of(problem), exactly(model), params=params), optimum)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("model", list(Model))
def test_a_timetable_costs_what_the_printed_program_says(model, seed):
    problem = random_problem(seed, flows=6, open_edges=seed % 2 == 0)
    timetables = every_timetable(problem)
    trips = timetables[np.random.default_rng(seed).integers(len(timetables))]
    evaluation = evaluate(problem, trips, Options(model=model))
    assert evaluation.exact
    assert evaluation.objective == pytest.approx(plain_cost(problem, trips, model), rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_robust_starts_at_nominal_and_never_falls_as_its_budget_grows(seed):
    problem = random_problem(seed)
    costs = [
        solve(replace(problem, uncertainty_budget=budget), exactly(Model.ROBUST)).evaluation.objective
        for budget in (0, 0.4, 1.7, 100)
    ]
    assert costs[0] == pytest.approx(solve(problem, exactly(Model.NOMINAL)).evaluation.objective)
    assert costs == sorted(costs)
    assert costs[-1] > costs[0]
