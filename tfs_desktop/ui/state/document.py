"""The open project, its undo history and its faults. Pages subscribe to it, and never to each other."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tfs_desktop.ui.state.tasks import Task

if TYPE_CHECKING:  # The window is on screen before pandas is imported.
    from tfs_desktop.project.faults import Fault
    from tfs_desktop.project.project import Project

_UNDO_STEPS = 100
_ROWS_CHECKED_AT_ONCE = 20_000
"""A larger project is checked in the background, so that typing never waits."""


class _Edit(QUndoCommand):
    def __init__(self, document: Document, text: str, after: Project) -> None:
        super().__init__(text)
        self._document, self._before, self._after = document, document.project, after

    def redo(self) -> None:
        self._document._show(self._after)

    def undo(self) -> None:
        self._after = self._document.project  # With its amendments.
        self._document._show(self._before)


class Document(QObject):
    changed = Signal()
    """After every edit, undo, redo and `load`."""
    replaced = Signal()
    """Another project was loaded: drop whatever belongs to the old one. `changed` follows."""
    checked = Signal()
    """`faults` and `is_solved` are up to date."""
    file_changed = Signal()
    """`path`, `name` or `modified` changed."""
    direction_changed = Signal()
    """Another direction was selected. After an edit that renames or removes it, `changed` follows."""
    run_selected = Signal()
    file_requested = Signal(Path)
    """A project to open in place of this one, at its results."""
    page_requested = Signal(str)
    fault_requested = Signal(object)
    command_requested = Signal(str)
    autosave_requested = Signal()
    announced = Signal(str)

    def __init__(self, project: Project | None = None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.undo_stack = QUndoStack(self, undoLimit=_UNDO_STEPS)
        self.undo_stack.cleanChanged.connect(self.file_changed)
        self.is_open = False
        self.path: Path | None = None
        self.stamp: str | None = None
        """Of the file at `path` as it was last read or written."""
        self.name = "Untitled"
        self.faults: tuple[Fault, ...] = ()
        self.direction = ""
        """The one of the project's directions that the pages show."""
        self.selected_run = ""
        """The name of the run that Results shows. It may have been deleted since."""
        self.is_solved = False
        """Whether a run was made from the inputs as they now are."""
        self._project: Project | None = None
        self._checker = Task(self)
        self._checker.succeeded.connect(self._take_findings)
        if project is not None:
            self.load(project)

    @property
    def project(self) -> Project:
        """An immutable snapshot, safe to hand to a thread."""
        assert self._project is not None, "no project is open"
        return self._project

    @property
    def line(self) -> Project:
        """The selected direction, as a project of its own."""
        return self.project.direction(self.direction)

    @property
    def modified(self) -> bool:
        return not self.undo_stack.isClean()

    @property
    def blocking(self) -> list[Fault]:
        return [fault for fault in self.faults if fault.blocking]

    @property
    def checking(self) -> bool:
        """True while `faults` still describes the project as it was before the last edit."""
        return self._checker.running

    def load(
        self,
        project: Project,
        path: Path | None = None,
        *,
        stamp: str | None = None,
        name: str = "Untitled",
        modified: bool = False,
    ) -> None:
        self._project, self.path, self.name = project, path, path.stem if path else name
        self.is_open, self.stamp, self.direction = True, stamp, project.directions[0]
        self.faults, self.selected_run = (), project.runs[-1].name if project.runs else ""
        self.undo_stack.clear()
        if modified:
            self.undo_stack.resetClean()
        self.replaced.emit()
        self.file_changed.emit()
        self._show(project)

    def close(self) -> None:
        from tfs_desktop.project.project import Project

        self.load(Project())
        self.is_open = False
        self.file_changed.emit()
        self.checked.emit()

    def apply(self, project: Project, text: str) -> None:
        """Make `project` the current one, as one step that the menu calls "Undo <text>"."""
        if project is not self.project:
            self.undo_stack.push(_Edit(self, text, project))

    def apply_to_line(self, line: Project, text: str) -> None:
        """`apply` for a changed `line`."""
        self.apply(self.project.with_direction(self.direction, line), text)

    def amend(self, project: Project) -> None:
        """For what is worked out in the background: no step to undo, and nothing to ask about on closing."""
        self._show(project)

    def select_direction(self, name: str) -> None:
        if name != self.direction and name in self.project.directions:
            self.direction = name
            self.direction_changed.emit()

    def mark_saved(self, project: Project, path: Path, stamp: str) -> None:
        """`project` is what was written; edits made meanwhile are still unsaved."""
        self.path, self.name, self.stamp = path, path.stem, stamp
        if project is self.project:
            self.undo_stack.setClean()
        else:
            self.undo_stack.resetClean()
        self.file_changed.emit()

    def select_run(self, name: str) -> None:
        self.selected_run = name
        self.run_selected.emit()

    def go_to(self, page: str) -> None:
        """Ask the window for a page, by its title."""
        self.page_requested.emit(page)

    def go_to_fault(self, fault: Fault) -> None:
        self.fault_requested.emit(fault)

    def command(self, name: str) -> None:
        """Ask the window to do what a menu item does; `menus.py` has the names."""
        self.command_requested.emit(name)

    def autosave(self) -> None:
        """Ask for a recovery copy now, as before a solve."""
        self.autosave_requested.emit()

    def announce(self, message: str) -> None:
        """A passing line in the status bar."""
        self.announced.emit(message)

    @staticmethod
    def examine(project: Project) -> tuple[tuple[Fault, ...], bool]:
        """Its `faults`, and `is_solved`."""
        from tfs_desktop.project.checks.finding import check

        return check(project), any(not run.is_stale(project) for run in reversed(project.runs))

    def _show(self, project: Project) -> None:
        before, self._project = self.project.directions, project
        if self.direction not in project.directions:  # Renamed, or removed.
            self.select_direction(
                project.directions[min(before.index(self.direction), len(project.directions) - 1)]
            )
        if sum(map(len, project.tables.values())) > _ROWS_CHECKED_AT_ONCE:
            self._checker.start(lambda _report, _stop: self.examine(project))
            self.changed.emit()
        else:
            self._checker.cancel()
            self.faults, self.is_solved = self.examine(project)
            self.changed.emit()
            self.checked.emit()

    def _take_findings(self, findings: tuple[tuple[Fault, ...], bool]) -> None:
        self.faults, self.is_solved = findings
        self.checked.emit()
