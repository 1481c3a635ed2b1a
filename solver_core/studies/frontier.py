"""What each budget or each number of vehicles buys, and the least that gives riders today's wait."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial
from threading import Event

from solver_core.data.problem import Model, Options
from solver_core.data.results import RouteEvaluation, RouteSolution
from solver_core.data.route import Route
from solver_core.errors import BadProblem, Conflict, Interrupted
from solver_core.instance.instance import Instance
from solver_core.methods.stages import AutoParams
from solver_core.mip.deadline import Deadline
from solver_core.rules.conflicts import explain
from solver_core.solving import evaluate, solve_route
from solver_core.studies.resources import Resource
from solver_core.studies.running import Runner, stopped_early
from solver_core.studies.timetables import Trips, on_every_day, todays_trips

NEGLIGIBLE_RIDERS = 0.05


class PointFailure(Enum):
    CONFLICT = auto()
    OUT_OF_TIME = auto()
    NOBODY_SERVED = auto()


@dataclass(frozen=True, kw_only=True, eq=False)
class Point:
    limit: float
    solution: RouteSolution | None = None
    outcome: RouteEvaluation | None = None
    """The solution's timetable on every day."""
    failure: PointFailure | None = None
    """Why there is no timetable."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Frontier:
    resource: Resource
    points: tuple[Point, ...]
    """By rising limit, those tried in the search for `cheapest_match` included."""
    today: RouteEvaluation | None
    step: float
    """How finely `cheapest_match` was searched for."""

    def used(self, point: Point) -> float:
        return self.resource.used(point.outcome) if point.outcome else 0.0

    def matches_today(self, point: Point) -> bool:
        """The mean wait is of the riders served, so it must not be bought by stranding more of them."""
        return (
            self.today is not None
            and point.outcome is not None
            and point.outcome.mean_wait <= self.today.mean_wait + 1e-9
            and point.outcome.unserved <= self.today.unserved + NEGLIGIBLE_RIDERS
        )

    @property
    def cheapest_match(self) -> Point | None:
        return min(filter(self.matches_today, self.points), key=self.used, default=None)


def solve_point(
    route: Route,
    resource: Resource,
    limit: float,
    options: Options,
    stop: Event,
    starts: Sequence[Trips] = (),
) -> Point:
    limited = resource.limited(route, limit)
    try:
        solution = solve_route(limited, options, stop=stop, starts=starts, params=AutoParams(explains=False))
    except Conflict:
        return Point(limit=limit, failure=PointFailure.CONFLICT)
    except Interrupted:
        return Point(limit=limit, failure=PointFailure.OUT_OF_TIME)
    return _priced(limited, limit, solution, stop)


def _priced(route: Route, limit: float, solution: RouteSolution, stop: Event) -> Point:
    outcome = solution.evaluation
    if outcome.model is not Model.STOCHASTIC:
        outcome = on_every_day(route, outcome.trips, stop)
    if outcome.unserved > outcome.riders - 1e-6 > 0:
        return Point(limit=limit, failure=PointFailure.NOBODY_SERVED)
    return Point(limit=limit, solution=solution, outcome=outcome)


def trace_frontier(
    route: Route, options: Options, resource: Resource, limits: Sequence[float], runner: Runner | None = None
) -> Frontier:
    """`options.time_limit` holds for each solve. Where the rules conflict at every limit, says so."""
    runner, today = runner or Runner(), todays_trips(route)
    frontier = Frontier(
        resource=resource,
        points=(),
        today=None if today is None else on_every_day(route, today, runner.stop),
        step=resource.step(route, max(limits)),
    )
    point = partial(solve_point, route, resource, options=options, stop=runner.stop)
    stage = "Solving with"
    while limits and not runner.stopped:
        # The smallest is the slowest, so it starts at once. Beside it the quick ones leave Stop a curve.
        smallest, *others = sorted(limits)
        order = [*others[-1:], smallest, *others[-2::-1]]
        steps = [(f"{stage} {resource.named(one)}", partial(point, one)) for one in order]
        points = sorted([*frontier.points, *filter(None, runner.run(steps))], key=lambda one: one.limit)
        frontier = replace(frontier, points=never_rising(route, resource, points, options, runner.stop))
        limits, stage = _narrow(frontier), "Looking for today's wait with"
    if all(point.solution is None for point in frontier.points):
        if not runner.stopped and (last := frontier.points[-1]).failure is PointFailure.CONFLICT:
            raise explain(
                Instance(resource.limited(route, last.limit)), Deadline(options.time_limit, runner.stop)
            )
        if not runner.stopped and any(
            point.failure is PointFailure.NOBODY_SERVED for point in frontier.points
        ):
            raise BadProblem(f"None of these {resource}s serves any rider. Try larger ones.")
        raise stopped_early()
    return frontier


def never_rising(
    route: Route, resource: Resource, points: Sequence[Point], options: Options, stop: Event
) -> tuple[Point, ...]:
    """A timetable within a limit is within any higher one, and replaces a worse one found there.

    The bound that was proved at the higher limit stays, so its gap can only have narrowed.
    """
    kept: list[Point] = []
    best: RouteEvaluation | None = None
    for point in points:
        if point.solution is not None:
            found = point.solution.evaluation
            if best is None or found.objective <= best.objective * (1 + 1e-9):
                best = found
            else:
                limited = resource.limited(route, point.limit)
                better = replace(point.solution, evaluation=evaluate(limited, best.trips, options, stop=stop))
                if better.evaluation.objective < found.objective:
                    point = _priced(limited, point.limit, better, stop)
        kept.append(point)
    return tuple(kept)


def _narrow(frontier: Frontier) -> list[float]:
    """Two limits that cut in three the range between the cheapest match and the dearest miss below it."""
    if (match := frontier.cheapest_match) is None:
        return []
    high = frontier.used(match)
    # Far too few vehicles are overfull and slow to solve, so their search stays within the range asked for.
    floor = 0.0 if frontier.resource is Resource.BUDGET else high
    low = max((point.limit for point in frontier.points if point.limit < high - 1e-6), default=floor)
    between = range(math.floor(low / frontier.step + 1e-6) + 1, math.ceil(high / frontier.step - 1e-6))
    thirds = {between[len(between) * third // 3] for third in (1, 2)} if between else set()
    return sorted(round(steps * frontier.step, 6) for steps in thirds)
