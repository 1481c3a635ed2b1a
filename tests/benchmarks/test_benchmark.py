"""That the benchmark measures the right thing. Nothing here is timed."""

from functools import partial

import pytest

from solver_core import Options, solve
from solver_core.studies.resources import Resource
from tests.benchmarks import baselines, work
from tests.benchmarks.__main__ import TABLES, is_chosen
from tfs_desktop.project.synthetic import Recipe

SMALL = partial(work.generated, Recipe.whole_day(stops=24, days=2, hours=2, load=0.2))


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
