"""Lagrangian relaxation of the budget and the fleet, with a shortest path for each direction."""
