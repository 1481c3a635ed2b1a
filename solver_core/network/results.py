"""What is reported of a network."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints, totals
from solver_core.data.line import Trip
from solver_core.data.results import Block, Status
from solver_core.network.data import Connection, Resources, Timetables


@dataclass(frozen=True, kw_only=True, eq=False)
class RouteFigures:
    vehicles: int
    """That work it at any time of the day. One that interlines counts on each of its routes."""
    platform_hours: float
    """Of its trips, each with the wait or the pull-out before it and any pull-in after it."""
    vehicle_hours: float
    uses: Resources
    trips: int
    loads: Mapping[str, Mapping[Trip, Floats]]
    """By direction and trip of the whole day: the mean riders on leaving each stop at which it calls."""
    peak_load: float
    """The most riders on one trip on any day."""


class ConnectionFigures(NamedTuple):
    arrivals: int
    connecting: int
    """Those with a departure that can be caught within `CONNECTING_MINUTES`."""
    mean_wait: float
    """For the next departure that can be caught, counting an hour at most."""


@dataclass(frozen=True, kw_only=True, eq=False)
class FlowFigures:
    """The riders who count, on an average day. Two timetables of one network have the same flows."""

    origin: Ints
    """A position among `Network.stops`."""
    riders: Floats
    cost: Floats
    """Of all the flow's riders, in minutes."""
    left_behind: Floats
    """Those who miss their best trip for lack of room, or are unserved."""
    boardings: tuple[Ints, Ints, Floats]
    """Flows, the positions of the routes that their riders board first, and how many do."""


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkEvaluation:
    trips: Timetables
    objective: float
    """Minutes of an average day: waiting, weighted riding, and the penalties for changes and the unserved."""
    riders: float
    """Those whom today's timetable would serve if it had room."""
    uncounted: float
    """The others: no trips of today link their stops by then, or they could walk."""
    unserved: float
    left_behind: float
    """Riders who take a worse way than their best because a trip is full."""
    mean_journey: float
    """From reaching the first stop to arriving, for each rider served, as are the next two."""
    mean_wait: float
    """At the first stop."""
    mean_changes: float
    fleet: int
    platform_hours: float
    vehicle_hours: float
    uses: Resources
    """Of the totals."""
    blocks: tuple[Block, ...]
    """Each of their trips names its route."""
    routes: Mapping[str, RouteFigures]
    connections: Mapping[Connection, ConnectionFigures]
    """For each of `Network.connections`."""
    flows: FlowFigures
    broken_rules: tuple[str, ...]


def gains_by_route(today: NetworkEvaluation, new: NetworkEvaluation) -> dict[str, tuple[float, float]]:
    """For each route: the riders who begin on it today, and the minutes that each of them gains."""
    flow, route, riders = today.flows.boardings
    each = (today.flows.cost - new.flows.cost) / np.maximum(today.flows.riders, 1e-12)
    count, gain = (totals(route, part, len(today.routes)) for part in (riders, riders * each[flow]))
    return {name: (count[at], gain[at] / (count[at] or 1)) for at, name in enumerate(today.routes)}


def gains_by_stop(today: NetworkEvaluation, new: NetworkEvaluation, stops: int) -> tuple[Floats, Floats]:
    """For each of so many `Network.stops`: the riders who begin there, and the minutes that each gains."""
    flows = today.flows
    count, gain = (totals(flows.origin, part, stops) for part in (flows.riders, flows.cost - new.flows.cost))
    return count, gain / np.where(count > 0, count, 1)


class PlanProgress(NamedTuple):
    stage: str
    done: float
    """From 0 to 1."""
    best: NetworkEvaluation | None = None
    """The best plan so far, when it has just been found. A search can be resumed from its trips."""


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkSolution:
    new: NetworkEvaluation
    today: NetworkEvaluation
    totals: Resources
    status: Status | None
    """None where the search ended by itself without a proof."""
    bound: float | None
    """Proved for whole journeys, or None."""
    seconds: float
    problems: Mapping[str, str]
    """By route: why it keeps today's timetable although it is not frozen."""
    more_vehicles: tuple[NetworkEvaluation, ...] = ()
    """Plans on a larger fleet, with hours in proportion."""
