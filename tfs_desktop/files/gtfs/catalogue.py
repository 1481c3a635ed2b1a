"""What a feed offers: its routes, their directions and the dates they run. It needs no stop times."""

import datetime as dt
import difflib
import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.feed import Feed, bad_cell
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.values import name_key, name_matcher

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
OWN_COLUMNS = ("pattern_name", "vehicle_name", "vehicle_seats", "vehicle_capacity")
"""Columns of trips.txt beyond GTFS, by which an exported timetable comes back as it was."""


class Route(NamedTuple):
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
    pattern: str
    vehicle: str
    seats: str
    capacity: str


@dataclass(frozen=True, eq=False)
class Calendar:
    weekly: list[tuple[str, tuple[bool, ...], dt.date, dt.date]]
    exceptions: dict[tuple[str, dt.date], bool]

    def dates(self, services: Iterable[str]) -> dict[str, set[dt.date]]:
        dates: dict[str, set[dt.date]] = {service: set() for service in services}
        for service, weekdays, first, last in self.weekly:
            if service in dates:
                # Feeds say "until further notice" with the year 9999.
                days = (first + dt.timedelta(n) for n in range(min((last - first).days + 1, 50 * 366)))
                dates[service].update(day for day in days if weekdays[day.weekday()])
        for (service, day), runs in self.exceptions.items():
            if service in dates:
                (dates[service].add if runs else dates[service].discard)(day)
        return dates


@dataclass(frozen=True, eq=False)
class Catalogue:
    feed: Feed
    routes: dict[str, Route]
    trips: dict[str, list[FeedTrip]]
    """By route ID."""
    calendar: Calendar
    agencies: dict[str, tuple[str, str, str]]
    """Name, web address and time zone, by ID."""

    def find_route(self, text: str) -> Route:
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

    def trips_of(self, routes: Sequence[str], direction: str | None = None) -> list[FeedTrip]:
        """With those whose direction the feed does not give."""
        trips = [trip for route in dict.fromkeys(routes) for trip in self.trips.get(route, ())]
        return [trip for trip in trips if direction is None or trip.direction in (direction, "")]

    def trips_on(self, routes: Sequence[str], date: dt.date) -> list[FeedTrip]:
        trips = self.trips_of(routes)
        dates = self.calendar.dates({trip.service for trip in trips})
        return [trip for trip in trips if date in dates[trip.service]]

    def directions(self, routes: Sequence[str]) -> dict[str, str]:
        """The commonest headsigns of each direction."""
        signs: dict[str, Counter[str]] = {}
        for trip in self.trips_of(routes):
            for direction in trip.direction or "01":
                signs.setdefault(direction, Counter())[trip.headsign if trip.direction else ""] += 1
        return {d: " / ".join(sign for sign, _ in signs[d].most_common(2) if sign) for d in sorted(signs)}

    def trips_by_date(self, routes: Sequence[str], direction: str | None) -> Counter[dt.date]:
        """A trip that repeats at a frequency counts once."""
        services = Counter(trip.service for trip in self.trips_of(routes, direction))
        counts: Counter[dt.date] = Counter()
        for service, dates in self.calendar.dates(services).items():
            counts.update(dict.fromkeys(dates, services[service]))
        return counts


def usual_date(counts: Counter[dt.date]) -> dt.date | None:
    """The midweek day nearest to today among those with the commonest amount of service."""
    days = [day for day in counts if 1 <= day.weekday() <= 3] or list(counts)
    if not days:
        return None
    usual = Counter(counts[day] for day in sorted(days)).most_common(1)[0][0]
    return min(
        (day for day in days if counts[day] == usual), key=lambda day: (abs(day - dt.date.today()), day)
    )


def read_catalogue(path: Path, progress: Report | None = None) -> Catalogue:
    feed = Feed(path)
    columns = ("route_short_name", "route_long_name", "route_type", "agency_id")
    routes = {row[0]: Route(*row) for _, row in feed.rows("routes", ["route_id"], columns)}
    if not routes:
        raise BadFile(f"routes.txt in {feed.name} lists no route. Choose another feed.")
    trips: dict[str, dict[str, FeedTrip]] = {}
    optional = ("direction_id", "trip_headsign", "trip_short_name", *OWN_COLUMNS)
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
        _read_calendar(feed),
        {key: (name, url, zone) for _, (name, url, zone, key) in agencies},
    )


def _read_calendar(feed: Feed) -> Calendar:
    if not feed.has("calendar") and not feed.has("calendar_dates"):
        raise BadFile(
            f"{feed.name} has neither calendar.txt nor calendar_dates.txt. GTFS requires one of them."
        )
    weekly = []
    for number, (service, first, last, *days) in feed.rows(
        "calendar", ("service_id", "start_date", "end_date", *WEEKDAYS)
    ):
        days = [runs.removesuffix(".0") for runs in days]
        for weekday, runs in zip(WEEKDAYS, days, strict=True):
            if runs not in ("", "0", "1"):
                raise bad_cell("calendar", number, weekday, runs, "0 or 1")
        span = _date("calendar", number, "start_date", first), _date("calendar", number, "end_date", last)
        weekly.append((service, tuple(runs == "1" for runs in days), *span))
    exceptions = {}
    for number, (service, date, kind) in feed.rows(
        "calendar_dates", ("service_id", "date", "exception_type")
    ):
        if (kind := kind.removesuffix(".0")) not in ("1", "2"):
            raise bad_cell("calendar_dates", number, "exception_type", kind, "1 or 2")
        exceptions[sys.intern(service), _date("calendar_dates", number, "date", date)] = kind == "1"
    return Calendar(weekly, exceptions)


def _date(table: str, number: int, column: str, text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(re.sub(r"[-/]|\.0$", "", text))
    except ValueError:
        raise bad_cell(table, number, column, text, "a date written as YYYYMMDD") from None


def _listed(routes: Iterable[Route]) -> str:
    return ", ".join(
        route.id if route.label == route.id else f"{route.id} ({route.label})" for route in routes
    )
