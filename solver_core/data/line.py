"""One direction of a transit line. Times are minutes, and clock times count from midnight."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints


@dataclass(frozen=True, order=True)
class Trip:
    """A vehicle that leaves the first stop of its pattern at a clock time."""

    departure: float
    pattern: str
    vehicle: str


@dataclass(frozen=True, kw_only=True, eq=False)
class RunTimes:
    """Replaces a pattern's usual minutes for the trips that leave in [start, end)."""

    start: float
    end: float
    minutes: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Pattern:
    name: str
    minutes: Floats
    """For each stop of the line: minutes from the pattern's first stop, NaN where it does not stop."""
    periods: tuple[RunTimes, ...] = ()
    cycle_minutes: float | None = None
    """From a departure until the same vehicle can leave again. None: twice the run time."""
    no_pickup: tuple[int, ...] = ()
    """The stops, as indices into `Line.stops`, at which it only sets riders down."""
    no_drop_off: tuple[int, ...] = ()
    """The stops at which it only picks riders up."""

    @cached_property
    def stops(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.minutes))

    def minutes_at(self, departure: float) -> Floats:
        for period in self.periods:
            if period.start <= departure + SAME_TIME < period.end:
                return period.minutes
        return self.minutes

    def times(self, departures: Floats) -> Floats:
        """Departures by stops: clock times, NaN where it does not stop."""
        minutes = np.tile(self.minutes, (len(departures), 1))
        moments = departures + SAME_TIME
        for period in reversed(self.periods):
            minutes[(period.start <= moments) & (moments < period.end)] = period.minutes
        return departures[:, None] + minutes

    def run_time(self, departure: float) -> float:
        return float(self.minutes_at(departure)[self.stops[-1]])

    def cycle_time(self, departure: float) -> float:
        return 2 * self.run_time(departure) if self.cycle_minutes is None else self.cycle_minutes


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    name: str
    seats: float
    capacity: float
    """Seated and standing."""
    max_trips: int | None = None
    available: int | None = None
    """How many can be out at once."""
    hourly_cost: float = 0.0
    """Money per hour in service, for a budget in money."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Line:
    stops: tuple[str, ...]
    patterns: tuple[Pattern, ...]
    vehicles: tuple[Vehicle, ...]
    costs: Mapping[tuple[str, str], float]
    """Cost per trip by (pattern, vehicle). The solver runs no pair that is not listed."""
    stations: Mapping[str, str] = field(default_factory=dict)
    """By stop. A vehicle that ends a trip at one stop of a station can start its next at any other."""

    def pattern(self, name: str) -> Pattern:
        return self._patterns[name]

    def vehicle(self, name: str) -> Vehicle:
        return self._vehicles[name]

    @cached_property
    def _patterns(self) -> dict[str, Pattern]:
        return {pattern.name: pattern for pattern in self.patterns}

    @cached_property
    def _vehicles(self) -> dict[str, Vehicle]:
        return {vehicle.name: vehicle for vehicle in self.vehicles}

    def stop_times(self, trip: Trip) -> Floats:
        """The clock time of the trip at each stop of the line, NaN where it does not stop."""
        return trip.departure + self.pattern(trip.pattern).minutes_at(trip.departure)
