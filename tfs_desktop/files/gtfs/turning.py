"""How vehicles get from one trip to the next. GTFS does not say, and without it each would need its own."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver_core import Deadhead
from tfs_desktop.files.gtfs.lines import FeedDirection, LineTrip, first_visit
from tfs_desktop.files.gtfs.stops import Stop, metres, places, station_name

_SAME_TERMINAL_METRES = 500
_DETOUR = 1.3
"""Of a road over the straight line."""
_LONGEST_TURN_MINUTES = 60
"""After a longer gap in a block, the vehicle has been to the garage or on another route."""
_STRANDED_SHARE = 0.25
"""Where more of the trips that end at a place have none to leave on, their vehicles must run on empty."""


class BlockTurn(NamedTuple):
    """From one trip of a block of the feed to its next."""

    before: LineTrip
    end: str
    start: str
    minutes: float


def with_stations(lines: Mapping[str, FeedDirection]) -> dict[str, FeedDirection]:
    """Gives a station to the stops that are one place though the feed does not say so.

    They lie in the two directions, or at the two ends of a loop. The station is their name: the other's ID
    would make imported counts match both.
    """
    ids = [[first_visit(s.id, [stop.id for stop in b.stops]) for s in b.stops] for b in lines.values()]
    stops = {
        key: stop._replace(station="")
        for keys, line in zip(ids, lines.values(), strict=True)
        for key, stop in zip(keys, line.stops, strict=True)
    }
    groups: dict[str, list[str]] = {}
    for key, place in places(stops, [part for keys in ids for part in (keys[1:], keys[:-1])]).items():
        groups.setdefault(place, []).append(key)
    entries = {stop.id: _entries(stop) for line in lines.values() for stop in line.stops}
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
            line,
            stops=[
                stop._replace(station="; ".join(filter(None, (station.get(key), stop.station))))
                for key, stop in zip(keys, line.stops, strict=True)
            ],
        )
        for keys, (way, line) in zip(ids, lines.items(), strict=True)
    }


def _entries(stop: Stop) -> set[str]:
    return {stop.id, *filter(None, stop.station.split("; "))}


def deadheads(lines: Sequence[FeedDirection], places: Mapping[str, int]) -> list[Deadhead]:
    """Those that the feed's blocks make, those across a terminal, and back from where vehicles would pile up.

    `places` numbers the stops, alike where a vehicle can turn between them without one.
    """
    stops = {stop.id: stop for line in lines for stop in line.stops}
    place = dict(places)
    ends, starts = (
        Counter(line.stops[trip.positions[at]].id for line in lines for trip in line.trips) for at in (-1, 0)
    )

    def join(first: str, second: str) -> None:
        kept, gone = place[first], place[second]
        place.update({stop: kept for stop in place if place[stop] == gone})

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
    minutes = {link: _minutes(apart[link], lines) for link in links}
    stands_for = {(places[a], places[b]): (a, b) for a, b in apart}
    for _, end, start, gap in block_turns(lines):
        if run := stands_for.get((places[end], places[start])):
            minutes[run] = min(minutes.get(run, _minutes(apart[run], lines)), math.floor(gap))
    return [Deadhead(from_stop=a, to_stop=b, minutes=its) for (a, b), its in minutes.items()]


def block_turns(lines: Sequence[FeedDirection]) -> Iterator[BlockTurn]:
    blocked = [(trip, line.stops) for line in lines for trip in line.trips if trip.trip.block]
    blocked.sort(key=lambda its: (its[0].trip.block, its[0].seconds[0]))
    for (before, here), (after, there) in itertools.pairwise(blocked):
        gap = (after.seconds[0] - before.seconds[-1]) / 60
        if before.trip.block == after.trip.block and 0 <= gap < _LONGEST_TURN_MINUTES:
            yield BlockTurn(before, here[before.positions[-1]].id, there[after.positions[0]].id, gap)


def _minutes(away: float, lines: Sequence[FeedDirection]) -> float:
    """At the speed of the longest trips, and no longer than they take."""
    line, trip = max(((b, t) for b in lines for t in b.trips), key=lambda its: len(its[1].positions))
    run = float(
        np.median([t.seconds[-1] - t.seconds[0] for t in line.trips if t.positions == trip.positions])
    )
    length = sum(metres(line.stops[a], line.stops[b]) for a, b in itertools.pairwise(trip.positions))
    share = _DETOUR * away / length if length > 0 and away >= 0 else 1
    return math.ceil(min(1, share) * run / 60)
