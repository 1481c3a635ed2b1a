"""Seeks the tolls that give the highest bound, by the volume algorithm of Barahona and Anbil."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.methods.auto.quick_path import QuickPath
from solver_core.methods.auto.tolls import Duals, Rows, Tolls, most_vehicles
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.record import Prices, Record
from solver_core.models.headways import Headways

_BEYOND_ANY_COST = 1e15
"""Where no timetable keeps the rules, the bound would rise for ever."""


class Labelled(NamedTuple):
    """The shortest paths at some duals. The lists are by direction."""

    duals: Duals
    bound: float
    """Proved, unless a path is a quick one."""
    constant: float
    """The part of the bound that is not the paths'."""
    tolls: list[Floats]
    paths: list[Ints]
    trips: list[Ints]
    """The paths' candidate trips, numbered as the route's."""


class Finder(Protocol):
    def find(self, tolls: Floats) -> tuple[Ints, float]: ...


class Volume:
    """Each step goes along an average of what recent paths used, and is kept if it raises the bound."""

    def __init__(
        self,
        record: Record,
        graphs: list[Headways],
        rows: Rows,
        tuning: Tuning,
        duals: Duals | None,
        finders: Sequence[Finder] = (),
        held: Prices | None = None,
    ) -> None:
        """A finder stands in for its graph, with a path no dearer than any that keeps the rules.

        With prices `held`, it only seeks when in the day a vehicle is worth its price.
        """
        finders = finders or graphs
        self._record, self._graphs, self._finders, self._tuning = record, graphs, finders, tuning
        self._tolls = Tolls(record.instance, rows)
        self._constant = sum(scenarios.constant for scenarios in record.scenarios)
        # Waiting falls as one over the trips, so a trip more saves about the waiting of one.
        parts = zip(record.scenarios, record.instance.headways, strict=True)
        waiting = sum(scenarios.mean.sum() * headway / 2 for scenarios, headway in parts)
        per_trip = float(waiting) / max(self._tolls.trips, 1)
        duals, self._held = duals or self._tolls.zero._replace(budget=per_trip), held is not None
        self.best = self._label(self._tolls.at_prices(duals, held) if held else duals, finders)
        self.found = [self.best]
        """At every step."""
        self._missed: list[Labelled] = []
        """Shortest paths that the quick ones did not find, and will from now on."""
        self._size, self._steps = tuning.first_step * max(per_trip, self.best.duals.budget), 0
        self._use = self._use_of(self.best)

    def climb(self, steps: int) -> bool:
        """Steers by quick paths where it can, and then finds the true bound. True if they misled it."""
        tuning, height = self._tuning, self.best
        quick = [
            QuickPath(finder, [known.paths[at] for known in (self.best, *self._missed)], tuning)
            if isinstance(finder, Headways)
            else finder
            for at, finder in enumerate(self._finders)
        ]
        for _ in range(steps):
            self._record.deadline.check()
            duals = self._tolls.step(height.duals, self._use, self._size, same_prices=self._held)
            trial = self._label(duals, quick)
            if height.bound < trial.bound < min(self._record.upper, _BEYOND_ANY_COST):
                height, self._size = trial, self._size * tuning.step_growth
            else:
                self._size *= tuning.step_decay
            self._steps += 1
            use, share = self._use_of(trial), max(tuning.newest_share, 4 / (3 + self._steps))
            # A step too far brings a trip every minute, or none, which would swamp the average.
            swing = abs(use.budget - self._use.budget) / (tuning.usual_swing * max(self._tolls.trips, 1))
            self._use = self._use.towards(use, share / max(swing, 1))
            self.found = [*self.found[-tuning.steps * 4 :], trial]
        reached = self._label(height.duals, self._finders)
        if misled := reached.bound < height.bound - self._record.tolerance / 4:
            self._missed.append(reached)
        self.best = max(self.best, reached, key=lambda labelled: labelled.bound)
        return misled

    @property
    def prices(self) -> Prices:
        return self._tolls.prices(self.best.duals)

    def note_prices(self) -> None:
        """Only where the rows hold for every timetable is the bound one for other budgets and fleets too."""
        self._record.note_prices(self.best.bound, self.prices, most_vehicles(self._record.instance))

    def _label(self, duals: Duals, finders: Sequence[Finder]) -> Labelled:
        """A departure takes the vehicle with the lowest toll."""
        instance, (tolls, constant) = self._record.instance, self._tolls.of(duals)
        by_node, paths, trips, bound = [], [], [], constant + self._constant
        for at, (graph, finder) in enumerate(zip(self._graphs, finders, strict=True)):
            candidates, part = instance.candidates[at], instance.parts[at]
            cheapest = part.start + candidates.first_trip
            if len(cheapest) < len(candidates.trips):
                cheapest = (
                    part.start + np.lexsort((tolls[part], candidates.departure_of))[candidates.first_trip]
                )
            by_row = np.zeros(len(graph.order) + 1)
            by_row[: len(cheapest)] = tolls[cheapest]
            by_node.append(by_row[graph.departure])
            path, cost = finder.find(by_node[-1])
            departures, bound = graph.departure[path], bound + cost
            paths.append(path)
            trips.append(cheapest[departures[departures < len(cheapest)]])
        return Labelled(duals, bound, constant + self._constant, by_node, paths, trips)

    def _use_of(self, labelled: Labelled) -> Duals:
        return self._tolls.use(labelled.duals, np.concatenate(labelled.trips))
