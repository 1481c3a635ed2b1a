"""The frame of both wizards: steps, Back and Next, and one piece of background work at a time."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QFont
from PySide6.QtWidgets import QComboBox, QDialog, QFrame, QLineEdit, QProgressBar, QStackedWidget, QWidget

from tfs_desktop.files.errors import FileError
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.basics import (
    STRETCH,
    Banner,
    SteadyBox,
    button,
    column,
    heading,
    label,
    offer,
    row,
    tooltip,
)
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.widgets.waiting import Cancelled, Report, cancellable

Widget = TypeVar("Widget", bound=QWidget)


class Step(QWidget):
    title = ""
    purpose = ""

    def enter(self) -> None:
        """Called on arriving from the step before."""

    def refresh(self) -> None:
        """Called whenever the step is shown, and when what it shows has changed."""

    def verdict(self) -> tuple[str, Tone]:
        """What to tell the planner here. An error keeps them from going on."""
        return "", Tone.INFO

    def is_complete(self) -> bool:
        return True


class Wizard(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.setAcceptDrops(True)
        self.steps: Sequence[Step] = ()
        self.failure = ""
        """Why the last piece of work gave nothing."""
        self.task = Task(self, expected=(FileError, Cancelled))
        self.task.progressed.connect(self._show_progress)
        self.task.succeeded.connect(self._succeed)
        self.task.failed.connect(self._fail)
        self.task.running_changed.connect(self.review)
        self._then: Callable[[Any], None] | None = None
        self._stack, self._trail = QStackedWidget(), row(spacing=14)
        self._title, self._purpose = heading(scale=1.3), label(muted=True)
        self.banner, self.status = Banner(), label(muted=True)
        self._bar = having(QProgressBar(), textVisible=False, maximumWidth=160, maximumHeight=10)
        self.back = button("&Back", lambda: self.go(-1), icon="back")
        self.next = button("&Next", lambda: self.go(1), primary=True)
        self.next.setMinimumWidth(6 * self.fontMetrics().height())
        rule = QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Sunken)
        top = column(row(self._title, STRETCH, self._trail), self._purpose, spacing=4)
        # The status wraps: if it widened the dialog, Back would move under the mouse.
        bottom = row(
            self._bar, (self.status, 1), button("Cancel", self.reject), self.back, self.next, spacing=8
        )
        self.setLayout(
            column(top, (self._stack, 1), self.banner, rule, bottom, spacing=10, margins=(18, 14, 18, 12))
        )
        line, room = self.fontMetrics().height(), self.screen().availableSize()
        self.resize(min(70 * line, room.width() - 60), min(42 * line, room.height() - 80))

    @property
    def step(self) -> Step:
        return self.steps[self._stack.currentIndex()]

    def set_steps(self, *steps: Step) -> None:
        self.steps = steps
        self._crumbs = [label(f"{number}  {step.title}", wrap=False) for number, step in enumerate(steps, 1)]
        for step, crumb in zip(steps, self._crumbs, strict=True):
            self._stack.addWidget(step)
            self._trail.addWidget(crumb)
        self.refresh()

    def go(self, by: int) -> None:
        if by > 0 and self.step is self.steps[-1]:
            self.accept()
            return
        self._stack.setCurrentIndex(self._stack.currentIndex() + by)
        self.failure = ""
        if by > 0:
            self.step.enter()
        self.refresh()

    def work(self, work: Callable[[Report], Any], then: Callable[[Any], None]) -> None:
        """Replaces any work that is still running."""

        self.failure, self._then = "", then
        self._show_progress(("Working", 0.0))
        self.task.start(cancellable(work))

    def summary(self) -> str:
        """For the foot of every step."""
        return ""

    def refresh(self) -> None:
        self._title.setText(self.step.title)
        self._purpose.setText(self.step.purpose)
        for step, crumb in zip(self.steps, self._crumbs, strict=True):
            font = crumb.font()
            font.setWeight(QFont.Weight.DemiBold if step is self.step else QFont.Weight.Normal)
            crumb.setFont(font)
            crumb.setEnabled(step is self.step)
        self.step.refresh()
        self.review()

    def review(self) -> None:
        text, tone = (self.failure, Tone.ERROR) if self.failure else self.step.verdict()
        self.banner.say(text, tone)
        self._bar.setVisible(self.task.running)
        if not self.task.running:
            self.status.setText(self.summary())
        self.back.setEnabled(self.step is not self.steps[0])
        self.next.setText("&Import" if self.step is self.steps[-1] else "&Next")
        self.next.setEnabled(
            not self.task.running and not (text and tone is Tone.ERROR) and self.step.is_complete()
        )

    def take_dropped(self, paths: list[Path]) -> None:
        raise NotImplementedError

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        if self.step is self.steps[0] and urls and all(url.isLocalFile() for url in urls):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.take_dropped([Path(url.toLocalFile()) for url in event.mimeData().urls()])

    def done(self, result: int) -> None:
        self.task.cancel()
        super().done(result)

    def _show_progress(self, progress: tuple[str, float]) -> None:
        self.status.setText(f"{progress[0]}…")
        self._bar.setValue(round(100 * progress[1]))

    def _succeed(self, result: object) -> None:
        then, self._then = self._then, None
        if then:
            then(result)
        self.refresh()

    def _fail(self, error: Exception) -> None:
        self.failure = str(error)
        self.refresh()


def having(widget: Widget, **properties: object) -> Widget:
    """Qt's constructors take these too, but their type stubs know only those of the class itself."""
    for name, value in properties.items():
        is_known = widget.setProperty(name, value)
        assert is_known, name
    return widget


def choice_box(
    name: str, on_choice: Callable[[Any], object], options: dict[Any, str] | None = None
) -> QComboBox:
    """Calls back only when the planner chooses, with the option's key."""
    box = having(SteadyBox(), accessibleName=name, minimumContentsLength=12)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.activated.connect(lambda: on_choice(box.currentData()))
    offer(box, options or {})
    return box


def text_box(
    name: str, on_edit: Callable[[], object], *, tip: str = "", hint: str = "", chars: int = 12
) -> QLineEdit:
    box = having(QLineEdit(), accessibleName=name, placeholderText=hint, toolTip=tooltip(tip))
    box.setMaximumWidth((chars + 3) * box.fontMetrics().averageCharWidth())
    box.textEdited.connect(lambda: on_edit())
    return box
