"""Days of origin-destination demand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver_core.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Demand:
    """Riders by day and flow. A flow is one distinct (origin, destination, time, span)."""

    days: tuple[str, ...]
    weights: Floats
    """Positive, one per day; only their ratios matter."""
    origin: Ints
    """Index into `Line.stops`, before the destination."""
    destination: Ints
    time: Floats
    span: Floats
    """Riders arrive evenly over [time, time + span]; all at `time` where it is zero."""
    riders: Floats
    """Days by flows."""

    @cached_property
    def probabilities(self) -> Floats:
        return self.weights / self.weights.sum()

    @cached_property
    def mean(self) -> Floats:
        """μ."""
        return self.probabilities @ self.riders

    @cached_property
    def deviation(self) -> Floats:
        """σ: the weighted sample standard deviation, which divides by n - 1 where days weigh the same."""
        if len(self.days) < 2:
            return np.zeros_like(self.mean)
        p = self.probabilities
        return np.sqrt(p @ (self.riders - self.mean) ** 2 / (1 - p @ p))

    def on_days(self, days: Sequence[str]) -> "Demand":
        rows = [self.days.index(day) for day in days]
        return replace(self, days=tuple(days), weights=self.weights[rows], riders=self.riders[rows])

    def scaled(self, factor: float) -> "Demand":
        return replace(self, riders=self.riders * factor)
