"""Observed run times against the scheduled ones, and a proposal to adopt."""

from functools import partial
from threading import Event

from solver_core import SolverError
from tfs_desktop.files.gtfs.departures import line_faults
from tfs_desktop.project.edits.observed_edits import Proposal, propose
from tfs_desktop.project.project import Project
from tfs_desktop.reports import run_times
from tfs_desktop.ui.pages.page import View
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.basics import STRETCH, Banner, button, column, label, offer, row, splitter
from tfs_desktop.ui.widgets.plots.plot import Plot
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.wizard import choice_box

_PERCENTILES = {50: "the median", 60: "60% of trips", 70: "70% of trips", 85: "85% of trips"}

Analysis = tuple[Project, Proposal | None, str]


def import_records(view: View) -> None:
    from tfs_desktop.ui.wizards.actions import import_run_times

    import_run_times(view.document, view)


class RunTimeAnalysis(View):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._analysed: tuple[Project, int] | None = None
        self.proposal: Proposal | None = None
        self.task = Task(self, expected=(SolverError,))
        self.task.succeeded.connect(self._take)
        self.task.failed.connect(lambda error: self._take((document.project, None, str(error))))
        self.pattern = choice_box("Pattern", lambda _: self._show())
        self.stretch = choice_box("Part of the trip", lambda _: self._show())
        self.stretch.setMinimumContentsLength(30)
        self.percentile = choice_box("Proposed run times fit", lambda _: self.refresh(), dict(_PERCENTILES))
        self.plot = Plot("Observed run times")
        self.table = TextTable("Minutes in each proposed period")
        self.adopt = button("Adopt", self._adopt, primary=True, tip="Changes Run times and Layover share.")
        self.banner = Banner(self.adopt)
        top = row(
            self.pattern,
            self.stretch,
            label("Propose run times for", wrap=False),
            self.percentile,
            STRETCH,
            button("Import records…", partial(import_records, self), icon="import"),
            spacing=8,
        )
        self.setLayout(
            column(
                top, (splitter("observed", (self.plot, 530), (self.table, 570)), 1), self.banner, spacing=8
            )
        )

    def refresh(self) -> None:
        project, percentile = wanted = self.document.project, self.percentile.currentData()
        if wanted == self._analysed and (self.proposal or self.task.running):
            self._show()
            return
        self._analysed = wanted
        self.adopt.setEnabled(False)
        self.task.start(partial(_analyse, project, percentile))

    def _take(self, analysis: Analysis) -> None:
        project, self.proposal, words = analysis
        self.banner.say(words, Tone.INFO if self.proposal else Tone.WARNING)
        self.adopt.setEnabled(self.proposal is not None and project is self.document.project)
        self._show()

    def _show(self) -> None:
        direction = self.document.direction
        samples = self.proposal.samples.get(direction, {}) if self.proposal else {}
        if self.task.running and self.proposal:  # It may no longer fit the stops.
            return
        offer(self.pattern, list(samples), self.pattern.currentData())
        self.pattern.setVisible(len(samples) > 1)
        self.plot.clear()
        if not self.proposal or not samples:
            self.table.show_rows(run_times.HEADINGS, [])
            return
        sample, names = samples[self.pattern.currentData()], self.document.line.stop_names
        stretches = run_times.stretches(self.document.line, sample)
        titles = ["The whole trip", *(f"{names[start]} to {names[end]}" for start, end in stretches[1:])]
        offer(self.stretch, dict(enumerate(titles)), self.stretch.currentData())
        stretch = stretches[self.stretch.currentIndex()]
        periods = self.proposal.periods[direction][sample.pattern.name]
        self.table.show_rows(run_times.HEADINGS, run_times.period_rows(sample, periods, stretch))
        self.table.resizeColumnsToContents()
        self.plot.draw(run_times.drawing(sample, periods, stretch))

    def _adopt(self) -> None:
        assert self.proposal is not None
        self.document.apply(self.proposal.applied_to(self.document.project), "adoption of observed run times")
        self.document.announce(
            "Run times and layovers now follow the records. Undo brings back the old ones."
        )


def _analyse(project: Project, percentile: int, report: object, stop: Event) -> Analysis:
    if any(line_faults(project.direction(name)) for name in project.directions):
        return project, None, "First mend the problems of the line, its vehicles and today's trips."
    proposal = propose(project, percentile)
    if not proposal.samples:
        return project, None, "No observed trip has two calls on a day that counts."
    return project, proposal, run_times.offer(project, proposal)
