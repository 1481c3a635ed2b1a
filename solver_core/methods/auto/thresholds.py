"""The riders' side of the bound for many patterns: what each trip is worth, at given thresholds and fares.

A rider's *finish* on a trip is their cost plus their time of arrival. Give the riders of each pair of stops a
threshold θ that rises with their time t and is at most t + M, and each leg of each trip a fare β ≥ 0. A trip
*gains* (θ − finish − fares)⁺ from each rider who has come by then, and its fares on every place that it has.
Then no timetable costs less than Σ (θ − t) over the riders, less the gains of its trips.

Here z⁺ is rounded off from above, at a temperature τ: it is z from τ on, and τ exp(z / τ − 1) below. So gains
are smooth and the bound still holds. The arrays hold the *levels* θ − τ.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints, totals
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.service import Service

_NEVER = 1e12
"""The finish on a trip that does not serve the pair."""
_FAINT = -40.0
"""Exponents stop here, since exp is slow where it underflows. That can only raise a gain."""


class Calls(NamedTuple):
    """The trips that take riders on at one stop. The tables are its pairs by those trips."""

    stop: int
    pairs: Ints
    trips: Ints
    finish: Floats
    cell: Ints
    """Where the call falls, as an index into a flat table of pairs by cells."""
    early: Floats
    """The riders of that cell who have come by then."""


class Takers(NamedTuple):
    """Who would take each trip of some `Calls`: all of the cells from `first` up to the call's."""

    first: Ints
    before: Floats
    """The share of the cell before `first`. Those of earlier cells fall away from it."""
    own: Floats
    """The riders of the call's own cell."""


class Worth(NamedTuple):
    """For each trip, were it to run."""

    gains: Floats
    """From riders. The fares on its places are not counted."""
    riders: Floats
    loads: Floats
    """Stops by trips."""


class Cells:
    """One demand, cut at each stop into stretches of time whose riders share a threshold.

    Tables are pairs by cells. The first cell is empty, and riders after the last cost M.
    """

    def __init__(self, arrivals: Arrivals, service: Service, sure: Flags, count: int) -> None:
        """`service` has all that could run, and `sure` those that do."""
        self.arrivals = arrivals
        self._stops = [
            (at, np.flatnonzero(arrivals.origin == at)) for at in np.unique(arrivals.origin).tolist()
        ]
        ends = [_cell_ends(calls, sure, count) for calls in service.pickups.T]
        width = max(map(len, ends)) + 1
        self._ends = np.array([np.pad(own, (1, width - 1 - len(own)), mode="edge") for own in ends])
        self._ends[:, 0] = -np.inf
        self.come = np.ascontiguousarray(arrivals.riders_by(self._ends.T).T)
        self.riders: Floats = np.maximum(np.diff(self.come, axis=1, prepend=0), 0)
        self.ends: Floats = self._ends[arrivals.origin]
        begins = np.maximum(np.roll(self.ends, 1, axis=1), arrivals.first_time)
        begins[:, 0] = arrivals.first_time
        self._ceiling = begins + arrivals.unserved_penalty
        stranded = (arrivals.total - self.come[:, -1]).sum()
        self.constant = float(
            arrivals.unserved_penalty * stranded - arrivals.times_by(self._ends.T[-1:]).sum()
        )

    def calls(self, service: Service) -> list[Calls]:
        arrivals, found, width = self.arrivals, [], self.riders.shape[1]
        drop_offs = np.ascontiguousarray(service.drop_offs.T)
        for stop, pairs in self._stops:
            trips = np.flatnonzero(service.boards[:, stop])
            alights = drop_offs[arrivals.destination[pairs]][:, trips]
            if not (served := np.flatnonzero(~np.isnan(alights).all(axis=1))).size:
                continue
            boards, pairs = service.times[trips, stop], pairs[served]
            finish = np.fmin(boards + arrivals.ride_weight * (alights[served] - boards), _NEVER)
            cell = np.searchsorted(self._ends[stop], boards) + width * np.arange(len(pairs))[:, None]
            early = arrivals.riders_at(stop, boards).T[served] - self.come[pairs].take(cell - 1)
            found.append(Calls(stop, pairs, trips, finish, cell, np.maximum(early, 0)))
        return found

    def soonest(self, calls: list[Calls]) -> Floats:
        """For each cell, the best finish of these trips from then on."""
        finish = np.full(self.riders.shape, np.inf)
        for each in calls:
            np.minimum.at(finish, (each.pairs[:, None], each.cell % finish.shape[1]), each.finish)
        return self.allowed(finish, 0)

    def allowed(self, levels: Floats, temperature: float) -> Floats:
        """The highest levels, up to these, that never fall and whose thresholds are within t + M."""
        levels = np.minimum(levels, self._ceiling - temperature)
        np.minimum.accumulate(levels[:, ::-1], axis=1, out=levels[:, ::-1])
        return levels


