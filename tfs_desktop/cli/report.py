"""`tfs report`."""

import argparse
from pathlib import Path

from tfs_desktop.cli import common
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.workbook import open_project
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import name_matcher


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "report",
        help="write a printable PDF report",
        description="Writes a short PDF report of a run that is saved in the workbook.",
    )
    parser.add_argument("book", metavar="BOOK", type=Path, help="a workbook with a run")
    parser.add_argument("--run", metavar="NAME", dest="run_name", help="default: the newest")
    parser.add_argument("--out", metavar="REPORT.pdf", type=Path, required=True)
    parser.set_defaults(run=run)


def saved_run(project: Project, arguments: argparse.Namespace) -> Run:
    """The one that --run names, or else the newest."""
    runs = {saved.name: saved for saved in project.runs}
    if not runs:
        raise BadFile(f"{arguments.book.name} holds no run. Make one with: tfs solve BOOK --out RESULT.xlsx")
    name = name_matcher(runs)(arguments.run_name or project.runs[-1].name)
    if name not in runs:
        raise BadFile(f'{arguments.book.name} has no run "{name}". Give --run one of: {", ".join(runs)}.')
    return runs[name]


def run(arguments: argparse.Namespace) -> int:
    from tfs_desktop.files.pdf import save_pdf_report
    from tfs_desktop.project.runs.solving import with_all_figures

    project = open_project(arguments.book)
    chosen = with_all_figures(project, saved_run(project, arguments))
    for warning in save_pdf_report(project, chosen, arguments.out):
        common.say(f"Warning: {warning}")
    common.say(f"Saved {arguments.out}")
    return common.Exit.OK
