"""One direction of a transit line. Times are minutes, and clock times count from midnight."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from math import isfinite

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.data import guards
from solver_core.data.guards import require, settle
from solver_core.data.observed import Curve
from solver_core.data.topology import Topology


@dataclass(frozen=True, order=True)
class Trip:
    """A vehicle that leaves the first stop of its pattern at a clock time."""

    departure: float
    pattern: str
    vehicle: str

    def __post_init__(self) -> None:
        # The solver makes tens of thousands, so the usual case does no more than this test.
        if type(self.departure) is not float or not isfinite(self.departure):
            settle(self, departure=guards.number(self.departure, "The departure of a trip"))


@dataclass(frozen=True, kw_only=True, eq=False)
class RunTimes:
    """Replaces a pattern's usual minutes for the trips that leave in [start, end)."""

    start: float
    end: float
    minutes: Floats
    dwell: Floats | None = None
    """None: the pattern's usual."""

    def __post_init__(self) -> None:
        settle(
            self,
            start=guards.number(self.start, "The start of a period of run times", infinite=True),
            end=guards.number(self.end, "The end of a period of run times", infinite=True),
            minutes=_minutes_along(self.minutes, "a period of run times"),
        )
        require(self.start < self.end, "A period of run times must end later than it starts.")
        if self.dwell is not None:
            settle(self, dwell=_dwell_along(self.dwell, self.minutes, "a period of run times"))


def _minutes_along(values: object, owner: str) -> Floats:
    minutes = guards.floats(values, f"The minutes of {owner}")
    served = minutes[~np.isnan(minutes)]
    require(len(served) > 1, f"The minutes of {owner} must be given for two stops or more.")
    require(
        np.isfinite(served).all() and abs(served[0]) <= SAME_TIME and (np.diff(served) >= 0).all(),
        f"The minutes of {owner} must be 0 at its first stop, be finite and never fall.",
    )
    return minutes


def _dwell_along(values: object, minutes: Floats, owner: str) -> Floats:
    """Zero at the ends: `minutes` there are the departure and the arrival that matter."""
    given = guards.floats(values, f"The dwell minutes of {owner}")
    require(len(given) == len(minutes), f"The dwell minutes of {owner} must be given for each stop.")
    stops, dwell = np.flatnonzero(~np.isnan(minutes)), np.zeros(len(minutes))
    dwell[stops[1:-1]] = guards.amounts(np.nan_to_num(given[stops[1:-1]]), f"The dwell minutes of {owner}")
    require(
        (dwell[stops[1:]] <= np.diff(minutes[stops]) + SAME_TIME).all(),
        f"The dwell minutes of {owner} must not have it reach a stop before it has left the one before.",
    )
    return dwell


def arrivals(departures: Floats, dwell: Floats) -> Floats:
    """Stops are the last axis. A vehicle that makes up time still arrives after it left the stop before."""
    if not dwell.any():
        return departures
    left = np.fmax.accumulate(departures, axis=-1)
    before = np.concatenate([np.full((*left.shape[:-1], 1), np.nan), left[..., :-1]], axis=-1)
    return np.where(departures - dwell < before, before, departures - dwell)


