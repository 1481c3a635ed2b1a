"""A quick guess at what a timetable costs, for judging moves that would take far too long to price.

It is the exact cost with room for all, plus the longest of the queues at a few busy segments.
"""

import numpy as np

from solver_core.arrays import Flags, Floats, Ints, totals
from solver_core.instance.candidates import Candidates
from solver_core.instance.preferences import Preferences
from solver_core.methods.refinement.relaxation import Relaxation

_SHORTLIST = 40
"""Of the trips that could be added, those whose effect on the queues is worked out."""
_DAY_SHARES = (0.04, 0.08, 0.16, 0.3, 0.55)
"""Where the days, busiest first, are cut into groups that each have their own queues."""


class QuickCost:
    """Of one direction."""

    def __init__(self, relaxation: Relaxation) -> None:
        candidates, preferences = relaxation.candidates, relaxation.preferences
        kind_costs = relaxation.kind_costs
        self._candidates, flows, service = candidates, preferences.flows, candidates.service
        days = _days_by_size(relaxation)
        kinds = len(kind_costs)
        self.costs = np.repeat(kind_costs[None, :, -1], len(service) + 1, axis=0)
        """Departures, and then going unserved, by kinds of flow."""
        self.costs[preferences.rankings, np.arange(kinds)[:, None]] = kind_costs

        narrows = _bottlenecks(candidates, preferences, days[-1][0])
        crossing = [
            totals(preferences.kind_of, riders * through, kinds)
            for riders, _ in days
            for through, _ in narrows
        ]
        self._riders = np.array(crossing).reshape(len(crossing), kinds)
        self._weights = np.array([weight for _, weight in days])
        self._passes = np.array([carriers for _ in days for _, carriers in narrows])
        self._order = np.argsort(candidates.reach, kind="stable")
        self._delays = np.append(np.diff(candidates.reach[self._order]), flows.unserved_penalty)

    def cost(self, chosen: Flags) -> float:
        return float(self.with_each(chosen, np.empty(0, dtype=np.intp), np.empty(0))[1][-1])

    def share_of_queues(self, chosen: Flags) -> float:
        with_room = self.costs[np.append(self._candidates.running(chosen), True)].min(axis=0).sum()
        return float(self.cost(chosen) / with_room - 1) if with_room else 0.0

    def with_each(self, chosen: Flags, trips: Ints, bias: Floats) -> tuple[Ints, Floats]:
        """A shortlist of the trips, and the cost plus bias after adding each; and last, after adding none."""
        candidates = self._candidates
        running = np.append(np.flatnonzero(candidates.running(chosen)), -1)
        first = self.costs[running].argmin(axis=0)
        now = self.costs[running[first], np.arange(len(first))]
        departures, at = np.unique(candidates.departure_of[trips], return_inverse=True)
        costs = np.minimum(self.costs[departures], now).sum(axis=1)[at] + bias
        shortlist = np.argsort(costs, kind="stable")[:_SHORTLIST]
        trips, costs = trips[shortlist], np.append(costs[shortlist], now.sum())
        return trips, costs + self._queueing(chosen, trips, running, first, now)

    def _queueing(self, chosen: Flags, trips: Ints, running: Ints, first: Ints, now: Floats) -> Floats:
        candidates, added = self._candidates, self._candidates.departure_of[trips]
        each = np.arange(len(trips))
        # Queues by added trip by departure: the riders who want it less its capacity.
        excess = np.zeros((len(self._riders), len(trips) + 1, len(self.costs)))
        trip, kind = np.nonzero(self.costs[added] < now)
        now_on = running[first] % len(self.costs)
        for queue, riders in zip(excess, self._riders, strict=True):
            queue += totals(now_on, riders, len(self.costs))
            queue -= totals(trip * len(self.costs) + now_on[kind], riders[kind], queue.size).reshape(
                queue.shape
            )
            queue[each, added] += totals(trip, riders[kind], len(trips))
        excess[:, :, running[:-1]] -= (
            candidates.service_of(chosen).capacity * self._passes[:, running[:-1]]
        )[:, None]
        excess[:, each, added] -= candidates.each.capacity[trips] * self._passes[:, added]
        arrived = np.cumsum(excess[:, :, self._order], axis=2)
        waiting = arrived - np.minimum(np.minimum.accumulate(arrived, axis=2), 0)
        longest = waiting.reshape(len(self._weights), -1, *waiting.shape[1:]).max(axis=1)
        return np.einsum("d,dtj,j->t", self._weights, longest, self._delays)


def _days_by_size(relaxation: Relaxation) -> list[tuple[Floats, float]]:
    """Riders and their probability: ever smaller groups of ever busier days."""
    busiest = np.argsort(-relaxation.scenarios.riders.sum(axis=1), kind="stable")
    if len(busiest) == 1:
        return [(relaxation.first_riders, 1.0)]
    groups = np.split(busiest, np.ceil(len(busiest) * np.array(_DAY_SHARES)).astype(int))
    return [relaxation.scenario(group)[:2] for group in reversed(groups) if group.size]


def _bottlenecks(
    candidates: Candidates, preferences: Preferences, riders: Floats
) -> list[tuple[Flags, Flags]]:
    """Flows that cross a busy segment, and the departures that could carry them across.

    A pattern that skips stops brings no room for the riders of those, so they have a queue of their own.
    """
    flows, service = preferences.flows, preferences.service
    narrows = [(flows.crosses(at), service.passes[:, at]) for at in _busy_segments(preferences, riders)]
    skipping = (service.passes & ~service.leaves).any(axis=1)[candidates.departure_of]
    for pattern in dict.fromkeys(candidates.patterns[skipping]):
        departures, _ = candidates.of_pattern(pattern)
        skipped = np.isinf(preferences.finish[preferences.pair_of, departures[0]])
        others = ~np.isin(np.arange(len(service)), departures)
        at = int(_loads(preferences, riders * skipped).argmax())
        narrows.append((flows.crosses(at) & skipped, service.passes[:, at] & others))
    return narrows


def _loads(preferences: Preferences, riders: Floats) -> Floats:
    return preferences.flows.crossing(riders, preferences.service.times.shape[1])


def _busy_segments(preferences: Preferences, riders: Floats) -> list[int]:
    """The busiest of each busy quarter of the line, and of each stretch between the ends of patterns."""
    loads, passes = _loads(preferences, riders), preferences.service.passes[:, :-1]
    stops = passes.shape[1] + 1
    quarters = np.array_split(np.arange(stops - 1), min(4, stops - 1))
    stretches = np.split(np.arange(stops - 1), np.flatnonzero(np.diff(passes).any(axis=0)) + 1)
    busy = [part for part in quarters if loads[part].max() >= 0.4 * loads.max()]
    return sorted({int(part[loads[part].argmax()]) for part in busy + stretches})
