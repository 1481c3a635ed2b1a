"""The stop times of some trips, from one pass over the feed."""

import math
import struct
from array import array
from collections.abc import Container
from typing import NamedTuple

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.feed import Feed, bad_cell, number_or_nan, seconds
from tfs_desktop.files.workbook.opening import Report

MAX_CALLS = 10_000_000


class Call(NamedTuple):
    stop: str
    sequence: float
    arrival: float
    """In seconds, and NaN where the feed leaves it blank, as are the next two."""
    departure: float
    distance: float
    timepoint: float
    picks_up: bool
    drops_off: bool
    other_platforms: tuple[str, ...] = ()
    """Of the same station, where the feed lists this call at each."""


class StopTimes:
    """Held as bare numbers, so that a city's day fits. A bad row matters only to its own trip."""

    def __init__(self, feed: Feed, trips: Container[str], progress: Report | None = None) -> None:
        self._numbers: dict[str, array[float]] = {}
        self._faults: dict[str, BadFile] = {}
        stops: dict[str, int] = {}
        required = ("trip_id", "stop_id", "stop_sequence")
        optional = ["arrival_time", "departure_time", "shape_dist_traveled", "timepoint"]
        optional += ["pickup_type", "drop_off_type"]
        rows = feed.rows("stop_times", required, optional, only=trips, progress=progress)
        for count, (number, (trip, stop, sequence, arrives, leaves, *others)) in enumerate(rows):
            if count == MAX_CALLS:
                raise BadFile(
                    f"These routes have over {MAX_CALLS:,} stop times in a day. Choose fewer routes."
                )
            try:
                if math.isnan(position := number_or_nan(sequence)):
                    raise bad_cell("stop_times", number, "stop_sequence", sequence, "a number")
                arrival = seconds("stop_times", number, "arrival_time", arrives or leaves)
                departure = seconds("stop_times", number, "departure_time", leaves or arrives)
            except BadFile as fault:
                self._faults.setdefault(trip, fault)
                continue
            if stop:
                values = number, stops.setdefault(stop, len(stops)), position, arrival, departure
                self._numbers.setdefault(trip, array("d")).extend((*values, *map(number_or_nan, others)))
        self._stops = list(stops)

    def count(self, trip: str) -> int:
        """Of its rows."""
        return len(self._numbers.get(trip, ())) // 9

    def of(self, trip: str) -> list[Call]:
        """In order, and without repeated rows."""
        if trip in self._faults:
            raise self._faults[trip]
        calls: dict[float, Call] = {}
        for row in struct.iter_unpack("9d", self._numbers.get(trip, b"")):
            number, stop, sequence, arrival, departure, distance, timepoint, on, off = row
            call = Call(
                self._stops[int(stop)], sequence, arrival, departure, distance, timepoint, on != 1, off != 1
            )
            # As text, NaN equals NaN.
            if (first := calls.setdefault(sequence, call)) is not call and repr(first[:4]) != repr(call[:4]):
                expected = f"different in each call of trip '{trip}'"
                raise bad_cell("stop_times", int(number), "stop_sequence", f"{sequence:g}", expected)
        return [calls[sequence] for sequence in sorted(calls)]
