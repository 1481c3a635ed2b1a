"""Iterated local search (Lourenço, Martin and Stützle 2003). It proves nothing, and only proposes.

It replaces each trip by the best other until none is better, by `quick_cost`. Then it takes out a few trips,
spends the budget again, descends once more, and keeps the result if that is cheaper.
"""

from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Flags, Ints
from solver_core.methods.record import Record
from solver_core.methods.refinement.limits import Limits
from solver_core.methods.refinement.quick_cost import QuickCost
from solver_core.rules.timetable import keeps_rules


@dataclass(frozen=True, kw_only=True)
class LocalSearchParams:
    work: float = 3e7
    """Array elements visited before it ends. Unlike seconds, they give every machine the same result."""
    work_per_step: float = 4e4
    """The overhead of a step, in the same unit."""


def improve(
    record: Record, quick_costs: list[QuickCost], starts: list[Flags], params: LocalSearchParams
) -> Flags:
    """From timetables that keep the rules, one that keeps them too. It takes one direction at a time."""
    instance = record.instance
    parts = list(zip(quick_costs, instance.parts, strict=True))

    def cost(chosen: Flags) -> float:
        return sum(quick_cost.cost(chosen[part]) for quick_cost, part in parts)

    best, limits = min(starts, key=cost).copy(), Limits(instance)
    enough = record.lower + record.tolerance / 2 - record.offset
    for at, (quick_cost, part) in enumerate(parts):
        others = cost(best) - quick_cost.cost(best[part])
        best[part] = LocalSearch(record, at, best, quick_cost, limits, params).improve(enough - others)
    return best


class LocalSearch:
    """Changes one direction of a timetable. Its own timetables are that direction's flags."""

    def __init__(
        self,
        record: Record,
        direction: int,
        start: Flags,
        quick_cost: QuickCost,
        limits: Limits,
        params: LocalSearchParams,
    ) -> None:
        self._instance, self._deadline, self._params = record.instance, record.deadline, params
        self._candidates, self._part = self._instance.candidates[direction], self._instance.parts[direction]
        self._headway = self._instance.headways[direction]
        self._start, self._quick_cost, self._limits = start.copy(), quick_cost, limits
        self._unmet_cost = 10 * quick_cost.costs[-1].sum() + 1e9
        self._random = np.random.default_rng(0)
        self._work = 0.0

    def improve(self, enough: float) -> Flags:
        """A cost of `enough` ends it."""
        best = self._start[self._part]
        if (least := self._cost(best)) > enough:
            best, least = self._descend(best, least)
        self._work, failures = 0.0, 0
        while least > enough and (best & ~self._candidates.fixed).any():
            if self._work > self._params.work or failures > best.sum() + 2 or self._deadline.expired:
                break
            shaken = self._shake(best)
            chosen, cost = self._descend(shaken, self._cost(shaken), changed=shaken ^ best)
            failures += 1
            if cost < least - 1e-6 and keeps_rules(self._instance, self._whole(chosen)):
                best, least, failures = chosen, cost, 0
        return best

    def _allows(self, chosen: Flags) -> bool:
        """The limits see only the rows without further columns."""
        return self._limits.are_complete or keeps_rules(self._instance, self._whole(chosen))

    def _whole(self, chosen: Flags) -> Flags:
        whole = self._start.copy()
        whole[self._part] = chosen
        return whole

    def _additions(self, chosen: Flags) -> tuple[Ints, Ints]:
        """The trips that could be added, and the needs left unmet by each; and last, by none."""
        fits, unmet, unmet_now = self._limits.additions(self._whole(chosen))
        trips = np.flatnonzero(
            fits[self._part] & ~self._candidates.running(chosen)[self._candidates.departure_of]
        )
        return trips, np.append(unmet[self._part][trips], unmet_now)

    def _cost(self, chosen: Flags) -> float:
        return self._quick_cost.cost(chosen) + self._unmet_cost * int(self._additions(chosen)[1][-1])

    def _best_addition(self, chosen: Flags, budget_price: float = 0.0) -> tuple[Flags, float]:
        trips, unmet = self._additions(chosen)
        bias = self._unmet_cost * unmet[:-1] + budget_price * self._candidates.costs[trips]
        self._work += (
            self._params.work_per_step + self._quick_cost.costs.shape[1] * len(trips) + 200 * len(chosen)
        )
        trips, costs = self._quick_cost.with_each(chosen, trips, bias)
        costs[-1] += self._unmet_cost * unmet[-1]
        best, chosen = int(costs.argmin()), chosen.copy()
        chosen[trips[best : best + 1]] = True
        return chosen, float(costs[best])

    def _descend(self, chosen: Flags, cost: float, changed: Flags | None = None) -> tuple[Flags, float]:
        """Replaces each trip near a change by the best other, until none is better."""
        candidates = self._candidates
        reach = candidates.reach[candidates.departure_of]
        changed = np.ones_like(chosen) if changed is None else changed
        while changed.any() and self._work < 30 * self._params.work:
            near = (np.abs(reach[:, None] - reach[changed]) <= 2 * self._headway).any(axis=1)
            changed = np.zeros_like(chosen)
            for trip in [None, *np.flatnonzero(chosen & near & ~candidates.fixed)]:
                if self._deadline.expired:
                    return chosen, cost
                other, other_cost = self._best_addition(chosen & (np.arange(len(chosen)) != trip))
                if other_cost < cost - 1e-6 * max(cost, 1) and self._allows(other):
                    changed |= other ^ chosen
                    chosen, cost = other, other_cost
        return chosen, cost

    def _shake(self, chosen: Flags) -> Flags:
        """Takes out a few trips, some of them neighbours, and spends the budget again at a random price."""
        candidates, random = self._candidates, self._random
        free = np.flatnonzero(chosen & ~candidates.fixed)
        free = free[np.argsort(candidates.reach[candidates.departure_of[free]], kind="stable")]
        at = random.integers(len(free))
        before, shaken = self._cost(chosen), chosen.copy()
        shaken[[*free[at : at + random.integers(1, 4)], random.choice(free)]] = False
        freed = candidates.costs[chosen & ~shaken].sum()
        budget_price = random.random() * min(self._cost(shaken) - before, before) / max(freed, 1e-9)
        for _ in range(8):
            shaken, _ = self._best_addition(earlier := shaken, budget_price)
            if (shaken == earlier).all():
                if budget_price < 1e-9:
                    break
                budget_price = 0.0
        return shaken
