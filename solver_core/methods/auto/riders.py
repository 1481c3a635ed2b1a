"""Fits one demand's thresholds and fares to a fractional timetable.

A threshold rises where riders take less than one trip, and a fare where a trip carries more than it holds.
Both move by the temperature times the logarithm of that ratio, as in Sinkhorn's scaling, with momentum.
"""

import copy
from collections.abc import Iterator
from typing import Self

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.candidates import Candidates
from solver_core.instance.service import Service
from solver_core.methods.auto.thresholds import Cells, Thresholds, Worth
from solver_core.methods.auto.tuning import Tuning
from solver_core.mip.deadline import Deadline


class Offer:
    """One direction's trips as rows: the candidates, and then the background."""

    def __init__(self, candidates: Candidates, trips: float) -> None:
        """About so many `trips` will run."""
        self.candidates, self.trips, self.count = candidates, trips, len(candidates.trips)
        self.service = candidates.each + candidates.period.background
        self.sure: Flags = np.append(candidates.fixed, np.ones(len(self.service) - self.count, dtype=bool))
        kinds: dict[tuple[str, str], list[int]] = {}
        for row in np.flatnonzero(~self.sure).tolist():
            kinds.setdefault((candidates.trips[row].pattern, candidates.trips[row].vehicle), []).append(row)
        self.kinds: list[Ints] = [np.array(rows) for rows in kinds.values()]
        """The rows that may run, by pattern and vehicle, each in order of time."""

    def in_chunks(self, size: int) -> Iterator[Ints]:
        for rows in (np.flatnonzero(self.sure), *self.kinds):
            yield from np.array_split(rows, len(rows) // size + 1)


class Riders:
    """Some of a direction's days, pooled into their mean."""

    def __init__(self, offer: Offer, arrivals: Arrivals, crowding_weight: float, tuning: Tuning) -> None:
        self._offer, self._crowding_weight, self._tuning = offer, crowding_weight, tuning
        self.cells = self._cells_of(arrivals)
        self._levels: Floats | None = None
        self._temperature = 0.0
        self.fares = np.zeros(offer.service.times.shape[::-1])
        """Stops by rows."""

    def _cells_of(self, arrivals: Arrivals) -> Cells:
        offer, tuning = self._offer, self._tuning
        count = min(tuning.cells_per_trip * offer.trips, tuning.most_cells / 2 / (len(arrivals) + 1))
        return Cells(arrivals, offer.service, offer.sure, int(count) + 2)

    def with_demand(self, arrivals: Arrivals, shares: Floats | None = None) -> Self:
        """It starts from these fares. On other pairs of stops, its thresholds come from the `shares`."""
        other = copy.copy(self)
        other.cells, other.fares = self._cells_of(arrivals), self.fares.copy()
        if shares is not None:
            shares = np.append(shares, np.ones(len(self._offer.service) - len(shares)))
            rows = np.flatnonzero(shares > shares.mean() / 10)
            levels = other.cells.covered_by(self._offer.service.take(rows), shares[rows], self.fares[:, rows])
            other._levels = other.cells.allowed(levels - self._temperature, self._temperature)
        return other

    def thresholds(self) -> Thresholds:
        """As last fitted, and not rounded off."""
        assert self._levels is not None
        return Thresholds(self.cells, self.cells.allowed(self._levels + self._temperature, 0), 0)

    def fit(self, rows: Ints, headway: float) -> "Fit":
        """To a sample of the rows, in rising order, which holds all the sure ones."""
        fit = Fit(self, self._offer.service.take(rows), self.fares[:, rows], self._tuning)
        fit.begin(self.cells.soonest(fit.calls) + headway / 2 if self._levels is None else self._levels)
        return fit

    def adopt(self, rows: Ints, fit: "Fit", temperature: float) -> Thresholds:
        """Takes over the fit's mean. Other trips get the fares of their neighbours in its sample."""
        levels, fares = fit.mean()
        self._levels, self._temperature = self.cells.allowed(levels, temperature), temperature
        times = self._offer.candidates.times
        for kind in self._offer.kinds:
            if (known := np.flatnonzero(np.isin(rows, kind))).size:
                self.fares[:, kind] = [
                    np.interp(times[kind], times[rows[known]], leg) for leg in fares[:, known]
                ]
        self.fares[:, rows] = fares
        return Thresholds(self.cells, self._levels, temperature)

    def appraise(self, thresholds: Thresholds, deadline: Deadline) -> tuple[Floats, Floats]:
        """For every row: its gain, and its riders."""
        gains, riders = np.zeros((2, len(self._offer.service)))
        for rows in self._offer.in_chunks(self._tuning.chunk // (len(self.cells.riders) + 1) + 1):
            deadline.check()
            service, fares = self._offer.service.take(rows), self.fares.take(rows, axis=1)
            worth, _ = thresholds.worth(self.cells.calls(service), fares)
            gains[rows], riders[rows] = worth.gains + self.collected(service, fares), worth.riders
        return gains, riders

    def lower_gains(self, thresholds: Thresholds, rows: Ints, gains: Floats, deadline: Deadline) -> None:
        """Gives these rows fares of their own, where that lowers their `gains`."""
        service, fares = self._offer.service.take(rows), self.fares.take(rows, axis=1)
        calls = self.cells.calls(service)
        for _ in range(self._tuning.own_fare_steps):
            deadline.check()
            worth, _ = thresholds.worth(calls, fares)
            lower = (new := worth.gains + self.collected(service, fares)) < gains[rows]
            gains[rows[lower]], self.fares[:, rows[lower]] = new[lower], fares[:, lower]
            before, fares = fares, self.next_fares(worth, service, fares, 1.5 * thresholds.temperature)
            if np.array_equal(before, fares):
                return

    def collected(self, service: Service, fares: Floats) -> Floats:
        """A leg collects its fare on its seats, or on all its places less what (5) charges for that."""
        standing = fares * (service.capacity - service.seats) - self._crowding_weight * service.leg_minutes.T
        return (fares * service.seats + np.maximum(standing, 0)).sum(axis=0)

    def next_fares(self, worth: Worth, service: Service, fares: Floats, step: float) -> Floats:
        """A fare holds the load to the seats until it would pay for standing, and then to the capacity."""
        loads = np.maximum(worth.loads, 1e-9) * service.leaves.T + 1e-12
        over, crowded = (
            np.log(loads / np.maximum(room, 1e-9)).clip(-2, 2) for room in (service.capacity, service.seats)
        )
        standing = np.maximum(service.capacity - service.seats, 1e-9)
        paying = self._crowding_weight * service.leg_minutes.T / standing
        # Most riders pay for several legs, so the legs that are moving share one step.
        moving = (over > 0) | (fares > paying) | (fares < paying) & ((fares > 0) | (crowded > 0))
        steps = step / np.maximum(moving.sum(axis=0), 1)
        return np.maximum(fares + steps * over, np.clip(fares + steps * crowded, 0, paying))


class Fit:
    """One round on a sample of the trips. Call `gains` and `step` in turn."""

    def __init__(self, riders: Riders, service: Service, fares: Floats, tuning: Tuning) -> None:
        self._riders, self._service, self._tuning = riders, service, tuning
        self.calls = riders.cells.calls(service)
        self._fares = self._fares_ahead = np.ascontiguousarray(fares)

    def begin(self, levels: Floats) -> None:
        self._levels = self._levels_ahead = levels
        self._mean, self._steps = (levels, self._fares), 0

    def gains(self, temperature: float) -> Floats:
        riders = self._riders
        self._levels_ahead = riders.cells.allowed(self._levels_ahead, temperature)
        self._thresholds = Thresholds(riders.cells, self._levels_ahead, temperature)
        self._worth, self._takers = self._thresholds.worth(self.calls, self._fares_ahead)
        return self._worth.gains + riders.collected(self._service, self._fares_ahead)

    def step(self, shares: Floats) -> None:
        riders, tuning, temperature = self._riders, self._tuning, self._thresholds.temperature
        cover = self._thresholds.cover(self.calls, self._takers, shares)
        levels = self._levels_ahead - tuning.level_step * temperature * np.log(cover.clip(0.1, 10))
        levels = riders.cells.allowed(levels, temperature)
        fares = riders.next_fares(
            self._worth, self._service, self._fares_ahead, tuning.level_step * temperature
        )
        momentum = tuning.momentum * (self._steps > 0)
        self._levels_ahead = levels + momentum * (levels - self._levels)
        self._fares_ahead = np.maximum(fares + momentum * (fares - self._fares), 0)
        self._levels, self._fares, self._steps = levels, fares, self._steps + 1
        share = tuning.recency / (tuning.recency - 1 + self._steps)
        self._mean = (
            self._mean[0] + share * (levels - self._mean[0]),
            self._mean[1] + share * (fares - self._mean[1]),
        )

    def fullest(self) -> float:
        """The highest load of these trips, as a share of their capacity."""
        return float((self._worth.loads / self._service.capacity).max(initial=0))

    def mean(self) -> tuple[Floats, Floats]:
        """Of the levels and the fares, with most weight on the latest. It is steadier than they are."""
        return self._mean
