"""A preview of the line that a feed gives, and the choice of its services."""

import datetime as dt
import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QTabWidget

from tfs_desktop.files.gtfs.catalogue import Catalogue
from tfs_desktop.files.gtfs.reading import FeedLine, read_line
from tfs_desktop.project import reading, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_time
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.widgets.basics import column, label, menu_text, panel, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.check_list import CheckList
from tfs_desktop.ui.wizards.demand_step import without_flags
from tfs_desktop.ui.wizards.gtfs_import import GtfsImport
from tfs_desktop.ui.wizards.route_step import RouteStep
from tfs_desktop.ui.wizards.wizard import Step, having

_HEADING_LETTERS = 16


class LineStep(Step):
    title = "Line"
    purpose = (
        "What the feed says of the line. Each pattern shows its usual minutes to the stops that it serves."
    )

    def __init__(self, job: GtfsImport, source: RouteStep) -> None:
        super().__init__()
        self._job, self._source = job, source
        self._asked: tuple[Catalogue, list[str], str, dt.date] | None = None
        self.services = having(CheckList("Services"), maximumHeight=4 * self.fontMetrics().lineSpacing() + 12)
        self.services.ticks_changed.connect(lambda: self._read(self.services.ticked()))
        question = label(
            "Several services of the feed run on this date. Tick those that make today's timetable."
        )
        self._services = panel(row(question, self.services, spacing=14))
        self.directions, self.trips = (TextTable(), TextTable()), TextTable()
        self.tabs = QTabWidget()
        for table in (*self.directions, self.trips):
            self.tabs.addTab(table, "Today's timetable")
        self.setLayout(column(self._services, (self.tabs, 1), spacing=10))

    def enter(self) -> None:
        source = self._source
        assert source.catalogue is not None
        asked = source.catalogue, source.routes.ticked(), source.direction.currentData(), source.date
        if asked != self._asked or not self._job.imported:
            self._asked = asked
            self.services.show_options({}, ())
            self._read(())

    def _read(self, services: Sequence[str]) -> None:
        wizard, asked = self._job.wizard, self._asked
        assert asked is not None
        self._job.line = self._job.imported = None
        if services or not self.services.count():
            wizard.work(lambda progress: read_line(*asked, services, progress), self._take)
        else:
            wizard.task.cancel()
        wizard.refresh()

    def _take(self, line: FeedLine) -> None:
        options = {name: f"{name}: {counted(trips, 'trip')}" for name, trips in line.offered_services.items()}
        self.services.show_options(options, line.services)
        self._job.take_line(line)

    def refresh(self) -> None:
        self._services.setVisible(self.services.count() > 1)
        project = self._job.imported.project if self._job.imported else Project()
        self.tabs.setTabVisible(1, len(project.directions) > 1)
        for at, name in enumerate(project.directions):
            self.tabs.setTabText(at, menu_text(name) or "Stops and patterns")
            _show_patterns(project.direction(name), self.directions[at])
        timetable = project.table(schema.TIMETABLE).sort_values("Departure", kind="stable")
        labels = ("Direction", "Pattern", "Trip ID", "Trip name", "Block")
        columns = ["Departure", *(name for name in labels if name in timetable and any(timetable[name]))]
        trips = [[format_time(departure), *rest] for departure, *rest in timetable[columns].to_numpy()]
        self.trips.show_rows(columns, trips, text_columns=range(1, len(columns)))

    def verdict(self) -> tuple[str, Tone]:
        if self.services.count() and not self.services.ticked():
            return "Tick at least one service.", Tone.ERROR
        return without_flags(" ".join(self._job.imported.notes if self._job.imported else ())), Tone.INFO

    def is_complete(self) -> bool:
        return self._job.imported is not None


def _show_patterns(line: Project, table: TextTable) -> None:
    minutes, uses = reading.pattern_minutes(line), Counter(line.table(schema.TIMETABLE)["Pattern"])
    headings = [
        f"{textwrap.fill(name, _HEADING_LETTERS)}\n({counted(uses[name], 'trip')})" for name in minutes
    ]
    labels = {"Stop ID": list(line.stop_ids)}
    if any(marked := [flag is True for flag in line.table(schema.STOPS)["Timepoint"]]):
        labels["Timepoint"] = ["yes" * flag for flag in marked]
    times = [["" if np.isnan(time) else f"{round(time, 1):g}" for time in its] for its in minutes.values()]
    rows = list(zip(*labels.values(), *times, strict=True))
    table.show_rows([*labels, *headings], rows, row_headings=line.stop_names, text_columns=range(len(labels)))
