"""The timetable that a planner would write without a solver: the budget spent on evenly spaced trips."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solver_core.arrays import Floats
from solver_core.boarding.first_come import Experience
from solver_core.data.line import Trip
from solver_core.data.problem import Problem
from solver_core.data.route import Route
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.rules.timetable import violations

Timetable = tuple[Trip, ...]


def even_timetables(problem: Problem) -> list[Timetable]:
    """Several to choose from, so that the solver is not compared with a straw man.

    Each is the fullest pattern on one vehicle type, or today's own trips, in one of a few phases. They are
    not tied to slots. Only those that break the fewest rules are given.
    """
    period = Period(problem)
    widest = max(len(pattern.stops) for pattern in problem.line.patterns)
    pairs = [pair for pair in problem.line.costs if len(problem.line.pattern(pair[0]).stops) == widest]
    mixes = [_fill_budget(problem, period, *pair) for pair in pairs or problem.line.costs]
    today = filter(period.contains, problem.today)
    mixes.append(sorted(today, key=lambda trip: trip.departure - period.slots(trip.pattern)[0]))
    timetables = dict.fromkeys(
        timetable
        for mix in filter(None, mixes)
        for timetable in _spaced(problem, period, mix)
        if sum(problem.trip_cost(trip) for trip in timetable if period.contains(trip))
        <= Instance(Route.of(problem)).required_budget() + 1e-6
    )
    broken = {
        timetable: len(list(violations(Instance(Route.of(problem)), (period.own(timetable),))))
        for timetable in timetables
    }
    return [timetable for timetable, count in broken.items() if count == min(broken.values())]


def cost_to_riders(problem: Problem, days: Experience[Floats]) -> Floats:
    """The solver's objective for each simulated day, by which the best even timetable is chosen."""
    journey = np.nan_to_num(days.mean_wait + problem.ride_weight * days.mean_ride)
    return journey * (days.riders - days.unserved) + problem.unserved_penalty * days.unserved


def _fill_budget(problem: Problem, period: Period, pattern: str, preferred: str) -> list[Trip]:
    """As many trips as the budget buys. Once a type has run its most trips, the cheapest other takes over."""
    slots = period.slots(pattern)
    samples = [Trip(slots[0], pattern, name) for other, name in problem.line.costs if other == pattern]
    samples.sort(key=lambda trip: (trip.vehicle != preferred, problem.trip_cost(trip)))
    left, room = Instance(Route.of(problem)).required_budget(), len(slots)
    placed: list[tuple[float, Trip]] = []
    for trip in samples:
        cost = float(np.mean([problem.trip_cost(replace(trip, departure=slot)) for slot in slots]))
        most = problem.line.vehicle(trip.vehicle).max_trips
        count = min(room, room if most is None else most, int(left / cost + 1e-6) if cost else room)
        placed += [((turn + 0.5) / count, trip) for turn in range(count)]
        left, room = left - count * cost, room - count
    return [trip for _, trip in sorted(placed)]


def _spaced(problem: Problem, period: Period, mix: Sequence[Trip]) -> Iterator[Timetable]:
    """`mix` in its order: from the first slot, centred, up to the last slot, and from first to last."""
    slots = {trip.pattern: period.slots(trip.pattern) for trip in mix}
    headway = (period.end - period.start) / len(mix)
    last = float(np.ptp(slots[mix[0].pattern]))
    early = headway * np.arange(len(mix))
    for offsets in (
        early,
        early + headway / 2,
        early + max(0, last - early[-1]),
        np.linspace(0, last, len(mix)),
    ):
        trips = [
            replace(trip, departure=round((slots[trip.pattern][0] + offset) * 60) / 60)
            for trip, offset in zip(mix, offsets, strict=True)
        ]
        yield _around_fixed(problem, period, trips)


def _around_fixed(problem: Problem, period: Period, trips: list[Trip]) -> Timetable:
    """Each fixed trip in the window takes the place of the trip nearest to it."""
    free = [trip for trip in trips if trip not in problem.fixed]
    for fixed in filter(period.contains, problem.fixed):
        if free and fixed not in trips:
            free.pop(int(np.argmin([abs(trip.departure - fixed.departure) for trip in free])))
    return tuple(sorted([*free, *problem.fixed]))
