"""Vehicles as riders meet them: times at stops, and room on board."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.data.line import Line, Pattern, Trip, arrivals
from solver_core.data.trunk import OtherRoute


@dataclass(frozen=True, kw_only=True, eq=False)
class Service:
    times: Floats
    """Trips by stops: when the trip leaves, or reaches its last stop. NaN where it does not stop."""
    dwell: Floats
    capacity: Floats
    seats: Floats
    no_pickup: Flags
    """Trips by stops: calls at which nobody may get on."""
    no_drop_off: Flags

    @classmethod
    def plain(cls, times: Floats, capacity: Floats, seats: Floats) -> "Service":
        """Riders may get on and off at every call."""
        nowhere = np.zeros(times.shape, dtype=bool)
        return cls(
            times=times,
            dwell=np.zeros(times.shape),
            capacity=capacity,
            seats=seats,
            no_pickup=nowhere,
            no_drop_off=nowhere.copy(),
        )

    @classmethod
    def of(cls, line: Line, trips: Sequence[Trip]) -> "Service":
        rows_of = defaultdict(list)
        for row, trip in enumerate(trips):
            rows_of[trip.pattern].append(row)
        service = cls.of_pattern(line.patterns[0], np.zeros(len(trips)))
        for name, rows in rows_of.items():
            part = cls.of_pattern(line.pattern(name), np.array([trips[row].departure for row in rows]))
            for field in fields(part):
                getattr(service, field.name)[rows] = getattr(part, field.name)
        vehicles = [line.vehicle(trip.vehicle) for trip in trips]
        service.capacity[:] = [vehicle.capacity for vehicle in vehicles]
        service.seats[:] = [vehicle.seats for vehicle in vehicles]
        return service

    @classmethod
    def of_pattern(cls, pattern: Pattern, departures: Floats) -> "Service":
        """With room for all."""
        service = cls.plain(pattern.times(departures), *np.full((2, len(departures)), np.inf))
        service.dwell[:] = pattern.dwells(departures)
        service.no_pickup[:, pattern.no_pickup] = True
        service.no_drop_off[:, pattern.no_drop_off] = True
        return service

    @classmethod
    def of_other(cls, route: OtherRoute, room: float) -> "Service":
        times = np.fmax(route.departures, route.arrivals)
        return cls(
            times=times,
            dwell=np.nan_to_num(route.departures - route.arrivals),
            capacity=np.full(len(times), room),
            seats=np.full(len(times), room),
            no_pickup=np.isnan(route.departures) & ~np.isnan(times),
            no_drop_off=np.isnan(route.arrivals) & ~np.isnan(times),
        )

    def __len__(self) -> int:
        return len(self.times)

    def __add__(self, other: "Service") -> "Service":
        return Service(
            **{f.name: np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)}
        )

    def take(self, trips: Ints | Flags | slice) -> "Service":
        return Service(**{field.name: getattr(self, field.name)[trips] for field in fields(self)})

    @cached_property
    def arrivals(self) -> Floats:
        return arrivals(self.times, self.dwell)

    @cached_property
    def leg_minutes(self) -> Floats:
        """Trips by stops: the minutes from a stop that the trip serves to the next that it serves, else 0."""
        next_time = np.fmin.accumulate(self.arrivals[:, :0:-1], axis=1)[:, ::-1]
        return np.pad(np.nan_to_num(next_time - self.times[:, :-1]), ((0, 0), (0, 1)))

    @cached_property
    def passes(self) -> Flags:
        """Trips by stops: whether the trip runs on from there, stopping or not."""
        called = np.cumsum(~np.isnan(self.times), axis=1)
        return (called > 0) & (called < called[:, -1:])

    @cached_property
    def leaves(self) -> Flags:
        """Trips by stops: whether the trip stops there and goes on."""
        return self.passes & ~np.isnan(self.times)

    @cached_property
    def boards(self) -> Flags:
        """Trips by stops: whether riders can get on."""
        return self.leaves & ~self.no_pickup

    @cached_property
    def pickups(self) -> Floats:
        """`times` where riders can get on, else NaN."""
        return np.where(self.boards, self.times, np.nan)

    @cached_property
    def drop_offs(self) -> Floats:
        """`arrivals` where riders can get off, else NaN."""
        return np.where(self.no_drop_off, np.nan, self.arrivals)

    @cached_property
    def set_downs(self) -> Floats:
        """`drop_offs`, but for each trip's first stop."""
        return np.where(np.cumsum(~np.isnan(self.times), axis=1) > 1, self.drop_offs, np.nan)

    def calling_at(self, stop: int) -> Ints:
        """The trips that riders can board at the stop, in the order that they come."""
        trips = np.flatnonzero(self.boards[:, stop])
        return trips[np.argsort(self.times[trips, stop], kind="stable")]
