"""Improves today's timetable instead of replacing it: how far trips may move, and how many may change."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.arrays import SAME_TIME, ragged_ranges
from solver_core.data import guards
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.period import Period, times_of
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, RouteColumns, RouteRule, TripColumns, clock, steps


@dataclass(frozen=True)
class LargestMove(DirectionRule):
    """Each of today's trips stays, in its pattern, within so many minutes of its time. Trips may be added."""

    minutes: float

    def __post_init__(self) -> None:
        guards.settle(self, minutes=guards.amount(self.minutes, "The largest move"))

    @property
    def name(self) -> str:
        return f"today's trips all stay, moved by at most {self.minutes:g} minutes"

    @property
    def to_adopt(self) -> str:
        return f"Let trips move by {self.minutes:g} minutes."

    @property
    def to_drop(self) -> str:
        return "Clear Largest move, so that trips can be dropped."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """becomes[i, j] is 1 where today's trip i moves to departure j. Matchings need no whole columns.

        Σ_j becomes[i, j] = 1,    Σ_i becomes[i, j] ≤ runs[j]
        """
        for pattern in candidates.period.line.patterns:
            today = times_of(candidates.period.today, pattern.name)
            departures, times = candidates.of_pattern(pattern.name)
            since = np.searchsorted(times, today - self.minutes - SAME_TIME)
            sizes = np.searchsorted(times, today + self.minutes + SAME_TIME) - since
            trip, offset = ragged_ranges(sizes)
            runs, becomes = columns.runs[departures[since[trip] + offset]], program.add_columns(len(trip))
            program.add_rows("moved_once", len(today), (trip, becomes, 1), lower=1, upper=1)
            used, row = np.unique(runs, return_inverse=True)
            program.add_rows(
                "moved_to", len(used), (row, becomes, 1), (np.arange(len(used)), used, -1), upper=0
            )
            # These follow from those, in forms that paths and multipliers can use.
            program.add_sums("one_near_today", sizes, runs, lower=1)
            mine, count = np.flatnonzero(candidates.patterns == pattern.name), np.arange(len(today)) + 1
            for sign, order in ((1, today), (-1, today[::-1])):
                row, at = np.nonzero(
                    sign * (candidates.times[mine] - order[:, None]) < self.minutes + SAME_TIME
                )
                program.add_rows(
                    "as_many_by_then", len(today), (row, columns.trips[mine[at]], 1), lower=count
                )

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        for pattern in period.line.patterns:
            later = iter(times_of(trips, pattern.name).tolist())
            for time in times_of(period.today, pattern.name).tolist():
                moved = next((new for new in later if new >= time - self.minutes - SAME_TIME), math.inf)
                if moved > time + self.minutes + SAME_TIME:
                    trip = f"{pattern.name} at {clock(time)}"
                    yield f"Today's {trip} has no trip within {self.minutes:g} minutes."
                    break

    def looser(self, period: Period) -> Sequence[Self]:
        return [replace(self, minutes=more) for more in steps(self.minutes, self.minutes + 120, 1)]


@dataclass(frozen=True)
class MostChanges(RouteRule):
    """At most so many of today's trips go, and at most so many new ones come. A move is one of each."""

    count: int

    def __post_init__(self) -> None:
        guards.settle(self, count=guards.count(self.count, "The most trips changed"))

    @property
    def name(self) -> str:
        return f"at most {self.count} trips changed"

    @property
    def to_adopt(self) -> str:
        return f"Let {self.count} trips change."

    def add_rows(self, program: Program, instance: Instance, columns: RouteColumns) -> None:
        """Σ x over today's trips ≥ their number − count,    Σ x over the others ≤ count"""
        same = np.zeros(len(columns.trips), dtype=bool)
        for candidates, part in zip(instance.candidates, instance.parts, strict=True):
            today = set(map(_key, candidates.period.today))
            same[part] = [_key(trip) in today for trip in candidates.trips]
        program.add_row("trips_kept", columns.trips[same], lower=sum(map(len, instance.today)) - self.count)
        program.add_row("new_trips", columns.trips[~same], upper=self.count)

    def violations(self, instance: Instance, timetable: Timetable) -> Iterator[str]:
        parts = zip(instance.today, timetable, strict=True)
        same = sum((Counter(map(_key, old)) & Counter(map(_key, new))).total() for old, new in parts)
        if (changed := max(sum(map(len, each)) for each in (instance.today, timetable)) - same) > self.count:
            yield f"{changed} trips differ from today's, and at most {self.count} may."

    def looser(self, instance: Instance) -> Sequence[Self]:
        return [replace(self, count=count + 1) for count in range(self.count, instance.most_trips)]


def _key(trip: Trip) -> tuple[float, str, str]:
    return round(trip.departure, 5), trip.pattern, trip.vehicle
