"""Dual ascent on the linear relaxation: a bound for any patterns, vehicles and loads."""
