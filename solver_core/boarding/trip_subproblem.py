"""The Lagrangian subproblem of one trip: the most that it can gain from riders' margins, where it pays for
the legs on which any stand.

Either everyone is seated on the line's busiest segment, or riders stand on a stretch around it and are seated
on the segment at each end. Each stretch has capacity duals β at its two ends and on the busiest segment, and

    gain ≤ max over the stretches (Σ β × the room there + Σ riders × (margin − Σ β on the ride)⁺ − its legs)
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints, totals
from solver_core.instance.flows import Flows
from solver_core.instance.service import Service

DUAL_LEVELS = 32
"""A capacity dual is a whole number of steps below this."""
LIKELY_STRETCHES = 16
"""Of each trip, whose β are improved at a time."""
_CHANGES = np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -1, 0), (0, -1, 1), (1, -1, 1), (1, 0, -1)])
_CHANGES = np.vstack([(0, 0, 0), _CHANGES, -_CHANGES]).T


class SubproblemGains(NamedTuple):
    most: Floats
    """For each trip. Proved."""
    taken: Floats
    """For each margin: about what share of its riders is taken."""
    ends: Ints
    """Two for each trip: the segments between which its riders stand."""


class _Surplus(NamedTuple):
    """By level of β, last: the riders' margins beyond it."""

    across: Floats
    """Trips by i by k: of those who cross the peak, board before stop i and ride k segments beyond."""
    beside: Floats
    """Trips by segments, from -1: of the others who cross that one, less the same at β = 0."""


