"""Smaller problems that stand for the real one."""
