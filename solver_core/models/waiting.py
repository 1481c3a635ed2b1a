"""What riders pay where every vehicle has room.

A rider pays for their best departure, plus the step to the next best for each k such that none of their k
best runs. Flows share these "none of them runs" sets, so a column for each set replaces a column for each
flow and trip, and its relaxation is as tight as the strong link λ ≤ u x.
"""

import numpy as np

from solver_core.arrays import Flags, Floats, Ints, dot, ragged_ranges, totals
from solver_core.instance.preferences import Preferences, fingerprints
from solver_core.mip.program import Program

EMPTY, COVERED = 0, 1
"""The set with no departure, and any set with one that always runs."""


class Waiting:
    """Rankings are followed for `horizon` minutes. Beyond it the next departure is taken to run, which can
    only understate the cost."""

    def __init__(self, preferences: Preferences, always_runs: Flags, horizon: float) -> None:
        self.preferences, self.horizon = preferences, horizon
        rankings = preferences.rankings
        sure = np.append(always_runs, False)[rankings]
        self.depths: Ints = np.minimum(
            preferences.depth_within(horizon), (np.cumsum(sure, axis=1) == sure).sum(axis=1)
        )
        width = self.depths.max(initial=0) + 1

        kind, rank = ragged_ranges(self.depths)
        marks = np.cumsum(fingerprints(len(always_runs) + 1)[rankings[:, :width]], axis=1)[kind, rank]
        open_ = ~sure[kind, rank]
        _, example, labels = np.unique(marks[open_], return_index=True, return_inverse=True)
        self.set_count = len(example) + 2
        sets = np.full((len(rankings), width), COVERED)
        sets[:, 0] = EMPTY
        sets[kind[open_], rank[open_] + 1] = labels + 2
        self.sets: Ints = np.take_along_axis(sets, np.minimum(np.arange(width), self.depths[:, None]), axis=1)
        """Kinds by k: the set of the k best departures."""
        kind, rank = kind[open_][example], rank[open_][example]
        self._smaller, self._added = self.sets[kind, rank], rankings[kind, rank]

        self.costs = preferences.costs(width)
        self._flow_sets = self.sets[preferences.kind_of]
        self._steps = np.diff(self.costs, axis=1, prepend=0)
        self._steps *= np.arange(width) <= self.depths[preferences.kind_of, None]

    def weights(self, riders: Floats) -> Floats:
        """What these riders pay for each set of which nothing runs."""
        return totals(self._flow_sets.ravel(), (riders[:, None] * self._steps).ravel(), self.set_count)

    def weights_up_to(self, riders: Floats, most: Floats) -> Floats:
        """The same, if no flow's riders paid more than its `most`."""
        costs = np.minimum(np.cumsum(self._steps, axis=1), most[:, None])
        steps = riders[:, None] * np.diff(costs, axis=1, prepend=0)
        return totals(self._flow_sets.ravel(), steps.ravel(), self.set_count)

    def members(self, sets: Ints) -> np.ndarray:
        """Sets by departures: 1 for each of its own. EMPTY and COVERED have none."""
        members = np.zeros((len(sets), len(self.preferences.service)), dtype=np.float32)
        row = np.arange(len(sets))
        while (left := sets > COVERED).any():
            row, sets = row[left], sets[left] - 2
            members[row, self._added[sets]], sets = 1, self._smaller[sets]
        return members

    def add_missed_set_rows(self, program: Program, runs: Ints) -> Ints:
        """missed[S] is 1 when none of the departures S runs, where S is some rider's k best.

            missed[S + j] ≥ missed[S] − runs[j],    missed[∅] = 1

        Its costs are never negative, so the rows are tight. It stands in for λ of (4b).
        """
        ends = np.arange(self.set_count)
        missed = program.add_columns(self.set_count, lower=ends == EMPTY, upper=ends != COVERED)
        rows = np.arange(self.set_count - 2)
        program.add_rows(
            "missed_set",
            len(rows),
            (rows, missed[2:], 1),
            (rows, missed[self._smaller], -1),
            (rows, runs[self._added], 1),
            lower=0,
        )
        return missed

    def cost_of(self, running: Flags, riders: Floats) -> float:
        """What this model makes of a timetable."""
        rankings = self.preferences.rankings[:, : self.sets.shape[1]]
        skipped = (np.cumsum(np.append(running, True)[rankings], axis=1) == 0).sum(axis=1)
        rank = np.minimum(skipped, self.depths)[self.preferences.kind_of]
        return dot(riders, self.costs[np.arange(len(rank)), rank])
