"""Sparse programs with named rows, SCIP, and deadlines."""
