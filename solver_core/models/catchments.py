"""How many riders a departure collects, by which of the departures that they prefer do not run.

A fractional timetable spreads riders evenly, and so never overloads a trip as a real gap would. These rows
charge each departure for what each possible gap before it brings.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, label_alike, ragged_ranges, totals
from solver_core.mip.program import Program, Terms
from solver_core.models.waiting import EMPTY, Waiting

NEARLY = 0.9


class _Gaps(NamedTuple):
    """The sets that riders prefer to one departure, smallest first."""

    numbers: slice
    inside: Flags
    """Sets by sets: whether the second is part of the first."""


class Catchments:
    """A gap is a departure and a set of better ones, none of which runs."""

    def __init__(self, waiting: Waiting) -> None:
        self.waiting, preferences = waiting, waiting.preferences
        self._flows, self._stops = preferences.flows, preferences.service.times.shape[1]
        kind, rank = ragged_ranges(waiting.depths)
        departure, sets = preferences.rankings[kind, rank], waiting.sets[kind, rank]
        labels, first = label_alike(departure, rank, sets)
        gap_at = np.zeros(waiting.sets.shape, dtype=np.intp)
        gap_at[kind, rank] = labels
        kind, rank = kind[first], rank[first]
        self.departure: Ints = departure[first]
        self._sets = waiting.sets[kind, rank], waiting.sets[kind, rank + 1]

        self._departures = []
        for numbers in _runs_of(self.departure):
            gap, at = ragged_ranges(rank[numbers])
            _, member = np.unique(preferences.rankings[kind[numbers][gap], at], return_inverse=True)
            members = np.zeros((len(rank[numbers]), member.max(initial=0) + 1), dtype=np.float32)
            members[gap, member] = 1
            self._departures.append(_Gaps(numbers, (1 - members) @ members.T == 0))
        self._flow, self._rank = ragged_ranges(waiting.depths[preferences.kind_of])
        self._gap = gap_at[preferences.kind_of[self._flow], self._rank]

    def loads(self, riders: Floats, loss: float = 0.0) -> Floats:
        """Gaps by stops: the least load that wants the departure, of riders for whom M is `loss` dearer."""
        keen = self.waiting.costs[self._flow, self._rank] + loss <= self._flows.unserved_penalty
        riders = riders[self._flow] * keen
        flows, size, row = self._flows, len(self.departure) * self._stops, self._gap * self._stops
        boarding, alighting = (
            totals(row + end[self._flow], riders, size) for end in (flows.origin, flows.destination)
        )
        return self._with_smaller_gaps(np.cumsum((boarding - alighting).reshape(-1, self._stops), axis=1))

    def rebates(self, riders: Floats, step: float) -> Floats:
        """Gaps by departures: by how much, in all, the gap's riders lose less than `step` each on it."""
        preferences = self.waiting.preferences
        flow, rank, gap = self._flow, self._rank, self._gap
        own = preferences.finish[preferences.pair_of[flow], self.departure[gap]]
        rebates = np.zeros((len(self.departure), len(preferences.service)))
        while flow.size:
            rank = rank + 1
            later = preferences.rankings[preferences.kind_of[flow], rank]
            less = step - (preferences.finish[preferences.pair_of[flow], later] - own)
            flow, rank, gap, own, later, less = (
                part[less > SAME_TIME] for part in (flow, rank, gap, own, later, less)
            )
            np.add.at(rebates, (gap, later), riders[flow] * less)
        return self._with_smaller_gaps(rebates)

    def _with_smaller_gaps(self, values: Floats) -> Floats:
        for numbers, inside in self._departures:
            values[numbers] = inside @ values[numbers]
        return values

    def charge(
        self,
        program: Program,
        missed: Ints,
        vehicles: Ints,
        charges: Floats,
        paid: Terms,
        rebates: tuple[Ints, Floats] | None = None,
    ) -> None:
        """What a departure has `paid` is at least the charge of each gap before it, for its vehicle.

        `vehicles` holds the column x of each departure and type, and `charges`, gaps by types, never falls
        as a gap grows. The rows of `paid` are departures. `rebates` holds a column for each departure, and
        by gaps what comes off the charge where that one runs.
        Each row follows a chain of ever larger gaps, and so holds the steps between their charges.
        """
        rows: list[Terms] = []
        departures: list[int] = []
        for numbers, inside in self._departures:
            if not (mine := charges[numbers]).any():
                continue
            departure, worth = self.departure[numbers.start], mine.sum(axis=1)
            smaller = np.where(inside & (worth < worth[:, None] * NEARLY), worth, -1)
            before = np.where(smaller.max(axis=1) > 0, smaller.argmax(axis=1), -1)
            # A gap adds nothing where a smaller one is charged nearly as much.
            for gap in np.flatnonzero(
                (worth > 0) & ((inside & (worth >= worth[:, None] * NEARLY)).sum(axis=1) == 1)
            ):
                chain = [gap]
                while before[chain[-1]] >= 0:
                    chain.append(before[chain[-1]])
                steps = -np.diff(mine[chain], axis=0, append=0)
                better, with_own = (sets[numbers][chain] for sets in self._sets)
                steps = np.where(better == EMPTY, 0, steps.max(axis=1))
                # charge(largest gap) × x − Σ step × (runs − the gap is open and the departure runs)
                row = len(departures)
                rows += [
                    (row, vehicles[departure], steps.sum() - mine[gap]),
                    (row, missed[better], -steps),
                    (row, missed[with_own], steps),
                ]
                departures.append(departure)
                if rebates:
                    rows.append((row, rebates[0], np.minimum(rebates[1][numbers][gap], mine[gap].max())))
        program.add_rows("charge_for_gap", len(departures), *rows, _for_each(departures, paid), lower=0)


def _for_each(departures: list[int], terms: Terms) -> Terms:
    """Copies each departure's terms to all of its rows."""
    owner, columns, values = (np.ravel(part) for part in np.broadcast_arrays(*terms))
    order = np.argsort(owner, kind="stable")
    since, until = (np.searchsorted(owner[order], departures, side) for side in ("left", "right"))
    row, at = ragged_ranges(until - since)
    return row, columns[order][since[row] + at], values[order][since[row] + at]


def _runs_of(labels: Ints) -> list[slice]:
    starts = np.unique(labels, return_index=True)[1].tolist()
    return list(map(slice, starts, [*starts[1:], len(labels)]))
