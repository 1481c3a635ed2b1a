"""A quick guess at what a long day's timetable costs in one direction, and what one more trip would save.

For a pair of stops, line up its riders in order of arrival. A trip can take them up to some place in that
line, and each takes the trip that finishes first among those. That is exact with room for all. Full vehicles
add a single queue at each segment, of which the worst counts.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints, totals
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.candidates import Candidates
from solver_core.instance.scenarios import Scenarios
from solver_core.methods.auto.tuning import Tuning


class Shares(NamedTuple):
    """Pairs by trips, soonest finish first and last going unserved: the riders that each takes."""

    trip: Ints
    since: Floats
    until: Floats
    finish: Floats
    """No later than it would cost to leave the stretch unserved."""
    cost: float


class DayCost:
    def __init__(self, candidates: Candidates, scenarios: Scenarios, tuning: Tuning) -> None:
        self.candidates, self.crowding_weight = candidates, scenarios.crowding_weight
        self.arrivals = Arrivals(candidates.period, scenarios.mean)
        self.service = candidates.each + candidates.period.background
        """The candidate trips, and then those that always run."""
        self.reach: Floats = np.nanmean(self.service.times - candidates.period.all_stop_minutes, axis=1)
        self.queue_weight = 1.0
        """What exact prices have made of the queues, beside this guess."""
        sizes = scenarios.riders.sum(axis=1) / max(scenarios.mean.sum(), 1e-9)
        cuts = np.ceil(len(sizes) * np.array(tuning.day_shares[::2])).astype(int)
        groups = [group for group in np.split(np.argsort(-sizes, kind="stable"), cuts) if group.size]
        self._chances = np.array([scenarios.probabilities[group].sum() for group in groups])
        self._sizes = (
            np.array([scenarios.probabilities[group] @ sizes[group] for group in groups]) / self._chances
        )

    def of(self, chosen: Flags) -> "Day":
        return Day(self, np.append(np.flatnonzero(chosen), np.arange(len(chosen), len(self.service))))

    def lack_of_room(self, trips: Ints, loads: Floats) -> Floats:
        """For timetables by trips, and their loads by stops: what queues and standing add to the cost."""
        service = self.service
        standing = (loads > service.seats[trips, None]) * service.leg_minutes[trips]
        costs = self.crowding_weight * standing.sum(axis=(1, 2))
        if (loads.max(axis=2, initial=0) * self._sizes.max() <= service.capacity[trips]).all():
            return costs
        order = np.argsort(self.reach[trips], axis=1, kind="stable")
        trips, loads = np.take_along_axis(trips, order, 1), np.take_along_axis(loads, order[:, :, None], 1)
        room = service.capacity[trips, None] * service.passes[trips]
        delays = np.diff(self.reach[trips], append=self.reach[trips[:, -1:]] + self.arrivals.unserved_penalty)
        for size, chance in zip(self._sizes, self._chances, strict=True):
            excess = np.cumsum(size * loads - room, axis=1)
            queues = excess - np.minimum(np.minimum.accumulate(excess, axis=1), 0)
            costs += chance * (queues.max(axis=2) * delays).sum(axis=1)
        return costs


class Day:
    """One timetable. Its trips are rows of the cost's service."""

    def __init__(self, guess: DayCost, trips: Ints) -> None:
        self._guess, self._arrivals, self.trips = guess, guess.arrivals, trips
        arrivals, service = guess.arrivals, guess.service.take(trips)
        finish = np.vstack([arrivals.finish(service), np.full(len(arrivals), np.finfo(float).max)]).T
        self._order = np.argsort(finish, axis=1, kind="stable")
        riders = np.vstack([arrivals.riders_by(service.pickups), arrivals.total]).T
        times = np.vstack([arrivals.times_by(service.pickups), arrivals.total_time]).T
        self._finish, self._riders, self._times = (
            np.take_along_axis(part, self._order, 1) for part in (finish, riders, times)
        )
        shares = self._shares(None)
        self.with_room = shares.cost
        self.lack_of_room = float(guess.lack_of_room(trips[None], self._loads(shares)[None])[0])

    @property
    def cost(self) -> float:
        return self.with_room + self._guess.queue_weight * self.lack_of_room

    def without(self, trip: int | None) -> "Gap":
        at = None if trip is None else int(np.flatnonzero(self.trips == trip)[0])
        shares = self._shares(at)
        others = np.flatnonzero(np.arange(len(self.trips)) != at)
        return Gap(self._guess, self.trips, others, shares, self._loads(shares))

    def _shares(self, left_out: int | None) -> Shares:
        runs = np.isfinite(self._finish) & (self._order != left_out)
        until = np.maximum.accumulate(self._riders * runs, axis=1)
        times = np.take_along_axis(
            np.pad(self._times, ((0, 0), (1, 0))),
            np.maximum.accumulate((runs & (self._riders >= until)) * np.arange(1, runs.shape[1] + 1), axis=1),
            axis=1,
        )
        riders, times = np.diff(until, prepend=0), np.diff(times, prepend=0)
        mean_time = np.divide(times, riders, out=np.zeros_like(times), where=riders > 1e-9)
        unserved = mean_time + self._arrivals.unserved_penalty
        finish = np.where(riders > 1e-9, np.minimum(self._finish, unserved), 0)
        trip = np.where(finish < unserved, self._order, len(self.trips))
        return Shares(trip, until - riders, until, finish, float((riders * (finish - mean_time)).sum()))

    def _loads(self, shares: Shares) -> Floats:
        return _loads(self._guess, shares.trip, shares.until - shares.since, len(self.trips) + 1)[:-1]


