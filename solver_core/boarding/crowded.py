"""Boarding under (5), where a rider may wait for a later trip so that nobody has to stand."""

import math
from contextlib import suppress

import numpy as np

from solver_core.arrays import SAME_LOAD, Flags, Floats
from solver_core.boarding.optimal import Boarder, Boarding, Moves
from solver_core.models import printed
from solver_core.models.crowding import least_charge
from solver_core.program import Program
from solver_core.scip import SMALL_PROGRAM, Search
from solver_core.service import Service
from solver_core.watch import OutOfTime, Watch

COLUMNS_PER_EFFORT = 2000


def crowded_legs(service: Service, loads: Floats) -> Flags:
    return (loads > service.seats[:, None] + SAME_LOAD) & service.boards


def board_with_crowding(
    boarder: Boarder, riders: Floats, weight: float, watch: Watch, tolerance: float, effort: int
) -> tuple[Boarding, float, float]:
    """The best boarding found, and bounds on the least cost with crowding."""
    trials = _Trials(boarder, riders, weight, watch)
    lower = max(trials.best.least_cost, _least_cost(boarder, riders, weight))
    if trials.cost - lower > tolerance:
        trials.clear_legs()
    size = np.count_nonzero(riders) * len(boarder.service)
    if trials.cost - lower > tolerance and size <= COLUMNS_PER_EFFORT * effort:
        with suppress(OutOfTime):
            lower = max(lower, trials.solve_exactly(tolerance, nodes=1000 * effort))
    return trials.best, min(lower, trials.cost), trials.cost


def _least_cost(boarder: Boarder, riders: Floats, weight: float) -> float:
    """Each trip runs crowded, or sends riders on at the least that any of them would lose."""
    service, steps = boarder.service, np.zeros(len(boarder.service))
    loads = boarder.first_loads(riders)
    for trip in np.flatnonzero(crowded_legs(service, loads).any(axis=1)):
        mine = np.flatnonzero((boarder.first_trip == trip) & (riders > 0))
        others = np.delete(boarder.flows.take(mine).costs(service), trip, axis=1)
        steps[trip] = max((others.min(axis=1) - boarder.first_cost[mine]).min(), 0)
    forced = np.maximum(loads.max(axis=1) - service.capacity, 0)
    charges = least_charge(loads - service.seats[:, None], forced, weight * service.leg_minutes, steps)
    return float(riders @ boarder.first_cost + charges.sum())


class _Trials:
    """Tries sets of legs on which riders may stand."""

    def __init__(self, boarder: Boarder, riders: Floats, weight: float, watch: Watch) -> None:
        self._boarder, self._service, self._riders = boarder, boarder.service, riders
        self._weight, self._watch = weight, watch
        self._moves = Moves(boarder, riders)
        self.cost = math.inf
        self._attempt(self._service.boards)

    def _attempt(self, standing: Flags) -> bool:
        service = self._service
        seated = service.boards & ~standing
        boarding = self._moves.solve(
            np.where(seated, service.seats[:, None], self._boarder.room), self._watch
        )
        cost = boarding.cost + self._weight * service.leg_minutes[crowded_legs(service, boarding.loads)].sum()
        if better := cost < self.cost - 1e-7:
            self.best: Boarding = boarding
            self.cost = float(cost)
        return better

    def clear_legs(self) -> None:
        """Seats everyone on the least crowded legs of a trip, for as long as that pays."""
        improved = True
        while improved and not self._watch.expired:
            improved = False
            for trip in range(len(self._service)):
                while not self._watch.expired and self._clear_some(trip):
                    improved = True

    def _clear_some(self, trip: int) -> bool:
        standing = crowded_legs(self._service, self.best.loads)
        legs = np.flatnonzero(standing[trip])
        legs = legs[np.argsort(self.best.loads[trip, legs], kind="stable")]
        for count in sorted({len(legs), len(legs) // 2, 1} - {0} if legs.size else (), reverse=True):
            fewer = standing.copy()
            fewer[trip, legs[:count]] = False
            if self._attempt(fewer):
                return True
        return False

    def solve_exactly(self, tolerance: float, nodes: int) -> float:
        """Returns a lower bound."""
        program, service = Program(), self._service
        runs = program.add_columns(len(service), lower=1, upper=1)
        day = printed.add_boarding(program, self._boarder.flows, service, self._riders)
        program.add_cost(day.columns, day.costs)
        crowded = printed.charge_crowding(program, service, runs, day.loads, self._weight)
        with Search(program, crowded, self._watch, SMALL_PROGRAM) as search:
            search.advance(nodes=nodes, tolerance=tolerance, cutoff=self.cost)
        if search.values is not None:
            standing = np.zeros_like(service.boards)
            standing[service.boards] = search.values > 0.5
            self._attempt(standing)
        return search.bound
