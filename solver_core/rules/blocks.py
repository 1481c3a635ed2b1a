"""Chains a day's trips into as few blocks as can run them."""

import heapq
from collections import defaultdict

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Ints
from solver_core.data.results import Block, BlockTrip
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.movements import Movements, Places
from solver_core.rules.cycles import most_out

NONE = -1
"""In place of a trip."""


def blocks(instance: Instance, timetable: Timetable) -> tuple[Block, ...]:
    """Of the period's trips and those around it. None where vehicles are not followed."""
    if (places := instance.places) is None:
        return ()
    day = instance.whole_day(timetable)
    trips = [(name, trip) for name, part in zip(instance.names, day, strict=True) for trip in part]
    moves = places.movements(day)
    before = _trips_before(places, moves)
    empty = np.where(before == NONE, 0, places.empty_minutes[moves.destination[before], moves.origin])
    chains: list[list[int]] = []
    chain_of: dict[int, list[int]] = {}
    for at in np.argsort(moves.leaves, kind="stable").tolist():
        if before[at] == NONE:
            chains.append([])
        chain_of[at] = chains[-1] if before[at] == NONE else chain_of[before[at]]
        chain_of[at].append(at)
    arrives, free, empty = moves.arrives.tolist(), moves.free.tolist(), empty.tolist()
    return tuple(
        Block(
            name=str(number),
            vehicle=moves.vehicle[chain[0]],
            trips=tuple(
                BlockTrip(
                    direction=trips[at][0],
                    trip=trips[at][1],
                    arrival=arrives[at],
                    free=free[at],
                    empty_minutes=empty[at],
                )
                for at in chain
            ),
        )
        for number, chain in enumerate(chains, 1)
    )


def vehicles_needed(instance: Instance, timetable: Timetable) -> dict[str, int]:
    """By type."""
    names = [vehicle.name for vehicle in instance.vehicles]
    if (places := instance.places) is None:
        return {name: most_out(instance, timetable, name) for name in names}
    moves = places.movements(instance.whole_day(timetable))
    starters = moves.vehicle[_trips_before(places, moves) == NONE].tolist()
    return {name: starters.count(name) for name in names}


def fleet_limit(instance: Instance) -> int | None:
    """The most vehicles that a timetable may use."""
    if (fleet := instance.route.fleet) is None or fleet.vehicles == "any":
        return None
    if fleet.vehicles == "today":
        has_today = any(period.problem.today for period in instance.periods)
        return sum(vehicles_needed(instance, instance.today).values()) if has_today else None
    return fleet.vehicles


def _trips_before(places: Places, moves: Movements) -> Ints:
    """For each trip, the one that its vehicle ran before. As few trips as possible have none.

    Vehicles turn where they stand, first in, first out, which needs the fewest where none can run empty.
    Empty runs are then used only where they save a vehicle.
    """
    before = np.full(len(moves), NONE)
    standing: dict[tuple[int, str], list[tuple[float, int]]] = defaultdict(list)
    origin, destination, leaves, free = (
        part.tolist() for part in (moves.origin, moves.destination, moves.leaves, moves.free)
    )
    for at in np.argsort(moves.leaves, kind="stable").tolist():
        queue = standing[origin[at], moves.vehicle[at]]
        if queue and queue[0][0] <= leaves[at] + SAME_TIME:
            before[at] = heapq.heappop(queue)[1]
        heapq.heappush(standing[destination[at], moves.vehicle[at]], (free[at], at))
    if places.empty_runs:
        ready = moves.free + places.empty_minutes[moves.destination, moves.origin[:, None]]
        kind = np.unique(moves.vehicle, return_inverse=True)[1]
        can_follow = (ready <= moves.leaves[:, None] + SAME_TIME) & (kind == kind[:, None])
        while _save_a_vehicle(before, can_follow):
            pass
    return before


def _save_a_vehicle(before: Ints, can_follow: Flags) -> bool:
    """Finds a shortest augmenting path of the matching `before`, and takes it. False where there is none."""
    after = np.full(len(before), NONE)
    after[before[before != NONE]] = np.flatnonzero(before != NONE)
    wanted_by = np.full(len(before), NONE)
    wanting = np.flatnonzero(before == NONE)
    while wanting.size:
        offers = can_follow[wanting] & (wanted_by == NONE)
        reached = np.flatnonzero(offers.any(axis=0))
        wanted_by[reached] = wanting[offers[:, reached].argmax(axis=0)]
        if (idle := reached[after[reached] == NONE]).size:
            trip = idle[0]
            while trip != NONE:
                taker = wanted_by[trip]
                before[taker], trip = trip, before[taker]
            return True
        wanting = after[reached]
    return False
