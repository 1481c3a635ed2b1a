"""Trains of different routes keep their distance where they enter the track between two stations."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME
from solver_core.network.instance import TripTable
from solver_core.rules.rule import clock

Section = tuple[int, int]
"""From a place to the next."""


class TrackLimit(NamedTuple):
    """Where today's trains are closer than `Network.track_minutes`, no more may be, and none closer."""

    least: float
    close_pairs: int


def shared_sections(table: TripTable) -> dict[Section, list[tuple[int, int]]]:
    """Those of several rail routes, each with the kinds that enter it and their calls there."""
    calls, sections = table.calls, defaultdict(list)
    for number, kind in enumerate(table.kinds):
        if table.instance.network.routes[kind.route].is_rail:
            places = calls.place[calls.kind_first[number] : calls.kind_first[number + 1]].tolist()
            for at, section in enumerate(pairwise(places)):
                sections[section].append((number, at))
    return {
        key: own for key, own in sections.items() if len({table.kinds[kind].route for kind, _ in own}) > 1
    }


def track_limits(today: TripTable) -> dict[Section, TrackLimit]:
    """A section that is not listed has `Network.track_minutes` and no close pair."""
    wanted, limits = today.instance.network.track_minutes, {}
    for section, calls in shared_sections(today).items():
        gaps = np.diff(today.times(calls, arriving=False))
        limits[section] = TrackLimit(float(gaps.min(initial=wanted)), int((gaps < wanted - SAME_TIME).sum()))
    return limits


def track_violations(table: TripTable, limits: dict[Section, TrackLimit]) -> Iterator[str]:
    network, place_of = table.instance.network, table.instance.geography.place_of
    names = {place: network.stops[key].name or key for key, place in place_of.items()}
    for section, calls in shared_sections(table).items():
        limit = limits.get(section, TrackLimit(network.track_minutes, 0))
        gaps = np.diff(times := table.times(calls, arriving=False))
        if (
            gaps.min() < limit.least - SAME_TIME
            or (gaps < network.track_minutes - SAME_TIME).sum() > limit.close_pairs
        ):
            way = " to ".join(names[place] for place in section)
            yield f"Two trains leave {gaps.min():.3g} min apart from {way}, at {clock(times[gaps.argmin()])}."
