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
from solver_core.instance.period import Period

Timetable = tuple[tuple[Trip, ...], ...]
"""For each direction, the period's trips in order of departure."""


class Instance:
    """The methods hold a timetable as `chosen`: a flag for each candidate trip, direction after direction."""

    def __init__(self, route: Route) -> None:
        self.route = route
        self.names = tuple(route.directions)
        self.periods = tuple(map(Period, route.directions.values()))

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

    def cost_of(self, timetable: Timetable) -> float:
        """What it takes from the budget."""
        parts = zip(self.periods, timetable, strict=True)
        return float(sum(period.problem.trip_cost(trip) for period, trips in parts for trip in trips))

    @cached_property
    def candidates(self) -> tuple[Candidates, ...]:
        """For each direction. Pricing a given timetable never needs them."""
        return tuple(Candidates(period, offers_today=self.route.offers_today) for period in self.periods)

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

    def timetable(self, chosen: Flags) -> Timetable:
        return tuple(
            tuple(sorted(candidates.trips[at] for at in np.flatnonzero(chosen[part])))
            for candidates, part in zip(self.candidates, self.parts, strict=True)
        )

    def nearest(self, timetable: Timetable) -> Flags:
        """The candidates of the same pattern and vehicle that leave closest to these trips."""
        parts = zip(self.candidates, timetable, strict=True)
        return np.concatenate([candidates.nearest(trips) for candidates, trips in parts])
