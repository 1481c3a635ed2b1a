"""What the planner has done to the routes' result workbooks since the network wrote them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from solver_core import Options, SolverError, Status, evaluate
from solver_core.studies.network.plan import Plan, RoutePlan
from solver_core.studies.network.shares import CurvePoint, RouteService
from tfs_desktop.batch.network.journal import RouteJournal
from tfs_desktop.batch.network.routes import RUN_NAME, RouteFile, Routes, open_route
from tfs_desktop.files.errors import FileError
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.overwriting import sealed_by
from tfs_desktop.files.saving import stamp_of
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.values import BadValue

COMMAND = "network"
"""In the seal of the results, whether the window or `tfs` writes them."""


@dataclass(frozen=True, kw_only=True, eq=False)
class EditedResult:
    stamp: str
    is_of_route: bool = False
    """Whether it still has the route's inputs, so that a new run can be added beside the planner's work."""
    timetable: RouteService | None = None
    """Its newest run, where that is the planner's and not the network's."""


Edits = Mapping[str, EditedResult]
"""By workbook."""


def read_edits(routes: Routes, out: Path, earlier: Edits | None = None) -> Edits:
    """Those read `earlier`, for the same routes, are opened again only if they have changed."""
    found = {}
    for name, file in routes.files.items():
        if (
            RouteJournal(out, file).result_is_edited
            and sealed_by(content := read_file(out / name)) != COMMAND
        ):
            known, stamp = (earlier or {}).get(name), stamp_of(content)
            found[name] = known if known and known.stamp == stamp else _read(file, out / name, stamp)
    return found


def _read(file: RouteFile, path: Path, stamp: str) -> EditedResult:
    try:
        project = open_route(path)
        if fingerprint(project.with_settings(file.own_share)) != file.fingerprint:
            return EditedResult(stamp=stamp)
        if not file.route:
            return EditedResult(stamp=stamp, is_of_route=True)
        runs = {run.name: run for run in project.runs if run.name not in file.runs}
        if not any(name.startswith(RUN_NAME) for name in runs):  # It is a copy of the route, and no result.
            return EditedResult(stamp=stamp)
        planned, newest = runs.get(file.run_name), list(runs.values())[-1]
        if newest.trips == (planned.trips if planned and planned.outcome else file.today.trips):
            return EditedResult(stamp=stamp, is_of_route=True)
        timetable = RouteService.of(evaluate(file.route, newest.trips, Options()))
    except (FileError, BadValue, SolverError):
        return EditedResult(stamp=stamp)
    return EditedResult(stamp=stamp, is_of_route=True, timetable=timetable)


def astray(edits: Edits, out: Path) -> str:
    """Names the workbooks whose edits no plan can count."""
    names = [name for name, edit in edits.items() if not edit.is_of_route]
    return "\n".join(
        f"{name} in {out.name} has been edited, and its inputs differ from the route's. Make the change in "
        "the route's own workbook, and move this one away."
        for name in names
    )


def with_edits(plan: Plan, routes: Routes, edits: Edits) -> Plan:
    """The planner's timetables in place of the planned ones. A proof holds only for what was planned."""
    edited = {
        name: RoutePlan(
            today=routes.files[name].today,
            new=edit.timetable,
            holds=edit.timetable.uses,
            limits=plan.routes[name].limits,
            is_edited=True,
        )
        for name, edit in edits.items()
        if edit.timetable
    }
    if not edited:
        return plan
    every = {**plan.routes, **edited}
    new, today = (CurvePoint.of(getattr(own, side) for own in every.values()) for side in ("new", "today"))
    if any(own.new.trips != plan.routes[name].new.trips for name, own in edited.items()):
        plan = replace(plan, status=Status.STOPPED, bound=0.0, gap=math.inf, curve=(new,))
    return replace(plan, routes=every, new=new, today=today)
