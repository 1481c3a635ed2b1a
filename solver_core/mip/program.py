"""A mixed-integer program as arrays, to be minimised. Each family of rows has a name."""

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

    @property
    def rows(self) -> Ints:
        """For each entry."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))


class Family(NamedTuple):
    """Rows that state the same thing: lower ≤ matrix × columns ≤ upper."""

    name: str
    matrix: Matrix
    lower: Floats
    upper: Floats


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
        self.priority: Ints = np.empty(0, dtype=np.intp)
        """Columns of a higher one are branched on first."""
        self.families: list[Family] = []

    def add_columns(
        self,
        count: int,
        *,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
        priority: int = 0,
    ) -> Ints:
        first = len(self.cost)
        self.cost = np.append(self.cost, np.broadcast_to(cost, count))
        self.lower = np.append(self.lower, np.broadcast_to(lower, count))
        self.upper = np.append(self.upper, np.broadcast_to(upper, count))
        self.integer = np.append(self.integer, np.full(count, integer))
        self.priority = np.append(self.priority, np.full(count, priority))
        return first + np.arange(count)

    def add_flags(self, count: int, *, cost: ArrayLike = 0.0, lower: ArrayLike = 0.0) -> Ints:
        return self.add_columns(count, cost=cost, lower=lower, upper=1.0, integer=True)

    def add_cost(self, columns: Ints, costs: ArrayLike) -> None:
        np.add.at(self.cost, columns, np.asarray(costs))

    def add_rows(
        self, name: str, count: int, *terms: Terms, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> None:
        """The terms number these rows from 0."""
        self._add(name, compress(count, terms), lower, upper)

    def add_row(
        self,
        name: str,
        columns: ArrayLike,
        values: ArrayLike = 1.0,
        *,
        lower: float = -np.inf,
        upper: float = np.inf,
    ) -> None:
        self.add_rows(name, 1, (0, columns, values), lower=lower, upper=upper)

    def add_sums(
        self, name: str, sizes: Ints, columns: Ints, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> None:
        """Each row sums its next `sizes` columns, which differ. It takes 4 bytes for each."""
        ones = np.broadcast_to(1.0, len(columns))
        self._add(name, Matrix(np.append(0, np.cumsum(sizes)), columns.astype(np.int32), ones), lower, upper)

    def _add(self, name: str, matrix: Matrix, lower: ArrayLike, upper: ArrayLike) -> None:
        sides = (np.broadcast_to(side, len(matrix.starts) - 1).astype(float) for side in (lower, upper))
        self.families.append(Family(name, matrix, *sides))

    def rows(self) -> Iterator[tuple[str, list[int], list[float], float, float]]:
        """The name, columns, coefficients and sides of each."""
        number = 0
        for name, (starts, columns, values), lower, upper in self.families:
            sides = zip(lower.tolist(), upper.tolist(), strict=True)
            for (start, end), (least, most) in zip(pairwise(starts.tolist()), sides, strict=True):
                number += 1
                yield f"{name}_{number}", columns[start:end].tolist(), values[start:end].tolist(), least, most
