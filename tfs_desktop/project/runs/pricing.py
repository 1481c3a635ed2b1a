"""Makes runs from a snapshot of the project. It touches no widget, so it is for background threads."""

from collections.abc import Sequence
from dataclasses import replace
from threading import Event

import solver_core
from solver_core import BadProblem, Evaluation, Model, Options, Problem, Trip
from solver_core.instance.period import Period
from tfs_desktop.project.problem import to_problem
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run, fingerprint, make_run, trip_name, unused_run_name
from tfs_desktop.project.runs.solving import price_today
from tfs_desktop.project.values import format_time

_PRICING_SECONDS = 5.0
_latest: tuple[str, Problem] | None = None


def problem_of(project: Project) -> Problem:
    """Kept while the inputs stay the same, since making it takes longer than pricing an edit."""
    global _latest
    latest, inputs = _latest, fingerprint(project)
    if latest is None or latest[0] != inputs:
        _latest = latest = inputs, to_problem(project)
    return latest[1]


def hurried(options: Options) -> Options:
    """The search for a worst demand can be long. Cut short, it says so among its notes."""
    if options.model is not Model.ROBUST:
        return options
    return replace(options, time_limit=min(options.time_limit, _PRICING_SECONDS))


def free_name(project: Project, wanted: str) -> str:
    return wanted if all(run.name != wanted for run in project.runs) else unused_run_name(project, wanted)


def price_run(project: Project, run: Run, trips: Sequence[Trip], fixed: Sequence[Trip], stop: Event) -> Run:
    """`run` with other trips, priced on the project as it is now."""
    problem, options = problem_of(project), hurried(run.options)
    check_trips(problem, trips)
    today = price_today(problem, options, stop) if run.is_stale(project) else run.today
    evaluation = solver_core.evaluate(problem, trips, options, stop=stop)
    kept = tuple(sorted({*problem.fixed, *fixed}))
    return replace(make_run(run.name, project, problem, run.options, evaluation, today), fixed=kept)


def todays_run(project: Project, options: Options, stop: Event) -> Run:
    problem = problem_of(project)
    if (today := price_today(problem, options, stop)) is None:
        raise BadProblem("Today's timetable has no trip between Start and End. Add some, or solve.")
    return make_run("", project, problem, options, today, today)


def price_on_every_day(project: Project, trips: Sequence[Trip], stop: Event) -> Evaluation:
    """Whatever demand the trips were planned for."""
    problem = problem_of(project)
    check_trips(problem, trips)
    return solver_core.evaluate(problem, trips, Options(model=Model.STOCHASTIC), stop=stop)


def check_trips(problem: Problem, trips: Sequence[Trip]) -> None:
    """The solver passes over trips outside the window, which would look like losing them."""
    line, period = problem.line, Period(problem)
    for trip in trips:
        for noun, name, known in (
            ("pattern", trip.pattern, line.patterns),
            ("vehicle", trip.vehicle, line.vehicles),
        ):
            if all(item.name != name for item in known):
                raise BadProblem(
                    f"The {format_time(trip.departure)} trip has the {noun} '{name}', which the project "
                    f"does not have. Put the {noun} back, or make a new run on the Solve page."
                )
        if not period.contains(trip) and trip not in problem.fixed:
            slots = period.slots(trip.pattern)
            raise BadProblem(
                f"The {trip_name(trip)} is outside the period being planned. Give it a time from "
                f"{format_time(slots[0])} to {format_time(slots[-1])}, or change Start or End in Rules."
            )
