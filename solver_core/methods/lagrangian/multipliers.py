"""Lagrange multipliers for the budget and the fleet (Geoffrion 1974, "Lagrangean relaxation for integer
programming").

The budget B gets λ ≥ 0. The fleet F holds if, at each place, departures never outnumber the vehicles freed
there by more than the place starts with. Each place and moment gets μ ≥ 0, summing to the same ν at every
place. A vehicle is then worth the μ still to come where it stands, and a trip's *dual cost* is

    λ × its cost + the worth of the vehicle that it takes − the worth of the one that it frees

For any such multipliers, a timetable that keeps the two rules costs riders at least

    L(λ, μ) = min over all timetables of (riders' cost + Σ dual costs) − λ B − ν F

Vehicle types are pooled, which can only lower that bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints, totals
from solver_core.instance.instance import Instance
from solver_core.methods.record import Prices
from solver_core.rules.catalogue import rules_of
from solver_core.rules.fleet import FleetSize

Rows = Sequence[tuple[Floats, float]]
"""Upper limits: a coefficient for each candidate trip, and what their sum may not exceed."""


class Multipliers(NamedTuple):
    """A subgradient has the same shape: how much of the budget and the vehicles a timetable uses."""

    budget: float
    """λ, for each trip of average cost."""
    moments: Floats
    """μ: places by moments. The first moment is before the day."""
    rows: Floats = np.zeros(0)
    """One for each further row."""

    def towards(self, other: "Multipliers", share: float) -> "Multipliers":
        return Multipliers(
            self.budget + share * (other.budget - self.budget),
            self.moments + share * (other.moments - self.moments),
            self.rows + share * (other.rows - self.rows),
        )

    @property
    def vehicle(self) -> float:
        """ν: what one more vehicle would save, by these multipliers."""
        return float(self.moments.sum(axis=1).max(initial=0))


class DualisedLimits:
    def __init__(self, instance: Instance, rows: Rows = ()) -> None:
        """The further rows are dualised as the budget is."""
        self._rows = np.reshape([row for row, _ in rows], (len(rows), len(instance.costs)))
        self._limits = np.array([limit for _, limit in rows])
        self._costs, self._budget = instance.costs, instance.required_budget()
        self._scale = max(float(self._costs.mean()), 1e-9) if len(self._costs) else 1.0
        """So that the budget counts in trips."""
        self.trips = self._budget / self._scale
        """About as many as the budget buys."""
        self._fleet = most_vehicles(instance)
        self.zero = Multipliers(0.0, np.zeros((0, 1)), np.zeros(len(rows)))
        if self._fleet is None or instance.places is None:
            return
        moves = instance.movements
        places = np.unique(moves.origin)
        soonest = instance.places.ready(moves, places)
        times = [np.unique(moves.leaves[moves.origin == place]) for place in places]
        width = max(map(len, times), default=0) + 1
        self.zero = Multipliers(0.0, np.zeros((len(places), width)), np.zeros(len(rows)))
        # Events are cells of a table with one more column, for a vehicle that is freed too late to matter.
        self._takes = np.zeros(len(moves), dtype=np.intp)
        self._frees = np.zeros((len(places), len(moves)), dtype=np.intp)
        for at, (place, moments) in enumerate(zip(places, times, strict=True)):
            mine, first = moves.origin == place, at * (width + 1) + 1
            self._takes[mine] = first + np.searchsorted(moments, moves.leaves[mine])
            ready = np.searchsorted(moments, soonest[at] - SAME_TIME)
            self._frees[at] = first + np.where(ready < len(moments), ready, width - 1)
        # For each trip, the places that its vehicle can reach come first, and its own before the others.
        reachable = max(np.isfinite(soonest).sum(axis=0).max(initial=0), 1)
        self._frees = np.take_along_axis(self._frees, np.argsort(soonest, axis=0)[:reachable], axis=0)
        self._real = np.arange(width) <= np.array([len(moments) for moments in times])[:, None]

    def dual_costs(self, multipliers: Multipliers) -> tuple[Floats, float]:
        """Of each candidate trip, and the constant part of L."""
        costs = multipliers.budget * self._costs / self._scale
        constant = -multipliers.budget * self._budget / self._scale
        if len(self._rows):
            costs = costs + multipliers.rows @ self._rows
            constant = constant - float(multipliers.rows @ self._limits)
        if not multipliers.moments.size:
            return costs, constant
        assert self._fleet is not None
        worth = _worth(multipliers)
        vehicles = worth[self._takes] - worth[self._frees].max(axis=0)
        outside = float(vehicles[len(costs) :].sum())
        return costs + vehicles[: len(costs)], constant + outside - multipliers.vehicle * self._fleet

    def prices(self, multipliers: Multipliers) -> Prices:
        return Prices(float(multipliers.budget) / self._scale, multipliers.vehicle)

    def subgradient(self, multipliers: Multipliers, trips: Ints, shares: Floats | float = 1.0) -> Multipliers:
        """Of the candidate trips given: what they spend beyond the budget, and each place's deficits."""
        shares = np.broadcast_to(shares, len(trips))
        spent = (float(self._costs[trips] @ shares) - self._budget) / self._scale
        rows = self._rows[:, trips] @ shares - self._limits
        if not multipliers.moments.size:
            return Multipliers(spent, multipliers.moments, rows)
        trips = np.append(trips, np.arange(len(self._costs), len(self._takes)))
        shares = np.append(shares, np.ones(len(trips) - len(shares)))
        frees = self._frees[:, trips]
        frees = frees[_worth(multipliers)[frees].argmax(axis=0), np.arange(len(trips))]
        size = multipliers.moments.size + len(multipliers.moments)
        change = totals(self._takes[trips], shares, size) - totals(frees, shares, size)
        return Multipliers(
            spent, np.cumsum(change.reshape(len(multipliers.moments), -1), axis=1)[:, :-1], rows
        )

    def projected_step(self, multipliers: Multipliers, subgradient: Multipliers, size: float) -> Multipliers:
        """A step along the subgradient, projected onto the valid multipliers."""
        budget = max(multipliers.budget + size * subgradient.budget, 0)
        rows = np.maximum(multipliers.rows + size * subgradient.rows, 0)
        if not multipliers.moments.size:
            return Multipliers(budget, multipliers.moments, rows)
        assert self._fleet is not None
        wanted = np.where(self._real, multipliers.moments + size * subgradient.moments, -np.inf)
        # Each place's μ are what exceeds a level. The levels sum to size × F: Newton's method finds ν.
        sums = np.cumsum(-np.sort(-wanted, axis=1), axis=1)
        counts, places, worth = np.arange(1, sums.shape[1] + 1), np.arange(len(sums)), 0.0
        for _ in range(30):
            levels = (sums - worth) / counts
            active = levels.argmax(axis=1)
            level = levels[places, active]
            if (excess := level.sum() - size * self._fleet) <= 1e-9 * size:
                break
            worth += excess / (1 / counts[active]).sum()
        return Multipliers(budget, np.maximum(wanted - level[:, None], 0), rows)


def _worth(multipliers: Multipliers) -> Floats:
    """Of a vehicle at each event."""
    padded = np.concatenate([multipliers.moments, np.zeros((len(multipliers.moments), 1))], axis=1)
    return np.cumsum(padded[:, ::-1], axis=1)[:, ::-1].ravel()


def most_vehicles(instance: Instance) -> int | None:
    """Of all types together."""
    limits: dict[str | None, int] = {}
    for rule in rules_of(instance):
        if isinstance(rule, FleetSize):
            limits[rule.vehicle] = rule.count
    totals = [limits.pop(None)] if None in limits else []
    if len(limits) == len(instance.vehicles):
        totals.append(sum(limits.values()))
    return min(totals, default=None)
