"""An upper bound on the worst case by an affine decision rule (Ben-Tal, Goryashko, Guslitzer and Nemirovski
2004): one way of boarding that works for every demand in the budget set.

The mean riders board in the best way, but leave room. The riders above the mean of each flow are shared out
over its choices in fixed proportions, and the room left on each leg covers the Γ largest of these shares.
Only the Γ dearest flows count towards the worst cost, so all the cheaper ones can be spread thinly over many
trips for nothing, and then very little room is needed. Any such scheme gives a proved bound.
"""

import math

import numpy as np

from solver_core.arrays import Floats, Ints, label_alike, sum_of_largest, totals
from solver_core.boarding.optimal import Boarder, RiderMoves
from solver_core.instance.flows import UNSERVED, Flows
from solver_core.mip.deadline import Deadline

CHOICES = 24


def reserves(flows: Flows, trips: Ints, extra: Floats, budget: float, shape: tuple[int, ...]) -> Floats:
    """Trips by stops: the most that Γ flows add to the load, where each adds `extra` to its trip."""
    on = np.flatnonzero((extra > 0) & (trips != UNSERVED))
    labels, first = label_alike(trips[on] * (flows.parent.max(initial=0) + 1) + flows.parent[on])
    amounts, first = totals(labels, extra[on], len(first)), on[first]
    ends = np.searchsorted(trips[first], np.arange(shape[0] + 1))
    reserve, stops = np.zeros(shape), np.arange(shape[1])[:, None]
    for trip in range(shape[0]):
        mine = ends[trip] + np.argsort(-amounts[ends[trip] : ends[trip + 1]])
        crossing = flows.take(first[mine]).crosses(stops)
        rank = np.cumsum(crossing, axis=1, dtype=np.int32)
        whole = math.floor(budget)
        reserve[trip] = (crossing & (rank <= whole)) @ amounts[mine]
        if budget > whole:
            reserve[trip] += (budget - whole) * ((crossing & (rank == whole + 1)) @ amounts[mine])
    return reserve


class Protection:
    def __init__(
        self, boarder: Boarder, mean: Floats, deviation: Floats, budget: float, deadline: Deadline
    ) -> None:
        self._boarder, self._deviation, self._budget, self._deadline = boarder, deviation, budget, deadline
        self._moves = RiderMoves(boarder, boarder.flows.split(mean))
        self._unprotected = self._moves.solve(boarder.room, deadline)
        self._extra = boarder.flows.split(deviation)
        self._trips, self._costs = self._choices()

    def _choices(self) -> tuple[Ints, Floats]:
        """Flows by rank. The last choice, and every one that is no better, is to go unserved."""
        flows, service = self._boarder.flows, self._boarder.service
        trips, costs = [], []
        for chunk in np.array_split(np.arange(len(flows)), len(flows) // 20_000 + 1):
            self._deadline.check()
            every = np.minimum(flows.take(chunk).costs(service), flows.unserved_penalty)
            best = np.argsort(every, axis=1, kind="stable")[:, :CHOICES]
            trips.append(best)
            costs.append(np.take_along_axis(every, best, axis=1))
        cost = np.vstack(costs)
        cost[:, -1] = flows.unserved_penalty
        return np.where(cost < flows.unserved_penalty, np.vstack(trips), UNSERVED), cost

    def bound(self, enough: float, rounds: int) -> float:
        """Tries schemes until one costs no more than `enough`."""
        flows, room, budget = self._boarder.flows, self._boarder.room, self._budget
        best = math.inf
        dearest = np.sort(self._deviation * flows.mean_by_parent(self._boarder.first_cost))[::-1]
        threshold = dearest[min(math.ceil(budget), len(dearest)) - 1]
        spare = room - self._unprotected.loads
        portions = spare.min(axis=1) / max(budget, 1)
        for _ in range(rounds):
            if best <= enough or self._deadline.expired:
                break
            amounts = self._share_out(portions, threshold)
            flow, rank = np.nonzero(amounts)
            reserve = reserves(
                flows.take(flow), self._trips[flow, rank], amounts[flow, rank], budget, room.shape
            )
            if (reserve <= room).all():
                costs = totals(flows.parent, (amounts * self._costs).sum(axis=1), len(self._deviation))
                boarding = self._moves.solve(room - reserve, self._deadline)
                best = min(best, boarding.cost + sum_of_largest(costs, budget))
            else:
                threshold *= 2  # Even the dearest flows must spread out.
            portions = np.maximum(portions + (spare - reserve).min(axis=1) / max(budget, 1), 0)
        return best

    def _share_out(self, portions: Floats, threshold: float) -> Floats:
        """Flows by rank. Each flow puts a portion on one choice after another, as far as it can without its
        cost passing the threshold; the rest keep to its first choice."""
        flows = self._boarder.flows
        portion = np.append(portions, np.inf)[self._trips] * flows.share[:, None]
        spread = np.diff(np.minimum(np.cumsum(portion, axis=1), self._extra[:, None]), axis=1, prepend=0)
        losses = self._costs - self._costs[:, :1]
        allowance = np.maximum(threshold * flows.share - self._extra * self._costs[:, 0], 0)
        lost = np.cumsum(spread * losses, axis=1)
        too_much = np.divide(lost - allowance[:, None], losses, out=np.zeros_like(lost), where=losses > 0)
        amounts = np.clip(spread - too_much, 0, spread)
        amounts[:, 0] += np.maximum(self._extra - amounts.sum(axis=1), 0)
        return amounts
