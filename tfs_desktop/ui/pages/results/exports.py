"""Hands a run on, to Excel, as a PDF report or as a schedule."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from tfs_desktop.files.errors import FileError
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.waiting import Cancelled, Report, with_progress

_RETRY, _ELSEWHERE = "Try again", "Save elsewhere…"


class Export(NamedTuple):
    title: str
    suffix: str
    kinds: str
    write: Callable[[Project, Run, Path, Report], tuple[str, ...]]
    """Returns warnings."""
    ending: str = ""
    """Of the name that is offered."""


def _write_workbook(project: Project, run: Run, path: Path, report: Report) -> tuple[str, ...]:
    from tfs_desktop.files.workbook import save_project

    lost: list[str] = []
    save_project(project, path, run=run, progress=report, on_losses=lost.extend)
    return ("It lacks some of the workbook that you opened.", *lost) if lost else ()


def _write_pdf(project: Project, run: Run, path: Path, _report: Report) -> tuple[str, ...]:
    from tfs_desktop.files.pdf import save_pdf_report

    return save_pdf_report(project, run, path)


def _write_schedule(project: Project, run: Run, path: Path, _report: Report) -> tuple[str, ...]:
    from tfs_desktop.files.schedule import save_schedule

    return save_schedule(project, run, path)


EXCEL = Export("Save the timetable to Excel", ".xlsx", dialogs.WORKBOOKS, _write_workbook)
PDF = Export("Save the report", ".pdf", "PDF document (*.pdf)", _write_pdf)
SCHEDULE_WORKBOOK = Export(
    "Save the schedule", ".xlsx", "Excel workbook (*.xlsx)", _write_schedule, " schedule"
)
SCHEDULE_PDF = SCHEDULE_WORKBOOK._replace(suffix=PDF.suffix, kinds=PDF.kinds)


def save(
    export: Export, document: Document, run: Run, parent: QWidget
) -> tuple[Path, tuple[str, ...]] | None:
    """Asks where. Gives the path and any warnings, or None if no copy was written."""
    name = f"{document.name} - {run.name}{export.ending}{export.suffix}"
    inputs = [] if export is EXCEL else [document.path]
    while path := dialogs.file_to_save(parent, export.title, name, export.kinds, inputs=inputs):
        if export is EXCEL and document.path is not None and path.resolve() == document.path.resolve():
            document.command("save")  # The window guards the project's own file against changes on disk.
            return None
        answer = _RETRY
        while answer == _RETRY:
            try:
                write = partial(export.write, document.project, run, path)
                return path, with_progress(parent, f"Saving {path.name}", write)
            except Cancelled:
                return None
            except FileError as error:
                answer = dialogs.ask(parent, f"{path.name} was not saved.", str(error), _RETRY, _ELSEWHERE)
        if answer != _ELSEWHERE:
            return None
    return None
