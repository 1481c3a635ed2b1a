"""Fills in, in the background, the figures of a run that take more solves."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.runs.solving import complete_run, is_complete
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.solver_task import solver_task


class Completion(QObject):
    """Its work is no edit of the planner's, so Undo passes over it."""

    failed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self.amending = False
        """True while the document announces its figures."""
        self._run: Run | None = None
        """The one being worked on, or the last that could not be completed."""
        self._task = solver_task(self, self._keep, self.failed)
        self._task.progressed.connect(self._keep)

    @property
    def running(self) -> bool:
        return self._task.running

    def follow(self, run: Run | None) -> None:
        project = self._document.project
        if run is None or is_complete(run, project):
            self.rest()
        elif self._run is None or run.new is not self._run.new:
            self._run = run
            self._task.start(lambda report, stop: complete_run(project, run, stop, report))

    def rest(self) -> None:
        self._run = None
        self._task.cancel()

    def _keep(self, done: Run) -> None:
        """The run may have been renamed meanwhile, or had trips fixed."""
        project = self._document.project
        for run in project.runs:
            if self._run is not None and run.new is self._run.new:
                directions = done.directions if run.directions is self._run.directions else run.directions
                self.amending = True
                self._document.amend(project.with_run(replace(done, name=run.name, directions=directions)))
                self.amending = False
                return
