"""Changes that a planner makes to a run's trips by hand."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver_core import Trip
from solver_core.arrays import SAME_TIME, Floats
from tfs_desktop.project.project import Project
from tfs_desktop.project.reading import todays_trips
from tfs_desktop.project.runs.pricing import free_name
from tfs_desktop.project.runs.run import Leg, Run, trip_name
from tfs_desktop.project.values import LATEST_TIME, BadValue, format_time, parse_minutes, parse_time

_MOST_TRIPS = 1500
"""From one row of headways. More is a slip of the keyboard."""


class Row(NamedTuple):
    """A trip in the list of departures."""

    direction: str
    trip: Trip
    fixed: bool = False

    @property
    def leg(self) -> Leg:
        return self.direction, self.trip

    def later(self, minutes: float) -> "Row":
        return self._replace(trip=_later(self.trip, minutes))


class Headway(NamedTuple):
    """A trip at `start`, and then one every so many minutes, before `end`."""

    start: float
    end: float
    minutes: float | None
    """None for no trips."""


def rows_of(run: Run) -> list[Row]:
    return sorted(
        Row(name, trip, trip in direction.fixed or trip in direction.kept)
        for name, direction in run.directions.items()
        for trip in run.trips[name]
    )


def by_direction(run: Run, rows: Sequence[Row]) -> dict[str, tuple[Trip, ...]]:
    return {name: tuple(row.trip for row in rows if row.direction == name) for name in run.directions}


def fixed_by_hand(run: Run, rows: Sequence[Row]) -> dict[str, tuple[Trip, ...]]:
    """Without today's first and last trips, which are kept for as long as the period is the whole day."""
    fixed = [row for row in rows if row.fixed and row.trip not in run.directions[row.direction].kept]
    return by_direction(run, fixed)


def with_fixed(run: Run, rows: Sequence[Row]) -> Run:
    fixed = fixed_by_hand(run, rows)
    directions = {name: replace(old, fixed=fixed[name]) for name, old in run.directions.items()}
    return replace(run, directions=directions)


def even_headway_run(run: Run, name: str) -> Run:
    """The even headway that `run` is compared with, as a run of its own."""
    assert run.even is not None
    even = replace(run, name=name).with_timetable(run.even)
    return with_fixed(even, rows_of(even))


def name_after_edit(project: Project, before: Run, after: Run) -> str:
    """A solved run or an even headway is kept as it is, so its first change goes to a copy."""
    is_even = before.even is not None and before.even.evaluation.trips == before.trips
    if before.is_hand_blocked or (before.outcome is None and not is_even):
        return before.name
    is_same = after.trips == before.trips and not after.is_hand_blocked
    return free_name(project, f"{before.name} ({'priced again' if is_same else 'edited'})")


def line_of(project: Project, run: Run, direction: str) -> Project:
    """The project's side of one of the run's directions. A lone one may have been named since."""
    lone = len(run.directions) == len(project.directions) == 1
    return project.direction(project.directions[0] if lone else direction)


def edited(
    project: Project, run: Run, rows: Sequence[Row], removed: Sequence[Row], added: Sequence[Row]
) -> list[Row]:
    """`rows` are the run's, as edited so far. Raises `BadValue`."""
    always = {name: todays_trips(line_of(project, run, name), only_fixed=True) for name in run.directions}
    for row in (row for row in removed if row not in added):
        if row.trip in always[row.direction]:
            raise BadValue(
                f"The {trip_name(row.trip)} is fixed in today's timetable, so every run keeps it.",
                "To change it, clear its Fixed box there.",
            )
        if row.trip in run.directions[row.direction].kept:
            raise BadValue(
                f"The {trip_name(row.trip)} is today's first or last trip at a stop, so every run keeps it.",
                "To plan it too, set Start and End in Rules.",
            )
    left = list(rows)
    for row in removed:
        left.remove(row)
    taken = {(row.direction, trip_name(row.trip)) for row in left}
    for row in added:
        if not 0 <= row.trip.departure <= LATEST_TIME:
            raise BadValue("A trip would leave before 0:00 or after 48:00.", "Move it by less.")
        if (name := (row.direction, trip_name(row.trip))) in taken:
            raise BadValue(f"There is already a {trip_name(row.trip)}.", "Choose another time.")
        taken.add(name)
    return sorted([*left, *added])


