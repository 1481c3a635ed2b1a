"""`tfs upgrade` and `tfs join`."""

import argparse
from collections.abc import Callable
from pathlib import Path

from tfs_desktop.cli import common
from tfs_desktop.files import workbook
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project import directions
from tfs_desktop.project.edits.joining import joined
from tfs_desktop.project.project import Noted
from tfs_desktop.project.values import BadValue, parse_text


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    upgrade = subparsers.add_parser(
        "upgrade",
        help="save a workbook in the newest format",
        description="Saves a workbook in the newest format, with the meaning that it had. So does any save.",
    )
    upgrade.add_argument("book", metavar="BOOK", type=Path, help="the project workbook")
    upgrade.set_defaults(run=_upgrade)
    join = subparsers.add_parser(
        "join",
        help="make one route of two directions' workbooks",
        description="Makes one route of two workbooks with a direction each. Your sheets and runs are kept.",
    )
    join.add_argument("book", metavar="BOOK", type=Path, help="the first direction, whose settings prevail")
    join.add_argument("other", metavar="OTHER", type=Path, help="the second direction")
    join.add_argument(
        "--names",
        nargs=2,
        metavar="NAME",
        type=parse_text,
        help="of the directions (default: Outbound Inbound)",
    )
    join.set_defaults(run=_join)
    for parser in (upgrade, join):
        parser.add_argument("--out", metavar="BOOK2", type=Path, required=True, help="the workbook to write")


def _upgrade(arguments: argparse.Namespace) -> int:
    return _save(lambda: (workbook.open_project(arguments.book), []), arguments.out)


def _join(arguments: argparse.Namespace) -> int:
    first, second = workbook.open_project(arguments.book), workbook.open_project(arguments.other)
    one, other = arguments.names or directions.paired_names(first.directions[0], second.directions[0])
    return _save(lambda: joined(first, second, (one, other)), arguments.out)


def _save(change: Callable[[], Noted], path: Path) -> int:
    try:
        project, notes = change()
    except BadValue as problem:
        raise BadFile(str(problem)) from None
    for note in notes:
        common.print_text(note)
    common.save(project, path)
    return common.Exit.OK
