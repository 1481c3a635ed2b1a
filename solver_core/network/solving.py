"""Plans a network: a start that keeps the routes' rules, the search, and what more vehicles would buy."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np

from solver_core.arrays import SAME_TIME
from solver_core.data.results import Status
from solver_core.errors import Conflict, Interrupted, SolverError
from solver_core.methods.starts import todays_timetable
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.network.bound import lower_bound
from solver_core.network.data import Network, Resources, Timetables
from solver_core.network.evaluation import NetworkPricer
from solver_core.network.incumbent import BestPlan
from solver_core.network.instance import NetworkInstance
from solver_core.network.results import NetworkEvaluation, NetworkSolution, PlanProgress
from solver_core.network.search.cooling import CoolingParams, Coolings
from solver_core.network.search.space import SearchSpace
from solver_core.rules.conflicts import explain, nearest_timetable
from solver_core.rules.timetable import violations
from solver_core.studies.workers import Workers

_PARAMS = CoolingParams()
_SHORT_LIMIT, _LONGEST_PROOF = 30.0, 600.0
"""Seconds of a time limit."""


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
    whole = deadline = Deadline(time_limit, stop)
    stage = "Pricing today's journeys. The first time, this takes some seconds"

    def report(plan: NetworkEvaluation | None = None) -> None:
        progress(PlanProgress(stage, min(deadline.elapsed / (time_limit or 1), 1), plan))

    report()
    pricer = NetworkPricer(network)
    instance, today = pricer.instance, pricer.evaluate({})
    start, problems = _within_rules(instance, deadline := Deadline(time_limit, stop))
    space = SearchSpace(
        pricer, start, [*problems, *(name for name, it in network.routes.items() if it.frozen)]
    )
    _require_enough(space, totals)
    best = BestPlan(instance, today, totals, problems, report)
    for trips in (start, *(space.timetables(space.numbers(each)) for each in starts)):
        best.consider(today if trips == today.trips else pricer.evaluate(trips))
    coolings = Coolings(pricer, space, today, workers, stop, report, params)
    # Compiling is not counted, or a first search with a short limit would never begin.
    seconds = deadline.remaining
    coolings.compile(best)
    stage, deadline = "Moving trips", Deadline(max(seconds, 0), stop)
    # A short limit is all for the search, since a better plan is worth more than a bound.
    kept_back = params.bound_share * max(min(time_limit, _LONGEST_PROOF) - _SHORT_LIMIT, 0)
    is_cut = not all(space.fixed) and coolings.improve(best, deadline.with_grace(-kept_back))
    if (plan := best.plan) is None:
        raise Interrupted(
            f"No plan was found that keeps the rules on these totals. The nearest fails: "
            f"{next(best.faults(best.latest))} "
            "Allow more vehicles, hours or time, or lift a rule, such as a longest gap."
        )
    stage = "Trying more vehicles, and proving a bound"
    proof = Deadline(
        min(deadline.remaining, 2 * params.bound_share * max(deadline.elapsed, _SHORT_LIMIT)), stop
    )
    with ThreadPoolExecutor(1) as beside:
        bounding = beside.submit(lower_bound, pricer, totals, space.frozen, plan, proof)
        larger = [
            BestPlan(instance, today, more, problems)
            for more in _larger_totals(totals, params.more_vehicles)
            if not deadline.stopped and not all(space.fixed)
        ]
        coolings.try_each(plan, larger, deadline)
    bound = plan.objective if all(space.fixed) else bounding.result()
    is_proved = bound is not None and plan.objective - bound <= gap * plan.objective
    ending = Status.STOPPED if deadline.stopped else Status.TIME_LIMIT if is_cut else None
    return NetworkSolution(
        new=plan,
        today=today,
        totals=totals,
        status=Status.OPTIMAL if is_proved else ending,
        bound=bound and min(bound, plan.objective),
        seconds=whole.elapsed,
        problems=problems,
        more_vehicles=tuple(
            {it.plan.fleet: it.plan for it in larger if it.plan and it.plan.fleet > plan.fleet}.values()
        ),
    )


def _larger_totals(totals: Resources, shares: Iterable[float]) -> list[Resources]:
    """With the hours in proportion."""
    fleets = {math.ceil(totals.vehicles * (1 + share)) for share in shares if totals.vehicles < math.inf}
    return [Resources(fleet, totals.hours * fleet / totals.vehicles) for fleet in sorted(fleets)]


def _within_rules(instance: NetworkInstance, deadline: Deadline) -> tuple[Timetables, dict[str, str]]:
    """Today's timetables, each changed as little as its route's rules need; and why any could not be."""
    start, problems = dict(instance.today), {}
    for name, route in instance.routes.items():
        if not instance.network.routes[name].frozen and any(violations(route, route.today)):
            try:
                if (
                    chosen := nearest_timetable(route, todays_timetable(route), deadline.from_now(1))
                ) is None:
                    raise explain(route, deadline.from_now(1))
                start[name] = dict(zip(route.names, route.timetable(chosen), strict=True))
            except SolverError as error:
                problems[name] = str(error)
            except OutOfTime:
                problems[name] = "No timetable that keeps its rules was found in time."
    return start, problems


def _require_enough(space: SearchSpace, totals: Resources) -> None:
    """Whatever is planned, the floors are held and the fixed trips run."""
    moves = space.table.movements.take(np.array(space.fixed))
    freed = np.searchsorted(np.sort(moves.free), np.sort(moves.leaves) + SAME_TIME)
    fixed = (np.arange(len(moves)) + 1 - freed).max(initial=0), moves.run_minutes.sum() / 60
    floors = np.sum([member.floor for member in space.table.instance.network.routes.values()], axis=0)
    for needed, given, unit in zip(np.maximum(fixed, floors), totals, Resources._fields, strict=True):
        if needed > given + 1e-6:
            rules = f"{given:g} {unit} in all", "the floors, the frozen routes and the trips that must stay"
            raise Conflict(rules, (f"Allow {math.ceil(needed)} {unit} or more.",))
