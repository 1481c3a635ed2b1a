"""Checks that values, each sound by itself, agree with one another."""
