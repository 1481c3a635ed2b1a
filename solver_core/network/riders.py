"""The network's riders between its places, as flows and as running totals by place."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints, label_alike
from solver_core.data.demand import Journeys
from solver_core.instance.arrivals import StopArrivals
from solver_core.network.instance import NetworkInstance


class RunningTotals(NamedTuple):
    """Of the mean day. At place p, the riders of pairs `pair_first[p]:pair_first[p + 1]` who have come."""

    pair_first: Ints
    column: Ints
    """For each pair: where its destination stands in a label of its origin."""
    knot_first: Ints
    knots: Floats
    table_first: Ints
    """Where the place's table of knots by pairs begins in `riders` and `rate`."""
    riders: np.ndarray
    rate: np.ndarray
    """Riders a minute, until the next knot."""


class NetworkRiders:
    """A label has `width[place]` figures; `column[origin, destination]` says which is whose.

    Riders who may change need every destination at every place. Others need only those of their own origin.
    """

    def __init__(self, instance: NetworkInstance, journeys: Journeys, *, may_change: bool) -> None:
        self.instance, self.journeys, self.may_change = instance, journeys, may_change
        places, count = instance.geography.places, instance.geography.count
        self.origin, self.destination = places[journeys.origin], places[journeys.destination]
        self.pair_of, first = label_alike(self.origin, self.destination)
        origin, destination = self.origin[first], self.destination[first]
        self._pair_first = np.searchsorted(origin, np.arange(count + 1))
        self.column = np.full((count, count), -1, dtype=np.int32)
        if may_change:
            wanted = np.unique(destination)
            self.column[:, wanted], self.width = np.arange(len(wanted)), np.full(count, len(wanted))
        else:
            self.column[origin, destination] = np.arange(len(first)) - self._pair_first[origin]
            self.width = np.diff(self._pair_first)
        self._columns = self.column[origin, destination].astype(np.intp)

    @classmethod
    def of(cls, instance: NetworkInstance) -> "NetworkRiders":
        given = instance.network.journeys
        return cls(instance, given or _legs(instance), may_change=given is not None)

    def part(self, kept: Flags, share: Floats) -> "NetworkRiders":
        """Of these flows, that share which comes first."""
        old, share = self.journeys, share[kept]
        journeys = replace(
            old,
            origin=old.origin[kept],
            destination=old.destination[kept],
            time=old.time[kept],
            span=old.span[kept] * share,
            riders=old.riders[:, kept] * share,
        )
        return NetworkRiders(self.instance, journeys, may_change=self.may_change)

    def running_totals(self, riders: Floats) -> RunningTotals:
        """`riders` is by flow."""
        order, first = np.argsort(self.pair_of, kind="stable"), self._pair_first
        ends, tables = np.searchsorted(self.pair_of[order], first), []
        for place in range(len(first) - 1):
            if (own := order[ends[place] : ends[place + 1]]).size:
                flows = self.journeys.time[own], self.journeys.span[own], self.pair_of[own] - first[place]
                stop = StopArrivals(*flows, riders[own], first[place + 1] - first[place])
                tables.append((stop.knots, stop.riders.astype(np.float32), stop.rate.astype(np.float32)))
            else:
                tables.append((np.empty(0), np.empty(0, np.float32), np.empty(0, np.float32)))
        knots, come, rate = (np.concatenate([table[at].ravel() for table in tables]) for at in range(3))
        knot_first, table_first = (np.cumsum([0, *(table[at].size for table in tables)]) for at in range(2))
        return RunningTotals(first, self._columns, knot_first, knots, table_first, come, rate)


def _legs(instance: NetworkInstance) -> Journeys:
    """The routes' own riders. On a day that a direction was not counted, it has its mean."""
    position = {key: at for at, key in enumerate(instance.network.stops)}
    parts = [
        (period.problem.demand, np.array([position[member.stops[stop]] for stop in period.line.stops]))
        for name, member in instance.network.routes.items()
        for period in instance.routes[name].periods
    ]
    counted = [demand for demand, _ in parts if len(demand.time)] or [parts[0][0]]
    weights = {
        day: weight for demand in counted for day, weight in zip(demand.days, demand.weights, strict=True)
    }
    riders = [
        [own.riders[own.days.index(day)] if day in own.days else own.mean for day in weights]
        for own, _ in parts
    ]
    return Journeys(
        days=tuple(weights),
        weights=np.array(list(weights.values())),
        origin=np.concatenate([stops[demand.origin] for demand, stops in parts]),
        destination=np.concatenate([stops[demand.destination] for demand, stops in parts]),
        time=np.concatenate([demand.time for demand, _ in parts]),
        span=np.concatenate([demand.span for demand, _ in parts]),
        riders=np.hstack(riders),
    )