def trip_to_add(trips: Sequence[Trip], selected: Sequence[Trip], slot_minutes: float) -> Trip:
    """Halfway to the selected trip's follower on its pattern, or else into the longest gap of any pattern."""
    ordered = sorted(trips, key=lambda trip: (trip.pattern, trip.departure))
    gaps = {a: b.departure - a.departure for a, b in pairwise(ordered) if a.pattern == b.pattern}
    if not gaps:
        return _later((selected or trips)[-1], slot_minutes)
    before = selected[-1] if selected and selected[-1] in gaps else max(gaps, key=gaps.__getitem__)
    slots = int(gaps[before] / 2 / slot_minutes + 1e-6)
    return _later(before, slots * slot_minutes if slots else gaps[before] / 2)


def usual_trip(rows: Sequence[Row]) -> Trip | None:
    """One with the commonest pattern and vehicle."""
    counts = Counter((row.trip.pattern, row.trip.vehicle) for row in rows)
    return max((row.trip for row in rows), key=lambda trip: counts[trip.pattern, trip.vehicle], default=None)


def headways_of(departures: Sequence[float]) -> list[Headway]:
    """A few periods, each with one headway, that come near these departures. The last one is left out."""
    times = np.unique(departures)
    if len(times) < 2:
        return []
    return [
        Headway(times[a], times[b], _rounded((times[b] - times[a]) / (b - a)))
        for a, b in pairwise([0, *_period_ends(times, 0, len(times) - 1)])
    ]


def typed_headways(rows: Sequence[Sequence[str]]) -> list[Headway]:
    """From the texts of From, To and Every. Blank rows are passed over. Raises `BadValue`."""
    headways: list[Headway] = []
    for number, (start, end, every) in enumerate(rows, 1):
        try:
            if f"{start}{end}{every}".strip():
                headways.append(_typed_headway(start, end, every, headways))
        except BadValue as problem:
            raise BadValue(f"Row {number}: {problem.message}", problem.cure) from None
    return sorted(headways)


def at_headways(rows: Sequence[Row], like: Row, headways: Sequence[Headway]) -> tuple[list[Row], list[Row]]:
    """The rows to remove and to add, for the direction and pattern of `like` to run at these headways.

    Fixed trips stay. A new trip gives way to one that stays, or starts a period, within half a headway.
    """
    ours = [row for row in rows if (row.direction, row.trip.pattern) == (like.direction, like.trip.pattern)]
    removed = [
        row
        for row in ours
        if not row.fixed and any(start <= row.trip.departure + SAME_TIME < end for start, end, _ in headways)
    ]
    taken = [row.trip.departure for row in ours if row not in removed]
    added: list[Row] = []
    for start, end, minutes in sorted(headways, reverse=True):
        if minutes is not None:
            times = start + np.floor(np.arange(0, end - start, minutes) + 0.5)
            free = [
                float(time)
                for time in times[times < end - SAME_TIME]
                if all(abs(time - other) >= minutes / 2 for other in taken)
            ]
            added += [Row(like.direction, replace(like.trip, departure=time)) for time in free]
            taken += free
    return removed, sorted(added)


def _typed_headway(start: str, end: str, every: str, others: Sequence[Headway]) -> Headway:
    if not start.strip() or not end.strip():
        raise BadValue("From and To are both needed.", "Type clock times, such as 7:30.")
    new = Headway(parse_time(start), parse_time(end), parse_minutes(every) if every.strip() else None)
    if new.end <= new.start:
        raise BadValue("To is not after From.", "Make it later. After midnight, go on counting: 25:30.")
    if new.minutes is not None and not (
        1 <= new.minutes < math.inf and new.end - new.start <= _MOST_TRIPS * new.minutes
    ):
        raise BadValue(
            "The headway is too short.", "Make it a minute or more, or leave it blank for no trips."
        )
    for other in others:
        if other.start < new.end and new.start < other.end:
            span = f"{format_time(other.start)} to {format_time(other.end)}"
            raise BadValue(f"It overlaps the period from {span}.", "Let one end where the other starts.")
    return new


def _rounded(headway: float) -> float:
    return max(1.0, round(2 * headway) / 2) if headway < 10 else round(headway)


def _period_ends(times: Floats, first: int, last: int) -> list[int]:
    """Douglas and Peucker's splitting, until no trip is over a headway from its evenly spaced place."""
    off = np.abs(times[first : last + 1] - np.linspace(times[first], times[last], last - first + 1))
    if off.max() <= np.median(np.diff(times[first : last + 1])):
        return [last]
    split = first + int(off.argmax())
    return _period_ends(times, first, split) + _period_ends(times, split, last)


def _later(trip: Trip, minutes: float) -> Trip:
    """To the millisecond, as Excel holds times, so that moving there and back restores the trip."""
    return replace(trip, departure=round((trip.departure + minutes) * 60_000) / 60_000)
