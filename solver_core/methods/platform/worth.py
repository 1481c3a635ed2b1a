"""Lagrange multipliers for a budget of platform hours and the fleet.

The budget B gets λ ≥ 0, and each place and moment of departure a price w, which a trip pays for its vehicle.
A freed vehicle then earns the most that it can: the w of a later departure, less λ for each minute until then
or for the runs to the garage and back, or nothing more once it has pulled in. So a trip's *dual cost* is

    λ × its minutes + w − what its vehicle earns next

With ν what a vehicle earns from the garage at dawn, and whatever λ and w are, a timetable costs at least

    L(λ, w) = min over all timetables of (riders' cost + Σ dual costs) − λ B − ν F

At a temperature τ each maximum becomes τ log Σ exp(· / τ), which makes L smooth (Nesterov 2005). Vehicle
types are pooled, at the cheapest one's rate between trips, which can only lower the bound.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints, dot, totals
from solver_core.instance.instance import Instance
from solver_core.methods.lagrangian.multipliers import most_vehicles

_NOTHING = -1e18


class Worth(NamedTuple):
    """What vehicles earn at some multipliers. Tables are places by moments, with one more for "too late"."""

    budget: float
    """λ"""
    prices: Floats
    """w"""
    standing: Floats
    """Of one that stands there from this moment on, less λ × the clock time."""
    garage: Floats
    """Of one at the garage, for each departure in order of time and then for the end of the day."""
    ways: Floats
    """Ways on by movements: to stand at each place that it can reach, and last the garage."""
    freed: Floats
    """For each movement: the best of those."""
    temperature: float

    @property
    def vehicle(self) -> float:
        """ν"""
        return float(self.garage[0])


class VehicleMarket:
    def __init__(self, instance: Instance, trips: Ints | None = None) -> None:
        """For all candidate trips, or for these."""
        assert instance.places is not None
        moves, places, self.count = instance.movements, instance.places, len(instance.costs)
        if trips is not None:
            moves, self.count = moves.take(np.append(trips, np.arange(self.count, len(moves)))), len(trips)
        """Of the candidate trips. The other movements always run."""
        rates = instance.hourly_rates(moves.vehicle) / 60
        self.rate = float(rates.min(initial=np.inf))
        """What a minute between trips takes from the budget."""
        self.budget, self.fleet = instance.required_budget(), most_vehicles(instance) or len(moves)
        self._service = rates * moves.run_minutes
        origins, origin = np.unique(moves.origin, return_inverse=True)
        moments = [np.unique(moves.leaves[origin == at]) for at in range(len(origins))]
        width = max(map(len, moments)) + 1
        self.times = np.array([np.pad(own, (0, width - len(own)), constant_values=np.inf) for own in moments])
        self._cells = np.flatnonzero(np.isfinite(self.times))
        self._cells = self._cells[np.argsort(self.times.ravel()[self._cells], kind="stable")]
        self.moments: Floats = self.times.ravel()[self._cells]
        """The time of each price, in order."""
        self.place = self._cells // width
        """For each price: its row of the tables."""
        self._out = self.rate * places.garage_minutes[origins[self.place]]
        self._back = self.rate * places.garage_minutes[moves.destination]
        self._clock, self._arrives = self.rate * self.moments, self.rate * moves.arrives
        price_of = np.zeros(self.times.size, dtype=np.intp)
        price_of[self._cells] = np.arange(len(self._cells))
        cells = [at * width + np.searchsorted(own, moves.leaves) for at, own in enumerate(moments)]
        self.takes = price_of[np.array(cells)[origin, np.arange(len(moves))]]
        """For each movement, its price."""
        deadhead = places.deadhead_minutes[moves.destination, origins[:, None]]
        ready = moves.free + deadhead - SAME_TIME
        stands = np.array([at * width + np.searchsorted(own, ready[at]) for at, own in enumerate(moments)])
        reachable = max(np.isfinite(deadhead).sum(axis=0).max(), 1)
        self._stands = np.take_along_axis(stands, np.argsort(deadhead, axis=0)[:reachable], axis=0)
        self.rested: Floats = places.rested(moves)
        """For each movement: from when its vehicle could be back from the garage."""
        self._returns = np.searchsorted(self.moments, self.rested - SAME_TIME)

    def worth(self, budget: float, prices: Floats, temperature: float = 0.0) -> Worth:
        table = np.full(self.times.shape, _NOTHING)
        table.ravel()[self._cells] = prices - budget * self._clock
        standing = _best_onwards(table, temperature)
        garage = _best_onwards(np.append(prices - budget * self._out, 0), temperature)
        stay = standing.ravel()[self._stands] + budget * self._arrives
        ways = np.vstack([stay, garage[self._returns] - budget * self._back])
        freed = ways.max(axis=0)
        if temperature:
            freed += temperature * np.log(np.exp((ways - freed) / temperature).sum(axis=0))
        else:  # A price may rise until some vehicle would earn more by it.
            highest = standing.ravel()[self._cells] + budget * self._clock
            first = np.searchsorted(self.moments, self.moments)
            prices = np.minimum(highest, garage[first] + budget * self._out)
        return Worth(budget, prices, standing, garage, ways, freed, temperature)

    def dual_costs(self, worth: Worth) -> tuple[Floats, float]:
        """Of each candidate trip, and the constant part of L."""
        costs = worth.budget * self._service + worth.prices[self.takes] - worth.freed
        constant = costs[self.count :].sum() - worth.budget * self.budget - worth.vehicle * self.fleet
        return costs[: self.count], float(constant)

    def flows(self, worth: Worth, shares: Floats) -> tuple[Floats, Floats, float]:
        """Where so much of each candidate runs: for each price the vehicles wanted and those that come, and
        the budget overspent. These give the slopes of the smoothed L."""
        budget, temperature = worth.budget, worth.temperature
        shares = np.append(shares, np.ones(len(self.takes) - self.count))
        going = shares * np.exp((worth.ways - worth.freed) / temperature)
        entering = totals(self._stands.ravel(), going[:-1].ravel(), self.times.size).reshape(self.times.shape)
        stood = _pull(entering, worth.standing, temperature).ravel()[self._cells]
        stood = np.exp(stood + (worth.prices - budget * self._clock) / temperature)
        entering = totals(self._returns, going[-1], len(worth.garage))
        entering[0] += self.fleet
        pulled = _pull(entering, worth.garage, temperature)[:-1]
        pulled = np.exp(pulled + (worth.prices - budget * self._out) / temperature)
        own = shares * self._service - going[:-1].sum(axis=0) * self._arrives + going[-1] * self._back
        spent = own.sum() + dot(stood, self._clock) + dot(pulled, self._out)
        return totals(self.takes, shares, len(self.moments)), stood + pulled, float(spent) - self.budget

    def still_worth(self, worth: Worth, time: float) -> Floats:
        """For each movement: what its vehicle can earn if it runs nothing more before this time, with the
        pull-in that it would be spared. Last, that of a vehicle not yet used."""
        standing = worth.standing[np.arange(len(self.times)), (self.times < time).sum(axis=1)]
        garage = worth.garage[np.searchsorted(self.moments, time)]
        stay = standing[self._stands // self.times.shape[1]] + worth.budget * self._arrives
        stay = np.minimum(worth.ways[:-1], stay).max(axis=0) + worth.budget * self._back
        return np.append(np.maximum(stay, np.minimum(worth.garage[self._returns], garage)), garage)


def _best_onwards(values: Floats, temperature: float) -> Floats:
    """Along the last axis: the best from each on."""
    backwards = values[..., ::-1]
    if not temperature:
        return np.maximum.accumulate(backwards, axis=-1)[..., ::-1].copy()
    return temperature * np.logaddexp.accumulate(backwards / temperature, axis=-1)[..., ::-1]


def _pull(entering: Floats, onwards: Floats, temperature: float) -> Floats:
    """log Σ entering × exp(−onwards / τ), up to each moment."""
    logs = np.where(entering > 0, np.log(np.maximum(entering, 1e-300)) - onwards / temperature, _NOTHING)
    return np.logaddexp.accumulate(logs, axis=-1)
