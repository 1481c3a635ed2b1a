"""The trips of some routes on one date, each with a time at every stop that it serves."""

import datetime as dt
import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs import stops as feed_stops
from tfs_desktop.files.gtfs.catalogue import Catalogue, FeedTrip
from tfs_desktop.files.gtfs.feed import Feed, bad_cell
from tfs_desktop.files.gtfs.stops import Stop
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.values import LATEST_TIME, BadValue, counted, parse_number, parse_time

MAX_CALLS = 1_000_000
MAX_TRIPS = 20_000


@dataclass(frozen=True, eq=False)
class Journey:
    trip: FeedTrip
    stops: tuple[str, ...]
    seconds: tuple[int, ...]
    """When it leaves each stop, and reaches the last."""


@dataclass(frozen=True, eq=False)
class Service:
    journeys: list[Journey]
    """In order of departure."""
    stops: dict[str, Stop]
    notes: list[str]


class _Call(NamedTuple):
    stop: str
    arrival: float
    departure: float
    distance: float
    served: bool


def read_service(
    catalogue: Catalogue,
    routes: Sequence[str],
    direction: str,
    date: dt.date,
    progress: Report | None = None,
) -> Service:
    running = catalogue.trips_on(routes, date)
    undirected = any(not trip.direction for trip in running)
    trips = {trip.id: trip for trip in running if undirected or trip.direction == direction}
    if not trips:
        raise _no_service(catalogue, routes, direction, date)
    calls = _read_calls(catalogue.feed, trips, progress)
    stops = feed_stops.read_stops(catalogue.feed, {call.stop for its in calls.values() for call in its})
    journeys = []
    unusable: dict[str, list[str]] = {}
    for trip in trips.values():
        try:
            journeys.append(_journey(trip, calls.get(trip.id, []), stops))
        except _Unusable as reason:
            unusable.setdefault(str(reason), []).append(trip.id)
    notes = [
        f"Left out {counted(len(ids), 'trip')} with {reason}: {', '.join(ids[:3])}{'…' * (len(ids) > 3)}."
        for reason, ids in unusable.items()
    ]
    if not journeys:
        raise BadFile(f"No trip can be used. {' '.join(notes)} Correct stop_times.txt.")
    if undirected:
        journeys = _in_direction(journeys, direction, stops)
        notes.append(
            "The feed gives some trips no direction, so theirs was told from the order of their stops."
        )
    if not journeys:
        raise BadFile(f"No trip runs in direction {direction} on {date}. Choose the other direction.")
    if any(math.isnan(call.departure) for journey in journeys for call in calls[journey.trip.id]):
        notes.append("Stop times that the feed leaves blank were filled in by distance.")
    journeys = _at_frequencies(catalogue.feed, journeys)
    if late := sum(journey.seconds[-1] > 60 * LATEST_TIME for journey in journeys):
        raise BadFile(f"{counted(late, 'trip')} would end after 48:00, the latest time of a project.")
    if catalogue.feed.code_page:
        notes.append(f"The feed is not in UTF-8 and was read as {catalogue.feed.code_page}: check its names.")
    return Service(sorted(journeys, key=lambda journey: (journey.seconds, journey.trip.id)), stops, notes)


def _no_service(catalogue: Catalogue, routes: Sequence[str], direction: str, date: dt.date) -> BadFile:
    names = ", ".join(routes)
    if dates := catalogue.trips_by_date(routes, direction):
        nearest = min(dates, key=lambda day: (day.weekday() != date.weekday(), abs(day - date)))
        return BadFile(
            f"Route {names} has no trips in direction {direction} on {date:%A} {date}. It runs between "
            f"{min(dates)} and {max(dates)}; try {nearest:%A} {nearest}."
        )
    if catalogue.trips_by_date(routes, None):
        return BadFile(f"Route {names} has no trips in direction {direction}. Choose the other direction.")
    return BadFile(f"Route {names} has no trips on any date. Choose another route.")


def _read_calls(feed: Feed, trips: dict[str, FeedTrip], progress: Report | None) -> dict[str, list[_Call]]:
    required = ("trip_id", "stop_id", "stop_sequence")
    optional = ("arrival_time", "departure_time", "shape_dist_traveled", "pickup_type", "drop_off_type")
    calls: dict[str, dict[float, _Call]] = {}
    rows = feed.rows("stop_times", required, optional, only=trips, progress=progress)
    for count, (number, (trip, stop, sequence, arrives, leaves, distance, on, off)) in enumerate(rows):
        if count == MAX_CALLS:
            raise BadFile(f"These routes have over {MAX_CALLS:,} stop times in a day. Choose fewer routes.")
        if math.isnan(position := _number(sequence)):
            raise bad_cell("stop_times", number, "stop_sequence", sequence, "a number")
        arrival = _seconds("stop_times", number, "arrival_time", arrives or leaves)
        departure = _seconds("stop_times", number, "departure_time", leaves or arrives)
        call = _Call(stop, arrival, departure, _number(distance), served=not _number(on) == _number(off) == 1)
        if stop and repr(calls.setdefault(trip, {}).setdefault(position, call)[:3]) != repr(call[:3]):
            expected = f"different in each call of trip '{trip}'"
            raise bad_cell("stop_times", number, "stop_sequence", sequence, expected)
    return {trip: [its[position] for position in sorted(its)] for trip, its in calls.items()}


