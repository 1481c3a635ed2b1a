"""What studies take from a project and give back to it: runs, a frontier's timetables and new patterns.

What they give back is in plain JSON values, since it is saved with their findings and used after reopening.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass
from threading import Event
from typing import Any

from solver_core import BadProblem, Iteration, Method, Options, Route, RouteSolution, Status, Trip, evaluate
from solver_core.studies.candidates import Candidate, OneWay
from solver_core.studies.frontier import Point
from solver_core.studies.resources import Resource
from solver_core.studies.timetables import Trips
from tfs_desktop.project import schema, tables, values
from tfs_desktop.project.edits.adoption import Adoption, plan_adoption
from tfs_desktop.project.edits.entry import with_every_cost_listed
from tfs_desktop.project.fields import Field
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run

Saved = dict[str, Any]

_SETTINGS = {Resource.BUDGET: schema.BUDGET, Resource.FLEET: schema.FLEET}


def saved_timetables(project: Project, route: Route, names: Sequence[str]) -> dict[str, Trips]:
    """The trips of the named runs, which must still be able to run on the route as it is now."""
    runs = {run.name: run for run in project.runs}
    timetables: dict[str, Trips] = {}
    for name in map(values.name_matcher(runs), names):
        if name not in runs:
            known = f"It has: {', '.join(runs)}." if runs else "Solve and save it first."
            raise BadProblem(f"The project has no run named '{name}'. {known}")
        try:
            timetables[name] = route.checked(pricing.on_route(route, runs[name].trips))
        except BadProblem as problem:
            raise BadProblem(f"The run '{name}' no longer fits the project. {problem}") from None
    return timetables


def saved_point(resource: Resource, point: Point, options: Options) -> Saved | None:
    """None where it has no timetable."""
    if (solution := point.solution) is None:
        return None
    return {
        "resource": resource,
        "limit": point.limit,
        "options": asdict(options),
        "trips": {name: list(map(astuple, own)) for name, own in solution.evaluation.trips.items()},
        "proof": {key: getattr(solution, key) for key in ("method", "status", "bound", "gap", "seconds")},
        "iterations": list(map(asdict, solution.iterations)),
    }


def point_run(project: Project, point: Saved, *, stale: bool, stop: Event) -> Run:
    """A frontier's timetable as a run, unless it is one already. What was proved holds unless `stale`."""
    resource, options = Resource(point["resource"]), Options(**point["options"])
    route = resource.limited(pricing.route_of(project), point["limit"])
    trips = pricing.on_route(
        route, {name: [Trip(*trip) for trip in own] for name, own in point["trips"].items()}
    )
    name = f"Budget {point['limit']:g}" if resource is Resource.BUDGET else resource.named(point["limit"])
    for run in project.runs:
        if run.name.startswith(name) and run.trips == trips and not run.is_stale(project):
            return run
    pricing.check_trips(route, trips)
    priced, proof = evaluate(route, trips, pricing.hurried(options), stop=stop), point["proof"]
    solution = RouteSolution(
        evaluation=priced,
        method=Method(proof["method"]),
        status=Status(proof["status"]),
        bound=proof["bound"],
        gap=proof["gap"],
        seconds=proof["seconds"],
        iterations=tuple(Iteration(**step) for step in point["iterations"]),
    )
    name = pricing.free_name(project, name)
    return pricing.make_run(name, project, route, options, priced if stale else solution, stop=stop)


@dataclass(frozen=True)
class PointAdoption:
    """Makes a frontier's timetable today's. A budget or fleet given as a number becomes the point's."""

    run: Run
    adoption: Adoption
    settings: Mapping[Field, float]

    @property
    def news(self) -> str:
        changes = (f"{setting.name} is now {limit:,g}." for setting, limit in self.settings.items())
        return " ".join([self.adoption.news, *changes])

    def applied_to(self, project: Project) -> Project:
        return self.adoption.applied_to(project).with_settings(self.settings).with_run(self.run)


