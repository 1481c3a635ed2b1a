"""Runs a study's solves side by side, and reports how far it has come."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import TypeVar

from solver_core.errors import Interrupted

# More would rarely pay: between SCIP's runs, solves wait for each other's Python.
WORKERS = min(2, os.cpu_count() or 1)

Result = TypeVar("Result")


@dataclass(frozen=True)
class StudyProgress:
    stage: str
    done: int
    total: int
    """Steps known so far; a search may add some."""


class Runner:
    """Carries the progress callback and the stop signal through a study."""

    def __init__(
        self,
        progress: Callable[[StudyProgress], None] | None = None,
        stop: threading.Event | None = None,
        workers: int = WORKERS,
    ) -> None:
        self.stop = stop or threading.Event()
        self._progress = progress or (lambda _: None)
        self._workers = workers
        self._lock = threading.Lock()
        self._done = self._total = 0

    @property
    def stopped(self) -> bool:
        return self.stop.is_set()

    def run(self, steps: Sequence[tuple[str, Callable[[], Result]]]) -> list[Result | None]:
        """The result of each (stage, work), or None where Stop came before it was finished."""
        self._total = self._done + len(steps)
        failed = threading.Event()

        def take(stage: str, work: Callable[[], Result]) -> Result | None:
            if self.stopped or failed.is_set():
                return None
            self._report(stage, 0)
            try:
                result = work()
            except BaseException as error:
                if self.stopped and isinstance(error, Interrupted):
                    return None
                failed.set()
                raise
            self._report(stage, 1)
            return None if self.stopped else result

        with ThreadPoolExecutor(self._workers) as pool:
            futures = [pool.submit(take, *step) for step in steps]
            # Windows delivers Ctrl+C only between waits.
            while wait(futures, timeout=0.2).not_done:
                pass
        return [future.result() for future in futures]

    def _report(self, stage: str, finished: int) -> None:
        with self._lock:
            self._done += finished
            self._progress(StudyProgress(stage, self._done, self._total))


def stopped_early() -> Interrupted:
    return Interrupted("Stop or the time limit came before the study had a result.")
