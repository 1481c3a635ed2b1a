"""The views of one run's trips: diagram, stop times, loads and headways."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLayout, QWidget

from solver_core.arrays import Floats
from tfs_desktop.project import schema
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import format_time
from tfs_desktop.ui.pages.results.combo import narrow_combo
from tfs_desktop.ui.pages.results.diagram import Diagram
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.pages.results.wording import TODAY, describe_load
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import column
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import ClockAxis
from tfs_desktop.ui.widgets.plots.frame import PlotFrame
from tfs_desktop.ui.widgets.plots.heat_map import HeatMap
from tfs_desktop.ui.widgets.plots.plot import Plot


class RunTab(QWidget):
    """The page calls `show_run` on the tab in front only."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.run: Run | None = None

    def show_run(self, run: Run) -> None:
        if self.run is not None and self.run.fingerprint != run.fingerprint:
            for plot in self.findChildren(PlotFrame):  # The old zoom may hold nothing of the new line.
                plot.reset_zoom()
        self.run = run
        self.draw(run)

    def redraw(self) -> None:
        if self.run is not None:
            self.draw(self.run)

    def draw(self, run: Run) -> None:
        raise NotImplementedError

    def lay_out(self, *parts: QWidget | QLayout) -> None:
        self.setLayout(column(*parts, spacing=0))


class _LoadTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.fullest = QCheckBox("Fullest day")
        self.fullest.setToolTip(
            "Show each load as it is on its fullest day, in place of the mean of the days."
        )
        self.fullest.clicked.connect(self.redraw)

    def loads(self, run: Run) -> Floats:
        several = len(run.evaluation.days) > 1
        self.fullest.setVisible(several)
        return run.evaluation.peak_loads if several and self.fullest.isChecked() else run.evaluation.loads


class DiagramTab(_LoadTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.plot = Diagram()
        self.with_today = QCheckBox("Today's trips")
        self.with_today.clicked.connect(self.redraw)
        self.plot.add_controls(self.with_today, self.fullest)
        self.lay_out(self.plot)

    def draw(self, run: Run) -> None:
        self.with_today.setVisible(run.today is not None)
        self.plot.slot_minutes = self.document.project.setting(schema.SLOT_MINUTES)
        self.plot.show_run(run, self.loads(run), with_today=self.with_today.isChecked())


class TimetableTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.table = TextTable()
        self.table.setAccessibleName("Times by stop and trip")
        self.table.horizontalHeader().setResizeContentsPrecision(1)  # Times are all about as wide.
        self.table.verticalHeader().setMaximumWidth(13 * self.fontMetrics().height())
        self.table.verticalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)
        self.lay_out(self.table)

    def draw(self, run: Run) -> None:
        trips = run.evaluation.trips
        seconds = any(round(trip.departure * 60) % 60 for trip in trips)
        self.table.show_rows(
            [f"{trip.pattern}\n{trip.vehicle}" for trip in trips],
            [
                ["–" if np.isnan(time) else format_time(time, seconds=seconds) for time in times]
                for times in run.stop_times.T.tolist()
            ],
            row_headings=run.stop_names,
        )


class LoadsTab(_LoadTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.plot = HeatMap("Riders on board on leaving each stop", "Trip", "", "Riders on board")
        self.plot.add_controls(self.fullest)
        self.lay_out(self.plot)

    def draw(self, run: Run) -> None:
        loads = self.loads(run)
        self.plot.show_values(
            loads.T,
            run.stop_names,
            [format_time(trip.departure) for trip in run.evaluation.trips],
            tip=lambda stop, trip: describe_load(run, loads, trip, stop),
        )


class HeadwaysTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.plot = Plot("Headways", "Time at the stop", "Headway (min)", x_axis=ClockAxis)
        self.stop = narrow_combo("Stop", 22)
        self.stop.activated.connect(self.redraw)
        self._names: tuple[str, ...] = ()
        self.plot.add_controls(self.stop)
        self.lay_out(self.plot)

    def draw(self, run: Run) -> None:
        if run.stop_names != self._names:
            self._names = run.stop_names
            self.stop.clear()
            self.stop.addItems(run.stop_names)
            self.stop.setCurrentIndex(int((~np.isnan(run.stop_times)).sum(axis=0).argmax()))
        self.plot.clear()
        self.plot.set_title(f"Time between vehicles at {self.stop.currentText()}")
        if run.today_stop_times is not None:
            self._add(TODAY, run.today_stop_times, colours.GREY, dashed=True)
        self._add(run.name, run.stop_times, colours.BLUE)
        self.plot.include_zero()

    def _add(self, name: str, stop_times: Floats, colour: str, *, dashed: bool = False) -> None:
        """A step for each gap: as wide as it lasts, and as high."""
        times = stop_times[:, self.stop.currentIndex()]
        times = np.sort(times[~np.isnan(times)])
        gaps = np.diff(times)
        tips = [
            f"{name}\n{round(gap, 1):g} min, from {format_time(start, seconds=False)} "
            f"to {format_time(start + gap, seconds=False)}"
            for start, gap in zip(times, gaps, strict=False)
            for _ in range(3)
        ]
        x = np.column_stack([times[:-1], times[:-1] + gaps / 2, times[1:]]).ravel()
        label = f"{name}: mean {gaps.mean():.1f} min, longest {gaps.max():.1f}" if len(gaps) else name
        self.plot.add_line(label, x, np.repeat(gaps, 3), colour, dashed=dashed, tips=tips)
