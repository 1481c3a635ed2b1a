"""The studies: `tfs simulate`, `holdout`, `stress`, `frontier`, `fleet-frontier` and `suggest-patterns`."""

import argparse
import textwrap
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from solver_core import BadProblem, Model
from solver_core.studies import held_out, resources, stress
from solver_core.studies.boarding import compare_boarding
from solver_core.studies.candidates import USUAL_STOP_MINUTES
from solver_core.studies.compared import ComparedTimetable, compared_timetables
from solver_core.studies.frontier import trace_frontier
from solver_core.studies.resources import Resource
from solver_core.studies.running import Runner, StudyProgress
from solver_core.studies.suggestions import suggest_patterns
from tfs_desktop.cli import common, planning
from tfs_desktop.cli.common import Exit, number
from tfs_desktop.files.saving import check_writable
from tfs_desktop.files.workbook import is_opened_file, save_report
from tfs_desktop.files.workbook.writing import check_name
from tfs_desktop.project.studies import saved_timetables, with_candidates
from tfs_desktop.reports.sheet import Table
from tfs_desktop.reports.studies.boarding import describe_boarding
from tfs_desktop.reports.studies.findings import Findings
from tfs_desktop.reports.studies.frontier import describe_frontier
from tfs_desktop.reports.studies.held_out import describe_held_out
from tfs_desktop.reports.studies.kept import Kept
from tfs_desktop.reports.studies.stress import describe_stress
from tfs_desktop.reports.studies.subject import Subject
from tfs_desktop.reports.studies.suggestions import best_candidates, describe_suggestions

Study = Callable[[argparse.Namespace, Subject, Runner], Findings]

_WIDTH = 110


