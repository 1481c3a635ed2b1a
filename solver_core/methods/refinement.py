"""`auto`: solve a relaxation, price its timetable exactly, add the detail that it missed, and repeat.

Each round gives a lower and an upper bound. A timetable that has been priced is left out of later rounds, and
its own lower bound stands for it, so the search ends even where no more detail can be had.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.boarding.crowded import crowded_legs
from solver_core.boarding.optimal import Boarding
from solver_core.boarding.pricing import Price
from solver_core.methods.record import Record
from solver_core.models.master import Detail, Master, Scenario
from solver_core.models.waiting import Waiting
from solver_core.preferences import Preferences
from solver_core.scip import SMALL_PROGRAM, Search

HEADWAYS_AHEAD = 2.5
WATCHED_HEADWAYS = 6
SMALL_LINE = 5000
"""Flows times departures."""
FIRST_NODES, MOST_NODES = 30, 500


@dataclass
class Found:
    """A master's timetable, what the master made of it, and what it really costs."""

    chosen: Flags
    objective: float
    extras: Floats
    price: Price


@dataclass
class Priced:
    chosen: Flags
    lower: float = -math.inf
    effort: int = 1


class Refinement:
    def __init__(self, record: Record) -> None:
        self.record, self.candidates, self.plan, self.flows = (
            record,
            record.candidates,
            record.plan,
            record.flows,
        )
        window = self.candidates.window
        trips = window.required_budget() / max(np.max(self.candidates.costs, initial=0), 1e-9)
        self._headway = max(
            (window.rules.end - window.rules.start) / max(trips, 1), window.rules.slot_minutes
        )
        watched = np.zeros(len(self.candidates.service), dtype=bool)
        self.detail = Detail(horizon=HEADWAYS_AHEAD * self._headway, watched=watched)
        size = len(self.flows) * len(watched)
        self.detail.each_leg = self.plan.crowding_weight > 0 and size <= SMALL_LINE
        self.groups: list[Ints] = [np.arange(len(self.plan.days))]
        self.worst: list[Scenario] = []
        self._priced: dict[bytes, Priced] = {}
        self._waiting: Waiting | None = None
        self._next_segment: int | None = None

    def run(self) -> None:
        while not self.record.proved:
            self.record.watch.check()
            self.record.begin("Searching for timetables")
            self._tighten_prices(self._search(*self.build()))

    def set_aside(self, found: Found) -> None:
        self.detail.excluded.append(found.chosen)

    def build(self) -> tuple[Master, Ints]:
        master = Master(self.candidates, self.waiting(), self.detail, self.plan.crowding_weight)
        master.program.constant = self.plan.constant
        if self.worst:
            return master, master.minimise_worst(self.flows.split(self.plan.riders[0]), self.worst)
        return master, master.minimise_mean([self._scenario(group) for group in self.groups])

    def waiting(self) -> Waiting:
        detail, waiting = self.detail, self._waiting
        if waiting is None or waiting.preferences.resolution != detail.resolution:
            preferences = Preferences(self.flows, self.candidates.service, detail.resolution)
            self.record.watch.check()
            waiting = Waiting(preferences, self.candidates.always_runs, detail.horizon)
        elif waiting.horizon != detail.horizon:
            waiting = Waiting(waiting.preferences, self.candidates.always_runs, detail.horizon)
        self._waiting = waiting
        return waiting

    def _scenario(self, days: Ints) -> Scenario:
        weights = self.plan.probabilities[days]
        return Scenario(
            self.flows.split(weights @ self.plan.riders[days] / weights.sum()), float(weights.sum())
        )

    def _search(self, master: Master, extras: Ints) -> float:
        """Goes on until a lack of detail, and not of searching, keeps the gap open. Returns its bound."""
        record, trips = self.record, master.timetable.trips
        found, tried, nodes = None, None, FIRST_NODES
        ceiling = min(
            (self._priced[chosen.tobytes()].lower for chosen in self.detail.excluded), default=math.inf
        )

        def raise_bound(bound: float) -> None:
            record.raise_bound(min(bound, ceiling))

        with Search(master.program, np.append(trips, extras), record.watch, SMALL_PROGRAM) as search:
            while True:
                slack = record.tolerance / 4 if found is None or ceiling < record.cutoff else 0.0
                search.advance(nodes=nodes, tolerance=slack, cutoff=record.cutoff, on_bound=raise_bound)
                raise_bound(search.bound)
                if search.values is not None and (found is None or search.objective < found.objective):
                    chosen = search.values[: len(trips)] > 0.5
                    found = Found(chosen, search.objective, search.values[len(trips) :], self.price(chosen))
                record.end_iteration()
                if record.proved or search.bound >= record.cutoff:
                    return search.bound
                record.watch.check()
                nodes = min(2 * nodes, MOST_NODES)
                if found is None:
                    if search.finished:
                        return search.bound
                    continue
                ended = search.finished and (not slack or ceiling < record.cutoff)
                hopeless = 2 * (record.cutoff - found.objective) > found.objective - search.bound
                refined = (ended or hopeless) and found is not tried and self.refine(found)
                tried = found if ended or hopeless else tried
                if refined or ended:
                    priced = self._priced[found.chosen.tobytes()]
                    priced.lower = max(priced.lower, search.bound)
                    if priced.lower >= record.cutoff or not refined:
                        self.set_aside(found)
                    return search.bound

    def price(self, chosen: Flags, effort: int = 1) -> Price:
        known = self._priced.setdefault(chosen.tobytes(), Priced(chosen))
        self.record.begin("Pricing a timetable")
        price = self.record.price(chosen, effort=effort)
        known.lower, known.effort = max(known.lower, price.lower), effort
        self.record.begin("Searching for timetables")
        return price

    def _tighten_prices(self, bound: float) -> None:
        """Where the gap is held open by a timetable whose own cost is not settled, works harder on that."""
        record = self.record
        aside = [self._priced[chosen.tobytes()] for chosen in self.detail.excluded]
        if record.proved or not aside:
            return
        cheapest = min(aside, key=lambda priced: priced.lower)
        if cheapest.lower < record.cutoff and (bound >= record.cutoff or cheapest.effort < len(aside)):
            self.price(cheapest.chosen, 4 * cheapest.effort)
        record.raise_bound(min(bound, *(priced.lower for priced in aside)))
        record.end_iteration()

    def refine(self, found: Found) -> bool:
        """Adds the detail that the master most lacked for this timetable. False where there is none to add."""
        price, enough = found.price, self.record.tolerance / 4
        running = self.candidates.running(found.chosen)
        mean = self.flows.split(self.plan.probabilities @ self.plan.riders)
        further = mean @ price.boarder.first_cost - self.waiting().cost_of(running, mean) > enough / 2
        if further:
            self.detail.horizon *= 2
        if self.plan.crowding_weight and not self.detail.each_leg:  # The queues know capacity alone.
            price = replace(price, boardings=[price.boarder.board(mean, self.record.watch)])
            found = replace(found, price=price)
        extras = np.array([self._extra(price, boarding) for boarding in price.boardings])
        if price.raised is not None and self.plan.deviation is not None:
            riders = self.flows.split(self.plan.riders[0] + self.plan.deviation * price.raised)
            missed = price.lower - found.objective > enough
            new = missed and not any(np.array_equal(riders, scenario.riders) for scenario in self.worst)
            if new:
                self.worst.append(Scenario(riders, 1.0, limited=bool(extras[0] > enough / 2)))
            limited = (
                missed and extras[0] > enough / 2 and (self._limit_more(found) or new or self._sharpen())
            )
            return bool(further or new or limited)
        if self.detail.each_leg:
            extras += price.upper - price.boardings[0].cost
        if self.plan.probabilities @ extras - self._modelled(found) <= enough:
            return bool(further)
        return bool(self._limit_more(found) or self.split_groups(found, extras) or further or self._sharpen())

    def _modelled(self, found: Found) -> float:
        return float(np.dot([self.plan.probabilities[group].sum() for group in self.groups], found.extras))

    def _extra(self, price: Price, boarding: Boarding) -> float:
        """What full vehicles add to the cost of a day."""
        return boarding.cost - float(boarding.riders @ price.boarder.first_cost[boarding.flow])

    def _limit_more(self, found: Found) -> bool:
        """Limits the loads where room is dearest, unless they already are."""
        price, detail = found.price, self.detail
        prices = np.tensordot(self.plan.probabilities, [boarding.prices for boarding in price.boardings], 1)
        if detail.each_leg:
            service = price.boarder.service
            prices += crowded_legs(service, price.boardings[0].loads) * service.leg_minutes
        worth = prices.sum(axis=0)
        missed = np.where(np.isin(np.arange(len(worth)), detail.segments), 0, worth)
        if changed := bool(missed.max() > 0 and missed.sum() >= 0.15 * worth.sum()):
            detail.segments.append(int(missed.argmax()))

        service = self.candidates.service
        reach = np.nanmean(service.times - self.candidates.window.all_stop_minutes, axis=1)
        full = reach[np.flatnonzero(self.candidates.running(found.chosen))[prices.any(axis=1)]]
        near = (np.abs(reach[:, None] - full) <= WATCHED_HEADWAYS * self._headway).any(axis=1)
        changed |= bool((near & ~detail.watched).sum() > 0.15 * near.sum())
        detail.watched |= near
        self._next_segment = int(missed.argmax()) if missed.max() > 0 else None
        return changed

    def split_groups(self, found: Found, extras: Floats) -> bool:
        """Parts the busy days from the others, in the groups whose mean day hides most of their cost."""
        probabilities, price = self.plan.probabilities, found.price
        hidden = np.zeros(len(self.groups))
        for at, group in enumerate(self.groups):
            if len(group) > 1:
                scenario = self._scenario(group)
                pooled = self._extra(price, price.boarder.board(scenario.riders, self.record.watch))
                hidden[at] = probabilities[group] @ extras[group] - scenario.probability * pooled
        if hidden.sum() <= 0.5 * (probabilities @ extras - self._modelled(found)):
            return False
        groups = []
        for group, cost in zip(self.groups, hidden, strict=True):
            if cost < 0.5 * hidden.max():
                groups.append(group)
                continue
            group = group[np.argsort(extras[group], kind="stable")]
            quiet = np.searchsorted(extras[group], np.average(extras[group], weights=probabilities[group]))
            groups += np.split(group, [np.clip(quiet, 1, len(group) - 1)])
        self.groups = groups
        return True

    def _sharpen(self) -> bool:
        """Tells more kinds of rider apart."""
        detail = self.detail
        if self._next_segment is not None and self._next_segment not in detail.segments:
            detail.segments.append(self._next_segment)
        elif detail.resolution > 0.01:
            detail.resolution = min(detail.resolution, self._headway) / 3
            detail.cost_band = min(detail.cost_band, 10 * self._headway) / 3
        else:
            return False
        return True
