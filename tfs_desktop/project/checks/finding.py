"""Finds every fault of a project. The checks here come from the schema alone."""

import difflib
import weakref
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tfs_desktop.project import directions, schema, tables
from tfs_desktop.project.checks import demand_sense, route_sense, sense
from tfs_desktop.project.faults import Fault, address, on_route, row_faults, setting_fault
from tfs_desktop.project.fields import Field, Kind, Sheet
from tfs_desktop.project.project import Project

_NOUNS = {"Stops": "stop", "Patterns": "pattern", "Vehicles": "vehicle"}
_SHEET_ORDER = {sheet.name: at for at, sheet in enumerate((schema.SETTINGS, *schema.TABLES))}
_checked: weakref.WeakKeyDictionary[Project, tuple[Fault, ...]] = weakref.WeakKeyDictionary()


def check(project: Project) -> tuple[Fault, ...]:
    """Blocking faults first, then warnings; each by sheet and row."""
    if project not in _checked:
        _checked[project] = _faults(project)
    return _checked[project]


def _faults(project: Project) -> tuple[Fault, ...]:
    of_file = _file_faults(project)
    faults = list(route_sense.direction_faults(project))
    if all(fault.sheet != schema.STOPS.name for fault in faults):
        faults += [*_direction_faults(project), *route_sense.shared_faults(project)]
    faults = [*_setting_faults(project), *faults]
    for sheet in schema.TABLES:
        if sheet is not schema.DATA_NOTES and len(project.table(sheet)):
            faults += _table_faults(project, sheet)
    # A missing column is one fault, and not another for each of its blank cells.
    causes = {(fault.sheet, fault.column) for fault in of_file if fault.blocking}
    explained = {sheet for sheet, column in causes if column is None}
    faults = of_file + [f for f in faults if (f.sheet, f.column) not in causes and f.sheet not in explained]
    faults.sort(key=lambda f: (not f.blocking, _SHEET_ORDER.get(f.sheet, -1), -1 if f.row is None else f.row))
    return tuple(faults)


def _direction_faults(project: Project) -> Iterator[Fault]:
    """What is wrong in both directions alike is listed once."""
    found: dict[Fault, list[str]] = {}
    for name in project.directions:
        line = project.direction(name)
        faults = [*sense.faults(line), *demand_sense.faults(line)]
        for sheet in schema.DIRECTED:
            faults += _unknown_names_of_line(project, line, sheet)
            faults += _repeats(project, name, sheet)
        for fault in faults:
            found.setdefault(replace(on_route(project, name, fault), direction=""), []).append(name)
    for fault, names in found.items():
        if len(names) < len(project.directions):
            yield replace(fault, direction=names[0], message=f"{names[0]}: {fault.message}")
        else:
            yield fault


def _unknown_names_of_line(project: Project, line: Project, sheet: Sheet) -> Iterator[Fault]:
    """Stops and patterns that only the other direction has."""
    table = line.table(sheet)
    for column in table.columns:
        owner = sheet.field(column).refers_to
        if owner and (others := sorted(set(project.names(owner)) - set(line.names(owner)))):
            wrong = tables.positions(table, column, others) >= 0
            words = (
                f"Only the other direction has this {_NOUNS[owner]}.",
                "Correct it, or the row's direction.",
            )
            yield from row_faults(line, sheet, wrong, column, lambda _, words=words: words)


def _file_faults(project: Project) -> list[Fault]:
    """What the reader found, until the planner has put other data in its place."""
    source = project.source
    if source is None:
        return []

    def stands(fault: Fault) -> bool:
        if fault.sheet == schema.SETTINGS.name:
            if fault.column is None:
                return not fault.blocking or project.settings == source.settings
            return project.settings.get(fault.column) == source.settings.get(fault.column)
        if fault.sheet not in project.tables:
            return True
        return project.tables[fault.sheet] is source.tables[fault.sheet]

    return [fault for fault in source.faults if stands(fault)]


