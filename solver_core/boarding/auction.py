"""A bound on (5) that prices each trip by itself.

Give each flow a threshold α of at most M, and let it bid α − cost for each trip. Riders then pay at least
Σ u α, less what the trips that run could gain from the bids (`standing`). Any thresholds give a bound, and
they rise where riders are taken less than once.
"""

from collections.abc import Callable

import numpy as np

from solver_core.arrays import Floats, Ints, dot, totals
from solver_core.boarding.standing import FARES, Standing
from solver_core.instance.flows import Flows
from solver_core.instance.service import Service
from solver_core.mip.deadline import Deadline

FARE_STEP = 1 / 8
"""In headways, as are the steps of the thresholds."""
FIRST_STEP, LAST_STEP = 0.35, 0.01
MOMENTUM = 0.85
DIVES, DIVING_STEPS, DIVING_BOLDNESS = 7, 20, 0.15
STEADY = 0.3
"""Segments by which a trip's stretch may swing, on average, and still be settled at once."""
MOST_CELLS = 4_000_000
"""Of the costs, flows by trips, and of the riders' surplus, trips by stretches by fares."""


def affords_auction(flows: Flows, service: Service) -> bool:
    count, stops = service.times.shape
    return count > 0 and count * max(len(flows), FARES * stops**2 // 4) <= MOST_CELLS


class Auction:
    def __init__(self, flows: Flows, service: Service, riders: Floats, weight: float, headway: float) -> None:
        self.riders, self.headway, stops = riders, headway, service.times.shape[1]
        costs, penalty = flows.costs(service)[:, :-1], flows.unserved_penalty
        self._least = costs.min(axis=1).clip(max=penalty)
        near = costs <= self._least[:, None] + FARES * FARE_STEP * headway
        self._most = np.where(near, penalty, costs).min(axis=1).clip(max=penalty)
        """No threshold passes it, so that no trip further off gets a bid."""
        self._flow, self._trip = np.nonzero(near & (riders > 0)[:, None])
        self._costs = costs[self._flow, self._trip]
        peak, bidders = int(flows.crossing(riders, stops).argmax()), flows.take(self._flow)
        self._standing = Standing(
            service, bidders, self._trip, riders[self._flow], weight, peak, FARE_STEP * headway
        )
        self.thresholds: Floats = np.minimum(self._least + headway, self._most)

    @property
    def total(self) -> float:
        """Σ u α"""
        return dot(self.riders, self.thresholds)

    def gains(self) -> Floats:
        """The most that each trip could gain."""
        return self._standing.gains(self._bids, rounds=8).most

    @property
    def _bids(self) -> Floats:
        return self.thresholds[self._flow] - self._costs

    def climb(
        self,
        shares: Floats | Callable[[Floats, float], Floats],
        steps: int,
        deadline: Deadline,
        boldness: float = 1,
    ) -> Ints:
        """`shares` is how much of each trip runs, or says so from their gains and the length of the step.
        Returns each step's `Gains.ends`."""
        drift, ends = np.zeros(len(self.riders)), []
        for step in self.headway * np.geomspace(boldness * FIRST_STEP, LAST_STEP, steps):
            if deadline.expired:
                break
            gains = self._standing.gains(self._bids, rounds=2)
            ends.append(gains.ends)
            runs = shares(gains.most, step) if callable(shares) else shares
            taken = totals(self._flow, runs[self._trip] * gains.taken, len(drift))
            drift = MOMENTUM * drift + (1 - MOMENTUM) * (1 - taken)
            self.thresholds = np.clip(self.thresholds + step * drift, self._least, self._most)
        return np.array(ends, dtype=np.intp)

    def dive(self, ends: Ints, deadline: Deadline) -> Ints:
        """`Gains.ends` that suit one another, if all trips run. From the `ends` of a climb, it settles the
        steadiest trips and lets the rest adapt. After this, the auction proves nothing."""
        count = ends.shape[2]
        settled, left = ends[-1].copy(), np.arange(count)
        while left.size and not deadline.expired:
            recent = ends[-DIVING_STEPS:, :, left]
            unrest = np.abs(recent[:, None] - recent).sum(axis=2).mean(axis=1)
            usual, least = unrest.argmin(axis=0), unrest.min(axis=0)
            steady = np.argsort(least, kind="stable")[: max(-(-count // DIVES), (least < STEADY).sum())]
            for at in steady:
                settled[:, left[at]] = recent[usual[at], :, at]
                self._standing.settle(left[at], settled[:, left[at]])
            if (left := np.delete(left, steady)).size:
                ends = self.climb(np.ones(count), DIVING_STEPS, deadline, DIVING_BOLDNESS)
        return settled
