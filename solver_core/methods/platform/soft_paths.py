"""All paths of a direction at once, each weighted by exp(−cost / τ): the forward-backward algorithm.

    α[j] = exp(−dual cost[j] / τ) Σ_i exp(−cost[j, i] / τ) α[i]

is a triangular system. It is solved a block of nodes at a time, in costs reduced by the shortest path's
labels so that nothing overflows.
"""

import numpy as np

from solver_core.arrays import Floats
from solver_core.models.headways import Headways

_BLOCK = 32
_NEGLIGIBLE = 40
"""An arc whose best path costs so many τ more than the shortest is left out."""


class SoftPaths:
    def __init__(self, graph: Headways, dual_costs: Floats, temperature: float, margin: float) -> None:
        """For dual costs near these. Arcs that are dearer by up to `margin` are kept as well."""
        self._reference, self._temperature, count = dual_costs, temperature, len(graph)
        before, after = graph.shortest(dual_costs), graph.shortest(dual_costs, backwards=True)
        self.shortest = float(before[-1])
        limit, starts = self.shortest + margin + _NEGLIGIBLE * temperature, range(1, count, _BLOCK)
        self._within = np.zeros((len(starts), _BLOCK, _BLOCK))
        self._blocks: list[tuple[slice, slice, Floats]] = []
        reached = np.where(np.isfinite(before), before, 0)
        for within, start in zip(self._within, starts, strict=True):
            own = slice(start, min(start + _BLOCK, count))
            costs = graph.costs[own, : own.stop] + before[: own.stop]
            kept = costs + after[own, None] <= limit
            first = min(int(kept.any(axis=0).argmax()) if kept.any() else start, start - 1)
            reduced = costs[:, first:] + (dual_costs[own] - reached[own])[:, None]
            weights = np.where(kept[:, first:], np.exp(-np.minimum(reduced / temperature, 200)), 0)
            within[: len(weights), : len(weights)] = weights[:, start - first :]
            self._blocks.append((own, slice(first, start), np.ascontiguousarray(weights[:, : start - first])))

    def solve(self, dual_costs: Floats) -> tuple[float, Floats]:
        """−τ log Σ exp(−cost / τ) over the paths, and the share of them that visits each node."""
        count = len(dual_costs)
        factors = np.ones(len(self._within) * _BLOCK + 1)
        factors[:count] = np.exp(np.clip((self._reference - dual_costs) / self._temperature, -60, 60))
        by_block = factors[1:].reshape(-1, _BLOCK)
        # Transposed, the system is upper triangular, so LAPACK neither pivots nor subtracts.
        inverses = np.linalg.inv(np.eye(_BLOCK) - (by_block[:, :, None] * self._within).transpose(0, 2, 1))
        inverses = inverses.transpose(0, 2, 1) * by_block[:, None, :]
        logs, steps = np.zeros(count), []
        with np.errstate(divide="ignore"):
            for (own, earlier, weights), padded in zip(self._blocks, inverses, strict=True):
                scale, inverse = max(logs[earlier].max(), -1e9), padded[: len(weights), : len(weights)]
                coming = np.exp(logs[earlier] - scale)
                forward = inverse @ (weights @ coming)
                logs[own] = np.log(forward) + scale
                steps.append((own, earlier, weights, inverse, coming, forward))
        shares = np.zeros(count)
        shares[-1] = 1
        for own, earlier, weights, inverse, coming, forward in reversed(steps):
            backward = (shares[own] / np.maximum(forward, 1e-200)) @ inverse
            shares[own] = forward * backward / factors[own]
            shares[earlier] += coming * (backward @ weights)
        return self.shortest - self._temperature * float(logs[-1]), shares
