"""Vehicles as riders meet them: times at stops, and room on board."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.data.line import Line, Trip


@dataclass(frozen=True, kw_only=True, eq=False)
class Service:
    times: Floats
    """Trips by stops: clock times, NaN where the trip does not stop."""
    capacity: Floats
    seats: Floats

    @classmethod
    def of(cls, line: Line, trips: Sequence[Trip]) -> "Service":
        vehicles = [line.vehicle(trip.vehicle) for trip in trips]
        return cls(
            times=np.array([line.stop_times(trip) for trip in trips]).reshape(len(trips), len(line.stops)),
            capacity=np.array([vehicle.capacity for vehicle in vehicles], dtype=float),
            seats=np.array([vehicle.seats for vehicle in vehicles], dtype=float),
        )

    def __len__(self) -> int:
        return len(self.times)

    def __add__(self, other: "Service") -> "Service":
        return Service(
            times=np.vstack([self.times, other.times]),
            capacity=np.concatenate([self.capacity, other.capacity]),
            seats=np.concatenate([self.seats, other.seats]),
        )

    def take(self, trips: Ints | Flags) -> "Service":
        return Service(times=self.times[trips], capacity=self.capacity[trips], seats=self.seats[trips])

    @cached_property
    def leg_minutes(self) -> Floats:
        """Trips by stops: the minutes from a stop that the trip serves to the next that it serves, else 0."""
        next_time = np.fmin.accumulate(self.times[:, :0:-1], axis=1)[:, ::-1]
        return np.pad(np.nan_to_num(next_time - self.times[:, :-1]), ((0, 0), (0, 1)))

    @cached_property
    def passes(self) -> Flags:
        """Trips by stops: whether the trip runs on from there, stopping or not."""
        called = np.cumsum(~np.isnan(self.times), axis=1)
        return (called > 0) & (called < called[:, -1:])

    @cached_property
    def boards(self) -> Flags:
        """Trips by stops: whether the trip stops there and goes on."""
        return self.passes & ~np.isnan(self.times)

    def calling_at(self, stop: int) -> Ints:
        """The trips that riders can board at the stop, in the order that they come."""
        trips = np.flatnonzero(self.boards[:, stop])
        return trips[np.argsort(self.times[trips, stop], kind="stable")]
