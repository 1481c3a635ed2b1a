"""Demand from the files that agencies have.

A file becomes grids of cells, a grid tables, and the tables one list of records. Each later step reads one
thing from the records, and gives the ledger those it cannot use. What is ambiguous becomes a question.
"""
