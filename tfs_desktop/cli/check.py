"""`tfs check`."""

import argparse
from pathlib import Path

from solver_core import Problem
from tfs_desktop.cli import common
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project import schema
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import Project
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
    route = None if blocking else to_route(project)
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
        if route:
            common.print_text(
                f"No problems: {'; '.join(_sizes(project, *way) for way in route.directions.items())}."
            )
        else:
            common.say(f"{counted(blocking, 'problem')} to mend before solving.")
    return common.Exit.BAD_INPUT if blocking else common.Exit.OK


def _sizes(project: Project, direction: str, problem: Problem) -> str:
    sizes = (
        counted(len(problem.line.stops), "stop"),
        counted(len(problem.line.patterns), "pattern"),
        counted(len(problem.demand.days), "day"),
        counted(len(project.rows(schema.DEMAND, direction)), "demand row"),
        f"{counted(problem.demand.mean.sum(), 'rider')} a day",
        f"{counted(len(problem.today), 'trip')} today",
    )
    return f"{direction} has " * bool(direction) + ", ".join(sizes)
