"""Seeks the tolls that give the highest bound, by the volume algorithm of Barahona and Anbil."""

from collections import deque
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.methods.auto.quick_path import QuickPath
from solver_core.methods.auto.tolls import Duals, Tolls
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.record import Record
from solver_core.models.headways import Headways


class Labelled(NamedTuple):
    """The shortest paths at some duals. The lists are by direction."""

    duals: Duals
    bound: float
    """Proved."""
    constant: float
    """The part of the bound that is not the paths'."""
    tolls: list[Floats]
    paths: list[Ints]


class Volume:
    """Each step goes along an average of what recent paths used, and is kept if it raises the bound."""

    def __init__(
        self, record: Record, graphs: list[Headways], tuning: Tuning, duals: Duals | None = None
    ) -> None:
        self._record, self._graphs, self._tuning = record, graphs, tuning
        self._tolls = Tolls(record.instance)
        self._constant = sum(scenarios.constant for scenarios in record.scenarios)
        self._cheapest = [
            part.start + np.lexsort((candidates.costs, candidates.departure_of))[candidates.first_trip]
            for candidates, part in zip(record.instance.candidates, record.instance.parts, strict=True)
        ]
        """For each direction and departure, its trip with the lowest toll: the one that costs least."""
        # Waiting falls as one over the trips, so a trip more saves about the waiting of one.
        per_trip = (record.upper - record.lower) / max(self._tolls.trips, 1)
        self.best = self._label(duals or self._tolls.zero._replace(budget=per_trip))
        self.recent: deque[list[Ints]] = deque([self.best.paths], maxlen=tuning.recent_paths)
        self._size, self._steps = tuning.first_step * per_trip, 0
        self._use = self._use_of(self.best.duals, self.best.paths)

    def climb(self, steps: int) -> None:
        """Steers by quick paths, and then finds the true bound. If they misled it, it goes back."""
        tuning, duals, height = self._tuning, self.best.duals, self.best.bound
        quick = [QuickPath(*part, tuning) for part in zip(self._graphs, self.best.paths, strict=True)]
        for _ in range(steps):
            self._record.deadline.check()
            trial = self._tolls.step(duals, self._use, self._size)
            tolls, constant = self._node_tolls(trial)
            paths, costs = zip(*(one.find(own) for one, own in zip(quick, tolls, strict=True)), strict=True)
            value, self._steps = constant + sum(costs), self._steps + 1
            if height < value < self._record.upper:
                duals, height, self._size = trial, value, self._size * tuning.step_growth
            else:
                self._size *= tuning.step_decay
            share = max(tuning.newest_share, 4 / (3 + self._steps))
            self._use = self._use.towards(self._use_of(trial, list(paths)), share)
            self.recent.append(list(paths))
        if (reached := self._label(duals)).bound > self.best.bound:
            self.best = reached
        elif reached.bound < self.best.bound - self._record.tolerance:
            self._size /= 4
        self._record.note_prices(self.best.bound, *self._tolls.prices(self.best.duals))

    def _label(self, duals: Duals) -> Labelled:
        tolls, constant = self._node_tolls(duals)
        labels = [graph.shortest(own) for graph, own in zip(self._graphs, tolls, strict=True)]
        paths = [graph.path(own) for graph, own in zip(self._graphs, labels, strict=True)]
        return Labelled(duals, constant + sum(own[-1] for own in labels), constant, tolls, paths)

    def _node_tolls(self, duals: Duals) -> tuple[list[Floats], float]:
        tolls, constant = self._tolls.of(duals)
        by_node = []
        for graph, cheapest in zip(self._graphs, self._cheapest, strict=True):
            by_row = np.zeros(len(graph.order) + 1)
            by_row[: len(cheapest)] = tolls[cheapest]
            by_node.append(by_row[graph.departure])
        return by_node, constant + self._constant

    def _use_of(self, duals: Duals, paths: list[Ints]) -> Duals:
        trips = []
        for graph, path, cheapest in zip(self._graphs, paths, self._cheapest, strict=True):
            departures = graph.departure[path]
            trips.append(cheapest[departures[departures < len(cheapest)]])
        return self._tolls.use(duals, np.concatenate(trips))
