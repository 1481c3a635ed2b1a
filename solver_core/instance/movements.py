"""Trips as their vehicles make them: from a place at one time, to be free at a place at a later one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.data.line import Line, Trip
from solver_core.data.route import Fleet


@dataclass(frozen=True, kw_only=True, eq=False)
class Movements:
    origin: Ints
    """A place, as is `destination`."""
    leaves: Floats
    destination: Ints
    arrives: Floats
    free: Floats
    """When the layover ends."""
    vehicle: np.ndarray
    """The name of the type."""

    @property
    def run_minutes(self) -> Floats:
        return self.arrives - self.leaves

    def __len__(self) -> int:
        return len(self.leaves)

    def __add__(self, other: "Movements") -> "Movements":
        return Movements(
            **{f.name: np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)}
        )

    def take(self, trips: Ints | Flags | slice) -> "Movements":
        return Movements(**{field.name: getattr(self, field.name)[trips] for field in fields(self)})


class Places:
    """Where vehicles stand, numbered from 0, and how they get from one to another and to the garage."""

    def __init__(self, place_of: Mapping[str, int], fleet: Fleet) -> None:
        """`place_of` is by stop."""
        self._place, self._fleet, count = place_of, fleet, max(place_of.values()) + 1
        self.deadhead_minutes: Floats = np.where(np.eye(count), 0, np.inf)
        """From place to place, by one deadhead."""
        for deadhead in fleet.turns:
            at = place_of[deadhead.from_stop], place_of[deadhead.to_stop]
            self.deadhead_minutes[at] = min(self.deadhead_minutes[at], deadhead.minutes)
        self._layover_minutes, garage = np.full((2, count), np.nan)
        for terminal in fleet.terminals:  # Where a place's stops differ, the longest holds.
            for own, minutes in (
                (self._layover_minutes, terminal.layover_minutes),
                (garage, terminal.garage_minutes),
            ):
                if minutes is not None:
                    own[place_of[terminal.stop]] = np.fmax(own[place_of[terminal.stop]], minutes)
        self.garage_minutes: Floats = np.where(np.isnan(garage), fleet.garage_minutes, garage)
        """For each place: a pull-out to it, or a pull-in from it."""
        self.break_minutes = np.inf if fleet.garage_break_minutes is None else fleet.garage_break_minutes
        """The shortest gap between two trips that is spent at the garage."""

    def layovers(self, destination: Ints, run_minutes: Floats) -> Floats:
        """The least rest after trips that end at these places."""
        own, fleet = self._layover_minutes[destination], self._fleet
        return np.where(
            np.isnan(own), np.maximum(fleet.layover_minutes, fleet.layover_share * run_minutes), own
        )

    def rested(self, moves: Movements) -> Floats:
        """For each trip: no sooner than this is its vehicle back from a break at the garage."""
        return np.maximum(moves.arrives + self.break_minutes, moves.free)

    def ready(self, moves: Movements, places: Ints) -> Floats:
        """These places by trips: no sooner can the trip's vehicle leave from there, by whichever way."""
        return np.minimum(
            moves.free + self.deadhead_minutes[moves.destination, places[:, None]], self.rested(moves)
        )

    def movements(self, lines: Sequence[Line], timetable: Sequence[Sequence[Trip]]) -> Movements:
        """Line after line."""
        parts = [self._movements(line, trips) for line, trips in zip(lines, timetable, strict=True)]
        return sum(parts[1:], parts[0])

    def _movements(self, line: Line, trips: Sequence[Trip]) -> Movements:
        leaves = np.array([trip.departure for trip in trips], dtype=float)
        patterns = np.array([trip.pattern for trip in trips], dtype=object)
        origin, destination = np.zeros((2, len(trips)), dtype=np.intp)
        arrives, recovered = np.zeros(len(trips)), np.full(len(trips), -np.inf)
        for pattern in map(line.pattern, set(patterns)):
            mine, (first, last) = patterns == pattern.name, pattern.stops[[0, -1]]
            origin[mine], destination[mine] = self._place[line.stops[first]], self._place[line.stops[last]]
            arrives[mine] = pattern.scheduled_times(leaves[mine])[:, last]
            if pattern.turnaround is not None:
                recovered[mine] = leaves[mine] + pattern.turnaround.at(leaves[mine])
        layover = self.layovers(destination, arrives - leaves)
        return Movements(
            origin=origin,
            leaves=leaves,
            destination=destination,
            arrives=arrives,
            # A trip that takes no time must still not bring its own vehicle.
            free=np.max([arrives + layover, recovered, leaves + 3 * SAME_TIME], axis=0),
            vehicle=np.array([trip.vehicle for trip in trips], dtype=object),
        )
