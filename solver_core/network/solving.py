"""Plans a network: coolings of ever greater length, each from the best plan so far.

The search prices riders with room for all and blocks in one pass. A plan counts only once it has been priced
in full, in its best blocks, and has passed every rule's own check.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from threading import Event

import numpy as np

from solver_core.arrays import SAME_TIME
from solver_core.data.results import Status
from solver_core.errors import Conflict, Interrupted, SolverError
from solver_core.methods.starts import todays_timetable
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.network.data import Network, Resources, Timetables
from solver_core.network.evaluation import NetworkPricer
from solver_core.network.limits import NetworkLimits
from solver_core.network.results import NetworkEvaluation, NetworkSolution, PlanProgress
from solver_core.network.search.annealing import Annealing, AnnealingParams, Chain
from solver_core.network.search.space import SearchSpace
from solver_core.processes import Crash
from solver_core.rules.conflicts import explain, nearest_timetable
from solver_core.rules.timetable import violations
from solver_core.studies.workers import Workers


@dataclass(frozen=True)
class CoolingParams:
    first_draws: float = 4
    """For each trip, in the first cooling."""
    least_draws: int = 1000
    growth: float = 3
    """From one cooling's draws to the next's."""
    chains: int = 2
    """They run side by side, and after each stretch all go on from the best. It is not the number of cores,
    so that the plan does not depend on that."""
    stretches: int = 3
    """Of a cooling, at least."""
    stretch_draws: int = 15_000
    """At most. Stop loses one stretch."""
    worthwhile: float = 0.03
    """The search ends after `patience` coolings that each add less than this share to the gain."""
    patience: int = 2
    crowding: float = 1.0
    """By how many riders a flow's weight rises in the search for each who finds no room."""
    more_vehicles: tuple[float, ...] = (0.1, 0.25)
    """Shares of the fleet, to show what they would buy."""
    annealing: AnnealingParams = field(default_factory=AnnealingParams)


_PARAMS = CoolingParams()


def solve_network(
    network: Network,
    totals: Resources,
    workers: Workers,
    *,
    time_limit: float = 120.0,
    gap: float = 0.005,
    starts: Iterable[Timetables] = (),
    progress: Callable[[PlanProgress], None] = lambda _: None,
    stop: Event | None = None,
    params: CoolingParams = _PARAMS,
) -> NetworkSolution:
    """No worse than today's timetables or any of the `starts` that keeps the rules and fits the totals.

    Raises `Conflict` where it is proved that nothing fits, and `Interrupted` where nothing was found.
    """
    stop = stop or Event()
    deadline = Deadline(time_limit, stop)
    progress(PlanProgress("Pricing today's journeys. The first time, this takes some seconds", 0))
    planner = _Planner(NetworkPricer(network), totals, workers, deadline, stop, progress, params)
    for trips in starts:
        planner.consider(planner.space.timetables(planner.space.numbers(trips)))
    status = planner.search()
    if planner.best is None:
        reason = [
            *planner.limits.excess(planner.pricer.instance, planner.latest),
            *planner.broken(planner.latest),
        ][0]
        raise Interrupted(
            f"No plan was found that keeps the rules on these totals, not even the nearest. {reason} "
            "Allow more vehicles, hours or time, or lift a rule, such as a longest gap."
        )
    return NetworkSolution(
        new=planner.best,
        today=planner.today,
        totals=totals,
        more_vehicles=planner.with_more_vehicles(),
        status=Status.STOPPED if deadline.stopped else status,
        bound=None,
        seconds=deadline.elapsed,
        problems=planner.problems,
    )


def anneal(
    space: SearchSpace,
    chain: Chain,
    limits: NetworkLimits,
    seed: int,
    draws: int,
    cooling: tuple[float, float],
    params: AnnealingParams,
) -> Chain:
    """A worker's task."""
    return Annealing(space, chain, limits, seed).run(draws, *cooling, params)


