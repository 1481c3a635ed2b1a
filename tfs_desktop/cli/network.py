"""`tfs network`."""

import argparse
import contextlib
import math
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from solver_core.studies.workers import Processes
from tfs_desktop.cli import common, planning
from tfs_desktop.cli.arguments import date
from tfs_desktop.files.errors import BadFile, CannotWrite

if TYPE_CHECKING:
    from solver_core.network.results import PlanProgress
    from tfs_desktop.batch.network.folder import NetworkFolder
    from tfs_desktop.batch.network.results import SavedPlan
    from tfs_desktop.reports.network.plan import NetworkPlan

_PROGRESS_LINES = 4
"""In a stage."""


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "network",
        help="plan a folder of routes for riders' whole journeys, on one fleet",
        description="Finds the timetables and blocks of all the routes together. With --out, run it again "
        "to go on after Ctrl+C or the time limit, or to try other totals quickly. Network settings.xlsx in "
        "FOLDER holds standards, connections, and each route's limits.",
    )
    add = parser.add_argument
    add("folder", metavar="FOLDER", type=Path, help="a workbook for each route; they are left untouched")
    add("--fleet", metavar="N|any", type=planning.fleet_size, help="vehicles in all (default: today's)")
    add(
        "--hours",
        metavar="H",
        type=_hours,
        help="platform hours in all, where the routes' budgets count those, and else hours in service; "
        "or such as 95%% of today's (default: today's)",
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
        help="the plan is called optimal if proved within this fraction of the best (default 0.005)",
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
    from tfs_desktop.batch.network.folder import read_folder
    from tfs_desktop.batch.network.planning import GAP, Totals, plan_network
    from tfs_desktop.batch.network.results import (
        PLANNED_FEED,
        SavedPlan,
        export_feed,
        prepare,
        save_plan,
        writing_to,
    )
    from tfs_desktop.files.gtfs.merge.merging import check_merge

    folder, out, feed = arguments.folder, arguments.out, arguments.into
    if feed and not out:
        raise BadFile("--into needs --out, to say where the new feed is written.")
    if arguments.from_date and not feed:
        raise BadFile("--from goes with --into, the feed in which the new timetables start on that date.")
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
        say = _Progress()
        opened = read_folder(folder, workers, say, stop, frozen=arguments.freeze)
        edits = prepare(opened, out, force=arguments.force) if out else {}
        plan = plan_network(
            opened,
            totals,
            workers,
            gap=GAP if arguments.gap is None else arguments.gap,
            time_limit=arguments.time_limit or opened.usual_seconds(workers.count),
            out=out,
            edits=edits,
            progress=say,
            stop=stop,
        )
        results = SavedPlan()
        if out or arguments.json:
            results = save_plan(opened, plan, workers, out=out, edits=edits, progress=say, stop=Event())
        _print(opened, plan, results, as_json=arguments.json)
        if out:
            common.say(f"Saved {len(results.saved)} of {len(opened.files)} routes in {out}")
        if results.failures:
            raise CannotWrite("\n".join(results.failures))
        if feed:
            common.say("\n".join(export_feed(opened, plan, feed, new_feed, first_date=arguments.from_date)))
    return common.Exit.OK


def open_folder(folder: Path) -> "NetworkFolder":
    """For the other commands that take a network's folder."""
    from tfs_desktop.batch.network.folder import read_folder

    with common.stop_on_interrupt() as stop, Processes() as workers:
        opened = read_folder(folder, workers, _Progress(), stop)
    opened.check_whole()
    return opened


def evaluate(arguments: argparse.Namespace) -> int:
    """`tfs evaluate FOLDER`."""
    from tfs_desktop.batch.network.results import SavedPlan

    if given := [flag for flag in ("out", "budget", "fleet", "day") if getattr(arguments, flag) is not None]:
        raise BadFile(f"--{given[0]} is for a single workbook. Leave it out to price today's network.")
    opened = open_folder(arguments.book)
    _print(opened, opened.today, SavedPlan(), as_json=arguments.json)
    return common.Exit.OK


def export_schedule(arguments: argparse.Namespace) -> int:
    """`tfs export-schedule FOLDER`."""
    from tfs_desktop.batch.network import results
    from tfs_desktop.batch.network.planning import saved_plan

    if arguments.run_name:
        raise BadFile("--run is for a single workbook. A folder's schedule has each route's newest run.")
    plan = saved_plan(opened := open_folder(arguments.book))
    if not plan.is_planned:
        common.say(f"{opened.path.name} holds no plan, so this is the schedule of today's timetable.")
    for warning in results.export_schedule(opened, plan, arguments.out):
        common.say(f"Warning: {warning}")
    common.say(f"Saved {arguments.out}")
    return common.Exit.OK


def _print(opened: "NetworkFolder", plan: "NetworkPlan", results: "SavedPlan", *, as_json: bool) -> None:
    from tfs_desktop.reports.network import tables, wording
    from tfs_desktop.reports.network.record import network_record

    for warning in (*wording.problems(plan), *results.warnings):
        common.say(f"Warning: {warning}")
    if as_json:
        runs = {n: {**results.records.get(n, {}), "workbook": f.path.name} for n, f in opened.files.items()}
        common.print_json(network_record(plan, runs))
        return
    for table in (tables.routes(plan), tables.overview(plan)):
        common.print_table(table)
        common.print_text()
    common.print_text("\n".join([*wording.summary(plan), *wording.notes(plan)]))


class _Progress:
    """A few lines for each stage."""

    def __init__(self) -> None:
        self._said: set[tuple[str, int]] = set()

    def __call__(self, step: "PlanProgress") -> None:
        if (part := (step.stage, int(step.done * _PROGRESS_LINES))) not in self._said and part[1]:
            self._said.add(part)
            common.say(f"{step.stage}: {step.done:.0%}")
