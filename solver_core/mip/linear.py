"""A linear program that grows and restarts from its last basis. Unlike a SCIP model's, its duals hold."""

from itertools import pairwise
from typing import Self

import numpy as np
import pyscipopt
from numpy.typing import ArrayLike
from pyscipopt import SCIP_LPPARAM

from solver_core.arrays import Flags, Floats, Ints, totals
from solver_core.errors import SolverError
from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Matrix, Program, Terms, compress

PIVOTS_AT_A_TIME = 300
"""`LP.solve` holds the GIL, so it runs in pieces short enough for a window to stay live."""


class LinearProgram:
    def __init__(self) -> None:
        self._lp = pyscipopt.LP()
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, PIVOTS_AT_A_TIME)

    @classmethod
    def relaxing(cls, program: Program) -> Self:
        self = cls()
        self.add_columns(program.cost, lower=program.lower, upper=program.upper)
        for family in program.families:
            self._add_rows(family.matrix, family.lower, family.upper)
        return self

    def add_columns(
        self, costs: Floats, *terms: Terms, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf
    ) -> Ints:
        """The terms number these columns from 0."""
        first, count = self._lp.ncols(), len(costs)
        if count:
            entries = _entries(compress(count, [(columns, rows, values) for rows, columns, values in terms]))
            self._lp.addCols(entries, costs.tolist(), self._sides(lower, count), self._sides(upper, count))
        return first + np.arange(count)

    def add_rows(
        self, count: int, *terms: Terms, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        """The terms number these rows from 0."""
        return self._add_rows(compress(count, terms), lower, upper)

    def _add_rows(self, matrix: Matrix, lower: ArrayLike, upper: ArrayLike) -> Ints:
        first, count = self._lp.nrows(), len(matrix.starts) - 1
        if count:
            self._lp.addRows(_entries(matrix), self._sides(lower, count), self._sides(upper, count))
        return first + np.arange(count)

    def _sides(self, values: ArrayLike, count: int) -> list[float]:
        return np.clip(np.broadcast_to(values, count), -self._lp.infinity(), self._lp.infinity()).tolist()

    def limit_rows(self, rows: Ints, upper: Floats) -> None:
        for row, side in zip(rows.tolist(), upper.tolist(), strict=True):
            self._lp.chgSide(row, -self._lp.infinity(), side)

    def limit_columns(self, columns: Ints, upper: Floats) -> None:
        for column, bound in zip(columns.tolist(), upper.tolist(), strict=True):
            self._lp.chgBound(column, 0.0, bound)

    def solve(self, deadline: Deadline, *, dual: bool = True) -> bool:
        """False where time ran out. The program must have an optimum."""
        afresh = False
        while not deadline.expired:
            self._lp.setIntParam(SCIP_LPPARAM.FROMSCRATCH, afresh)
            try:
                self._lp.solve(dual=dual)
                stuck = not self._lp.isOptimal() and self._lp.getNIterations() == 0
            except Exception:  # noqa: BLE001 - PySCIPOpt's error for a basis that has become singular
                stuck = True
            if stuck and afresh:
                raise SolverError(
                    "A linear program could not be solved. Check the project for extreme numbers."
                )
            if not (afresh := stuck) and self._lp.isOptimal():
                return True
        return False

    def values(self) -> Floats:
        return np.array(self._lp.getPrimal())

    def duals(self) -> Floats:
        return np.array(self._lp.getDual())

    def reduced_costs(self) -> Floats:
        return np.array(self._lp.getRedcost())


def sifted(program: Program, first: Flags, groups: Ints) -> Floats:
    """The optimum of the relaxation of a program with far more columns than it needs (Bixby et al. 1992).

    It begins with the `first` columns, which must allow a solution. Round by round, the best of each group
    joins them while its reduced cost is negative. All other columns must have a lower bound of 0.
    """
    starts = np.cumsum([0, *(len(family.lower) for family in program.families)])
    parts = [
        (start + f.matrix.rows, *f.matrix[1:]) for start, f in zip(starts, program.families, strict=False)
    ]
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    relaxation, used, new = LinearProgram(), np.zeros(0, dtype=np.intp), np.flatnonzero(first)
    lower, upper = (np.concatenate([family[side] for family in program.families]) for side in (2, 3))
    relaxation.add_rows(starts[-1], lower=lower, upper=upper)
    while new.size:
        number = np.full(len(first), -1)
        number[new] = np.arange(len(new))
        own = number[columns] >= 0
        terms = rows[own], number[columns[own]], values[own]
        relaxation.add_columns(program.cost[new], terms, lower=program.lower[new], upper=program.upper[new])
        relaxation.solve(Deadline(), dual=not used.size)
        used = np.append(used, new)
        reduced = program.cost - totals(columns, values * relaxation.duals()[rows], len(first))
        reduced[used] = 0
        new = np.flatnonzero(reduced < -1e-6)
        new = new[np.argsort(reduced[new], kind="stable")]
        new = new[np.unique(groups[new], return_index=True)[1]]
    return totals(used, relaxation.values(), len(first))


def _entries(matrix: Matrix) -> list[list[tuple[int, float]]]:
    pairs = list(zip(matrix.columns.tolist(), matrix.values.tolist(), strict=True))
    return [pairs[start:end] for start, end in pairwise(matrix.starts.tolist())]
