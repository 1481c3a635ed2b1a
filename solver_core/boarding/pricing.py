"""What a timetable costs under a plan."""

import math
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Floats
from solver_core.boarding.crowded import board_with_crowding
from solver_core.boarding.effort import Effort
from solver_core.boarding.optimal import Boarder, Boarding
from solver_core.boarding.worst_case import find_worst_case
from solver_core.instance.flows import Flows
from solver_core.instance.scenarios import Scenarios
from solver_core.instance.service import Service
from solver_core.mip.deadline import Deadline


@dataclass(frozen=True, kw_only=True, eq=False)
class Price:
    """Both bounds are proved. They differ only where the cost is itself a hard problem, or time ran out."""

    lower: float
    upper: float
    boarder: Boarder
    boardings: list[Boarding]
    """One for each day of the plan; for `robust`, on the worst day found."""
    raised: Floats | None = None
    """ζ of that worst day."""

    @property
    def exact(self) -> bool:
        return self.upper - self.lower <= 1e-7 * max(1, self.upper)


def price(scenarios: Scenarios, flows: Flows, service: Service, deadline: Deadline, effort: Effort) -> Price:
    """Out of time it gives looser bounds, or raises `OutOfTime` where there is a timetable to beat."""
    boarder, raised = Boarder(flows, service), None
    if scenarios.deviation is not None and scenarios.uncertainty_budget:
        raised, boarding, lower, upper = find_worst_case(
            boarder, scenarios.riders[0], scenarios.deviation, scenarios.uncertainty_budget, deadline, effort
        )
        boardings = [boarding]
    elif scenarios.crowding_weight:
        riders = flows.split(scenarios.riders[0])
        boarding, lower, upper = board_with_crowding(
            boarder, riders, scenarios.crowding_weight, deadline, effort
        )
        boardings = [boarding]
    else:
        boardings = []
        for riders in scenarios.riders:
            if effort.to_beat < math.inf:
                deadline.check()
            boardings.append(boarder.board(flows.split(riders), deadline))
        lower = float(scenarios.probabilities @ np.array([boarding.least_cost for boarding in boardings]))
        upper = float(scenarios.probabilities @ np.array([boarding.cost for boarding in boardings]))
    return Price(
        lower=scenarios.constant + lower,
        upper=scenarios.constant + upper,
        boarder=boarder,
        boardings=boardings,
        raised=raised,
    )
