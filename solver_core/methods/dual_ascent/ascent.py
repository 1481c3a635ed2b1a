"""Dual ascent on the linear relaxation, with entropic smoothing: a bound for long days with any patterns,
vehicles and loads, and the fractional timetable x behind it.

Demand duals θ and capacity duals β say what each trip gains (`demand_duals`). The multipliers of the budget
and the fleet give its dual cost (`smoothed_multipliers`). Whatever they all are, a timetable costs at least

    Σ over riders (θ − t) − Σ over candidates (gain − dual cost)⁺ − λ B − ν F

A round fits them on a sample of the candidates, at a temperature τ. It then appraises every candidate, so
that the bound holds however poor the fit, and takes a step of mirror descent (Beck and Teboulle 2003):

    x ← x · exp((gain − dual cost) / (w · τ · the trip's riders))
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints, dot
from solver_core.data.problem import Options
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.consolidation import consolidated
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.instance.scenarios import Scenarios
from solver_core.methods.dual_ascent.overlaps import with_overlaps
from solver_core.methods.dual_ascent.scaling import PooledRiders, ScalingParams, ScalingRound, TripRows
from solver_core.methods.dual_ascent.smoothed_multipliers import SmoothedMultipliers, TripSample
from solver_core.methods.record import Prices
from solver_core.mip.deadline import Deadline
from solver_core.models.headways import Headways

_GOLDEN = (math.sqrt(5) - 1) / 2
"""Its multiples spread evenly, so each round samples other trips."""


@dataclass(frozen=True, kw_only=True)
class DualAscentParams:
    """Times are in headways, of the length that the budget buys."""

    entropy_weight: float = 2
    """w. Larger is steadier."""
    max_log_growth: float = 1.5
    """The exponent in the step of x is at most this, and at least −2 times this."""
    first_temperature: float = 0.1
    """τ at first."""
    cooling: float = 0.975
    """The factor on τ at each step."""
    last_temperature: float = 0.0035
    """The least τ. Lower gives a tighter bound, and slower steps towards it."""
    fitting_steps: int = 10
    """Steps on θ and β in a round."""
    multiplier_steps: int = 3
    """Steps on the multipliers for each of those."""
    knot_headways: float = 0.4
    """Between the moments at which a vehicle has a worth of its own."""
    sharpness: tuple[float, ...] = (3, 6, 12)
    """For the bound, the multipliers are fitted again with w divided by each of these."""
    sampled: float = 14
    """Candidates in a round's sample, for each trip that runs."""
    min_sampled: float = 0.3
    """The same for each pattern and vehicle, however little of it runs."""
    max_fit: int = 8_000_000
    """Sampled candidates times pairs of stops times groups of days. Each takes about 50 bytes."""
    first_rounds: int = 4
    """After so many, x is worth rounding."""
    sketch_stops: int = 7
    """Those rounds are run on so many groups of stops…"""
    sketch_share: float = 0.5
    """…where that leaves less than this share of the pairs of stops."""
    patience: int = 6
    """Rounds in which the bound must rise…"""
    min_rise: float = 1e-4
    """…by this share. Otherwise days are told apart, or the ascent ends."""
    scaling: ScalingParams = field(default_factory=ScalingParams)


class DayGroup(NamedTuple):
    """Cost is convex in demand, so the mean of some days bounds their mean cost."""

    direction: int
    days: Ints
    probability: float
    riders: PooledRiders


