"""From a project to a run. The window and the command line both solve through here."""

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from threading import Event

from solver_core import Evaluation, Interrupted, Options, Problem, Progress, Trip, evaluate
from solver_core.arrays import SAME_TIME
from solver_core.instance.period import Period
from solver_core.studies.regularity import solve_with_price
from tfs_desktop.project.problem import to_problem
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run, make_run, unused_run_name
from tfs_desktop.project.values import counted

_TODAYS_SHARE = 0.1
"""Of the time limit. Only the search for today's worst demand can need that long."""


def solve_project(
    project: Project,
    options: Options,
    *,
    name: str | None = None,
    fixed: Iterable[Trip] = (),
    compare: bool = True,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Run:
    """Solves around the project's fixed trips and `fixed`; with `compare`, prices today's timetable too.

    Raises `BadProject`, and what `solver_core.solve` raises.
    """
    problem = to_problem(project)
    problem = replace(problem, fixed=tuple(sorted([*problem.fixed, *(set(fixed) - set(problem.fixed))])))
    today = None
    if compare and problem.today:  # First, so that nothing is left to do after Stop.
        if progress:
            progress(Progress(stage="Pricing today's timetable", seconds=0.0, iterations=()))
        with contextlib.suppress(Interrupted):
            today = price_today(
                problem, replace(options, time_limit=options.time_limit * _TODAYS_SHARE), stop
            )
    solution = solve_with_price(problem, options, progress=progress, stop=stop)
    if today and (note := _why_today_is_better(problem, solution.evaluation, today)):
        solution = replace(
            solution, evaluation=replace(solution.evaluation, notes=(*solution.evaluation.notes, note))
        )
    return make_run(name or unused_run_name(project), project, problem, options, solution, today)


def _why_today_is_better(problem: Problem, new: Evaluation, today: Evaluation) -> str | None:
    """Where it is, because it does what a new timetable may not."""
    if new.objective <= today.objective * (1 + 1e-9):
        return None
    if today.broken_rules:
        return (
            "Today's timetable is better for riders than this one, but breaks a rule: "
            f"{today.broken_rules[0]}"
        )
    period = Period(problem)
    between = sum(
        not (abs(period.slots(trip.pattern) - trip.departure) <= SAME_TIME).any()
        for trip in today.trips
        if trip not in problem.fixed
    )
    if not between:
        return None
    return (
        f"Today's timetable is better for riders than this one. It has {counted(between, 'trip')} "
        "between the slots, "
        f"which are {problem.rules.slot_minutes:g} minutes apart: shorten Slot minutes to let a new "
        "timetable do the same."
    )


def price_today(problem: Problem, options: Options, stop: Event | None = None) -> Evaluation | None:
    """None if today's timetable has no trip in the period."""
    if not any(map(Period(problem).contains, problem.today)):
        return None
    return evaluate(problem, problem.today, options, stop=stop)
