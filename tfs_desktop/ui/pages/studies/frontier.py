"""The frontiers of budgets and of fleets. A click opens a point's timetable, or adopts it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QLayout, QToolButton

from solver_core import Options, Route
from solver_core.studies import resources
from solver_core.studies.frontier import trace_frontier
from solver_core.studies.resources import Resource, spread_budgets, spread_fleets
from solver_core.studies.running import Runner
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.studies import PointAdoption, adopt_point, point_run
from tfs_desktop.project.values import counted
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Mark, Series, level
from tfs_desktop.reports.studies.findings import Findings, Record
from tfs_desktop.reports.studies.frontier import describe_frontier
from tfs_desktop.reports.studies.subject import Subject
from tfs_desktop.ui.pages.studies.controls import ModelBox, captioned, spin_box
from tfs_desktop.ui.pages.studies.tab import Study, StudyTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.solver_task import solver_task
from tfs_desktop.ui.widgets.basics import panel, row, tooltip
from tfs_desktop.ui.widgets.plots.plot import Plot

STRANDING = "Leaves riders unserved"


class FrontierTab(StudyTab):
    """Points are known by their row in the summary."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.model, self.plot = ModelBox(), Plot()
        self.open_buttons: dict[int, QToolButton] = {}
        self.adopt_buttons: dict[int, QToolButton] = {}
        self._taker = solver_task(self, self._take, self.show_failure)
        # What it works out is for the project as it was.
        document.changed.connect(self._taker.cancel)
        self.plot.clicked.connect(self.open_point)

    def lay_out_with(self, *choices: QLayout) -> None:
        self.lay_out([captioned("Plan for", self.model), *choices], [self.plot])
        self.view.summary.activated.connect(lambda index: self.open_point(index.row()))

    def traced(self, options: Options, resource: Resource, limits: Callable[[Route], list[float]]) -> Study:
        options = replace(options, model=self.model.chosen())

        def work(subject: Subject, runner: Runner) -> Findings:
            frontier = trace_frontier(subject.route, options, resource, limits(subject.route), runner)
            return describe_frontier(subject, frontier, options)

        return work

    def draw(self, findings: Findings) -> None:
        details, figures = findings.details, findings.figures
        points = [one | more for one, more in zip(figures["points"], details["points"], strict=True)]
        solved = [at for at, point in enumerate(points) if point["timetable"]]
        drawing = list(findings.tables.values())[1].drawing()
        tips = [
            f"{points[at]['used']}\n{_describe(points[at])}\nClick to open this timetable" for at in solved
        ]
        series = [replace(drawing.series[0], tips=tips, subjects=solved)]
        for name, colour, symbol, size, rows in (
            (STRANDING, colours.VERMILION, "t1", 13, [at for at in solved if points[at]["strands"]]),
            (details["match"], colours.GREEN, "star", 20, [at for at in solved if points[at]["remark"]]),
        ):
            x, y = ([points[at][key] for at in rows] for key in ("across", "mean_wait"))
            series.insert(0, Series(name, x, y, colour, Mark.POINTS, size=size, symbol=symbol))
        if today := figures["today"]:
            tips = [f"Today\n{_describe(today)}"]
            series.insert(0, replace(drawing.series[1], mark=Mark.POINTS, symbol="d", size=15, tips=tips))
            series.append(level("", today["mean_wait"]))
        self.plot.draw(replace(drawing, series=series))
        self.plot.reset_zoom()
        self._offer_buttons(solved)

    def _offer_buttons(self, rows: list[int]) -> None:
        self.open_buttons, self.adopt_buttons = (
            {at: self._button(text, tip, act, at) for at in rows}
            for text, tip, act in (
                ("Open", "Keeps this timetable as a run, and shows it.", self.open_point),
                ("Adopt", "Makes this timetable today's. Undo takes it back.", self.adopt_point),
            )
        )
        self.view.lead_rows_with(
            {at: panel(row(self.open_buttons[at], self.adopt_buttons[at], spacing=2)) for at in rows}
        )

    def _button(self, text: str, tip: str, act: Callable[[int], None], at: int) -> QToolButton:
        made = QToolButton()
        made.setText(text)
        made.setToolTip(tooltip(tip))
        made.setAccessibleName(f"{text} the timetable of row {at + 1}")
        made.clicked.connect(lambda: act(at))
        return made

    def open_point(self, at: int) -> None:
        self._work_out(point_run, at)

    def adopt_point(self, at: int) -> None:
        self._work_out(adopt_point, at)

    def _work_out(self, make: Callable[..., Run | PointAdoption], at: int) -> None:
        assert self.kept is not None
        project, points = self.document.project, self.kept.findings.details["points"]
        if at < len(points) and (point := points[at]["timetable"]):
            work = partial(make, project, point, stale=self.kept.evidence.is_stale(project))
            self._taker.start(lambda _report, stop: work(stop=stop))

    def _take(self, taken: Run | PointAdoption) -> None:
        project = self.document.project
        if isinstance(taken, PointAdoption):
            self.document.apply(taken.applied_to(project), "adopt timetable")
            self.show_news(taken.news)
            return
        if all(run is not taken for run in project.runs):
            self.document.apply(project.with_run(taken), "open a timetable of the frontier")
        self.document.select_run(taken.name)
        self.document.go_to("Results")


