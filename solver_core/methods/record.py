"""What every method keeps while it works: the incumbent, the best bound, and how they came."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from solver_core.arrays import Flags
from solver_core.boarding.effort import Effort
from solver_core.boarding.floor import cost_floor, cost_with_room
from solver_core.boarding.pricing import Price, price, price_service
from solver_core.data.problem import Options
from solver_core.data.results import Iteration, Progress, Tangent
from solver_core.instance.flows import Flows
from solver_core.instance.instance import Instance
from solver_core.instance.scenarios import make_scenarios
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.rules.timetable import keeps_rules

SMALLEST_GAP = 1e-7
"""Relative to the objective: SCIP's own tolerances allow no finer proof."""
GRACE_SECONDS = 0.8
"""After Stop or the time limit, for pricing the last timetable found."""
REPORT_SECONDS = 1.0


class PricedTimetable(NamedTuple):
    """A timetable, and its price in each direction."""

    chosen: Flags
    parts: tuple[Price, ...]
    keeps_rules: bool

    @property
    def lower(self) -> float:
        """Infinite where it breaks a rule, as is `upper`."""
        return sum(part.lower for part in self.parts) if self.keeps_rules else math.inf

    @property
    def upper(self) -> float:
        return sum(part.upper for part in self.parts) if self.keeps_rules else math.inf


class Prices(NamedTuple):
    """To riders, of a unit of the budget and of a vehicle."""

    per_budget: float
    per_vehicle: float


