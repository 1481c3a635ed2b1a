"""Which stops are one place to a vehicle, so that it can end a trip at one and start its next at another."""

from collections.abc import Sequence

from solver_core.data.line import Line


def places_of(lines: Sequence[Line]) -> dict[str, int]:
    """A number for each stop. Stops with one ID, or at one station, share it.

    Of two directions, each also ends where the other begins. With branches that tells a place only where
    one last stop and one first stop are left without a partner.
    """
    place = {stop: {stop} for line in lines for stop in line.stops}

    def join(stop: str, other: str) -> None:
        joined = place[stop] | place[other]
        place.update(dict.fromkeys(joined, joined))

    stations: dict[str, str] = {}
    for line in lines:
        for stop, station in line.stations.items():
            join(stop, stations.setdefault(station, station if station in place else stop))
    for there, back in (lines, lines[::-1]) if len(lines) == 2 else ():
        ends = {min(place[there.stops[stop]]) for stop in there.topology.last_stops}
        starts = {min(place[back.stops[stop]]) for stop in back.topology.first_stops}
        if len(ends - starts) == len(starts - ends) == 1:
            join(*(ends ^ starts))
    numbers: dict[str, int] = {}
    return {stop: numbers.setdefault(min(stops), len(numbers)) for stop, stops in place.items()}
