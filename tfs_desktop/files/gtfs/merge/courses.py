"""Puts a feed's trips and a project's in the same terms, though their platforms and stop IDs may differ."""

import difflib
import itertools
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from tfs_desktop.files.gtfs.departures import (
    Departure,
    feed_stop_ids,
)
from tfs_desktop.files.gtfs.merge.workings import Published, Working
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project


class Course(NamedTuple):
    """The calls that a trip makes. The platforms of a station are one place."""

    places: tuple[str, ...]
    no_pickup: tuple[int, ...]
    """Positions among the places, as is `no_drop_off`."""
    no_drop_off: tuple[int, ...]


class Courses:
    def __init__(self, project: Project, feed: Published, *, may_be_cut: bool) -> None:
        """`may_be_cut`: whether the project may hold only the part of a trip that lies on one branch."""
        self._feed, self._may_be_cut = feed, may_be_cut
        self.lines = {name: project.direction(name) for name in project.directions}
        self.stop_ids = {name: feed_stop_ids(line) for name, line in self.lines.items()}
        self._aliases, self._place = self._find_aliases(), cache(self._find_place)
        self._places = {name: tuple(map(self._place, ids)) for name, ids in self.stop_ids.items()}
        self.direction, self.on_line = cache(self._find_direction), cache(self._find_on_line)
        self._course, self.of_old = cache(self._find_course), cache(self._find_old_course)

    def _find_aliases(self) -> dict[str, str]:
        """From each ID that the project knows a place by, to one of them."""
        groups: dict[str, set[str]] = {}
        for name, line in self.lines.items():
            table = line.table(schema.STOPS)
            stations = dict(zip(table["Stop ID"], table["Station"], strict=True))
            for stop, key in zip(line.stop_ids, self.stop_ids[name], strict=True):
                own = {key, *map(str.strip, stations[stop].split(";")), *self.feed_ids(key)} - {""}
                joined = own.union(*(groups.get(alias, ()) for alias in own))
                groups |= dict.fromkeys(joined, joined)
        return {alias: min(group) for alias, group in groups.items()}

    def feed_ids(self, stop: str) -> tuple[str, ...]:
        stops = self._feed.stops
        return (stops[stop].id, stops[stop].station) if stops.has(stop) else (stop,)

    def _find_place(self, stop: str) -> str:
        return next((self._aliases[alias] for alias in self.feed_ids(stop) if alias in self._aliases), stop)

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

    def _find_on_line(self, stops: tuple[str, ...]) -> tuple[int, ...]:
        """Which calls of a feed's trip the project holds: all, unless an early release cut it to one branch.

        A stop that the project lacks is on another branch if the line has stops of its own in that stretch.
        Otherwise the planner has taken it out.
        """
        line, places = self._places[self.direction(stops) or ""], tuple(map(self._place, stops))
        pairs = common(places, line) if self._may_be_cut else []
        edges = itertools.pairwise([(-1, -1), *pairs, (len(places), len(line))])
        forks = any(
            b - a > 1 and (d - c > 1 or set(places[a + 1 : b]) & set(line)) for (a, c), (b, d) in edges
        )
        return tuple(at for at, _ in pairs) if forks and len(pairs) > 1 else tuple(range(len(stops)))

    def _find_old_course(self, trip: Working) -> Course:
        calls = [trip.source.calls[at] for at in self.on_line(trip.stops)]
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

    def of(self, trip: Departure) -> Course:
        return self._course(trip.direction, trip.stops, trip.no_pickup, trip.no_drop_off)

    def leaves(self, trip: Working) -> int:
        return trip.seconds[self.on_line(trip.stops)[0]]


def common(first: Sequence[str], second: Sequence[str]) -> list[tuple[int, int]]:
    """The positions in each of the places that both pass in the same order."""
    runs = difflib.SequenceMatcher(None, first, second, autojunk=False).get_matching_blocks()
    return [(a + step, b + step) for a, b, size in runs for step in range(size)]
