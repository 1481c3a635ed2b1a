"""What a feed says of some routes on one date."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs import directions
from tfs_desktop.files.gtfs.calls import StopTimes
from tfs_desktop.files.gtfs.catalogue import BOTH, Catalogue, FeedRoute, FeedTrip
from tfs_desktop.files.gtfs.lines import FeedDirection, line_up
from tfs_desktop.files.gtfs.neighbours import Neighbours, Vicinity
from tfs_desktop.files.gtfs.services import choose_services
from tfs_desktop.files.gtfs.shapes import Shapes
from tfs_desktop.files.gtfs.stops import Stop, StopList
from tfs_desktop.files.gtfs.timed_trips import check_ends, estimates, timed_trips
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.values import listed


@dataclass(frozen=True, eq=False)
class FeedLine:
    catalogue: Catalogue
    routes: list[FeedRoute]
    direction: str
    """As it was asked for: "0", "1" or `BOTH`."""
    date: dt.date
    services: list[str]
    """Those whose trips it holds."""
    offered_services: Counter[str]
    """All that run on the date, with their numbers of trips."""
    directions: dict[str, FeedDirection]
    """By direction_id."""
    stops: dict[str, Stop]
    """As the feed has them, by ID."""
    shapes: Shapes
    around: Vicinity
    notes: list[str]


class FeedDay:
    """Reads the feed's long files once, for any lines that are then made of these routes."""

    def __init__(
        self, catalogue: Catalogue, routes: Sequence[str], date: dt.date, progress: Report | None = None
    ) -> None:
        self.catalogue, self.date = catalogue, date
        trips = catalogue.trips_on(routes, date)
        self._stop_times = StopTimes(catalogue.feed, {trip.id for trip in trips}, progress)
        self._stops = StopList(catalogue.feed)
        self._shapes = Shapes(catalogue.feed, {trip.shape for trip in trips}, progress)
        every = catalogue.trips_on(list(catalogue.routes), date)
        known = self._stop_times if len(every) == len(trips) else None
        self._neighbours = Neighbours(catalogue, every, self._stops, known, progress)

    def line(self, routes: Sequence[FeedRoute], direction: str, services: Sequence[str] = ()) -> FeedLine:
        catalogue = self.catalogue
        trips = _running(catalogue, routes, direction, self.date)
        made = timed_trips(trips, self._stop_times, self._stops, catalogue.frequencies)
        chosen, service_notes = choose_services(made.trips, services, catalogue.calendar)
        timed = [each for each in made.trips if each.trip.service in chosen]
        ways, direction_notes = directions.split(timed, made.stops, [route.id for route in routes])
        if not (ways := {way: its for way, its in ways.items() if direction in (way, BOTH)}):
            raise BadFile(
                f"No trip runs in direction {direction} on {self.date}. Choose the other direction."
            )
        timed = [each for its in ways.values() for each in its]
        check_ends(timed)
        running = {each.trip.route for each in timed}
        notes = [
            *(
                f"Route {r.id} has no trips{_way(direction)} on {self.date}."
                for r in routes
                if r.id not in running
            ),
            *(*made.notes, *service_notes, *direction_notes, *estimates(timed), *self._shapes.notes),
        ]
        around = self._neighbours.of([route.id for route in routes], made.stops.values(), services)
        if around.unread:
            notes.append(
                f"Route {listed(around.unread)} shares stops, but its times have faults and are left out."
            )
        if page := catalogue.feed.code_page:
            notes.append(f"The feed is not in UTF-8 and was read as {page}: check its names.")
        lines = {way: line_up(its, made.stops) for way, its in ways.items()}
        offered = Counter(each.trip.service for each in made.trips)
        return FeedLine(
            catalogue,
            list(routes),
            direction,
            self.date,
            chosen,
            offered,
            lines,
            made.stops,
            self._shapes,
            around,
            notes,
        )


def read_line(
    catalogue: Catalogue,
    routes: Sequence[str],
    direction: str,
    date: dt.date,
    services: Sequence[str] = (),
    progress: Report | None = None,
) -> FeedLine:
    """Routes go by ID or name. Without `services`, those that run on the date."""
    found = list(dict.fromkeys(map(catalogue.find_route, routes)))
    _running(catalogue, found, direction, date)  # Refuses before the long files are read.
    return FeedDay(catalogue, [route.id for route in found], date, progress).line(found, direction, services)


def _way(direction: str) -> str:
    return "" if direction == BOTH else f" in direction {direction}"


def _running(
    catalogue: Catalogue, routes: Sequence[FeedRoute], direction: str, date: dt.date
) -> list[FeedTrip]:
    """Of both directions, since it takes both to tell which way a trip runs."""
    ids = [route.id for route in routes]
    if trips := catalogue.trips_on(ids, date):
        return trips
    calendar, lack = catalogue.calendar, f"Route {', '.join(ids)} has no trips{_way(direction)}"
    services = catalogue.services(catalogue.trips_of(ids, direction))
    if (nearest := calendar.like(services, date)) and (span := calendar.span(services)):
        raise BadFile(
            f"{lack} on {date:%A} {date}. It runs between {span[0]} and {span[1]}; "
            f"try {nearest:%A} {nearest}."
        )
    if catalogue.ordinary_date(ids):
        raise BadFile(f"{lack}. Choose the other direction.")
    raise BadFile(f"Route {', '.join(ids)} has no trips on any date. Choose another route.")
