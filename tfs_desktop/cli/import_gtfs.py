"""`tfs import-gtfs`."""

import argparse
from pathlib import Path

from tfs_desktop.cli import common
from tfs_desktop.cli.arguments import SlowProgress, clock_time, date
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import counted


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "import-gtfs",
        help="start a project from a GTFS feed",
        description="Takes stops, patterns, run times and today's timetable from a GTFS feed. "
        "Without --route, lists the feed's routes.",
    )
    add = parser.add_argument
    add("feed", metavar="FEED", type=Path, help="a zip file or a folder")
    add(
        "--route",
        metavar="R",
        action="append",
        help="an ID or a name; repeat it for routes that share a line",
    )
    add("--direction", choices=("0", "1"), default="0", help="the feed's direction_id (default 0)")
    add(
        "--date",
        metavar="YYYY-MM-DD",
        type=date,
        help="the day of today's timetable (default: a usual weekday)",
    )
    add("--out", metavar="BOOK", type=Path, help="the project workbook to write")
    add(
        "--branch",
        metavar="N",
        type=common.number(1, whole=True),
        help="which branch, where the line has several",
    )
    add(
        "--own-trips",
        action="store_true",
        help="leave out other branches' trips, even where they share stops",
    )
    add(
        "--run-times",
        choices=("exact", "hourly", "single"),
        default="exact",
        help="by time of day as published, as medians by hour, or one set a pattern (default exact)",
    )
    add("--start", metavar="TIME", type=clock_time, help="of the period to plan (default: the morning peak)")
    add("--end", metavar="TIME", type=clock_time, help="of the period to plan")
    add("--seats", metavar="N", type=common.number(0, 1e6), help="per vehicle (default: typical of the mode)")
    add("--capacity", metavar="N", type=common.number(0, 1e6, above=True), help="seated and standing")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from tfs_desktop.files.gtfs.catalogue import read_catalogue, usual_date
    from tfs_desktop.files.gtfs.importing import Choices, read_line, to_project
    from tfs_desktop.files.gtfs.lines import BRANCHES_EXPLAINED
    from tfs_desktop.files.gtfs.run_times import Detail
    from tfs_desktop.project.project import Project

    if bool(arguments.route) != bool(arguments.out):
        raise BadFile("Give both --route and --out, or neither to list the feed's routes.")
    if arguments.out:
        common.check_saveable(Project(), arguments.out)
    progress = SlowProgress()
    catalogue = read_catalogue(arguments.feed, progress)
    if not arguments.route:
        for route in catalogue.routes.values():
            ways = "".join(
                f"  {way}: {sign or '?'}" for way, sign in catalogue.directions([route.id]).items()
            )
            trips = counted(len(catalogue.trips_of([route.id])), "trip")
            common.print_text(f"{route.id}  {route.label} ({trips}){ways}")
        return common.Exit.OK
    if (day := arguments.date) is None:
        routes = [catalogue.find_route(route).id for route in arguments.route]
        if (day := usual_date(catalogue.trips_by_date(routes, arguments.direction))) is None:
            raise BadFile(
                f"Route {', '.join(routes)} never runs in direction {arguments.direction}. Choose another."
            )
        common.say(f"Using {day:%A} {day}.")
    line = read_line(catalogue, arguments.route, arguments.direction, day, progress)
    if (arguments.branch or 1) > len(line.branches) or (len(line.branches) > 1 and not arguments.branch):
        options = [f"  --branch {number}  {branch}" for number, branch in enumerate(line.branches, 1)]
        why = BRANCHES_EXPLAINED if len(line.branches) > 1 else "The line has no branches."
        raise BadFile("\n".join([f"{why} Choose:", *options]))
    choices = Choices(
        branch=(arguments.branch or 1) - 1,
        shared_trips=not arguments.own_trips,
        detail=Detail(arguments.run_times),
        **{name: getattr(arguments, name) for name in ("start", "end", "seats", "capacity")},
    )
    imported = to_project(line, choices)
    for note in imported.notes:
        common.say(note)
    common.say(f"Starting values, which GTFS lacks; check them: {imported.starting_values}")
    common.save(imported.project, arguments.out)
    common.print_text(imported.summary)
    return common.Exit.OK
