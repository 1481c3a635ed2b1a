"""`tfs check`."""

import argparse
from pathlib import Path

from tfs_desktop.cli import common
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.problem import to_problem
from tfs_desktop.project.values import counted


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "check",
        help="list every problem in a workbook",
        description="Lists every problem, with its sheet, its cell and what to do about it.",
    )
    parser.add_argument("book", metavar="BOOK", type=Path, help="the project workbook")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    project = open_project(arguments.book)
    faults = check(project)
    blocking = sum(fault.blocking for fault in faults)
    problem = None if blocking else to_problem(project)
    if arguments.json:
        listed = [
            {
                "sheet": f.title or f.sheet,
                "cell": f.cell or None,
                "message": f.message,
                "cure": f.cure,
                "blocking": f.blocking,
            }
            for f in faults
        ]
        common.print_json({"ok": not blocking, "problems": listed})
    else:
        for fault in faults:
            if fault.blocking:
                common.print_text(str(fault))
            else:
                common.say(f"Warning: {fault}")
        if problem:
            sizes = [
                counted(len(problem.line.stops), "stop"),
                counted(len(problem.line.patterns), "pattern"),
                counted(len(problem.demand.days), "day"),
                counted(len(project.table(schema.DEMAND)), "demand row"),
                f"{counted(problem.demand.mean.sum(), 'rider')} a day",
                f"{counted(len(problem.today), 'trip')} today",
            ]
            common.print_text(f"No problems: {', '.join(sizes)}.")
        else:
            common.say(f"{counted(blocking, 'problem')} to mend before solving.")
    return common.Exit.BAD_INPUT if blocking else common.Exit.OK
