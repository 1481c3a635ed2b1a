"""The volume algorithm (Barahona and Anbil 2000), a subgradient method that maximises L over the multipliers.

From the best multipliers so far, with g the subgradient at the trial and d a running average of those:

    trial ← project(best + s d)        d ← (1 − α) d + α g        best ← trial, if L(trial) > L(best)
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.methods.lagrangian.banded_path import BandedPath, BandedPathParams
from solver_core.methods.lagrangian.multipliers import DualisedLimits, Multipliers, Rows, most_vehicles
from solver_core.methods.record import Prices, Record
from solver_core.models.headways import Headways

_BEYOND_ANY_COST = 1e15
"""Where no timetable keeps the rules, the bound would rise for ever."""


@dataclass(frozen=True, kw_only=True)
class VolumeParams:
    steps: int = 40
    """In a round. Banded paths steer them, and the round ends with a proved bound."""
    first_step: float = 0.005
    """s at first, as a share of what a trip is worth."""
    step_growth: float = 1.2
    """The factor on s after a trial that raised L."""
    step_decay: float = 0.93
    """The factor on s after one that did not."""
    averaging_weight: float = 0.1
    """α. It is larger in the first steps."""
    max_swing: float = 0.2
    """α shrinks where g and d differ by more than this share of the budget."""
    band: BandedPathParams = field(default_factory=BandedPathParams)


class LagrangianPaths(NamedTuple):
    """The shortest paths at some multipliers. The lists are by direction."""

    multipliers: Multipliers
    bound: float
    """L. Proved, unless a path is a banded one."""
    constant: float
    """The part of the bound that is not the paths'."""
    dual_costs: list[Floats]
    paths: list[Ints]
    trips: list[Ints]
    """The paths' candidate trips, numbered as the route's."""


class PathFinder(Protocol):
    def find(self, dual_costs: Floats) -> tuple[Ints, float]: ...


class VolumeAlgorithm:
    def __init__(
        self,
        record: Record,
        graphs: list[Headways],
        rows: Rows,
        params: VolumeParams,
        multipliers: Multipliers | None,
        finders: Sequence[PathFinder] = (),
    ) -> None:
        """A finder stands in for its graph, with a path no dearer than any that keeps the rules."""
        finders = finders or graphs
        self._record, self._graphs, self._finders, self._params = record, graphs, finders, params
        self._limits = DualisedLimits(record.instance, rows)
        # Waiting falls as one over the trips, so a trip more saves about the waiting of one.
        parts = zip(record.scenarios, record.instance.headways, strict=True)
        waiting = sum(scenarios.mean.sum() * headway / 2 for scenarios, headway in parts)
        per_trip = float(waiting) / max(self._limits.trips, 1)
        self.best = self._solve_at(multipliers or self._limits.zero._replace(budget=per_trip), finders)
        self.found = [self.best]
        """At every step."""
        self._missed: list[LagrangianPaths] = []
        """Shortest paths that the banded ones did not find, and will from now on."""
        self._step_size, self._steps = params.first_step * max(per_trip, self.best.multipliers.budget), 0
        self._direction = self._subgradient_at(self.best)

    def ascend(self, steps: int) -> bool:
        """Steers by banded paths where it can, and then finds the exact L. True if they misled it."""
        params, centre = self._params, self.best
        banded = [
            BandedPath(finder, [known.paths[at] for known in (self.best, *self._missed)], params.band)
            if isinstance(finder, Headways)
            else finder
            for at, finder in enumerate(self._finders)
        ]
        for _ in range(steps):
            self._record.deadline.check()
            multipliers = self._limits.projected_step(centre.multipliers, self._direction, self._step_size)
            trial = self._solve_at(multipliers, banded)
            if centre.bound < trial.bound < min(self._record.upper, _BEYOND_ANY_COST):
                centre, self._step_size = trial, self._step_size * params.step_growth
            else:
                self._step_size *= params.step_decay
            self._steps += 1
            subgradient = self._subgradient_at(trial)
            share = max(params.averaging_weight, 4 / (3 + self._steps))
            # A step too far brings a trip every minute, or none, which would swamp the average.
            swing = abs(subgradient.budget - self._direction.budget) / (
                params.max_swing * max(self._limits.trips, 1)
            )
            self._direction = self._direction.towards(subgradient, share / max(swing, 1))
            self.found = [*self.found[-params.steps * 4 :], trial]
        reached = self._solve_at(centre.multipliers, self._finders)
        if misled := reached.bound < centre.bound - self._record.tolerance / 4:
            self._missed.append(reached)
        self.best = max(self.best, reached, key=lambda solution: solution.bound)
        return misled

    @property
    def prices(self) -> Prices:
        return self._limits.prices(self.best.multipliers)

    def note_prices(self) -> None:
        """Only where the rows hold for every timetable is the bound one for other budgets and fleets too."""
        self._record.note_prices(self.best.bound, self.prices, most_vehicles(self._record.instance))

    def _solve_at(self, multipliers: Multipliers, finders: Sequence[PathFinder]) -> LagrangianPaths:
        """A departure takes the vehicle with the lowest dual cost."""
        instance, (dual_costs, constant) = self._record.instance, self._limits.dual_costs(multipliers)
        by_node, paths, trips, bound = [], [], [], constant + self._record.offset
        for at, (graph, finder) in enumerate(zip(self._graphs, finders, strict=True)):
            candidates, part = instance.candidates[at], instance.parts[at]
            cheapest = part.start + candidates.first_trip
            if len(cheapest) < len(candidates.trips):
                cheapest = (
                    part.start
                    + np.lexsort((dual_costs[part], candidates.departure_of))[candidates.first_trip]
                )
            by_row = np.zeros(len(graph.order) + 1)
            by_row[: len(cheapest)] = dual_costs[cheapest]
            by_node.append(by_row[graph.departure])
            path, cost = finder.find(by_node[-1])
            departures, bound = graph.departure[path], bound + cost
            paths.append(path)
            trips.append(cheapest[departures[departures < len(cheapest)]])
        return LagrangianPaths(multipliers, bound, constant + self._record.offset, by_node, paths, trips)

    def _subgradient_at(self, solution: LagrangianPaths) -> Multipliers:
        return self._limits.subgradient(solution.multipliers, np.concatenate(solution.trips))
