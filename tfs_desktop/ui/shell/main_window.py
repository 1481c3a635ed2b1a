"""Puts the parts of the window together."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QEvent, QMimeData, QSettings, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow

from tfs_desktop.resources import APP_NAME
from tfs_desktop.ui.shell.disk_watch import DiskWatch
from tfs_desktop.ui.shell.filing import Filing
from tfs_desktop.ui.shell.menus import Menus, commit_typing
from tfs_desktop.ui.shell.problems import ProblemsDock
from tfs_desktop.ui.shell.recovery import Copy
from tfs_desktop.ui.shell.recovery_offer import RecoveryOffer
from tfs_desktop.ui.shell.workspace import Workspace
from tfs_desktop.ui.state import tasks
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import dialogs, theme

if TYPE_CHECKING:
    from tfs_desktop.ui.shell.help import HelpWindow

_PROJECTS = {".xlsx", ".xlsm"}
_DEMAND_FILES = {".csv", ".tsv", ".txt", ".xls", ".xlsb", ".ods", ".zip", ".gz"}


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.document = Document(parent=self)
        self.recovery_offer = RecoveryOffer()
        self.disk_watch = DiskWatch(self.document, lambda: self.filing.reopen())
        self.workspace = Workspace(self.document, self.recovery_offer, self.disk_watch)
        self.filing: Filing = Filing(self.document, self, self.workspace.work_in_progress)
        self.problems = ProblemsDock(self.document, self)
        self.menus = Menus(self, commands=self)
        self.help: HelpWindow | None = None
        self._just_opened = False
        self.setCentralWidget(self.workspace)
        self.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.problems)
        self.statusBar().addPermanentWidget(self.problems.counter)
        self.setWindowIcon(theme.icon("app"))
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

        start = self.workspace.page("Start")
        start.file_chosen.connect(self.filing.open)
        self.document.file_requested.connect(self._open_results)
        self.filing.saved.connect(start.invalidate)
        self.filing.opened.connect(self._begin)
        self.filing.demand_offered.connect(lambda path: self.import_demand([path]))
        self.filing.autosave.failed.connect(self._warn_of_no_copy)
        self.recovery_offer.accepted.connect(self._recover)
        self.document.checked.connect(self._list_problems_of_new_file)
        self.document.file_changed.connect(self._show_title)
        self.document.announced.connect(self._announce)
        self._show_title()
        self._restore_layout()

    def start_from_gtfs(self, feed: Path | None = None) -> None:
        if self.filing.new():
            self.import_gtfs(feed)

    def import_gtfs(self, feed: Path | None = None) -> None:
        from tfs_desktop.ui.wizards.actions import import_gtfs

        import_gtfs(self.document, self, feed)

    def import_demand(self, paths: Sequence[Path] = ()) -> None:
        from tfs_desktop.ui.wizards.actions import import_demand

        import_demand(self.document, self, paths)

    def import_run_times(self) -> None:
        from tfs_desktop.ui.wizards.actions import import_run_times

        import_run_times(self.document, self)

    def export_gtfs(self) -> None:
        from tfs_desktop.ui.wizards.actions import export_gtfs

        if self.document.project.runs:
            self.workspace.go_to("Results").export_gtfs()
        else:
            export_gtfs(self.document.project, None, self)

    def open_files(self, paths: Sequence[Path]) -> None:
        """Does with each kind of file what a planner who dropped it would expect."""
        commit_typing()
        first, suffixes = paths[0], {path.suffix.lower() for path in paths}
        if first.is_dir() and _is_network(first):
            self.workspace.go_to("Network").open_folder(first)
        elif first.is_dir() or (suffixes == {".zip"} and _is_feed(first)):
            (self.import_gtfs if self.document.is_open else self.start_from_gtfs)(first)
        elif len(paths) == 1 and not suffixes & _DEMAND_FILES:
            self.filing.open(first)
        elif self.document.is_open:
            self.import_demand(paths)
        else:
            advice = "To import demand, first open a project or start one, so that its stops can be matched."
            dialogs.tell(self, f"{first.name} was not opened.", f"A project is one .xlsx workbook. {advice}")

    def close_project(self) -> None:
        if self.filing.may_close():
            self.workspace.go_to("Start")
            self.document.close()

    def show_help(self, page: str) -> None:
        from tfs_desktop.ui.shell.help import HelpWindow

        self.help = self.help or HelpWindow(self)
        self.help.open_page("guide", page.lower().replace("'", "").replace(" ", "-"))

    def show_about(self) -> None:
        from tfs_desktop.ui.shell.help import AboutDialog

        dialogs.run(AboutDialog(self))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow() and self.isVisible():
            self.disk_watch.look()
        super().changeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_files(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := _dropped_files(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            # Explorer is frozen until this returns.
            QTimer.singleShot(0, self, lambda: self.open_files(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        commit_typing()
        if self.isVisible() and not self.filing.may_close():
            event.ignore()
            return
        QSettings().setValue("window/geometry", self.saveGeometry())
        QSettings().setValue("window/state", self.saveState())
        self.hide()
        for task in self.findChildren(tasks.Task):
            task.cancel()
        tasks.stop_all()
        self.filing.autosave.discard()
        self.recovery_offer.postpone()
        event.accept()

    def _restore_layout(self) -> None:
        geometry, state = (QSettings().value(f"window/{key}") for key in ("geometry", "state"))
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            room = self.screen().availableSize()
            self.resize(QSize(1366, 800).boundedTo(room))
            if room.width() <= 1400:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        if not (isinstance(state, QByteArray) and self.restoreState(state)):
            self.resizeDocks([self.problems], [150], Qt.Orientation.Vertical)
        self.problems.hide()
        self.problems.counter.hide()

    def _recover(self, copy: Copy) -> None:
        if self.filing.recover(copy):
            self.recovery_offer.withdraw(copy)

    def _open_results(self, path: Path) -> None:
        if self.filing.open(path) and self.document.project.runs:
            self.workspace.go_to("Results")

    def _begin(self) -> None:
        self.workspace.go_to("Line")
        self._just_opened = True
        if not self.document.checking:
            self._list_problems_of_new_file()

    def _list_problems_of_new_file(self) -> None:
        if self._just_opened:
            self._just_opened = False
            self.problems.setVisible(bool(self.document.blocking) and self.document.path is not None)

    def _show_title(self) -> None:
        document = self.document
        name = (document.path.name if document.path else document.name).replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – {APP_NAME}" if document.is_open else f"{APP_NAME}[*]")
        self.setWindowModified(document.modified)

    def _announce(self, message: str) -> None:
        self.statusBar().showMessage(message, 10_000)

    def _warn_of_no_copy(self, reason: str) -> None:
        self.statusBar().showMessage(f"No recovery copy could be made, so save soon. {reason}")


def _is_network(folder: Path) -> bool:
    """Any other folder is taken for an unzipped feed."""
    names = [path.name.lower() for path in folder.glob("*")]
    return "stop_times.txt" not in names and any(Path(name).suffix in _PROJECTS for name in names)


def _is_feed(path: Path) -> bool:
    from tfs_desktop.files.demand_import.archives import is_feed

    return is_feed(path)


def _dropped_files(data: QMimeData) -> list[Path]:
    paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
    return [path for path in paths if path.suffix.lower() in {*_PROJECTS, *_DEMAND_FILES} or path.is_dir()]
