"""Each day's wait, beside today's timetable."""

from threading import Event

import numpy as np

from solver_core import Evaluation, Model, SolverError
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.pricing import price_on_every_day
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.pages.results.wording import TODAY
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import NameAxis
from tfs_desktop.ui.widgets.plots.plot import Plot

_TITLE = "Mean wait on each day"


class DaysTab(RunTab):
    """A run that planned for one scenario is priced on every day when this tab is looked at."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._days = NameAxis("bottom")
        self.plot = Plot(_TITLE, "Day", "Mean wait (min)", x_axis=self._days)
        self.lay_out(self.plot)
        self._task = Task(self, expected=(BadProject, SolverError))
        self._task.succeeded.connect(self._show_priced)
        self._task.failed.connect(self._show_as_planned)

    def draw(self, run: Run) -> None:
        project = self.document.project
        self._task.cancel()
        if run.options.model is Model.STOCHASTIC:
            self._show_priced(
                (run.evaluation, run.today and run.today.modelled.directions[next(iter(run.directions))])
            )
        elif run.is_stale(project):
            self._show_as_planned()
        else:
            self.plot.clear()
            self.plot.set_title(_TITLE)
            self.plot.set_hint("Pricing the timetable on each day…")
            self._task.start(lambda _report, stop: _with_today(project, run, stop))

    def _show_as_planned(self) -> None:
        assert self.run is not None
        self._show_priced((self.run.evaluation, self.run.today))
        self.plot.set_title(
            "Mean wait for the demand that was planned for. Price the run again to see each day."
        )

    def _show_priced(self, priced: tuple[Evaluation, Evaluation | None]) -> None:
        assert self.run is not None
        new, today = priced
        x, title = np.arange(len(new.days)), _TITLE
        tips = [
            f"{day}\n{self.run.name}: {wait:.2f} min"
            for day, wait in zip(new.days, new.day_waits, strict=True)
        ]
        self.plot.clear()
        self.plot.set_hint("")
        self._days.set_names(new.days)
        if today is None:
            self.plot.add_bars(self.run.name, x, new.day_waits, width=0.7, tips=tips)
        else:
            tips = [
                f"{tip}\n{TODAY}: {wait:.2f} min" for tip, wait in zip(tips, today.day_waits, strict=True)
            ]
            self.plot.add_bars(TODAY, x - 0.19, today.day_waits, colours.GREY, width=0.36, tips=tips)
            self.plot.add_bars(self.run.name, x + 0.19, new.day_waits, width=0.36, tips=tips)
            shorter = int((new.day_waits < today.day_waits - 1e-9).sum())
            title += f": shorter than today's on {shorter} of {counted(len(x), 'day')}"
        self.plot.item.setXRange(-1, len(x), padding=0)
        self.plot.set_title(title)


def _with_today(project: Project, run: Run, stop: Event) -> tuple[Evaluation, Evaluation | None]:
    way = project.directions[0]
    today = (
        None
        if run.today is None
        else price_on_every_day(project, run.today.evaluation.trips, stop).directions[way]
    )
    return price_on_every_day(project, run.trips, stop).directions[way], today
