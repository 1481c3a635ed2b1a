"""A network as callers give it. Its stops have keys of their own, since two routes may reuse an ID."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from solver_core.data import guards
from solver_core.data.demand import Estimated, Journeys
from solver_core.data.guards import require
from solver_core.data.line import Trip
from solver_core.data.route import Route
from solver_core.instance.connections import CHANGE_MINUTES
from solver_core.rules.shared_track import TRACK_MINUTES

Timetables = Mapping[str, Mapping[str, tuple[Trip, ...]]]
"""By route and direction: the trips of the period that is planned."""


class Resources(NamedTuple):
    vehicles: float
    hours: float
    """Platform hours, unless the network counts hours in service."""


NO_FLOOR, NO_CEILING = Resources(0, 0), Resources(math.inf, math.inf)


@dataclass(frozen=True, kw_only=True)
class NetworkStop:
    name: str = ""
    station: str = ""
    """Stops that share one are one place."""
    latitude: float = math.nan
    longitude: float = math.nan


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkRoute:
    route: Route
    """Its rules hold, but for its budget and the size of its fleet. It must have a `Fleet`."""
    stops: Mapping[str, str]
    """For each ID of its stops, the key in `Network.stops`."""
    is_rail: bool = False
    """Its trains keep their distance from other routes', make only listed deadheads, and work only the routes
    that they share track with.
    """
    frozen: bool = False
    """It keeps today's timetable, which still carries riders and shares vehicles."""
    own_vehicles: bool = False
    """Its vehicles work no other route. A floor or a ceiling on its vehicles implies that."""
    floor: Resources = NO_FLOOR
    """No other route gets these, even if its timetable leaves some unused."""
    ceiling: Resources = NO_CEILING
    estimated: frozenset[Estimated] = frozenset()
    """Of its own riders."""

    @property
    def is_kept_apart(self) -> bool:
        return self.own_vehicles or self.floor.vehicles > 0 or self.ceiling.vehicles < math.inf


@dataclass(frozen=True, kw_only=True)
class Transfer:
    """What a change takes between two stops, or at one, as in a feed's transfers.txt."""

    from_stop: str
    to_stop: str
    minutes: float
    """0 for a timed transfer."""


@dataclass(frozen=True, kw_only=True)
class Connection:
    """One direction's arrivals at a stop, and the departures of another that riders change to there."""

    stop: str
    from_route: str
    from_direction: str
    to_route: str
    to_direction: str
    share: float = 0.0
    """The least share of the arrivals that must connect. 0 lifts the rule."""
    riders: float = 0.0
    """Who make this change in a day. Their waiting counts in the cost."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    stops: Mapping[str, NetworkStop]
    routes: Mapping[str, NetworkRoute]
    journeys: Journeys | None = None
    """None: the riders are the routes' own, and take any route that serves both their stops."""
    connections: tuple[Connection, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    change_minutes: float = CHANGE_MINUTES
    transfer_penalty: float = 5.0
    walk_metres: float = 200.0
    track_minutes: float = TRACK_MINUTES
    """The shortest headway on track that rail routes share, where today's is not shorter."""
    deadhead_speed: float = 25.0
    """Kilometres an hour, as the crow flies, of a bus between terminals. 0 allows only listed deadheads."""
    ride_weight: float = 1.0
    unserved_penalty: float = 1000.0
    counts_platform_hours: bool = True
    """False: totals, floors and ceilings count hours in service."""
    separate_types: frozenset[str] = field(default_factory=frozenset)
    """The vehicle types that do not interline."""

    @property
    def estimated(self) -> frozenset[Estimated]:
        return frozenset().union(*(member.estimated for member in self.routes.values() if not self.journeys))

    def __post_init__(self) -> None:
        require(self.routes, "A network needs a route.")
        for name in (
            *("change_minutes", "transfer_penalty", "walk_metres", "track_minutes", "deadhead_speed"),
            *("ride_weight", "unserved_penalty"),
        ):
            guards.amount(getattr(self, name), f"The {name.replace('_', ' ')}")
        for name, member in self.routes.items():
            require(member.route.fleet, f"{name} needs a fleet, since a network follows its vehicles.")
            for problem in member.route.directions.values():
                for stop in problem.line.stops:
                    guards.known(member.stops.get(stop), self.stops, f"For its stop {stop}, {name} names")
        for transfer in self.transfers:
            guards.amount(transfer.minutes, f"The minutes of the transfer at {transfer.from_stop}")
            for stop in (transfer.from_stop, transfer.to_stop):
                guards.known(stop, self.stops, "A transfer names the stop")
        for link in self.connections:
            guards.known(link.stop, self.stops, "A connection names the stop")
            for route, direction in (
                (link.from_route, link.from_direction),
                (link.to_route, link.to_direction),
            ):
                guards.known(route, self.routes, "A connection names the route")
                guards.known(direction, self.routes[route].route.directions, f"A connection of {route} names")
        if self.journeys is not None:
            last = max(self.journeys.origin.max(initial=0), self.journeys.destination.max(initial=0))
            require(last < len(self.stops), "A journey names a stop that the network does not have.")
