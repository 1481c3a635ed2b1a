"""A shortest path within a band of headways, found some ten times sooner than the exact one.

    label[j] = dual cost[j] + min over i in the band of (label[i] + cost[i, j])

The band lies around the headways of known paths. It steers the multipliers, and proves nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.models.headways import Headways


@dataclass(frozen=True, kw_only=True)
class BandedPathParams:
    shortest: float = 0.75
    """The band begins at about this share of the known headways nearby."""
    longest: float = 2.0
    """It ends at this multiple of them."""


class BandedPath:
    """Nodes nearer than the band's shortest headway cannot follow each other, and are labelled at once."""

    def __init__(self, headways: Headways, known: Sequence[Ints], params: BandedPathParams) -> None:
        firsts, ends = np.transpose([_limits(len(headways), path, params) for path in known], (1, 0, 2))
        firsts, ends = firsts.min(axis=0), ends.min(axis=0).tolist()
        self._labels = np.zeros(len(headways))
        self._first = np.zeros(len(headways), dtype=np.intp)
        self._runs = []
        since = 1
        while since < len(headways):
            until = ends[since]
            first = self._first[since:until] = firsts[since:until].min()
            costs = np.ascontiguousarray(headways.costs[since:until, first:since])
            self._runs.append((costs, np.empty_like(costs), self._labels[first:since], slice(since, until)))
            since = until

    def find(self, dual_costs: Floats) -> tuple[Ints, float]:
        """The nodes between the start and the end, and their cost with the dual costs."""
        labels = self._labels
        for costs, totals, earlier, nodes in self._runs:
            np.add(costs, earlier, out=totals)
            np.add(np.minimum.reduce(totals, axis=1), dual_costs[nodes], out=labels[nodes])
        path = [len(labels) - 1]
        for _, totals, _, nodes in reversed(self._runs):
            if nodes.start <= path[-1]:
                path.append(int(self._first[path[-1]] + totals[path[-1] - nodes.start].argmin()))
        return np.array(path[-2:0:-1], dtype=np.intp), float(labels[-1])


def _limits(count: int, path: Ints, params: BandedPathParams) -> tuple[Ints, Ints]:
    """For each node: the first that it may follow, and where a run from it ends. The path stays open."""
    path, nodes = np.concatenate([[0], path, [count - 1]]), np.arange(count)
    near = np.lib.stride_tricks.sliding_window_view(np.pad(np.diff(path), 1, mode="edge"), 3)
    gap = (np.searchsorted(path, nodes) - 1).clip(0)
    reach = np.ceil(params.longest * near.max(axis=1)).astype(np.intp)
    size = np.ceil(params.shortest * np.median(near, axis=1)).astype(np.intp)
    return np.maximum(nodes - reach[gap], 0), np.minimum(nodes + size[gap], np.append(path, count)[gap + 2])
