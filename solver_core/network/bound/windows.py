"""The rules that the bound keeps, each as the fewest or the most trips in a window of a list of them."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, dot, totals
from solver_core.network.instance import TripTable
from solver_core.rules.catalogue import rules_of
from solver_core.rules.longest_gap import LongestGapRule
from solver_core.rules.rule import InDirection
from solver_core.rules.shortest_headway import ShortestHeadway

Calls = tuple[tuple[int, int], ...]
"""Kinds, each with the position of a call in it."""


class _Family(NamedTuple):
    """sign × (Σ x over `trips[since:until]` − side) ≥ 0"""

    trips: Ints
    since: Ints
    until: Ints
    side: Floats
    sign: Floats


class Windows:
    def __init__(self, table: TripTable, sure: Flags, ruled: Collection[str]) -> None:
        """The `sure` trips run, and the `ruled` routes keep their longest gaps and shortest headways."""
        each, ones = np.arange(sure.sum()), np.ones(sure.sum())
        families = [_Family(np.flatnonzero(sure), each, each + 1, ones, ones), *_spacing(table, sure, ruled)]
        self._trips, since, until, self._side, self._sign = map(np.concatenate, zip(*families, strict=True))
        sizes = np.array([(len(family.trips), len(family.side)) for family in families])
        first = np.repeat(np.cumsum(sizes[:, 0]) - sizes[:, 0], sizes[:, 1])
        self._since, self._until, self._count = since + first, until + first, len(table)
        minutes, is_spacing = (
            table.movements.free - table.movements.leaves,
            np.arange(len(since)) >= len(each),
        )
        self.minutes = np.zeros(len(since))
        """For each window: its share of the minutes of one of its trips, as a scale for its multiplier."""
        for alike in (~is_spacing, is_spacing & (self._sign > 0), self._sign < 0):
            shared = self._sums(minutes / np.maximum(self._spread(alike * 1.0), 1))
            self.minutes[alike] = (shared / np.maximum(until - since, 1))[alike]

    def shortfalls(self, shares: Floats) -> Floats:
        """Above 0 where a fractional timetable breaks the rule. As logarithms, and at most 2 either way."""
        return self._sign * np.log(self._side / np.maximum(self._sums(shares), 1e-9)).clip(-2, 2)

    def priced(self, multipliers: Floats) -> tuple[float, Floats]:
        """A constant and gains that make constant − gains · x at most 0, wherever x keeps the rules."""
        return dot(self._sign * multipliers, self._side), self._spread(self._sign * multipliers)

    def _sums(self, by_trip: Floats) -> Floats:
        running = np.append(0, np.cumsum(by_trip[self._trips]))
        return running[self._until] - running[self._since]

    def _spread(self, by_window: Floats) -> Floats:
        steps = (totals(at, by_window, len(self._trips) + 1) for at in (self._since, self._until))
        return totals(self._trips, np.cumsum(np.subtract(*steps))[:-1], self._count)


def _spacing(table: TripTable, sure: Flags, ruled: Collection[str]) -> Iterator[_Family]:
    """Of the stops where the same kinds keep the same rule, the first stands for all."""
    calls, boarding = (
        defaultdict[tuple[str, str, int], Calls](tuple),
        defaultdict[tuple[str, str, int], Calls](tuple),
    )
    for number, (kind, stops) in enumerate(zip(table.kinds, table.stops, strict=True)):
        for at, stop in enumerate(stops.tolist()):
            calls[kind.route, kind.direction, stop] += ((number, at),)
            if table.calls.boards[table.calls.kind_first[number] + at]:
                boarding[kind.route, kind.direction, stop] += ((number, at),)
    for name in ruled:
        route = table.instance.routes[name]
        for each in (each for each in rules_of(route) if isinstance(each, InDirection)):
            rule, period, way = each.rule, route.periods[each.at], (name, route.names[each.at])
            if isinstance(rule, LongestGapRule):
                spans = {stop: (start, end) for stop, start, end in rule.spans(period)}
                for stop in _unlike({stop: boarding[*way, stop] for stop in spans}):
                    trips, times = _in_order(table, boarding[*way, stop])
                    start, end = spans[stop]
                    if period.assumes_last_trip:  # It keeps the rule, but is not in the table.
                        last = np.fmin.reduce(period.after.pickups[:, stop], initial=np.inf)
                        end = min(end, last - rule.minutes - 4 * SAME_TIME)
                    moments = np.arange(np.ceil(start), end - 6 * SAME_TIME) + 3 * SAME_TIME
                    since = np.searchsorted(times, moments - SAME_TIME)
                    until = np.searchsorted(times, moments + rule.minutes + 4 * SAME_TIME)
                    yield _Family(trips, since, until, *np.ones((2, len(moments))))
            elif isinstance(rule, ShortestHeadway):
                for stop in _unlike({stop: calls[*way, stop] for stop in range(len(period.line.stops))}):
                    trips, times = _in_order(table, calls[*way, stop])
                    moments = np.unique(np.floor(times))
                    since = np.searchsorted(times, moments - SAME_TIME)
                    until = np.searchsorted(times, moments + rule.minutes - 3 * SAME_TIME).clip(since)
                    # The trips around the period need not keep the rule among themselves.
                    given = np.append(0, np.cumsum(sure[trips]))
                    most = np.maximum(given[until] - given[since], 1.0)
                    yield _Family(trips, since, until, most, -np.ones(len(moments)))


def _unlike(calls: dict[int, Calls]) -> list[int]:
    return list(
        {tuple(kind for kind, _ in own): stop for stop, own in reversed(calls.items()) if own}.values()
    )


def _in_order(table: TripTable, calls: Calls) -> tuple[Ints, Floats]:
    """The trips that make these calls, and when they leave."""
    parts = [(np.flatnonzero(table.calls.kind == kind), at) for kind, at in calls]
    times = np.concatenate([table.calls.leaves[table.calls.first[trips] + at] for trips, at in parts])
    order = np.argsort(times, kind="stable")
    return np.concatenate([trips for trips, _ in parts])[order], times[order]
