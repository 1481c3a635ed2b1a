"""Raises the Lagrangian bound of `worth` by deterministic annealing, where each direction is a path.

The smoothed L is maximised at a temperature τ, which is then halved. Each bound comes from the exact shortest
paths at the multipliers reached, so it holds however far they are from the best.
"""

import copy
import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver_core.arrays import Floats, Ints, totals
from solver_core.instance.instance import Instance
from solver_core.methods.lagrangian.multipliers import Rows
from solver_core.methods.platform.quasi_newton import QuasiNewton, Slope, balance_scale
from solver_core.methods.platform.soft_paths import SoftPaths
from solver_core.methods.platform.worth import VehicleMarket, Worth
from solver_core.methods.record import Record
from solver_core.models.headways import Headways
from solver_core.models.sequence_paths import with_sequences

_TRIPS_PER_STEP = 2.5
"""λ is held as the price of so many trips, which makes its steps about as long as those of a price."""


@dataclass(frozen=True, kw_only=True)
class BlockAnnealingParams:
    """Temperatures are shares of the waiting that one more trip would save."""

    first_temperature: float = 1 / 16
    guiding_temperature: float = 1 / 128
    """The multipliers at this one guide the beam search. Colder ones foresee less."""
    last_temperature: float = 1 / 2048
    max_steps: int = 150
    """Of L-BFGS at one temperature."""
    first_steps: int = 60
    """If so many are not enough, the rules may conflict, which is then tested."""
    min_gain: float = 0.003
    """They end once the last few have gained less than so many temperatures for each trip that runs."""


@dataclass(frozen=True, kw_only=True, eq=False)
class DualPoint:
    """The exact Lagrangian at some multipliers. The lists are by direction."""

    worth: Worth
    rows: Floats
    """The multipliers of the further rows."""
    bound: float
    constant: float
    """The part of the bound that is not the paths'."""
    dual_costs: list[Floats]
    """For each node of the graphs, as `relaxed_costs` is for the relaxed ones."""
    relaxed_costs: list[Floats]
    paths: list[Ints]
    """In the relaxed graphs."""
    shares: Floats
    """For each candidate trip: how much of it runs in the smoothed relaxation."""


