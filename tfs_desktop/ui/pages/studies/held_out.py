"""Held-out days: each timetable's wait with its interval, and the gain over another."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox

from solver_core import Model, Options
from solver_core.studies.held_out import FOLDS, hold_out
from solver_core.studies.running import Runner
from tfs_desktop.reports.studies.findings import Findings
from tfs_desktop.reports.studies.held_out import describe_held_out, gains_drawing, waits_drawing
from tfs_desktop.reports.studies.subject import Subject
from tfs_desktop.ui.pages.studies.controls import TimetablePicker, captioned, spin_box
from tfs_desktop.ui.pages.studies.tab import Study, StudyTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.plots.plot import Plot


class HeldOutTab(StudyTab):
    STUDY = "holdout"
    TITLE = "Held-out days"
    QUESTION = "Is the gain real?"
    ADVICE = (
        "Solves on some days and judges on the others, beside today's timetable and an even headway for the "
        "same budget and vehicles. It says so where a gain is within the noise between days."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.picker, self.folds = TimetablePicker("model", list(Model)), spin_box(FOLDS, 2, 20)
        self.against = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.against.currentIndexChanged.connect(self._draw_gains)
        self.waits, self.gains = Plot(), Plot()
        for plot in (self.waits, self.gains):
            plot.y_axis.longest_name = 220
        tip = "Each group is judged on timetables made from the others. More groups take more solves."
        choices = [captioned("Models", self.picker), captioned("Groups of days", self.folds, tip)]
        self.lay_out(choices, [self.waits, self.gains], captioned("Plot gains against", self.against))

    def study(self, options: Options) -> Study:
        models, folds = self.picker.models(), self.folds.value()

        def work(subject: Subject, runner: Runner) -> Findings:
            return describe_held_out(subject, hold_out(subject.route, options, models, folds, runner))

        return work

    def draw(self, findings: Findings) -> None:
        self.waits.draw(waits_drawing(findings.figures["timetables"]))
        with QSignalBlocker(self.against):
            self.against.clear()
            self.against.addItems(
                list({pair["against_name"]: None for pair in findings.figures["comparisons"]})
            )
        self._draw_gains()

    def _draw_gains(self) -> None:
        assert self.kept is not None
        against = self.against.currentText()
        pairs = [
            pair for pair in self.kept.findings.figures["comparisons"] if pair["against_name"] == against
        ]
        self.gains.setVisible(bool(pairs))
        self.gains.draw(gains_drawing(against, pairs))
