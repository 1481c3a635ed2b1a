"""`tfs network`."""

import argparse
import contextlib
import math
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from solver_core.studies.network.plan import Plan
from solver_core.studies.network.search import GAP, NetworkProgress
from solver_core.studies.network.shares import ShareLimits
from tfs_desktop.cli import common, planning
from tfs_desktop.cli.arguments import date
from tfs_desktop.files.errors import BadFile, CannotWrite
from tfs_desktop.reports.wording import percent

if TYPE_CHECKING:
    from tfs_desktop.batch.network.results import SavedPlan

_PROGRESS_LINES = 4
"""In a stage."""


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "network",
        help="share one fleet and one total of hours among a folder of routes",
        description="Finds each route's vehicles, hours and timetable, with a proved bound for the whole. "
        "With --out, run it again to go on after Ctrl+C or the time limit, or to try other totals quickly. "
        "Network limits.xlsx in FOLDER may freeze routes, or give them a floor and a ceiling.",
    )
    add = parser.add_argument
    add("folder", metavar="FOLDER", type=Path, help="a workbook for each route; they are left untouched")
    add("--fleet", metavar="N|any", type=planning.fleet_size, help="vehicles in all (default: today's)")
    add(
        "--hours", metavar="H", type=_hours, help="vehicle-hours in all, or such as 95%% of today's (default)"
    )
    add(
        "--freeze",
        metavar="ROUTE",
        action="append",
        default=[],
        help="it keeps today's service; may be repeated",
    )
    add(
        "--gap",
        metavar="G",
        type=common.number(0, 0.99),
        default=GAP,
        help=f"stop when proved within this fraction of the best (default {GAP:g})",
    )
    add(
        "--time-limit",
        metavar="S",
        type=common.number(above=True),
        help="seconds for the search (default: 30 of a core for each route, and at least 120)",
    )
    add("--out", metavar="FOLDER2", type=Path, help="for the routes with their new runs, and the summary")
    add(
        "--into",
        metavar="FEED",
        type=Path,
        help="also write this GTFS feed to FOLDER2, with the new timetables",
    )
    add(
        "--from",
        dest="from_date",
        metavar="YYYY-MM-DD",
        type=date,
        help="with --into: the first date of the new timetables; earlier dates keep the old ones",
    )
    add("--json", action="store_true", help="print one JSON object")
    planning.add_worker_arguments(parser)
    parser.set_defaults(run=run)


def _hours(text: str) -> tuple[float, bool]:
    """The number, and whether it is a percentage."""
    return common.number(0, 1e6, above=True)(text.strip().removesuffix("%")), text.strip().endswith("%")


def run(arguments: argparse.Namespace) -> int:
    from tfs_desktop.batch.network.folder import Totals, plan_routes, read_routes
    from tfs_desktop.batch.network.results import (
        PLANNED_FEED,
        SavedPlan,
        export_feed,
        prepare,
        save_plan,
        writing_to,
    )
    from tfs_desktop.files.demand_import.network import workbooks_in
    from tfs_desktop.files.gtfs.merge.merging import check_merge
    from tfs_desktop.files.network_limits import read_limits, workbook_named

    folder, out, feed = arguments.folder, arguments.out, arguments.into
    if feed and not out:
        raise BadFile("--into needs --out, to say where the new feed is written.")
    if arguments.from_date and not feed:
        raise BadFile("--from goes with --into, the feed in which the new timetables start on that date.")
    names = [path.name for path in workbooks_in(folder)]
    limits = read_limits(folder, names)
    limits |= {workbook_named(name, names): ShareLimits(frozen=True) for name in arguments.freeze}
    fleet = math.inf if arguments.fleet == "any" else arguments.fleet
    hours, is_percentage = arguments.hours or (None, False)
    totals = Totals(fleet=fleet, hours=hours)
    if hours and is_percentage:
        totals = Totals(fleet=fleet, share_of_hours=hours / 100)
    with contextlib.ExitStack() as stack:
        if out:
            stack.enter_context(writing_to(out, folder, force=arguments.force))
        if feed:
            check_merge(feed, new_feed := out / (feed.stem + PLANNED_FEED))
        stop = stack.enter_context(common.stop_on_interrupt())
        workers = stack.enter_context(planning.workers_from(arguments))
        routes = read_routes(folder, workers, _say, stop)
        edits = prepare(routes, out, force=arguments.force) if out else {}
        plan = plan_routes(
            routes,
            limits,
            totals,
            workers,
            gap=arguments.gap,
            time_limit=arguments.time_limit or routes.usual_seconds(workers.count),
            out=out,
            edits=edits,
            progress=_say,
            stop=stop,
        )
        results = SavedPlan()
        if out or arguments.json:
            results = save_plan(routes, plan, workers, out=out, edits=edits, progress=_say, stop=Event())
        _print(plan, results, as_json=arguments.json)
        if out:
            common.say(f"Saved {len(results.saved)} of {len(routes.files)} routes in {out}")
        if results.failures:
            raise CannotWrite("\n".join(results.failures))
        if feed:
            common.say("\n".join(export_feed(routes, plan, feed, new_feed, first_date=arguments.from_date)))
    return common.Exit.OK


def _print(plan: Plan, results: "SavedPlan", *, as_json: bool) -> None:
    from tfs_desktop.reports import network as report

    for warning in (*report.problems(plan), *results.warnings):
        common.say(f"Warning: {warning}")
    if as_json:
        common.print_json(report.record(plan, results.records))
        return
    for table in (report.routes(plan), report.overview(plan)):
        common.print_table(table)
        common.print_text()
    common.print_text("\n".join([report.finding(plan), report.proof(plan), report.CAVEAT]))


def _say(step: NetworkProgress) -> None:
    if step.done and (step.done == step.total or step.done % math.ceil(step.total / _PROGRESS_LINES) == 0):
        gap = f"  (gap so far {percent(step.gap)})" if step.gap < 1 else ""
        common.say(f"{step.stage}: {step.done}/{step.total}{gap}")
