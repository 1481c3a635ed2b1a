"""The route on a plain map, which needs no tiles, beside the change in waiting at each stop."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF
from PySide6.QtGui import QPalette

from solver_core.arrays import Floats
from tfs_desktop.files.schedule.distances import roads_of
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.plots import route_map
from tfs_desktop.reports.plots.drawing import Drawing
from tfs_desktop.reports.plots.names import short_names
from tfs_desktop.reports.plots.route_map import StopWaits
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.solver_task import solver_task
from tfs_desktop.ui.widgets.basics import row
from tfs_desktop.ui.widgets.plots.plot import Plot

_LABEL_PIXELS = 7
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1), (1, 1), (-1, -1))


class Map(Plot):
    def __init__(self) -> None:
        super().__init__()
        self._points = np.empty((0, 2))
        self._labels: dict[int, pg.TextItem] = {}
        self.item.setAspectLocked(True)
        self.item.hideAxis("left")
        self.item.getViewBox().setDefaultPadding(0.08)
        self.item.getViewBox().sigTransformChanged.connect(self._part_labels)

    def name_stops(self, points: Floats, names: Mapping[int, str]) -> None:
        """Those first in `names` are labelled first."""
        for text in self._labels.values():
            self.item.removeItem(text)
        self._points, self._labels = points, {stop: pg.TextItem(name) for stop, name in names.items()}
        for stop, text in self._labels.items():
            text.setPos(*points[stop])
            text.setZValue(1)
            self.item.addItem(text, ignoreBounds=True)
        self._part_labels()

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


class RouteMapTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.map, self.bars = Map(), Plot()
        halves = row((self.map, 1), (self.bars, 1), spacing=0)
        self.lay_out(halves)
        self._task = solver_task(self, self._show, self._show_failure)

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
        self.bars.set_hint("")
        bars = route_map.waits_drawing(run, direction, waits) if waits else Drawing("Waiting")
        roads = roads_of(self.document.project, run, direction)
        self.map.setVisible(bool(roads))
        if not roads:
            title = f"{self.titled(bars.title)} by stop. For a map, give the stops their coordinates"
            self.bars.draw(replace(bars, title=title))
            return
        self.bars.draw(bars)
        drawing, points = route_map.map_drawing(run, direction, roads, waits)
        self.map.draw(replace(drawing, title=self.titled(drawing.title)))
        stops, short = run.directions[direction], short_names(run.directions[direction].stop_names)
        ends = [int(stop) for branch in run.topology(direction).branches for stop in branch[[0, -1]]]
        self.map.name_stops(points, {at: short[at] for at in (*ends, *stops.by_importance())})
