"""What the commands share: arguments, saving, Ctrl+C, and printing."""

import argparse
import contextlib
import json
import math
import os
import re
import signal
import sys
import textwrap
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from enum import IntEnum
from pathlib import Path
from typing import Any, TextIO

from solver_core import Method, Model, Options
from tfs_desktop.awake import kept_awake
from tfs_desktop.files import workbook
from tfs_desktop.files.errors import WouldLose
from tfs_desktop.files.overwriting import OverwriteRule
from tfs_desktop.project import choices, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import BadValue, parse_number
from tfs_desktop.reports.sheet import ReportSheet, Table, shown

_DEFAULTS = Options()
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class Exit(IntEnum):
    OK = 0
    NO_RESULT = 1
    BAD_INPUT = 2
    CONFLICT = 3
    ABORTED = 130


class OutputFailed(Exception):
    """Standard output is full or closed."""


def number(
    minimum: float = 0, maximum: float = math.inf, *, whole: bool = False, above: bool = False
) -> Callable[[str], float]:
    """An argument type. With `above`, the minimum itself is refused."""

    def parse(text: str) -> float:
        try:
            value = parse_number(text)
        except BadValue as problem:
            raise argparse.ArgumentTypeError(str(problem)) from None
        if (
            not minimum <= value <= maximum
            or (above and value == minimum)
            or (whole and not value.is_integer())
        ):
            least = f"above {minimum:g}" if above else f"of at least {minimum:g}"
            most = f" and at most {maximum:g}" if maximum < math.inf else ""
            raise argparse.ArgumentTypeError(f"give a {'whole ' * whole}number {least}{most}, not {text}")
        return int(value) if whole else value

    return parse


def add_book_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("book", metavar="BOOK", type=Path, help="the project workbook")
    parser.add_argument(
        "--budget",
        metavar="B",
        type=number(0, schema.BUDGET.maximum),
        help="in place of the workbook's Budget, in its unit",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    _add_choice(parser, "model", choices.MODELS, _DEFAULTS.model)
    parser.add_argument(
        "--day", metavar="D", help="this day of Demand instead of the average (nominal and crowding)"
    )


def add_search_arguments(parser: argparse.ArgumentParser) -> None:
    _add_choice(parser, "method", choices.METHODS, _DEFAULTS.method)
    parser.add_argument(
        "--gap",
        metavar="G",
        type=number(0, 1),
        help=f"stop when proved within this fraction of the best (default {_DEFAULTS.gap:g}, "
        f"or {choices.PLATFORM_GAP:g} on platform hours)",
    )
    add_time_limit(parser)
    parser.add_argument(
        "--consolidate",
        metavar="K",
        type=number(2, whole=True),
        help=f"make K groups of stops. {choices.CONSOLIDATION.advice}",
    )
    for flag, choice, default in (
        ("--boarding-weight", choices.BOARDING_WEIGHT, _DEFAULTS.boarding_weight),
        ("--alighting-weight", choices.ALIGHTING_WEIGHT, _DEFAULTS.alighting_weight),
    ):
        parser.add_argument(flag, metavar="W", type=number(), help=f"{choice.advice} (default {default:g})")


def add_time_limit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-limit",
        metavar="S",
        type=number(above=True),
        help=f"in seconds (default {_DEFAULTS.time_limit:g})",
    )


def _add_choice(
    parser: argparse.ArgumentParser, name: str, offered: Mapping[Any, choices.Choice], default: str
) -> None:
    parser.add_argument(
        f"--{name}",
        metavar=name[0].upper(),
        type=str.lower,
        choices=list(map(str, offered)),
        default=str(default),
        help=f"see below (default {default})",
    )
    entries = (
        textwrap.fill(
            f"{choice.name}. {choice.advice}", 79, initial_indent=f"  {value:<15}", subsequent_indent=" " * 17
        )
        for value, choice in offered.items()
    )
    parser.epilog = "\n".join([f"{parser.epilog}\n" if parser.epilog else "", f"{name}s:", *entries])
    parser.formatter_class = argparse.RawDescriptionHelpFormatter


