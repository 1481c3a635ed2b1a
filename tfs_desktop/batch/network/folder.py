"""From a folder of route workbooks to a plan, and from the plan to workbooks, a summary and a feed."""

import datetime as dt
import math
import statistics
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from threading import Event

from solver_core import Interrupted
from solver_core.processes import Crash
from solver_core.studies.network.plan import Plan
from solver_core.studies.network.search import NetworkProgress, solve_network
from solver_core.studies.network.shares import Probe, Share, ShareLimits, total
from solver_core.studies.network.standing import Member, Network
from solver_core.studies.workers import Workers
from tfs_desktop.batch.network import journal
from tfs_desktop.batch.network.journal import RouteJournal
from tfs_desktop.batch.network.routes import Assignment, RouteFile, read_route, save_route
from tfs_desktop.batch.summary import has_sheet
from tfs_desktop.files.demand_import.network import make_folder, workbooks_in
from tfs_desktop.files.errors import BadFile, CannotWrite, FileError
from tfs_desktop.files.gtfs.departures import new_timetable
from tfs_desktop.files.gtfs.merge.merging import Replacement, merge_into_feed
from tfs_desktop.files.saving import check_writable
from tfs_desktop.files.workbook import save_report
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.reports import network as report
from tfs_desktop.reports.records import Record

RESULTS = "Network plan"
"""The folder, among the routes, in which the window keeps its results."""
SUMMARY = "Network summary.xlsx"
_SECONDS_A_ROUTE, _LEAST_SECONDS = 30.0, 120.0

Progress = Callable[[NetworkProgress], None]


@dataclass(frozen=True, eq=False)
class Routes:
    folder: Path
    files: Mapping[str, RouteFile]
    """By name, in order."""

    @property
    def today(self) -> Share:
        return total(file.uses for file in self.files.values())

    @property
    def feed(self) -> Path | None:
        """The one that most of them came from."""
        feeds = [file.feed for file in self.files.values() if file.feed]
        return Path(statistics.mode(feeds)) if feeds else None

    def usual_seconds(self, workers: int) -> float:
        return max(_LEAST_SECONDS, math.ceil(_SECONDS_A_ROUTE * len(self.files) / workers))


@dataclass(frozen=True, kw_only=True)
class Totals:
    """What the planner asks for. None is today's."""

    fleet: float | None = None
    hours: float | None = None
    share_of_hours: float = 1.0

    def given(self, today: Share) -> Share:
        return Share(self.fleet or today.fleet, self.share_of_hours * (self.hours or today.hours))


@dataclass(frozen=True, eq=False)
class Results:
    records: dict[str, Record] = field(default_factory=dict)
    """By workbook, as are `saved`."""
    saved: dict[str, Path] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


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
        found[unread[at]] = answer
        progress(NetworkProgress("Reading the routes", done, len(unread)))
    if not found.keys() >= set(paths):
        raise Interrupted("Stop came before the routes were read.")
    if not (files := {path.name: file for path in paths if (file := found[path])}):
        raise BadFile(f"There is no project in {folder}. Put the routes' .xlsx files directly in it.")
    return Routes(folder.absolute(), files)


def prepare(folder: Path, out: Path) -> None:
    """Refuses now what could not be saved at the end, or would replace a planner's file."""
    if out.exists() and folder.exists() and out.samefile(folder):
        raise CannotWrite(f"The results would replace the workbooks in {folder}. Give --out another folder.")
    make_folder(out / journal.FOLDER)
    check_writable(out / SUMMARY)
    if (out / SUMMARY).exists() and not has_sheet(out / SUMMARY, report.FIRST_SHEET):
        raise CannotWrite(
            f"{out / SUMMARY} is not the summary of a network. Move it, or choose another folder."
        )


def plan_routes(
    routes: Routes,
    limits: Mapping[str, ShareLimits],
    totals: Share,
    workers: Workers,
    *,
    gap: float,
    time_limit: float,
    out: Path | None,
    progress: Progress,
    stop: Event,
) -> Plan:
    """With `out`, it goes on from the solves that are kept there, and adds its own."""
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
    kept = {name: (file.uses, file.problem) for name, file in routes.files.items() if name not in members}
    if not members:
        reasons = [f"{name}: {why}" for name, (_, why) in kept.items()]
        raise BadFile("\n".join(["No route can be planned. Mend these, or import their demand.", *reasons]))

    def keep(name: str, probe: Probe) -> None:
        if out:
            journals[name].add(probe)

    network = Network(members=members, kept=kept)
    return solve_network(
        network, totals, workers, gap=gap, time_limit=time_limit, progress=progress, on_probe=keep, stop=stop
    )


def save_plan(
    routes: Routes, plan: Plan, workers: Workers, *, out: Path | None, progress: Progress, stop: Event
) -> Results:
    """A workbook that cannot be saved stops no other. Without `out`, only the records are made."""
    results, names, tasks = Results(), list(routes.files), []
    journals = (
        {name: RouteJournal(out.absolute(), file) for name, file in routes.files.items()} if out else {}
    )
    for name, file in routes.files.items():
        result = journals[name].result if out else None
        if out and journals[name].result_is_edited:
            results.warnings.append(f"{result} has been edited, and is kept. Move it away, and plan again.")
        elif result:
            results.saved[name] = result
        tasks.append(partial(save_route, Assignment.of(file, plan), results.saved.get(name)))
    unfinished, stage = set(names), "Saving the routes" if out else "Pricing the routes"
    progress(NetworkProgress(stage, 0, len(tasks)))
    # A workbook that is being written is waited for, so that it is known to be the network's own.
    for done, (at, answer) in enumerate(workers.run(tasks, stop, grace=10), 1):
        name = names[at]
        if isinstance(answer, Crash):
            results.warnings.append(
                f"{name} did not get its run. {answer.reason.partition(': ')[2] or answer.reason}"
            )
        else:
            unfinished.remove(name)
            results.records[name] = answer.record
            results.warnings.extend(f"Not kept in {name}: {loss}" for loss in answer.losses)
            if answer.stamp:
                journals[name].note_result(answer.stamp)
        progress(NetworkProgress(stage, done, len(tasks)))
    for name in unfinished:
        results.saved.pop(name, None)
    if out:
        try:
            save_report(out / SUMMARY, report.sheets(plan))
        except FileError as problem:
            results.warnings.append(str(problem))
    return results


def export_feed(
    routes: Routes,
    plan: Plan,
    feed: Path,
    path: Path,
    progress: Report | None = None,
    *,
    first_date: dt.date | None = None,
) -> list[str]:
    """The agency's feed, with every route that has a new timetable replaced. Returns what to say."""
    changed = [name for name, own in plan.routes.items() if own.new.trips != own.today.trips]
    replacements: list[Replacement] = []
    for name in changed:
        if progress:
            progress(f"Reading {name}", len(replacements) / len(changed))
        project, run = Assignment.of(routes.files[name], plan).run(compare=False)
        replacements.append(Replacement(new_timetable(project, run), name=name))
    return merge_into_feed(replacements, feed, path, progress, first_date=first_date)
