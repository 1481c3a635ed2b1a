"""From a folder of workbooks to a network, with today's service priced."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from solver_core import Interrupted
from solver_core.network.data import Network
from solver_core.network.results import PlanProgress
from solver_core.processes import Crash
from solver_core.studies.workers import Workers
from tfs_desktop.batch.network.routes import RouteFile, read_route
from tfs_desktop.batch.output_folder import without_paths
from tfs_desktop.files.demand_import.network import workbooks_in
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.network.workbook import FILE, explained, open_shared
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.network.building import to_network
from tfs_desktop.project.network.shared import Shared, route_matcher
from tfs_desktop.project.network.standards import standards_by_route
from tfs_desktop.project.values import listed
from tfs_desktop.reports.network.plan import NetworkPlan

if TYPE_CHECKING:
    from solver_core.network.evaluation import NetworkPricer

Progress = Callable[[PlanProgress], None]

_SECONDS_A_ROUTE, _LEAST_SECONDS = 30.0, 120.0
_READING = "Reading the routes"


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkFolder:
    path: Path
    files: Mapping[str, RouteFile]
    """By the route's name, which is its workbook's without .xlsx."""
    shared: Shared
    pricer: "NetworkPricer"
    today: NetworkPlan

    @property
    def network(self) -> Network:
        return self.today.network

    @property
    def feed(self) -> str:
        """The name of the one that most of the routes came from."""
        feeds = [file.member.feed for file in self.files.values() if file.member and file.member.feed]
        return statistics.mode(feeds) if feeds else ""

    def check_whole(self) -> None:
        """A route that cannot be read has vehicles, hours and riders that no figure would count."""
        if unread := [f"{f.path.name}: {f.problem}" for f in self.files.values() if not f.member]:
            cure = "The totals cannot be known. Mend these workbooks, or move them out of the folder."
            raise BadFile("\n".join([cure, *unread]))

    def usual_seconds(self, workers: int) -> float:
        return max(_LEAST_SECONDS, math.ceil(_SECONDS_A_ROUTE * len(self.files) / workers))


def read_folder(
    folder: Path,
    workers: Workers,
    progress: Progress,
    stop: Event,
    earlier: NetworkFolder | None = None,
    *,
    frozen: Iterable[str] = (),
) -> NetworkFolder:
    """Routes that were read `earlier` are read again only if they have changed. Raises `Interrupted` on Stop.

    The routes named in `frozen` are so for this once.
    """
    from solver_core.network.evaluation import NetworkPricer  # Numba is slow to load.

    paths = workbooks_in(folder := folder.absolute())
    names = [path.stem for path in paths]
    shared, frozen = open_shared(folder, names), list(map(route_matcher(names), frozen))
    if unknown := [name for name in frozen if name not in names]:
        raise BadFile(f"No route's workbook is named '{unknown[0]}'. There are {listed(names)}.")
    if faults := [fault for fault in shared.faults() if fault.blocking]:
        raise explained(BadProject(faults))
    files = _read_routes(paths, shared, workers, progress, stop, earlier.files.values() if earlier else ())
    if not files:
        raise BadFile(f"There is no project in {folder}. Put the routes' .xlsx files directly in it.")
    unread = {name: file.problem for name, file in files.items() if not file.member}
    if not (members := {name: file.member for name, file in files.items() if file.member}):
        raise BadFile(
            "\n".join(["No route can be read.", *(f"{name}: {why}" for name, why in unread.items())])
        )
    progress(PlanProgress("Pricing today's network. The first time, this takes some seconds", 0.0))
    try:
        built = to_network(shared.with_routes({name: {"Frozen": True} for name in frozen}), members, unread)
    except BadProject as problem:
        raise explained(problem) from None
    pricer = NetworkPricer(built.network)
    today = NetworkPlan(
        network=built.network,
        today=pricer.evaluate({}),
        problems=built.problems | unread,
        roads={name: files[name].roads for name in members},
        notes=(*(f"{FILE}, {fault}" for fault in built.warnings), *shared.notes.values()),
    )
    return NetworkFolder(path=folder, files=files, shared=shared, pricer=pricer, today=today)


def _read_routes(
    paths: list[Path],
    shared: Shared,
    workers: Workers,
    progress: Progress,
    stop: Event,
    earlier: Iterable[RouteFile],
) -> dict[str, RouteFile]:
    standards = standards_by_route(shared, [path.stem for path in paths])
    found: dict[Path, RouteFile | None] = {
        file.path: file
        for file in earlier
        if file.standards == standards.get(file.path.stem) and file.is_current
    }
    unread = [path for path in paths if path not in found]
    progress(PlanProgress(_READING, 0.0))
    tasks = [partial(read_route, path, standards[path.stem]) for path in unread]
    for done, (at, answer) in enumerate(workers.run(tasks, stop), 1):
        if isinstance(answer, Crash):
            answer = RouteFile(path=unread[at], problem=f"Reading it failed: {answer.reason}.")
        found[unread[at]] = answer and replace(
            answer, problem=without_paths(answer.problem, unread[at].parent)
        )
        progress(PlanProgress(_READING, done / len(unread)))
    if not found.keys() >= set(paths):
        raise Interrupted("Stop came before the routes were read.")
    files = [file for path in paths if (file := found[path])]
    originals: dict[object, str] = {}
    for file in sorted(files, key=lambda file: len(file.path.name)):
        name = file.path.name
        for identity in filter(None, (file.identity, file.path.stem)):
            if (first := originals.setdefault(identity, name)) != name:
                raise BadFile(
                    f"{name} is a copy of {first}, and its vehicles would count twice. Move one of them "
                    "out of the folder; or if it is a route of its own, give it another name, and another "
                    "Line in its Settings."
                )
    return {file.path.stem: file for file in files}
