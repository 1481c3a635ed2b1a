"""`tfs solve`."""

import argparse
from pathlib import Path

from solver_core import BadProblem, Progress, SolverError
from solver_core.data.results import gap_minutes
from tfs_desktop.cli import common, planning
from tfs_desktop.cli.output import print_run
from tfs_desktop.reports.wording import gap_with_minutes

_SECONDS_BETWEEN_LINES = 1.0


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "solve",
        help="find the best timetable",
        description="Finds the best timetable. Ctrl+C stops the search and keeps the best so far.",
    )
    common.add_book_arguments(parser)
    planning.add_fleet_argument(parser)
    common.add_model_arguments(parser)
    common.add_search_arguments(parser)
    parser.add_argument(
        "--out",
        metavar="RESULT.xlsx",
        type=Path,
        help="save the project with its result sheets; BOOK is untouched unless it is named here",
    )
    parser.add_argument("--name", help="of the run in the saved project; replaces a run of that name")
    parser.add_argument(
        "--margins",
        action="store_true",
        help="also say what one more vehicle would buy and one fewer would cost (two more solves)",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from tfs_desktop.project.runs.solving import complete_run, solve_project

    project, route = planning.load_route(arguments)
    if arguments.margins and route.fleet is None:
        raise BadProblem(
            "--margins needs a fleet, and this workbook counts its vehicles by cycles. Give --fleet too."
        )
    if arguments.out:
        common.check_saveable(project, arguments.out)
    with common.stop_on_interrupt() as stop:
        solved = solve_project(
            project,
            common.options_from(arguments, project),
            name=arguments.name,
            compare=bool(arguments.out or route.fleet or not arguments.json),
            progress=ProgressPrinter(),
            stop=stop,
        )
        if arguments.margins and not stop.is_set():
            common.say("Solving with one vehicle more, and one fewer")
            try:
                solved = complete_run(project, solved, stop)
            except SolverError as error:  # Ctrl+C too. The timetable itself is not lost with them.
                common.say(f"Warning: the margins are not known. {error}")
        try:
            if arguments.out:
                common.save(project.with_run(solved), arguments.out, solved)
        finally:  # Neither a failed save nor a closed pipe may cost the timetable.
            print_run(solved, as_json=arguments.json)
    return common.Exit.OK


class ProgressPrinter:
    def __init__(self) -> None:
        self._stages: set[str] = set()
        self._last = 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.stage in self._stages and progress.seconds < self._last + _SECONDS_BETWEEN_LINES:
            return
        self._stages.add(progress.stage)
        self._last = progress.seconds
        line = f"{progress.seconds:6.1f} s  {progress.stage}"
        if progress.iterations:
            latest = progress.iterations[-1]
            line += f"; best {latest.upper:,.1f}"
            if latest.gap is not None:
                minutes = gap_minutes(latest.upper, latest.lower, progress.riders)
                line += f", gap {gap_with_minutes(latest.gap, minutes)}"
        common.say(line)
