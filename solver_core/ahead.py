"""Runs a generator one item ahead of its reader, in a second process. Threads would queue for Python's lock.

It is started without `multiprocessing`, which would import the caller's main module again, and so run a
script that has no guard twice.
"""

import multiprocessing
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Generic, NoReturn, Self, TypeVar

from solver_core.mip.deadline import Deadline

Item = TypeVar("Item")

FROZEN_FLAG = "SOLVER_CORE_SERVE_FLAG"
"""A frozen program names in this variable the argument at which it calls `serve`."""
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_LOOK_AT_STOP_SECONDS = 0.05


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Ahead(Generic[Item]):
    """Use it in a `with` block. The items must be the same wherever they are made: without a free core, and
    from where the process fails, they are made here as they are asked for."""

    def __init__(
        self, make: Callable[[Deadline], Iterator[Item]], deadline: Deadline, *, apart: bool
    ) -> None:
        """`make` is pickled if it is worth running `apart`."""
        self._make, self._deadline, self._taken = make, deadline, 0
        self._own: Iterator[Item] | None = None
        self._answers: queue.SimpleQueue[list[Item] | None] = queue.SimpleQueue()
        """An item; an empty list after the last; None where the process has failed."""
        self._wanted = threading.Semaphore(1)
        self.process: subprocess.Popen[bytes] | None = None
        # A worker's fellows have the other cores.
        if apart and cores() > 1 and not multiprocessing.current_process().daemon:
            with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
                order, self.process = pickle.dumps(make), _start()
                self._listener = threading.Thread(
                    target=self._listen, args=[self.process, order], name="ahead", daemon=True
                )
                self._listener.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end()

    def take(self) -> Item | None:
        """None after the last. Raises `OutOfTime`."""
        while self.process:
            try:
                answer = self._answers.get(timeout=_LOOK_AT_STOP_SECONDS)
            except queue.Empty:
                self._deadline.check()
                continue
            if answer:
                self._taken += 1
                self._wanted.release()
                return answer[0]
            self._end()
            self._own = None if answer is None else iter(())
        self._own = self._own or islice(self._make(self._deadline), self._taken, None)
        return next(self._own, None)

    def _listen(self, process: subprocess.Popen[bytes], order: bytes) -> None:
        with suppress(Exception):  # Whatever it was, `take` meets it again or does without the process.
            assert process.stdin and process.stdout
            process.stdin.write(order)
            process.stdin.flush()
            del order
            while self._wanted.acquire() and self.process:
                self._answers.put(pickle.load(process.stdout))
        self._answers.put(None)

    def _end(self) -> None:
        process, self.process = self.process, None
        if process:
            process.kill()
            self._wanted.release()
            self._listener.join()
            with suppress(OSError), process:
                pass  # Leaving closes the pipes, and waits.


def _start() -> subprocess.Popen[bytes]:
    if not getattr(sys, "frozen", False):
        arguments = ["-c", _SERVE, *map(str, sys.path)]
    elif flag := os.environ.get(FROZEN_FLAG):
        arguments = [flag]
    else:
        raise OSError("This program cannot serve.")
    # With a console or a session of its own it hears no Ctrl+C: the parent decides what that means.
    return subprocess.Popen(
        [sys.executable, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def serve() -> NoReturn:
    """The second process. A full pipe holds it back, and it ends with its parent."""
    try:
        with os.fdopen(os.dup(0), "rb") as orders, os.fdopen(os.dup(1), "wb") as answers:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            for item in pickle.load(orders)(Deadline()):
                pickle.dump([item], answers)
                answers.flush()
            pickle.dump([], answers)
    finally:
        os._exit(0)  # Where it failed, a frozen window would show the error in a box.
