"""Solves a folder of workbooks on all cores, into one summary."""
