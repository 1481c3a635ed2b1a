"""Benders decomposition with a cut for each day (the multicut L-shaped method of Birge and Louveaux 1988),
for a line whose cost is mostly made by full vehicles, on days that differ too much to be pooled.

    min Σ probability × θ[day],  θ[day] ≥ constant − Σ savings × x  for each timetable tried (`cuts`)

The usual master would need queues for every day and most segments. Riders in a long queue care how many trips
are still to come, and hardly which, so this one branches on those numbers. Between its restarts, it searches
near the incumbent, as in local branching (Fischetti and Lodi 2003).
"""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from solver_core.arrays import Flags, Floats, Ints, dot, label_alike
from solver_core.boarding.chains import Chains
from solver_core.boarding.optimal import Boarder
from solver_core.instance.candidates import Candidates
from solver_core.methods.cuts import Cuts, add_cut_rows
from solver_core.methods.record import PricedTimetable, Record
from solver_core.mip.deadline import OutOfTime
from solver_core.mip.program import Program
from solver_core.mip.scip import ONLY_BRANCHING, Search
from solver_core.rules.timetable import add_timetable

OVERFULL_SHARE = 0.15
"""Of the incumbent's cost, that full vehicles must make."""
FEW_DAYS = 3
"""A master can hold queues for each of so many."""
DUALS_COVERED = 0.98
"""A timetable is first priced with room limited on the segments that held this share of its worth."""
NEAR = 3
"""Trips of the incumbent that a search near it may drop."""
NODES = 100
"""Of the shortest search."""
_SETTINGS = {**ONLY_BRANCHING, "constraints/linear/propfreq": -1}
"""The cuts are dense, so all else costs more than the nodes that it saves."""


def is_overfull(record: Record) -> bool:
    if (
        record.incumbent is None
        or record.proved
        or max(len(scenarios.days) for scenarios in record.scenarios) <= FEW_DAYS
    ):
        return False
    parts = zip(record.scenarios, record.incumbent.parts, strict=True)
    with_room = record.offset + sum(
        dot(price.boarder.flows.split(days.mean), price.boarder.first_cost) for days, price in parts
    )
    return record.upper - with_room > OVERFULL_SHARE * (record.upper - record.constant)


