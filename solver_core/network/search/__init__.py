"""Simulated annealing over all the trips of a network."""
