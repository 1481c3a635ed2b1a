"""A bound for long days with any patterns, vehicles and loads, and the fractional timetable behind it.

It is the dual of the linear relaxation: riders' thresholds and fares say what each trip gains (`thresholds`),
and tolls say how much a timetable can gain at most (`soft_tolls`). A round fits all three on a sample of the
candidates, and then appraises every candidate, so that the bound holds however poor the fit.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.data.problem import Options
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.consolidation import consolidated
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.instance.scenarios import Scenarios
from solver_core.methods.auto.overlaps import with_overlaps
from solver_core.methods.auto.riders import Fit, Offer, Riders
from solver_core.methods.auto.soft_tolls import Bids, SoftTolls
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.record import Prices
from solver_core.mip.deadline import Deadline
from solver_core.models.headways import Headways

_GOLDEN = (math.sqrt(5) - 1) / 2
"""Its multiples spread evenly, so each round samples other trips."""


class Group(NamedTuple):
    """Cost is convex in demand, so the mean of some days bounds their mean cost."""

    direction: int
    days: Ints
    probability: float
    riders: Riders


class Ascent:
    def __init__(
        self,
        instance: Instance,
        scenarios: Sequence[Scenarios],
        tuning: Tuning,
        deadline: Deadline,
        raised: Sequence[Floats | None] = (),
    ) -> None:
        """For `robust`, `raised` is each direction's ζ. Any demand in the budget set gives a bound."""
        self._instance, self._scenarios, self._tuning, self._deadline = instance, scenarios, tuning, deadline
        self._headway = float(np.mean(instance.headways))
        self._offers, self._real = [], []
        for at, (candidates, days) in enumerate(zip(instance.candidates, scenarios, strict=True)):
            period, headway = candidates.period, instance.headways[at]
            self._offers.append(Offer(candidates, max((period.end - period.start) / headway, 1)))
            demand = days.raised_by(worst) if raised and (worst := raised[at]) is not None else days.mean
            self._real.append(Arrivals(period, demand))
            deadline.check()
        sketches = [_sketch(period, tuning.sketch_stops) for period in instance.periods]
        pairs, real_pairs = ([len(each) for each in both] for both in (sketches, self._real))
        self._sketching = all(pairs) and sum(pairs) < tuning.sketch_share * sum(real_pairs)
        parts = zip(self._offers, sketches if self._sketching else self._real, scenarios, strict=True)
        self._groups = [
            Group(at, np.arange(len(days.days)), 1.0, Riders(offer, arrivals, days.crowding_weight, tuning))
            for at, (offer, arrivals, days) in enumerate(parts)
        ]
        trips = sum(offer.trips for offer in self._offers)
        self._usual_riders = max(sum(group.riders.cells.riders.sum() for group in self._groups) / trips, 1e-6)
        self._carried = np.full(len(instance.costs), self._usual_riders)
        self._soft_tolls = SoftTolls(instance, tuning.knot_headways * self._headway)
        # Waiting falls as one over the trips, so a trip more saves about the waiting of one.
        per_cost = self._usual_riders * self._headway / 2 / max(instance.costs.mean(), 1e-9)
        self._rates = self._soft_tolls.zero._replace(budget=per_cost)
        self._temperature = tuning.first_temperature * self._headway
        self._bounds: list[float] = []
        self._split_after = self.rounds = 0

        self.prices = Prices(0, 0)
        """λ and ν of `bound`."""
        self.settled = False
        """Whether more rounds are unlikely to help."""
        self.shares: Floats = self._within_budget(np.ones(len(instance.costs)))
        """For each candidate trip, as are `gains` and `tolls`: how much of it the relaxation runs."""
        self.gains: Floats = np.zeros(len(instance.costs))
        """What it is worth to riders."""
        self.tolls: Floats = np.zeros(len(instance.costs))
        """What its share of the budget and the fleet is worth."""

    @property
    def bound(self) -> float:
        """Proved."""
        return max(self._bounds, default=-math.inf)

    def step(self) -> None:
        """One round, but first all of those on the sketch, if there is one. Raises `OutOfTime`."""
        if self.rounds:
            self._meet_real_riders()
        for _ in range(self._tuning.first_rounds if self._sketching else 1):
            self._round()

    def _round(self) -> None:
        tuning = self._tuning
        rows, usual = zip(*map(self._sample, range(len(self._offers))), strict=True)
        fits = []
        for group in self._groups:
            self._deadline.check()
            fits.append(group.riders.fit(rows[group.direction], self._headway))
        self._fit(rows, np.concatenate(usual), fits)
        self.tolls = self._soft_tolls.of(self._rates)
        total = self._appraise(rows, fits)
        odds = np.clip((self.gains - self.tolls) / self._softness(), -2 * tuning.most_odds, tuning.most_odds)
        self.shares, self.rounds = self._within_budget(self.shares * np.exp(odds)), self.rounds + 1
        if not self._sketching:
            self._prove(total, fits)

    def paths(self) -> list[Headways]:
        """After a step, and where all of a direction's trips make the same calls."""
        self._meet_real_riders()
        return [
            with_overlaps(
                candidates,
                [(group.probability, group.riders) for group in self._groups if group.direction == at],
                self._deadline,
            )
            for at, candidates in enumerate(self._instance.candidates)
        ]

    def _meet_real_riders(self) -> None:
        if self._sketching:
            parts = zip(self._groups, self._real, self._instance.parts, strict=True)
            self._sketching, self._groups = (
                False,
                [
                    group._replace(riders=group.riders.with_demand(arrivals, self.shares[part]))
                    for group, arrivals, part in parts
                ],
            )

    def _prove(self, total: float, fits: list[Fit]) -> None:
        tuning = self._tuning
        most, per_budget, per_vehicle = self._most_gained()
        if total - most > self.bound:
            self.prices = Prices(per_budget, per_vehicle)
        self._bounds.append(float(total - most))
        earlier = max(self._bounds[self._split_after : -tuning.patient_rounds], default=-math.inf)
        if self.bound - earlier <= tuning.least_rise * abs(self.bound):
            self.settled = not self._split_days(fits)

    def _softness(self) -> Floats:
        """For each candidate trip: the gain that makes e times as much of it run."""
        return self._tuning.softness * self._temperature * np.maximum(self._carried, self._usual_riders / 2)

    def _within_budget(self, shares: Floats) -> Floats:
        instance = self._instance
        spent = (instance.costs * shares)[~instance.fixed].sum()
        left = instance.required_budget() - instance.costs[instance.fixed].sum()
        return np.where(instance.fixed, 1, np.clip(shares * left / max(spent, 1e-9), 1e-6, 1))

    def _sample(self, direction: int) -> tuple[Ints, Floats]:
        """Rows drawn evenly by their shares, and the share for which each candidate among them stands."""
        offer, tuning = self._offers[direction], self._tuning
        shares, chances = self.shares[self._instance.parts[direction]], np.ones(len(offer.service))
        drawn, thinning = offer.sure.copy(), self._thinning(self._groups)
        for number, kind in enumerate(offer.kinds):
            least = tuning.least_sampled * offer.trips / len(kind)
            chances[kind] = np.minimum(thinning * (tuning.sampled * shares[kind] + least), 1)
            passed = np.floor(np.cumsum(chances[kind]) + (self.rounds + number) * _GOLDEN % 1)
            drawn[kind] = np.diff(passed, prepend=0) > 0
        rows = np.flatnonzero(drawn)
        return rows, (shares / chances[: offer.count])[rows[rows < offer.count]]

    def _fit(self, rows: Sequence[Ints], usual: Floats, fits: list[Fit]) -> None:
        tuning, before = self._tuning, self._rates
        own = [each[each < offer.count] for each, offer in zip(rows, self._offers, strict=True)]
        trips = np.concatenate(
            [part.start + each for part, each in zip(self._instance.parts, own, strict=True)]
        )
        ends = np.cumsum([len(each) for each in own])[:-1]
        for step in range(tuning.fitting_steps):
            self._temperature = max(
                self._temperature * tuning.cooling, tuning.last_temperature * self._headway
            )
            gains = [np.zeros(len(each)) for each in own]
            for group, fit in zip(self._groups, fits, strict=True):
                self._deadline.check()
                gains[group.direction] += (
                    group.probability * fit.gains(self._temperature)[: len(own[group.direction])]
                )
            bids = Bids(trips, np.concatenate(gains), usual, self._softness()[trips])
            steps = tuning.toll_steps * (1 if step else 5)
            self._rates, before, shares = self._soft_tolls.fit(
                self._rates, before, bids, steps, tuning.momentum
            )
            for group, fit in zip(self._groups, fits, strict=True):
                self._deadline.check()
                mine = np.split(shares, ends)[group.direction]
                fit.step(np.append(mine, np.ones(len(rows[group.direction]) - len(mine))))

    def _appraise(self, rows: Sequence[Ints], fits: list[Fit]) -> float:
        """Sets every candidate's gain. Returns the bound for a timetable whose candidates gain nothing."""
        total = sum(days.constant for days in self._scenarios)
        self.gains, self._carried = np.zeros((2, len(self.gains)))
        for at, (offer, part) in enumerate(zip(self._offers, self._instance.parts, strict=True)):
            found = []
            for group, fit in zip(self._groups, fits, strict=True):
                if group.direction == at:
                    thresholds = group.riders.adopt(rows[at], fit, self._temperature)
                    gains, carried = group.riders.appraise(thresholds, self._deadline)
                    self._carried[part] += group.probability * carried[: offer.count]
                    found.append((group, thresholds, gains))
            losses = self.tolls[part] - np.sum(
                [g.probability * gains[: offer.count] for g, _, gains in found], 0
            )
            likely = np.sort(np.argsort(losses, kind="stable")[: 2 * len(rows[at])])
            for group, thresholds, gains in found:
                group.riders.lower_gains(thresholds, likely, gains, self._deadline)
                self.gains[part] += group.probability * gains[: offer.count]
                total += group.probability * (thresholds.total - gains[offer.count :].sum())
        return total

    def _most_gained(self) -> tuple[float, float, float]:
        """By any timetable. The tolls are fitted again, to all the likely candidates and more sharply."""
        tuning, softness, rates = self._tuning, self._softness(), self._rates
        likely = np.flatnonzero((self.gains - self.tolls > -4 * softness) | self._instance.fixed)
        most, before = self._soft_tolls.most_gained(rates, self.gains), rates
        for sharpness in tuning.sharpness:
            self._deadline.check()
            bids = Bids(likely, self.gains[likely], np.full(len(likely), 0.05), softness[likely] / sharpness)
            rates, before, _ = self._soft_tolls.fit(
                rates, before, bids, 5 * tuning.toll_steps, tuning.momentum
            )
            most = min(most, self._soft_tolls.most_gained(rates, self.gains))
        return most

    def _split_days(self, fits: list[Fit]) -> bool:
        """Parts quiet days from busy ones, in the groups whose busiest day could fill a trip."""
        if 2 * sum(group.riders.cells.riders.size for group in self._groups) > self._tuning.most_cells:
            return False
        groups = []
        for group, fit in zip(self._groups, fits, strict=True):
            scenarios = self._scenarios[group.direction]
            busy = scenarios.riders[group.days].sum(axis=1)
            if len(busy) < 2 or fit.fullest() * busy.max() <= busy.mean():
                groups.append(group)
                continue
            for half in np.array_split(group.days[np.argsort(busy, kind="stable")], 2):
                self._deadline.check()
                weights = scenarios.probabilities[half]
                if weights.any():
                    period, mean = self._instance.periods[group.direction], weights @ scenarios.riders[half]
                    riders = group.riders.with_demand(Arrivals(period, mean / weights.sum()))
                    groups.append(Group(group.direction, half, float(weights.sum()), riders))
        if len(groups) == len(self._groups) or self._thinning(groups) < 1 / 2:
            return False
        self._groups, self._split_after = groups, len(self._bounds)
        return True

    def _thinning(self, groups: list[Group]) -> float:
        """The share of the usual sample for which there is room."""
        tuning, size = self._tuning, 1.0
        for group in groups:
            offer = self._offers[group.direction]
            sampled = offer.trips * (tuning.sampled + tuning.least_sampled * len(offer.kinds))
            size += min(sampled, offer.count) * len(group.riders.cells.riders)
        return min(tuning.largest_fit / size, 1)


def _sketch(period: Period, stops: int) -> Arrivals:
    """The mean day on a few groups of stops. It steers the first rounds, and proves nothing."""
    demand = consolidated(period, Options(consolidate=stops))
    return Arrivals(period, demand.mean, demand)
