import contextlib
import os
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from solver_core import BadProblem
from solver_core.processes import Crash, has_spare_core
from solver_core.studies.workers import Processes
from tests.solver_core.studies.tasks import interrupt_itself, invert, meet, refuse, until_stopped


def run_apart(work, inputs, count, stop, **how):
    with Processes(count) as workers:
        for at, answer in workers.run([partial(work, each) for each in inputs], stop, **how):
            yield inputs[at], answer


def test_a_process_serves_many_tasks_and_passes_on_the_solvers_errors():
    with Processes(1) as workers:
        first, second = (dict(workers.run([os.getpid, refuse], threading.Event())) for _ in range(2))
    assert first[0] == second[0] != os.getpid()
    assert isinstance(first[1].error, BadProblem)


def test_a_worker_starts_no_process_of_its_own():
    with Processes(1) as workers:
        assert list(workers.run([has_spare_core], threading.Event())) == [(0, False)]


def test_within_the_grace_a_task_hears_stop_and_answers():
    stop = threading.Event()
    answers = run_apart(until_stopped, [stop, stop], 1, stop, grace=60, on_start=lambda at: stop.set())
    assert [answer for _, answer in answers] == ["stopped"]


def test_a_crash_or_an_exception_costs_only_its_own_task():
    assert dict(run_apart(invert, [-1, 0, 4], 1, threading.Event())) == {
        -1: Crash("its process ended with status 7"),
        0: Crash("ZeroDivisionError: division by zero"),
        4: 0.25,
    }


def test_tasks_run_at_once_in_processes_of_their_own(tmp_path):
    a, b = tmp_path / "a", tmp_path / "b"
    processes = {answer for _, answer in run_apart(meet, [(a, b), (b, a)], 2, threading.Event())}
    assert len(processes - {os.getpid()}) == 2


def test_stop_ends_the_tasks_under_way_and_starts_no_more(tmp_path):
    quick, endless, late, never = (tmp_path / name for name in ("quick", "endless", "late", "never"))
    stop, answered, before = threading.Event(), [], set(psutil.Process().children())
    for task, _ in run_apart(meet, [(quick, endless), (endless, never), (late, late)], 2, stop):
        answered.append(task)
        stop.set()
    assert answered == [(quick, endless)]
    assert not late.exists()
    assert set(psutil.Process().children()) <= before


def test_workers_do_not_outlive_a_batch_that_is_killed(tmp_path):
    started = tmp_path / "started"
    script = (
        "import sys, threading; from tests.solver_core.studies.tasks import meet; "
        "from functools import partial; from solver_core.studies.workers import Processes; "
        "list(Processes(1).run([partial(meet, sys.argv[1:])], threading.Event()))"
    )
    command = [sys.executable, "-c", script, started, tmp_path / "never"]
    with subprocess.Popen(command, cwd=Path(__file__).parents[3]) as batch:
        while not (started.exists() and started.read_text()):
            assert batch.poll() is None
            time.sleep(0.01)
        worker = psutil.Process(int(started.read_text()))
        batch.kill()
    deadline = time.monotonic() + 60
    with contextlib.suppress(psutil.NoSuchProcess):
        while worker.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.01)


@pytest.mark.skipif(sys.platform == "win32", reason="there, Ctrl+C cannot be sent to one process")
def test_ctrl_c_is_left_to_the_parent():
    assert list(run_apart(interrupt_itself, [1], 1, threading.Event())) == [(1, 1)]


@pytest.mark.parametrize(("gigabytes", "count"), [(0.2, 1), (3.5, 3), (64, 16)])
def test_workers_are_bounded_by_cores_and_free_memory(monkeypatch, gigabytes, count):
    monkeypatch.setattr("solver_core.processes.cores", lambda: 16)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=int(gigabytes * 1e9)))
    assert (Processes().count, Processes(5).count) == (count, 5)
