"""The rules and the five models, stated again in plain Python and priced on HiGHS.

It reads the solver's data classes and calls none of its code, so that the two can only agree by being right.
It is for lines that are small enough to enumerate and that have a pattern serving every stop.
"""

import itertools
import math
from functools import cache, cached_property, partial
from typing import NamedTuple

import highspy
import numpy as np

from solver_core import BudgetUnit, Model, Trip

TINY = 1e-6
_HIGHS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "mip_heuristic_run_feasibility_jump": False,
}


class Run(NamedTuple):
    """A vehicle on the line."""

    calls: dict[int, float]
    seats: float
    capacity: float


class Flow(NamedTuple):
    """The part of one of the demand's flows that counts."""

    origin: int
    destination: int
    since: float
    until: float
    days: list[float]


class Checker:
    def __init__(self, problem, *, opening_trip=True):
        self.opening_trip = opening_trip
        self.problem, self.rules, self.stops = problem, problem.rules, range(len(problem.line.stops))
        self.patterns = {pattern.name: pattern for pattern in problem.line.patterns}
        self.vehicles = {vehicle.name: vehicle for vehicle in problem.line.vehicles}
        self.all_stop = [p for p in self.patterns.values() if not np.isnan(p.minutes).any()]
        for remembered in ("calls", "run", "slots", "clock", "is_on_a_slot", "_passings", "_could_be_served"):
            setattr(self, remembered, cache(getattr(self, remembered)))
        self.fixed = [trip for trip in problem.fixed if self.inside(trip)]
        running = {*problem.fixed, *(problem.today if self.rules.open_edges else ())}
        self.outside = sorted(trip for trip in running if not self.inside(trip))
        self.earlier = [self.run(trip) for trip in self.outside if self.clock(trip) < self.rules.start]
        self.later = [self.run(trip) for trip in self.outside if self.clock(trip) > self.rules.start]
        if self.rules.open_edges and not self.later:
            largest = max(self.vehicles.values(), key=lambda vehicle: vehicle.capacity)
            self.later = [self.run(Trip(self.rules.end, self.all_stop[0].name, largest.name))]
        self.budget = self.rules.budget
        if self.budget is None:
            self.budget = sum(self.cost(trip) for trip in problem.today if self.inside(trip))
        self.flows = list(self._counted_flows())

    # The line and the window

    def calls(self, trip):
        pattern = self.patterns[trip.pattern]
        periods = [p.minutes for p in pattern.periods if p.start - TINY <= trip.departure < p.end - TINY]
        minutes = periods[0] if periods else pattern.minutes
        return {stop: trip.departure + float(minutes[stop]) for stop in self.stops if minutes[stop] >= 0}

    def run(self, trip):
        return Run(self.calls(trip), self.vehicles[trip.vehicle].seats, self.vehicles[trip.vehicle].capacity)

    def shift(self, pattern):
        first = next(stop for stop in self.stops if self.patterns[pattern].minutes[stop] >= 0)
        return math.floor(self.all_stop[0].minutes[first] + 0.5) if self.rules.open_edges else 0

    def clock(self, trip):
        """The departure on the window's clock."""
        return trip.departure - self.shift(trip.pattern)

    def inside(self, trip):
        return self.rules.start - TINY <= self.clock(trip) < self.rules.end - TINY

    def slots(self, pattern):
        times = (self.rules.start + count * self.rules.slot_minutes for count in itertools.count())
        return [
            t + self.shift(pattern) for t in itertools.takewhile(lambda t: t < self.rules.end - TINY, times)
        ]

    def is_on_a_slot(self, trip):
        return any(abs(trip.departure - slot) < TINY for slot in self.slots(trip.pattern))

    def cost(self, trip):
        hours = (max(self.calls(trip).values()) - trip.departure) / 60
        return {
            BudgetUnit.COST: self.problem.line.costs.get((trip.pattern, trip.vehicle), 1),
            BudgetUnit.TRIPS: 1,
            BudgetUnit.VEHICLE_HOURS: hours,
            BudgetUnit.MONEY: hours * self.vehicles[trip.vehicle].hourly_cost,
        }[self.rules.budget_unit]

    def _counted_flows(self):
        demand = self.problem.demand
        for flow, (origin, destination) in enumerate(zip(demand.origin, demand.destination, strict=True)):
            begin, end = demand.time[flow], demand.time[flow] + demand.span[flow]
            since, until, share = begin, end, 1.0
            if self.rules.open_edges:
                opening, closing = (
                    self.calls(Trip(time, self.all_stop[0].name, ""))[origin]
                    for time in (self.rules.start, self.rules.end)
                )
                after = max(leavings(self.earlier, origin), default=opening - 2 * TINY)
                up_to = min(leavings(self.later, origin), default=closing)
                if end > begin:
                    since, until = max(begin, after), min(end, up_to)
                    share = (until - since) / (end - begin)
                else:
                    share = float(after + TINY < begin <= up_to + TINY)
            if share > TINY:
                yield Flow(origin, destination, since, until, list(demand.riders[:, flow] * share))

    # The rules

    def broken(self, trips):
        """The rules that the window's `trips` break."""
        checks = {
            "budget": lambda: sum(map(self.cost, trips)) <= self.budget + TINY,
            "fixed": lambda: set(self.fixed) <= set(trips),
            "max_patterns": lambda: (
                len({trip.pattern for trip in trips}) <= (self.rules.max_patterns or math.inf)
            ),
            "max_trips": lambda: self._keeps_trip_limits(trips),
            "required_patterns": lambda: (
                set(self.rules.required_patterns) <= {trip.pattern for trip in trips}
            ),
            "opening": lambda: self._opens(trips),
            "available": lambda: self._has_the_vehicles(trips),
            "longest_gaps": lambda: self._keeps_gaps(trips),
            "shortest_headway": lambda: self._keeps_apart(trips),
            "no_overtaking": lambda: self._keeps_order(trips),
            "regular_periods": lambda: self._is_regular(trips),
        }
        return (rule for rule, holds in checks.items() if not holds())

    def is_on_slots(self, trips):
        """Each trip that is not fixed is an allowed pair, alone in a slot of its pattern."""
        return all(
            (trip.pattern, trip.vehicle) in self.problem.line.costs
            and self.is_on_a_slot(trip)
            and sum(t.pattern == trip.pattern and abs(t.departure - trip.departure) < TINY for t in trips)
            == 1
            for trip in trips
            if trip not in self.fixed
        )

    def _keeps_trip_limits(self, trips):
        limited = [vehicle for vehicle in self.vehicles.values() if vehicle.max_trips is not None]
        return all(
            sum(trip.vehicle == vehicle.name for trip in trips) <= vehicle.max_trips for vehicle in limited
        )

    def _opens(self, trips):
        if not self.rules.open_edges or self.earlier or not self.opening_trip:
            return True
        return any(
            self.patterns[t.pattern] in self.all_stop and t.departure < self.rules.start + TINY for t in trips
        )

    def _has_the_vehicles(self, trips):
        """Whenever one of the window's trips is out, counting the vehicles on other trips too."""

        def is_out(trip, time):
            cycle = self.patterns[trip.pattern].cycle_minutes
            cycle = 2 * (max(self.calls(trip).values()) - trip.departure) if cycle is None else cycle
            return trip.departure - TINY <= time < trip.departure + cycle - TINY

        for vehicle in self.vehicles.values():
            if vehicle.available is not None:
                fleet = [trip for trip in (*trips, *self.outside) if trip.vehicle == vehicle.name]
                for time in {trip.departure for trip in fleet}:
                    out = [trip for trip in fleet if is_out(trip, time)]
                    if len(out) > vehicle.available and any(map(self.inside, out)):
                        return False
        return True

    def _keeps_gaps(self, trips):
        """At stops where one can board. The end of a closed window stands for a vehicle."""
        for gap, stop in itertools.product(self.rules.longest_gaps, self.stops[:-1]):
            begin, end, closing = (
                t + self.all_stop[0].minutes[stop] for t in (gap.start, gap.end, self.rules.end)
            )
            times = leavings([*map(self.run, trips), *self.earlier, *self.later], stop)
            times += [] if self.rules.open_edges else [closing]
            # The longest waits begin with the period, or just after a vehicle has left.
            for arrival in (begin, *(time + 2 * TINY for time in times)):
                served = any(arrival - TINY <= time <= arrival + gap.minutes + TINY for time in times)
                if (
                    begin <= arrival < end
                    and not served
                    and self._could_be_served(stop, arrival, gap.minutes)
                ):
                    return False
        return True

    @cached_property
    def _possible(self):
        on_slots = [Trip(slot, *pair) for pair in self.problem.line.costs for slot in self.slots(pair[0])]
        return [self.run(trip) for trip in (*on_slots, *self.fixed)]

    def _could_be_served(self, stop, arrival, minutes):
        """A gap that no trip of the window could close is not held against it."""
        times = leavings(self._possible, stop)
        return min(times) - minutes - TINY <= arrival <= max(times) + TINY

    def _leads(self, trips, times):
        """For each pair with a trip of the window: how far the second is behind, where both have a time."""
        for pair in (*itertools.combinations(trips, 2), *itertools.product(trips, self.outside)):
            one, other = map(times, pair)
            yield [other[stop] - one[stop] for stop in one if stop in other]

    def _keeps_apart(self, trips):
        least = self.rules.shortest_headway
        return not least or all(
            abs(lead) >= least - TINY for leads in self._leads(trips, self.calls) for lead in leads
        )

    def _keeps_order(self, trips):
        return not self.rules.no_overtaking or not any(
            min(leads, default=0) < -TINY and max(leads, default=0) > TINY
            for leads in self._leads(trips, self._passings)
        )

    def _passings(self, trip):
        """Its calls, and when it runs through the stops in between."""
        calls, place = self.calls(trip), self.all_stop[0].minutes
        return {
            stop: calls[a] + (calls[b] - calls[a]) * (place[stop] - place[a]) / (place[b] - place[a])
            for a, b in itertools.pairwise(calls)
            for stop in range(a, b + 1)
        }

    def _is_regular(self, trips):
        for period, pattern in itertools.product(self.rules.regular_periods, self.patterns):
            # A fixed trip between slots is an extra: no sequence could pass through it.
            times = sorted(
                self.clock(trip) for trip in trips if trip.pattern == pattern and self.is_on_a_slot(trip)
            )
            times = [time for time in times if period.start - TINY <= time < period.end - TINY]
            if len(times) > 1:
                headways = np.diff(times)
                slots = [slot - self.shift(pattern) for slot in self.slots(pattern)]
                slots = [slot for slot in slots if period.start - TINY <= slot < period.end - TINY]
                stops_short = min(slots[0] - (times[0] - headways[0]), times[-1] + headways[0] - slots[-1])
                if np.ptp(headways) > TINY or stops_short < TINY:
                    return False
        return True

    # The search

    @cached_property
    def timetables(self):
        """Every timetable that keeps the rules."""
        places = [
            [Trip(slot, pattern, vehicle) for name, vehicle in self.problem.line.costs if name == pattern]
            for pattern in self.patterns
            for slot in self.slots(pattern)
            if not any(trip.pattern == pattern and abs(trip.departure - slot) < TINY for trip in self.fixed)
        ]
        affordable = [(self.fixed, sum(map(self.cost, self.fixed)))]
        for place in places:
            affordable += [
                ([*trips, trip], spent + cost)
                for trip, cost in zip(place, map(self.cost, place), strict=True)
                for trips, spent in affordable
                if spent + cost <= self.budget + TINY
            ]
        return [trips for trips, _ in affordable if not any(self.broken(trips))]

    def optimum(self, model):
        """The least cost of any timetable that keeps the rules.

        To skip most: capacity only adds to a cost, and so do crowding and uncertainty to the nominal one.
        """
        best, floors = math.inf, self._combine(model, lambda riders: self._costs_with_room_for_all @ riders)
        for index in np.argsort(floors):
            if floors[index] >= best:
                break
            trips = self.timetables[index]
            if model in (Model.NOMINAL, Model.ROBUST_STATIC) or self.price(trips, Model.NOMINAL) < best:
                best = min(best, self.price(trips, model))
        return best

    @cached_property
    def _costs_with_room_for_all(self):
        """Timetables by flows, per rider."""
        table = np.zeros((len(self.timetables), len(self.flows)))
        for row, trips in zip(table, self.timetables, strict=True):
            for index, share, costs in self._groups(self._service(trips)):
                row[index] += share * min([*costs.values(), self.problem.unserved_penalty])
        return table

    # The models

    def price(self, trips, model):
        crowding = self.problem.crowding_weight if model is Model.CROWDING else 0
        return self._combine(model, partial(self._board, self._service(trips), crowding))

    def _service(self, trips):
        return [*map(self.run, trips), *self.earlier, *self.later]

    def _combine(self, model, board):
        """The model's objective, from the cost of boarding any one demand."""
        weights, gamma = self.problem.demand.weights, self.problem.uncertainty_budget
        days = np.array([flow.days for flow in self.flows]).reshape(-1, len(weights)).T
        mean = np.average(days, axis=0, weights=weights)
        sigma = np.sqrt([np.cov(flow, aweights=weights) if len(days) > 1 else 0 for flow in days.T])
        match model:
            case Model.NOMINAL | Model.CROWDING:
                return board(mean)
            case Model.STOCHASTIC:
                return np.average([board(riders) for riders in days], axis=0, weights=weights)
            case Model.ROBUST:
                return np.max([board(mean + sigma * raised) for raised in _corners(len(mean), gamma)], axis=0)
            case Model.ROBUST_STATIC:
                planned = np.maximum(mean - min(1, gamma) * sigma, 0)
                surprise = sum(
                    size * np.clip(gamma - rank, 0, 1) for rank, size in enumerate(sorted(sigma)[::-1])
                )
                return board(planned) + self.problem.unserved_penalty * (sum(mean - planned) + surprise)

    def _groups(self, runs):
        """Riders who can catch the same vehicles: their flow, their share of it, and each vehicle's cost."""
        for index, (origin, destination, begin, end, _) in enumerate(self.flows):
            useful = [
                (k, run.calls)
                for k, run in enumerate(runs)
                if origin in run.calls and destination in run.calls
            ]
            # Finer cuts matter only where a part of the riders goes unserved: the later ones wait less.
            passing = (
                {run.calls.get(origin, begin) for run in (*runs, *self._possible)} if end > begin else ()
            )
            cuts = sorted(time for time in passing if begin < time < end)
            for since, until in itertools.pairwise([begin, *cuts, end]):
                costs = {
                    k: calls[origin]
                    - (since + until) / 2
                    + self.problem.ride_weight * (calls[destination] - calls[origin])
                    for k, calls in useful
                    if calls[origin] >= until - TINY
                }
                yield index, (until - since) / (end - begin) if end > begin else 1, costs

    def _board(self, runs, crowding, riders):
        program, aboard = highspy.Highs(), [[] for _ in runs]
        for option, value in _HIGHS.items():
            program.setOptionValue(option, value)

        def variable(cost, most=math.inf):
            program.addCol(cost, 0, most, 0, [], [])
            return program.getNumCol() - 1

        def row(least, most, terms):
            program.addRow(least, most, len(terms), list(terms), list(terms.values()))

        for index, share, costs in self._groups(runs):
            choices = {variable(self.problem.unserved_penalty): 1}
            for k, cost in costs.items():
                choices[boarding := variable(cost)] = 1
                aboard[k].append((self.flows[index], boarding))
            row(riders[index] * share, riders[index] * share, choices)
        for run, boardings in zip(runs, aboard, strict=True):
            for stop, next_stop in itertools.pairwise(run.calls):
                load = {boarding: 1 for flow, boarding in boardings if flow.origin <= stop < flow.destination}
                if crowding and load:
                    crowded = variable(crowding * (run.calls[next_stop] - run.calls[stop]), 1)
                    program.changeColIntegrality(crowded, highspy.HighsVarType.kInteger)
                    load[crowded] = run.seats - run.capacity
                row(-math.inf, run.seats if crowding else run.capacity, load)
        program.run()
        return program.getObjectiveValue()


def leavings(runs, stop):
    """When a vehicle can be boarded at the stop."""
    return [run.calls[stop] for run in runs if stop in run.calls and stop < max(run.calls)]


def _corners(flows, gamma):
    """More riders never cost less, so the worst demand is at a corner that spends all of Γ on increases."""
    whole = min(int(gamma), flows)
    for raised in itertools.combinations(range(flows), whole):
        corner = np.isin(range(flows), raised).astype(float)
        partly = [flow for flow in range(flows) if flow not in raised] if gamma > whole else []
        yield from [corner + (gamma - whole) * (np.arange(flows) == flow) for flow in partly] or [corner]
