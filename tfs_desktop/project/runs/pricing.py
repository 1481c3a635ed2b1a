"""Makes runs from a snapshot of the project. It touches no widget, so it is for background threads."""

import itertools
from collections import Counter
from dataclasses import fields, replace
from threading import Event
from typing import NamedTuple

from solver_core import BadProblem, Model, Options, Route, RouteEvaluation, RouteSolution, Trip, evaluate
from solver_core.data.results import SearchOutcome
from solver_core.instance.period import Period
from solver_core.solving import even_headway
from solver_core.studies.driving import observed_days
from solver_core.studies.reliability import as_scheduled, for_timetable, is_for_observed_times
from solver_core.studies.replay import replay
from tfs_desktop.project.problem import to_route
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.fingerprint import fingerprint
from tfs_desktop.project.runs.inputs import describe_direction, describe_inputs
from tfs_desktop.project.runs.run import Blocks, Leg, Priced, Run, Trips, now, trip_name
from tfs_desktop.project.values import format_time

_PRICING_SECONDS = 5.0
_SECONDS_FOR_FIGURES = 30.0
"""A short limit on the search must not change the figures that timetables are compared by."""
_LEAST_SECONDS = 1.0
_latest: tuple[str, Route] | None = None


class Baselines(NamedTuple):
    """What a timetable is compared with."""

    today: Priced | None = None
    even: Priced | None = None


def route_of(project: Project) -> Route:
    """Kept while the inputs stay the same, since making it takes longer than pricing an edit."""
    global _latest
    latest, inputs = _latest, fingerprint(project)
    if latest is None or latest[0] != inputs:
        _latest = latest = inputs, to_route(project)
    return latest[1]


def hurried(options: Options) -> Options:
    """The search for a worst demand can be long. Cut short, it says so among its notes."""
    if options.model is not Model.ROBUST:
        return options
    return replace(options, time_limit=min(options.time_limit, _PRICING_SECONDS))


def for_all_riders(options: Options) -> Options:
    """What all figures are shown under: every day's riders, or the chosen day's, boarding at best."""
    seconds = max(options.time_limit, _SECONDS_FOR_FIGURES)
    return Options(model=Model.STOCHASTIC, day=options.day, time_limit=seconds)


def unused_run_name(project: Project, stem: str = "Run") -> str:
    taken = {run.name for run in project.runs}
    return next(name for number in itertools.count(1) if (name := f"{stem} {number}") not in taken)


def free_name(project: Project, wanted: str) -> str:
    return wanted if all(run.name != wanted for run in project.runs) else unused_run_name(project, wanted)


def price(
    route: Route, trips: Trips, options: Options, stop: Event | None = None, blocks: Blocks | None = None
) -> Priced:
    """In the best blocks, unless some are given."""
    if options.model is Model.STOCHASTIC:
        options = for_all_riders(options)
    modelled = evaluate(for_timetable(route, trips), trips, options, stop=stop, blocks=blocks)
    return beside_all_riders(route, modelled, options, stop, blocks)


def beside_all_riders(
    route: Route,
    modelled: RouteEvaluation,
    options: Options,
    stop: Event | None = None,
    blocks: Blocks | None = None,
) -> Priced:
    if modelled.model is Model.STOCHASTIC and not is_for_observed_times(route):
        return _with_times(route, modelled, modelled)
    return _with_times(route, _on_all_riders(route, modelled, options, stop, blocks), modelled)


def _on_all_riders(
    route: Route,
    modelled: RouteEvaluation,
    options: Options,
    stop: Event | None,
    blocks: Blocks | None = None,
) -> RouteEvaluation:
    """On the scheduled run times. The rules are those that the model saw kept or broken."""
    options = for_all_riders(options)
    if stop and stop.is_set():  # A timetable that Stop has kept still needs its figures.
        options, stop = replace(options, time_limit=_LEAST_SECONDS), None
    scheduled = as_scheduled(for_timetable(route, modelled.trips))
    return replace(
        evaluate(scheduled, modelled.trips, options, stop=stop, blocks=blocks),
        broken_rules=modelled.broken_rules,
    )


