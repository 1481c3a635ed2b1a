"""The first-come, first-served simulation, by day and by stop."""

from solver_core import Options, Problem
from solver_core.studies.boarding import BoardingStudy, compare_boarding
from solver_core.studies.running import Runner
from tfs_desktop.project.project import Project
from tfs_desktop.reports.studies.boarding import describe_boarding
from tfs_desktop.reports.studies.findings import Findings
from tfs_desktop.ui.pages.studies.findings_view import timetable_colours
from tfs_desktop.ui.pages.studies.lineup import LineupTab
from tfs_desktop.ui.pages.studies.tab import Outcome, Study
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.plots.axes import NameAxis
from tfs_desktop.ui.widgets.plots.plot import Plot


class BoardingTab(LineupTab):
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

        def work(project: Project, problem: Problem, runner: Runner) -> tuple[list[BoardingStudy], Findings]:
            boardings = compare_boarding(problem, entries(project, problem, runner), runner)
            return boardings, describe_boarding(project, problem, boardings)

        return work

    def draw(self, outcome: Outcome) -> None:
        measure, records = self.measure.chosen(), outcome.findings.figures["timetables"]
        self._days.set_names([day or "Average day" for day in outcome.problem.demand.days])
        self._stops.set_names(outcome.project.stop_names)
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
