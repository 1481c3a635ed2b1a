"""The subproblem (8) for an overfull day, on which thousands of flows would each need moves of their own.

Pairs of stops that cross the same limited segments, and lose the same by waiting from each trip to the next,
are as one. Their riders stand in a chain of queues, one for each trip. Only those turned away are told apart.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints, label_alike, label_rows, ragged_ranges, totals
from solver_core.instance.flows import UNSERVED, Flows
from solver_core.instance.service import Service
from solver_core.mip.deadline import Deadline
from solver_core.mip.linear import LinearProgram

SAME_COST = 1e-7
REFUSALS_AT_A_TIME = 400


class ChainBoarding(NamedTuple):
    """The riders who cross a limited segment, by flow and trip."""

    flow: Ints
    trip: Ints
    riders: Floats
    duals: Floats
    """Trips by stops."""


class Chains:
    """With room limited on some segments only. It can be solved again for other riders, from where it was."""

    def __init__(self, flows: Flows, service: Service, segments: Ints) -> None:
        self.segments, self._service = segments, service
        since, until = np.searchsorted(segments, flows.origin), np.searchsorted(segments, flows.destination)
        crossing = np.flatnonzero(since < until)
        flows = flows.take(crossing)
        pair, first = label_alike(flows.origin, flows.destination)
        boards = service.pickups.T[flows.origin[first]]
        finish = flows.finish(boards, service.drop_offs.T[flows.destination[first]])
        boards[np.isinf(finish)] = np.inf
        order = np.argsort(boards, axis=1, kind="stable")
        boards, finish = (np.take_along_axis(each, order, axis=1) for each in (boards, finish))
        serves = np.isfinite(finish)
        lengths = serves.sum(axis=1)
        steps = np.diff(np.where(serves, finish, 0), axis=1, append=0)
        # Whoever is left at the end of a chain pays more than if turned away at once.
        steps[np.arange(len(service)) >= lengths[:, None] - 1] = flows.unserved_penalty + 1
        spans = np.column_stack([since[crossing[first]], until[crossing[first]]])
        chain_of, example = label_rows(np.hstack([spans, np.where(serves, order, -1), steps.round(7) + 0.0]))

        chain, place = ragged_ranges(lengths[example])
        self._chain, self._trip = chain, order[example[chain], place]
        self._steps, self._spans = steps[example[chain], place], spans[example[chain]]
        missed = _calls_before(boards, pair, flows.time - SAME_TIME)
        served = np.flatnonzero(missed < lengths[pair])
        queue = np.searchsorted(chain, chain_of[pair[served]]) + missed[served]
        served, self._queue = served[np.argsort(queue, kind="stable")], np.sort(queue)
        self._flow = crossing[served]
        own = finish[pair[served], missed[served]] - flows.time[served]
        self._refusal_costs = flows.unserved_penalty - own
        self._refusals = np.full(len(served), -1)
        self._riders = np.zeros(len(served))
        self._lp: LinearProgram | None = None

    def __len__(self) -> int:
        """The number of queues."""
        return len(self._trip)

    def solve(self, riders: Floats, deadline: Deadline) -> ChainBoarding | None:
        """None where time ran out."""
        if not len(self):
            return ChainBoarding(self._flow, self._trip, self._riders, np.zeros(self._service.times.shape))
        lp = self._lp = self._lp or self._program()
        self._change_riders(lp, riders[self._flow])
        while True:
            if not lp.solve(deadline):
                return None
            duals = np.maximum(-lp.duals(), 0)
            capacity_duals = duals[len(self) :].reshape(len(self._service), len(self.segments))
            if not self._add_refusals(lp, duals[: len(self)], capacity_duals):
                break
        by_stop = np.zeros(self._service.times.shape)
        by_stop[:, self.segments] = capacity_duals
        return ChainBoarding(*self._in_order_of_arrival(np.maximum(lp.values(), 0)), by_stop)

    def _program(self) -> LinearProgram:
        """A column for those who stay in each queue. Those who board are the slack of its row."""
        lp, queues = LinearProgram(), np.arange(len(self))
        lp.add_rows(len(self) + len(self._service) * len(self.segments), upper=0)
        linked = np.flatnonzero(np.diff(self._chain) == 0)
        joining = [
            (rows, linked[columns], -np.asarray(values))
            for rows, columns, values in self._leaving(linked + 1)
        ]
        lp.add_columns(self._steps, *self._leaving(queues), *joining)
        return lp

    def _leaving(self, queues: Ints) -> list[tuple[Ints, Ints, int]]:
        """The terms of a column for each, whose riders do not board its trip."""
        since, until = self._spans[queues].T
        column, offset = ragged_ranges(until - since)
        limits = len(self) + (self._trip[queues] * len(self.segments) + since)[column] + offset
        return [(queues, np.arange(len(queues)), 1), (limits, column, -1)]

    def _change_riders(self, lp: LinearProgram, riders: Floats) -> None:
        changed = (riders != self._riders) & (self._refusals >= 0)
        lp.limit_columns(self._refusals[changed], riders[changed])
        self._riders, self._arriving = riders, totals(self._queue, riders, len(self))
        width = len(self.segments) + 1
        on, off = (
            totals(self._trip * width + end, self._arriving, len(self._service) * width)
            for end in self._spans.T
        )
        loads = np.cumsum((on - off).reshape(-1, width), axis=1)[:, :-1]
        sides = np.append(self._arriving, np.minimum(self._service.capacity, riders.sum())[:, None] - loads)
        lp.limit_rows(np.arange(len(sides)), sides)

    def _add_refusals(self, lp: LinearProgram, relief: Floats, capacity_duals: Floats) -> bool:
        """For the flows that would gain most by going unserved."""
        paid = np.pad(np.cumsum(capacity_duals, axis=1), ((0, 0), (1, 0)))[self._trip[:, None], self._spans]
        gains = (paid[:, 1] - paid[:, 0] - relief)[self._queue] - self._refusal_costs
        new = np.flatnonzero((gains > SAME_COST) & (self._refusals < 0) & (self._riders > 0))
        new = new[np.argsort(-gains[new], kind="stable")[:REFUSALS_AT_A_TIME]]
        self._refusals[new] = lp.add_columns(
            self._refusal_costs[new], *self._leaving(self._queue[new]), upper=self._riders[new]
        )
        return bool(new.size)

    def _in_order_of_arrival(self, values: Floats) -> tuple[Ints, Ints, Floats]:
        """Any order in which a chain's riders board costs the same."""
        refused = np.minimum(np.append(values, 0)[self._refusals], self._riders)
        arrived = np.cumsum(self._riders - refused)
        gone = np.append(0, arrived)[np.searchsorted(self._queue, np.arange(len(self)), side="right")]
        gone -= values[: len(self)]
        gone = np.maximum.accumulate(gone)
        ends = np.unique(np.concatenate([[0], arrived, gone]))
        riders, middles = np.diff(ends), (ends[1:] + ends[:-1]) / 2
        riders, middles = riders[riders > 1e-9], middles[riders > 1e-9]
        flow, queue = np.searchsorted(arrived[:-1], middles), np.searchsorted(gone[:-1], middles)
        sound = self._chain[queue] == self._chain[self._queue[flow]]  # The rest is rounding.
        flow, queue, riders, away = flow[sound], queue[sound], riders[sound], np.flatnonzero(refused > 1e-9)
        return (
            self._flow[np.append(flow, away)],
            np.append(self._trip[queue], np.full(len(away), UNSERVED)),
            np.append(riders, refused[away]),
        )


def _calls_before(calls: Floats, row: Ints, times: Floats) -> Ints:
    """For each time: how many of its row's calls, which are in order, come earlier."""
    moments = np.unique(calls)
    keys = np.arange(len(calls))[:, None] * (len(moments) + 1) + np.searchsorted(moments, calls)
    wanted = row * (len(moments) + 1) + np.searchsorted(moments, times)
    return np.searchsorted(keys.ravel(), wanted) - row * calls.shape[1]
