"""From a project to a run. The window and the command line both solve through here."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from threading import Event

from solver_core import Interrupted, Options, Progress, Route, RouteEvaluation, Status, solve
from solver_core.arrays import SAME_TIME
from solver_core.instance.period import Period
from solver_core.studies.estimates import costs_on_estimate, other_estimates
from solver_core.studies.margins import vehicle_margins
from solver_core.studies.rule_prices import price_rules, unpriced_rules
from tfs_desktop.project import estimates
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Priced, Run, Trips
from tfs_desktop.project.values import counted

_BASELINES_SHARE = 0.1
"""Of the time limit. Only the search for today's worst demand can need that long."""
_PRICES_SHARE = 0.1
"""The least of the time limit that is left for pricing the shape rules."""


def solve_project(
    project: Project,
    options: Options,
    *,
    name: str | None = None,
    fixed: Trips | None = None,
    compare: bool = True,
    with_prices: bool = True,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Run:
    """Solves around the project's fixed trips and `fixed`.

    With `compare`, it prices today's timetable and an even headway too. Without `with_prices`, what the
    shape rules cost is left to `complete_run`. Raises `BadProject`, and what `solver_core.solve` raises.
    """
    options.require_solvable()
    route = _with_fixed(to_route(project, needs_riders=True), fixed or {})
    today = even = None
    if compare:  # First, so that little is left to do after Stop.
        if progress:
            progress(Progress(stage="Pricing the timetables to compare with", seconds=0.0, iterations=()))
        brief = replace(options, time_limit=options.time_limit * _BASELINES_SHARE)
        with contextlib.suppress(Interrupted):
            today, even = pricing.price_baselines(route, brief, stop)
    prices = unpriced_rules(route)
    share = _PRICES_SHARE if prices and with_prices else 0.0
    solution = solve(
        route, replace(options, time_limit=options.time_limit * (1 - share)), progress=progress, stop=stop
    )
    modelled = solution.evaluation
    if share and (left := options.time_limit - solution.seconds) > 0:
        if progress:
            stage = "Finding what the rules cost riders"
            steps, riders = solution.iterations, modelled.riders
            progress(Progress(stage=stage, seconds=solution.seconds, iterations=steps, riders=riders))
        prices = price_rules(route, modelled, replace(options, time_limit=left), prices, stop)
    if today and (note := _why_today_is_better(route, modelled, today.modelled)):
        modelled = replace(modelled, notes=(*modelled.notes, note))
    if today and (note := _on_other_estimates(project, route, modelled.trips, today.modelled.trips, stop)):
        modelled = replace(modelled, notes=(note, *modelled.notes))
    run = pricing.make_run(
        name or pricing.unused_run_name(project),
        project,
        route,
        options,
        replace(solution, evaluation=modelled),
        pricing.Baselines(today, even),
        stop,
    )
    return replace(run, rule_prices=prices)


def is_complete(run: Run, project: Project) -> bool:
    """Whether `complete_run` has nothing to add. It has nothing for a run that is out of date."""
    return run.is_stale(project) or not (_lacks_figures(run) or _lacks_prices(run) or _lacks_margins(run))


def complete_run(
    project: Project, run: Run, stop: Event | None = None, so_far: Callable[[Run], None] | None = None
) -> Run:
    """Adds the figures that an early release did not save, the rules' prices and the margins.

    `so_far` gets the run once it has the prices. Raises `Interrupted` on Stop.
    """
    run = with_all_figures(project, run, stop)
    if run.is_stale(project) or not (_lacks_prices(run) or _lacks_margins(run)):
        return run
    route = _with_fixed(pricing.route_of(project), run.fixed_trips)
    route = replace(route, budget=run.new.evaluation.budget)  # A point of the frontier has its own.
    if _lacks_prices(run):
        run = replace(
            run, rule_prices=price_rules(route, run.new.modelled, run.options, run.rule_prices, stop)
        )
        if stop and stop.is_set():
            raise Interrupted("The rules were not priced.")
        if so_far:
            so_far(run)
    if not _lacks_margins(run):
        return run
    return replace(run, margins=vehicle_margins(route, run.trips, run.options, stop=stop))


def with_all_figures(project: Project, run: Run, stop: Event | None = None) -> Run:
    """A run of an early release, brought up to date. Its timetable, proof and model's figures stay."""
    if run.is_stale(project) or not _lacks_figures(run):
        return run
    route = _with_fixed(pricing.route_of(project), run.fixed_trips)
    if run.today:
        today: Priced | None = pricing.beside_all_riders(route, run.today.modelled, run.options, stop)
    else:
        today = pricing.price_today(route, pricing.hurried(run.options), stop)
    baselines = pricing.Baselines(today, pricing.price_even_headway(route, run.options, stop))
    fresh = pricing.make_run(run.name, project, route, run.options, run.new.modelled, baselines, stop)
    if stop and stop.is_set():
        raise Interrupted("The run was not priced again.")
    return replace(fresh, created=run.created, outcome=run.outcome)


def _lacks_figures(run: Run) -> bool:
    return not any(direction.arrivals.size for direction in run.directions.values())


def _is_solved(run: Run) -> bool:
    """Another solve would differ from an edited or stopped timetable by more than a vehicle or a rule."""
    return run.outcome is not None and run.outcome.status is not Status.STOPPED


def _lacks_prices(run: Run) -> bool:
    return _is_solved(run) and any(price.objective is None for price in run.rule_prices)


def _lacks_margins(run: Run) -> bool:
    return _is_solved(run) and run.margins is None and run.has_blocks


def _with_fixed(route: Route, fixed: Trips) -> Route:
    directions = {
        name: replace(
            problem, fixed=tuple(sorted([*problem.fixed, *(set(fixed.get(name, ())) - set(problem.fixed))]))
        )
        for name, problem in route.directions.items()
    }
    return replace(route, directions=directions)


def _on_other_estimates(project: Project, route: Route, new: Trips, today: Trips, stop: Event | None) -> str:
    """Whether the gain on today survives them. Nothing after Stop."""
    if new == today or not (estimated := estimates.estimated_in(project)):
        return ""
    try:
        costs = {
            name: costs_on_estimate(route, estimated, name, (today, new), stop)
            for name in (None, *other_estimates(estimated))
        }
    except Interrupted:
        return ""
    others = {name: before - after for name, (before, after) in costs.items() if name}
    return estimates.survival(costs[None][0] - costs[None][1], others)


def _why_today_is_better(route: Route, new: RouteEvaluation, today: RouteEvaluation) -> str | None:
    """Where it is, because it does what a new timetable may not."""
    if new.objective <= today.objective * (1 + 1e-9):
        return None
    if today.broken_rules:
        return (
            "Today's timetable is better for riders than this one, but breaks a rule: "
            f"{today.broken_rules[0]}"
        )
    periods = [Period(problem) for problem in route.directions.values()]
    between = sum(
        not (abs(period.slots(trip.pattern) - trip.departure) <= SAME_TIME).any()
        for period in periods
        for trip in period.today
        if trip not in period.fixed
    )
    if route.offers_today or not between:
        return None
    return (
        f"Today's timetable is better for riders than this one. It has {counted(between, 'trip')} "
        f"between the slots, which are {periods[0].rules.slot_minutes:g} minutes apart: shorten Slot "
        "minutes to let a new timetable do the same."
    )