def add_parser(subparsers: Any) -> None:
    def command(name: str, study: Study, purpose: str) -> argparse.ArgumentParser:
        description = f"{purpose[0].upper()}{purpose[1:]}. The time limit holds for each solve."
        parser: argparse.ArgumentParser = subparsers.add_parser(
            name, help=purpose, description=description, conflict_handler="resolve"
        )
        common.add_book_arguments(parser)
        planning.add_fleet_argument(parser)
        planning.add_worker_arguments(parser)
        parser.add_argument(
            "--out",
            metavar="FILE.xlsx",
            type=Path,
            help="save the tables and charts; BOOK itself gains sheets, and keeps the study",
        )
        common.add_search_arguments(parser)
        parser.set_defaults(run=partial(_run, study))
        return parser

    parser = command("simulate", _simulate, "simulate riders boarding first come, first served")
    _add_compared_arguments(parser)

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
    _add_compared_arguments(parser)
    parser.add_argument(
        "--scale",
        metavar="F",
        action="append",
        type=number(0, stress.LARGEST_SCALE, above=True),
        help=f"times the demand; repeat for more (default {stress.SCALES[0]:g} to {stress.SCALES[-1]:g})",
    )

    parser = command(
        "frontier",
        partial(_frontier, Resource.BUDGET),
        "trace wait against cost, and find the cheapest match for today",
    )
    common.add_model_arguments(parser)
    for flag, kind, default, meaning in (
        ("--gap", number(0, 1), resources.BUDGET_GAP, "prove each point to this fraction of the best"),
        ("--points", number(2, 1000, whole=True), resources.BUDGET_POINTS, "how many budgets"),
        ("--lowest", number(0, 100), resources.LOWEST, "the lowest, as a multiple of the budget"),
        ("--highest", number(0, 100), resources.HIGHEST, "the highest, likewise"),
    ):
        parser.add_argument(
            flag, metavar="N", type=kind, default=default, help=f"{meaning} (default {default:g})"
        )

    purpose = "trace wait against vehicles, and find the fewest that match today"
    parser = command("fleet-frontier", partial(_frontier, Resource.FLEET), purpose)
    common.add_model_arguments(parser)
    for flag, least, count, meaning in (
        ("--points", 2, resources.FLEET_POINTS, "how many fleets (default %(default)s)"),
        ("--fewest", 1, None, "the fewest vehicles (default: a quarter below the fleet)"),
        ("--most", 2, None, "the most vehicles (default: just above the fleet)"),
    ):
        parser.add_argument(
            flag, metavar="N", type=number(least, 9999, whole=True), default=count, help=meaning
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


def _add_compared_arguments(parser: argparse.ArgumentParser) -> None:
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
    project, route = planning.load_route(arguments, needs_riders=True)
    out, adding = arguments.out, getattr(arguments, "add", False)
    if adding and out is None:
        raise BadProblem("--add needs --out, to say where the project with the new patterns is saved.")
    whole_project = out is not None and (adding or is_opened_file(project, out))
    if whole_project:
        common.check_saveable(project, out)
    elif out is not None:
        check_name(out)
        check_writable(out)
    with common.stop_on_interrupt() as stop, planning.workers_from(arguments) as workers:
        findings = study(arguments, Subject(project, route), Runner(_progress_printer(), stop, workers))
    findings = findings.cut_short() if stop.is_set() else findings
    try:
        if whole_project:
            changed = with_candidates(project, best_candidates(findings)) if adding else project
            common.save(Kept.of(project, findings).added_to(changed), out, sheets=findings.sheets())
        elif out is not None:
            save_report(out, findings.sheets())
            common.say(f"Saved {out}")
    finally:  # A failed save must not lose the findings, nor a closed pipe the file.
        if arguments.json:
            common.print_json(findings.as_json())
        else:
            _print(findings)
    return Exit.OK


def _entries(arguments: argparse.Namespace, subject: Subject, runner: Runner) -> list[ComparedTimetable]:
    if arguments.today and (arguments.models or arguments.runs):
        raise BadProblem("--today leaves out all new timetables, so it cannot go with --model or --run.")
    models = arguments.models or ([] if arguments.runs or arguments.today else [Model.STOCHASTIC])
    saved = saved_timetables(subject.project, subject.route, arguments.runs)
    return compared_timetables(
        subject.route,
        common.options_from(arguments, subject.project),
        list(map(Model, models)),
        saved,
        runner,
    )


def _simulate(arguments: argparse.Namespace, subject: Subject, runner: Runner) -> Findings:
    entries = _entries(arguments, subject, runner)
    return describe_boarding(subject, compare_boarding(subject.route, entries, runner))


def _hold_out(arguments: argparse.Namespace, subject: Subject, runner: Runner) -> Findings:
    models = list(map(Model, arguments.models)) or held_out.MODELS
    options = common.options_from(arguments, subject.project)
    return describe_held_out(
        subject, held_out.hold_out(subject.route, options, models, arguments.folds, runner)
    )


def _stress(arguments: argparse.Namespace, subject: Subject, runner: Runner) -> Findings:
    entries, scales = _entries(arguments, subject, runner), arguments.scale or stress.SCALES
    return describe_stress(subject, stress.stress(subject.route, entries, scales, runner, subject.estimated))


def _frontier(
    resource: Resource, arguments: argparse.Namespace, subject: Subject, runner: Runner
) -> Findings:
    route, options = subject.route, common.options_from(arguments, subject.project)
    if resource is Resource.BUDGET:
        limits = resources.spread_budgets(route, arguments.points, arguments.lowest, arguments.highest)
    else:
        limits = resources.spread_fleets(route, arguments.points, arguments.fewest, arguments.most)
    return describe_frontier(subject, trace_frontier(route, options, resource, limits, runner), options)


def _suggest(arguments: argparse.Namespace, subject: Subject, runner: Runner) -> Findings:
    options = common.options_from(arguments, subject.project)
    return describe_suggestions(
        subject, suggest_patterns(subject.route, options, arguments.stop_minutes, runner)
    )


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
