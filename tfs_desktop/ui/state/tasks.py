"""Background work: a function on a QThread, with progress, Stop and a clean end."""

import contextlib
import gc
import sys
import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QCoreApplication, QObject, Qt, QThread, QTimer, Signal
from shiboken6 import isValid

from tfs_desktop.awake import kept_awake

Work = Callable[[Callable[[Any], None], threading.Event], Any]
"""Called on the thread as `work(report, stop)`. It touches no widget, and returns once `stop` is set."""

_REPORT_MILLISECONDS = 100
_NOTHING = object()


class _Thread(QThread):
    def __init__(self, work: Work) -> None:
        super().__init__()
        self.work = work
        self.stop = threading.Event()
        self.progress: Any = _NOTHING
        self.result: Any = None
        self.error: Exception | None = None
        # SCIP and its LP solver recurse deeply, and a thread gets as little as 1 MB on Windows.
        self.setStackSize(32 * 2**20)

    def run(self) -> None:
        try:
            self.result = self.work(self._report, self.stop)
        except Exception as error:  # noqa: BLE001 - Task hands it to the window's thread
            self.error = error

    def _report(self, progress: Any) -> None:
        self.progress = progress


class _Running(QObject):
    """Owns the live threads, since Qt aborts if one is destroyed, and keeps Python fit to share with them."""

    def __init__(self) -> None:
        super().__init__()
        self.threads: set[_Thread] = set()
        self._usual_switch_interval = sys.getswitchinterval()
        self._ticks = 0
        self._collector = QTimer(self, interval=500)
        self._collector.timeout.connect(self._collect)
        self._awake: contextlib.ExitStack | None = None
        if application := QCoreApplication.instance():
            application.aboutToQuit.connect(stop_all)

    def start(self, thread: _Thread) -> None:
        # Python collects cycles on whichever thread allocates, and a widget freed off its thread crashes.
        gc.disable()
        self._collector.start()
        # Qt waits this long for the GIL at each call into Python: thousands of times to paint one table.
        sys.setswitchinterval(1e-4)
        self.threads.add(thread)
        thread.finished.connect(self.release_finished, Qt.ConnectionType.QueuedConnection)
        thread.start()

    def release_finished(self) -> None:
        self.threads = {thread for thread in self.threads if not (thread.isFinished() and thread.wait())}
        if not self.threads:
            self._collector.stop()
            sys.setswitchinterval(self._usual_switch_interval)
            gc.unfreeze()
            gc.enable()
            if self._awake:
                self._awake.close()
                self._awake = None

    def _collect(self) -> None:
        if not self._awake:  # Most work is over before the first tick, and needs none of this.
            self._awake = contextlib.ExitStack()
            self._awake.enter_context(kept_awake())
            gc.collect(1)
            gc.freeze()  # Or each full collection would walk all the libraries, and stall the window.
        self._ticks += 1
        gc.collect(1 if self._ticks % 40 else 2)
        self.release_finished()


_running: _Running | None = None


def stop_all() -> None:
    """Stop every task and wait for its thread. The main window calls this as it closes."""
    if _running is not None:
        for thread in _running.threads:
            thread.stop.set()
        for thread in _running.threads:
            thread.wait()
        _running.release_finished()


class Task(QObject):
    """Runs one piece of work at a time. Its signals arrive on the window's thread.

    An exception of an `expected` type goes to `failed`. Any other is a bug: it is raised again on the
    window's thread, where the application's handler logs it and tells the planner.
    """

    progressed = Signal(object)
    """The latest value given to `report`, at most ten times a second."""
    succeeded = Signal(object)
    failed = Signal(Exception)
    running_changed = Signal(bool)

    def __init__(self, parent: QObject | None = None, *, expected: tuple[type[Exception], ...] = ()) -> None:
        super().__init__(parent)
        self._expected = expected
        self._thread: _Thread | None = None
        self._next: Work | None = None
        self._wanted = False
        self._shown: Any = _NOTHING
        self._poll = QTimer(self, interval=_REPORT_MILLISECONDS)
        self._poll.timeout.connect(self._relay_progress)

    @property
    def running(self) -> bool:
        return self._wanted or self._next is not None

    def start(self, work: Work) -> None:
        """Run `work`. Work that is still running is stopped first, and its outcome dropped."""
        was_running = self.running
        if self._thread is None:
            self._launch(work)
        else:
            self._thread.stop.set()
            self._wanted, self._next = False, work
        if not was_running:
            self.running_changed.emit(True)

    def stop(self) -> None:
        """Ask the work to end early. What it then returns is still delivered."""
        if self._next is not None:
            self.cancel()
        elif self._thread is not None:
            self._thread.stop.set()

    def cancel(self) -> None:
        """Ask the work to end, and drop its outcome."""
        was_running = self.running
        self._wanted, self._next = False, None
        if self._thread is not None:
            self._thread.stop.set()
        if was_running:
            self.running_changed.emit(False)

    def _launch(self, work: Work) -> None:
        global _running
        if _running is None or not isValid(_running):
            _running = _Running()
        self._thread = _Thread(work)
        self._wanted, self._next, self._shown = True, None, _NOTHING
        self._thread.finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        _running.start(self._thread)
        self._poll.start()

    def _relay_progress(self) -> None:
        if self._wanted and self._thread is not None and self._thread.progress is not self._shown:
            self._shown = self._thread.progress
            self.progressed.emit(self._shown)

    def _deliver(self) -> None:
        self._poll.stop()
        self._relay_progress()
        thread, self._thread = self._thread, None
        assert thread is not None and _running is not None
        thread.wait()
        _running.release_finished()
        if self._next is not None:
            self._launch(self._next)
        elif self._wanted:
            self._wanted = False
            self.running_changed.emit(False)
            if thread.error is None:
                self.succeeded.emit(thread.result)
            elif isinstance(thread.error, self._expected):
                self.failed.emit(thread.error)
            else:
                raise thread.error
