"""The lines that a day's trips can be laid along: one, or one for each branch."""

import itertools
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs import ordering
from tfs_desktop.files.gtfs.calls import Call
from tfs_desktop.files.gtfs.stops import Stop, metres, places
from tfs_desktop.files.gtfs.timed_trips import TimedTrip
from tfs_desktop.project.checks.sense import MAX_PATTERNS, MAX_STOPS
from tfs_desktop.project.values import counted

REVISIT = "#"
"""A stop that the line comes back to needs a second ID: its own, with this and the number of the visit."""

_COUNTERPART_METRES = 300

BRANCHES_EXPLAINED = (
    "These trips do not all follow one line: they part ways, and no one order of stops fits them all. "
    "A project plans one branch at a time."
)


@dataclass(frozen=True, eq=False)
class LineTrip:
    """A journey, or the part of it that lies on the line."""

    journey: TimedTrip
    positions: tuple[int, ...]
    """Its stops, as indices into the line's."""
    calls: tuple[Call, ...]
    seconds: tuple[int, ...]

    @property
    def no_pickup(self) -> tuple[int, ...]:
        """As positions. Nobody gets on at the last stop anyway."""
        return tuple(
            at for at, call in zip(self.positions[:-1], self.calls, strict=False) if not call.picks_up
        )

    @property
    def no_drop_off(self) -> tuple[int, ...]:
        return tuple(
            at for at, call in zip(self.positions[1:], self.calls[1:], strict=True) if not call.drops_off
        )

    @property
    def whole(self) -> bool:
        return len(self.positions) == len(self.journey.stops)


@dataclass(frozen=True, eq=False)
class Branch:
    stops: list[Stop]
    """`station` lists the IDs of the station and of its other platforms."""
    trips: list[LineTrip]
    only_here: list[str]
    """The names of the stops that some other branch lacks."""

    def __str__(self) -> str:
        ends = [stop.name or stop.id for stop in (self.stops[0], self.stops[-1])]
        own = [name for name in self.only_here if name not in ends]
        via = f" via {own[len(own) // 2]}" if own else ""
        trips = counted(sum(trip.whole for trip in self.trips), "trip")
        return f"{ends[0]} to {ends[1]}{via}: {counted(len(self.stops), 'stop')}, {trips}"


def first_visit(stop_id: str, stop_ids: Collection[str]) -> str:
    base, _, visit = stop_id.rpartition(REVISIT)
    return base if visit.isdecimal() and base in stop_ids else stop_id


def find_branches(journeys: Sequence[TimedTrip], known: Mapping[str, Stop]) -> list[Branch]:
    """The journeys run in one direction. The busiest branch comes first."""
    sequences = {journey.stops for journey in journeys}
    served = {stop: known[stop] for sequence in sequences for stop in sequence}
    place = places(served, sequences)
    at_places = {sequence: tuple(place[stop] for stop in sequence) for sequence in sorted(sequences)}
    used = {place[stop] for sequence in sequences for stop in sequence}
    if len(used) > MAX_STOPS or len(set(at_places.values())) > MAX_PATTERNS:
        raise BadFile(
            f"These routes have {counted(len(used), 'stop')} and "
            f"{counted(len(sequences), 'pattern')}; a project "
            f"holds {MAX_STOPS:,} and {MAX_PATTERNS}. Choose only routes that share one line."
        )
    paths = ordering.as_paths(dict.fromkeys(at_places.values()))
    stop_at = {place[key]: stop for key, stop in sorted(served.items())}
    orders = ordering.branches(
        Counter(paths[at_places[journey.stops]] for journey in journeys),
        lambda first, second: metres(stop_at[first], stop_at[second]),
    )
    everywhere = set.intersection(*map(set, orders))
    branches = []
    for order in orders:
        fits = {sequence: _fit(paths[at_places[sequence]], order) for sequence in sequences}
        trips, platforms = [], [Counter[Stop]() for _ in order]
        for journey in journeys:
            if len(fit := fits[journey.stops]) > 1:
                calls, positions = zip(*fit, strict=True)
                seconds = tuple(journey.seconds[call] for call in calls)
                trips.append(LineTrip(journey, positions, tuple(journey.calls[c] for c in calls), seconds))
                for call, position in fit:
                    platforms[position][served[journey.stops[call]]] += 1
                    for other in journey.calls[call].other_platforms:
                        platforms[position][known[other]] += 0
        stops = _line_stops(platforms)
        own = [
            stop.name or stop.id for stop, visit in zip(stops, order, strict=True) if visit not in everywhere
        ]
        branches.append(Branch(stops, trips, own))
    return branches


def paired(branches: Mapping[str, Sequence[Branch]]) -> list[dict[str, Branch]]:
    """What can be planned, by direction: each branch, with the other direction's that is most alike."""
    routes: list[dict[str, Branch]] = []
    for way, its in branches.items():
        for branch in its:
            route = {
                other: branch if other == way else max(others, key=partial(_likeness, branch))
                for other, others in branches.items()
            }
            if route not in routes:
                routes.append(route)
    return sorted(routes, key=lambda route: -sum(t.whole for b in route.values() for t in b.trips))


def _likeness(first: Branch, second: Branch) -> float:
    """The share of their stops that have a counterpart in the other."""
    near = np.array(
        [[a.id == b.id or metres(a, b) < _COUNTERPART_METRES for b in second.stops] for a in first.stops]
    )
    return float(near.any(axis=0).sum() + near.any(axis=1).sum()) / sum(near.shape)


def _fit(path: ordering.Path, order: list[ordering.Visit]) -> list[tuple[int, int]]:
    """Each call that lies on the line, and where."""
    positions = [order.index(visit) if visit in order else -1 for visit in path]
    if all(before < after for before, after in itertools.pairwise([-1, *positions])):
        return list(enumerate(positions))
    return ordering.common([place for place, _ in path], [place for place, _ in order])


def _line_stops(platforms: list[Counter[Stop]]) -> list[Stop]:
    """Each takes the ID of its busiest platform."""
    stops, visits = [], Counter[str]()
    for calls in platforms:
        main, *others = (stop for stop, _ in calls.most_common())
        visits[main.id] += 1
        again = visits[main.id] > 1
        aliases = [main.station, *(stop.id for stop in others), main.id if again else ""]
        own_id = f"{main.id}{REVISIT}{visits[main.id]}" if again else main.id
        stops.append(main._replace(id=own_id, station="; ".join(filter(None, aliases))))
    return stops
