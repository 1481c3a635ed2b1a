"""How vehicles get from one trip to the next. GTFS does not say, and without it each would need its own."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from solver_core import Turn
from tfs_desktop.files.gtfs.lines import Branch, first_visit
from tfs_desktop.files.gtfs.stops import Stop, metres, places, station_name

_SAME_TERMINAL_METRES = 500
_DETOUR = 1.3
"""Of a road over the straight line."""
_STRANDED_SHARE = 0.25
"""Where more of the trips that end at a place have none to leave on, their vehicles must run on empty."""


def with_stations(branches: Mapping[str, Branch]) -> dict[str, Branch]:
    """Gives a station to the stops that are one place though the feed does not say so.

    They lie in the two directions, or at the two ends of a loop. The station is their name: the other's ID
    would make imported counts match both.
    """
    lines = [[first_visit(s.id, [stop.id for stop in b.stops]) for s in b.stops] for b in branches.values()]
    stops = {
        key: stop._replace(station="")
        for keys, branch in zip(lines, branches.values(), strict=True)
        for key, stop in zip(keys, branch.stops, strict=True)
    }
    groups: dict[str, list[str]] = {}
    for key, place in places(stops, [part for keys in lines for part in (keys[1:], keys[:-1])]).items():
        groups.setdefault(place, []).append(key)
    entries = {stop.id: _entries(stop) for branch in branches.values() for stop in branch.stops}
    taken = set().union(*entries.values())
    station: dict[str, str] = {}
    for keys in groups.values():
        if not set.intersection(*(entries[key] for key in keys)):
            name = station_name(stops[keys[0]]).replace(";", ",")
            name = f"{name} ({keys[0]})" if name in taken else name
            taken.add(name)
            station |= dict.fromkeys(keys, name)
    return {
        way: replace(
            branch,
            stops=[
                stop._replace(station="; ".join(filter(None, (station.get(key), stop.station))))
                for key, stop in zip(keys, branch.stops, strict=True)
            ],
        )
        for keys, (way, branch) in zip(lines, branches.items(), strict=True)
    }


def _entries(stop: Stop) -> set[str]:
    return {stop.id, *filter(None, stop.station.split("; "))}


def empty_runs(branches: Sequence[Branch], stations: Mapping[str, str]) -> list[Turn]:
    """From a terminal's arrival stop to its departure stop, and back from where vehicles would pile up."""
    stops = {stop.id: stop for branch in branches for stop in branch.stops}
    place = {stop: stations.get(stop, stop) for stop in stops}
    ends, starts = (
        Counter(branch.stops[trip.positions[at]].id for branch in branches for trip in branch.trips)
        for at in (-1, 0)
    )

    def join(first: str, second: str) -> None:
        kept, gone = place[first], place[second]
        place.update({stop: kept for stop in place if place[stop] == gone})

    for there, back in itertools.permutations(branches, 2):
        join(there.stops[-1].id, back.stops[0].id)  # The solver takes this for granted.
    # One stop stands for each place.
    last, first = (
        {place[stop]: stop for stop, _ in reversed(its.most_common())}.values() for its in (ends, starts)
    )
    apart = {(a, b): metres(stops[a], stops[b]) for a in last for b in first if place[a] != place[b]}
    links = [link for link in apart if apart[link] <= _SAME_TERMINAL_METRES]
    for link in links:
        join(*link)
    arrivals, departures = (Counter(place[stop] for stop in its.elements()) for its in (ends, starts))
    spare, wanted = arrivals - departures, departures - arrivals
    stranded = {at for at in spare if spare[at] > max(1, _STRANDED_SHARE * arrivals[at])}
    for end, start in sorted(apart, key=lambda link: np.nan_to_num(apart[link], nan=math.inf)):
        if place[end] in stranded and (moved := min(spare[place[end]], wanted[place[start]])):
            links.append((end, start))
            spare[place[end]] -= moved
            wanted[place[start]] -= moved
    return [Turn(from_stop=a, to_stop=b, minutes=_minutes(apart[a, b], branches)) for a, b in links]


def _minutes(away: float, branches: Sequence[Branch]) -> float:
    """At the speed of the longest trips, and no longer than they take."""
    branch, trip = max(((b, t) for b in branches for t in b.trips), key=lambda its: len(its[1].positions))
    run = float(
        np.median([t.seconds[-1] - t.seconds[0] for t in branch.trips if t.positions == trip.positions])
    )
    length = sum(metres(branch.stops[a], branch.stops[b]) for a, b in itertools.pairwise(trip.positions))
    share = _DETOUR * away / length if length > 0 and away >= 0 else 1
    return math.ceil(min(1, share) * run / 60)
