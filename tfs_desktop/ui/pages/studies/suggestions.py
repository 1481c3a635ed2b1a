"""Suggested patterns: their stops, who waits longer for them, and adding them to the line."""

from dataclasses import replace

from PySide6.QtWidgets import QDoubleSpinBox

from solver_core import Options
from solver_core.studies.running import Runner
from solver_core.studies.suggestions import suggest_patterns
from tfs_desktop.project.studies import can_add, with_candidates
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Mark
from tfs_desktop.reports.studies.findings import Findings, Record, joined
from tfs_desktop.reports.studies.subject import Subject
from tfs_desktop.reports.studies.suggestions import describe_suggestions, strips_drawing
from tfs_desktop.ui.pages.studies.controls import ModelBox, captioned
from tfs_desktop.ui.pages.studies.tab import Study, StudyTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import button, row
from tfs_desktop.ui.widgets.plots.plot import Plot

_STEP = 0.05


class SuggestionsTab(StudyTab):
    STUDY = "suggest-patterns"
    TITLE = "Suggested patterns"
    QUESTION = "Would a short turn or a limited-stop service help?"
    ADVICE = (
        "Proposes patterns from the demand and lets the solver use them within the same budget and "
        "vehicles. It shows what each would gain, and which stops would wait longer."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.model = ModelBox()
        self.stop_minutes = QDoubleSpinBox(minimum=-_STEP, maximum=10, singleStep=_STEP, suffix=" min")
        self.stop_minutes.setSpecialValueText("Automatic")
        self.stop_minutes.setValue(-_STEP)
        self.strips, self.waits = Plot(), Plot()
        tip = "Adds the selected row's patterns to the project, with their run times, costs and turns."
        self.add_button = button("Add to the line", self.add_selected, icon="add", tip=tip)
        tip = "Automatic: what the line's own limited-stop patterns save, or else half a minute."
        choices = [
            captioned("Plan for", self.model),
            captioned("A skipped stop saves", self.stop_minutes, tip),
        ]
        self.lay_out(choices, [self.strips, self.waits], row(self.add_button))
        self.view.summary.setSelectionBehavior(self.view.summary.SelectionBehavior.SelectRows)
        self.view.summary.selectionModel().currentChanged.connect(self._draw_selected)

    def study(self, options: Options) -> Study:
        options, minutes = replace(options, model=self.model.chosen()), self.stop_minutes.value()

        def work(subject: Subject, runner: Runner) -> Findings:
            found = suggest_patterns(subject.route, options, minutes if minutes >= 0 else None, runner)
            return describe_suggestions(subject, found)

        return work

    def draw(self, findings: Findings) -> None:
        self.view.summary.selectRow(findings.details["best"])
        self._draw_selected()

    def refresh(self) -> None:
        super().refresh()
        self.add_button.setEnabled(bool(self._addable()))

    def add_selected(self) -> None:
        candidates = self._addable()
        self.document.apply(with_candidates(self.document.project, candidates), "add suggested patterns")
        names = joined([f"“{candidate['name']}”" for candidate in candidates])
        self.show_news(f"Added {names} to the line. Solve again for a timetable that may use it.")

    def _selected(self) -> int | None:
        trials = self.kept.findings.figures["trials"] if self.kept else ()
        selected = self.view.summary.currentIndex().row()
        return selected if 0 <= selected < len(trials) else None

    def _addable(self) -> list[Record]:
        if self.kept is None or (selected := self._selected()) is None:
            return []
        details = self.kept.findings.details
        candidates = [details["candidates"][name] for name in details["to_add"][selected]]
        return [new for new in candidates if can_add(self.document.project, new)]

    def _draw_selected(self) -> None:
        self.strips.clear()
        self.waits.clear()
        self.add_button.setEnabled(bool(self._addable()))
        if self.kept is not None and (selected := self._selected()) is not None:
            findings = self.kept.findings
            trial = findings.figures["trials"][selected]
            self.strips.draw(strips_drawing(findings, selected))
            drawing = list(findings.tables.values())[1].drawing()
            unused = "" if trial["chosen"] else ", which the solver did not use"
            title = f"Change in wait with “{trial['name']}”{unused}"
            bars = replace(drawing.series[selected], name="", colour=colours.BLUE, mark=Mark.BARS, size=None)
            self.waits.draw(replace(drawing, title=title, series=[bars]))
            self.waits.reset_zoom()
