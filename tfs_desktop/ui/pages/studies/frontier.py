"""The budget frontier. A click on a point opens its timetable."""

from dataclasses import dataclass, replace

import solver_core
from solver_core import Evaluation, Model, Options, Problem, Route, RouteSolution
from solver_core.instance.period import Period
from solver_core.studies.frontier import (
    GAP,
    HIGHEST,
    LOWEST,
    POINTS,
    Frontier,
    Point,
    spread_budgets,
    trace_frontier,
    with_budget,
)
from solver_core.studies.running import Runner
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.bridge import lifted
from tfs_desktop.project.runs.pricing import free_name, make_run
from tfs_desktop.project.values import counted
from tfs_desktop.reports.studies.findings import Findings, cost_measure
from tfs_desktop.reports.studies.frontier import describe_frontier, strands_riders
from tfs_desktop.ui.pages.studies.controls import ModelBox, captioned, spin_box
from tfs_desktop.ui.pages.studies.tab import Outcome, Study, StudyTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import button, row
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.plot import Plot

CURVE, STRANDING, MATCH = "Best for the budget", "Leaves riders unserved", "Cheapest to match today"


@dataclass(frozen=True)
class _Traced:
    frontier: Frontier
    options: Options
    today: Evaluation | None
    """Under the chosen model, as a run holds it."""


class FrontierTab(StudyTab):
    TITLE = "Budget frontier"
    QUESTION = "What does more money buy, and what would less cost?"
    ADVICE = (
        "Solves a range of budgets, plots the wait against the cost, and finds the cheapest budget that "
        "matches today's wait. Click any point to open its timetable."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.model, self.points = ModelBox(), spin_box(POINTS, 2, 50)
        self.lowest = spin_box(round(100 * LOWEST), 5, 100, " %", step=5)
        self.highest = spin_box(round(100 * HIGHEST), 105, 1000, " %", step=5)
        self.time_limit.setValue(15)
        self.plot = Plot("Mean wait against cost", "", "Mean wait (min)")
        self.plot.point_clicked.connect(self._open_clicked)
        self._plotted: dict[str, list[Point]] = {}
        self.open_button = button(
            "Open the selected timetable", self._open_selected, tip="Or click its point."
        )
        tip = "As a share of the project's budget, or of today's cost where that widens the range."
        choices = [
            captioned("Plan for", self.model),
            captioned("From", self.lowest, tip),
            captioned("to", self.highest, tip),
            captioned("Points", self.points, "How many budgets to solve."),
        ]
        self.lay_out(choices, [self.plot], row(self.open_button))
        self.view.summary.activated.connect(self._open_selected)
        self.view.summary.selectionModel().currentChanged.connect(self._follow_selection)

    def study(self, options: Options) -> Study:
        options, points = replace(options, model=self.model.chosen(), gap=GAP), self.points.value()
        lowest, highest = self.lowest.value() / 100, self.highest.value() / 100

        def work(project: Project, problem: Problem, runner: Runner) -> tuple[_Traced, Findings]:
            today = None
            if options.model is not Model.STOCHASTIC and Period(problem).own(problem.today):
                today = solver_core.evaluate(problem, problem.today, options, stop=runner.stop)
            frontier = trace_frontier(
                problem, options, spread_budgets(problem, points, lowest, highest), runner
            )
            return _Traced(frontier, options, today or frontier.today), describe_frontier(
                project, problem, frontier
            )

        return work

    def draw(self, outcome: Outcome) -> None:
        frontier: Frontier = outcome.result.frontier
        solved = sorted((point for point in frontier.points if point.outcome), key=lambda point: point.spent)
        self._plotted = {
            CURVE: solved,
            STRANDING: [
                point for point in solved if point.outcome and strands_riders(frontier, point.outcome)
            ],
            MATCH: [point for point in solved if point is frontier.cheapest_match],
        }
        self.plot.clear()
        self.plot.set_labels(cost_measure(outcome.problem).title, "Mean wait (min)")
        for name, points in self._plotted.items():
            outcomes = [point.outcome for point in points if point.outcome]
            x, y = [one.cost_used for one in outcomes], [one.mean_wait for one in outcomes]
            tips = [f"{_describe(one)}\nClick to open this timetable" for one in outcomes]
            if name == CURVE:
                self.plot.add_line(name, x, y, symbol="o", tips=tips)
            elif points:
                colour, symbol = (colours.GREEN, "star") if name == MATCH else (colours.VERMILION, "t1")
                self.plot.add_points(
                    name, x, y, colour, symbol=symbol, size=20 if name == MATCH else 13, tips=tips
                )
        if today := frontier.today:
            self.plot.add_level("", today.mean_wait)
            tips = [f"Today\n{_describe(today)}"]
            self.plot.add_points(
                "Today", [today.cost_used], [today.mean_wait], colours.GREY, symbol="d", size=15, tips=tips
            )
        self.plot.reset_zoom()
        self._follow_selection()

    def open_point(self, point: Point) -> None:
        """Keeps its timetable as a run, unless it is one already, and shows it."""
        if self.outcome is None or point.solution is None:
            return
        outcome, project = self.outcome, self.document.project
        run = next(
            (
                run
                for run in project.runs
                if run.outcome and run.outcome.iterations is point.solution.iterations
            ),
            None,
        )
        if run is None:
            name, problem = (
                free_name(project, f"Budget {point.budget:g}"),
                with_budget(outcome.problem, point.budget),
            )
            way = outcome.project.directions[0]
            priced = lifted(way, problem, point.solution.evaluation)
            solution = RouteSolution(**vars(point.solution) | {"evaluation": priced})
            route = Route(directions={way: problem}, fleet=None, offers_today=False)
            run = make_run(name, outcome.project, route, outcome.result.options, solution)
            self.document.apply(project.with_run(run), "open a timetable of the frontier")
        self.document.select_run(run.name)
        self.document.go_to("Results")

    def _selected(self) -> Point | None:
        points = self.outcome.result.frontier.points if self.outcome else ()
        selected = self.view.summary.currentIndex().row()
        return points[selected] if 0 <= selected < len(points) and points[selected].solution else None

    def _follow_selection(self) -> None:
        self.open_button.setEnabled(self._selected() is not None)

    def _open_selected(self) -> None:
        if point := self._selected():
            self.open_point(point)

    def _open_clicked(self, series: str, index: int) -> None:
        if series in self._plotted:
            self.open_point(self._plotted[series][index])


def _describe(outcome: Evaluation) -> str:
    unserved = f", {outcome.unserved:,.1f} unserved" if outcome.unserved >= 0.05 else ""
    trips = counted(len(outcome.trips), "trip")
    return f"Cost {outcome.cost_used:,g}, {trips}\nMean wait {outcome.mean_wait:.2f} min{unserved}"
