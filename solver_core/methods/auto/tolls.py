"""The budget and the fleet as a toll on each trip: their Lagrangian relaxation.

With λ ≥ 0 for the budget, a trip pays λ × its cost. The fleet F holds if, at each place, departures never
outnumber the vehicles freed there by more than the place starts with. Give each place and moment a weight
μ ≥ 0, summing to the same ν at every place. A vehicle is then worth the weights still to come where it
stands, and a trip pays for the one that it takes, less the one that it frees. For any such duals, every
timetable that keeps the two rules costs riders at least (their cost + its tolls − λ B − ν F).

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


class Duals(NamedTuple):
    """Or, in the same shape, how much of the budget and the vehicles a timetable uses."""

    budget: float
    moments: Floats
    """Places by moments. The first moment is before the day."""
    rows: Floats = np.zeros(0)
    """One for each further row."""

    def towards(self, other: "Duals", share: float) -> "Duals":
        return Duals(
            self.budget + share * (other.budget - self.budget),
            self.moments + share * (other.moments - self.moments),
            self.rows + share * (other.rows - self.rows),
        )

    @property
    def vehicle(self) -> float:
        """ν: what one more vehicle would save, by these duals."""
        return float(self.moments.sum(axis=1).max(initial=0))


class Tolls:
    def __init__(self, instance: Instance, rows: Rows = ()) -> None:
        """The further rows are priced as the budget is."""
        self._rows = np.reshape([row for row, _ in rows], (len(rows), len(instance.costs)))
        self._limits = np.array([limit for _, limit in rows])
        self._costs, self._budget = instance.costs, instance.required_budget()
        self._scale = max(float(self._costs.mean()), 1e-9) if len(self._costs) else 1.0
        """So that the budget counts in trips."""
        self.trips = self._budget / self._scale
        """About as many as the budget buys."""
        self._fleet = most_vehicles(instance)
        self.zero = Duals(0.0, np.zeros((0, 1)), np.zeros(len(rows)))
        if self._fleet is None or instance.places is None:
            return
        moves, empty_minutes = instance.movements, instance.places.empty_minutes
        places = np.unique(moves.origin)
        times = [np.unique(moves.leaves[moves.origin == place]) for place in places]
        width = max(map(len, times), default=0) + 1
        self.zero = Duals(0.0, np.zeros((len(places), width)), np.zeros(len(rows)))
        # Events are cells of a table with one more column, for a vehicle that is freed too late to matter.
        self._takes = np.zeros(len(moves), dtype=np.intp)
        self._frees = np.zeros((len(places), len(moves)), dtype=np.intp)
        for at, (place, moments) in enumerate(zip(places, times, strict=True)):
            mine, first = moves.origin == place, at * (width + 1) + 1
            self._takes[mine] = first + np.searchsorted(moments, moves.leaves[mine])
            ready = np.searchsorted(moments, moves.free + empty_minutes[moves.destination, place] - SAME_TIME)
            self._frees[at] = first + np.where(ready < len(moments), ready, width - 1)
        # For each trip, the places that its vehicle can reach come first, and its own before the others.
        minutes = empty_minutes[moves.destination, places[:, None]]
        reachable = max(np.isfinite(minutes).sum(axis=0).max(initial=0), 1)
        self._frees = np.take_along_axis(self._frees, np.argsort(minutes, axis=0)[:reachable], axis=0)
        self._real = np.arange(width) <= np.array([len(moments) for moments in times])[:, None]

    def of(self, duals: Duals) -> tuple[Floats, float]:
        """The toll of each candidate trip, and the constant of the bound."""
        tolls, constant = duals.budget * self._costs / self._scale, -duals.budget * self._budget / self._scale
        if len(self._rows):
            tolls, constant = tolls + duals.rows @ self._rows, constant - float(duals.rows @ self._limits)
        if not duals.moments.size:
            return tolls, constant
        assert self._fleet is not None
        worth = _worth(duals)
        vehicles = worth[self._takes] - worth[self._frees].max(axis=0)
        outside = float(vehicles[len(tolls) :].sum())
        return tolls + vehicles[: len(tolls)], constant + outside - duals.vehicle * self._fleet

    def prices(self, duals: Duals) -> Prices:
        return Prices(float(duals.budget) / self._scale, duals.vehicle)

    def at_prices(self, duals: Duals, prices: Prices) -> Duals:
        """The nearest duals with these."""
        moments = self._weights(duals.moments, prices.per_vehicle) if duals.moments.size else duals.moments
        return Duals(prices.per_budget * self._scale, moments, duals.rows)

    def use(self, duals: Duals, trips: Ints, shares: Floats | float = 1.0) -> Duals:
        """Of the candidate trips given: what they spend beyond the budget, and each place's deficits."""
        shares = np.broadcast_to(shares, len(trips))
        spent = (float(self._costs[trips] @ shares) - self._budget) / self._scale
        rows = self._rows[:, trips] @ shares - self._limits
        if not duals.moments.size:
            return Duals(spent, duals.moments, rows)
        trips = np.append(trips, np.arange(len(self._costs), len(self._takes)))
        shares = np.append(shares, np.ones(len(trips) - len(shares)))
        frees = self._frees[:, trips]
        frees = frees[_worth(duals)[frees].argmax(axis=0), np.arange(len(trips))]
        size = duals.moments.size + len(duals.moments)
        change = totals(self._takes[trips], shares, size) - totals(frees, shares, size)
        return Duals(spent, np.cumsum(change.reshape(len(duals.moments), -1), axis=1)[:, :-1], rows)

    def step(self, duals: Duals, use: Duals, size: float, *, same_prices: bool = False) -> Duals:
        """The nearest valid duals to a step of this size along the use."""
        budget = max(duals.budget + size * use.budget, 0)
        rows = np.maximum(duals.rows + size * use.rows, 0)
        if same_prices:
            return self.at_prices(Duals(budget, duals.moments + size * use.moments, rows), self.prices(duals))
        if not duals.moments.size:
            return Duals(budget, duals.moments, rows)
        assert self._fleet is not None
        wanted = np.where(self._real, duals.moments + size * use.moments, -np.inf)
        # Each place's weights are what exceeds a level. The levels sum to size × F: Newton's method finds ν.
        sums = np.cumsum(-np.sort(-wanted, axis=1), axis=1)
        counts, places, worth = np.arange(1, sums.shape[1] + 1), np.arange(len(sums)), 0.0
        for _ in range(30):
            levels = (sums - worth) / counts
            active = levels.argmax(axis=1)
            level = levels[places, active]
            if (excess := level.sum() - size * self._fleet) <= 1e-9 * size:
                break
            worth += excess / (1 / counts[active]).sum()
        return Duals(budget, np.maximum(wanted - level[:, None], 0), rows)

    def _weights(self, wanted: Floats, worth: float) -> Floats:
        """The nearest that sum to `worth` at every place: what exceeds a level."""
        wanted = np.where(self._real, wanted, -np.inf)
        sums = np.cumsum(-np.sort(-wanted, axis=1), axis=1)
        return np.maximum(wanted - ((sums - worth) / np.arange(1, sums.shape[1] + 1)).max(axis=1)[:, None], 0)


def _worth(duals: Duals) -> Floats:
    """Of a vehicle at each event."""
    padded = np.concatenate([duals.moments, np.zeros((len(duals.moments), 1))], axis=1)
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
