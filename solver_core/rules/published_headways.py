"""Headways as planners publish them: a few periods with one headway in each, perhaps on the clock face.

These rules see each pattern's trips on the slots. The day's kept first and last trips, and fixed trips off
the slots, are extras: no headway is measured to them. New trips then leave on slots only.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.data import guards
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period, times_of, without
from solver_core.mip.program import Program
from solver_core.rules.headway_change import add_change_rows
from solver_core.rules.rule import DirectionRule, TripColumns, clock

CLOCK_FACE = (5, 6, 10, 12, 15, 20, 30, 60)
LONG_HEADWAY = 15
"""Above this, riders go by the timetable."""


def clock_face(period: Period) -> tuple[float, ...]:
    """With the long headways that a pattern keeps today, twice in a row or more: riders know those too."""
    kept = set[float]()
    for pattern in period.line.patterns:
        headways = np.diff(np.sort(times_of(period.problem.today, pattern.name))).round(6)
        kept.update(a for a, b in pairwise(headways.tolist()) if a == b > LONG_HEADWAY)
    return tuple(sorted(kept.union(CLOCK_FACE)))


@dataclass(frozen=True)
class HeadwayPeriods(DirectionRule):
    """Each pattern's headway changes fewer than so many times. The solver chooses when."""

    count: int

    def __post_init__(self) -> None:
        guards.settle(self, count=guards.count(self.count, "The number of headway periods", least=1))

    @property
    def name(self) -> str:
        return f"at most {self.count} headway periods"

    @property
    def to_adopt(self) -> str:
        return f"Allow {self.count} headway periods."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """changes[j] is 1 where the headways before and after departure j differ: Σ changes < count"""
        for runs, times in _add_slot_rows(program, candidates, columns):
            if len(times) > 2:
                changes = program.add_flags(len(times))
                add_change_rows(program, times, runs, 0.0, unless=changes)
                program.add_row("headway_periods", changes, upper=self.count - 1)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        for pattern, times, off_slots in _on_slots(period, trips):
            yield from off_slots
            if (count := 1 + np.count_nonzero(np.abs(np.diff(times, 2)) > 10 * SAME_TIME)) > self.count:
                yield f"{pattern} has {count} periods with their own headway, and at most {self.count} may."

    def looser(self, period: Period) -> Sequence[Self]:
        return [replace(self, count=self.count + more) for more in range(1, 30)]


@dataclass(frozen=True)
class ClockFace(DirectionRule):
    """Every headway is one of these, so that departures repeat each hour."""

    headways: tuple[float, ...] = CLOCK_FACE
    """The usual list also takes today's long headways."""

    def __post_init__(self) -> None:
        minutes = [
            guards.positive(each, "A headway") for each in guards.floats(self.headways, "The headways")
        ]
        guards.require(minutes, "The clock face needs a headway.")
        guards.settle(self, headways=tuple(sorted(set(minutes))))

    @property
    def name(self) -> str:
        return "clock-face headways"

    @property
    def to_drop(self) -> str:
        return "Do not ask for clock-face headways."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """next[i, j] is 1 where j follows i at such a headway. One chain of them holds all that run.

        first[j] + Σ_i next[i, j] = runs[j] ≥ Σ_k next[j, k],    Σ first ≤ 1
        """
        for runs, times in _add_slot_rows(program, candidates, columns):
            wanted = times[:, None] + self._headways(candidates.period)
            later = np.searchsorted(times, wanted - SAME_TIME).clip(max=len(times) - 1)
            earlier, which = np.nonzero(np.abs(times[later] - wanted) < SAME_TIME)
            rows = np.arange(len(times))
            follows = program.add_columns(len(earlier))
            first = program.add_columns(len(times))
            into = (later[earlier, which], follows, 1), (rows, first, 1)
            program.add_rows("clock_face_before", len(rows), *into, (rows, runs, -1), lower=0, upper=0)
            program.add_rows("clock_face_after", len(rows), (earlier, follows, 1), (rows, runs, -1), upper=0)
            program.add_row("one_chain", first, upper=1)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        for pattern, times, off_slots in _on_slots(period, trips):
            yield from off_slots
            if (odd := np.flatnonzero(~self.allows(period, headways := np.diff(times)))).size:
                yield (
                    f"After {clock(times[odd[0]])} {pattern} has a headway of {headways[odd[0]]:g} minutes, "
                    f"which is none of {', '.join(f'{each:g}' for each in self._headways(period))}."
                )

    def allows(self, period: Period, headways: Floats) -> Flags:
        return np.logical_or.reduce([np.abs(headways - each) < SAME_TIME for each in self._headways(period)])

    def _headways(self, period: Period) -> tuple[float, ...]:
        return clock_face(period) if self.headways == CLOCK_FACE else self.headways


def in_sequence(candidates: Candidates) -> Flags:
    """For each departure: whether headways are measured to it."""
    period, measured = candidates.period, np.zeros(len(candidates.departures), dtype=bool)
    for pattern in period.line.patterns:
        departures, times = candidates.of_pattern(pattern.name)
        measured[departures] = ~np.isin(times, _extras(period, pattern.name, times))
    return measured


def _extras(period: Period, pattern: str, times: Floats) -> Floats:
    return np.append(without(times, period.slots(pattern)), times_of(period.kept, pattern))


def _add_slot_rows(
    program: Program, candidates: Candidates, columns: TripColumns
) -> Iterator[tuple[Ints, Floats]]:
    """No new trip is an extra. Gives each pattern's other departures: their columns and times."""
    measured = in_sequence(candidates)
    barred = np.flatnonzero(~measured & ~candidates.fixed[candidates.first_trip])
    program.add_row("on_slots", columns.runs[barred], upper=0)
    for pattern in candidates.period.line.patterns:
        departures, times = candidates.of_pattern(pattern.name)
        if measured[departures].any():
            yield columns.runs[departures[measured[departures]]], times[measured[departures]]


def _on_slots(period: Period, trips: tuple[Trip, ...]) -> Iterator[tuple[str, Floats, list[str]]]:
    """Each pattern with the times that count, and a sentence for its first new trip off the slots."""
    for pattern in dict.fromkeys(trip.pattern for trip in trips):
        times = times_of(trips, pattern)
        extra = np.isin(times, _extras(period, pattern, times))
        new = without(times[extra], times_of(period.fixed, pattern))
        yield (
            pattern,
            times[~extra],
            [f"{pattern} near {clock(time)} leaves between two slots." for time in new[:1]],
        )
