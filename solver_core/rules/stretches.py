"""Rows on the departures that call at a stop within a stretch of time."""

import numpy as np

from solver_core.arrays import Ints, ragged_ranges
from solver_core.instance.preferences import fingerprints
from solver_core.mip.program import Program


class Stretches:
    """Adds a row for each distinct set of columns, however many stops ask for it."""

    def __init__(self, program: Program, name: str) -> None:
        self._program, self._name = program, name
        self._marks = fingerprints(len(program.cost))
        self._seen = np.empty(0, dtype=np.uint64)

    def add(
        self, columns: Ints, since: Ints, until: Ints, *, lower: float = -np.inf, upper: float = np.inf
    ) -> None:
        """A row for each slice of the columns, from `since` to before `until`."""
        sums = np.append(np.uint64(0), np.cumsum(self._marks[columns]))
        marks, first = np.unique(sums[until] - sums[since], return_index=True)
        new = np.sort(first[~np.isin(marks, self._seen)])
        self._seen = np.union1d(self._seen, marks)
        sizes = (until - since)[new]
        row, offset = ragged_ranges(sizes)
        self._program.add_sums(self._name, sizes, columns[since[new][row] + offset], lower=lower, upper=upper)
