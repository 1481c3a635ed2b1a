"""When vehicles really ran, and what a plan takes from that."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Floats
from solver_core.data import guards
from solver_core.data.guards import require, settle


@dataclass(frozen=True, kw_only=True, eq=False)
class ObservedTrips:
    """The vehicle records of one direction. They need not be the trips of any timetable."""

    days: tuple[str, ...]
    """For each trip. A day with the name of a day of demand is replayed with that day's riders."""
    times: Floats
    """Trips by stops: clock times, NaN where there is no record."""

    def __post_init__(self) -> None:
        times = guards.floats(self.times, "The observed times", dimensions=2)
        settle(self, days=guards.names(self.days, "The days of the observed trips"), times=times)
        require(0 < len(times) == len(self.days), "Give an observed trip or more, and a day for each.")
        require(
            not np.isinf(times).any() and (np.isfinite(times).sum(axis=1) > 1).all(),
            "Each observed trip needs a time at two stops or more, and NaN at the others.",
        )
        require(
            not (times < np.fmax.accumulate(times, axis=1)).any(),
            "The times of an observed trip must never fall from stop to stop.",
        )

    def without(self, days: Collection[str]) -> "ObservedTrips | None":
        """None if no trip is left."""
        kept = [at for at, day in enumerate(self.days) if day not in days]
        return (
            ObservedTrips(days=tuple(self.days[at] for at in kept), times=self.times[kept]) if kept else None
        )


@dataclass(frozen=True, eq=False)
class Curve:
    """Minutes by time of departure: straight from knot to knot, and level beyond the ends."""

    departures: Floats
    minutes: Floats
    """A number for each knot, or a row of them."""

    def at(self, departures: Floats) -> Floats:
        place = np.interp(departures, self.departures, np.arange(len(self.departures)))
        before = place.astype(np.intp)
        early, late = self.minutes[before], self.minutes[np.minimum(before + 1, len(self.departures) - 1)]
        return early + ((late - early).T * (place - before)).T
