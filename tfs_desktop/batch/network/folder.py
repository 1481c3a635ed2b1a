"""From a folder of route workbooks to a plan."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from threading import Event

from solver_core import Interrupted
from solver_core.processes import Crash
from solver_core.studies.network.plan import Plan
from solver_core.studies.network.search import NetworkProgress, solve_network
from solver_core.studies.network.shares import Probe, Share, ShareLimits
from solver_core.studies.network.standing import Member, Network
from solver_core.studies.workers import Workers
from tfs_desktop.batch.network.edits import Edits, with_edits
from tfs_desktop.batch.network.journal import RouteJournal
from tfs_desktop.batch.network.routes import RouteFile, Routes, read_route
from tfs_desktop.batch.output_folder import without_paths
from tfs_desktop.files.demand_import.network import workbooks_in
from tfs_desktop.files.errors import BadFile

Progress = Callable[[NetworkProgress], None]


@dataclass(frozen=True, kw_only=True)
class Totals:
    """What the planner asks for. None is today's."""

    fleet: float | None = None
    hours: float | None = None
    share_of_hours: float = 1.0

    def given(self, today: Share) -> Share:
        return Share(self.fleet or today.fleet, self.share_of_hours * (self.hours or today.hours))

    @property
    def is_relative(self) -> bool:
        """Whether a route that keeps today's service leaves the others theirs, whatever it uses."""
        return self.fleet in (None, math.inf) and self.hours is None and self.share_of_hours == 1


def read_routes(
    folder: Path, workers: Workers, progress: Progress, stop: Event, earlier: Iterable[RouteFile] = ()
) -> Routes:
    """Those read `earlier` are read again only if they have changed. Raises `Interrupted` on Stop."""
    paths = workbooks_in(folder.absolute())
    found: dict[Path, RouteFile | None] = {file.path: file for file in earlier if file.is_current}
    unread = [path for path in paths if path not in found]
    progress(NetworkProgress("Reading the routes", 0, len(unread)))
    for done, (at, answer) in enumerate(workers.run([partial(read_route, path) for path in unread], stop), 1):
        if isinstance(answer, Crash):
            answer = RouteFile(path=unread[at], problem=f"Reading it failed: {answer.reason}.")
        found[unread[at]] = answer and replace(answer, problem=without_paths(answer.problem, folder))
        progress(NetworkProgress("Reading the routes", done, len(unread)))
    if not found.keys() >= set(paths):
        raise Interrupted("Stop came before the routes were read.")
    if not (files := {path.name: file for path in paths if (file := found[path])}):
        raise BadFile(f"There is no project in {folder}. Put the routes' .xlsx files directly in it.")
    originals: dict[object, str] = {}
    for name in sorted(files, key=len):
        if (identity := files[name].identity) and (first := originals.setdefault(identity, name)) != name:
            raise BadFile(
                f"{name} is a copy of {first}, and its vehicles would count twice. Move one of them out of "
                "the folder; or if it is a route of its own, give it another Line in its Settings."
            )
    return Routes(folder.absolute(), files)


def plan_routes(
    routes: Routes,
    limits: Mapping[str, ShareLimits],
    totals: Totals,
    workers: Workers,
    *,
    gap: float,
    time_limit: float,
    out: Path | None,
    edits: Edits,
    progress: Progress,
    stop: Event,
) -> Plan:
    """With `out`, it goes on from the solves that are kept there, and adds its own.

    A route whose timetable the planner has edited keeps it, and the others share the rest.
    """
    unknown = [f"{name}: {file.problem}" for name, file in routes.files.items() if not file.is_counted]
    if unknown and not totals.is_relative:
        cure = "The totals cannot be known. Mend these workbooks, or move them out of the folder."
        raise BadFile("\n".join([cure, *unknown]))
    journals = {name: RouteJournal(out, file) for name, file in routes.files.items()} if out else {}
    members = {
        name: Member(
            route=file.route,
            survey=file.survey,
            limits=limits.get(name, ShareLimits()),
            probes=journals[name].probes if out else (),
        )
        for name, file in routes.files.items()
        if file.route and file.survey
    }
    for name, edit in edits.items():
        if edit.timetable:
            survey = replace(members[name].survey, today=edit.timetable)
            members[name] = replace(members[name], survey=survey, limits=ShareLimits(frozen=True))
    kept = {name: (file.uses, file.problem) for name, file in routes.files.items() if name not in members}
    if not members:
        reasons = [f"{name}: {why}" for name, (_, why) in kept.items()]
        raise BadFile("\n".join(["No route can be planned. Mend these, or import their demand.", *reasons]))

    def keep(name: str, probe: Probe) -> None:
        if out:
            journals[name].add(probe)

    network, shared = Network(members=members, kept=kept), totals.given(routes.today)
    plan = solve_network(
        network, shared, workers, gap=gap, time_limit=time_limit, progress=progress, on_probe=keep, stop=stop
    )
    uncounted = tuple(name for name, file in routes.files.items() if not file.is_counted)
    return with_edits(replace(plan, uncounted=uncounted), routes, edits)
