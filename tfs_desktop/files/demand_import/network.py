"""One set of counts for a folder of routes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from solver_core.errors import BadProblem
from solver_core.instance.period import Period
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.importing import convert
from tfs_desktop.files.demand_import.mapping import Existing, ImportMapping
from tfs_desktop.files.demand_import.merging import with_demand
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.files.errors import BadFile, CannotWrite, FileError, NotAProject
from tfs_desktop.files.workbook import open_project
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.problem import to_demand, to_route
from tfs_desktop.project.project import Noted, Project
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
    _riders: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def ready(self) -> dict[str, ImportOutcome]:
        return {name: outcome for name, outcome in self.outcomes.items() if outcome.is_ready}

    def convert(self, name: str, mapping: ImportMapping) -> ImportOutcome:
        # A trip that one route lacks goes to the route that has it, when the counts are divided.
        mapping = self._mappings[name] = mapping.changed(other_trips=mapping.other_trips or "keep")
        self.outcomes[name] = convert(self.grids, self.projects[name], mapping)
        return self.outcomes[name]

    def divide_shared(self) -> str:
        """Counts that several routes have kept are shared among them. Returns what to say of it."""
        claims = {name: outcome.claim for name, outcome in self.ready.items() if outcome.claim}
        names = []
        for name, claim in claims.items():
            if rivals := [other for other in claims.values() if other is not claim and claim.meets(other)]:
                project, mapping = self.projects[name], self._mappings[name]
                self.outcomes[name] = convert(self.grids, project, mapping, claims=[claim, *rivals])
                names.append(name)
        return f"{listed(names, 20)} share riders, who each take the vehicle that comes first." * bool(names)

    def with_demand(self, name: str, existing: Existing) -> Noted:
        project, notes = with_demand(self.projects[name], self.outcomes[name], existing)
        self._riders[name] = _riders_a_day(project)
        return project, notes

    def account(self) -> str:
        """It leads with the riders that the routes' figures count."""
        kept = sum(outcome.kept for outcome in self.ready.values())
        read = max((outcome.read for outcome in self.outcomes.values()), default=0)
        every, planned = np.sum([self._riders[name] for name in self.ready], axis=0)
        text = f"The import gives {counted(round(planned), 'rider')} a day to plan for."
        if outside := round(every) - round(planned):
            text += f" Another {outside:,} a day travel before or after the hours that are planned."
        return text + f" Of the {read:,.0f} in the files, {read - kept:,.0f} were left out." * (
            read - kept >= 0.5
        )


def _riders_a_day(project: Project) -> tuple[float, float]:
    """All, and those of the period to plan. A project with faults has no period yet."""
    try:
        problems = to_route(project).directions.values()
        demands = [[own.demand for own in problems], [Period(own).demand for own in problems]]
    except (BadProject, BadProblem):
        demands = [[to_demand(project.direction(name), project) for name in project.directions]] * 2
    every, planned = (
        sum(np.average(own.riders.sum(axis=1), weights=own.weights) for own in each) for each in demands
    )
    return every, planned
