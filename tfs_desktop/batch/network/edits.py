"""What the planner has done to the routes' result workbooks since the network wrote them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from solver_core import SolverError
from tfs_desktop.batch.network.folder import NetworkFolder
from tfs_desktop.batch.network.journal import ResultStamp
from tfs_desktop.batch.network.routes import RUN_NAME, RouteFile, in_a_network, open_route
from tfs_desktop.files.errors import FileError
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.overwriting import sealed_by
from tfs_desktop.files.saving import stamp_of
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.runs.run import Trips
from tfs_desktop.project.values import BadValue
from tfs_desktop.reports.network.plan import NetworkPlan

COMMAND = "network"
"""In the seal of the results, whether the window or `tfs` writes them."""


@dataclass(frozen=True, kw_only=True, eq=False)
class EditedResult:
    workbook: str
    stamp: str
    is_of_route: bool = False
    """Whether it still has the route's inputs, so that a new run can be added beside the planner's work."""
    timetable: Trips | None = None
    """Its newest run, where that is the planner's and not the network's."""


Edits = Mapping[str, EditedResult]
"""By route."""


def read_edits(opened: NetworkFolder, out: Path, earlier: Edits | None = None) -> Edits:
    """Those read `earlier`, for the same routes, are opened again only if they have changed."""
    found = {}
    for name, file in opened.files.items():
        if (
            ResultStamp(out, file.path.name).is_edited
            and sealed_by(content := read_file(path := out / file.path.name)) != COMMAND
        ):
            known, stamp = (earlier or {}).get(name), stamp_of(content)
            found[name] = known if known and known.stamp == stamp else _read(file, path, stamp)
    return found


def unsaved_edits(opened: NetworkFolder, path: Path, project: Project) -> Edits:
    """Of a result workbook that is open in the window. Empty if it is no route's."""
    file = opened.files.get(path.stem)
    return {path.stem: _read(file, path, "", project)} if file else {}


def _read(file: RouteFile, path: Path, stamp: str, unsaved: Project | None = None) -> EditedResult:
    try:
        project = in_a_network(unsaved) if unsaved else open_route(path)
        if fingerprint(project.with_settings(file.own_share)) != file.fingerprint:
            return EditedResult(workbook=path.name, stamp=stamp)
        if not file.member:
            return EditedResult(workbook=path.name, stamp=stamp, is_of_route=True)
        runs = {run.name: run for run in project.runs if run.name not in file.runs}
        if not any(name.startswith(RUN_NAME) for name in runs):  # It is a copy of the route, and no result.
            return EditedResult(workbook=path.name, stamp=stamp)
        planned, newest = runs.get(file.run_name), list(runs.values())[-1]
        if newest.trips == (
            planned.trips if planned and planned.outcome else pricing.todays_trips(file.member.route)
        ):
            return EditedResult(workbook=path.name, stamp=stamp, is_of_route=True)
        pricing.check_trips(file.member.route, newest.trips)
    except (FileError, BadValue, SolverError):
        return EditedResult(workbook=path.name, stamp=stamp)
    return EditedResult(workbook=path.name, stamp=stamp, is_of_route=True, timetable=newest.trips)


def astray(edits: Edits, out: Path) -> str:
    """Names the workbooks whose edits no plan can count."""
    names = [edit.workbook for edit in edits.values() if not edit.is_of_route]
    return "\n".join(
        f"{name} in {out.name} has been edited, and its inputs differ from the route's. Make the change in "
        "the route's own workbook, and move this one away."
        for name in names
    )


def edited_trips(edits: Edits) -> dict[str, Trips]:
    return {name: edit.timetable for name, edit in edits.items() if edit.timetable}


def with_edits(plan: NetworkPlan, opened: NetworkFolder, edits: Edits) -> NetworkPlan:
    """The planner's timetables in place of the planned ones, with the whole network priced again."""
    if not (edited := edited_trips(edits)):
        return plan
    own = {name: {way: tuple(its) for way, its in trips.items()} for name, trips in edited.items()}
    return replace(plan, new=opened.pricer.evaluate({**plan.latest.trips, **own}), edited=tuple(edited))
