"""Riders as a running total for each pair of stops. It takes the place of a table of riders by departures."""

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints, label_alike, totals
from solver_core.data.demand import Demand
from solver_core.instance.period import Period
from solver_core.instance.service import Service


class Arrivals:
    """One demand. Its pairs are those of its flows, in order of origin."""

    def __init__(self, period: Period, riders: Floats, demand: Demand | None = None) -> None:
        """`riders` is by flow of the demand, which is the period's own unless one is given."""
        demand = demand or period.demand
        self.ride_weight, self.unserved_penalty = period.problem.ride_weight, period.problem.unserved_penalty
        pair_of, first = label_alike(demand.origin, demand.destination)
        self.origin: Ints = demand.origin[first]
        self.destination: Ints = demand.destination[first]
        self.total = totals(pair_of, riders, len(first))
        """Riders of each pair."""
        self.total_time = totals(pair_of, riders * (demand.time + demand.span / 2), len(first))
        """The sum of their times of arrival."""
        self.first_time = float(demand.time.min(initial=np.inf))
        self._stops = []
        for stop in np.unique(self.origin).tolist():
            here, pairs = np.flatnonzero(demand.origin == stop), np.flatnonzero(self.origin == stop)
            flows = demand.time[here], demand.span[here], pair_of[here] - pairs[0], riders[here]
            self._stops.append((stop, slice(pairs[0], pairs[-1] + 1), StopArrivals(*flows, len(pairs))))

    def __len__(self) -> int:
        return len(self.total)

    def riders_by(self, pickups: Floats) -> Floats:
        """From trips by stops to trips by pairs: the riders who have come by then. None where that is NaN."""
        riders = np.zeros((len(pickups), len(self)))
        for stop, pairs, arrivals in self._stops:
            riders[:, pairs] = arrivals.riders_by(pickups[:, stop])
        return riders

    def riders_at(self, stop: int, times: Floats) -> Floats:
        """As `riders_by`, for the pairs that start at one stop."""
        return next(arrivals for at, _, arrivals in self._stops if at == stop).riders_by(times)

    def times_by(self, pickups: Floats) -> Floats:
        """As `riders_by`, for the sum of their times of arrival."""
        times = np.zeros((len(pickups), len(self)))
        for stop, pairs, arrivals in self._stops:
            times[:, pairs] = arrivals.times_by(pickups[:, stop])
        return times

    def finish(self, service: Service) -> Floats:
        """Trips by pairs: a rider's cost plus their time of arrival. Infinite where it is no use."""
        boards, alights = service.pickups[:, self.origin], service.drop_offs[:, self.destination]
        finish = boards + self.ride_weight * (alights - boards)
        return np.where(np.isnan(finish), np.inf, finish)


class StopArrivals:
    """Between two knots, riders for each destination come at a steady rate."""

    def __init__(self, time: Floats, span: Floats, pair: Ints, riders: Floats, pairs: int) -> None:
        self.knots, knot = np.unique(
            np.concatenate([[time.min() - 1], time, time + span]), return_inverse=True
        )
        begins, ends = np.split(knot[1:], 2)
        at_once = begins == ends

        def by_knot(knots: Ints, values: Floats) -> Floats:
            return totals(knots * pairs + pair, values, len(self.knots) * pairs).reshape(-1, pairs)

        rate = np.divide(riders, span, out=np.zeros(len(riders)), where=~at_once)
        self.rate = np.maximum(np.cumsum(by_knot(begins, rate) - by_knot(ends, rate), axis=0), 0)
        self.rate[-1] = 0
        sudden, knots = by_knot(begins, riders * at_once), self.knots[:, None]
        steady = np.vstack([np.zeros(pairs), self.rate[:-1] * np.diff(knots, axis=0)])
        self.riders = np.cumsum(sudden + steady, axis=0)
        self._times = np.cumsum(sudden * knots + steady * (knots + np.roll(knots, 1)) / 2, axis=0)

    def _locate(self, times: Floats) -> tuple[Ints, Floats]:
        """The knot before each time, and the minutes since."""
        times = np.fmax(times, self.knots[0])
        knot = np.searchsorted(self.knots, times + SAME_TIME, side="right") - 1
        return knot, np.maximum(times - self.knots[knot], 0)[:, None]

    def riders_by(self, times: Floats) -> Floats:
        knot, since = self._locate(times)
        return self.riders[knot] + self.rate[knot] * since

    def times_by(self, times: Floats) -> Floats:
        knot, since = self._locate(times)
        return self._times[knot] + self.rate[knot] * since * (self.knots[knot, None] + since / 2)
