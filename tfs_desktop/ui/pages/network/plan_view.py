"""A network's plan: who gains and who loses, the curve, and where a vehicle matters most."""

from functools import partial

import numpy as np
from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from solver_core.studies.network.plan import Plan
from tfs_desktop.batch.network.folder import Routes
from tfs_desktop.reports import network as report
from tfs_desktop.reports.plots.route_map import in_kilometres
from tfs_desktop.reports.sheet import Table, shown
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.widgets.basics import column, heading, label, panel, row
from tfs_desktop.ui.widgets.card import Card
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.plot import Plot
from tfs_desktop.ui.widgets.theme import Tone

_SAME_WAIT = 0.005
_KINDS = {
    -1: ("Shorter wait", colours.BLUE),
    1: ("Longer wait", colours.VERMILION),
    0: ("No change", colours.GREY),
}
_HOW_TO_OPEN = "Click a route's name to open it with its new run."


class RouteTable(TextTable):
    """Its first column names routes."""

    chosen = Signal(str)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.workbooks: list[str] = []
        self.clicked.connect(lambda index: None if index.column() else self._choose(index))
        self.add_command("&Open the route", lambda: self._choose(self.currentIndex()), "Return")

    def show_table(self, table: Table, workbooks: list[str]) -> None:
        self.workbooks = workbooks
        texts = [at for at in range(len(table.columns)) if not table.is_numeric(at)]
        rows = [list(map(shown, cells)) for cells in table.figures()]
        self.show_rows([each.title for each in table.columns], rows, text_columns=texts)

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid():
            self.chosen.emit(self.workbooks[index.row()])


class NetworkMap(Plot):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__("Who gains and who loses", "Kilometres", "")
        self.item.setAspectLocked(True)
        self.item.hideAxis("left")
        self.item.showGrid(x=False, y=False)
        self._workbooks: dict[str, list[str]] = {}
        self.point_clicked.connect(lambda kind, at: self.chosen.emit(self._workbooks[kind][at]))

    def show_plan(self, routes: Routes, plan: Plan) -> None:
        """One line for each kind of change, with a hole between routes."""
        self.clear()
        roads = [(name, road) for name, file in routes.files.items() for road in file.roads]
        self.set_hint("" if roads else "The stops have no latitude and longitude.")
        if not roads:
            return
        planes = in_kilometres([road for _, road in roads])
        changes = {name: report.wait_change(own) or 0 for name, own in plan.routes.items()}
        tips = {name: report.describe_route(name, own) for name, own in plan.routes.items()}
        for sign, (kind, colour) in _KINDS.items():
            drawn = [
                (name, np.vstack([plane, [np.nan, np.nan]]))
                for (name, _), plane in zip(roads, planes, strict=True)
                if np.sign(changes[name]) * (abs(changes[name]) >= _SAME_WAIT) == sign
            ]
            if drawn:
                names = self._workbooks[kind] = [name for name, points in drawn for _ in points]
                x, y = np.vstack([points for _, points in drawn]).T
                self.add_line(kind, x, y, colour, dashed=sign > 0, tips=[tips[name] for name in names])


class PlanView(QWidget):
    route_chosen = Signal(str)
    """The name of its workbook."""

    def __init__(self) -> None:
        super().__init__()
        self.cards = [
            Card("Mean wait", "Per rider served, over all the routes."),
            Card("Vehicles", "The routes' fleets together."),
            Card("Vehicle-hours", "In service, without layovers."),
            Card("Unserved", "Riders a day whom no trip carries."),
        ]
        self.table, self.more, self.fewer = map(RouteTable, ("Routes", report.MORE, report.FEWER))
        self.map = NetworkMap()
        self.curve = Plot("Waiting against the total", "Vehicle-hours", "Mean wait (min)")
        self._about_curve = label(muted=True)
        self.curve.add_footer(self._about_curve)
        lists = row(
            column(heading(report.MORE, 1), self.more),
            column(heading(report.FEWER, 1), self.fewer),
            spacing=14,
        )
        about_lists = label(f"{report.ABOUT_VEHICLES} {report.ESTIMATES}", muted=True)
        self.tabs = QTabWidget()
        self.tabs.addTab(panel(column(self.table, label(_HOW_TO_OPEN, muted=True)), 6), "Routes")
        self.tabs.addTab(self.map, "Map")
        self.tabs.addTab(self.curve, "Curve")
        self.tabs.addTab(panel(column(lists, about_lists), 6), "Next vehicle and cuts")
        for part in (self.table, self.more, self.fewer, self.map):
            part.chosen.connect(self.route_chosen)
        self.setLayout(column(row(*self.cards), self.tabs, label(report.CAVEAT, muted=True)))

    def show_plan(self, routes: Routes, plan: Plan) -> None:
        self._show_cards(plan)
        self.table.show_table(report.routes(plan), list(plan.routes))
        for table, more in ((self.more, True), (self.fewer, False)):
            table.show_table(report.ranking(plan, more=more), [n for n, _ in report.ranked(plan, more=more)])
        self.map.show_plan(routes, plan)
        self.curve.clear()
        line = partial(self.curve.add_line, symbol="o", dashed=plan.curve_is_estimated)
        dots = partial(self.curve.add_points, size=13)
        for add, name, points, colour in (
            (line, "Other totals", plan.curve, colours.SKY),
            (dots, "The plan", [plan.new], colours.BLUE),
            (partial(dots, symbol="d"), report.alike_name(plan), [plan.alike], colours.ORANGE),
            (partial(dots, symbol="s"), "Today", [plan.today], colours.GREY),
        ):
            if known := [point for point in points if point]:
                hours, waits = [p.uses.hours for p in known], [p.mean_wait for p in known]
                add(name, hours, waits, colour, tips=[f"{name}\n{report.describe_point(p)}" for p in known])
        self._about_curve.setText(report.about_curve(plan))

    def _show_cards(self, plan: Plan) -> None:
        new, today = ((p.mean_wait, *p.uses, p.unserved) for p in (plan.new, plan.today))
        looks = (("min", 2, True), ("", 0, False), ("h", 1, False), ("riders", 0, True))
        for card, now, before, (unit, digits, judged) in zip(self.cards, new, today, looks, strict=True):
            change = round(now - before, digits)
            tone = (Tone.GOOD if change < 0 else Tone.WARNING) if judged else None
            words = f"{change:+,.{digits}f}".replace("-", "−") if change else ""
            card.show_value(f"{now:,.{digits}f}", unit, f"today {before:,.{digits}f}", words, tone)