class BudgetFrontierTab(FrontierTab):
    STUDY = "frontier"
    TITLE = "Budget frontier"
    QUESTION = "What does more money buy, and what would less cost?"
    ADVICE = (
        "Solves a range of budgets, plots the wait against the cost, and finds the cheapest budget that "
        "matches today's wait. Open or adopt any point's timetable with a click."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.points = spin_box(resources.BUDGET_POINTS, 2, 50)
        self.lowest = spin_box(round(100 * resources.LOWEST), 5, 100, " %", step=5)
        self.highest = spin_box(round(100 * resources.HIGHEST), 105, 1000, " %", step=5)
        self.time_limit.setValue(15)
        tip = "As a share of the project's budget, or of today's cost where that widens the range."
        self.lay_out_with(
            captioned("From", self.lowest, tip),
            captioned("to", self.highest, tip),
            captioned("Points", self.points, "How many budgets to solve."),
        )

    def study(self, options: Options) -> Study:
        spread = self.points.value(), self.lowest.value() / 100, self.highest.value() / 100
        options = replace(options, gap=resources.BUDGET_GAP)
        return self.traced(options, Resource.BUDGET, lambda route: spread_budgets(route, *spread))


class FleetFrontierTab(FrontierTab):
    STUDY = "fleet-frontier"
    TITLE = "Fleet frontier"
    QUESTION = "What does each vehicle buy?"
    ADVICE = (
        "Solves a range of fleets on the same budget, plots the wait against the vehicles, and finds the "
        "fewest that match today's wait. Open or adopt any point's timetable with a click."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.points = spin_box(resources.FLEET_POINTS, 2, 50)
        self.fewest, self.most = (spin_box(0, 0, 999) for _ in range(2))
        for box in (self.fewest, self.most):
            box.setSpecialValueText("Auto")
        self.time_limit.setValue(30)
        self.lay_out_with(
            captioned("Vehicles", self.fewest, "Auto: from a quarter below the project's fleet."),
            captioned("to", self.most, "Auto: to just above the project's fleet."),
            captioned("Points", self.points, "How many fleets to solve."),
        )

    def study(self, options: Options) -> Study:
        spread = self.points.value(), self.fewest.value() or None, self.most.value() or None
        return self.traced(options, Resource.FLEET, lambda route: spread_fleets(route, *spread))


def _describe(outcome: Record) -> str:
    unserved = f", {outcome['unserved']:,.1f} unserved" if outcome["unserved"] >= 0.05 else ""
    return f"Mean wait {outcome['mean_wait']:.2f} min on {counted(outcome['trip_count'], 'trip')}{unserved}"