class Record:
    def __init__(
        self, instance: Instance, options: Options, deadline: Deadline, progress: Callable[[Progress], None]
    ) -> None:
        instance.required_budget()
        self.instance, self.options, self.deadline = instance, options, deadline
        self.scenarios = tuple(make_scenarios(period, options) for period in instance.periods)
        """For each direction."""
        self.offset = sum(scenarios.constant for scenarios in self.scenarios)
        """What the model adds to the cost of every boarding."""
        self.incumbent: PricedTimetable | None = None
        """The cheapest timetable priced so far that keeps every rule."""
        self.iterations: list[Iteration] = []
        self.cuts = 0
        """Added since the last iteration."""
        self._gap, self._progress, self._stage = options.gap, progress, ""
        self._reported = time.perf_counter()
        self._priced: set[bytes] = set()
        self._floors = list(map(cost_floor, instance.periods, self.scenarios))
        self.lower = sum(floor.cost for floor in self._floors)
        """Proved."""
        self.tangent: Tangent | None = None
        self._tangent_bound = -math.inf
        self._riders = float(sum(scenarios.mean.sum() for scenarios in self.scenarios))
        self.constant = sum(floor.constant for floor in self._floors)
        """The part of the cost that no timetable can change, and that the gap leaves out."""

    @cached_property
    def flows(self) -> tuple[Flows, ...]:
        """For each direction, cut at every call that could be made. Raises `TooLarge`."""
        return tuple(Flows.of(each.period, each.service.times) for each in self.instance.candidates)

    @property
    def upper(self) -> float:
        return self.incumbent.upper if self.incumbent else math.inf

    @property
    def gap(self) -> float:
        excess = self.upper - self.lower
        return 0.0 if excess <= SMALLEST_GAP * self.upper else excess / (self.upper - self.constant)

    @property
    def tolerance(self) -> float:
        """The gap asked for, in rider-minutes. Until a timetable is priced, it is on the safe side."""
        scale = self.upper if self.incumbent else self.lower
        return max(self._gap * (scale - self.constant) * (1 - 1e-6), 0.9 * SMALLEST_GAP * scale)

    @property
    def cutoff(self) -> float:
        """The bound that ends the search."""
        return self.upper - self.tolerance

    @property
    def proved(self) -> bool:
        return self.incumbent is not None and self.gap <= self._gap

    def has_priced(self, chosen: Flags) -> bool:
        return chosen.tobytes() in self._priced

    def price(self, chosen: Flags, level: int = 1, *, on_flows: bool = False) -> PricedTimetable:
        """Prices a timetable, and keeps it if it is the best that keeps the rules. Raises `OutOfTime`.

        `on_flows` gives boardings of `flows`, which a master can learn from. The cost is the same.
        """
        stage, instance = self._stage, self.instance
        self._priced.add(chosen.tobytes())
        self.begin("Pricing a timetable")
        tolerance = self._gap * (self.lower - self.constant) / 8 / len(instance.parts)
        deadline = self.deadline.with_grace(GRACE_SECONDS)
        least, parts = [floor.cost for floor in self._floors], []
        for at, (candidates, scenarios) in enumerate(zip(instance.candidates, self.scenarios, strict=True)):
            service = candidates.service_of(chosen[instance.parts[at]])
            effort = Effort(tolerance, level, self.upper - scenarios.constant - sum(least) + least[at])
            if on_flows:
                parts.append(price(scenarios, self.flows[at], service, deadline, effort))
            else:
                parts.append(price_service(scenarios, candidates.period, service, deadline, effort))
            least[at] = parts[-1].lower
        priced = PricedTimetable(chosen, tuple(parts), keeps_rules(instance, chosen))
        if priced.upper < self.upper:
            self.incumbent = priced
        self.begin(stage)
        return priced

    def settle_for(self, priced: PricedTimetable) -> None:
        """In place of the incumbent, though it may cost a little more. No iteration then claims less."""
        self.incumbent, upper = priced, priced.upper
        self.iterations = [step for step in self.iterations if step.upper > upper]
        self.end_iteration()

    def finish(self, baselines: Iterable[Flags]) -> None:
        """However the search ended, there is time to make sure that it is no worse than these."""
        # After Stop someone is waiting, so the time counts from then.
        extend = self.deadline.with_grace if self.deadline.stopped else self.deadline.from_now
        self.deadline = extend(GRACE_SECONDS / 2)
        self.try_all(baselines)

    def try_all(self, timetables: Iterable[Flags]) -> None:
        """Prices those that are new, as far as time allows. It always allows the first of all."""
        with suppress(OutOfTime):
            for chosen in timetables:
                if not self.has_priced(chosen) and self._could_win(chosen):
                    self.price(chosen)
        self.end_iteration()

    def _could_win(self, chosen: Flags) -> bool:
        """Boarding is slow where vehicles are overfull, which they often are in a poor timetable."""
        if self.incumbent is None:
            return True
        self.deadline.with_grace(GRACE_SECONDS).check()
        parts = zip(self.scenarios, self.instance.periods, self.instance.timetable(chosen), strict=True)
        return sum(cost_with_room(*part) for part in parts) < self.upper

    def raise_bound(self, bound: float) -> None:
        """Reports it at most once a second."""
        if bound > self.lower:
            self.lower = float(bound)
            if time.perf_counter() - self._reported > REPORT_SECONDS:
                self.end_iteration()

    def note_prices(self, bound: float, prices: Prices, vehicles: int | None) -> None:
        """Of a Lagrangian bound for so many vehicles. With these slopes it holds for any budget and fleet."""
        paid = prices.per_budget * self.instance.required_budget() + prices.per_vehicle * (vehicles or 0)
        tangent = Tangent(bound + paid, *prices)
        if bound > self._tangent_bound:
            self._tangent_bound, self.tangent = bound, tangent

    def end_iteration(self) -> None:
        if self.incumbent:
            lower = min(self.lower, self.upper)
            latest = self.iterations[-1] if self.iterations else None
            if not latest or self.cuts or (latest.lower, latest.upper) != (lower, self.upper):
                seconds = self.deadline.elapsed
                self.iterations.append(
                    Iteration(seconds=seconds, lower=lower, upper=self.upper, gap=self.gap, cuts=self.cuts)
                )
                self.cuts = 0
        self.begin(self._stage)

    def begin(self, stage: str) -> None:
        self._stage, self._reported = stage, time.perf_counter()
        iterations = tuple(self.iterations)
        self._progress(
            Progress(stage=stage, seconds=self.deadline.elapsed, iterations=iterations, riders=self._riders)
        )
