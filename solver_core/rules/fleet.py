"""The vehicles that the directions share: of all types, or of one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.movements import Movements, Places
from solver_core.mip.program import Program
from solver_core.rules.blocks import vehicles_needed
from solver_core.rules.rule import RouteColumns, RouteRule


@dataclass(frozen=True)
class FleetSize(RouteRule):
    count: int
    vehicle: str | None = None
    """None: all types together."""

    @property
    def name(self) -> str:
        if self.vehicle is None:
            return f"a fleet of {self.count}"
        return f"{self.count} of {self.vehicle} available"

    @property
    def to_adopt(self) -> str:
        if self.vehicle is None:
            return f"Raise the fleet to {self.count}."
        return f"Make {self.count} of {self.vehicle} available."

    def add_rows(self, program: Program, instance: Instance, columns: RouteColumns) -> None:
        """The vehicles that stand at all places before the day begins are at most `count`."""
        assert instance.places is not None
        moves = instance.movements
        outside = program.add_columns(len(moves) - len(columns.trips), lower=1, upper=1)
        trips, at_dawn = np.append(columns.trips, outside), []
        for vehicle in instance.vehicles:
            if self.vehicle in (None, vehicle.name):
                mine = moves.vehicle == vehicle.name
                at_dawn += _add_balances(program, instance.places, moves.take(mine), trips[mine])
        program.add_row("fleet", at_dawn, upper=self.count)

    def violations(self, instance: Instance, timetable: Timetable) -> Iterator[str]:
        needed = vehicles_needed(instance, timetable)
        if self.vehicle is None and sum(needed.values()) > self.count:
            yield f"{sum(needed.values())} vehicles are needed, and the fleet has {self.count}."
        if self.vehicle is not None and needed[self.vehicle] > self.count:
            yield f"{needed[self.vehicle]} of {self.vehicle} are needed, and there are {self.count}."

    def looser(self, instance: Instance) -> Sequence[Self]:
        return [replace(self, count=count + 1) for count in range(self.count, instance.most_trips)]


def _add_balances(program: Program, places: Places, moves: Movements, trips: Ints) -> list[int]:
    """standing[k] is the vehicles at a place after its k-th group of departures, and is never negative.

        standing[k] = standing[k − 1] + those freed there or brought empty since − the group's departures

    Returns the column of each place's vehicles before the first group. A network's flows are whole wherever
    the trips are, so none of these columns need be.
    """
    place, ready, column, sign = _add_empty_runs(program, places, moves, trips)
    at_dawn = []
    for here in np.unique(moves.origin).tolist():
        leaving, coming = np.flatnonzero(moves.origin == here), np.flatnonzero(place == here)
        times, time_of = np.unique(moves.leaves[leaving], return_inverse=True)
        next_time = np.searchsorted(times, ready[coming] - SAME_TIME)
        coming, next_time = coming[next_time < len(times)], next_time[next_time < len(times)]
        # Departures with no arrival between them share a row.
        group = np.cumsum(np.isin(np.arange(len(times)), np.append(next_time, 0))) - 1
        rows = np.arange(group[-1] + 1)
        standing = program.add_columns(len(rows) + 1)
        program.add_rows(
            "vehicle_balance",
            len(rows),
            (rows, standing[:-1], 1),
            (group[next_time], column[coming], sign[coming]),
            (group[time_of], trips[leaving], -1),
            (rows, standing[1:], -1),
            lower=0,
            upper=0,
        )
        at_dawn.append(int(standing[0]))
    return at_dawn


def _add_empty_runs(
    program: Program, places: Places, moves: Movements, trips: Ints
) -> tuple[Ints, Floats, Ints, Ints]:
    """A vehicle may make one empty run as its layover ends: Σ empty ≤ x, for each trip.

    Returns the place, time, column and sign of every change in the vehicles that stand somewhere.
    """
    changes = [(moves.destination, moves.free, trips, np.ones_like(trips))]
    terms = []
    for here, there, minutes in places.empty_runs:
        mine = np.flatnonzero(moves.destination == here)
        empty, ones = program.add_columns(len(mine)), np.ones_like(mine)
        changes += [
            (here * ones, moves.free[mine], empty, -ones),
            (there * ones, moves.free[mine] + minutes, empty, ones),
        ]
        terms.append((mine, empty))
    if terms:
        owner, empty = map(np.concatenate, zip(*terms, strict=True))
        owners, row = np.unique(owner, return_inverse=True)
        own = np.arange(len(owners)), trips[owners], -1
        program.add_rows("empty_run_after_trip", len(owners), (row, empty, 1), own, upper=0)
    place, time, column, sign = map(np.concatenate, zip(*changes, strict=True))
    return place, time, column, sign
