"""The time-distance diagram in the window, where trips can be picked and dragged."""

from collections.abc import Collection, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPen
from PySide6.QtWidgets import QApplication, QToolTip

from solver_core import Trip
from tfs_desktop.project.runs.run import Run, TimedTrip
from tfs_desktop.project.values import format_time
from tfs_desktop.reports import wording
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.diagram import Diagram, hours_of, legible_hours
from tfs_desktop.reports.plots.headways import riders_an_hour
from tfs_desktop.ui.widgets.plots.axes import faint
from tfs_desktop.ui.widgets.plots.plot import Plot
from tfs_desktop.ui.widgets.plots.time_window import TimeWindow

_REACH_PIXELS = 8
_LEGIBLE_TRIPS = 24
"""In one direction, across the plot on a laptop's screen."""
_ROOMY_PIXELS = 14
"""With less than this between a direction's trips, lines are drawn thin and stops are not marked."""


class DiagramPlot(Plot):
    picked = Signal(str, Trip, bool)
    """The direction, the trip, and whether the selection is to reach as far as it."""
    dragged = Signal(float)
    """The selected trips, by so many minutes: a whole number of slots."""

    def __init__(self) -> None:
        super().__init__()
        self.slot_minutes = 5.0
        self.hours = TimeWindow(self.item.getViewBox())
        self.add_footer(self.hours)
        self._diagram: Diagram | None = None
        self._fullest = self._with_today = False
        self._roomy: bool | None = None
        self._selected: Collection[tuple[str, Trip]] = ()
        self._held: tuple[TimedTrip, QPointF] | None = None
        self._halo = self._curve(pg.mkPen(colours.VERMILION, width=6), layer=-1)
        self._block = self._curve(pg.mkPen(faint(colours.ORANGE, 150), width=6), layer=-2)
        self.item.setMouseEnabled(y=False)
        self.item.sigXRangeChanged.connect(self._fit_detail)
        self.item.getViewBox().sigResized.connect(self._fit_detail)
        self.view.viewport().installEventFilter(self)

    def show_run(self, run: Run, shown: Sequence[str], *, fullest: bool, with_today: bool) -> None:
        fresh = self._diagram is None or self._diagram.run.fingerprint != run.fingerprint
        self._diagram = None  # Nothing is drawn while the hours shown settle.
        self.hours.show_day(hours_of(run), *riders_an_hour(*(run.directions[name] for name in shown)))
        if fresh:
            self.hours.open_at(legible_hours(run, _LEGIBLE_TRIPS))
        self._diagram = Diagram(run, shown)
        self._fullest = fullest
        self._with_today = with_today
        self._roomy = None
        self._fit_detail()
        self.highlight(self._selected)

    def reset_zoom(self) -> None:
        if self._diagram is not None:
            self.hours.open_at(legible_hours(self._diagram.run, _LEGIBLE_TRIPS))

    def highlight(self, trips: Collection[tuple[str, Trip]], minutes_later: float = 0.0) -> None:
        """By direction and trip. A trip that is selected alone shows the rest of its vehicle's day."""
        if (diagram := self._diagram) is None:
            return
        chosen = [one for one in diagram.trips if (one.direction, one.trip) in trips]
        if len(chosen) == 1 and trips != self._selected and self._held is None:
            self.hours.reveal(chosen[0].trip.departure)
        self._selected = trips
        x, y = diagram.track.legs(chosen).joined()
        self._halo.setData(x + minutes_later, y, connect="finite")
        mates = [
            one for one in diagram.trips if len(chosen) == 1 and one.block and one.block == chosen[0].block
        ]
        layovers = diagram.track.layovers(mates if diagram.shows_layovers else ())
        self._block.setData(*np.hstack([layovers, diagram.track.legs(mates).joined()]), connect="finite")

    def describe(self, x: float, y: float) -> str:
        if self._diagram is None or (found := self._trip_at(x, y)) is None:
            return ""
        text = wording.describe_load(self._diagram.run, *found, peak=self._fullest)
        return f"{text}\nDrag sideways to move the trip." if found[0].in_period else text

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A press on a trip holds it. Anywhere else, dragging pans the plot as usual."""
        if not isinstance(event, QMouseEvent) or self._diagram is None:
            return False
        point = self.data_at(event.position())
        if event.type() == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton:
            return self._hold(event, point)
        if self._held is None:
            return False
        timed, start = self._held
        far = abs(event.position().x() - start.x()) >= QApplication.startDragDistance() / 2
        minutes = far * round((point.x() - self.data_at(start).x()) / self.slot_minutes) * self.slot_minutes
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._held = None
            self.highlight(self._selected)
            if minutes:
                self.dragged.emit(minutes)
            elif not event.modifiers() and len(self._selected) > 1:
                self.picked.emit(timed.direction, timed.trip, False)
        else:
            self.highlight(self._selected, minutes)
            tip = f"Leaves at {format_time(timed.trip.departure + minutes)} ({minutes:+g} min)"
            QToolTip.showText(event.globalPosition().toPoint(), tip, self.view)
        return True

    def _hold(self, event: QMouseEvent, point: QPointF) -> bool:
        found = self._trip_at(point.x(), point.y())
        if found is None or not (timed := found[0]).in_period:
            return False
        self._held = timed, event.position()
        extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if extend or (timed.direction, timed.trip) not in self._selected:
            self.picked.emit(timed.direction, timed.trip, extend)
        return True

    def _curve(self, pen: QPen, layer: int = 0) -> pg.PlotCurveItem:
        curve = pg.PlotCurveItem(pen=pen, antialias=True)
        curve.setSegmentedLineMode("on")
        curve.setZValue(layer)
        self.item.addItem(curve, ignoreBounds=True)
        return curve

    def _fit_detail(self) -> None:
        if (diagram := self._diagram) is None:
            return
        box = self.item.getViewBox()
        start, end = box.viewRange()[0]
        trips = sum(start <= one.trip.departure <= end for one in diagram.trips)
        if (roomy := bool(trips * _ROOMY_PIXELS <= len(diagram.shown) * box.width())) != self._roomy:
            self._roomy = roomy
            self.draw(diagram.drawing(fullest=self._fullest, with_today=self._with_today, roomy=roomy))

    def _trip_at(self, x: float, y: float) -> tuple[TimedTrip, int] | None:
        """The trip under the point, and the stop that it last left or passed."""
        assert self._diagram is not None
        legs = self._diagram.legs
        at, pixels = legs.nearest(x, y, self.item.getViewBox().viewPixelSize())
        return (self._diagram.trips[legs.trip[at]], legs.stop[at]) if pixels <= _REACH_PIXELS else None
