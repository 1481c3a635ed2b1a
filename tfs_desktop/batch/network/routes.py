"""A route's workbook, read for a network."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from solver_core import SolverError
from solver_core.arrays import Floats
from tfs_desktop.files.errors import BadFile, FileError, NotAProject
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.shapes import route_path
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.network.members import member_of
from tfs_desktop.files.saving import stamp_of
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import cycles, schema, tables
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.fields import Field
from tfs_desktop.project.network.members import Member
from tfs_desktop.project.network.standards import RouteStandards, with_standards
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.runs.run import Trips
from tfs_desktop.project.values import BadValue

RUN_NAME = "Network"
_SHARE = (schema.FLEET, schema.BUDGET, schema.BUDGET_UNIT)
"""The settings that a route's share replaces."""


@dataclass(frozen=True, kw_only=True, eq=False)
class RouteFile:
    path: Path
    stamp: str = ""
    """Of the file that was read."""
    standards: RouteStandards = field(default_factory=dict)
    fingerprint: str = ""
    """With the standards."""
    member: Member | None = None
    problem: str = ""
    """Why it can be no member."""
    identity: tuple[object, ...] = ()
    """What a copy of the workbook has in common with it, even after some edits."""
    own_share: Mapping[Field, Any] = field(default_factory=dict)
    runs: tuple[str, ...] = ()
    """The names of those that it has already."""
    run_name: str = RUN_NAME
    planned: Trips | None = None
    """In a result workbook: the trips of its newest run, unless its inputs have changed since."""
    roads: tuple[Floats, ...] = ()
    """For each direction that can be mapped, rows of latitude and longitude."""

    @property
    def is_result(self) -> bool:
        return any(name.startswith(RUN_NAME) for name in self.runs)

    @property
    def is_current(self) -> bool:
        try:
            return stamp_of(read_file(self.path)) == self.stamp
        except BadFile:
            return False


def read_route(path: Path, standards: RouteStandards) -> RouteFile | None:
    """None for a workbook that is no project."""
    try:
        stamp, project = stamp_of(read_file(path)), open_route(path, standards)
    except NotAProject:
        return None
    except (FileError, BadValue) as problem:
        return RouteFile(path=path, problem=str(problem))
    file = RouteFile(
        path=path,
        stamp=stamp,
        standards=standards,
        fingerprint=fingerprint(project),
        identity=_identity(project),
        own_share=share_of(project),
        runs=tuple(run.name for run in project.runs),
        run_name=pricing.free_name(project, RUN_NAME),
        planned=next((run.trips for run in project.runs[-1:] if not run.is_stale(project)), None),
        roads=_roads(project),
    )
    try:
        return replace(file, member=member_of(project))
    except (BadProject, SolverError) as problem:
        return replace(file, problem=str(problem))


def open_route(path: Path, standards: RouteStandards | None = None) -> Project:
    return with_standards(in_a_network(open_project(path)), standards or {})


def in_a_network(project: Project) -> Project:
    """Routes share vehicles, so these are followed; and today's timetable must be among the choices."""
    return cycles.as_blocks(project).with_setting(schema.SLOTS_ONLY, None)


def share_of(project: Project) -> dict[Field, Any]:
    return {setting: project.setting(setting) for setting in _SHARE}


def _identity(project: Project) -> tuple[object, ...]:
    """Workbooks that are typed by hand may reuse names and stop IDs, so there the riders must agree too."""
    demand = project.table(schema.DEMAND)
    riders = project if demand.empty else Project().with_table(schema.DEMAND, demand)
    stops = frozenset(tuple(project.direction(name).stop_ids) for name in project.directions)
    return project.setting(schema.LINE), stops, FeedDetails.of(project).routes or fingerprint(riders)


def _roads(project: Project) -> tuple[Floats, ...]:
    roads = []
    for line in map(project.direction, project.directions):
        stops = line.table(schema.STOPS)
        degrees = np.column_stack([tables.numbers(stops, name) for name in ("Latitude", "Longitude")])
        if (known := ~np.isnan(degrees).any(axis=1)).sum() > 1:
            roads.append(np.vstack(route_path(project, stops["Stop ID"][known].tolist(), degrees[known])))
    return tuple(roads)
