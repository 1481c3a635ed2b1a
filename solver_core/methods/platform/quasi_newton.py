"""Maximises a smoothed L by L-BFGS (Liu and Nocedal 1989), with a preconditioner on two levels.

A price alone moves as in Sinkhorn's scaling, by τ log(vehicles wanted / vehicles that come). Raising all the
prices of an hour or a day changes little, so that would take hundreds of steps. Hat functions of those widths
are therefore directions of their own.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, dot

_MEMORY = 20
_PATIENCE = 6
_HAT_MINUTES = (60, 240, 2000)
_LONGEST_STEP = 30
"""In temperatures."""
_TRACE = 1e-3
"""Of a vehicle: below this, a price is not worth adjusting."""


class Slope(NamedTuple):
    value: float
    gradient: Floats
    scale: Floats
    """For each variable, about its Newton step for a unit of gradient, in temperatures."""


def balance_scale(wanted: Floats, coming: Floats) -> Floats:
    """`Slope.scale` for prices: one over the logarithmic mean of the two."""
    wanted, coming = wanted + _TRACE, coming + _TRACE
    apart = np.abs(wanted - coming) > 1e-9
    return np.divide(np.log(wanted / coming), wanted - coming, out=1 / wanted, where=apart)


class QuasiNewton:
    def __init__(self, times: Floats) -> None:
        """The variables are prices at these times, and then multipliers, which are never negative."""
        since = times - times.min()
        knots = [(np.arange(0, since.max() + width, width)[:, None], width) for width in _HAT_MINUTES]
        self._hats = np.vstack([np.maximum(1 - np.abs(since - at) / width, 0) for at, width in knots])
        self._prices = len(times)

    def maximise(
        self,
        slope_at: Callable[[Floats], Slope],
        point: Floats,
        temperature: float,
        steps: int,
        min_gain: float = 0.0,
        enough: float = np.inf,
    ) -> tuple[Floats, bool]:
        """Also whether it ended early: the last few steps gained under `min_gain`, or reached `enough`."""
        here, memory = slope_at(point), deque[tuple[Floats, Floats, float]](maxlen=_MEMORY)
        values, bounded = [here.value], np.arange(len(point)) >= self._prices
        for _ in range(steps):
            if here.value >= enough or (
                len(values) > _PATIENCE and here.value - values[-_PATIENCE - 1] < min_gain
            ):
                return point, True
            free = ~bounded | (point > 0) | (here.gradient > 0)
            direction = free * self._direction(here, free, memory, temperature)
            size = min(1, _LONGEST_STEP * temperature / max(np.abs(direction).max(), 1e-300))
            for _ in range(8):
                trial = np.where(bounded, np.maximum(point + size * direction, 0), point + size * direction)
                if (there := slope_at(trial)).value > here.value + max(
                    1e-4 * dot(here.gradient, trial - point), 0
                ):
                    break
                size *= 0.3
            else:
                if not memory:
                    return point, True
                memory.clear()
                continue
            moved, turned = trial - point, free * (here.gradient - there.gradient)
            if (curvature := dot(moved, turned)) > 1e-12:
                memory.append((moved, turned, curvature))
            point, here = trial, there
            values.append(here.value)
        return point, False

    def _direction(
        self, here: Slope, free: np.ndarray, memory: deque[tuple[Floats, Floats, float]], temperature: float
    ) -> Floats:
        direction, shares = free * here.gradient, []
        for moved, turned, curvature in reversed(memory):
            shares.append(moved @ direction / curvature)
            direction -= shares[-1] * turned
        direction = self._preconditioned(direction, here.scale)
        if memory:
            _, turned, curvature = memory[-1]
            direction *= curvature / (turned @ self._preconditioned(turned, here.scale))
        else:
            direction *= temperature / 3
        for (moved, turned, curvature), share in zip(memory, reversed(shares), strict=True):
            direction += (share - turned @ direction / curvature) * moved
        return direction

    def _preconditioned(self, gradient: Floats, scale: Floats) -> Floats:
        step = scale * gradient
        step[: self._prices] += (self._hats @ gradient[: self._prices]) @ self._hats
        return step