class Annealing:
    def __init__(
        self,
        record: Record,
        instance: Instance,
        graphs: list[Headways],
        rows: Rows,
        params: BlockAnnealingParams,
    ) -> None:
        """The instance may have fewer candidates than the record's. Those in no graph always run."""
        self._record, self._params, self.instance, self.graphs = record, params, instance, graphs
        self.market = market = VehicleMarket(instance)
        self.rows = np.reshape([row for row, _ in rows], (len(rows), market.count))
        self.limits = np.array([limit for _, limit in rows])
        self.relaxed = list(map(with_sequences, graphs, instance.candidates))
        """The graphs, with the rule of regular periods in them."""
        self._by_row = [self._trips_of(at) for at in range(len(graphs))]
        self.trips = [table[graph.departure] for table, graph in zip(self._by_row, graphs, strict=True)]
        """For each direction, nodes by vehicle types: candidate trips, or their number for none."""
        self.sure = ~np.isin(np.arange(market.count), np.concatenate(self.trips, axis=None))
        parts = zip(record.scenarios, record.instance.headways, strict=True)
        waiting = max(float(sum(days.mean.sum() * headway / 2 for days, headway in parts)), 1.0)
        per_trip = max(float(instance.costs.mean()), 1e-9)
        self._count = max(instance.period_budget / per_trip, 1)
        self.trip_worth, self._budget_scale = waiting / self._count, 1 / (_TRIPS_PER_STEP * per_trip)
        """Waiting falls as one over the trips, so a trip more saves about the waiting of one."""
        self._search = QuasiNewton(market.moments)
        self._point = np.zeros(len(market.moments) + 1 + len(rows))
        self._point[len(market.moments)] = 0.8 * _TRIPS_PER_STEP * self.trip_worth
        self._shares = np.zeros(market.count)
        self.coolness = 2 * params.first_temperature
        """The last temperature, as a share of `trip_worth`."""
        self.best = self.latest = self._exact()

    def _trips_of(self, direction: int) -> Ints:
        """As `trips`, for the rows of the candidates' service and then for no departure."""
        candidates, part = self.instance.candidates[direction], self.instance.parts[direction]
        sizes = np.bincount(candidates.departure_of)
        table = np.full((len(candidates.service) + 1, sizes.max(initial=1)), self.market.count)
        trips = np.arange(len(candidates.trips))
        table[candidates.departure_of, trips - candidates.first_trip[candidates.departure_of]] = (
            part.start + trips
        )
        return table

    def cool(self) -> None:
        """Halves the temperature, and finds the multipliers that suit it. Raises `OutOfTime`."""
        params = self._params
        self.coolness /= 2
        temperature = self.coolness * self.trip_worth
        if self.best.bound == math.inf:  # The rules leave no path.
            return
        paths = [SoftPaths(graph, temperature) for graph in self.relaxed]
        slope = partial(self._slope, paths, temperature)
        min_gain = params.min_gain * temperature * self._count
        for steps in (params.first_steps, params.max_steps - params.first_steps):
            self._point, has_ended = self._search.maximise(
                slope, self._point, temperature, steps, min_gain, self._record.cutoff
            )
            self.latest = self._exact()
            self.best = max(self.best, self.latest, key=lambda point: point.bound)
            if not has_ended and self._rises_for_ever(self.latest):
                self.best = replace(self.latest, bound=math.inf)
            if has_ended or self.best.bound == math.inf:
                return

    def _rises_for_ever(self, point: DualPoint) -> bool:
        """If L is positive even where riders cost nothing, no timetable keeps the rules (Farkas's lemma)."""
        least = point.constant - self._record.offset
        for graph, costs in zip(self.relaxed, point.relaxed_costs, strict=True):
            free = copy.copy(graph)
            free.costs = np.where(np.isfinite(graph.costs), 0, np.inf)
            least += free.shortest(costs)[-1]
        return bool(least > 1e-4 * (self.trip_worth + abs(point.constant)))

    def _dual_costs(self, point: Floats, temperature: float) -> tuple[Worth, Floats, float]:
        prices, (budget,), rows = np.split(point, len(self.market.moments) + np.array([0, 1]))
        worth = self.market.worth(budget * self._budget_scale, prices, temperature)
        costs, constant = self.market.dual_costs(worth)
        costs = costs + rows @ self.rows
        constant += costs[self.sure].sum() - rows @ self.limits + self._record.offset
        return worth, costs, float(constant)

    def _row_costs(self, costs: Floats, temperature: float) -> tuple[list[Floats], list[Floats]]:
        """Each departure's dual cost, which is that of its best vehicle type, and the share of each type."""
        by_row, splits = [], []
        for trips in self._by_row:
            own = np.append(costs, np.inf)[trips]
            own[trips[:, 0] == len(costs), 0] = 0
            least = own.min(axis=1)
            weights = (
                np.exp((least[:, None] - own) / temperature) if temperature else np.ones_like(own[:, :1])
            )
            by_row.append(least - temperature * np.log(weights.sum(axis=1)))
            splits.append(weights / weights.sum(axis=1, keepdims=True))
        return by_row, splits

    def _slope(self, paths: list[SoftPaths], temperature: float, point: Floats) -> Slope:
        self._record.deadline.check()
        worth, costs, value = self._dual_costs(point, temperature)
        shares = np.append(self.sure, 0.0)
        parts = zip(paths, self.relaxed, self._by_row, *self._row_costs(costs, temperature), strict=True)
        for soft, graph, trips, own, split in parts:
            cost, visits = soft.solve(_node_costs(graph, own))
            runs = totals(graph.calls[1], visits[graph.calls[0]], len(own))
            shares += totals(trips.ravel(), (runs[:, None] * split).ravel(), len(shares))
            value += cost
        if not math.isfinite(value + shares.sum()):
            return Slope(-math.inf, np.zeros(len(point)), np.ones(len(point)))
        self._shares = shares = shares[:-1]
        wanted, coming, overspent = self.market.flows(worth, shares)
        gradient = [
            wanted - coming,
            np.array([overspent * self._budget_scale]),
            self.rows @ shares - self.limits,
        ]
        scale = [balance_scale(wanted, coming), np.ones(1 + len(self.limits))]
        return Slope(value, np.concatenate(gradient), np.concatenate(scale))

    def _exact(self) -> DualPoint:
        worth, costs, constant = self._dual_costs(self._point, 0)
        by_row = self._row_costs(costs, 0)[0]
        relaxed_costs = list(map(_node_costs, self.relaxed, by_row))
        found = [graph.find(own) for graph, own in zip(self.relaxed, relaxed_costs, strict=True)]
        return DualPoint(
            worth=worth,
            rows=self._point[len(self.market.moments) + 1 :],
            bound=constant + sum(cost for _, cost in found),
            constant=constant,
            dual_costs=list(map(_node_costs, self.graphs, by_row)),
            relaxed_costs=relaxed_costs,
            paths=[path for path, _ in found],
            shares=self._shares,
        )


def _node_costs(graph: Headways, by_row: Floats) -> Floats:
    return totals(graph.calls[0], by_row[graph.calls[1]], len(graph))
