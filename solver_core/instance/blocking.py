"""Chains trips into blocks: the fewest vehicles, and of those ways the fewest platform hours.

That is a minimum-cost flow in the vehicles' network, whose linear program has whole solutions.
"""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.instance.movements import Movements, Places
from solver_core.instance.vehicle_network import NONE, Links, VehicleNetwork
from solver_core.mip.linear import sifted
from solver_core.mip.program import Program

_DRIVING = 1e-5
"""Added to a minute driven empty, so that of equal ways a vehicle stays where it is."""


class Blocking(NamedTuple):
    """The arrays are for each movement."""

    moves: Movements
    before: Ints
    """The trip that its vehicle ran before, or `NONE`."""
    pulls_out: Flags
    """Whether its vehicle comes from the garage: for the first time, or after a break."""
    pulls_in: Flags
    deadhead: Floats
    """The minutes of the deadhead that brings its vehicle. Infinite where no deadhead could."""
    late: Floats
    """By how many minutes its vehicle cannot be there, with its layover. 0 unless the blocks were given."""
    minutes: Floats
    """Its part of the platform minutes: with the wait or the pull-out before it, and any pull-in."""

    @classmethod
    def of(cls, moves: Movements, places: Places, before: Ints) -> "Blocking":
        """What these links between trips come to, whether or not a vehicle can make them."""
        out, back = places.garage_minutes[moves.origin], places.garage_minutes[moves.destination]
        gap, rest = moves.leaves - moves.arrives[before], moves.leaves - moves.free[before]
        long = np.maximum(places.break_minutes, back[before] + out)
        pulls_out = (before == NONE) | ((gap >= long - SAME_TIME) & (rest >= -SAME_TIME))
        pulls_in = np.ones(len(moves), dtype=bool)
        pulls_in[before[~pulls_out]] = False
        deadhead = np.where(pulls_out, 0, places.deadhead_minutes[moves.destination[before], moves.origin])
        late = np.where(pulls_out | (deadhead <= rest + SAME_TIME), 0, deadhead - rest)
        minutes = moves.run_minutes + np.where(pulls_out, out, gap) + pulls_in * back
        return cls(moves, before, pulls_out, pulls_in, deadhead, late, minutes)

    @property
    def vehicles(self) -> int:
        return int((self.before == NONE).sum())

    @property
    def platform_hours(self) -> float:
        return float(self.minutes.sum()) / 60

    def chains(self) -> list[list[int]]:
        """Each vehicle's trips, in the order in which the vehicles start."""
        chain_of: dict[int, list[int]] = {}
        chains: list[list[int]] = []
        before = self.before.tolist()
        for at in np.argsort(self.moves.leaves, kind="stable").tolist():
            if before[at] == NONE:
                chains.append([])
            chain_of[at] = chains[-1] if before[at] == NONE else chain_of[before[at]]
            chain_of[at].append(at)
        return chains


def best_blocking(moves: Movements, places: Places, routes: Ints | None = None) -> Blocking:
    """Where it costs nothing, a vehicle stays on its one of the `routes`, which are by movement."""
    before = np.full(len(moves), NONE)
    routes = np.zeros_like(before) if routes is None else routes
    for vehicle in dict.fromkeys(moves.vehicle.tolist()):
        mine = np.flatnonzero(moves.vehicle == vehicle)
        network = VehicleNetwork(moves.take(mine), places)
        found = _first_in_first_out(network, *_cheapest_links(network), routes[mine].tolist())
        before[mine] = np.where(found == NONE, NONE, mine[found])
    return Blocking.of(moves, places, before)


def fewest_vehicles(moves: Movements, places: Places) -> int | None:
    """Of one type, by each place's greatest deficit. None where deadheads or breaks could save some."""
    if places.break_minutes < np.inf or np.isfinite(places.deadhead_minutes).sum() > len(
        places.garage_minutes
    ):
        return None
    needed = 0
    for place in np.unique(moves.origin).tolist():
        leaves = np.sort(moves.leaves[moves.origin == place])
        free = np.sort(moves.free[moves.destination == place])
        needed += max(np.max(np.arange(len(leaves)) + 1 - np.searchsorted(free, leaves + SAME_TIME)), 0)
    return int(needed)


def _cheapest_links(network: VehicleNetwork) -> tuple[Ints, Ints]:
    """For each trip, the link by which it takes its vehicle and that by which it frees it."""
    program, moves = Program(), network.moves
    flow = network.add_flow(program, np.zeros(0, dtype=np.intp))
    program.add_cost(*flow.minutes[:2])
    # No blocking takes more minutes than a vehicle for each trip, all out all day.
    longest = (
        np.ptp([moves.leaves, moves.arrives]) + network.takes.minutes.max() + network.frees.minutes.max()
    )
    program.add_cost(flow.vehicles, len(moves) * longest + 1)
    frees = network.frees
    driven = _DRIVING * (frees.deadhead - frees.deadhead[frees.first][frees.trip])
    program.add_cost(flow.frees[~frees.first], driven[~frees.first])
    # Of the many deadheads few are driven, so each trip begins with its shortest.
    trip = np.full(len(program.cost), NONE)
    trip[flow.frees[~frees.first]] = np.where(frees.deadhead > 0, frees.trip, NONE)[~frees.first]
    first = trip == NONE
    first[np.unique(trip, return_index=True)[1]] = True
    used = np.append(sifted(program, first, trip) > 0.5, False)
    return _used(network.takes, used[flow.takes]), _used(frees, used[flow.frees])


def _used(links: Links, others: Flags) -> Ints:
    used = np.flatnonzero(links.first)
    used[links.trip[others]] = np.flatnonzero(others)
    return used


def _first_in_first_out(network: VehicleNetwork, takes: Ints, frees: Ints, routes: list[int]) -> Ints:
    """For each trip, the one before it. On a timeline any order costs the same; this one shares out rest.

    A trip takes a vehicle of its own route, or else of the route that will be the last to need one there.
    """
    timeline = np.append(network.timeline, NONE)
    since, until = timeline[network.takes.node[takes]].tolist(), timeline[network.frees.node[frees]].tolist()
    leaves, ready = network.moves.leaves.tolist(), network.frees.ready[frees].tolist()
    before = np.full(len(leaves), NONE)
    order = np.argsort(leaves, kind="stable").tolist()
    standing: dict[int, dict[int, list[tuple[float, int]]]] = defaultdict(lambda: defaultdict(list))
    wanted: dict[tuple[int, int], list[float]] = defaultdict(lambda: [np.inf])
    for at in reversed(order):
        wanted[since[at], routes[at]].append(leaves[at])
    for at in order:
        queues, own = standing[since[at]], routes[at]
        wanted[since[at], own].pop()
        if there := [
            route for route, queue in queues.items() if queue and queue[0][0] <= leaves[at] + SAME_TIME
        ]:
            route = own if own in there else max(there, key=lambda other: wanted[since[at], other][-1])
            before[at] = heapq.heappop(queues[route])[1]
        heapq.heappush(standing[until[at]][own], (ready[at], at))
    return before
