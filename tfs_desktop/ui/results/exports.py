"""Hands a run on: to Excel, as a PDF report, or as GTFS."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from tfs_desktop.files.errors import FileError
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import Run
from tfs_desktop.ui import dialogs
from tfs_desktop.ui.document import Document
from tfs_desktop.ui.tasks import Task

Writer = Callable[[Project, Run, Path], tuple[str, ...]]
"""Returns warnings."""


class Exports(QObject):
    changed = Signal()
    saved = Signal(Path, tuple)
    """With the warnings."""

    def __init__(self, document: Document, page: QWidget) -> None:
        super().__init__(page)
        self._document, self._page = document, page
        self._job: tuple[Writer, Project, Run, Path] | None = None
        self._task = Task(self, expected=(FileError,))
        self._task.succeeded.connect(self._finish)
        self._task.failed.connect(self._offer_retry)
        self._task.running_changed.connect(self.changed)

    @property
    def writing(self) -> Path | None:
        return self._job[-1] if self._job and self._task.running else None

    def to_excel(self, run: Run) -> None:
        self._choose(_write_workbook, run, "Save the timetable to Excel", ".xlsx", dialogs.WORKBOOKS)

    def to_pdf(self, run: Run) -> None:
        self._choose(_write_pdf, run, "Save the report", ".pdf", "PDF document (*.pdf)")

    def to_gtfs(self, run: Run | None) -> None:
        """Without a run, today's timetable."""
        from tfs_desktop.ui.importing.actions import export_gtfs

        export_gtfs(self._document.project, run, self._page)

    def open_saved(self) -> None:
        if self._job and not QDesktopServices.openUrl(QUrl.fromLocalFile(self._job[-1])):
            dialogs.tell(self._page, "No program is set up to open this file.", f"It is at {self._job[-1]}.")

    def _choose(self, write: Writer, run: Run, title: str, suffix: str, kinds: str) -> None:
        document = self._document
        if self.writing:
            return
        if not (
            path := dialogs.file_to_save(self._page, title, f"{document.name} - {run.name}{suffix}", kinds)
        ):
            return
        if document.path is not None and path.resolve() == document.path.resolve():
            document.command("save")  # The window guards the project's own file against changes on disk.
        else:
            self._job = write, document.project, run, path
            self._start()

    def _start(self) -> None:
        assert self._job is not None
        write, project, run, path = self._job
        self._task.start(lambda _report, _stop: write(project, run, path))

    def _finish(self, warnings: tuple[str, ...]) -> None:
        assert self._job is not None
        self.saved.emit(self._job[-1], warnings)

    def _offer_retry(self, error: Exception) -> None:
        assert self._job is not None
        write, _, run, path = self._job
        choice = dialogs.ask(
            self._page, f"{path.name} was not saved.", str(error), "Try again", "Save elsewhere…"
        )
        if choice == "Try again":
            self._start()
        elif choice:
            (self.to_pdf if write is _write_pdf else self.to_excel)(run)


def _write_workbook(project: Project, run: Run, path: Path) -> tuple[str, ...]:
    from tfs_desktop.files.workbook import losses, save_project

    lost = losses(project, path)
    save_project(project, path, run=run)
    return lost


def _write_pdf(project: Project, run: Run, path: Path) -> tuple[str, ...]:
    from tfs_desktop.files.pdf import save_pdf_report

    return save_pdf_report(project, run, path)
