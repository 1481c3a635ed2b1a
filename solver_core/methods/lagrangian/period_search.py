"""A Lagrangian heuristic for a long day whose headways may change only a few times.

SCIP finds no such timetable among arcs. But such paths have few shapes, so the paths that the volume
algorithm meets in each direction are paired, and the cheapest pair that keeps the rules is priced.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from solver_core.arrays import Flags, Ints
from solver_core.methods.lagrangian.path_model import PathModel
from solver_core.methods.lagrangian.volume import VolumeAlgorithm
from solver_core.methods.record import Record
from solver_core.rules.budget import is_affordable
from solver_core.rules.timetable import keeps_rules


@dataclass(frozen=True, kw_only=True)
class PeriodSearchParams:
    steps: int = 6
    """Of the volume algorithm in a round. They are few, since each counts the changes of headway."""
    rounds: int = 25
    """At most. Each ends with a bound and a pairing."""


def search_periods(
    record: Record, model: PathModel, volume: VolumeAlgorithm, params: PeriodSearchParams
) -> None:
    """The volume algorithm must find its paths by `PeriodPaths`."""
    paths: list[dict[bytes, tuple[float, Ints]]] = [{} for _ in model.graphs]
    for _ in range(params.rounds):
        volume.ascend(params.steps)
        record.raise_bound(volume.best.bound)
        volume.note_prices()
        for found in volume.found:
            for known, graph, path, trips in zip(paths, model.graphs, found.paths, found.trips, strict=True):
                known[trips.tobytes()] = graph.cost_of(path), trips
        record.try_all(islice(_pairings(record, [list(known.values()) for known in paths]), 1))
        if record.proved:
            return


def _pairings(record: Record, paths: list[list[tuple[float, Ints]]]) -> Iterator[Flags]:
    """From each direction's costs and trips: the better timetables that keep the rules, cheapest first."""
    instance = record.instance
    to_beat = record.upper - record.offset
    for parts in sorted(product(*paths), key=lambda parts: sum(cost for cost, _ in parts)):
        record.deadline.check()
        if sum(cost for cost, _ in parts) >= to_beat:
            return
        chosen = np.zeros_like(instance.fixed)
        chosen[np.concatenate([trips for _, trips in parts])] = True
        if is_affordable(instance, chosen) and keeps_rules(instance, chosen):
            yield chosen
