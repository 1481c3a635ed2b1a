"""The project's runs side by side."""

from threading import Event
from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox

from solver_core import BadProblem, BudgetUnit, Model, Options, RouteEvaluation, SolverError
from tfs_desktop.project import choices, schema
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.figures import headlines
from tfs_desktop.ui.pages.results import wording
from tfs_desktop.ui.pages.results.figures import shown
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import label, row, tooltip

_CURRENT = "Current"


class Side(NamedTuple):
    """A column of the table."""

    run: Run | None
    """None for today's timetable."""
    inputs: str
    demand: str = ""
    evaluation: RouteEvaluation | None = None


class CompareTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.same_demand = QCheckBox("Same demand for all")
        self.same_demand.setToolTip(
            tooltip("Price each run's trips on every day, with the inputs as they are now.")
        )
        self.caution = label(muted=True)
        self.table = TextTable()
        self.table.setAccessibleName("Runs side by side")
        self.table.horizontalHeader().setToolTip("Double-click a run's name to show it.")
        heading = row(self.same_demand, self.caution, spacing=12)
        heading.setContentsMargins(8, 5, 8, 5)
        heading.setStretch(1, 1)
        self.lay_out(heading, self.table)
        self._sides: list[Side] = []
        self._task = Task(self, expected=(BadProject, SolverError))
        self._task.succeeded.connect(self._show_priced)
        self._task.failed.connect(self._show_failure)
        self.same_demand.clicked.connect(self.redraw)
        self.table.horizontalHeader().sectionDoubleClicked.connect(self._select)

    def draw(self, run: Run) -> None:
        project = self.document.project
        self._task.cancel()
        sides = [_as_kept(project, other) for other in project.runs]
        if run.today is not None:  # Priced as the run on show was.
            sides.insert(0, _as_kept(project, run)._replace(run=None, evaluation=run.today.evaluation))
        same_unit = all(other.budget_unit is run.budget_unit for other in project.runs)
        self._show(sides, run.budget_unit if same_unit else None)
        alike = len({(other.fingerprint, wording.demand_priced(other)) for other in project.runs}) == 1
        self.caution.setText(
            "" if alike else "The runs differ in demand or inputs, so this is not like for like."
        )
        if self.same_demand.isChecked():
            self.caution.setText("Pricing each run…")
            self._task.start(lambda _report, stop: _on_same_demand(project, stop))

    def _show_priced(self, sides: list[Side]) -> None:
        self.caution.clear()
        self._show(sides, BudgetUnit(self.document.project.setting(schema.BUDGET_UNIT)))

    def _show_failure(self, error: Exception) -> None:
        self.caution.setText(f"The runs could not be priced. {str(error).splitlines()[0]}")

    def _show(self, sides: list[Side], unit: BudgetUnit | None) -> None:
        self._sides = sides
        columns = [_cells(side, unit) for side in sides]
        titles = max((list(column) for column in columns), key=len)
        self.table.show_rows(
            [side.run.name if side.run else wording.TODAY for side in sides],
            [[column.get(title, "") for column in columns] for title in titles],
            row_headings=titles,
            icons={at: theme.icon("warning") for at, side in enumerate(sides) if side.inputs != _CURRENT},
        )

    def _select(self, column: int) -> None:
        if run := self._sides[column].run:
            self.document.select_run(run.name)


def _as_kept(project: Project, run: Run) -> Side:
    demand = wording.demand_priced(run).removeprefix("the ")
    inputs = "Changed since" if run.is_stale(project) else _CURRENT
    return Side(run, inputs, demand[:1].upper() + demand[1:], run.new.evaluation)


def _on_same_demand(project: Project, stop: Event) -> list[Side]:
    today = pricing.price_today(pricing.route_of(project), Options(model=Model.STOCHASTIC), stop)
    sides = [] if today is None else [Side(None, _CURRENT, "Every day", today.evaluation)]
    for run in project.runs:
        try:
            sides.append(
                Side(
                    run,
                    _CURRENT,
                    "Every day",
                    pricing.price_on_every_day(project, run.trips, stop),
                )
            )
        except BadProblem:
            sides.append(Side(run, "Trips no longer fit"))
    return sides


def _cells(side: Side, unit: BudgetUnit | None) -> dict[str, str]:
    run, priced = side.run, side.evaluation
    cells = {
        "Planned for": choices.MODELS[run.options.model].name if run else "",
        "Figures are for": side.demand,
        "Inputs": side.inputs,
    }
    if priced is not None:
        for line in headlines(unit):
            cells[f"{line.label} ({line.unit})" if line.unit else line.label] = shown(line, line.of(priced))
        cells["Budget"] = "" if priced.budget is None else f"{round(priced.budget, 2):,.10g}"
        cells["Rules broken"] = str(len(priced.broken_rules))
    solution = run.solution if run else None
    cells["Gap when solved"] = (
        "" if solution is None or solution.gap is None else wording.percent(solution.gap)
    )
    cells["Made"] = run.created[:16] if run else ""
    return cells
