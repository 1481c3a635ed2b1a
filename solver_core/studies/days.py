"""The days of demand that a route's directions share."""

import numpy as np

from solver_core.arrays import Floats
from solver_core.data.route import Route
from solver_core.errors import BadProblem


def days_of(route: Route) -> tuple[tuple[str, ...], Floats]:
    """Their names and weights."""
    first, *others = (problem.demand for problem in route.directions.values())
    for other in others:
        if other.days != first.days or not np.allclose(other.probabilities, first.probabilities):
            raise BadProblem(
                "A study takes the same days of demand in both directions. Import them for both."
            )
    return first.days, first.weights
