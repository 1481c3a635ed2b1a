"""The time limit and the Stop signal."""

import copy
import math
import threading

from solver_core.clock import waking_seconds


class OutOfTime(Exception):
    """Unwinds work that has nothing to show until it is finished."""


class Deadline:
    def __init__(self, seconds: float = math.inf, stop: threading.Event | None = None) -> None:
        self._started = waking_seconds()
        self._seconds, self._stop = seconds, stop
        self._grace = 0.0
        self._stop_seen: list[float] = []  # Shared with copies, so that all grace is counted from one moment.

    @property
    def elapsed(self) -> float:
        return waking_seconds() - self._started

    @property
    def stopped(self) -> bool:
        if not self._stop_seen and self._stop is not None and self._stop.is_set():
            self._stop_seen.append(self.elapsed)
        return bool(self._stop_seen)

    @property
    def remaining(self) -> float:
        end = min(self._seconds, self._stop_seen[0]) if self.stopped else self._seconds
        return end + self._grace - self.elapsed

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def check(self) -> None:
        if self.expired:
            raise OutOfTime

    def with_grace(self, seconds: float) -> "Deadline":
        """One that expires so much later, for work without which there would be nothing to show."""
        later = copy.copy(self)
        later._grace += seconds
        return later

    def from_now(self, seconds: float) -> "Deadline":
        """One that leaves at least so long."""
        return self.with_grace(max(seconds - self.remaining, 0))
