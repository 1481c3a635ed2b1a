"""Large neighbourhood search (Shaw 1998), repaired by SCIP. It proves nothing, and only proposes.

A round frees trips that lie a few apart, in all directions. For each it estimates what dropping it, replacing
it or adding another beside it would save (`day_cost`). SCIP then solves

    max Σ savings of the offers taken,  with every rule kept and at most k trips changed

so that a vehicle or a part of the budget freed in one place can be used in another.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.methods.neighbourhood.day_cost import Day, DayCost, Gap
from solver_core.methods.neighbourhood.rounding import PROPOSAL, RoundingParams, rounded
from solver_core.methods.record import PricedTimetable, Record
from solver_core.mip.linear import LinearProgram
from solver_core.mip.program import Program
from solver_core.mip.scip import Search
from solver_core.rules.timetable import add_timetable, keeps_rules

_SETTINGS = {**PROPOSAL, "presolving/maxrounds": 5, "heuristics/rens/freq": 0, "limits/gap": 0.05}
"""The objective is the round's gain, and the next round makes up for a little of it."""


@dataclass(frozen=True, kw_only=True)
class NeighbourhoodSearchParams:
    trips_apart: int = 5
    """A round frees every so-manyth trip, so that few riders are moved by two of its changes."""
    tried_trips: int = 100
    """Drawn from the candidates near each freed trip."""
    shifts: int = 6
    """So many of the nearest departures of its own pattern are always on offer."""
    offers: int = 18
    """Of those tried, so many are offered in its place, and half as many beside it."""
    likely_offers: int = 4
    """Of those, how many for each freed trip are left after the linear relaxation."""
    max_changes: int = 64
    """k at first. It halves where the savings together disappoint."""
    node_limit: int = 100
    """Of SCIP's search in a round."""
    idle_rounds: int = 3
    """Without a gain worth having, after which the timetable is shaken."""
    noise: float = 0.1
    """The standard deviation then added to each saving, as a share of what a trip saves."""
    worth_pricing: float = 0.003
    """The best timetable is priced exactly once it seems to have gained this share of its cost…"""
    unpriced_rounds: int = 12
    """…or after so many rounds."""
    rounding: RoundingParams = field(default_factory=RoundingParams)


class Offers(NamedTuple):
    """Candidate trips of the route, of which at most one is taken, and what each would save."""

    trips: Ints
    savings: Floats


class Neighbourhood(NamedTuple):
    """What could become of a trip that runs."""

    trip: int
    instead: Offers
    """Beside the timetable without it. The first is the trip itself."""
    beside: Offers


class Guide(NamedTuple):
    """What a relaxation says of each candidate trip."""

    shares: Floats
    dual_costs: Floats


class EstimatedTimetable(NamedTuple):
    chosen: Flags
    days: list[Day]

    @property
    def cost(self) -> float:
        return sum(day.cost for day in self.days)


