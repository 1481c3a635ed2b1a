"""Views of a project's tables that work however unfinished it is: what cannot be read is left out."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from solver_core import Trip
from solver_core.arrays import Flags, Floats, Ints
from solver_core.data.topology import Topology
from tfs_desktop.project import directions, loops, schema, tables
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project

AVERAGE_DAY = "Average day"
"""The name of the one day of a Demand sheet that names none."""


def pattern_minutes(project: Project) -> dict[str, Floats]:
    """For each pattern, its minutes at each of `project.stop_ids`; NaN where it does not stop."""
    table = project.table(schema.PATTERNS)
    row_of = {stop: row for row, stop in reversed(list(enumerate(table["Stop ID"])))}
    rows = [row_of.get(stop, -1) for stop in project.stop_ids]
    return {name: np.append(tables.numbers(table, name), np.nan)[rows] for name in project.patterns}


def topology(project: Project) -> Topology:
    """Of one direction, by the patterns whose minutes never fall."""
    minutes = pattern_minutes(project).values()
    return Topology(project.stop_ids, [own for own in minutes if (np.diff(own[~np.isnan(own)]) >= 0).all()])


def pattern_branches(project: Project) -> list[Flags]:
    """For each pattern, the stops that are not on some other branch."""
    through = topology(project).through
    return [through(np.flatnonzero(~np.isnan(own))) for own in pattern_minutes(project).values()]


def running_patterns(project: Project) -> list[str]:
    """Those whose column is not wholly blank."""
    sheet = schema.PATTERNS
    return [
        name
        for name in project.patterns
        if not tables.blanks(project.table(sheet), name, sheet.field(name)).all()
    ]


def run_time_periods(project: Project) -> dict[tuple[str, float, float], list[int]]:
    """The rows of Run times for each (pattern, from, to), in that order."""
    table = project.table(schema.RUN_TIMES)
    keys = zip(
        table["Pattern"],
        tables.numbers(table, "From").tolist(),
        tables.numbers(table, "To").tolist(),
        strict=True,
    )
    periods: dict[tuple[str, float, float], list[int]] = {}
    for row, (pattern, start, end) in enumerate(keys):
        if start < end:
            periods.setdefault((pattern, start, end), []).append(row)
    return dict(sorted(periods.items()))


def by_stop(line: Project, sheet: Sheet, column: str, rows: Sequence[int] | Ints) -> Floats:
    """What these rows give at each stop; NaN at the others."""
    table, found = line.table(sheet), np.full(len(line.stop_ids) + 1, np.nan)
    found[tables.positions(table, "Stop ID", line.stop_ids)[rows]] = tables.numbers(table, column)[rows]
    return found[:-1]  # The last takes the rows of stops that are not listed.


def by_period(line: Project, pattern: str, column: str = "Minutes") -> dict[tuple[float, float], Floats]:
    """That column of Run times at each stop, for each of the pattern's (from, to)."""
    periods = run_time_periods(line).items()
    return {
        key[1:]: by_stop(line, schema.RUN_TIMES, column, rows) for key, rows in periods if key[0] == pattern
    }


def demand_ends(project: Project) -> tuple[Ints, Ints]:
    """The origin and the destination of each row of Demand, among the stops; -1 where it is none."""
    table, stops = project.table(schema.DEMAND), project.stop_ids
    return tables.positions(table, "Origin", stops), tables.positions(table, "Destination", stops)


def stations(project: Project) -> dict[str, str]:
    """A name for the station of each stop that has one: stops that share any ID under Station are at one."""
    table = project.table(schema.STOPS)
    groups = [
        {stop, *(part.strip() for part in listed.split(";"))} - {""}
        for stop, listed in zip(table["Stop ID"], table["Station"], strict=True)
        if listed
    ]
    for name in project.directions:
        if stop := loops.terminus(directions.stop_ids(project.tables, name)):
            groups.append({stop, loops.end_id(stop)})
    return joined_names(groups)


def joined_names(groups: Iterable[Collection[str]]) -> dict[str, str]:
    """For each member of a group: one name for all the groups that overlap with it, however indirectly."""
    joined: dict[str, set[str]] = {}
    for group in groups:
        whole = set(group).union(*(joined.get(member, ()) for member in group))
        joined |= dict.fromkeys(whole, whole)
    return {member: min(group) for member, group in joined.items()}


def day_weights(project: Project) -> dict[str, float]:
    """For every day of Demand, those left out included."""
    table = project.table(schema.DAYS)
    given = dict(
        zip(table["Day"], np.nan_to_num(tables.numbers(table, "Weight"), nan=1).tolist(), strict=True)
    )
    return {day: given.get(day, 1.0) for day in project.days} or {AVERAGE_DAY: 1.0}


def todays_trips(project: Project, *, only_fixed: bool = False) -> tuple[Trip, ...]:
    """In order of departure."""
    table = project.table(schema.TIMETABLE)
    rows = zip(
        tables.numbers(table, "Departure").tolist(),
        table["Pattern"],
        table["Vehicle"],
        table["Fixed"],
        strict=True,
    )
    return tuple(
        sorted(
            Trip(departure, pattern, vehicle)
            for departure, pattern, vehicle, fixed in rows
            if not math.isnan(departure) and (fixed is True or not only_fixed)
        )
    )


def activity(project: Project) -> Floats:
    """The riders who board or get off at each stop, over all days."""
    riders = np.nan_to_num(tables.numbers(project.table(schema.DEMAND), "Riders"))
    ons, offs = (np.bincount(end + 1, riders, len(project.stop_ids) + 1) for end in demand_ends(project))
    return (ons + offs)[1:].astype(float)


def arrivals(project: Project) -> Floats:
    """When each row of Timetable reaches its last stop."""
    table, periods = project.table(schema.TIMETABLE), project.table(schema.RUN_TIMES)
    departures, patterns = tables.numbers(table, "Departure"), table["Pattern"].to_numpy()
    run_times = np.full(len(table), np.nan)
    for name, minutes in pattern_minutes(project).items():
        run_times[patterns == name] = np.nanmax([0, *minutes])
    for (name, start, end), rows in run_time_periods(project).items():
        within = (patterns == name) & (start <= departures) & (departures < end)
        run_times[within] = np.nanmax([0, *tables.numbers(periods, "Minutes")[rows]])
    return departures + run_times