def _found(
    route: Route, modelled: RouteEvaluation, today: Priced | None, options: Options, stop: Event | None
) -> Priced:
    """A search that ran out of time may not have boarded the riders at their best, as today's are."""
    if today and today.evaluation.trips == modelled.trips:
        return replace(today, modelled=modelled)
    if modelled.model is Model.STOCHASTIC and modelled.exact:
        return beside_all_riders(route, modelled, options, stop)
    return _with_times(route, _on_all_riders(route, modelled, options, stop), modelled)


def _with_times(route: Route, evaluation: RouteEvaluation, modelled: RouteEvaluation) -> Priced:
    trips = {name: list(own) for name, own in modelled.trips.items()}
    for block in modelled.blocks:
        for run in block.trips:
            trips[run.direction].append(run.trip)
    times = {
        name: {trip: problem.line.stop_times(trip) for trip in trips[name]}
        for name, problem in route.directions.items()
    }
    arrivals = {
        name: {
            trip: arrives
            for trip, leaves in times[name].items()
            if ((arrives := problem.line.arrival_times(trip)) < leaves).any()
        }
        for name, problem in route.directions.items()
    }
    replayed = replay(route, modelled.trips) if observed_days(route) else None
    return Priced(evaluation=evaluation, modelled=modelled, times=times, arrivals=arrivals, replay=replayed)


def todays_trips(route: Route) -> dict[str, tuple[Trip, ...]]:
    """Those in the period."""
    return {name: Period(problem).today for name, problem in route.directions.items()}


def price_today(route: Route, options: Options, stop: Event | None = None) -> Priced | None:
    """None if today's timetable has no trip in the period."""
    trips = todays_trips(route)
    return price(route, trips, options, stop) if any(trips.values()) else None


def price_even_headway(route: Route, options: Options, stop: Event | None = None) -> Priced | None:
    """Chosen for all riders, so that it is the same under every model. None if the means allow none."""
    if not any(problem.demand.riders.any() for problem in route.directions.values()):
        return None
    seconds = min(max(options.time_limit, _LEAST_SECONDS), _PRICING_SECONDS)  # It may be far overfull.
    even = even_headway(route, replace(for_all_riders(options), time_limit=seconds), stop=stop)
    return beside_all_riders(route, even, options) if even else None


def price_baselines(route: Route, options: Options, stop: Event | None = None) -> Baselines:
    return Baselines(price_today(route, options, stop), price_even_headway(route, options, stop))


def make_run(
    name: str,
    project: Project,
    route: Route,
    options: Options,
    result: RouteSolution | RouteEvaluation | Priced,
    baselines: Baselines | None = None,
    stop: Event | None = None,
) -> Run:
    """`project` is the snapshot that `route` was made from. Without `baselines`, they are priced here."""
    outcome = None
    if isinstance(result, RouteSolution):
        outcome = SearchOutcome(
            **{field.name: getattr(result, field.name) for field in fields(SearchOutcome)}
        )
        result = result.evaluation
    today, even = baselines or price_baselines(route, hurried(options), stop)
    first = next(iter(route.directions.values()))
    return Run(
        name=name,
        created=now(),
        fingerprint=fingerprint(project),
        options=options,
        directions={
            direction: describe_direction(project.direction(direction), problem)
            for direction, problem in route.directions.items()
        },
        new=result if isinstance(result, Priced) else _found(route, result, today, options, stop),
        today=today,
        even=even,
        outcome=outcome,
        has_fleet=route.fleet is not None,
        late_share=route.fleet.late_share if route.fleet and observed_days(route) else None,
        is_for_observed_times=is_for_observed_times(route),
        vehicles=first.line.vehicles,
        budget_unit=first.rules.budget_unit,
        inputs=tuple(describe_inputs(project, route)),
    )


