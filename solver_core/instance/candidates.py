"""Every trip that a timetable could run."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.data.line import Trip
from solver_core.instance.period import Period
from solver_core.instance.service import Service


class Candidates:
    """A timetable is a flag for each of `trips`.

    Trips that differ only in their vehicle share a departure. Riders choose among departures, so `service`
    has a row for each of those, and then one for each trip of the period's background.
    """

    def __init__(self, period: Period, *, offers_today: bool = False) -> None:
        self.period = period
        line, fixed = period.line, period.fixed
        departures = [[trip] for trip in fixed]
        for pattern in line.patterns:
            vehicles = [v.name for v in line.vehicles if (pattern.name, v.name) in line.costs]
            times = period.slots(pattern.name)
            if offers_today:
                today = _times_of(period.today, pattern.name)
                times = np.union1d(_without(times, today), today)
            departures += [
                [Trip(time, pattern.name, vehicle) for vehicle in vehicles]
                for time in _without(times, _times_of(fixed, pattern.name)).tolist()
                if vehicles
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
        own = Service.of(self.period.line, self.departures)
        capacity, seats = np.zeros(len(own)), np.zeros(len(own))
        np.maximum.at(capacity, self.departure_of, self.each.capacity)
        np.maximum.at(seats, self.departure_of, self.each.seats)
        return replace(own, capacity=capacity, seats=seats) + self.period.background

    @cached_property
    def always_runs(self) -> Flags:
        """For each row of `service`."""
        return self.running(self.fixed)

    @cached_property
    def costs(self) -> Floats:
        return np.array([self.period.problem.trip_cost(trip) for trip in self.trips], dtype=float)

    @cached_property
    def reach(self) -> Floats:
        """For each row of `service`: when an all-stop trip beside it would leave the first stop."""
        return np.nanmean(self.service.times - self.period.all_stop_minutes, axis=1)

    @cached_property
    def headway(self) -> float:
        """Roughly what the budget buys: a scale for what counts as near."""
        rules = self.period.rules
        trips = self.period.required_budget() / max(self.costs.max(initial=0), 1e-9)
        return max((self.period.end - self.period.start) / max(trips, 1), rules.slot_minutes)

    def running(self, chosen: Flags) -> Flags:
        """For each row of `service`."""
        runs = np.arange(len(self.service)) >= len(self.departures)
        runs[self.departure_of[chosen]] = True
        return runs

    def service_of(self, chosen: Flags) -> Service:
        """The rows of `service` that run, with the chosen vehicles."""
        return self.each.take(chosen) + self.period.background

    def nearest(self, trips: Iterable[Trip]) -> Flags:
        """The candidates of the same pattern and vehicle that leave closest to these trips."""
        chosen = np.zeros(len(self.trips), dtype=bool)
        times = np.array([trip.departure for trip in self.trips])
        patterns, vehicles = (
            np.array([getattr(t, key) for t in self.trips]) for key in ("pattern", "vehicle")
        )
        for trip in trips:
            if (
                alike := np.flatnonzero((patterns == trip.pattern) & (vehicles == trip.vehicle) & ~chosen)
            ).size:
                chosen[alike[np.abs(times[alike] - trip.departure).argmin()]] = True
        return chosen


def _times_of(trips: Iterable[Trip], pattern: str) -> Floats:
    return np.array([trip.departure for trip in trips if trip.pattern == pattern], dtype=float)


def _without(times: Floats, taken: Floats) -> Floats:
    return times[~(np.abs(times[:, None] - taken) < SAME_TIME).any(axis=1)]
