"""Smoothed Lagrange multipliers for the budget and the fleet, fitted to what trips gain.

The relaxation is that of `lagrangian.multipliers`, with the choice of trips smoothed by entropy:

    share of a trip that runs = min(1, usual × exp((gain − dual cost) / softness))

Projected Newton steps with momentum move the multipliers until those shares keep both rules. A vehicle's
worth is held directly, as a line through a few knots for each place, which falls through the day from at most
ν to at least 0. Each knot then has a step of its own size, and the multipliers that suit a sample of the
trips suit those between them too.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints, totals
from solver_core.instance.instance import Instance
from solver_core.methods.lagrangian.multipliers import most_vehicles


class KnotMultipliers(NamedTuple):
    budget: float
    """λ"""
    worth: Floats
    """Places by knots."""

    def extrapolated(self, before: "KnotMultipliers", share: float) -> "KnotMultipliers":
        return KnotMultipliers(
            self.budget + share * (self.budget - before.budget),
            self.worth + share * (self.worth - before.worth),
        )


class TripSample(NamedTuple):
    """Some candidate trips, with the terms of their shares."""

    trips: Ints
    gains: Floats
    usual: Floats
    softness: Floats


class SmoothedMultipliers:
    def __init__(self, instance: Instance, spacing: float) -> None:
        """`spacing` is the minutes between knots."""
        self._costs, self._budget, self._fixed = instance.costs, instance.required_budget(), instance.fixed
        self._fleet = most_vehicles(instance) or 0
        self._outside = np.empty(0, np.intp)
        self._events = np.zeros((2, len(self._costs)))
        """Where each trip takes a vehicle, and then where it could free one, in knots of the flat table."""
        shape = 1, 1
        if self._fleet and instance.places is not None:
            moves = instance.movements
            places, origin = np.unique(moves.origin, return_inverse=True)
            times = (moves.leaves - moves.leaves.min()) / spacing
            shape = len(places), int(times.max()) + 3
            soonest = instance.places.ready(moves, places)
            to = np.argsort(soonest, axis=0)[: max(np.isfinite(soonest).sum(axis=0).max(), 1)]
            ready = np.take_along_axis(soonest, to, axis=0) - SAME_TIME - moves.leaves.min()
            frees = to * shape[1] + np.clip(ready / spacing, 0, shape[1] - 1)
            self._events = np.vstack([origin * shape[1] + times, frees])
            self._outside = np.arange(len(self._costs), len(moves))
        self.zero = KnotMultipliers(0.0, np.zeros(shape))

    def dual_costs(self, multipliers: KnotMultipliers) -> Floats:
        """For each candidate trip."""
        return multipliers.budget * self._costs + self._for_vehicles(multipliers)[: len(self._costs)]

    def most_gained(self, multipliers: KnotMultipliers, gains: Floats) -> tuple[float, float, float]:
        """No timetable within the budget and the fleet gains more. Also the best λ for its worths, and ν."""
        vehicles, free = self._for_vehicles(multipliers), ~self._fixed
        net = gains - vehicles[: len(gains)]
        sure = net[self._fixed].sum() - vehicles[self._outside].sum() + self._fleet * multipliers.worth.max()
        net, costs, left = net[free], self._costs[free], self._budget - self._costs[self._fixed].sum()
        ratios = np.maximum(net, 0) / np.maximum(costs, 1e-12)
        order = np.argsort(-ratios)
        rate = np.append(ratios[order], 0)[np.searchsorted(np.cumsum(costs[order]), left, side="right")]
        most = sure + rate * left + np.maximum(net - rate * costs, 0).sum()
        return float(most), float(rate), float(multipliers.worth.max())

    def _for_vehicles(self, multipliers: KnotMultipliers) -> Floats:
        worth = np.interp(self._events, np.arange(multipliers.worth.size), multipliers.worth.ravel())
        return worth[0] - worth[1:].max(axis=0)

    def fit(
        self,
        multipliers: KnotMultipliers,
        before: KnotMultipliers,
        sample: TripSample,
        steps: int,
        momentum: float,
    ) -> tuple[KnotMultipliers, KnotMultipliers, Floats]:
        """Moves the multipliers until the shares keep both rules. Returns the last two, and the shares."""
        count, size = len(sample.trips), multipliers.worth.size
        events = self._events[:, np.append(sample.trips, self._outside)]
        knots, beyond = events.astype(np.intp), events % 1
        costs, fixed = self._costs[sample.trips], self._fixed[sample.trips]
        softness = np.append(sample.softness, np.full(len(self._outside), sample.softness.mean()))
        shares = np.ones(len(softness))

        def by_knot(values: Floats) -> Floats:
            later = values * beyond
            sums = totals(knots.ravel(), (values - later).ravel(), size)
            sums[1:] += totals(knots.ravel(), later.ravel(), size)[:-1]
            return sums.reshape(multipliers.worth.shape)

        for step in range(steps + 1):
            ahead = multipliers.extrapolated(before, momentum)
            flat = np.append(ahead.worth, 0)
            worth = flat[knots] * (1 - beyond) + flat[knots + 1] * beyond
            # A freed vehicle goes mostly to where it is worth most.
            parts = np.exp(np.maximum((worth[1:] - worth[1:].max(axis=0)) / softness, -40))
            parts = np.vstack([np.ones(len(shares)), -parts / parts.sum(axis=0)])
            dual_costs = ahead.budget * costs + (parts * worth).sum(axis=0)[:count]
            odds = np.clip((sample.gains - dual_costs) / sample.softness, -40, 40)
            shares[:count] = np.where(fixed, 1, np.minimum(sample.usual * np.exp(odds), 1))
            if step == steps:
                break
            # A trip answers to three multipliers at once, so each takes a third of its own Newton step.
            stiffness = 3 * shares / softness
            spent = (costs * shares[:count]).sum()
            weight = (costs**2 * stiffness[:count]).sum() + 1e-12
            budget = max(ahead.budget + np.log((spent + 1e-9) / (self._budget + 1e-9)) * spent / weight, 0)
            worth = multipliers.worth
            progress = weight * (budget - ahead.budget) * (budget - multipliers.budget)
            if self._fleet:
                weights = by_knot(np.abs(parts) * stiffness) + 1e-3 / softness.mean()
                worth = _nearest_worth(ahead.worth + by_knot(parts * shares) / weights, weights, self._fleet)
                progress += (weights * (worth - ahead.worth) * (worth - multipliers.worth)).sum()
            multipliers, before = (
                KnotMultipliers(budget, worth),
                multipliers if progress > 0 else KnotMultipliers(budget, worth),
            )
        return multipliers, before, shares[:count]


def _nearest_worth(wanted: Floats, weights: Floats, fleet: int) -> Floats:
    """It minimises fleet × ν + the weighted half squares of the differences."""
    worth = _isotonic(wanted[:, :-1], weights[:, :-1])
    order = np.argsort(-worth, axis=None)
    values, weights = worth.ravel()[order], weights[:, :-1].ravel()[order]
    top = ((np.cumsum(values * weights) - fleet) / np.cumsum(weights)).max()
    return np.pad(np.clip(worth, 0, max(top, 0)), ((0, 0), (0, 1)))


def _isotonic(values: Floats, weights: Floats) -> Floats:
    """The nearest rows that never rise, by pooling adjacent violators."""
    shape, starts = values.shape, np.arange(values.size)
    sums, weights, values = (values * weights).ravel(), weights.ravel(), values.ravel()
    while True:
        apart = starts % shape[1] == 0
        apart[1:] |= values[1:] <= values[:-1]
        if len(kept := np.flatnonzero(apart)) == len(starts):
            return np.repeat(values, np.diff(starts, append=shape[0] * shape[1])).reshape(shape)
        starts, sums, weights = starts[kept], np.add.reduceat(sums, kept), np.add.reduceat(weights, kept)
        values = sums / weights
