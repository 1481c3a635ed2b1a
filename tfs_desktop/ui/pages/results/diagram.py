"""The time-distance diagram: a line for each trip, coloured by its load. Trips can be picked and dragged."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPen
from PySide6.QtWidgets import QApplication, QToolTip

from solver_core import Trip
from solver_core.arrays import Floats
from tfs_desktop.project.runs.run import Journey, Run
from tfs_desktop.project.values import format_time
from tfs_desktop.reports import wording
from tfs_desktop.reports.plots.headways import riders_an_hour
from tfs_desktop.reports.plots.track import Paths, Track, hours_of, legible_hours
from tfs_desktop.reports.plots.vehicles import PARKED_MINUTES
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import ClockAxis, PlaceAxis
from tfs_desktop.ui.widgets.plots.frame import PlotFrame
from tfs_desktop.ui.widgets.plots.time_window import TimeWindow

_SHADES = 24
_REACH_PIXELS = 8
_LEGIBLE_TRIPS = 24
"""In one direction, across the plot on a laptop's screen."""
_ROOMY_PIXELS = 14
"""With less than this between a direction's trips, lines are drawn thin and stops are not marked."""
_NO_PATHS = Paths(np.empty((0, 2)), np.empty((0, 2)))


class _Mark(NamedTuple):
    """A kind of line that is not a trip of the run."""

    name: str
    sign: str
    colour: str = colours.GREY
    width: float = 1
    style: Qt.PenStyle = Qt.PenStyle.SolidLine

    def pen(self) -> QPen:
        return pg.mkPen(self.colour, width=self.width, style=self.style)


_TURN = _Mark("A vehicle's turn", "◠")
_OUTSIDE = _Mark("Outside the period", "━━", width=1.2)
_TODAY = _Mark("Today's, in the period", "╍╍", style=Qt.PenStyle.DashLine)
_ASSUMED = _Mark("Assumed at End, at no cost", "┅┅", colours.PURPLE, 2, Qt.PenStyle.DotLine)


