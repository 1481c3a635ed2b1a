"""Notices that the open workbook was saved from Excel, before the planner builds on the old version."""

from collections.abc import Callable
from pathlib import Path

from tfs_desktop.files.saving import stamp_of
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets.basics import Banner, button
from tfs_desktop.ui.widgets.theme import Tone


class DiskWatch(Banner):
    def __init__(self, document: Document, reopen: Callable[[], object]) -> None:
        super().__init__(button("Reopen it", reopen))
        self._document = document
        self._reader = Task(self, expected=(OSError,))
        self._reader.succeeded.connect(self._compare)
        self._known: tuple[Path | None, str | None] = None, None
        document.file_changed.connect(self._follow)

    def look(self) -> None:
        """In the background: the file may be large, or on a slow network."""
        if (path := self._document.path) and not self._reader.running:
            self._reader.start(lambda _report, _stop: stamp_of(path.read_bytes()))

    def _follow(self) -> None:
        if self._known != (now := (self._document.path, self._document.stamp)):
            self._known = now
            self._reader.cancel()
            self.say("")

    def _compare(self, stamp: str) -> None:
        words = f"{self._document.name} has been changed by another program since it was opened here."
        self.say(words if stamp != self._document.stamp else "", Tone.WARNING)
