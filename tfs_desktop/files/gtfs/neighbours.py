"""The other routes of a feed that call at a line's stops, with their times."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from textwrap import shorten
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs import directions
from tfs_desktop.files.gtfs.calls import StopTimes
from tfs_desktop.files.gtfs.catalogue import Catalogue, FeedRoute, FeedTrip
from tfs_desktop.files.gtfs.change_times import change_times
from tfs_desktop.files.gtfs.services import choose_services
from tfs_desktop.files.gtfs.stops import Stop, StopList, station_name
from tfs_desktop.files.gtfs.timed_trips import PublishedTrip, timed_trips
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.values import LATEST_TIME

_LONGEST_NAME = 36


class StopSequence(NamedTuple):
    """The trips of a direction that make the same calls."""

    stops: tuple[Stop, ...]
    arrivals: Floats
    """Trips by calls, in minutes. NaN where nobody gets off, as in `departures` where nobody gets on."""
    departures: Floats


@dataclass(frozen=True, eq=False)
class Neighbour:
    """One direction of another route."""

    route: FeedRoute
    name: str
    """No other neighbour has it."""
    sequences: list[StopSequence]
    places: frozenset[str]
    """The IDs of its stops and their stations."""


class Vicinity(NamedTuple):
    neighbours: list[Neighbour]
    change_times: Mapping[tuple[str, str], float]
    """Those that the feed states, by the IDs of stops and also of their stations."""
    unread: list[str]
    """The routes whose times cannot be used."""


class Neighbours:
    """Of any line on one date. Each route's times are worked out once."""

    def __init__(
        self,
        catalogue: Catalogue,
        trips: Sequence[FeedTrip],
        stops: StopList,
        stop_times: StopTimes | None,
        progress: Report | None = None,
    ) -> None:
        """`trips` are all of the date's. Without their `stop_times`, those that a line needs are read."""
        self._catalogue = catalogue
        self._stops = stops
        self._stop_times = stop_times
        self._progress = progress
        self._trips = defaultdict[str, list[FeedTrip]](list)
        for trip in trips:
            self._trips[trip.route].append(trip)
        self._known: dict[str, list[Neighbour] | None] = {}
        self._names = set[str]()
        self._change_times: dict[tuple[str, str], float] = {}
        with suppress(BadFile):  # A line needs no transfers.txt.
            for pair, minutes in change_times(catalogue.feed, self._trips).items():
                self._change_times[pair] = minutes
        for (here, there), minutes in list(self._change_times.items()):
            self._change_times.setdefault((stops.ids_of(here)[-1], stops.ids_of(there)[-1]), minutes)

    def of(self, routes: Collection[str], stops: Iterable[Stop], services: Sequence[str]) -> Vicinity:
        """Of a line of these routes. Other routes keep to the `services` too, if they have any of them."""
        places = {key for stop in stops for key in (stop.id, stop.station) if key}
        others, stop_times = [route for route in self._trips if route not in routes], self._stop_times
        if others and stop_times is None:
            others = self._calling_at(places, others)
            wanted = {trip.id for route in others for trip in self._trips[route]}
            stop_times = StopTimes(self._catalogue.feed, wanted, self._progress) if others else None
        for route in others:
            if route not in self._known:
                assert stop_times is not None
                self._known[route] = None
                with suppress(BadFile):
                    self._known[route] = self._read(self._catalogue.routes[route], stop_times, services)
        near = [each for route in others for each in self._known[route] or () if each.places & places]
        unread = [self._catalogue.routes[route].name for route in others if self._known[route] is None]
        return Vicinity(near, self._change_times, unread if self._stop_times is None else [])

    def _calling_at(self, places: set[str], routes: Sequence[str]) -> list[str]:
        near, feed = _StopsAt(places, self._stops), self._catalogue.feed
        rows = feed.rows("stop_times", ("stop_id", "trip_id"), only=near, progress=self._progress)
        calling = {trip for _, (_, trip) in rows}
        return [route for route in routes if any(trip.id in calling for trip in self._trips[route])]

    def _read(self, route: FeedRoute, stop_times: StopTimes, services: Sequence[str]) -> list[Neighbour]:
        made = timed_trips(self._trips[route.id], stop_times, self._stops, self._catalogue.frequencies)
        asked = [service for service in services if any(t.trip.service == service for t in made.trips)]
        chosen, _ = choose_services(made.trips, asked, self._catalogue.calendar)
        timed = [t for t in made.trips if t.trip.service in chosen and t.seconds[-1] <= 60 * LATEST_TIME]
        found = []
        for way, trips in (directions.split(timed, made.stops, [route.id])[0] if timed else {}).items():
            last = made.stops[Counter(trip.stops[-1] for trip in trips).most_common(1)[0][0]]
            name = f"{route.name} to {shorten(station_name(last), _LONGEST_NAME, placeholder='…') or last.id}"
            name = f"{name} ({route.id}, {way})" if name in self._names else name
            self._names.add(name)
            sequences = _sequences(trips, made.stops)
            places = frozenset(
                key for its in sequences for s in its.stops for key in (s.id, s.station) if key
            )
            found.append(Neighbour(route, name, sequences, places))
        return found


class _StopsAt:
    """The IDs of the stops at these places, however stop_times.txt spells them."""

    def __init__(self, places: set[str], stops: StopList) -> None:
        self._has = cache(lambda stop: not places.isdisjoint(stops.ids_of(stop)))

    def __contains__(self, stop: object) -> bool:
        return self._has(stop)


def _sequences(trips: Sequence[PublishedTrip], stops: Mapping[str, Stop]) -> list[StopSequence]:
    alike = defaultdict[tuple[str, ...], list[PublishedTrip]](list)
    for trip in trips:
        alike[trip.stops].append(trip)
    found = []
    for ids, own in alike.items():
        arrivals = np.where([[c.drops_off for c in t.calls] for t in own], [t.arrivals for t in own], np.nan)
        departures = np.where([[c.picks_up for c in t.calls] for t in own], [t.seconds for t in own], np.nan)
        arrivals[:, 0] = departures[:, -1] = np.nan
        found.append(StopSequence(tuple(stops[key] for key in ids), arrivals / 60, departures / 60))
    return found
