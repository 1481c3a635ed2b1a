"""A network made ready: its routes' instances, its places, and tables of the trips that may run."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.data.line import Trip
from solver_core.data.problem import Problem
from solver_core.data.route import Route
from solver_core.data.rules import BudgetUnit
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.period import Period
from solver_core.instance.service import Service
from solver_core.network.data import Network, Timetables
from solver_core.network.geography import Geography
from solver_core.rules.timed_connection import TimedConnection


class RouteTrip(NamedTuple):
    route: str
    direction: str
    trip: Trip


class TripKind(NamedTuple):
    """Trips of one kind differ only in their times."""

    route: str
    direction: str
    pattern: str
    vehicle: str

    @classmethod
    def of(cls, each: RouteTrip) -> "TripKind":
        return cls(each.route, each.direction, each.trip.pattern, each.trip.vehicle)


class CallTable(NamedTuple):
    """Trips for compiled code. Kind k has the calls `kind_first[k]:kind_first[k + 1]`."""

    kind: Ints
    """For each trip, as is `first`: where its times begin in `leaves` and `arrives`."""
    first: Ints
    leaves: Floats
    arrives: Floats
    kind_first: Ints
    place: Ints
    """For each call of a kind, as are `boards` and `alights`."""
    boards: Flags
    alights: Flags


class NetworkInstance:
    def __init__(self, network: Network) -> None:
        self.network, self.geography = network, Geography(network)
        self.routes = {name: Instance(_unlimited(member.route)) for name, member in network.routes.items()}
        self.terminal_of, self.terminals = self.geography.terminals(self.routes)
        self.system = self._systems()
        """By route: 0 on the road, and a number for each group of rail routes that share track."""
        self.today: Timetables = {
            name: dict(zip(route.names, route.today, strict=True)) for name, route in self.routes.items()
        }

    def _systems(self) -> dict[str, int]:
        system, owner = dict.fromkeys(self.routes, 0), dict[tuple[int, int], str]()
        for number, (name, member) in enumerate(self.network.routes.items(), 1):
            system[name] = number * member.is_rail
            for line in (period.line for period in self.routes[name].periods if member.is_rail):
                places = np.array([self.geography.place_of[member.stops[stop]] for stop in line.stops])
                for section in (pair for each in line.patterns for pair in pairwise(places[each.stops])):
                    joined = system[owner.setdefault(section, name)]
                    system |= {other: number for other in system if system[other] == joined}
        return system

    def period(self, route: str, direction: str) -> Period:
        return self.routes[route].periods[self.routes[route].names.index(direction)]

    def timetable(self, trips: Timetables, route: str) -> Timetable:
        """Today's, for a route that is left out."""
        return self.routes[route].own(trips.get(route, self.today[route]))

    def whole_day(self, trips: Timetables) -> Iterator[RouteTrip]:
        """With the trips around each route's period."""
        for name, route in self.routes.items():
            for direction, day in zip(route.names, route.whole_day(self.timetable(trips, name)), strict=True):
                yield from (RouteTrip(name, direction, trip) for trip in day)

    def pool(self, kind: TripKind) -> tuple[str, str, int]:
        """The same for all trips that one vehicle may run."""
        member = self.network.routes[kind.route]
        apart = member.is_kept_apart or kind.vehicle in self.network.separate_types
        return kind.vehicle, kind.route if apart else "", self.system[kind.route]


def _unlimited(route: Route) -> Route:
    """The network's totals replace a route's own budget and fleet, and its routes the copies of them."""
    assert route.fleet is not None
    fleet = replace(route.fleet, vehicles="any")

    def in_network(problem: Problem) -> Problem:
        more = tuple(rule for rule in problem.rules.more if not isinstance(rule, TimedConnection))
        rules = replace(problem.rules, budget_unit=BudgetUnit.TRIPS, more=more)
        return replace(problem, rules=rules, other_routes=())

    return replace(route.changed(in_network), budget=1e9, fleet=fleet, offers_today=True)