class OverfullSearch:
    def __init__(self, record: Record, polish: Callable[[Flags], Flags]) -> None:
        """The record must have an incumbent. `polish` proposes a timetable like the one given."""
        self._record, self._cuts = record, Cuts(record)
        self._polish = polish
        self._segments = [np.empty(0, np.intp) for _ in record.scenarios]
        """For each direction: where room has been dear."""
        self._tried: set[bytes] = set()
        self._learnt: set[bytes] = set()
        """Those of them that have exact cuts."""

    def run(self) -> None:
        """Ends with a proof or `OutOfTime`, or where cuts have nothing more to give."""
        record = self._record
        assert record.incumbent is not None
        best = record.incumbent
        on_flows = all(
            price.boarder.flows is flows for price, flows in zip(best.parts, record.flows, strict=True)
        )
        self._learn(best if on_flows else record.price(best.chosen, on_flows=True))
        for node_limit in _restart_limits():
            record.begin("Searching for timetables")
            chosen = self._search(node_limit)
            if record.proved or (chosen is not None and chosen.tobytes() in self._learnt):
                return
            if chosen is not None:
                polished = self._polish(chosen)
                if polished.tobytes() not in self._tried | {chosen.tobytes()}:
                    self._try(polished)
                self._try(chosen)
            while not record.proved and (near := self._search(NODES, near=NEAR)) is not None:
                if near.tobytes() in self._learnt or not self._try(near):
                    break

    def _try(self, chosen: Flags) -> bool:
        """Whether it is the best so far. It is priced in full only if it could be."""
        record, before = self._record, self._record.upper
        if chosen.tobytes() not in self._tried:
            self._tried.add(chosen.tobytes())
            parts = [self._roughly(at, chosen) for at in range(len(record.scenarios))]
            if sum(cost for cost, *_ in parts) > before - record.tolerance / 10:
                for at, (_, boarder, duals) in enumerate(parts):
                    self._cuts.add_at(at, chosen, boarder, duals)
                return False
        if chosen.tobytes() not in self._learnt:
            self._learn(record.price(chosen, on_flows=True))
        return record.upper < before

    def _roughly(self, direction: int, chosen: Flags) -> tuple[float, Boarder, list[Floats]]:
        """The cost with room limited only where it has been dear, and each day's duals."""
        record = self._record
        days, flows = record.scenarios[direction], record.flows[direction]
        service = record.instance.candidates[direction].service_of(chosen[record.instance.parts[direction]])
        boarder, chains = Boarder(flows, service), Chains(flows, service, self._segments[direction])
        cost, duals = days.constant, {}
        for day in np.argsort(days.riders.sum(axis=1), kind="stable").tolist():
            riders = flows.split(days.riders[day])
            if (placed := chains.solve(riders, record.deadline)) is None:
                raise OutOfTime
            losses = boarder.cost_of(placed.flow, placed.trip) - boarder.first_cost[placed.flow]
            cost += days.probabilities[day] * (dot(riders, boarder.first_cost) + dot(placed.riders, losses))
            duals[day] = placed.duals
        return cost, boarder, [duals[day] for day in sorted(duals)]

    def _learn(self, priced: PricedTimetable) -> None:
        self._record.end_iteration()
        self._cuts.add(priced)
        self._tried.add(priced.chosen.tobytes())
        self._learnt.add(priced.chosen.tobytes())
        for at, (days, price) in enumerate(zip(self._record.scenarios, priced.parts, strict=True)):
            worth = days.probabilities @ np.array(
                [boarding.duals.sum(axis=0) for boarding in price.boardings]
            )
            order = np.argsort(-worth, kind="stable")
            needed = np.cumsum(worth[order]) - worth[order] < DUALS_COVERED * worth.sum()
            self._segments[at] = np.union1d(self._segments[at], order[needed])

    def _search(self, nodes: int, near: int | None = None) -> Flags | None:
        """A timetable that the cuts take for better than the incumbent; if `near`, with all but so many of
        its trips."""
        record, program = self._record, Program()
        assert record.incumbent is not None
        columns = add_timetable(program, record.instance)
        parts = zip(
            record.instance.candidates, columns.directions, record.scenarios, self._cuts.by_day, strict=True
        )
        for candidates, own, days, by_day in parts:
            _add_counts(program, candidates, own.trips)
            program.constant += days.constant
            costs = program.add_columns(len(by_day), cost=days.probabilities)
            for cost, cuts in zip(costs, by_day, strict=True):
                add_cut_rows(program, cuts, cost, own.trips)
        if near is not None:
            kept = columns.trips[record.incumbent.chosen]
            program.add_row("near", kept, lower=len(kept) - near)
        cutoff = record.cutoff if near is None else record.upper - record.tolerance / 10
        with Search(program, columns.trips, record.deadline, _SETTINGS) as search:
            search.advance(nodes=nodes, tolerance=record.tolerance / 8, cutoff=cutoff)
        if near is None:
            record.raise_bound(search.bound)
            record.end_iteration()
        record.deadline.check()
        return None if search.values is None else search.values > 0.5


def _restart_limits() -> Iterator[int]:
    """100, 300, 100, 900, 100, 300, 100, 2700, … Most searches are short, and find a timetable to cut off."""
    limits: list[int] = []
    for power in count():
        more = [NODES * 3**power, *limits]
        yield from more
        limits += more


def _add_counts(program: Program, candidates: Candidates, trips: Ints) -> None:
    """The trips of each pattern and vehicle, and then of each pattern from each of its departures on."""
    kind, first = label_alike(candidates.patterns.astype(str), candidates.vehicles.astype(str))
    counts = program.add_columns(len(first), upper=len(trips), integer=True, priority=2)
    terms = (kind, trips, 1), (np.arange(len(first)), counts, -1)
    program.add_rows("count", len(first), *terms, lower=0, upper=0)
    for pattern in dict.fromkeys(candidates.patterns):
        departures, _ = candidates.of_pattern(pattern)
        mine, rows = np.flatnonzero(candidates.patterns == pattern), np.arange(len(departures))
        row = np.argsort(departures)[np.searchsorted(np.sort(departures), candidates.departure_of[mine])]
        to_come = program.add_columns(len(rows), upper=len(trips), integer=True, priority=1)
        steps = (rows, to_come, -1), (rows[:-1], to_come[1:], 1)
        program.add_rows("still_to_come", len(rows), (row, trips[mine], 1), *steps, lower=0, upper=0)
