"""The period being planned: which trips are its own, what runs around it, and which riders count."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from solver_core.data.demand import Demand
from solver_core.data.line import Line, Pattern, Trip
from solver_core.data.problem import Problem
from solver_core.errors import BadProblem
from solver_core.instance.service import Service


def all_stop_minutes(line: Line) -> Floats:
    """A(s): minutes from the first stop to each, pieced together where no pattern serves them all."""
    minutes = np.full(len(line.stops), np.nan)
    waiting = sorted(line.patterns, key=lambda pattern: -len(pattern.stops))
    while waiting:
        known = ~np.isnan(minutes)
        pattern = next((p for p in waiting if known[p.stops].any()), waiting[0])
        waiting.remove(pattern)
        if (shared := pattern.stops[known[pattern.stops]]).size:
            # Between stops that are already timed, keep to those times and take only the proportions.
            offsets = np.interp(pattern.minutes, pattern.minutes[shared], (minutes - pattern.minutes)[shared])
        else:
            offsets = np.max(minutes[: pattern.stops[0]], initial=0.0, where=known[: pattern.stops[0]])
        minutes = np.where(known, minutes, pattern.minutes + offsets)
    timed = np.flatnonzero(~np.isnan(minutes))
    minutes = np.maximum.accumulate(np.interp(np.arange(len(minutes)), timed, minutes[timed]))
    return minutes - minutes[0]


class Period:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.line = problem.line
        self.rules = problem.rules
        self.all_stop_minutes = all_stop_minutes(problem.line)
        self._shifts = {
            pattern.name: math.floor(self.all_stop_minutes[pattern.stops[0]] + 0.5 + SAME_TIME)
            for pattern in self.line.patterns
            if self.rules.open_edges
        }

    def shift(self, pattern: str) -> float:
        """How much later the window reaches the pattern's first stop."""
        return self._shifts.get(pattern, 0)

    def slots(self, pattern: str) -> Floats:
        count = math.ceil((self.rules.end - self.rules.start - SAME_TIME) / self.rules.slot_minutes)
        return self.rules.start + self.shift(pattern) + self.rules.slot_minutes * np.arange(count)

    def contains(self, trip: Trip) -> bool:
        return self.rules.start <= trip.departure - self.shift(trip.pattern) + SAME_TIME < self.rules.end

    def own(self, trips: Iterable[Trip]) -> tuple[Trip, ...]:
        """The trips in the window, in order of departure."""
        return tuple(sorted(filter(self.contains, trips)))

    @cached_property
    def budget(self) -> float | None:
        if self.rules.budget is not None:
            return self.rules.budget
        today = self.own(self.problem.today)
        return sum(map(self.problem.trip_cost, today)) if today else None

    def required_budget(self) -> float:
        if self.budget is None:
            raise BadProblem("There is no budget. Set one, or enter today's trips to use what they cost.")
        return self.budget

    @cached_property
    def outside(self) -> tuple[Trip, ...]:
        """The trips outside the window that run whatever is planned, and are not charged."""
        today = self.problem.today if self.rules.open_edges else ()
        trips = [*today, *(trip for trip in self.problem.fixed if trip not in today)]
        return tuple(sorted(trip for trip in trips if not self.contains(trip)))

    @cached_property
    def before(self) -> Service:
        return Service.of(self.line, [trip for trip in self.outside if self._is_early(trip)])

    @cached_property
    def after(self) -> Service:
        """With open edges and no later trip today, a free one at End in the largest vehicle."""
        later = Service.of(self.line, [trip for trip in self.outside if not self._is_early(trip)])
        if len(later) or not self.rules.open_edges:
            return later
        largest = max(self.line.vehicles, key=lambda vehicle: vehicle.capacity)
        return Service(
            times=self.all_stop_times(self.rules.end)[None],
            capacity=np.array([largest.capacity], dtype=float),
            seats=np.array([largest.seats], dtype=float),
        )

    @cached_property
    def background(self) -> Service:
        """The outside trips that a rider who counts could board."""
        return self.after if self.rules.open_edges else self.before + self.after

    @cached_property
    def opening_patterns(self) -> tuple[Pattern, ...]:
        """One of these must run in its first slot: open edges ask for it where nothing runs earlier."""
        if not self.rules.open_edges or len(self.before):
            return ()
        running = {pattern for pattern, _ in self.line.costs}
        patterns = [pattern for pattern in self.line.patterns if pattern.name in running]
        most = max((len(pattern.stops) for pattern in patterns), default=0)
        return tuple(pattern for pattern in patterns if len(pattern.stops) == most)

    def service(self, trips: Iterable[Trip]) -> Service:
        """The window's trips in order of departure, then the background."""
        return Service.of(self.line, self.own(trips)) + self.background

    def all_stop_times(self, departure: float) -> Floats:
        for pattern in self.line.patterns:
            if len(pattern.stops) == len(self.line.stops):
                return departure + pattern.minutes_at(departure)
        return departure + self.all_stop_minutes

    @cached_property
    def last_before(self) -> Floats:
        """When the last trip before the window leaves each stop; NaN where none does."""
        times = np.where(self.before.boards, self.before.times, np.nan)
        return np.fmax.reduce(times, axis=0, initial=np.nan)

    @cached_property
    def demand(self) -> Demand:
        """The riders who count, without the flows that are zero on every day (Proposition 1)."""
        demand = self.problem.demand
        time, span, share = demand.time, demand.span, np.ones(len(demand.time))
        if self.rules.open_edges:
            since, until = (times[demand.origin] for times in self._counted_period())
            time = np.where(span > 0, np.maximum(time, since), time)
            span = np.where(span > 0, np.minimum(demand.time + span, until) - time, 0.0)
            # Riders who come at the very moment of the last earlier trip leave on it.
            margin = np.where(np.isnan(self.last_before), -SAME_TIME, SAME_TIME)[demand.origin]
            share = ((time > since + margin) & (time <= until + SAME_TIME)).astype(float)
            np.divide(np.where(span > SAME_TIME, span, 0), demand.span, out=share, where=demand.span > 0)
        kept = (share > 0) & demand.riders.any(axis=0)
        if kept.all() and not self.rules.open_edges:
            return demand
        return replace(
            demand,
            origin=demand.origin[kept],
            destination=demand.destination[kept],
            time=time[kept],
            span=span[kept],
            riders=np.ascontiguousarray(demand.riders[:, kept] * share[kept]),
        )

    def _counted_period(self) -> tuple[Floats, Floats]:
        since = np.where(np.isnan(self.last_before), self.all_stop_times(self.rules.start), self.last_before)
        until = np.fmin.reduce(np.where(self.after.boards, self.after.times, np.nan), axis=0)
        return since, np.where(np.isnan(until), self.all_stop_times(self.rules.end), until)

    def _is_early(self, trip: Trip) -> bool:
        return trip.departure - self.shift(trip.pattern) + SAME_TIME < self.rules.start
