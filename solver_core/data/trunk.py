"""Another route, as far as it shares a line's stops."""

from dataclasses import dataclass

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from solver_core.data import guards
from solver_core.data.guards import require, settle


@dataclass(frozen=True, kw_only=True, eq=False)
class OtherRoute:
    """Riders may take its trips, which have room for all. They are not planned, charged or blocked."""

    name: str
    departures: Floats
    """Trips by the line's stops: when riders can get on. NaN where they cannot."""
    arrivals: Floats
    """The same, for getting off."""
    track_minutes: Floats | tuple[float, ...] = ()
    """On shared track, for each stop: how far the line's new trips keep from these on leaving it, or 0."""

    def __post_init__(self) -> None:
        name = guards.name(self.name, "The name of another route")
        departures, arrivals = (
            guards.floats(times, f"The times of {name}", dimensions=2)
            for times in (self.departures, self.arrivals)
        )
        require(departures.shape == arrivals.shape, f"{name} needs as many arrivals as departures.")
        require(not runs_backwards(arrivals, departures).any(), f"The times of {name} must never fall.")
        require(not np.isinf([departures, arrivals]).any(), f"The times of {name} must be finite.")
        minutes = guards.amounts(self.track_minutes, f"The track minutes of {name}")
        require(len(minutes) in (0, departures.shape[1]), f"{name} needs track minutes for each stop.")
        settle(self, departures=departures, arrivals=arrivals, track_minutes=minutes)


def runs_backwards(arrivals: Floats, departures: Floats) -> np.ndarray:
    """Trips by stops: whether a time of this call is before one that the trip has had already."""
    times = np.stack([arrivals, departures], axis=2)
    latest = np.fmax.accumulate(times.reshape(len(times), 2 * times.shape[1]), axis=1).reshape(times.shape)
    return np.asarray((times < latest - SAME_TIME).any(axis=2))
