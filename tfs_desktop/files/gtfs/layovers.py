"""What a feed shows of how long vehicles rest at each place, and of how many are out at once."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solver_core import Fleet
from solver_core.rules.published_headways import LONG_HEADWAY
from tfs_desktop.files.gtfs.lines import FeedDirection, LineTrip
from tfs_desktop.files.gtfs.turning import block_turns

_SHORT_SHARE = 0.1
"""Of a place's turns in the feed's blocks: so many may be shorter than its layover, as exceptions."""
_FEWEST_TURNS = 3
"""Without blocks, fewer quick connections at a place may be chance."""
_TURNS_A_TRIP = 0.25
"""Where blocks join fewer trips, they say nothing of vehicles."""


class FleetUsage(NamedTuple):
    vehicles: int
    platform_hours: float

    def is_within(self, other: "FleetUsage") -> bool:
        return self.vehicles <= other.vehicles and self.platform_hours <= other.platform_hours + 1e-6


def shown_layovers(lines: Sequence[FeedDirection], places: Mapping[str, int], fleet: Fleet) -> dict[int, int]:
    """By place: the whole minutes that vehicles rest there today, where that is less than `fleet` asks."""
    deadheads = {(places[its.from_stop], places[its.to_stop]): its.minutes for its in fleet.turns}
    arrivals: dict[int, list[LineTrip]] = {}
    departures: dict[int, list[float]] = {}
    for line in lines:
        for trip in line.trips:
            arrivals.setdefault(places[line.stops[trip.positions[-1]].id], []).append(trip)
            departures.setdefault(places[line.stops[trip.positions[0]].id], []).append(trip.seconds[0] / 60)
    rests: dict[int, list[float]] = {}
    for turn in block_turns(lines):
        here, there = places[turn.end], places[turn.start]
        rests.setdefault(here, []).append(max(0, turn.minutes - deadheads.get((here, there), 0)))
    shown = {}
    for place, trips in arrivals.items():
        run = float(np.median([trip.seconds[-1] - trip.seconds[0] for trip in trips])) / 60
        usual = max(fleet.layover_minutes, fleet.layover_share * run)
        if len(rests.get(place, ())) >= _TURNS_A_TRIP * len(trips):
            rest = float(np.quantile(rests[place], _SHORT_SHARE, method="lower"))
        else:
            reach = {place: 0.0} | {there: its for (here, there), its in deadheads.items() if here == place}
            leaving = [time - away for there, away in reach.items() for time in departures.get(there, ())]
            rest = _evident_rest([trip.seconds[-1] / 60 for trip in trips], leaving, usual)
        if rest < usual:
            shown[place] = math.floor(rest + 1e-6)
    return shown


def _evident_rest(arrivals: Sequence[float], departures: Sequence[float], usual: float) -> float:
    """Without blocks: the rest before the next departure, if most vehicles evidently make that one.

    They do where it leaves as they arrive, or where to miss it would mean standing for a long headway more.
    """
    leaving = np.append(np.sort(departures), [np.inf, np.inf])
    following = np.searchsorted(leaving, np.array(arrivals) - 1e-6)
    rests = leaving[following] - arrivals
    is_made = (rests < 1e-6) | (leaving[following + 1] > leaving[following] + LONG_HEADWAY)
    short = rests[is_made & (rests < usual)]
    return float(short.min()) if len(short) >= max(_FEWEST_TURNS, len(arrivals) / 2) else usual


def usage_of_blocks(lines: Sequence[FeedDirection], fleet: Fleet) -> FleetUsage | None:
    """By the feed's own blocks. One may be a driver's piece, so vehicles are those that are out at once."""
    trips, turns = [trip for line in lines for trip in line.trips], list(block_turns(lines))
    if not all(trip.trip.block for trip in trips) or len(turns) < _TURNS_A_TRIP * len(trips):
        return None
    rests = {turn.before: 60 * turn.minutes for turn in turns}
    starts = np.sort([trip.seconds[0] for trip in trips])
    ends = np.sort([trip.seconds[-1] + round(rests.get(trip, 0)) for trip in trips])
    out = np.arange(1, len(trips) + 1) - np.searchsorted(ends, starts, side="right")
    minutes = (ends - starts).sum() / 60 + 2 * fleet.garage_minutes * (len(trips) - len(turns))
    return FleetUsage(max(1, int(out.max())), float(minutes) / 60)
