"""The stress test: each timetable as demand falls and grows."""

import numpy as np

from solver_core import Options
from solver_core.studies.running import Runner
from solver_core.studies.stress import SCALES, stress
from tfs_desktop.reports.studies.findings import LEFT_BEHIND, MEAN_WAIT, Findings
from tfs_desktop.reports.studies.stress import DEMAND, describe_stress
from tfs_desktop.reports.studies.subject import Subject
from tfs_desktop.ui.pages.studies.comparison import ComparisonTab
from tfs_desktop.ui.pages.studies.controls import captioned, spin_box
from tfs_desktop.ui.pages.studies.tab import Study
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.plots.plot import Plot

_MOST_STEPS = 12


class StressTab(ComparisonTab):
    STUDY = "stress"
    TITLE = "Stress test"
    QUESTION = "What if more riders come, or fewer?"
    ADVICE = (
        "Runs the same timetables with every day's demand scaled down and up, and shows where each starts to "
        "leave riders behind."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.lowest = spin_box(round(100 * SCALES[0]), 10, 100, " %", step=10)
        self.highest = spin_box(round(100 * SCALES[-1]), 100, 1000, " %", step=10)
        self.waits, self.other = Plot(), Plot()
        self.measure.setCurrentText(LEFT_BEHIND.title)
        tip = "As a share of the recorded demand."
        choices = [captioned("Demand from", self.lowest, tip), captioned("to", self.highest, tip)]
        self.lay_out_with(choices, [self.waits, self.other])

    def study(self, options: Options) -> Study:
        entries, lowest, highest = self.entries(options), self.lowest.value(), self.highest.value()
        step = next(step for step in (5, 10, 20, 50, 100) if (highest - lowest) / step <= _MOST_STEPS)
        between = [percent for percent in range(0, highest, step) if percent > lowest]
        scales = (np.array([lowest, *between, highest]) / 100).tolist()

        def work(subject: Subject, runner: Runner) -> Findings:
            return describe_stress(
                subject, stress(subject.route, entries(subject, runner), scales, runner, subject.estimated)
            )

        return work

    def draw(self, findings: Findings) -> None:
        percents = [100 * row["scale"] for row in findings.figures["timetables"][0]["scales"]]
        self.plot(self.waits, DEMAND, percents, "scales", MEAN_WAIT)
        self.plot(self.other, DEMAND, percents, "scales")
