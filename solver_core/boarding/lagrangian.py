"""Lagrangian relaxation of (5)'s demand rows, which leaves a subproblem for each trip (`trip_subproblem`).

With a demand dual α ≤ M for each flow of u riders, a flow's *margin* on a trip is α − its cost there, and

    cost ≥ Σ u α − Σ over the trips that run (the most that the trip can gain from the margins)

Any α gives a bound. A subgradient method with momentum m seeks the best, in steps s that shrink:

    d ← m d + (1 − m) (1 − the trips that the flow takes)        α ← α + s d
"""

import math
from collections.abc import Callable

import numpy as np

from solver_core.arrays import Floats, Ints, dot, totals
from solver_core.boarding.trip_subproblem import DUAL_LEVELS, TripSubproblem
from solver_core.instance.flows import Flows
from solver_core.instance.service import Service
from solver_core.mip.deadline import Deadline

DUAL_STEP = 1 / 8
"""Between two levels of a capacity dual, in headways."""
FIRST_STEP, LAST_STEP = 0.35, 0.01
"""s, in headways."""
MOMENTUM = 0.85
"""m"""
DIVES, DIVING_STEPS, DIVING_STEP_SCALE = 7, 20, 0.15
"""A dive settles a seventh of the trips at a time, and then takes so many steps, so much shorter."""
STEADY = 0.3
"""Segments by which a trip's stretch may swing, on average, and still be settled at once."""
MOST_CELLS = 4_000_000
"""Of the costs, flows by trips, and of the riders' surplus, trips by stretches by levels."""


def affords_relaxation(flows: Flows, service: Service) -> bool:
    count, stops = service.times.shape
    return count > 0 and count * max(len(flows), DUAL_LEVELS * stops**2 // 4) <= MOST_CELLS


class DemandRelaxation:
    def __init__(self, flows: Flows, service: Service, riders: Floats, weight: float, headway: float) -> None:
        self.riders, self.headway, stops = riders, headway, service.times.shape[1]
        costs, penalty = flows.costs(service)[:, :-1], flows.unserved_penalty
        self._least = costs.min(axis=1).clip(max=penalty)
        near = costs <= self._least[:, None] + DUAL_LEVELS * DUAL_STEP * headway
        self._most = np.where(near, penalty, costs).min(axis=1).clip(max=penalty)
        """No α passes it, so that no trip further off has a positive margin."""
        self._flow, self._trip = np.nonzero(near & (riders > 0)[:, None])
        self._costs = costs[self._flow, self._trip]
        peak = int(flows.crossing(riders, stops).argmax())
        self._subproblem = TripSubproblem(
            service, flows.take(self._flow), self._trip, riders[self._flow], weight, peak, DUAL_STEP * headway
        )
        self.demand_duals: Floats = np.minimum(self._least + headway, self._most)

    @property
    def total(self) -> float:
        """Σ u α"""
        return dot(self.riders, self.demand_duals)

    def gains(self) -> Floats:
        """The most that each trip could gain."""
        return self._subproblem.gains(self._margins, rounds=8).most

    @property
    def _margins(self) -> Floats:
        return self.demand_duals[self._flow] - self._costs

    def ascend(
        self,
        shares: Floats | Callable[[Floats, float], Floats],
        steps: int,
        deadline: Deadline,
        step_scale: float = 1,
    ) -> Ints:
        """`shares` is how much of each trip runs, or says so from their gains and the length of the step.
        Returns each step's `SubproblemGains.ends`."""
        direction, ends = np.zeros(len(self.riders)), []
        for step in self.headway * np.geomspace(step_scale * FIRST_STEP, LAST_STEP, steps):
            if deadline.expired:
                break
            gains = self._subproblem.gains(self._margins, rounds=2)
            ends.append(gains.ends)
            runs = shares(gains.most, step) if callable(shares) else shares
            taken = totals(self._flow, runs[self._trip] * gains.taken, len(direction))
            direction = MOMENTUM * direction + (1 - MOMENTUM) * (1 - taken)
            self.demand_duals = np.clip(self.demand_duals + step * direction, self._least, self._most)
        return np.array(ends, dtype=np.intp)

    def dive(self, ends: Ints, deadline: Deadline) -> Ints:
        """`SubproblemGains.ends` that suit one another, if all trips run. From the `ends` of an ascent, it
        settles the steadiest trips and lets the rest adapt. After this, the relaxation proves nothing."""
        count = ends.shape[2]
        settled, left = ends[-1].copy(), np.arange(count)
        while left.size and not deadline.expired:
            recent = ends[-DIVING_STEPS:, :, left]
            unrest = np.abs(recent[:, None] - recent).sum(axis=2).mean(axis=1)
            usual, least = unrest.argmin(axis=0), unrest.min(axis=0)
            steady = np.argsort(least, kind="stable")[: max(math.ceil(count / DIVES), (least < STEADY).sum())]
            for at in steady:
                settled[:, left[at]] = recent[usual[at], :, at]
                self._subproblem.settle(left[at], settled[:, left[at]])
            if (left := np.delete(left, steady)).size:
                ends = self.ascend(np.ones(count), DIVING_STEPS, deadline, DIVING_STEP_SCALE)
        return settled
