"""The two things that the package does: find the best timetable, and price a given one."""

import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver_core.boarding.effort import Effort
from solver_core.boarding.pricing import price
from solver_core.data.checks import check_options, check_problem, check_trips
from solver_core.data.line import Trip
from solver_core.data.problem import Method, Options, Problem
from solver_core.data.results import Evaluation, Iteration, Progress, Solution, Status
from solver_core.errors import Interrupted
from solver_core.evaluation import describe
from solver_core.instance.candidates import Candidates
from solver_core.instance.consolidation import consolidated
from solver_core.instance.flows import Flows
from solver_core.instance.period import Period
from solver_core.instance.scenarios import make_scenarios
from solver_core.methods.auto.refinement import Refinement
from solver_core.methods.benders import Benders
from solver_core.methods.direct import solve_directly
from solver_core.methods.record import GRACE_SECONDS, Record
from solver_core.methods.starts import even_headway, nearest_timetable, todays_timetable
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.rules import conflicts

_DEFAULTS = Options()


def solve(
    problem: Problem,
    options: Options = _DEFAULTS,
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Solution:
    """The best timetable found, with a proved bound. Stop and the time limit keep the best so far.

    `progress` is called on the caller's thread. Raises `BadProblem`, `TooLarge`, `Conflict` or `Interrupted`.
    """
    deadline = Deadline(options.time_limit, stop)
    check_problem(problem)
    check_options(options)
    consolidating = options.consolidate is not None and options.consolidate < len(problem.line.stops)
    method = _solve_on_groups if consolidating else _solve
    return method(Period(problem), options, deadline, progress or (lambda _: None))


def _solve(
    period: Period, options: Options, deadline: Deadline, progress: Callable[[Progress], None]
) -> Solution:
    candidates, scenarios = Candidates(period), make_scenarios(period, options)
    record = Record(candidates, scenarios, options.gap, deadline, progress)
    record.begin("Checking the rules")
    try:
        wanted = today if (today := todays_timetable(candidates)).any() else even_headway(candidates)
        start = nearest_timetable(candidates, wanted, deadline.with_grace(GRACE_SECONDS / 2))
    except OutOfTime:
        raise Interrupted(
            "No timetable that keeps all the rules was found in time. Allow more time, or loosen a rule."
        ) from None
    if start is None:
        record.begin("Finding the rules that conflict")
        raise conflicts.explain(period.problem, deadline)

    with suppress(OutOfTime):
        if options.method is Method.DIRECT:
            solve_directly(record, start)
        else:
            (Benders if options.method is Method.BENDERS else Refinement)(record).run(start)
    record.finish(start)
    assert record.best is not None
    chosen, best = record.best
    trips = tuple(candidates.trips[at] for at in np.flatnonzero(chosen))
    return Solution(
        evaluation=describe(period, scenarios, trips, best),
        method=options.method,
        status=Status.OPTIMAL if record.proved else Status.STOPPED if deadline.stopped else Status.TIME_LIMIT,
        bound=min(record.lower, record.upper),
        gap=record.gap,
        seconds=deadline.elapsed,
        iterations=tuple(record.iterations),
    )


def _solve_on_groups(
    period: Period, options: Options, deadline: Deadline, progress: Callable[[Progress], None]
) -> Solution:
    """Nothing proved on the reduced line holds on the real one, so none of its bounds is reported."""
    budget = make_scenarios(period, options).uncertainty_budget
    reduced = replace(period.problem, demand=consolidated(period, options), uncertainty_budget=budget)
    solution = _solve(Period(reduced), options, deadline, lambda step: progress(replace(step, iterations=())))
    progress(
        Progress(stage="Pricing the timetable on the real stops", seconds=deadline.elapsed, iterations=())
    )
    priced = _evaluate(period, solution.evaluation.trips, options, deadline.with_grace(1.5 * GRACE_SECONDS))
    note = (
        f"This timetable was planned on {options.consolidate} groups of stops and priced on the real ones. "
        "How far it is from the best is not known; solve without grouping to find out."
    )
    return replace(
        solution,
        evaluation=replace(priced, notes=(*priced.notes, note)),
        status=Status.TIME_LIMIT if solution.status is Status.TIME_LIMIT else Status.STOPPED,
        bound=None,
        gap=None,
        seconds=deadline.elapsed,
        iterations=(Iteration(seconds=deadline.elapsed, lower=None, upper=priced.objective, gap=None),),
    )


def evaluate(
    problem: Problem,
    trips: Iterable[Trip],
    options: Options = _DEFAULTS,
    *,
    stop: threading.Event | None = None,
) -> Evaluation:
    """Prices those of the trips that lie in the window, whether or not they keep the rules.

    After Stop or the time limit the objective is still an upper bound, and `exact` says if it is no more.
    """
    trips = tuple(trips)
    check_problem(problem)
    check_trips(problem.line, trips)
    return _evaluate(Period(problem), trips, options, Deadline(options.time_limit, stop))


def _evaluate(period: Period, trips: tuple[Trip, ...], options: Options, deadline: Deadline) -> Evaluation:
    scenarios, service = make_scenarios(period, options), period.service(trips)
    flows = Flows.of(period, np.vstack([Candidates(period).service.times, service.times]))
    return describe(
        period, scenarios, period.own(trips), price(scenarios, flows, service, deadline, Effort())
    )
