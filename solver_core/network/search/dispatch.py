"""Blocks in one pass, quick enough to follow every move of the search.

Each trip takes the vehicle that came last to its terminal, since that leaves the others the long gaps that
are spent at the garage. Failing that it takes one by a deadhead or from the garage, and then a new one. These
blocks can be driven, so the best ones need no more vehicles; a plan's own figures come from the best ones.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.network.compiled import compiled
from solver_core.network.instance import TripTable
from solver_core.network.timelines import Timelines, toggle

NONE = -1
_LEAVING, _FREED = 0, 1


class Dispatch(NamedTuple):
    leaves: Floats
    """For each trip of the table, as are the next six."""
    arrives: Floats
    free: Floats
    origin: Ints
    destination: Ints
    pool: Ints
    route: Ints
    garage: Floats
    """For each terminal."""
    break_minutes: float
    pays_waiting: bool
    """Whether minutes are platform minutes, and not those in service."""
    deadheads: Timelines
    """For each terminal: the minutes from each that leads to it."""
    owner: Ints
    """For each pool: the route that keeps it apart, or else the number of routes."""
    floor: Floats
    """Owners by vehicles and platform minutes, as is `ceiling`."""
    ceiling: Floats
    system: Ints
    """For each pool."""
    stock: Floats
    """Systems by the vehicles that each may have, and those that the last pass took."""
    events: Timelines
    """When the trips that run leave, and when their vehicles are free."""
    uses: Floats
    """As `floor`: what the last pass found."""
    top: Ints
    """Pools by terminals: the last trip whose vehicle stands there. `below` leads to the earlier ones."""
    below: Ints
    oldest: Ints
    """For each pool: a position among the freed, before which none of its vehicles is idle."""
    idle: Flags
    """For each trip: whether its vehicle has yet to take another."""


def empty_dispatch(table: TripTable, stock: Floats) -> Dispatch:
    instance, moves, places = table.instance, table.movements, table.instance.terminals
    members, names, pools = instance.network.routes.values(), list(instance.routes), moves.vehicle.max() + 1
    owner, system = np.zeros((2, pools), dtype=np.intp)
    for number, kind in enumerate(table.kinds):
        pool, is_own = (
            moves.vehicle[table.of_kind(number).start],
            instance.network.routes[kind.route].is_kept_apart,
        )
        owner[pool], system[pool] = (
            names.index(kind.route) if is_own else len(names),
            instance.system[kind.route],
        )
    leads = np.isfinite(places.deadhead_minutes.T) & ~np.eye(len(places.garage_minutes), dtype=bool)
    ends = np.cumsum(leads.sum(axis=1))
    return Dispatch(
        *(
            moves.leaves,
            moves.arrives,
            moves.free,
            moves.origin,
            moves.destination,
            moves.vehicle,
            table.route_of,
        ),
        garage=places.garage_minutes,
        break_minutes=float(places.break_minutes),
        pays_waiting=instance.network.counts_platform_hours,
        deadheads=Timelines(
            ends - leads.sum(axis=1), ends, places.deadhead_minutes.T[leads], np.nonzero(leads)[1].copy()
        ),
        owner=owner,
        floor=np.array([*(member.floor for member in members), (0, 0)]) * [1.0, 60],
        ceiling=np.array([*((np.inf, np.inf) if m.frozen else m.ceiling for m in members), (np.inf, np.inf)])
        * [1.0, 60],
        system=system,
        stock=np.column_stack([stock, stock]),
        events=Timelines.with_room(np.full(2, len(table))),
        uses=np.zeros((len(names) + 1, 2)),
        top=np.zeros((pools, len(leads)), dtype=np.intp),
        below=np.zeros(len(table), dtype=np.intp),
        oldest=np.zeros(pools, dtype=np.intp),
        idle=np.zeros(len(table), dtype=bool),
    )


@compiled
def reschedule(dispatch: Dispatch, removed: Ints, added: Ints) -> None:
    for trips, adds in ((removed, False), (added, True)):
        for trip in trips:
            toggle(dispatch.events, _LEAVING, dispatch.leaves[trip], trip, adds)
            toggle(dispatch.events, _FREED, dispatch.free[trip], trip, adds)


@compiled
def block(dispatch: Dispatch, fleet: float, links: Ints) -> tuple[int, float, float]:
    """Returns the trips that get no vehicle, the platform minutes held, and the minutes over ceilings.

    `links` gets the trips that each one's vehicle runs before and after it, without going to the garage.
    An infinite `fleet` lifts every limit on vehicles.
    """
    events, uses, idle, floor = dispatch.events, dispatch.uses, dispatch.idle, dispatch.floor
    freed, uncovered, held, paid = events.first[_FREED], 0, 0.0, dispatch.pays_waiting
    dispatch.top[:], dispatch.oldest[:], uses[:], dispatch.stock[:, 1] = NONE, freed, 0, 0
    for owner in range(len(floor)):
        held += floor[owner, 0]
    for trip in events.items[: events.end[_LEAVING]]:
        leaves, pool, origin = dispatch.leaves[trip], dispatch.pool[trip], dispatch.origin[trip]
        while freed < events.end[_FREED] and events.times[freed] <= leaves + SAME_TIME:
            done = events.items[freed]
            dispatch.below[done] = dispatch.top[dispatch.pool[done], dispatch.destination[done]]
            dispatch.top[dispatch.pool[done], dispatch.destination[done]] = done
            freed += 1
        out, owner, stock = (
            dispatch.garage[origin],
            dispatch.owner[pool],
            dispatch.stock[dispatch.system[pool]],
        )
        minutes = out + dispatch.garage[dispatch.destination[trip]]
        before, resting = _standing(dispatch, trip, origin, 0.0), _resting(dispatch, trip, freed)
        if before == NONE:
            latest = -np.inf if resting == NONE else leaves - 2 * out
            for at in range(dispatch.deadheads.first[origin], dispatch.deadheads.end[origin]):
                other = _standing(dispatch, trip, dispatch.deadheads.items[at], dispatch.deadheads.times[at])
                if other != NONE and dispatch.arrives[other] > latest:
                    before, latest = other, dispatch.arrives[other]
        idle[trip], links[trip, 0], links[trip, 1] = True, before, NONE
        if before != NONE:
            idle[before], links[before, 1] = False, trip
            minutes += leaves - dispatch.arrives[before] - out
            uses[dispatch.route[before], 1] -= paid * dispatch.garage[dispatch.destination[before]]
        elif resting != NONE:
            idle[resting] = False
        elif (
            uses[owner, 0] < floor[owner, 0]
            or fleet == np.inf
            or (
                uses[owner, 0] + 1 <= dispatch.ceiling[owner, 0]
                and stock[1] + 1 <= stock[0]
                and held + 1 <= fleet
            )
        ):
            held += uses[owner, 0] >= floor[owner, 0]
            uses[owner, 0], stock[1] = uses[owner, 0] + 1, stock[1] + 1
        else:
            idle[trip], uncovered = False, uncovered + 1
        uses[dispatch.route[trip], 1] += dispatch.arrives[trip] - leaves + paid * minutes
    minutes, over = 0.0, 0.0
    for route in range(len(floor)):
        minutes += max(uses[route, 1], floor[route, 1])
        over += max(uses[route, 1] - dispatch.ceiling[route, 1], 0.0)
    return uncovered, minutes, over


@compiled
def _standing(dispatch: Dispatch, trip: int, terminal: int, deadhead: float) -> int:
    """The last trip whose vehicle could come from that terminal, and is not at the garage."""
    top = dispatch.top[dispatch.pool[trip]]
    while top[terminal] != NONE and not dispatch.idle[top[terminal]]:
        top[terminal] = dispatch.below[top[terminal]]
    other = top[terminal]
    while other != NONE and not _is_break(dispatch, other, trip):
        if dispatch.idle[other] and dispatch.free[other] + deadhead <= dispatch.leaves[trip] + SAME_TIME:
            return other
        other = dispatch.below[other]
    return NONE


@compiled
def _resting(dispatch: Dispatch, trip: int, freed: int) -> int:
    """The trip whose vehicle has been idle longest, if that is at the garage."""
    pool, oldest = dispatch.pool[trip], dispatch.oldest
    while oldest[pool] < freed:
        other = dispatch.events.items[oldest[pool]]
        if dispatch.idle[other] and dispatch.pool[other] == pool:
            return other if _is_break(dispatch, other, trip) else NONE
        oldest[pool] += 1
    return NONE


@compiled
def _is_break(dispatch: Dispatch, before: int, trip: int) -> bool:
    both_ways = dispatch.garage[dispatch.destination[before]] + dispatch.garage[dispatch.origin[trip]]
    return (
        dispatch.leaves[trip] - dispatch.arrives[before] >= max(dispatch.break_minutes, both_ways) - SAME_TIME
    )
