"""One run: its headline figures, its departures, and the tabs that show it."""

from PySide6.QtWidgets import QCheckBox, QTabWidget, QWidget

from solver_core import Model, Trip
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.ui.pages.results.cards import HeadlineCards
from tfs_desktop.ui.pages.results.compare import CompareTab
from tfs_desktop.ui.pages.results.days import DaysTab
from tfs_desktop.ui.pages.results.departures import Departures
from tfs_desktop.ui.pages.results.details import DetailsTab
from tfs_desktop.ui.pages.results.draft import Draft
from tfs_desktop.ui.pages.results.route_map import RouteMapTab
from tfs_desktop.ui.pages.results.tabs import DiagramTab, HeadwaysTab, LoadsTab, RunTab, TimetableTab
from tfs_desktop.ui.pages.results.vehicles import VehiclesTab
from tfs_desktop.ui.pages.results.worst_demand import WorstDemandTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import column, panel, row, split, tooltip

_TABS: dict[str, type[RunTab]] = {
    "Diagram": DiagramTab,
    "Timetable": TimetableTab,
    "Vehicles": VehiclesTab,
    "Headways": HeadwaysTab,
    "Loads": LoadsTab,
    "Map": RouteMapTab,
    "Days": DaysTab,
    "Worst demand": WorstDemandTab,
    "Compare": CompareTab,
    "Details": DetailsTab,
}


class RunView(QWidget):
    def __init__(self, document: Document, draft: Draft, *commands: QWidget) -> None:
        """`commands` go under the departures."""
        super().__init__()
        self._document, self._draft = document, draft
        self._run: Run | None = None
        self._project: Project | None = None
        self.headline, self.departures = HeadlineCards(), Departures(document, draft)
        self.tabs = QTabWidget()
        for title in _TABS:
            self.tabs.addTab(panel(column()), title)
        self._made: dict[int, RunTab] = {}

        editor = panel(column(self.departures, row(*commands)))
        splitter = split((editor, 22 * self.fontMetrics().height()), (self.tabs, 1), handle=8)
        splitter.setStretchFactor(1, 1)
        self.wide = QCheckBox("Wide")
        self.wide.setToolTip(tooltip("Hide the list of departures, to give this view the whole width."))
        self.wide.toggled.connect(editor.setHidden)
        self.wide.clicked.connect(lambda wide: setattr(self.tab, "is_wide", wide))
        self.tabs.setCornerWidget(self.wide)
        self.setLayout(column(self.headline, (splitter, 1), spacing=8))
        self.tabs.currentChanged.connect(self._show_tab)
        self.departures.selection_changed.connect(self._highlight)
        document.direction_changed.connect(self._follow_direction)

    @property
    def tab(self) -> RunTab:
        """The one in front. Each is made when first looked at, since plots take a while."""
        at = self.tabs.currentIndex()
        if at not in self._made:
            tab = self._made[at] = list(_TABS.values())[at](self._document)
            tab.picked.connect(self._pick)
            tab.dragged.connect(self.departures.move_selected)
            tab.reblocked.connect(self._draft.move_to_block)
            holder = self.tabs.currentWidget().layout()
            assert holder is not None
            holder.addWidget(tab)
            tab.show()
        return self._made[at]

    def show_run(self, run: Run) -> None:
        if run is self._run and self._document.project is self._project:
            return
        self._run, self._project = run, self._document.project
        self.departures.model.show_direction(self._selected_direction(run))
        self.tabs.setTabVisible(list(_TABS).index("Vehicles"), run.has_blocks)
        self.tabs.setTabVisible(list(_TABS).index("Worst demand"), run.options.model is Model.ROBUST)
        self._show_tab()

    def _selected_direction(self, run: Run) -> str:
        """By its place in the project, if it has been renamed since the run."""
        names, selected = list(run.directions), self._document.direction
        place = min(self._document.project.directions.index(selected), len(names) - 1)
        return selected if selected in names else names[place]

    def _follow_direction(self) -> None:
        if self._run is not None:
            self._show_direction(self._selected_direction(self._run))

    def _show_direction(self, direction: str) -> None:
        if direction != self.departures.model.direction:
            self.departures.model.show_direction(direction)
            self._show_tab()

    def _show_tab(self) -> None:
        if self._run is not None:
            self.wide.setChecked(self.tab.is_wide)
            self.tab.show_run(self._run, self.departures.model.direction)
            self._highlight()

    def _highlight(self) -> None:
        self.tab.highlight([row.leg for row in self.departures.selected()])

    def _pick(self, direction: str, trip: Trip, extend: bool) -> None:
        self._document.select_direction(direction)
        self._show_direction(direction)
        if extend:
            self.departures.select_up_to(trip)
        else:
            self.departures.select([trip])
        self.departures.table.setFocus()
