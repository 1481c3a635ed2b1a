"""Iterative refinement of a relaxation: solves a master, prices its timetable exactly, adds the detail that
it missed, and repeats. Each round prices an upper bound, and proves the lower bound

    min(the master's bound, the screening's bound on the departures left out, the timetables set aside)

So the search ends, with a proof, even where no more detail can be had.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats
from solver_core.methods.record import PricedTimetable, Record
from solver_core.methods.refinement.local_search import LocalSearchParams, improve
from solver_core.methods.refinement.overfull import OverfullSearch, is_overfull
from solver_core.methods.refinement.quick_cost import QuickCost
from solver_core.methods.refinement.relaxation import Relaxation, RelaxationParams
from solver_core.methods.refinement.screening import ScreeningParams, screen
from solver_core.methods.refinement.shortlist import Shortlist, ShortlistParams
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, Search
from solver_core.models.master import Master
from solver_core.models.triangles import Triangles
from solver_core.rules.conflicts import nearest_timetable
from solver_core.rules.rule import RouteColumns
from solver_core.rules.timetable import add_timetable, exclude


@dataclass(frozen=True, kw_only=True)
class RefinementParams:
    wide_master: int = 5000
    """Kinds of flow times their choices. Beyond it the departures are screened before the master is built."""
    tight_share: float = 0.01
    """Where full vehicles add this share to the cost of the start, screening and local search come first."""
    quick_to_price: int = 300_000
    """Days times flows. Up to here the start is priced at once, so that progress is shown from it."""
    first_nodes: int = 8
    """Searched before the first look at the timetable found. Each later look comes after twice as many…"""
    max_nodes: int = 1000
    """…up to so many."""
    poor_gap: float = 0.03
    """A gap in the master at which its timetable is slow to price and about to be beaten."""
    max_effort: int = 1024
    """The highest level of work on the cost of one timetable."""
    relaxation: RelaxationParams = field(default_factory=RelaxationParams)
    shortlist: ShortlistParams = field(default_factory=ShortlistParams)
    screening: ScreeningParams = field(default_factory=ScreeningParams)
    local_search: LocalSearchParams = field(default_factory=LocalSearchParams)


class RouteMaster(NamedTuple):
    program: Program
    columns: RouteColumns
    directions: list[Master]


class Found(NamedTuple):
    """A master's timetable, what the master made of it, and what it really costs."""

    objective: float
    extras: list[Floats]
    """For each direction and scenario: what the master charged for full vehicles."""
    priced: PricedTimetable


class Searched(NamedTuple):
    bound: float
    """Of the master's own timetables."""
    exhausted: bool
    """Whether it had nothing more to give, with these departures."""


@dataclass
class Known:
    """What is proved of a timetable that has been priced."""

    chosen: Flags
    lower: float = -math.inf
    effort: int = 1


def add_counts(program: Program, columns: RouteColumns) -> None:
    """The number of trips in each direction of a route, and in both, for SCIP to branch on.

    The relaxation spends the last of a budget on part of a trip. Fixing one departure only moves that part to
    the next or into the other direction, but a whole count leaves it nowhere to go.
    """
    if len(columns.directions) > 1:
        for trips in (columns.trips, *(own.trips for own in columns.directions)):
            count = program.add_columns(1, upper=len(trips), integer=True)
            program.add_rows("count", 1, (0, trips, 1), (0, count, -1), lower=0, upper=0)


