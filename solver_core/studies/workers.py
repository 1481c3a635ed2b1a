"""The one way in which batches, studies and networks run their work: on threads, or in processes.

A task is a function without arguments, such as a `partial`. Where it leaves this process it is pickled, and
any `Event` in it then stands for the Stop signal of the run.
"""

import ctypes
import io
import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from threading import Event
from typing import Any, Self, TypeVar

from solver_core.ahead import cores
from solver_core.errors import SolverError

Answer = TypeVar("Answer")
Task = Callable[[], Any]

MOST_PROCESSES = 60
"""Windows cannot wait on many more pipes at once."""
_LOOK_AT_STOP_SECONDS = 0.1
"""Windows also delivers Ctrl+C only between waits."""
_STOP = b""


@dataclass(frozen=True)
class Crash:
    """In place of the answer of a task that raised an exception, or whose process died."""

    reason: str
    error: Exception | None = None

    @classmethod
    def of(cls, error: Exception) -> Self:
        return cls(traceback.format_exception_only(error)[-1].strip(), error)


class Workers(ABC):
    """Use it in a `with` block, for any number of runs, one at a time."""

    count: int
    """Tasks at once."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(
        self,
        tasks: Sequence[Callable[[], Answer]],
        stop: Event,
        *,
        grace: float = 0.0,
        on_start: Callable[[int], None] = lambda at: None,
    ) -> Iterator[tuple[int, Answer | Crash]]:
        """Each task's position and answer, as they come.

        After `stop` no task is started, and those under way have `grace` seconds before they are abandoned.
        """
        waiting, running, last_moment = deque(enumerate(tasks)), dict[Any, int](), None
        try:
            while running or (waiting and not stop.is_set()):
                if stop.is_set():
                    if last_moment is None:
                        last_moment = time.monotonic() + grace
                        self._tell_to_stop(list(running))
                    if time.monotonic() >= last_moment:
                        return
                while waiting and len(running) < self.count and not stop.is_set():
                    at, task = waiting.popleft()
                    on_start(at)
                    running[self._start(task)] = at
                for handle in self._finished(list(running), _LOOK_AT_STOP_SECONDS):
                    yield running.pop(handle), self._answer(handle)
        finally:
            self._abandon(list(running))

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _start(self, task: Task) -> Any:
        """A handle for the other methods."""

    @abstractmethod
    def _finished(self, handles: list[Any], seconds: float) -> list[Any]: ...

    @abstractmethod
    def _answer(self, handle: Any) -> Any: ...

    @abstractmethod
    def _tell_to_stop(self, handles: list[Any]) -> None: ...

    @abstractmethod
    def _abandon(self, handles: list[Any]) -> None: ...


class Threads(Workers):
    """They start at once and need no guard in a program's main module, but cannot be abandoned."""

    def __init__(self, count: int | None = None) -> None:
        # More would rarely pay: between SCIP's runs, solves wait for each other's Python.
        self.count = count or min(2, cores())
        self._pool = futures.ThreadPoolExecutor(self.count)

    def close(self) -> None:
        self._pool.shutdown()

    def _start(self, task: Task) -> futures.Future:
        return self._pool.submit(_attempt, task)

    def _finished(self, handles: list[futures.Future], seconds: float) -> list[futures.Future]:
        return list(futures.wait(handles, seconds, futures.FIRST_COMPLETED).done)

    def _answer(self, handle: futures.Future) -> Any:
        return handle.result()

    def _tell_to_stop(self, handles: list[futures.Future]) -> None:
        """Their tasks hold the signal itself."""

    def _abandon(self, handles: list[futures.Future]) -> None:
        futures.wait(handles)


class _Process:
    def __init__(self) -> None:
        # Spawned everywhere: Windows has no fork, and elsewhere forking a process with threads is unsafe.
        context = multiprocessing.get_context("spawn")
        (orders, self._orders), (self.answers, answers) = context.Pipe(False), context.Pipe(False)
        self.process = context.Process(target=_serve, args=(orders, answers), daemon=True)
        with _deaf_to_ctrl_c():
            self.process.start()
        # Each end then has one owner, whose death closes the pipe.
        orders.close()
        answers.close()

    def send(self, order: bytes) -> None:
        with suppress(OSError):  # It has died, which its answer will show.
            self._orders.send_bytes(order)

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self._orders.close()
        self.answers.close()


class Processes(Workers):
    """One that dies costs only its own task, and is replaced. The standard pools fail every waiting task."""

    def __init__(self, count: int | None = None) -> None:
        self.count = min(count or cores(), MOST_PROCESSES)
        self._idle: list[_Process] = []

    def run(self, tasks: Sequence[Task], stop: Event, **how: Any) -> Iterator[tuple[int, Any]]:
        # All are started first: sending a large task waits until its process has loaded.
        self._idle += [_Process() for _ in range(min(self.count, len(tasks)) - len(self._idle))]
        return super().run(tasks, stop, **how)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().end()

    def _start(self, task: Task) -> _Process:
        order = pack(task)
        worker = self._idle.pop() if self._idle else _Process()
        worker.send(order)
        return worker

    def _finished(self, handles: list[_Process], seconds: float) -> list[_Process]:
        ready = wait([worker.answers for worker in handles], seconds)
        return [worker for worker in handles if worker.answers in ready]

    def _answer(self, handle: _Process) -> Any:
        try:
            answer = handle.answers.recv_bytes()
        except (EOFError, OSError):
            handle.process.join()
            handle.end()
            return Crash(f"its process ended with status {handle.process.exitcode}")
        self._idle.append(handle)
        return pickle.loads(answer)

    def _tell_to_stop(self, handles: list[_Process]) -> None:
        for worker in handles:
            worker.send(_STOP)

    def _abandon(self, handles: list[_Process]) -> None:
        for worker in handles:
            worker.end()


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

    answer = _attempt(lambda: Unpacker(io.BytesIO(packed)).load()())
    if isinstance(answer, Crash) and not isinstance(answer.error, SolverError):
        answer = Crash(answer.reason)  # Not every exception can be unpickled.
    return pickle.dumps(answer)


def _attempt(task: Task) -> Any:
    try:
        return task()
    except Exception as error:  # noqa: BLE001 - whatever it is, it is reported and the others go on
        return Crash.of(error)


def _serve(orders: Any, answers: Any) -> None:
    tasks: queue.SimpleQueue[tuple[bytes, Event]] = queue.SimpleQueue()

    def listen() -> None:
        stop = Event()
        with suppress(EOFError, OSError):
            while True:
                if (order := orders.recv_bytes()) == _STOP:
                    stop.set()
                else:
                    tasks.put((order, stop := Event()))
        os._exit(1)  # The parent has gone.

    threading.Thread(target=listen, daemon=True).start()
    while True:
        answers.send_bytes(run_packed(*tasks.get()))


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
