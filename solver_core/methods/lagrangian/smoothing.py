"""Greedy descent on Σ (change of headway)², as far as that costs riders next to nothing."""

import numpy as np

from solver_core.arrays import Flags
from solver_core.instance.candidates import Candidates
from solver_core.instance.instance import Instance
from solver_core.models.headways import Headways
from solver_core.rules.budget import is_affordable
from solver_core.rules.timetable import keeps_rules


def smoothed(
    instance: Instance, graphs: list[Headways], chosen: Flags, allowance: float, tries: int
) -> Flags:
    """Moves one trip at a time to the next departure, the move that smooths most for its cost first."""
    parts = list(zip(graphs, instance.candidates, instance.parts, strict=True))
    refused: set[tuple[int, int]] = set()
    for _ in range(tries):
        moves = [
            (ratio, cost, part.start + trip, part.start + other)
            for graph, candidates, part in parts
            for ratio, cost, trip, other in _moves(graph, candidates, chosen[part])
            if cost <= allowance and (part.start + trip, part.start + other) not in refused
        ]
        if not moves:
            break
        _, cost, trip, other = min(moves)
        moved = chosen.copy()
        moved[[trip, other]] = False, True
        if is_affordable(instance, moved) and keeps_rules(instance, moved):
            chosen, allowance = moved, allowance - cost
        else:
            refused.add((trip, other))
    return chosen


def _moves(graph: Headways, candidates: Candidates, chosen: Flags) -> list[tuple[float, float, int, int]]:
    """Those that lower the sum of squared changes of headway: cost over that gain, cost, old trip and new."""
    trips = np.flatnonzero(chosen)
    trips = trips[np.argsort(candidates.times[trips], kind="stable")]
    if len(trips) < 3:
        return []
    rank_of = np.argsort(graph.order)
    ranks, times = rank_of[candidates.departure_of[trips]], candidates.times[trips]
    changes = np.diff(times, 2)
    slope, curve = np.convolve(changes, [2, -4, 2])[1:-1], np.convolve(np.ones_like(changes), [1, 4, 1])[1:-1]
    before, own, after = (np.searchsorted(graph.rank, part) for part in (ranks[:-2], ranks[1:-1], ranks[2:]))
    moves: list[tuple[float, float, int, int]] = []
    trips = trips[1:-1]
    for side in (-1, 1):
        rank = ranks[1:-1] + side
        departure = graph.order[rank].clip(max=len(candidates.first_trip) - 1)
        node = np.searchsorted(graph.rank, rank)
        other = (
            candidates.first_trip[departure] + trips - candidates.first_trip[candidates.departure_of[trips]]
        )
        other = other.clip(max=len(chosen) - 1)
        shift = candidates.times[other] - times[1:-1]
        gain = -shift * (slope + shift * curve)
        with np.errstate(invalid="ignore"):  # Trips that run close have no plain arc, and are left alone.
            cost = (
                graph.costs[node, before]
                + graph.costs[after, node]
                - graph.costs[own, before]
                - graph.costs[after, own]
            )
        good = (gain > 1e-6) & np.isfinite(cost) & (candidates.departure_of[other] == graph.order[rank])
        good &= (
            ~candidates.fixed[trips]
            & ~chosen[other]
            & (candidates.vehicles[other] == candidates.vehicles[trips])
        )
        moves += zip(
            *(part[good].tolist() for part in (cost / np.maximum(gain, 1e-6), cost, trips, other)),
            strict=True,
        )
    return moves
