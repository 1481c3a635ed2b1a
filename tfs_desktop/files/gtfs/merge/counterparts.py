"""Finds the trips of a feed that a timetable replaces, and which of them each of its own trips is."""

import datetime as dt
import difflib
import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.catalogue import BOTH, Catalogue
from tfs_desktop.files.gtfs.departures import (
    Departure,
    NewTimetable,
    Row,
    clock,
    feed_stop_ids,
    other_way,
    weekdays_like,
)
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.imported_trips import digest, imported_trips
from tfs_desktop.files.gtfs.merge.workings import Published, Working
from tfs_desktop.files.gtfs.services import choose_services
from tfs_desktop.project import schema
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


class Course(NamedTuple):
    """The calls that a trip makes. The platforms of a station are one place."""

    places: tuple[str, ...]
    no_pickup: tuple[int, ...]
    """Positions among the places, as is `no_drop_off`."""
    no_drop_off: tuple[int, ...]


class Counterparts:
    def __init__(self, replacement: Replacement, routes: list[str], date: dt.date, feed: Published) -> None:
        self.replacement, self.routes, self._date, self._feed = replacement, routes, date, feed
        self._timetable = timetable = replacement.timetable
        project = timetable.project
        self._details, self._imported = FeedDetails.of(project), imported_trips(project)
        self._lines = {name: project.direction(name) for name in project.directions}
        self._stop_ids = {name: feed_stop_ids(line) for name, line in self._lines.items()}
        self._aliases = self._find_aliases()
        self._place, self._direction = cache(self._find_place), cache(self._find_direction)
        self._places = {name: tuple(map(self._place, ids)) for name, ids in self._stop_ids.items()}
        self._course, self._on_line = cache(self._find_course), cache(self._find_on_line)

        self.old = self._replaced()
        self._courses = {trip: self._course_of_old(trip) for trip in self.old}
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
            if its not in old and not its.is_deadhead and self._direction(its.stops) is not None
        ]

    def _find_aliases(self) -> dict[str, str]:
        """From each ID that the project knows a place by, to one of them."""
        groups: dict[str, set[str]] = {}
        for name, line in self._lines.items():
            table = line.table(schema.STOPS)
            stations = dict(zip(table["Stop ID"], table["Station"], strict=True))
            for stop, key in zip(line.stop_ids, self._stop_ids[name], strict=True):
                own = {key, *map(str.strip, stations[stop].split(";")), *self._feed_ids(key)} - {""}
                joined = own.union(*(groups.get(alias, ()) for alias in own))
                groups |= dict.fromkeys(joined, joined)
        return {alias: min(group) for alias, group in groups.items()}

    def _feed_ids(self, stop: str) -> tuple[str, ...]:
        stops = self._feed.stops
        return (stops[stop].id, stops[stop].station) if stops.has(stop) else (stop,)

    def _find_place(self, stop: str) -> str:
        return next((self._aliases[alias] for alias in self._feed_ids(stop) if alias in self._aliases), stop)

    def _find_direction(self, stops: tuple[str, ...]) -> str | None:
        """The project's along which most of its steps go forward, if there is one."""
        scores = {}
        for name, line in self._places.items():
            last = {place: at for at, place in enumerate(line)}
            first = {place: at for at, place in reversed(list(enumerate(line)))}
            shared = [place for place in map(self._place, stops) if place in last]
            steps = [(a, b) for a, b in itertools.pairwise(shared) if a != b]
            forward = sum(first[a] < last[b] for a, b in steps)
            if forward and forward >= sum(first[b] < last[a] for a, b in steps):
                scores[name] = forward
        return max(scores, key=scores.__getitem__, default=None)

    def _replaced(self) -> list[Working]:
        feed, details, catalogue = self._feed, self._details, self._feed.catalogue
        running = feed.in_service(catalogue.trips_on(self.routes, self._date))
        has_all = details.direction == BOTH or len(self._lines) == 1
        offered = {its.source.trip.service for its in running}
        asked = details.services if has_all and self._date == details.date else ()
        services, _ = choose_services(
            [its.source for its in running], asked if set(asked) <= offered else (), catalogue.calendar
        )
        ids = {trip.id for trip in self._imported} | {trip.id for trip in self._timetable.today}
        one_way = details.direction if details.routes and len(self._lines) == 1 else BOTH

        def is_replaced(trip: Working) -> bool:
            if self._direction(trip.stops) is None:
                return False
            if trip.source.trip.id in ids:
                return True
            is_ours = one_way == BOTH or trip.source.trip.direction in ("", one_way)
            return is_ours and (details.shared_trips or len(self._on_line(trip.stops)) == len(trip.stops))

        if old := [its for its in running if its.source.trip.service in services and is_replaced(its)]:
            return old
        raise BadFile(
            f"Route {', '.join(self.routes)} of {catalogue.feed.name} does not serve this project's stops. "
            "Choose the feed and the route that it was imported from."
        )

    def _find_on_line(self, stops: tuple[str, ...]) -> tuple[int, ...]:
        """Which calls of a feed's trip the project holds: all, unless an early release cut it to one branch.

        A stop that the project lacks is on another branch if the line has stops of its own in that stretch.
        Otherwise the planner has taken it out.
        """
        line, places = self._places[self._direction(stops) or ""], tuple(map(self._place, stops))
        pairs = [] if self._imported else _common(places, line)
        edges = itertools.pairwise([(-1, -1), *pairs, (len(places), len(line))])
        forks = any(
            b - a > 1 and (d - c > 1 or set(places[a + 1 : b]) & set(line)) for (a, c), (b, d) in edges
        )
        return tuple(at for at, _ in pairs) if forks and len(pairs) > 1 else tuple(range(len(stops)))

    def _course_of_old(self, trip: Working) -> Course:
        calls = [trip.source.calls[at] for at in self._on_line(trip.stops)]
        return Course(
            tuple([self._place(call.stop) for call in calls]),
            tuple([at for at, call in enumerate(calls[:-1]) if not call.picks_up]),
            tuple([at for at, call in enumerate(calls) if at and not call.drops_off]),
        )

    def _find_course(
        self, direction: str, stops: tuple[int, ...], no_pickup: tuple[int, ...], no_drop_off: tuple[int, ...]
    ) -> Course:
        places = tuple(self._places[direction][stop] for stop in stops)
        return Course(places, tuple(map(stops.index, no_pickup)), tuple(map(stops.index, no_drop_off)))

    def _course_of(self, trip: Departure) -> Course:
        return self._course(trip.direction, trip.stops, trip.no_pickup, trip.no_drop_off)

    def _leaves(self, trip: Working) -> int:
        return trip.seconds[self._on_line(trip.stops)[0]]

    def _check_nothing_is_newer(self) -> None:
        """A trip that the planner has never seen was not meant to go, unless another timetable was named."""
        details, timetable = self._details, self._timetable
        if not details.date or weekdays_like(details.date) != weekdays_like(self._date):
            return
        seen = Counter((self._course_of(trip), trip.seconds[0]) for trip in timetable.today)
        courses = {
            (t.direction, t.trip.pattern): self._course_of(t) for t in (*timetable.today, *timetable.trips)
        }
        for run in timetable.project.runs:  # The feed may be an earlier export.
            for priced in filter(None, (run.new, run.today)):
                seen |= Counter(
                    (course, round(60 * trip.departure))
                    for name, trips in priced.evaluation.trips.items()
                    for trip in trips
                    if (course := courses.get((name, trip.pattern)))
                )
        seen |= Counter((self._course_of(trip), trip.seconds[0]) for trip in timetable.trips)
        imported = Counter(trip.published for trip in self._imported)
        labels = set() if self._imported else {trip.id for trip in timetable.today}
        gained = []
        for trip in self.old:
            times, key = digest(trip.seconds), (self._courses[trip], self._leaves(trip))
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
                    Identity(kinds.setdefault(self._courses[its], len(kinds)), self._leaves(its), _label(its))
                    for its in old
                ],
                [
                    Identity(kinds.get(self._course_of(trips[at])), trips[at].seconds[0], trips[at].id)
                    for at in ours
                ],
            )
            same |= {ours[at]: old[was] for at, was in matched.items()}
        return same

    def _routes_of_patterns(self) -> dict[tuple[str, str], str]:
        """Of those whose trips today are all of one route. Two routes may make the very same calls."""
        today, routes = self._timetable.today, dict[tuple[str, str], set[str]]()
        by_id = {its.source.trip.id: its for its in self.old}
        same = self._same(today, {}) if len(self.routes) > 1 else {}
        for at, trip in enumerate(today):
            if was := same.get(at) or by_id.get(trip.id):
                routes.setdefault((trip.direction, trip.trip.pattern), set()).add(was.source.trip.route)
        return {pattern: min(its) for pattern, its in routes.items() if len(its) == 1}

    def _new_workings(self) -> Iterator[Working]:
        trips, routes = self._timetable.trips, self._routes_of_patterns()
        same, models = self._same(trips, routes), cache(self._models)
        as_imported = {(trip.published, trip.planned) for trip in self._imported}
        for at, trip in enumerate(trips):
            course, route = self._course_of(trip), routes.get((trip.direction, trip.trip.pattern))
            model = same.get(at) or min(
                models(trip.direction, course, route),
                key=lambda its: abs(self._leaves(its) - trip.seconds[0]),
            )
            new = replace(model, days=self.days, block=trip.block, is_planned=True, is_new=at not in same)
            if new.is_new:
                new.pull_out = new.pull_in = None
                is_label_free = all(its.source.trip.id != trip.id for its in self.old) if trip.name else False
                new.cells = {"trip_short_name": trip.name if is_label_free else ""}
            if self._courses[model] != course:
                self._rebuild(new, trip)
            elif (digest(model.seconds), digest(trip.seconds, trip.arrivals)) not in as_imported:
                self._move(new, trip)
            yield new

    def _models(self, direction: str, course: Course, route: str | None) -> list[Working]:
        """The feed's trips that are most like these calls: the same, or else covering their way."""

        @cache
        def likeness(its: Course, stops: tuple[str, ...], own_route: bool) -> tuple[int, ...]:
            ends = (its.places[0] == course.places[0]) + (its.places[-1] == course.places[-1])
            shared, is_whole = len(_common(its.places, course.places)), len(its.places) == len(stops)
            is_along = its == course or self._direction(stops) == direction
            return is_along, own_route, its == course, is_whole, self._covers(its, course), ends, shared

        scores = [likeness(self._courses[its], its.stops, its.source.trip.route == route) for its in self.old]
        best = max(scores)
        return [its for its, score in zip(self.old, scores, strict=True) if score == best]

    def _covers(self, old: Course, new: Course) -> bool:
        """Whether the new calls stay on the old ones' shape, as far as the feed's trips tell."""
        pairs = [at for _, at in _common(old.places, new.places)]
        if pairs[:1] != [0] or pairs[-1] != len(new.places) - 1:
            return False
        between = set(new.places) - set(old.places)
        # A stop that the old trip passes without calling is served by one that makes all its calls, and more.
        return not between or any(
            between | set(old.places) <= set(its.places) for its in set(self._courses.values())
        )

    def _move(self, new: Working, trip: Departure) -> None:
        old, on_line = new.source, self._on_line(new.stops)
        new.seconds, new.arrivals = trip.seconds, trip.arrivals
        if len(on_line) < len(new.stops):
            shifts = np.subtract(trip.seconds, np.take(old.seconds, on_line))
            moved = old.seconds + np.interp(range(len(new.stops)), on_line, shifts).round().astype(int)
            new.seconds = new.arrivals = tuple(np.maximum.accumulate(moved).tolist())
        if new.arrivals == new.seconds:  # Early releases imported no dwells.
            arrivals = np.array(new.seconds) - old.seconds + old.arrivals
            new.arrivals = tuple(np.maximum(arrivals, (new.seconds[0], *new.seconds[:-1])).tolist())

    def _rebuild(self, new: Working, trip: Departure) -> None:
        """For other calls than the model's. At the stops that both serve, it takes the same platforms."""
        model, course = self._feed.originals[new.source], self._course_of(trip)
        old, on_line = self._courses[model], self._on_line(model.stops)
        is_along = self._direction(model.stops) == trip.direction
        pairs = _common(old.places, course.places) if is_along else []
        known = {ours: model.source.calls[on_line[theirs]] for theirs, ours in pairs}
        ends_alike = (
            len(course.places) - 1 in known and known[len(course.places) - 1] is model.source.calls[-1]
        )
        covers = is_along and self._covers(old, course)
        blank = {"shape_dist_traveled": ""} if len(known) < len(trip.stops) else {}
        if not covers:
            new.cells["shape_id"] = ""
        if not ends_alike:
            blank["stop_headsign"] = ""
            new.cells["trip_headsign"] = self._lines[trip.direction].stop_names[trip.stops[-1]]
        if model.source.trip.pattern:
            new.cells["pattern_name"] = trip.trip.pattern
        if model.source.trip.direction and not is_along:
            new.cells["direction_id"] = other_way(model.source.trip.direction)
        calls: list[tuple[float, Row]] = []
        for at, stop in enumerate(trip.stops):
            call = known.get(at)
            cells = (
                dict(blank) if call else {"stop_id": self._feed_ids(self._stop_ids[trip.direction][stop])[0]}
            )
            for column, is_closed, was_closed in (
                ("pickup_type", at in course.no_pickup, call and not call.picks_up),
                ("drop_off_type", at in course.no_drop_off, call and not call.drops_off),
            ):
                if is_closed or was_closed:
                    cells[column] = str(int(is_closed))
            calls.append((call.sequence if call else math.nan, cells))
        new.stops = tuple(
            known[at].stop if at in known else its["stop_id"] for at, (_, its) in enumerate(calls)
        )
        new.calls, new.seconds, new.arrivals, new.stands = calls, trip.seconds, trip.arrivals, (0, 0)


def named(trips: Sequence[Working]) -> str:
    return listed((f"{its.source.trip.id} ({clock(its.seconds[0])[:-3]})" for its in trips), 12)


def _label(trip: Working) -> str:
    return "" if trip.is_repeat else trip.source.trip.id


def _common(first: Sequence[str], second: Sequence[str]) -> list[tuple[int, int]]:
    """The positions in each of the places that both pass in the same order."""
    runs = difflib.SequenceMatcher(None, first, second, autojunk=False).get_matching_blocks()
    return [(a + step, b + step) for a, b, size in runs for step in range(size)]
