"""The workbook, among a network's routes, that holds what they share."""

from collections.abc import Collection
from pathlib import Path

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.network import limits
from tfs_desktop.files.workbook import opened_stamp, save_project
from tfs_desktop.files.workbook.opening import open_shared_workbook
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.network.shared import Shared

FILE = "Network settings.xlsx"


def file_in(folder: Path, name: str = FILE) -> Path:
    """In whatever letter case it has been named. It may not exist."""
    return next((p for p in folder.glob("*") if p.name.casefold() == name.casefold()), folder / name)


def open_shared(folder: Path, routes: Collection[str] | None = None) -> Shared:
    """Empty if the folder has none. Given the routes' names, it takes in any workbook of limits."""
    path, limits_path = file_in(folder), file_in(folder, limits.FILE)
    shared = open_shared_workbook(path) if path.exists() else Shared()
    if routes is None or not limits_path.exists():
        return shared
    return limits.with_limits(shared, limits_path, routes)


def save_shared(shared: Shared, folder: Path) -> None:
    """Unless it has changed since it was opened. Open it again before the next save."""
    save_project(shared, file_in(folder), expect=opened_stamp(shared))


def explained(problem: BadProject) -> BadFile:
    return BadFile("\n".join(f"{FILE}, {fault}" for fault in problem.faults))
