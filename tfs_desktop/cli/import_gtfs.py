"""`tfs import-gtfs`."""

import argparse
import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING

from tfs_desktop.cli import common
from tfs_desktop.cli.arguments import SlowProgress, clock_time, date
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import counted, listed

if TYPE_CHECKING:
    from tfs_desktop.files.gtfs.catalogue import Catalogue
    from tfs_desktop.files.gtfs.importing import Choices


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "import-gtfs",
        help="start a project from a GTFS feed",
        description="Takes stops, patterns, run times and today's timetable from a GTFS feed. "
        "Without --route or --all-routes, lists the feed's routes.",
    )
    add = parser.add_argument
    add("feed", metavar="FEED", type=Path, help="a zip file or a folder")
    add(
        "--route",
        metavar="R",
        action="append",
        help="an ID or a name; repeat it for routes that share a trunk",
    )
    add("--all-routes", action="store_true", help="a workbook for each route, both ways, in the folder --out")
    add(
        "--direction",
        choices=("0", "1", "both"),
        type=str.lower,
        default="both",
        help="both, for the whole route and day (default); or one direction_id, for its peak alone",
    )
    add(
        "--date",
        metavar="YYYY-MM-DD",
        type=date,
        help="the day of today's timetable (default: an ordinary weekday)",
    )
    add(
        "--service",
        metavar="ID",
        action="append",
        default=[],
        help="only this service_id of that date; may be repeated",
    )
    add(
        "--out",
        metavar="BOOK",
        type=Path,
        help="the project workbook to write, or with --all-routes a folder",
    )
    add(
        "--branch",
        metavar="N",
        type=common.number(1, whole=True),
        help="plan this branch, and fix the trips of the others; the busiest is 1 (default: plan them all)",
    )
    add("--own-trips", action="store_true", help="leave out the other branches' trips instead")
    add(
        "--run-times",
        choices=("typical", "exact", "hourly", "single"),
        default="typical",
        help="by time of day without any one trip's luck (default), exactly as published, as medians by "
        "hour, or one set a pattern",
    )
    add("--no-standards", action="store_true", help="do not keep today's longest gaps and headways as rules")
    add(
        "--start",
        metavar="TIME",
        type=clock_time,
        help="of the period to plan (default: the whole day; for one direction, the morning peak)",
    )
    add("--end", metavar="TIME", type=clock_time, help="of the period to plan")
    add("--seats", metavar="N", type=common.number(0, 1e6), help="per vehicle (default: typical of the mode)")
    add("--capacity", metavar="N", type=common.number(0, 1e6, above=True), help="seated and standing")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from tfs_desktop.files.gtfs.catalogue import read_catalogue
    from tfs_desktop.project.project import Project

    if arguments.all_routes and (arguments.route or arguments.branch or arguments.direction != "both"):
        raise BadFile("--all-routes takes each route both ways. Leave out --route, --branch and --direction.")
    if arguments.all_routes and not arguments.out:
        raise BadFile("Give --out the folder for the workbooks.")
    if not arguments.all_routes and bool(arguments.route) != bool(arguments.out):
        raise BadFile("Give both --route and --out, or neither to list the feed's routes.")
    if arguments.route:
        common.check_saveable(Project(), arguments.out)
    catalogue = read_catalogue(arguments.feed, SlowProgress())
    if arguments.all_routes:
        _import_all_routes(catalogue, arguments)
    elif arguments.route:
        _import_line(catalogue, arguments)
    else:
        _list_routes(catalogue)
    return common.Exit.OK


def _list_routes(catalogue: "Catalogue") -> None:
    for route in catalogue.routes.values():
        ways = "".join(f"  {way}: {sign or '?'}" for way, sign in catalogue.directions([route.id]).items())
        trips = counted(len(catalogue.trips_of([route.id])), "trip")
        common.print_text(f"{route.id}  {route.label} ({trips}){ways}")


def _import_line(catalogue: "Catalogue", arguments: argparse.Namespace) -> None:
    from tfs_desktop.files.gtfs.importing import to_project
    from tfs_desktop.files.gtfs.reading import read_line

    routes, direction = [catalogue.find_route(r).id for r in arguments.route], arguments.direction
    day = arguments.date or _ordinary_date(catalogue, routes, direction)
    line = read_line(catalogue, routes, direction, day, arguments.service, SlowProgress())
    imported = to_project(line, _choices(arguments))
    for note in imported.notes:
        common.say(note)
    common.say(f"Starting values, which GTFS lacks; check them: {imported.starting_values}")
    for standard, words in ({} if arguments.no_standards else imported.standards).items():
        common.say(f"Kept as a rule, unless --no-standards is given. {standard}: {words}")
    common.save(imported.project, arguments.out)
    common.print_text(imported.summary)


def _import_all_routes(catalogue: "Catalogue", arguments: argparse.Namespace) -> None:
    from tfs_desktop.files.gtfs.network import import_all_routes

    day = arguments.date or _ordinary_date(catalogue, list(catalogue.routes), "both")
    failed = []
    for done in import_all_routes(
        catalogue, day, arguments.out, _choices(arguments), arguments.service, SlowProgress()
    ):
        if done.workbook:
            common.print_text(f"{done.workbook.name}: {done.outcome}")
            for note in done.notes:
                common.say(f"  {note}")
        else:
            failed.append(done.route.name)
            common.say(f"Warning: route {done.route.label} was not imported. {done.outcome}")
    if not (written := len(catalogue.routes) - len(failed)):
        raise BadFile("No route was imported, for the reasons above.")
    common.say("GTFS has no vehicle sizes or rules for layovers: check the starting values in each workbook.")
    lacking = f" Not imported: {', '.join(failed)}." if failed else ""
    common.print_text(f"Wrote {counted(written, 'workbook')} to {arguments.out}.{lacking}")


def _ordinary_date(catalogue: "Catalogue", routes: list[str], direction: str) -> dt.date:
    if (day := catalogue.ordinary_date(routes, direction)) is None:
        way = "" if direction == "both" else f" in direction {direction}"
        raise BadFile(f"Route {listed(routes)} never runs{way}. Choose another.")
    common.say(f"Using {day:%A} {day}.")
    return day


def _choices(arguments: argparse.Namespace) -> "Choices":
    from tfs_desktop.files.gtfs.importing import Choices
    from tfs_desktop.files.gtfs.run_times import RunTimeDetail
    from tfs_desktop.files.gtfs.standards import Standard

    return Choices(
        standards=frozenset(() if arguments.no_standards else Standard),
        detail=RunTimeDetail(arguments.run_times),
        **{
            name: getattr(arguments, name)
            for name in ("branch", "own_trips", "start", "end", "seats", "capacity")
        },
    )
