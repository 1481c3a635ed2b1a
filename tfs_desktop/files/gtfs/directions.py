"""Which way each trip runs, where the feed does not say, and what to call the two ways."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from tfs_desktop.files.gtfs.lines import Branch
from tfs_desktop.files.gtfs.stops import Stop, metres, offset, places, station_name
from tfs_desktop.files.gtfs.timed_trips import TimedTrip
from tfs_desktop.project.values import name_key

_ACROSS_THE_STREET_METRES = 150
_LOOP_METRES = 300
"""A line that ends this near its start is a loop."""
_LONGEST_NAME = 28
_COMPASS = ("East", "North", "West", "South")


def split(
    journeys: Sequence[TimedTrip], stops: Mapping[str, Stop], *, doubt_feed: bool
) -> tuple[dict[str, list[TimedTrip]], list[str]]:
    """The journeys by direction_id, and a note if any was not the feed's.

    A trip without a direction is compared with one that has, or else with the longest, which gets 0.
    With `doubt_feed`, so is every trip if the feed gives them all the same.
    """
    given = {journey.trip.direction for journey in journeys}
    doubted = doubt_feed and len(given) == 1
    ways = {journey: journey.trip.direction for journey in journeys}
    if doubted or "" in given:
        usage = Counter(journey.stops for journey in journeys)
        model = max(journeys, key=lambda j: (bool(j.trip.direction), len(j.stops), usage[j.stops]))
        same = model.trip.direction or "0"
        place = places(stops, usage)
        along = {sequence: _runs_along(sequence, model.stops, stops, place) for sequence in usage}
        for journey in journeys:
            if doubted or not journey.trip.direction:
                ways[journey] = same if along[journey.stops] else str(1 - int(same))
    notes = []
    if "" in given:
        notes.append(
            "The feed gives some trips no direction, so theirs was told from the order of their stops."
        )
    elif set(ways.values()) != given:
        notes.append(
            "The feed gives all trips one direction; the two were told from the order of their stops."
        )
    return {way: [j for j in journeys if ways[j] == way] for way in sorted(set(ways.values()))}, notes


def _runs_along(
    sequence: tuple[str, ...], model: tuple[str, ...], stops: Mapping[str, Stop], place: Mapping[str, str]
) -> bool:
    """Whether more of its steps go forward along the model than backward."""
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
    steps = [(a, b) for a, b in itertools.pairwise(shared) if a != b]
    if steps:
        return sum((a, b) in ahead for a, b in steps) >= sum((b, a) in ahead for a, b in steps)
    own, other = (offset(stops[its[0]], stops[its[-1]]) for its in (sequence, model))
    return not np.dot(own, other) < 0


def names(branches: Mapping[str, Branch], published: Mapping[str, str]) -> dict[str, str]:
    """By direction_id: the feed's own names, else where each goes, else its heading, else its number."""
    candidates = (
        {way: _most_common([t.journey.trip.direction_name for t in b.trips]) for way, b in branches.items()},
        {way: published.get(way, "") + "bound" * (published.get(way) in _COMPASS) for way in branches},
        {way: _destination(branch) for way, branch in branches.items()},
        {way: _heading(branch) for way, branch in branches.items()},
    )
    for number, its in enumerate(candidates):
        fits = all(name and (number == 0 or len(name) <= _LONGEST_NAME) for name in its.values())
        if fits and len(set(map(name_key, its.values()))) == len(its):
            return its
    return {way: f"Direction {way}" for way in branches}


def _most_common(texts: Sequence[str]) -> str:
    return Counter(texts).most_common(1)[0][0]


def _destination(branch: Branch) -> str:
    first, last = branch.stops[0], branch.stops[-1]
    is_loop = first.id in last.station.split("; ") or metres(first, last) <= _LOOP_METRES
    return "Loop" if is_loop and len(branch.stops) > 2 else f"To {station_name(last) or last.id}"


def _heading(branch: Branch) -> str:
    east, north = offset(branch.stops[0], branch.stops[-1])
    if not math.hypot(east, north) > _LOOP_METRES:
        return ""
    return f"{_COMPASS[round(math.atan2(north, east) / (math.pi / 2)) % 4]}bound"
