"""The riders' side of the dual: what each trip gains, at given demand duals θ and capacity duals β.

A rider's *finish* on a trip is their cost plus their time of arrival t. For each pair of stops θ rises with t
and is at most t + M, and each leg of each trip has a β ≥ 0. Then no timetable costs less than Σ (θ − t) over
the riders, less the gains of its trips:

    gain = Σ over the riders who have come (θ − finish − Σ β along the ride)⁺ + capacity × Σ β

Here z⁺ is rounded off from above, at a temperature τ: it is z from τ on, and τ exp(z / τ − 1) below. So gains
are smooth and the bound still holds. The arrays hold the *levels* θ − τ.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, totals
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.service import Service

_NEVER = 1e12
"""The finish on a trip that does not serve the pair."""
_FAINT = -40.0
"""Exponents stop here, since exp is slow where it underflows. That can only raise a gain."""


class StopCalls(NamedTuple):
    """The trips that take riders on at one stop. The tables are its pairs by those trips."""

    stop: int
    pairs: Ints | slice
    trips: Ints | slice
    finish: Floats
    cell: Ints
    """Where the call falls, as an index into a flat table of pairs by cells."""
    come: Floats
    """The riders of the cells before."""
    early: Floats
    """The riders of that cell who have come by then."""


class Takers(NamedTuple):
    """Who would take each trip of some `StopCalls`: all of the cells from `first` up to the call's."""

    first: Ints
    before: Floats
    """The share of the cell before `first`. Those of earlier cells fall away from it."""
    own: Floats
    """The riders of the call's own cell."""


class TripGains(NamedTuple):
    """For each trip, were it to run."""

    gains: Floats
    """From riders. The β on its places are not counted."""
    riders: Floats
    loads: Floats
    """Stops by trips."""


class Corners(NamedTuple):
    """Trips by pairs. A trip gains `sums` − `lost` − `finish` × `riders`, if `riders` > `unmoved`."""

    riders: Floats
    """Who have come."""
    sums: Floats
    """Of their θ."""
    finish: Floats
    """With the β."""
    unmoved: Floats
    """The first riders, whose θ are below the finish."""
    lost: Floats
    """The sum of their θ less the finish. It falls as the finish rises."""