class TripTable:
    """Trips by number, kind after kind and each kind's in order of time."""

    def __init__(self, instance: NetworkInstance, trips: Iterable[RouteTrip]) -> None:
        self.instance = instance
        self.trips = sorted(trips, key=lambda each: (TripKind.of(each), each.trip.departure))
        self.kinds: list[TripKind] = []
        self.stops: list[Ints] = []
        """For each kind: its calls, as positions among its line's stops."""
        places, services, moves, pools = [], [], [], dict[object, int]()
        for kind, alike in groupby(self.trips, TripKind.of):
            own, line = [each.trip for each in alike], instance.period(kind.route, kind.direction).line
            stops, member = line.pattern(kind.pattern).stops, instance.network.routes[kind.route]
            keys = [member.stops[line.stops[stop]] for stop in stops]
            layovers = instance.routes[kind.route].places
            assert layovers is not None
            service = Service.of_pattern(line.pattern(kind.pattern), np.array([t.departure for t in own]))
            self.kinds.append(kind)
            self.stops.append(stops)
            places.append([instance.geography.place_of[key] for key in keys])
            services.append((service.times[:, stops], service.arrivals[:, stops], service.take(slice(1))))
            ends = [np.full(len(own), instance.terminal_of[keys[end]]) for end in (0, -1)]
            pool = np.full(len(own), pools.setdefault(instance.pool(kind), len(pools)))
            moves.append(
                replace(layovers.movements([line], [own]), origin=ends[0], destination=ends[1], vehicle=pool)
            )
        self.movements = type(moves[0])(
            **{name: np.concatenate([vars(part)[name] for part in moves]) for name in vars(moves[0])}
        )
        """Their `vehicle` is the number of a pool."""
        kind_of, sizes = (
            np.repeat(np.arange(len(moves)), list(map(len, moves))),
            np.array(list(map(len, places))),
        )
        firsts = list(zip((service for *_, service in services), self.stops, strict=True))
        self.calls = CallTable(
            kind=kind_of,
            first=np.cumsum(sizes[kind_of]) - sizes[kind_of],
            leaves=np.concatenate([leaves.ravel() for leaves, _, _ in services]),
            arrives=np.concatenate([arrives.ravel() for _, arrives, _ in services]),
            kind_first=np.append(0, np.cumsum(sizes)),
            place=np.concatenate(places).astype(np.intp),
            boards=np.concatenate([service.boards[0, stops] for service, stops in firsts]),
            alights=np.concatenate(
                [~service.no_drop_off[0, stops] & (stops > stops[0]) for service, stops in firsts]
            ),
        )
        numbers: Mapping[str, int] = {name: at for at, name in enumerate(instance.routes)}
        self.route_of: Ints = np.array([numbers[kind.route] for kind in self.kinds])[kind_of]
        """For each trip, the position of its route."""

    def calls_at(
        self, route: str, direction: str, place: int, *, arriving: bool
    ) -> Iterator[tuple[int, int]]:
        """That direction's kinds, with the positions in them where riders can get off there, or else on."""
        calls = self.calls
        for number, kind in enumerate(self.kinds):
            if kind[:2] == (route, direction):
                own = slice(calls.kind_first[number], calls.kind_first[number + 1])
                fits = (calls.place[own] == place) & (calls.alights if arriving else calls.boards)[own]
                yield from ((number, at) for at in np.flatnonzero(fits).tolist())

    def times(self, calls: Iterable[tuple[int, int]], *, arriving: bool) -> Floats:
        """Of all trips at these calls of their kinds, in order."""
        table = self.calls.arrives if arriving else self.calls.leaves
        parts = [table[self.calls.first[self.of_kind(kind)] + at] for kind, at in calls]
        return np.sort(np.concatenate([np.empty(0), *parts]))

    def of_kind(self, kind: int) -> slice:
        return slice(*np.searchsorted(self.calls.kind, [kind, kind + 1]).tolist())

    def __len__(self) -> int:
        return len(self.trips)

    def capacities(self) -> Floats:
        lines = (self.instance.period(kind.route, kind.direction).line for kind in self.kinds)
        return np.array(
            [line.vehicle(k.vehicle).capacity for line, k in zip(lines, self.kinds, strict=True)], float
        )[self.calls.kind]
