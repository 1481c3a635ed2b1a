"""Fits one demand's duals to a fractional timetable, as Sinkhorn's scaling does (Cuturi 2013), with momentum.

demand dual    θ ← θ − η τ log(the trips that a rider takes, which should be one)
capacity dual  β ← (β + η τ log(load / capacity))⁺
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.candidates import Candidates
from solver_core.instance.service import Service
from solver_core.methods.dual_ascent.demand_duals import DemandCells, DemandDuals, TripGains
from solver_core.mip.deadline import Deadline


@dataclass(frozen=True, kw_only=True)
class ScalingParams:
    step: float = 0.7
    """η, for θ and β alike."""
    momentum: float = 0.88
    """The share of a step that is carried into the next. The multipliers' steps use it too."""
    recency: float = 4
    """A round returns the mean of its steps, in which the nth weighs about n to the power `recency` − 1."""
    own_capacity_steps: int = 3
    """Further steps on β alone, for the likeliest candidates, when all are appraised."""
    cells_per_trip: float = 6
    """Stretches of time at each stop, whose riders share a θ, for each trip that runs."""
    max_cells: int = 4_000_000
    """Those times the pairs of stops, over all directions and groups of days. Each takes about 110 bytes."""
    chunk: int = 500_000
    """Candidates times pairs of stops that are appraised at a time."""


class TripRows:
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


