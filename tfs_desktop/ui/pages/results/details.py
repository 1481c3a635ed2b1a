"""All that is known about a run, in words."""

from collections.abc import Sequence
from html import escape

from PySide6.QtWidgets import QFrame, QTextBrowser

from tfs_desktop.project import choices
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted
from tfs_desktop.ui.pages.results import wording
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.state.document import Document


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
