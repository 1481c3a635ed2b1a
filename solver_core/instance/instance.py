"""A route made ready to solve: each direction's period and candidate trips, and the budget of them all."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.data.line import Trip
from solver_core.data.route import Route
from solver_core.errors import BadProblem
from solver_core.instance.blocking import Blocking, best_blocking
from solver_core.instance.candidates import Candidates
from solver_core.instance.movements import Movements, Places
from solver_core.instance.period import Period
from solver_core.instance.stations import places_of
from solver_core.instance.vehicle_network import VehicleNetwork

Timetable = tuple[tuple[Trip, ...], ...]
"""For each direction, the period's trips in order of departure."""


class Instance:
    """The methods hold a timetable as `chosen`: a flag for each candidate trip, direction after direction."""

    def __init__(self, route: Route, periods: tuple[Period, ...] = ()) -> None:
        self.route = route
        self.names = tuple(route.directions)
        self.periods = periods or tuple(
            Period(problem, offers_today=route.offers_today) for problem in route.directions.values()
        )
        self.labels = self.names if len(self.names) > 1 else ("",)
        """What a message calls each direction. One alone needs no name."""
        self.vehicles = self.periods[0].line.vehicles
        self.counts_platform_hours = self.periods[0].rules.budget_unit.counts_platform_hours
        self._blocked: tuple[Timetable, Blocking] | None = None

    @cached_property
    def budget(self) -> float | None:
        if self.route.budget is not None:
            return self.route.budget
        budgets = [period.rules.budget for period in self.periods]
        if None not in budgets or not any(self.today):
            return None if set(budgets) == {None} else sum(filter(None, budgets))
        today = zip(budgets, self.costs_of(self.today), strict=True)
        return sum(cost if budget is None else budget for budget, cost in today)

    def required_budget(self) -> float:
        if self.budget is None:
            raise BadProblem("There is no budget. Set one, or enter today's trips to use what they cost.")
        return self.budget

    @cached_property
    def today(self) -> Timetable:
        return tuple(period.today for period in self.periods)

    def own(self, trips: Mapping[str, Iterable[Trip]]) -> Timetable:
        """Of trips by direction, those in the period."""
        return tuple(
            period.own(trips.get(name, ())) for name, period in zip(self.names, self.periods, strict=True)
        )

    def whole_day(self, timetable: Timetable) -> Timetable:
        """With the trips around the period."""
        parts = zip(self.periods, timetable, strict=True)
        return tuple(tuple(sorted(trips + period.outside)) for period, trips in parts)

    @cached_property
    def places(self) -> Places | None:
        """None where vehicles are not followed from trip to trip."""
        fleet = self.route.fleet
        return None if fleet is None else Places(places_of([period.line for period in self.periods]), fleet)

    def movements_of(self, timetable: Sequence[Sequence[Trip]]) -> Movements:
        assert self.places is not None
        return self.places.movements([period.line for period in self.periods], timetable)

    def blocking(self, timetable: Timetable) -> Blocking:
        """The best, of the whole day's trips. Several rules ask about the same timetable in turn."""
        assert self.places is not None
        if self._blocked is None or self._blocked[0] != timetable:
            self._blocked = (
                timetable,
                best_blocking(self.movements_of(self.whole_day(timetable)), self.places),
            )
        return self._blocked[1]

    def hourly_rates(self, vehicles: np.ndarray) -> Floats:
        """What an hour of each of these types takes from the budget."""
        rates = {vehicle.name: self.periods[0].problem.hourly_rate(vehicle.name) for vehicle in self.vehicles}
        return np.array([rates[name] for name in vehicles.tolist()])

    def costs_of(self, timetable: Timetable) -> list[float]:
        """What each direction takes from the budget. A wait between trips counts with the trip after it."""
        if not self.counts_platform_hours:
            parts = zip(self.periods, timetable, strict=True)
            return [float(sum(map(period.problem.trip_cost, trips))) for period, trips in parts]
        blocking, sizes = self.blocking(timetable), list(map(len, self.whole_day(timetable)))
        costs = blocking.minutes * self.hourly_rates(blocking.moves.vehicle)
        return [float(part.sum()) / 60 for part in np.split(costs, np.cumsum(sizes)[:-1])]

    def cost_of(self, timetable: Timetable) -> float:
        return sum(self.costs_of(timetable))

    def vehicle_hours(self, timetable: Timetable) -> float:
        """In service: of the whole day where vehicles are followed, else of the period."""
        parts = zip(self.periods, self.whole_day(timetable) if self.places else timetable, strict=True)
        return sum(period.problem.hours_in_service(trips) for period, trips in parts)

    @cached_property
    def candidates(self) -> tuple[Candidates, ...]:
        """For each direction. Pricing a given timetable never needs them."""
        return tuple(map(Candidates.of, self.periods))

    @cached_property
    def parts(self) -> tuple[slice, ...]:
        """Where each direction's candidate trips lie among all."""
        ends = np.cumsum([0, *(len(candidates.trips) for candidates in self.candidates)]).tolist()
        return tuple(slice(start, end) for start, end in pairwise(ends))

    @cached_property
    def costs(self) -> Floats:
        return np.concatenate([candidates.costs for candidates in self.candidates])

    @cached_property
    def fixed(self) -> Flags:
        return np.concatenate([candidates.fixed for candidates in self.candidates])

    @cached_property
    def movements(self) -> Movements:
        """Of the candidate trips, and then of those around the period."""
        own = self.movements_of([candidates.trips for candidates in self.candidates])
        return own + self.movements_of([period.outside for period in self.periods])

    @cached_property
    def networks(self) -> dict[str, tuple[VehicleNetwork, Ints]]:
        """For each vehicle type that has trips: its network, and which of `movements` are in it."""
        assert self.places is not None
        moves, timed = self.movements, self.counts_platform_hours
        types = {
            name: np.flatnonzero(moves.vehicle == name) for name in dict.fromkeys(moves.vehicle.tolist())
        }
        return {
            name: (VehicleNetwork(moves.take(mine), self.places, timed=timed), mine)
            for name, mine in types.items()
        }

    @property
    def most_trips(self) -> int:
        """That a day could have."""
        return sum(len(c.departures) + len(c.period.outside) for c in self.candidates)

    def timetable(self, chosen: Flags) -> Timetable:
        return tuple(
            tuple(sorted(candidates.trips[at] for at in np.flatnonzero(chosen[part])))
            for candidates, part in zip(self.candidates, self.parts, strict=True)
        )

    def nearest(self, timetable: Timetable) -> Flags:
        """The candidates of the same pattern and vehicle that leave closest to these trips."""
        parts = zip(self.candidates, timetable, strict=True)
        return np.concatenate([candidates.nearest(trips) for candidates, trips in parts])

    def only(self, kept: Flags) -> "Instance":
        """The same route with these candidate trips alone, which must include the fixed ones."""
        fewer = Instance(self.route, self.periods)
        fewer.candidates = tuple(
            candidates.only(kept[part]) for candidates, part in zip(self.candidates, self.parts, strict=True)
        )
        return fewer

    @cached_property
    def period_budget(self) -> float:
        """Roughly what is there for the period's own trips. Platform hours are the whole day's."""
        if not self.counts_platform_hours:
            return self.required_budget()
        outside = sum(period.problem.trip_cost(trip) for period in self.periods for trip in period.outside)
        return max(self.required_budget() - outside, 0.0)

    @cached_property
    def headways(self) -> tuple[float, ...]:
        """For each direction, roughly what the budget buys: a scale for what counts as near."""
        usual = [
            np.median(each.costs[each.patterns == name])
            for each in self.candidates
            for name in dict.fromkeys(each.patterns)
        ]
        trips = self.period_budget / max(*usual, 0, 1e-9) / len(self.periods)
        return tuple(
            max((period.end - period.start) / max(trips, 1), period.rules.slot_minutes)
            for period in self.periods
        )
