"""`tfs evaluate`."""

import argparse
from pathlib import Path

import solver_core
from tfs_desktop.cli import common
from tfs_desktop.cli.output import print_run
from tfs_desktop.project.faults import BadProject, Fault
from tfs_desktop.project.runs.run import make_run


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "evaluate", help="price today's timetable", description="Prices the Timetable sheet under a model."
    )
    common.add_book_arguments(parser)
    common.add_model_arguments(parser)
    common.add_time_limit(parser)
    parser.add_argument(
        "--out", metavar="RESULT.xlsx", type=Path, help="save the project with its result sheets"
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    project, problem = common.load(arguments)
    if not problem.today:
        message, cure = (
            "There is no timetable to price.",
            "List today's trips: Departure, Pattern and Vehicle.",
        )
        raise BadProject([Fault(sheet="Timetable", message=message, cure=cure)])
    if arguments.out:
        common.check_saveable(project, arguments.out)
    options = common.options_from(arguments)
    with common.stop_on_interrupt() as stop:
        priced = solver_core.evaluate(problem, problem.today, options, stop=stop)
    today = make_run("Today", project, problem, options, priced)
    print_run(today, as_json=arguments.json)
    if arguments.out:
        common.save(project.with_run(today), arguments.out, today)
    return common.Exit.OK