def price_run(
    project: Project, run: Run, trips: Trips, fixed: Trips, stop: Event, blocks: Blocks | None = None
) -> Run:
    """`run` with other trips, and any blocks set by hand, priced on the project as it is now."""
    route, options = route_of(project), hurried(run.options)
    check_trips(route, trips)
    fixed = on_route(route, {name: fixed.get(name, ()) for name in trips})
    blocks = blocks_on_route(route, trips, blocks)
    new = price(route, on_route(route, trips), options, stop, blocks)
    if run.is_stale(project) or not run.new.is_for_all_riders or run.lacks_pull_outs:
        run = make_run(run.name, project, route, run.options, new, stop=stop)
    directions = {
        name: replace(run.directions[name], fixed=tuple(sorted({*problem.fixed, *fixed[name]})))
        for name, problem in route.directions.items()
    }
    return replace(run, directions=directions).with_timetable(new, is_hand_blocked=blocks is not None)


def todays_run(project: Project, options: Options, stop: Event) -> Run:
    route = route_of(project)
    if (today := price_today(route, options, stop)) is None:
        raise BadProblem("Today's timetable has no trip between Start and End. Add some, or solve.")
    return make_run(
        "", project, route, options, today, Baselines(today, price_even_headway(route, options, stop))
    )


def price_on_every_day(project: Project, trips: Trips, stop: Event) -> RouteEvaluation:
    """Whatever day the trips were planned for."""
    route = route_of(project)
    check_trips(route, trips)
    trips = on_route(route, trips)
    scheduled = as_scheduled(for_timetable(route, trips))
    return evaluate(scheduled, trips, Options(model=Model.STOCHASTIC), stop=stop)


def on_route(route: Route, trips: Trips) -> dict[str, tuple[Trip, ...]]:
    """A run's trips under the route's names: a direction may have been named, or renamed, since."""
    if len(trips) != len(route.directions):
        had = " and ".join(trips) if all(trips) else "one direction alone"
        raise BadProblem(
            f"This run is for {had}, and the project now has {' and '.join(route.directions)}. "
            "Make a new run on the Solve page."
        )
    former = (name for name in trips if name not in route.directions)
    return {name: tuple(trips[name if name in trips else next(former)]) for name in route.directions}


def blocks_on_route(route: Route, trips: Trips, blocks: Blocks | None) -> Blocks | None:
    """Under the route's names, and without those trips around the period that today no longer runs."""
    if blocks is None or route.fleet is None:
        return None
    former, now_named = (name for name in trips if name not in route.directions), route.directions.keys()
    names = dict(zip(former, (name for name in now_named if name not in trips), strict=True))
    running = Counter((name, trip) for name, own in on_route(route, trips).items() for trip in own)
    for name, problem in route.directions.items():
        period = Period(problem)
        running |= Counter((name, trip) for trip in problem.today if not period.contains(trip))
    kept: dict[str, list[Leg]] = {}
    for block, legs in blocks.items():
        for leg in ((names.get(name, name), trip) for name, trip in legs):
            if running[leg]:
                running[leg] -= 1
                kept.setdefault(block, []).append(leg)
    return kept


def check_trips(route: Route, trips: Trips) -> None:
    """The solver passes over trips outside the period, which would look like losing them."""
    for name, own in on_route(route, trips).items():
        period = Period(route.directions[name])
        for trip in own:
            _check_trip(period, trip, name if len(route.directions) > 1 else "")


def _check_trip(period: Period, trip: Trip, direction: str) -> None:
    line = period.line
    for noun, name, known in (
        ("pattern", trip.pattern, line.patterns),
        ("vehicle", trip.vehicle, line.vehicles),
    ):
        if all(item.name != name for item in known):
            which = f"{format_time(trip.departure)} {direction}".strip()
            raise BadProblem(
                f"The {which} trip has the {noun} '{name}', which the project "
                f"does not have. Put the {noun} back, or make a new run on the Solve page."
            )
    if not period.contains(trip) and trip not in period.problem.fixed:
        slots = period.slots(trip.pattern)
        raise BadProblem(
            f"The {trip_name(trip, direction)} is outside the period being planned. Give it a time from "
            f"{format_time(slots[0])} to {format_time(slots[-1])}, or change Start or End in Rules."
        )
