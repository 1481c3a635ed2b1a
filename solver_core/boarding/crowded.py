"""Boarding under (5), where a rider may wait for a later trip so that nobody has to stand."""

import math
from contextlib import suppress

import numpy as np

from solver_core.arrays import SAME_LOAD, Flags, Floats, dot
from solver_core.boarding import printed
from solver_core.boarding.effort import Effort
from solver_core.boarding.optimal import Boarder, Boarding, Moves
from solver_core.instance.service import Service
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, Search

WORK_PER_LEVEL = 200_000
"""Columns, summed over the linear programs solved."""
LARGE_PROGRAM = 1000
"""Columns. In a program of n times as many, each is n times the work."""


def crowded_legs(service: Service, loads: Floats) -> Flags:
    return (loads > service.seats[:, None] + SAME_LOAD) & service.leaves


def least_charge(excess: Floats, forced: Floats, leg_costs: Floats, step: Floats) -> Floats:
    """For each row of riders beyond the seats, by leg: send on enough to clear one leg, and at least those
    `forced` off, and pay for the legs that are fuller than that one."""
    excess = np.pad(np.where(excess > SAME_LOAD, excess, 0), ((0, 0), (0, 1)))
    order = np.argsort(-excess, axis=1)
    costs = np.take_along_axis(np.pad(leg_costs, ((0, 0), (0, 1))), order, axis=1)
    sent_on = np.maximum(np.take_along_axis(excess, order, axis=1), forced[:, None])
    return (step[:, None] * sent_on + np.cumsum(costs, axis=1) - costs).min(axis=1)


def board_with_crowding(
    boarder: Boarder, riders: Floats, weight: float, deadline: Deadline, effort: Effort
) -> tuple[Boarding, float, float]:
    """The best boarding found, and bounds on the least cost with crowding."""
    service, loads = boarder.service, boarder.first_loads(riders)
    trials = _Trials(boarder, riders, weight, deadline)
    least_steps, usual_steps = _steps(boarder, riders, crowded_legs(service, loads).any(axis=1))
    forced = np.maximum(loads.max(axis=1) - service.capacity, 0)
    charges = least_charge(loads - service.seats[:, None], forced, weight * service.leg_minutes, least_steps)
    lower = max(trials.best.least_cost, dot(riders, boarder.first_cost) + float(charges.sum()))
    if not effort.is_settled(lower, trials.cost):
        trials.clear_legs(usual_steps, WORK_PER_LEVEL * effort.level)
    if trials.cost - lower > effort.tolerance and effort.affords_program(
        np.count_nonzero(riders) * len(service)
    ):
        with suppress(OutOfTime):
            lower = max(lower, trials.solve_exactly(effort.tolerance, nodes=1000 * effort.level))
    return trials.best, min(lower, trials.cost), trials.cost


def _steps(boarder: Boarder, riders: Floats, wanted: Flags) -> Floats:
    """For each wanted trip, what its riders lose by taking their next choice: the least, and a low guess."""
    steps = np.zeros((len(boarder.service), 2))
    for trip in np.flatnonzero(wanted):
        mine = np.flatnonzero((boarder.first_trip == trip) & (riders > 0))
        others = np.delete(boarder.flows.take(mine).costs(boarder.service), trip, axis=1)
        steps[trip] = np.quantile(others.min(axis=1) - boarder.first_cost[mine], [0, 0.2])
    return np.maximum(steps.T, 0)


class _Trials:
    """Tries sets of legs on which riders may stand."""

    def __init__(self, boarder: Boarder, riders: Floats, weight: float, deadline: Deadline) -> None:
        self._boarder, self._service, self._riders = boarder, boarder.service, riders
        self._weight, self._deadline = weight, deadline
        self._moves = Moves(boarder, riders)
        self.cost, self._work = math.inf, 0
        self._attempt(self._service.leaves)

    def _attempt(self, standing: Flags) -> bool:
        service = self._service
        seated = service.leaves & ~standing
        boarding = self._moves.solve(
            np.where(seated, service.seats[:, None], self._boarder.room), self._deadline
        )
        self._work += len(self._moves) * max(1, len(self._moves) // LARGE_PROGRAM)
        cost = boarding.cost + self._weight * service.leg_minutes[crowded_legs(service, boarding.loads)].sum()
        if better := cost < self.cost - 1e-7:
            self.best: Boarding = boarding
            self.cost = float(cost)
        return better

    def clear_legs(self, steps: Floats, work: int) -> None:
        """Seats everyone on the least crowded legs of a trip, for as long as that pays."""
        improved = True
        while improved:
            improved = False
            for trip in range(len(self._service)):
                while (
                    self._work < work and not self._deadline.expired and self._clear_some(trip, steps[trip])
                ):
                    improved = True

    def _clear_some(self, trip: int, step: float) -> bool:
        standing = crowded_legs(self._service, self.best.loads)
        legs = np.flatnonzero(standing[trip])
        legs = legs[np.argsort(self.best.loads[trip, legs], kind="stable")]
        saved = self._weight * np.cumsum(self._service.leg_minutes[trip, legs])
        hopes = saved - step * (self.best.loads[trip, legs] - self._service.seats[trip])
        hopeful = np.flatnonzero(hopes > 0) + 1
        if not hopeful.size:
            return False
        # The most hopeful number of legs first; then fewer, since the riders sent on may find no seat either.
        most = int(hopes.argmax()) + 1
        for count in dict.fromkeys([most, *hopeful[hopeful < most][::-1][:: max(most // 3, 1)], hopeful[0]]):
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
        with Search(program, crowded, self._deadline, SMALL_PROGRAM) as search:
            search.advance(nodes=nodes, tolerance=tolerance, cutoff=self.cost)
        if search.values is not None:
            standing = np.zeros_like(service.leaves)
            standing[service.leaves] = search.values > 0.5
            self._attempt(standing)
        return search.bound
