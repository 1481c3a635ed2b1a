"""Today's timetable: typed, pasted or generated from headways."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QCheckBox, QWidget

from solver_core.arrays import SAME_TIME
from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.fields import Field, Kind
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import LATEST_TIME, counted, format_time
from tfs_desktop.ui.pages.editors.form_dialog import FormDialog
from tfs_desktop.ui.pages.editors.grid import Block
from tfs_desktop.ui.pages.editors.grid_editor import SheetEditor
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.pages.page import View
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import column
from tfs_desktop.ui.widgets.plots.axes import ClockAxis
from tfs_desktop.ui.widgets.plots.plot import Plot

_HEADWAY = Field(
    "Every",
    Kind.MINUTES,
    "The time between departures.",
    "min",
    required=True,
    minimum=0.5,
    maximum=LATEST_TIME,
)


def _by_time(project: Project) -> Project:
    departures = tables.numbers(project.table(schema.TIMETABLE), "Departure")
    return project.with_row_order(schema.TIMETABLE, np.argsort(departures, kind="stable"))


class HeadwayDialog(FormDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        purpose = "Adds evenly spaced trips. Repeat it for each part of the day, and for each pattern."
        super().__init__(document, parent, "Trips from a headway", purpose)
        project = document.project
        self.add_field(
            replace(schema.RUN_TIMES.field("From"), help="The first departure."),
            project.setting_text(schema.START),
        )
        self.add_field(schema.RUN_TIMES.field("To"), project.setting_text(schema.END))
        self.add_field(_HEADWAY, "10")
        self.add_choice("Pattern", project.patterns)
        self.add_choice("Vehicle", project.vehicles)
        self.replace = QCheckBox("Replace this pattern's trips in the period")
        self.replace.setChecked(True)
        self.replace.toggled.connect(self.review)
        self.form.addRow("", self.replace)

    def outcome(self, project: Project) -> tuple[Project, str]:
        (start, end), pattern, sheet = self.period(), self.value("Pattern"), schema.TIMETABLE
        times = (np.arange(start, end - SAME_TIME, self.value("Every")) * 60).round() / 60
        table = project.table(sheet)
        departures = tables.numbers(table, "Departure")
        old = np.flatnonzero(
            (table["Pattern"] == pattern)
            & (departures >= start)
            & (departures < end)
            & self.replace.isChecked()
        )
        rows = {"Departure": times, "Pattern": pattern, "Vehicle": self.value("Vehicle")}
        words = f"{counted(len(times), 'trip')}, from {format_time(times[0])} to {format_time(times[-1])}"
        words += f", in place of {counted(len(old), 'trip')}." if len(old) else "."
        return _by_time(project.without_rows(sheet, old).with_rows(sheet, rows)), words


class _TripGrid(SheetGrid):
    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        """Where only times are given, new trips run like the last one, or else like the first pattern."""
        table = project.table(self.sheet)
        after = super().written(project, rows, block)
        cells: dict[tuple[int, str], str] = {}
        for at, (name, known) in enumerate((("Pattern", project.patterns), ("Vehicle", project.vehicles)), 1):
            if at not in block and known:
                usual = (table[name].iat[-1] if len(table) else "") or known[0]
                cells |= {(row, name): usual for row in rows if row >= len(table)}
        return after.with_cells(self.sheet, cells) if cells else after


class TimetableEditor(SheetEditor):
    def __init__(self, document: Document) -> None:
        advice = (
            "Results are compared with these trips. Tick Fixed on any that every new timetable must keep."
        )
        super().__init__(_TripGrid(document, schema.TIMETABLE), noun="trip", advice=advice)
        self.add_button("From a headway…", self.generate, "clock", "Add evenly spaced trips")
        self.add_button("Sort by time", self._sort)

    def refresh(self) -> None:
        super().refresh()
        self.buttons["From a headway…"].setEnabled(
            bool(self.grid.project.patterns and self.grid.project.vehicles)
        )

    def generate(self) -> None:
        HeadwayDialog(self.document, self).run("trips from a headway")

    def _sort(self) -> None:
        self.document.apply(_by_time(self.document.project), "sorting")


class HeadwayChart(View):
    """At the first of the stops that the most trips serve."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.plot = Plot(
            "Today's headways",
            "Time, by the usual run times",
            "Minutes since the last vehicle",
            x_axis=ClockAxis,
        )
        self.setLayout(column(self.plot))

    def refresh(self) -> None:
        self.plot.clear()
        self.plot.include_zero()
        project = self.document.project
        minutes = reading.pattern_minutes(project)
        trips = [trip for trip in reading.todays_trips(project) if trip.pattern in minutes]
        if len(trips) < 2 or not project.stop_ids:
            return
        times = np.array([trip.departure + minutes[trip.pattern] for trip in trips])
        stop = int(np.isfinite(times).sum(axis=0).argmax())
        calls = np.sort(times[np.isfinite(times[:, stop]), stop])
        self.plot.add_points(f"At {project.stop_names[stop]}", calls[1:], np.diff(calls), size=8)
