"""The tabs of a network's routes, trunks, blocks and larger fleets."""

from functools import partial

from PySide6.QtCore import Signal

from tfs_desktop.reports.network import drawings, tables, trunks
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.plots.drawing import Drawing
from tfs_desktop.reports.sheet import Table
from tfs_desktop.ui.pages.network.sorted_table import LinkedTable, SortedTable
from tfs_desktop.ui.pages.network.tab import NetworkTab
from tfs_desktop.ui.widgets.basics import combo_box, splitter
from tfs_desktop.ui.widgets.plots.plot import Plot

_HOW_TO_EDIT = "Click a route's name to check or change its vehicles, layovers and rules."
_HOW_TO_OPEN = "Click a route's name to open its new timetable, or right-click it for its own workbook."


class RoutesTab(NetworkTab):
    source_chosen = Signal(str)
    """A route, for the workbook that it is planned from."""

    def __init__(self) -> None:
        super().__init__()
        self.table = LinkedTable("Routes")
        self.table.opened.connect(self.route_chosen)
        self.table.add_command("Open its own &workbook", lambda: self.table.tell(self.source_chosen))
        self.lay_out(self.table)

    def draw(self, plan: NetworkPlan) -> None:
        self.table.show_table(tables.routes(plan))
        self.about.setText(f"{_HOW_TO_OPEN if plan.is_planned else _HOW_TO_EDIT} {tables.ABOUT_ROUTES}")


class TrunksTab(NetworkTab):
    def __init__(self) -> None:
        super().__init__(trunks.ABOUT)
        self.table, self.plot = SortedTable("Trunks"), Plot()
        self._trunks: list[trunks.Trunk] = []
        self.table.moved.connect(self._show_trunk)
        self.lay_out(splitter("network trunks", (self.table, 710), (self.plot, 410)))

    def draw(self, plan: NetworkPlan) -> None:
        self._trunks = []
        self.table.show_table(Table([], []))
        self.prepare(lambda: (found := trunks.find(plan), trunks.table(plan, found)), self._take)

    def _take(self, prepared: tuple[list[trunks.Trunk], Table]) -> None:
        self._trunks = prepared[0]
        self.plot.clear()
        self.plot.set_hint("" if self._trunks else "No two routes share a stretch of stops.")
        self.table.show_table(prepared[1])
        self.table.go_to_row(0)

    def _show_trunk(self, at: int) -> None:
        self.plot.draw(drawings.trunk_headways(self.plan, self._trunks[at]))


class BlocksTab(NetworkTab):
    def __init__(self) -> None:
        super().__init__("A row is one vehicle's day, with its routes in brackets. Turn the wheel to zoom.")
        self.plot, self.route, self.side = Plot(), combo_box("Route"), combo_box("Timetable")
        self.plot.add_controls(self.route, self.side)
        for box in (self.route, self.side):
            box.activated.connect(self._choose)
        self.lay_out(self.plot)

    def draw(self, plan: NetworkPlan) -> None:
        chosen = self.route.currentText()
        self.route.clear()
        self.route.addItems(["All routes", *plan.network.routes])
        self.route.setCurrentText(chosen)
        self.side.clear()
        self.side.addItems(list(plan.sides)[::-1])
        self.side.setVisible(plan.is_planned)
        self._choose()

    def _choose(self) -> None:
        route = self.route.currentText() if self.route.currentIndex() else ""
        self.prepare(partial(drawings.blocks, self.plan.sides[self.side.currentText()], route), self._show)

    def _show(self, drawing: Drawing) -> None:
        self.plot.draw(drawing)


class MoreVehiclesTab(NetworkTab):
    def __init__(self) -> None:
        super().__init__(tables.ABOUT_MORE_VEHICLES)
        self.table, self.plot = SortedTable("More vehicles"), Plot()
        self.lay_out(splitter("network fleets", (self.table, 600), (self.plot, 520)))

    def draw(self, plan: NetworkPlan) -> None:
        self.table.show_table(tables.more_vehicles(plan))
        self.plot.draw(drawings.more_vehicles(plan))
