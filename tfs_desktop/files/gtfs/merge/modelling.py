"""Makes each trip of a timetable from the feed's trip that it is, or else from the one most like it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from tfs_desktop.files.gtfs.departures import (
    Departure,
    Row,
    other_way,
)
from tfs_desktop.files.gtfs.imported_trips import ImportedTrip, digest
from tfs_desktop.files.gtfs.merge.courses import Course, Courses, common
from tfs_desktop.files.gtfs.merge.days import Days
from tfs_desktop.files.gtfs.merge.workings import Published, Working


class Models:
    def __init__(
        self, old: Sequence[Working], courses: Courses, imported: Sequence[ImportedTrip], feed: Published
    ) -> None:
        self._old, self._courses, self._feed = old, courses, feed
        self._imported = {(trip.published, trip.planned) for trip in imported}
        self._ids, self._models = {trip.source.trip.id for trip in old}, cache(self._find_models)

    def working(self, trip: Departure, was: Working | None, route: str | None, days: Days) -> Working:
        """One whose times are still those imported keeps the feed's, which the import may have smoothed."""
        course = self._courses.of(trip)
        model = was or min(
            self._models(trip.direction, course, route),
            key=lambda its: abs(self._courses.leaves(its) - trip.seconds[0]),
        )
        new = replace(model, days=days, block=trip.block, is_planned=True, is_new=was is None)
        if new.is_new:
            new.pull_out = new.pull_in = None
            new.cells = {"trip_short_name": "" if trip.id in self._ids else trip.name}
        if self._courses.of_old(model) != course:
            self._rebuild(new, trip)
        elif (digest(model.seconds), digest(trip.seconds, trip.arrivals)) not in self._imported:
            self._move(new, trip)
        else:
            new.typical = trip
        return new

    def _find_models(self, direction: str, course: Course, route: str | None) -> list[Working]:
        """The feed's trips that are most like these calls: the same, or else covering their way."""

        @cache
        def likeness(its: Course, stops: tuple[str, ...], own_route: bool) -> tuple[int, ...]:
            ends = (its.places[0] == course.places[0]) + (its.places[-1] == course.places[-1])
            shared, is_whole = len(common(its.places, course.places)), len(its.places) == len(stops)
            is_along = its == course or self._courses.direction(stops) == direction
            return is_along, own_route, its == course, is_whole, self._covers(its, course), ends, shared

        scores = [
            likeness(self._courses.of_old(its), its.stops, its.source.trip.route == route)
            for its in self._old
        ]
        best = max(scores)
        return [its for its, score in zip(self._old, scores, strict=True) if score == best]

    def _covers(self, old: Course, new: Course) -> bool:
        """Whether the new calls stay on the old ones' shape, as far as the feed's trips tell."""
        pairs = [at for _, at in common(old.places, new.places)]
        if pairs[:1] != [0] or pairs[-1] != len(new.places) - 1:
            return False
        between = set(new.places) - set(old.places)
        # A stop that the old trip passes without calling is served by one that makes all its calls, and more.
        return not between or any(
            between | set(old.places) <= set(its.places) for its in set(map(self._courses.of_old, self._old))
        )

    def _move(self, new: Working, trip: Departure) -> None:
        old, on_line = new.source, self._courses.on_line(new.stops)
        new.seconds, new.arrivals = trip.seconds, trip.arrivals
        if len(on_line) < len(new.stops):
            shifts = np.subtract(trip.seconds, np.take(old.seconds, on_line))
            moved = old.seconds + np.interp(range(len(new.stops)), on_line, shifts).round().astype(int)
            new.seconds = new.arrivals = tuple(np.maximum.accumulate(moved).tolist())
        if not self._imported and new.arrivals == new.seconds:  # Early releases imported no dwells.
            arrivals = np.array(new.seconds) - old.seconds + old.arrivals
            new.arrivals = tuple(np.maximum(arrivals, (new.seconds[0], *new.seconds[:-1])).tolist())

    def _rebuild(self, new: Working, trip: Departure) -> None:
        """For other calls than the model's. At the stops that both serve, it takes the same platforms."""
        model, course = self._feed.originals[new.source], self._courses.of(trip)
        old, on_line = self._courses.of_old(model), self._courses.on_line(model.stops)
        is_along = self._courses.direction(model.stops) == trip.direction
        pairs = common(old.places, course.places) if is_along else []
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
            new.cells["trip_headsign"] = self._courses.lines[trip.direction].stop_names[trip.stops[-1]]
        if model.source.trip.pattern:
            new.cells["pattern_name"] = trip.trip.pattern
        if model.source.trip.direction and not is_along:
            new.cells["direction_id"] = other_way(model.source.trip.direction)
        calls: list[tuple[float, Row]] = []
        for at, stop in enumerate(trip.stops):
            call = known.get(at)
            cells = (
                dict(blank)
                if call
                else {"stop_id": self._courses.feed_ids(self._courses.stop_ids[trip.direction][stop])[0]}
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
