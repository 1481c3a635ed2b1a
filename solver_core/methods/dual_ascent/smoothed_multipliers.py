"""Smoothed Lagrange multipliers for the budget and the fleet, fitted to what trips gain.

The relaxation is that of `lagrangian.multipliers`, with the choice of trips smoothed by entropy:

    share of a trip that runs = min(1, usual × exp((gain − dual cost) / softness))

Projected Newton steps with momentum move the multipliers until those shares keep both rules. A vehicle's
worth is held directly, as a line through a few knots for each place, which falls through the day from at most
ν to at least 0. Each knot then has a step of its own size, and the multipliers that suit a sample of the
trips suit those between them too.

On platform hours only the garage's line is like that. At a place the worth may also rise, by at most λ for
each minute that a vehicle would stand there, and a trip pays λ for its layover or its garage runs too.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints, totals
from solver_core.instance.instance import Instance
from solver_core.instance.movements import Places
from solver_core.methods.lagrangian.multipliers import most_vehicles

_CHOICE_SHARPNESS = 4
"""Between standing and the garage, which differ by far less than trips do."""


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
        """Where each trip could take a vehicle, and then free one, in knots of the flat table."""
        self._takes, self._standing = 1, np.zeros((0, 1))
        """How many ways there are to take one; and for each place, what standing since dawn costs."""
        self._spends = np.zeros_like(self._events)
        """What each event takes from the budget."""
        shape = 1, 1
        if instance.places is not None and (self._fleet or instance.counts_platform_hours):
            shape = self._follow_vehicles(instance, instance.places, spacing)
        self.zero = KnotMultipliers(0.0, np.zeros(shape))

    def _follow_vehicles(self, instance: Instance, ways: Places, spacing: float) -> tuple[int, int]:
        moves, timed = instance.movements, instance.counts_platform_hours
        places, origin = np.unique(moves.origin, return_inverse=True)
        width = int(np.ptp(moves.leaves) / spacing) + 3

        def knot(row: Ints | int, time: Floats) -> Floats:
            return row * width + np.clip((time - moves.leaves.min()) / spacing, 0, width - 1)

        self._outside = np.arange(len(self._costs), len(moves))
        driven = moves.free + ways.deadhead_minutes[moves.destination, places[:, None]]
        soonest = driven if timed else ways.ready(moves, places)
        to = np.argsort(soonest, axis=0)[: max(np.isfinite(soonest).sum(axis=0).max(), 1)]
        ready = np.take_along_axis(soonest, to, axis=0) - SAME_TIME
        takes, frees = knot(origin, moves.leaves), knot(to, ready)
        if not timed:
            self._events, self._spends = np.vstack([takes, frees]), np.zeros((1 + len(frees), len(moves)))
            return len(places), width
        garage, rates = len(places), instance.hourly_rates(moves.vehicle) / 60
        out, back = ways.garage_minutes[moves.origin], ways.garage_minutes[moves.destination]
        rests, usable = knot(garage, ways.rested(moves) - SAME_TIME), ready <= moves.leaves.max()
        self._events = np.vstack([takes, knot(garage, moves.leaves), np.where(usable, frees, rests), rests])
        self._spends = rates * np.vstack([0 * out, out, np.where(usable, ready - moves.arrives, back), back])
        self._takes, self._standing = 2, np.tile(rates.min() * spacing * np.arange(width), (garage, 1))
        self._budget -= float((rates * moves.run_minutes)[self._outside].sum())
        self._fleet = self._fleet or len(moves)
        return garage + 1, width

    def dual_costs(self, multipliers: KnotMultipliers) -> Floats:
        """For each candidate trip."""
        return multipliers.budget * self._costs + self._for_vehicles(multipliers)[: len(self._costs)]

    def most_gained(self, multipliers: KnotMultipliers, gains: Floats) -> tuple[float, float, float]:
        """No timetable within the budget and the fleet gains more. Also the best λ for its worths, and ν."""
        vehicles, free = self._for_vehicles(multipliers), ~self._fixed
        net = gains - vehicles[: len(gains)]
        per_vehicle = float(multipliers.worth[len(self._standing) :].max())
        sure = net[self._fixed].sum() - vehicles[self._outside].sum() + self._fleet * per_vehicle
        net, costs, left = net[free], self._costs[free], self._budget - self._costs[self._fixed].sum()
        rate = multipliers.budget
        if not len(self._standing):  # Else the worths hold for this λ alone.
            ratios = np.maximum(net, 0) / np.maximum(costs, 1e-12)
            order = np.argsort(-ratios)
            rate = np.append(ratios[order], 0)[np.searchsorted(np.cumsum(costs[order]), left, side="right")]
        most = sure + rate * left + np.maximum(net - rate * costs, 0).sum()
        return float(most), float(rate), per_vehicle

    def _for_vehicles(self, multipliers: KnotMultipliers) -> Floats:
        worth = np.interp(self._events, np.arange(multipliers.worth.size), multipliers.worth.ravel())
        spends, takes = multipliers.budget * self._spends, self._takes
        return (worth + spends)[:takes].min(axis=0) - (worth - spends)[takes:].max(axis=0)

    def fit(
        self,
        multipliers: KnotMultipliers,
        before: KnotMultipliers,
        sample: TripSample,
        steps: int,
        momentum: float,
    ) -> tuple[KnotMultipliers, KnotMultipliers, Floats]:
        """Moves the multipliers until the shares keep both rules. Returns the last two, and the shares."""
        count, size, trips = len(sample.trips), multipliers.worth.size, np.append(sample.trips, self._outside)
        events, spends, takes = self._events[:, trips], self._spends[:, trips], self._takes
        knots = events.astype(np.intp)
        beyond = events % 1
        signs = np.where(np.arange(len(events)) < takes, 1, -1)[:, None]
        costs, fixed = self._costs[sample.trips], self._fixed[sample.trips]
        softness = np.append(sample.softness, np.full(len(self._outside), sample.softness.mean()))
        shares, places = np.ones(len(softness)), len(self._standing)
        choosing = softness / (_CHOICE_SHARPNESS if places else 1)

        def by_knot(values: Floats) -> Floats:
            later = values * beyond
            sums = totals(knots.ravel(), (values - later).ravel(), size)
            sums[1:] += totals(knots.ravel(), later.ravel(), size)[:-1]
            return sums.reshape(multipliers.worth.shape)

        for step in range(steps + 1):
            ahead = multipliers.extrapolated(before, momentum)
            flat = np.append(ahead.worth, 0)
            paid = signs * (flat[knots] * (1 - beyond) + flat[knots + 1] * beyond) + ahead.budget * spends
            # A vehicle comes mostly from where it is worth least, and goes to where it is worth most.
            parts = np.vstack([_softmin(each, choosing) for each in np.split(paid, [takes])])
            dual_costs = ahead.budget * costs + (parts * paid).sum(axis=0)[:count]
            odds = np.clip((sample.gains - dual_costs) / sample.softness, -40, 40)
            shares[:count] = np.where(fixed, 1, np.minimum(sample.usual * np.exp(odds), 1))
            if step == steps:
                break
            # A trip answers to three multipliers at once, so each takes a third of its own Newton step.
            stiffness = 3 * shares / softness
            spent = (costs * shares[:count]).sum() + (parts * spends * shares).sum()
            weight = (costs**2 * stiffness[:count]).sum() + 1e-12
            worth = multipliers.worth
            if self._fleet:
                undecided = 2 * parts * (1 - parts) * shares / choosing if places else 0
                weights = by_knot(parts * stiffness + undecided) + 1e-3 / softness.mean()
                wanted = ahead.worth + by_knot(signs * parts * shares) / weights
                worth = _nearest_worth(wanted[places:], weights[places:], self._fleet)
            if places:
                level = wanted[:places] - ahead.budget * self._standing
                falling = _isotonic(level, weights[:places])
                # What holds the worths to their slope is the vehicles that stand.
                stood = np.cumsum(weights[:places] * (falling - level), axis=1)
                spent += (stood[:, :-1] * np.diff(self._standing)).sum()
            budget = max(
                ahead.budget + np.log((spent + 1e-9) / (max(self._budget, 0) + 1e-9)) * spent / weight, 0
            )
            if places:
                level = falling + (ahead.budget - budget) * self._standing
                worth = np.vstack([_isotonic(level, weights[:places]) + budget * self._standing, worth])
            progress = weight * (budget - ahead.budget) * (budget - multipliers.budget)
            if self._fleet:
                progress += (weights * (worth - ahead.worth) * (worth - multipliers.worth)).sum()
            multipliers, before = (
                KnotMultipliers(budget, worth),
                multipliers if progress > 0 else KnotMultipliers(budget, worth),
            )
        return multipliers, before, shares[:count]


def _softmin(costs: Floats, softness: Floats) -> Floats:
    """The share of each way, down the columns."""
    parts = np.exp(np.maximum((costs.min(axis=0) - costs) / softness, -40))
    return parts / parts.sum(axis=0)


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
