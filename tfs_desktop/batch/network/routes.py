"""A route's workbook: reading it for a network, and saving it with the share and timetable that it got."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from solver_core import BudgetUnit, Method, Options, Route, RouteSolution, SolverError, Status, evaluate
from solver_core.arrays import Floats
from solver_core.studies.network.plan import Plan
from solver_core.studies.network.probing import survey
from solver_core.studies.network.shares import NOTHING, RouteService, Share, Survey, total
from tfs_desktop.files.errors import BadFile, FileError, NotAProject
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.shapes import route_path
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.saving import stamp_of, write_file
from tfs_desktop.files.workbook import open_project, save_project
from tfs_desktop.project import cycles, schema, tables
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.fields import Field
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.runs.run import Run, Trips
from tfs_desktop.project.today import used_today
from tfs_desktop.project.values import BadValue
from tfs_desktop.reports.records import Record, run_record

RUN_NAME = "Network"
_SHARE = (schema.FLEET, schema.BUDGET, schema.BUDGET_UNIT)
"""The settings that a route's share replaces."""
_SECONDS_A_ROUTE, _LEAST_SECONDS = 30.0, 120.0


@dataclass(frozen=True, kw_only=True, eq=False)
class RouteFile:
    path: Path
    stamp: str = ""
    """Of the file that was read."""
    fingerprint: str = ""
    route: Route | None = None
    survey: Survey | None = None
    """Both or neither."""
    uses: Share = NOTHING
    """Today."""
    is_counted: bool = False
    """Whether `uses` is known."""
    identity: tuple[object, ...] = ()
    """What a copy of the workbook has in common with it, even after some edits."""
    own_share: Mapping[Field, Any] = field(default_factory=dict)
    runs: tuple[str, ...] = ()
    """The names of those that it has already."""
    run_name: str = RUN_NAME
    problem: str = ""
    roads: tuple[Floats, ...] = ()
    """For each direction that can be mapped, rows of latitude and longitude."""
    feed: str = ""
    """The name of the feed that it came from."""

    @property
    def today(self) -> RouteService:
        return self.survey.today if self.survey else RouteService(trips={}, uses=self.uses)

    @property
    def is_current(self) -> bool:
        try:
            return stamp_of(read_file(self.path)) == self.stamp
        except BadFile:
            return False


@dataclass(frozen=True, eq=False)
class Routes:
    folder: Path
    files: Mapping[str, RouteFile]
    """By name, in order."""

    @property
    def today(self) -> Share:
        return total(file.uses for file in self.files.values())

    @property
    def feed(self) -> str:
        """The name of the one that most of them came from."""
        feeds = [file.feed for file in self.files.values() if file.feed]
        return statistics.mode(feeds) if feeds else ""

    def usual_seconds(self, workers: int) -> float:
        return max(_LEAST_SECONDS, math.ceil(_SECONDS_A_ROUTE * len(self.files) / workers))


@dataclass(frozen=True, kw_only=True)
class Saved:
    record: Record
    """As `tfs evaluate --json` gives it."""
    stamp: str = ""
    losses: tuple[str, ...] = ()


def read_route(path: Path) -> RouteFile | None:
    """None for a workbook that is no project."""
    try:
        stamp, project = stamp_of(read_file(path)), open_route(path)
    except NotAProject:
        return None
    except (FileError, BadValue) as problem:
        return RouteFile(path=path, problem=str(problem))
    feed = FeedDetails.of(project).path
    file = RouteFile(
        path=path,
        stamp=stamp,
        fingerprint=fingerprint(project),
        identity=_identity(project),
        own_share=_share_of(project),
        runs=tuple(run.name for run in project.runs),
        run_name=pricing.free_name(project, RUN_NAME),
        roads=_roads(project),
        feed=feed,
    )
    try:
        if project.table(schema.DEMAND).empty:
            raise BadFile("It has no demand.")
        for name in project.directions:  # Or its hours would go to the routes that were counted.
            if not len(project.rows(schema.DEMAND, name)):
                raise BadFile(f"{name} has no demand.")
        route = to_route(project)
        found = survey(route)
    except (BadFile, BadProject, SolverError) as problem:
        uses = Share(*used_today(project))
        is_counted = uses != NOTHING or project.table(schema.TIMETABLE).empty
        return replace(file, uses=uses, is_counted=is_counted, problem=str(problem))
    return replace(file, route=route, survey=found, uses=found.today.uses, is_counted=True)


