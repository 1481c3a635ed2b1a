"""What a run remembers of the project that it was made from."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from solver_core import LoadStandard, Problem, Route, TimedConnection
from solver_core.arrays import Floats
from solver_core.instance.period import Period
from solver_core.studies.driving import observed_days
from tfs_desktop.project import cycles, estimates, schema, tables
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import ARRIVAL_MINUTES, Direction, Run
from tfs_desktop.project.values import counted, format_amount, format_time, listed

ESTIMATE = "Estimate"
_EDGES = {
    "open": "today's trips go on before and after it (Edges: open)",
    "closed": "nothing runs before or after it, and all riders count (Edges: closed)",
}


def describe_direction(project: Project, problem: Problem) -> Direction:
    """`project` is that of this direction alone."""
    period, demand = Period(problem), problem.demand
    ends = np.concatenate([demand.origin, demand.destination])
    return Direction(
        stop_ids=project.stop_ids,
        **_labels(project),
        start=period.start,
        end=period.end,
        is_whole_day=_is_whole_day(problem),
        fixed=problem.fixed,
        kept=period.kept,
        assumed_trip=period.end if period.assumes_last_trip else None,
        assumed_times=period.all_stop_times(period.end) if period.assumes_last_trip else None,
        arrivals=_arrivals(period),
        pattern_minutes=np.array([pattern.minutes for pattern in problem.line.patterns]),
        riders=np.bincount(ends, np.tile(demand.mean, 2), len(project.stop_ids)).astype(float),
    )


def relabelled(project: Project, run: Run) -> Run:
    """With the stops' present names, timepoints and coordinates, none of which outdates a run."""
    directions = dict(run.directions)
    for name, own in run.directions.items():
        # It may have been renamed since, and both directions may number their stops alike.
        likeness = {
            o: (o == name, project.direction(o).stop_names == own.stop_names) for o in project.directions
        }
        for other in sorted(likeness, key=likeness.__getitem__):
            if (line := project.direction(other)).stop_ids == own.stop_ids:
                directions[name] = replace(own, **_labels(line))
    return replace(run, directions=directions)


def _labels(line: Project) -> dict[str, Any]:
    stops = line.table(schema.STOPS)
    rows = stops["Stop ID"].tolist()
    marked = stops["Timepoint"].tolist() if "Timepoint" in stops else [False] * len(rows)
    order = [rows.index(stop) for stop in line.stop_ids]
    axes = [tables.numbers(stops, axis)[order] for axis in ("Latitude", "Longitude")]
    return {
        "stop_names": line.stop_names,
        "timepoints": tuple(at for at, row in enumerate(order) if marked[row] is True),
        "coordinates": np.column_stack(axes),
    }


def _is_whole_day(problem: Problem) -> bool:
    return problem.rules.start is None and problem.rules.end is None


def _arrivals(period: Period) -> Floats:
    """Riders who arrive over a span are shared among the intervals that it covers."""
    demand = period.demand
    since = np.maximum(demand.time - period.all_stop_minutes[demand.origin], 0)
    # Few flows differ in both, and the table below has a row for each that does.
    spans, flows = np.unique(np.round(since) + 1j * demand.span, return_inverse=True)
    riders, since, span = np.bincount(flows, demand.mean), spans.real, np.maximum(spans.imag, 1e-3)
    edges = ARRIVAL_MINUTES * np.arange((since + span).max(initial=0) // ARRIVAL_MINUTES + 2)
    return np.diff([riders @ np.clip((edge - since) / span, 0, 1) for edge in edges])


def describe_inputs(project: Project, route: Route) -> Iterator[tuple[str, str]]:
    """Labels and texts."""
    project = cycles.as_blocks(project) if route.fleet else project
    for name, problem in route.directions.items():
        for label, text in _direction_inputs(project.direction(name), problem):
            yield f"{label}, {name}" if len(route.directions) > 1 else label, text
    problem = next(iter(route.directions.values()))
    for vehicle in problem.line.vehicles:
        parts = [f"{vehicle.seats:g} seats, {vehicle.capacity:g} in all"]
        parts += [] if vehicle.max_trips is None else [f"at most {counted(vehicle.max_trips, 'trip')}"]
        parts += [] if vehicle.available is None else [f"{vehicle.available} available"]
        yield "Vehicle", f"{vehicle.name}: {'; '.join(parts)}"
    yield "Days of demand", str(len(problem.demand.days))
    if caveat := estimates.caveat(estimates.estimated_in(project)):
        yield ESTIMATE, caveat
    for setting in schema.SETTING_FIELDS:
        value = project.setting(setting)
        if setting is schema.EDGES:
            if not _is_whole_day(problem):
                yield "Around the period", _EDGES[value]
        elif (
            (setting is schema.MONEY_PAYS_FOR and not problem.rules.budget_unit.is_money)
            or (setting in (schema.PLAN_FOR, schema.LATE_STARTS) and not observed_days(route))
            or (setting in schema.FLEET_SETTINGS and route.fleet is None)
        ):
            continue
        elif setting is schema.BUDGET and value is not None:
            yield setting.name, format_amount(value)
        elif not setting.is_label:
            text = setting.if_blank if value is None else f"{setting.format(value) or 'no'} {setting.unit}"
            yield setting.name, text.strip()
    for deadhead in route.fleet.turns if route.fleet else ():
        yield "Deadhead", f"{deadhead.minutes:g} min from {deadhead.from_stop} to {deadhead.to_stop}"
    for terminal in route.fleet.terminals if route.fleet else ():
        own = {"of layover": terminal.layover_minutes, "from the garage": terminal.garage_minutes}
        if parts := [f"{minutes:g} min {what}" for what, minutes in own.items() if minutes is not None]:
            yield "Terminal", f"{terminal.stop}: {'; '.join(parts)}"


def _direction_inputs(project: Project, problem: Problem) -> Iterator[tuple[str, str]]:
    line, rules = problem.line, problem.rules
    ends = line.topology.first_stops, line.topology.last_stops
    first, last = (" or ".join(project.stop_names[stop] for stop in stops) for stops in ends)
    yield "Stops", f"{len(line.stops)}, from {first} to {last}"
    yield "Patterns", listed(pattern.name for pattern in line.patterns)
    if seen := problem.observed:
        yield "Observed trips", f"{len(seen.days):,}, over {counted(len(set(seen.days)), 'day')}"
    for gap in rules.longest_gaps:
        when = f"from {format_time(gap.start)} to {format_time(gap.end)}"
        yield "Longest gap", f"{gap.minutes:g} min {when}" + f" at {gap.stop}" * bool(gap.stop)
    for period in rules.regular_periods:
        when = f"from {format_time(period.start)} to {format_time(period.end)}"
        yield "Regular headways", when + ", on the clock face" * period.clock_face
    yield from (("Load standard", rule.name) for rule in rules.more if isinstance(rule, LoadStandard))
    if timed := [f"{r.route} at {r.stop}" for r in rules.more if isinstance(r, TimedConnection)]:
        yield "Timed connections", listed(timed)
    if problem.other_routes:
        yield "Other routes", listed(other.name for other in problem.other_routes)
    if rules.required_patterns:
        yield "Required patterns", ", ".join(rules.required_patterns)