@lru_cache(4096)
def _number(text: str) -> float:
    try:
        return parse_number(text)
    except BadValue:
        return math.nan


def _seconds(table: str, number: int, column: str, text: str) -> float:
    if parts := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
        return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3])
    try:
        return round(60 * parse_time(text)) if text else math.nan
    except BadValue:
        raise bad_cell(table, number, column, text, "a time such as 07:05:00") from None


class _Unusable(Exception):
    pass


def _journey(trip: FeedTrip, calls: list[_Call], stops: dict[str, Stop]) -> Journey:
    # Some feeds give the arrival and the departure of a long stop a row each.
    stays = [list(stay) for _, stay in itertools.groupby(calls, lambda call: call.stop)]
    calls = [
        timed[-1]._replace(arrival=timed[0].arrival, served=any(call.served for call in stay))
        for stay in stays
        if (timed := [call for call in stay if not math.isnan(call.departure)] or stay)
    ]
    served = np.flatnonzero([call.served for call in calls])
    if len(served) < 2:
        raise _Unusable("fewer than two stops")
    times = np.array([(call.arrival, call.departure) for call in calls], dtype=float)
    timed_at = np.flatnonzero(~np.isnan(times[:, 0]))
    if np.isnan(times[[0, -1]]).any():
        raise _Unusable("no time at the first or last stop")
    known = times[timed_at].ravel()
    known[1:] += 86_400 * np.cumsum(np.diff(known) < -43_200)  # 23:58, then 00:03.
    times[timed_at] = known.reshape(-1, 2)
    if (np.diff(times[timed_at[:-1], 1], append=times[-1, 0]) < 0).any():
        raise _Unusable("times that go backwards")
    for before, after in itertools.pairwise(timed_at):
        if after > before + 1:
            shares = _shares(calls[before : after + 1], stops)[1:-1, None]
            times[before + 1 : after] = times[before, 1] + shares * (times[after, 0] - times[before, 1])
    seconds = np.maximum.accumulate(np.append(times[served[:-1], 1], times[served[-1], 0]))
    return Journey(trip, tuple(calls[at].stop for at in served), tuple(map(round, seconds.tolist())))


def _shares(calls: list[_Call], stops: dict[str, Stop]) -> Floats:
    """How far along each call is: by the route's shape, else as the crow flies, else evenly."""
    crow = [feed_stops.metres(stops[a.stop], stops[b.stop]) for a, b in itertools.pairwise(calls)]
    for steps in (np.diff([call.distance for call in calls]), np.array(crow)):
        if (steps >= 0).all() and steps.sum() > 0:
            return np.append(0, np.cumsum(steps)) / steps.sum()
    return np.linspace(0, 1, len(calls))


def _in_direction(journeys: list[Journey], direction: str, stops: dict[str, Stop]) -> list[Journey]:
    """A trip without a direction is compared with one that has, or else with the longest, which gets 0."""
    usage = Counter(journey.stops for journey in journeys)
    model = max(journeys, key=lambda j: (bool(j.trip.direction), len(j.stops), usage[j.stops]))
    place = feed_stops.places(stops, usage)
    position = {place[stop]: at for at, stop in reversed(list(enumerate(model.stops)))}

    def heading(sequence: tuple[str, ...]) -> tuple[float, float]:
        return feed_stops.offset(stops[sequence[0]], stops[sequence[-1]])

    def runs_along(sequence: tuple[str, ...]) -> bool:
        shared = [position[place[stop]] for stop in sequence if place[stop] in position]
        if len(shared) > 1:
            return bool(np.sign(np.diff(shared)).sum() >= 0)
        return not np.dot(heading(sequence), heading(model.stops)) < 0

    along = {sequence: runs_along(sequence) for sequence in usage}
    wanted = direction == (model.trip.direction or "0")
    return [
        journey
        for journey in journeys
        if (journey.trip.direction == direction if journey.trip.direction else along[journey.stops] == wanted)
    ]


def _at_frequencies(feed: Feed, journeys: list[Journey]) -> list[Journey]:
    """A trip that frequencies.txt names is only a model, for one every headway up to but not at the end."""
    starts: dict[str, set[int]] = {}
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    wanted = {journey.trip.id for journey in journeys}
    for number, (trip, first, last, headway) in feed.rows("frequencies", columns, only=wanted):
        start = _seconds("frequencies", number, "start_time", first or "blank")
        end = _seconds("frequencies", number, "end_time", last or "blank")
        if not _number(headway) >= 1:
            raise bad_cell("frequencies", number, "headway_secs", headway, "a number of seconds above 0")
        end = min(end + 86_400 * (end < start), 60 * LATEST_TIME)
        starts.setdefault(trip, set()).update(
            range(int(start), int(end), round(_number(headway))) or [int(start)]
        )
        if sum(map(len, starts.values())) > MAX_TRIPS:
            raise BadFile(f"frequencies.txt makes over {MAX_TRIPS:,} trips a day. Choose fewer routes.")
    return [
        replace(journey, seconds=tuple(time - journey.seconds[0] + start for time in journey.seconds))
        for journey in journeys
        for start in starts.get(journey.trip.id, journey.seconds[:1])
    ]
