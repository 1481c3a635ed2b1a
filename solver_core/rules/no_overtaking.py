"""No two trips change order, at a stop or while passing one. Those around the period count too."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import SAME_TIME, Ints
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period
from solver_core.instance.service import Service
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, TripColumns, clock


@dataclass(frozen=True)
class NoOvertaking(DirectionRule):
    @property
    def name(self) -> str:
        return "no overtaking"

    @property
    def to_drop(self) -> str:
        return "Allow overtaking."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """runs[i] + runs[j] ≤ 1 where the two would change order, and runs[i] ≤ 0 where j is outside."""
        pairs = _swaps(candidates.period, candidates.departures)
        outside = pairs[:, 1] >= len(candidates.departures)
        sizes = np.full(np.count_nonzero(~outside), 2)
        program.add_sums("no_overtaking", sizes, columns.runs[pairs[~outside].ravel()], upper=1)
        program.add_row("no_overtaking", columns.runs[np.unique(pairs[outside, 0])], upper=0)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        if (pairs := _swaps(period, trips)).size:
            every = trips + period.outside
            both = " and ".join(f"{every[at].pattern} at {clock(every[at].departure)}" for at in pairs[0])
            yield f"Of {both}, one overtakes the other."


def _swaps(period: Period, trips: tuple[Trip, ...]) -> Ints:
    """The pairs that change order, of these trips and then the outside ones. The first of a pair is ours."""
    line, every = period.line, trips + period.outside
    times = Service.of(line, every).times
    ways = {pattern.name: line.topology.way(pattern.stops) for pattern in line.patterns}
    # A hair of distance keeps stops apart that are timed at the same minute.
    place = period.all_stop_minutes + SAME_TIME * np.arange(times.shape[1])
    passing = np.full(times.shape, np.nan)
    for trip, calls, passes in zip(every, times, passing, strict=True):
        stops, way = ~np.isnan(calls), ways[trip.pattern]
        passes[way] = np.interp(place[way], place[stops], calls[stops])
    # Two trips can meet only if they overlap in how late they run beside an all-stop trip.
    earliest, latest = np.fmin.reduce(passing - place, axis=1), np.fmax.reduce(passing - place, axis=1)
    order = np.argsort(earliest, kind="stable")
    ends = np.searchsorted(earliest[order], latest[order], side="right")
    pairs = [np.empty((0, 2), dtype=np.intp)]
    for at in np.flatnonzero(ends > np.arange(len(order)) + 1).tolist():
        others = order[at + 1 : ends[at]]
        lead = passing[order[at]] - passing[others]
        others = others[(lead > 10 * SAME_TIME).any(axis=1) & (lead < -10 * SAME_TIME).any(axis=1)]
        pairs.append(np.column_stack([np.minimum(order[at], others), np.maximum(order[at], others)]))
    swaps = np.vstack(pairs)
    return swaps[swaps[:, 0] < len(trips)]
