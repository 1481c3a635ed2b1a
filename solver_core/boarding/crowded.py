"""Boarding under (5), where a rider may wait for a later trip so that nobody has to stand."""

import math
from contextlib import suppress

import numpy as np

from solver_core.arrays import SAME_LOAD, Flags, Floats, dot
from solver_core.boarding import printed
from solver_core.boarding.effort import Effort
from solver_core.boarding.lagrangian import DemandRelaxation, affords_relaxation
from solver_core.boarding.optimal import Boarder, Boarding, RiderMoves
from solver_core.instance.service import Service
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, Search

WORK_PER_LEVEL, DIVE_WORK = 200_000, 10_000_000
"""Columns, summed over the linear programs solved: to clear legs, and after a dive."""
LARGE_PROGRAM = 1000
"""Columns. In a program of n times as many, each is n times the work."""
PACKED = 0.05
"""The share of the cost that crowding must make for trips to be cleared in concert."""
SUBGRADIENT_STEPS, SWEEPS = 100, 2
DEAR_SEAT = 2
"""In headways. Where a seat is worth more than that, riders are let stand."""
FEW_RIDERS = 0.5
"""Of the seats. About so many more would board if they could stand on one more leg."""
SHORT_WAIT = 0.25
"""In headways: about what riders lose who make way."""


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


def least_cost(boarder: Boarder, riders: Floats, weight: float) -> float:
    """The simple bound: each trip sheds riders at the least that any of them loses."""
    service, loads = boarder.service, boarder.first_loads(riders)
    forced, steps = np.maximum(loads.max(axis=1) - service.capacity, 0), _steps(boarder, riders, 0)
    charges = least_charge(loads - service.seats[:, None], forced, weight * service.leg_minutes, steps)
    return dot(riders, boarder.first_cost) + float(charges.sum())


def board_with_crowding(
    boarder: Boarder, riders: Floats, weight: float, deadline: Deadline, effort: Effort
) -> tuple[Boarding, float, float]:
    """The best boarding found, and bounds on the least cost with crowding."""
    service, trials = boarder.service, _Trials(boarder, riders, weight, deadline)
    lower = max(trials.best.least_cost, least_cost(boarder, riders, weight))
    is_small = effort.affords_program(np.count_nonzero(riders) * len(service))
    is_packed = trials.cost - trials.best.cost > PACKED * trials.cost and not is_small
    if is_packed and affords_relaxation(boarder.flows, service) and not effort.is_settled(lower, trials.cost):
        lower = max(lower, trials.relax_demand(effort))
    elif not effort.is_settled(lower, trials.cost):
        trials.clear_legs(_steps(boarder, riders, 0.2), WORK_PER_LEVEL * effort.level)
    if trials.cost - lower > effort.tolerance and is_small:
        with suppress(OutOfTime):
            lower = max(lower, trials.solve_exactly(effort.tolerance, nodes=1000 * effort.level))
    return trials.best, min(lower, trials.cost), trials.cost


def _steps(boarder: Boarder, riders: Floats, quantile: float) -> Floats:
    """For each crowded trip: that quantile of what its riders lose by taking their next choice."""
    steps = np.zeros(len(boarder.service))
    for trip in np.flatnonzero(crowded_legs(boarder.service, boarder.first_loads(riders)).any(axis=1)):
        mine = np.flatnonzero((boarder.first_trip == trip) & (riders > 0))
        others = np.delete(boarder.flows.take(mine).costs(boarder.service), trip, axis=1)
        steps[trip] = np.quantile(others.min(axis=1) - boarder.first_cost[mine], quantile)
    return np.maximum(steps, 0)


