"""A mixed-integer program as arrays, to be minimised."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver_core.arrays import Flags, Floats, Ints, totals

Terms = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, columns and coefficients, which broadcast. Terms in the same place add up."""


class Matrix(NamedTuple):
    """Compressed rows."""

    starts: Ints
    columns: Ints
    values: Floats


def compress(count: int, terms: Iterable[Terms]) -> Matrix:
    nothing: Terms = ([], [], [])
    flat = [[part.ravel() for part in np.broadcast_arrays(*parts)] for parts in (*terms, nothing)]
    rows, columns, values = (np.concatenate(part) for part in zip(*flat, strict=True))
    width = int(columns.max(initial=0)) + 1
    places, place = np.unique(rows.astype(np.intp) * width + columns.astype(np.intp), return_inverse=True)
    sums = totals(place, values, len(places))
    kept = np.abs(sums) > 1e-12
    rows, columns = np.divmod(places[kept], width)
    return Matrix(np.searchsorted(rows, np.arange(count + 1)), columns, sums[kept])


class Program:
    def __init__(self) -> None:
        self.constant = 0.0
        self.cost: Floats = np.empty(0)
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)
        self.integer: Flags = np.empty(0, dtype=bool)
        self.row_count = 0
        self._sides: list[tuple[Floats, Floats]] = [(np.empty(0), np.empty(0))]
        self._blocks: list[tuple[int, tuple[Terms, ...]]] = []

    def add_columns(
        self,
        count: int,
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
    ) -> Ints:
        first = len(self.cost)
        self.cost = np.append(self.cost, np.broadcast_to(cost, count))
        self.lower = np.append(self.lower, np.broadcast_to(lower, count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self.integer = np.append(self.integer, np.full(count, integer))
        return first + np.arange(count)

    def add_flags(self, count: int, *, cost: ArrayLike = 0.0, lower: ArrayLike = 0.0) -> Ints:
        return self.add_columns(count, cost=cost, lower=lower, upper=1.0, integer=True)

    def add_cost(self, columns: Ints, costs: ArrayLike) -> None:
        np.add.at(self.cost, columns, np.asarray(costs))

    def add_rows(
        self, count: int, *terms: Terms, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> None:
        """The terms number these rows from 0."""
        self._blocks.append((count, terms))
        self._sides.append((np.broadcast_to(lower, count), np.broadcast_to(upper, count)))
        self.row_count += count

    def add_row(
        self, columns: ArrayLike, values: ArrayLike = 1.0, *, lower: float = -np.inf, upper: float = np.inf
    ) -> None:
        self.add_rows(1, (0, columns, values), lower=lower, upper=upper)

    def sides(self) -> tuple[Floats, Floats]:
        lower, upper = zip(*self._sides, strict=True)
        return np.concatenate(lower), np.concatenate(upper)

    def matrix(self) -> Matrix:
        firsts = np.cumsum([0, *(count for count, _ in self._blocks)])
        terms = (
            (np.asarray(rows) + first, columns, values)
            for first, (_, block) in zip(firsts, self._blocks, strict=False)
            for rows, columns, values in block
        )
        return compress(self.row_count, terms)

    def rows(self) -> Iterator[tuple[list[int], list[float]]]:
        """The columns and coefficients of each. Unlike `matrix`, it never takes long to the next."""
        for count, terms in self._blocks:
            starts, columns, values = compress(count, terms)
            for start, end in pairwise(starts.tolist()):
                yield columns[start:end].tolist(), values[start:end].tolist()
