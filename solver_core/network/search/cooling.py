"""Coolings of ever greater length, each from the best plan so far, on the workers.

Two chains run side by side. A hot one can leave today's structure, which pays where routes meet and there is
time to settle again; a cool one gains steadily where trips are many. They are two on any number of cores, so
that the plan does not depend on that.
"""

import math
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from threading import Event

import numpy as np

from solver_core.errors import SolverError
from solver_core.mip.deadline import Deadline
from solver_core.network.evaluation import NetworkPricer
from solver_core.network.incumbent import BestPlan
from solver_core.network.results import NetworkEvaluation
from solver_core.network.search.annealing import Allowance, AnnealingParams, Chain, Stretch, anneal, unpacked
from solver_core.network.search.space import SearchSpace
from solver_core.processes import Crash
from solver_core.studies.workers import Workers

_GRACE_SECONDS = 1.0


@dataclass(frozen=True)
class CoolingParams:
    first_draws: float = 4
    """For each trip, in the first cooling."""
    least_draws: int = 1000
    growth: float = 4
    """From one cooling's draws to the next's."""
    heats: tuple[float, float] = (0.005, 0.0003)
    """For each chain: its first T for each draw a trip, as a share of an average trip's waiting."""
    hottest: float = 0.5
    span: float = 60
    """The first T over the last. It falls by the same factor with each draw."""
    stretches: int = 3
    """Of each cooling but the first, at least. Between two, the plans are priced in full."""
    stretch_draws: int = 12_000
    """At most."""
    worthwhile: float = 0.03
    """The search ends after `patience` coolings that each add less than this share to its gain."""
    patience: int = 2
    crowding: float = 2.0
    """The search has room for all, so it counts each rider who lately found none as so many more."""
    more_vehicles: tuple[float, ...] = (0.1, 0.25)
    """Shares of the fleet, to show what they would buy."""
    bound_share: float = 0.25
    """Of a long time limit, which is kept for the bound. It takes at most twice that of the search's time."""
    annealing: AnnealingParams = field(default_factory=AnnealingParams)


