"""One set of counts for a folder of routes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from solver_core.errors import BadProblem
from solver_core.instance.period import Period
from tfs_desktop.files.demand_import import transfer_counts
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.importing import convert
from tfs_desktop.files.demand_import.journeys import convert_journeys, riders_who_change
from tfs_desktop.files.demand_import.mapping import Existing, ImportMapping
from tfs_desktop.files.demand_import.merging import with_demand
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.files.demand_import.sharing import Claim
from tfs_desktop.files.errors import BadFile, CannotWrite, FileError, NotAProject
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.network import limits, workbook
from tfs_desktop.files.network.members import stops_of
from tfs_desktop.files.workbook import open_project
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project import schema
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.network.schema import TIMED_CONNECTIONS
from tfs_desktop.project.network.shared import Shared
from tfs_desktop.project.network.stops import NetworkStops
from tfs_desktop.project.problem import to_demand, to_route
from tfs_desktop.project.project import Noted, Project
from tfs_desktop.project.values import counted, listed, natural_key

_NEARLY = 0.99
_CHANGES = (
    "Riders who change",
    "This demand lacks the riders who change to or from another route. The network's plan counts them.",
)


def workbooks_in(folder: Path) -> list[Path]:
    """Without Excel's lock files, hidden ones, and the network's own."""
    try:
        paths = sorted(folder.iterdir(), key=lambda path: natural_key(path.stem))
    except OSError as error:
        raise BadFile(f"{folder} cannot be read ({error.strerror}). Name a folder of workbooks.") from error
    others = ("~$", ".", workbook.FILE.casefold(), limits.FILE.casefold())
    return [
        p
        for p in paths
        if p.suffix.lower() in (".xlsx", ".xlsm") and not p.name.casefold().startswith(others)
    ]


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
    """The same files, read for each route by choices of its own, and for the network as a whole."""

    grids: Sequence[CellGrid]
    projects: Mapping[str, Project]
    shared: Shared
    journeys: ImportOutcome | None = None
    """Where the files tell whole journeys."""
    outcomes: dict[str, ImportOutcome] = field(default_factory=dict)
    _mappings: dict[str, ImportMapping] = field(default_factory=dict)
    _riders: dict[str, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._transfer_counts = [grid for grid in self.grids if transfer_counts.headings_of(grid)]
        self.grids = [grid for grid in self.grids if grid not in self._transfer_counts]
        self._routes = {Path(name).stem: project for name, project in self.projects.items()}
        feeds = {name: FeedDetails.of(project).path for name, project in self._routes.items()}
        self._stops = NetworkStops(self.shared, {n: stops_of(p) for n, p in self._routes.items()}, feeds)
        self._labels = {
            label
            for stop in self._stops.details.values()
            for label in (stop.id, stop.name, stop.code, *stop.aliases)
        }

    @property
    def ready(self) -> dict[str, ImportOutcome]:
        return {name: outcome for name, outcome in self.outcomes.items() if outcome.is_ready}

    def convert(self, name: str, mapping: ImportMapping) -> ImportOutcome:
        ids = self._stops.keys[Path(name).stem]
        # A stop that the planner has matched to another route's is not on this one.
        stops = {
            label: stop if stop not in self._stops.details or stop in (*ids, *ids.values()) else ""
            for label, stop in mapping.stops.items()
        }
        mapping = replace(mapping, stops=stops)
        # A trip that one route lacks goes to the route that has it, when the counts are divided.
        self._mappings[name] = mapping.changed(other_trips=mapping.other_trips or "keep")
        return self._convert(name)

    def _convert(self, name: str, claims: Sequence[Claim] = ()) -> ImportOutcome:
        self.outcomes[name] = convert(
            self.grids, self.projects[name], self._mappings[name], claims=claims, network_stops=self._labels
        )
        return self.outcomes[name]

    def divide_shared(self) -> str:
        """Counts that several routes have kept are shared among them. Returns what to say of it."""
        claims = {name: outcome.claim for name, outcome in self.ready.items() if outcome.claim}
        names = []
        for name, claim in claims.items():
            if rivals := [other for other in claims.values() if other is not claim and claim.meets(other)]:
                self._convert(name, [claim, *rivals])
                names.append(name)
        return f"{listed(names, 20)} share riders, who each take the vehicle that comes first." * bool(names)

    def find_journeys(self, mapping: ImportMapping) -> None:
        """Once the routes have their riders. Any question that it leaves open is in `journeys`."""
        found = convert_journeys(self.grids, self._routes, self._stops, mapping)
        # It misses riders where routes that were typed by hand reuse the IDs in the files.
        is_whole = not found.problem and found.kept >= _NEARLY * sum(own.kept for own in self.ready.values())
        if is_whole and (self.shared.has_journeys or riders_who_change(found, self._stops)):
            self.journeys = found

    def new_shared(self, existing: Existing) -> tuple[Shared, list[str]]:
        """With the journeys and any transfer counts. It is `shared` itself if there are none."""
        shared, notes = self.shared, list[str]()
        had = {Path(name).stem for name, own in self.projects.items() if len(own.table(schema.DEMAND))}
        got = {Path(name).stem for name in self.ready}
        if self.journeys:
            demand, notes = with_demand(shared.journeys_as_demand(), self.journeys, existing)
            own = {
                name
                for name, row in shared.of_routes(had).items()
                if row["Own riders"] or not shared.has_journeys
            }
            shared = shared.with_journeys(demand).with_routes(
                {name: {"Own riders": name not in got} for name in own}
            )
            changing = riders_who_change(self.journeys, self._stops)
            notes.append(
                f"The network plans for whole journeys, of which {changing:.0%} need more than one route."
            )
            if changing < 1 - _NEARLY and not self.shared.has_journeys:
                shared = shared.with_setting(TIMED_CONNECTIONS, shared.setting(TIMED_CONNECTIONS) or "kept")
                notes.append("So few may be errors in a list of single rides, so timed connections are kept.")
        elif shared.has_journeys and existing is Existing.REPLACE and got >= had:
            shared = shared.with_journeys(Project())
            notes.append("These riders take the place of the network's journeys.")
        elif shared.has_journeys and got:
            shared = shared.with_routes({name: {"Own riders": True} for name in got - had})
            notes += [
                "The network still plans for its journeys, unless all its riders are replaced (--replace)."
            ] * bool(got & had)
        for grid in self._transfer_counts:
            shared, said = transfer_counts.with_transfer_counts(shared, grid, self._routes, self._stops)
            notes.append(said)
        return shared, notes

    def with_demand(self, name: str, existing: Existing) -> Noted:
        project, notes = with_demand(self.projects[name], self.outcomes[name], existing)
        self._riders[name] = _riders_a_day(project)
        return project.with_note(*_CHANGES) if self.journeys else project, notes

    def account(self) -> str:
        """It leads with the riders that the routes' figures count."""
        if found := self.journeys:
            daily = found.demand["Riders"].sum() / found.demand["Day"].nunique()
            left_out = (
                f" Of the {found.read:,.0f} in the files, {found.read - found.kept:,.0f} were left out."
            )
            return f"The import gives {counted(round(daily), 'journey')} a day." + left_out * (
                found.read - found.kept >= 0.5
            )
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
