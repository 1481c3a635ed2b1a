"""One run: its headline figures, its departures, and the tabs that show it."""

from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from solver_core import Model, Trip
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.ui.pages.results.compare import CompareTab
from tfs_desktop.ui.pages.results.days import DaysTab
from tfs_desktop.ui.pages.results.departures import Departures
from tfs_desktop.ui.pages.results.details import DetailsTab
from tfs_desktop.ui.pages.results.draft import Draft
from tfs_desktop.ui.pages.results.figures import HeadlineCards
from tfs_desktop.ui.pages.results.tabs import DiagramTab, HeadwaysTab, LoadsTab, RunTab, TimetableTab
from tfs_desktop.ui.pages.results.worst_demand import WorstDemandTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import column, panel, row


class RunView(QWidget):
    def __init__(self, document: Document, draft: Draft, *commands: QWidget) -> None:
        """`commands` go under the departures."""
        super().__init__()
        self._document = document
        self._run: Run | None = None
        self._project: Project | None = None
        self.headline, self.departures = HeadlineCards(), Departures(document, draft)
        self.diagram, self.timetable = DiagramTab(document), TimetableTab(document)
        self.loads, self.headways, self.days = LoadsTab(document), HeadwaysTab(document), DaysTab(document)
        self.worst_demand = WorstDemandTab(document)
        self.compare, self.details = CompareTab(document), DetailsTab(document)
        self.tabs = QTabWidget()
        for title, tab in (
            ("Diagram", self.diagram),
            ("Timetable", self.timetable),
            ("Loads", self.loads),
            ("Headways", self.headways),
            ("Days", self.days),
            ("Worst demand", self.worst_demand),
            ("Compare runs", self.compare),
            ("Details", self.details),
        ):
            self.tabs.addTab(tab, title)
        splitter = QSplitter(childrenCollapsible=False, handleWidth=8)
        splitter.addWidget(panel(column(self.departures, row(*commands))))
        splitter.addWidget(self.tabs)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([25 * self.fontMetrics().height(), 1])
        layout = column(self.headline, splitter, spacing=8)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.tabs.currentChanged.connect(self._show_tab)
        self.departures.selection_changed.connect(self._highlight)
        self.diagram.plot.picked.connect(self._pick)
        self.diagram.plot.dragged.connect(self.departures.move_trip)

    def show_run(self, run: Run) -> None:
        if run is self._run and self._document.project is self._project:
            return
        self._run, self._project = run, self._document.project
        self.headline.show_run(run)
        self.tabs.setTabVisible(self.tabs.indexOf(self.worst_demand), run.options.model is Model.ROBUST)
        self._show_tab()

    def _show_tab(self) -> None:
        tab = self.tabs.currentWidget()
        if self._run is not None and isinstance(tab, RunTab):
            tab.show_run(self._run)
            self._highlight()

    def _highlight(self) -> None:
        self.diagram.plot.highlight([row.trip for row in self.departures.selected()])

    def _pick(self, trip: Trip) -> None:
        self.departures.select([trip])
        self.departures.table.setFocus()
