"""Trips that every timetable runs: the planner's, the day's first and last, and one to open the period."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver_core.arrays import SAME_TIME
from solver_core.data.line import Trip
from solver_core.data.problem import Problem
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period, times_of
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, TripColumns, clock


@dataclass(frozen=True)
class FixedTrip(DirectionRule):
    trip: Trip

    @property
    def name(self) -> str:
        return f"the fixed trip of {_name(self.trip)}"

    @property
    def to_drop(self) -> str:
        return f"Do not fix the trip of {_name(self.trip)}."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        _fix(program, candidates, columns, (self.trip,))

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        if not _runs(self.trip, trips):
            yield f"The fixed trip of {_name(self.trip)} is missing."

    def problem_without(self, problem: Problem) -> Problem:
        return replace(problem, fixed=tuple(trip for trip in problem.fixed if trip != self.trip))


@dataclass(frozen=True)
class KeptTrips(DirectionRule):
    """Where Start or End is not given."""

    trips: tuple[Trip, ...]

    @property
    def name(self) -> str:
        return "today's first and last trip at each stop"

    @property
    def to_drop(self) -> str:
        return "Change today's first or last trips, which every timetable for the whole day keeps."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        _fix(program, candidates, columns, self.trips)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        for trip in self.trips:
            if not _runs(trip, trips):
                yield f"{_name(trip)} is today's first or last trip at a stop, and is missing."


@dataclass(frozen=True)
class OpeningTrip(DirectionRule):
    """With open edges and no earlier trip, one of these patterns leaves at Start."""

    patterns: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"a trip of {self.patterns[0]} at the start, since nothing runs before it"

    @property
    def to_drop(self) -> str:
        return "Enter today's last trip before the period, or plan the period as if nothing ran around it."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """Σ_p runs[first slot, p] ≥ 1"""
        first = [candidates.leaving_at(name, candidates.period.slots(name)[0]) for name in self.patterns]
        program.add_row("opening_trip", columns.runs[np.concatenate(first)], lower=1)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        offsets = [times_of(trips, name) - period.slots(name)[0] for name in self.patterns]
        if not (np.abs(np.concatenate(offsets)) < SAME_TIME).any():
            yield f"Nothing runs before the period, so {self.patterns[0]} must leave at its start."


def _fix(program: Program, candidates: Candidates, columns: TripColumns, trips: tuple[Trip, ...]) -> None:
    """x ≥ 1, as a bound."""
    mine = [at for at, trip in enumerate(candidates.period.fixed) if trip in trips]
    program.lower[columns.trips[mine]] = program.lower[columns.runs[mine]] = 1


def _runs(trip: Trip, trips: tuple[Trip, ...]) -> bool:
    return any(
        abs(other.departure - trip.departure) < SAME_TIME
        and (other.pattern, other.vehicle) == (trip.pattern, trip.vehicle)
        for other in trips
    )


def _name(trip: Trip) -> str:
    return f"{trip.pattern} at {clock(trip.departure)}"
