"""The rows of stop_times.txt for moved and new trips, made from those of their models."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.departures import clock
from tfs_desktop.files.gtfs.feed import FeedTable, cell_at, number_or_nan, seconds
from tfs_desktop.files.gtfs.merge.rewriting import columns_of, padded
from tfs_desktop.files.gtfs.merge.versions import TripVersion, Versions
from tfs_desktop.files.gtfs.merge.workings import Published, Working

_TIMES = ("arrival_time", "departure_time")
_WINDOW = ("start_pickup_drop_off_window", "end_pickup_drop_off_window")

_Rows = dict[float, list[str]]
"""A trip's, in order, by stop_sequence."""


def edit_stop_times(feed: Published, versions: Versions, table: FeedTable) -> Iterator[Sequence[str]]:
    """A trip whose calls and ID stay keeps its place in the file. The others follow."""
    columns = columns_of(table)
    used = (c for its in versions.every for _, cells in its.working.calls for c in cells if cells[c])
    more = [column for column in dict.fromkeys([*_TIMES, *used]) if column not in columns]
    yield [*table.header, *more]
    writer = _Writer([*columns, *more], feed, versions)
    stay = {
        trip for trip, its in versions.of.items() if any(v.id == trip and writer.is_plain(v) for v in its)
    }
    held: dict[str, _Rows] = {trip: {} for trip in (*versions.of, *versions.modelled_on)}
    trip_at, sequence_at, width = columns.index("trip_id"), columns.index("stop_sequence"), len(writer.at)
    for _, row in table.rows:
        trip = cell_at(row, trip_at)
        if trip in held:
            held[trip].setdefault(number_or_nan(cell_at(row, sequence_at)), padded(row, width))
        if row and (trip not in versions.of or trip in stay):
            yield padded(row, width)
    for trip, rows in held.items():
        for version in versions.made_from(trip):
            if not (version.id == trip and trip in stay):
                yield from writer.rows(version, dict(sorted(rows.items())))


class _Writer:
    def __init__(self, columns: Sequence[str], feed: Published, versions: Versions) -> None:
        self.at = {column: at for at, column in enumerate(columns)}
        self._feed, self._versions, self._clock = feed, versions, cache(clock)
        self._arrival, self._departure = (self.at[column] for column in _TIMES)
        self._window = [self.at[column] for column in _WINDOW if column in self.at]

    def is_plain(self, version: TripVersion) -> bool:
        working = version.working
        if version.is_as_published:
            return True
        return not working.is_repeat and working.has_calls_of(self._feed.originals[working.source])

    def rows(self, version: TripVersion, model: _Rows) -> Iterator[list[str]]:
        working, trip = version.working, self._versions.spelled("trip_id", version.id)
        made = (
            [row.copy() for row in model.values()] if self.is_plain(version) else self._timed(working, model)
        )
        for number, row in enumerate(made, 1):
            row[self.at["trip_id"]] = trip
            if working.calls:
                row[self.at["stop_sequence"]] = str(number)
            yield row

    def _timed(self, working: Working, model: _Rows) -> list[list[str]]:
        """Blank times stay blank, but at the ends. What lies between the calls moves with them."""
        sequences = [s for s, _ in working.calls] or [call.sequence for call in working.source.calls]
        arrivals, departures = list(working.arrivals), list(working.seconds)
        arrivals[0] = max(0, arrivals[0] - working.stands[0])
        departures[-1] += working.stands[1]
        rows = self._rebuilt(working, model) if working.calls else self._kept(working, model, sequences)
        arrival, departure, text, last = self._arrival, self._departure, self._clock, len(sequences) - 1
        others = []
        for at, (call, row) in enumerate(rows):
            if call is None or (self._window and any(row[column] for column in self._window)):
                others.append(at)
            elif row[arrival] or row[departure] or working.calls or call in (0, last):
                row[arrival], row[departure] = text(arrivals[call]), text(departures[call])
        if others:
            times = {s: (a, d) for s, a, d in zip(sequences, arrivals, departures, strict=True)}
            self._move_between(working, times, [row for _, row in rows], others)
        return [row for _, row in rows]

    def _kept(
        self, working: Working, model: _Rows, sequences: list[float]
    ) -> list[tuple[int | None, list[str]]]:
        """Each row, with its position among the calls if it is one."""
        original, calls = self._feed.originals[working.source], {s: at for at, s in enumerate(sequences)}
        legs = ((original.pull_out, working.pull_out), (original.pull_in, working.pull_in))
        cut = {sequence for old, new in legs if old and not new for sequence in old.sequences}
        return [(calls.get(sequence), row.copy()) for sequence, row in model.items() if sequence not in cut]

    def _rebuilt(self, working: Working, model: _Rows) -> list[tuple[int | None, list[str]]]:
        """An on-demand zone stays where the stops on both sides of it do."""
        rows: list[tuple[int | None, list[str]]] = []
        stop, before = self.at["stop_id"], math.nan
        for at, (sequence, cells) in enumerate(working.calls):
            between = [row for its, row in model.items() if before < its < sequence]
            if not any(row[stop] for row in between):
                rows += [(None, row.copy()) for row in between]
            row = [""] * len(self.at) if math.isnan(sequence) else model[sequence].copy()
            for column in cells.keys() & self.at.keys():
                row[self.at[column]] = self._versions.spelled(column, cells[column])
            rows.append((at, row))
            before = sequence
        return rows

    def _move_between(
        self, working: Working, times: dict[float, tuple[int, int]], rows: list[list[str]], others: list[int]
    ) -> None:
        """Stretches the model's time evenly between its timed calls, and shifts it beyond them."""
        knots = [
            (old, new - old)
            for call in working.source.calls
            if call.sequence in times and not math.isnan(call.departure)
            for old, new in zip((call.arrival, call.departure), times[call.sequence], strict=True)
        ] or [(0, working.seconds[0] - working.source.seconds[0])]
        olds, shifts = zip(*knots, strict=True)
        clocks = [self._arrival, self._departure]
        for at in others:
            for column in (*clocks, *self._window):
                if not math.isnan(time := _seconds(rows[at][column])):
                    rows[at][column] = clock(time + float(np.interp(time, olds, shifts)))
        # Calls that the model makes within one second may have drawn apart.
        fixed = [(at, _seconds(row[self._arrival])) for at, row in enumerate(rows) if at not in others]
        earliest = 0.0
        for at, row in enumerate(rows):
            latest = (
                next((time for its, time in fixed if its > at and not math.isnan(time)), math.inf)
                if at in others
                else math.inf
            )
            for column in clocks:
                if not math.isnan(time := _seconds(row[column])):
                    earliest = max(earliest, min(time, latest))
                    row[column] = clock(earliest)


def _seconds(text: str) -> float:
    """NaN for what is no time. Nothing checks an on-demand window before this."""
    with contextlib.suppress(BadFile):
        return seconds("stop_times", 0, "time", text.strip())
    return math.nan
