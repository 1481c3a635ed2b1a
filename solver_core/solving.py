"""The two things that the package does: find the best timetable, and price a given one."""

import math
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from typing import Any, overload

import numpy as np

from solver_core.arrays import Flags
from solver_core.boarding.effort import Effort
from solver_core.boarding.floor import cost_with_room
from solver_core.boarding.pricing import price_service
from solver_core.data import guards
from solver_core.data.line import Trip
from solver_core.data.problem import Method, Options, Problem
from solver_core.data.results import (
    Evaluation,
    Iteration,
    Progress,
    RouteEvaluation,
    RouteSolution,
    SearchOutcome,
    Solution,
    Status,
)
from solver_core.data.route import Route
from solver_core.errors import Conflict, Interrupted
from solver_core.evaluation import describe
from solver_core.instance.consolidation import consolidated
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.scenarios import make_scenarios
from solver_core.methods.fewer_vehicles import save_vehicles
from solver_core.methods.record import GRACE_SECONDS, Record
from solver_core.methods.stages import AutoParams, run_stages, search_briefly, search_paths
from solver_core.methods.starts import even_headways, todays_timetable
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.rules.blocks import GivenBlocks, HandBlocked
from solver_core.rules.conflicts import explain, nearest_timetable
from solver_core.rules.timetable import keeps_rules, violations

_DEFAULTS, _PARAMS = Options(), AutoParams()

Report = Callable[[Progress], None]
RouteTrips = Mapping[str, Iterable[Trip]]
Stop = threading.Event


@overload
def solve(
    problem: Problem, options: Options = ..., *, progress: Report | None = ..., stop: Stop | None = ...
) -> Solution: ...
@overload
def solve(
    problem: Route, options: Options = ..., *, progress: Report | None = ..., stop: Stop | None = ...
) -> RouteSolution: ...
def solve(
    problem: Problem | Route,
    options: Options = _DEFAULTS,
    *,
    progress: Report | None = None,
    stop: Stop | None = None,
) -> Solution | RouteSolution:
    """The best timetable found, with a proved bound. Stop and the time limit keep the best so far.

    `progress` is called on the caller's thread. Raises `BadProblem`, `TooLarge`, `Conflict` or `Interrupted`.
    """
    solution = solve_route(_as_route(problem), options, progress=progress, stop=stop)
    if isinstance(problem, Route):
        return solution
    outcome = {field.name: getattr(solution, field.name) for field in fields(SearchOutcome)}
    return Solution(evaluation=solution.evaluation.directions[""], **outcome)


def solve_route(
    route: Route,
    options: Options,
    *,
    progress: Report | None = None,
    stop: Stop | None = None,
    starts: Iterable[RouteTrips] = (),
    params: AutoParams = _PARAMS,
) -> RouteSolution:
    """As `solve`. The result is no worse than any of the `starts` that keeps the rules."""
    deadline = Deadline(guards.one(Options, options, "The options").time_limit, stop)
    options.require_solvable()
    instance, report = Instance(route), progress or (lambda _: None)
    if options.consolidate and any(
        options.consolidate < len(period.line.stops) for period in instance.periods
    ):
        return _solve_on_groups(instance, options, deadline, report, params)
    given = [instance.own(trips) for trips in starts]
    return complete(Record(instance, options, deadline, report), options.method, params, given)


def complete(record: Record, method: Method, params: AutoParams, given: list[Timetable]) -> RouteSolution:
    """Runs the method on a new record, in which a study may then look for more."""
    instance, deadline = record.instance, record.deadline
    record.begin("Checking the rules")
    starts = _starts(record, given, method, params)
    has_baselines = instance.route.offers_today or bool(given)
    if has_baselines:
        record.try_all(starts[:1])
    if not record.proved:
        with suppress(OutOfTime):
            run_stages(record, method, starts, params)
    record.finish(starts if has_baselines or not record.proved else [])
    if record.proved and instance.counts_platform_hours:
        record.deadline = deadline
        with suppress(OutOfTime):
            save_vehicles(record, partial(search_briefly, params=params))
    assert record.incumbent is not None
    chosen, prices = record.incumbent.chosen, record.incumbent.parts
    timetable = tuple(
        tuple(candidates.trips[at] for at in np.flatnonzero(chosen[part]))
        for candidates, part in zip(instance.candidates, instance.parts, strict=True)
    )
    return RouteSolution(
        evaluation=describe(instance, record.scenarios, timetable, prices),
        method=method,
        status=Status.OPTIMAL if record.proved else Status.STOPPED if deadline.stopped else Status.TIME_LIMIT,
        bound=min(record.lower, record.upper),
        gap=record.gap,
        seconds=deadline.elapsed,
        iterations=tuple(record.iterations),
        tangent=record.tangent,
    )


def _starts(record: Record, given: list[Timetable], method: Method, params: AutoParams) -> list[Flags]:
    """One timetable or more that keep the rules, today's first. Raises `Conflict` or `Interrupted`.

    Unless the method is the direct one, paths are searched for one before SCIP is.
    """
    instance = record.instance
    wanted = [todays_timetable(instance)] if any(instance.today) else []
    wanted += [*map(instance.nearest, given), *even_headways(instance)]
    if starts := [chosen for chosen in wanted if keeps_rules(instance, chosen)]:
        return starts
    if method is not Method.DIRECT:
        with suppress(OutOfTime):
            search_paths(record, params)
        if record.incumbent:
            return [record.incumbent.chosen]
    try:
        deadline = record.deadline.with_grace(GRACE_SECONDS / 2)
        near = wanted[0] if wanted else instance.fixed
        start = nearest_timetable(instance, near, deadline) if record.lower < math.inf else None
    except OutOfTime:
        if keeps_rules(instance, instance.fixed):
            return [instance.fixed]
        raise Interrupted(
            "No timetable that keeps all the rules was found in time. Allow more time, or loosen a rule."
        ) from None
    if start is None:
        record.begin("Finding the rules that conflict")
        raise explain(instance, record.deadline) if params.explains else Conflict((), ())
    return [start]


