"""The routes on a map, coloured by what the plan does to their riders' wait."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal

from solver_core.arrays import Floats
from solver_core.studies.network.plan import Plan
from tfs_desktop.batch.network.routes import Routes
from tfs_desktop.reports import network as report
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Series
from tfs_desktop.reports.plots.route_map import in_kilometres
from tfs_desktop.ui.widgets.plots.plot import Plot

_SAME_WAIT = 0.05
"""Minutes."""
_KINDS = {
    0: ("No change", colours.GREY),
    -1: ("Shorter wait", colours.BLUE),
    1: ("Longer wait", colours.VERMILION),
}
"""Routes share streets, so the losers are drawn last, and dashed to let the others show through."""
_MOST_LABELS, _LABEL_LETTERS = 12, 12


class NetworkMap(Plot):
    chosen = Signal(str)
    """The name of its workbook."""

    def __init__(self) -> None:
        super().__init__("Who gains and who loses")
        self.item.setAspectLocked(True)
        self.item.hideAxis("left")
        self._labels: list[pg.TextItem] = []
        self.clicked.connect(self.chosen.emit)

    def show_plan(self, routes: Routes, plan: Plan) -> None:
        """One line for each kind of change, with a hole between routes."""
        self.clear()
        while self._labels:
            self.item.removeItem(self._labels.pop())
        roads = [(name, road) for name, file in routes.files.items() for road in file.roads]
        self.set_hint("" if roads else "The stops have no latitude and longitude.")
        if not roads:
            return
        planes = [*zip((name for name, _ in roads), in_kilometres([road for _, road in roads]), strict=True)]
        changes = {name: report.wait_change(own) or 0 for name, own in plan.routes.items()}
        tips = {name: report.describe_route(name, own) for name, own in plan.routes.items()}
        series = []
        for sign, (kind, colour) in _KINDS.items():
            hole = [np.nan, np.nan]
            if drawn := [(n, np.vstack([plane, hole])) for n, plane in planes if _sign(changes[n]) == sign]:
                names = [name for name, points in drawn for _ in points]
                x, y = np.vstack([points for _, points in drawn]).T
                told = [tips[name] for name in names]
                series.append(Series(kind, x, y, colour, dashed=sign > 0, tips=told, subjects=names))
        self.draw(Drawing(self.accessibleName(), Axis("Kilometres"), series=series))
        changed = {name: plane for name, plane in planes if _sign(changes[name])}
        felt_most = sorted(changed, key=lambda name: -abs(changes[name]) * plan.routes[name].today.riders)
        self._label({name: changed[name] for name in felt_most[:_MOST_LABELS]}, changes)

    def _label(self, planes: dict[str, Floats], changes: dict[str, float]) -> None:
        """Each label goes where its route is furthest from those placed so far, or else from the middle."""
        taken = [np.vstack(list(planes.values())).mean(axis=0)] if planes else []
        for name, plane in planes.items():
            room = np.linalg.norm(plane[:, None] - np.array(taken), axis=2).min(axis=1)
            taken.append(plane[room.argmax()])
            colour = _KINDS[_sign(changes[name])][1]
            label = pg.TextItem(report.title(name)[:_LABEL_LETTERS], "white", anchor=(0.5, 0.5), fill=colour)
            label.textItem.document().setDocumentMargin(1)
            label.setPos(*taken[-1])
            label.setZValue(1)
            self.item.addItem(label, ignoreBounds=True)
            self._labels.append(label)


def _sign(change: float) -> int:
    return int(np.sign(change)) if abs(change) >= _SAME_WAIT else 0
