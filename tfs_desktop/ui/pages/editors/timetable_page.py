"""The page of today's timetable, and of how it really ran."""

from functools import partial

from tfs_desktop.project import schema
from tfs_desktop.project.observed import has_records
from tfs_desktop.project.today import Today
from tfs_desktop.ui.pages.editors.grid_editor import SheetEditor
from tfs_desktop.ui.pages.editors.run_time_analysis import RunTimeAnalysis, import_records
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.pages.editors.tabbed_page import Gate, TabbedPage
from tfs_desktop.ui.pages.editors.timetable_editor import HeadwayChart, TimetableEditor
from tfs_desktop.ui.pages.editors.today_banner import TodayBanner
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import EmptyState, button, column, panel, splitter


class TimetablePage(TabbedPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.timetable, self.chart = TimetableEditor(document), HeadwayChart(document)
        self.period = TodayBanner(document, lambda today: today.period.get(document.direction, ""))
        self.period.described.connect(self._show_fates)
        self._generate = button("From a headway…", self.timetable.generate, primary=True)
        self._no_trips = EmptyState(
            "clock",
            "Add today's timetable",
            "",
            self._generate,
            button("Type the trips", partial(self.start_typing, self.timetable)),
            button("Paste from Excel", partial(self.start_pasting, self.timetable), icon="paste"),
        )
        content = column(
            self.period, (splitter("today", (self.timetable, 770), (self.chart, 330)), 1), spacing=8
        )
        self.add_tab(
            "Trips",
            Gate(document, lambda line: len(line.table(schema.TIMETABLE)), self._no_trips, panel(content)),
        )
        self.analysis = RunTimeAnalysis(document)
        no_records = EmptyState(
            "clock",
            "See how late vehicles really run",
            "With vehicle records, every timetable is replayed on the days observed, and new ones are "
            "planned with enough layover to start on time.",
            button("Import records…", partial(import_records, self), primary=True),
        )
        self.add_tab(
            "Observed run times",
            Gate(document, lambda _: has_records(document.project), no_records, self.analysis),
        )
        self.records = SheetEditor(SheetGrid(document, schema.OBSERVED_TIMES), noun="call")
        self.add_tab("Vehicle records", self.records)

    def refresh(self) -> None:
        line = self.document.line
        ready = bool(line.patterns and line.vehicles)
        self._generate.setEnabled(ready)
        advice = "It is optional, but results are compared with it, and "
        advice += "it gives the hours of service, the budget and the fleet unless you set them."
        self._no_trips.advice.setText(
            advice if ready else f"{advice} First add a pattern and a vehicle type."
        )

    def _show_fates(self, today: Today) -> None:
        fates = today.fates.get(self.document.direction, {})
        self.timetable.show_fates(fates)
        self.chart.show_fates(fates)
