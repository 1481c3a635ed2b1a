"""Renaming and removing a stop, a pattern or a vehicle, with everything that refers to it."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import BadValue, counted, listed


def _naming_columns(owner: Sheet) -> Iterator[tuple[Sheet, str]]:
    """Every column that holds the owner's names, its own included."""
    if owner is not schema.PATTERNS:
        yield owner, owner.key[0]
    for sheet in schema.TABLES:
        yield from ((sheet, field.name) for field in sheet.columns if field.refers_to == owner.name)


def rows_naming(project: Project, owner: Sheet, names: Collection[str]) -> dict[Sheet, np.ndarray]:
    """The rows that removing these stops, patterns or vehicles would take, by sheet."""
    found: dict[Sheet, np.ndarray] = {}
    for sheet, column in _naming_columns(owner):
        rows = np.flatnonzero(tables.positions(project.table(sheet), column, list(names)) >= 0)
        if len(rows):
            found[sheet] = np.union1d(found.get(sheet, rows), rows)
    return found


def removed(project: Project, owner: Sheet, names: Collection[str]) -> Project:
    if owner is schema.STOPS:
        project = _counted_from_stops_left(project, names)
    for sheet, rows in rows_naming(project, owner, names).items():
        project = project.without_rows(sheet, rows)
    if owner is schema.PATTERNS:
        project = project.with_table(owner, project.table(owner).drop(columns=list(names)))
    return project


def _counted_from_stops_left(project: Project, gone: Collection[str]) -> Project:
    """A pattern that loses its first stop starts at the next, which today's trips pass as they did."""
    departures = tables.numbers(project.table(schema.TIMETABLE), "Departure")
    periods = reading.run_time_periods(project)
    for pattern in project.patterns:
        trips = project.table(schema.TIMETABLE)["Pattern"].to_numpy() == pattern
        every_row = range(len(project.table(schema.PATTERNS)))
        project, usual = _recounted(project, schema.PATTERNS, pattern, every_row, gone)
        later = np.full(len(departures), usual)
        for (name, start, end), rows in periods.items():
            if name == pattern:
                project, offset = _recounted(project, schema.RUN_TIMES, "Minutes", rows, gone)
                later[(departures >= start) & (departures < end)] = offset
        moved = np.flatnonzero(trips & (later > 0) & ~np.isnan(departures)).tolist()
        if moved:
            cells = {(row, "Departure"): round(departures[row] + later[row], 9) for row in moved}
            project = project.with_cells(schema.TIMETABLE, cells)
    return project


def _recounted(
    project: Project, sheet: Sheet, column: str, rows: Sequence[int], gone: Collection[str]
) -> tuple[Project, float]:
    """With the least of these minutes taken from each, and that least."""
    table = project.table(sheet)
    minutes = tables.numbers(table, column)
    served = [row for row in rows if minutes[row] >= 0]
    left = [row for row in served if table["Stop ID"].iat[row] not in gone]
    offset = float(minutes[left].min() - minutes[served].min()) if left else 0.0
    if not offset:
        return project, 0.0
    return project.with_cells(sheet, {(row, column): round(minutes[row] - offset, 9) for row in left}), offset


def renamed(project: Project, owner: Sheet, old: str, new: str) -> Project:
    """`new` must not be in use."""
    for sheet, column in _naming_columns(owner):
        table = project.table(sheet)
        named = tables.positions(table, column, [old]) == 0
        if named.any():
            cells = table[column].to_numpy().copy()
            cells[named] = new
            project = project.with_table(sheet, table.assign(**{column: cells}))
    if owner is schema.PATTERNS:
        project = project.with_table(owner, project.table(owner).rename(columns={old: new}))
    return project


def dependants(project: Project, owner: Sheet, names: Collection[str]) -> list[str]:
    """What removing these stops, patterns or vehicles would take with it, in a planner's words."""
    found = []
    for sheet, rows in rows_naming(project, owner, names).items():
        if sheet is schema.DEMAND:
            riders = np.nansum(tables.numbers(project.table(sheet), "Riders")[rows])
            found.append(
                f"{counted(len(rows), 'row')} of demand, with {counted(riders, 'rider')} over all days"
            )
        elif sheet is schema.TIMETABLE:
            found.append(f"{counted(len(rows), 'trip')} of today's timetable")
        elif sheet is schema.PATTERNS:
            gone = np.isin(project.stop_ids, list(names))
            calling = [
                name
                for name, minutes in reading.pattern_minutes(project).items()
                if np.isfinite(minutes[gone]).any()
            ]
            if calling:
                found.append(f"the times there of {counted(len(calling), 'pattern')}: {listed(calling)}")
        elif sheet is not owner:
            found.append(f"{counted(len(rows), 'row')} of {sheet.name}")
    return found


def removal_warning(project: Project, owner: Sheet, names: Sequence[str]) -> str:
    lines = "".join(f"\n• {line}" for line in dependants(project, owner, names))
    return f"Removing {listed(names)} also removes:{lines}\n\nUndo brings it all back." if lines else ""


def with_retyped_names(before: Project, after: Project, owner: Sheet) -> Project:
    """A name that was typed over is changed everywhere. Raises `BadValue` if that would lose something."""
    key, had, has = owner.key[0], before.names(owner), after.names(owner)
    for old, new in zip(before.table(owner)[key], after.table(owner)[key], strict=False):
        if not old or old in has:
            continue
        if new and new not in had:
            after = renamed(after, owner, old, new)
        elif uses := dependants(before, owner, [old]):
            raise BadValue(
                f"Nothing was changed: '{old}' is in use ({'; '.join(uses)}).",
                "Give it a name that no other has, or use Remove.",
            )
        else:
            after = removed(after, owner, [old])
    return after


def names_in_rows(project: Project, owner: Sheet, rows: Sequence[int]) -> list[str]:
    """Those that would go with these rows: a name that is listed twice outlives one of them."""
    left = project.without_rows(owner, rows).names(owner)
    return [name for name in project.names(owner) if name not in left]


def without_rows(project: Project, owner: Sheet, rows: Sequence[int]) -> Project:
    labels = project.table(owner).index[list(rows)]
    project = removed(project, owner, names_in_rows(project, owner, rows))
    return project.without_rows(owner, np.flatnonzero(project.table(owner).index.isin(labels)))
