"""What a network's work is at, with the best plan so far, and Stop."""

from collections.abc import Callable
from threading import Event
from typing import Any

from PySide6.QtCore import QElapsedTimer, QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from solver_core.network.results import NetworkEvaluation, PlanProgress
from tfs_desktop.batch.network.folder import Progress
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.basics import button, label, row


class ProgressLine(QWidget):
    """It is seen while its task runs."""

    def __init__(self, task: Task) -> None:
        super().__init__()
        self._task = task
        self.stage, self._bar = label(wrap=False), QProgressBar(textVisible=False)
        self.stage.setMinimumWidth(34 * self.fontMetrics().height())
        self._elapsed, self._clock = label(muted=True, wrap=False), QElapsedTimer()
        self._ticks = QTimer(self, interval=500)
        self._ticks.timeout.connect(self._show_elapsed)
        self.setLayout(row(self.stage, self._bar, self._elapsed, button("Stop", task.stop, icon="stop")))
        task.progressed.connect(self._show_step)
        task.running_changed.connect(self._follow)
        self.hide()

    def start(self, work: Callable[[Progress, Event], Any]) -> None:
        def run(report: Callable[[Any], None], stop: Event) -> Any:
            best: NetworkEvaluation | None = None

            def with_best(step: PlanProgress) -> None:
                """The window sees only some of the steps."""
                nonlocal best
                best = step.best or best
                report(step._replace(best=best))

            return work(with_best, stop)

        self._show_step(PlanProgress("Starting", 0))
        self._clock.start()
        self._show_elapsed()
        self._task.start(run)

    def _follow(self, running: bool) -> None:
        self.setVisible(running)
        (self._ticks.start if running else self._ticks.stop)()

    def _show_step(self, step: PlanProgress) -> None:
        best = f". Best so far: {step.best.mean_journey:.2f} min a journey" if step.best else ""
        self.stage.setText(step.stage + best)
        self._bar.setRange(0, 1000 if step.done else 0)
        self._bar.setValue(round(1000 * step.done))

    def _show_elapsed(self) -> None:
        self._elapsed.setText(f"{self._clock.elapsed() // 1000} s")
