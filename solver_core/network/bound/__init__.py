"""A proved lower bound on what a network's journeys cost, for given vehicles and platform hours."""

from solver_core.network.bound.descent import BoundParams, lower_bound

__all__ = ["BoundParams", "lower_bound"]
