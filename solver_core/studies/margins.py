"""What one more vehicle would buy, and what one fewer would cost, on the same budget."""

from dataclasses import dataclass
from functools import partial
from threading import Event

from solver_core.data.problem import Options
from solver_core.data.results import RouteEvaluation, Status
from solver_core.data.route import Route
from solver_core.studies.frontier import Point, PointFailure, solve_point
from solver_core.studies.resources import Resource
from solver_core.studies.running import Runner, stopped_early
from solver_core.studies.timetables import Trips, on_every_day


@dataclass(frozen=True, kw_only=True)
class Margin:
    """Changes from the given timetable, for all riders on every day."""

    mean_wait: float
    unserved: float
    objective: float
    proved: bool
    """Whether the other fleet's timetable is within the gap of its best."""


@dataclass(frozen=True, kw_only=True)
class VehicleMargins:
    vehicles: int
    """What the given timetable needs."""
    one_more: Margin | None
    """None where no timetable was found, as for `one_fewer`."""
    one_fewer: Margin | None
    fewer_is_impossible: bool


def vehicle_margins(
    route: Route, trips: Trips, options: Options, stop: Event | None = None
) -> VehicleMargins | None:
    """None where vehicles are not followed. Its two solves each have `options.time_limit`."""
    if route.fleet is None:
        return None
    runner = Runner(stop=stop)
    given = on_every_day(route, trips, runner.stop)
    point = partial(solve_point, route, Resource.FLEET, options=options, stop=runner.stop, starts=[trips])
    fleets = [fleet for fleet in (given.fleet + 1, given.fleet - 1) if fleet > 0]
    points = list(filter(None, runner.run([("", partial(point, fleet)) for fleet in fleets])))
    if runner.stopped:
        raise stopped_early()
    more, fewer = points[0], points[1] if len(points) > 1 else None
    return VehicleMargins(
        vehicles=given.fleet,
        one_more=_margin(given, more),
        one_fewer=None if fewer is None else _margin(given, fewer),
        fewer_is_impossible=fewer is None
        or fewer.failure in (PointFailure.CONFLICT, PointFailure.NOBODY_SERVED),
    )


def _margin(given: RouteEvaluation, point: Point) -> Margin | None:
    if point.solution is None or (other := point.outcome) is None:
        return None
    # A further vehicle that stands idle or does harm shows the solver's gap, not what the vehicle is worth.
    if point.limit > given.fleet and (other.fleet <= given.fleet or other.objective >= given.objective):
        other = given
    return Margin(
        mean_wait=other.mean_wait - given.mean_wait,
        unserved=other.unserved - given.unserved,
        objective=other.objective - given.objective,
        proved=point.solution.status is Status.OPTIMAL,
    )
