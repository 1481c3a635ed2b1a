"""The first-come, first-served simulation, by day and by stop."""

from solver_core import Options
from solver_core.studies.boarding import compare_boarding
from solver_core.studies.running import Runner
from tfs_desktop.reports.sheet import Column, Format
from tfs_desktop.reports.studies.boarding import describe_boarding
from tfs_desktop.reports.studies.findings import Findings
from tfs_desktop.reports.studies.subject import Subject
from tfs_desktop.ui.pages.studies.comparison import ComparisonTab
from tfs_desktop.ui.pages.studies.tab import Study
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.plots.plot import Plot


class BoardingTab(ComparisonTab):
    STUDY = "simulate"
    TITLE = "What riders meet"
    QUESTION = "What do riders meet at the stop?"
    ADVICE = (
        "Simulates every day first come, first served: the mean wait and the long ones, who is left behind "
        "by a full vehicle, and who stands."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.by_day, self.by_stop = Plot(), Plot()
        self.lay_out_with([], [self.by_day, self.by_stop])

    def study(self, options: Options) -> Study:
        entries = self.entries(options)

        def work(subject: Subject, runner: Runner) -> Findings:
            return describe_boarding(
                subject, compare_boarding(subject.route, entries(subject, runner), runner)
            )

        return work

    def draw(self, findings: Findings) -> None:
        days = [day["day"] for day in findings.figures["timetables"][0]["days"]]
        self.plot(self.by_day, Column("Day", Format.TEXT), days, "days")
        self.plot(self.by_stop, Column("Stop", Format.TEXT), findings.details["stop_labels"], "stops")
