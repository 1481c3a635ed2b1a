"""Runs a study's solves side by side, and reports how far it has come."""

import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import TypeVar

from solver_core.errors import Interrupted, SolverError
from solver_core.processes import Crash
from solver_core.studies.workers import Threads, Workers

Result = TypeVar("Result")


@dataclass(frozen=True)
class StudyProgress:
    stage: str
    done: int
    total: int
    """Steps known so far; a search may add some."""


class Runner:
    """Carries the progress callback, the stop signal and the workers through a study."""

    def __init__(
        self,
        progress: Callable[[StudyProgress], None] | None = None,
        stop: threading.Event | None = None,
        workers: Workers | None = None,
    ) -> None:
        """Without `workers`, it uses threads."""
        self.stop = stop or threading.Event()
        self._progress = progress or (lambda _: None)
        self._workers = workers
        self._done = 0

    @property
    def stopped(self) -> bool:
        return self.stop.is_set()

    def run(self, steps: Sequence[tuple[str, Callable[[], Result]]]) -> list[Result | None]:
        """The result of each (stage, work), or None where Stop came before it was finished."""
        total = self._done + len(steps)
        results: list[Result | None] = [None] * len(steps)

        def report(at: int) -> None:
            self._progress(StudyProgress(steps[at][0], self._done, total))

        with nullcontext(self._workers) if self._workers else Threads() as workers:
            for at, answer in workers.run([work for _, work in steps], self.stop, on_start=report):
                if self.stopped:
                    break
                if isinstance(answer, Crash):
                    raise answer.error or SolverError(f"A step of the study failed: {answer.reason}.")
                results[at], self._done = answer, self._done + 1
                report(at)
        return results


def stopped_early() -> Interrupted:
    return Interrupted("Stop or the time limit came before the study had a result.")
