"""Riders as points in time, and what each trip would cost them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, ragged_ranges, totals
from solver_core.errors import TooLarge
from solver_core.instance.period import Period
from solver_core.instance.service import Service

UNSERVED = -1
"""In place of a trip."""
MAX_FLOWS = 20_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Flows:
    """In order of origin.

    A flow of the demand that has a span is cut wherever a vehicle could call at its origin. All riders of a
    piece then have the same trips to choose from, and their mean wait is that of the piece's middle.
    """

    origin: Ints
    destination: Ints
    time: Floats
    parent: Ints
    """The flow of the demand that this is a piece of."""
    share: Floats
    ride_weight: float
    unserved_penalty: float

    @classmethod
    def of(cls, period: Period, calls: Floats, most: int = MAX_FLOWS) -> "Flows":
        """`calls` holds the clock times, trips by stops, of every vehicle that could run."""
        demand = period.demand
        parents, times, shares = [np.empty(0, np.intp)], [np.empty(0)], [np.empty(0)]
        count = 0
        for here, times_here in _alike_flows(period, calls):
            start, span = demand.time[here], demand.span[here]
            cuts = np.concatenate([[-np.inf], np.unique(times_here), [np.inf]])
            first = np.searchsorted(cuts, start + SAME_TIME)
            pieces = np.maximum(np.searchsorted(cuts, start + span - SAME_TIME) - first, 0) + 1
            if (count := count + int(pieces.sum())) > most:
                raise TooLarge(
                    f"The demand spreads over more than {most:,} flows. "
                    "Plan a shorter period, or use longer slots or fewer patterns."
                )
            flow, piece = ragged_ranges(pieces)
            since = np.where(piece == 0, start[flow], cuts[first[flow] + piece - 1])
            until = np.where(piece == pieces[flow] - 1, (start + span)[flow], cuts[first[flow] + piece])
            parents.append(here[flow])
            times.append((since + until) / 2)
            shares.append(np.divide(until - since, span[flow], out=np.ones(len(flow)), where=span[flow] > 0))
        parent = np.concatenate(parents)
        return cls(
            origin=demand.origin[parent],
            destination=demand.destination[parent],
            time=np.concatenate(times),
            parent=parent,
            share=np.concatenate(shares),
            ride_weight=period.problem.ride_weight,
            unserved_penalty=period.problem.unserved_penalty,
        )

    def __len__(self) -> int:
        return len(self.time)

    def take(self, flows: Ints | Flags | slice) -> "Flows":
        return replace(
            self,
            origin=self.origin[flows],
            destination=self.destination[flows],
            time=self.time[flows],
            parent=self.parent[flows],
            share=self.share[flows],
        )

    def split(self, riders: Floats) -> Floats:
        """From riders per flow of the demand to riders per piece."""
        return riders[self.parent] * self.share

    def mean_by_parent(self, values: Floats) -> Floats:
        return totals(self.parent, values * self.share, 0)

    @cached_property
    def by_origin(self) -> list[tuple[int, slice]]:
        stops, starts = np.unique(self.origin, return_index=True)
        return list(zip(stops.tolist(), map(slice, starts, [*starts[1:], len(self)]), strict=False))

    def crossing(self, riders: Floats, stops: int) -> Floats:
        """How many of the riders cross each segment, on whichever trip."""
        return np.cumsum(totals(self.origin, riders, stops) - totals(self.destination, riders, stops))[:-1]

    def crosses(self, stop: int | Ints) -> Flags:
        """Whether each flow is on board on leaving the stop."""
        return (self.origin <= stop) & (stop < self.destination)

    def costs_on(self, service: Service, trip: int | Ints) -> Floats:
        """Per rider, on one trip or on a trip for each flow; infinite where they cannot take it."""
        boards, alights = service.pickups[trip, self.origin], service.drop_offs[trip, self.destination]
        return self._costs(boards, alights, self.time)

    def costs(self, service: Service) -> Floats:
        """Flows by trips, with a last column for going unserved."""
        boards, alights = service.pickups.T[self.origin], service.drop_offs.T[self.destination]
        costs = self._costs(boards, alights, self.time[:, None])
        return np.pad(costs, ((0, 0), (0, 1)), constant_values=self.unserved_penalty)

    def _costs(self, boards: Floats, alights: Floats, time: Floats) -> Floats:
        costs = np.maximum(boards - time, 0) + self.ride_weight * (alights - boards)
        return np.where((boards >= time - SAME_TIME) & ~np.isnan(costs), costs, np.inf)

    def first_choices(self, service: Service) -> tuple[Ints, Floats]:
        """Each flow's cheapest trip, or UNSERVED, and its cost. Among equals, the one that comes first."""
        trips = np.full(len(self), UNSERVED)
        for stop, here in self.by_origin:
            calling = service.calling_at(stop)
            boards = service.times[calling, stop]
            finish = np.full((service.times.shape[1], len(calling) + 1), np.inf)
            finish[:, :-1] = self.finish(boards, service.drop_offs[calling].T)
            # For each destination, the cheapest of the trips from each one on.
            cheapest = np.minimum.accumulate(finish[:, ::-1], axis=1)[:, ::-1]
            record = np.where(finish == cheapest, np.arange(len(calling) + 1), len(calling))
            best = np.minimum.accumulate(record[:, ::-1], axis=1)[:, ::-1]
            first = np.searchsorted(boards, self.time[here] - SAME_TIME)
            trips[here] = np.append(calling, UNSERVED)[best[self.destination[here], first]]
        costs = self.costs_on(service, trips) if len(service) else np.full(len(self), np.inf)
        served = (trips != UNSERVED) & (costs <= self.unserved_penalty)
        return np.where(served, trips, UNSERVED), np.where(served, costs, self.unserved_penalty)

    def finish(self, boards: Floats, alights: Floats) -> Floats:
        """A rider's cost plus their time of arrival, rounded so that equal costs compare equal."""
        finish = np.round(boards + self.ride_weight * (alights - boards), 9)
        return np.where(np.isnan(finish), np.inf, finish)

    def loads(self, service: Service, trips: Ints, riders: Floats) -> Floats:
        """Trips by stops: the load on leaving the stop, where each flow's riders take its trip."""
        count, stops = service.times.shape
        row = trips % (count + 1) * stops
        size = (count + 1) * stops
        change = totals(row + self.origin, riders, size) - totals(row + self.destination, riders, size)
        return np.cumsum(change.reshape(count + 1, stops)[:-1], axis=1)

    def path_sums(self, values: Floats, trips: Ints | None = None) -> Floats:
        """Sums of values, trips by stops, along each flow's ride: on its trip, or on each as in `costs`."""
        sums = np.pad(np.cumsum(values, axis=1), ((0, 1), (1, 0)))
        if trips is None:
            return sums.T[self.destination] - sums.T[self.origin]
        return sums[trips, self.destination] - sums[trips, self.origin]


def _alike_flows(period: Period, calls: Floats) -> Iterator[tuple[Ints, Floats]]:
    """In order of origin: flows of the demand that are cut at the same times, and those times.

    On a trunk most calls are of routes that soon turn off, so there only those count that go the flow's way.
    """
    demand = period.demand
    for stop in np.unique(demand.origin):
        here, calling = np.flatnonzero(demand.origin == stop), calls[~np.isnan(calls[:, stop])]
        if not len(period.trunk):
            yield here, calling[:, stop]
            continue
        reaching, alike = ~np.isnan(calling), dict[bytes, list[int]]()
        for end in np.unique(demand.destination[here]).tolist():
            alike.setdefault(reaching[:, end].tobytes(), []).append(end)
        for ends in alike.values():
            yield here[np.isin(demand.destination[here], ends)], calling[reaching[:, ends[0]], stop]
