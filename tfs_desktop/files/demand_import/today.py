"""Today's timetable, as far as it helps to say when riders travelled."""

import math
from collections import Counter
from collections.abc import Collection

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Floats
from tfs_desktop.files.demand_import import clock
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.stops import code_key
from tfs_desktop.files.gtfs.departures import line_faults
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.project import schema, tables
from tfs_desktop.project.problem import to_line
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import MINUTES_PER_DAY

LONGEST_HEADWAY = 60.0
"""Riders time their arrival for rarer trips, so none is spread back further than this."""


class TodaysTrips:
    """The trips of every direction, in the positions of `RouteCalls`."""

    def __init__(self, calls: RouteCalls) -> None:
        self._rows, times, along, barred = zip(*map(_timetable, calls.lines), strict=True)
        self.direction = np.repeat(np.arange(len(times)), list(map(len, times)))
        """Of each trip."""
        self.times: Floats = np.full((len(self.direction), len(calls)), np.nan)
        """Trips by stops; NaN where a trip does not stop."""
        self.picks_up, self.drops_off = np.zeros((2, *self.times.shape), dtype=bool)
        for direction, span in enumerate(calls.spans):
            own = self.direction == direction, slice(span.start, span.stop)
            self.times[own] = times[direction]
            self.picks_up[own], self.drops_off[own] = ~np.isnan(times[direction]) & ~barred[direction]
        self.along = np.concatenate(along)
        """The usual minutes from the direction's first stop."""
        self.feed = FeedDetails.of(calls.lines[0])
        self.early_minutes: float = calls.lines[0].setting(schema.EARLY_RIDERS)
        has_period = calls.lines[0].setting(schema.START) is not None or calls.lines[0].setting(schema.END)
        self.is_whole_day = len(self.times) > 0 and bool(self.feed.date or not has_period)
        """A timetable that was typed in for a period may lack the rest of the day."""
        self._calls, self._end = calls, calls.lines[0].setting(schema.END) or 0.0

    @property
    def departures(self) -> Floats:
        """When each trip leaves its direction's first stop, or would if it started there."""
        first = (~np.isnan(self.times)).argmax(axis=1)
        return self.times[np.arange(len(first)), first] - self.along[first]

    @property
    def hours(self) -> tuple[float, float] | None:
        """The whole hours within which the trips run."""
        if not len(self.times):
            return None
        return 60.0 * math.floor(np.nanmin(self.times) / 60), 60.0 * math.ceil(np.nanmax(self.times) / 60)

    @property
    def day_starts(self) -> float:
        """In the middle of the night's break, if the service runs past midnight."""
        first, last = self.hours or (240.0, self._end)
        overrun = max(last, self._end) - MINUTES_PER_DAY
        return 0.0 if overrun <= 0 else min(first, 60.0 * math.ceil((overrun + first) / 120))

    @property
    def is_skipped(self) -> Flags:
        """For each stop: whether some trip passes it without stopping."""
        stops = ~np.isnan(self.times)
        return (self._calls.passed(stops) & ~stops).any(axis=0)

    def find_trips(self, labels: Collection[str], direction: int, *, by_time: bool = True) -> dict[str, int]:
        """By name, ID or departure: whichever finds the most."""
        rows, trips, ways = self._rows[direction], np.flatnonzero(self.direction == direction), []
        for column in ("Trip name", "Trip ID"):
            keys = [code_key(text) for text in rows[column]]
            uses = Counter(keys)
            index = {key: trip for trip, key in zip(trips, keys, strict=True) if key and uses[key] == 1}
            ways.append({label: index[code_key(label)] for label in labels if code_key(label) in index})
        if by_time:
            leaving = {round(at) % MINUTES_PER_DAY: t for t, at in zip(trips, rows["Departure"], strict=True)}
            moments = ((label, clock.moment(label)) for label in labels)
            times = {label: round(at) % MINUTES_PER_DAY for label, at in moments if not math.isnan(at)}
            ways.append({label: leaving[at] for label, at in times.items() if at in leaving})
        return max(ways, key=len)

    def named(self, labels: Collection[str]) -> dict[str, int]:
        """The trips, of any direction, whose name or ID only one direction has."""
        found = [self.find_trips(labels, way, by_time=False) for way in range(len(self._rows))]
        uses = Counter(label for own in found for label in own)
        return {label: trip for own in found for label, trip in own.items() if uses[label] == 1}

    def passing_times(self) -> Floats:
        """`times`, with an estimate wherever a trip does not stop."""
        depth, ahead = self._calls.depth, self.times - self.along
        filled = [np.interp(depth, depth[~np.isnan(row)], row[~np.isnan(row)]) for row in ahead]
        return np.where(np.isnan(self.times), np.reshape(filled, self.times.shape) + self.along, self.times)

    def headway_before(self, origin: int, destination: int, times: Floats) -> tuple[Floats, Floats] | None:
        """For each time: when the nearest trip between the stops leaves, and the gap before that trip."""
        leaving = np.unique(self.times[~np.isnan(self.times[:, [origin, destination]]).any(axis=1), origin])
        if not len(leaving):
            return None
        gaps = np.diff(leaving)
        gaps = np.minimum(
            np.concatenate([gaps[:1] if len(gaps) else [LONGEST_HEADWAY], gaps]), LONGEST_HEADWAY
        )
        nearest = np.searchsorted((leaving[:-1] + leaving[1:]) / 2, times)
        on_a_trip = np.abs(leaving[nearest] - times) <= LONGEST_HEADWAY / 2
        return np.where(on_a_trip, leaving[nearest], times), gaps[nearest]


def _timetable(line: Project) -> tuple[pd.DataFrame, Floats, Floats, Flags]:
    """Of one direction: the rows of its trips, their times at its stops, and its usual minutes.

    Then, as trips by stops, where they take nobody on, and where they let nobody off.
    """
    table, stop_count = line.table(schema.TIMETABLE), len(line.stop_ids)
    sound = not line_faults(line)
    rows = table[tables.used_rows(table, schema.TIMETABLE) & sound]
    layout = to_line(line) if sound else None
    patterns = {pattern.name: pattern for pattern in layout.patterns} if layout else {}
    trips = zip(rows["Departure"], rows["Pattern"], strict=True)
    times = np.reshape([at + patterns[name].minutes_at(at) for at, name in trips], (-1, stop_count))
    barred = np.zeros((2, *times.shape), dtype=bool)
    for trip, name in enumerate(rows["Pattern"]):
        barred[0, trip, list(patterns[name].no_pickup)] = barred[
            1, trip, list(patterns[name].no_drop_off)
        ] = True
    return rows, times, layout.all_stop_minutes if layout else np.zeros(stop_count), barred
