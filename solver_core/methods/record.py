"""What every method keeps while it works: the best timetable, the best bound, and how they came."""

import math
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from solver_core.arrays import Flags, sum_of_largest
from solver_core.boarding.effort import Effort
from solver_core.boarding.pricing import Price, price
from solver_core.data.results import Iteration, Progress
from solver_core.instance.candidates import Candidates
from solver_core.instance.flows import UNSERVED, Flows
from solver_core.instance.scenarios import Scenarios
from solver_core.mip.deadline import Deadline, OutOfTime

SMALLEST_GAP = 1e-7
"""Relative to the objective: SCIP's own tolerances allow no finer proof."""
GRACE_SECONDS = 0.8
"""After Stop or the time limit, for pricing the last timetable found."""
REPORT_SECONDS = 1.0


class Record:
    def __init__(
        self,
        candidates: Candidates,
        scenarios: Scenarios,
        gap: float,
        deadline: Deadline,
        progress: Callable[[Progress], None],
    ) -> None:
        self.candidates, self.scenarios, self.deadline = candidates, scenarios, deadline
        self.flows = Flows.of(candidates.period, candidates.service.times)
        self.best: tuple[Flags, Price] | None = None
        self.iterations: list[Iteration] = []
        self.cuts = 0
        """Added since the last iteration."""
        self._gap, self._progress, self._stage = gap, progress, ""
        self._reported = time.perf_counter()
        self._priced: set[bytes] = set()

        trips, costs = self.flows.first_choices(candidates.service)
        mean, stranded = (
            self.flows.split(scenarios.probabilities @ scenarios.riders),
            self._beyond_reach(trips),
        )
        self.lower = scenarios.constant + float(mean @ costs)
        """To begin with, the cost if every trip ran and had room."""
        self.constant = scenarios.constant + self.flows.unserved_penalty * float(mean @ stranded)
        if scenarios.deviation is not None and scenarios.uncertainty_budget:
            by_parent, budget = self.flows.mean_by_parent, scenarios.uncertainty_budget
            self.lower += sum_of_largest(scenarios.deviation * by_parent(costs), budget)
            self.constant += self.flows.unserved_penalty * sum_of_largest(
                scenarios.deviation * by_parent(stranded), budget
            )

    def _beyond_reach(self, first_trips: np.ndarray) -> np.ndarray:
        """1 for the flows that no candidate could carry."""
        stranded = np.zeros(len(self.flows))
        unserved = np.flatnonzero(first_trips == UNSERVED)
        for chunk in np.array_split(unserved, len(unserved) // 10_000 + 1):
            stranded[chunk] = np.isinf(self.flows.take(chunk).costs(self.candidates.service)[:, :-1]).all(
                axis=1
            )
        return stranded

    @property
    def upper(self) -> float:
        return self.best[1].upper if self.best else math.inf

    @property
    def gap(self) -> float:
        excess = self.upper - self.lower
        return 0.0 if excess <= SMALLEST_GAP * self.upper else excess / (self.upper - self.constant)

    @property
    def tolerance(self) -> float:
        """The gap asked for, in rider-minutes. Until a timetable is priced, it is on the safe side."""
        scale = self.upper if self.best else self.lower
        return max(self._gap * (scale - self.constant) * (1 - 1e-6), 0.9 * SMALLEST_GAP * scale)

    @property
    def cutoff(self) -> float:
        """The bound that ends the search."""
        return self.upper - self.tolerance

    @property
    def proved(self) -> bool:
        return self.best is not None and self.gap <= self._gap

    def price(self, chosen: Flags, level: int = 1) -> Price:
        stage = self._stage
        self._priced.add(chosen.tobytes())
        self.begin("Pricing a timetable")
        effort = Effort(
            self._gap * (self.lower - self.constant) / 8, level, self.upper - self.scenarios.constant
        )
        service, deadline = self.candidates.service_of(chosen), self.deadline.with_grace(GRACE_SECONDS)
        result = price(self.scenarios, self.flows, service, deadline, effort)
        if result.upper < self.upper:
            self.best = chosen, result
        self.begin(stage)
        return result

    def raise_bound(self, bound: float) -> None:
        """Reports it at most once a second."""
        if bound > self.lower:
            self.lower = bound
            if time.perf_counter() - self._reported > REPORT_SECONDS:
                self.end_iteration()

    def end_iteration(self) -> None:
        if self.best:
            lower = min(self.lower, self.upper)
            latest = self.iterations[-1] if self.iterations else None
            if not latest or self.cuts or (latest.lower, latest.upper) != (lower, self.upper):
                self.iterations.append(
                    Iteration(
                        seconds=self.deadline.elapsed,
                        lower=lower,
                        upper=self.upper,
                        gap=self.gap,
                        cuts=self.cuts,
                    )
                )
                self.cuts = 0
        self.begin(self._stage)

    def begin(self, stage: str) -> None:
        self._stage, self._reported = stage, time.perf_counter()
        self._progress(
            Progress(stage=stage, seconds=self.deadline.elapsed, iterations=tuple(self.iterations))
        )

    def finish(self, start: Flags) -> None:
        """A search that was cut short may have found nothing as good as the timetable it started from."""
        if not self.proved and start.tobytes() not in self._priced:
            with suppress(OutOfTime):
                self.price(start)
        self.end_iteration()
