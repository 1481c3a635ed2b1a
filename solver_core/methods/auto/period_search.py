"""Solves a long day whose headways may change only a few times.

SCIP finds no such timetable among arcs. But such paths have few shapes, so those met while the tolls are
sought are paired instead.
"""

from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from solver_core.arrays import Flags, Ints
from solver_core.methods.auto.path_model import PathModel
from solver_core.methods.auto.tolls import Duals
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.auto.volume import Volume
from solver_core.methods.record import Record
from solver_core.models.period_paths import PeriodPaths
from solver_core.rules.timetable import keeps_rules


def search_periods(
    record: Record, model: PathModel, finders: list[PeriodPaths], duals: Duals, tuning: Tuning
) -> None:
    volume = Volume(record, model.graphs, model.rows, tuning, duals, finders)
    paths: list[dict[bytes, tuple[float, Ints]]] = [{} for _ in finders]
    for _ in range(tuning.period_climbs):
        volume.climb(tuning.period_steps)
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
    to_beat = record.upper - sum(scenarios.constant for scenarios in record.scenarios)
    for parts in sorted(product(*paths), key=lambda parts: sum(cost for cost, _ in parts)):
        record.deadline.check()
        if sum(cost for cost, _ in parts) >= to_beat:
            return
        chosen = np.zeros_like(instance.fixed)
        chosen[np.concatenate([trips for _, trips in parts])] = True
        affordable = instance.costs[chosen].sum() <= instance.required_budget() * (1 + 1e-9)
        if affordable and keeps_rules(instance, chosen):
            yield chosen
