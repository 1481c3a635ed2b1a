"""A line's timed connections with the feed's other routes, and their trips on its trunk, as rows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from solver_core.arrays import Floats
from solver_core.instance.connections import CHANGE_MINUTES, Meeting, Way, connects, timed_meetings
from solver_core.instance.period import Period
from solver_core.instance.service import Service
from solver_core.rules.shared_track import TRACK_MINUTES
from tfs_desktop.files.gtfs.modes import mode_of
from tfs_desktop.files.gtfs.neighbours import Neighbour, Vicinity
from tfs_desktop.files.gtfs.stops import Stop
from tfs_desktop.project import reading, schema
from tfs_desktop.project.other_routes import format_calls
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import listed

_OWN = ""
"""In place of a route's ID."""
_MOST_TRIPS = 1500
"""Of another route's direction. The times of more would not fit in a cell."""
_MOST_CALLS = 10_000
"""Of other routes on a direction's trunk. More make the workbook large and pricing slow."""

Row = dict[str, Any]


class Surroundings:
    """Stops are one place as they are in a network: by their IDs and their stations."""

    def __init__(self, project: Project, days: Mapping[str, Period], around: Vicinity) -> None:
        """`days` are the project's directions."""
        self._days, self._around = days, around
        self._neighbours = [
            each for each in around.neighbours if sum(len(s.arrivals) for s in each.sequences) <= _MOST_TRIPS
        ]
        stops = project.records(schema.STOPS)
        self._place = reading.joined_names(
            {row["Stop ID"], *filter(None, row["Station"].split("; "))} for row in stops
        )

    def _place_of(self, stop: Stop) -> str | None:
        return self._place.get(stop.id) or self._place.get(stop.station)

    def connections(self) -> list[Row]:
        rows = []
        for (feeder, onward), (meeting, _) in timed_meetings(self._meetings(), _OWN).items():
            is_feeder = feeder[0] != _OWN
            own, other = (onward, feeder) if is_feeder else (feeder, onward)
            arrivals, departures = meeting.arrivals[feeder], meeting.departures[onward]
            made = connects(arrivals, departures, meeting.change_minutes)
            times = (departures, arrivals)[is_feeder]
            rows.append(
                {
                    "Direction": own[1],
                    "Stop ID": next(
                        s for s in self._days[own[1]].line.stops if self._place[s] == meeting.place
                    ),
                    "Riders change": "from" if is_feeder else "to",
                    "Other route": other[1],
                    "Today": f"{made.sum()} of {len(made)}",
                    schema.CHANGE_MINUTES.name: meeting.change_minutes,
                    "Times": format_calls(times, times),
                }
            )
        order = list(self._days)
        return sorted(
            rows, key=lambda row: (order.index(row["Direction"]), row["Stop ID"], row["Other route"])
        )

    def _meetings(self) -> Iterator[Meeting[str]]:
        calls = defaultdict[str | None, dict[Way, list[Floats]]](lambda: defaultdict(list))
        for name, day in self._days.items():
            service = Service.of(day.line, day.today)
            for at, stop in enumerate(day.line.stops):
                calls[self._place[stop]][_OWN, name].append(
                    np.array([service.set_downs[:, at], service.pickups[:, at]])
                )
        for each in self._neighbours:
            for stops, *times in each.sequences:
                for at, place in enumerate(map(self._place_of, stops)):
                    if place:
                        calls[place][each.route.id, each.name].append(np.array([its[:, at] for its in times]))
        stated = [
            (self._place.get(here), self._place.get(there), minutes)
            for (here, there), minutes in self._around.change_times.items()
            if there in self._place
        ]
        for place, ways in calls.items():
            if place and any(route != _OWN for route, _ in ways):
                arrivals, departures = (
                    {way: its for way, parts in ways.items() if len(its := _in_order(np.hstack(parts)[side]))}
                    for side in (0, 1)
                )
                within = (minutes for here, there, minutes in stated if here == there == place)
                is_stated = any(there == place and not minutes for _, there, minutes in stated)
                yield Meeting(place, arrivals, departures, min(within, default=CHANGE_MINUTES), is_stated)

    def trunk(self, *, is_rail: bool) -> tuple[list[Row], int]:
        """Also how many directions of other routes are left out, as those that share the fewest stops."""
        rows, left_out = list[Row](), 0
        for name, day in self._days.items():
            places = [self._place[stop] for stop in day.line.stops]
            sections = {(places[a], places[b]) for p in day.line.patterns for a, b in pairwise(p.stops)}
            shared = [(each, self._along(each, places)) for each in self._neighbours]
            shared = [(each, times) for each, times in shared if times.size]
            calls = [np.count_nonzero(~np.isnan(times).all(axis=0)) for _, times in shared]
            room = _MOST_CALLS
            for at in sorted(range(len(shared)), key=lambda at: -calls[at] / shared[at][1].shape[1]):
                (each, times), room = shared[at], room - calls[at]
                on_track = self._entries(each, sections) if is_rail else set()
                if room < 0 and rows and not on_track:
                    left_out += 1
                    continue
                rows += [
                    {
                        "Direction": name,
                        "Other route": each.name,
                        "Stop ID": day.line.stops[stop],
                        "Track minutes": TRACK_MINUTES if places[stop] in on_track else None,
                        "Times": format_calls(*times[:, :, stop]),
                    }
                    for stop in np.flatnonzero(~np.isnan(times).all(axis=(0, 1))).tolist()
                ]
        return rows, left_out

    def _entries(self, other: Neighbour, sections: set[tuple[str, str]]) -> set[str | None]:
        """The places from which its trains go on to the same place as the line's."""
        own = {pair for its in other.sequences for pair in pairwise(map(self._place_of, its.stops))}
        return {here for here, _ in own & sections} if mode_of(other.route.type).is_rail else set()

    def _along(self, other: Neighbour, places: Sequence[str]) -> Floats:
        """Arrivals and departures, each trips by the direction's stops, of those that go its way."""
        parts = [np.empty((2, 0, len(places)))]
        for stops, *times in other.sequences:
            for calls in _forward_runs(list(map(self._place_of, stops)), places):
                part = np.full((2, len(times[0]), len(places)), np.nan)
                part[:, :, list(calls.values())] = np.array(times)[:, :, list(calls)]
                first, *_, last = calls.values()
                # Nobody rides to the first of them, or from the last, so one time is enough.
                part[0, :, first], part[1, :, last] = part[1, :, first], part[0, :, last]
                parts.append(part)
        every = np.concatenate(parts, axis=1)
        return every[:, np.argsort(np.fmin.reduce(every, axis=(0, 2)), kind="stable")]


def about_trunk(rows: list[Row], left_out: int) -> Iterator[str]:
    if routes := dict.fromkeys(row["Other route"] for row in rows):
        more = f" Another {left_out}, which share fewer stops, are left out." * bool(left_out)
        yield f"Between shared stops, riders can also take {listed(routes, 3)}: see Other routes.{more}"


def _forward_runs(calls: Sequence[str | None], places: Sequence[str]) -> Iterator[dict[int, int]]:
    """The parts of a trip that serve two places or more in the line's order: each call's stop on the line."""
    runs: list[dict[int, int]] = [{}]
    for call, place in enumerate(calls):
        if stops := [at for at, own in enumerate(places) if own == place]:
            reached = max(runs[-1].values(), default=-1)
            if stops[-1] <= reached:
                runs.append({})
            runs[-1][call] = next((stop for stop in stops if stop > reached), stops[0])
    return (run for run in runs if len({places[stop] for stop in run.values()}) > 1)


def _in_order(times: Floats) -> Floats:
    return np.sort(times[~np.isnan(times)])
