"""Turns a project into the question that the solver answers."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from solver_core import (
    BudgetUnit,
    Deadhead,
    Demand,
    Fleet,
    Line,
    LoadStandard,
    LongestGap,
    Pattern,
    Problem,
    RegularPeriod,
    Route,
    Rules,
    RunTimes,
    Terminal,
    Vehicle,
)
from solver_core.arrays import Ints
from solver_core.studies.reliability import for_observed_times
from tfs_desktop.project import cycles, reading, schema, tables
from tfs_desktop.project.checks.consistency.demand import NO_DEMAND
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.dwell import longest_dwell, usual_dwell
from tfs_desktop.project.faults import BadProject, Fault
from tfs_desktop.project.numbered_blocks import numbered_blocks
from tfs_desktop.project.observed import has_records, is_planned_for_records, observed_trips
from tfs_desktop.project.other_routes import other_routes, timed_connections
from tfs_desktop.project.project import Project
from tfs_desktop.project.time_profile import TimeProfile
from tfs_desktop.project.values import LATEST_TIME

MAX_DAY_FLOWS = 100_000_000


def to_route(project: Project, *, needs_riders: bool = False) -> Route:
    """Raises `BadProject` with the blocking faults. Timetables can be blocked and costed without riders."""
    if faults := [
        fault for fault in check(project) if fault.blocking and (needs_riders or fault != NO_DEMAND)
    ]:
        raise BadProject(faults)
    route = Route(
        directions={name: _problem(project, name) for name in project.directions},
        budget=project.setting(schema.BUDGET),
        fleet=to_fleet(project) if cycles.follows_vehicles(project) else None,
        offers_today=not project.setting(schema.SLOTS_ONLY),
    )
    return for_observed_times(route) if is_planned_for_records(project) else route


def without_riders(project: Project) -> Project:
    for sheet in (schema.DEMAND, schema.DAYS, schema.TIME_PROFILE):
        project = project.with_table(sheet, ())
    return project


def to_fleet(project: Project) -> Fleet:
    project = cycles.as_blocks(project)
    vehicles = project.setting(schema.FLEET)
    return Fleet(
        vehicles="today" if vehicles is None else "any" if vehicles == "any" else int(vehicles),
        layover_minutes=project.setting(schema.LAYOVER_MINUTES),
        layover_share=project.setting(schema.LAYOVER_SHARE),
        turns=tuple(
            Deadhead(from_stop=row["From stop"], to_stop=row["To stop"], minutes=row["Minutes"])
            for row in project.records(schema.TURNS)
        ),
        garage_minutes=project.setting(schema.GARAGE_MINUTES),
        garage_break_minutes=project.setting(schema.GARAGE_BREAK_MINUTES),
        terminals=tuple(
            Terminal(
                stop=row["Stop ID"],
                layover_minutes=row["Layover minutes"],
                garage_minutes=row["Garage minutes"],
            )
            for row in project.records(schema.TERMINALS)
        ),
        late_share=project.setting(schema.LATE_STARTS),
        blocks_today=numbered_blocks(project.table(schema.TIMETABLE)) if has_records(project) else None,
    )


def budget_unit(project: Project) -> BudgetUnit:
    """Money can pay for platform hours only where vehicles are followed."""
    unit = BudgetUnit(project.setting(schema.BUDGET_UNIT))
    platform = project.setting(schema.MONEY_PAYS_FOR) == "platform-hours" and cycles.follows_vehicles(project)
    return BudgetUnit.PLATFORM_MONEY if unit is BudgetUnit.MONEY and platform else unit


def _problem(route: Project, direction: str) -> Problem:
    project, stations = route.direction(direction), reading.stations(route)
    line = to_line(project)
    return Problem(
        line=replace(line, stations={stop: stations[stop] for stop in line.stops if stop in stations}),
        demand=to_demand(project, route),
        rules=_rules(
            project,
            project.setting(schema.BUDGET) if len(route.directions) == 1 else None,
            budget_unit(route),
        ),
        today=reading.todays_trips(project),
        fixed=reading.todays_trips(project, only_fixed=True),
        ride_weight=project.setting(schema.RIDE_WEIGHT),
        unserved_penalty=project.setting(schema.UNSERVED_PENALTY),
        crowding_weight=project.setting(schema.CROWDING_WEIGHT),
        uncertainty_budget=project.setting(schema.UNCERTAINTY_BUDGET),
        observed=observed_trips(project, route),
        other_routes=tuple(other_routes(project)),
    )


def to_line(project: Project) -> Line:
    """For one direction whose stops, patterns and vehicles have no blocking faults; it needs no demand."""
    minutes = reading.pattern_minutes(project)
    cycle_minutes = {row["Pattern"]: row["Cycle minutes"] for row in project.records(schema.PATTERN_RULES)}

    patterns = tuple(
        Pattern(
            name=name,
            minutes=minutes[name],
            dwell=usual_dwell(project, name),
            periods=tuple(_run_times(project, name)),
            cycle_minutes=cycle_minutes.get(name),
            no_pickup=_stops_marked(project, name, "No pickup"),
            no_drop_off=_stops_marked(project, name, "No drop-off"),
        )
        for name in reading.running_patterns(project)
    )
    vehicles = tuple(
        Vehicle(
            name=row["Vehicle"],
            seats=row["Seats"],
            capacity=row["Capacity"],
            max_trips=_whole(row["Max trips"]),
            available=_whole(row["Available"]),
            hourly_cost=row["Hourly cost"] or 0.0,
        )
        for row in project.records(schema.VEHICLES)
    )
    listed = {(row["Pattern"], row["Vehicle"]): row["Cost"] for row in project.records(schema.COSTS)}
    pairs = [(pattern.name, vehicle.name) for pattern in patterns for vehicle in vehicles]
    costs = {pair: listed.get(pair, 1.0) for pair in pairs if pair in listed or not listed}
    return Line(stops=project.stop_ids, patterns=patterns, vehicles=vehicles, costs=costs)


def to_demand(project: Project, route: Project | None = None) -> Demand:
    """Of the rows that can be used, so that plots can show the demand of an unfinished project.

    A direction has the days of its `route`, also those on which only the other direction has riders.
    """
    table = TimeProfile(project.table(schema.TIME_PROFILE)).shape(project.table(schema.DEMAND))
    origin, destination = (
        tables.positions(table, end, project.stop_ids) for end in ("Origin", "Destination")
    )
    return Demand(
        **flows_by_day(table, route or project, origin, np.where(origin < destination, destination, -1))
    )


def flows_by_day(table: pd.DataFrame, route: Project, origin: Ints, destination: Ints) -> dict[str, Any]:
    """The fields of a `Demand`, on the days of `route`. Rows with a stop of -1 are left out.

    Days and flows are sorted, so that the order of the rows never changes a result.
    """
    weights = {day: weight for day, weight in sorted(reading.day_weights(route).items()) if weight > 0}
    day = tables.positions(table, "Day", list(weights) if route.days else [""])
    time, riders = tables.numbers(table, "Time"), tables.numbers(table, "Riders")
    span = np.nan_to_num(tables.numbers(table, "Minutes"))
    kept = (day >= 0) & (origin >= 0) & (destination >= 0) & (riders > 0) & (time >= 0) & (span >= 0)

    flow = origin[kept] * (destination.max(initial=0) + 1) + destination[kept]
    for part in (time, span):
        codes, distinct = pd.factorize(part[kept], sort=True)
        flow, flows = pd.factorize(flow * len(distinct) + codes, sort=True)
    if len(weights) * len(flows) > MAX_DAY_FLOWS:
        message = f"{len(weights):,} days of {len(flows):,} different flows are more than can be held."
        raise BadProject(
            [Fault(sheet="Demand", message=message, cure="Round the times to minutes, or use fewer days.")]
        )
    example = np.empty(len(flows), dtype=np.intp)
    example[flow] = np.flatnonzero(kept)
    totals = np.bincount(day[kept] * len(flows) + flow, riders[kept], len(weights) * len(flows))
    return {
        "days": tuple(weights),
        "weights": np.array(list(weights.values())),
        "origin": origin[example],
        "destination": destination[example],
        "time": time[example],
        "span": span[example],
        "riders": totals.astype(float, copy=False).reshape(len(weights), len(flows)),
    }


def _stops_marked(project: Project, pattern: str, column: str) -> tuple[int, ...]:
    table = project.table(schema.STOP_RULES)
    rules = zip(table["Pattern"], table["Stop ID"], table[column], strict=True)
    marked = {stop for name, stop, flag in rules if name == pattern and flag is True}
    served = ~np.isnan(reading.pattern_minutes(project)[pattern]) if marked else ()
    return tuple(at for at, stop in enumerate(project.stop_ids) if stop in marked and served[at])


def _run_times(project: Project, pattern: str) -> Iterator[RunTimes]:
    usual, dwells = usual_dwell(project, pattern), reading.by_period(project, pattern, schema.DWELL.name)
    for (start, end), minutes in reading.by_period(project, pattern).items():
        own = dwells[start, end]
        dwell = np.where(np.isnan(own), np.minimum(usual, longest_dwell(minutes)), own)
        yield RunTimes(start=start, end=end, minutes=minutes, dwell=dwell)


def _rules(project: Project, budget: float | None, unit: BudgetUnit) -> Rules:
    start, end = project.setting(schema.START), project.setting(schema.END)
    return Rules(
        start=start,
        end=end,
        first_trip=project.setting(schema.FIRST_TRIP),
        last_trip=project.setting(schema.LAST_TRIP),
        early_minutes=project.setting(schema.EARLY_RIDERS),
        slot_minutes=project.setting(schema.SLOT_MINUTES),
        budget=budget,
        budget_unit=unit,
        max_patterns=_whole(project.setting(schema.MAX_PATTERNS)),
        open_edges=project.setting(schema.EDGES) == "open",
        longest_gaps=tuple(
            LongestGap(
                start=next(time for time in (row["From"], start, 0.0) if time is not None),
                end=next(time for time in (row["To"], end, LATEST_TIME) if time is not None),
                minutes=row["Longest gap"],
                stop=row["Stop ID"] or None,
            )
            for row in project.records(schema.LONGEST_GAPS)
        ),
        shortest_headway=project.setting(schema.SHORTEST_HEADWAY) or None,
        no_overtaking=project.setting(schema.NO_OVERTAKING),
        required_patterns=tuple(
            row["Pattern"] for row in project.records(schema.PATTERN_RULES) if row["Required"]
        ),
        regular_periods=tuple(
            RegularPeriod(start=row["From"], end=row["To"], clock_face=row["Clock face"] is True)
            for row in project.records(schema.REGULAR_HEADWAYS)
        ),
        more=(
            *(
                setting.rule(value)
                for setting in schema.SETTING_FIELDS
                if setting.rule and (value := project.setting(setting)) is not None and value is not False
            ),
            *map(_load_standard, project.records(schema.LOAD_STANDARDS)),
            *timed_connections(project),
        ),
    )


def _load_standard(row: dict[str, Any]) -> LoadStandard:
    return LoadStandard(
        share_of_seats=row["Highest load"],
        share_of_days=row["Share of days"] or 1.0,
        start=row["From"] or 0.0,
        end=math.inf if row["To"] is None else row["To"],
    )


def _whole(number: float | None) -> int | None:
    return None if number is None else int(number)
