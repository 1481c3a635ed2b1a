"""Each day's wait, beside today's timetable."""

from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.plots import days
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.solver_task import solver_task
from tfs_desktop.ui.widgets.plots.plot import Plot


class DaysTab(RunTab):
    """A run that planned for one day is priced on every day when this tab is looked at."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.plot = Plot("Mean wait on each day")
        self.lay_out(self.plot)
        self._task = solver_task(self, self._show, self._show_as_planned)

    def draw(self, run: Run) -> None:
        project, direction = self.document.project, self.direction
        self._task.cancel()
        if run.options.day is None and run.new.is_for_all_riders:
            self._show(days.as_planned(run, direction))
        elif run.is_stale(project):
            self._show_as_planned()
        else:
            self.plot.clear()
            self.plot.set_hint("Pricing the timetable on each day…")
            self._task.start(lambda _report, stop: days.on_every_day(project, run, direction, stop))

    def _show_as_planned(self) -> None:
        assert self.run is not None
        self._show(days.as_planned(self.run, self.direction))
        self.plot.set_title(
            "Mean wait for the demand that was planned for. Price the run again to see each day."
        )

    def _show(self, waits: days.DayWaits) -> None:
        self.plot.set_hint("")
        self.plot.draw(drawing := waits.drawing())
        self.plot.set_title(self.titled(drawing.title))
