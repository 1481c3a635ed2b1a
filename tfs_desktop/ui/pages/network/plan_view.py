"""A network today, and its plan: who gains and who loses, the curve, and where a vehicle matters most."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from solver_core.studies.network.plan import Plan
from tfs_desktop.batch.network.routes import Routes
from tfs_desktop.reports import network as report
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Mark, Series
from tfs_desktop.ui.pages.network.network_map import NetworkMap
from tfs_desktop.ui.pages.network.route_table import RouteTable
from tfs_desktop.ui.widgets.basics import column, heading, label, panel, row
from tfs_desktop.ui.widgets.card import Card
from tfs_desktop.ui.widgets.plots.plot import Plot
from tfs_desktop.ui.widgets.theme import Tone

_HOW_TO_OPEN = "Click a route's name to open it with its new run, or a heading to sort."
_HOW_TO_EDIT = (
    "Click a route's name to check or change its vehicles, layovers and rules. Plan reads what you save."
)


class PlanView(QWidget):
    route_chosen = Signal(str)
    """The name of its workbook, for its result."""
    source_chosen = Signal(str)
    """The same, for the workbook that it is planned from."""

    def __init__(self) -> None:
        super().__init__()
        self.cards = [
            Card("Mean wait", "Per rider served, over all the routes."),
            Card("Vehicles", "The routes' fleets together."),
            Card("Vehicle-hours", "In service, without layovers."),
            Card("Unserved", "Riders a day whom no trip carries."),
            Card(
                "Cost to riders",
                "What the plan makes least: waiting, riding and the penalty for the unserved.",
            ),
        ]
        self.table, self.more, self.fewer = map(RouteTable, ("Routes", report.MORE, report.FEWER))
        self.today, self.gains = map(RouteTable, ("Routes today", "Gains and losses"))
        self.map = NetworkMap()
        self.curve = Plot()
        self._about_curve = label(muted=True)
        self.curve.add_footer(self._about_curve)
        lists = row(
            column(heading(report.MORE, 1), self.more),
            column(heading(report.FEWER, 1), self.fewer),
            spacing=14,
        )
        beside_map = row(self.map, self.gains)
        beside_map.setStretch(0, 2)
        beside_map.setStretch(1, 1)
        about_lists = label(f"{report.ABOUT_VEHICLES} {report.ESTIMATES}", muted=True)
        self.tabs = QTabWidget()
        self.tabs.addTab(panel(column(self.table, label(_HOW_TO_OPEN, muted=True)), 6), "Routes")
        self.tabs.addTab(panel(beside_map, 6), "Map")
        self.tabs.addTab(self.curve, "Curve")
        self.tabs.addTab(panel(column(lists, about_lists), 6), "Next vehicle and cuts")
        self.tabs.addTab(panel(column(self.today, label(_HOW_TO_EDIT, muted=True)), 6), "Today")
        self.today.chosen.connect(self.source_chosen)
        for part in (self.table, self.more, self.fewer, self.map, self.gains):
            part.chosen.connect(self.route_chosen)
        self._cards = panel(row(*self.cards))
        self.setLayout(column(self._cards, self.tabs, label(report.CAVEAT, muted=True)))

    def show_network(self, routes: Routes, plan: Plan | None) -> None:
        todays = {name: (file.today, file.problem) for name, file in routes.files.items()}
        self.today.show_table(report.todays_routes(todays), list(todays))
        had_plan = self.tabs.isTabVisible(0)
        self._cards.setVisible(plan is not None)
        for at in range(self.tabs.count() - 1):
            self.tabs.setTabVisible(at, plan is not None)
        if plan:
            self._show_plan(routes, plan)
            if not had_plan:
                self.tabs.setCurrentIndex(0)

    def _show_plan(self, routes: Routes, plan: Plan) -> None:
        self._show_cards(plan)
        self.table.show_table(report.routes(plan), list(plan.routes))
        for table, more in ((self.more, True), (self.fewer, False)):
            table.show_table(report.ranking(plan, more=more), [n for n, _ in report.ranked(plan, more=more)])
        self.map.show_plan(routes, plan)
        self.gains.show_table(report.gains(plan), report.by_gain(plan))
        drawing, tips = report.curve(plan).drawing(), list(map(report.describe_point, plan.curve))
        series = [replace(drawing.series[0], name="Other totals", dashed=plan.curve_is_estimated, tips=tips)]
        for name, point, colour, symbol in (
            ("The plan", plan.new, colours.GREEN, "o"),
            (report.alike_name(plan), plan.alike, colours.ORANGE, "d"),
            ("Today", plan.today, colours.GREY, "s"),
        ):
            if point:
                x, y, tips = (
                    [point.uses.hours],
                    [point.mean_wait],
                    [f"{name}\n{report.describe_point(point)}"],
                )
                series.append(Series(name, x, y, colour, Mark.POINTS, size=13, symbol=symbol, tips=tips))
        self.curve.draw(replace(drawing, series=series))
        self._about_curve.setText(report.about_curve(plan))

    def _show_cards(self, plan: Plan) -> None:
        new, today = ((p.mean_wait, *p.uses, p.unserved, p.objective) for p in (plan.new, plan.today))
        looks = (
            ("min", 2, True),
            ("", 0, False),
            ("h", 1, False),
            ("riders", 0, True),
            ("rider-min", 0, True),
        )
        for card, now, before, (unit, digits, judged) in zip(self.cards, new, today, looks, strict=True):
            change = round(now - before, digits)
            tone = (Tone.GOOD if change < 0 else Tone.WARNING) if judged else None
            words = f"{change:+,.{digits}f}".replace("-", "−") if change else ""
            card.show_value(f"{now:,.{digits}f}", unit, f"today {before:,.{digits}f}", words, tone)