def _setting_faults(project: Project) -> Iterator[Fault]:
    for setting in schema.settings_of(project.version):
        if problem := setting.problem(project.settings.get(setting.name, setting.blank)):
            yield setting_fault(project, setting, problem.message, problem.cure)


def _table_faults(project: Project, sheet: Sheet) -> Iterator[Fault]:
    used = tables.used_rows(project.table(sheet), sheet)
    for column in project.table(sheet).columns:
        yield from _value_faults(project, sheet, column, used)
        if sheet.field(column).refers_to and column != directions.COLUMN:
            yield from _unknown_names(project, sheet, column)
    if sheet not in schema.DIRECTED:
        yield from _repeats(project, None, sheet)


def _value_faults(project: Project, sheet: Sheet, column: str, used: np.ndarray) -> Iterator[Fault]:
    table, field = project.table(sheet), sheet.field(column)
    cells = table[column].to_numpy()

    def describe(row: int) -> tuple[str, str]:
        problem = field.problem(cells[row])
        assert problem is not None
        return problem.message, problem.cure

    if cells.dtype == float:
        wrong = _out_of_range(field, cells)
    else:
        codes, held = tables.distinct(table, column)
        wrong = np.array([field.problem(cell) is not None for cell in held], dtype=bool)[codes]
    return row_faults(project, sheet, wrong & used, column, describe)


def _out_of_range(field: Field, cells: np.ndarray) -> np.ndarray:
    """`Field.problem` for a whole column at once."""
    wrong = (cells < field.minimum) | (cells > field.maximum) | (field.positive & (cells <= 0))
    if field.kind is Kind.WHOLE:
        wrong |= np.floor(cells) < cells
    return wrong | (field.required & np.isnan(cells))


def _unknown_names(project: Project, sheet: Sheet, column: str) -> Iterator[Fault]:
    table, owner = project.table(sheet), sheet.field(column).refers_to
    known = project.names(owner)
    if not known:  # That is a fault of its own, and the only one worth listing.
        return iter(())
    meant = {name.casefold(): name for name in known}
    if owner == schema.STOPS.name:
        meant = {name.casefold(): stop for name, stop in zip(project.stop_names, known, strict=True)} | meant
    hints: dict[str, str] = {}
    if owner == schema.STOPS.name:
        known += tuple(stop for name in project.directions for stop in project.direction(name).stop_ids)

    def describe(row: int) -> tuple[str, str]:
        name = table[column].iat[row]
        if name not in hints:
            close = difflib.get_close_matches(name.casefold(), meant, n=1, cutoff=0.7)
            hints[name] = f"Did you mean '{meant[close[0]]}'? " if close else ""
        cure = f"{hints[name]}Correct it, add it to {owner}, or delete the row."
        return f"There is no {_NOUNS[owner]} '{name}' in {owner}.", cure

    return row_faults(project, sheet, tables.positions(table, column, [*known, ""]) < 0, column, describe)


def _repeats(project: Project, direction: str | None, sheet: Sheet) -> Iterator[Fault]:
    """Within that direction, by the rows of its own table."""
    line = project if direction is None else project.direction(direction)
    if not sheet.key or not len(line.table(sheet)):
        return iter(())
    table, column = line.table(sheet), sheet.key[-1]
    keys = list(zip(*(map(sheet.field(name).format, table[name]) for name in sheet.key), strict=True))
    first = {key: row for row, key in reversed(list(enumerate(keys)))}
    cure = "Give it another ID, or delete one of the two rows."
    if sheet is schema.STOPS:
        cure += " A stop that a loop passes twice needs two IDs."
    elif sheet is not schema.VEHICLES:
        cure = "Delete one of the two rows."

    def describe(row: int) -> tuple[str, str]:
        other = address(project, sheet, int(project.rows(sheet, direction or "")[first[keys[row]]]), column)[
            1
        ]
        return f"'{', '.join(keys[row])}' is listed twice: here and in {other}.", cure

    wrong = np.array([all(key) and first[key] != row for row, key in enumerate(keys)])
    return row_faults(line, sheet, wrong, column, describe)