class DualAscent:
    def __init__(
        self,
        instance: Instance,
        scenarios: Sequence[Scenarios],
        params: DualAscentParams,
        deadline: Deadline,
        raised: Sequence[Floats | None] = (),
    ) -> None:
        """For `robust`, `raised` is each direction's ζ. Any demand in the budget set gives a bound."""
        self._instance, self._scenarios, self._params, self._deadline = instance, scenarios, params, deadline
        self._headway = float(np.mean(instance.headways))
        self._offers, self._real = [], []
        for at, (candidates, days) in enumerate(zip(instance.candidates, scenarios, strict=True)):
            period, headway = candidates.period, instance.headways[at]
            self._offers.append(TripRows(candidates, max((period.end - period.start) / headway, 1)))
            demand = days.raised_by(worst) if raised and (worst := raised[at]) is not None else days.mean
            self._real.append(Arrivals(period, demand))
            deadline.check()
        sketches = [_sketch(period, params.sketch_stops) for period in instance.periods]
        pairs, real_pairs = ([len(each) for each in both] for both in (sketches, self._real))
        self._sketching = all(pairs) and sum(pairs) < params.sketch_share * sum(real_pairs)
        parts = zip(self._offers, sketches if self._sketching else self._real, scenarios, strict=True)
        self._groups = [
            DayGroup(
                at,
                np.arange(len(days.days)),
                1.0,
                PooledRiders(offer, arrivals, days.crowding_weight, params.scaling),
            )
            for at, (offer, arrivals, days) in enumerate(parts)
        ]
        trips = sum(offer.trips for offer in self._offers)
        self._usual_riders = max(sum(group.riders.cells.riders.sum() for group in self._groups) / trips, 1e-6)
        self._carried = np.full(len(instance.costs), self._usual_riders)
        self._smoothed = SmoothedMultipliers(instance, params.knot_headways * self._headway)
        # Waiting falls as one over the trips, so a trip more saves about the waiting of one.
        per_cost = self._usual_riders * self._headway / 2 / max(instance.costs.mean(), 1e-9)
        self._multipliers = self._smoothed.zero._replace(budget=per_cost)
        self._temperature = params.first_temperature * self._headway
        self._bounds: list[float] = []
        self._split_after = self.rounds = 0

        self._in_service = instance.period_budget
        """What the trips themselves take from the budget. Of platform hours, the fit says how much."""

        self.prices = Prices(0, 0)
        """λ and ν of `bound`."""
        self.settled = False
        """Whether more rounds are unlikely to help."""
        self.shares: Floats = self._within_budget(np.ones(len(instance.costs)))
        """For each candidate trip, as are `gains` and `dual_costs`: x, how much of it runs."""
        self.gains: Floats = np.zeros(len(instance.costs))
        """What it is worth to riders."""
        self.dual_costs: Floats = np.zeros(len(instance.costs))
        """What its share of the budget and the fleet is worth."""

    @property
    def bound(self) -> float:
        """Proved."""
        return max(self._bounds, default=-math.inf)

    def step(self) -> None:
        """One round, but first all of those on the sketch, if there is one. Raises `OutOfTime`."""
        if self.rounds:
            self._meet_real_riders()
        for _ in range(self._params.first_rounds if self._sketching else 1):
            self._round()

    def _round(self) -> None:
        params = self._params
        rows, usual = zip(*map(self._sample, range(len(self._offers))), strict=True)
        fits = []
        for group in self._groups:
            self._deadline.check()
            fits.append(group.riders.fit(rows[group.direction], self._headway))
        self._fit(rows, np.concatenate(usual), fits)
        self.dual_costs = self._smoothed.dual_costs(self._multipliers)
        total = self._appraise(rows, fits)
        odds = np.clip(
            (self.gains - self.dual_costs) / self._softness(),
            -2 * params.max_log_growth,
            params.max_log_growth,
        )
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
            self._sketching = False
            self._groups = [
                group._replace(riders=group.riders.with_demand(arrivals, self.shares[part]))
                for group, arrivals, part in parts
            ]

    def _prove(self, total: float, fits: list[ScalingRound]) -> None:
        params = self._params
        most, per_budget, per_vehicle = self._most_gained()
        if total - most > self.bound:
            self.prices = Prices(per_budget, per_vehicle)
        self._bounds.append(float(total - most))
        earlier = max(self._bounds[self._split_after : -params.patience], default=-math.inf)
        if self.bound - earlier <= params.min_rise * abs(self.bound):
            self.settled = not self._split_days(fits)

    def _softness(self) -> Floats:
        """For each candidate trip: the gain that makes e times as much of it run."""
        return (
            self._params.entropy_weight
            * self._temperature
            * np.maximum(self._carried, self._usual_riders / 2)
        )

    def _within_budget(self, shares: Floats) -> Floats:
        instance = self._instance
        spent = (instance.costs * shares)[~instance.fixed].sum()
        left = self._in_service - instance.costs[instance.fixed].sum()
        return np.where(instance.fixed, 1, np.clip(shares * left / max(spent, 1e-9), 1e-6, 1))

    def _sample(self, direction: int) -> tuple[Ints, Floats]:
        """Rows drawn evenly by their shares, and the share for which each candidate among them stands."""
        offer, params = self._offers[direction], self._params
        shares, chances = self.shares[self._instance.parts[direction]], np.ones(len(offer.service))
        drawn, thinning = offer.sure.copy(), self._thinning(self._groups)
        for number, kind in enumerate(offer.kinds):
            least = params.min_sampled * offer.trips / len(kind)
            chances[kind] = np.minimum(thinning * (params.sampled * shares[kind] + least), 1)
            passed = np.floor(np.cumsum(chances[kind]) + (self.rounds + number) * _GOLDEN % 1)
            drawn[kind] = np.diff(passed, prepend=0) > 0
        rows = np.flatnonzero(drawn)
        return rows, (shares / chances[: offer.count])[rows[rows < offer.count]]

    def _fit(self, rows: Sequence[Ints], usual: Floats, fits: list[ScalingRound]) -> None:
        params, before = self._params, self._multipliers
        own = [each[each < offer.count] for each, offer in zip(rows, self._offers, strict=True)]
        trips = np.concatenate(
            [part.start + each for part, each in zip(self._instance.parts, own, strict=True)]
        )
        ends = np.cumsum([len(each) for each in own])[:-1]
        for step in range(params.fitting_steps):
            self._temperature = max(
                self._temperature * params.cooling, params.last_temperature * self._headway
            )
            gains = [np.zeros(len(each)) for each in own]
            for group, fit in zip(self._groups, fits, strict=True):
                self._deadline.check()
                gains[group.direction] += (
                    group.probability * fit.gains(self._temperature)[: len(own[group.direction])]
                )
            sample = TripSample(trips, np.concatenate(gains), usual, self._softness()[trips])
            steps = params.multiplier_steps * (1 if step else 5)
            self._multipliers, before, shares = self._smoothed.fit(
                self._multipliers, before, sample, steps, params.scaling.momentum
            )
            for group, fit in zip(self._groups, fits, strict=True):
                self._deadline.check()
                mine = np.split(shares, ends)[group.direction]
                fit.step(np.append(mine, np.ones(len(rows[group.direction]) - len(mine))))
        if self._instance.counts_platform_hours:
            self._in_service = min(dot(self._instance.costs[trips], shares), self._instance.required_budget())

    def _appraise(self, rows: Sequence[Ints], fits: list[ScalingRound]) -> float:
        """Sets every candidate's gain. Returns the bound for a timetable whose candidates gain nothing."""
        total = sum(days.constant for days in self._scenarios)
        self.gains, self._carried = np.zeros((2, len(self.gains)))
        for at, (offer, part) in enumerate(zip(self._offers, self._instance.parts, strict=True)):
            found = []
            for group, fit in zip(self._groups, fits, strict=True):
                if group.direction == at:
                    demand_duals = group.riders.adopt(rows[at], fit, self._temperature)
                    gains, carried = group.riders.appraise(demand_duals, self._deadline)
                    self._carried[part] += group.probability * carried[: offer.count]
                    found.append((group, demand_duals, gains))
            losses = self.dual_costs[part] - np.sum(
                [g.probability * gains[: offer.count] for g, _, gains in found], 0
            )
            likely = np.sort(np.argsort(losses, kind="stable")[: 2 * len(rows[at])])
            for group, demand_duals, gains in found:
                group.riders.lower_gains(demand_duals, likely, gains, self._deadline)
                self.gains[part] += group.probability * gains[: offer.count]
                total += group.probability * (demand_duals.total - gains[offer.count :].sum())
        return total

    def _most_gained(self) -> tuple[float, float, float]:
        """By any timetable. The multipliers are fitted again, to all likely candidates and more sharply."""
        params, softness, multipliers = self._params, self._softness(), self._multipliers
        likely = np.flatnonzero((self.gains - self.dual_costs > -4 * softness) | self._instance.fixed)
        most, before = self._smoothed.most_gained(multipliers, self.gains), multipliers
        for sharpness in params.sharpness:
            self._deadline.check()
            sample = TripSample(
                likely, self.gains[likely], np.full(len(likely), 0.05), softness[likely] / sharpness
            )
            multipliers, before, _ = self._smoothed.fit(
                multipliers, before, sample, 5 * params.multiplier_steps, params.scaling.momentum
            )
            most = min(most, self._smoothed.most_gained(multipliers, self.gains))
        return most

    def _split_days(self, fits: list[ScalingRound]) -> bool:
        """Parts quiet days from busy ones, in the groups whose busiest day could fill a trip."""
        if 2 * sum(group.riders.cells.riders.size for group in self._groups) > self._params.scaling.max_cells:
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
                    groups.append(DayGroup(group.direction, half, float(weights.sum()), riders))
        if len(groups) == len(self._groups) or self._thinning(groups) < 1 / 2:
            return False
        self._groups, self._split_after = groups, len(self._bounds)
        return True

    def _thinning(self, groups: list[DayGroup]) -> float:
        """The share of the usual sample for which there is room."""
        params, size = self._params, 1.0
        for group in groups:
            offer = self._offers[group.direction]
            sampled = offer.trips * (params.sampled + params.min_sampled * len(offer.kinds))
            size += min(sampled, offer.count) * len(group.riders.cells.riders)
        return min(params.max_fit / size, 1)


def _sketch(period: Period, stops: int) -> Arrivals:
    """The mean day on a few groups of stops. It steers the first rounds, and proves nothing."""
    demand = consolidated(period, Options(consolidate=stops))
    return Arrivals(period, demand.mean, demand)
