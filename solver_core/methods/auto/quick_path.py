"""A nearly shortest path, some ten times sooner than the shortest. It proves nothing."""

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.methods.auto.tuning import Tuning
from solver_core.models.headways import Headways


class QuickPath:
    """It tries only headways like those of a known path, so that a run of nodes can be labelled at once."""

    def __init__(self, headways: Headways, known: Ints, tuning: Tuning) -> None:
        known = np.concatenate([[0], known, [len(headways) - 1]])
        gaps = np.diff(known)
        near = np.lib.stride_tricks.sliding_window_view(np.pad(gaps, 1, mode="edge"), 3)
        reach = np.ceil(tuning.longest_headways * near.max(axis=1)).astype(int).tolist()
        sizes = np.ceil(tuning.shortest_headways * np.median(near, axis=1)).astype(int).tolist()
        self._labels = np.zeros(len(headways))
        self._first = np.zeros(len(headways), dtype=np.intp)
        self._runs = []
        since = 1
        while since < len(headways):
            gap = int(np.searchsorted(known, since)) - 1
            until = min(since + sizes[gap], len(headways), *known[gap + 2 : gap + 3].tolist())
            first = self._first[since:until] = max(min(since - reach[gap], known[gap]), 0)
            costs = np.ascontiguousarray(headways.costs[since:until, first:since])
            self._runs.append((costs, np.empty_like(costs), self._labels[first:since], slice(since, until)))
            since = until

    def find(self, tolls: Floats) -> tuple[Ints, float]:
        """The nodes between the start and the end, and their cost with tolls."""
        labels = self._labels
        for costs, totals, earlier, nodes in self._runs:
            np.add(costs, earlier, out=totals)
            np.add(np.minimum.reduce(totals, axis=1), tolls[nodes], out=labels[nodes])
        path = [len(labels) - 1]
        for _, totals, _, nodes in reversed(self._runs):
            if nodes.start <= path[-1]:
                path.append(int(self._first[path[-1]] + totals[path[-1] - nodes.start].argmin()))
        return np.array(path[-2:0:-1], dtype=np.intp), float(labels[-1])