class Coolings:
    def __init__(
        self,
        pricer: NetworkPricer,
        space: SearchSpace,
        today: NetworkEvaluation,
        workers: Workers,
        stop: Event,
        on_stretch: Callable[[], None],
        params: CoolingParams,
    ) -> None:
        self._pricer, self._space, self._workers, self._params = pricer, space, workers, params
        self._stop, self._on_stretch, self._seeds = stop, on_stretch, count()
        self._trips = max(sum(not space.fixed[trip] for trip in space.numbers(today.trips)), 1)
        self._least = max(round(params.first_draws * self._trips), params.least_draws)
        waiting = today.mean_wait * today.riders + 1e-6
        self._scale = waiting / sum(route.trips for route in today.routes.values())
        self._price = waiting / (60 * today.uses.hours)  # Waiting falls about as the hours rise.
        self._packed, self._weights = pickle.dumps(space), pricer.riders.journeys.mean
        self._pace, self._overhead = 1e9, 0.0
        """In the last stretch: the draws a second of the slower chain, and the seconds spent otherwise."""

    def compile(self, best: BestPlan) -> None:
        """By a stretch that ends at once. The workers then find the code in Numba's cache."""
        if not self._stop.is_set():
            chain = Chain(self._space.numbers(best.latest.trips), 1, 1)
            self._task(chain, Stretch(0, 0, 1, 1, 1, 0), best, 0)()
            unpacked.cache_clear()

    def _task(self, chain: Chain, stretch: Stretch, best: BestPlan, seconds: float) -> partial[Chain]:
        allowance = Allowance(best.totals, best.stock, seconds, self._stop)
        return partial(anneal, self._packed, self._weights, chain, stretch, allowance, self._params.annealing)

    def _spare_seconds(self, deadline: Deadline, parts: int) -> float:
        """For drawing in so many stretches, with time left to mend their result."""
        return min(deadline.remaining, 1e9) - (parts + 1) * self._overhead - self._least / 2 / self._pace

    def improve(self, best: BestPlan, deadline: Deadline) -> bool:
        """Returns whether time cut it short. The last cooling then fills the time."""
        params, wanted, idle = self._params, self._least, 0
        objectives = [best.plan.objective] if best.plan else []
        while idle < params.patience + (best.plan is None):
            runs = [(best, heat) for heat in params.heats]
            room = int(self._spare_seconds(deadline, params.stretches) * self._pace)
            if room < 2 * wanted * (1 + params.growth / 2):  # One long cooling gains more than two.
                if room > 0:
                    self._cool(runs, room, deadline, fills_time=True)
                return True
            self._cool(runs, wanted, deadline)
            wanted, idle = round(wanted * params.growth), idle + 1
            objectives += [best.plan.objective] if best.plan else []
            if len(objectives) == 1 or (
                objectives
                and objectives[-2] - objectives[-1] > params.worthwhile * (objectives[0] - objectives[-1])
            ):
                idle = 0
        return deadline.expired

    def try_each(self, start: NetworkEvaluation, others: Sequence[BestPlan], deadline: Deadline) -> None:
        """One cooling for each: a short one, even after the time limit, or a longer one if that fits."""
        for best in others:
            best.consider(start)
        draws = int(np.clip(deadline.remaining * self._pace / 2, self._least, 5 * self._least))
        self._cool(
            [(best, self._params.heats[0]) for best in others],
            draws,
            deadline.from_now(2 * draws / self._pace + 4 * self._overhead),
        )

    def _cool(
        self, runs: list[tuple[BestPlan, float]], draws: int, deadline: Deadline, *, fills_time: bool = False
    ) -> None:
        """After it, short stretches at the last T mend what the full check finds amiss."""
        params, space = self._params, self._space
        start = {at: space.numbers((best.plan or best.latest).trips) for at, (best, _) in enumerate(runs)}
        chains = {at: Chain(trips, self._price, 10 * self._price) for at, trips in start.items()}
        parts = max(params.stretches if draws > self._least else 1, math.ceil(draws / params.stretch_draws))
        for part in range(parts + params.stretches):
            self._on_stretch()
            size, began = draws // parts if part < parts else self._least // 2, deadline.elapsed
            tasks, left = {}, parts - part
            seconds = (
                max(self._spare_seconds(deadline, left) / left, 0.1) if fills_time and left > 0 else None
            )
            for at, chain in chains.items():
                best, heat = runs[at]
                hottest = self._scale * min(heat * draws / self._trips, params.hottest)
                shares = min(part / parts, 1), min((part + 1) / parts, 1)
                stretch = Stretch(size, *shares, hottest, hottest / params.span, next(self._seeds), seconds)
                tasks[at] = self._task(chain, stretch, best, deadline.remaining)
            chains = self._run(tasks, deadline)
            self._pace = min((chain.pace for chain in chains.values()), default=self._pace)
            for at, chain in list(chains.items()):
                if part + 1 >= parts or deadline.expired or at == max(chains):
                    plan = self._pricer.evaluate(space.timetables(chain.trips))
                    wanted = plan.flows.riders + params.crowding * plan.flows.left_behind
                    self._weights = (self._weights + wanted) / 2
                    if runs[at][0].consider(plan) and part + 1 >= parts:
                        del chains[at]
            if part < parts:
                self._overhead = max(deadline.elapsed - began - (seconds or size / self._pace), 0)
            if not chains or deadline.expired:
                return

    def _run(self, tasks: dict[int, partial[Chain]], deadline: Deadline) -> dict[int, Chain]:
        """A task whose worker dies is run once more."""
        found, crashes = dict[int, Chain](), list[Crash]()
        for _ in range(2):
            waiting = [at for at in tasks if at not in found and not deadline.expired]
            for at, answer in self._workers.run(
                [tasks[at] for at in waiting], self._stop, grace=_GRACE_SECONDS
            ):
                if isinstance(answer, Crash):
                    crashes.append(answer)
                else:
                    found[waiting[at]] = answer
        if crashes and not found and not deadline.expired:
            raise SolverError(f"The search failed: {crashes[-1].reason}.")
        return dict(sorted(found.items()))
