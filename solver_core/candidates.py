"""Every trip that a timetable could run."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.line import Trip
from solver_core.service import Service
from solver_core.window import Window


class Candidates:
    """A timetable is a flag for each of `trips`.

    Trips that differ only in their vehicle share a departure. Riders choose among departures, so `service`
    has a row for each of those, and then one for each trip of the window's background.
    """

    def __init__(self, window: Window) -> None:
        self.window = window
        line = window.line
        fixed = window.own(window.problem.fixed)
        departures = [[trip] for trip in fixed]
        for pattern in line.patterns:
            vehicles = [v.name for v in line.vehicles if (pattern.name, v.name) in line.costs]
            taken = np.array([trip.departure for trip in fixed if trip.pattern == pattern.name])
            departures += [
                [Trip(float(slot), pattern.name, vehicle) for vehicle in vehicles]
                for slot in window.slots(pattern.name)
                if vehicles and not (np.abs(taken - slot) < SAME_TIME).any()
            ]
        self.trips = tuple(trip for alike in departures for trip in alike)
        self.departure_of: Ints = np.repeat(np.arange(len(departures)), [len(d) for d in departures]).astype(
            np.intp
        )
        self.departures = tuple(alike[0] for alike in departures)
        self.fixed: Flags = np.arange(len(self.trips)) < len(fixed)
        self.each = Service.of(line, self.trips)
        """A row for each of `trips`."""

    @cached_property
    def service(self) -> Service:
        """Each departure with the most room that it could have."""
        own = Service.of(self.window.line, self.departures)
        capacity, seats = np.zeros(len(own)), np.zeros(len(own))
        np.maximum.at(capacity, self.departure_of, self.each.capacity)
        np.maximum.at(seats, self.departure_of, self.each.seats)
        return replace(own, capacity=capacity, seats=seats) + self.window.background

    @cached_property
    def always_runs(self) -> Flags:
        """For each row of `service`."""
        return self.running(self.fixed)

    @cached_property
    def costs(self) -> Floats:
        return np.array([self.window.problem.trip_cost(trip) for trip in self.trips], dtype=float)

    def running(self, chosen: Flags) -> Flags:
        """For each row of `service`."""
        runs = np.arange(len(self.service)) >= len(self.departures)
        runs[self.departure_of[chosen]] = True
        return runs

    def service_of(self, chosen: Flags) -> Service:
        """The rows of `service` that run, with the chosen vehicles."""
        return self.each.take(chosen) + self.window.background

    def timetable(self, chosen: Flags) -> tuple[Trip, ...]:
        return tuple(sorted(self.trips[at] for at in np.flatnonzero(chosen)))

    def choose(self, trips: Iterable[Trip]) -> Flags | None:
        """The flags of a timetable, or None where one of its trips is no candidate."""
        chosen = np.zeros(len(self.trips), dtype=bool)
        times = np.array([trip.departure for trip in self.trips])
        for trip in trips:
            near = np.flatnonzero((np.abs(times - trip.departure) < SAME_TIME) & ~chosen)
            same = [at for at in near if replace(self.trips[at], departure=trip.departure) == trip]
            if not same:
                return None
            chosen[same[0]] = True
        return chosen
