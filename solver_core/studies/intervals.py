"""The mean of a figure over days, and how far another sample of days could move it."""

import math
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Floats

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Estimate:
    """A mean and its confidence interval, whose ends are NaN with fewer than two days."""

    mean: float
    low: float
    high: float


def estimate(values: Floats, weights: Floats) -> Estimate:
    """Student's interval, on the effective number of days where they weigh differently. NaN is left out."""
    known = ~np.isnan(values) & (weights > 0)
    if not known.any():
        return Estimate(math.nan, math.nan, math.nan)
    values, share = values[known], weights[known] / weights[known].sum()
    mean = float(share @ values)
    if len(values) < 2:
        return Estimate(mean, math.nan, math.nan)
    days = 1 / float(share @ share)
    variance = float(share**2 @ (values - mean) ** 2) * days / (days - 1)
    margin = student_quantile(max(days - 1, 1)) * math.sqrt(variance)
    return Estimate(mean, mean - margin, mean + margin)


def student_quantile(freedom: float) -> float:
    """The t that `CONFIDENCE` of |T| stays below. With t = √ν tan θ, θ has the density cos^(ν-1) θ."""
    edges = np.linspace(0, np.pi / 2, 4001)
    mass = np.cumsum(np.cos((edges[1:] + edges[:-1]) / 2) ** (freedom - 1))
    return math.sqrt(freedom) * math.tan(np.interp(CONFIDENCE, mass / mass[-1], edges[1:]))