class Gap:
    """A timetable with room for one more trip."""

    def __init__(self, guess: DayCost, trips: Ints, others: Ints, shares: Shares, loads: Floats) -> None:
        self._guess, self._trips, self._others, self._shares, self._loads = (
            guess,
            trips,
            others,
            shares,
            loads,
        )
        self._lack = float(guess.lack_of_room(trips[others][None], loads[others][None])[0])

    def savings(self, trips: Ints) -> Floats:
        """Of each trip, with room for all."""
        arrivals, service, shares = self._guess.arrivals, self._guess.service.take(trips), self._shares
        finish = arrivals.finish(service)
        riders = arrivals.riders_by(service.pickups) * np.isfinite(finish)
        # Only the stretches that some of these trips could shorten.
        self._pair, self._rank = pair, rank = np.nonzero(
            (shares.finish > finish.min(axis=0)[:, None]) & (shares.since < riders.max(axis=0)[:, None])
        )
        sooner = np.maximum(shares.finish[pair, rank] - finish[:, pair], 0)
        taken = np.minimum(riders[:, pair], shares.until[pair, rank]) - shares.since[pair, rank]
        self._taken, self._tried = np.maximum(taken, 0) * (sooner > 0), trips
        self._savings = np.einsum("ij,ij->i", self._taken, sooner)
        return self._savings

    def real_savings(self, which: Ints) -> Floats:
        """Of some of the trips last tried, with the room that they bring."""
        guess, count = self._guess, len(self._trips) + 1
        losers = self._shares.trip[self._pair, self._rank] + count * np.arange(len(which))[:, None]
        lost = _loads(guess, losers, self._taken[which], count * len(which), self._pair)
        lost = lost.reshape(len(which), count, -1)
        loads = np.concatenate(
            [(self._loads - lost[:, :-1])[:, self._others], lost.sum(axis=1)[:, None]], axis=1
        )
        trips = np.column_stack([np.tile(self._trips[self._others], (len(which), 1)), self._tried[which]])
        return self._savings[which] + guess.queue_weight * (self._lack - guess.lack_of_room(trips, loads))


def _loads(guess: DayCost, trip: Ints, riders: Floats, count: int, pair: Ints | None = None) -> Floats:
    """Trips by stops. Without `pair`, the rows of `trip` and `riders` are the pairs."""
    stops, arrivals = guess.service.times.shape[1], guess.arrivals
    on, off = (
        totals(
            (trip * stops + (end[:, None] if pair is None else end[pair])).ravel(),
            riders.ravel(),
            count * stops,
        )
        for end in (arrivals.origin, arrivals.destination)
    )
    return np.cumsum((on - off).reshape(count, stops), axis=1)
