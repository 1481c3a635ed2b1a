"""Plans a folder of routes as one network. It needs no open project, and outlives them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMenu, QWidget

from solver_core import SolverError, Status
from solver_core.network.data import Connection
from solver_core.processes import most_workers
from solver_core.studies.workers import Processes
from tfs_desktop.batch.network import results
from tfs_desktop.batch.network.edits import Edits, astray, read_edits, unsaved_edits, with_edits
from tfs_desktop.batch.network.folder import NetworkFolder, Progress, read_folder
from tfs_desktop.batch.network.planning import GAP, Totals, last_plan, plan_network
from tfs_desktop.files.errors import BadFile, FileError, WouldReplace
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.values import counted, listed
from tfs_desktop.reports.network import figures, wording
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.ui.pages.network import exports, importing, settings
from tfs_desktop.ui.pages.network.plan_view import PlanView
from tfs_desktop.ui.pages.network.progress_line import ProgressLine
from tfs_desktop.ui.pages.network.totals_form import TotalsForm
from tfs_desktop.ui.pages.page import Page
from tfs_desktop.ui.pages.results.exports import SCHEDULE_PDF, SCHEDULE_WORKBOOK
from tfs_desktop.ui.state import user_files
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import (
    STRETCH,
    Banner,
    EmptyState,
    button,
    column,
    label,
    menu_text,
    panel,
    row,
)
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.widgets.waiting import Cancelled, Report, with_progress

_PROBLEMS = (FileError, SolverError, BadProject)
_LINES_SHOWN = 3


class NetworkPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        document.replaced.disconnect(self.cancel_tasks)
        self.opened: NetworkFolder | None = None
        self.plan: NetworkPlan | None = None
        """What is shown: today's network, until it is planned."""
        self._planned: NetworkPlan | None = None
        """As the search left it. `plan` has the planner's later edits too."""
        self._edits: Edits = {}
        self.results: results.SavedPlan | None = None
        self._news: list[str] = []
        self._then: Callable[[Any], None] = lambda answer: None
        self.task = Task(self, expected=_PROBLEMS)
        self.task.succeeded.connect(lambda answer: self._then(answer))
        self.task.failed.connect(self._fail)
        self.task.running_changed.connect(self._arrange)
        self._recount = Task(self, expected=_PROBLEMS)
        self._recount.succeeded.connect(self._take_recount)
        self._recount.failed.connect(self._fail)
        document.file_changed.connect(self.invalidate)

        self._empty = EmptyState(
            "network",
            "Plan all your routes together",
            "A network is a folder with a workbook for each route. Make one from the agency's GTFS feed "
            "and its files of riders, or open one.",
            button("From a feed and riders…", self.import_network, primary=True),
            button("Open a folder…", self.choose_folder),
            *self._reopen_button(),
        )
        self._folder = label(wrap=False)
        self._folder.setMinimumWidth(1)
        self._folder_button = button("Folder", lambda: None, icon="open")
        menu = QMenu(self)
        menu.addAction("&Open a folder…", self.choose_folder)
        menu.addAction("New from a &feed and riders…", self.import_network)
        menu.addAction("Import &riders for all routes…", self.import_riders)
        self._folder_button.setMenu(menu)
        self.summary_button = button("Open the summary", self._open_summary, icon="table")
        self.feed_button = button("Export GTFS…", partial(self.export, exports.feed), icon="export")
        self.schedule_button, schedules = button("Schedule", lambda: None, icon="report"), QMenu(self)
        for text, kind in (("As a &workbook…", SCHEDULE_WORKBOOK), ("As a &PDF…", SCHEDULE_PDF)):
            schedules.addAction(text, partial(self.export, partial(exports.schedule, kind)))
        self.schedule_button.setMenu(schedules)

        self.settings_button = button(
            "Settings…",
            self.edit_settings,
            tip="The routes' limits and standards, connections, and how riders change.",
        )
        self.form = TotalsForm()
        self.plan_button = button(
            "Plan", lambda: self.solve(), primary=True, tip="Goes on from the best of the earlier plans."
        )
        top = row(
            self._folder_button,
            (self._folder, 1),
            self.summary_button,
            self.schedule_button,
            self.feed_button,
        )
        self._totals = panel(row(self.form, STRETCH, self.settings_button, self.plan_button))
        self._controls = panel(column(top, self._totals))
        self.progress = ProgressLine(self.task)
        self._more = button(
            "Show all", lambda: dialogs.tell(self, self._news[0], details="\n".join(self._news))
        )
        self.banner = Banner(self._more)
        self.view = PlanView()
        self.view.route_chosen.connect(self.open_route)
        self.view.routes.source_chosen.connect(self._open_source)
        hubs = self.view.hubs
        hubs.kept.connect(partial(self._rule_on, None))
        hubs.lifted.connect(partial(self._rule_on, 0.0))
        hubs.weighted.connect(partial(self._change_settings, settings.weight))
        hubs.added.connect(partial(self._change_settings, settings.add_connection))
        hubs.counts_wanted.connect(partial(self.import_riders, only_transfers=True))
        self.setLayout(column(self._controls, self.progress, self.banner, (self._empty, 1), (self.view, 1)))
        self._arrange()

    def refresh(self) -> None:
        """A route, or its new timetable, may have been edited meanwhile."""
        opened = self.opened
        if opened is None or self.task.running:
            return
        count = self._count_edits() if self.results else lambda: None

        def work(_report: Progress, _stop: Event) -> tuple[list[str], tuple[NetworkPlan, Edits] | None]:
            changed = [name for name, file in opened.files.items() if file.stamp and not file.is_current]
            return changed, None if changed else count()

        self._recount.start(work)

    def is_busy(self) -> bool:
        """Closing loses little, though: each better plan is kept as it is found."""
        return self.task.running

    def choose_folder(self) -> None:
        if folder := dialogs.folder_to_open(self, "The folder of the routes' workbooks"):
            self.open_folder(folder)

    def open_folder(self, folder: Path, news: Sequence[str] = ()) -> None:
        """If it is the one that is open, the totals that were asked for stay."""
        earlier = self.opened if self.opened and self.opened.path == folder.absolute() else None
        totals = self.form.totals() if earlier else None

        def work(report: Progress, stop: Event) -> tuple[NetworkFolder, NetworkPlan | None]:
            with Processes() as workers:
                opened = read_folder(folder, workers, report, stop, earlier)
            return opened, last_plan(opened, opened.path / results.RESULTS)

        if earlier:
            self._show(earlier, earlier.today)  # The plan is of other inputs.
        self._start(work, partial(self._take_folder, totals, news))

    def import_network(self) -> None:
        if made := self._attempt(partial(importing.import_feed, self)):
            folder, riders, news = made
            said = self._attempt(partial(importing.import_riders, self, folder, riders)) if riders else None
            self.open_folder(folder, [*(said or ()), *news])

    def import_riders(self, *, only_transfers: bool = False) -> None:
        title = "The counts of riders who change" if only_transfers else "The files of riders"
        if self.opened and (paths := dialogs.files_to_open(self, title, dialogs.TABLES)):
            folder = self.opened.path
            work = partial(importing.import_riders, self, folder, paths, only_transfers=only_transfers)
            if news := self._attempt(work):
                self.open_folder(folder, news)

    def edit_settings(self) -> None:
        self._change_settings(settings.edit)

    def solve(self, *, force: bool = False) -> None:
        """Workbooks that have been edited are read again."""
        earlier = self.opened
        if earlier is None or self.task.running or not self._is_saved(earlier):
            return
        totals, seconds, out = self.form.totals(), self.form.seconds.value(), earlier.path / results.RESULTS

        def work(report: Progress, stop: Event) -> tuple[NetworkFolder, NetworkPlan, Edits]:
            with results.writing_to(out, earlier.path, force=force), Processes() as workers:
                opened = read_folder(earlier.path, workers, report, stop, earlier)
                edits = results.prepare(opened, out, force=force)
                how: dict[str, Any] = {"gap": GAP, "time_limit": seconds, "progress": report, "stop": stop}
                return opened, plan_network(opened, totals, workers, out=out, edits=edits, **how), edits

        self._show(earlier, earlier.today)  # The last plan's figures are not those of the new totals.
        self._start(work, partial(self._take_plan, totals, force))

    def stop(self) -> None:
        self.task.stop()

    def open_route(self, route: str) -> None:
        """With its new run, once there is a plan."""
        if self._planned is None:
            self._open_source(route)
        elif self.results and (path := self.results.saved.get(route)):
            self.document.file_requested.emit(path)
        else:
            why = "is still being saved" if self.task.running else "was not saved with this plan. Plan again"
            self.document.announce(f"{route} {why}.")

    def export(self, ask: Callable[[QWidget, NetworkFolder], exports.Write | None]) -> None:
        """The plan as it now is, with the planner's edits."""
        assert self.opened is not None
        if not self._is_saved(self.opened) or not (write := ask(self, self.opened)):
            return
        self._recount.cancel()
        count = self._count_edits()

        def work(progress: Report) -> tuple[tuple[NetworkPlan, Edits], list[str]]:
            plan, edits = count()
            return (plan, edits), write(plan, progress)

        if done := self._attempt(partial(with_progress, self, "Exporting the plan", work)):
            self._take_edits(done[0])
            self._say(done[1], Tone.WARNING if done[1][1:] else Tone.INFO)

    def _count_edits(self) -> Callable[[], tuple[NetworkPlan, Edits]]:
        """Work for another thread: the plan with the result workbooks as they now are, saved or not."""
        opened, planned, earlier, document = self.opened, self._planned, self._edits, self.document
        assert opened is not None and planned is not None
        out = opened.path / results.RESULTS

        path, project = document.path, document.project if document.modified else None

        def count() -> tuple[NetworkPlan, Edits]:
            edits = read_edits(opened, out, earlier)
            if project and path and path.parent == out:
                edits = {**edits, **unsaved_edits(opened, path, project)}
            if objection := astray(edits, out):
                raise BadFile(objection)
            return with_edits(planned, opened, edits), edits

        return count

    def _take_recount(self, answer: tuple[list[str], tuple[NetworkPlan, Edits] | None]) -> None:
        changed, counted_plan = answer
        if counted_plan:
            self._take_edits(counted_plan)
        elif changed and self.opened:
            self.open_folder(
                self.opened.path, [f"Today's figures now have your changes to {listed(changed)}."]
            )

    def _take_edits(self, answer: tuple[NetworkPlan, Edits]) -> None:
        plan, edits = answer
        if edits != self._edits:
            self.plan, self._edits = plan, edits
            self.view.show_plan(plan)
            self._say_verdict()

    def _is_saved(self, opened: NetworkFolder) -> bool:
        """A route that is open here may have changes that its workbook lacks."""
        document = self.document
        folders = opened.path, opened.path / results.RESULTS
        if not (document.modified and document.path and document.path.parent in folders):
            return True
        question = f"Save your changes to {document.name}?"
        if dialogs.ask(self, question, "The plan is made from the saved workbooks.", "&Save"):
            document.command("save")
        return not document.modified

    def _rule_on(self, share: float | None, links: Sequence[Connection]) -> None:
        self._change_settings(settings.set_share, links, share)

    def _change_settings(self, change: Callable[..., bool], *arguments: object) -> None:
        assert self.opened is not None
        if self._attempt(partial(change, self, self.opened, *arguments)):
            self.open_folder(self.opened.path, ["The network's settings are saved."])

    def _attempt(self, work: Callable[[], Any]) -> Any:
        """None where it fails or is cancelled."""
        try:
            return work()
        except _PROBLEMS as problem:
            dialogs.tell(self, str(problem))
        except Cancelled:
            pass
        return None

    def _start(self, work: Callable[[Progress, Event], Any], then: Callable[[Any], None]) -> None:
        self._then = then
        self._recount.cancel()
        self._say([])
        self.progress.start(work)

    def _take_folder(
        self, totals: Totals | None, news: Sequence[str], answer: tuple[NetworkFolder, NetworkPlan | None]
    ) -> None:
        opened, last = answer
        today = opened.today
        self._show(opened, today)
        user_files.remember_network(opened.path)
        self.form.show_totals(totals or Totals(), today.today.uses, figures.hours(today))
        if totals is None:
            self.form.seconds.setValue(round(opened.usual_seconds(most_workers())))
        if last and not news:
            self._take_last_plan(opened, last)
            return
        resumes = " It goes on from the plans kept in this folder." * (opened.path / results.RESULTS).is_dir()
        next_step = f"Set the vehicles and the hours, and click Plan.{resumes}"
        if not today.today.riders:
            next_step = "It has no riders yet. Under Folder, choose Import riders for all routes."
        problems = wording.problems(today)
        self._say(
            [" ".join([*news[:1], next_step]), *problems, *wording.notes(today), *news[1:]],
            Tone.WARNING if problems else Tone.INFO,
        )

    def _take_last_plan(self, opened: NetworkFolder, plan: NetworkPlan) -> None:
        self._show(opened, plan)
        today, (fleet, hours) = plan.today.uses, plan.totals
        totals = Totals(
            fleet=fleet if fleet < math.inf else None, hours=hours if hours != today.hours else None
        )
        self.form.show_totals(totals, today, figures.hours(plan))
        paths = {name: opened.path / results.RESULTS / file.path.name for name, file in opened.files.items()}
        self._take_results((results.SavedPlan(saved=paths), {}))
        self.invalidate()

    def _show(self, opened: NetworkFolder, plan: NetworkPlan) -> None:
        if plan is not self.plan:
            self.view.show_plan(plan)
        self.opened, self.plan, self.results = opened, plan, None
        self._planned = plan if plan.is_planned else None
        self._arrange()

    def _take_plan(
        self, totals: Totals, force: bool, answer: tuple[NetworkFolder, NetworkPlan, Edits]
    ) -> None:
        opened, plan, edits = answer
        self._show(opened, plan)
        self.form.show_totals(totals, plan.today.uses, figures.hours(plan))
        out = opened.path / results.RESULTS

        def work(report: Progress, stop: Event) -> tuple[results.SavedPlan, Edits]:
            with results.writing_to(out, opened.path, force=force), Processes() as workers:
                saved = results.save_plan(
                    opened, plan, workers, out=out, edits=edits, progress=report, stop=stop
                )
            return saved, edits

        self._start(work, self._take_results)
        self._say_verdict()

    def _take_results(self, answer: tuple[results.SavedPlan, Edits]) -> None:
        self.results, self._edits = answer
        self._say_verdict()
        self._arrange()

    def _fail(self, problem: Exception) -> None:
        self._say([str(problem)], Tone.ERROR)
        if isinstance(problem, WouldReplace):
            keep, question = "Keep it", "The results would replace some of your work."
            if dialogs.ask(self, question, str(problem), keep, "Replace it") not in (keep, ""):
                self.solve(force=True)

    def _say_verdict(self) -> None:
        plan, saved = self.plan, self.results or results.SavedPlan()
        assert plan is not None and plan.solution is not None
        goes_on = plan.is_as_solved and plan.solution.status in (Status.STOPPED, Status.TIME_LIMIT)
        verdict = " ".join([*wording.summary(plan), *["Plan again to go on."] * goes_on])
        unsaved = [*saved.failures, *saved.warnings]
        lines = [verdict, *unsaved, *wording.problems(plan), *wording.notes(plan)]
        self._say(lines, Tone.WARNING if unsaved else Tone[wording.mood(plan).name])

    def _say(self, lines: Sequence[str], tone: Tone = Tone.INFO) -> None:
        self._news = lines = "\n".join(lines).splitlines()
        shown = lines[: _LINES_SHOWN * (2 if tone is Tone.ERROR else 1)]
        self.banner.say("\n".join(shown), tone)
        self._more.setVisible(len(lines) > len(shown))

    def _reopen_button(self) -> list[QWidget]:
        if not (folder := user_files.last_network()):
            return []
        return [
            button(menu_text(f"Reopen {folder.name}"), partial(self.open_folder, folder), tip=str(folder))
        ]

    def _open_source(self, route: str) -> None:
        assert self.opened is not None
        self.document.file_requested.emit(self.opened.files[route].path)

    def _open_summary(self) -> None:
        assert self.opened is not None
        opened, out = self.opened, self.opened.path / results.RESULTS
        if not self._is_saved(opened):
            return
        count = self._count_edits()

        def work(_progress: Report) -> Path:
            plan, edits = count()
            if edits or not (out / results.SUMMARY).exists():
                with results.writing_to(out, opened.path):
                    results.summarise(plan, out)
            return out / results.SUMMARY

        if path := self._attempt(partial(with_progress, self, "Bringing the summary up to date", work)):
            QDesktopServices.openUrl(QUrl.fromLocalFile(path))

    def _arrange(self) -> None:
        opened, busy = self.opened, self.task.running
        self._empty.setVisible(opened is None)
        for part in (self._controls, self.view):
            part.setVisible(opened is not None)
        self._totals.setVisible(not busy)
        for part in (self._empty, self._folder_button, self.view.hubs):
            part.setEnabled(not busy)
        self.summary_button.setEnabled(self.results is not None)
        for part in (self.schedule_button, self.feed_button):
            part.setEnabled(self._planned is not None and not busy)
        if opened:
            riders = counted(opened.today.today.riders, "rider")
            self._folder.setText(f"{opened.path.name}: {counted(len(opened.files), 'route')}, {riders} a day")
