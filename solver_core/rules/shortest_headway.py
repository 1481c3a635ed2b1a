"""So many minutes between any two vehicles at a stop that both serve, those around the period included."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period
from solver_core.instance.service import Service
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, TripColumns, clock, steps
from solver_core.rules.stretches import Stretches


@dataclass(frozen=True)
class ShortestHeadway(DirectionRule):
    minutes: float

    @property
    def name(self) -> str:
        return f"a shortest headway of {self.minutes:g} minutes"

    @property
    def to_adopt(self) -> str:
        return f"Lower the shortest headway to {self.minutes:.10g} minutes."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """For each stop and call: Σ runs ≤ 1, over the departures that call there within one headway.

        A departure that close to a trip outside the period does not run.
        """
        own = candidates.service.take(slice(len(candidates.departures)))
        stretches = Stretches(program, "shortest_headway")
        for calling, calls in _calls(own):
            since, until = np.arange(len(calls)), np.searchsorted(calls, calls + self.minutes - SAME_TIME)
            # Of the stretches that end together, the longest implies the others.
            longest = (np.diff(until, prepend=0) > 0) & (until - since > 1)
            stretches.add(columns.runs[calling], since[longest], until[longest], upper=1)
        blocked = np.zeros(len(own), dtype=bool)
        for times in Service.of(candidates.period.line, candidates.period.outside).times:
            blocked |= (np.abs(own.times - times) < self.minutes - SAME_TIME).any(axis=1)
        program.add_row("shortest_headway", columns.runs[np.flatnonzero(blocked)], upper=0)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        every = trips + period.outside
        for calling, calls in _calls(Service.of(period.line, every)):
            pairs = np.sort([calling[:-1], calling[1:]], axis=0).T
            close = pairs[(np.diff(calls) < self.minutes - SAME_TIME) & (pairs[:, 0] < len(trips))]
            if close.size:
                both = " and ".join(f"{every[at].pattern} at {clock(every[at].departure)}" for at in close[0])
                yield f"{both} run less than {self.minutes:g} minutes apart."
                return

    def looser(self, period: Period) -> Sequence[Self]:
        return [replace(self, minutes=less) for less in steps(self.minutes, min(self.minutes, 0.1), 0.1)]


def _calls(service: Service) -> Iterator[tuple[Ints, Floats]]:
    """For each stop, the trips that call there and when, in order of time."""
    for times in service.times.T:
        calling = np.argsort(times, kind="stable")[: np.count_nonzero(~np.isnan(times))]
        yield calling, times[calling]
