"""Held-out days: each timetable's wait with its interval, and the gain over another."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox

from solver_core import Model, Options
from solver_core.studies.held_out import FOLDS, hold_out
from solver_core.studies.intervals import CONFIDENCE
from solver_core.studies.running import Runner
from tfs_desktop.reports.studies.findings import Findings, Record
from tfs_desktop.reports.studies.held_out import BETTER, NOISE, WORSE, describe_held_out
from tfs_desktop.reports.studies.subject import Subject
from tfs_desktop.ui.pages.studies.controls import TimetablePicker, captioned, spin_box
from tfs_desktop.ui.pages.studies.findings_view import timetable_colours
from tfs_desktop.ui.pages.studies.tab import Study, StudyTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import NameAxis
from tfs_desktop.ui.widgets.plots.plot import Plot

_VERDICTS = {BETTER: (colours.GREEN, "o"), NOISE: (colours.GREY, "d"), WORSE: (colours.VERMILION, "s")}


class _WideNames(NameAxis):
    _WIDEST = 220


class IntervalPlot(Plot):
    """A row for each timetable: a mark at its figure, and a line along its interval."""

    def __init__(self, title: str, x_label: str) -> None:
        self._names = _WideNames("left")
        super().__init__(title, x_label, "", y_axis=self._names)
        self.item.invertY(True)
        self.item.showGrid(x=True, y=False, alpha=0.25)

    def begin(self, names: Sequence[str]) -> None:
        self.clear()
        self._names.set_names(names)
        self._rows = list(names)
        self.add_line("", [0, 0], [-0.5, len(names) - 0.5], colours.GREY, dashed=True, tips=["", ""])
        self.reset_zoom()

    def add_intervals(
        self, name: str, records: Sequence[Record], key: str, colour: str, symbol: str = "o"
    ) -> None:
        rows = [self._rows.index(record["name"]) for record in records]
        tips = [
            f"{one['name']}\n{one[key]:z.2f} min ({one[f'{key}_low']:z.2f} to {one[f'{key}_high']:z.2f})"
            for one in records
        ]
        for record, row, tip in zip(records, rows, tips, strict=True):
            ends = [record[f"{key}_low"], record[f"{key}_high"]]
            if not math.isnan(ends[0]):
                self.add_line("", ends, [row, row], colour, tips=[tip, tip])
        self.add_points(name, [record[key] for record in records], rows, colour, symbol=symbol, tips=tips)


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
        interval = f"with {CONFIDENCE:.0%} intervals"
        self.waits = IntervalPlot(f"Mean wait on unseen days, {interval}", "Minutes")
        self.gains = IntervalPlot("", f"Minutes saved per rider, {interval}")
        tip = "Each group is judged on timetables made from the others. More groups take more solves."
        choices = [captioned("Models", self.picker), captioned("Groups of days", self.folds, tip)]
        self.lay_out(choices, [self.waits, self.gains], captioned("Plot gains against", self.against))

    def study(self, options: Options) -> Study:
        models, folds = self.picker.models(), self.folds.value()

        def work(subject: Subject, runner: Runner) -> Findings:
            return describe_held_out(subject, hold_out(subject.route, options, models, folds, runner))

        return work

    def draw(self, findings: Findings) -> None:
        records = findings.figures["timetables"]
        self.waits.begin([record["name"] for record in records])
        for record, colour in zip(records, timetable_colours(records), strict=True):
            self.waits.add_intervals("", [record], "mean_wait", colour)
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
        self.gains.set_title(f"Wait saved against “{against}”")
        self.gains.begin([pair["name"] for pair in pairs])
        for verdict, look in _VERDICTS.items():
            if alike := [pair for pair in pairs if pair["wait_verdict"] == verdict]:
                self.gains.add_intervals(verdict.capitalize(), alike, "wait_saved", *look)
