"""All paths of a direction at once, each weighted by exp(−cost / τ): the forward-backward algorithm.

    α[j] = exp(−dual cost[j] / τ) Σ_i exp(−cost[j, i] / τ) α[i]

is a triangular system. It is solved a block of nodes at a time, in costs reduced by the shortest path's
labels so that nothing overflows.
"""

import numpy as np

from solver_core.arrays import Floats
from solver_core.models.headways import Headways

_BLOCK = 32
_NEGLIGIBLE = 150
"""An arc is left out if the way by it to its head costs so many τ more than the shortest."""
_MOST_DRIFT = 40
"""The labels are renewed once a dual cost has moved by so many τ."""


class SoftPaths:
    def __init__(self, graph: Headways, temperature: float) -> None:
        self._graph, self._temperature = graph, temperature
        self._reference = np.full(len(graph), np.inf)

    def _relabel(self, dual_costs: Floats) -> None:
        graph, count = self._graph, len(self._graph)
        labels, starts = graph.shortest(dual_costs), range(1, count, _BLOCK)
        self._reference, self._shortest = dual_costs, float(labels[-1])
        self._within = np.zeros((len(starts), _BLOCK, _BLOCK))
        self._blocks: list[tuple[slice, slice, Floats]] = []
        entry = dual_costs - np.where(np.isfinite(labels), labels, 0)
        for within, start in zip(self._within, starts, strict=True):
            own = slice(start, min(start + _BLOCK, count))
            reduced = graph.costs[own, : own.stop] + labels[: own.stop] + entry[own, None]
            kept = reduced < _NEGLIGIBLE * self._temperature
            first = min(int(kept.any(axis=0).argmax()) if kept.any() else start, start - 1)
            weights = np.exp(
                reduced[:, first:] / -self._temperature, where=kept[:, first:], out=0.0 * kept[:, first:]
            )
            within[: len(weights), : len(weights)] = weights[:, start - first :]
            self._blocks.append((own, slice(first, start), np.ascontiguousarray(weights[:, : start - first])))

    def solve(self, dual_costs: Floats) -> tuple[float, Floats]:
        """−τ log Σ exp(−cost / τ) over the paths, and the share of them that visits each node.

        Not finite where the dual costs are so far off that nearly every departure would run.
        """
        if np.abs(dual_costs - self._reference).max() > _MOST_DRIFT * self._temperature:
            self._relabel(dual_costs)
        with np.errstate(all="ignore"):
            return self._forward_backward(dual_costs)

    def _forward_backward(self, dual_costs: Floats) -> tuple[float, Floats]:
        count = len(dual_costs)
        factors = np.ones(len(self._within) * _BLOCK + 1)
        factors[:count] = np.exp((self._reference - dual_costs) / self._temperature)
        by_block = factors[1:].reshape(-1, _BLOCK)
        # Transposed, the system is upper triangular, so LAPACK neither pivots nor subtracts.
        inverses = np.linalg.inv(np.eye(_BLOCK) - (by_block[:, :, None] * self._within).transpose(0, 2, 1))
        inverses = inverses.transpose(0, 2, 1) * by_block[:, None, :]
        logs, steps = np.zeros(count), []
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
        return self._shortest - self._temperature * float(logs[-1]), shares
