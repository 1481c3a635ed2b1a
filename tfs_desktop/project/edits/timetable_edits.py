"""Changes to today's timetable."""

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints
from tfs_desktop.project import schema, tables
from tfs_desktop.project.project import Project


def by_time(line: Project) -> Project:
    departures = tables.numbers(line.table(schema.TIMETABLE), "Departure")
    return line.with_row_order(schema.TIMETABLE, np.argsort(departures, kind="stable"))


def evenly_spaced(start: float, end: float, headway: float) -> Floats:
    """On whole seconds."""
    return (np.arange(start, end - SAME_TIME, headway) * 60).round() / 60


def rows_between(line: Project, pattern: str, start: float, end: float) -> Ints:
    table = line.table(schema.TIMETABLE)
    departures = tables.numbers(table, "Departure")
    return np.flatnonzero((table["Pattern"] == pattern) & (departures >= start) & (departures < end))


def with_trips(line: Project, departures: Floats, pattern: str, vehicle: str) -> Project:
    rows = {"Departure": departures, "Pattern": pattern, "Vehicle": vehicle}
    return by_time(line.with_rows(schema.TIMETABLE, rows))


def with_usual_names(before: Project, after: Project, given: set[str]) -> Project:
    """New trips whose pattern or vehicle was not `given` run like the last one, or else take the first."""
    table = before.table(schema.TIMETABLE)
    cells: dict[tuple[int, str], str] = {}
    for name, known in (("Pattern", before.patterns), ("Vehicle", before.vehicles)):
        if name not in given and known:
            usual = (table[name].iat[-1] if len(table) else "") or known[0]
            cells |= {(row, name): usual for row in range(len(table), len(after.table(schema.TIMETABLE)))}
    return after.with_cells(schema.TIMETABLE, cells) if cells else after
