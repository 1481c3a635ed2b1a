"""What the imports of demand and of run times share: flags, files, open questions and the account."""

import argparse
import glob
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tfs_desktop.cli import common
from tfs_desktop.cli.arguments import clock_time, weekdays
from tfs_desktop.files.demand_import.mapping import CHOICES, Existing, ImportMapping, Role

if TYPE_CHECKING:
    from tfs_desktop.files.demand_import.outcome import ImportOutcome


def add_reading_arguments(
    parser: argparse.ArgumentParser, roles: Sequence[Role], doubts: Sequence[str]
) -> tuple[Callable[..., object], ...]:
    """`doubts` are those of `CHOICES` that can come up. Returns the means to add to each group of flags."""
    titles = ("where things are", "which rows", "what is ambiguous")
    where, which, doubt = (parser.add_argument_group(title).add_argument for title in titles)
    where(
        "--sheet",
        dest="sheets",
        metavar="NAME",
        action="append",
        help="read only this sheet; may be repeated",
    )
    where("--header-row", metavar="N", type=common.number(whole=True), help="the row of headings; 0 for none")
    for add, flag, shape, read_key, advice in (
        (where, "--column", "ROLE=HEADING", _one_of(roles), f"ROLE is one of {', '.join(roles)}"),
        (where, "--stop", "NAME=ID", str, "match a stop; without ID, leave it out"),
        (which, "--filter", "HEADING=VALUE", str, "repeat to keep more; * keeps all"),
    ):
        add(flag, metavar=shape, action="append", type=_pair(read_key), help=advice)
    which("--days", dest="weekdays", metavar="DAYS", type=weekdays, help="keep only dates on, say, mon-fri")
    for setting in doubts:
        advice = "; ".join(f"{value} ({meaning})" for value, meaning in CHOICES[setting].items())
        doubt(f"--{setting.replace('_', '-')}", metavar="HOW", choices=list(CHOICES[setting]), help=advice)
    doubt(
        "--time-zone", metavar="ZONE", help="the line's, if not the feed's; unmarked timestamps are then UTC"
    )
    doubt("--day-starts", metavar="TIME", type=clock_time, help="earlier times belong to the night before")
    return where, which, doubt


def add_existing_arguments(parser: argparse.ArgumentParser, what: str, adding: str) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    replacing = f"replace all {what}; by default other directions, days and hours are kept"
    for flag, existing, advice in (
        ("--replace", Existing.REPLACE, replacing),
        ("--add", Existing.ADD, adding),
    ):
        add(flag, dest="existing", action="store_const", const=existing, default=Existing.UPDATE, help=advice)


def _pair(read_key: Callable[[str], Any]) -> Callable[[str], tuple[Any, str]]:
    def parse(text: str) -> tuple[Any, str]:
        key, equals, value = text.partition("=")
        if not equals:
            raise argparse.ArgumentTypeError(f"give two things with = between them, not {text}")
        return read_key(key.strip()), value.strip()

    return parse


def _one_of(roles: Sequence[Role]) -> Callable[[str], Role]:
    def parse(text: str) -> Role:
        name = {"date": "day", "departure": "time"}.get(text.lower(), text.lower())
        if name not in roles:
            raise argparse.ArgumentTypeError(f"give one of {', '.join(roles)} before the =, not {text}")
        return Role(name)

    return parse


def with_flags(mapping: ImportMapping, arguments: argparse.Namespace) -> ImportMapping:
    given = {
        f.name: value for f in fields(mapping) if (value := getattr(arguments, f.name, None)) is not None
    }
    given |= {name: tuple(value) for name, value in given.items() if isinstance(value, list)}
    filters: dict[str, tuple[str, ...]] = {}
    for heading, value in arguments.filter or ():
        filters[heading] = () if value == "*" else (*filters.get(heading, ()), value)
    columns = {heading: role for role, heading in arguments.column or ()}
    return mapping.changed(**given, filters=filters, columns=columns, stops=dict(arguments.stop or ()))


def paths(names: list[str]) -> list[Path]:
    """Windows leaves *.csv to the program."""
    found = (sorted(glob.glob(name)) if not Path(name).exists() else [] for name in names)  # noqa: PTH207
    return [Path(path) for name, paths in zip(names, found, strict=True) for path in paths or [name]]


def what_is_open(outcome: "ImportOutcome") -> str:
    lines = []
    for question in outcome.open_questions:
        lines += [question.text, *(f"  {answer.label}:  {answer.flags}" for answer in question.answers)]
    if outcome.problem:
        lines += [outcome.problem, *(note for note in outcome.notes if "--stop" in note)]
    return "\n".join(["Nothing was imported.", *lines])


def print_tally(outcome: "ImportOutcome") -> None:
    tally = outcome.tally()
    width = max(len(count) for count, _, _ in tally)
    for sign, (count, fate, where) in zip(" =" + "+" * len(tally), tally, strict=False):
        common.print_text(f"{sign} {count:>{width}} {fate}{f' ({where})' if where else ''}")
