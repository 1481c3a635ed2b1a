"""What the window keeps between sessions, all in the user's own folder: settings, logs, recovery copies."""

import os
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QSettings, QStandardPaths

from tfs_desktop.resources import APP_ID

_RECENT_FILES = 8


def home() -> Path:
    if chosen := os.environ.get("TFS_DESKTOP_HOME"):
        return Path(chosen)
    return Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation), APP_ID)


def keep_settings_at_home() -> None:
    """In a file rather than the registry, so that deleting one folder removes every trace."""
    QCoreApplication.setOrganizationName("settings")
    QCoreApplication.setApplicationName(APP_ID)
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(home()))


def recent_files() -> list[Path]:
    """They are not checked: asking after a file on an absent network drive can take half a minute."""
    return [Path(line) for line in str(QSettings().value("recent", "")).splitlines()]


def remember(path: Path) -> None:
    _set_recent([path, *(other for other in recent_files() if other != path)])


def forget(path: Path) -> None:
    _set_recent([other for other in recent_files() if other != path])


def last_network() -> Path | None:
    return Path(folder) if (folder := str(QSettings().value("network", ""))) else None


def remember_network(folder: Path) -> None:
    QSettings().setValue("network", str(folder))


def _set_recent(paths: list[Path]) -> None:
    QSettings().setValue("recent", "\n".join(map(str, paths[:_RECENT_FILES])))