def adopt_point(project: Project, point: Saved, *, stale: bool, stop: Event) -> PointAdoption:
    run, setting = point_run(project, point, stale=stale, stop=stop), _SETTINGS[Resource(point["resource"])]
    keeps = project.setting(setting) in (None, "any", point["limit"])
    return PointAdoption(run, plan_adoption(project, run, stop), {} if keeps else {setting: point["limit"]})


def saved_candidate(route: Route, candidate: Candidate) -> Saved:
    return {
        "name": candidate.name,
        "directions": {
            name: _saved_cut(route.directions[name].line.stops, cut) for name, cut in candidate.cuts.items()
        },
        "turns": [
            {"From stop": t.from_stop, "To stop": t.to_stop, "Minutes": t.minutes}
            for t in candidate.deadheads
        ],
    }


def _saved_cut(stops: Sequence[str], cut: OneWay) -> Saved:
    pattern = cut.pattern
    return {
        "line": list(stops),
        "stops": [stops[stop] for stop in pattern.stops],
        "minutes": pattern.minutes[pattern.stops].tolist(),
        "periods": [[one.start, one.end, one.minutes[pattern.stops].tolist()] for one in pattern.periods],
        "cycle_minutes": pattern.cycle_minutes,
        "no_pickup": [stops[stop] for stop in pattern.no_pickup],
        "no_drop_off": [stops[stop] for stop in pattern.no_drop_off],
        "costs": cut.costs,
    }


def can_add(project: Project, candidate: Saved) -> bool:
    """Not twice, nor once the line that it was cut from has other stops or vehicles."""
    return values.name_key(candidate["name"]) not in map(values.name_key, project.patterns) and all(
        list(project.direction(name).stop_ids) == cut["line"] and set(cut["costs"]) <= set(project.vehicles)
        for name, cut in candidate["directions"].items()
    )


def with_candidates(project: Project, candidates: Sequence[Saved]) -> Project:
    """Adds the patterns with their run times, costs, stop rules, cycle times and deadheads."""
    if candidates and not tables.used_rows(project.table(schema.COSTS), schema.COSTS).any():
        project = with_every_cost_listed(project.with_table(schema.COSTS, ()))
    for candidate in candidates:
        for name, cut in candidate["directions"].items():
            project = project.with_direction(name, _with_cut(project.direction(name), candidate["name"], cut))
        listed = set(map(tuple, project.table(schema.TURNS)[["From stop", "To stop"]].to_numpy()))
        if turns := [
            turn for turn in candidate["turns"] if (turn["From stop"], turn["To stop"]) not in listed
        ]:
            project = project.with_rows(schema.TURNS, turns)
    return project


def _with_cut(line: Project, name: str, cut: Saved) -> Project:
    listed = list(line.table(schema.PATTERNS)["Stop ID"])
    calls = zip(cut["stops"], cut["minutes"], strict=True)
    line = line.with_cells(schema.PATTERNS, {(listed.index(stop), name): minutes for stop, minutes in calls})
    rows = {
        schema.COSTS: [
            {"Pattern": name, "Vehicle": vehicle, "Cost": cost} for vehicle, cost in cut["costs"].items()
        ],
        schema.RUN_TIMES: [
            {
                "Pattern": name,
                "From": start,
                "To": min(end, values.LATEST_TIME),
                "Stop ID": stop,
                "Minutes": time,
            }
            for start, end, minutes in cut["periods"]
            if start < values.LATEST_TIME
            for stop, time in zip(cut["stops"], minutes, strict=True)
        ],
        schema.STOP_RULES: [
            {"Pattern": name, "Stop ID": stop, "No pickup": no_pickup, "No drop-off": no_drop_off}
            for stop in cut["stops"]
            for no_pickup, no_drop_off in [(stop in cut["no_pickup"], stop in cut["no_drop_off"])]
            if no_pickup or no_drop_off
        ],
        schema.PATTERN_RULES: [
            {"Pattern": name, "Cycle minutes": cycle} for cycle in [cut["cycle_minutes"]] if cycle
        ],
    }
    for sheet, new in rows.items():
        line = line.with_rows(sheet, new) if new else line
    return line