class Refinement:
    def __init__(self, record: Record, params: RefinementParams) -> None:
        self.record, self._params = record, params
        record.begin("Sorting riders by their choices")
        self.relaxations = [Relaxation(record, at, params.relaxation) for at in range(len(record.scenarios))]
        record.raise_bound(sum(relaxation.cost_if_all_run for relaxation in self.relaxations))
        self._wide = any(relaxation.size > params.wide_master for relaxation in self.relaxations)
        self._quick_costs = [QuickCost(relaxation) for relaxation in self.relaxations]
        self._shortlist = Shortlist(record.instance, params.shortlist, sparing=self._wide)
        self._known: dict[bytes, Known] = {}
        self._set_aside: list[Known] = []
        self._bounded_up_to = -math.inf

    def run(self, start: Flags) -> None:
        """Ends with a proof, or with `OutOfTime`."""
        record = self.record
        if self._needs_warm_up(start):
            self._warm_up(start)
        elif self._is_quick_to_price() and not record.has_priced(start):
            self.price(start)
            record.end_iteration()
        if is_overfull(record):
            OverfullSearch(record, self._polish).run()
        while not record.proved:
            record.deadline.check()
            record.begin("Searching for timetables")
            searched = self._search(self.build())
            if record.proved:
                break
            self._bound_every_departure(searched.bound)
            if record.incumbent and self._shortlist.screens:
                self._shortlist.renew(record.incumbent.chosen, record.cutoff, widen=searched.exhausted)
            elif record.incumbent:
                self._warm_up(record.incumbent.chosen)
            self._tighten_prices(searched.bound)
            self._tighten_incumbent()

    def build(self) -> RouteMaster:
        program = Program()
        columns = add_timetable(program, self.record.instance)
        add_counts(program, columns)
        for known in self._set_aside:
            exclude(program, columns, known.chosen)
        parts = zip(self.relaxations, columns.directions, self._shortlist.allowed, strict=True)
        return RouteMaster(
            program, columns, [part.add_master(program, own, allowed) for part, own, allowed in parts]
        )

    def set_aside(self, known: Known) -> None:
        self._set_aside.append(known)

    def price(self, chosen: Flags, effort: int = 1) -> PricedTimetable:
        known = self._known.setdefault(chosen.tobytes(), Known(chosen))
        priced = self.record.price(chosen, effort, on_flows=True)
        known.lower, known.effort = max(known.lower, priced.lower), effort
        return priced

    def _polish(self, chosen: Flags) -> Flags:
        params = self._params.local_search
        return improve(self.record, self._quick_costs, [chosen], replace(params, work=params.work / 10))

    def _needs_warm_up(self, start: Flags) -> bool:
        parts = zip(self._quick_costs, self.record.instance.parts, strict=True)
        return (
            self._wide
            or any(scenarios.crowding_weight for scenarios in self.record.scenarios)
            or any(cost.share_of_queues(start[part]) > self._params.tight_share for cost, part in parts)
        )

    def _is_quick_to_price(self) -> bool:
        parts = zip(self.record.scenarios, self.record.flows, strict=True)
        return (
            sum(len(scenarios.days) * len(flows) for scenarios, flows in parts) <= self._params.quick_to_price
        )

    def _warm_up(self, start: Flags) -> None:
        """Finds a good timetable, and the departures that could be in a better one, without the master."""
        record = self.record
        record.begin("Screening departures")
        screens = screen(record, self.relaxations, self._params.screening)
        shares = np.concatenate([part.shares for part in screens])
        rounded = nearest_timetable(record.instance, shares, record.deadline)
        record.begin("Moving trips")
        best = improve(
            record,
            self._quick_costs,
            [start] if rounded is None else [start, rounded],
            self._params.local_search,
        )
        if best.tobytes() not in self._known:
            priced = self.price(best)
            record.end_iteration()
            spent = record.instance.costs * best + 1e-9
            shares_of_budget = record.instance.required_budget() * spent / spent.sum()
            for relaxation, part, price in zip(
                self.relaxations, record.instance.parts, priced.parts, strict=True
            ):
                if not record.proved and not relaxation.detail.segments:
                    relaxation.start_lagrangian_cuts(price, float(shares_of_budget[part].sum()))
                    relaxation.refine(best[part], price, extras=None)
        if record.incumbent:
            self._shortlist.adopt(screens)
            self._shortlist.renew(record.incumbent.chosen, record.cutoff, widen=False)

    def _search(self, master: RouteMaster) -> Searched:
        """Goes on until a lack of detail, and not of searching, keeps the gap open."""
        record, params, shortlist = self.record, self._params, self._shortlist
        aside = min((known.lower for known in self._set_aside), default=math.inf)
        ceiling = min(shortlist.ceiling, aside)
        found, tried, nodes = None, None, params.first_nodes

        def raise_bound(bound: float) -> None:
            record.raise_bound(min(shortlist.bound_with(bound), aside))

        wanted = np.concatenate([master.columns.trips, *(part.extras for part in master.directions)])
        with Search(master.program, wanted, record.deadline, SMALL_PROGRAM) as search:
            for relaxation, part in zip(self.relaxations, master.directions, strict=True):
                if not relaxation.worst:  # Under `robust` they cost more time than they save.
                    runs = part.timetable.runs
                    search.separate(Triangles(part.waiting, part.missed, runs, relaxation.mean))
            while True:
                # A search that can prove nothing is only after a better timetable.
                can_prove = ceiling >= record.cutoff
                slack = 0.0 if found and can_prove else record.tolerance / 4
                search.advance(nodes=nodes, tolerance=slack, cutoff=record.cutoff, on_bound=raise_bound)
                nodes = min(2 * nodes, params.max_nodes)
                raise_bound(search.bound)
                if found is None or search.objective < found.objective:
                    found = self._price_best(search, master) or found
                record.end_iteration()
                cutoff = record.cutoff
                if (
                    record.proved
                    or search.bound >= cutoff
                    or shortlist.has_had_its_turn(search.nodes, cutoff)
                ):
                    return Searched(search.bound, exhausted=True)
                record.deadline.check()
                if found is None:
                    continue
                ended = search.finished and not (can_prove and slack)
                # Even if the master's own gap closed, most of the real one would stay.
                lacks_detail = 2 * (record.cutoff - found.objective) > found.objective - search.bound
                refined = False
                if (ended or lacks_detail) and found is not tried:
                    refined, tried = self._refine(found), found
                if refined or ended:
                    known = self._known[found.priced.chosen.tobytes()]
                    known.lower = max(known.lower, search.bound)
                    if known.lower >= record.cutoff or not refined:
                        self.set_aside(known)
                    return Searched(search.bound, exhausted=not refined)

    def _price_best(self, search: Search, master: RouteMaster) -> Found | None:
        """Unless it is a poor early one."""
        record, params = self.record, self._params
        if search.values is None:
            return None
        poor = search.objective - search.bound > params.poor_gap * (search.objective - record.constant)
        early = search.nodes < params.shortlist.nodes_per_widening and not (
            search.finished or record.deadline.expired
        )
        if poor and early:
            return None
        ends = np.cumsum([len(master.columns.trips), *(len(part.extras) for part in master.directions)])
        trips, *extras = np.split(search.values, ends[:-1])
        return Found(search.objective, extras, self.price(trips > 0.5))

    def _refine(self, found: Found) -> bool:
        """False where no direction's master lacked anything."""
        parts = zip(
            self.relaxations, self.record.instance.parts, found.priced.parts, found.extras, strict=True
        )
        refined = [part.refine(found.priced.chosen[at], price, extras) for part, at, price, extras in parts]
        return any(refined)

    def _bound_every_departure(self, narrow_bound: float) -> None:
        """The screening does not see full vehicles. Where that is most of a wide gap, solves the linear
        relaxation of a master with every departure."""
        record = self.record
        unseen = narrow_bound - max(record.lower, self._bounded_up_to)
        wide_gap = record.gap >= self._params.poor_gap
        if (
            self._shortlist.ceiling >= record.cutoff
            or not wide_gap
            or unseen < (record.upper - narrow_bound) / 2
        ):
            return
        self._bounded_up_to = narrow_bound
        program = Program()
        columns = add_timetable(program, record.instance)
        for relaxation, own in zip(self.relaxations, columns.directions, strict=True):
            relaxation.add_shallow_master(program, own)
        program.integer[:] = False
        with Search(program, np.empty(0, np.intp), record.deadline, SMALL_PROGRAM) as search:
            search.advance(cutoff=record.cutoff)
        record.raise_bound(search.bound)
        record.end_iteration()

    def _tighten_prices(self, bound: float) -> None:
        """Where the gap is held open by a timetable whose own cost is not settled, works harder on that."""
        record = self.record
        if record.proved or not self._set_aside:
            return
        cheapest = min(self._set_aside, key=lambda known: known.lower)
        overdue = bound >= record.cutoff or cheapest.effort < len(self._set_aside)
        if cheapest.lower < record.cutoff and overdue:
            self.price(cheapest.chosen, min(4 * cheapest.effort, self._params.max_effort))
            record.end_iteration()

    def _tighten_incumbent(self) -> None:
        """The longer it has stood, the more work on its own cost is worth."""
        record = self.record
        if record.proved or not record.incumbent:
            return
        best = self._known.get(record.incumbent.chosen.tobytes())
        if best and record.upper - best.lower > record.tolerance / 4 and 3 * best.effort < len(self._known):
            self.price(best.chosen, min(2 * best.effort, self._params.max_effort))
            record.end_iteration()
