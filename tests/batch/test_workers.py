import contextlib
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest

from tests.batch.tasks import interrupt_itself, invert, meet
from tfs_desktop.batch.workers import Crash, run_apart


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
    stop, answered = threading.Event(), []
    for task, _ in run_apart(meet, [(quick, endless), (endless, never), (late, late)], 2, stop):
        answered.append(task)
        stop.set()
    assert answered == [(quick, endless)]
    assert not late.exists()
    assert not multiprocessing.active_children()


def test_workers_do_not_outlive_a_batch_that_is_killed(tmp_path):
    started = tmp_path / "started"
    script = (
        "import sys, threading; from tests.batch.tasks import meet; "
        "from tfs_desktop.batch.workers import run_apart; "
        "list(run_apart(meet, [sys.argv[1:]], 1, threading.Event()))"
    )
    command = [sys.executable, "-c", script, started, tmp_path / "never"]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2]) as batch:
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
