"""`tfs simulate`, `holdout`, `stress`, `frontier` and `suggest-patterns`: the studies."""

import argparse
import textwrap
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from solver_core import BadProblem, Model, Problem
from solver_core.studies import frontier, held_out, stress
from solver_core.studies.boarding import compare_boarding
from solver_core.studies.candidates import USUAL_STOP_MINUTES
from solver_core.studies.lineup import Entry, line_up
from solver_core.studies.running import Runner, StudyProgress
from solver_core.studies.suggestions import suggest_patterns
from tfs_desktop.cli import common
from tfs_desktop.cli.common import Exit, number
from tfs_desktop.files.saving import check_writable
from tfs_desktop.files.workbook import is_opened_file, opened_stamp, save_project, save_report
from tfs_desktop.files.workbook.writing import check_name
from tfs_desktop.project.project import Project
from tfs_desktop.project.studies import saved_timetables, with_candidates
from tfs_desktop.reports.sheet import Table
from tfs_desktop.reports.studies.boarding import describe_boarding
from tfs_desktop.reports.studies.findings import Findings
from tfs_desktop.reports.studies.frontier import describe_frontier
from tfs_desktop.reports.studies.held_out import describe_held_out
from tfs_desktop.reports.studies.stress import describe_stress
from tfs_desktop.reports.studies.suggestions import describe_suggestions

Study = Callable[[argparse.Namespace, Project, Problem, Runner], tuple[Project, Findings]]
"""Gives the project, changed if that was asked for, and the findings."""

_WIDTH = 110


def add_parser(subparsers: Any) -> None:
    def command(name: str, study: Study, purpose: str) -> argparse.ArgumentParser:
        description = f"{purpose[0].upper()}{purpose[1:]}. The time limit holds for each solve."
        parser: argparse.ArgumentParser = subparsers.add_parser(
            name, help=purpose, description=description, conflict_handler="resolve"
        )
        common.add_book_arguments(parser)
        parser.add_argument(
            "--out",
            metavar="FILE.xlsx",
            type=Path,
            help="save the tables and charts; BOOK itself gains sheets",
        )
        common.add_search_arguments(parser)
        parser.set_defaults(run=partial(_run, study))
        return parser

    parser = command("simulate", _simulate, "simulate riders boarding first come, first served")
    _add_lineup_arguments(parser)

    parser = command("holdout", _hold_out, "solve on some days and judge on the others")
    _add_models_argument(parser, "all")
    parser.add_argument(
        "--folds",
        metavar="N",
        type=number(2, whole=True),
        default=held_out.FOLDS,
        help="hold out this many groups of days in turn (default %(default)s)",
    )

    parser = command("stress", _stress, "run the same timetables with demand scaled up and down")
    _add_lineup_arguments(parser)
    parser.add_argument(
        "--scale",
        metavar="F",
        action="append",
        type=number(0, stress.LARGEST_SCALE, above=True),
        help=f"times the demand; repeat for more (default {stress.SCALES[0]:g} to {stress.SCALES[-1]:g})",
    )

    parser = command("frontier", _frontier, "trace wait against cost, and find the cheapest match for today")
    common.add_model_arguments(parser)
    for flag, kind, default, meaning in (
        ("--gap", number(0, 1), frontier.GAP, "prove each point to this fraction of the best"),
        ("--points", number(2, 1000, whole=True), frontier.POINTS, "how many budgets"),
        ("--lowest", number(0, 100), frontier.LOWEST, "the lowest, as a multiple of the budget"),
        ("--highest", number(0, 100), frontier.HIGHEST, "the highest, likewise"),
    ):
        parser.add_argument(
            flag, metavar="N", type=kind, default=default, help=f"{meaning} (default {default:g})"
        )

    parser = command("suggest-patterns", _suggest, "try short turns and limited-stop patterns")
    common.add_model_arguments(parser)
    parser.add_argument(
        "--stop-minutes",
        metavar="T",
        type=number(),
        help=f"what skipping a stop saves (default: as on the line's patterns, or {USUAL_STOP_MINUTES:g})",
    )
    parser.add_argument(
        "--add", action="store_true", help="save the project to --out, with the patterns that gain most"
    )


def _add_models_argument(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--model",
        dest="models",
        metavar="M",
        action="append",
        type=str.lower,
        choices=list(map(str, Model)),
        default=[],
        help=f"solve this model: %(choices)s; repeat for more (default {default})",
    )


def _add_lineup_arguments(parser: argparse.ArgumentParser) -> None:
    _add_models_argument(parser, "stochastic, unless --run or --today is given")
    parser.add_argument(
        "--run",
        dest="runs",
        metavar="NAME",
        action="append",
        default=[],
        help="a run saved in BOOK; repeat for more",
    )
    parser.add_argument("--today", action="store_true", help="only today's timetable and an even headway")


