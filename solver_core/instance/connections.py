"""What it means that two directions connect at a place, for a route alone and for a network."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import product
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints

CONNECTING_MINUTES = 10.0
"""A departure so soon after an arrival connects with it."""
CHANGE_MINUTES = 2.0
"""What a rider needs to change, where nothing else is said."""
TIMED_HEADWAY = 20.0
"""A route that runs more often needs no timing to be caught."""

Place = TypeVar("Place", bound=Hashable)
Way = tuple[str, str]
"""A route and one of its directions."""


class Meeting(NamedTuple, Generic[Place]):
    """Today's calls at a place, each direction's in order of time."""

    place: Place
    arrivals: Mapping[Way, Floats]
    departures: Mapping[Way, Floats]
    change_minutes: float
    is_stated: bool
    """Whether a transfer of 0 minutes is."""


def onward(arrivals: Floats, departures: Floats, change: float) -> tuple[Ints, Ints]:
    """For each arrival, the slice of the departures that connect with it. Those must be in order."""
    since = np.searchsorted(departures, arrivals + change - SAME_TIME)
    until = np.searchsorted(departures, arrivals + CONNECTING_MINUTES + SAME_TIME, side="right")
    return since, np.maximum(since, until)


def connects(arrivals: Floats, departures: Floats, change: float) -> Flags:
    since, until = onward(arrivals, departures, change)
    return since < until


def timed_meetings(
    meetings: Iterable[Meeting[Place]], route: str | None = None
) -> dict[tuple[Way, Way], tuple[Meeting[Place], float]]:
    """By feeder and onward direction: where they are timed, and the share of the arrivals that connect.

    They are timed where a transfer of 0 minutes is stated, or where a direction that runs every 20 minutes or
    less often leaves within 10 of most of another route's arrivals. Of the places that the two share, it is
    at the one where most connect and, of those, where most routes meet. With a `route`, only its own.
    """
    found: dict[tuple[Way, Way], tuple[Meeting[Place], float]] = {}
    merits: dict[tuple[Way, Way], tuple[float, ...]] = {}
    for meeting in meetings:
        _, arrivals, departures, change, is_stated = meeting
        rare = [way for way, times in departures.items() if is_stated or _is_rare(times)]
        for pair in product(arrivals, rare):
            if pair[0][0] != pair[1][0] and route in (None, pair[0][0], pair[1][0]):
                share = float(connects(arrivals[pair[0]], departures[pair[1]], change).mean())
                merit = is_stated, share, len(arrivals) + len(departures)
                if share > (0 if is_stated else 0.5) and merit > merits.get(pair, ()):
                    found[pair], merits[pair] = (meeting, share), merit
    return found


def _is_rare(departures: Floats) -> bool:
    return len(departures) > 1 and bool(np.median(np.diff(departures)) >= TIMED_HEADWAY - SAME_TIME)
