"""Trips as their vehicles make them: from a place at one time, to be free at a place at a later one."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.data.line import Line, Trip
from solver_core.data.route import Fleet
from solver_core.instance.stations import places_of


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

    def __len__(self) -> int:
        return len(self.leaves)

    def __add__(self, other: "Movements") -> "Movements":
        return Movements(
            **{f.name: np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)}
        )

    def take(self, trips: Ints | Flags | slice) -> "Movements":
        return Movements(**{field.name: getattr(self, field.name)[trips] for field in fields(self)})


class Places:
    """Where vehicles stand. A place is a stop or a station; each direction ends where the other begins."""

    def __init__(self, lines: Sequence[Line], fleet: Fleet) -> None:
        self._lines, self._fleet = lines, fleet
        self._place = places_of(lines)
        self.empty_minutes: Floats = np.where(np.eye(max(self._place.values()) + 1), 0, np.inf)
        """From place to place, by one empty run."""
        for turn in fleet.turns:
            at = self._place[turn.from_stop], self._place[turn.to_stop]
            self.empty_minutes[at] = min(self.empty_minutes[at], turn.minutes)

    def __len__(self) -> int:
        return len(self.empty_minutes)

    @property
    def empty_runs(self) -> list[tuple[int, int, float]]:
        """From, to and minutes."""
        pairs = np.argwhere(np.isfinite(self.empty_minutes)).tolist()
        return [(here, there, self.empty_minutes[here, there]) for here, there in pairs if here != there]

    def movements(self, timetable: Sequence[Sequence[Trip]]) -> Movements:
        """Direction after direction."""
        parts = [self._movements(line, trips) for line, trips in zip(self._lines, timetable, strict=True)]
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
        layover = np.maximum(self._fleet.layover_minutes, self._fleet.layover_share * (arrives - leaves))
        return Movements(
            origin=origin,
            leaves=leaves,
            destination=destination,
            arrives=arrives,
            # A trip that takes no time must still not bring its own vehicle.
            free=np.max([arrives + layover, recovered, leaves + 3 * SAME_TIME], axis=0),
            vehicle=np.array([trip.vehicle for trip in trips], dtype=object),
        )
