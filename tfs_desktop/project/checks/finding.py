"""Finds every fault of a project, and each mistake once."""

import weakref
from collections.abc import Iterator
from dataclasses import replace

from tfs_desktop.project import directions, schema
from tfs_desktop.project.checks import cells, names
from tfs_desktop.project.checks.consistency import demand, line, observed, other_routes, route
from tfs_desktop.project.checks.placing import on_route
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.project import Project

_SHEET_ORDER = {sheet.name: at for at, sheet in enumerate((schema.SETTINGS, *schema.TABLES))}
_checked: weakref.WeakKeyDictionary[Project, tuple[Fault, ...]] = weakref.WeakKeyDictionary()


def check(project: Project) -> tuple[Fault, ...]:
    """Blocking faults first, then warnings; each by sheet, row and column."""
    if project not in _checked:
        _checked[project] = _faults(project)
    return _checked[project]


def _faults(project: Project) -> tuple[Fault, ...]:
    of_file = file_faults(project)
    faults = [*cells.faults(project), *route.direction_faults(project)]
    if misread := [f for f in (*of_file, *faults) if f.blocking and f.column == schema.VERSION.name]:
        return tuple(misread[:1])  # The format decides what everything else means.
    if all((fault.sheet, fault.column) != (schema.STOPS.name, directions.COLUMN) for fault in faults):
        faults += names.faults(project, [*of_file, *faults])
        taken = {(fault.sheet, fault.row, fault.column) for fault in faults if fault.column}
        inconsistent = _inconsistencies(project, _in_doubt([*of_file, *faults]))
        faults += [fault for fault in inconsistent if (fault.sheet, fault.row, fault.column) not in taken]
    # A missing column is one fault, and not another for each of its blank cells.
    causes = {(fault.sheet, fault.column) for fault in of_file if fault.blocking}
    explained = {sheet for sheet, column in causes if column is None}
    faults = of_file + [f for f in faults if (f.sheet, f.column) not in causes and f.sheet not in explained]
    return tuple(sorted(faults, key=_reading_order))


def _reading_order(fault: Fault) -> tuple[bool, int, int, int, str]:
    row = -1 if fault.row is None else fault.row
    return not fault.blocking, _SHEET_ORDER.get(fault.sheet, -1), row, len(fault.cell), fault.cell


def _in_doubt(faults: list[Fault]) -> set[str]:
    """The sheets, and their columns as "Stops.Name", that hold a cell which cannot be used."""
    blocking = [fault for fault in faults if fault.blocking]
    return {fault.sheet for fault in blocking} | {f"{fault.sheet}.{fault.column}" for fault in blocking}


def _inconsistencies(project: Project, in_doubt: set[str]) -> Iterator[Fault]:
    """A check is put off while what it relies on is in doubt: it would only repeat that in other words."""
    found: dict[Fault, list[str]] = {}
    for name in project.directions:
        for find, relies_on in (*line.CHECKS, *demand.CHECKS, *observed.CHECKS, *other_routes.CHECKS):
            for fault in () if in_doubt.intersection(relies_on) else find(project.direction(name)):
                found.setdefault(on_route(project, name, fault), []).append(name)
    for fault, where in found.items():
        if len(where) < len(project.directions):
            yield replace(fault, direction=where[0], message=f"{where[0]}: {fault.message}")
        else:
            yield fault
    for find, relies_on in route.CHECKS:
        yield from () if in_doubt.intersection(relies_on) else find(project)


def file_faults(project: Project) -> list[Fault]:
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
