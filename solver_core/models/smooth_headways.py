"""Paths whose headways change gently. Whether an arc may follow depends on the arc before it."""

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints, ragged_ranges
from solver_core.instance.candidates import Candidates
from solver_core.mip.program import Program
from solver_core.models.headways import Arcs, Headways
from solver_core.rules.headway_change import LargestHeadwayChange


class SmoothHeadways:
    """Headways to a trip outside the period are left free, which can only lower a bound."""

    def __init__(self, graph: Headways, candidates: Candidates, change: float) -> None:
        self._graph, self._change = graph, change + 10 * SAME_TIME
        self._own = (graph.departure >= 0) & (graph.departure < len(candidates.departures))
        self._times = np.zeros(len(graph))
        self._times[self._own] = candidates.times[candidates.first_trip[graph.departure[self._own]]]

    @classmethod
    def of(cls, graph: Headways, candidates: Candidates) -> "SmoothHeadways | None":
        """None unless the rule holds between all consecutive trips, as it does with one pattern."""
        rules = candidates.period.rules.more
        changes = [rule.minutes for rule in rules if isinstance(rule, LargestHeadwayChange)]
        return (
            cls(graph, candidates, min(changes)) if changes and len(set(candidates.patterns)) == 1 else None
        )

    def through(self, dual_costs: Floats) -> Floats:
        """Heads by tails: the least cost with dual costs of a gentle path that uses each arc."""
        costs = self._graph.costs + dual_costs[:, None]
        to_tail = _least_before(costs, self._times, self._own, self._change)
        mirrored = np.ascontiguousarray(costs.T[::-1, ::-1])
        from_head = _least_before(mirrored, -self._times[::-1], self._own[::-1], self._change)
        return to_tail + costs + from_head.T[::-1, ::-1]

    def add_change_rows(self, program: Program, arcs: Arcs, follows: Ints) -> None:
        """At each departure and for each headway h that leads to it, in both senses:

            Σ next[i, j] over the headways up to h ≤ Σ next[j, k] over those up to h + change

        The rule's own rows say no less of a whole timetable, but next to nothing of a fractional one.
        """
        tail, head = arcs
        timed = self._own[tail] & self._own[head]
        headway, into = self._times[head] - self._times[tail], np.flatnonzero(timed)
        terms = []
        for ends, sign in ((head, 1), (tail, -1)):
            order = np.argsort(ends, kind="stable")
            since, until = (np.searchsorted(ends[order], head[into], side) for side in ("left", "right"))
            row, offset = ragged_ranges(until - since)
            terms.append((row, order[since[row] + offset], sign))
        for sense in (1, -1):
            kept = []
            for row, arc, sign in terms:
                within = sense * (headway[arc] - headway[into[row]]) <= (self._change if sign < 0 else 0)
                counts = np.where(timed[arc], within, sign < 0)
                kept.append((row[counts], follows[arc[counts]], sign))
            program.add_rows("gentle_path", len(into), *kept, upper=0)


def _least_before(costs: Floats, times: Floats, own: np.ndarray, change: float) -> Floats:
    """Heads by tails: the least cost of reaching the tail by arcs that this arc may follow."""
    before = np.full(costs.shape, np.inf)
    before[:, 0] = 0
    nodes, others = np.flatnonzero(own), np.flatnonzero(~own)
    for node in range(1, len(costs) - 1):
        reached = before[node] + costs[node]
        before[node + 1 :, node] = reached.min()
        if own[node]:
            later, timed = nodes[nodes > node], np.append(reached[nodes], np.inf)
            wanted = 2 * times[node] - times[later]
            since = np.searchsorted(times[nodes], wanted - change)
            until = np.searchsorted(times[nodes], wanted + change, side="right")
            least = (
                np.minimum.reduceat(timed, np.column_stack([since, until]).ravel())[::2] if len(later) else 0
            )
            before[later, node] = np.minimum(np.where(since < until, least, np.inf), reached[others].min())
    return before
