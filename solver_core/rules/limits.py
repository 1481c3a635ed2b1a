"""Holds a given timetable against the rules."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from solver_core.arrays import SAME_TIME
from solver_core.data.line import Trip
from solver_core.data.problem import Problem
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period
from solver_core.instance.service import Service
from solver_core.rules import spacing
from solver_core.rules.spacing import clock

SAME_COST = 1e-6


def vehicles_needed(problem: Problem, trips: Iterable[Trip]) -> dict[str, int]:
    """The most of each type out at once while one of the window's trips is, counting those around it."""
    period = Period(problem)
    own = period.own(trips)
    needed = {}
    for vehicle in problem.line.vehicles:
        mine = [trip for trip in own if trip.vehicle == vehicle.name]
        out = spacing.out_together(
            problem.line, mine + [t for t in period.outside if t.vehicle == vehicle.name]
        )
        needed[vehicle.name] = int(out[out[:, : len(mine)].any(axis=1)].sum(axis=1).max(initial=0))
    return needed


def broken_rules(problem: Problem, trips: Iterable[Trip]) -> tuple[str, ...]:
    """A sentence for each rule that the trips in the window break."""
    period = Period(problem)
    own = period.own(trips)
    checks = (_budget, _patterns, _vehicles, _required_trips, _gaps, _separation, _regularity)
    return tuple(sentence for check in checks for sentence in check(period, own))


def _budget(period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
    cost = sum(map(period.problem.trip_cost, trips))
    if period.budget is not None and cost > period.budget + SAME_COST * max(1, period.budget):
        yield f"The trips cost {cost:g}, and the budget is {period.budget:g}."
    free = Counter(trips) - Counter(period.problem.fixed)
    for pattern, vehicle in sorted({(t.pattern, t.vehicle) for t in free} - set(period.line.costs)):
        yield f"{pattern} has no cost for {vehicle}, so it may not run with it."
    for (time, pattern), count in Counter((round(t.departure, 5), t.pattern) for t in trips).items():
        if count > 1 and any(t.pattern == pattern and round(t.departure, 5) == time for t in free):
            yield f"{count} trips of {pattern} leave at {clock(time)}."


def _patterns(period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
    used, most = {trip.pattern for trip in trips}, period.rules.max_patterns
    if most is not None and len(used) > most:
        yield f"{len(used)} patterns run, and at most {most} may."
    for pattern in period.rules.required_patterns:
        if pattern not in used:
            yield f"{pattern} is required, and does not run."


def _vehicles(period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
    needed = vehicles_needed(period.problem, trips)
    for vehicle in period.line.vehicles:
        count = sum(trip.vehicle == vehicle.name for trip in trips)
        if vehicle.max_trips is not None and count > vehicle.max_trips:
            yield f"{vehicle.name} runs {count} trips, and at most {vehicle.max_trips} may."
        if vehicle.available is not None and needed[vehicle.name] > vehicle.available:
            yield f"{needed[vehicle.name]} of {vehicle.name} are needed, and there are {vehicle.available}."


def _required_trips(period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
    def runs(pattern: str, time: float) -> list[str]:
        return [t.vehicle for t in trips if t.pattern == pattern and abs(t.departure - time) < SAME_TIME]

    for trip in period.own(period.problem.fixed):
        if trip.vehicle not in runs(trip.pattern, trip.departure):
            yield f"The fixed trip of {trip.pattern} at {clock(trip.departure)} is missing."
    opening = [pattern.name for pattern in period.opening_patterns]
    if opening and not any(runs(name, period.slots(name)[0]) for name in opening):
        yield f"Nothing runs before the window, so {opening[0]} must leave at its start."


def _gaps(period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
    if not period.rules.longest_gaps:
        return
    own = Service.of(period.line, trips)
    possible = Service.of(period.line, Candidates(period).departures) + own
    running = own + period.background
    for rule in period.rules.longest_gaps:
        for stop, moments in spacing.waits_to_cover(period, possible, rule):
            missed = moments[~spacing.comes_within(running, stop, moments, rule.minutes).any(axis=1)]
            if missed.size:
                yield (
                    f"Whoever reaches {period.line.stops[stop]} just after {clock(missed[0])} "
                    f"waits more than {rule.minutes:g} minutes."
                )
                break


def _separation(period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
    rules, every = period.rules, trips + period.outside
    if not (rules.shortest_headway or rules.no_overtaking):
        return
    service = Service.of(period.line, every)

    def first_pair(pairs: np.ndarray) -> str:
        both = (every[trip] for trip in np.argwhere(pairs)[0])
        return " and ".join(f"{trip.pattern} at {clock(trip.departure)}" for trip in both)

    if rules.shortest_headway:
        close = np.zeros((len(every), len(every)), dtype=bool)
        for stop in range(len(period.line.stops)):
            close |= spacing.bunches(service, stop, rules.shortest_headway)
        np.fill_diagonal(close, False)
        if (close := (close | close.T)[: len(trips)]).any():
            yield f"{first_pair(close)} run less than {rules.shortest_headway:g} minutes apart."
    if rules.no_overtaking and (swaps := spacing.overtakings(period, service, len(trips))).any():
        yield f"Of {first_pair(swaps)}, one overtakes the other."


def _regularity(period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
    fixed = period.problem.fixed
    for stretch in period.rules.regular_periods:
        for pattern in period.line.patterns:
            slots = period.slots(pattern.name)
            since, until = (time + period.shift(pattern.name) for time in (stretch.start, stretch.end))
            times = [
                trip.departure
                for trip in trips
                if trip.pattern == pattern.name
                and since <= trip.departure + SAME_TIME < until
                and (trip not in fixed or np.abs(slots - trip.departure).min() < SAME_TIME)
            ]
            if len(times) < 2:
                continue
            slots, headway = spacing.slots_in(period, stretch, pattern.name), times[1] - times[0]
            fills = not slots.size or max(times[0] - slots[0], slots[-1] - times[-1]) < headway - SAME_TIME
            if not fills or np.ptp(np.diff(times)) > 10 * SAME_TIME:
                when = f"from {clock(stretch.start)} to {clock(stretch.end)}"
                yield f"{pattern.name} does not keep one headway {when}."
