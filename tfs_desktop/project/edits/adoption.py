"""Makes a run's trips today's timetable."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from solver_core import Route, RouteEvaluation, Trip
from solver_core.instance.period import Period
from tfs_desktop.project import reading, schema
from tfs_desktop.project.edits import block_edits
from tfs_desktop.project.matching import Identity, match
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Priced, Run, Trips
from tfs_desktop.project.values import counted, format_amount

_FORMER = "Former timetable"


@dataclass(frozen=True)
class Adoption:
    trips: Trips
    """The run's in the period, and today's outside it, in order of departure."""
    fixed: Trips
    blocks: Mapping[str, list[str]]
    """By direction, for each of its trips. Empty where vehicles are not followed."""
    former: Run | None
    """The trips that are replaced, so that they outlive Undo."""
    news: str

    def applied_to(self, project: Project) -> Project:
        if self.former is not None:
            project = project.with_run(replace(self.former, name=pricing.free_name(project, _FORMER)))
        old, project = project, project.with_timetables(self.trips, self.fixed)
        for name in self.trips:
            project = project.with_direction(
                name, _with_labels_of(old.direction(name), project.direction(name))
            )
        for name, blocks in self.blocks.items():
            cells = {(row, "Block"): block for row, block in enumerate(blocks)}
            project = project.with_direction(
                name, project.direction(name).with_cells(schema.TIMETABLE, cells)
            )
        return project


def _with_labels_of(old: Project, new: Project) -> Project:
    """A moved trip keeps its ID and number, as it does in the schedule and in the GTFS export."""
    calls = {name: np.isnan(minutes).tobytes() for name, minutes in reading.pattern_minutes(new).items()}
    before, after = (line.table(schema.TIMETABLE).to_dict("records") for line in (old, new))
    before = [row for row in before if row["Pattern"] in calls]
    theirs, ours = (
        [Identity(calls[row["Pattern"]], round(60 * row["Departure"]), row["Trip ID"]) for row in rows]
        for rows in (before, after)
    )
    cells = {
        (row, label): before[was][label]
        for row, was in match(theirs, ours).items()
        for label in ("Trip ID", "Trip name")
        if before[was][label]
    }
    return new.with_cells(schema.TIMETABLE, cells) if cells else new


def plan_adoption(project: Project, run: Run, stop: Event) -> Adoption:
    route = pricing.route_of(project)
    pricing.check_trips(route, run.trips)
    own, whole_day = {}, {}
    for name, trips in pricing.on_route(route, run.trips).items():
        problem = route.directions[name]
        period = Period(problem)
        own[name] = period.own([*trips, *(trip for trip in problem.fixed if trip not in trips)])
        whole_day[name] = sorted([*own[name], *(trip for trip in problem.today if not period.contains(trip))])

    new, baselines = run.new, pricing.Baselines(run.today, run.even)
    if run.is_stale(project) or not run.new.is_for_all_riders:
        given = pricing.blocks_on_route(route, run.trips, block_edits.by_hand(run))
        new = pricing.price(route, own, pricing.for_all_riders(run.options), stop, given)
        baselines = pricing.price_baselines(route, pricing.hurried(run.options), stop)
    news, former = [f"{run.name} is now today's timetable."], None
    if (today := baselines.today) and today.evaluation.trips != own:
        former = pricing.make_run("", project, route, run.options, today, baselines)
        news.append("The one that it replaces is kept as a run.")
        news += _limits_that_follow(project, new.evaluation, today.evaluation)
    fixed = {name: problem.fixed for name, problem in route.directions.items()}
    return Adoption(whole_day, fixed, _blocks(route, new, whole_day), former, " ".join(news))


def _blocks(route: Route, priced: Priced, trips: Trips) -> dict[str, list[str]]:
    if route.fleet is None:
        return {}
    names: dict[tuple[str, Trip], list[str]] = {}
    for timed in priced.timed_trips:
        names.setdefault((timed.direction, timed.trip), []).append(timed.block)
    return {name: [(names.get((name, trip)) or [""]).pop(0) for trip in own] for name, own in trips.items()}


def _limits_that_follow(project: Project, new: RouteEvaluation, today: RouteEvaluation) -> Iterator[str]:
    """A blank Budget or Fleet means today's, so the next solve will have the adopted timetable's."""
    if project.setting(schema.BUDGET) is None and not math.isclose(new.cost_used, today.cost_used):
        before, after = format_amount(today.cost_used), format_amount(new.cost_used)
        yield f"The budget follows today's cost, so it goes from {before} to {after}."
    if new.blocks and project.setting(schema.FLEET) is None and new.fleet != today.fleet:
        yield (
            f"The fleet follows what today's timetable needs, so it goes from {today.fleet} to "
            f"{counted(new.fleet, 'vehicle')}."
        )
