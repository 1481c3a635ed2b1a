"""Which way each trip runs, where the feed does not say, and what to call the two ways."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

import numpy as np

from tfs_desktop.files.gtfs.lines import FeedDirection
from tfs_desktop.files.gtfs.stops import Stop, metres, offset, places, station_name
from tfs_desktop.files.gtfs.timed_trips import PublishedTrip
from tfs_desktop.project.values import counted, listed, name_key

StopIds = tuple[str, ...]

_ACROSS_THE_STREET_METRES = 150
_LOOP_METRES = 300
"""A line that ends this near its start is a loop."""
_MOST = 0.5
"""The agreement, against its own direction and with the other, at which a trip is taken to be mislabelled."""
_HINT = 1e-6
_OTHER = {"0": "1", "1": "0"}
_LONGEST_NAME = 28
_COMPASS = ("East", "North", "West", "South")


def split(
    trips: Sequence[PublishedTrip], stops: Mapping[str, Stop], routes: Sequence[str]
) -> tuple[dict[str, list[PublishedTrip]], list[str]]:
    """The trips by the way that they run, which goes by the first route's direction_id; and notes."""
    compare = partial(_agreement, stops=stops, place=places(stops, {trip.stops for trip in trips}))
    ways: dict[PublishedTrip, str] = {}
    notes = []
    for route in routes:
        if its := [trip for trip in trips if trip.trip.route == route]:
            own, note = _ways_of_route(its, compare)
            agreement = sum(
                compare(sequence, model) * (1 if way == other else -1)
                for way, sequence in _models(own).items()
                for other, model in _models(ways).items()
            )
            ways |= {trip: _OTHER[way] if agreement < 0 else way for trip, way in own.items()}
            notes += note
    by_way = {way: [trip for trip in trips if ways[trip] == way] for way in sorted(set(ways.values()))}
    return by_way, list(dict.fromkeys(notes))


def _ways_of_route(
    trips: Sequence[PublishedTrip], compare: Callable[[StopIds, StopIds], float]
) -> tuple[dict[PublishedTrip, str], list[str]]:
    """A trip keeps its direction_id unless it runs against the other trips that have it."""
    given = {trip: trip.trip.direction for trip in trips if trip.trip.direction}
    models = _models(given) or _models(dict.fromkeys(trips, "0"))

    @cache
    def way_of(sequence: StopIds, label: str) -> str:
        first, second = (compare(sequence, models[way]) if way in models else 0 for way in "01")
        if not label:
            return "0" if first > second else "1" if second > first else min(models)
        own, other = (first, second) if label == "0" else (second, first)
        is_against = own < 0 if len(models) == 1 else own <= -_MOST and other >= _MOST
        return _OTHER[label] if is_against else label

    ways = {trip: way_of(trip.stops, trip.trip.direction) for trip in trips}
    notes = []
    if len(given) < len(trips):
        notes.append(
            "The feed gives some trips no direction, so theirs was told from the order of their stops."
        )
    if turned := [trip.trip.id for trip in given if ways[trip] != given[trip]]:
        notes.append(
            f"The direction_id of {counted(len(turned), 'trip')} is not the way that the stops are served, "
            f"so the order of stops was followed: {listed(dict.fromkeys(turned), 3)}."
        )
    return ways, notes


def _models(ways: Mapping[PublishedTrip, str]) -> dict[str, StopIds]:
    """For each way, the sequence of stops that makes the most calls."""
    uses = Counter((way, trip.stops) for trip, way in ways.items())
    busiest_first = sorted(uses, key=lambda key: -uses[key] * len(key[1]))
    return dict(reversed(busiest_first))


def _agreement(
    sequence: StopIds, model: StopIds, stops: Mapping[str, Stop], place: Mapping[str, str]
) -> float:
    """The share of its steps that go forward along the model, less the share that go backward.

    Where the two share no step, their headings give a hint, which is too small to outweigh any step.
    """
    ahead = {(place[a], place[b]) for at, a in enumerate(model) for b in model[at + 1 :]}
    on_model = {place[stop] for stop in model}

    def counterpart(stop: str) -> str | None:
        if place[stop] in on_model:
            return place[stop]
        near = [
            (away, key)
            for key in model
            if (away := metres(stops[stop], stops[key])) <= _ACROSS_THE_STREET_METRES
        ]
        return place[min(near)[1]] if near else None

    shared = list(filter(None, map(counterpart, sequence)))
    if steps := [(a, b) for a, b in itertools.pairwise(shared) if a != b]:
        return sum(((a, b) in ahead) - ((b, a) in ahead) for a, b in steps) / (len(sequence) - 1)
    own, other = (offset(stops[its[0]], stops[its[-1]]) for its in (sequence, model))
    return -_HINT if np.dot(own, other) < 0 else _HINT


def names(lines: Mapping[str, FeedDirection], published: Mapping[str, str]) -> dict[str, str]:
    """By direction_id: the feed's own names, else where each goes, else its heading, else its number."""
    candidates = (
        {way: _most_common([t.trip.direction_name for t in b.trips]) for way, b in lines.items()},
        {way: published.get(way, "") + "bound" * (published.get(way) in _COMPASS) for way in lines},
        {way: _destination(line) for way, line in lines.items()},
        {way: _heading(line) for way, line in lines.items()},
    )
    for number, its in enumerate(candidates):
        fits = all(name and (number == 0 or len(name) <= _LONGEST_NAME) for name in its.values())
        if fits and len(set(map(name_key, its.values()))) == len(its):
            return its
    return {way: f"Direction {way}" for way in lines}


def _most_common(texts: Sequence[str]) -> str:
    return Counter(texts).most_common(1)[0][0]


def _destination(line: FeedDirection) -> str:
    first, last = line.ends
    is_loop = first.id in last.station.split("; ") or metres(first, last) <= _LOOP_METRES
    return "Loop" if is_loop and len(line.stops) > 2 else f"To {station_name(last) or last.id}"


def _heading(line: FeedDirection) -> str:
    east, north = offset(*line.ends)
    if not math.hypot(east, north) > _LOOP_METRES:
        return ""
    return f"{_COMPASS[round(math.atan2(north, east) / (math.pi / 2)) % 4]}bound"
