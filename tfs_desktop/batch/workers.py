"""Runs each task in a process of its own, so that one that crashes takes no other with it.

A pool would not do: the loss of one of its workers fails every task that is waiting.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")

MOST_WORKERS = 60
"""Windows cannot wait on many more pipes at once."""
_LOOK_AT_STOP_SECONDS = 0.1


@dataclass(frozen=True)
class Crash:
    reason: str


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_apart(
    work: Callable[[Task], Answer], tasks: Iterable[Task], workers: int, stop: threading.Event
) -> Iterator[tuple[Task, Answer | Crash]]:
    """Answers as they come. On `stop`, the tasks under way are abandoned."""
    # Spawned everywhere: Windows has no fork, and elsewhere forking a process with threads is unsafe.
    context = multiprocessing.get_context("spawn")
    waiting = deque(tasks)
    running: dict[Any, tuple[Task, BaseProcess]] = {}
    try:
        while (waiting or running) and not stop.is_set():
            while waiting and len(running) < min(workers, MOST_WORKERS):
                task = waiting.popleft()
                receiver, sender = context.Pipe(duplex=False)
                started = context.Process(target=_work, args=(work, task, sender))
                with _deaf_to_ctrl_c():
                    started.start()
                sender.close()  # The worker's end is then the only one, so its death closes the pipe.
                running[receiver] = task, started
            for ready in wait(list(running), _LOOK_AT_STOP_SECONDS):
                task, process = running.pop(ready)
                yield task, _answer(ready, process)
    finally:
        for receiver, (_, process) in running.items():
            process.kill()
            process.join()
            receiver.close()


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process started meanwhile stays so from its first instant: the parent decides what Ctrl+C means."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
    else:
        resource_tracker.ensure_running()  # Its own start would unblock the signal.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _answer(receiver: Any, process: BaseProcess) -> Any:
    with receiver:
        try:
            return receiver.recv()
        except (EOFError, OSError):
            process.join()
            return Crash(f"its process ended with status {process.exitcode}")
        finally:
            process.join()


def _work(work: Callable[[Task], Answer], task: Task, sender: Any) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        sender.send(work(task))
    except Exception as error:  # noqa: BLE001 - whatever it is, it is reported and the others go on
        sender.send(Crash(traceback.format_exception_only(error)[-1].strip()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
