"""The time-distance diagram: a line for each trip, coloured by its load. Trips can be picked and dragged."""

from collections.abc import Collection

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QApplication, QToolTip

from solver_core import Trip
from solver_core.arrays import Floats
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import format_time
from tfs_desktop.ui.pages.results.wording import TODAY, describe_load
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import ClockAxis, NameAxis
from tfs_desktop.ui.widgets.plots.frame import PlotFrame

_SHADES = 32
_REACH_PIXELS = 8
_MOST_DOTS = 1500


class Diagram(PlotFrame):
    picked = Signal(Trip)
    dragged = Signal(Trip, float)
    """By so many minutes: a whole number of slots."""

    def __init__(self) -> None:
        self._stops = NameAxis("left")
        super().__init__("Trips along the line", "Time", "", x_axis=ClockAxis, y_axis=self._stops)
        self.slot_minutes = 5.0
        self._run: Run | None = None
        self._paths = self._loads = np.empty((0, 0))
        self._selected: Collection[Trip] = ()
        self._held: tuple[int, QPointF] | None = None
        self._halo = pg.PlotCurveItem(pen=pg.mkPen(colours.VERMILION, width=7), antialias=True)
        self._halo.setZValue(-1)
        self.item.invertY(True)
        self.item.showGrid(x=True, y=False, alpha=0.2)
        self.x_axis.setZValue(-1000)
        self.view.viewport().installEventFilter(self)

    def show_run(self, run: Run, loads: Floats, *, with_today: bool) -> None:
        self.clear()
        self._run, self._loads, self._paths, self._held = run, loads, _passing_times(run.stop_times), None
        self._stops.set_names(run.stop_names)
        highest = float(np.nan_to_num(loads).max(initial=0)) or 1.0
        self.show_colour_bar("Riders on board", 0, highest)
        if with_today and run.today_stop_times is not None:
            pen = pg.mkPen(colours.GREY, width=1, style=Qt.PenStyle.DashLine)
            self.item.addItem(
                pg.PlotCurveItem(*_lines(_passing_times(run.today_stop_times)), pen=pen, connect="finite")
            )
            self.add_legend(TODAY, colours.GREY, "╍╍")
        shades = np.rint(np.nan_to_num(loads[:, :-1]) / highest * (_SHADES - 1))
        running = ~np.isnan(self._paths[:, :-1] + self._paths[:, 1:])
        for shade in np.unique(shades[running]):
            trips, stops = np.nonzero(running & (shades == shade))
            ends = np.column_stack([stops, stops + 1])
            pen = pg.mkPen(colours.ramp().map(shade / (_SHADES - 1), "qcolor"), width=2.5)
            x = self._paths[trips[:, None], ends].ravel()
            self.item.addItem(pg.PlotCurveItem(x, ends.ravel(), pen=pen, connect="pairs", antialias=True))
        self._mark_stops(run)
        self.item.addItem(self._halo, ignoreBounds=True)
        self.highlight(self._selected)

    def highlight(self, trips: Collection[Trip], minutes_later: float = 0.0) -> None:
        self._selected = trips
        if self._run is not None:
            rows = [at for at, trip in enumerate(self._run.evaluation.trips) if trip in trips]
            self._halo.setData(*_lines(self._paths[rows] + minutes_later), connect="finite")

    def describe(self, x: float, y: float) -> str:
        if self._run is None or (found := self._nearest(x, y)) is None:
            return ""
        return describe_load(self._run, self._loads, *found) + "\nDrag sideways to move the trip."

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A press on a trip holds it. Anywhere else, dragging pans the plot as usual."""
        if not isinstance(event, QMouseEvent) or self._run is None:
            return False
        point = self._data_at(event.position())
        if event.type() == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton:
            if (found := self._nearest(point.x(), point.y())) is not None:
                self._held = found[0], event.position()
                self.picked.emit(self._run.evaluation.trips[found[0]])
            return found is not None
        if self._held is None:
            return False
        trip, start = self._run.evaluation.trips[self._held[0]], self._held[1]
        far = abs(event.position().x() - start.x()) >= QApplication.startDragDistance() / 2
        minutes = far * round((point.x() - self._data_at(start).x()) / self.slot_minutes) * self.slot_minutes
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._held = None
            self.highlight([trip])
            if minutes:
                self.dragged.emit(trip, minutes)
        else:
            self.highlight([trip], minutes)
            tip = f"Leaves at {format_time(trip.departure + minutes)}"
            QToolTip.showText(event.globalPosition().toPoint(), tip, self.view)
        return True

    def _mark_stops(self, run: Run) -> None:
        """Only for trips that skip some, since for the others every stop would have a dot."""
        skips = (np.isnan(run.stop_times) & ~np.isnan(self._paths)).any(axis=1)
        trips, stops = np.nonzero(~np.isnan(run.stop_times) & skips[:, None])
        if 0 < len(trips) <= _MOST_DOTS:
            dots = pg.ScatterPlotItem(
                run.stop_times[trips, stops], stops, size=4.5, pen=colours.GREY, brush="white"
            )
            self.item.addItem(dots)
            self.add_legend("Where a limited-stop trip stops", colours.GREY, "○")

    def _data_at(self, position: QPointF) -> QPointF:
        return self.item.getViewBox().mapSceneToView(self.view.mapToScene(position.toPoint()))

    def _nearest(self, x: float, y: float) -> tuple[int, int] | None:
        """The trip under the point, and the stop that it last left or passed."""
        trips, stops = self._paths.shape
        if not trips or not -0.5 <= y <= stops - 0.5:
            return None
        stop = int(np.clip(y, 0, stops - 2))
        leaves, arrives = self._paths[:, stop], self._paths[:, stop + 1]
        width, height = self.item.getViewBox().viewPixelSize()
        across = np.abs(leaves + (y - stop) * (arrives - leaves) - x) / width
        pixels = np.nan_to_num(across / np.hypot(1, (arrives - leaves) / width * height), nan=np.inf)
        return (int(pixels.argmin()), stop) if pixels.min() <= _REACH_PIXELS else None


def _passing_times(stop_times: Floats) -> Floats:
    """With the stops that a trip skips filled in, on a straight line between those that it serves."""
    paths, stops = stop_times.copy(), np.arange(stop_times.shape[1])
    for times in paths:
        served = ~np.isnan(times)
        times[:] = np.interp(stops, stops[served], times[served], left=np.nan, right=np.nan)
    return paths


def _lines(paths: Floats) -> tuple[Floats, Floats]:
    """One curve for all the trips, with a hole after each."""
    x = np.pad(paths, ((0, 0), (0, 1)), constant_values=np.nan)
    return x.ravel(), np.tile(np.arange(x.shape[1], dtype=float), len(x))
