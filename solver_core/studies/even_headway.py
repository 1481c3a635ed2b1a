"""The timetable that a planner would write without a solver: the budget spent on evenly spaced trips."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from threading import Event

import numpy as np

from solver_core.data.line import Trip
from solver_core.data.problem import Options, Problem
from solver_core.data.route import Route
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.rules.timetable import violations
from solver_core.solving import even_headway
from solver_core.studies.timetables import Trips, simulate


def best_even_headway(route: Route, stop: Event | None = None) -> Trips | None:
    """On the route's slots, fleet and budget. Without a fleet to keep, trips may leave at any second."""
    if route.fleet is not None:
        found = even_headway(route, Options(), stop=stop)
        return None if found is None else found.trips
    trips = {}
    for name, problem in route.directions.items():
        costs = {choice: _cost_to_riders(problem, choice, stop) for choice in even_timetables(problem)}
        if not costs:
            return None
        trips[name] = min(costs, key=costs.__getitem__)
    return trips


def even_timetables(problem: Problem) -> list[tuple[Trip, ...]]:
    """Several to choose from, so that the solver is not compared with a straw man.

    Each is the fullest pattern on one vehicle type, or today's own trips, in one of a few phases. They are
    not tied to slots. Only those that break the fewest rules are given.
    """
    instance = Instance(Route.of(problem))
    (period,), budget = instance.periods, instance.required_budget()
    widest = max(len(pattern.stops) for pattern in problem.line.patterns)
    pairs = [pair for pair in problem.line.costs if len(problem.line.pattern(pair[0]).stops) == widest]
    mixes = [_fill_budget(period, budget, *pair) for pair in pairs or problem.line.costs]
    today = filter(period.contains, problem.today)
    mixes.append(sorted(today, key=lambda trip: trip.departure - period.slots(trip.pattern)[0]))
    timetables = dict.fromkeys(
        timetable
        for mix in filter(None, mixes)
        for timetable in _spaced(problem, period, mix)
        if instance.cost_of((period.own(timetable),)) <= budget + 1e-6
    )
    broken = {
        timetable: len(list(violations(instance, (period.own(timetable),)))) for timetable in timetables
    }
    return [timetable for timetable, count in broken.items() if count == min(broken.values())]


def _cost_to_riders(problem: Problem, trips: Sequence[Trip], stop: Event | None) -> float:
    """The solver's objective, first come, first served."""
    days = simulate(Route.of(problem), {"": trips}, stop).by_day
    journey = np.nan_to_num(days.mean_wait + problem.ride_weight * days.mean_ride)
    costs = journey * (days.riders - days.unserved) + problem.unserved_penalty * days.unserved
    return float(problem.demand.weights @ costs)


def _fill_budget(period: Period, budget: float, pattern: str, preferred: str) -> list[Trip]:
    """As many trips as the budget buys. Once a type has run its most trips, the cheapest other takes over."""
    problem, slots = period.problem, period.slots(pattern)
    samples = [Trip(slots[0], pattern, name) for other, name in problem.line.costs if other == pattern]
    samples.sort(key=lambda trip: (trip.vehicle != preferred, problem.trip_cost(trip)))
    left, room = budget, len(slots)
    placed: list[tuple[float, Trip]] = []
    for trip in samples:
        cost = float(np.mean([problem.trip_cost(replace(trip, departure=slot)) for slot in slots]))
        most = problem.line.vehicle(trip.vehicle).max_trips
        count = min(room, room if most is None else most, int(left / cost + 1e-6) if cost else room)
        placed += [((turn + 0.5) / count, trip) for turn in range(count)]
        left, room = left - count * cost, room - count
    return [trip for _, trip in sorted(placed)]


def _spaced(problem: Problem, period: Period, mix: Sequence[Trip]) -> Iterator[tuple[Trip, ...]]:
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


def _around_fixed(problem: Problem, period: Period, trips: list[Trip]) -> tuple[Trip, ...]:
    """Each fixed trip in the window takes the place of the trip nearest to it."""
    free = [trip for trip in trips if trip not in problem.fixed]
    for fixed in filter(period.contains, problem.fixed):
        if free and fixed not in trips:
            free.pop(int(np.argmin([abs(trip.departure - fixed.departure) for trip in free])))
    return tuple(sorted([*free, *problem.fixed]))
