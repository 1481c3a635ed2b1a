"""A route made ready to solve: each direction's period and candidate trips, and the budget of them all."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from solver_core.arrays import Flags, Floats
from solver_core.data.line import Trip
from solver_core.data.route import Route
from solver_core.errors import BadProblem
from solver_core.instance.candidates import Candidates
from solver_core.instance.movements import Movements, Places
from solver_core.instance.period import Period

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

    @cached_property
    def budget(self) -> float | None:
        if self.route.budget is not None:
            return self.route.budget
        budgets = [period.budget for period in self.periods if period.budget is not None]
        return sum(budgets) if budgets else None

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
        return None if fleet is None else Places([period.line for period in self.periods], fleet)

    def cost_of(self, timetable: Timetable) -> float:
        """What it takes from the budget."""
        parts = zip(self.periods, timetable, strict=True)
        return float(sum(period.problem.trip_cost(trip) for period, trips in parts for trip in trips))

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
        assert self.places is not None
        own = self.places.movements([candidates.trips for candidates in self.candidates])
        return own + self.places.movements([period.outside for period in self.periods])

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
    def headways(self) -> tuple[float, ...]:
        """For each direction, roughly what the budget buys: a scale for what counts as near."""
        usual = [
            np.median(each.costs[each.patterns == name])
            for each in self.candidates
            for name in dict.fromkeys(each.patterns)
        ]
        trips = self.required_budget() / max(*usual, 0, 1e-9) / len(self.periods)
        return tuple(
            max((period.end - period.start) / max(trips, 1), period.rules.slot_minutes)
            for period in self.periods
        )
