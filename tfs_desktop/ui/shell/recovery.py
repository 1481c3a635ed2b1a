"""Keeps a copy of unsaved work, and finds the copies that a crash left behind."""

from __future__ import annotations

import json
import shutil
import threading
import time
import uuid
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from tfs_desktop.files.errors import FileError
from tfs_desktop.files.saving import write_file
from tfs_desktop.ui.state import user_files
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.waiting import Cancelled, wait_briefly

if TYPE_CHECKING:
    from tfs_desktop.project.project import Project

_DELAY_SECONDS = 3.0
_ROWS_PER_SECOND_OF_DELAY = 30_000


@dataclass(frozen=True)
class Origin:
    """What a recovery copy is a copy of."""

    name: str
    path: str
    """Empty if it was never saved, or if the copy lacks something that the file has."""
    stamp: str | None


class Copy:
    """A folder with a workbook and its origin. Its lock tells other windows that it is in use."""

    def __init__(self, folder: Path, *, macros: bool = False) -> None:
        self.folder = folder
        self.workbook = folder / "project.xlsm"
        if not macros and not self.workbook.exists():
            self.workbook = folder / "project.xlsx"
        self.origin_file = folder / "origin.json"
        self._lock = QLockFile(str(folder / "lock"))
        self._lock.setStaleLockTime(0)  # Stale when its process is gone, however old it is.

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def origin(self) -> Origin:
        try:
            return Origin(**json.loads(self.origin_file.read_bytes()))
        except (OSError, ValueError, TypeError):
            return Origin("Untitled", "", None)

    def set_origin(self, origin: Origin) -> None:
        write_file(self.origin_file, json.dumps(asdict(origin)).encode())

    def release(self) -> None:
        self._lock.unlock()

    def delete(self) -> None:
        self.release()
        shutil.rmtree(self.folder, ignore_errors=True)


def abandoned_copies() -> list[Copy]:
    """Newest last. Each is claimed, so that no other window offers it too."""
    found = []
    for copy in map(Copy, (user_files.home() / "recovery").glob("*")):
        if copy.claim():
            if copy.workbook.exists():
                found.append(copy)
            else:
                copy.delete()
    return sorted(found, key=lambda copy: copy.workbook.stat().st_mtime)


class Autosave(QObject):
    """Writes a copy a few seconds after a change, in the background, and deletes it once all is saved."""

    failed = Signal(str)

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._copy: Copy | None = None
        self._copied: Project | None = None
        self._delay = _DELAY_SECONDS
        self._task = Task(self, expected=(FileError, Cancelled))
        self._task.succeeded.connect(self._written)
        self._task.failed.connect(self._not_written)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._write_when_free)
        document.replaced.connect(self._start_afresh)
        document.changed.connect(self._schedule)
        document.file_changed.connect(self._follow_file)
        document.autosave_requested.connect(self.write_now)

    def write_now(self) -> None:
        """A very large project finishes in the background, so that a solve does not wait for it."""
        self._write()
        wait_briefly(self._task, 1500)

    def adopt(self, copy: Copy) -> None:
        """Go on with the copy that the open project was just recovered from."""
        self.discard()
        self._copy, self._copied = copy, self._document.project

    def discard(self) -> None:
        self._timer.stop()
        self._task.cancel()
        if self._copy is not None:
            self._copy.delete()
        self._copy = self._copied = None

    def _start_afresh(self) -> None:
        rows = sum(map(len, self._document.project.tables.values()))
        self._delay = max(_DELAY_SECONDS, rows / _ROWS_PER_SECOND_OF_DELAY)

    def _follow_file(self) -> None:
        if self._document.modified:
            self._schedule()
        else:
            self.discard()

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start(round(1000 * self._delay))

    def _write_when_free(self) -> None:
        if self._task.running:
            self._schedule()
        else:
            self._write()

    def _write(self) -> None:
        document = self._document
        if not document.modified or document.project is self._copied:
            return
        macros = document.path is not None and document.path.suffix.lower() == ".xlsm"
        copy = self._copy = self._copy or Copy(
            user_files.home() / "recovery" / uuid.uuid4().hex, macros=macros
        )
        try:
            copy.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            self._not_written(error)
            return
        copy.claim()
        project = self._copied = document.project
        origin = Origin(document.name, str(document.path or ""), document.stamp)
        self._task.start(lambda _report, stop: _write_copy(project, origin, copy, stop))

    def _written(self, seconds: float) -> None:
        self._delay = max(_DELAY_SECONDS, 5 * seconds)  # Copying a large project must not take all day.

    def _not_written(self, error: Exception) -> None:
        self._copied = None
        self.failed.emit(str(error))


def _write_copy(project: Project, origin: Origin, copy: Copy, stop: threading.Event) -> float:
    from tfs_desktop.files.workbook import save_project

    def give_way(_stage: str, _fraction: float) -> None:
        if stop.is_set():
            raise Cancelled

    def disown(_losses: tuple[str, ...]) -> None:
        copy.set_origin(replace(origin, path=""))

    began = time.monotonic()
    copy.set_origin(origin)
    save_project(project, copy.workbook, progress=give_way, on_losses=disown, is_spare=True)
    return time.monotonic() - began
