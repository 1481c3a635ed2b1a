import ctypes
import sys
import threading
import time

import numpy as np
import pytest
from pyscipopt import SCIP_EVENTTYPE

from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, STACK_BYTES, Search


def knapsacks(seed):
    random, program = np.random.default_rng(seed), Program()
    weights = random.integers(10, 100, size=(4, 25))
    items = program.add_flags(25, cost=-weights.mean(axis=0) - random.integers(10, size=25))
    program.add_rows("weight", 4, (np.arange(4)[:, None], items, weights), upper=weights.sum(axis=1) / 2)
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


def market_split():
    """Far beyond any branch-and-bound search: only Stop can end it."""
    program, weights = Program(), np.random.default_rng(0).integers(100, size=(7, 60))
    items, misses = program.add_flags(60), program.add_columns(14, cost=1).reshape(2, 7)
    rows, halves = np.arange(7), weights.sum(axis=1) // 2
    terms = (rows[:, None], items, weights), (rows, misses, [[1], [-1]])
    program.add_rows("half", 7, *terms, lower=halves, upper=halves)
    return program, items


@pytest.mark.parametrize("delay", [0, 0.002, 0.01, 0.05, 0.2])
def test_stop_ends_a_search_that_would_never_finish(delay):
    stop = threading.Event()
    with Search(*market_split(), Deadline(stop=stop)) as search:
        threading.Timer(delay, stop.set).start()
        search.advance()
    assert not search.finished
    assert search.bound <= 1e-6 < search.objective


def test_a_search_goes_on_after_a_sleep_that_only_scips_clock_has_counted(monkeypatch):
    now, began = [0.0], time.perf_counter()
    monkeypatch.setattr("solver_core.mip.deadline.waking_seconds", lambda: now[0])

    def wake(_bound):
        now[0] = float(time.perf_counter() - began > 1.5)  # SCIP's limit is a second after the deadline.

    with Search(*market_split(), deadline := Deadline(0.01)) as search:
        search.advance(on_bound=wake)
    assert deadline.expired


def test_rows_carry_the_names_of_their_families():
    with Search(*knapsacks(0), Deadline()) as search:
        assert [row.name for row in search.model.getConss()] == [f"weight_{number}" for number in range(1, 5)]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the stack's size from the C library")
def test_scip_runs_on_a_deep_stack():
    libc, sizes = ctypes.CDLL(None), []
    libc.pthread_self.restype = ctypes.c_void_p

    def measure(*_):
        attributes, size = ctypes.create_string_buffer(256), ctypes.c_size_t()
        libc.pthread_getattr_np(ctypes.c_void_p(libc.pthread_self()), attributes)
        libc.pthread_attr_getstacksize(attributes, ctypes.byref(size))
        sizes.append(size.value)

    with Search(*knapsacks(0), Deadline()) as search:
        search.model.attachEventHandlerCallback(measure, [SCIP_EVENTTYPE.NODESOLVED], name="stack")
        search.advance(nodes=1)
    assert sizes and min(sizes) >= STACK_BYTES > threading.stack_size()
