"""What every study's tab does: run in the background, stop, and show, keep and save the findings."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from threading import Event
from typing import ClassVar

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QLayout, QProgressBar, QSizePolicy, QStackedWidget, QWidget

from solver_core import Conflict, Interrupted, Options
from solver_core.studies.running import Runner, StudyProgress
from solver_core.studies.workers import Processes
from tfs_desktop.files.errors import FileError
from tfs_desktop.project.choices import usual_options
from tfs_desktop.project.runs.evidence import Evidence
from tfs_desktop.project.runs.pricing import route_of
from tfs_desktop.project.values import counted
from tfs_desktop.reports.studies.findings import UNREADABLE, Findings
from tfs_desktop.reports.studies.kept import Kept
from tfs_desktop.reports.studies.subject import Subject
from tfs_desktop.ui.pages.page import View
from tfs_desktop.ui.pages.studies.controls import captioned, spin_box
from tfs_desktop.ui.pages.studies.findings_view import FindingsView
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.solver_task import solver_task
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, Banner, EmptyState, button, column, label, panel, row
from tfs_desktop.ui.widgets.theme import Tone

Study = Callable[[Subject, Runner], Findings]
"""Called on the thread, so it touches no widget."""


class StudyTab(View):
    STUDY: ClassVar[str]
    """Its command, under which the project keeps its findings."""
    TITLE: ClassVar[str]
    QUESTION: ClassVar[str]
    ADVICE: ClassVar[str]

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.kept: Kept | None = None
        """The findings on show."""
        self._evidence: Evidence | None = None
        self._news = ""
        self.time_limit = spin_box(60, 1, 9999, " s", step=10)
        self.run_button = button("Run", self.run, tip="It runs while you go on working.", primary=True)
        self.stop_button = button("Stop", self.stop, icon="stop", tip="Keeps what is finished.")
        self.save_button = button("Save to Excel…", self.save, icon="export")
        self.fault_button = button(
            "Show the problem", lambda: document.go_to_fault(self.document.blocking[0])
        )
        self.banner = Banner(self.fault_button)
        self.progress, self.stage = QProgressBar(textVisible=False), label(wrap=False)
        self._failure: Exception | None = None
        self._step = StudyProgress("", 0, 0)
        self._began = 0.0
        self._stopping = False
        self._clock = QTimer(self, interval=1000)
        self._clock.timeout.connect(self._show_progress)
        self._task = solver_task(self, self._keep, self.show_failure)
        self._task.progressed.connect(self._note_progress)
        self._task.running_changed.connect(self._show_state)
        self._saver = Task(self, expected=(FileError,))
        self._saver.succeeded.connect(document.announce)
        self._saver.failed.connect(self._tell_not_saved)
        document.checked.connect(self.invalidate)
        document.changed.connect(self._forget_messages)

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
        self.setLayout(
            column(commands, self._status, self.banner, (self._stack, 1), spacing=8, margins=(10, 8, 10, 6))
        )

    def study(self, options: Options) -> Study:
        """Reads the choices, and gives the work to do."""
        raise NotImplementedError

    def draw(self, findings: Findings) -> None:
        """From the findings alone, since they may have been read from the workbook."""
        raise NotImplementedError

    @property
    def running(self) -> bool:
        return self._task.running

    def run(self) -> None:
        project = self.document.project
        study = self.study(replace(usual_options(project), time_limit=self.time_limit.value()))

        def work(report: Callable[[StudyProgress], None], stop: Event) -> Kept:
            with Processes() as workers:
                findings = study(Subject(project, route_of(project)), Runner(report, stop, workers))
            return Kept.of(project, findings.cut_short() if stop.is_set() else findings)

        self.document.autosave()
        self._failure, self._news, self._stopping, self._began = None, "", False, time.monotonic()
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

        assert self.kept is not None
        sheets, name = self.kept.sheets(self.document.project), f"{self.document.name} - {self.TITLE}.xlsx"
        if not (path := dialogs.file_to_save(self, "Save to Excel", name, inputs=[self.document.path])):
            return

        def write(_report: object, _stop: Event) -> str:
            save_report(path, sheets)
            return f"Saved {path.name}."

        self._saver.start(write)

    def redraw(self) -> None:
        if self.kept is not None:
            self.draw(self.kept.findings)

    def refresh(self) -> None:
        if (evidence := self.document.project.evidence.get(self.STUDY)) != self._evidence:
            self._evidence = evidence
            try:
                self._show(None if evidence is None else Kept.read(evidence))
            except UNREADABLE:  # The workbook's copy is not what this release draws.
                self.kept = None
        self._show_state()

    def show_failure(self, error: Exception) -> None:
        self._failure = error
        self._show_state()

    def show_news(self, news: str) -> None:
        """Until the project next changes."""
        self._news = news
        self._show_state()

    def _show(self, kept: Kept | None) -> None:
        self.kept = kept
        if kept is not None:
            self.view.show_findings(kept.findings)
            self.draw(kept.findings)

    def _keep(self, kept: Kept) -> None:
        self._evidence = kept.evidence
        self._show(kept)
        self.document.apply(kept.added_to(self.document.project), f"“{self.TITLE}”")
        self.document.announce(f"“{self.TITLE}” is ready on the Evidence page.")
        self._show_state()

    def _tell_not_saved(self, error: Exception) -> None:
        dialogs.tell(self, "The study was not saved.", str(error))

    def _forget_messages(self) -> None:
        self._failure, self._news = None, ""
        self.invalidate()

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
        faults = [] if self.running else self.document.blocking
        if self.running != self._clock.isActive():
            self._clock.start() if self.running else self._clock.stop()
        self.run_button.setEnabled(not self.running and not faults)
        self.stop_button.setEnabled(self.running and not self._stopping)
        self.save_button.setEnabled(self.kept is not None)
        self.fault_button.setVisible(bool(faults))
        self._choices.setEnabled(not self.running)
        self._status.setVisible(self.running)
        self._stack.setCurrentIndex(self.kept is not None)
        if faults:
            self.banner.say(f"{counted(len(faults), 'problem')} to mend first. {faults[0]}", Tone.ERROR)
        elif self._failure is not None:
            tone = Tone.WARNING if isinstance(self._failure, Interrupted | Conflict) else Tone.ERROR
            self.banner.say(str(self._failure), tone)
        elif self._news:
            self.banner.say(self._news, Tone.GOOD)
        else:
            self.banner.say(" ".join(self._warnings()), Tone.WARNING)

    def _warnings(self) -> Sequence[str]:
        if self.running:
            return ()
        if self.kept is None:
            return ["The saved findings cannot be read. Run the study again."] if self._evidence else ()
        stale = self.kept.out_of_date(self.document.project)
        return [stale, "Run it again."] if stale else self.kept.findings.warnings
