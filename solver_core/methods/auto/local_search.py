"""Improves a timetable by moving, swapping and resizing trips. It proves nothing, and only proposes."""

import numpy as np

from solver_core.arrays import Flags, Ints
from solver_core.instance.candidates import Candidates
from solver_core.methods.auto.quick_cost import QuickCost
from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program
from solver_core.rules.timetable import add_timetable

WORK = 3e7
"""Array elements visited. Counting these instead of seconds keeps the result the same on every machine."""
WORK_PER_STEP = 4e4


class Limits:
    """The rows of the rules, for timetables that change a trip at a time."""

    def __init__(self, candidates: Candidates) -> None:
        program = Program()
        timetable = add_timetable(program, candidates)
        starts, columns, values = program.matrix()
        rows = np.repeat(np.arange(program.row_count), np.diff(starts))
        # Rows with other columns are those of regular headways and of the limit on patterns.
        usable = np.setdiff1d(np.arange(program.row_count), rows[columns > timetable.runs[-1]])
        usable = usable[usable >= len(candidates.departures)]
        matrix = np.zeros((len(usable), timetable.runs[-1] + 1), dtype=np.float32)
        kept = np.isin(rows, usable)
        matrix[np.searchsorted(usable, rows[kept]), columns[kept]] = values[kept]
        self._effects = (matrix[:, timetable.trips] + matrix[:, timetable.runs[candidates.departure_of]]).T
        outside = matrix[:, timetable.runs[len(candidates.departures) :]].sum(axis=1)
        self._lower, self._upper = (side[usable] - outside for side in program.sides())
        self._candidates = candidates
        self._patterns = np.unique([trip.pattern for trip in candidates.trips], return_inverse=True)[1]

    def additions(self, chosen: Flags) -> tuple[Ints, Ints]:
        """The trips that break no upper limit, and the needs left unmet by each; and last, by none."""
        candidates, most = self._candidates, self._candidates.period.rules.max_patterns
        free = ~candidates.running(chosen)[candidates.departure_of]
        free &= (
            candidates.costs <= candidates.period.required_budget() - candidates.costs[chosen].sum() + 1e-9
        )
        if most is not None and len(used := np.unique(self._patterns[chosen])) >= most:
            free &= np.isin(self._patterns, used)
        trips, now = np.flatnonzero(free), self._effects[chosen].sum(axis=0, dtype=float)
        after = np.vstack([now + self._effects[trips], now])
        fits = (after[:, 1:] <= self._upper[1:] + 1e-6).all(axis=1)  # The first row is the budget.
        return trips[fits[:-1]], (after < self._lower - 1e-6).sum(axis=1)[np.append(fits[:-1], True)]


class LocalSearch:
    def __init__(self, candidates: Candidates, quick_cost: QuickCost, deadline: Deadline) -> None:
        self._candidates, self._quick_cost, self._deadline = candidates, quick_cost, deadline
        self._limits = Limits(candidates)
        # No move of one trip keeps a headway regular.
        self._movable = not candidates.period.rules.regular_periods
        self._unmet_cost = 10 * quick_cost.costs[-1].sum() + 1e9
        self._random = np.random.default_rng(0)
        self._work = 0.0

    def _settle(self, start: Flags) -> Flags:
        return self._descend(start, self._cost(start))[0]

    def improve(self, starts: list[Flags], enough: float) -> Flags:
        """From timetables that keep the rules, one that keeps them too. A cost of `enough` ends it."""
        best = min(starts, key=self._cost)
        if self._movable and self._cost(best) > enough:
            best = self._settle(best)
        least, self._work, failures = self._cost(best), 0.0, 0
        while self._movable and (best & ~self._candidates.fixed).any():
            if least <= enough or self._work > WORK or failures > best.sum() + 2 or self._deadline.expired:
                break
            shaken = self._shake(best)
            chosen, cost = self._descend(shaken, self._cost(shaken), changed=shaken ^ best)
            failures += 1
            if cost < least - 1e-6:
                best, least, failures = chosen, cost, 0
        return best

    def _cost(self, chosen: Flags) -> float:
        return self._quick_cost.cost(chosen) + self._unmet_cost * int(self._limits.additions(chosen)[1][-1])

    def _best_addition(self, chosen: Flags, budget_price: float = 0.0) -> tuple[Flags, float]:
        trips, unmet = self._limits.additions(chosen)
        bias = self._unmet_cost * unmet[:-1] + budget_price * self._candidates.costs[trips]
        self._work += WORK_PER_STEP + self._quick_cost.costs.shape[1] * len(trips) + 200 * len(chosen)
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
        while changed.any() and self._work < 30 * WORK:
            near = (np.abs(reach[:, None] - reach[changed]) <= 2 * candidates.headway).any(axis=1)
            changed = np.zeros_like(chosen)
            for trip in [None, *np.flatnonzero(chosen & near & ~candidates.fixed)]:
                if self._deadline.expired:
                    return chosen, cost
                other, other_cost = self._best_addition(chosen & (np.arange(len(chosen)) != trip))
                if other_cost < cost - 1e-6 * max(cost, 1):
                    changed |= other ^ chosen
                    chosen, cost = other, other_cost
        return chosen, cost

    def _shake(self, chosen: Flags) -> Flags:
        """Takes out a few trips, some of them neighbours, and spends the budget again at a random thrift."""
        candidates, random = self._candidates, self._random
        free = np.flatnonzero(chosen & ~candidates.fixed)
        free = free[np.argsort(candidates.reach[candidates.departure_of[free]], kind="stable")]
        at = random.integers(len(free))
        before, shaken = self._cost(chosen), chosen.copy()
        shaken[[*free[at : at + random.integers(1, 4)], random.choice(free)]] = False
        freed = candidates.costs[chosen & ~shaken].sum()
        price = random.random() * min(self._cost(shaken) - before, before) / max(freed, 1e-9)
        for _ in range(8):
            shaken, _ = self._best_addition(earlier := shaken, price)
            if (shaken == earlier).all():
                if price < 1e-9:
                    break
                price = 0.0
        return shaken
