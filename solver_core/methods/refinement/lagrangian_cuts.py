"""Lagrangian cuts on one direction's cost under (5), from `boarding.lagrangian` among all its candidates.

    cost ≥ Σ u α − Σ gain(α) × x + Σ u (the cost of the flow's first choice − α)⁺

Any demand duals α give a cut. They are sought at a point between the master's timetable and the best
fractional one, since such a cut says more about all the rest.
"""

from collections.abc import Callable

import numpy as np

from solver_core.arrays import Flags, Floats, dot
from solver_core.boarding.lagrangian import DemandRelaxation
from solver_core.instance.candidates import Candidates
from solver_core.mip.deadline import Deadline
from solver_core.models.crowding import LagrangianCut

OPENING_STEPS = 300
"""Subgradient steps that seek the best fractional timetable."""
CUT_STEPS = 40
"""For each later cut…"""
STEP_SCALE = 0.25
"""…whose first step is so much shorter."""
TOWARDS = (0.6, 1.0)
"""How far from that fractional timetable towards a master's a cut is sought, in turn."""
SHARE_SOFTNESS = 0.07
"""In headways of waiting by each of a trip's riders: the gain that makes much more of it run."""


class LagrangianCuts:
    def __init__(self, candidates: Candidates, lagrangian: DemandRelaxation, deadline: Deadline) -> None:
        """The relaxation's trips are the candidates and then the background."""
        self._candidates, self._lagrangian, self._deadline = candidates, lagrangian, deadline
        self._background = np.ones(len(candidates.period.background))
        self._centre = np.zeros(len(candidates.trips))
        self.cuts: list[LagrangianCut] = []

    def open(self, budget: float) -> None:
        """Cuts at the best fractional timetable that spends so much."""
        fixed, costs = self._candidates.fixed, np.maximum(self._candidates.costs, 1e-9)
        per_trip = self._lagrangian.riders.sum() * costs.mean() / max(budget, 1e-9)

        def within_budget(gains: Floats, step: float) -> Floats:
            gains = gains[: len(costs)]
            softness = SHARE_SOFTNESS * per_trip * np.sqrt(step * self._lagrangian.headway) + 1e-9
            low, high = 0.0, float((gains / costs).max()) + 1
            for _ in range(30):
                multiplier = (low + high) / 2
                shares = np.maximum((1 + np.tanh((gains - multiplier * costs) / softness)) / 2, fixed)
                low, high = (multiplier, high) if dot(shares, costs) > budget else (low, multiplier)
            self._centre = 0.95 * self._centre + 0.05 * shares
            return np.append(shares, self._background)

        self.cuts.append(self._ascend(within_budget, OPENING_STEPS, 1))

    def cut_off(self, chosen: Flags, first_cost: Floats, by: float) -> bool:
        """Adds a cut that makes the timetable so much dearer than the others do, if it finds one."""

        def cost(cut: LagrangianCut) -> float:
            beyond = dot(self._lagrangian.riders, np.maximum(first_cost - cut.demand_duals, 0))
            return cut.constant - float(cut.gains[chosen].sum()) + beyond

        for towards in TOWARDS:
            shares = np.append(towards * chosen + (1 - towards) * self._centre, self._background)
            cut = self._ascend(shares, CUT_STEPS, STEP_SCALE)
            if cost(cut) > max(map(cost, self.cuts)) + by:
                self.cuts.append(cut)
                return True
        return False

    def _ascend(
        self, shares: Floats | Callable[[Floats, float], Floats], steps: int, step_scale: float
    ) -> LagrangianCut:
        lagrangian = self._lagrangian
        lagrangian.ascend(shares, steps, self._deadline, step_scale)
        self._deadline.check()
        gains, outside = np.split(lagrangian.gains(), [len(self._centre)])
        return LagrangianCut(lagrangian.demand_duals, lagrangian.total - float(outside.sum()), gains)
