"""Starting values for what GTFS lacks."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QFormLayout

from tfs_desktop.files.gtfs.run_times import RunTimeDetail
from tfs_desktop.project import schema
from tfs_desktop.project.cycles import follows_vehicles
from tfs_desktop.project.fields import Field
from tfs_desktop.project.values import is_blank
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series
from tfs_desktop.ui.widgets.basics import STRETCH, column, label, row
from tfs_desktop.ui.widgets.plots.plot import Plot
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.gtfs_import import GtfsImport
from tfs_desktop.ui.wizards.wizard import Step, choice_box, text_box

FIELDS = {
    "seats": (schema.VEHICLES.field("Seats"), "Seats", "per vehicle"),
    "capacity": (schema.VEHICLES.field("Capacity"), "Capacity", "seated and standing"),
    "layover_minutes": (schema.LAYOVER_MINUTES, "Layover", "minutes at least"),
    "layover_share": (schema.LAYOVER_SHARE, "Layover share", "of the run time (0.1 is 10%)"),
    "start": (schema.START, "Plan from", ""),
    "end": (schema.END, "Plan until", ""),
}
"""By the name of the choice: its field, label and unit."""
_PAIRS = ({"seats", "capacity"}, {"layover_minutes", "layover_share"}, {"start", "end"})
DETAILS = {
    RunTimeDetail.TYPICAL: "By time of day, without one trip's luck",
    RunTimeDetail.EXACT: "By time of day, exactly as published",
    RunTimeDetail.HOURLY: "By the hour (medians)",
    RunTimeDetail.SINGLE: "The same all day (medians)",
}


class ValuesStep(Step):
    title = "Starting values"
    purpose = "GTFS lacks these, so they are typical values. Correct them here, or later in the project."

    def __init__(self, job: GtfsImport) -> None:
        super().__init__()
        self._job = job
        self._wrong = ""
        self._fields: dict[str, Field] = {}
        """Those that are shown."""
        self._edited: set[str] = set()
        self.boxes = {
            key: text_box(field.name, partial(self._read_boxes, key), tip=field.help)
            for key, (field, _, _) in FIELDS.items()
        }
        self.boxes["start"].setPlaceholderText("first trip")
        self.boxes["end"].setPlaceholderText("last trip")
        self.detail = choice_box(
            "Run times", lambda detail: job.choose(detail=RunTimeDetail(detail)), dict(DETAILS)
        )
        self.detail.setMinimumContentsLength(30)
        self._form = form = QFormLayout(verticalSpacing=8)
        for key, (_, text, unit) in FIELDS.items():
            form.addRow(text, row(self.boxes[key], label(unit, muted=True, wrap=False), STRETCH))
        form.addRow("Run times", self.detail)
        self._values = label(muted=True)
        self._plot = Plot()
        self.setLayout(row(column(form, self._values, STRETCH, spacing=14), (self._plot, 1), spacing=20))

    def enter(self) -> None:
        assert self._job.imported is not None
        project = self._job.imported.project
        vehicle, follows = project.table(schema.VEHICLES).iloc[0], follows_vehicles(project)
        self._fields, self._edited, self._wrong = {}, set(), ""
        for at, (key, (field, _, _)) in enumerate(FIELDS.items()):
            is_shown = follows or field not in schema.FLEET_SETTINGS
            self._form.setRowVisible(at, is_shown)
            if is_shown:
                self._fields[key] = field
                value = vehicle[field.name] if field.name in vehicle else project.setting(field)
                self.boxes[key].setText("" if value is None else field.format(value))

    def _read_boxes(self, edited: str) -> None:
        """What the planner has not touched keeps its starting value, which may differ between vehicles."""
        self._edited |= next((pair for pair in _PAIRS if edited in pair), {edited})
        cells = {key: self._fields[key].parse(self.boxes[key].text()) for key in sorted(self._edited)}
        problems = (self._fields[key].problem(cell) for key, cell in cells.items())
        self._wrong = next((str(problem) for problem in problems if problem), "")
        if not self._wrong:
            self._job.choose(**{key: None if is_blank(cell) else cell for key, cell in cells.items()})
        self._job.wizard.review()

    def refresh(self) -> None:
        assert self._job.imported is not None
        project = self._job.imported.project
        self._values.setText(self._job.imported.starting_values)
        departures = project.table(schema.TIMETABLE)["Departure"].to_numpy()
        start, end = project.setting(schema.START), project.setting(schema.END)
        planned = (departures >= (start or 0)) & (departures < (end or np.inf))
        hours, hour = np.unique(departures // 60, return_inverse=True)
        bars = partial(Series, x=60 * hours + 30, mark=Mark.BARS, size=54)
        kept = [] if planned.all() else [bars("Kept as they are", y=np.bincount(hour), colour=colours.GREY)]
        series = [*kept, bars("To be planned", y=np.bincount(hour, planned))]
        axes = Axis("Time of day", clock=True), Axis("Departures per hour", whole=True)
        self._plot.draw(Drawing("Today's trips", *axes, series))

    def verdict(self) -> tuple[str, Tone]:
        return self._wrong, Tone.ERROR if self._wrong else Tone.INFO
