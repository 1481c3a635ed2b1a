"""Starting values for what GTFS lacks."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtWidgets import (
    QFormLayout,
)

from tfs_desktop.files.gtfs.merging import with_line
from tfs_desktop.files.gtfs.run_times import Detail
from tfs_desktop.project import schema
from tfs_desktop.ui.widgets.basics import STRETCH, column, label, row
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import ClockAxis
from tfs_desktop.ui.widgets.plots.plot import Plot
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.wizard import Step, choice_box, text_box

if TYPE_CHECKING:
    from tfs_desktop.ui.wizards.gtfs_wizard import GtfsWizard

_DETAILS = {
    Detail.EXACT: "By time of day, exactly as published",
    Detail.HOURLY: "By the hour (medians)",
    Detail.SINGLE: "The same all day (medians)",
}


class ValuesStep(Step):
    title = "Starting values"
    purpose = "GTFS lacks these, so they are typical values. Correct them here, or later in the project."

    def __init__(self, wizard: "GtfsWizard") -> None:
        super().__init__()
        self.wizard = wizard
        self._wrong = ""
        self._fields = {
            "seats": schema.VEHICLES.field("Seats"),
            "capacity": schema.VEHICLES.field("Capacity"),
            "start": schema.START,
            "end": schema.END,
        }
        self.boxes = {key: text_box(f.name, self._read_boxes, tip=f.help) for key, f in self._fields.items()}
        self._shown: dict[str, str] = {}
        self.detail = choice_box(
            "Run times", lambda detail: wizard.choose(detail=Detail(detail)), dict(_DETAILS)
        )
        self.detail.setMinimumContentsLength(30)
        form = QFormLayout(verticalSpacing=8)
        for text, key, unit in (
            ("Seats", "seats", "per vehicle"),
            ("Capacity", "capacity", "seated and standing"),
            ("Plan from", "start", ""),
            ("Plan until", "end", ""),
        ):
            form.addRow(text, row(self.boxes[key], label(unit, muted=True, wrap=False), STRETCH))
        form.addRow("Run times", self.detail)
        self._values = label(muted=True)
        self._plot = Plot("Today's trips", "Time of day", "Departures per hour", x_axis=ClockAxis("bottom"))
        layout = row(column(form, self._values, STRETCH, spacing=14), self._plot, spacing=20)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def enter(self) -> None:
        assert self.wizard.imported is not None
        project = self.wizard.imported.project
        vehicle = project.table(schema.VEHICLES).iloc[0]
        for key, field in self._fields.items():
            value = vehicle[field.name] if field.name in vehicle else project.setting(field)
            self._shown[key] = field.format(value)
            self.boxes[key].setText(self._shown[key])
        self._wrong = ""

    def _read_boxes(self) -> None:
        cells = {key: field.parse(self.boxes[key].text()) for key, field in self._fields.items()}
        problems = (field.problem(cells[key]) for key, field in self._fields.items())
        self._wrong = next((str(problem) for problem in problems if problem), "")
        if not self._wrong:
            # A feed with several kinds of vehicle keeps their sizes unless the planner gives one.
            sized = any(self.boxes[key].text() != self._shown[key] for key in ("seats", "capacity"))
            self.wizard.choose(
                **{
                    key: cell
                    for key, cell in cells.items()
                    if sized or key in ("start", "end") or getattr(self.wizard.choices, key)
                }
            )
        self.wizard.review()

    def refresh(self) -> None:
        assert self.wizard.imported is not None
        project = self.wizard.imported.project
        self._values.setText(self.wizard.imported.starting_values)
        departures = project.table(schema.TIMETABLE)["Departure"].to_numpy()
        planned = (departures >= project.setting(schema.START)) & (departures < project.setting(schema.END))
        hours, hour = np.unique(departures // 60, return_inverse=True)
        self._plot.clear()
        self._plot.add_bars("All day", 60 * hours + 30, np.bincount(hour), colours.GREY, width=54)
        self._plot.add_bars("In the period to plan", 60 * hours + 30, np.bincount(hour, planned), width=54)

    def verdict(self) -> tuple[str, Tone]:
        assert self.wizard.imported is not None
        if self._wrong:
            return self._wrong, Tone.ERROR
        losses = with_line(self.wizard.project, self.wizard.imported.project)[1]
        return losses and f"{losses} Undo brings them back.", Tone.WARNING
