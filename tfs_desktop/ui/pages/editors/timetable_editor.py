"""Today's timetable: typed, pasted or generated from headways."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QCheckBox, QWidget

from solver_core import Trip
from tfs_desktop.project import reading, schema
from tfs_desktop.project.edits import timetable_edits
from tfs_desktop.project.fields import Field, Kind
from tfs_desktop.project.project import Project
from tfs_desktop.project.today import Fate, with_blocks
from tfs_desktop.project.values import LATEST_TIME, BadValue, counted, format_time
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series
from tfs_desktop.ui.pages.editors.form_dialog import FormDialog
from tfs_desktop.ui.pages.editors.grid import Block
from tfs_desktop.ui.pages.editors.grid_editor import SheetEditor
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.pages.page import View
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import column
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


class HeadwayDialog(FormDialog):
    def __init__(self, document: Document, parent: QWidget) -> None:
        purpose = "Adds evenly spaced trips. Repeat it for each part of the day, and for each pattern."
        super().__init__(document, parent, "Trips from a headway", purpose)
        project = document.line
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
        (start, end), pattern = self.period(), self.value("Pattern")
        times = timetable_edits.evenly_spaced(start, end, self.value("Every"))
        old = timetable_edits.rows_between(
            project, pattern, start, end if self.replace.isChecked() else start
        )
        words = f"{counted(len(times), 'trip')}, from {format_time(times[0])} to {format_time(times[-1])}"
        words += f", in place of {counted(len(old), 'trip')}." if len(old) else "."
        project = project.without_rows(schema.TIMETABLE, old)
        return timetable_edits.with_trips(project, times, pattern, self.value("Vehicle")), words


class _TripGrid(SheetGrid):
    def __init__(self, document: Document) -> None:
        super().__init__(document, schema.TIMETABLE)
        self.fates: Mapping[Trip, Fate] = {}

    def note(self, row: int, column: int) -> str:
        """Beside the departure: what a new timetable does with the trip, unless it replaces it."""
        if column == 0 and row < self.length:
            departure, pattern, vehicle = (self.cell(row, at) for at in range(3))
            if isinstance(departure, float) and np.isfinite(departure):
                fate = self.fates.get(Trip(departure, str(pattern), str(vehicle)), Fate.REPLACED)
                return "" if fate is Fate.REPLACED else fate
        return super().note(row, column)

    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        given = {self.columns[at].name for at in block}
        return timetable_edits.with_usual_names(project, super().written(project, rows, block), given)


class TimetableEditor(SheetEditor):
    grid: _TripGrid

    def __init__(self, document: Document) -> None:
        advice = (
            "Results are compared with these trips. Tick Fixed on any that every new timetable must keep."
        )
        super().__init__(_TripGrid(document), noun="trip", advice=advice)
        self.add_button("From a headway…", self.generate, "clock", "Add evenly spaced trips")
        self.add_button("Sort by time", self._sort)
        tip = "Chains the trips of both directions on the fewest vehicles, and fills in Block"
        self.add_button("Work out blocks", self._block, tip=tip)

    def refresh(self) -> None:
        super().refresh()
        self.buttons["From a headway…"].setEnabled(
            bool(self.grid.project.patterns and self.grid.project.vehicles)
        )

    def show_fates(self, fates: Mapping[Trip, Fate]) -> None:
        self.grid.fates = fates
        self.table.widen_columns()
        self.table.viewport().update()

    def generate(self) -> None:
        HeadwayDialog(self.document, self).run("trips from a headway")

    def _block(self) -> None:
        try:
            self.document.apply(with_blocks(self.document.project), "blocks")
        except BadValue as problem:
            self.grid.refused.emit(str(problem))

    def _sort(self) -> None:
        self.document.apply_to_line(timetable_edits.by_time(self.document.line), "sorting")


class HeadwayChart(View):
    """At the first of the stops that the most trips serve."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.plot = Plot("Today's headways")
        self._fates: Mapping[Trip, Fate] = {}
        self.setLayout(column(self.plot))

    def refresh(self) -> None:
        self.plot.clear()
        project = self.document.line
        minutes = reading.pattern_minutes(project)
        trips = [trip for trip in reading.todays_trips(project) if trip.pattern in minutes]
        if len(trips) < 2 or not project.stop_ids:
            return
        times = np.array([trip.departure + minutes[trip.pattern] for trip in trips])
        stop = int(np.isfinite(times).sum(axis=0).argmax())
        order = np.argsort(times[:, stop])[: np.isfinite(times[:, stop]).sum()]
        calls, headways = times[order[1:], stop], np.diff(times[order, stop])
        stays = np.array(
            [self._fates.get(trips[at], Fate.REPLACED) is not Fate.REPLACED for at in order[1:]], bool
        )
        x = Axis(f"Time at {project.stop_names[stop]}, by the usual run times", clock=True)
        y = Axis("Minutes since the last vehicle", from_zero=True)
        series = [
            Series("To be replaced", calls[~stays], headways[~stays], colours.BLUE, Mark.POINTS, size=7),
            Series("Left as it is", calls[stays], headways[stays], colours.GREY, Mark.POINTS, size=7),
        ]
        self.plot.draw(Drawing("Today's headways", x, y, series))

    def show_fates(self, fates: Mapping[Trip, Fate]) -> None:
        if fates != self._fates:
            self._fates = fates
            self.invalidate()
