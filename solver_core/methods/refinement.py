"""`auto`: solve a relaxation, price its timetable exactly, add the detail that it missed, and repeat.

Each round gives a lower and an upper bound. Whatever is left out of a round has a lower bound of its own, which
caps the round's: a timetable that has been priced, or the timetables that run an unpromising departure. So
the search ends, with a proof, even where no more detail can be had.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.boarding.pricing import Price
from solver_core.methods.estimate import Estimate
from solver_core.methods.local_search import LocalSearch
from solver_core.methods.record import Record
from solver_core.methods.relaxation import Found, Relaxation
from solver_core.methods.screening import Screen, screen
from solver_core.methods.starts import nearest_timetable
from solver_core.models.master import Master
from solver_core.scip import SMALL_PROGRAM, Search

SEARCHING = "Searching for timetables"
FIRST_NODES, MOST_NODES = 8, 1000
WIDE = 20_000
"""Kinds of flow times their choices. Beyond it the departures are screened first."""
SPARE_DEPARTURES = 20
TIGHT = 0.01
"""Where full vehicles add this share to the cost of the start, a local search comes first."""


@dataclass
class Priced:
    chosen: Flags
    lower: float = -math.inf
    effort: int = 1


class Refinement:
    def __init__(self, record: Record) -> None:
        self.record, self.candidates = record, record.candidates
        record.begin("Sorting riders by their choices")
        self.relaxation = Relaxation(record)
        self.detail = self.relaxation.detail
        self._priced: dict[bytes, Priced] = {}
        self._screen: Screen | None = None
        self._admitted = 0

    def run(self, start: Flags) -> None:
        record = self.record
        self._warm_up(start)
        while not record.proved:
            record.watch.check()
            record.begin(SEARCHING)
            bound, complete = self._search(*self.build())
            if complete and not record.proved:
                self._admit_departures()
            self._tighten_prices(bound)

    def build(self) -> tuple[Master, Ints]:
        return self.relaxation.build()

    def set_aside(self, found: Found) -> None:
        self.detail.excluded.append(found.chosen)

    def price(self, chosen: Flags, effort: int = 1) -> Price:
        known = self._priced.setdefault(chosen.tobytes(), Priced(chosen))
        price = self.record.price(chosen, effort=effort)
        known.lower, known.effort = max(known.lower, price.lower), effort
        return price

    def _warm_up(self, start: Flags) -> None:
        """Where the first master would be large or blind, finds a good timetable without it."""
        record, candidates, relaxation = self.record, self.candidates, self.relaxation
        depths = relaxation.preferences.depth_within(self.detail.horizon)
        depth, wide = int(depths.max(initial=0)) + 1, depths.sum() > WIDE
        riders = relaxation.worst[0].riders if relaxation.worst else relaxation.mean
        costs = relaxation.preferences.kind_costs(riders, depth)
        record.watch.check()
        estimate = Estimate(candidates, relaxation.preferences, costs, self._quiet_and_busy_days(riders))
        if not wide and estimate.share_of_queues(start) < TIGHT:
            return
        starts = [start, *self._screen_departures(costs[:, :depth])] if wide else [start]
        record.begin("Moving trips")
        enough = record.lower - record.plan.constant + record.tolerance / 2
        best = LocalSearch(candidates, estimate, record.watch).improve(starts, enough)
        price = self.price(best)
        record.end_iteration()
        if not record.proved:
            relaxation.refine(Found(best, record.lower, np.zeros(1), price))
            self._admit_departures()

    def _quiet_and_busy_days(self, riders: Floats) -> list[tuple[Floats, float]]:
        by_size = np.argsort(self.record.plan.riders.sum(axis=1), kind="stable")
        if len(by_size) == 1:
            return [(riders, 1.0)]
        groups = np.split(by_size, [len(by_size) * 6 // 10, len(by_size) * 9 // 10])
        return [self.relaxation.scenario(group)[:2] for group in groups if group.size]

    def _screen_departures(self, costs: Floats) -> list[Flags]:
        """Returns the relaxation's timetable, rounded."""
        record = self.record
        record.begin("Screening departures")
        self._screen = screen(record, self.relaxation.preferences, costs)
        rounded = nearest_timetable(self.candidates, self._screen.shares, record.watch)
        return [] if rounded is None else [rounded]

    def _admit_departures(self) -> None:
        """Lets more of the screened departures into the master, the most promising first."""
        if self._screen is None or self.record.best is None:
            return
        best = self.record.best[0]
        self._admitted = math.ceil(1.3 * self._admitted) or 2 * int(best.sum()) + SPARE_DEPARTURES + 1
        reach, running = self.candidates.reach, self.candidates.running(best)
        distance = np.abs(reach[:, None] - reach[running]).min(axis=1, initial=np.inf)
        bounds = self._screen.bounds
        promising = np.lexsort((distance, bounds.round(3)))[: self._admitted]
        running[promising[bounds[promising] < self.record.cutoff]] = True
        self.detail.allowed = running

    def _ceiling(self) -> float:
        """The least that any timetable left out of the master could cost."""
        bounds = [self._priced[chosen.tobytes()].lower for chosen in self.detail.excluded]
        if self._screen is not None:
            bounds.append(self._screen.bounds[~self.detail.allowed].min(initial=math.inf))
        return min(bounds, default=math.inf)

    def _search(self, master: Master, extras: Ints) -> tuple[float, bool]:
        """Goes on until a lack of detail, and not of searching, keeps the gap open.

        Returns the master's bound, and whether the master had nothing more to give.
        """
        record, trips, ceiling = self.record, master.timetable.trips, self._ceiling()
        found, tried, nodes = None, None, FIRST_NODES

        def raise_bound(bound: float) -> None:
            record.raise_bound(min(bound, ceiling))

        with Search(master.program, np.append(trips, extras), record.watch, SMALL_PROGRAM) as search:
            while True:
                # A search that can prove nothing is only after a better timetable.
                capped = ceiling < record.cutoff
                slack = record.tolerance / 4 if found is None or capped else 0.0
                search.advance(nodes=nodes, tolerance=slack, cutoff=record.cutoff, on_bound=raise_bound)
                raise_bound(search.bound)
                if search.values is not None and (found is None or search.objective < found.objective):
                    chosen = search.values[: len(trips)] > 0.5
                    found = Found(chosen, search.objective, search.values[len(trips) :], self.price(chosen))
                record.end_iteration()
                if record.proved or search.bound >= record.cutoff or (found is None and search.finished):
                    return search.bound, True
                record.watch.check()
                nodes = min(2 * nodes, MOST_NODES)
                if found is None:
                    continue
                ended = search.finished and (capped or not slack)
                hopeless = 2 * (record.cutoff - found.objective) > found.objective - search.bound
                if not ended and (not hopeless or found is tried):
                    continue
                refined, tried = found is not tried and self.relaxation.refine(found), found
                if refined or ended:
                    priced = self._priced[found.chosen.tobytes()]
                    priced.lower = max(priced.lower, search.bound)
                    if priced.lower >= record.cutoff or not refined:
                        self.set_aside(found)
                    return search.bound, not refined

    def _tighten_prices(self, bound: float) -> None:
        """Where the gap is held open by a timetable whose own cost is not settled, works harder on that."""
        record = self.record
        aside = [self._priced[chosen.tobytes()] for chosen in self.detail.excluded]
        if record.proved or not aside:
            return
        cheapest = min(aside, key=lambda priced: priced.lower)
        if cheapest.lower < record.cutoff and (bound >= record.cutoff or cheapest.effort < len(aside)):
            self.price(cheapest.chosen, 4 * cheapest.effort)
            record.end_iteration()
