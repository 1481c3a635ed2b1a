"""The largest cost of a timetable over the budget set (9), with boarding chosen after demand is known.

    max over 0 ≤ ζ ≤ 1 with Σ ζ ≤ Γ  of  the cost of (8) at u = μ + σ ζ

That is the budgeted uncertainty set of Bertsimas and Sim (2004). Cost never falls with demand and is convex
in it, so the worst case raises Γ flows by σ each.
"""

import math
from contextlib import suppress

import numpy as np

from solver_core.arrays import SAME_LOAD, Floats, largest_shares, sum_of_largest
from solver_core.boarding.effort import Effort
from solver_core.boarding.optimal import Boarder, Boarding
from solver_core.boarding.protection import Protection, reserves
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, Search


def find_worst_case(
    boarder: Boarder,
    mean: Floats,
    deviation: Floats,
    budget: float,
    deadline: Deadline,
    effort: Effort,
) -> tuple[Floats, Boarding, float, float]:
    """The worst ζ found, its boarding, and bounds on the largest cost."""
    adversary = _Adversary(boarder, mean, deviation, budget, deadline, effort)
    adversary.climb(boarder.first_cost)
    flows, room = boarder.flows, boarder.room
    reserve = reserves(flows, boarder.first_trip, flows.split(deviation), budget, room.shape)
    excess = boarder.first_loads(flows.split(mean)) + reserve - room
    if (excess <= SAME_LOAD).all():
        return adversary.raised, adversary.boarding, adversary.lower, adversary.lower

    adversary.attack_trips(excess, 3 * effort.level)
    upper = boarder.board(flows.split(mean), deadline).cost
    upper += flows.unserved_penalty * sum_of_largest(deviation, budget)
    with suppress(OutOfTime):
        if effort.affords_program(len(flows) * len(boarder.service)):
            upper = min(upper, adversary.solve_exactly(effort.tolerance, nodes=5000 * effort.level))
        if not effort.is_settled(adversary.lower, upper):
            protection = Protection(boarder, mean, deviation, budget, deadline)
            upper = min(upper, protection.bound(adversary.lower + effort.tolerance, rounds=6 * effort.level))
    return adversary.raised, adversary.boarding, adversary.lower, max(upper, adversary.lower)


class _Adversary:
    def __init__(
        self,
        boarder: Boarder,
        mean: Floats,
        deviation: Floats,
        budget: float,
        deadline: Deadline,
        effort: Effort,
    ) -> None:
        self._boarder, self._flows, self._deadline = boarder, boarder.flows, deadline
        self._mean, self._deviation, self._budget = mean, deviation, budget
        self._least_gain = max(effort.tolerance / 10, 1e-7)
        self.lower = -math.inf

    def climb(self, marginal_costs: Floats) -> None:
        """Raises the flows that are dearest at the margin, and again at the new margins, while that gains."""
        reached = -math.inf
        while True:
            raised = largest_shares(
                self._deviation * self._flows.mean_by_parent(marginal_costs), self._budget
            )
            boarding = self._board(raised)
            gained = boarding.least_cost - reached > self._least_gain
            if not gained or not boarding.duals.any() or self._deadline.expired:
                return
            reached, marginal_costs = boarding.least_cost, self._boarder.marginal_costs(boarding.duals)

    def _board(self, raised: Floats) -> Boarding:
        boarding = self._boarder.board(
            self._flows.split(self._mean + self._deviation * raised), self._deadline
        )
        if boarding.least_cost > self.lower:
            self.raised: Floats = raised
            self.boarding: Boarding = boarding
            self.lower = boarding.least_cost
        return boarding

    def attack_trips(self, excess: Floats, count: int) -> None:
        """Starts from all of Γ spent on one trip: those that could be most overloaded, and the last ones."""
        overload = excess.max(axis=1)
        exposed = np.flatnonzero(overload > SAME_LOAD)
        latest = exposed[np.argsort(-np.nanmax(self._boarder.service.times[exposed], axis=1))]
        for trip in dict.fromkeys([*latest[:count], *exposed[np.argsort(-overload[exposed])][:count]]):
            if self._deadline.expired:
                return
            duals = np.zeros_like(excess)
            duals[trip, excess[trip].argmax()] = self._flows.unserved_penalty
            self.climb(self._boarder.first_cost + self._flows.path_sums(duals, self._boarder.first_trip))

    def solve_exactly(self, tolerance: float, nodes: int) -> float:
        """Maximises the dual of (8) over ζ too: Σ (μ + σ ζ) α − Σ capacity × β. Returns an upper bound."""
        boarder, flows, service = self._boarder, self._flows, self._boarder.service
        program, most = Program(), flows.unserved_penalty
        margins = program.add_columns(
            len(flows), cost=-flows.split(self._mean), lower=boarder.first_cost, upper=most
        )
        # The sum of β from the first stop, for each trip; it may rise only where the trip could be full.
        count, stops = service.times.shape
        paid = program.add_columns(count * stops).reshape(count, stops)
        program.add_cost(paid[:, -1], service.capacity)
        rows = np.arange(count * (stops - 1)).reshape(count, stops - 1)
        rise = np.where(service.leaves[:, :-1], most, 0).ravel()
        program.add_rows(
            "dual_of_room_rises",
            rows.size,
            (rows, paid[:, 1:], 1),
            (rows, paid[:, :-1], -1),
            lower=0,
            upper=rise,
        )
        costs = flows.costs(service)[:, :-1]
        flow, trip = np.nonzero(costs < most)
        rows = np.arange(len(flow))
        program.add_rows(
            "dual_of_boarding",
            len(rows),
            (rows, margins[flow], 1),
            (rows, paid[trip, flows.destination[flow]], -1),
            (rows, paid[trip, flows.origin[flow]], 1),
            upper=costs[flow, trip],
        )

        # A whole and a fractional raise for each flow, and their products with α − its least.
        parents = np.arange(len(self._mean))
        least, whole = flows.mean_by_parent(boarder.first_cost), math.floor(self._budget)
        raises = []
        for size, number in ((1.0, whole), (self._budget - whole, math.ceil(self._budget) - whole)):
            flags = program.add_flags(len(parents), cost=-size * self._deviation * least)
            gains = program.add_columns(len(parents), cost=-size * self._deviation)
            program.add_row("uncertainty_budget", flags, upper=number)
            program.add_rows(
                "gain_only_if_raised",
                len(parents),
                (parents, gains, 1),
                (parents, flags, least - most),
                upper=0,
            )
            program.add_rows(
                "gain_within_margin",
                len(parents),
                (parents, gains, 1),
                (flows.parent, margins, -flows.share),
                upper=-least,
            )
            raises.append(flags)
        program.add_rows("raised_once", len(parents), (parents, np.array(raises), 1), upper=1)

        with Search(program, np.concatenate(raises), self._deadline, SMALL_PROGRAM) as search:
            search.advance(nodes=nodes, tolerance=tolerance, cutoff=-self.lower)
        if search.values is not None:
            self._board(np.array([1, self._budget - whole]) @ search.values.round().reshape(2, -1))
        return -search.bound
