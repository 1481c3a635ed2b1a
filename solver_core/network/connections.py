"""Connections between two directions at a place: which of today's are timed, and how well one is kept."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from solver_core.network.compiled import compiled
from solver_core.network.data import Connection, Network
from solver_core.network.instance import NetworkInstance, TripTable
from solver_core.network.results import CONNECTING_MINUTES, ConnectionFigures

TIMED_HEADWAY = 20.0
"""A route that runs more often needs no timing to be caught."""
LONGEST_WAIT = 60.0

Calls = list[tuple[int, int]]


def calls_of(table: TripTable, link: Connection) -> tuple[Calls, Calls, float]:
    """The arriving calls, the departing ones, and the minutes that the change takes."""
    geography = table.instance.geography
    place = geography.place_of[link.stop]
    return (
        list(table.calls_at(link.from_route, link.from_direction, place, arriving=True)),
        list(table.calls_at(link.to_route, link.to_direction, place, arriving=False)),
        float(geography.change_minutes[place]),
    )


def connection_figures(table: TripTable, link: Connection) -> ConnectionFigures:
    arriving, leaving, change = calls_of(table, link)
    return _figures(table.times(arriving, arriving=True), table.times(leaving, arriving=False), change)


def _figures(arrivals: Floats, departures: Floats, change: float) -> ConnectionFigures:
    return ConnectionFigures(len(arrivals), *connecting(arrivals, departures, change))


@compiled
def connecting(arrivals: Floats, departures: Floats, change: float) -> tuple[int, float]:
    """How many of the arrivals connect, and their mean wait. Both times are in order."""
    at, count, waits = 0, 0, 0.0
    for arrival in arrivals:
        while at < len(departures) and departures[at] < arrival + change - SAME_TIME:
            at += 1
        wait = min(departures[at] - arrival, LONGEST_WAIT) if at < len(departures) else LONGEST_WAIT
        count, waits = count + (wait <= CONNECTING_MINUTES + SAME_TIME), waits + wait
    return count, waits / max(len(arrivals), 1)


def timed_connections(network: Network) -> tuple[Connection, ...]:
    """Today's, each with today's share.

    One is timed where a transfer of 0 minutes is stated, or where a direction that runs every 20 minutes or
    less often leaves within 10 of most of another route's arrivals. Of the stops that two directions share,
    it is at the one where most connect and, of those, where most routes meet.
    """
    instance = NetworkInstance(network)
    table, geography = TripTable(instance, instance.whole_day(instance.today)), instance.geography
    stated = {geography.place_of[each.to_stop] for each in network.transfers if not each.minutes}
    key_of = {place: key for key, place in reversed(geography.place_of.items())}
    found: dict[tuple[str, ...], tuple[tuple[float, ...], Connection]] = {}
    for place, arrivals, departures in _meetings(table):
        for (feeder, arrives), (onward, leaves) in product(arrivals.items(), departures.items()):
            figures = _figures(arrives, leaves, geography.change_minutes[place])
            share = figures.connecting / figures.arrivals
            is_rare = len(leaves) > 1 and np.median(np.diff(leaves)) >= TIMED_HEADWAY - SAME_TIME
            if feeder[0] != onward[0] and share > (0 if place in stated else 0.5 if is_rare else 1):
                names = dict(
                    zip(
                        ("from_route", "from_direction", "to_route", "to_direction"),
                        feeder + onward,
                        strict=True,
                    )
                )
                merit = place in stated, share, len(arrivals) + len(departures)
                if merit > found.get(feeder + onward, ((),))[0]:
                    found[feeder + onward] = (
                        merit,
                        Connection(stop=key_of[place], share=share, riders=0, **names),
                    )
    return tuple(link for _, link in found.values())


Times = dict[tuple[str, str], Floats]


def _meetings(table: TripTable) -> Iterator[tuple[int, Times, Times]]:
    """Each place that several routes serve, with the arrivals and the departures of each direction."""
    calls = table.calls
    served: dict[int, dict[tuple[str, str], None]] = defaultdict(dict)
    for number, kind in enumerate(table.kinds):
        for place in calls.place[calls.kind_first[number] : calls.kind_first[number + 1]].tolist():
            served[place][kind.route, kind.direction] = None
    for place, directions in served.items():
        if len({route for route, _ in directions}) > 1:
            arrivals, departures = (
                {
                    direction: times
                    for direction in directions
                    if len(
                        times := table.times(
                            table.calls_at(*direction, place, arriving=arriving), arriving=arriving
                        )
                    )
                }
                for arriving in (True, False)
            )
            yield place, arrivals, departures
