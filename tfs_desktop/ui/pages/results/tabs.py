"""The views of one run's trips: diagram, stop times, loads and headways."""

from collections.abc import Collection

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QLayout, QWidget

from solver_core import Trip
from tfs_desktop.project import schema
from tfs_desktop.project.runs.inputs import relabelled
from tfs_desktop.project.runs.run import Priced, Run
from tfs_desktop.project.values import format_time
from tfs_desktop.reports import wording
from tfs_desktop.reports.figures import EVEN, TODAY
from tfs_desktop.reports.plots import headways
from tfs_desktop.reports.plots.names import short_names
from tfs_desktop.reports.plots.timetable import timetable_grid
from tfs_desktop.reports.schedule.headways import has_few_periods, headway_table
from tfs_desktop.reports.sheet import shown
from tfs_desktop.ui.pages.results.combo import narrow_combo
from tfs_desktop.ui.pages.results.diagram import Diagram
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import column, label, row, tooltip
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import ClockAxis
from tfs_desktop.ui.widgets.plots.frame import PlotFrame, stack
from tfs_desktop.ui.widgets.plots.heat_map import HeatMap
from tfs_desktop.ui.widgets.plots.plot import Plot

_PERIODS_IN_SIGHT = 8
_FULLEST = "Fullest day", "Show each load as it is on its fullest day, in place of the mean of the days."


class RunTab(QWidget):
    """The page calls `show_run` on the tab in front only."""

    picked = Signal(str, Trip, bool)
    dragged = Signal(float)
    """Both as the diagram's."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.run: Run | None = None
        self.direction = ""
        """The one of the run's that is selected."""

    def show_run(self, run: Run, direction: str) -> None:
        if self.run is not None and self.run.fingerprint != run.fingerprint:
            for plot in self.findChildren(PlotFrame):  # The old zoom may hold nothing of the new line.
                plot.reset_zoom()
        self.run, self.direction = run, direction
        self.draw(run)

    def redraw(self) -> None:
        if self.run is not None:
            self.draw(self.run)

    def draw(self, run: Run) -> None:
        raise NotImplementedError

    def highlight(self, trips: Collection[tuple[str, Trip]]) -> None:
        """Those selected in the list of departures, by direction and trip."""

    def lay_out(self, *parts: QWidget | QLayout) -> None:
        self.setLayout(column(*parts, spacing=0))

    def option(self, text: str, tip: str, *, checked: bool = False) -> QCheckBox:
        box = QCheckBox(text)
        box.setChecked(checked)
        box.setToolTip(tooltip(tip))
        box.clicked.connect(self.redraw)
        return box

    def titled(self, title: str) -> str:
        return f"{self.direction}: {title[:1].lower()}{title[1:]}" if self.direction else title


class DiagramTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.plot = Diagram()
        self.plot.picked.connect(self.picked)
        self.plot.dragged.connect(self.dragged)
        self.both = self.option("Both ways", "Show both directions, with each vehicle's turns.", checked=True)
        self.with_today = self.option("Today's trips", "Add those of today's trips that the period replaces.")
        self.fullest = self.option(*_FULLEST)
        self.plot.add_controls(self.both, self.with_today, self.fullest)
        self.lay_out(self.plot)

    def draw(self, run: Run) -> None:
        self.both.setVisible(len(run.directions) > 1)
        self.with_today.setVisible(run.today is not None)
        self.fullest.setVisible(len(run.new.evaluation.directions[self.direction].days) > 1)
        self.plot.slot_minutes = self.document.project.setting(schema.SLOT_MINUTES)
        self.plot.show_run(
            run,
            self.direction,
            both=self.both.isChecked(),
            fullest=self.fullest.isChecked(),
            with_today=self.with_today.isChecked(),
        )

    def highlight(self, trips: Collection[tuple[str, Trip]]) -> None:
        self.plot.highlight(trips)


class TimetableTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._trips: list[Trip] = []
        self.table = TextTable()
        self.table.setAccessibleName("Times by trip and stop")
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.which = narrow_combo("Timetable shown", 12)
        self.which.activated.connect(self.redraw)
        self.every_stop = self.option(
            "Every stop", "Show the time at every stop, not only at the timepoints."
        )
        self.period = label(muted=True)
        heading = row(self.which, self.period, self.every_stop, spacing=12)
        heading.setContentsMargins(8, 4, 8, 4)
        heading.setStretch(1, 1)
        self.lay_out(heading, self.table)

    def draw(self, run: Run) -> None:
        timetables = {"This run": run.new, TODAY: run.today, EVEN: run.even}
        chosen = self.which.currentText()
        self.which.clear()
        self.which.addItems([name for name, priced in timetables.items() if priced])
        self.which.setCurrentText(chosen)
        priced = timetables[self.which.currentText()] or run.new
        grid = timetable_grid(
            relabelled(self.document.project, run),
            priced,
            self.direction,
            every_stop=self.every_stop.isChecked(),
        )
        period = wording.period(run)[list(run.directions).index(self.direction)]
        pointer = run.today is not None and priced is not run.today
        self.period.setText(f"Choose {TODAY} to see which of its trips are replaced." if pointer else period)
        self._trips = grid.trips if priced is run.new else []
        scrolled = self.table.verticalScrollBar().value()
        self.table.show_rows(
            grid.headings,
            grid.rows,
            text_columns=grid.text_columns,
            tips=grid.tips,
            faint_rows=grid.faint_rows,
        )
        self.table.squeeze_columns()
        self.table.verticalScrollBar().setValue(scrolled)

    def highlight(self, trips: Collection[tuple[str, Trip]]) -> None:
        rows = [at for at, trip in enumerate(self._trips) if (self.direction, trip) in trips]
        self.table.select_rows(rows)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.table.squeeze_columns()


class LoadsTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.plot = HeatMap("", "Trip", "", "Riders on board")
        self.fullest = self.option(*_FULLEST)
        self.plot.add_controls(self.fullest)
        self.lay_out(self.plot)

    def draw(self, run: Run) -> None:
        priced, peak = run.new.evaluation.directions[self.direction], self.fullest.isChecked()
        own = [one for one in run.new.journeys if one.in_period and one.direction == self.direction]
        self.fullest.setVisible(len(priced.days) > 1)
        self.plot.set_title(self.titled("Riders on board on leaving each stop"))
        self.plot.show_values(
            (priced.peak_loads if peak else priced.loads).T,
            short_names(run.directions[self.direction].stop_names),
            [format_time(trip.departure) for trip in priced.trips],
            tip=lambda stop, trip: wording.describe_load(run, own[trip], stop, peak=peak),
        )


class HeadwaysTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.plot = Plot("Headways", "", "Headway (min)", x_axis=ClockAxis)
        self.riders = Plot("Riders an hour, along the whole line", "", "", x_axis=ClockAxis)
        self.stop = narrow_combo("Stop", 18)
        self.stop.activated.connect(self.redraw)
        self.with_even = self.option(EVEN, "Add the even headway that the run is compared with.")
        self._names: tuple[str, ...] = ()
        self.plot.add_controls(self.with_even, self.stop)
        self.periods = TextTable()
        self.periods.setAccessibleName("Headways by period")
        self.periods.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.lay_out(self.periods, stack(self.plot, self.riders))

    def draw(self, run: Run) -> None:
        if (names := run.directions[self.direction].stop_names) != self._names:
            self._names = names
            self.stop.clear()
            self.stop.addItems(names)
            self.stop.setCurrentIndex(headways.best_served_stop(run, self.direction))
        self.with_even.setVisible(run.even is not None)
        self.plot.clear()
        self.plot.set_title(self.titled("Time between vehicles"))
        self._add(TODAY, run.today, colours.GREY)
        self._add(EVEN, run.even if self.with_even.isChecked() else None, colours.ORANGE)
        self._add(run.name, run.new, colours.BLUE)
        self.plot.include_zero()
        edges, riders, tips = headways.riders_passing(run, self.direction, self.stop.currentIndex())
        self.riders.clear()
        self.riders.add_steps("", edges, riders, colours.GREEN, filled=True, tips=tips)
        self.riders.include_zero()
        self._list_periods(run)

    def _list_periods(self, run: Run) -> None:
        """In place of the riders, for a timetable that reads as a short table."""
        listed = has_few_periods(run)
        self.periods.setVisible(listed)
        self.riders.setVisible(not listed)
        if listed:
            table = headway_table(run, self.direction)
            rows = [list(map(shown, cells)) for cells in table.figures()]
            titles = [each.title for each in table.columns]
            self.periods.show_rows(titles, rows, text_columns=range(len(titles)))
            height = self.periods.verticalHeader().defaultSectionSize() * min(len(rows), _PERIODS_IN_SIGHT)
            self.periods.setFixedHeight(height + self.periods.horizontalHeader().sizeHint().height() + 4)

    def _add(self, name: str, priced: Priced | None, colour: str) -> None:
        """A step for each gap: as wide as it lasts, and as high."""
        if priced is not None:
            times = headways.calls(priced, self.direction, self.stop.currentIndex())
            legend, tips = headways.describe_gaps(name, times)
            self.plot.add_steps(
                legend, times, np.diff(times), colour, filled=colour == colours.GREY, tips=tips
            )
