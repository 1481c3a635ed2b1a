"""One set of counts for a folder of routes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.importing import convert
from tfs_desktop.files.demand_import.mapping import ImportMapping
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.files.errors import BadFile, CannotWrite, FileError, NotAProject
from tfs_desktop.files.workbook import open_project
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, listed


def workbooks_in(folder: Path) -> list[Path]:
    """Without Excel's lock files and hidden ones."""
    try:
        paths = sorted(folder.iterdir(), key=lambda path: path.name.casefold())
    except OSError as error:
        raise BadFile(f"{folder} cannot be read ({error.strerror}). Name a folder of workbooks.") from error
    return [p for p in paths if p.suffix.lower() in (".xlsx", ".xlsm") and not p.name.startswith(("~$", "."))]


def projects_in(folder: Path, progress: Report = lambda *_: None) -> dict[str, Project | FileError]:
    """By file name, or why one cannot be opened. Workbooks of other kinds are passed over."""
    projects: dict[str, Project | FileError] = {}
    for done, path in enumerate(paths := workbooks_in(folder)):
        progress("Reading the routes", done / len(paths))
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


@dataclass(eq=False)
class NetworkImport:
    """The same files, read for each route by choices of its own."""

    grids: Sequence[CellGrid]
    projects: Mapping[str, Project]
    outcomes: dict[str, ImportOutcome] = field(default_factory=dict)
    _mappings: dict[str, ImportMapping] = field(default_factory=dict)

    @property
    def ready(self) -> dict[str, ImportOutcome]:
        return {name: outcome for name, outcome in self.outcomes.items() if outcome.is_ready}

    def convert(self, name: str, mapping: ImportMapping) -> ImportOutcome:
        self._mappings[name] = mapping
        self.outcomes[name] = convert(self.grids, self.projects[name], mapping)
        return self.outcomes[name]

    def divide_shared(self) -> str:
        """A count that several routes have kept is divided equally among them. Returns what to say of it."""
        ready = self.ready
        uses = np.bincount(np.concatenate([np.empty(0, np.intp), *(o.counts_kept for o in ready.values())]))
        names = [name for name, outcome in ready.items() if (uses[outcome.counts_kept] > 1).any()]
        for name in names:
            takers = np.ones_like(uses)
            takers[ready[name].counts_kept] = uses[ready[name].counts_kept]
            self.outcomes[name] = convert(
                self.grids, self.projects[name], self._mappings[name], takers=takers
            )
        if not names:
            return ""
        return (
            f"{listed(names, 20)} share stops, and the riders of {counted((uses > 1).sum(), 'count')} fit "
            "several of them, so they were divided equally. For the true split, give the files a column for "
            "the route or the trip."
        )

    def account(self) -> str:
        kept = sum(outcome.kept for outcome in self.ready.values())
        read = max((outcome.read for outcome in self.outcomes.values()), default=0)
        return f"In all, {kept:,.0f} of {counted(read, 'rider')} were kept."
