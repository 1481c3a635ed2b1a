"""Paths whose headway changes only a few times: a resource-constrained shortest path, found by labelling."""

import math

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import without
from solver_core.models.headways import Headways
from solver_core.rules.headway_change import LargestHeadwayChange
from solver_core.rules.published_headways import HeadwayPeriods, in_sequence

LONGEST_MINUTES = 60
"""Longer headways are not told apart."""


class PeriodPaths:
    """A label for each node, number of changes so far and last headway in slots.

    Headway 0 stands for none to remember: before the first, after an extra trip, or after a very long one.
    Any may follow it without a change, which can only lower a bound.
    """

    def __init__(self, graph: Headways, candidates: Candidates, periods: int, change: float) -> None:
        self._graph, self._periods = graph, periods
        slot, measured = candidates.period.rules.slot_minutes, np.zeros(len(graph.order) + 1, dtype=bool)
        measured[: len(candidates.departures)] = in_sequence(candidates)
        # The day's first and last headways take a change each, since a largest change holds for them too.
        self._first, self._last = (_kept_on_slot(candidates, end) for end in (0, -1))
        measured[[departure for departure in (self._first, self._last) if departure is not None]] = True
        self._periods += (self._first is not None) + (self._last is not None)
        self._measured = measured = measured[graph.departure]
        self._slots = np.zeros(len(graph), dtype=np.intp)
        times = candidates.times[candidates.first_trip[graph.departure[measured]]]
        self._slots[measured] = np.rint((times - times.min(initial=math.inf)) / slot)
        self._longest = math.ceil(LONGEST_MINUTES / slot)
        headways = np.arange(self._longest + 1)
        self._may_follow = np.where(
            np.abs(headways[:, None] - headways) * slot <= change + SAME_TIME, 0, np.inf
        )
        self._is_limited = change < math.inf
        self._near = [self._timed_tails(node) for node in range(len(graph))]

    @classmethod
    def of(cls, graph: Headways, candidates: Candidates) -> "PeriodPaths | None":
        """None unless the rule holds between all consecutive trips, as it does with one pattern."""
        rules = candidates.period.rules.more
        periods = [rule.count for rule in rules if isinstance(rule, HeadwayPeriods)]
        if not periods or len(set(candidates.patterns)) != 1:
            return None
        changes = [rule.minutes for rule in rules if isinstance(rule, LargestHeadwayChange)]
        return cls(graph, candidates, min(periods), min(changes, default=math.inf))

    def _timed_tails(self, node: int) -> tuple[Ints, Ints, Floats, Ints]:
        """Of its arcs with a headway to remember: tails, headways, costs, and each one's first."""
        headways = self._slots[node] - self._slots[:node]
        timed = self._measured[:node] & self._measured[node] & (headways > 0) & (headways <= self._longest)
        tails = np.flatnonzero(timed & np.isfinite(self._graph.costs[node, :node]))
        return (
            tails,
            headways[tails],
            self._graph.costs[node, tails],
            np.flatnonzero(np.diff(headways[tails], prepend=0)),
        )

    def find(self, dual_costs: Floats) -> tuple[Ints, float]:
        """The shortest such path's nodes between the start and the end, and its cost with dual costs."""
        graph = self._graph
        labels = np.full((len(graph), self._longest + 1, self._periods), np.inf)
        ready, least = labels.copy(), labels[:, 0].copy()
        first_rank, last_rank = np.argsort(graph.order)[[self._first or 0, self._last or 0]]
        labels[0, 0] = ready[0] = least[0] = 0
        for node in range(1, len(graph)):
            tails, headways, costs, starts = self._near[node]
            own = labels[node]
            if tails.size:
                own[headways[starts]] = np.minimum.reduceat(ready[tails, headways] + costs[:, None], starts)
            own[0] = self._untimed(node, labels, least).min(axis=0)
            own += dual_costs[node]
            if self._last is not None and graph.rank[node] < last_rank:
                own[:, -1] = np.inf
            least[node] = own.min(axis=0)
            np.minimum(own, own[0], out=ready[node])
            changed = (
                (own[1:, None, :-1] + self._may_follow[1:, :, None]).min(axis=0)
                if self._is_limited
                else least[node, :-1]
            )
            np.minimum(ready[node, :, 1:], changed, out=ready[node, :, 1:])
            if self._first is not None and graph.rank[node] > first_rank:
                ready[node, :, 0] = np.inf
        return self._trace(labels, ready, least), float(least[-1, -1])

    def _untimed(self, node: int, labels: Floats, least: Floats) -> Floats:
        """Tails by changes: the cost of coming with no headway to remember. A very long one is a change."""
        costs = self._graph.costs[node, :node].copy()
        costs[self._near[node][0]] = np.inf
        before = least[:node]
        if self._measured[node]:
            long = labels[:node, 0].copy()
            np.minimum(long[:, 1:], least[:node, :-1], out=long[:, 1:])
            before = np.where(self._measured[:node, None], long, before)
        return before + costs[:, None]

    def _trace(self, labels: Floats, ready: Floats, least: Floats) -> Ints:
        node, headway, changes, path = len(labels) - 1, 0, self._periods - 1, []
        while node:
            path.append(node)
            if headway:
                tails, headways, costs, _ = self._near[node]
                node = tails[
                    np.where(headways == headway, ready[tails, headway, changes] + costs, np.inf).argmin()
                ]
                kept = min((headway, 0), key=lambda last: labels[node, last, changes])
                if labels[node, kept, changes] > ready[node, headway, changes]:
                    changes -= 1
                    kept = int((labels[node, :, changes] + self._may_follow[headway]).argmin())
                headway = kept
            else:
                tail = int(self._untimed(node, labels, least)[:, changes].argmin())
                if not (self._measured[node] and self._measured[tail]):
                    headway = int(labels[tail, :, changes].argmin())
                elif changes and least[tail, changes - 1] < labels[tail, 0, changes]:
                    changes -= 1
                    headway = int(labels[tail, :, changes].argmin())
                node = tail
        return np.array(path[:0:-1], dtype=np.intp)


def _kept_on_slot(candidates: Candidates, end: int) -> int | None:
    """The first or the last departure of all, if it is a kept trip on a slot."""
    period, departure = candidates.period, int(candidates.of_pattern(candidates.patterns[0])[0][end])
    trip = candidates.departures[departure]
    on_slot = not without(np.array([trip.departure]), period.slots(trip.pattern)).size
    return departure if trip in period.kept and on_slot and len(candidates.departures) > 1 else None
