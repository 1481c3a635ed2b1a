"""The cheapest way to board one day's riders, the subproblem (8), by row and column generation.

    min Σ cost[f, j] λ[f, j] + M Σ η[f],  Σ λ[f, ·] + η[f] = u[f],  the load on each leg ≤ its room

Riders take their first choice unless that overloads a trip. Then a linear program moves some of them. It
starts from the moves of a plain queue, and gains the load limits that are broken and the moves of negative
reduced cost until neither is left, so its optimum is that of the whole program.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver_core.arrays import SAME_LOAD, Floats, Ints, dot, totals
from solver_core.boarding.chains import SAME_COST, Chains
from solver_core.boarding.queueing import queue_up
from solver_core.instance.flows import UNSERVED, Flows
from solver_core.instance.service import Service
from solver_core.mip.deadline import Deadline
from solver_core.mip.linear import LinearProgram

OVERFULL = 0.02
"""Where this share of a day's riders do not fit on their first choice, chains are quicker than moves."""
MOST_QUEUES = 12_000
"""In those chains."""
BUSY = 0.25
"""At first they limit the segments that are overloaded by this share of the worst."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Boarding:
    """Riders by flow and trip. The first entries are each flow on its first choice, the rest are moves."""

    flow: Ints
    trip: Ints
    riders: Floats
    cost: float
    loads: Floats
    duals: Floats
    """β, trips by stops: what one more place on leaving the stop would save."""
    least_cost: float
    """No boarding costs less. It is below `cost` only where time ran out."""


class Boarder:
    """Boards any demand on one service."""

    def __init__(self, flows: Flows, service: Service, overfull: float = OVERFULL) -> None:
        self.flows, self.service, self._overfull = flows, service, overfull
        self.first_trip, self.first_cost = flows.first_choices(service)
        self._every_flow = np.arange(len(flows))
        self._least_losses = np.zeros(len(flows))
        """By leaving the first choice. Zero until the flow's other choices have been looked at."""
        self._chains: Chains | None = None

    @cached_property
    def room(self) -> Floats:
        return np.broadcast_to(self.service.capacity[:, None], self.service.times.shape)

    def first_loads(self, riders: Floats) -> Floats:
        return self.flows.loads(self.service, self.first_trip, riders)

    @cached_property
    def _moves(self) -> "RiderMoves":
        """One for all demands: the limits and moves that one day needs are most of the next day's."""
        return RiderMoves(self, np.zeros(len(self.flows)))

    def board(self, riders: Floats, deadline: Deadline) -> Boarding:
        loads = self.first_loads(riders)
        fits = (loads <= self.room + SAME_LOAD).all()
        if not fits and not deadline.expired:
            if boarding := self._in_chains(riders, loads, deadline):
                return boarding
            self._moves.change_riders(riders)
            return self._moves.solve(self.room, deadline)
        if not fits:
            return self.queued(riders, self.room)
        none = np.empty(0, np.intp)
        return self.after_moves(riders, none, none, np.empty(0), np.zeros_like(loads), loads)

    def _in_chains(self, riders: Floats, first_loads: Floats, deadline: Deadline) -> Boarding | None:
        """Limits more segments until no other is overloaded. None where moves are the quicker way."""
        if self._chains is None:
            excess = np.maximum(first_loads - self.room, 0)
            if excess.max(axis=1).sum() <= self._overfull * riders.sum():
                return None
            excess = excess.sum(axis=0)
            self._chains = Chains(self.flows, self.service, np.flatnonzero(excess >= BUSY * excess.max()))
        while len(self._chains) <= MOST_QUEUES and (placed := self._chains.solve(riders, deadline)):
            flow, trip, moved = (part[placed.trip != self.first_trip[placed.flow]] for part in placed[:3])
            loads = first_loads + self.load_changes(flow, trip, moved)
            beyond = loads.copy()
            beyond[:, self._chains.segments] = 0
            if (beyond <= self.room + SAME_LOAD).all():
                return self.after_moves(riders, flow, trip, moved, placed.duals, loads)
            more = np.flatnonzero((beyond > self.room + SAME_LOAD).any(axis=0))
            self._chains = Chains(self.flows, self.service, np.union1d(self._chains.segments, more))
        return None

    def queued(self, riders: Floats, room: Floats) -> Boarding:
        """Possible, but seldom the cheapest."""
        flow, trip, moved = queue_up(self.flows, self.service, self.first_trip, riders, room)
        loads = self.first_loads(riders) + self.load_changes(flow, trip, moved)
        boarding = self.after_moves(riders, flow, trip, moved, np.zeros_like(loads), loads)
        return replace(boarding, least_cost=dot(riders, self.first_cost))

    def load_changes(self, flow: Ints, trip: Ints, moved: Floats) -> Floats:
        flows = self.flows.take(flow)
        return flows.loads(self.service, trip, moved) - flows.loads(
            self.service, self.first_trip[flow], moved
        )

    def after_moves(
        self, riders: Floats, flow: Ints, trip: Ints, moved: Floats, duals: Floats, loads: Floats
    ) -> Boarding:
        extra = self.cost_of(flow, trip) - self.first_cost[flow]
        staying = np.maximum(riders - totals(flow, moved, len(riders)), 0) if len(flow) else riders
        cost = dot(riders, self.first_cost) + dot(moved, extra)
        return Boarding(
            flow=np.append(self._every_flow, flow) if len(flow) else self._every_flow,
            trip=np.append(self.first_trip, trip) if len(flow) else self.first_trip,
            riders=np.append(staying, moved) if len(flow) else riders,
            cost=cost,
            least_cost=cost,
            loads=loads,
            duals=duals,
        )

    def cost_of(self, flow: Ints, trip: Ints) -> Floats:
        costs = np.full(len(flow), float(self.flows.unserved_penalty))
        served = trip != UNSERVED
        costs[served] = self.flows.take(flow[served]).costs_on(self.service, trip[served])
        return costs

    def marginal_costs(self, duals: Floats) -> Floats:
        """α: what one more rider of each flow would cost, at these duals of room."""
        paid = self.flows.path_sums(duals, self.first_trip)
        costs = self.first_cost + paid
        tempted, choices = self.tempted(self._every_flow, paid, duals)
        costs[tempted] = choices.min(axis=1)
        return costs

    def tempted(self, among: Ints, paid: Floats, duals: Floats) -> tuple[Ints, Floats]:
        """The flows that might leave their first choice rather than have `paid` for room on it, and what each
        of their choices costs with its room."""
        tempted = among[paid > self._least_losses[among]]
        flows, first = self.flows.take(tempted), (np.arange(len(tempted)), self.first_trip[tempted])
        costs = flows.costs(self.service)
        costs[first] = np.inf
        self._least_losses[tempted] = costs.min(axis=1) - self.first_cost[tempted]
        costs[first] = self.first_cost[tempted]
        return tempted, costs + flows.path_sums(duals)


