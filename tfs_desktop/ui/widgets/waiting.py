"""Waits for background work as if it were a call, while the window stays alive."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QDialog, QProgressBar, QWidget

from tfs_desktop.resources import APP_NAME
from tfs_desktop.ui.state.tasks import Task, Work
from tfs_desktop.ui.widgets.basics import STRETCH, button, column, label, row

Result = TypeVar("Result")
Report = Callable[[str, float], None]
"""Takes the stage and the fraction done. It raises `Cancelled` once the planner has asked for that."""

_QUIET_MILLISECONDS = 300


class Cancelled(Exception):
    pass


class ProgressDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, task: Task) -> None:
        super().__init__(parent)
        self.setWindowTitle(APP_NAME)
        self.setWindowModality(Qt.WindowModality.ApplicationModal)
        self.setMinimumWidth(380)
        self._task = task
        self.stage = label(muted=True, wrap=False)
        self.bar = QProgressBar(maximum=0, textVisible=False)
        self.cancel = button("Cancel", self.reject)
        layout = column(
            label(title),
            self.bar,
            row(self.stage, STRETCH, self.cancel),
            spacing=10,
            margins=(16, 16, 16, 12),
        )

        self.setLayout(layout)
        task.progressed.connect(self._show_progress)

    def reject(self) -> None:
        """Stays up until the work has ended, since a save may be past the point of stopping."""
        self.cancel.setEnabled(False)
        self._task.stop()

    def _show_progress(self, progress: tuple[str, float]) -> None:
        self.stage.setText(progress[0])
        self.bar.setMaximum(100)
        self.bar.setValue(round(100 * progress[1]))


def wait_briefly(task: Task, milliseconds: int) -> None:
    """Until the task ends or the time is up. Keys and clicks are held back meanwhile, not lost."""
    loop = QEventLoop()
    timer = QTimer(loop, singleShot=True)
    timer.timeout.connect(loop.quit)
    task.running_changed.connect(loop.quit)
    if task.running:
        timer.start(milliseconds)
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)


def cancellable(work: Callable[[Report], object]) -> Work:

    def run(report: Callable[[Any], None], stop: threading.Event) -> object:
        def progress(stage: str, fraction: float) -> None:
            if stop.is_set():
                raise Cancelled
            report((stage, fraction))

        return work(progress)

    return run


def with_progress(parent: QWidget, title: str, work: Callable[[Report], Result]) -> Result:
    """Returns what `work` returns on its thread, or raises what it raises. Quick work shows no dialog."""

    results: list[Result] = []
    errors: list[Exception] = []
    task = Task(parent, expected=(Exception,))
    task.succeeded.connect(lambda result: results.append(result))
    task.failed.connect(lambda error: errors.append(error))
    dialog = ProgressDialog(parent, title, task)
    task.start(cancellable(work))
    task.running_changed.connect(dialog.accept)
    wait_briefly(task, _QUIET_MILLISECONDS)
    if task.running:
        dialog.exec()
    dialog.deleteLater()
    task.deleteLater()
    if not results:
        raise errors[0] if errors else Cancelled
    return results[0]