class _Planner:
    def __init__(
        self,
        pricer: NetworkPricer,
        totals: Resources,
        workers: Workers,
        deadline: Deadline,
        stop: Event,
        progress: Callable[[PlanProgress], None],
        params: CoolingParams,
    ) -> None:
        self.pricer, self._workers, self._deadline, self._stop = pricer, workers, deadline, stop
        self._progress, self._params, self._seeds = progress, params, iter(range(1 << 30))
        self.today = self.latest = pricer.evaluate({})
        self.limits = NetworkLimits.of(pricer.instance, self.today, totals)
        self.problems: dict[str, str] = {}
        start = self._within_rules()
        frozen = [name for name, member in pricer.network.routes.items() if member.frozen]
        self.space = SearchSpace(pricer, start, [*frozen, *self.problems])
        self._require_enough()
        self.best: NetworkEvaluation | None = None
        self._consider(self.today if start == self.today.trips else pricer.evaluate(start))
        self._price = self.today.mean_wait * self.today.riders / (60 * self.today.uses.hours) + 1e-6
        self._pace = 1e9
        """Draws a second of each chain, in the last stretch."""

    def _within_rules(self) -> Timetables:
        """Today's timetables, each changed as little as its route's own rules need."""
        start = dict(self.today.trips)
        for name, route in self.pricer.instance.routes.items():
            if self.pricer.network.routes[name].frozen or not any(violations(route, route.today)):
                continue
            self._progress(PlanProgress(f"Bringing {name} within its rules", 0))
            deadline = self._deadline.from_now(1)
            try:
                if (chosen := nearest_timetable(route, todays_timetable(route), deadline)) is None:
                    raise explain(route, deadline)
                start[name] = dict(zip(route.names, route.timetable(chosen), strict=True))
            except SolverError as error:
                self.problems[name] = str(error)
            except OutOfTime:
                self.problems[name] = "No timetable that keeps its rules was found in time."
        return start

    def _require_enough(self) -> None:
        """Whatever is planned, the floors are held and the fixed trips run."""
        moves, members = (
            self.space.table.movements.take(np.array(self.space.fixed)),
            self.pricer.network.routes.values(),
        )
        leaves, free = sorted(moves.leaves), sorted(moves.free)
        out = max(
            (at + 1 - bisect_right(free, time + SAME_TIME) for at, time in enumerate(leaves)), default=0
        )
        floors = [sum(member.floor[at] for member in members) for at in range(2)]
        least = Resources(
            max(out, floors[0]), max(float((moves.arrives - moves.leaves).sum()) / 60, floors[1])
        )
        for needed, given, unit in zip(least, self.limits.totals, Resources._fields, strict=True):
            if needed > given + 1e-6:
                raise Conflict(
                    (
                        f"{given:g} {unit} in all",
                        "the floors, the frozen routes and the trips that must stay",
                    ),
                    (f"Allow {math.ceil(needed)} {unit} or more.",),
                )

    def broken(self, plan: NetworkEvaluation) -> list[str]:
        """But for the routes that have to keep today's timetable."""
        excused = tuple(f"{name}: " for name in self.problems)
        return [sentence for sentence in plan.broken_rules if not sentence.startswith(excused)]

    def _fits(self, plan: NetworkEvaluation, limits: NetworkLimits) -> bool:
        return not self.broken(plan) and not any(limits.excess(self.pricer.instance, plan))

    def consider(self, trips: Timetables) -> None:
        self._consider(self.pricer.evaluate(trips))

    def _consider(self, plan: NetworkEvaluation) -> None:
        self.latest = plan
        if self._fits(plan, self.limits) and (
            self.best is None or plan.objective < self.best.objective * (1 - 1e-9)
        ):
            self.best = plan
            self._progress(PlanProgress("Moving trips", self._done, plan))

    @property
    def _done(self) -> float:
        return self._deadline.elapsed / max(self._deadline.elapsed + max(self._deadline.remaining, 0), 1e-9)

    def _chain(self, plan: NetworkEvaluation) -> Chain:
        return Chain(self.space.numbers(plan.trips), self._price, 10 * self._price)

    def _first_draws(self) -> int:
        trips = sum(not self.space.fixed[trip] for trip in self.space.numbers(self.latest.trips))
        return max(round(self._params.first_draws * trips), self._params.least_draws)

    def search(self) -> Status | None:
        """A cooling that would not end in time is made shorter, since only its end is of use."""
        params, least, idle, status = self._params, self._first_draws(), 0, None
        wanted, objectives = least, [self.best.objective] if self.best else []
        while idle < params.patience + (self.best is None) and not all(self.space.fixed):
            if (
                draws := int(min(wanted, 0.85 * max(self._deadline.remaining, 0) * self._pace - least))
            ) < wanted:
                status = Status.TIME_LIMIT
            if self._deadline.expired or draws < min(least, wanted):
                return Status.TIME_LIMIT
            self._cool(draws)
            wanted, idle = round(wanted * params.growth), idle + 1
            if self.best:
                objectives.append(self.best.objective)
                if len(objectives) < 2 or objectives[-2] - objectives[-1] > params.worthwhile * np.ptp(
                    objectives
                ):
                    idle = 0
        return Status.TIME_LIMIT if self._deadline.expired else status

    def _cool(self, draws: int) -> None:
        """After it, stretches at the lowest temperature mend what the full check finds amiss."""
        params, chain = self._params, self._chain(self.best or self.latest)
        count = max(params.stretches, math.ceil(draws / params.stretch_draws))
        for stretch in range(count + params.stretches):
            cooling, began = (min(stretch / count, 1), min((stretch + 1) / count, 1)), self._deadline.elapsed
            self._progress(PlanProgress("Moving trips", self._done))
            found = self._run([(chain, self.limits)] * params.chains, draws // count, cooling)
            if not (chains := list(filter(None, found))):
                return
            chain = min(
                chains,
                key=lambda each: (
                    each.faults > 0,
                    each.cost + chain.price * each.minutes + chain.fault_price * each.faults,
                ),
            )
            self.consider(self.space.timetables(chain.trips))
            self.space.weights = self.space.weights + params.crowding * self.latest.flows.left_behind / count
            self._pace = draws // count / (self._deadline.elapsed - began)
            if stretch + 1 >= count and self._fits(self.latest, self.limits):
                return

    def _run(
        self, chains: list[tuple[Chain, NetworkLimits]], draws: int, cooling: tuple[float, float]
    ) -> list[Chain | None]:
        """None for one that Stop ended. A chain whose worker dies is run once more."""
        tasks = [
            partial(
                anneal, self.space, chain, limits, next(self._seeds), draws, cooling, self._params.annealing
            )
            for chain, limits in chains
        ]
        found: list[Chain | None] = [None] * len(tasks)
        crashes: list[Crash] = []
        for _ in range(2):
            waiting = [at for at, chain in enumerate(found) if chain is None and not self._deadline.expired]
            for at, answer in self._workers.run([tasks[at] for at in waiting], self._stop):
                if isinstance(answer, Crash):
                    crashes.append(answer)
                else:
                    found[waiting[at]] = answer
        if crashes and not any(found) and not self._deadline.expired:
            raise SolverError(f"The search failed: {crashes[-1].reason}.")
        return found

    def with_more_vehicles(self) -> tuple[NetworkEvaluation, ...]:
        assert self.best is not None
        fleet, hours, instance = self.best.fleet, self.limits.totals.hours, self.pricer.instance
        if self._deadline.expired or all(self.space.fixed) or fleet < self.limits.totals.vehicles:
            return ()
        self._progress(PlanProgress("Trying more vehicles", self._done))
        fleets = sorted({fleet + math.ceil(share * fleet) for share in self._params.more_vehicles})
        limits = [
            NetworkLimits.of(instance, self.today, Resources(more, hours * more / fleet)) for more in fleets
        ]
        found = self._run([(self._chain(self.best), each) for each in limits], self._first_draws(), (0.3, 1))
        plans = [chain and self.pricer.evaluate(self.space.timetables(chain.trips)) for chain in found]
        return tuple(
            plan
            for plan, each in zip(plans, limits, strict=True)
            if plan and self._fits(plan, each) and plan.fleet > fleet and plan.objective < self.best.objective
        )
