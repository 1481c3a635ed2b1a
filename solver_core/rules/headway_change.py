"""Each pattern's headway differs from the one before it by at most so many minutes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints
from solver_core.data import guards
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period, times_of
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, TripColumns, clock, steps


@dataclass(frozen=True)
class LargestHeadwayChange(DirectionRule):
    """Headways are between departures of one pattern, those around the period included."""

    minutes: float

    def __post_init__(self) -> None:
        guards.settle(self, minutes=guards.amount(self.minutes, "The largest headway change"))

    @property
    def name(self) -> str:
        return f"a largest headway change of {self.minutes:g} minutes"

    @property
    def to_adopt(self) -> str:
        return f"Allow headways to change by {self.minutes:g} minutes."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        period = candidates.period
        for pattern in period.line.patterns:
            departures, own = candidates.of_pattern(pattern.name)
            earlier, later = _around(period, pattern.name)
            times = np.concatenate([earlier, own, later])
            if len(times) < 3 or not len(own):
                continue
            sure = program.add_columns(len(earlier) + len(later), lower=1, upper=1)
            runs = np.insert(sure, len(earlier), columns.runs[departures])
            add_change_rows(program, times, runs, self.minutes)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        for pattern in period.line.patterns:
            earlier, later = _around(period, pattern.name)
            own = times_of(trips, pattern.name)
            times = np.concatenate([earlier, own, later])
            headways = np.diff(times)
            sudden = np.flatnonzero(np.abs(np.diff(headways)) > self.minutes + 10 * SAME_TIME)
            if sudden.size and (own.size or period.departures(pattern.name).size):
                at = sudden[0]
                yield (
                    f"At {clock(times[at + 1])} the headway of {pattern.name} goes from {headways[at]:g} to "
                    f"{headways[at + 1]:g} minutes, and it may change by {self.minutes:g}."
                )

    def looser(self, period: Period) -> Sequence[Self]:
        most = max(self.minutes, period.end - period.start)
        return [replace(self, minutes=minutes) for minutes in steps(self.minutes, most, 1)]


def add_change_rows(
    program: Program, times: Floats, runs: Ints, most: float, unless: Ints | None = None
) -> None:
    """before[j] and after[j] are the headways that departure j would have, where a trip runs on that side.

    |before[j] − after[j]| ≤ most + span × (3 − runs[j] − some before j − some after j + unless[j])
    """
    before, some_before = _add_headways(program, times, runs)
    after, some_after = (part[::-1] for part in _add_headways(program, -times[::-1], runs[::-1]))
    rows, span = np.arange(len(times)), np.ptp(times)
    switches = [(rows, flags, span) for flags in (runs, some_before, some_after)]
    switches += [] if unless is None else [(rows, unless, -span)]
    for sign in (1, -1):
        change = (rows, before, sign), (rows, after, -sign)
        program.add_rows("headway_change", len(rows), *change, *switches, upper=most + 3 * span)


def _around(period: Period, pattern: str) -> tuple[Floats, Floats]:
    """The pattern's last two departures before the period, and its first two after."""
    outside = times_of(period.outside, pattern)
    early = outside - period.shift(pattern) < period.start
    return outside[early][-2:], outside[~early][:2]


def _add_headways(program: Program, times: Floats, runs: Ints) -> tuple[Ints, Ints]:
    """since[j] is the time since the last trip before departure j, and some[j] is 1 if there is one.

    since[j + 1] = step[j] + since[j] × (1 − runs[j]),    some[j + 1] ≥ some[j], runs[j]
    """
    step, span, rows = np.diff(times), times - times[0], np.arange(len(times) - 1)
    since = program.add_columns(len(times), lower=np.append(0, step), upper=span)
    some = program.add_columns(len(times), upper=1)
    grows = (rows, since[1:], 1), (rows, since[:-1], -1)
    reset = rows, runs[:-1], span[:-1]
    program.add_rows("headway_grows", len(rows), *grows, upper=step)
    program.add_rows("headway_grows", len(rows), *grows, reset, lower=step)
    program.add_rows("headway_restarts", len(rows), (rows, since[1:], 1), reset, upper=span[1:])
    for earlier in (some, runs):
        program.add_rows("some_trip", len(rows), (rows, some[1:], 1), (rows, earlier[:-1], -1), lower=0)
    return since, some