def options_from(arguments: argparse.Namespace, project: Project | None = None) -> Options:
    """From whichever of the arguments the command has."""
    given: dict[str, Any] = {}
    for field in fields(Options):
        if (value := getattr(arguments, field.name, None)) is not None:
            given[field.name] = {"model": Model, "method": Method}.get(field.name, type(value))(value)
    return replace(choices.usual_options(project), **given)


def overwrite_rule(arguments: argparse.Namespace) -> OverwriteRule:
    """Every path that the command is given, but --out, is one of its inputs."""
    given = [value for name, value in vars(arguments).items() if name != "out"]
    inputs = [value for value in given if isinstance(value, Path)]
    inputs += map(Path, getattr(arguments, "files", ()))
    # A network's routes are no earlier output of the same command for one route.
    for_network = getattr(arguments, "all_routes", False) or ("book" in arguments and arguments.book.is_dir())
    command = arguments.command + " for a network" * for_network
    return OverwriteRule(command, tuple(inputs), arguments.force)


def check_saveable(project: Project, path: Path) -> None:
    """Before long work, so that it is not done in vain. `save` checks again."""
    with _losses_explained(path):
        workbook.check_saveable(project, path)


def save(project: Project, path: Path, run: Run | None = None, sheets: Sequence[ReportSheet] = ()) -> None:
    """Warns of what a copy lacks. The opened file is not replaced with a loss, or if it has changed."""
    expect = workbook.opened_stamp(project) if workbook.is_opened_file(project, path) else None
    lost: list[str] = []
    with _losses_explained(path):
        workbook.save_project(project, path, run=run, sheets=sheets, expect=expect, on_losses=lost.extend)
    for loss in lost:
        say(f"Warning: not kept in {path.name}: {loss}")
    say(f"Saved {path}")


@contextlib.contextmanager
def _losses_explained(path: Path) -> Iterator[None]:
    try:
        yield
    except WouldLose as error:
        raise WouldLose(
            f"Warning: saving over {path.name} would lose part of it, so it is left as it is. "
            "Give --out another name.",
            error.losses,
        ) from None


@contextlib.contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl+C sets the event, so that the work ends with what it has; the second aborts.

    Such work is long, so the computer is kept awake meanwhile.
    """
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def interrupted(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    previous = signal.signal(signal.SIGINT, interrupted)
    try:
        with kept_awake():
            yield stop
    finally:
        signal.signal(signal.SIGINT, previous)


def say(text: str) -> None:
    """Progress, warnings and errors."""
    with contextlib.suppress(OSError):  # Nobody can be told, and the work is still worth finishing.
        _write(sys.stderr, f"{text}\n")


def print_text(text: str = "", end: str = "\n") -> None:
    try:
        _write(sys.stdout, text + end)
    except OSError as error:
        raise OutputFailed(
            f"The output could not be written ({error.strerror}). Free some space, or send it elsewhere."
        ) from error


def _write(stream: TextIO | None, text: str) -> None:
    """A program without a console has no streams."""
    if stream is None:
        return
    try:
        if text:
            stream.write(_harmless(text))
        stream.flush()
    except OSError:
        # Python would fail again on what is left when it exits.
        with contextlib.suppress(OSError), Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def print_json(value: Any) -> None:
    """Strict JSON in ASCII, with null for a number that is not finite."""
    text = json.dumps(value, default=lambda number: number.tolist())
    print_text(json.dumps(json.loads(text, parse_constant=lambda _: None), allow_nan=False))


def print_table(table: Table) -> None:
    table = table.with_seconds()
    rows = [[" ".join(shown(figure).split()) for figure in row] for row in table.figures()]
    if table.has_header:
        rows.insert(0, [" ".join(column.title.split()) for column in table.columns])
    widths = [
        max((len(row[at]) for row in rows if at < len(row)), default=0) for at in range(len(table.columns))
    ]
    right = [table.has_header and table.is_numeric(at) for at in range(len(widths))]
    for row in rows:
        cells = (
            text.rjust(widths[at]) if right[at] else text.ljust(widths[at]) for at, text in enumerate(row)
        )
        print_text("  ".join(cells).rstrip())


def _harmless(text: str) -> str:
    """A name from a file must not send the terminal commands."""
    return _CONTROL.sub("?", text)
