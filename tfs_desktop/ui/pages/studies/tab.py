"""What every study's tab does: run in the background, stop, show the findings and save them."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from threading import Event
from typing import Any, ClassVar

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLayout, QProgressBar, QSizePolicy, QStackedWidget, QWidget

from solver_core import Conflict, Interrupted, Options, Problem, SolverError
from solver_core.studies.running import Runner, StudyProgress
from tfs_desktop.files.errors import FileError
from tfs_desktop.project.faults import BadProject, Fault
from tfs_desktop.project.problem import to_problem
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.values import counted
from tfs_desktop.reports.studies.findings import Findings
from tfs_desktop.ui.pages.page import View
from tfs_desktop.ui.pages.studies.controls import captioned, spin_box
from tfs_desktop.ui.pages.studies.findings_view import FindingsView
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, Banner, EmptyState, button, column, label, panel, row
from tfs_desktop.ui.widgets.theme import Tone

Study = Callable[[Project, Problem, Runner], tuple[Any, Findings]]
"""Called on the thread, so it touches no widget. Gives the study's result, and its findings."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    project: Project
    fingerprint: str
    problem: Problem
    result: Any
    findings: Findings


class StudyTab(View):
    TITLE: ClassVar[str]
    QUESTION: ClassVar[str]
    ADVICE: ClassVar[str]

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.outcome: Outcome | None = None
        self.time_limit = spin_box(60, 1, 9999, " s", step=10)
        self.run_button = button("Run", self.run, tip="It runs while you go on working.", primary=True)
        self.stop_button = button("Stop", self.stop, icon="stop", tip="Keeps what is finished.")
        self.save_button = button("Save to Excel…", self.save, icon="export")
        self.fault_button = button("Show the problem", lambda: document.go_to_fault(self._faults()[0]))
        self.banner = Banner(self.fault_button)
        self.progress, self.stage = QProgressBar(textVisible=False), label(wrap=False)
        self._failure: Exception | None = None
        self._step = StudyProgress("", 0, 0)
        self._began = 0.0
        self._stopping = False
        self._clock = QTimer(self, interval=1000)
        self._clock.timeout.connect(self._show_progress)
        self._task = Task(self, expected=(BadProject, SolverError))
        self._task.progressed.connect(self._note_progress)
        self._task.succeeded.connect(self._keep)
        self._task.failed.connect(self._fail)
        self._task.running_changed.connect(self._show_state)
        self._saver = Task(self, expected=(FileError,))
        self._saver.succeeded.connect(document.announce)
        self._saver.failed.connect(self._tell_not_saved)
        document.checked.connect(self.invalidate)
        document.changed.connect(self._forget_failure)
        document.replaced.connect(self._forget_outcome)

    def lay_out(
        self, choices: Sequence[QLayout], plots: Sequence[QWidget], tools: QLayout | None = None
    ) -> None:
        """`choices` are for the next run, and `tools` for the findings on show."""
        limit = captioned(
            "Time per solve", self.time_limit, "The time limit of each solve that the study makes."
        )
        self._choices = panel(row(*choices, limit, spacing=14))
        self.progress.setFixedSize(12 * self.fontMetrics().height(), self.fontMetrics().height())
        self.stage.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._status = panel(row(self.progress, self.stage, spacing=10))
        self.view = FindingsView(plots, tools)
        self._stack = QStackedWidget()
        self._stack.addWidget(EmptyState("evidence", self.QUESTION, self.ADVICE))
        self._stack.addWidget(self.view)
        commands = row(self._choices, self.run_button, self.stop_button, STRETCH, self.save_button)
        commands.insertSpacing(1, 8)
        layout = column(commands, self._status, self.banner, self._stack, spacing=8)
        layout.setStretch(3, 1)
        layout.setContentsMargins(10, 8, 10, 6)
        self.setLayout(layout)

    def study(self, options: Options) -> Study:
        """Reads the choices, and gives the work to do."""
        raise NotImplementedError

    def draw(self, outcome: Outcome) -> None:
        raise NotImplementedError

    @property
    def running(self) -> bool:
        return self._task.running

    @property
    def is_stale(self) -> bool:
        return self.outcome is not None and self.outcome.fingerprint != fingerprint(self.document.project)

    def run(self) -> None:
        project, study = self.document.project, self.study(Options(time_limit=self.time_limit.value()))

        def work(report: Callable[[StudyProgress], None], stop: Event) -> Outcome:
            problem = to_problem(project)
            result, findings = study(project, problem, Runner(report, stop))
            return Outcome(
                project=project,
                fingerprint=fingerprint(project),
                problem=problem,
                result=result,
                findings=findings.cut_short() if stop.is_set() else findings,
            )

        self.document.autosave()
        self._failure, self._stopping, self._began = None, False, time.monotonic()
        self._note_progress(StudyProgress("Preparing", 0, 0))
        self._task.start(work)

    def stop(self) -> None:
        if self.running:
            self._stopping = True
            self._task.stop()
            self._show_progress()
            self._show_state()

    def save(self) -> None:
        from tfs_desktop.files.workbook import save_report

        assert self.outcome is not None
        sheets, own = self.outcome.findings.sheets(), self.document.path
        path = dialogs.file_to_save(self, "Save to Excel", f"{self.document.name} - {self.TITLE}.xlsx")
        if path is None:
            return
        if own is not None and own.exists() and path.exists() and path.samefile(own):
            dialogs.tell(self, f"{path.name} is the project itself.", "Save the study under another name.")
            return

        def write(_report: object, _stop: Event) -> str:
            save_report(path, sheets)
            return f"Saved {path.name}."

        self._saver.start(write)

    def redraw(self) -> None:
        if self.outcome is not None:
            self.draw(self.outcome)

    def refresh(self) -> None:
        self._show_state()

    def _keep(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.view.show_findings(outcome.findings)
        self.draw(outcome)
        self.document.announce(f"“{self.TITLE}” is ready on the Evidence page.")
        self._show_state()

    def _fail(self, error: Exception) -> None:
        self._failure = error
        self._show_state()

    def _tell_not_saved(self, error: Exception) -> None:
        dialogs.tell(self, "The study was not saved.", str(error))

    def _forget_failure(self) -> None:
        self._failure = None
        self.invalidate()

    def _forget_outcome(self) -> None:
        self.outcome = None

    def _faults(self) -> list[Fault]:
        return [fault for fault in self.document.faults if fault.blocking]

    def _note_progress(self, step: StudyProgress) -> None:
        self._step = step
        self._show_progress()

    def _show_progress(self) -> None:
        step, seconds = self._step, round(time.monotonic() - self._began)
        self.progress.setRange(0, step.total)
        self.progress.setValue(step.done)
        self.stage.setText(
            f"{seconds // 60}:{seconds % 60:02}   {'Stopping' if self._stopping else step.stage}"
        )

    def _show_state(self) -> None:
        faults = [] if self.running else self._faults()
        if self.running != self._clock.isActive():
            self._clock.start() if self.running else self._clock.stop()
        self.run_button.setEnabled(not self.running and not faults)
        self.stop_button.setEnabled(self.running and not self._stopping)
        self.save_button.setEnabled(self.outcome is not None)
        self.fault_button.setVisible(bool(faults))
        self._choices.setEnabled(not self.running)
        self._status.setVisible(self.running)
        self._stack.setCurrentIndex(self.outcome is not None)
        if faults:
            self.banner.say(f"{counted(len(faults), 'problem')} to mend first. {faults[0]}", Tone.ERROR)
        elif self._failure is not None:
            tone = Tone.WARNING if isinstance(self._failure, Interrupted | Conflict) else Tone.ERROR
            self.banner.say(str(self._failure), tone)
        elif self.is_stale and not self.running:
            self.banner.say("The inputs have changed since this study. Run it again.", Tone.WARNING)
        else:
            self.banner.say(" ".join(self.outcome.findings.warnings if self.outcome else ()), Tone.WARNING)
