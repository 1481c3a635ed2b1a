"""That the benchmark measures the right thing. Nothing here is timed."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from solver_core import Model, Options, solve
from solver_core.studies.resources import Resource
from tests.benchmarks import baselines, formulations, hard, hard_lines, highs, work
from tests.benchmarks.__main__ import TABLES, is_chosen
from tfs_desktop.project.synthetic import Recipe

SMALL = partial(work.generated, Recipe.whole_day(stops=24, days=2, hours=2, load=0.2))
HOUR = partial(work.generated, Recipe.whole_day(stops=4, days=2, hours=1, load=0.2, slot_minutes=3))


def test_rows_are_chosen_by_name_by_group_or_by_pattern():
    names = [row.name for table in TABLES for row in table.rows]
    assert len(set(names)) == len(names)
    assert [name for name in names if is_chosen(name, ["route/15", "rules"])] == [
        "route/15",
        "rules/one-pattern",
        "rules/two-patterns",
    ]
    assert sum(is_chosen(name, ["cases/*/robust"]) for name in names) == 4


def test_the_relaxation_is_of_the_model_that_the_solver_solves():
    route = work.with_rules(SMALL, budget_unit="trips")
    ample, tight = (baselines.relaxation_on_highs(route, vehicles)[1] for vehicles in (20, 5))
    best = solve(Resource.FLEET.limited(route, 20)).evaluation
    assert ample == pytest.approx(best.objective, rel=0.001)
    assert tight > 1.01 * ample


def test_highs_proves_the_printed_formulation_of_a_tiny_line():
    tiny = work.generated(Recipe(stops=4, days=1, hours=0.5, patterns=1, load=0.2))
    assert isinstance(baselines.printed_on_highs(tiny, Options()), float)


def on_highs(route, options, formulation):
    return highs.priced(route, options, highs.attempt(route, options, "", formulation, 60))


def test_each_baseline_bounds_the_optimum_closely_where_all_have_room(monkeypatch):
    route = work.with_rules(HOUR, budget_unit="trips")
    options = Options()
    best = solve(route, options)
    found = [on_highs(route, options, way) for way in (formulations.arcs, formulations.missed_sets)]
    monkeypatch.setattr(formulations, "MOST_CLOSE", -1)
    for each in (*found, on_highs(route, options, formulations.arcs)):
        assert 0.99 * best.bound <= each.bound <= best.evaluation.objective * (1 + 1e-9)
        assert best.bound * (1 - 1e-9) <= each.objective <= 1.01 * best.bound


def test_the_baseline_for_robust_proves_more_than_the_mean_day_can():
    route = work.with_rules(HOUR, budget_unit="trips")
    usual, bad = (on_highs(route, Options(model=m), formulations.arcs) for m in (Model.NOMINAL, Model.ROBUST))
    assert usual.objective < bad.bound <= bad.objective


def test_the_missed_sets_have_the_optimum_of_a_line_with_two_patterns():
    route = work.generated(Recipe(stops=8, days=2, hours=1, patterns=2, load=0.1))
    found, best = on_highs(route, Options(), formulations.missed_sets), solve(route).evaluation.objective
    assert found.bound <= best * (1 + 1e-9) and found.bound == pytest.approx(best, rel=0.002)


def test_arcs_too_short_for_the_best_timetable_still_give_a_bound(monkeypatch):
    route = work.with_rules(HOUR, budget_unit="trips")
    whole = on_highs(route, Options(), formulations.arcs)
    monkeypatch.setattr(formulations, "HEADWAYS_AHEAD", 0.5)
    assert 0 < on_highs(route, Options(), formulations.arcs).bound < whole.bound


def test_the_baseline_with_capacity_proves_more_on_an_overfull_line():
    route = work.generated(Recipe(stops=4, days=1, hours=0.5, patterns=1, load=1.6))
    roomy, full = (
        on_highs(route, Options(), way) for way in (formulations.missed_sets, formulations.with_capacity)
    )
    assert 1.05 * roomy.bound < full.bound <= solve(route).evaluation.objective * (1 + 1e-9)


def test_within_one_percent_is_of_the_best_known_without_the_constant():
    steps = [SimpleNamespace(seconds=at, upper=upper) for at, upper in enumerate((1200, 1107, 1100))]
    solution = SimpleNamespace(iterations=steps, evaluation=SimpleNamespace(objective=1100))
    ways = ((np.inf, 0), (np.inf, 1000), (1000, 0))
    assert [hard.near_best(solution, *way) for way in ways] == [1, 2, np.inf]


def test_further_days_are_like_the_real_ones_but_no_copies():
    make = partial(work.generated, Recipe.whole_day(stops=4, days=6, hours=8))
    few, many, again = (
        next(iter(route.directions.values())).demand
        for route in (make(), *(hard_lines.with_more_days(make, 10) for _ in range(2)))
    )
    assert len(np.unique(many.riders, axis=0)) == 60 and np.array_equal(many.riders, again.riders)
    assert many.mean.sum() == pytest.approx(few.mean.sum(), rel=0.03)