class PooledRiders:
    """Some of a direction's days, pooled into their mean."""

    def __init__(
        self, offer: TripRows, arrivals: Arrivals, crowding_weight: float, params: ScalingParams
    ) -> None:
        self._offer, self._crowding_weight, self._params = offer, crowding_weight, params
        self.cells = self._cells_of(arrivals)
        self._levels: Floats | None = None
        self._temperature = 0.0
        self.capacity_duals = np.zeros(offer.service.times.shape[::-1])
        """Stops by rows."""

    def _cells_of(self, arrivals: Arrivals) -> DemandCells:
        offer, params = self._offer, self._params
        count = min(params.cells_per_trip * offer.trips, params.max_cells / 2 / (len(arrivals) + 1))
        return DemandCells(arrivals, offer.service, offer.sure, int(count) + 2)

    def with_demand(self, arrivals: Arrivals, shares: Floats | None = None) -> Self:
        """It starts from these β. On other pairs of stops, its θ come from the `shares`."""
        other = copy.copy(self)
        other.cells, other.capacity_duals = self._cells_of(arrivals), self.capacity_duals.copy()
        if shares is not None:
            shares = np.append(shares, np.ones(len(self._offer.service) - len(shares)))
            rows = np.flatnonzero(shares > shares.mean() / 10)
            levels = other.cells.covered_by(
                self._offer.service.take(rows), shares[rows], self.capacity_duals[:, rows]
            )
            other._levels = other.cells.allowed(levels - self._temperature, self._temperature)
        return other

    def demand_duals(self) -> DemandDuals:
        """As last fitted, and not rounded off."""
        assert self._levels is not None
        return DemandDuals(self.cells, self.cells.allowed(self._levels + self._temperature, 0), 0)

    def fit(self, rows: Ints, headway: float) -> "ScalingRound":
        """To a sample of the rows, in rising order, which holds all the sure ones."""
        fit = ScalingRound(self, self._offer.service.take(rows), self.capacity_duals[:, rows], self._params)
        fit.begin(self.cells.soonest(fit.calls) + headway / 2 if self._levels is None else self._levels)
        return fit

    def adopt(self, rows: Ints, fit: "ScalingRound", temperature: float) -> DemandDuals:
        """Takes over the fit's mean. Other trips get the β of their neighbours in its sample."""
        levels, capacity_duals = fit.mean()
        self._levels, self._temperature = self.cells.allowed(levels, temperature), temperature
        times = self._offer.candidates.times
        for kind in self._offer.kinds:
            if (known := np.flatnonzero(np.isin(rows, kind))).size:
                self.capacity_duals[:, kind] = [
                    np.interp(times[kind], times[rows[known]], leg) for leg in capacity_duals[:, known]
                ]
        self.capacity_duals[:, rows] = capacity_duals
        return DemandDuals(self.cells, self._levels, temperature)

    def appraise(self, demand_duals: DemandDuals, deadline: Deadline) -> tuple[Floats, Floats]:
        """For every row: its gain, and its riders."""
        gains, riders = np.zeros((2, len(self._offer.service)))
        for rows in self._offer.in_chunks(self._params.chunk // (len(self.cells.riders) + 1) + 1):
            deadline.check()
            service, capacity_duals = self._offer.service.take(rows), self.capacity_duals.take(rows, axis=1)
            worth, _ = demand_duals.worth(self.cells.calls(service), capacity_duals)
            gains[rows], riders[rows] = worth.gains + self.collected(service, capacity_duals), worth.riders
        return gains, riders

    def lower_gains(self, demand_duals: DemandDuals, rows: Ints, gains: Floats, deadline: Deadline) -> None:
        """Gives these rows β of their own, where that lowers their `gains`."""
        service, capacity_duals = self._offer.service.take(rows), self.capacity_duals.take(rows, axis=1)
        calls = self.cells.calls(service)
        for _ in range(self._params.own_capacity_steps):
            deadline.check()
            worth, _ = demand_duals.worth(calls, capacity_duals)
            lower = (new := worth.gains + self.collected(service, capacity_duals)) < gains[rows]
            gains[rows[lower]], self.capacity_duals[:, rows[lower]] = new[lower], capacity_duals[:, lower]
            before = capacity_duals
            capacity_duals = self.next_capacity_duals(
                worth, service, capacity_duals, 1.5 * demand_duals.temperature
            )
            if np.array_equal(before, capacity_duals):
                return

    def collected(self, service: Service, capacity_duals: Floats) -> Floats:
        """A leg collects its β on its seats, or on all its places less what (5) charges for that."""
        standing = (
            capacity_duals * (service.capacity - service.seats)
            - self._crowding_weight * service.leg_minutes.T
        )
        return (capacity_duals * service.seats + np.maximum(standing, 0)).sum(axis=0)

    def next_capacity_duals(
        self, worth: TripGains, service: Service, capacity_duals: Floats, step: float
    ) -> Floats:
        """A β holds the load to the seats until it would pay for standing, and then to the capacity."""
        loads = np.maximum(worth.loads, 1e-9) * service.leaves.T + 1e-12
        over, crowded = (
            np.log(loads / np.maximum(room, 1e-9)).clip(-2, 2) for room in (service.capacity, service.seats)
        )
        standing = np.maximum(service.capacity - service.seats, 1e-9)
        paying = self._crowding_weight * service.leg_minutes.T / standing
        # Most riders pay for several legs, so the legs that are moving share one step.
        moving = (
            (over > 0)
            | (capacity_duals > paying)
            | (capacity_duals < paying) & ((capacity_duals > 0) | (crowded > 0))
        )
        steps = step / np.maximum(moving.sum(axis=0), 1)
        return np.maximum(capacity_duals + steps * over, np.clip(capacity_duals + steps * crowded, 0, paying))


class ScalingRound:
    """One round on a sample of the trips. Call `gains` and `step` in turn."""

    def __init__(
        self, riders: PooledRiders, service: Service, capacity_duals: Floats, params: ScalingParams
    ) -> None:
        self._riders, self._service, self._params = riders, service, params
        self.calls = riders.cells.calls(service)
        self._capacity_duals = self._capacity_ahead = np.ascontiguousarray(capacity_duals)

    def begin(self, levels: Floats) -> None:
        self._levels = self._levels_ahead = levels
        self._mean, self._steps = (levels, self._capacity_duals), 0

    def gains(self, temperature: float) -> Floats:
        riders = self._riders
        self._levels_ahead = riders.cells.allowed(self._levels_ahead, temperature)
        self._demand_duals = DemandDuals(riders.cells, self._levels_ahead, temperature)
        self._worth, self._takers = self._demand_duals.worth(self.calls, self._capacity_ahead)
        return self._worth.gains + riders.collected(self._service, self._capacity_ahead)

    def step(self, shares: Floats) -> None:
        riders, params, temperature = self._riders, self._params, self._demand_duals.temperature
        cover = self._demand_duals.cover(self.calls, self._takers, shares)
        levels = self._levels_ahead - params.step * temperature * np.log(cover.clip(0.1, 10))
        levels = riders.cells.allowed(levels, temperature)
        capacity_duals = riders.next_capacity_duals(
            self._worth, self._service, self._capacity_ahead, params.step * temperature
        )
        momentum = params.momentum * (self._steps > 0)
        self._levels_ahead = levels + momentum * (levels - self._levels)
        self._capacity_ahead = np.maximum(
            capacity_duals + momentum * (capacity_duals - self._capacity_duals), 0
        )
        self._levels, self._capacity_duals, self._steps = levels, capacity_duals, self._steps + 1
        share = params.recency / (params.recency - 1 + self._steps)
        self._mean = (
            self._mean[0] + share * (levels - self._mean[0]),
            self._mean[1] + share * (capacity_duals - self._mean[1]),
        )

    def fullest(self) -> float:
        """The highest load of these trips, as a share of their capacity."""
        return float((self._worth.loads / self._service.capacity).max(initial=0))

    def mean(self) -> tuple[Floats, Floats]:
        """Of the levels and the β, with most weight on the latest. It is steadier than they are."""
        return self._mean