def _solve_on_groups(
    instance: Instance, options: Options, deadline: Deadline, progress: Report, params: AutoParams
) -> RouteSolution:
    """Nothing proved on the reduced line holds on the real one, so none of its bounds is reported."""
    directions = {
        name: replace(
            period.problem,
            demand=consolidated(period, options),
            uncertainty_budget=make_scenarios(period, options).uncertainty_budget,
        )
        for name, period in zip(instance.names, instance.periods, strict=True)
    }
    reduced = Instance(replace(instance.route, directions=directions))
    record = Record(reduced, options, deadline, lambda step: progress(replace(step, iterations=())))
    solution = complete(record, options.method, params, [])
    progress(
        Progress(stage="Pricing the timetable on the real stops", seconds=deadline.elapsed, iterations=())
    )
    timetables = [instance.own(solution.evaluation.trips)]
    if instance.route.offers_today:
        baselines = [todays_timetable(instance), *even_headways(instance)]
        timetables += [instance.timetable(chosen) for chosen in baselines if keeps_rules(instance, chosen)]
    grace = deadline.with_grace(1.5 * GRACE_SECONDS)
    priced = min(
        (_evaluate(instance, each, options, grace) for each in timetables), key=lambda e: e.objective
    )
    note = (
        f"This timetable was planned on {options.consolidate} groups of stops and priced on the real ones. "
        "How far it is from the best is not known; solve without grouping to find out."
    )
    noted = {name: replace(part, notes=(*part.notes, note)) for name, part in priced.directions.items()}
    return replace(
        solution,
        evaluation=replace(priced, directions=noted, notes=(*priced.notes, note)),
        status=Status.TIME_LIMIT if solution.status is Status.TIME_LIMIT else Status.STOPPED,
        bound=None,
        tangent=None,
        gap=None,
        seconds=deadline.elapsed,
        iterations=(Iteration(seconds=deadline.elapsed, lower=None, upper=priced.objective, gap=None),),
    )


@overload
def evaluate(
    problem: Problem, trips: Iterable[Trip], options: Options = ..., *, stop: Stop | None = ...
) -> Evaluation: ...
@overload
def evaluate(
    problem: Route,
    trips: RouteTrips,
    options: Options = ...,
    *,
    stop: Stop | None = ...,
    blocks: GivenBlocks | None = ...,
) -> RouteEvaluation: ...
def evaluate(
    problem: Problem | Route,
    trips: Any,
    options: Options = _DEFAULTS,
    *,
    stop: Stop | None = None,
    blocks: GivenBlocks | None = None,
) -> Evaluation | RouteEvaluation:
    """Prices those of the trips that lie in the period, whether or not they keep the rules.

    A route's trips are given by direction. After Stop or the time limit the objective is still an upper
    bound, and `exact` says if it is no more. Given `blocks` are costed as they are, with any conflicts.
    """
    deadline = Deadline(guards.one(Options, options, "The options").time_limit, stop)
    route = _as_route(problem)
    trips, instance = route.checked(trips if route is problem else {"": trips}), Instance(route)
    timetable = instance.own(trips)
    if blocks is not None:
        instance = HandBlocked(instance, timetable, blocks)
    evaluation = _evaluate(instance, timetable, options, deadline)
    return evaluation if route is problem else evaluation.directions[""]


def even_headway(
    route: Route, options: Options = _DEFAULTS, *, stop: Stop | None = None
) -> RouteEvaluation | None:
    """The best even headway on the route's slots, fleet and budget; None where they allow none."""
    instance, deadline = Instance(route), Deadline(options.time_limit, stop)
    if instance.budget is None:
        return None
    scenarios = [make_scenarios(period, options) for period in instance.periods]
    ranked = sorted(
        (
            any(violations(instance, timetable)),
            sum(map(cost_with_room, scenarios, instance.periods, timetable)),
            timetable,
        )
        for timetable in map(instance.timetable, even_headways(instance))
    )
    best = None
    for breaks_rules, least, timetable in ranked:
        if best is None or (least < best.objective and breaks_rules == bool(best.broken_rules)):
            priced = _evaluate(instance, timetable, options, deadline)
            best = priced if best is None or priced.objective < best.objective else best
    return best


def _evaluate(
    instance: Instance, timetable: Timetable, options: Options, deadline: Deadline
) -> RouteEvaluation:
    scenarios = [make_scenarios(period, options) for period in instance.periods]
    prices = [
        price_service(days, period, period.service(trips), deadline, Effort())
        for days, period, trips in zip(scenarios, instance.periods, timetable, strict=True)
    ]
    return describe(instance, scenarios, timetable, prices)


def _as_route(problem: Problem | Route) -> Route:
    return problem if isinstance(problem, Route) else Route.of(guards.one(Problem, problem, "The problem"))
