"""The rules on a pattern's headways that no single arc can keep, for a search that remembers two trips."""

import math

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Ints
from solver_core.instance.candidates import Candidates
from solver_core.models.headways import Headways
from solver_core.rules.headway_change import LargestHeadwayChange
from solver_core.rules.published_headways import HeadwayPeriods, in_sequence
from solver_core.rules.regular_headways import SAME_HEADWAY, regular_rules


class Shape:
    """All of the graph's own departures must be of one pattern."""

    def __init__(self, graph: Headways, candidates: Candidates) -> None:
        more = candidates.period.rules.more
        self._change = min((r.minutes for r in more if isinstance(r, LargestHeadwayChange)), default=math.inf)
        self._periods = min((r.count for r in more if isinstance(r, HeadwayPeriods)), default=math.inf)
        own = (graph.departure >= 0) & (graph.departure < len(candidates.departures))
        trips = candidates.first_trip[graph.departure[own]]
        self._times = np.full(len(graph), np.nan)
        self._times[own] = candidates.times[trips]
        self._measured = np.isin(graph.departure, np.flatnonzero(in_sequence(candidates)))
        self._stretches = [
            (np.isin(graph.departure, stretch.departures), stretch.opens, stretch.closes)
            for rule in regular_rules(candidates.period)
            for pattern in graph.patterns
            for stretch in [rule.stretch(candidates, pattern)]
        ]

    @classmethod
    def of(cls, graph: Headways, candidates: Candidates) -> "Shape | None":
        """None where there is no such rule."""
        rules = candidates.period.rules
        limited = any(isinstance(rule, LargestHeadwayChange | HeadwayPeriods) for rule in rules.more)
        return (
            cls(graph, candidates)
            if (limited or rules.regular_periods) and len(graph.patterns) == 1
            else None
        )

    def follows(self, node: int, last: Ints, before: Ints, changes: Ints) -> tuple[Flags, Ints]:
        """For paths that end with these two nodes: whether this one may come next, and their changes then."""
        times = self._times
        headway, earlier = times[node] - times[last], times[last] - times[before]
        step = np.abs(headway - earlier)
        differs = step > SAME_HEADWAY
        if self._periods < math.inf and self._measured[node]:
            changes = changes + (differs & self._measured[last] & self._measured[before])
        allowed = ~(step > self._change + SAME_HEADWAY) & (changes < self._periods)
        for within, opens, closes in self._stretches:
            if within[node]:
                fills = times[last] - opens < headway - SAME_TIME
                allowed &= ~within[last] | np.where(within[before], ~differs, fills)
            else:
                allowed &= ~(within[last] & within[before]) | (closes - times[last] < earlier - SAME_TIME)
        return allowed, changes
