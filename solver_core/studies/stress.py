"""The same timetables with more riders and with fewer, and on other estimates of them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from threading import Event

from solver_core.boarding.first_come import Experience
from solver_core.data.demand import Estimated
from solver_core.data.route import Route
from solver_core.errors import BadProblem
from solver_core.studies.compared import ComparedTimetable
from solver_core.studies.estimates import costs_on_estimate, other_estimates
from solver_core.studies.running import Runner, stopped_early
from solver_core.studies.timetables import simulate, with_demand

SCALES = (0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0)
LARGEST_SCALE = 100.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Stress:
    scales: tuple[float, ...]
    """Rising; after Stop, only those finished for every timetable."""
    outcomes: dict[ComparedTimetable, tuple[Experience[float], ...]]
    """First come, first served, at each scale."""
    costs: dict[str | None, list[float]]
    """By estimate of the riders, where None is the route's own: each timetable's minutes a rider."""


def stress(
    route: Route,
    entries: Sequence[ComparedTimetable],
    scales: Sequence[float],
    runner: Runner,
    estimated: Collection[Estimated] = (),
) -> Stress:
    if not scales or not all(0 < scale <= LARGEST_SCALE for scale in scales):
        raise BadProblem(f"Scale demand by numbers above 0 and up to {LARGEST_SCALE:g}, such as 0.8 or 1.2.")

    scales, at = sorted(set(scales)), partial(_at_scale, route, entries, runner.stop)
    ran = runner.run([(f"Simulating {scale:.0%} of the riders", partial(at, scale)) for scale in scales])
    done = {scale: outcomes for scale, outcomes in zip(scales, ran, strict=True) if outcomes is not None}
    if not done:
        raise stopped_early()
    names = [None, *other_estimates(estimated)] * bool(estimated)
    timetables = [each.trips for each in entries]
    on = partial(costs_on_estimate, route, estimated, timetables=timetables, stop=runner.stop)
    costs = (
        runner.run([(f"Pricing {name or 'the estimate'}", partial(on, name)) for name in names])
        if names
        else []
    )
    return Stress(
        costs={name: own for name, own in zip(names, costs, strict=True) if own},
        scales=tuple(done),
        outcomes=dict(zip(entries, zip(*done.values(), strict=True), strict=True)),
    )


def _at_scale(
    route: Route, entries: Sequence[ComparedTimetable], stop: Event, scale: float
) -> list[Experience[float]]:
    scaled = with_demand(route, lambda demand: demand.scaled(scale))
    return [simulate(scaled, entry.trips, stop).overall for entry in entries]
