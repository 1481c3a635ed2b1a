"""Timetables that need no search: today's, and even headways."""

from collections.abc import Iterator

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.candidates import Candidates
from solver_core.instance.instance import Instance
from solver_core.rules.budget import Budget
from solver_core.rules.catalogue import rules_of
from solver_core.rules.cycles import OutAtOnce
from solver_core.rules.fleet import FleetSize
from solver_core.rules.max_trips import MaxTrips
from solver_core.rules.shortest_headway import ShortestHeadway


def todays_timetable(instance: Instance) -> Flags:
    """Moved to the nearest slots, where today's own times are not on offer."""
    return instance.nearest(instance.today) | instance.fixed


def even_headways(instance: Instance) -> list[Flags]:
    """For each vehicle type: the shortest headway, the same in all directions, that the means allow.

    Each direction runs its pattern with most stops, and a fixed trip takes the place of the trip nearest to
    it. Rules that fewer trips would not help to keep may be broken.
    """
    means = [
        rule
        for rule in rules_of(instance)
        if isinstance(
            getattr(rule, "rule", rule), Budget | FleetSize | OutAtOnce | MaxTrips | ShortestHeadway
        )
    ]
    found = []
    for vehicle in instance.vehicles:
        for chosen in _ever_longer_headways(instance, vehicle.name):
            timetable = instance.timetable(chosen)
            if not any(any(rule.violations(instance, timetable)) for rule in means):
                found.append(chosen)
                break
    return found


def _ever_longer_headways(instance: Instance, vehicle: str) -> Iterator[Flags]:
    offered = [_fullest_pattern(candidates, vehicle) for candidates in instance.candidates]
    if not all(map(len, offered)):
        return
    parts = list(zip(instance.candidates, offered, strict=True))
    spans = np.array([candidates.period.end - candidates.period.start for candidates, _ in parts])
    cheapest = max(min(candidates.costs[trips].min() for candidates, trips in parts), 1e-9)
    budget = instance.required_budget()
    most = min(sum(map(len, offered)), budget / cheapest + 1e-9) + instance.fixed.sum()
    total = int(most)
    while total >= 0:
        counts = np.diff(np.round(total * np.cumsum(spans + 1e-9) / (spans + 1e-9).sum()), prepend=0)
        chosen = np.concatenate([_spaced(*part, int(n)) for part, n in zip(parts, counts, strict=True)])
        if instance.costs[chosen].sum() <= budget * (1 + 1e-9):
            yield chosen
        total -= 1 + total // 400


def _fullest_pattern(candidates: Candidates, vehicle: str) -> Ints:
    """Its candidate trips in this vehicle. Among those with as many stops, the one that runs most today."""
    period = candidates.period
    today = [trip.pattern for trip in period.today]
    patterns = [pattern for pattern in period.line.patterns if (pattern.name, vehicle) in period.line.costs]
    fullest = max(patterns, key=lambda p: (len(p.stops), today.count(p.name)), default=None)
    name = fullest.name if fullest else None
    return np.flatnonzero(
        (candidates.patterns == name) & (candidates.vehicles == vehicle) & ~candidates.fixed
    )


def _spaced(candidates: Candidates, offered: Ints, count: int) -> Flags:
    """So many trips, the fixed ones included."""
    period, chosen = candidates.period, candidates.fixed.copy()
    shift = period.shift(candidates.patterns[offered[0]])
    times = candidates.times[offered] - shift
    fixed = np.array([period.at_first_stop(trip) for trip in period.fixed])
    if period.rules.open_edges:  # The first trip after the period ends the last headway.
        wanted = np.linspace(period.start, period.end, count, endpoint=period.rules.end is None)
    else:  # Riders who miss the last trip go unserved.
        wanted = np.linspace(times[-1], times[0], count)
    for time in fixed[: len(wanted)]:
        wanted = np.delete(wanted, np.abs(wanted - time).argmin())
    chosen[offered[_nearest(times, wanted)]] = True
    return chosen


def _nearest(times: Floats, wanted: Floats) -> Ints:
    return np.searchsorted((times[1:] + times[:-1]) / 2, wanted)
