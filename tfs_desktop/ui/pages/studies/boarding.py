"""The first-come, first-served simulation, by day and by stop."""

from solver_core import Options
from solver_core.studies.boarding import compare_boarding
from solver_core.studies.running import Runner
from tfs_desktop.reports.studies.boarding import describe_boarding
from tfs_desktop.reports.studies.findings import Findings
from tfs_desktop.reports.studies.subject import Subject
from tfs_desktop.ui.pages.studies.findings_view import timetable_colours
from tfs_desktop.ui.pages.studies.lineup import LineupTab
from tfs_desktop.ui.pages.studies.tab import Study
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.plots.axes import NameAxis
from tfs_desktop.ui.widgets.plots.plot import Plot


class BoardingTab(LineupTab):
    STUDY = "simulate"
    TITLE = "What riders meet"
    QUESTION = "What do riders meet at the stop?"
    ADVICE = (
        "Simulates every day first come, first served: the mean wait and the long ones, who is left behind "
        "by a full vehicle, and who stands."
    )

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._days, self._stops = NameAxis("bottom"), NameAxis("bottom")
        self.by_day = Plot("By day", "", "", x_axis=self._days)
        self.by_stop = Plot("By stop", "", "", x_axis=self._stops)
        self.lay_out_with([], [self.by_day, self.by_stop])

    def study(self, options: Options) -> Study:
        entries = self.entries(options)

        def work(subject: Subject, runner: Runner) -> Findings:
            return describe_boarding(
                subject, compare_boarding(subject.route, entries(subject, runner), runner)
            )

        return work

    def draw(self, findings: Findings) -> None:
        measure, records = self.measure.chosen(), findings.figures["timetables"]
        self._days.set_names([day["day"] for day in records[0]["days"]])
        self._stops.set_names(findings.details["stop_labels"])
        for plot, part in ((self.by_day, "day"), (self.by_stop, "stop")):
            plot.clear()
            plot.set_title(f"{measure.name} by {part}")
            plot.set_labels("", measure.unit)
            for record, colour in zip(records, timetable_colours(records), strict=True):
                values = [row[measure.key] for row in record[f"{part}s"]]
                symbol = "o" if len(values) <= 40 else None
                plot.add_line(record["name"], range(len(values)), values, colour, symbol=symbol)
            plot.include_zero()
            plot.reset_zoom()
