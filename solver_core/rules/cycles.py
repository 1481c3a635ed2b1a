"""Vehicles that are not followed from trip to trip: each is simply away for its pattern's cycle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.arrays import SAME_TIME, Ints, ragged_ranges
from solver_core.instance.instance import Instance, Timetable
from solver_core.mip.program import Program
from solver_core.rules.rule import RouteColumns, RouteRule


@dataclass(frozen=True)
class OutAtOnce(RouteRule):
    count: int
    vehicle: str

    @property
    def name(self) -> str:
        return f"{self.count} of {self.vehicle} available"

    @property
    def to_adopt(self) -> str:
        return f"Make {self.count} of {self.vehicle} available."

    def add_rows(self, program: Program, instance: Instance, columns: RouteColumns) -> None:
        """When any trip leaves: Σ x ≤ count − those outside the period, over the trips then out."""
        every = tuple(candidates.trips for candidates in instance.candidates)
        mine = np.concatenate([candidates.vehicles == self.vehicle for candidates in instance.candidates])
        moment, trip, outside = _out(instance, every, self.vehicle)
        terms = moment, columns.trips[mine][trip], 1
        program.add_rows("available", len(outside), terms, upper=np.maximum(self.count - outside, 0))

    def violations(self, instance: Instance, timetable: Timetable) -> Iterator[str]:
        if (needed := most_out(instance, timetable, self.vehicle)) > self.count:
            yield f"{needed} of {self.vehicle} are needed, and there are {self.count}."

    def looser(self, instance: Instance) -> Sequence[Self]:
        return [replace(self, count=count + 1) for count in range(self.count, instance.most_trips)]


def most_out(instance: Instance, timetable: Timetable, vehicle: str) -> int:
    """The most of a type out at once while one of the period's trips is, counting those around it."""
    moment, _, outside = _out(instance, timetable, vehicle)
    own = np.bincount(moment, minlength=len(outside))
    return int((own + outside)[own > 0].max(initial=0))


def _out(instance: Instance, timetable: Timetable, vehicle: str) -> tuple[Ints, Ints, Ints]:
    """Each moment of departure with each of the type's trips then out, and how many outside trips are."""
    own, around = (
        [
            (trip.departure, period.line.pattern(trip.pattern).cycle_time(trip.departure))
            for period, trips in zip(instance.periods, part, strict=True)
            for trip in trips
            if trip.vehicle == vehicle
        ]
        for part in (timetable, [period.outside for period in instance.periods])
    )
    leaves, cycle = np.array(own + around, dtype=float).reshape(-1, 2).T
    moments = np.unique(leaves) + SAME_TIME
    since = np.searchsorted(moments, leaves)
    trip, offset = ragged_ranges(np.searchsorted(moments, leaves + np.maximum(cycle, 2 * SAME_TIME)) - since)
    moment, ours = since[trip] + offset, trip < len(own)
    return moment[ours], trip[ours], np.bincount(moment[~ours], minlength=len(moments))