class NeighbourhoodSearch:
    def __init__(
        self, record: Record, params: NeighbourhoodSearchParams, starts: Sequence[Flags] = ()
    ) -> None:
        """From the record's incumbent, which it must have, or a better one of these that keep the rules."""
        assert record.incumbent is not None
        self._record, self._instance, self._params = record, record.instance, params
        self._guesses = [
            DayCost(candidates, scenarios)
            for candidates, scenarios in zip(self._instance.candidates, record.scenarios, strict=True)
        ]
        self._random = np.random.default_rng(0)
        self._best = self._priced = self._estimate(record.incumbent.chosen)
        self._learn(record.incumbent)
        self._best = self._current = min(
            [self._best, *map(self._estimate, starts)], key=lambda each: each.cost
        )
        self._max_changes, self._budget_price = params.max_changes, 0.0
        self._unpriced_rounds = self._idle_rounds = 0
        self._guide: Guide | None = None
        self.stalls = 0
        """How often it has run out of changes that help."""

    def follow(self, guide: Guide) -> None:
        """From now on it tries the trips that the relaxation runs, and offers those that gain most."""
        self._guide = guide

    def start_afresh(self, *, if_better: bool) -> None:
        """From the guide, rounded. It goes back to its best if nothing better comes of that."""
        assert self._guide is not None
        known, deadline = self._best.chosen, self._record.deadline
        chosen = rounded(
            self._instance, self._guide.shares, known, self._random, self._params.rounding, deadline
        )
        if chosen is not None and (
            (new := self._estimate(chosen)).cost < self._current.cost or not if_better
        ):
            self._current, self._idle_rounds, self._max_changes = new, 0, self._params.max_changes

    def step(self) -> None:
        """One round. Where none has helped for a while, it prices its best and shakes that."""
        params = self._params
        if stalled := self._idle_rounds >= params.idle_rounds:
            self.stalls, self._current = self.stalls + 1, self._best
        freed = [one for at in range(len(self._guesses)) for one in self._neighbourhoods(at)]
        new = self._search(freed, shake=stalled)
        gain = self._current.cost - new.cost
        self._idle_rounds = 0 if stalled or gain > self._record.tolerance / 10 else self._idle_rounds + 1
        if gain > 0 or stalled:
            self._current = new
        self._best = min(self._best, self._current, key=lambda each: each.cost)
        self._unpriced_rounds += 1
        if stalled or self._is_worth_pricing():
            self.price_best()

    def _is_worth_pricing(self) -> bool:
        """On full vehicles that takes longer than a round."""
        record, params = self._record, self._params
        enough = min(params.worth_pricing * record.upper, record.cutoff - record.lower)
        return (
            self._priced.cost - self._best.cost >= enough or self._unpriced_rounds >= params.unpriced_rounds
        )

    def price_best(self) -> None:
        self._priced, self._unpriced_rounds = self._best, 0
        if not self._record.has_priced(self._best.chosen):
            self._learn(self._record.price(self._best.chosen))
            self._record.end_iteration()

    def _learn(self, priced: PricedTimetable) -> None:
        """Weighs the queues as the best timetable's exact price does."""
        for guess, day, part, scenarios in zip(
            self._guesses, self._best.days, priced.parts, self._record.scenarios, strict=True
        ):
            if day.lack_of_room > self._record.tolerance and part.exact and part.raised is None:
                real = part.upper - scenarios.constant - day.with_room
                guess.queue_weight = float(
                    np.sqrt(guess.queue_weight * np.clip(real / day.lack_of_room, 0.2, 5))
                )

    def _estimate(self, chosen: Flags) -> EstimatedTimetable:
        parts = zip(self._guesses, self._instance.parts, strict=True)
        return EstimatedTimetable(chosen, [guess.of(chosen[part]) for guess, part in parts])

    def _neighbourhoods(self, direction: int) -> list[Neighbourhood]:
        guess = self._guesses[direction]
        part = self._instance.parts[direction]
        day = self._current.days[direction]
        candidates, chosen, apart = guess.candidates, self._current.chosen[part], self._params.trips_apart
        reach, whole = guess.reach[: len(chosen)], day.without(None)
        running = np.flatnonzero(chosen)
        running = running[np.argsort(reach[running], kind="stable")]
        edges = np.concatenate([[-np.inf], reach[running], [np.inf]])
        free = ~candidates.running(chosen)[candidates.departure_of]
        freed, chances, dual_costs = [], np.ones(len(chosen)), self._budget_price * candidates.costs
        if self._guide:
            chances = self._guide.shares[part] + self._guide.shares.mean() / 10
            dual_costs = self._guide.dual_costs[part] * self._random.uniform(0.5, 1.2)
        for at in range(self._random.integers(min(apart, len(running) or 1)), len(running), apart):
            self._record.deadline.check()
            trip, margin = int(running[at]), self._instance.headways[direction] / 4
            near = (edges[at] - margin <= reach) & (reach <= edges[at + 2] + margin)
            tried = self._sample(guess, trip, np.flatnonzero(free & near), chances)
            alike = np.flatnonzero(candidates.departure_of == candidates.departure_of[trip])
            own = np.append(trip, alike[alike != trip])
            instead = self._offers(
                guess, dual_costs, day.without(trip), own, tried[: 0 if candidates.fixed[trip] else None]
            )
            beside = self._offers(guess, dual_costs, whole, own[:0], tried, share=0.5)
            shifted = (Offers(offers.trips + part.start, offers.savings) for offers in (instead, beside))
            freed.append(Neighbourhood(trip + part.start, *shifted))
        return freed

    def _sample(self, guess: DayCost, trip: int, near: Ints, chances: Floats) -> Ints:
        """The trip's nearest neighbours in its own pattern come first."""
        candidates, params = guess.candidates, self._params
        alike = near[(candidates.patterns[near] == candidates.patterns[trip])]
        alike = alike[candidates.vehicles[alike] == candidates.vehicles[trip]]
        alike = alike[np.argsort(np.abs(guess.reach[alike] - guess.reach[trip]), kind="stable")][
            : params.shifts
        ]
        others = np.setdiff1d(near, alike)
        luck = self._random.exponential(size=len(others)) / chances[others]
        return np.append(alike, others[np.argsort(luck)[: params.tried_trips]])

    def _offers(
        self, guess: DayCost, dual_costs: Floats, gap: Gap, sure: Ints, tried: Ints, share: float = 1.0
    ) -> Offers:
        """The `sure` trips, and of those tried the first few and the best beside their dual costs."""
        trips = np.append(sure, tried)
        if not trips.size:
            return Offers(trips, np.empty(0))
        merit = gap.savings(trips) - dual_costs[trips]
        # The best of a pattern goes before the second best of any, since patterns differ in where they end.
        order = np.argsort(-merit, kind="stable")
        merit[order[np.unique(guess.candidates.patterns[trips[order]], return_index=True)[1]]] += (
            np.ptp(merit) / 4
        )
        merit[: len(sure) + (self._params.shifts if sure.size else 0)] = np.inf
        which = np.sort(np.argsort(-merit, kind="stable")[: len(sure) + int(share * self._params.offers)])
        return Offers(trips[which], gap.real_savings(which))

    def _search(self, freed: list[Neighbourhood], *, shake: bool) -> EstimatedTimetable:
        """Savings are worked out one at a time. Where together they disappoint, fewer are taken at once."""
        current = self._current
        worth = np.array([one.instead.savings[0] for one in freed])
        costs = self._instance.costs[[one.trip for one in freed]]
        rates = worth[costs > 0] / costs[costs > 0]
        self._budget_price = float(np.median(rates)) * self._random.uniform(0.1, 0.7) if rates.size else 0.0
        noise = self._params.noise * float(np.median(worth)) if shake and freed else 0.0
        best = current
        for _ in range(3):
            chosen, promised, changes = self._choose(freed, noise)
            if not keeps_rules(self._instance, chosen):  # The rule's rows now know better.
                continue
            best = min(best, new := self._estimate(chosen), key=lambda each: each.cost)
            if shake:
                return new
            if current.cost - new.cost >= promised / 2 or changes <= 1:
                self._max_changes = min(2 * self._max_changes, self._params.max_changes)
                break
            self._max_changes = max(changes // 2, 1)
        return best

    def _choose(self, freed: list[Neighbourhood], noise: float) -> tuple[Flags, float, int]:
        """The best timetable by the sum of the savings, that sum, and the number of trips changed."""
        chosen, program = self._current.chosen, Program()
        if not freed:
            return chosen, 0.0, 0
        lists = [offers for one in freed for offers in (one.instead, one.beside)]
        trips, savings = (np.concatenate(part) for part in zip(*lists, strict=True))
        savings = savings + noise * self._random.standard_normal(len(savings))
        owner = np.repeat(np.arange(len(lists)), [len(offers.trips) for offers in lists])
        stays, added = np.searchsorted(owner, np.arange(0, len(lists), 2)), owner % 2 == 1
        kept = chosen.copy()
        kept[trips] = True
        timetable = add_timetable(program, instance := self._instance.only(kept))
        columns = timetable.trips
        column_of = columns[np.cumsum(kept) - 1]
        program.lower[column_of[np.setdiff1d(np.flatnonzero(chosen), trips)]] = 1
        taken, rows = program.add_flags(len(trips), cost=-savings), np.arange(len(freed))
        offered, row = np.unique(trips, return_inverse=True)
        terms = (row, taken, 1), (np.arange(len(offered)), column_of[offered], -1)
        program.add_rows("runs_if_taken", len(offered), *terms, lower=0, upper=0)
        program.add_rows("one_instead", len(rows), (owner[~added] // 2, taken[~added], 1), upper=1)
        terms = (owner[added] // 2, taken[added], 1), (rows, taken[stays], -1)
        program.add_rows("beside_only_if_it_stays", len(rows), *terms, upper=0)
        changes = (0, taken[added], 1), (0, taken[stays], -1)
        program.add_rows("few_changes", 1, *changes, upper=self._max_changes - len(freed))
        program.constant = float(savings[stays].sum())
        parts = zip(timetable.directions, instance.candidates, strict=True)
        run_of = np.concatenate([own.runs[candidates.departure_of] for own, candidates in parts])
        new = np.delete(np.arange(len(trips)), stays)
        same = np.array([taken[new], column_of[trips[new]], run_of[(np.cumsum(kept) - 1)[trips[new]]]])
        self._leave_out_dear_offers(program, same, self._params.likely_offers * len(freed))
        with Search(program, np.append(columns, taken), self._record.deadline, _SETTINGS) as search:
            search.advance(nodes=self._params.node_limit, tolerance=self._record.tolerance / 50, cutoff=-1e-6)
        if search.values is None:
            return chosen, 0.0, 0
        new, (runs, took) = np.zeros_like(chosen), np.split(search.values > 0.5, [len(columns)])
        new[kept] = runs
        return new, -search.objective, int(took[added].sum() + (~took[stays]).sum())

    def _leave_out_dear_offers(self, program: Program, offers: Ints, count: int) -> None:
        """By their reduced costs. On all of them SCIP is slow, and often finds no gain where there is one."""
        relaxation = LinearProgram.relaxing(program)
        if relaxation.solve(self._record.deadline):
            dearest = np.argsort(relaxation.reduced_costs()[offers].sum(axis=0), kind="stable")[count:]
            program.upper[offers[0, dearest]] = 0
