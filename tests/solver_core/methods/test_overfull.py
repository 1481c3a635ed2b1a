from dataclasses import replace

import pytest

from solver_core import Method, Options, solve
from solver_core.methods.refinement.overfull import OverfullSearch, is_overfull
from solver_core.methods.starts import even_headways
from tests.solver_core.lines import random_problem, record_of


@pytest.mark.parametrize("seed", range(4))
def test_cuts_alone_prove_the_optimum_of_an_overfull_line(seed):
    problem = random_problem(seed, stops=5, slots=4, patterns=2, days=4, flows=20, open_edges=seed % 2)
    problem = replace(problem, unserved_penalty=200)
    optimum = solve(problem, Options(method=Method.DIRECT, gap=0)).evaluation.objective
    record = record_of(problem)
    record.try_all(even_headways(record.instance))
    assert is_overfull(record)
    OverfullSearch(record, lambda chosen: chosen).run()
    assert record.proved
    assert [record.lower, record.upper] == pytest.approx([optimum, optimum], rel=1e-6)
