"""A quick guess at what a long day's timetable costs in one direction, and what one more trip would save.

For a pair of stops, line up its riders in order of arrival. A trip can take them up to some place in that
line, and each takes the trip that finishes first among those. That is exact with room for all. Full vehicles
add a single queue at each segment, of which the worst counts.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_LOAD, Flags, Floats, Ints, totals
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.candidates import Candidates
from solver_core.instance.scenarios import Scenarios

_DAY_SHARES = (0.04, 0.16, 0.55)
"""Where the days, busiest first, are cut into groups that each have their own queues."""
_SPARE_TRIPS = 4
"""Followed beyond the end of a queue, since a new trip can leave one of its own."""


class Shares(NamedTuple):
    """Pairs by trips, soonest finish first and last going unserved: the riders that each takes."""

    trip: Ints
    since: Floats
    until: Floats
    finish: Floats
    """No later than it would cost to leave the stretch unserved."""
    cost: float


class DayCost:
    def __init__(self, candidates: Candidates, scenarios: Scenarios) -> None:
        self.candidates, self.crowding_weight = candidates, scenarios.crowding_weight
        self.arrivals = Arrivals(candidates.period, scenarios.mean)
        self.service = candidates.each + candidates.period.background
        """The candidate trips, and then those that always run."""
        self.reach: Floats = np.nanmean(self.service.times - candidates.period.all_stop_minutes, axis=1)
        self.queue_weight = 1.0
        """What exact prices have made of the queues, beside this guess."""
        sizes = scenarios.riders.sum(axis=1) / max(scenarios.mean.sum(), 1e-9)
        cuts = np.ceil(len(sizes) * np.array(_DAY_SHARES)).astype(int)
        groups = [group for group in np.split(np.argsort(-sizes, kind="stable"), cuts) if group.size]
        self.chances = np.array([scenarios.probabilities[group].sum() for group in groups])
        self.sizes = (
            np.array([scenarios.probabilities[group] @ sizes[group] for group in groups]) / self.chances
        )

    def of(self, chosen: Flags) -> "Day":
        return Day(self, np.append(np.flatnonzero(chosen), np.arange(len(chosen), len(self.service))))

    def lack_of_room(self, trips: Ints, loads: Floats) -> Floats:
        """For timetables by trips, and their loads by stops: what queues and standing add to the cost."""
        service, costs = self.service, np.zeros(len(trips))
        if self.crowding_weight:
            standing = (loads > service.seats[trips, None]) * service.leg_minutes[trips]
            costs += self.crowding_weight * standing.sum(axis=(1, 2))
        order = np.argsort(self.reach[trips], axis=1, kind="stable")
        trips, loads = np.take_along_axis(trips, order, 1), loads[np.arange(len(order))[:, None], order]
        delays = np.diff(self.reach[trips], append=self.reach[trips[:, -1:]] + self.arrivals.unserved_penalty)
        for chance, queues in zip(self.chances, self.queues(trips, loads), strict=True):
            costs += chance * (queues * delays).sum(axis=1)
        return costs

    def queues(self, trips: Ints, loads: Floats) -> Iterator[Floats]:
        """For each group of days: the longest queue that each trip leaves, the trips being in order."""
        room = self.service.capacity[trips, None] * self.service.passes[trips]
        for size in self.sizes:
            full = np.flatnonzero((size * loads > room + SAME_LOAD).any(axis=(0, 1)))
            excess = np.cumsum(size * loads[:, :, full] - room[:, :, full], axis=1)
            yield (excess - np.minimum(np.minimum.accumulate(excess, axis=1), 0)).max(axis=2, initial=0)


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
        self._guess, self._trips, self._shares, self._loads = guess, trips, shares, loads
        self._others = others[np.argsort(guess.reach[trips[others]], kind="stable")]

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
        guess, tried, taken = self._guess, self._tried[which], self._taken[which]
        losing = np.flatnonzero(taken.any(axis=0))
        losers = self._shares.trip[self._pair[losing], self._rank[losing]]
        near = self._near(np.unique(losers), guess.reach[tried])
        # The last row of each table is the unserved riders'.
        row_of = np.full(len(self._trips) + 1, len(near))
        row_of[near] = np.arange(len(near))
        rows = row_of[losers] + (len(near) + 1) * np.arange(len(which))[:, None]
        lost = _loads(guess, rows, taken[:, losing], (len(near) + 1) * len(which), self._pair[losing])
        lost, loads = lost.reshape(len(which), len(near) + 1, -1), self._loads[near]
        before = guess.lack_of_room(self._trips[near][None], loads[None])
        after = guess.lack_of_room(
            np.column_stack([np.tile(self._trips[near], (len(which), 1)), tried]),
            np.concatenate([loads - lost[:, :-1], lost.sum(axis=1)[:, None]], axis=1),
        )
        return self._savings[which] + guess.queue_weight * (before - after)

    def _near(self, losers: Ints, times: Floats) -> Ints:
        """The trips around those that lose riders to trips at these times, up to where no queue is left."""
        guess, others = self._guess, self._others
        trips = self._trips[others]
        changed = np.append(
            np.flatnonzero(np.isin(others, losers)), np.searchsorted(guess.reach[trips], times)
        )
        clear = np.flatnonzero(sum(guess.queues(trips[None], self._loads[others][None])) <= SAME_LOAD)
        first = clear[clear < changed.min()].max(initial=-1) + 1
        return others[first : clear[clear >= changed.max()].min(initial=len(others)) + _SPARE_TRIPS]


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
