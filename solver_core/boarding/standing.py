"""The most that each trip can gain from riders who bid for it, where it pays for the legs on which any stand.

Either everyone is seated on the line's busiest segment, or riders stand on a stretch around it and are seated
on the segment at each end. Each such stretch pays for its legs, and has fares of its own at its two ends and
on the busiest segment. Whatever the fares are, the trip gains at most their price for the room there, plus
what riders bid beyond them.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints, totals
from solver_core.instance.flows import Flows
from solver_core.instance.service import Service

FARES = 32
"""A fare is a whole number of steps below this."""
LIKELY_STRETCHES = 16
"""Of each trip, whose fares are improved at a time."""
_CHANGES = np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, -1, 0), (0, -1, 1), (1, -1, 1), (1, 0, -1)])
_CHANGES = np.vstack([(0, 0, 0), _CHANGES, -_CHANGES]).T


class Gains(NamedTuple):
    most: Floats
    """For each trip. Proved."""
    taken: Floats
    """For each bid: about how much of it is taken."""
    ends: Ints
    """Two for each trip: the segments between which its riders stand."""


class _Surplus(NamedTuple):
    """By fare, last: what riders bid beyond it."""

    across: Floats
    """Trips by i by k: of those who cross the peak, board before stop i and ride k segments beyond."""
    beside: Floats
    """Trips by segments, from -1: of the others who cross that one, less the same at no fare."""


class Standing:
    def __init__(
        self,
        service: Service,
        bidders: Flows,
        trip: Ints,
        riders: Floats,
        weight: float,
        peak: int,
        step: float,
    ) -> None:
        """A bid is by so many `riders` of one of the `bidders` for a `trip`. `step` is in minutes."""
        self._bidders, self._trip, self._riders, self._peak, self._step = bidders, trip, riders, peak, step
        self._seats, self._capacity = (
            np.minimum(room, riders.sum()) for room in (service.seats, service.capacity)
        )
        count, stops = service.times.shape
        self._shape = count, peak + 2, stops - peak, FARES
        self._crosses = bidders.crosses(peak)
        self._across = FARES * np.ravel_multi_index(
            (trip, bidders.origin + 1, bidders.destination - peak - 1), self._shape[:3], mode="clip"
        )
        self._before, after = (each.ravel() for each in np.indices((peak + 1, stops - peak - 1)))
        self._after = after + 1
        minutes = np.pad(np.cumsum(service.leg_minutes, axis=1), ((0, 0), (1, 0)))
        self._charges = weight * (minutes[:, peak + self._after] - minutes[:, self._before])
        self._fares = np.zeros((3, count, len(after)), dtype=np.intp)
        self._must_stand = np.zeros(count, dtype=bool)

    def settle(self, trip: int, ends: Ints) -> None:
        """From now on its riders stand between those segments. The gains then prove nothing."""
        self._charges[trip, (self._before - 1 != ends[0]) | (self._peak + self._after != ends[1])] = np.inf
        self._must_stand[trip] = ends[0] != ends[1]

    def gains(self, bids: Floats, rounds: int) -> Gains:
        """`bids` are in minutes a rider. The fares carry over between calls, and `rounds` improve them."""
        top, count = (FARES - 1) * self._step, len(self._seats)
        surplus = self._surplus(np.clip(bids / self._step, 0, FARES - 1))
        untouched = np.where(self._crosses, bids - top, bids).clip(0)
        trips = np.arange(count)[:, None]
        gains = self._at(surplus, trips, np.arange(len(self._after)), self._fares)
        for _ in range(rounds):
            likely = np.argpartition(-gains, min(LIKELY_STRETCHES, gains.shape[1]) - 1)[:, :LIKELY_STRETCHES]
            tried = np.clip(self._fares[:, None, trips, likely] + _CHANGES[:, :, None, None], 0, FARES - 1)
            found = self._at(surplus, trips, likely, tried)
            self._fares[:, trips, likely] = np.take_along_axis(tried, found.argmin(axis=0)[None, None], 1)[
                :, 0
            ]
            gains[trips, likely] = found.min(axis=0)

        best, seated = (
            gains.argmax(axis=1),
            surplus.across[:, -1, 0] + self._step * self._seats[:, None] * np.arange(FARES),
        )
        seated[self._must_stand] = -np.inf
        most, fares = gains.max(axis=1), self._fares[:, trips[:, 0], best]
        ends = np.array([self._before[best] - 1, np.full(count, self._peak), self._peak + self._after[best]])
        sits = seated.min(axis=1) >= most
        fares[:, sits], ends[:, sits] = seated[sits].argmin(axis=1) * np.array([[0], [1], [0]]), self._peak
        paid = sum(
            self._bidders.crosses(at[self._trip]) * fare[self._trip]
            for at, fare in zip(ends, fares, strict=True)
        )
        return Gains(
            np.maximum(most, seated.min(axis=1)) + totals(self._trip, self._riders * untouched, count),
            np.clip(bids / self._step - paid + 0.5, 0, 1),
            ends[::2],
        )

    def _surplus(self, bids: Floats) -> _Surplus:
        """A bid between two fares is shared between them, which leaves the surplus at every fare as it is."""
        count, stops = len(self._seats), self._peak + self._shape[2]
        beyond = self._step * np.maximum(np.arange(FARES)[:, None] - np.arange(FARES), 0)

        def table(places: Ints, which: Ints, size: int) -> Floats:
            lower = np.minimum(bids[which].astype(np.intp), FARES - 2)
            above, riders = bids[which] - lower, self._riders[which]
            counts = totals(places + lower, riders * (1 - above), size)
            counts += totals(places + lower + 1, riders * above, size)
            return counts.reshape(-1, FARES) @ beyond

        which = np.flatnonzero(self._crosses & (bids > 0))
        across = table(self._across[which], which, int(np.prod(self._shape))).reshape(self._shape)
        for at in range(1, across.shape[1]):  # Far quicker than `cumsum`.
            across[:, at] += across[:, at - 1]
        for at in range(across.shape[2] - 1, 0, -1):
            across[:, :, at - 1] += across[:, :, at]
        which = np.flatnonzero(~self._crosses & (bids > 0))
        on, off = (
            table(
                (self._trip[which] * (stops + 1) + end[which] + 1) * FARES, which, count * (stops + 1) * FARES
            )
            for end in (self._bidders.origin, self._bidders.destination)
        )
        beside = np.cumsum((on - off).reshape(count, -1, FARES), axis=1)
        return _Surplus(across, beside - beside[:, :, :1])

    def _at(self, surplus: _Surplus, trips: Ints, stretches: Ints, fares: Ints) -> Floats:
        """The gain at these fares: before, on and after the peak. Without what no fare could touch."""
        (first, middle, last), before, after = fares, self._before[stretches], self._after[stretches]
        left, right, whole = (np.minimum(middle + more, FARES - 1) for more in (first, last, first + last))
        across, beside, (_, rows, columns, _) = surplus.across.ravel(), surplus.beside, self._shape
        early, all_ = ((trips * rows + row) * columns * FARES for row in (before, rows - 1))
        both, late = early + after * FARES, all_ + after * FARES
        return (
            self._step * (self._seats[trips] * (first + last) + self._capacity[trips] * middle)
            + (across[both + whole] - across[both + left] - across[both + right] + across[both + middle])
            + (across[early + left] - across[early + middle])
            + (across[late + right] - across[late + middle])
            + across[all_ + middle]
            + (beside[trips, before, first] + beside[trips, self._peak + after + 1, last])
            - self._charges[trips, stretches]
        )