def open_route(path: Path) -> Project:
    """Routes share vehicles, so these are followed; and today's timetable must be among the choices."""
    project = open_project(path)
    return cycles.as_blocks(project).with_setting(schema.SLOTS_ONLY, None)


def _share_of(project: Project) -> dict[Field, Any]:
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


@dataclass(frozen=True, kw_only=True, eq=False)
class Assignment:
    """What a worker needs of the plan to give one route its run."""

    path: Path
    fingerprint: str
    share: Share | None
    """Its fleet, and the hours of its period. None where it keeps today's service."""
    trips: Trips
    bound: float | None
    gap: float | None
    status: Status
    seconds: float
    wanted_gap: float

    @classmethod
    def of(cls, file: RouteFile, plan: Plan) -> "Assignment":
        own = plan.routes[file.path.name]
        share = None
        if own.bound is not None and file.survey:
            hours = max(own.holds.hours - file.survey.outside_hours, 0)
            share = Share(float(own.holds.fleet), round(hours, 8))
        unproved = Status.STOPPED if plan.status is Status.STOPPED else Status.TIME_LIMIT
        return cls(
            path=file.path,
            fingerprint=file.fingerprint,
            share=share,
            trips=own.new.trips,
            bound=own.bound,
            gap=own.gap,
            status=Status.OPTIMAL if (own.gap or 0) <= plan.wanted_gap else unproved,
            seconds=plan.seconds,
            wanted_gap=plan.wanted_gap,
        )

    def run(self, *, compare: bool = True) -> tuple[Project, Run]:
        """With its share as the project's fleet and budget, so that the run is the project's own."""
        project = open_route(self.path)
        if fingerprint(project) != self.fingerprint:
            raise BadFile(f"{self.path.name} has changed since it was planned. Plan the network again.")
        if self.share:
            project = project.with_settings(
                {
                    schema.FLEET: self.share.fleet,
                    schema.BUDGET: self.share.hours,
                    schema.BUDGET_UNIT: BudgetUnit.VEHICLE_HOURS.value,
                }
            )
        route, options = to_route(project), Options(gap=self.wanted_gap)
        priced = evaluate(route, self.trips, options)
        solution = RouteSolution(
            evaluation=priced,
            method=Method.AUTO,
            status=self.status,
            bound=self.bound,
            gap=self.gap,
            seconds=self.seconds,
            iterations=(),
        )
        baselines = pricing.Baselines(pricing.price_today(route, options) if compare else None)
        name = pricing.free_name(project, RUN_NAME)
        result = solution if self.share else priced
        return project, pricing.make_run(name, project, route, options, result, baselines)


def save_route(assignment: Assignment, result: Path) -> Saved:
    """One without figures gets no run, and one that could not be read is copied as it is."""
    if not assignment.fingerprint:
        return Saved(record={}, stamp=write_file(result, read_file(assignment.path)))
    project, run = assignment.run() if assignment.trips else (open_project(assignment.path), None)
    lost: list[str] = []
    stamp = save_project(project.with_run(run) if run else project, result, run=run, on_losses=lost.extend)
    return Saved(record=run_record(run) if run else {}, stamp=stamp, losses=tuple(lost))


def update_route(assignment: Assignment, result: Path, stamp: str) -> Saved:
    """Gives the new share and run to a result workbook that the planner has added to."""
    planned, run = assignment.run()
    project = open_route(result).with_settings(_share_of(planned)).without_run(run.name).with_run(run)
    save_project(project, result, run=run, expect=stamp)
    return Saved(record=run_record(run))
