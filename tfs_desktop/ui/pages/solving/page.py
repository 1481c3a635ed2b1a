"""Choose what to plan for, solve in the background, and keep the outcome as a run."""

from dataclasses import replace
from threading import Event
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QStackedWidget

from solver_core import Conflict, Interrupted, Progress
from tfs_desktop.project.choices import usual_options
from tfs_desktop.project.edits.trip_edits import fixed_by_hand, rows_of
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.pricing import check_trips, free_name, on_route, route_of, unused_run_name
from tfs_desktop.project.runs.run import Run, Trips
from tfs_desktop.project.runs.solving import solve_project
from tfs_desktop.project.values import counted, parse_text
from tfs_desktop.reports import wording
from tfs_desktop.ui.pages.page import Page
from tfs_desktop.ui.pages.solving.conflict import ConflictView
from tfs_desktop.ui.pages.solving.monitor import Monitor
from tfs_desktop.ui.pages.solving.settings import SolveSettings
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.solver_task import solver_task
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, Banner, button, column, label, row, scrolling, tooltip
from tfs_desktop.ui.widgets.theme import Tone


class SolvePage(Page):
    running_changed = Signal(bool)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.settings, self.monitor, self.conflict = SolveSettings(document), Monitor(), ConflictView()
        self.name = QLineEdit(maxLength=wording.LONGEST_NAME)
        self.name.setAccessibleName("Name of the run")
        self.name.setToolTip(tooltip("Each solve is kept in the project as a run, under this name."))
        self.solve_button = button("Solve", self.solve, tip="Find the best timetable (F5).", primary=True)
        self.stop_button = button(
            "Stop", self.stop, icon="stop", tip="End the search and keep the best timetable so far."
        )
        self.results_button = button("See the timetable", self._show_results, primary=True)
        self.fault_button = button("Show the problem", self._show_first_fault)
        self.rules_button = button("Go to Rules", lambda: document.go_to("Rules"))
        self.fleet_button = button("Go to Fleet", lambda: document.go_to("Fleet"))
        self.banner = Banner(self.fault_button, self.fleet_button, self.rules_button, self.results_button)
        self._stack = QStackedWidget()
        self._scroll = scrolling(self.settings, sideways=False)
        self._lay_out()

        self._task = solver_task(self, self._keep, self._show_failure)
        self._stopping = False
        self._fixed = 0
        self._result: Run | Exception | None = None
        self._failed_project: Project | None = None
        self._task.progressed.connect(self._show_progress)
        self._task.running_changed.connect(self._follow_task)
        self._task.running_changed.connect(self.running_changed)
        self.settings.preview_requested.connect(self._preview_groups)
        for opener in (self.settings.advanced, self.settings.consolidate):
            opener.clicked.connect(self._reveal_advanced)
        document.checked.connect(self.invalidate)
        document.replaced.connect(self._start_afresh)
        if document.is_open:
            self._start_afresh()

    @property
    def running(self) -> bool:
        return self._task.running

    def solve(self) -> None:
        self._begin({})

    def solve_again(self) -> None:
        """Solve as the selected run was solved, around its fixed trips."""
        runs = self.document.project.runs
        run = next(
            (run for run in runs if run.name == self.document.selected_run), runs[-1] if runs else None
        )
        if self.running:
            self.document.announce("A solve is running. Stop it, or wait for it, then solve again.")
        elif run is not None:
            self.settings.show_project(self.document.project)
            self.settings.set_options(run.options)
            self._begin(fixed_by_hand(run, rows_of(run)))

    def stop(self) -> None:
        if self.running:
            self._stopping = True
            self._task.stop()
            self.monitor.stage.show_value("Stopping")
            self._show_state()

    def work_in_progress(self) -> str:
        return "A solve is running." if self.running else ""

    def refresh(self) -> None:
        self.settings.show_project(self.document.project)
        self.name.setPlaceholderText(unused_run_name(self.document.project))
        self._show_state()

    def _lay_out(self) -> None:
        line = self.fontMetrics().height()

        self._scroll.setFixedWidth(25 * line)
        for command in (self.solve_button, self.stop_button):
            command.setMinimumSize(7 * line, 2 * line)
        self.name.setFixedWidth(14 * line)
        self.banner.setMinimumHeight(self.results_button.minimumHeight() + 12)
        self._stack.addWidget(self.monitor)
        self._stack.addWidget(self.conflict)
        commands = row(
            self.solve_button, self.stop_button, STRETCH, label("Name this run", wrap=False), self.name
        )
        self.setLayout(row(self._scroll, column(commands, self.banner, self._stack, spacing=8), spacing=12))

    def _start_afresh(self) -> None:
        project, self._result = self.document.project, None
        self.name.clear()
        self.settings.show_project(project)
        self.settings.set_options(project.runs[-1].options if project.runs else usual_options(project))
        self.monitor.reset()

    def _begin(self, fixed: Trips) -> None:
        if self.running:
            return
        self.settings.fleet.input.clearFocus()  # What is typed there counts, even without Enter.
        options = self.settings.options()
        self.monitor.reset(options)
        self.monitor.stage.show_value("Saving a recovery copy")
        self.document.autosave()
        project = self.document.project
        self._stopping, self._result, self._fixed = False, None, sum(map(len, fixed.values()))
        self.monitor.begin(options)

        def work(report: Any, stop: Event) -> Run:
            kept = {}
            if any(fixed.values()):
                check_trips(route := route_of(project), fixed)
                kept = on_route(route, fixed)
            return solve_project(project, options, fixed=kept, with_prices=False, progress=report, stop=stop)

        self._task.start(work)
        if self.isVisible():
            self.stop_button.setFocus()

    def _follow_task(self, running: bool) -> None:
        if not running:
            self.monitor.end()
        self._show_state()

    def _show_progress(self, progress: Progress) -> None:
        self.monitor.show_progress(progress, stopping=self._stopping)

    def _keep(self, run: Run) -> None:
        project, wanted = self.document.project, parse_text(self.name.text())
        self._result = run = replace(
            run, name=free_name(project, wanted) if wanted else unused_run_name(project)
        )
        assert run.outcome is not None
        self.name.clear()
        self.monitor.show_solution(run.outcome, run.new.modelled)
        self.document.apply(project.with_run(run), "solve")
        self.document.select_run(run.name)
        self.document.announce(f"{run.name} is ready on the Results page.")
        self._show_state()
        if self.isVisible():
            self.results_button.setFocus()

    def _show_failure(self, error: Exception) -> None:
        self._result = error
        self._failed_project = self.document.project
        if isinstance(error, Conflict):
            self.conflict.show_conflict(error)
        self.document.announce("The solve found no timetable; the Solve page says why.")
        self._show_state()

    def _show_state(self) -> None:
        faults, outcome = self.document.blocking, self._result
        self.solve_button.setEnabled(not self.running and not faults)
        self.stop_button.setEnabled(self.running and not self._stopping)
        self.settings.setEnabled(not self.running)
        conflict = isinstance(outcome, Conflict) and not faults
        self._stack.setCurrentWidget(self.conflict if conflict else self.monitor)
        self.fault_button.setVisible(bool(faults) and not self.running)
        self.rules_button.setVisible(conflict)
        self.fleet_button.setVisible(conflict)
        self.results_button.setVisible(self._kept_run() is not None and not faults)
        self.banner.say(*self._message())

    def _message(self) -> tuple[str, Tone]:
        outcome, project = self._result, self.document.project
        if self.running:
            around = f" around {counted(self._fixed, 'fixed trip')}" if self._fixed else ""
            return (
                f"Solving{around}. You can go on working, and Stop keeps the best timetable so far.",
                Tone.INFO,
            )
        if faults := self.document.blocking:
            return f"{counted(len(faults), 'problem')} to mend before solving. {faults[0]}", Tone.ERROR
        if (run := self._kept_run()) is not None:
            if run.is_stale(project):
                return f"The inputs have changed since {run.name}. Solve again to plan for them.", Tone.INFO
            verdict, mood = wording.verdict(run)
            return f"{run.name}: {wording.gist(run)} {verdict}", Tone[mood.name]
        if isinstance(outcome, Exception) and self._failed_project is not project:
            return "The inputs have changed since the last try. Press Solve to try again.", Tone.INFO
        if isinstance(outcome, Conflict):
            return "No timetable keeps all the rules. Change one of them, then solve again.", Tone.ERROR
        if isinstance(outcome, Exception):
            return str(outcome), Tone.WARNING if isinstance(outcome, Interrupted) else Tone.ERROR
        return "Choose what to plan for, then press Solve. The first choice suits most lines.", Tone.INFO

    def _kept_run(self) -> Run | None:
        """The last solve's run, under whatever name it has now, unless it was undone or deleted."""
        if not isinstance(self._result, Run):
            return None
        return next((run for run in self.document.project.runs if run.outcome is self._result.outcome), None)

    def _show_results(self) -> None:
        if run := self._kept_run():
            self.document.select_run(run.name)
        self.document.go_to("Results")

    def _show_first_fault(self) -> None:
        self.document.go_to_fault(self.document.blocking[0])

    def _reveal_advanced(self) -> None:
        bar = self._scroll.verticalScrollBar()
        # The scroll bar learns of the new height only once the layout has run.
        QTimer.singleShot(30, bar, lambda: bar.setValue(bar.maximum()))

    def _preview_groups(self) -> None:
        from tfs_desktop.ui.pages.solving.groups import GroupsPreview

        dialogs.run(
            GroupsPreview(self.document.project, self.document.direction, self.settings.options(), self)
        )
