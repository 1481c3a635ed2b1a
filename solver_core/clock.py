"""The clock of time limits. It stands still while the computer sleeps, so a closed lid costs no search."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable

_LEAST_SLEEP_SECONDS = 1.0
"""Far above a tick of the coarse clock."""


class WakingClock:
    """A fine clock that counts sleep, corrected by a coarse one that does not."""

    def __init__(self, fine: Callable[[], float], coarse: Callable[[], float]) -> None:
        self._fine, self._coarse = fine, coarse
        self._offset = fine() - coarse()
        self._lock = threading.Lock()

    def __call__(self) -> float:
        with self._lock:
            now = self._fine()
            if (offset := now - self._coarse()) > self._offset + _LEAST_SLEEP_SECONDS:
                self._offset = offset
            return now - self._offset


if sys.platform == "win32":

    def _unbiased_seconds() -> float:
        ticks = ctypes.c_ulonglong()
        ctypes.windll.kernel32.QueryUnbiasedInterruptTime(ctypes.byref(ticks))
        return ticks.value / 1e7

    waking_seconds: Callable[[], float] = WakingClock(time.perf_counter, _unbiased_seconds)
else:
    waking_seconds: Callable[[], float] = time.perf_counter  # It leaves out sleep by itself.
