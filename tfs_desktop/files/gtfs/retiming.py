"""The rows of a new trip, made from those of the feed's trip that is most like it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from tfs_desktop.files.gtfs.departures import Departure, clock
from tfs_desktop.files.gtfs.feed import number_or_nan, seconds
from tfs_desktop.files.gtfs.lines import LineTrip
from tfs_desktop.files.gtfs.rewriting import Row

OFF_THE_LINE = -1
_TIMES = ("arrival_time", "departure_time")


@dataclass(frozen=True, eq=False)
class OldTrip:
    placed: LineTrip
    direction: str
    """The project's name for it."""
    positions: Mapping[int, int]
    """Where the stops of the feed's line stand in the project's."""

    @property
    def id(self) -> str:
        return self.placed.trip.id

    @cached_property
    def stops(self) -> tuple[int, ...]:
        return self._in_project(self.placed.positions)

    @cached_property
    def kind(self) -> tuple[object, ...]:
        limits = map(self._in_project, (self.placed.no_pickup, self.placed.no_drop_off))
        return self.direction, self.stops, *limits

    def _in_project(self, positions: Sequence[int]) -> tuple[int, ...]:
        return tuple(self.positions.get(at, OFF_THE_LINE) for at in positions)


def kind_of(new: Departure) -> tuple[object, ...]:
    return new.direction, new.stops, new.no_pickup, new.no_drop_off


def most_like(new: Departure, old: Sequence[OldTrip]) -> OldTrip | None:
    """One with the same calls, else one that covers its way; of those, the nearest in time."""

    def likeness(trip: OldTrip) -> tuple[int, ...]:
        ends = (trip.stops[0] == new.stops[0]) + (trip.stops[-1] == new.stops[-1])
        apart = abs(trip.placed.seconds[0] - new.seconds[0])
        return covers(trip, new), ends, len(set(trip.stops) & set(new.stops)), -apart

    own = [trip for trip in old if trip.direction == new.direction]
    return max([trip for trip in own if trip.kind == kind_of(new)] or own, key=likeness, default=None)


def covers(old: OldTrip, new: Departure) -> bool:
    """Whether the new trip stays on the old one's shape."""
    on_line = [stop for stop in old.stops if stop != OFF_THE_LINE]
    is_known = set(new.stops) <= set(old.positions.values())
    return is_known and bool(on_line) and on_line[0] <= new.stops[0] and new.stops[-1] <= on_line[-1]


def moved(old: OldTrip, rows: Sequence[Row], new: Departure) -> list[Row]:
    """For a trip with the same calls. Dwells, blanks and calls off the line are kept as they are."""
    last = old.placed.calls[-1]
    calls = {call.sequence: (call, time) for call, time in zip(old.placed.calls, new.seconds, strict=True)}
    ends = old.placed.calls[0].sequence, old.placed.calls[-1].sequence
    shifts = {
        sequence: time - published
        for sequence, (call, time) in calls.items()
        if not math.isnan(published := call.arrival if call is last else call.departure)
    }
    shift, earliest = next(iter(shifts.values()), new.seconds[0] - old.placed.seconds[0]), 0.0
    made = []
    for row in rows:
        sequence = number_or_nan(row["stop_sequence"])
        shift, times = shifts.get(sequence, shift), times_of(row)
        if math.isnan(times[0]) and sequence in ends:
            made.append(row | dict.fromkeys(_TIMES, clock(calls[sequence][1])))
        elif math.isnan(times[0]):
            made.append(dict(row))
        else:
            arrival = max(earliest, times[0] + shift)
            earliest = max(arrival, times[1] + shift)
            made.append(row | dict(zip(_TIMES, map(clock, (arrival, earliest)), strict=True)))
    return made


def rebuilt(old: OldTrip | None, rows: Sequence[Row], new: Departure, stop_ids: Sequence[str]) -> list[Row]:
    """For a trip with other calls. At the stops that the old one serves, it takes the same platforms."""
    by_sequence = {number_or_nan(row["stop_sequence"]): row for row in rows}
    known = (
        {s: by_sequence[c.sequence] for s, c in zip(old.stops, old.placed.calls, strict=True)} if old else {}
    )
    blank = set[str]() if set(new.stops) <= set(known) else {"shape_dist_traveled"}
    if old and old.stops[-1] != new.stops[-1]:
        blank.add("stop_headsign")
    made = []
    for number, (stop, time) in enumerate(zip(new.stops, new.seconds, strict=True), 1):
        row = {column: cell for column, cell in known.get(stop, {}).items() if column not in blank}
        for column, limited in (("pickup_type", new.no_pickup), ("drop_off_type", new.no_drop_off)):
            if stop in limited or row.get(column) == "1":
                row[column] = str(int(stop in limited))
        made.append(
            {
                "stop_id": stop_ids[stop],
                **row,
                "stop_sequence": str(number),
                **dict.fromkeys(_TIMES, clock(time)),
            }
        )
    return made


def span(rows: Sequence[Row]) -> tuple[int, int]:
    """A trip's first departure and last arrival, of those that are not blank."""
    times = [its for its in map(times_of, rows) if not math.isnan(its[0])]
    return int(times[0][1]), int(times[-1][0])


def times_of(row: Row) -> tuple[float, float]:
    """Its arrival and departure; NaN where it has neither."""
    arrives, leaves = (row.get(column, "") for column in _TIMES)
    return seconds("stop_times", 0, _TIMES[0], arrives or leaves), seconds(
        "stop_times", 0, _TIMES[1], leaves or arrives
    )
