"""The period being planned: which trips are its own, what runs around it, and which riders count."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, label_alike
from solver_core.data.demand import Demand
from solver_core.data.line import Pattern, Trip
from solver_core.data.problem import Problem
from solver_core.data.rules import require_few_slots
from solver_core.errors import BadProblem
from solver_core.instance.changing import changing_flows
from solver_core.instance.service import Service

_REMEMBERED = 4


def times_of(trips: Iterable[Trip], pattern: str) -> Floats:
    return np.array([trip.departure for trip in trips if trip.pattern == pattern], dtype=float)


def without(times: Floats, taken: Floats) -> Floats:
    return times[~(np.abs(times[:, None] - taken) < SAME_TIME).any(axis=1)]


class Period:
    """Without Start or End it reaches to that end of the service day.

    That is the first or last trip that the rules give. Without one, today's at each stop is kept.
    """

    def __init__(self, problem: Problem, *, offers_today: bool = False) -> None:
        self.problem, self._offers_today = problem, offers_today
        self.line = problem.line
        self._services: dict[tuple[Trip, ...], Service] = {}
        self.rules = rules = problem.rules
        self.all_stop_minutes = problem.line.all_stop_minutes
        self._shifts = {
            pattern.name: math.floor(self.all_stop_minutes[pattern.stops[0]] + 0.5 + SAME_TIME)
            for pattern in self.line.patterns
            if rules.open_edges
        }
        self._since = -math.inf if rules.start is None else rules.start
        self._until = math.inf if rules.end is None else rules.end
        self._keeps_first = rules.start is None and rules.first_trip is None
        self._keeps_last = rules.end is None and rules.last_trip is None
        today = [self.at_first_stop(trip) for trip in self.own(problem.today)]
        if not today and (self._keeps_first or self._keeps_last):
            raise BadProblem("There are no trips today to say when service runs. Set both Start and End.")
        self.start: float = next(t for t in (rules.start, rules.first_trip, *sorted(today)) if t is not None)
        """At the line's first stop, as is `end`."""
        self.end: float = next(t for t in (rules.end, rules.last_trip, *sorted(today)[::-1]) if t is not None)
        if self.end < self.start:
            raise BadProblem("The day's last trip would leave before its first. Change one of the two.")
        require_few_slots(self.end - self.start, rules.slot_minutes)

    def shift(self, pattern: str) -> float:
        """How much later the period reaches the pattern's first stop."""
        return self._shifts.get(pattern, 0)

    def at_first_stop(self, trip: Trip) -> float:
        return trip.departure - self.shift(trip.pattern)

    def slots(self, pattern: str) -> Floats:
        """From Start, or else on the clock's own multiples of the slot."""
        step, stop = self.rules.slot_minutes, self.line.pattern(pattern).stops[0]
        first, last = self.start + self.shift(pattern), self.end + self.shift(pattern)
        if self.rules.start is None:
            first = self._todays_span[0][stop] if self._keeps_first else first
            first = math.ceil((first - SAME_TIME) / step) * step
        if self.rules.end is None:
            last = (self._todays_span[1][stop] if self._keeps_last else last) + 2 * SAME_TIME
        slots = first + step * np.arange(math.ceil((last - first - SAME_TIME) / step))
        # Today's first or last trip at this stop may lie beyond the one edge that is given.
        moments = slots - self.shift(pattern) + SAME_TIME
        return slots[(self._since <= moments) & (moments < self._until)]

    def departures(self, pattern: str) -> Floats:
        """When a new trip of the pattern could leave: its slots and perhaps today's times, unless fixed."""
        if all(name != pattern for name, _ in self.line.costs):
            return np.empty(0)
        times = self.slots(pattern)
        if self._offers_today:
            today = times_of(filter(self.is_in_service_day, self.today), pattern)
            times = np.union1d(without(times, today), today)
        return without(times, times_of(self.fixed, pattern))

    @cached_property
    def pair_count(self) -> int:
        """Of the pairs of stops that have flows."""
        return len(label_alike(self.demand.origin, self.demand.destination)[1])

    @cached_property
    def possible(self) -> Service:
        """Every departure that could run: the fixed ones, then each pattern's. Room is not told."""
        service = Service.of(self.line, self.fixed)
        for pattern in self.line.patterns:
            service += Service.of_pattern(pattern, self.departures(pattern.name))
        return service

    @cached_property
    def possible_span(self) -> tuple[Floats, Floats]:
        """For each stop, the first and the last time that any of those takes riders on; NaN for none."""
        pickups = self.possible.pickups
        return np.fmin.reduce(pickups, axis=0, initial=np.nan), np.fmax.reduce(
            pickups, axis=0, initial=np.nan
        )

    def contains(self, trip: Trip) -> bool:
        return self._since <= self.at_first_stop(trip) + SAME_TIME < self._until

    def is_in_service_day(self, trip: Trip) -> bool:
        first, last, moment = self.rules.first_trip, self.rules.last_trip, self.at_first_stop(trip)
        return (first is None or first <= moment + SAME_TIME) and (last is None or moment - SAME_TIME <= last)

    def own(self, trips: Iterable[Trip]) -> tuple[Trip, ...]:
        """The trips in the period, in order of departure."""
        return tuple(sorted(filter(self.contains, trips)))

    @cached_property
    def today(self) -> tuple[Trip, ...]:
        """Today's trips in the period."""
        return self.own(self.problem.today)

    @cached_property
    def kept(self) -> tuple[Trip, ...]:
        """Today's first and last trip at each stop, unless the rules say when the day begins or ends."""
        today = list(filter(self.is_in_service_day, self.today))
        service = Service.of(self.line, today)
        calls = np.hstack([service.times, service.pickups])
        calls = calls[:, ~np.isnan(calls).all(axis=0)]
        first = np.nanargmin(calls, axis=0).tolist() if today and self._keeps_first else []
        last = np.nanargmax(calls, axis=0).tolist() if today and self._keeps_last else []
        return tuple(sorted({today[at] for at in first + last}))

    @cached_property
    def fixed(self) -> tuple[Trip, ...]:
        """The period's trips that every timetable runs: those that the planner fixed, and the kept ones."""
        fixed = self.own(self.problem.fixed)
        return tuple(sorted([*fixed, *(trip for trip in self.kept if trip not in fixed)]))

    @cached_property
    def _todays_span(self) -> tuple[Floats, Floats]:
        """When today's first and last trip take riders on at each stop, or would if they called there."""
        pickups = Service.of(self.line, self.today).pickups
        first, last = (extreme.reduce(pickups, axis=0, initial=np.nan) for extreme in (np.fmin, np.fmax))
        return (
            np.where(np.isnan(first), self.all_stop_times(self.start), first),
            np.where(np.isnan(last), self.all_stop_times(self.end), last),
        )

    @cached_property
    def _branch_spans(self) -> tuple[Floats, Floats]:
        """Origins by destinations: `_todays_span` for the trips towards that branch alone."""
        firsts, lasts = np.full((2, len(self.line.stops), len(self.line.stops)), np.nan)
        for pattern in self.line.patterns:
            if (times := times_of(self.today, pattern.name)).size:
                pickups = Service.of_pattern(pattern, times).pickups[:, :, None]
                towards = np.where(self.line.topology.through(pattern.stops), 0, np.nan)
                firsts = np.fmin(firsts, pickups.min(axis=0) + towards)
                lasts = np.fmax(lasts, pickups.max(axis=0) + towards)
        return firsts, lasts

    @cached_property
    def outside(self) -> tuple[Trip, ...]:
        """The trips outside the period that run whatever is planned, and are not charged."""
        today = self.problem.today if self.rules.open_edges else ()
        trips = [*today, *(trip for trip in self.problem.fixed if trip not in today)]
        return tuple(sorted(trip for trip in trips if not self.contains(trip)))

    @cached_property
    def before(self) -> Service:
        return Service.of(self.line, [trip for trip in self.outside if self._is_early(trip)])

    @cached_property
    def after(self) -> Service:
        """With open edges and no later trip today, a free one at End on each branch, in the largest type."""
        later = Service.of(self.line, [trip for trip in self.outside if not self._is_early(trip)])
        if not self.assumes_last_trip:
            return later
        largest = max(self.line.vehicles, key=lambda vehicle: vehicle.capacity)
        trips = self._all_stop_trips(self.end)
        trips.capacity[:], trips.seats[:] = largest.capacity, largest.seats
        return trips

    @cached_property
    def assumes_last_trip(self) -> bool:
        return self.rules.open_edges and self.rules.end is not None and all(map(self._is_early, self.outside))

    @cached_property
    def around(self) -> Service:
        """The line's outside trips that a rider who counts could board."""
        return self.after if self.rules.open_edges else self.before + self.after

    @cached_property
    def _others(self) -> Service:
        # Room for all, as a number that a program can hold. No model's demand is over twice the highest.
        routes = self.problem.other_routes if self.rules.open_edges else ()
        room = 2 * float(self.problem.demand.riders.max(axis=0).sum()) + 1 if routes else 0
        return sum((Service.of_other(route, room) for route in routes), Service.of(self.line, ()))

    @cached_property
    def trunk(self) -> Service:
        """The other routes' trips that a rider who counts could take."""
        if not len(service := self._others):
            return service
        demand = self.demand
        has_riders = np.zeros((len(self.line.stops),) * 2)
        has_riders[demand.origin, demand.destination] = 1
        in_time = service.pickups >= demand.time.min(initial=np.inf) - SAME_TIME
        return service.take(((in_time @ has_riders > 0) & ~np.isnan(service.drop_offs)).any(axis=1))

    @cached_property
    def background(self) -> Service:
        """What runs whatever is planned: the trips around the period, and then the trunk's."""
        return self.around + self.trunk

    @cached_property
    def opening_patterns(self) -> tuple[Pattern, ...]:
        """One of these must run in its first slot: open edges ask for it where nothing runs earlier."""
        if not self.rules.open_edges or self.rules.start is None or len(self.before):
            return ()
        running = {pattern for pattern, _ in self.line.costs}
        patterns = [pattern for pattern in self.line.patterns if pattern.name in running]
        most = max((len(pattern.stops) for pattern in patterns), default=0)
        return tuple(pattern for pattern in patterns if len(pattern.stops) == most)

    def service(self, trips: Iterable[Trip]) -> Service:
        """The period's trips in order of departure, then the background."""
        return Service.of(self.line, self.own(trips)) + self.background

    def own_service(self, trips: Iterable[Trip]) -> Service:
        """The same without other routes."""
        return Service.of(self.line, self.own(trips)) + self.around

    def served_by(self, trips: tuple[Trip, ...]) -> Service:
        """These trips alone. Many rules ask about the same few timetables in turn."""
        if (service := self._services.pop(trips, None)) is None:
            service = Service.of(self.line, trips)
        self._services = dict([*self._services.items(), (trips, service)][-_REMEMBERED:])
        return service

    def all_stop_times(self, departure: float) -> Floats:
        """When an all-stop trip that leaves the furthest first stop then is at each stop."""
        return np.fmin.reduce(self._all_stop_trips(departure).times, axis=0)

    def _all_stop_trips(self, departure: float) -> Service:
        """One for each branch, on the run times of the pattern that serves it all, if one does."""
        has = self.line.topology.has
        times = np.where(has, departure + self.all_stop_minutes, np.nan)
        trips = Service.plain(times, *np.full((2, len(has)), np.inf))
        for row, stops in enumerate(self.line.branches):
            for pattern in reversed(self.line.patterns):
                if np.array_equal(pattern.stops, stops):
                    leaves = departure + self.all_stop_minutes[stops[:1]]
                    trips.times[row], trips.dwell[row] = (
                        pattern.scheduled_times(leaves),
                        pattern.dwells(leaves),
                    )
        return trips

    @cached_property
    def last_before(self) -> Floats:
        """When the trip that the period's own follow leaves each stop; NaN where none does."""
        if self._keeps_first:
            return self._todays_span[0]
        return np.fmax.reduce(self.before.pickups, axis=0, initial=np.nan)

    @cached_property
    def demand(self) -> Demand:
        """The riders who count."""
        every, kept = self._in_period, ~self._changing
        if kept.all():
            return every
        flows = {name: getattr(every, name)[kept] for name in ("origin", "destination", "time", "span")}
        return replace(every, **flows, riders=np.ascontiguousarray(every.riders[:, kept]))

    @cached_property
    def changing_riders(self) -> float:
        """Who do not count, since they change route today."""
        return float(self._in_period.mean[self._changing].sum()) if self._changing.any() else 0.0

    @cached_property
    def _changing(self) -> Flags:
        if not len(self._others):
            return np.zeros(len(self._in_period.time), dtype=bool)
        today = Service.of(self.line, self.problem.today)
        return changing_flows(self._in_period, today, self._others, self.all_stop_minutes)

    @cached_property
    def _in_period(self) -> Demand:
        """Without the flows that are zero on every day (Proposition 1)."""
        demand = self.problem.demand
        time, span, share = demand.time, demand.span, np.ones(len(demand.time))
        if self.rules.open_edges:
            since, until = (times[demand.origin] for times in self.counted_span)
            firsts, lasts = self._branch_spans
            if self._keeps_first:
                since = np.fmax(since, firsts[demand.origin, demand.destination] - self.rules.early_minutes)
            if self._keeps_last:
                until = np.fmin(until, lasts[demand.origin, demand.destination])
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

    @cached_property
    def counted_span(self) -> tuple[Floats, Floats]:
        """With open edges, riders count at each stop after the first of these times and up to the second."""
        first, last = self.all_stop_times(self.start), self.all_stop_times(self.end)
        since = np.where(np.isnan(self.last_before), first, self.last_before)
        if self.rules.start is None:
            since = np.minimum(since, self._todays_span[0]) - self.rules.early_minutes
        if self.rules.end is None:
            return since, self._todays_span[1] if self._keeps_last else np.maximum(self._todays_span[1], last)
        until = np.fmin.reduce(self.after.pickups, axis=0)
        return since, np.where(np.isnan(until), last, until)

    def _is_early(self, trip: Trip) -> bool:
        return self.at_first_stop(trip) + SAME_TIME < self._since
