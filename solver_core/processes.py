"""A worker process, which pools and the prefetch both use. Threads would queue for Python's lock.

A task is a function without arguments, such as a `partial`. It is pickled, and any `Event` in it then stands
for its Stop signal. The process is started without `multiprocessing`, which would import the caller's main
module again: that loads the window's libraries, and runs a script that has no guard twice.
"""

import io
import multiprocessing
import os
import pickle
import queue
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from threading import Event, Thread
from typing import Any, NoReturn, Self

import psutil

from solver_core.errors import SolverError

Task = Callable[[], Any]

FROZEN_FLAG = "SOLVER_CORE_SERVE_FLAG"
"""A frozen program names in this variable the argument at which it calls `serve`."""
LOOK_AT_STOP_SECONDS = 0.05
"""The longest wait for an answer. Windows also delivers Ctrl+C only between waits."""
WORKER_BYTES = 1_000_000_000
"""What a worker may come to need. The hardest solves of the benchmark peak a little below it."""
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_STOP = b""
_serving = Event()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def most_workers() -> int:
    """One for each core, as far as the free memory goes: a laptop may have 16 cores and 3 GB free."""
    return max(1, min(cores(), psutil.virtual_memory().available // WORKER_BYTES))


def has_spare_core() -> bool:
    """A worker has none, since its fellows have the others. Those of a cluster are daemons."""
    return cores() > 1 and not _serving.is_set() and not multiprocessing.current_process().daemon


@dataclass(frozen=True)
class Crash:
    """In place of the answer of a task that raised an exception, or whose process died."""

    reason: str
    error: Exception | None = None

    @classmethod
    def of(cls, error: Exception) -> Self:
        return cls(traceback.format_exception_only(error)[-1].strip(), error)


class WorkerProcess:
    """It does its tasks in order, and ends with its parent. No method but `end` waits for it."""

    def __init__(self) -> None:
        """Raises `OSError` where it cannot be started."""
        if not getattr(sys, "frozen", False):
            arguments = ["-c", _SERVE, *map(str, sys.path)]
        elif flag := os.environ.get(FROZEN_FLAG):
            arguments = [flag]
        else:
            raise OSError("This program cannot start a worker process.")
        # With a console or a session of its own it hears no Ctrl+C: the parent decides what that means.
        self.process = subprocess.Popen(
            [sys.executable, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self._orders: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[Future | None] = queue.SimpleQueue()
        self._threads = [Thread(target=work, daemon=True) for work in (self._write, self._read)]
        for thread in self._threads:
            thread.start()

    def submit(self, packed: bytes) -> Future:
        """Its result is the task's answer, or a `Crash`."""
        self._orders.put(packed)
        self._answers.put(answer := Future[Any]())
        return answer

    def stop(self) -> None:
        """Sets the Stop signal of the latest task."""
        self._orders.put(_STOP)

    def end(self) -> None:
        self.process.kill()
        self._orders.put(None)
        self._answers.put(None)
        for thread in self._threads:
            thread.join()
        with suppress(OSError), self.process:
            pass  # Leaving closes the pipes, and waits.

    def _write(self) -> None:
        assert self.process.stdin
        with suppress(OSError), self.process.stdin as pipe:  # Where it has died, its answer shows that.
            for order in iter(self._orders.get, None):
                pickle.dump(order, pipe)
                pipe.flush()

    def _read(self) -> None:
        assert self.process.stdout
        for answer in iter(self._answers.get, None):
            try:
                packed = pickle.load(self.process.stdout)
            except Exception:  # noqa: BLE001 - it has died, or written what is no pickle
                self.process.kill()
                answer.set_result(Crash(f"its process ended with status {self.process.wait()}"))
            else:
                answer.set_result(attempt(partial(pickle.loads, packed)))


def serve() -> NoReturn:
    """The worker's side."""
    tasks: queue.SimpleQueue[tuple[bytes, Event]] = queue.SimpleQueue()

    def listen() -> None:
        stop = Event()
        try:
            while True:
                if (order := pickle.load(orders)) == _STOP:
                    stop.set()
                else:
                    tasks.put((order, stop := Event()))
        finally:
            os._exit(1)  # The parent has gone.

    try:
        _serving.set()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        for stream in (0, 1):  # So that no library reads an order, or prints into an answer.
            os.dup2(os.open(os.devnull, os.O_RDWR), stream)
        Thread(target=listen, daemon=True).start()
        while True:
            pickle.dump(run_packed(*tasks.get()), answers)
            answers.flush()
    finally:
        os._exit(1)  # A frozen window would show the error in a box.


def pack(task: Task) -> bytes:
    class Packer(pickle.Pickler):
        def persistent_id(self, value: object) -> str | None:
            return "stop" if isinstance(value, Event) else None

    packed = io.BytesIO()
    Packer(packed).dump(task)
    return packed.getvalue()


def run_packed(packed: bytes, stop: Event) -> bytes:
    """The pickled answer."""

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, name: object) -> Event:
            return stop

    answer = attempt(lambda: Unpacker(io.BytesIO(packed)).load()())
    if isinstance(answer, Crash) and not isinstance(answer.error, SolverError):
        answer = Crash(answer.reason)  # Not every exception can be unpickled.
    return pickle.dumps(answer)


def attempt(task: Task) -> Any:
    try:
        return task()
    except Exception as error:  # noqa: BLE001 - whatever it is, it is reported and the others go on
        return Crash.of(error)
