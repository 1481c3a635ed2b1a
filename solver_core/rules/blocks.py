"""A route's blocks: the best ones for a timetable, or those that a planner gives."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from solver_core.data import guards
from solver_core.data.line import Trip
from solver_core.data.results import Block, BlockTrip
from solver_core.instance.blocking import Blocking, best_blocking, fewest_vehicles
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.movements import Places
from solver_core.instance.vehicle_network import NONE
from solver_core.rules.cycles import most_out
from solver_core.rules.rule import clock

GivenBlocks = Mapping[str, Iterable[tuple[str, Trip]]]
"""By the block's name: the direction and trip of each that it runs."""


class HandBlocked(Instance):
    """One timetable in the blocks given. Trips that are in none get the best further blocks."""

    def __init__(self, instance: Instance, timetable: Timetable, given: GivenBlocks) -> None:
        super().__init__(instance.route, instance.periods)
        places = instance.places
        guards.require(places is not None, "Blocks were given, but the route has no fleet to run them.")
        assert places is not None
        self.budget, self.as_solved = instance.budget, instance
        day = instance.whole_day(timetable)
        moves, rows = instance.movements_of(day), defaultdict[tuple[str, Trip], list[int]](list)
        for row, leg in enumerate(_legs(instance, day)):
            rows[leg].append(row)
        before = np.full(len(moves), NONE)
        self.block_names: dict[int, str] = {}
        """By the block's first trip."""
        for name, legs in guards.mapping(given, "The blocks, by name,").items():
            chain: list[int] = []
            for direction, trip in legs:
                guards.require(
                    rows[direction, guards.one(Trip, trip, f"A trip of block {name}")],
                    f"Block {name} has the {clock(trip.departure)} trip of {trip.pattern}, "
                    "which is not in the timetable, or is in another block too.",
                )
                chain.append(rows[direction, trip].pop())
            chain.sort(key=lambda row: (moves.leaves[row], row))
            before[chain[1:]] = chain[:-1]
            self.block_names |= dict.fromkeys(chain[:1], str(name))
        rest = np.array(sorted(row for left in rows.values() for row in left), dtype=np.intp)
        before[rest] = np.append(rest, NONE)[best_blocking(moves.take(rest), places).before]
        self._given = Blocking.of(moves, places, before)

    def blocking(self, timetable: Timetable) -> Blocking:
        return self._given


def blocks(instance: Instance, timetable: Timetable) -> tuple[Block, ...]:
    """Of the period's trips and those around it. None where vehicles are not followed."""
    if (places := instance.places) is None:
        return ()
    legs = [("", *leg) for leg in _legs(instance, instance.whole_day(timetable))]
    names = instance.block_names if isinstance(instance, HandBlocked) else {}
    return blocks_of(instance.blocking(timetable), places, legs, names)


def blocks_of(
    blocking: Blocking, places: Places, legs: Sequence[tuple[str, str, Trip]], names: Mapping[int, str]
) -> tuple[Block, ...]:
    """`legs` are each movement's route, direction and trip. `names` are by a block's first."""
    moves = blocking.moves
    pull_out = moves.leaves - places.garage_minutes[moves.origin]
    pull_in = moves.arrives + places.garage_minutes[moves.destination]
    numbers = (str(n) for n in range(1, 2 * len(legs) + 1) if str(n) not in names.values())
    return tuple(
        Block(
            name=names.get(chain[0]) or next(numbers),
            vehicle=legs[chain[0]][2].vehicle,
            trips=tuple(
                BlockTrip(
                    route=legs[at][0],
                    direction=legs[at][1],
                    trip=legs[at][2],
                    arrival=float(moves.arrives[at]),
                    free=float(moves.free[at]),
                    empty_minutes=float(np.nan_to_num(blocking.deadhead[at], posinf=0)),
                    pull_out=float(pull_out[at]) if blocking.pulls_out[at] else None,
                    pull_in=float(pull_in[at]) if blocking.pulls_in[at] else None,
                    conflict=_conflict(blocking, at),
                )
                for at in chain
            ),
        )
        for chain in blocking.chains()
    )


def _legs(instance: Instance, day: Timetable) -> list[tuple[str, Trip]]:
    return [(name, trip) for name, part in zip(instance.names, day, strict=True) for trip in part]


def _conflict(blocking: Blocking, at: int) -> str:
    moves, before, late = blocking.moves, blocking.before[at], blocking.late[at]
    if before == NONE:
        return ""
    this, that = (f"the {clock(moves.leaves[trip])} trip" for trip in (at, before))
    if moves.vehicle[at] != moves.vehicle[before]:
        return f"{this} needs {moves.vehicle[at]}, and {that} {moves.vehicle[before]}."
    if late == np.inf:
        return f"{this} does not start where {that} ends, and no deadhead leads there."
    if late:
        return f"{this} leaves {late:.3g} min before its vehicle is ready, after {that} and its layover."
    return ""


def vehicles_needed(instance: Instance, timetable: Timetable) -> dict[str, int]:
    """By type."""
    names = [vehicle.name for vehicle in instance.vehicles]
    if (places := instance.places) is None:
        return {name: most_out(instance, timetable, name) for name in names}
    if not instance.counts_platform_hours and not isinstance(instance, HandBlocked):
        moves = instance.movements_of(instance.whole_day(timetable))
        counts = {name: fewest_vehicles(moves.take(moves.vehicle == name), places) for name in names}
        if None not in counts.values():
            return {name: count or 0 for name, count in counts.items()}
    blocking = instance.blocking(timetable)
    starters = blocking.moves.vehicle[blocking.before == NONE].tolist()
    return {name: starters.count(name) for name in names}


def fleet_limit(instance: Instance) -> int | None:
    """The most vehicles that a timetable may use."""
    if isinstance(instance, HandBlocked):
        return fleet_limit(instance.as_solved)
    if (fleet := instance.route.fleet) is None or fleet.vehicles == "any":
        return None
    if fleet.vehicles == "today":
        has_today = any(period.problem.today for period in instance.periods)
        return sum(vehicles_needed(instance, instance.today).values()) if has_today else None
    return fleet.vehicles
