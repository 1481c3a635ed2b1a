"""Makes a route ready for the run times that were observed. Any model and method then solves it as usual."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from solver_core.data import guards
from solver_core.data.line import Pattern, Trip
from solver_core.data.observed import Curve
from solver_core.data.problem import Problem
from solver_core.data.route import Route
from solver_core.instance.instance import Instance
from solver_core.instance.observations import Sample, samples
from solver_core.rules.blocks import blocks, vehicles_needed
from solver_core.studies.driving import LATE_MINUTES, TURN_MINUTES, drive, late_starts, observed_days

_FINEST_CUT = 0.25
"""In minutes, by which today's layovers are shortened until they fit its vehicles."""
_NOTCH = 100 * SAME_TIME


def for_observed_times(route: Route) -> Route:
    """Riders meet smoothed observed run times, and layovers are long enough for `Fleet.late_share`.

    The published times, what trips cost and the fleet's own layovers stay. A fleet of "today" becomes the
    number that runs today's trips, whatever they would need with the longer layovers, and a blank budget
    of platform hours likewise becomes today's.
    """
    fleet = guards.one(Route, route, "The route").fleet
    plain = _with_patterns(route, lambda _, pattern: replace(pattern, expected=None, turnaround=None))
    if not observed_days(route):
        return plain
    share = 1.0 if fleet is None else fleet.late_share
    planned = _with_patterns(
        plain, lambda problem, pattern: _observed(pattern, samples(problem).get(pattern.name), share)
    )
    if fleet is None or not any(problem.today for problem in route.directions.values()):
        return planned
    fewest = _vehicles_today(plain)
    today = max(fewest, min(fleet.blocks_today or 0, _vehicles_today(planned)))
    vehicles = today if fleet.vehicles == "today" else fleet.vehicles
    # Numbered blocks come from an adopted plan, whose hours include the longer layovers.
    hours = fleet.hours_today if fleet.blocks_today else _hours_today(plain)
    planned = replace(planned, fleet=replace(fleet, vehicles=vehicles, blocks_today=today, hours_today=hours))
    # A timetable that is punctual enough as a whole is allowed, even if a few of its layovers are short.
    fitted = _as_run_today(planned)
    instance = Instance(fitted)
    late = late_starts(drive(instance, instance.today, route, observed_days(route))).mean()
    budget = instance.budget if instance.counts_platform_hours else route.budget
    return replace(fitted if late <= share else planned, budget=budget)


def is_for_observed_times(route: Route) -> bool:
    return any(pattern.expected for problem in route.directions.values() for pattern in problem.line.patterns)


def as_scheduled(route: Route) -> Route:
    """Riders meet the published times. The layovers stay, and so do the blocks."""
    if not is_for_observed_times(route):
        return route
    return _with_patterns(route, lambda _, pattern: replace(pattern, expected=None))


def without_days(route: Route, days: Collection[str]) -> Route:
    """As if those days had not been observed."""
    fewer = route.changed(lambda one: replace(one, observed=one.observed and one.observed.without(days)))
    return for_observed_times(fewer) if is_for_observed_times(route) else fewer


def for_timetable(route: Route, trips: Mapping[str, Iterable[Trip]]) -> Route:
    """Today's timetable is judged on the vehicles that it has, however late it runs on them."""
    if not is_for_observed_times(route):
        return route
    instance = Instance(route)
    return _as_run_today(route) if instance.own(trips) == instance.today else route


def _as_run_today(route: Route) -> Route:
    """Today's trips have no longer layovers than today's vehicles and hours allow. Others keep theirs."""
    if (fleet := route.fleet) is None or (most := fleet.blocks_today) is None:
        return route

    def fits(tried: Route) -> bool:
        hours = fleet.hours_today
        return _vehicles_today(tried) <= most and (
            hours is None or (_hours_today(tried) or 0) <= hours + SAME_TIME
        )

    if fits(route):
        return route

    def shortened(cut: float) -> Route:
        return _with_turnarounds(route, lambda _, __, curve: Curve(curve.departures, curve.minutes - cut))

    curves = [p.turnaround for one in route.directions.values() for p in one.line.patterns if p.turnaround]
    too_little, enough = 0.0, max((curve.minutes.max() for curve in curves), default=0.0)
    while enough - too_little > _FINEST_CUT:
        cut = (too_little + enough) / 2
        too_little, enough = (too_little, cut) if fits(shortened(cut)) else (cut, enough)
    instance = Instance(shortened(enough))
    allowed: dict[tuple[Problem, str], dict[float, float]] = {}
    for block in blocks(instance, instance.today):
        for leg, following in zip(block.trips, block.trips[1:], strict=False):
            own = allowed.setdefault((route.directions[leg.direction], leg.trip.pattern), {})
            minutes = following.trip.departure - following.empty_minutes - leg.trip.departure
            own[leg.trip.departure] = min(minutes, own.get(leg.trip.departure, np.inf))
    return _with_turnarounds(route, lambda one, name, curve: _notched(curve, allowed.get((one, name), {})))


def _observed(pattern: Pattern, sample: Sample | None, late_share: float) -> Pattern:
    if sample is None:
        return pattern
    within = sample.run_time_within(1 - late_share)
    turnaround = Curve(within.departures, within.minutes + TURN_MINUTES - LATE_MINUTES)
    return replace(pattern, expected=sample.expected, turnaround=turnaround if late_share < 1 else None)


def _notched(curve: Curve, most: dict[float, float]) -> Curve:
    """No more than these minutes at these very departures."""
    moments: Floats = np.array(list(most), dtype=float)
    knots = np.unique(np.concatenate([curve.departures, moments - _NOTCH, moments, moments + _NOTCH]))
    minutes, at = curve.at(knots), np.searchsorted(knots, moments)
    minutes[at] = np.minimum(minutes[at], list(most.values()))
    return Curve(knots, minutes)


def _vehicles_today(route: Route) -> int:
    instance = Instance(route)
    return sum(vehicles_needed(instance, instance.today).values())


def _hours_today(route: Route) -> float | None:
    """Its platform hours, where those are what the budget counts."""
    instance = Instance(route)
    return instance.blocking(instance.today).platform_hours if instance.counts_platform_hours else None


def _with_turnarounds(route: Route, change: Callable[[Problem, str, Curve], Curve]) -> Route:
    return _with_patterns(
        route, lambda one, p: replace(p, turnaround=p.turnaround and change(one, p.name, p.turnaround))
    )


def _with_patterns(route: Route, change: Callable[[Problem, Pattern], Pattern]) -> Route:
    def changed(problem: Problem) -> Problem:
        patterns = tuple(change(problem, pattern) for pattern in problem.line.patterns)
        return replace(problem, line=replace(problem.line, patterns=patterns))

    return route.changed(changed)
