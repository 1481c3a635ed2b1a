"""`tfs evaluate`."""

import argparse
from pathlib import Path

from tfs_desktop.cli import common, network, planning
from tfs_desktop.cli.output import print_run
from tfs_desktop.project.faults import BadProject, Fault
from tfs_desktop.project.runs import pricing


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "evaluate",
        help="price today's timetable",
        description="Prices the Timetable sheet under a model. Given a folder of routes, it prices today's "
        "network for riders' whole journeys.",
    )
    common.add_book_arguments(parser)
    planning.add_fleet_argument(parser)
    common.add_model_arguments(parser)
    common.add_time_limit(parser)
    parser.add_argument(
        "--out", metavar="RESULT.xlsx", type=Path, help="save the project with its result sheets"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    if arguments.book.is_dir():
        return network.evaluate(arguments)
    project, route = planning.load_route(arguments)
    if not any(problem.today for problem in route.directions.values()):
        message = "There is no timetable to price."
        cure = "List today's trips: Departure, Pattern and Vehicle."
        raise BadProject([Fault(sheet="Timetable", message=message, cure=cure)])
    if arguments.out:
        common.check_saveable(project, arguments.out)
    options = common.options_from(arguments)
    with common.stop_on_interrupt() as stop:
        priced = pricing.price(route, pricing.todays_trips(route), options, stop)
        compare = arguments.out or not arguments.json
        even = pricing.price_even_headway(route, options, stop) if compare else None
    today = pricing.make_run("Today", project, route, options, priced, pricing.Baselines(priced, even))
    print_run(today, as_json=arguments.json)
    if arguments.out:
        common.save(project.with_run(today), arguments.out, today)
    return common.Exit.OK
