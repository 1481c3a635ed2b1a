"""One set of counts for a folder of routes."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tfs_desktop.files.demand_import.outcome import Outcome
from tfs_desktop.files.errors import BadFile, CannotWrite, FileError, NotAProject
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, listed


def projects_in(folder: Path) -> dict[str, Project | FileError]:
    """By file name, or why one cannot be opened. Workbooks of other kinds are passed over."""
    projects: dict[str, Project | FileError] = {}
    for path in sorted(folder.glob("*")):
        if path.suffix.lower() in (".xlsx", ".xlsm") and not path.name.startswith(("~$", ".")):
            try:
                projects[path.name] = open_project(path)
            except NotAProject:
                continue
            except FileError as problem:
                projects[path.name] = problem
    if not projects:
        raise BadFile(f"There is no project in {folder}. Put the routes' .xlsx files directly in it.")
    return projects


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CannotWrite(f"The folder {folder} cannot be made ({error.strerror}). Name another.") from error


def shared_counts(outcomes: Mapping[str, Outcome]) -> str:
    """What to say if several routes have kept the same riders."""
    uses = np.bincount(np.concatenate([np.empty(0, np.intp), *(o.counts_kept for o in outcomes.values())]))
    names = [name for name, outcome in outcomes.items() if (uses[outcome.counts_kept] > 1).any()]
    if not names:
        return ""
    return (
        f"{listed(names, 20)} share stops, and the riders of {counted((uses > 1).sum(), 'count')} are in "
        "several of them. Give the files a column for the route or the trip, or plan these routes as one."
    )