class Thresholds:
    """Running totals over the cells, from which a trip's gain on a pair takes two look-ups."""

    def __init__(self, cells: Cells, levels: Floats, temperature: float) -> None:
        """`levels` must be `Cells.allowed`."""
        self._cells, self._levels, self.temperature = cells, levels, temperature
        riders = cells.riders
        self._fading = np.exp(np.maximum((levels[:, :-1] - levels[:, 1:]).T / temperature, _FAINT), order="C")
        tails = riders.T.copy()
        for cell, fading in enumerate(self._fading):
            tails[cell + 1] += fading * tails[cell]
        self._tails = tails.T.copy()
        """The riders up to each cell who would take a trip that finishes at its level."""
        self._sums = np.cumsum(riders * levels, axis=1)
        self.total = cells.constant + float(self._sums[:, -1].sum() + temperature * riders.sum())
        """Σ (θ − t) over the riders."""

    def worth(self, calls: list[Calls], fares: Floats) -> tuple[Worth, list[Takers]]:
        """`fares` is stops by trips, for the leg that leaves the stop."""
        cells, temperature = self._cells, self.temperature
        paid = np.cumsum(fares, axis=0) - fares if fares.any() else None
        gains, carried, change, takers = *np.zeros((2, fares.shape[1])), np.zeros(fares.shape), []
        for stop, pairs, trips, finish, cell, early in calls:
            levels, come, sums = self._levels[pairs], cells.come[pairs], self._sums[pairs]
            destinations = cells.arrivals.destination[pairs]
            if paid is not None:
                finish = finish + (paid[destinations][:, trips] - paid[stop, trips])
            last = cell - 1
            below = np.minimum(_last_below(levels, finish), last)
            whole = come.take(last) - come.take(below)
            before = np.exp(np.clip((levels.take(below) - finish) / temperature, _FAINT, 0))
            margin = levels.take(cell) - finish
            own = early * np.exp(np.clip(margin / temperature, _FAINT, 0))
            riders = whole + own + before * self._tails[pairs].take(below)
            gain = sums.take(last) - sums.take(below) - finish * whole + early * np.maximum(margin, 0)
            boarding = riders.sum(axis=0)
            gains[trips] += gain.sum(axis=0)
            carried[trips] += boarding
            change[stop, trips] += boarding
            change[destinations[:, None], trips] -= riders
            takers.append(Takers(below, before, own))
        return Worth(gains + temperature * carried, carried, np.cumsum(change, axis=0)), takers

    def cover(self, calls: list[Calls], takers: list[Takers], shares: Floats) -> Floats:
        """Pairs by cells: how many trips a rider takes, where these shares of them run. It should be one."""
        riders = self._cells.riders
        steps, tails, owns = np.zeros((3, *riders.shape))
        for (_, pairs, trips, _, cell, _), (below, before, own) in zip(calls, takers, strict=True):
            share, shape = shares[trips], riders[pairs].shape
            size, each = shape[0] * shape[1], np.tile(share, shape[0])
            below, cell = below.ravel(), cell.ravel()
            steps[pairs] = (totals(below + 1, each, size) - totals(cell, each, size)).reshape(shape)
            tails[pairs] = totals(below, (before * share).ravel(), size).reshape(shape)
            owns[pairs] = totals(cell, (own * share).ravel(), size).reshape(shape)
        tails = tails.T.copy()
        for at in range(len(self._fading) - 1, -1, -1):
            tails[at] += self._fading[at] * tails[at + 1]
        return np.cumsum(steps, axis=1) + tails.T + owns / np.maximum(riders, 1e-12)


def _last_below(levels: Floats, finish: Floats) -> Ints:
    """Row by row, as an index into the flat levels; the row's first where none is below."""
    low, high = levels.min() - 1, levels.max() + 1
    apart = (high - low + 1) * np.arange(len(levels))[:, None]
    steps = levels + apart
    steps[:, :1] = low + apart
    # Unlike `searchsorted`, it starts each search where the last one ended.
    found = np.interp(np.clip(finish, low, high) + apart, steps.ravel(), np.arange(levels.size, dtype=float))
    return found.astype(np.intp)


def _cell_ends(calls: Floats, sure: Flags, count: int) -> Floats:
    """About so many of the calls, evenly spread, with the last and all the sure ones."""
    times = np.unique(calls[~np.isnan(calls)])
    if len(times) > count:
        spread = times[np.searchsorted(times, np.linspace(times[0], times[-1], count))]
        times = np.union1d(spread, calls[sure & ~np.isnan(calls)])
    return times if len(times) else np.array([-np.inf])
