"""Finds the trips of a feed that a timetable replaces, and which of them each of its own trips is."""

import datetime as dt
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.catalogue import BOTH, Catalogue
from tfs_desktop.files.gtfs.departures import (
    Departure,
    NewTimetable,
    clock,
    weekdays_like,
)
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.imported_trips import came_from, digest, imported_trips
from tfs_desktop.files.gtfs.merge.courses import Courses
from tfs_desktop.files.gtfs.merge.modelling import Models
from tfs_desktop.files.gtfs.merge.workings import Published, Working
from tfs_desktop.files.gtfs.services import choose_services
from tfs_desktop.project.matching import Identity, match
from tfs_desktop.project.values import counted, listed


@dataclass(frozen=True, eq=False)
class Replacement:
    """A timetable, and whose place it takes. What is not given is as its project was imported."""

    timetable: NewTimetable
    routes: Sequence[str] = ()
    date: dt.date | None = None
    weekdays: tuple[int, ...] | None = None
    """Monday is 0. None: those of the date's type."""
    name: str = ""
    """What messages call it, if it is one of several."""

    def within(self, catalogue: Catalogue) -> tuple[list[str], dt.date]:
        """The IDs of its routes, and a date on which they run."""
        details = FeedDetails.of(self.timetable.project)
        if not (named := self.routes or details.routes):
            raise BadFile("This project was not imported from a feed. Name the route to replace (--route R).")
        routes = list(dict.fromkeys(catalogue.find_route(route).id for route in named))
        date = self.date or details.date or catalogue.ordinary_date(routes) or dt.date.today()
        if not catalogue.trips_on(routes, date):
            other = catalogue.calendar.like(catalogue.services(catalogue.trips_of(routes)), date)
            cure = (
                f"Give a date of the type of day to replace, such as {other:%A} {other} (--date {other})."
                if other
                else "Choose another feed."
            )
            raise BadFile(
                f"In {catalogue.feed.name}, route {', '.join(routes)} does not run on {date:%A} {date}. "
                f"{cure}"
            )
        return routes, date


