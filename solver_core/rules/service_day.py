"""A longer or shorter day than today's: nothing runs before its first trip or after its last."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver_core.data.line import Trip
from solver_core.data.problem import Problem
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.candidates import Candidates
from solver_core.instance.period import Period
from solver_core.instance.service import Service
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, TripColumns, clock


@dataclass(frozen=True)
class ServiceDay(DirectionRule):
    first: float
    last: float

    @property
    def name(self) -> str:
        return f"a day from {clock(self.first)} to {clock(self.last)}"

    @property
    def to_drop(self) -> str:
        return "Clear First trip and Last trip, to keep today's."

    def problem_without(self, problem: Problem) -> Problem:
        return replace(problem, rules=replace(problem.rules, first_trip=None, last_trip=None))

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """None are needed: no trip outside the day is a candidate, unless the planner fixed it."""

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        if outside := [t for t in trips if not period.is_in_service_day(t) and t not in period.fixed]:
            yield f"{outside[0].pattern} at {clock(outside[0].departure)} is outside {self.name}."


def riders_left_out(period: Period) -> tuple[float, float]:
    """The mean riders whose trip of today is before the day's first, and those who come after its last."""
    dropped = [trip for trip in period.today if not (period.is_in_service_day(trip) or trip in period.fixed)]
    if not dropped:
        return 0.0, 0.0
    early = Service.of(period.line, [trip for trip in dropped if period.at_first_stop(trip) < period.start])
    calls = np.array([np.fmax.reduce(early.pickups, axis=0, initial=np.nan), period.possible_span[1]])
    arrivals = Arrivals(period, period.demand.mean)
    before, served = arrivals.riders_by(calls).sum(axis=1)
    return float(before), max(float(arrivals.total.sum() - served), 0.0)
