"""Finds what is wrong with a project."""
