"""The sidebar and the page that it has chosen, under that page's title."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollArea, QStackedWidget, QWidget

from tfs_desktop.ui.pages.page import Page
from tfs_desktop.ui.shell.sidebar import Sidebar
from tfs_desktop.ui.shell.steps import STEPS, TITLES, step_of
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.basics import STRETCH, button, column, heading, label, panel, row, scrolling
from tfs_desktop.ui.widgets.direction_switch import DirectionSwitch

if TYPE_CHECKING:
    from tfs_desktop.project.faults import Fault


class Workspace(QWidget):
    def __init__(self, document: Document, *banners: QWidget) -> None:
        super().__init__()
        self._document = document
        self.pages: dict[str, Page] = {}
        self.sidebar = Sidebar(document)
        self._title, self._hint = heading(scale=1.5), label(muted=True, wrap=False)
        self._hint.setMinimumWidth(1)
        self.next_button = button("", lambda: self.go_to(TITLES[self.sidebar.currentRow() + 1]), icon="next")
        # Wide enough for any step, so that the direction's buttons stay where they are from page to page.
        widest = max(self.fontMetrics().horizontalAdvance(f"Next: {title}") for title in TITLES)
        self.next_button.setMinimumWidth(widest + 44)
        self.switch, self.directions_button = DirectionSwitch(document), button("Directions", lambda: None)
        self._directions = panel(row(self.switch, self.directions_button))
        self._header = panel(
            row(self._title, self._hint, STRETCH, self._directions, self.next_button, spacing=14)
        )
        self._header.setMinimumHeight(self.next_button.minimumHeight())
        self._stack = QStackedWidget()
        self._frames: dict[str, QScrollArea] = {}
        content = column(*banners, self._header, self._stack, spacing=8, margins=(16, 10, 14, 8))
        self.setLayout(row(self.sidebar, content, spacing=0))
        self.sidebar.currentRowChanged.connect(self._show)
        document.page_requested.connect(self.go_to)
        document.fault_requested.connect(self._show_fault)
        self.go_to("Start")

    @property
    def current(self) -> str:
        return TITLES[self.sidebar.currentRow()]

    def page(self, title: str) -> Any:
        if title not in self.pages:
            self.pages[title] = STEPS[TITLES.index(title)].make_page(self._document)
            # On a small screen a page scrolls, rather than forcing the window past the screen's edge.
            frame = self._frames[title] = scrolling(self.pages[title])
            frame.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            self._stack.addWidget(frame)
            for task in self.pages[title].findChildren(Task):
                task.running_changed.connect(self._show_busy, Qt.ConnectionType.QueuedConnection)
        return self.pages[title]

    def go_to(self, title: str) -> Any:
        page = self.page(title)
        self.sidebar.setCurrentRow(TITLES.index(title))
        return page

    def work_in_progress(self) -> str:
        return " ".join(filter(None, (page.work_in_progress() for page in self.pages.values())))

    def _show_busy(self) -> None:
        self.sidebar.set_busy({title for title, page in self.pages.items() if page.is_busy()})

    def _show(self, at: int) -> None:
        step = STEPS[at]
        self.page(step.title)
        self._title.setText(step.title)
        self._hint.setText(step.hint)
        self._header.setVisible(at > 0)
        self.next_button.setVisible(bool(step.sheets))
        self._directions.setVisible(bool(step.sheets) or step.title == "Results")
        self.directions_button.setVisible(bool(step.sheets))
        if step.sheets:
            self.next_button.setText(f"Next: {TITLES[at + 1]}")
        self._stack.setCurrentWidget(self._frames[step.title])

    def _show_fault(self, fault: Fault) -> None:
        self.go_to(step_of(fault).title).show_fault(fault)
