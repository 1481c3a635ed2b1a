"""The one way in which batches, studies and networks run their tasks: on threads, or in processes."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from threading import Event
from typing import Any, Self, TypeVar

from solver_core.processes import (
    LOOK_AT_STOP_SECONDS,
    Crash,
    Task,
    WorkerProcess,
    attempt,
    cores,
    most_workers,
    pack,
)

Answer = TypeVar("Answer")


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
                for handle in self._finished(list(running), LOOK_AT_STOP_SECONDS):
                    yield running.pop(handle), self._answer(handle)
        finally:
            self._abandon(list(running))

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _start(self, task: Task) -> Any:
        """A future, which is the handle for the other methods."""

    def _finished(self, handles: list[Any], seconds: float) -> list[Any]:
        return list(futures.wait(handles, seconds, futures.FIRST_COMPLETED).done)

    def _answer(self, handle: Any) -> Any:
        return handle.result()

    @abstractmethod
    def _tell_to_stop(self, handles: list[Any]) -> None: ...

    @abstractmethod
    def _abandon(self, handles: list[Any]) -> None: ...


class Threads(Workers):
    """They start at once and share this process's memory, but cannot be abandoned."""

    def __init__(self, count: int | None = None) -> None:
        # More would rarely pay: between SCIP's runs, solves wait for each other's Python.
        self.count = count or min(2, cores())
        self._pool = futures.ThreadPoolExecutor(self.count)

    def close(self) -> None:
        self._pool.shutdown()

    def _start(self, task: Task) -> futures.Future:
        return self._pool.submit(attempt, task)

    def _tell_to_stop(self, handles: list[futures.Future]) -> None:
        """Their tasks hold the signal itself."""

    def _abandon(self, handles: list[futures.Future]) -> None:
        futures.wait(handles)


class Processes(Workers):
    """One that dies costs only its own task, and is replaced. The standard pools fail every waiting task."""

    def __init__(self, count: int | None = None) -> None:
        self.count = count or most_workers()
        self._idle: list[WorkerProcess] = []
        self._busy: dict[futures.Future, WorkerProcess] = {}

    def close(self) -> None:
        while self._idle:
            self._idle.pop().end()

    def _start(self, task: Task) -> futures.Future:
        packed = pack(task)
        worker = self._idle.pop() if self._idle else WorkerProcess()
        self._busy[answer := worker.submit(packed)] = worker
        return answer

    def _answer(self, handle: futures.Future) -> Any:
        worker = self._busy.pop(handle)
        if worker.process.poll() is None:
            self._idle.append(worker)
        else:
            worker.end()
        return handle.result()

    def _tell_to_stop(self, handles: list[futures.Future]) -> None:
        for handle in handles:
            self._busy[handle].stop()

    def _abandon(self, handles: list[futures.Future]) -> None:
        for handle in handles:
            self._busy.pop(handle).end()
