"""Shares vehicles and hours among a folder of routes. It needs no open project, and outlives them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from PySide6.QtCore import QElapsedTimer, QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMenu, QProgressBar, QWidget

from solver_core import SolverError, Status
from solver_core.processes import most_workers
from solver_core.studies.network.plan import Plan
from solver_core.studies.network.search import NetworkProgress
from solver_core.studies.workers import Processes
from tfs_desktop.batch.network import folder as network
from tfs_desktop.batch.network import results
from tfs_desktop.batch.network.edits import Edits, astray, read_edits, with_edits
from tfs_desktop.batch.network.routes import Routes
from tfs_desktop.files.errors import BadFile, FileError, WouldReplace
from tfs_desktop.files.network_limits import read_limits
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.values import counted
from tfs_desktop.reports import network as report
from tfs_desktop.reports.wording import percent
from tfs_desktop.ui.pages.network import importing
from tfs_desktop.ui.pages.network.first_date_dialog import FirstDateDialog
from tfs_desktop.ui.pages.network.limits_dialog import LimitsDialog
from tfs_desktop.ui.pages.network.plan_view import PlanView
from tfs_desktop.ui.pages.network.totals_form import TotalsForm
from tfs_desktop.ui.pages.page import Page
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
from tfs_desktop.ui.wizards.feed_finding import find_feed

_PROBLEMS = (FileError, SolverError, BadProject)
_LINES_SHOWN = 3


class NetworkPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        document.replaced.disconnect(self.cancel_tasks)
        self.routes: Routes | None = None
        self.plan: Plan | None = None
        self._planned: Plan | None = None
        """As the search left it. `plan` has the planner's later edits too."""
        self._edits: Edits = {}
        self.results: results.SavedPlan | None = None
        self._news: list[str] = []
        self._then: Callable[[Any], None] = lambda answer: None
        self.task = Task(self, expected=_PROBLEMS)
        self.task.progressed.connect(self._show_progress)
        self.task.succeeded.connect(lambda answer: self._then(answer))
        self.task.failed.connect(self._fail)
        self.task.running_changed.connect(self._arrange)
        self._recount = Task(self, expected=_PROBLEMS)
        self._recount.succeeded.connect(self._take_edits)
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
        self.feed_button = button("Export GTFS…", self.export_feed, icon="export")

        self.form = TotalsForm(
            button("Limits…", self.edit_limits, tip="Freeze routes, or give them a floor and a ceiling.")
        )
        self.plan_button = button(
            "Plan", lambda: self.solve(), primary=True, tip="Goes on from all earlier solves."
        )
        self.stop_button = button("Stop", self.stop, icon="stop")
        top = row(self._folder_button, self._folder, self.summary_button, self.feed_button)
        top.setStretch(1, 1)
        self._controls = panel(column(top, row(self.form, STRETCH, self.plan_button)))
        self._bar, self._stage = QProgressBar(textVisible=False), label(wrap=False)
        self._stage.setMinimumWidth(
            self.fontMetrics().horizontalAdvance("Round 0: 00 of 00, gap so far 00.00%")
        )
        self._elapsed, self._clock = label(muted=True, wrap=False), QElapsedTimer()
        self._ticks = QTimer(self, interval=500)
        self._ticks.timeout.connect(self._show_elapsed)
        self._working = panel(row(self._stage, self._bar, self._elapsed, self.stop_button))
        self._more = button(
            "Show all", lambda: dialogs.tell(self, self._news[0], details="\n".join(self._news))
        )
        self.banner = Banner(self._more)
        self.view = PlanView()
        self.view.route_chosen.connect(self.open_route)
        self.view.source_chosen.connect(self._open_source)
        layout = column(self._controls, self._working, self.banner, self._empty, self.view)
        for at in (3, 4):
            layout.setStretch(at, 1)
        self.setLayout(layout)
        self._arrange()

    def refresh(self) -> None:
        """A planned route may have been edited and saved meanwhile."""
        if self.results and not self.task.running:
            count = self._count_edits()
            self._recount.start(lambda _report, _stop: count())

    def is_busy(self) -> bool:
        """Closing loses no work, though: each solve is kept as it ends."""
        return self.task.running

    def choose_folder(self) -> None:
        if folder := dialogs.folder_to_open(self, "The folder of the routes' workbooks"):
            self.open_folder(folder)

    def open_folder(self, folder: Path, news: list[str] | None = None) -> None:
        def work(report: network.Progress, stop: Event) -> Routes:
            with Processes() as workers:
                return network.read_routes(folder, workers, report, stop)

        self._start(work, partial(self._take_routes, news or []))

    def import_network(self) -> None:
        if made := self._attempt(partial(importing.import_feed, self)):
            folder, news = made
            self.open_folder(folder, [*self._riders_into(folder), *news])

    def import_riders(self) -> None:
        if self.routes and (news := self._riders_into(self.routes.folder)):
            self.open_folder(self.routes.folder, news)

    def edit_limits(self) -> None:
        routes = self.routes
        assert routes is not None
        if (limits := self._attempt(partial(read_limits, routes.folder, routes.files))) is not None:
            dialog = LimitsDialog(routes, limits, self)
            if dialog.exec():
                self._say(["The limits are saved. Click Plan to use them."])
            dialog.deleteLater()

    def solve(self, *, force: bool = False) -> None:
        """Workbooks that have been edited are read again."""
        if self.routes is None or self.task.running or not self._is_saved(self.routes):
            return
        folder, earlier, totals = self.routes.folder, self.routes.files.values(), self.form.totals()
        gap, seconds, out = self.form.gap.value() / 100, self.form.seconds.value(), folder / results.RESULTS

        def work(report: network.Progress, stop: Event) -> tuple[Routes, Plan, Edits]:
            with results.writing_to(out, folder, force=force), Processes() as workers:
                routes = network.read_routes(folder, workers, report, stop, earlier)
                limits, edits = read_limits(folder, routes.files), results.prepare(routes, out, force=force)
                how: dict[str, Any] = {"gap": gap, "time_limit": seconds, "progress": report, "stop": stop}
                plan = network.plan_routes(routes, limits, totals, workers, out=out, edits=edits, **how)
                return routes, plan, edits

        self._show_plan(self.routes, None)  # Its figures are not those of the new totals.
        self._start(work, partial(self._take_plan, totals, force))

    def stop(self) -> None:
        self.task.stop()

    def open_route(self, workbook: str) -> None:
        if self.results and (path := self.results.saved.get(workbook)):
            self.document.file_requested.emit(path)
        else:
            why = "is still being saved" if self.task.running else "was not saved with this plan. Plan again"
            self.document.announce(f"{workbook} {why}.")

    def export_feed(self) -> None:
        routes, title = self.routes, "The agency's feed, whose routes are replaced"
        assert routes is not None
        likely = find_feed(routes.feed, routes.folder)
        if not self._is_saved(routes) or not (
            feed := dialogs.file_to_open(self, title, importing.FEEDS, likely)
        ):
            return
        dialog = FirstDateDialog(self)
        accepted, first_date = dialog.exec(), dialog.first.date
        dialog.deleteLater()
        if not accepted:
            return
        name = routes.folder / results.RESULTS / (feed.stem + results.PLANNED_FEED)
        if not (path := dialogs.file_to_save(self, "The new feed", name, "GTFS feed (*.zip)", inputs=[feed])):
            return
        self._recount.cancel()
        count = self._count_edits()

        def work(progress: Report) -> tuple[tuple[Plan, Edits], list[str]]:
            plan, edits = count()
            return (plan, edits), results.export_feed(
                routes, plan, feed, path, progress, first_date=first_date
            )

        if done := self._attempt(partial(with_progress, self, "Writing the feed", work)):
            self._take_edits(done[0])
            self._say(done[1], Tone.WARNING if done[1][1:] else Tone.GOOD)

    def _count_edits(self) -> Callable[[], tuple[Plan, Edits]]:
        """Work for another thread: the plan with the result workbooks as they now are."""
        routes, planned, earlier = self.routes, self._planned, self._edits
        assert routes is not None and planned is not None
        out = routes.folder / results.RESULTS

        def count() -> tuple[Plan, Edits]:
            edits = read_edits(routes, out, earlier)
            if objection := astray(edits, out):
                raise BadFile(objection)
            return with_edits(planned, routes, edits), edits

        return count

    def _take_edits(self, answer: tuple[Plan, Edits]) -> None:
        plan, edits = answer
        if edits != self._edits and self.routes:
            self.plan, self._edits = plan, edits
            self.view.show_network(self.routes, plan)
            self._say_verdict()

    def _is_saved(self, routes: Routes) -> bool:
        """A route that is open here may have changes that its workbook lacks."""
        document = self.document
        folders = routes.folder, routes.folder / results.RESULTS
        if not (document.modified and document.path and document.path.parent in folders):
            return True
        question = f"Save your changes to {document.name}?"
        if dialogs.ask(self, question, "The plan is made from the saved workbooks.", "&Save"):
            document.command("save")
        return not document.modified

    def _riders_into(self, folder: Path) -> list[str]:
        paths = dialogs.files_to_open(self, "The files of riders", dialogs.TABLES)
        said = self._attempt(partial(importing.import_riders, self, folder, paths)) if paths else None
        return said or []

    def _attempt(self, work: Callable[[], Any]) -> Any:
        """None where it fails or is cancelled."""
        try:
            return work()
        except _PROBLEMS as problem:
            dialogs.tell(self, str(problem))
        except Cancelled:
            pass
        return None

    def _start(self, work: Callable[[network.Progress, Event], Any], then: Callable[[Any], None]) -> None:
        self._then = then
        self._recount.cancel()
        self._say([])
        self._show_progress(NetworkProgress("Starting", 0, 0))
        self._clock.start()
        self._ticks.start()
        self._show_elapsed()
        self.task.start(work)

    def _take_routes(self, news: list[str], routes: Routes) -> None:
        self._show_plan(routes, None)
        user_files.remember_network(routes.folder)
        self.form.show_totals(network.Totals(), routes.today)
        self.form.seconds.setValue(round(routes.usual_seconds(most_workers())))
        problems = [
            f"{name} will keep today's service. {f.problem}" for name, f in routes.files.items() if f.problem
        ]
        resumes = (
            " It goes on from the solves kept in this folder." * (routes.folder / results.RESULTS).is_dir()
        )
        self._say(
            [*news, *problems] or [f"Set the vehicles and the hours, and click Plan.{resumes}"],
            Tone.WARNING if problems else Tone.INFO,
        )
        self._arrange()

    def _show_plan(self, routes: Routes, plan: Plan | None) -> None:
        self.routes, self.plan, self._planned, self.results = routes, plan, plan, None
        self.view.show_network(routes, plan)

    def _take_plan(self, totals: network.Totals, force: bool, answer: tuple[Routes, Plan, Edits]) -> None:
        routes, plan, edits = answer
        self._show_plan(routes, plan)
        self.form.show_totals(totals, routes.today)
        out = routes.folder / results.RESULTS

        def work(report: network.Progress, stop: Event) -> tuple[results.SavedPlan, Edits]:
            with results.writing_to(out, routes.folder, force=force), Processes() as workers:
                saved = results.save_plan(
                    routes, plan, workers, out=out, edits=edits, progress=report, stop=stop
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
        assert self.plan is not None
        proved, saved = self.plan.status is Status.OPTIMAL, self.results or results.SavedPlan()
        warnings = [*saved.failures, *saved.warnings, *report.problems(self.plan)]
        verdict = f"{report.finding(self.plan)} {report.proof(self.plan)}"
        verdict += "" if proved else " Plan again to go on."
        self._say([verdict, *warnings], Tone.WARNING if warnings else Tone.GOOD if proved else Tone.INFO)

    def _say(self, lines: list[str], tone: Tone = Tone.INFO) -> None:
        self._news = lines = "\n".join(lines).splitlines()
        shown = len(lines) if tone is Tone.ERROR and len(lines) <= 2 * _LINES_SHOWN else _LINES_SHOWN
        self.banner.say("\n".join(lines[:shown]), tone)
        self._more.setVisible(len(lines) > shown)

    def _show_progress(self, step: NetworkProgress) -> None:
        gap = f", gap so far {percent(step.gap)}" if step.gap < 1 else ""
        self._stage.setText(f"{step.stage}: {step.done} of {step.total}{gap}" if step.total else step.stage)
        self._bar.setRange(0, step.total)
        self._bar.setValue(step.done)

    def _show_elapsed(self) -> None:
        self._elapsed.setText(f"{self._clock.elapsed() // 1000} s")

    def _reopen_button(self) -> list[QWidget]:
        if not (folder := user_files.last_network()):
            return []
        return [
            button(menu_text(f"Reopen {folder.name}"), partial(self.open_folder, folder), tip=str(folder))
        ]

    def _open_source(self, workbook: str) -> None:
        assert self.routes is not None
        self.document.file_requested.emit(self.routes.files[workbook].path)

    def _open_summary(self) -> None:
        assert self.routes is not None
        routes, out = self.routes, self.routes.folder / results.RESULTS
        count = self._count_edits()

        def work(_progress: Report) -> Path:
            plan, edits = count()
            if edits:
                with results.writing_to(out, routes.folder):
                    results.summarise(plan, out)
            return out / results.SUMMARY

        if path := self._attempt(partial(with_progress, self, "Bringing the summary up to date", work)):
            QDesktopServices.openUrl(QUrl.fromLocalFile(path))

    def _arrange(self) -> None:
        routes, busy = self.routes, self.task.running
        self._empty.setVisible(routes is None)
        self._controls.setVisible(routes is not None)
        self._working.setVisible(busy)
        self.view.setVisible(routes is not None)
        if not busy:
            self._ticks.stop()
        for part in (self._empty, self._folder_button, self.form, self.plan_button):
            part.setEnabled(not busy)
        self.summary_button.setEnabled(self.results is not None)
        self.feed_button.setEnabled(self.plan is not None and not busy)
        if routes:
            self._folder.setText(
                f"{routes.folder.name}: {counted(len(routes.files), 'route')}, today on "
                f"{counted(routes.today.fleet, 'vehicle')} and {routes.today.hours:,.1f} hours"
            )
