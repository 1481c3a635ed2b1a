"""`tfs export-schedule`."""

import argparse
from dataclasses import replace
from pathlib import Path

from solver_core import Options
from tfs_desktop.cli import common, network
from tfs_desktop.cli.report import saved_run
from tfs_desktop.files.workbook import open_project


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "export-schedule",
        help="write the schedule for operations, as a workbook or PDF",
        description="Writes a short workbook or PDF to print: vehicles, hours, kilometres and cost beside "
        "today's, the headways, each direction's timetable, the blocks, and the changes from today.",
    )
    parser.add_argument(
        "book", metavar="BOOK", type=Path, help="the project workbook, or the folder of a network's plan"
    )
    parser.add_argument(
        "--run", metavar="NAME", dest="run_name", help="default: the newest; without any, today's timetable"
    )
    parser.add_argument("--out", metavar="SCHEDULE.xlsx|SCHEDULE.pdf", type=Path, required=True)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from tfs_desktop.files.schedule import save_schedule
    from tfs_desktop.project.runs.pricing import todays_run
    from tfs_desktop.project.runs.solving import with_all_figures

    if arguments.book.is_dir():
        return network.export_schedule(arguments)
    project = open_project(arguments.book)
    with common.stop_on_interrupt() as stop:
        if project.runs or arguments.run_name:
            chosen = with_all_figures(project, saved_run(project, arguments), stop)
        else:
            common.say(f"{arguments.book.name} holds no run, so this is the schedule of today's timetable.")
            chosen = replace(todays_run(project, Options(), stop), name="Today's timetable")
    for warning in save_schedule(project, chosen, arguments.out):
        common.say(f"Warning: {warning}")
    common.say(f"Saved {arguments.out}")
    return common.Exit.OK
