"""Where riders can change or walk, and where vehicles stand and can deadhead."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.data.route import Deadhead, Fleet, Terminal
from solver_core.instance.instance import Instance
from solver_core.instance.movements import Places
from solver_core.instance.stations import places_of
from solver_core.network.data import Network

WALK_METRES_A_MINUTE = 80.0
_EARTH_METRES = 6_371_000.0
_LONGEST_DEADHEAD = 15.0
"""Minutes. A longer way is hardly quicker than one through the garage."""
_DEADHEADS_A_TERMINAL = 8


class Walks(NamedTuple):
    """From place p, those in `first[p]:first[p + 1]`. The first leads to p itself."""

    first: Ints
    to: Ints
    minutes: Floats


class Geography:
    """Its places are the riders': a station, or a stop that has none."""

    def __init__(self, network: Network) -> None:
        self.network, numbers = network, dict[tuple[bool, str], int]()
        # Numbered along the routes, so that the destinations that one trip matters to lie together.
        keys = [*(key for member in network.routes.values() for key in member.stops.values()), *network.stops]
        self.place_of = {
            key: numbers.setdefault(
                (not (station := network.stops[key].station), station or key), len(numbers)
            )
            for key in keys
            if key in network.stops
        }
        self.count = len(numbers)
        self.places: Ints = np.array([self.place_of[key] for key in network.stops], dtype=np.intp)
        """For each of `Network.stops`."""
        self._radians = np.full((self.count, 2), np.nan)
        degrees = np.array([(stop.latitude, stop.longitude) for stop in network.stops.values()])
        located = ~np.isnan(degrees).any(axis=1)
        self._radians[self.places[located]] = np.radians(degrees[located])
        stated = np.full(self.count, np.inf)
        for transfer in network.transfers:
            if (place := self.place_of[transfer.from_stop]) == self.place_of[transfer.to_stop]:
                stated[place] = min(stated[place], transfer.minutes)
        self.change_minutes: Floats = np.where(np.isinf(stated), network.change_minutes, stated)

    def metres(self, place: int) -> Floats:
        """To every place; NaN where either has no coordinates."""
        north, east = (self._radians - self._radians[place]).T
        return _EARTH_METRES * np.hypot(north, east * np.cos(self._radians[place, 0]))

    def walks(self) -> Walks:
        """A stated transfer takes its own minutes in all, however far it is."""
        network, rows = self.network, []
        stated = [
            (self.place_of[each.from_stop], self.place_of[each.to_stop], each.minutes)
            for each in network.transfers
        ]
        for place in range(self.count):
            metres = self.metres(place)
            near = np.flatnonzero(metres <= network.walk_metres)
            rows.append(
                {place: 0.0} | dict(zip(near.tolist(), metres[near] / WALK_METRES_A_MINUTE, strict=True))
            )
        for here, there, minutes in stated:
            if here != there:
                rows[here][there] = max(minutes - self.change_minutes[here], 0)
        return Walks(
            np.cumsum([0, *map(len, rows)], dtype=np.intp),
            np.array([there for row in rows for there in row], dtype=np.intp),
            np.array([minutes for row in rows for minutes in row.values()], dtype=float),
        )

    def terminals(self, instances: Mapping[str, Instance]) -> tuple[dict[str, int], Places]:
        """The vehicles' places, and the number of each stop's. What is one place to a route is so to all."""
        network, joined = self.network, list(range(self.count))
        garage: dict[str, float] = {}
        on_road: set[str] = set()
        deadheads, breaks = [], []

        def root(key: str) -> int:
            place = self.place_of[key]
            while joined[place] != place:
                place = joined[place]
            return place

        for name, instance in instances.items():
            member, lines = network.routes[name], [period.line for period in instance.periods]
            assert instance.places and member.route.fleet
            own, first = places_of(lines), dict[int, str]()
            for stop in (line.stops[at] for line in lines for p in line.patterns for at in p.stops[[0, -1]]):
                key = member.stops[stop]
                joined[root(key)] = root(first.setdefault(own[stop], key))
                garage[key] = max(garage.get(key, 0), instance.places.garage_minutes[own[stop]])
                on_road.update([] if member.is_rail else [key])
            deadheads += [
                (first[own[each.from_stop]], first[own[each.to_stop]], each.minutes)
                for each in member.route.fleet.turns
                if own[each.from_stop] in first and own[each.to_stop] in first
            ]
            breaks.append(member.route.fleet.garage_break_minutes)
        numbers: dict[int, int] = {}
        terminal_of = {key: numbers.setdefault(root(key), len(numbers)) for key in garage}
        fleet = Fleet(
            turns=tuple(
                Deadhead(from_stop=here, to_stop=there, minutes=minutes)
                for here, there, minutes in (*deadheads, *self._deadheads(sorted(on_road), terminal_of))
                if here != there
            ),
            terminals=tuple(Terminal(stop=key, garage_minutes=minutes) for key, minutes in garage.items()),
            garage_break_minutes=max((minutes for minutes in breaks if minutes is not None), default=None),
        )
        return terminal_of, Places(terminal_of, fleet)

    def _deadheads(self, keys: list[str], terminal_of: Mapping[str, int]) -> list[tuple[str, str, float]]:
        """Estimated between each terminal of a bus and its nearest others, in whole minutes."""
        keys, found = list({terminal_of[key]: key for key in keys}.values()), []
        places = [self.place_of[key] for key in keys]
        for key, place in zip(keys, places, strict=True) if self.network.deadhead_speed else ():
            minutes = np.ceil(self.metres(place)[places] * 0.06 / self.network.deadhead_speed)
            nearest = np.argsort(minutes, kind="stable")[: _DEADHEADS_A_TERMINAL + 1]
            found += [
                (key, keys[at], float(minutes[at])) for at in nearest if minutes[at] <= _LONGEST_DEADHEAD
            ]
        return found