@dataclass(frozen=True, kw_only=True, eq=False)
class Pattern:
    name: str
    minutes: Floats
    """For each stop of the line: from leaving the pattern's first stop to leaving this one, or to reaching it
    if it is the last. NaN where it does not stop.
    """
    dwell: Floats | None = None
    """For each stop: the minutes that a vehicle stands there before it leaves, as for a hold at a hub."""
    periods: tuple[RunTimes, ...] = ()
    cycle_minutes: float | None = None
    """From a departure until the same vehicle can leave again. None: twice the run time."""
    no_pickup: tuple[int, ...] = ()
    """The stops, as indices into `Line.stops`, at which it only sets riders down."""
    no_drop_off: tuple[int, ...] = ()
    """The stops at which it only picks riders up."""
    expected: Curve | None = None
    """Set by `for_observed_times`: the minutes to each stop that riders meet, in place of the schedule's."""
    turnaround: Curve | None = None
    """Set by `for_observed_times`: the least minutes from a departure until its layover ends."""

    def __post_init__(self) -> None:
        name = guards.name(self.name, "The name of a pattern")
        settle(
            self,
            minutes=_minutes_along(self.minutes, name),
            periods=guards.several(RunTimes, self.periods, f"The periods of {name}"),
        )
        if self.dwell is not None:
            settle(self, dwell=_dwell_along(self.dwell, self.minutes, name))
        for period in self.periods:
            require(
                np.array_equal(np.isnan(period.minutes), np.isnan(self.minutes)),
                f"{name} must serve the same stops at all times of day.",
            )
        if self.cycle_minutes is not None:
            settle(self, cycle_minutes=guards.positive(self.cycle_minutes, f"The cycle minutes of {name}"))
        for curve in filter(None, (self.expected, self.turnaround)):
            guards.one(Curve, curve, f"What {name} takes from observed trips")
        for calls in ("no_pickup", "no_drop_off"):
            stops = guards.indices(getattr(self, calls), f"The {calls} stops of {name}")
            require(np.isin(stops, self.stops).all(), f"The {calls} stops of {name} must be stops it serves.")
            settle(self, **{calls: tuple(stops.tolist())})

    @cached_property
    def stops(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.minutes))

    def minutes_at(self, departure: float) -> Floats:
        for period in self.periods:
            if period.start <= departure + SAME_TIME < period.end:
                return period.minutes
        return self.minutes

    def times(self, departures: Floats) -> Floats:
        """Departures by stops: the clock times that riders meet, NaN where it does not stop."""
        if self.expected is None:
            return self.scheduled_times(departures)
        return departures[:, None] + self.expected.at(departures)

    def scheduled_times(self, departures: Floats) -> Floats:
        """As `times`, for the timetable that is published and that vehicles are given."""
        minutes = np.tile(self.minutes, (len(departures), 1))
        moments = departures + SAME_TIME
        for period in reversed(self.periods):
            minutes[(period.start <= moments) & (moments < period.end)] = period.minutes
        return departures[:, None] + minutes

    def dwells(self, departures: Floats) -> Floats:
        """Departures by stops."""
        usual = np.zeros(len(self.minutes)) if self.dwell is None else self.dwell
        dwell, moments = np.tile(usual, (len(departures), 1)), departures + SAME_TIME
        for period in reversed(self.periods):
            within = (period.start <= moments) & (moments < period.end)
            dwell[within] = usual if period.dwell is None else period.dwell
        return dwell

    def run_time(self, departure: float) -> float:
        return float(self.minutes_at(departure)[self.stops[-1]])

    def cycle_time(self, departure: float) -> float:
        return 2 * self.run_time(departure) if self.cycle_minutes is None else self.cycle_minutes


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    name: str
    seats: float
    capacity: float
    """Seated and standing."""
    max_trips: int | None = None
    available: int | None = None
    """How many can be out at once."""
    hourly_cost: float = 0.0
    """Money per hour in service, for a budget in money."""

    def __post_init__(self) -> None:
        name = guards.name(self.name, "The name of a vehicle type")
        settle(
            self,
            seats=guards.amount(self.seats, f"The seats of {name}", infinite=True),
            capacity=guards.positive(self.capacity, f"The capacity of {name}", infinite=True),
            hourly_cost=guards.amount(self.hourly_cost, f"The hourly cost of {name}"),
        )
        require(self.seats <= self.capacity, f"The capacity of {name} must include its seats.")
        if self.max_trips is not None:
            settle(self, max_trips=guards.count(self.max_trips, f"The most trips of {name}"))
        if self.available is not None:
            settle(self, available=guards.count(self.available, f"The number of {name} available"))


