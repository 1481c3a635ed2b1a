"""Days of origin-destination demand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Self

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.data import guards
from solver_core.data.guards import require, settle


class Estimated(StrEnum):
    """What may not have been counted about riders."""

    ORIGINS = "where they board"
    DESTINATIONS = "where they get off"
    TIMES = "when they travel"


@dataclass(frozen=True, kw_only=True, eq=False)
class Journeys:
    """Riders by day and flow. A flow is one distinct (origin, destination, time, span)."""

    days: tuple[str, ...]
    weights: Floats
    """Positive, one per day; only their ratios matter."""
    origin: Ints
    """A position among the stops of the line or the network, as is `destination`."""
    destination: Ints
    time: Floats
    span: Floats
    """Riders arrive evenly over [time, time + span]; all at `time` where it is zero."""
    riders: Floats
    """Days by flows."""

    def __post_init__(self) -> None:
        days = guards.names(self.days, "The days")
        require(days, "The demand needs a day with a weight above zero.")
        guards.distinct(days, "days")
        settle(
            self,
            days=days,
            weights=guards.amounts(self.weights, "The weights of the days"),
            origin=guards.indices(self.origin, "The origins, which are indices of stops,"),
            destination=guards.indices(self.destination, "The destinations, which are indices of stops,"),
            time=guards.floats(self.time, "The times of the flows"),
            span=guards.amounts(self.span, "The spans of the flows"),
            riders=guards.amounts(self.riders, "The riders", dimensions=2),
        )
        require(
            len(self.weights) == len(days) and self.weights.all(), "Each day needs one weight, above zero."
        )
        require(
            len(self.origin) == len(self.destination) == len(self.time) == len(self.span),
            "Each flow needs one origin, destination, time and span.",
        )
        shape = len(days), len(self.time)
        require(
            self.riders.shape == shape, f"The riders must be days by flows: {shape}, not {self.riders.shape}."
        )
        require(np.isfinite(self.time).all(), "The time of every flow must be a finite number.")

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

    def on_days(self, days: Sequence[str]) -> Self:
        days = guards.names(days, "The days")
        for day in days:
            guards.known(day, self.days, "The demand is asked for the day")
        rows = [self.days.index(day) for day in days]
        return replace(self, days=days, weights=self.weights[rows], riders=self.riders[rows])

    def scaled(self, factor: float) -> Self:
        return replace(self, riders=self.riders * guards.amount(factor, "The factor"))


@dataclass(frozen=True, kw_only=True, eq=False)
class Demand(Journeys):
    """The journeys along one direction."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require((self.origin < self.destination).all(), "Each flow must go from a stop to a later one.")
