"""Finds a project's feed again. Workbooks are passed on, so one holds its feed's name and not its path."""

from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

from tfs_desktop.ui.widgets import dialogs


def remember_feed(path: Path) -> None:
    QSettings().setValue("feed_folder", str(path.resolve().parent))


def find_feed(name: str, folder: Path | None) -> Path | None:
    """In the workbook's `folder` or the one above, or where feeds and files were last taken from."""
    folders = [
        *([folder, folder.parent] if folder else []),
        Path(str(QSettings().value("feed_folder", dialogs.last_folder()))),
        dialogs.last_folder(),
        Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DownloadLocation)),
    ]
    return next((its / name for its in folders if name and (its / name).exists()), None)
