"""Starts the window: `tfs-desktop [BOOK]`."""

import argparse
import ctypes
import os
import sys
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication

from tfs_desktop.resources import APP_ID, APP_NAME, VERSION
from tfs_desktop.ui.shell.crash import ErrorReporter
from tfs_desktop.ui.shell.filing import empty_project
from tfs_desktop.ui.shell.main_window import MainWindow
from tfs_desktop.ui.state import user_files
from tfs_desktop.ui.state.tasks import Task
from tfs_desktop.ui.widgets import theme


def main() -> int:
    _supply_streams()
    parser = argparse.ArgumentParser(APP_ID, description=f"Opens the window of {APP_NAME}.")
    parser.add_argument(
        "book", metavar="BOOK", nargs="?", type=Path, help="a project workbook to open, or a network's folder"
    )
    parser.add_argument("--version", action="version", version=VERSION)
    book = parser.parse_args().book
    application = _make_application()
    reporter = ErrorReporter(application)
    reporter.install()
    window = MainWindow()
    reporter.happened.connect(window.document.autosave, Qt.ConnectionType.QueuedConnection)
    application.commitDataRequest.connect(window.document.autosave)  # Windows is shutting down.
    window.show()
    if book:
        QTimer.singleShot(0, window, lambda: window.open_files([book]))
    else:
        # Loads the libraries while the planner reads the start page.
        QTimer.singleShot(200, window, lambda: Task(window).start(empty_project))
    return application.exec()


def _make_application() -> QApplication:
    wine = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")
    QApplication.setDesktopSettingsAware(not wine)  # Qt asks for settings that Wine lacks, and crashes.
    application = QApplication(sys.argv[:1])
    if wine:
        application.setFont(QFont("DejaVu Sans", 9))
    user_files.keep_settings_at_home()
    application.setWindowIcon(theme.icon("app"))
    theme.apply(theme.chosen())
    application.styleHints().colorSchemeChanged.connect(theme.follow_system)
    return application


def _supply_streams() -> None:
    """A windowed frozen build has none, and libraries write to them."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115


if __name__ == "__main__":
    sys.exit(main())
