"""`tfs batch`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tfs_desktop.cli import common, planning

if TYPE_CHECKING:
    from tfs_desktop.batch.outcome import Outcome

_MESSAGES_PRINTED = 5


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "batch",
        help="solve a folder of workbooks",
        description="Solves every workbook in a folder, on all cores, and writes one summary.\n"
        "Run it again to go on after Ctrl+C, or to solve only what has changed.",
    )
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="its workbooks are left untouched")
    parser.add_argument(
        "--out",
        metavar="SUMMARY.xlsx",
        type=Path,
        help='default: batch.xlsx in FOLDER. The result workbooks go to "SUMMARY results" beside it',
    )
    planning.add_worker_arguments(parser)
    parser.add_argument("--budget", metavar="B", type=common.number(), help="in place of each workbook's")
    planning.add_fleet_argument(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    common.add_model_arguments(parser)
    common.add_search_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from tfs_desktop.batch.folder import results_folder, solve_folder
    from tfs_desktop.batch.outcome import Failure

    summary = arguments.out or arguments.folder / "batch.xlsx"
    with common.stop_on_interrupt() as stop, planning.workers_from(arguments) as workers:
        outcomes = solve_folder(
            arguments.folder,
            summary,
            common.options_from(arguments),
            workers,
            budget=arguments.budget,
            fleet=arguments.fleet,
            force=arguments.force,
            progress=common.say,
            stop=stop,
        )
    unsolved = [outcome for outcome in outcomes if not outcome.is_solved]
    for outcome in unsolved:
        for message in outcome.messages[:_MESSAGES_PRINTED]:
            common.say(f"{outcome.workbook}: {message}")
        if len(outcome.messages) > _MESSAGES_PRINTED:
            common.say(f"{outcome.workbook}: the rest is on the summary's Messages sheet.")
    if arguments.json:
        workbooks = [_json(outcome, results_folder(summary)) for outcome in outcomes]
        common.print_json({"summary": str(summary), "workbooks": workbooks})
    else:
        common.print_text(f"Solved {len(outcomes) - len(unsolved)} of {len(outcomes)}. Saved {summary}")

    worst_first = {
        Failure.WAITING: common.Exit.ABORTED,
        Failure.FAILED: common.Exit.NO_RESULT,
        Failure.BAD_INPUT: common.Exit.BAD_INPUT,
        Failure.CONFLICT: common.Exit.CONFLICT,
    }
    found = {outcome.status for outcome in unsolved}
    return next((status for kind, status in worst_first.items() if kind in found), common.Exit.OK)


def _json(outcome: "Outcome", results: Path) -> dict[str, Any]:
    """Its keys are a public contract."""
    record: dict[str, Any] = {name: getattr(outcome, name) for name in ("workbook", "status", "messages")}
    if outcome.is_solved:
        record |= {"line": outcome.line, "result": str(results / outcome.workbook), **outcome.figures}
        record["today"] = outcome.today or None
        record["even_headway"] = outcome.even or None
    return record
