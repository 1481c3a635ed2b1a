"""Who gains and who loses: by stop on a map, and by route beside it."""

from functools import partial

from tfs_desktop.reports.network import drawings, tables
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.plots.drawing import Drawing
from tfs_desktop.ui.pages.network.sorted_table import LinkedTable
from tfs_desktop.ui.pages.network.tab import NetworkTab
from tfs_desktop.ui.widgets.basics import splitter
from tfs_desktop.ui.widgets.plots.plot import Plot


class MapTab(NetworkTab):
    def __init__(self) -> None:
        super().__init__(
            "A mark is the riders who begin at a stop; the scale is in km. Click a row to trace its route."
        )
        self.map, self.routes = Plot(), LinkedTable("Gains and losses")
        self.map.item.setAspectLocked(True)
        self.map.item.hideAxis("left")
        self.map.squeeze()
        self.map.clicked.connect(self._go_to)
        self.routes.opened.connect(self.route_chosen)
        self.routes.moved.connect(lambda at: self._trace(str(self.routes.table.rows[at][0])))
        self.lay_out(splitter("network map", (self.map, 760), (self.routes, 340)))

    def draw(self, plan: NetworkPlan) -> None:
        self.routes.show_table(tables.gains(plan))
        self._trace("")

    def _go_to(self, route: str) -> None:
        self.routes.go_to_row([row[0] for row in self.routes.table.rows].index(route))

    def _trace(self, route: str) -> None:
        self.prepare(partial(drawings.network_map, self.plan, route), self._show)

    def _show(self, drawing: Drawing) -> None:
        self.map.draw(drawing)
        self.map.set_hint("" if drawing.series else "The stops have no latitude and longitude.")
