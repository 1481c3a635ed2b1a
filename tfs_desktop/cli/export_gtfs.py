"""`tfs export-gtfs`."""

import argparse
from dataclasses import fields, replace
from pathlib import Path

from tfs_desktop.cli import common
from tfs_desktop.cli.arguments import SlowProgress, date, weekdays
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.modes import MODES
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.values import name_key


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "export-gtfs",
        help="write a timetable as a GTFS feed",
        description="Writes the workbook's newest run, or without one today's timetable: as a feed of its "
        "own, or with --into as part of the agency's. A run that is out of date must be named with --run. "
        "What is not given comes from the feed that the project was imported from.",
    )
    add = parser.add_argument
    add("book", metavar="BOOK", type=Path, help="the project workbook")
    add("--out", metavar="FEED.zip", type=Path, required=True, help="the feed to write")
    add(
        "--into",
        metavar="FEED",
        type=Path,
        help="the agency's feed, to copy with this route's trips replaced",
    )
    add("--date", metavar="YYYY-MM-DD", type=date, help="with --into: a day of the type to replace")
    add(
        "--from",
        dest="from_date",
        metavar="YYYY-MM-DD",
        type=date,
        help="the first date of the new timetable; with --into, earlier dates keep the old one",
    )
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--run", dest="run_name", metavar="NAME", help="this run instead of the newest")
    which.add_argument("--today", action="store_true", help="today's timetable instead of a run")
    add("--period-only", action="store_true", help="only the run's own trips")
    add("--agency", metavar="NAME", help="the agency's name")
    add("--url", help="its web address")
    add("--time-zone", metavar="ZONE", help="such as America/Chicago")
    add(
        "--route",
        dest="routes",
        metavar="ID",
        action="append",
        help="the route_id to write; with --into, each route to replace",
    )
    add(
        "--route-type",
        metavar="N",
        type=int,
        choices=[mode.route_type for mode in MODES],
        help="GTFS's; 3 is bus",
    )
    add("--direction", choices=("0", "1"), help="the direction_id to write, for the first direction")
    add(
        "--first-date",
        metavar="YYYY-MM-DD",
        type=date,
        help="of the service (default: the imported date, or today)",
    )
    add("--last-date", metavar="YYYY-MM-DD", type=date, help="default: a year on")
    add("--days", dest="weekdays", metavar="DAYS", type=weekdays, help="such as mon-fri or sat,sun")
    add("--invent-positions", action="store_true", help="for stops without any, where only the times matter")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from tfs_desktop.files.gtfs.departures import new_timetable
    from tfs_desktop.files.gtfs.exporting import Publication, export_gtfs, starting_publication
    from tfs_desktop.files.gtfs.merge.merging import Replacement, merge_into_feed

    project = open_project(arguments.book)
    runs = [] if arguments.today else list(project.runs)
    if arguments.run_name and not (
        runs := [r for r in runs if name_key(r.name) == name_key(arguments.run_name)]
    ):
        names = ", ".join(kept.name for kept in project.runs) or "none"
        raise BadFile(f"There is no run '{arguments.run_name}'. The workbook's runs are: {names}.")
    flags = vars(arguments) | {"route": arguments.routes and arguments.routes[-1]}
    given = {
        f.name: flags[f.name]
        for f in fields(Publication)
        if flags[f.name] is not None and flags[f.name] is not False
    }
    of_its_own = [
        *(name for name in given if name not in ("route", "weekdays")),
        *["period_only"] * arguments.period_only,
    ]
    if arguments.into and of_its_own:
        extra = ", ".join(f"--{name.replace('_', '-')}" for name in of_its_own)
        raise BadFile(f"With --into, all else stays as it is in the feed. Leave out {extra}.")
    if arguments.date and not arguments.into:
        raise BadFile("--date goes with --into. For a feed of its own, give --first-date and --last-date.")
    if arguments.from_date and given.setdefault("first_date", arguments.from_date) != arguments.from_date:
        raise BadFile("--from and --first-date both give the first date. Leave one out.")
    timetable = new_timetable(
        project,
        runs[-1] if runs else None,
        period_only=arguments.period_only,
        even_if_stale=bool(arguments.run_name),
    )
    if arguments.into:
        replacement = Replacement(timetable, arguments.routes or (), arguments.date, arguments.weekdays)
        written, *warnings = merge_into_feed(
            [replacement], arguments.into, arguments.out, SlowProgress(), first_date=arguments.from_date
        )
    else:
        start = starting_publication(project, given.get("first_date"))
        written, *warnings = export_gtfs(timetable, replace(start, **given), arguments.out)
    for warning in warnings:
        common.say(f"Warning: {warning}")
    common.print_text(written)
    return common.Exit.OK
