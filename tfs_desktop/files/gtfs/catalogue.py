"""What a feed offers: its routes, their directions and the dates they run. It needs no stop times."""

import contextlib
import datetime as dt
import difflib
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.calendar import Calendar, read_calendar
from tfs_desktop.files.gtfs.feed import Feed, bad_cell
from tfs_desktop.files.gtfs.frequencies import Frequencies
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.values import name_key, name_matcher

BOTH = "both"
"""In place of a direction_id."""
OWN_COLUMNS = ("pattern_name", "vehicle_name", "vehicle_seats", "vehicle_capacity", "direction_name")
"""Columns of trips.txt beyond GTFS, by which an exported timetable comes back as it was."""


class FeedRoute(NamedTuple):
    id: str
    short_name: str
    long_name: str
    type: str
    agency: str

    @property
    def name(self) -> str:
        return self.short_name or self.id

    @property
    def label(self) -> str:
        if self.long_name and self.name in self.long_name.split():
            return self.long_name
        return " – ".join(dict.fromkeys(filter(None, (self.name, self.long_name))))


class FeedTrip(NamedTuple):
    id: str
    route: str
    service: str
    direction: str
    """Blank where the feed does not say."""
    headsign: str
    name: str
    block: str
    shape: str
    pattern: str
    vehicle: str
    seats: str
    capacity: str
    direction_name: str


@dataclass(frozen=True, eq=False)
class Catalogue:
    feed: Feed
    routes: dict[str, FeedRoute]
    trips: dict[str, list[FeedTrip]]
    """By route ID."""
    calendar: Calendar
    frequencies: Frequencies
    agencies: dict[str, tuple[str, str, str]]
    """Name, web address and time zone, by ID."""
    published_directions: dict[str, dict[str, str]]

    def find_route(self, text: str) -> FeedRoute:
        """By ID, or else by short or long name."""
        if (route_id := name_matcher(self.routes)(text.strip())) in self.routes:
            exact = self.routes[route_id]
            if route_id == text.strip() or not any(
                r.short_name == text.strip() for r in self.routes.values()
            ):
                return exact
        routes = list(self.routes.values())
        named = [r for r in routes if name_key(text) in map(name_key, (r.short_name, r.long_name, r.label))]
        if len(named) == 1:
            return named[0]
        if named:
            raise BadFile(f"Several routes are called '{text}'. Name one or more by ID: {_listed(named)}.")
        by_name = {name_key(name): route for route in routes for name in (route.id, route.name, route.label)}
        close = [by_name[name] for name in difflib.get_close_matches(name_key(text), by_name, 8, 0.5)]
        others = routes if len(routes) <= 20 else list(dict.fromkeys(close)) or routes[:20]
        raise BadFile(f"{self.feed.name} has no route '{text}'. Its routes include: {_listed(others)}.")

    def trips_of(self, routes: Sequence[str], direction: str = BOTH) -> list[FeedTrip]:
        """With those whose direction the feed does not give."""
        trips = [trip for route in dict.fromkeys(routes) for trip in self.trips.get(route, ())]
        return [trip for trip in trips if direction == BOTH or trip.direction in (direction, "")]

    def trips_on(self, routes: Sequence[str], date: dt.date) -> list[FeedTrip]:
        trips = self.trips_of(routes)
        running = {service for service in {t.service for t in trips} if self.calendar.runs(service, date)}
        return [trip for trip in trips if trip.service in running]

    def directions(self, routes: Sequence[str]) -> dict[str, str]:
        """The commonest headsigns of each direction."""
        signs: dict[str, Counter[str]] = {}
        for trip in self.trips_of(routes):
            for direction in trip.direction or "01":
                signs.setdefault(direction, Counter())[trip.headsign if trip.direction else ""] += 1
        return {d: " / ".join(sign for sign, _ in signs[d].most_common(2) if sign) for d in sorted(signs)}

    def direction_names(self, routes: Sequence[str]) -> dict[str, str]:
        """From directions.txt, which some feeds add to GTFS; by direction_id."""
        return {
            way: name
            for route in reversed(routes)
            for way, name in self.published_directions.get(route, {}).items()
        }

    def services(self, trips: Iterable[FeedTrip]) -> Counter[str]:
        """How many departures each service has among these trips."""
        counts = Counter[str]()
        for trip in trips:
            counts[trip.service] += self.frequencies.count(trip.id)
        return counts

    def ordinary_date(self, routes: Sequence[str], direction: str = BOTH) -> dt.date | None:
        return self.calendar.ordinary_date(self.services(self.trips_of(routes, direction)), dt.date.today())


def read_catalogue(path: Path, progress: Report | None = None) -> Catalogue:
    feed = Feed(path)
    columns = ("route_short_name", "route_long_name", "route_type", "agency_id")
    routes = {row[0]: FeedRoute(*row) for _, row in feed.rows("routes", ["route_id"], columns)}
    if not routes:
        raise BadFile(f"routes.txt in {feed.name} lists no route. Choose another feed.")
    trips: dict[str, dict[str, FeedTrip]] = {}
    optional = ("direction_id", "trip_headsign", "trip_short_name", "block_id", "shape_id", *OWN_COLUMNS)
    route_meant = name_matcher(routes)
    for number, row in feed.rows("trips", ("trip_id", "route_id", "service_id"), optional, progress=progress):
        row[1], row[3] = row[1] if row[1] in routes else route_meant(row[1]), row[3].removesuffix(".0")
        if row[3] not in ("", "0", "1"):
            raise bad_cell("trips", number, "direction_id", row[3], "0, 1 or blank")
        trips.setdefault(row[1], {})[row[0]] = FeedTrip(*map(sys.intern, row))
    agencies = feed.rows("agency", ["agency_name"], ("agency_url", "agency_timezone", "agency_id"))
    return Catalogue(
        feed,
        routes,
        {route: list(its.values()) for route, its in trips.items()},
        read_calendar(feed),
        Frequencies(feed),
        {key: (name, url, zone) for _, (name, url, zone, key) in agencies},
        _read_directions(feed),
    )


def _read_directions(feed: Feed) -> dict[str, dict[str, str]]:
    names: dict[str, dict[str, str]] = {}
    with contextlib.suppress(BadFile):  # No standard says what this file holds.
        for _, (route, way, name) in feed.rows("directions", ("route_id", "direction_id", "direction")):
            names.setdefault(route, {})[way] = name
    return names


def _listed(routes: Iterable[FeedRoute]) -> str:
    return ", ".join(
        route.id if route.label == route.id else f"{route.id} ({route.label})" for route in routes
    )
