"""Cuts on one direction's cost under (5), from auctions (`boarding/auction.py`) among all its candidates."""

from collections.abc import Callable

import numpy as np

from solver_core.arrays import Flags, Floats, dot
from solver_core.boarding.auction import Auction
from solver_core.instance.candidates import Candidates
from solver_core.mip.deadline import Deadline
from solver_core.models.crowding import Bids

OPENING_STEPS = 300
"""Of the auction that seeks the best fractional timetable."""
BIDDING_STEPS = 40
"""Of each later one…"""
BOLDNESS = 0.25
"""…whose first step is so much shorter."""
TOWARDS = (0.6, 1.0)
"""How far from that fractional timetable towards a master's a cut is sought, in turn."""
SHARE_SOFTNESS = 0.07
"""In headways of waiting by each of a trip's riders: the gain that makes much more of it run."""


class Bidding:
    def __init__(self, candidates: Candidates, auction: Auction, deadline: Deadline) -> None:
        """The auction's trips are the candidates and then the background."""
        self._candidates, self._auction, self._deadline = candidates, auction, deadline
        self._background = np.ones(len(candidates.period.background))
        self._centre = np.zeros(len(candidates.trips))
        self.cuts: list[Bids] = []

    def open(self, budget: float) -> None:
        """Cuts at the best fractional timetable that spends so much."""
        fixed, costs = self._candidates.fixed, np.maximum(self._candidates.costs, 1e-9)
        per_trip = self._auction.riders.sum() * costs.mean() / max(budget, 1e-9)

        def within_budget(gains: Floats, step: float) -> Floats:
            gains = gains[: len(costs)]
            softness = SHARE_SOFTNESS * per_trip * np.sqrt(step * self._auction.headway) + 1e-9
            low, high = 0.0, float((gains / costs).max()) + 1
            for _ in range(30):
                toll = (low + high) / 2
                shares = np.maximum((1 + np.tanh((gains - toll * costs) / softness)) / 2, fixed)
                low, high = (toll, high) if dot(shares, costs) > budget else (low, toll)
            self._centre = 0.95 * self._centre + 0.05 * shares
            return np.append(shares, self._background)

        self.cuts.append(self._climb(within_budget, OPENING_STEPS, 1))

    def cut_off(self, chosen: Flags, first_cost: Floats, by: float) -> bool:
        """Adds a cut that makes the timetable so much dearer than the others do, if it finds one.

        A cut taken between it and the best fractional timetable says more about all the rest.
        """

        def cost(cut: Bids) -> float:
            beyond = dot(self._auction.riders, np.maximum(first_cost - cut.thresholds, 0))
            return cut.constant - float(cut.gains[chosen].sum()) + beyond

        for towards in TOWARDS:
            shares = np.append(towards * chosen + (1 - towards) * self._centre, self._background)
            cut = self._climb(shares, BIDDING_STEPS, BOLDNESS)
            if cost(cut) > max(map(cost, self.cuts)) + by:
                self.cuts.append(cut)
                return True
        return False

    def _climb(self, shares: Floats | Callable[[Floats, float], Floats], steps: int, boldness: float) -> Bids:
        auction = self._auction
        auction.climb(shares, steps, self._deadline, boldness)
        self._deadline.check()
        gains, outside = np.split(auction.gains(), [len(self._centre)])
        return Bids(auction.thresholds, auction.total - float(outside.sum()), gains)
