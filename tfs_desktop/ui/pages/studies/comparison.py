"""A tab that studies given timetables beside today's and an even headway."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QLayout, QWidget

from solver_core import Model, Options
from solver_core.studies.compared import ComparedTimetable, compared_timetables
from solver_core.studies.running import Runner
from tfs_desktop.project.studies import saved_timetables
from tfs_desktop.reports.sheet import Column
from tfs_desktop.reports.studies import findings
from tfs_desktop.reports.studies.findings import Metric
from tfs_desktop.reports.studies.subject import Subject
from tfs_desktop.ui.pages.studies.controls import MetricBox, TimetablePicker, captioned
from tfs_desktop.ui.pages.studies.tab import StudyTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.plots.plot import Plot


class ComparisonTab(StudyTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.picker = TimetablePicker("timetable", [Model.STOCHASTIC])
        self.measure = MetricBox(findings.EXPERIENCE)
        self.measure.currentIndexChanged.connect(self.redraw)

    def lay_out_with(self, choices: Sequence[QLayout], plots: Sequence[QWidget]) -> None:
        tip = "Saved runs, or models to solve now. Today's timetable and an even headway are always included."
        self.lay_out(
            [captioned("Timetables", self.picker, tip), *choices], plots, captioned("Plot", self.measure)
        )

    def plot(
        self,
        plot: Plot,
        first: Column,
        labels: Sequence[str | float],
        part: str,
        measure: Metric | None = None,
    ) -> None:
        """That part of each timetable's record, by the chosen measure unless one is given."""
        assert self.kept is not None
        series = [(record["name"], record[part]) for record in self.kept.findings.figures["timetables"]]
        drawing = findings.side_by_side(first, labels, series, measure or self.measure.chosen()).drawing()
        plot.draw(replace(drawing, y=replace(drawing.y, from_zero=True)))
        plot.reset_zoom()

    def refresh(self) -> None:
        self.picker.offer_runs([run.name for run in self.document.project.runs])
        super().refresh()

    def entries(self, options: Options) -> Callable[[Subject, Runner], list[ComparedTimetable]]:
        models, runs = self.picker.models(), self.picker.runs()
        return lambda subject, runner: compared_timetables(
            subject.route, options, models, saved_timetables(subject.project, subject.route, runs), runner
        )
