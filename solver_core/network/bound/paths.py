"""A vehicle's day as a path from the garage back to it, and a fleet as a random walk over those paths."""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.instance.vehicle_network import NONE, VehicleNetwork
from solver_core.network.compiled import compiled
from solver_core.network.data import Resources
from solver_core.network.instance import TripTable

_RAREST = 1e-9
"""The least chance of an arc, from which it can soon come back."""
_MOST_EXPONENT = 2.0
"""A step multiplies an arc's weight by e to this power at most, to keep the products in range."""


class PathArcs(NamedTuple):
    """Node n has those in `first[n]:first[n + 1]`, to later nodes. Paths run from the first to the last."""

    first: Ints
    head: Ints
    trip: Ints
    """That it begins, or `NONE`."""
    minutes: Floats


def _arcs_of(table: TripTable) -> PathArcs:
    """The nodes are the trips, dawn and dusk, and those of each pool's network."""
    moves, dawn, dusk = table.movements, len(table), len(table) + 1
    times, parts = [moves.leaves, np.array([-np.inf, np.inf])], list[tuple]()
    for pool in np.unique(moves.vehicle).tolist():
        trips, first = np.flatnonzero(moves.vehicle == pool), sum(map(len, times))
        network = VehicleNetwork(moves.take(trips), table.instance.terminals)
        takes, frees, last = network.takes, network.frees, network.is_last
        taken, inner = trips[takes.trip], np.flatnonzero(~last)
        parts += [
            (first + takes.node, taken, taken, takes.minutes + moves.run_minutes[taken]),
            (trips[frees.trip], np.where(frees.node == NONE, dusk, first + frees.node), NONE, frees.minutes),
            (first + inner, first + inner + 1, NONE, network.standing_minutes[inner]),
            (dawn, first + np.flatnonzero(np.roll(last, 1) & network.is_garage), NONE, 0.0),
            (first + np.flatnonzero(last & network.is_garage), dusk, NONE, 0.0),
        ]
        times.append(network.time)
    tail, head, trip, minutes = map(
        np.concatenate, zip(*(np.broadcast_arrays(*p) for p in parts), strict=True)
    )
    if not table.instance.network.counts_platform_hours:
        minutes = np.append(moves.run_minutes, 0)[trip]
    time = np.concatenate(times)
    rank = np.argsort(np.lexsort((np.arange(len(time)) < dawn, time)))
    order = np.argsort(rank[tail], kind="stable")
    starts = np.searchsorted(rank[tail][order], np.arange(len(time) + 1))
    return PathArcs(starts, rank[head][order], trip[order], minutes[order])


class Walk(NamedTuple):
    chances: Floats
    """For each arc: that a vehicle at its tail takes it."""
    shares: Floats
    """For each trip: how many of the vehicles run it."""
    price: float
    """λ, for a minute of the hours."""


class VehiclePaths:
    def __init__(self, table: TripTable, totals: Resources) -> None:
        self._arcs, self._trips = _arcs_of(table), len(table)
        self._nodes, self._minutes = len(self._arcs.first) - 1, totals.hours * 60
        self._vehicles = max(min(totals.vehicles, len(table)), 1)

    def most_gained(self, gains: Floats, price: float) -> float:
        """No timetable within the totals gains more. That is convex in λ, which is sought around `price`."""
        lengths, onward = np.append(gains, 0)[self._arcs.trip], np.zeros(self._nodes)

        def at(price: float) -> float:
            best = _longest(self._arcs, lengths - price * self._arcs.minutes, onward)
            return self._vehicles * best + (price * self._minutes if price else 0)

        least = at(price)
        for step in 0.5 ** np.arange(1, 9) if price else ():
            least, price = min(
                (least, price), *((at(p), p) for p in (price * (1 + step), price / (1 + step)))
            )
        return least

    def like(self, shares: Floats) -> Walk:
        """One that runs about these shares of the trips, by Sinkhorn's scaling."""
        walk = self._walk(np.append(shares.clip(0, 0.1) / 5, 1)[self._arcs.trip], 0.0)
        for _ in range(30):
            scales = (shares / (walk.shares + 1e-30)).clip(0.05, 20) ** 0.15
            walk = self._walk(walk.chances * np.append(scales, 1)[self._arcs.trip], 0.0)
        return walk

    def step(self, walk: Walk, gains: Floats, size: float) -> Walk:
        """Weighs each path by exp(size × (its gains − λ × its minutes)), with the λ that keeps the hours."""
        scores, price = size * np.append(gains, 0)[self._arcs.trip], walk.price
        onward, wanted = np.zeros((self._nodes, 3)), self._minutes / self._vehicles
        for _ in range(20):
            exponents = scores - size * price * self._arcs.minutes
            weights = walk.chances * np.exp(exponents.clip(-10 * _MOST_EXPONENT, _MOST_EXPONENT))
            mean, variance = _weigh(self._arcs, weights, onward)
            if abs(mean - wanted) < 1e-3 * mean or (not price and mean < wanted):
                break
            # Newton's step, which changes the weight of a path by a few times at most.
            reach = 4 / max(mean, 1)
            price = max(price + np.clip((mean - wanted) / max(variance, 1e-9), -reach, reach) / size, 0.0)
        return self._walk(weights, float(price))

    def _walk(self, weights: Floats, price: float) -> Walk:
        onward, through, shares = np.zeros((self._nodes, 3)), np.zeros(self._nodes), np.zeros(self._trips + 1)
        through[0] = self._vehicles
        _weigh(self._arcs, weights, onward)
        _follow(self._arcs, weights, onward, through, shares)
        return Walk(np.maximum(weights, _RAREST), shares[:-1], price)


@compiled
def _longest(arcs: PathArcs, lengths: Floats, onward: Floats) -> float:
    for node in range(len(onward) - 2, -1, -1):
        most = -np.inf
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            most = max(most, lengths[arc] + onward[arcs.head[arc]])
        onward[node] = most
    return float(onward[0])


@compiled
def _weigh(arcs: PathArcs, weights: Floats, onward: Floats) -> tuple[float, float]:
    """Sums the paths from each node, times their minutes to the 0, 1 and 2. Returns mean and variance."""
    onward[-1, 0] = 1.0
    for node in range(len(onward) - 2, -1, -1):
        total, first, second = 0.0, 0.0, 0.0
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head, minutes, weight = arcs.head[arc], arcs.minutes[arc], weights[arc]
            total += weight * onward[head, 0]
            first += weight * (onward[head, 1] + minutes * onward[head, 0])
            second += weight * (onward[head, 2] + minutes * (2 * onward[head, 1] + minutes * onward[head, 0]))
        onward[node, 0], onward[node, 1], onward[node, 2] = total, first, second
    mean = onward[0, 1] / onward[0, 0]
    return mean, onward[0, 2] / onward[0, 0] - mean * mean


@compiled
def _follow(arcs: PathArcs, weights: Floats, onward: Floats, through: Floats, shares: Floats) -> None:
    """Turns the weights into chances, and sends the vehicles along them."""
    for node in range(len(onward) - 1):
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            weights[arc] *= onward[arcs.head[arc], 0] / max(onward[node, 0], 1e-300)
            through[arcs.head[arc]] += through[node] * weights[arc]
            shares[arcs.trip[arc]] += through[node] * weights[arc]