@dataclass(frozen=True, kw_only=True, eq=False)
class Line:
    stops: tuple[str, ...]
    """In any order in which every pattern runs forwards: a branch may be listed before or after another."""
    patterns: tuple[Pattern, ...]
    vehicles: tuple[Vehicle, ...]
    costs: Mapping[tuple[str, str], float]
    """Cost per trip by (pattern, vehicle). The solver runs no pair that is not listed."""
    stations: Mapping[str, str] = field(default_factory=dict)
    """By stop. A vehicle that ends a trip at one stop of a station can start its next at any other."""

    def __post_init__(self) -> None:
        settle(
            self,
            stops=guards.names(self.stops, "The stops"),
            patterns=guards.several(Pattern, self.patterns, "The patterns"),
            vehicles=guards.several(Vehicle, self.vehicles, "The vehicle types"),
            stations=guards.mapping(self.stations, "The stations"),
        )
        require(self.patterns and self.vehicles, "The line needs a pattern and a vehicle type.")
        guards.distinct((pattern.name for pattern in self.patterns), "patterns")
        guards.distinct((vehicle.name for vehicle in self.vehicles), "vehicle types")
        # A loop comes back to a stop, so only neighbours must differ.
        for stop, following in pairwise(self.stops):
            require(stop != following, f"The stop {stop} follows itself. List it once.")
        for pattern in self.patterns:
            require(
                len(pattern.minutes) == len(self.stops),
                f"{pattern.name} has minutes for {len(pattern.minutes)} stops, and the line has "
                f"{len(self.stops)}. Give NaN where it does not stop.",
            )
        for stop, station in self.stations.items():
            guards.known(stop, self.stops, "A station is given for the stop")
            guards.name(station, f"The station of {stop}")
        costs = guards.mapping(self.costs, "The costs")
        require(costs, "No pattern has a cost, so none could run. Give one for a (pattern, vehicle).")
        settle(self, costs={pair: self._checked_cost(pair, cost) for pair, cost in costs.items()})

    def _checked_cost(self, pair: tuple[str, str], cost: object) -> float:
        is_pair = isinstance(pair, tuple) and len(pair) == 2
        require(is_pair, f"A cost is given for {pair!r}, which is not a (pattern, vehicle).")
        guards.known(pair[0], self._patterns, "A cost is given for the pattern")
        guards.known(pair[1], self._vehicles, "A cost is given for the vehicle")
        return guards.amount(cost, f"The cost of {pair[0]} with {pair[1]}")

    def checked(self, trips: Iterable[Trip], what: str = "The trips") -> tuple[Trip, ...]:
        """The trips, if they all can run on this line."""
        trips = guards.several(Trip, trips, what)
        for trip in trips:
            guards.known(trip.pattern, self._patterns, "A trip runs the pattern")
            guards.known(trip.vehicle, self._vehicles, "A trip uses the vehicle")
        return trips

    def pattern(self, name: str) -> Pattern:
        return self._patterns[name]

    def vehicle(self, name: str) -> Vehicle:
        return self._vehicles[name]

    @cached_property
    def _patterns(self) -> dict[str, Pattern]:
        return {pattern.name: pattern for pattern in self.patterns}

    @cached_property
    def _vehicles(self) -> dict[str, Vehicle]:
        return {vehicle.name: vehicle for vehicle in self.vehicles}

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.stops, [pattern.minutes for pattern in self.patterns])

    @property
    def branches(self) -> tuple[Ints, ...]:
        """The stops of each, as indices in travel order. A line without forks has one."""
        return self.topology.branches

    @property
    def connects(self) -> Flags:
        """Stops by stops: whether one branch has both, in that order."""
        return self.topology.connects

    @property
    def all_stop_minutes(self) -> Floats:
        """To each stop from the furthest first one. It rises along each branch."""
        return self.topology.minutes

    def stop_times(self, trip: Trip) -> Floats:
        """When the trip leaves each stop of the line, and reaches its last. NaN where it does not stop."""
        return trip.departure + self.pattern(trip.pattern).minutes_at(trip.departure)

    def arrival_times(self, trip: Trip) -> Floats:
        """As `stop_times`, less any dwell."""
        dwell = self.pattern(trip.pattern).dwells(np.array([trip.departure]))[0]
        return arrivals(self.stop_times(trip), dwell)