class _Trials:
    """Tries sets of legs on which riders may stand."""

    def __init__(self, boarder: Boarder, riders: Floats, weight: float, deadline: Deadline) -> None:
        self._boarder, self._service, self._riders = boarder, boarder.service, riders
        self._weight, self._deadline = weight, deadline
        self._moves = RiderMoves(boarder, riders)
        self.cost, self._work, self._most_work = math.inf, 0, 0
        self._attempt(self._service.leaves)

    @property
    def _may_go_on(self) -> bool:
        return self._work < self._most_work and not self._deadline.expired

    def _attempt(self, standing: Flags) -> bool:
        return self._keep(self._board(standing))

    def _board(self, standing: Flags) -> Boarding:
        seated = self._service.leaves & ~standing
        room = np.where(seated, self._service.seats[:, None], self._boarder.room)
        boarding = self._moves.solve(room, self._deadline)
        self._work += len(self._moves) * max(1, len(self._moves) // LARGE_PROGRAM)
        return boarding

    def _cost_of(self, boarding: Boarding) -> float:
        crowded = crowded_legs(self._service, boarding.loads)
        return float(boarding.cost + self._weight * self._service.leg_minutes[crowded].sum())

    def _keep(self, boarding: Boarding) -> bool:
        if better := (cost := self._cost_of(boarding)) < self.cost - 1e-7:
            self.best: Boarding = boarding
            self.cost = cost
        return better

    def relax_demand(self, effort: Effort) -> float:
        """Returns the Lagrangian bound. Unless that settles it, riders stand where a dive has them."""
        flows, service, deadline = self._boarder.flows, self._service, self._deadline
        headway = max(float(np.ptp(flows.time)), 1) / len(service)
        lagrangian = DemandRelaxation(flows, service, self._riders, self._weight, headway)
        ends = lagrangian.ascend(
            np.ones(len(service)), round(SUBGRADIENT_STEPS * effort.level**0.5), deadline
        )
        lower = lagrangian.total - float(lagrangian.gains().sum())
        if deadline.expired or effort.is_settled(lower, self.cost):
            return lower
        since, until = lagrangian.dive(ends, deadline)[:, :, None]
        segments = np.arange(service.times.shape[1])
        self._most_work = DIVE_WORK * effort.level
        boarding = self._without_dear_seats((since < segments) & (segments < until), DEAR_SEAT * headway)
        for _ in range(SWEEPS + int(math.log2(effort.level))):
            for trip in range(len(service)):
                while better := self._with_one_leg_changed(boarding, trip, SHORT_WAIT * headway):
                    boarding = better
        self._keep(boarding)
        return lower

    def _without_dear_seats(self, standing: Flags, dear: float) -> Boarding:
        """A dive does not feel a few riders too many, who would go unserved."""
        while True:
            boarding = self._board(standing)
            worth = np.where(standing, 0, boarding.duals)
            if worth.max() <= dear or not self._may_go_on:
                return boarding
            standing[np.unravel_index(worth.argmax(), worth.shape)] = True

    def _with_one_leg_changed(self, boarding: Boarding, trip: int, wait: float) -> Boarding | None:
        """A cheaper one, with riders standing where seats are dearest, or seated where fewest stand."""
        service, standing = self._service, crowded_legs(self._service, boarding.loads)
        seats, charges = service.seats[trip], self._weight * service.leg_minutes[trip]
        opening = FEW_RIDERS * seats * boarding.duals[trip] - charges
        clearing = charges - wait * (boarding.loads[trip] - seats)
        for hopes in (opening * ~standing[trip], clearing * standing[trip]):
            for leg in np.argsort(-hopes, kind="stable")[:2]:
                if hopes[leg] > 0 and self._may_go_on:
                    changed = standing.copy()
                    changed[trip, leg] ^= True
                    if self._cost_of(other := self._board(changed)) < self._cost_of(boarding) - 1e-6:
                        return other
        return None

    def clear_legs(self, steps: Floats, work: int) -> None:
        """Seats everyone on the least crowded legs of a trip, for as long as that pays."""
        improved, self._most_work = True, work
        while improved:
            improved = False
            for trip in range(len(self._service)):
                while self._may_go_on and self._clear_some(trip, steps[trip]):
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
