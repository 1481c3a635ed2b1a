"""The second process: what it gives, and that nothing depends on it."""

import os
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import pytest

from solver_core import Options
from solver_core.methods.prefetch import Prefetch
from solver_core.methods.primal_dual import PrimalDualParams
from solver_core.methods.stages import AutoParams
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.processes import FROZEN_FLAG, cores
from solver_core.solving import solve_route
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.synthetic import Recipe, generate

pytestmark = pytest.mark.skipif(cores() < 2, reason="One core does all the work itself.")
HERE = os.getpid()


def makers(deadline, count=3, dies_at=None, parent=None):
    for number in range(count):
        if number == dies_at and os.getpid() != parent:
            os._exit(1)
        print("noise")
        yield number, os.getpid()


def failing(deadline):
    yield 1
    raise ZeroDivisionError("its own words")


def endless(deadline):
    time.sleep(600)
    yield


def taken(make, apart=True):
    with Prefetch(make, Deadline(), apart=apart) as prefetch:
        items = list(iter(prefetch.take, None))
        assert prefetch.take() is None
    return [(number, maker == HERE) for number, maker in items]


def test_the_items_are_made_elsewhere_only_if_asked():
    assert taken(makers) == [(0, False), (1, False), (2, False)]
    assert taken(makers, apart=False) == [(0, True), (1, True), (2, True)]


def test_it_goes_on_here_from_where_the_process_died():
    assert taken(partial(makers, dies_at=1, parent=HERE)) == [(0, False), (1, True), (2, True)]


def test_items_may_be_left_untaken():
    with Prefetch(partial(makers, count=50), Deadline(), apart=True) as prefetch:
        process = prefetch.worker.process
        assert prefetch.take()[0] == 0
    assert process.stdout.closed and process.stdin.closed


def test_what_cannot_be_pickled_is_made_here():
    assert taken(lambda deadline: makers(deadline, 1)) == [(0, True)]


def test_a_frozen_program_that_cannot_serve_is_not_started_again(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.delenv(FROZEN_FLAG, raising=False)
    with Prefetch(makers, Deadline(), apart=True) as prefetch:
        assert prefetch.worker is None


def test_an_error_reaches_the_reader():
    with Prefetch(failing, Deadline(), apart=True) as prefetch:
        assert prefetch.take() == 1
        with pytest.raises(ZeroDivisionError, match="its own words"):
            prefetch.take()


def test_stop_ends_the_wait_and_the_process():
    with Prefetch(endless, Deadline(stop=(stop := threading.Event())), apart=True) as prefetch:
        process = prefetch.worker.process
        stop.set()
        with pytest.raises(OutOfTime):
            prefetch.take()
    assert process.poll() is not None


def test_a_script_without_a_guard_runs_once(tmp_path):
    (script := tmp_path / "script.py").write_text(
        f"""
import os, sys
sys.path.insert(0, {str(Path(__file__).parents[3])!r})
from solver_core.methods.prefetch import Deadline, Prefetch
from tests.solver_core.methods.test_prefetch import makers
with open({str(tmp_path / "runs")!r}, "a") as runs:
    runs.write("ran")
with Prefetch(makers, Deadline(), apart=True) as prefetch:
    print(prefetch.take()[1] != os.getpid())
""",
        encoding="utf-8",
    )
    printed = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout
    assert (printed.strip(), (tmp_path / "runs").read_text()) == ("True", "ran")


def test_the_timetable_and_its_bound_do_not_depend_on_the_process():
    route = to_route(generate(Recipe.whole_day(kind="rail", stops=8, patterns=2, days=2, hours=3, seed=1)))
    apart, here = (
        solve_route(
            route,
            Options(gap=0.06),
            params=AutoParams(largest_master=0, primal_dual=PrimalDualParams(worth_a_process=size)),
        )
        for size in (0, 10**9)
    )
    assert apart.tangent is not None  # The ascent proved it.
    assert (apart.bound, apart.evaluation.trips) == (here.bound, here.evaluation.trips)
