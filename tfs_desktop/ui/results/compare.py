"""The project's runs side by side, and all that is known about one."""

from collections.abc import Sequence
from html import escape

from PySide6.QtWidgets import QFrame, QTextBrowser

from solver_core import BudgetUnit, Evaluation
from tfs_desktop.project import choices
from tfs_desktop.project.figures import headlines
from tfs_desktop.project.runs import Run
from tfs_desktop.project.values import counted
from tfs_desktop.ui import theme
from tfs_desktop.ui.document import Document
from tfs_desktop.ui.results import wording
from tfs_desktop.ui.results.figures import shown
from tfs_desktop.ui.results.tabs import RunTab
from tfs_desktop.ui.results.text_table import TextTable


class CompareTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.table = TextTable()
        self.table.setAccessibleName("Runs side by side")
        self.table.horizontalHeader().setToolTip("Double-click a run's name to show it.")
        self.table.horizontalHeader().sectionDoubleClicked.connect(self._select)
        self._names: list[str | None] = []
        self.lay_out(self.table)

    def draw(self, run: Run) -> None:
        """Today's column is priced as the run on show was."""
        project = self.document.project
        runs = project.runs
        sides = [(other, other.evaluation) for other in runs]
        self._names = [other.name for other in runs]
        if run.today is not None:
            sides.insert(0, (run, run.today))
            self._names.insert(0, None)
        stale = [source.is_stale(project) for source, _ in sides]
        unit = run.budget_unit if all(other.budget_unit is run.budget_unit for other in runs) else None
        columns = [
            {
                "Inputs": "Changed since" if changed else "Current",
                **_figures(evaluation, unit),
                "Figures are for": _sentence_case(wording.demand_priced(source)),
                **({} if name is None else _origin(source)),
            }
            for name, changed, (source, evaluation) in zip(self._names, stale, sides, strict=True)
        ]
        self.table.show_rows(
            [name or wording.TODAY for name in self._names],
            [[column.get(title, "") for column in columns] for title in columns[-1]],
            row_headings=list(columns[-1]),
            icons={at: theme.icon("warning") for at, changed in enumerate(stale) if changed},
        )

    def _select(self, column: int) -> None:
        if name := self._names[column]:
            self.document.select_run(name)


class DetailsTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.text = QTextBrowser()
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.text.document().setDocumentMargin(12)
        self.lay_out(self.text)

    def draw(self, run: Run) -> None:
        new, today = run.evaluation, run.today
        vehicles = [
            f"{vehicle.name}: {new.vehicles_needed.get(vehicle.name, 0)}"
            + (f" (today {today.vehicles_needed.get(vehicle.name, 0)})" if today else "")
            for vehicle in run.vehicles
        ]
        model = choices.MODELS[run.options.model].name
        made = [
            f"Planned for: {model} (the {run.options.model} model).",
            f"The figures are for {wording.demand_priced(run)}: {counted(new.riders, 'rider')}.",
            wording.proof(run),
        ]
        if run.solution is not None:
            method = choices.METHODS[run.solution.method].name
            made.append(f"Method: {method}, {run.solution.seconds:,.1f} s, on {run.created}.")
        sections: dict[str, Sequence[str]] = {
            "Rules that this timetable breaks": new.broken_rules,
            "Notes": [*new.notes, *self.document.project.notes.values()],
            "How it was made": made,
            "Vehicles needed": vehicles,
            "Made from": [f"{name}: {text}" for name, text in run.inputs],
            "Rules that today's timetable breaks": today.broken_rules if today else (),
        }
        self.text.setHtml(
            "".join(
                f"<p><b>{title}</b><br>{'<br>'.join(map(escape, lines))}</p>"
                for title, lines in sections.items()
                if lines
            )
        )


def _figures(evaluation: Evaluation, unit: BudgetUnit | None) -> dict[str, str]:
    figures = {
        f"{line.label} ({line.unit})" if line.unit else line.label: shown(line, line.of(evaluation))
        for line in headlines(unit)
    }
    budget = "" if evaluation.budget is None else f"{round(evaluation.budget, 2):,.10g}"
    return {**figures, "Budget": budget, "Rules broken": str(len(evaluation.broken_rules))}


def _origin(run: Run) -> dict[str, str]:
    gap = None if run.solution is None else run.solution.gap
    return {
        "Planned for": choices.MODELS[run.options.model].name,
        "Gap": "Not solved"
        if run.solution is None
        else "Not proved"
        if gap is None
        else wording.percent(gap),
        "Made": run.created[:16],
    }


def _sentence_case(text: str) -> str:
    text = text.removeprefix("the ")
    return text[:1].upper() + text[1:]
