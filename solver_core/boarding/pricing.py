"""What a timetable costs in one direction, under a model."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Floats
from solver_core.boarding.crowded import board_with_crowding
from solver_core.boarding.effort import Effort
from solver_core.boarding.optimal import Boarder, Boarding
from solver_core.boarding.worst_case import find_worst_case
from solver_core.errors import TooLarge
from solver_core.instance.flows import UNSERVED, Flows
from solver_core.instance.period import Period
from solver_core.instance.scenarios import Scenarios
from solver_core.instance.service import Service
from solver_core.mip.deadline import Deadline, OutOfTime

FEW_FLOWS = 20_000
"""So few are as quick to price as any fewer."""
MANY_FLOWS = 200_000
"""More take too long to board when vehicles are full."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Price:
    """Both bounds are proved. They differ only where the cost is itself a hard problem, or time ran out."""

    lower: float
    upper: float
    boarder: Boarder
    boardings: list[Boarding]
    """One for each scenario; for `robust`, on the worst day found."""
    raised: Floats | None = None
    """ζ of that worst day."""

    @property
    def exact(self) -> bool:
        return self.upper - self.lower <= 1e-7 * max(1, self.upper)


def price_service(
    scenarios: Scenarios, period: Period, service: Service, deadline: Deadline, effort: Effort
) -> Price:
    """As `price`, on the riders as every method sees them: in pieces between any two possible calls.

    The far fewer pieces between this service's own calls cost the same, unless it matters which riders of a
    piece are turned away. Where it does and the pieces are too many to hold, that cost stands: it is higher.
    """
    possible = np.vstack([period.possible.times, service.times])
    with suppress(TooLarge):
        return price(scenarios, Flows.of(period, possible, most=FEW_FLOWS), service, deadline, effort)
    result = price(scenarios, Flows.of(period, service.times), service, deadline, effort)
    if _may_turn_away(result, period.demand.span.max(initial=0)):
        with suppress(TooLarge, OutOfTime):
            finer = price(scenarios, Flows.of(period, possible, most=MANY_FLOWS), service, deadline, effort)
            return min(finer, result, key=lambda one: one.upper)
    return result


def _may_turn_away(result: Price, span: float) -> bool:
    """Whether some riders who could board might be better left unserved, at the capacity duals found."""
    boarder, penalty = result.boarder, result.boarder.flows.unserved_penalty
    if not span:
        return False
    served = boarder.first_trip != UNSERVED
    dearest = boarder.first_cost[served].max(initial=0) + span / 2
    for boarding in result.boardings:
        if dearest + boarding.duals.sum(axis=1).max(initial=0) > penalty:
            return True
    costs = boarder.flows.take(~served).costs(boarder.service)[:, :-1]
    return bool((costs < penalty + span / 2).any())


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
        by_day = {}
        for day in np.argsort(scenarios.riders.sum(axis=1), kind="stable"):  # Each starts from one like it.
            if effort.to_beat < math.inf:
                deadline.check()
            by_day[day] = boarder.board(flows.split(scenarios.riders[day]), deadline)
        boardings = [by_day[day] for day in sorted(by_day)]
        lower = float(scenarios.probabilities @ np.array([boarding.least_cost for boarding in boardings]))
        upper = float(scenarios.probabilities @ np.array([boarding.cost for boarding in boardings]))
    return Price(
        lower=scenarios.constant + lower,
        upper=scenarios.constant + upper,
        boarder=boarder,
        boardings=boardings,
        raised=raised,
    )
