"""The views of one run's trips: diagram, stop times, loads and headways."""

from collections.abc import Collection
from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLayout, QWidget

from solver_core import Trip
from tfs_desktop.project import schema
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import format_time
from tfs_desktop.reports import wording
from tfs_desktop.reports.figures import EVEN, NEW, TODAY
from tfs_desktop.reports.plots import headways
from tfs_desktop.reports.plots.names import short_names
from tfs_desktop.reports.schedule.headways import has_few_periods, headway_table
from tfs_desktop.reports.schedule.timepoints import timepoints
from tfs_desktop.reports.schedule.trips import Trips
from tfs_desktop.reports.sheet import Column, Format, Table
from tfs_desktop.ui.pages.results.diagram import DiagramPlot
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import column, combo_box, label, offer, row, tooltip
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
    reblocked = Signal(object, str, bool)
    """As `Draft.move_to_block` takes them."""
    is_wide = False
    """Whether it takes the room of the list of departures too."""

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
        self.plot = DiagramPlot()
        self.plot.picked.connect(self.picked)
        self.plot.dragged.connect(self.dragged)
        self.every_way = self.option(
            "All directions", "Show every direction, with the layovers between trips.", checked=True
        )
        self.with_today = self.option("Today's trips", "Add those of today's trips that the period replaces.")
        self.fullest = self.option(*_FULLEST)
        self.plot.add_controls(self.every_way, self.with_today, self.fullest)
        self.lay_out(self.plot)

    def draw(self, run: Run) -> None:
        self.every_way.setVisible(len(run.directions) > 1)
        self.with_today.setVisible(run.today is not None)
        self.fullest.setVisible(len(run.new.evaluation.directions[self.direction].days) > 1)
        self.plot.slot_minutes = self.document.project.setting(schema.SLOT_MINUTES)
        others = [name for name in run.directions if name != self.direction and self.every_way.isChecked()]
        self.plot.show_run(
            run,
            [self.direction, *others],
            fullest=self.fullest.isChecked(),
            with_today=self.with_today.isChecked(),
        )

    def highlight(self, trips: Collection[tuple[str, Trip]]) -> None:
        self.plot.highlight(trips)


class TimetableTab(RunTab):
    is_wide = True

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._trips: list[Trip] = []
        self.table = TextTable("Times by trip and stop")
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.which = combo_box("Timetable shown", 12)
        self.which.activated.connect(self.redraw)
        self.every_stop = self.option(
            "Every stop", "Show the time at every stop, not only at the timepoints."
        )
        self.period = label(muted=True)
        heading = row(self.which, (self.period, 1), self.every_stop, spacing=12, margins=(8, 4, 8, 4))
        self.lay_out(heading, self.table)

    def draw(self, run: Run) -> None:
        timetables = {"This run": run.new, TODAY: run.today, EVEN: run.fair_even}
        offer(self.which, [name for name, priced in timetables.items() if priced], self.which.currentText())
        priced = timetables[self.which.currentText()] or run.new
        name, is_today = self.direction, priced is run.today
        trips = Trips(self.document.project, run if is_today else replace(run, new=priced))
        direction, every = trips.run.directions[name], self.every_stop.isChecked()
        points = range(len(direction.stop_ids)) if every else timepoints(trips.run, name, brief=True)
        table, own = trips.timetable(name, points, priced), trips.timed_trips(name, priced)
        # The times come first, so that the most of them are in sight.
        order = sorted(
            range(len(table.columns)), key=lambda at: at > 0 and table.columns[at].format is not Format.TIME
        )
        columns, rows = [table.columns[at] for at in order], [[row[at] for at in order] for row in table.rows]
        if run.today and not run.is_today:
            columns.insert(1, Column("Change"))
            for cells, one in zip(rows, own, strict=True):
                cells.insert(1, trips.change_of(one) if one.in_period else "outside the period")
        notes = [wording.period(run)[list(run.directions).index(name)]]
        if run.today and not run.is_today and not is_today:
            notes = [f"Against today: {trips.tally()}"]
        if direction.assumed_trip is not None:
            notes.append(f"A free trip is assumed at {format_time(direction.assumed_trip)}.")
        self.period.setText(" ".join(notes))
        self.period.setToolTip(tooltip(" ".join(trips.key(name, points))))
        self._trips = [one.trip for one in own] if priced is run.new else []
        scrolled = self.table.verticalScrollBar().value()
        self.table.fill(
            Table(columns, rows),
            frozen=True,
            faint_rows=[at for at, one in enumerate(own) if not one.in_period],
        )
        self.table.resizeColumnsToContents()
        self.table.verticalScrollBar().setValue(scrolled)

    def highlight(self, trips: Collection[tuple[str, Trip]]) -> None:
        rows = [at for at, trip in enumerate(self._trips) if (self.direction, trip) in trips]
        self.table.select_rows(rows)


class LoadsTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.plot = HeatMap("", "Trip", "", "Riders on board")
        self.fullest = self.option(*_FULLEST)
        self.plot.add_controls(self.fullest)
        self.lay_out(self.plot)

    def draw(self, run: Run) -> None:
        priced, peak = run.new.evaluation.directions[self.direction], self.fullest.isChecked()
        own = [one for one in run.new.timed_trips if one.in_period and one.direction == self.direction]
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
        self.plot, self.riders = Plot(), Plot()
        self.stop = combo_box("Stop", 18)
        self.stop.activated.connect(self.redraw)
        self.with_even = self.option(EVEN, "Add the even headway that the run is compared with.")
        self._names: tuple[str, ...] = ()
        self.plot.add_controls(self.with_even, self.stop)
        self.periods = TextTable("Headways by period")
        self.periods.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.lay_out(self.periods, stack(self.plot, self.riders))

    def draw(self, run: Run) -> None:
        if (names := run.directions[self.direction].stop_names) != self._names:
            self._names = names
            self.stop.clear()
            self.stop.addItems(names)
            self.stop.setCurrentIndex(headways.best_served_stop(run, self.direction))
        self.with_even.setVisible(run.fair_even is not None)
        stop, even = self.stop.currentIndex(), run.fair_even if self.with_even.isChecked() else None
        sides = {TODAY: run.today, EVEN: even, NEW: run.new}
        calls = {name: headways.calls_at(one, self.direction, stop) for name, one in sides.items() if one}
        drawing = headways.gaps_drawing(calls)
        self.plot.draw(replace(drawing, title=self.titled(drawing.title)))
        self.riders.draw(headways.riders_drawing(run, self.direction, stop))
        self._list_periods(run)

    def _list_periods(self, run: Run) -> None:
        """In place of the riders, for a timetable that reads as a short table."""
        listed = has_few_periods(run)
        self.periods.setVisible(listed)
        self.riders.setVisible(not listed)
        if listed:
            self.periods.fill(table := headway_table(run, self.direction))
            height = self.periods.verticalHeader().defaultSectionSize() * min(
                len(table.rows), _PERIODS_IN_SIGHT
            )
            self.periods.setFixedHeight(height + self.periods.horizontalHeader().sizeHint().height() + 4)