def _run(study: Study, arguments: argparse.Namespace) -> int:
    project, problem = common.load(arguments)
    out, adding = arguments.out, getattr(arguments, "add", False)
    if adding and out is None:
        raise BadProblem("--add needs --out, to say where the project with the new patterns is saved.")
    whole_project = out is not None and (adding or is_opened_file(project, out))
    if whole_project:
        common.check_saveable(project, out)
    elif out is not None:
        check_name(out)
        check_writable(out)
    with common.stop_on_interrupt() as stop:
        changed, findings = study(arguments, project, problem, Runner(_progress_printer(), stop))
    findings = findings.cut_short() if stop.is_set() else findings
    try:
        if whole_project:
            expect = opened_stamp(project) if is_opened_file(project, out) else None
            save_project(changed, out, sheets=findings.sheets(), expect=expect)
        elif out is not None:
            save_report(out, findings.sheets())
    finally:  # A failed save must not lose the findings, nor a closed pipe the file.
        if arguments.json:
            common.print_json(findings.as_json())
        else:
            _print(findings)
    if out is not None:
        common.say(f"Saved {out}")
    return Exit.OK


def _entries(
    arguments: argparse.Namespace, project: Project, problem: Problem, runner: Runner
) -> list[Entry]:
    if arguments.today and (arguments.models or arguments.runs):
        raise BadProblem("--today leaves out all new timetables, so it cannot go with --model or --run.")
    models = arguments.models or ([] if arguments.runs or arguments.today else [Model.STOCHASTIC])
    saved = saved_timetables(project, arguments.runs)
    return line_up(problem, common.options_from(arguments), list(map(Model, models)), saved, runner)


def _simulate(
    arguments: argparse.Namespace, project: Project, problem: Problem, runner: Runner
) -> tuple[Project, Findings]:
    boardings = compare_boarding(problem, _entries(arguments, project, problem, runner), runner)
    return project, describe_boarding(project, problem, boardings)


def _hold_out(
    arguments: argparse.Namespace, project: Project, problem: Problem, runner: Runner
) -> tuple[Project, Findings]:
    models = list(map(Model, arguments.models)) or held_out.MODELS
    result = held_out.hold_out(problem, common.options_from(arguments), models, arguments.folds, runner)
    return project, describe_held_out(project, problem, result)


def _stress(
    arguments: argparse.Namespace, project: Project, problem: Problem, runner: Runner
) -> tuple[Project, Findings]:
    entries = _entries(arguments, project, problem, runner)
    result = stress.stress(problem, entries, arguments.scale or stress.SCALES, runner)
    return project, describe_stress(project, problem, result)


def _frontier(
    arguments: argparse.Namespace, project: Project, problem: Problem, runner: Runner
) -> tuple[Project, Findings]:
    budgets = frontier.spread_budgets(problem, arguments.points, arguments.lowest, arguments.highest)
    result = frontier.trace_frontier(problem, common.options_from(arguments), budgets, runner)
    return project, describe_frontier(project, problem, result)


def _suggest(
    arguments: argparse.Namespace, project: Project, problem: Problem, runner: Runner
) -> tuple[Project, Findings]:
    result = suggest_patterns(problem, common.options_from(arguments), arguments.stop_minutes, runner)
    added = result.best.chosen if arguments.add and result.best else ()
    return with_candidates(project, added), describe_suggestions(project, problem, result)


def _progress_printer() -> Callable[[StudyProgress], None]:
    seen: set[str] = set()

    def show(step: StudyProgress) -> None:
        if step.stage not in seen:
            seen.add(step.stage)
            common.say(f"[{step.done}/{step.total}] {step.stage}")

    return show


def _print(findings: Findings) -> None:
    for sentence in (*findings.warnings, *findings.conclusions):
        common.print_text(textwrap.fill(sentence, _WIDTH))
    for part in _narrowed(next(iter(findings.tables.values())), findings.key_columns):
        common.print_text()
        common.print_table(part)
    common.print_text()
    for note in findings.method:
        common.print_text(textwrap.fill(note, _WIDTH, initial_indent="- ", subsequent_indent="  "))


def _narrowed(table: Table, keys: int) -> Iterator[Table]:
    """The table in parts that fit a terminal, each led by the columns that name its rows."""
    parts: list[list[int]] = [[]]
    for at in range(keys, len(table.columns)):
        if sum(len(table.columns[other].title) + 2 for other in (*parts[-1], at)) > _WIDTH - 32:
            parts.append([])
        parts[-1].append(at)
    for part in parts:
        shown = [*range(keys), *part]
        yield Table([table.columns[at] for at in shown], [[row[at] for at in shown] for row in table.rows])
