"""`auto`: solve a relaxation, price its timetable exactly, add the detail that it missed, and repeat.

Each round gives a lower and an upper bound. Whatever is left out of a round has a lower bound of its own,
which caps the round's: a timetable that has been priced, or the timetables that run an unpromising departure.
So the search ends, with a proof, even where no more detail can be had.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.boarding.pricing import Price
from solver_core.methods.auto.local_search import LocalSearch
from solver_core.methods.auto.quick_cost import QuickCost
from solver_core.methods.auto.relaxation import Found, Relaxation
from solver_core.methods.auto.screening import Screen, screen
from solver_core.methods.record import Record
from solver_core.methods.starts import nearest_timetable
from solver_core.mip.scip import SMALL_PROGRAM, Search
from solver_core.models.master import Master

SEARCHING = "Searching for timetables"
FIRST_NODES, MOST_NODES, NODES_PER_WIDENING = 8, 1000, 200
WIDE = 5000
"""Kinds of flow times their choices. Beyond it the departures are screened first."""
MOST_EFFORT = 1024
SPARE_DEPARTURES, WIDENING = 20, 1.3
DAY_SHARES = (0.04, 0.08, 0.16, 0.3, 0.55)
POOR = 0.03
"""A gap in the master at which its timetable is not yet worth pricing."""
TIGHT = 0.01
"""Where full vehicles add this share to the cost of the start, a local search comes first."""
QUICK_TO_PRICE = 300_000
"""Days times flows. Up to here the start is priced at once, so that progress is shown from it."""


@dataclass
class Priced:
    chosen: Flags
    lower: float = -math.inf
    effort: int = 1


class Refinement:
    def __init__(self, record: Record) -> None:
        self.record, self.candidates = record, record.candidates
        record.begin("Sorting riders by their choices")
        record.deadline.check()
        self.relaxation = Relaxation(record)
        record.deadline.check()
        self.detail = self.relaxation.detail
        self._priced: dict[bytes, Priced] = {}
        self._screen: Screen | None = None
        self._widenings = 0
        self._bounded_up_to = -math.inf

        preferences, worst = self.relaxation.preferences, self.relaxation.worst
        depths = preferences.depth_within(self.detail.horizon)
        depth, self._wide = int(depths.max(initial=0)) + 1, depths.sum() > WIDE
        riders = worst[0].riders if worst else self.relaxation.mean
        costs = preferences.kind_costs(riders, depth)
        record.deadline.check()
        self._costs = costs[:, :depth]
        self._quick_cost = QuickCost(self.candidates, preferences, costs, self._days_by_size(riders))

    def run(self, start: Flags) -> None:
        record = self.record
        if self._wide or record.scenarios.crowding_weight or self._quick_cost.share_of_queues(start) > TIGHT:
            self._warm_up(start)
        elif len(record.scenarios.days) * len(record.flows) <= QUICK_TO_PRICE and not self._priced:
            self.price(start)
            record.end_iteration()
        while not record.proved:
            record.deadline.check()
            record.begin(SEARCHING)
            bound, complete = self._search(*self.build())
            if record.proved:
                break
            self._bound_every_departure(bound)
            if self._screen is None and record.best is not None:
                self._warm_up(record.best[0])
            else:
                self._admit_departures(more=complete)
            self._tighten_prices(bound)

    def build(self) -> tuple[Master, Ints]:
        return self.relaxation.build()

    def set_aside(self, found: Found) -> None:
        self.detail.excluded.append(found.chosen)

    def price(self, chosen: Flags, effort: int = 1) -> Price:
        known = self._priced.setdefault(chosen.tobytes(), Priced(chosen))
        price = self.record.price(chosen, effort)
        known.lower, known.effort = max(known.lower, price.lower), effort
        return price

    def _warm_up(self, start: Flags) -> None:
        """Finds a good timetable, and the departures that could be in a better one, without the master."""
        record = self.record
        record.begin("Screening departures")
        self._screen = screen(record, self.relaxation.preferences, self._costs)
        rounded = nearest_timetable(self.candidates, self._screen.shares, record.deadline)
        record.begin("Moving trips")
        enough = record.lower - record.scenarios.constant + record.tolerance / 2
        search = LocalSearch(self.candidates, self._quick_cost, record.deadline)
        best = search.improve([start] if rounded is None else [start, rounded], enough)
        if best.tobytes() not in self._priced:
            price = self.price(best)
            record.end_iteration()
            if not record.proved and not self.detail.segments:
                self.relaxation.refine(
                    Found(best, record.lower, np.zeros(len(self.relaxation.groups)), price)
                )
        self._admit_departures(more=False)

    def _days_by_size(self, riders: Floats) -> list[tuple[Floats, float]]:
        """The busiest days alone, and ever larger groups of the quieter ones."""
        busiest = np.argsort(-self.record.scenarios.riders.sum(axis=1), kind="stable")
        if len(busiest) == 1:
            return [(riders, 1.0)]
        groups = np.split(busiest, np.ceil(len(busiest) * np.array(DAY_SHARES)).astype(int))
        return [self.relaxation.scenario(group)[:2] for group in reversed(groups) if group.size]

    def _admit_departures(self, *, more: bool) -> None:
        """Chooses the master's departures: at first a few of the patterns in use, and in the end all that the
        screening could not rule out."""
        if self._screen is None or self.record.best is None:
            return
        self._widenings += more
        candidates, bounds, best = self.candidates, self._screen.bounds, self.record.best[0]
        allowed = candidates.running(best)
        distance = np.abs(candidates.reach[:, None] - candidates.reach[allowed]).min(axis=1, initial=np.inf)
        promising = np.lexsort((distance, bounds.round(3)))
        promising = promising[bounds[promising] < self.record.cutoff]
        if not self._widenings:
            used = {candidates.trips[at].pattern for at in np.flatnonzero(best | (self._screen.shares > 0.5))}
            in_use = [at for at, trip in enumerate(candidates.departures) if trip.pattern in used]
            promising = promising[np.isin(promising, in_use)]
        if self._wide:
            growth = WIDENING ** min(max(self._widenings - 1, 0), 100)
            promising = promising[: math.ceil((2 * best.sum() + SPARE_DEPARTURES + 1) * growth)]
        allowed[promising] = True
        self.detail.allowed = allowed

    def _bound_every_departure(self, narrow_bound: float) -> None:
        """The screening does not see full vehicles. Where that is most of a wide gap, solves the linear
        relaxation of a master with every departure."""
        record = self.record
        unseen = narrow_bound - max(record.lower, self._bounded_up_to)
        if self.detail.allowed.all() or record.gap < POOR or unseen < (record.upper - narrow_bound) / 2:
            return
        self._bounded_up_to = narrow_bound
        program = self.relaxation.over_every_departure()
        with Search(program, np.empty(0, np.intp), record.deadline, SMALL_PROGRAM) as search:
            search.advance(cutoff=record.cutoff)
        record.raise_bound(search.bound)
        record.end_iteration()

    def _ceiling(self) -> float:
        """The least that any timetable left out of the master could cost."""
        bounds = [self._priced[chosen.tobytes()].lower for chosen in self.detail.excluded]
        return min([*bounds, self._screen_ceiling()])

    def _screen_ceiling(self) -> float:
        return self._screen.bounds[~self.detail.allowed].min(initial=math.inf) if self._screen else math.inf

    def _search(self, master: Master, extras: Ints) -> tuple[float, bool]:
        """Goes on until a lack of detail, and not of searching, keeps the gap open.

        Returns the master's bound, and whether the master had nothing more to give.
        """
        record, ceiling = self.record, self._ceiling()
        found, tried, nodes = None, None, FIRST_NODES

        def raise_bound(bound: float) -> None:
            record.raise_bound(min(bound, ceiling))

        wanted = np.append(master.timetable.trips, extras)
        with Search(master.program, wanted, record.deadline, SMALL_PROGRAM) as search:
            while True:
                # A search that can prove nothing is only after a better timetable.
                capped = ceiling < record.cutoff
                slack = record.tolerance / 4 if found is None or capped else 0.0
                search.advance(nodes=nodes, tolerance=slack, cutoff=record.cutoff, on_bound=raise_bound)
                nodes = min(2 * nodes, MOST_NODES)
                raise_bound(search.bound)
                if found is None or search.objective < found.objective:
                    found = self._price_incumbent(search) or found
                record.end_iteration()
                if record.proved or search.bound >= record.cutoff or self._has_had_its_turn(search):
                    return search.bound, True
                record.deadline.check()
                if found is None:
                    continue
                ended = search.finished and (capped or not slack)
                hopeless = 2 * (record.cutoff - found.objective) > found.objective - search.bound
                refined = False
                if (ended or hopeless) and found is not tried:
                    refined, tried = self.relaxation.refine(found), found
                if refined or ended:
                    priced = self._priced[found.chosen.tobytes()]
                    priced.lower = max(priced.lower, search.bound)
                    if priced.lower >= record.cutoff or not refined:
                        self.set_aside(found)
                    return search.bound, not refined

    def _price_incumbent(self, search: Search) -> Found | None:
        """Unless it is a poor early one, which is slow to price and about to be beaten."""
        if search.values is None:
            return None
        chosen, extras = np.split(search.values, [len(self.candidates.trips)])
        poor = search.objective - search.bound > POOR * (search.objective - self.record.constant)
        if (
            poor
            and search.nodes < NODES_PER_WIDENING
            and not search.finished
            and not self.record.deadline.expired
        ):
            return None
        return Found(chosen > 0.5, search.objective, extras, self.price(chosen > 0.5))

    def _has_had_its_turn(self, search: Search) -> bool:
        """A master that lacks promising departures is not searched to the end."""
        lacking = self._screen_ceiling() < self.record.cutoff
        return lacking and search.nodes > NODES_PER_WIDENING * (self._widenings + 1)

    def _tighten_prices(self, bound: float) -> None:
        """Where the gap is held open by a timetable whose own cost is not settled, works harder on that."""
        record = self.record
        aside = [self._priced[chosen.tobytes()] for chosen in self.detail.excluded]
        if record.proved or not aside:
            return
        cheapest = min(aside, key=lambda priced: priced.lower)
        if cheapest.lower < record.cutoff and (bound >= record.cutoff or cheapest.effort < len(aside)):
            self.price(cheapest.chosen, min(4 * cheapest.effort, MOST_EFFORT))
            record.end_iteration()
