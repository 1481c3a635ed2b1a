"""Gives a route's workbook its part of a network's plan: its trips, and the blocks that run them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from solver_core import Method, Options, RouteSolution, Status, evaluate
from solver_core.data.results import Block
from solver_core.instance.instance import Instance
from solver_core.rules.blocks import vehicles_needed
from solver_core.rules.timetable import violations
from tfs_desktop.batch.network.routes import RUN_NAME, RouteFile, open_route, share_of
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.network.members import route_of
from tfs_desktop.files.saving import write_file
from tfs_desktop.files.workbook import save_project
from tfs_desktop.project import schema
from tfs_desktop.project.network.members import unlimited
from tfs_desktop.project.network.standards import RouteStandards
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.runs.run import Run, Trips
from tfs_desktop.project.values import listed
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.reports.records import Record, run_record

_ALONE = "This timetable is part of a network's plan. The figures here are for the route's own riders alone."


@dataclass(frozen=True, kw_only=True)
class Saved:
    record: Record
    """As `tfs evaluate --json` gives it."""
    stamp: str = ""
    losses: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Assignment:
    """What a worker needs of the plan to give one route its run."""

    path: Path
    fingerprint: str
    standards: RouteStandards
    trips: Trips
    """Empty for a route that is not in the network."""
    blocks: tuple[Block, ...]
    """The network's that work it, with their trips on other routes."""
    status: Status | None
    """None where it was not planned."""
    seconds: float

    @classmethod
    def of(cls, file: RouteFile, plan: NetworkPlan) -> "Assignment":
        name, solution = file.path.stem, plan.solution
        is_planned = file.member and not plan.network.routes[name].frozen and name not in plan.route_problems
        # A proof is of the network, and says nothing of the route alone.
        status = Status.STOPPED if solution and solution.status is Status.STOPPED else Status.TIME_LIMIT
        return cls(
            path=file.path,
            fingerprint=file.fingerprint,
            standards=file.standards,
            trips=plan.latest.trips.get(name, {}),
            blocks=tuple(one for one in plan.latest.blocks if any(leg.route == name for leg in one.trips)),
            status=status if solution and is_planned else None,
            seconds=solution.seconds if solution else 0.0,
        )

    def project(self) -> Project:
        project = open_route(self.path, self.standards)
        if fingerprint(project) != self.fingerprint:
            raise BadFile(f"{self.path.name} has changed since it was planned. Plan the network again.")
        return project

    def run(self) -> tuple[Project, Run]:
        """With what its trips take alone as the project's fleet and budget, so that the run is its own."""
        project, options = self.project(), Options()
        instance = Instance(route_of(unlimited(project))[0])
        timetable = instance.own(self.trips)
        needs = {
            schema.FLEET: max(sum(vehicles_needed(instance, timetable).values()), 1),
            schema.BUDGET: math.ceil(1e6 * instance.cost_of(timetable) - 1e-3) / 1e6,
        }
        project = project.with_settings(needs)
        route, blocks = route_of(project)[0], tuple(map(self._own_part, self.blocks))
        priced = evaluate(route, self.trips, options)
        # The plan has moved the other routes, so the workbook's copies of their times bind nothing.
        broken = tuple(violations(instance, timetable))
        parts = {name: replace(part, broken_rules=broken) for name, part in priced.directions.items()}
        priced = replace(priced, directions=parts, broken_rules=broken, notes=(*priced.notes, *self._notes()))
        result = self.status and RouteSolution(
            evaluation=priced,
            method=Method.AUTO,
            status=self.status,
            bound=None,
            gap=None,
            seconds=self.seconds,
            iterations=(),
        )
        baselines = pricing.Baselines(pricing.price_today(route, options))
        name = pricing.free_name(project, RUN_NAME)
        run = pricing.make_run(name, project, route, options, result or priced, baselines)
        new = {part: replace(getattr(run.new, part), blocks=blocks) for part in ("evaluation", "modelled")}
        return project, replace(run, new=replace(run.new, **new))

    def _own_part(self, block: Block) -> Block:
        """A vehicle that comes from another route, or goes to one, pulls out or in as that trip arrives."""
        name, legs = self.path.stem, []
        for before, leg, after in zip(
            (None, *block.trips), block.trips, (*block.trips[1:], None), strict=False
        ):
            if before and before.route != name and leg.pull_out is None:
                leg = replace(leg, pull_out=before.arrival, empty_minutes=0.0)
            if after and after.route != name and leg.pull_in is None:
                leg = replace(leg, pull_in=leg.arrival)
            legs += [leg] * (leg.route == name)
        return replace(block, trips=tuple(legs))

    def _notes(self) -> Iterator[str]:
        yield _ALONE
        if mixed := [one.name for one in self.blocks if len({leg.route for leg in one.trips}) > 1]:
            yield (
                f"Block {listed(mixed, 12)} also works other routes, so a pull-out or pull-in here "
                "may be from or to one of them. The network's schedule has the whole blocks."
            )


def save_route(assignment: Assignment, result: Path) -> Saved:
    """One that is not in the network is copied as it is."""
    if not assignment.trips:
        return Saved(record={}, stamp=write_file(result, read_file(assignment.path)))
    project, run = assignment.run()
    lost: list[str] = []
    stamp = save_project(project.with_run(run), result, run=run, on_losses=lost.extend)
    return Saved(record=run_record(run), stamp=stamp, losses=tuple(lost))


def update_route(assignment: Assignment, result: Path, stamp: str) -> Saved:
    """Gives the new share and run to a result workbook that the planner has added to."""
    planned, run = assignment.run()
    project = open_route(result).with_settings(share_of(planned)).without_run(run.name).with_run(run)
    save_project(project, result, run=run, expect=stamp)
    return Saved(record=run_record(run))
