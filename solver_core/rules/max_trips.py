"""The most trips that a vehicle type may run, in all directions together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.instance.instance import Instance, Timetable
from solver_core.mip.program import Program
from solver_core.rules.rule import RouteColumns, RouteRule


@dataclass(frozen=True)
class MaxTrips(RouteRule):
    count: int
    vehicle: str

    @property
    def name(self) -> str:
        return f"at most {self.count} trips of {self.vehicle}"

    @property
    def to_adopt(self) -> str:
        return f"Allow {self.count} trips of {self.vehicle}."

    def add_rows(self, program: Program, instance: Instance, columns: RouteColumns) -> None:
        """Σ_{t, p} x[t, p, v] ≤ count"""
        mine = np.concatenate([candidates.vehicles == self.vehicle for candidates in instance.candidates])
        program.add_row("max_trips", columns.trips[mine], upper=self.count)

    def violations(self, instance: Instance, timetable: Timetable) -> Iterator[str]:
        count = sum(trip.vehicle == self.vehicle for trips in timetable for trip in trips)
        if count > self.count:
            yield f"{self.vehicle} runs {count} trips, and at most {self.count} may."

    def looser(self, instance: Instance) -> Sequence[Self]:
        return [replace(self, count=count + 1) for count in range(self.count, len(instance.costs))]
