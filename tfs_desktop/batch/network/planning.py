"""From a network's folder to a plan: a new one, or the one that a folder of results holds."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from solver_core import Problem
from solver_core.instance.period import Period
from solver_core.network.data import Network, Resources
from solver_core.network.results import NetworkEvaluation, NetworkSolution, PlanProgress
from solver_core.studies.workers import Workers
from tfs_desktop.batch.network.copies import is_copied
from tfs_desktop.batch.network.edits import Edits, edited_trips
from tfs_desktop.batch.network.folder import NetworkFolder, Progress
from tfs_desktop.batch.network.journal import KeptPlan, PlanJournal
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.runs.run import Trips
from tfs_desktop.project.values import listed
from tfs_desktop.reports.network.plan import NetworkPlan

GAP = 0.005


@dataclass(frozen=True, kw_only=True)
class Totals:
    """What the planner asks for. None is today's."""

    fleet: float | None = None
    hours: float | None = None
    share_of_hours: float = 1.0

    def given(self, today: Resources) -> Resources:
        return Resources(self.fleet or today.vehicles, self.share_of_hours * (self.hours or today.hours))


def plan_network(
    opened: NetworkFolder,
    totals: Totals,
    workers: Workers,
    *,
    gap: float,
    time_limit: float,
    out: Path | None,
    edits: Edits,
    progress: Progress,
    stop: Event,
) -> NetworkPlan:
    """With `out`, it goes on from the plans that are kept there, and adds its own.

    A route whose timetable the planner has edited keeps it, and the others share the rest.
    """
    from solver_core.network.solving import solve_network  # Numba is slow to load.

    opened.check_whole()
    today, edited = opened.today, edited_trips(edits)
    reasons = {name: f"{opened.files[name].path.name}: {why}" for name, why in today.problems.items()}
    if len(reasons) == len(opened.files):
        raise BadFile(
            "\n".join(["No route can be planned. Mend these, or import their demand.", *reasons.values()])
        )
    allowed, journal = totals.given(today.today.uses), out and PlanJournal(out, opened.files)

    def keep(step: PlanProgress) -> None:
        if journal and step.best:
            journal.keep(step.best, allowed)
        progress(step)

    solution = solve_network(
        _with_frozen(opened.network, edited),
        allowed,
        workers,
        time_limit=time_limit,
        gap=gap,
        starts=[{n: t for n, t in trips.items() if n not in edited} for trips in journal.starts]
        if journal
        else [],
        progress=keep,
        stop=stop,
    )
    if edited:  # The search took the edits for today's timetable.
        new, *more = (opened.pricer.evaluate(each.trips) for each in (solution.new, *solution.more_vehicles))
        solution = replace(
            solution, new=new, today=today.today, more_vehicles=tuple(more), bound=None, status=None
        )
    if journal:
        journal.finish(solution)
    return _tried(replace(today, new=solution.new, solution=solution, edited=tuple(edited)), stop)


def _tried(plan: NetworkPlan, stop: Event | None = None) -> NetworkPlan:
    """On other estimates of its riders, if they are estimated."""
    from solver_core.network.estimates import gains_on_other_estimates  # Numba is slow to load.

    if plan.latest.trips == plan.today.trips:
        return plan
    return replace(plan, other_gains=gains_on_other_estimates(plan.network, plan.latest.trips, stop))


def _with_frozen(network: Network, timetables: dict[str, Trips]) -> Network:
    def running(problem: Problem, trips: Trips, direction: str) -> Problem:
        period = Period(problem)
        around = (trip for trip in problem.today if not period.contains(trip))
        return replace(problem, today=tuple(sorted([*around, *trips[direction]])), fixed=())

    routes = dict(network.routes)
    for name, trips in timetables.items():
        route = routes[name].route
        directions = {way: running(problem, trips, way) for way, problem in route.directions.items()}
        routes[name] = replace(routes[name], route=replace(route, directions=directions), frozen=True)
    return replace(network, routes=routes)


def saved_plan(opened: NetworkFolder) -> NetworkPlan:
    """Of a folder of results, with the planner's edits. For any other folder it is today's network."""
    results = {name: file for name, file in opened.files.items() if file.member and file.is_result}
    if stale := [file.path.name for file in results.values() if file.planned is None]:
        raise BadFile(
            f"The inputs of {listed(stale)} have changed since the plan was made. Plan the network again."
        )
    if not results:
        return opened.today
    price, today = opened.pricer.evaluate, opened.today.today
    new = price(
        {name: {way: tuple(own) for way, own in (f.planned or {}).items()} for name, f in results.items()}
    )
    kept = PlanJournal(opened.path, opened.files).last
    solved = (
        price(kept.trips)
        if kept and kept.trips.keys() == new.trips.keys() and kept.trips != new.trips
        else new
    )
    if not kept or not math.isclose(solved.objective, kept.objective):  # It is of other inputs.
        solution = NetworkSolution(
            new=new, today=today, totals=new.uses, status=None, bound=None, seconds=0, problems={}
        )
    else:
        solution = _solution(opened, kept, solved)
    edited = tuple(name for name, own in new.trips.items() if own != solution.new.trips[name])
    return _tried(replace(opened.today, new=new, solution=solution, edited=edited))


def last_plan(opened: NetworkFolder, out: Path) -> NetworkPlan | None:
    """The one last finished for this folder, without later edits. None if an input has changed since."""
    journal = PlanJournal(out, opened.files)
    kept = journal.last
    if not (
        kept and kept.seconds and kept.fingerprints == journal.fingerprints and is_copied(opened.path, out)
    ):
        return None
    if not math.isclose((solved := opened.pricer.evaluate(kept.trips)).objective, kept.objective):
        return None
    return _tried(replace(opened.today, new=solved, solution=_solution(opened, kept, solved)))


def _solution(opened: NetworkFolder, kept: KeptPlan, solved: NetworkEvaluation) -> NetworkSolution:
    return NetworkSolution(
        new=solved,
        today=opened.today.today,
        totals=Resources(kept.vehicles or math.inf, kept.hours),
        status=kept.status,
        bound=kept.bound,
        seconds=kept.seconds,
        problems=kept.problems,
        more_vehicles=tuple(map(opened.pricer.evaluate, kept.more_vehicles)),
    )
