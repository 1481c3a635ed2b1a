"""Rows that keep a fractional timetable from interleaving its patterns better than any real one could.

Half of each of three departures fills each pair of them, where a real timetable needs two. So for three sets
that have no departure in common, since one departure is in two of them at most:

    Σ missed[S] + Σ runs[j] over their union ≥ 2
"""

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.mip.scip import CuttingPlane
from solver_core.models.waiting import Waiting

BROKEN_BY = 0.05
MOST_SETS = 400
"""The dearest so many are tried in threes."""


class Triangles:
    def __init__(self, waiting: Waiting, missed: Ints, runs: Ints, riders: Floats) -> None:
        self._waiting, self._missed, self._runs = waiting, missed, runs
        self._stakes = waiting.weights(riders)
        self.columns = np.append(missed, runs)

    def broken(self, values: Floats) -> list[CuttingPlane]:
        """By these values of `columns`. Those with most at stake come first, and each brings a new set."""
        missed, runs = np.split(values, [len(self._missed)])
        if (np.minimum(runs, 1 - runs) < BROKEN_BY).all():
            return []
        sets = np.flatnonzero((missed < 0.8) & (self._stakes > 0))
        members = self._waiting.members(sets)
        filled = members @ runs + missed[sets]
        tight = np.flatnonzero((filled < 1.45) & (members.sum(axis=1) > 1))
        tight = tight[np.argsort(-self._stakes[sets[tight]], kind="stable")[:MOST_SETS]]
        sets, members, filled = sets[tight], members[tight], filled[tight]

        shared, stakes = (members * runs) @ members.T, self._stakes[sets]
        first, second = np.nonzero(np.triu(shared > BROKEN_BY, 1))
        if not first.size:
            return []
        both = filled[first] + filled[second] - shared[first, second]
        lacks = 2 - both[:, None] - filled + shared[first] + shared[second]
        lacks[((members[first] * members[second]) @ members.T > 0) | (lacks < BROKEN_BY)] = 0
        worth = lacks * np.minimum(stakes[second, None], stakes)
        third, worth = worth.argmax(axis=1), worth.max(axis=1)

        rows, used = [], np.zeros(len(sets), dtype=bool)
        for at in np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)].tolist():
            if not used[three := [first[at], second[at], third[at]]].all():
                used[three] = True
                columns = np.append(self._missed[sets[three]], self._runs[members[three].any(axis=0)])
                rows.append(CuttingPlane(columns, 2))
        return rows