class Diagram(PlotFrame):
    picked = Signal(str, Trip, bool)
    """The direction, the trip, and whether the selection is to reach as far as it."""
    dragged = Signal(float)
    """The selected trips, by so many minutes: a whole number of slots."""

    def __init__(self) -> None:
        self._stops = PlaceAxis()
        super().__init__("Trips along the line", "", "", x_axis=ClockAxis, y_axis=self._stops)
        self.slot_minutes = 5.0
        self.hours = TimeWindow(self.item.getViewBox())
        self.add_footer(self.hours)
        self._run: Run | None = None
        self._track: Track | None = None
        self._journeys: Sequence[Journey] = ()
        self._paths, self._fullest = _NO_PATHS, False
        self._selected: Collection[tuple[str, Trip]] = ()
        self._held: tuple[Journey, QPointF] | None = None
        # Made once: adding items to a plot takes far longer than giving them new points.
        shades = colours.ramp().map(np.linspace(0, 1, _SHADES), "qcolor")
        self._lines = [self._curve(pg.mkPen(shade)) for shade in shades]
        self._others = {
            mark: self._curve(mark.pen(), layer=-3) for mark in (_TURN, _OUTSIDE, _TODAY, _ASSUMED)
        }
        self._halo = self._curve(pg.mkPen(colours.VERMILION, width=6), layer=-1)
        self._block = self._curve(pg.mkPen(colours.faint(colours.ORANGE, 150), width=6), layer=-2)
        self._dots = pg.ScatterPlotItem(size=4, pen=colours.GREY, brush="white")
        self.item.addItem(self._dots, ignoreBounds=True)
        self.item.invertY(True)
        self.item.setMouseEnabled(y=False)
        self.item.showGrid(x=True, y=False, alpha=0.2)
        self.x_axis.setZValue(-1000)
        self.item.sigXRangeChanged.connect(self._fit_detail)
        self.item.getViewBox().sigResized.connect(self._fit_detail)
        self.view.viewport().installEventFilter(self)

    def show_run(self, run: Run, direction: str, *, both: bool, fullest: bool, with_today: bool) -> None:
        """The axis names the stops of `direction`."""
        self.clear_legend()
        shown = list(run.directions) if both else [direction]
        track, fresh = Track(run), self._run is None or self._run.fingerprint != run.fingerprint
        self._run, self._track, self._fullest = run, track, fullest
        self._journeys = [one for one in run.new.journeys if one.direction in shown]
        self._paths = track.paths(self._journeys)
        self._stops.set_places(*track.labels(direction))
        self._draw_loads(track)
        turning = self._journeys if len(shown) == len(run.directions) else ()
        today = run.today.journeys if with_today and run.today else ()
        self._draw(_TURN, track.turns(turning, PARKED_MINUTES))
        self._draw(_OUTSIDE, track.paths([one for one in self._journeys if not one.in_period]))
        self._draw(_TODAY, track.paths([one for one in today if one.in_period and one.direction in shown]))
        self._draw(_ASSUMED, track.assumed(shown))
        self._mark_stops(track)
        self.item.setYRange(*track.span, padding=0.06)
        self.hours.show_day(hours_of(run), *riders_an_hour(*(run.directions[name] for name in shown)))
        if fresh:
            self.reset_zoom()
        self._fit_detail()
        self.highlight(self._selected)

    def reset_zoom(self) -> None:
        if self._run is not None:
            self.hours.open_at(legible_hours(self._run, _LEGIBLE_TRIPS))

    def highlight(self, trips: Collection[tuple[str, Trip]], minutes_later: float = 0.0) -> None:
        """By direction and trip. A trip that is selected alone shows the rest of its vehicle's day."""
        chosen = [at for at, one in enumerate(self._journeys) if (one.direction, one.trip) in trips]
        if len(chosen) == 1 and trips != self._selected and self._held is None:
            self.hours.reveal(self._journeys[chosen[0]].trip.departure)
        self._selected = trips
        x, y = self._paths.rows(chosen).joined()
        self._halo.setData(x + minutes_later, y, connect="finite")
        block = self._journeys[chosen[0]].block if len(chosen) == 1 else ""
        mates = [one for one in self._journeys if block and one.block == block]
        if self._track is not None:
            both = len({one.direction for one in self._journeys}) == len(self._track.places)
            parts = self._track.paths(mates).joined(), self._track.turns(mates if both else ()).joined()
            self._block.setData(*np.hstack(parts), connect="finite")

    def describe(self, x: float, y: float) -> str:
        if self._run is None or (found := self._nearest(x, y)) is None:
            return ""
        text = wording.describe_load(self._run, *found, peak=self._fullest)
        return f"{text}\nDrag sideways to move the trip." if found[0].in_period else text

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A press on a trip holds it. Anywhere else, dragging pans the plot as usual."""
        if not isinstance(event, QMouseEvent) or self._run is None:
            return False
        point = self._data_at(event.position())
        if event.type() == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton:
            return self._hold(event, point)
        if self._held is None:
            return False
        journey, start = self._held
        far = abs(event.position().x() - start.x()) >= QApplication.startDragDistance() / 2
        minutes = far * round((point.x() - self._data_at(start).x()) / self.slot_minutes) * self.slot_minutes
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._held = None
            self.highlight(self._selected)
            if minutes:
                self.dragged.emit(minutes)
            elif not event.modifiers() and len(self._selected) > 1:
                self.picked.emit(journey.direction, journey.trip, False)
        else:
            self.highlight(self._selected, minutes)
            tip = f"Leaves at {format_time(journey.trip.departure + minutes)} ({minutes:+g} min)"
            QToolTip.showText(event.globalPosition().toPoint(), tip, self.view)
        return True

    def _hold(self, event: QMouseEvent, point: QPointF) -> bool:
        found = self._nearest(point.x(), point.y())
        if found is None or not (journey := found[0]).in_period:
            return False
        self._held = journey, event.position()
        extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if extend or (journey.direction, journey.trip) not in self._selected:
            self.picked.emit(journey.direction, journey.trip, extend)
        return True

    def _draw_loads(self, track: Track) -> None:
        loads = track.padded([one.peak_loads if self._fullest else one.loads for one in self._journeys])
        highest = float(np.nan_to_num(loads).max(initial=0)) or 1.0
        self.show_colour_bar("Riders on board", 0, highest)
        times, places = self._paths
        shades = np.rint(loads[:, :-1] / highest * (_SHADES - 1)) + 0 * np.diff(times)
        for shade, line in enumerate(self._lines):
            trips, stops = np.nonzero(shades == shade)
            ends = trips[:, None], np.column_stack([stops, stops + 1])
            line.setData(times[ends].ravel(), places[ends].ravel(), connect="pairs")

    def _draw(self, mark: _Mark, paths: Paths) -> None:
        self._others[mark].setData(*paths.joined(), connect="finite")
        if len(paths.times):
            self.add_legend(mark.name, mark.colour, mark.sign)

    def _curve(self, pen: QPen, layer: int = 0) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(pen=pen, antialias=True)
        # Qt takes seconds over one wide path with thousands of legs, but dashes must run on from leg to leg.
        curve.setSegmentedLineMode("on" if pen.style() is Qt.PenStyle.SolidLine else "off")
        curve.setZValue(layer)
        self.item.addItem(curve, ignoreBounds=True)
        return curve

    def _mark_stops(self, track: Track) -> None:
        """Only for trips that skip some, since for the others every stop would have a dot."""
        calls: Floats = track.padded([one.times for one in self._journeys])
        skips = (np.isnan(calls) & ~np.isnan(self._paths.times)).any(axis=1)
        marked = ~np.isnan(calls) & skips[:, None]
        self._dots.setData(calls[marked], self._paths.places[marked])
        if marked.any():
            self.add_legend("A limited-stop trip calls", colours.GREY, "○")

    def _fit_detail(self) -> None:
        box = self.item.getViewBox()
        start, end = box.viewRange()[0]
        trips = sum(start <= one.trip.departure <= end for one in self._journeys)
        directions = len({one.direction for one in self._journeys})
        roomy = bool(trips * _ROOMY_PIXELS <= directions * box.width())
        self._dots.setVisible(roomy)
        for line in self._lines:
            if (pen := line.opts["pen"]).widthF() != (width := 1.8 if roomy else 1.0):
                line.setPen(pen.color(), width=width)

    def _data_at(self, position: QPointF) -> QPointF:
        return self.item.getViewBox().mapSceneToView(self.view.mapToScene(position.toPoint()))

    def _nearest(self, x: float, y: float) -> tuple[Journey, int] | None:
        """The trip under the point, and the stop that it last left or passed."""
        row, stop, pixels = self._paths.nearest(x, y, self.item.getViewBox().viewPixelSize())
        return (self._journeys[row], stop) if pixels <= _REACH_PIXELS else None