class Counterparts:
    def __init__(self, replacement: Replacement, routes: list[str], date: dt.date, feed: Published) -> None:
        self.replacement, self.routes, self._date, self._feed = replacement, routes, date, feed
        self._timetable = timetable = replacement.timetable
        project = timetable.project
        self._details, self._imported = FeedDetails.of(project), imported_trips(project)
        self._courses = Courses(project, feed, may_be_cut=not self._imported)
        self._ids: dict[int, list[str]] = {}
        for imported in self._imported:
            self._ids.setdefault(imported.published, []).append(imported.id)

        self.old = self._replaced()
        self._labels = {trip: "" if trip.is_repeat else self._label(trip) for trip in self.old}
        self._check_nothing_is_newer()
        self.days = feed.days.like(date, {its.source.trip.service for its in self.old}, replacement.weekdays)
        self.new = list(self._new_workings())
        """For each trip of the timetable."""
        kept = {trip.source for trip in self.new if not trip.is_new}
        self.gone = [trip for trip in self.old if trip.source not in kept]

    def staying(self) -> list[Working]:
        """The trips of the routes that serve the line on some of the dates, and are not replaced."""
        old = set(self.old)
        return [
            its
            for trip in self._feed.catalogue.trips_of(self.routes)
            if self._feed.days.of(trip.service) & self.days
            for its in self._feed.workings(trip.id)
            if its not in old and not its.is_deadhead and self._courses.direction(its.stops) is not None
        ]

    def _replaced(self) -> list[Working]:
        feed, details, catalogue = self._feed, self._details, self._feed.catalogue
        running = feed.in_service(catalogue.trips_on(self.routes, self._date))
        has_all = details.direction == BOTH or len(self._courses.lines) == 1
        offered = {its.source.trip.service for its in running}
        asked = details.services if has_all and self._date == details.date else ()
        services, _ = choose_services(
            [its.source for its in running], asked if set(asked) <= offered else (), catalogue.calendar
        )
        ids = {trip.id for trip in self._timetable.today}
        ids |= {trip.id for trip in self._imported if trip.planned}
        left_out = {trip.published for trip in self._imported if not trip.planned}
        one_way = details.direction if details.routes and len(self._courses.lines) == 1 else BOTH

        def is_replaced(trip: Working) -> bool:
            if self._courses.direction(trip.stops) is None:
                return False
            if self._label(trip) in ids:
                return True
            if digest(trip.seconds) in left_out:
                return False
            is_ours = one_way == BOTH or trip.source.trip.direction in ("", one_way)
            return is_ours and (
                details.shared_trips or len(self._courses.on_line(trip.stops)) == len(trip.stops)
            )

        if old := [its for its in running if its.source.trip.service in services and is_replaced(its)]:
            return old
        raise BadFile(
            f"Route {', '.join(self.routes)} of {catalogue.feed.name} does not serve this project's stops. "
            "Choose the feed and the route that it was imported from."
        )

    def _label(self, trip: Working) -> str:
        """The ID by which the project knows one of the feed's trips. A later feed may renumber them."""
        own, known = trip.source.trip.id, self._ids.get(digest(trip.seconds))
        return known[0] if known and own not in known else own

    def _check_nothing_is_newer(self) -> None:
        """A trip that the planner has never seen was not meant to go, unless another timetable was named."""
        details, timetable = self._details, self._timetable
        if not details.date or weekdays_like(details.date) != weekdays_like(self._date):
            return
        if not self._imported and came_from(timetable.project, self._feed.catalogue.feed):
            return
        seen = Counter((self._courses.of(trip), trip.seconds[0]) for trip in timetable.today)
        courses = {
            (t.direction, t.trip.pattern): self._courses.of(t) for t in (*timetable.today, *timetable.trips)
        }
        for run in timetable.project.runs:  # The feed may be an earlier export.
            for priced in filter(None, (run.new, run.today)):
                seen |= Counter(
                    (course, round(60 * trip.departure))
                    for name, trips in priced.evaluation.trips.items()
                    for trip in trips
                    if (course := courses.get((name, trip.pattern)))
                )
        seen |= Counter((self._courses.of(trip), trip.seconds[0]) for trip in timetable.trips)
        imported = Counter(trip.published for trip in self._imported if trip.planned)
        labels = set() if self._imported else {trip.id for trip in timetable.today}
        gained = []
        for trip in self.old:
            times, key = digest(trip.seconds), (self._courses.of_old(trip), self._courses.leaves(trip))
            if max(imported[times], seen[key]) <= 0 and trip.source.trip.id not in labels:
                gained.append(trip)
            imported[times] -= 1
            seen[key] -= 1
        name = self._feed.catalogue.feed.name
        if gained and self._imported_routes() & set(self.routes):
            raise BadFile(
                f"{name} has {counted(len(gained), 'trip')} of route {', '.join(self.routes)} that this "
                f"project was not imported with, and that would be lost: {named(gained)}. "
                f"Import the route from {name} into the project, and plan it again."
            )

    def _imported_routes(self) -> set[str]:
        """A later feed may have other IDs for them."""
        names = set(self._details.route_names)
        return {route.id for route in self._feed.catalogue.routes.values() if {route.id, route.name} & names}

    def _same(self, trips: Sequence[Departure], routes: dict[tuple[str, str], str]) -> dict[int, Working]:
        """By position, the feed's trip that each one is. `routes` are by pattern, or empty for any."""
        by_route: dict[str, list[int]] = {}
        for at, trip in enumerate(trips):
            by_route.setdefault(routes.get((trip.direction, trip.trip.pattern), ""), []).append(at)
        same: dict[int, Working] = {}
        for route, ours in sorted(by_route.items(), reverse=True):
            taken = set(same.values())
            old = [its for its in self.old if route in ("", its.source.trip.route) and its not in taken]
            kinds: dict[Hashable, int] = {}
            matched = match(
                [
                    Identity(
                        kinds.setdefault(self._courses.of_old(its), len(kinds)),
                        self._courses.leaves(its),
                        self._labels[its],
                    )
                    for its in old
                ],
                [
                    Identity(kinds.get(self._courses.of(trips[at])), trips[at].seconds[0], trips[at].id)
                    for at in ours
                ],
            )
            same |= {ours[at]: old[was] for at, was in matched.items()}
        return same

    def _routes_of_patterns(self) -> dict[tuple[str, str], str]:
        """Of those whose trips today are all of one route. Two routes may make the very same calls."""
        today, routes = self._timetable.today, dict[tuple[str, str], set[str]]()
        by_id = {label: trip for trip, label in self._labels.items() if label}
        same = self._same(today, {}) if len(self.routes) > 1 else {}
        for at, trip in enumerate(today):
            if was := same.get(at) or by_id.get(trip.id):
                routes.setdefault((trip.direction, trip.trip.pattern), set()).add(was.source.trip.route)
        return {pattern: min(its) for pattern, its in routes.items() if len(its) == 1}

    def _new_workings(self) -> Iterator[Working]:
        trips, routes = self._timetable.trips, self._routes_of_patterns()
        same, models = self._same(trips, routes), Models(self.old, self._courses, self._imported, self._feed)
        for at, trip in enumerate(trips):
            yield models.working(
                trip, same.get(at), routes.get((trip.direction, trip.trip.pattern)), self.days
            )


def named(trips: Sequence[Working]) -> str:
    return listed((f"{its.source.trip.id} ({clock(its.seconds[0])[:-3]})" for its in trips), 12)
