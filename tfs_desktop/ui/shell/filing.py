"""New, open, save and close, with the questions that keep work from being lost."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from tfs_desktop import resources
from tfs_desktop.files.errors import (
    BadFile,
    CannotWrite,
    ChangedOnDisk,
    DiskFull,
    FileError,
    Locked,
    NotAProject,
)
from tfs_desktop.ui.shell.recovery import Autosave, Copy
from tfs_desktop.ui.state import user_files
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.waiting import Cancelled, Report, with_progress

if TYPE_CHECKING:
    from tfs_desktop.project.project import Project

_OPENABLE = "Excel workbooks (*.xlsx *.xlsm);;All files (*)"
_RETRY, _ELSEWHERE, _COPY = "Try again", "Save elsewhere…", "Save a copy…"
_OVERWRITE, _RELOAD = "Overwrite their changes", "Discard mine and reopen"


def empty_project(*_: object) -> Project:
    """The first call loads pandas, which takes a second or more.

    Every thread must begin with this same import: two that enter a package by different modules can deadlock.
    """
    importlib.import_module("tfs_desktop.files.workbook")
    from tfs_desktop.project.project import new_project

    return new_project()


class _Unsettled(Exception):
    """Holds what a save would lose, which the planner has yet to agree to."""


class Filing(QObject):
    """Each method returns whether it was carried out, rather than cancelled or refused."""

    opened = Signal()
    saved = Signal()
    demand_offered = Signal(Path)

    def __init__(self, document: Document, window: QWidget, work_in_progress: Callable[[], str]) -> None:
        super().__init__(window)
        self._document, self._window, self._work_in_progress = document, window, work_in_progress
        self.autosave = Autosave(document, self)
        self._accepted_losses: set[str] = set()
        self._run_on_sheets = ""
        document.replaced.connect(self._start_afresh)

    def new(self) -> bool:
        if not self.may_close():
            return False
        try:
            self._document.load(with_progress(self._window, "Starting a project", empty_project))
        except Cancelled:
            return False
        self.opened.emit()
        return True

    def open(self, path: Path | None = None) -> bool:
        path = path or dialogs.file_to_open(self._window, "Open a project", _OPENABLE)
        if path is None:
            return False
        path = path.absolute()
        if path == self._document.path:  # Saving on the way out changes what there is to read.
            return self.may_close() and self._load(path, ask=False)
        return self._load(path, ask=True)

    def reopen(self) -> bool:
        document = self._document
        question = f"Discard your changes to {document.name}?"
        if document.modified and not dialogs.ask(
            self._window, question, "To keep them, use Save as first.", _RELOAD
        ):
            return False
        return document.path is not None and self._load(document.path, ask=False)

    def recover(self, copy: Copy) -> bool:
        if not self.may_close() or (read := self._read(copy.workbook, "the unsaved work")) is None:
            return False
        origin = copy.origin()
        path = Path(origin.path) if origin.path else None
        self._document.load(read[0], path, stamp=origin.stamp, name=origin.name, modified=True)
        self.autosave.adopt(copy)
        self.opened.emit()
        return True

    def may_close(self) -> bool:
        work = self._work_in_progress()
        if work and not dialogs.ask(self._window, work, "Its result will not be kept.", "Stop it"):
            return False
        if not self._document.modified:
            return True
        question = f"Save your changes to {self._document.name}?"
        answer = dialogs.ask(self._window, question, "They will be lost otherwise.", "&Save", "Do&n't save")
        return self.save() if answer == "&Save" else bool(answer)

    def save(self) -> bool:
        path = self._document.path
        return self._save_to(path) if path and path.suffix.lower() in (".xlsx", ".xlsm") else self.save_as()

    def save_as(self, *, copy: bool = False) -> bool:
        document = self._document
        macros = document.path is not None and document.path.suffix.lower() == ".xlsm"
        name = f"{document.name}{' (copy)' if copy else ''}{'.xlsm' if macros else '.xlsx'}"
        kinds = "Excel workbook with macros (*.xlsm)" if macros else dialogs.WORKBOOKS
        suggestion = document.path.with_name(name) if document.path else name
        path = dialogs.file_to_save(self._window, "Save the project", suggestion, kinds)
        return path is not None and self._save_to(path)

    def save_template(self) -> bool:
        from tfs_desktop.files.workbook import save_project

        path = dialogs.file_to_save(self._window, "Save a blank template", "Line template.xlsx")
        if path is None:
            return False
        try:
            with_progress(self._window, f"Saving {path.name}", lambda _: save_project(empty_project(), path))
        except FileError as error:
            dialogs.tell(self._window, "The template was not saved.", str(error))
            return False
        user_files.remember(path)
        self.saved.emit()
        self._document.announce(f"Saved {path.name}. Fill it in with Excel, then open it here.")
        return True

    def _load(self, path: Path, *, ask: bool) -> bool:
        if (read := self._read(path, path.name)) is None or (ask and not self.may_close()):
            return False
        if path in resources.examples():  # They belong to the installation, so each opens as a copy.
            self._document.load(read[0], name=path.stem)
        else:
            self._document.load(read[0], path, stamp=read[1])
            user_files.remember(path)
        self.opened.emit()
        return True

    def _read(self, path: Path, name: str) -> tuple[Project, str | None] | None:
        def work(progress: Report) -> tuple[Project, str | None]:
            from tfs_desktop.files.workbook import open_project, opened_stamp

            project = open_project(path, progress=progress)
            return project, opened_stamp(project)

        try:
            return with_progress(self._window, f"Opening {name}", work)
        except BadFile as error:
            user_files.forget(path)
            if not (isinstance(error, NotAProject) and self._document.is_open):
                dialogs.tell(self._window, f"Could not open {name}.", str(error))
            elif dialogs.ask(self._window, f"Could not open {name}.", str(error), "Import demand from it…"):
                self.demand_offered.emit(path)
        except Cancelled:
            pass
        return None

    def _start_afresh(self) -> None:
        self._accepted_losses, self._run_on_sheets = set(), self._document.selected_run

    def _save_to(self, path: Path, *, overwrite: bool = False) -> bool:
        from tfs_desktop.files.workbook import is_opened_file, save_project

        document, project = self._document, self._document.project
        expect = document.stamp if path == document.path and not overwrite else None
        chosen = document.selected_run
        run = next((run for run in project.runs if run.name == chosen != self._run_on_sheets), None)

        def object_to(lost: tuple[str, ...]) -> None:
            if is_opened_file(project, path) or not self._accepted_losses.issuperset(lost):
                raise _Unsettled(*lost)

        def work(progress: Report) -> str:
            return save_project(project, path, run=run, expect=expect, progress=progress, on_losses=object_to)

        try:
            stamp = with_progress(self._window, f"Saving {path.name}", work)
        except _Unsettled as losses:
            return self._settle_losses(
                path, losses.args, is_opened_file(project, path) or path == document.path
            )
        except CannotWrite as error:
            return self._settle_failure(path, error, overwrite)
        except Cancelled:
            return False
        self._run_on_sheets = chosen
        document.mark_saved(project, path, stamp)
        user_files.remember(path)
        self.saved.emit()
        document.announce(f"Saved {path}")
        return True

    def _settle_losses(self, path: Path, lost: tuple[str, ...], original: bool) -> bool:
        listed = "\n".join(f"• {line}" for line in lost)
        if original:
            explanation = f"{listed}\n\nSave a copy without it, and {path.name} stays as it is."
            agreed = dialogs.ask(self._window, f"Some of {path.name} cannot be kept.", explanation, _COPY)
        else:
            question = f"{path.name} will lack some of the workbook that you opened."
            agreed = dialogs.ask(self._window, question, listed, "Save without it")
        if not agreed:
            return False
        before, self._accepted_losses = self._accepted_losses, {*self._accepted_losses, *lost}
        if not (saved := self.save_as(copy=True) if original else self._save_to(path)):
            self._accepted_losses = before
        return saved

    def _settle_failure(self, path: Path, error: CannotWrite, overwrite: bool) -> bool:
        choices: tuple[str, ...] = (_ELSEWHERE,)
        if isinstance(error, ChangedOnDisk):
            choices = (_COPY, _OVERWRITE, _RELOAD)
        elif isinstance(error, Locked | DiskFull):
            choices = (_RETRY, _ELSEWHERE)
        explanation = f"{error}\n\nThe file on disk is as it was, and your changes are still open here."
        answer = dialogs.ask(self._window, f"{path.name} was not saved.", explanation, *choices)
        if answer in (_RETRY, _OVERWRITE):
            return self._save_to(path, overwrite=overwrite or answer == _OVERWRITE)
        if answer == _RELOAD:
            return self._load(path, ask=False)
        return bool(answer) and self.save_as(copy=path == self._document.path)
