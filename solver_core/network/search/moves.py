"""The ways in which the search changes a timetable.

A trip seldom pays, or even fits, by itself: its vehicle must come back, and its neighbours must close up or
make room. So a move is made for one direction, and then again for the trips that the same vehicles run next
to those. A meeting at a hub moves as a whole.
"""

import math
from bisect import bisect_left, insort
from collections.abc import Iterable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Ints
from solver_core.network.search.dispatch import NONE
from solver_core.network.search.space import SearchSpace


@dataclass(frozen=True)
class MoveMix:
    """How often each is drawn. `Moves` has a method of each name."""

    shift_trip: float = 20
    shift_vehicle: float = 25
    shift_run: float = 12
    shift_meeting: float = 1.5
    even_out: float = 10
    add: float = 10
    drop: float = 5
    relocate: float = 4
    change_kind: float = 6
    change_headway: float = 3


class Move(NamedTuple):
    removed: list[int]
    added: list[int]


class Moves:
    """Holds the trips that run, and draws changes to them."""

    def __init__(self, space: SearchSpace, trips: Iterable[int], random: Random) -> None:
        self._space, self._random = space, random
        self.ways: list[list[int]] = [[] for _ in space.ways]
        """Each one's trips, in order."""
        self._taken = [0] * len(space.table)
        self.links: Ints = np.full((len(space.table), 2), NONE)
        """For each trip that runs: those that its vehicle runs before and after it."""
        self.make(Move([], list(trips)))
        self._open = [way for way, (route, _) in enumerate(space.ways) if route not in space.frozen]
        self._kinds = [
            [k for k, own in enumerate(space.kind_way) if own == way] for way in range(len(space.ways))
        ]

    def make(self, move: Move) -> None:
        space = self._space
        for trip in move.removed:
            self.ways[space.way[trip]].remove(trip)
            self._taken[space.departure[trip]] -= 1
        for trip in move.added:
            insort(self.ways[space.way[trip]], trip, key=space.clock.__getitem__)
            self._taken[space.departure[trip]] += 1

    def trips(self) -> list[int]:
        return sorted(trip for way in self.ways for trip in way)

    def draw(self, count: int, mix: MoveMix) -> Iterable[Move | None]:
        """None for a draw that comes to nothing. Each is drawn from the timetable as it is by then."""
        self._sizes = np.cumsum([len(self.ways[way]) + 1 for way in self._open]).tolist()
        for name in self._random.choices(list(vars(mix)), list(vars(mix).values()), k=count):
            trip = self._any_trip()
            move = getattr(self, f"_{name}")(trip) if trip is not None else None
            yield move and self._tidied(move)

    def _any_trip(self) -> int | None:
        way = self._open[bisect_left(self._sizes, self._random.random() * self._sizes[-1])]
        return self._random.choice(self.ways[way]) if self.ways[way] else None

    def _tidied(self, move: Move) -> Move | None:
        """Without the trips that stay. None if two would take one departure."""
        departure, removed, added = self._space.departure, set(move.removed), set(move.added)
        removed, added = removed - added, added - removed
        freed, wanted = {departure[trip] for trip in removed}, {departure[trip] for trip in added}
        if len(wanted) < len(added) or any(self._taken[each] for each in wanted - freed):
            return None
        return Move(list(removed), list(added)) if removed or added else None

    def _minutes(self, trip: int) -> float:
        """Mostly a slot or two, and now and then much more."""
        steps = int(self._random.paretovariate(1.1))
        return min(steps, 30) * self._space.slot[self._space.kind[trip]] * self._random.choice((-1, 1))

    def _size(self) -> int:
        return min(int(self._random.paretovariate(0.9)), 40)

    def _side(self) -> int | None:
        """Whether a change is repeated on the vehicles' trips before, on those after, or on neither."""
        return self._random.choice((0, 1, 0, 1, None))

    def _partner(self, trip: int, side: int | None) -> int:
        return NONE if side is None else self.links.item(trip, int(side))

    def _shifted(self, minutes: dict[int, float], side: int | None = None) -> Move | None:
        """Trips at a regular headway move together, or not at all."""
        space, move = self._space, Move([], [])
        for trip, by in list(minutes.items()) if side is not None else ():
            if (partner := self._partner(trip, side)) != NONE:
                minutes.setdefault(partner, by)
        for trip in list(minutes) if self._random.random() < 0.6 else ():
            self._push(trip, minutes)
        for trip, by in list(minutes.items()):
            if space.regular[space.kind[trip]] and (span := space.regular_span(trip)):
                alike = self._within(trip, span)
                if any(space.fixed[each] for each in alike):
                    return None
                minutes.update(dict.fromkeys(alike, by))
        for trip, by in minutes.items():
            if (
                not space.fixed[trip]
                and (new := space.nearest(space.kind[trip], space.time[trip] + by)) is not None
            ):
                move.removed.append(trip)
                move.added.append(new)
        return move

    def _push(self, trip: int, minutes: dict[int, float]) -> None:
        """Shifts its vehicle's next trips, or those before, by as much as their layovers need."""
        space, by = self._space, minutes[trip]
        while (other := self._partner(trip, by > 0)) != NONE and other not in minutes:
            early, late = (trip, other) if by > 0 else (other, trip)
            slot = space.slot[space.kind[other]]
            if (need := abs(by) - (space.time[late] - space.free[early])) <= SAME_TIME:
                return
            trip, by = other, math.copysign(math.ceil(need / slot - SAME_TIME) * slot, by)
            minutes[trip] = by

    def _within(self, trip: int, span: tuple[float, float]) -> list[int]:
        """The trips of its kind that leave in the span."""
        space = self._space
        alike = (each for each in self.ways[space.way[trip]] if space.kind[each] == space.kind[trip])
        return [each for each in alike if span[0] <= space.time[each] < span[1]]

    def _around(self, trip: int) -> tuple[list[int], int]:
        """The trips of its direction, or of its kind alone, and its place among them."""
        space = self._space
        trips = self.ways[space.way[trip]]
        if len(self._kinds[space.way[trip]]) > 1 and self._random.random() < 0.4:
            trips = [each for each in trips if space.kind[each] == space.kind[trip]]
        return trips, trips.index(trip)

    def _shift_trip(self, trip: int) -> Move | None:
        return self._shifted({trip: self._minutes(trip)})

    def _shift_vehicle(self, trip: int) -> Move | None:
        """Some trips in a row of one vehicle."""
        trips, side = [trip], self._random.randrange(2)
        for _ in range(self._size()):
            if (following := self._partner(trips[-1], side)) != NONE:
                trips.append(following)
        return self._shifted(dict.fromkeys(trips, self._minutes(trip)))

    def _shift_run(self, trip: int) -> Move | None:
        """Some trips in a row of one direction."""
        (trips, at), size = self._around(trip), self._size()
        run = trips[max(at - size // 2, 0) : at + size - size // 2 + 1]
        return self._shifted(dict.fromkeys(run, self._minutes(trip)), self._side())

    def _shift_meeting(self, trip: int) -> Move | None:
        """The trips of all routes that leave its terminal, or any, from about its time on."""
        space, origin = self._space, self._space.table.movements.origin
        since, is_local = space.time[trip] - self._random.uniform(0, 10), self._random.random() < 0.7
        until, met = since + 15 * self._size(), []
        for way in self._open:
            trips = self.ways[way]
            for each in trips[bisect_left(trips, since - 120, key=space.clock.__getitem__) :]:
                if space.clock[each] >= until:
                    break
                if since <= space.time[each] < until and (not is_local or origin[each] == origin[trip]):
                    met.append(each)
        return (
            self._shifted(dict.fromkeys(met, self._minutes(trip)), self._side()) if len(met) <= 150 else None
        )

    def _even_out(self, trip: int) -> Move | None:
        """Some trips in a row, each drawn towards the middle of its neighbours."""
        (trips, at), size, clock = self._around(trip), self._size(), self._space.clock
        inner = range(max(at - size // 2, 1), min(at + size - size // 2, len(trips) - 1))
        if not inner:
            return None
        first, last = clock[trips[inner[0] - 1]], clock[trips[inner[-1] + 1]]
        step, pull = (last - first) / (len(inner) + 1), self._random.choice((0.5, 1))
        shifts = {
            trips[i]: pull * (first + step * count - clock[trips[i]]) for count, i in enumerate(inner, 1)
        }
        return self._shifted(shifts, self._side())

    def _closing(self, trips: list[int], before: int, after: int, minutes: float) -> dict[int, float]:
        """Shifts that bring these two so much closer, and that fade out over the trips beyond them."""
        reach, shifts = self._random.choice((0, 1, 2, 3, 5, 8)), {}
        for step in range(reach):
            share = minutes * (reach - step) / (2 * reach + 1)
            if before - step >= 0:
                shifts[trips[before - step]] = share
            if after + step < len(trips):
                shifts[trips[after + step]] = -share
        return shifts

    def _add(self, trip: int) -> Move | None:
        """Another like it, in the gap before or after it."""
        space, side, (trips, at) = self._space, self._side(), self._around(trip)
        gap = at - self._random.randrange(2)
        if not 0 <= gap < len(trips) - 1 or space.regular_span(trip):
            return self._extended(trip, side)
        early, late = space.clock[trips[gap]], space.clock[trips[gap + 1]]
        by = (
            early
            + (late - early) * self._random.choice((0.5, 0.5, self._random.random()))
            - space.clock[trip]
        )
        move = self._shifted(self._closing(trips, gap, gap + 1, early - late), side)
        return move and Move(move.removed, move.added + self._copies(trip, side, by))

    def _extended(self, trip: int, side: int | None) -> Move | None:
        """Another like it, at any time: the day may be longer than today's."""
        return (
            None
            if self._space.regular_span(trip)
            else Move([], self._copies(trip, side, self._random.uniform(-90, 90)))
        )

    def _copies(self, trip: int, side: int | None, minutes: float) -> list[int]:
        space, originals = self._space, (trip, self._partner(trip, side))
        copies = (
            space.nearest(space.kind[each], space.time[each] + minutes) for each in originals if each != NONE
        )
        return [each for each in copies if each is not None]

    def _drop(self, trip: int) -> Move | None:
        space, side, (trips, at) = self._space, self._side(), self._around(trip)
        dropped = [each for each in (trip, self._partner(trip, side)) if each != NONE]
        if any(space.fixed[each] or space.regular_span(each) for each in dropped):
            return None
        gap = space.clock[trips[min(at + 1, len(trips) - 1)]] - space.clock[trips[max(at - 1, 0)]]
        if (move := self._shifted(self._closing(trips, at - 1, at + 1, gap / 2), side)) is None:
            return None
        kept = [new for old, new in zip(*move, strict=True) if old not in dropped]
        return Move(move.removed + dropped, kept)

    def _relocate(self, trip: int) -> Move | None:
        """Less service here and more elsewhere, at once, since the hours may allow neither alone."""
        if (other := self._any_trip()) is None:
            return None
        space = self._space
        less = self._change_headway(trip, longer=True) if space.regular_span(trip) else self._drop(trip)
        more = self._change_headway(other, longer=False) if space.regular_span(other) else self._add(other)
        if not less or not more or not set(less.removed).isdisjoint(more.removed):
            return None
        return Move(less.removed + more.removed, less.added + more.added)

    def _change_kind(self, trip: int) -> Move | None:
        """Another pattern or vehicle at the same time, perhaps with a way back like a neighbour's."""
        space, side = self._space, self._side()
        if len(kinds := self._kinds[space.way[trip]]) == 1 or space.fixed[trip]:
            return None
        trips, at = self.ways[space.way[trip]], self.ways[space.way[trip]].index(trip)
        model, partner = self._random.choice(trips[max(at - 8, 0) : at + 9]), self._partner(trip, side)
        if space.kind[model] != space.kind[trip] and partner != NONE and not space.fixed[partner]:
            return Move([trip, partner], self._copies(model, side, space.clock[trip] - space.clock[model]))
        kind = self._random.choice(kinds)
        new = space.nearest(kind, space.clock[trip] + space.lead[kind])
        return None if new is None else Move([trip], [new])

    def _change_headway(self, trip: int, longer: bool | None = None) -> Move | None:
        """One headway from the clock face, for its regular period or for some hours, both ways."""
        space, move, (trips, at) = self._space, Move([], []), self._around(trip)
        near = trips[max(at - 1, 0) : at + 2]
        now = (space.clock[near[-1]] - space.clock[near[0]]) / max(len(near) - 1, 1)
        choices = [
            each
            for each in (*space.headways[space.kind[trip]], now / 2, now * 2)
            if now / 3 <= each <= now * 2
        ]
        if not (choices := [h for h in choices if h > 0 and h != now and longer in (None, h > now)]):
            return None
        headway, reach = self._random.choice(choices), 30 * self._size()
        for each in (trip, self._partner(trip, self._random.randrange(2))):
            if each != NONE:
                span = space.regular_span(each) or (space.time[each] - reach, space.time[each] + reach)
                old = self._within(each, span)
                anchor = space.time[next((one for one in old if space.fixed[one]), each)]
                since, until = max(span[0], 0), min(span[1], anchor + 24 * 60)
                times = np.arange(anchor - (anchor - since) // headway * headway, until, headway).tolist()
                new = (space.nearest(space.kind[each], time) for time in times)
                move.removed.extend(one for one in old if not space.fixed[one])
                move.added.extend(one for one in new if one is not None)
        return move
