import threading

import numpy as np
import pytest

from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, Search


def knapsacks(seed):
    random, program = np.random.default_rng(seed), Program()
    weights = random.integers(10, 100, size=(4, 25))
    items = program.add_flags(25, cost=-weights.mean(axis=0) - random.integers(10, size=25))
    program.add_rows(4, (np.arange(4)[:, None], items, weights), upper=weights.sum(axis=1) / 2)
    return program, items


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limit", [{"nodes": 1}, {"tolerance": 60.0}])
def test_an_unfinished_search_keeps_its_true_bound_after_it_is_closed(seed, limit):
    with Search(*knapsacks(seed), Deadline(), SMALL_PROGRAM) as cut_short:
        cut_short.advance(**limit)
    with Search(*knapsacks(seed), Deadline(), SMALL_PROGRAM) as whole:
        whole.advance()
    assert cut_short.bound < whole.objective <= cut_short.objective < 0


def test_a_finished_search_can_be_given_a_lower_cutoff():
    with Search(*knapsacks(0), Deadline(), SMALL_PROGRAM) as search:
        search.advance()
        optimum = search.objective
        search.advance(cutoff=optimum - 1)
    assert search.finished
    assert search.bound == pytest.approx(optimum)


def test_stop_is_taken_at_any_moment_of_a_search():
    for delay in np.linspace(0, 0.02, 40):
        stop = threading.Event()
        with Search(*knapsacks(1), deadline := Deadline(stop=stop)) as search:
            threading.Timer(delay, stop.set).start()
            search.advance()
        assert deadline.stopped or search.finished
        assert search.bound <= search.objective