class DemandCells:
    """One demand, cut at each stop into stretches of time whose riders share a θ.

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

    def calls(self, service: Service) -> list[StopCalls]:
        arrivals, found, width = self.arrivals, [], self.riders.shape[1]
        drop_offs = np.ascontiguousarray(service.drop_offs.T)
        for stop, pairs in self._stops:
            trips = np.flatnonzero(service.boards[:, stop])
            # An index on the second axis would leave the tables in column order, which is far slower.
            alights = drop_offs[arrivals.destination[pairs]].take(trips, axis=1)
            if not (served := np.flatnonzero(~np.isnan(alights).all(axis=1))).size:
                continue
            boards, pairs = service.times[trips, stop], pairs[served]
            finish = np.fmin(boards + arrivals.ride_weight * (alights[served] - boards), _NEVER)
            cell = np.searchsorted(self._ends[stop], boards) + width * np.arange(len(pairs))[:, None]
            come = self.come[pairs].take(cell - 1)
            early = np.maximum(np.ascontiguousarray(arrivals.riders_at(stop, boards).T[served]) - come, 0)
            found.append(StopCalls(stop, _span(pairs), _span(trips), finish, cell, come, early))
        return found

    def soonest(self, calls: list[StopCalls]) -> Floats:
        """For each cell, the best finish of these trips from then on."""
        finish = np.full(self.riders.shape, np.inf)
        for each in calls:
            own = finish[each.pairs]
            np.minimum.at(own.reshape(-1), each.cell.ravel(), each.finish.ravel())
            finish[each.pairs] = own
        return self.allowed(finish, 0)

    def covered_by(self, service: Service, shares: Floats, capacity_duals: Floats) -> Floats:
        """For each cell, about the finish by which one more trip has come, where these shares of them run."""
        levels, every_pair = np.full(self.riders.shape, np.inf), np.arange(len(self.riders))
        for stop, pairs, trips, finishes, *_ in _with_capacity_duals(
            self.calls(service), self.arrivals, capacity_duals
        ):
            order = np.argsort(boards := service.times[trips, stop])
            weights = shares[trips] * (finishes < _NEVER)
            gone = np.pad(np.cumsum(weights[:, order], axis=1), ((0, 0), (1, 0)))
            gone = gone[:, np.searchsorted(boards[order], self._ends[stop] - SAME_TIME)]
            for pair, finish, weight, before in zip(every_pair[pairs], finishes, weights, gone, strict=True):
                # The mean over a trip's worth of finishes, so that whole shares leave no ties.
                order = np.argsort(finish)[: np.count_nonzero(weight)]
                order, weight = np.append(order, order[-1]), np.append(weight[order], 2)
                come, sums = (np.append(0, np.cumsum(part)) for part in (weight, weight * finish[order]))
                levels[pair] = np.interp(before + 1.5, come, sums) - np.interp(before + 0.5, come, sums)
        return levels

    def allowed(self, levels: Floats, temperature: float) -> Floats:
        """The highest levels, up to these, that never fall and whose θ are within t + M."""
        levels = np.minimum(levels, self._ceiling - temperature)
        np.minimum.accumulate(levels[:, ::-1], axis=1, out=levels[:, ::-1])
        return levels


class DemandDuals:
    """Running totals over the cells, from which a trip's gain on a pair takes two look-ups."""

    def __init__(self, cells: DemandCells, levels: Floats, temperature: float) -> None:
        """`levels` must be `DemandCells.allowed`."""
        self._cells, self._levels, self.temperature = cells, levels, temperature
        riders = cells.riders
        self._sums = np.cumsum(riders * levels, axis=1)
        self.total = cells.constant + float(self._sums[:, -1].sum() + temperature * riders.sum())
        """Σ (θ − t) over the riders."""

    @cached_property
    def _fading(self) -> Floats:
        falls = (self._levels[:, :-1] - self._levels[:, 1:]).T
        return np.exp(np.maximum(falls / self.temperature, _FAINT), order="C")

    @cached_property
    def _tails(self) -> Floats:
        """The riders up to each cell who would take a trip that finishes at its level."""
        tails = self._cells.riders.T.copy()
        for cell, fading in enumerate(self._fading):
            tails[cell + 1] += fading * tails[cell]
        return tails.T.copy()

    def worth(self, calls: list[StopCalls], capacity_duals: Floats) -> tuple[TripGains, list[Takers]]:
        """`capacity_duals` is stops by trips, for the leg that leaves the stop."""
        cells, temperature = self._cells, self.temperature
        gains, carried, change, takers = (
            *np.zeros((2, capacity_duals.shape[1])),
            np.zeros(capacity_duals.shape),
            [],
        )
        for stop, pairs, trips, finish, cell, come, early in _with_capacity_duals(
            calls, cells.arrivals, capacity_duals
        ):
            levels, sums, last = self._levels[pairs], self._sums[pairs], cell - 1
            below = np.minimum(_last_below(levels, finish), last)
            whole, margin = come - cells.come[pairs].take(below), levels.take(cell) - finish
            before, own = self._share(levels.take(below) - finish), early * self._share(margin)
            riders = whole + own + before * self._tails[pairs].take(below)
            gains[trips] += (
                (sums.take(last) - sums.take(below)).sum(axis=0)
                - np.einsum("ij,ij->j", finish, whole)
                + np.einsum("ij,ij->j", early, np.maximum(margin, 0))
            )
            carried[trips] += (boarding := riders.sum(axis=0))
            change[stop, trips] += boarding
            destinations = cells.arrivals.destination[pairs]
            change[destinations if isinstance(trips, slice) else destinations[:, None], trips] -= riders
            takers.append(Takers(below, before, own))
        return TripGains(gains + temperature * carried, carried, np.cumsum(change, axis=0)), takers

    def _share(self, margins: Floats) -> Floats:
        """Of the riders whose level is so far above a trip's finish: those who take it."""
        shares = margins * (1 / self.temperature)
        return np.exp(shares.clip(_FAINT, 0, out=shares), out=shares)

    def corners(self, calls: list[StopCalls], capacity_duals: Floats) -> Iterator[Corners]:
        """Stop by stop, with no rounding off: the θ are the levels."""
        for _, pairs, _, finish, cell, earlier, early in _with_capacity_duals(
            calls, self._cells.arrivals, capacity_duals
        ):
            levels, come, sums = self._levels[pairs], self._cells.come[pairs], self._sums[pairs]
            below = _last_below(levels, finish)
            parts = (
                earlier + early,
                sums.take(cell - 1) + early * levels.take(cell),
                finish,
                come.take(below),
                sums.take(below) - finish * come.take(below),
            )
            yield Corners(*(np.ascontiguousarray(part.T) for part in parts))

    def cover(self, calls: list[StopCalls], takers: list[Takers], shares: Floats) -> Floats:
        """Pairs by cells: how many trips a rider takes, where these shares of them run. It should be one."""
        riders = self._cells.riders
        steps, tails, owns = np.zeros((3, *riders.shape))
        for (_, pairs, trips, _, cell, *_), (below, before, own) in zip(calls, takers, strict=True):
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


def _span(indices: Ints) -> Ints | slice:
    """A slice where the rising indices have no gap, since that copies nothing."""
    return slice(indices[0], indices[-1] + 1) if indices[-1] - indices[0] < len(indices) else indices


def _with_capacity_duals(
    calls: list[StopCalls], arrivals: Arrivals, capacity_duals: Floats
) -> Iterator[StopCalls]:
    paid = np.cumsum(capacity_duals, axis=0) - capacity_duals if capacity_duals.any() else None
    for each in calls:
        if paid is None:
            yield each
        else:
            on_the_way = paid[:, each.trips]
            on_the_way = on_the_way.take(arrivals.destination[each.pairs], axis=0) - on_the_way[each.stop]
            yield each._replace(finish=each.finish + on_the_way)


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
