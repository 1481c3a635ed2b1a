"""Every trip that one direction's timetable could run."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.data.line import Trip
from solver_core.instance.period import Period
from solver_core.instance.service import Service


@dataclass(frozen=True, eq=False)
class Candidates:
    """The fixed trips come first, then each pattern's in order of time.

    Trips that differ only in their vehicle share a departure. Riders choose among departures, so `service`
    has a row for each of those, and then one for each trip of the period's background.
    """

    period: Period
    trips: tuple[Trip, ...]
    departure_of: Ints
    """For each of `trips`."""

    @classmethod
    def of(cls, period: Period) -> Self:
        line = period.line
        trips, sizes = list(period.fixed), [1] * len(period.fixed)
        for pattern in line.patterns:
            vehicles = [v.name for v in line.vehicles if (pattern.name, v.name) in line.costs]
            times = period.departures(pattern.name).tolist()
            trips += [Trip(time, pattern.name, vehicle) for time in times for vehicle in vehicles]
            sizes += [len(vehicles)] * len(times)
        return cls(period, tuple(trips), np.repeat(np.arange(len(sizes)), sizes).astype(np.intp))

    def only(self, kept: Flags) -> "Candidates":
        trips = tuple(self.trips[at] for at in np.flatnonzero(kept).tolist())
        return Candidates(self.period, trips, np.unique(self.departure_of[kept], return_inverse=True)[1])

    @cached_property
    def first_trip(self) -> Ints:
        """For each departure."""
        return np.flatnonzero(np.diff(self.departure_of, prepend=-1))

    @cached_property
    def departures(self) -> tuple[Trip, ...]:
        return tuple(self.trips[at] for at in self.first_trip.tolist())

    @cached_property
    def fixed(self) -> Flags:
        """For each of `trips`, as are `times`, `patterns`, `vehicles`, `costs` and the rows of `each`."""
        return np.arange(len(self.trips)) < len(self.period.fixed)

    @cached_property
    def times(self) -> Floats:
        return np.array([trip.departure for trip in self.trips], dtype=float)

    @cached_property
    def patterns(self) -> np.ndarray:
        return np.array([trip.pattern for trip in self.trips], dtype=object)

    @cached_property
    def vehicles(self) -> np.ndarray:
        return np.array([trip.vehicle for trip in self.trips], dtype=object)

    @cached_property
    def costs(self) -> Floats:
        return np.array([self.period.problem.trip_cost(trip) for trip in self.trips], dtype=float)

    @cached_property
    def each(self) -> Service:
        return Service.of(self.period.line, self.trips)

    @cached_property
    def service(self) -> Service:
        """Each departure with the most room that it could have."""
        own = self.each.take(self.first_trip)
        capacity, seats = np.zeros(len(own)), np.zeros(len(own))
        np.maximum.at(capacity, self.departure_of, self.each.capacity)
        np.maximum.at(seats, self.departure_of, self.each.seats)
        return replace(own, capacity=capacity, seats=seats) + self.period.background

    @cached_property
    def own_service(self) -> Service:
        """Without the last rows, which are other routes'."""
        return self.service.take(slice(len(self.departures) + len(self.period.around)))

    @cached_property
    def always_runs(self) -> Flags:
        """For each row of `service`."""
        return self.running(self.fixed)

    @cached_property
    def reach(self) -> Floats:
        """For each row of `service`: when an all-stop trip beside it would leave the first stop."""
        return np.nanmean(self.service.times - self.period.all_stop_minutes, axis=1)

    def of_pattern(self, pattern: str) -> tuple[Ints, Floats]:
        """Its departures and their times, in order of time."""
        departures = np.flatnonzero(self.patterns[self.first_trip] == pattern)
        times = self.times[self.first_trip[departures]]
        order = np.argsort(times, kind="stable")
        return departures[order], times[order]

    def leaving_at(self, pattern: str, time: float) -> Ints:
        departures, times = self.of_pattern(pattern)
        return departures[np.abs(times - time) < SAME_TIME]

    def running(self, chosen: Flags) -> Flags:
        """For each row of `service`."""
        runs = np.arange(len(self.departures) + len(self.period.background)) >= len(self.departures)
        runs[self.departure_of[chosen]] = True
        return runs

    def service_of(self, chosen: Flags) -> Service:
        """The rows of `service` that run, with the chosen vehicles."""
        return self.each.take(chosen) + self.period.background

    def nearest(self, trips: Iterable[Trip]) -> Flags:
        """The candidates of the same pattern and vehicle that leave closest to these trips."""
        chosen = np.zeros(len(self.trips), dtype=bool)
        kinds: dict[tuple[str, str], Ints] = {}
        for trip in trips:
            if (kind := (trip.pattern, trip.vehicle)) not in kinds:
                kinds[kind] = np.flatnonzero(
                    (self.patterns == trip.pattern) & (self.vehicles == trip.vehicle)
                )
            if (alike := kinds[kind][~chosen[kinds[kind]]]).size:
                chosen[alike[np.abs(self.times[alike] - trip.departure).argmin()]] = True
        return chosen
