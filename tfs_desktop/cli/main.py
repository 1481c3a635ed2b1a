"""`tfs`: finds the command, and turns what goes wrong into a message and an exit status."""

import argparse
import importlib
import io
import sys
from collections.abc import Sequence

from solver_core import Conflict, Interrupted, SolverError
from tfs_desktop.cli.common import Exit, OutputFailed, overwrite_rule, print_text, say
from tfs_desktop.files.errors import FileError, WouldReplace
from tfs_desktop.project.faults import BadProject
from tfs_desktop.resources import APP_NAME, VERSION

COMMANDS = (
    "solve",
    "evaluate",
    "check",
    "studies",
    "new",
    "routes",
    "import_gtfs",
    "import_demand",
    "import_run_times",
    "export_gtfs",
    "export_schedule",
    "batch",
    "network",
    "report",
)
"""Modules of this package. Each has `add_parser(subparsers)`, which sets `run(arguments) -> status`."""


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A Windows pipe is in a code page that lacks most letters.
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(argv)
        print_text(end="")  # argparse prints by itself, and hides a failure.
    except OutputFailed as failure:
        if not isinstance(failure.__cause__, BrokenPipeError):  # That is what `| head` does.
            say(str(failure))
        return Exit.NO_RESULT
    return status


def _run(argv: Sequence[str] | None) -> int:
    try:
        arguments = _parser().parse_args(argv)
    except SystemExit as ending:
        return int(ending.code or 0)
    try:
        with overwrite_rule(arguments).applied():
            return int(arguments.run(arguments))
    except WouldReplace as error:
        say(f"{error}\nTo replace it all the same, add --force.")
        return Exit.BAD_INPUT
    except (BadProject, FileError, SolverError) as error:
        say(str(error))
        return {Conflict: Exit.CONFLICT, Interrupted: Exit.NO_RESULT}.get(type(error), Exit.BAD_INPUT)
    except MemoryError:
        say("There is not enough memory. Close other programs, or use fewer days or a shorter period.")
        return Exit.NO_RESULT
    except KeyboardInterrupt:
        say("Stopped.")
        return Exit.ABORTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tfs",
        description=f"{APP_NAME}: sets the departures of a transit line when demand is uncertain.",
        epilog="Exit status: 0 with a result, 2 for bad input, 3 where the rules cannot all be met.",
    )
    parser.add_argument("--version", action="version", version=f"tfs {VERSION}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        importlib.import_module(f"{__package__}.{name}").add_parser(subparsers)
    for name, command in subparsers.choices.items():
        command.set_defaults(command=name)
        command.add_argument(
            "--force", action="store_true", help="replace a file that would be kept: an input, or your work"
        )
        command.allow_abbrev = False  # A short form that works today would break when a flag is added.
    return parser
