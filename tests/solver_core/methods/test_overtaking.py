"""Days on which trips overtake one another: the paths that bound their cost, and the one that guesses it."""

from dataclasses import replace

import numpy as np
import pytest

from solver_core import Model, Options, RunTimes, evaluate
from solver_core.methods.dual_ascent.ascent import DualAscent, DualAscentParams
from solver_core.methods.lagrangian.heuristic_path import heuristic_path
from solver_core.methods.lagrangian.path_search import PathSearch, PathSearchParams
from solver_core.methods.neighbourhood.day_cost import DayCost
from solver_core.methods.stages import AutoParams
from solver_core.mip.deadline import Deadline
from solver_core.solving import solve_route
from tests.solver_core.lines import record_of
from tests.solver_core.routes import FIRST, SOON_IDLE, assert_optimal, every_day, tiny_route
from tests.solver_core.ruled_lines import THOROUGH
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.synthetic import Recipe, generate

QUICK = DualAscentParams(
    first_rounds=2, fitting_steps=6, sharpness=(), multiplier_steps=1, sketch_stops=3, sketch_share=1
)


def erratic(route, seed, since, minutes, spread, slot=1):
    """Every few minutes has run times of its own."""
    random = np.random.default_rng(seed)

    def change(problem):
        (pattern,) = problem.line.patterns
        legs = np.diff(pattern.minutes, prepend=0)
        periods = [
            RunTimes(start=at, end=at + minutes, minutes=np.cumsum(legs * pace))
            for at in since + minutes * np.arange(12)
            for pace in [random.uniform(1, spread) * random.uniform(0.8, 1.2, len(legs))]
        ]
        line = replace(problem.line, patterns=(replace(pattern, periods=periods),))
        return replace(problem, line=line, rules=replace(problem.rules, slot_minutes=slot))

    return route.changed(change)


def path_of(graph, candidates, chosen):
    return 1 + np.flatnonzero(candidates.running(chosen)[graph.order])


@pytest.mark.parametrize("seed", range(40 if THOROUGH else 8))
def test_no_path_costs_more_than_its_timetable(seed):
    model = [Model.STOCHASTIC, Model.CROWDING, Model.NOMINAL, Model.ROBUST_STATIC][seed % 4]
    route = erratic(tiny_route(seed, loop=True, types=1 + seed % 2, roomy=seed % 3 == 0), seed, FIRST, 2, 3)
    record, random = record_of(replace(route, budget=5, fleet=None), model=model), np.random.default_rng(seed)
    ascent, (candidates,) = (
        DualAscent(record.instance, record.scenarios, QUICK, Deadline()),
        record.instance.candidates,
    )
    for _ in range(2):
        ascent.step()
        (graph,) = ascent.paths()
        for share in (0.05, 0.15, 0.3, 0.6):
            chosen = candidates.fixed.copy()
            chosen[
                random.integers(candidates.first_trip, np.append(candidates.first_trip[1:], len(chosen)))
            ] |= random.random(len(candidates.first_trip)) < share
            cost = record.scenarios[0].constant + graph.cost_of(path_of(graph, candidates, chosen))
            assert cost <= record.price(chosen).parts[0].upper + 1e-6


def synthetic_day(seed):
    recipe = Recipe.whole_day(stops=10, days=1, hours=3, headway=12, load=0.5, seed=seed)
    route = to_route(generate(recipe))
    return erratic(
        route, seed, min(t.departure for one in route.directions.values() for t in one.today), 15, 2
    )


def test_overlaps_prove_more_than_the_demand_duals_alone():
    record = record_of(route := synthetic_day(0), model=Model.NOMINAL)
    ascent, floor = (
        DualAscent(record.instance, record.scenarios, DualAscentParams(), Deadline()),
        record.lower,
    )
    ascent.step()
    ascent.step()
    PathSearch(record, PathSearchParams(), graphs=ascent.paths()).raise_lagrangian_bound()
    found = solve_route(route, Options(model=Model.NOMINAL), params=AutoParams(paths_suffice=True))
    assert found.bound == pytest.approx(floor)  # A heuristic path proves nothing.
    best = found.evaluation.objective
    assert max(ascent.bound, best - 0.1 * (best - floor)) < record.lower <= best


@pytest.mark.parametrize("seed", range(12 if THOROUGH else 2))
def test_the_optimum_is_that_of_enumeration(seed):
    route = erratic(tiny_route(seed, slots=3, loop=True), seed, FIRST, 3, 3, slot=6)
    params = AutoParams(
        long_day=0, paths=PathSearchParams(max_close_pairs=0), primal_dual=replace(SOON_IDLE, ascent=QUICK)
    )
    # By the route's own rules, since an overtaken trip may be today's last at some stop, and so be kept.
    ((name, problem),) = route.directions.items()
    days = [evaluate(route, {name: day}) for day in every_day(problem, route.budget)]
    best = min(day.objective for day in days if not day.broken_rules)
    assert_optimal(route, solve_route(route, Options(gap=0), params=params), best)


@pytest.mark.parametrize("seed", range(3))
def test_the_guess_is_exact_where_nobody_is_overtaken_or_left_behind(seed):
    route = to_route(generate(Recipe.whole_day(stops=5, days=2, hours=2, load=0.05, seed=seed)))
    flat = route.changed(
        lambda p: replace(
            p, line=replace(p.line, patterns=[replace(each, periods=()) for each in p.line.patterns])
        )
    )
    record, random = record_of(flat), np.random.default_rng(seed)
    chosen = record.instance.fixed | (random.random(len(record.instance.fixed)) < 0.2)
    candidates, part = record.instance.candidates[0], record.instance.parts[0]
    graph = heuristic_path(DayCost(candidates, record.scenarios[0]))
    cost = graph.cost_of(path_of(graph, candidates, chosen[part]))
    assert cost == pytest.approx(record.price(chosen).parts[0].upper)
