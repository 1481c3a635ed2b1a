"""Connections between two directions at a place: which of today's are timed, and how well one is kept."""

from collections import defaultdict
from collections.abc import Iterator

from solver_core.arrays import SAME_TIME, Floats
from solver_core.instance.connections import CONNECTING_MINUTES, Meeting, timed_meetings
from solver_core.network.compiled import compiled
from solver_core.network.data import Connection, Network
from solver_core.network.instance import NetworkInstance, TripTable
from solver_core.network.results import ConnectionFigures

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
    arrivals, departures = table.times(arriving, arriving=True), table.times(leaving, arriving=False)
    return ConnectionFigures(len(arrivals), *connecting(arrivals, departures, change))


@compiled
def connecting(arrivals: Floats, departures: Floats, change: float) -> tuple[int, float]:
    """How many of the arrivals `connects` counts, and their mean wait. Both times are in order."""
    at, count, waits = 0, 0, 0.0
    for arrival in arrivals:
        while at < len(departures) and departures[at] < arrival + change - SAME_TIME:
            at += 1
        wait = min(departures[at] - arrival, LONGEST_WAIT) if at < len(departures) else LONGEST_WAIT
        count, waits = count + (wait <= CONNECTING_MINUTES + SAME_TIME), waits + wait
    return count, waits / max(len(arrivals), 1)


def timed_connections(network: Network) -> tuple[Connection, ...]:
    """Today's, each with today's share."""
    instance = NetworkInstance(network)
    key_of = {place: key for key, place in reversed(instance.geography.place_of.items())}
    found = timed_meetings(_meetings(TripTable(instance, instance.whole_day(instance.today))))
    return tuple(
        Connection(
            stop=key_of[meeting.place],
            from_route=feeder[0],
            from_direction=feeder[1],
            to_route=onward[0],
            to_direction=onward[1],
            share=share,
        )
        for (feeder, onward), (meeting, share) in found.items()
    )


def _meetings(table: TripTable) -> Iterator[Meeting[int]]:
    """At each place that several routes serve."""
    network, geography = table.instance.network, table.instance.geography
    stated = {geography.place_of[each.to_stop] for each in network.transfers if not each.minutes}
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
            yield Meeting(place, arrivals, departures, geography.change_minutes[place], place in stated)
