"""The route on a plain map, which needs no tiles, beside the change in waiting at each stop."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QPalette

from solver_core import SolverError
from solver_core.arrays import Floats
from tfs_desktop.files.gtfs.shapes import route_path
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.plots import route_map
from tfs_desktop.reports.plots.names import short_names
from tfs_desktop.reports.plots.route_map import StopWaits
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.basics import row
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import NameAxis
from tfs_desktop.ui.widgets.plots.frame import PlotFrame

_SHORTER, _LONGER = colours.GREEN, colours.VERMILION
_WIDEST_PIXELS = 15
_REACH_PIXELS = 20
_LABEL_PIXELS = 7
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1), (1, 1), (-1, -1))


class Map(PlotFrame):
    def __init__(self) -> None:
        super().__init__("Map", "Kilometres", "")
        self._points = np.empty((0, 2))
        self._tips: Sequence[str] = ()
        self._labels: dict[int, pg.TextItem] = {}
        self.item.setAspectLocked(True)
        self.item.hideAxis("left")
        self.item.getViewBox().setDefaultPadding(0.08)
        self.item.getViewBox().sigTransformChanged.connect(self._part_labels)

    def show_stops(
        self,
        roads: Sequence[Floats],
        carried: Floats,
        change: Floats | None,
        names: dict[int, str],
        tips: Sequence[str],
    ) -> None:
        """`roads` lead from each stop to the next. Those first in `names` are labelled first."""
        self.clear()
        points = np.array([roads[0][0], *(road[-1] for road in roads)])
        self._points, self._tips = points, tips
        for road, width in zip(roads, 1.5 + _WIDEST_PIXELS * carried / (carried.max() or 1), strict=False):
            pen = pg.mkPen(colours.SKY, width=width)
            pen.setCapStyle(Qt.PenCapStyle.RoundCap)
            pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
            self.item.addItem(pg.PlotCurveItem(*road.T, pen=pen, antialias=True))
        self.add_legend(f"Up to {carried.max():,.0f} riders", colours.SKY, "━━")
        minutes = np.zeros(len(points)) if change is None else np.nan_to_num(change).round(2)
        sizes = 5 + 6 * np.sqrt(np.abs(minutes) / (np.abs(minutes).max() or 1))
        brushes = [_SHORTER if m < 0 else _LONGER if m > 0 else colours.GREY for m in minutes]
        symbols = ["t" if m < 0 else "t1" if m > 0 else "o" for m in minutes]
        self.item.addItem(
            pg.ScatterPlotItem(*points.T, size=sizes, brush=brushes, symbol=symbols, pen="white")
        )
        if change is not None:
            self.add_legend("Shorter wait", _SHORTER, "▼")
            self.add_legend("Longer", _LONGER, "▲")
        self._labels = {stop: pg.TextItem(name) for stop, name in names.items()}
        for stop, text in self._labels.items():
            text.setPos(*points[stop])
            self.item.addItem(text, ignoreBounds=True)
        self._part_labels()

    def describe(self, x: float, y: float) -> str:
        pixels = np.hypot(*(self._points - (x, y)).T) / self.item.getViewBox().viewPixelSize()[0]
        return self._tips[pixels.argmin()] if len(pixels) and pixels.min() <= _REACH_PIXELS else ""

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self.isVisible():
            self._part_labels()

    def _part_labels(self) -> None:
        """Each goes on the first side of its stop where it covers no stop and no other label."""
        box = self.item.getViewBox()
        spots = [box.mapViewToScene(QPointF(*point)) for point in self._points]
        taken = [QRectF(spot.x() - 5, spot.y() - 5, 10, 10) for spot in spots]
        for stop, text in self._labels.items():
            size = text.textItem.boundingRect().size()
            text.setColor(self.palette().color(QPalette.ColorRole.Text))
            text.hide()
            for across, down in _SIDES:
                x = (1 - across) / 2 - across * _LABEL_PIXELS / size.width()
                y = (1 - down) / 2 - down * _LABEL_PIXELS / size.height()
                place = QRectF(spots[stop] - QPointF(x * size.width(), y * size.height()), size)
                if box.sceneBoundingRect().contains(place) and not any(map(place.intersects, taken)):
                    text.setAnchor((x, y))
                    text.show()
                    taken.append(place)
                    break


class StopBars(PlotFrame):
    def __init__(self) -> None:
        self._stops = NameAxis("left")
        super().__init__("", "Minutes", "", y_axis=self._stops)
        self.minutes = np.empty(0)
        self._tips: Sequence[str] = ()
        self.item.invertY(True)
        self.item.showGrid(x=True, y=False, alpha=0.2)
        self.x_axis.setZValue(-1000)

    def show_waits(self, names: Sequence[str], waits: StopWaits | None, tips: Sequence[str]) -> None:
        self.clear()
        self._stops.set_names(names)
        self._tips, self.minutes = tips, np.empty(0)
        if waits is not None:
            change = waits.change
            self.minutes = np.nan_to_num(waits.new if change is None else change)
            brushes = [
                colours.BLUE if change is None else _SHORTER if m < 0 else _LONGER for m in self.minutes
            ]
            rows = np.arange(len(names))
            self.item.addItem(
                pg.BarGraphItem(
                    x0=0, x1=self.minutes, y=rows, height=0.7, brushes=brushes, pen=pg.mkPen(None)
                )
            )

    def describe(self, x: float, y: float) -> str:
        return self._tips[round(y)] if 0 <= round(y) < len(self._tips) else ""


class MapTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.map, self.bars = Map(), StopBars()
        halves = row(self.map, self.bars, spacing=0)
        halves.setStretch(0, 1)
        halves.setStretch(1, 1)
        self.lay_out(halves)
        self._task = Task(self, expected=(BadProject, SolverError))
        self._task.succeeded.connect(self._show)
        self._task.failed.connect(self._show_failure)

    def draw(self, run: Run) -> None:
        project, direction = self.document.project, self.direction
        self._task.cancel()
        self._show(None)
        if run.is_stale(project):
            self.bars.set_hint("Price the run again to see its waits.")
        else:
            self.bars.set_hint("Working out the waits…")
            self._task.start(lambda _report, stop: route_map.stop_waits(project, run, direction, stop))

    def _show_failure(self, error: Exception) -> None:
        self.bars.set_hint(str(error).splitlines()[0])

    def _show(self, waits: StopWaits | None) -> None:
        run, direction = self.run, self.direction
        assert run is not None
        stops, tips = run.directions[direction], route_map.describe_stops(run, direction, waits)
        title = "Change in waiting" if run.today else "Mean wait"
        short = short_names(stops.stop_names)
        self.bars.set_hint("")
        self.bars.show_waits(short, waits, tips)
        if waits is not None and run.today and not self.bars.minutes.round(2).any():
            title = "No change in waiting"
        points = route_map.positions(run, direction)
        self.map.setVisible(points is not None)
        if points is None:
            self.bars.set_title(f"{self.titled(title)} by stop. For a map, give the stops their coordinates")
        else:
            self.bars.set_title(title)
            self.map.set_title(self.titled("Loads and waits"))
            order = [0, len(points) - 1, *stops.timepoints, *range(len(points))]
            names = {at: short[at] for at in order}
            change = waits.change if waits else None
            roads = route_map.in_kilometres(route_path(self.document.project, stops.stop_ids, points))
            self.map.show_stops(roads, route_map.riders_carried(run, direction), change, names, tips)
