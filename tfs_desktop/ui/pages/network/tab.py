"""What the tabs of a network have in common."""

from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QWidget

from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.basics import column, label

Prepared = TypeVar("Prepared")


class NetworkTab(QWidget):
    """It is drawn only when it can be seen, since a large network has thousands of trips."""

    route_chosen = Signal(str)

    def __init__(self, about: str = "") -> None:
        super().__init__()
        self.plan: NetworkPlan
        self.about = label(about, muted=True)
        self._outdated = False
        self._then: Callable[[Any], None] = lambda prepared: None
        self._task = Task(self)
        self._task.succeeded.connect(lambda prepared: self._then(prepared))

    def lay_out(self, content: QWidget | QLayout) -> None:
        self.setLayout(column((content, 1), self.about, spacing=4, margins=(6, 6, 6, 4)))

    def show_plan(self, plan: NetworkPlan) -> None:
        self._task.cancel()
        self.plan, self._outdated = plan, not self.isVisible()
        if not self._outdated:
            self.draw(plan)

    def draw(self, plan: NetworkPlan) -> None:
        raise NotImplementedError

    def prepare(self, work: Callable[[], Prepared], then: Callable[[Prepared], None]) -> None:
        """`work` runs off the window's thread."""
        self._then = then
        self._task.start(lambda _report, _stop: work())

    def showEvent(self, event: QShowEvent) -> None:
        if self._outdated:
            self.show_plan(self.plan)
        super().showEvent(event)
