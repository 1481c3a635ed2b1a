"""`tfs new`."""

import argparse
from dataclasses import fields
from pathlib import Path

from solver_core import BadProblem
from tfs_desktop.cli import common
from tfs_desktop.cli.common import number
from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.project.project import new_project
from tfs_desktop.project.synthetic import Recipe, generate


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "new",
        help="write a blank template or a synthetic project",
        description="Writes a blank template, or with --synthetic a made-up line with its demand.",
    )
    parser.add_argument("book", metavar="BOOK", type=Path, help="the workbook to write; it must not exist")
    parser.add_argument("--synthetic", dest="kind", choices=("bus", "rail"), help="the kind of line")
    sizes = parser.add_argument_group("with --synthetic")
    sizes.add_argument(
        "--both-ways", action="store_true", default=None, help="a whole day in both directions"
    )
    for name, kind, text in (
        ("stops", number(3, 300, whole=True), "number of stops"),
        ("days", number(1, 1000, whole=True), "weekdays of demand"),
        ("hours", number(0.5, 24), "length of the period to plan, or of the day's service"),
        ("patterns", number(1, 20, whole=True), "number of stopping patterns"),
        ("slot_minutes", number(0.5, 60), "minutes between possible departures"),
        ("headway", number(1, 120), "minutes between today's trips in the peaks"),
        ("load", number(0.01, 3), "riders over capacity today, at the busiest place and time"),
        ("seed", number(whole=True), "the same seed gives the same project"),
    ):
        sizes.add_argument(f"--{name.replace('_', '-')}", metavar="N", type=kind, help=text)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    if arguments.book.exists() and not arguments.force:
        raise CannotWrite(f"{arguments.book} exists already. Give another name, or add --force.")
    given = {
        field.name: value
        for field in fields(Recipe)
        if (value := getattr(arguments, field.name, None)) is not None
    }
    if given and not arguments.kind:
        raise BadProblem("Sizes are for a synthetic project. Add --synthetic bus or --synthetic rail.")
    recipe = Recipe.whole_day if arguments.both_ways else Recipe
    common.save(generate(recipe(**given)) if given else new_project(), arguments.book)
    return common.Exit.OK