class RiderMoves:
    """The linear program. It can be solved again for other riders or room, starting from where it was."""

    def __init__(self, boarder: Boarder, riders: Floats) -> None:
        self._boarder, self._flows, self._riders = boarder, boarder.flows, riders
        self._lp = LinearProgram()
        self._moves = np.empty((3, 0), np.intp)  # Column, flow and trip.
        self._limits = np.empty((3, 0), np.intp)  # Row, trip and stop.
        self._flow_rows = np.full(len(riders), -1)
        self._random = np.random.default_rng(0)
        self.change_riders(riders)

    def change_riders(self, riders: Floats) -> None:
        changed, self._riders = riders != self._riders, riders
        columns, flows, _ = self._moves[:, changed[self._moves[1]]]
        self._lp.limit_columns(columns, riders[flows])
        flows = np.flatnonzero(changed & (self._flow_rows >= 0))
        self._lp.limit_rows(self._flow_rows[flows], riders[flows])
        self._movable = np.flatnonzero((riders > 0) & (self._boarder.first_trip != UNSERVED))
        self._movable_flows = self._flows.take(self._movable)
        trips = self._boarder.first_trip[self._movable]
        self._first_loads = self._movable_flows.loads(self._boarder.service, trips, riders[self._movable])

    def __len__(self) -> int:
        return self._moves.shape[1]

    def solve(self, room: Floats, deadline: Deadline) -> Boarding:
        spare = room - self._first_loads
        self._lp.limit_rows(self._limits[0], spare[*self._limits[1:]])
        if not self._limits.size and (spare < -SAME_LOAD).any():
            self._seed(room, spare)
        moved, duals = np.zeros(self._moves.shape[1]), np.zeros_like(spare)
        dual = True
        while True:
            if self._limits.size:
                if not self._lp.solve(deadline, dual=dual):
                    return self._boarder.queued(self._riders, room)
                moved = np.maximum(self._lp.values()[self._moves[0]], 0)
                duals[*self._limits[1:]] = np.maximum(-self._lp.duals()[self._limits[0]], 0)
            dual = self._add_limits(self._loads(moved) - room, spare)
            if not self._add_moves(duals) and not dual:
                break
        used = np.flatnonzero(moved > 1e-9)
        flow, trip = self._moves[1:, used]
        return self._boarder.after_moves(self._riders, flow, trip, moved[used], duals, self._loads(moved))

    def _loads(self, moved: Floats) -> Floats:
        flow, trip = self._moves[1:, : len(moved)]
        return self._first_loads + self._boarder.load_changes(flow, trip, moved)

    def _effects(self, flow: Ints, trip: Ints, limited: Ints, stop: Ints) -> tuple[Ints, Ints, Ints]:
        """Limit, move and effect: +1 where the move adds a rider to the leg, -1 where it takes one."""
        change = (trip == limited[:, None]).astype(np.int8) - (
            self._boarder.first_trip[flow] == limited[:, None]
        )
        change *= self._flows.take(flow).crosses(stop[:, None])
        limit, move = np.nonzero(change)
        return limit, move, change[limit, move]

    def _add_limits(self, excess: Floats, spare: Floats) -> bool:
        """Adds the worst broken limit of each trip. It may be exceeded at a cost that nobody would pay."""
        excess[*self._limits[1:]] = 0
        trips = np.flatnonzero(excess.max(axis=1) > SAME_LOAD)
        if not trips.size:
            return False
        stops = excess[trips].argmax(axis=1)
        overflow = self._lp.add_columns(np.full(len(trips), self._flows.unserved_penalty + 1.0))
        limit, move, effect = self._effects(self._moves[1], self._moves[2], trips, stops)
        terms = (limit, self._moves[0, move], effect), (np.arange(len(trips)), overflow, -1)
        rows = self._lp.add_rows(len(trips), *terms, upper=spare[trips, stops])
        self._limits = np.hstack([self._limits, [rows, trips, stops]])
        return True

    def _add_moves(self, duals: Floats) -> bool:
        if not duals.any():
            return False
        flow, trip = self._best_new_moves(duals)
        if flow.size:
            self._offer(flow, trip)
        return bool(flow.size)

    def _seed(self, room: Floats, spare: Floats) -> None:
        """With moves that make room. Without them the first duals are M, and tempt every rider."""
        boarding = self._boarder.queued(self._riders, room)
        flow, trip = boarding.flow[len(self._riders) :], boarding.trip[len(self._riders) :]
        self._add_limits(np.where(boarding.loads > room - SAME_LOAD, np.maximum(-spare, 0) + 1, 0), spare)
        while flow.size:
            _, first = np.unique(flow, return_index=True)
            self._offer(flow[first], trip[first])
            flow, trip = np.delete(flow, first), np.delete(trip, first)

    def _offer(self, flow: Ints, trip: Ints) -> None:
        """At most one move for each flow."""
        # A flow's first move is limited by a bound, which costs the simplex far less than a row.
        earlier = self._moves[:, np.isin(self._moves[1], flow[self._flow_rows[flow] < 0])]
        terms = np.arange(earlier.shape[1]), earlier[0], 1
        self._flow_rows[earlier[1]] = self._lp.add_rows(
            earlier.shape[1], terms, upper=self._riders[earlier[1]]
        )
        later = np.flatnonzero(self._flow_rows[flow] >= 0)
        limit, move, effect = self._effects(flow, trip, self._limits[1], self._limits[2])
        columns = self._lp.add_columns(
            self._boarder.cost_of(flow, trip) - self._boarder.first_cost[flow],
            (self._limits[0, limit], move, effect),
            (self._flow_rows[flow[later]], later, 1),
            upper=self._riders[flow],
        )
        self._moves = np.hstack([self._moves, [columns, flow, trip]])

    def _best_new_moves(self, duals: Floats) -> tuple[Ints, Ints]:
        """For the flows that gain most at these duals, a trip that beats all that they have been offered."""
        boarder = self._boarder
        paid = self._movable_flows.path_sums(duals, boarder.first_trip[self._movable])
        tempted, costs = boarder.tempted(self._movable, paid, duals)
        offered = costs[np.arange(len(tempted)), boarder.first_trip[tempted]]
        _, flow, trip = self._moves[:, np.isin(self._moves[1], tempted)]
        at = np.searchsorted(tempted, flow)
        np.minimum.at(offered, at, costs[at, trip])
        gain = offered - costs.min(axis=1)
        better = np.flatnonzero(gain > SAME_COST)
        # A few flows for each trip are usually enough; those with many riders do most per column.
        first = boarder.first_trip[tempted[better]]
        order = np.lexsort((-self._riders[tempted[better]], -gain[better].round(6), first))
        rank = np.arange(len(order)) - np.searchsorted(first[order], first[order])
        quota = 30 + np.bincount(boarder.first_trip[self._moves[1]], minlength=len(duals)) // 6
        better = better[order[rank < quota[first[order]]]]
        # Were all offered the one best trip, they would fill it, and need another offer in the next round.
        gains = offered[better, None] - costs[better]
        best = np.where(gains > SAME_COST, gains * self._random.uniform(0.1, 1, gains.shape), 0).argmax(
            axis=1
        )
        return tempted[better], np.where(best == len(duals), UNSERVED, best)
