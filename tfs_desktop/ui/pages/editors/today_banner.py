"""A sentence on today's timetable that follows the project."""

from collections.abc import Callable

from PySide6.QtCore import Signal

from tfs_desktop.project.today import Today, describe_today
from tfs_desktop.ui.pages.page import View
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.basics import Banner, column


class TodayBanner(View):
    described = Signal(Today)

    def __init__(self, document: Document, words: Callable[[Today], str]) -> None:
        super().__init__(document)
        self._words, self._banner, self._task = words, Banner(), Task(self)
        self._task.succeeded.connect(self._show)
        self.setLayout(column(self._banner))
        self.setSizePolicy(self._banner.sizePolicy())

    def text(self) -> str:
        return self._banner.text()

    def refresh(self) -> None:
        project = self.document.project
        self._task.start(lambda _report, _stop: describe_today(project))

    def _show(self, today: Today) -> None:
        self._banner.say(self._words(today))
        self.described.emit(today)