class TripSubproblem:
    def __init__(
        self,
        service: Service,
        flows: Flows,
        trip: Ints,
        riders: Floats,
        weight: float,
        peak: int,
        step: float,
    ) -> None:
        """Each margin is that of so many `riders` of one of the `flows` on a `trip`. `step` is β's unit."""
        self._flows, self._trip, self._riders, self._peak, self._step = flows, trip, riders, peak, step
        self._seats, self._capacity = (
            np.minimum(room, riders.sum()) for room in (service.seats, service.capacity)
        )
        count, stops = service.times.shape
        self._shape = count, peak + 2, stops - peak, DUAL_LEVELS
        self._crosses = flows.crosses(peak)
        self._across = DUAL_LEVELS * np.ravel_multi_index(
            (trip, flows.origin + 1, flows.destination - peak - 1), self._shape[:3], mode="clip"
        )
        self._before, after = (each.ravel() for each in np.indices((peak + 1, stops - peak - 1)))
        self._after = after + 1
        minutes = np.pad(np.cumsum(service.leg_minutes, axis=1), ((0, 0), (1, 0)))
        self._charges = weight * (minutes[:, peak + self._after] - minutes[:, self._before])
        self._capacity_duals = np.zeros((3, count, len(after)), dtype=np.intp)
        self._must_stand = np.zeros(count, dtype=bool)

    def settle(self, trip: int, ends: Ints) -> None:
        """From now on its riders stand between those segments. The gains then prove nothing."""
        self._charges[trip, (self._before - 1 != ends[0]) | (self._peak + self._after != ends[1])] = np.inf
        self._must_stand[trip] = ends[0] != ends[1]

    def gains(self, margins: Floats, rounds: int) -> SubproblemGains:
        """`margins` are in minutes a rider. The β carry over between calls, and `rounds` improve them."""
        top, count = (DUAL_LEVELS - 1) * self._step, len(self._seats)
        surplus = self._surplus(np.clip(margins / self._step, 0, DUAL_LEVELS - 1))
        untouched = np.where(self._crosses, margins - top, margins).clip(0)
        trips = np.arange(count)[:, None]
        gains = self._at(surplus, trips, np.arange(len(self._after)), self._capacity_duals)
        for _ in range(rounds):
            likely = np.argpartition(-gains, min(LIKELY_STRETCHES, gains.shape[1]) - 1)[:, :LIKELY_STRETCHES]
            tried = np.clip(
                self._capacity_duals[:, None, trips, likely] + _CHANGES[:, :, None, None], 0, DUAL_LEVELS - 1
            )
            found = self._at(surplus, trips, likely, tried)
            self._capacity_duals[:, trips, likely] = np.take_along_axis(
                tried, found.argmin(axis=0)[None, None], 1
            )[:, 0]
            gains[trips, likely] = found.min(axis=0)

        best = gains.argmax(axis=1)
        seated = surplus.across[:, -1, 0] + self._step * self._seats[:, None] * np.arange(DUAL_LEVELS)
        seated[self._must_stand] = -np.inf
        most, duals = gains.max(axis=1), self._capacity_duals[:, trips[:, 0], best]
        ends = np.array([self._before[best] - 1, np.full(count, self._peak), self._peak + self._after[best]])
        sits = seated.min(axis=1) >= most
        duals[:, sits], ends[:, sits] = seated[sits].argmin(axis=1) * np.array([[0], [1], [0]]), self._peak
        paid = sum(
            self._flows.crosses(at[self._trip]) * dual[self._trip]
            for at, dual in zip(ends, duals, strict=True)
        )
        return SubproblemGains(
            np.maximum(most, seated.min(axis=1)) + totals(self._trip, self._riders * untouched, count),
            np.clip(margins / self._step - paid + 0.5, 0, 1),
            ends[::2],
        )

    def _surplus(self, margins: Floats) -> _Surplus:
        """A margin between two levels is shared between them, which keeps the surplus at every level."""
        count, stops = len(self._seats), self._peak + self._shape[2]
        beyond = self._step * np.maximum(np.arange(DUAL_LEVELS)[:, None] - np.arange(DUAL_LEVELS), 0)

        def table(places: Ints, which: Ints, size: int) -> Floats:
            lower = np.minimum(margins[which].astype(np.intp), DUAL_LEVELS - 2)
            above, riders = margins[which] - lower, self._riders[which]
            counts = totals(places + lower, riders * (1 - above), size)
            counts += totals(places + lower + 1, riders * above, size)
            return counts.reshape(-1, DUAL_LEVELS) @ beyond

        which = np.flatnonzero(self._crosses & (margins > 0))
        across = table(self._across[which], which, int(np.prod(self._shape))).reshape(self._shape)
        for at in range(1, across.shape[1]):  # Far quicker than `cumsum`.
            across[:, at] += across[:, at - 1]
        for at in range(across.shape[2] - 1, 0, -1):
            across[:, :, at - 1] += across[:, :, at]
        which = np.flatnonzero(~self._crosses & (margins > 0))
        on, off = (
            table(
                (self._trip[which] * (stops + 1) + end[which] + 1) * DUAL_LEVELS,
                which,
                count * (stops + 1) * DUAL_LEVELS,
            )
            for end in (self._flows.origin, self._flows.destination)
        )
        beside = np.cumsum((on - off).reshape(count, -1, DUAL_LEVELS), axis=1)
        return _Surplus(across, beside - beside[:, :, :1])

    def _at(self, surplus: _Surplus, trips: Ints, stretches: Ints, duals: Ints) -> Floats:
        """The gain at these β: before, on and after the peak. Without what β = 0 could touch."""
        (first, middle, last), before, after = duals, self._before[stretches], self._after[stretches]
        left, right, whole = (
            np.minimum(middle + more, DUAL_LEVELS - 1) for more in (first, last, first + last)
        )
        across, beside, (_, rows, columns, _) = surplus.across.ravel(), surplus.beside, self._shape
        early, all_ = ((trips * rows + row) * columns * DUAL_LEVELS for row in (before, rows - 1))
        both, late = early + after * DUAL_LEVELS, all_ + after * DUAL_LEVELS
        return (
            self._step * (self._seats[trips] * (first + last) + self._capacity[trips] * middle)
            + (across[both + whole] - across[both + left] - across[both + right] + across[both + middle])
            + (across[early + left] - across[early + middle])
            + (across[late + right] - across[late + middle])
            + across[all_ + middle]
            + (beside[trips, before, first] + beside[trips, self._peak + after + 1, last])
            - self._charges[trips, stretches]
        )
