"""Timetables that need no search: today's, and even headways."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.data.line import Pattern
from solver_core.instance.candidates import Candidates
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.rules.budget import Budget
from solver_core.rules.catalogue import rules_of
from solver_core.rules.cycles import OutAtOnce
from solver_core.rules.fleet import FleetSize
from solver_core.rules.max_trips import MaxTrips
from solver_core.rules.shortest_headway import ShortestHeadway
from solver_core.rules.timetable import keeps_rules

Patterns = tuple[tuple[str, ...], ...]
"""For each direction, one for each of its branches."""


def todays_timetable(instance: Instance) -> Flags:
    """Moved to the nearest slots, where today's own times are not on offer."""
    return instance.nearest(instance.today) | instance.fixed


def even_headways(instance: Instance) -> list[Flags]:
    """For each vehicle type: the shortest headway, the same in all directions, that the means allow.

    Each branch in turn runs its pattern with most stops, or today's main one. A fixed trip takes the place of
    the trip nearest to it. Rounded to the slots it may break other rules; then the shortest of whole slots
    that keeps them is given too, if there is one.
    """
    means = [
        rule
        for rule in rules_of(instance)
        if isinstance(
            getattr(rule, "rule", rule), Budget | FleetSize | OutAtOnce | MaxTrips | ShortestHeadway
        )
    ]
    found = []
    ways = {
        (vehicle.name, tuple(_patterns(period, vehicle.name, by_use) for period in instance.periods)): None
        for by_use in (False, True)
        for vehicle in instance.vehicles
    }
    for vehicle, patterns in ways:
        for chosen in _ever_longer_headways(instance, vehicle, patterns):
            timetable = instance.timetable(chosen)
            if not any(any(rule.violations(instance, timetable)) for rule in means):
                found.append(chosen)
                if not keeps_rules(instance, chosen):
                    constant = _constant_headways(instance, vehicle, patterns, chosen)
                    found += islice((each for each in constant if keeps_rules(instance, each)), 1)
                break
    return found


def _ever_longer_headways(instance: Instance, vehicle: str, patterns: Patterns) -> Iterator[Flags]:
    offered = _offered(instance, vehicle, patterns)
    if not all(map(len, offered)):
        return
    parts = list(zip(instance.candidates, offered, strict=True))
    spans = np.array([candidates.period.end - candidates.period.start for candidates, _ in parts])
    cheapest = max(min(candidates.costs[trips].min() for candidates, trips in parts), 1e-9)
    budget = instance.period_budget
    most = min(sum(map(len, offered)), budget / cheapest + 1e-9) + instance.fixed.sum()
    total = int(most)
    while total >= 0:
        counts = np.diff(np.round(total * np.cumsum(spans + 1e-9) / (spans + 1e-9).sum()), prepend=0)
        chosen = np.concatenate([_spaced(*part, int(n)) for part, n in zip(parts, counts, strict=True)])
        if instance.costs[chosen].sum() <= budget * (1 + 1e-9):
            yield chosen
        total -= 1 + total // 400


def _constant_headways(
    instance: Instance, vehicle: str, patterns: Patterns, rounded: Flags
) -> Iterator[Flags]:
    """Up to twice as long as the rounded one."""
    parts = list(zip(instance.candidates, _offered(instance, vehicle, patterns), patterns, strict=True))
    slots = [each.period.slots(own[0]) - each.period.shift(own[0]) for each, _, own in parts]
    shortest = max(sum(map(len, slots)) // max(int(rounded.sum()), 1), 1)
    for step in range(shortest, 2 * shortest + 2):
        chosen = [candidates.fixed.copy() for candidates, _, _ in parts]
        for own, (candidates, offered, _), times in zip(chosen, parts, slots, strict=True):
            # Between kept trips, the first and the last headway share what is left over.
            first = (len(times) - 1 - (round((len(times) - 1) / step) - 2) * step) // 2
            first = first if candidates.period.rules.start is None else 0
            own[_in_turn(candidates, offered, times[first : len(times) - first : step], SAME_TIME)] = True
        yield np.concatenate(chosen)


def _offered(instance: Instance, vehicle: str, patterns: Patterns) -> list[Ints]:
    return [
        np.flatnonzero(np.isin(each.patterns, own) & (each.vehicles == vehicle) & ~each.fixed)
        for each, own in zip(instance.candidates, patterns, strict=True)
    ]


def _patterns(period: Period, vehicle: str, by_use: bool) -> tuple[str, ...]:
    """Of each branch's that this vehicle may run: the one with most stops, or with most calls today."""
    trips, line = Counter(trip.pattern for trip in period.today), period.line

    def merit(pattern: Pattern) -> tuple[int, int, int]:
        return by_use * trips[pattern.name] * len(pattern.stops), len(pattern.stops), trips[pattern.name]

    allowed = [pattern for pattern in line.patterns if (pattern.name, vehicle) in line.costs]
    branches = ([pattern for pattern in allowed if has[pattern.stops].all()] for has in line.topology.has)
    return tuple(dict.fromkeys(max(own, key=merit).name for own in branches if own))


def _spaced(candidates: Candidates, offered: Ints, count: int) -> Flags:
    """So many trips, the fixed ones included."""
    period, chosen = candidates.period, candidates.fixed.copy()
    times = candidates.times[offered]
    fixed = np.array([period.at_first_stop(trip) for trip in period.fixed])
    if period.rules.open_edges:
        wanted = _between_edges(period, count)
    else:  # Riders who miss the last trip go unserved.
        wanted = np.linspace(times.max(), times.min(), count)
    for time in fixed[: len(wanted)]:
        wanted = np.delete(wanted, np.abs(wanted - time).argmin())
    chosen[_in_turn(candidates, offered, wanted)] = True
    return chosen


def _between_edges(period: Period, count: int) -> Floats:
    """Even times. The trips before and after the period begin and end a headway, if they are that near."""
    outside = np.array([period.at_first_stop(trip) for trip in period.outside])
    headway, early = (period.end - period.start) / max(count, 1), outside < period.start
    first = max(outside[early].max(), period.start - headway) if early.any() else period.start
    last = min(outside[~early].min(), period.end + headway) if (~early).any() else period.end
    before, after = int(early.any()), int(period.rules.end is not None)
    return np.linspace(first, last, before + count + after)[before : before + count]


def _in_turn(candidates: Candidates, offered: Ints, wanted: Floats, within: float = np.inf) -> Ints:
    """The offered trips nearest to these times at the first stop, pattern after pattern."""
    patterns, found = dict.fromkeys(candidates.patterns[offered]), []
    for turn, pattern in enumerate(patterns):
        own, theirs = offered[candidates.patterns[offered] == pattern], wanted[turn :: len(patterns)]
        times = candidates.times[own] - candidates.period.shift(pattern)
        nearest = np.searchsorted((times[1:] + times[:-1]) / 2, theirs)
        found.append(own[nearest[np.abs(times[nearest] - theirs) < within]])
    return np.concatenate(found)
