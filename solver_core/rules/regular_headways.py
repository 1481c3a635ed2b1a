"""Within a stretch of the day each pattern runs at one constant headway, or not at all."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period, times_of, without
from solver_core.mip.program import Program
from solver_core.rules.published_headways import clock_face
from solver_core.rules.rule import DirectionRule, TripColumns, clock

SAME_HEADWAY = 10 * SAME_TIME


class RegularStretch(NamedTuple):
    """A pattern's departures that the rule counts, in order of time."""

    departures: Ints
    times: Floats
    opens: float
    """The first slot, as `closes` is the last. No further trip at the same headway may fit between them."""
    closes: float
    headways: tuple[float, ...]
    """Those allowed. Empty for any."""


def regular_rules(period: Period) -> list["RegularHeadways"]:
    return [RegularHeadways(its.start, its.end, its.clock_face) for its in period.rules.regular_periods]


@dataclass(frozen=True)
class RegularHeadways(DirectionRule):
    start: float
    end: float
    clock_face: bool = False

    @property
    def name(self) -> str:
        return (
            f"regular {'clock-face ' * self.clock_face}headways from {clock(self.start)} to {clock(self.end)}"
        )

    @property
    def to_drop(self) -> str:
        return f"Do not ask for {self.name}."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """picked[s] is 1 for the one regular sequence s that a pattern runs, if any.

        Σ picked ≤ 1,    runs[t, p] = Σ picked[s] over the sequences that hold t
        """
        for pattern in candidates.period.line.patterns:
            departures, times, opens, closes, headways = self.stretch(candidates, pattern.name)
            times, time_of = np.unique(times, return_inverse=True)
            sequences = sequences_of(times, opens, closes, headways)
            picked = program.add_flags(len(sequences))
            program.add_row("one_headway", picked, upper=1)
            members = [at for sequence in sequences for at in sequence]
            owners = np.repeat(picked, [len(sequence) for sequence in sequences])
            terms = (time_of, columns.runs[departures], 1), (members, owners, -1)
            program.add_rows("regular_sequence", len(times), *terms, lower=0, upper=0)

    def stretch(self, candidates: Candidates, pattern: str) -> RegularStretch:
        period, (departures, times) = candidates.period, candidates.of_pattern(pattern)
        counted = self._counted(period, pattern, times, departures < len(period.fixed))
        slots = self._slots(period, pattern)
        opens, closes = (slots[0], slots[-1]) if slots.size else (np.inf, -np.inf)
        return RegularStretch(departures[counted], times[counted], opens, closes, self._headways(period))

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        for pattern in period.line.patterns:
            fixed = np.array([trip in period.fixed for trip in trips if trip.pattern == pattern.name], bool)
            times = times_of(trips, pattern.name)
            times = times[self._counted(period, pattern.name, times, fixed)]
            if len(times) < 2:
                continue
            slots, headway = self._slots(period, pattern.name), times[1] - times[0]
            fills = not slots.size or max(times[0] - slots[0], slots[-1] - times[-1]) < headway - SAME_TIME
            if not fills or np.ptp(np.diff(times)) > SAME_HEADWAY:
                when = f"from {clock(self.start)} to {clock(self.end)}"
                yield f"{pattern.name} does not keep one headway {when}."
            elif not _is_among(headway, self._headways(period)):
                yield f"After {clock(times[0])} {pattern.name} has a headway off the clock face: {headway:g}."

    def _headways(self, period: Period) -> tuple[float, ...]:
        """Empty for any."""
        return clock_face(period) if self.clock_face else ()

    def _within(self, period: Period, pattern: str, times: Floats) -> Flags:
        at_first_stop = times - period.shift(pattern) + SAME_TIME
        return (self.start <= at_first_stop) & (at_first_stop < self.end)

    def _slots(self, period: Period, pattern: str) -> Floats:
        slots = period.slots(pattern)
        return slots[self._within(period, pattern, slots)]

    def _counted(self, period: Period, pattern: str, times: Floats, fixed: Flags) -> Flags:
        """A fixed trip that lies off the slots is an extra, and breaks no sequence."""
        extra = np.isin(times, without(times[fixed], period.slots(pattern))) & fixed
        return self._within(period, pattern, times) & ~extra


def _is_among(headway: float, headways: tuple[float, ...]) -> bool:
    return not headways or any(abs(headway - each) < SAME_HEADWAY for each in headways)


def sequences_of(times: Floats, opens: float, closes: float, headways: tuple[float, ...]) -> list[list[int]]:
    """Every way to run these times at one headway that leaves no room for another trip on the slots."""
    moments = times.tolist()
    index = {round(time / SAME_HEADWAY): at for at, time in enumerate(moments)}
    sequences = [[at] for at in range(len(moments))]
    for first, start in enumerate(moments):
        for headway in headways or [later - start for later in moments[first + 1 :]]:
            if start - opens >= headway - SAME_TIME:
                continue
            sequence = [first]
            while (at := _find(index, start + len(sequence) * headway)) is not None:
                sequence = [*sequence, at]
                if closes - moments[at] < headway - SAME_TIME:
                    sequences.append(sequence)
    return sequences


def _find(index: dict[int, int], time: float) -> int | None:
    key = round(time / SAME_HEADWAY)
    return index.get(key, index.get(key - 1, index.get(key + 1)))
