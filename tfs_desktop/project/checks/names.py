"""Checks that stops, patterns and vehicles are listed once, and that every reference finds one."""

import difflib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver_core.arrays import Ints
from tfs_desktop.project import schema, tables
from tfs_desktop.project.checks.placing import LISTED_ALIKE, address, cell_fault, on_route, row_faults
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, listed

_NOUNS = {schema.STOPS: "stop", schema.PATTERNS: "pattern", schema.VEHICLES: "vehicle"}
_Uses = dict[tuple[Sheet, str], Ints]
"""The rows of the route's tables that hold a name, by sheet and column."""


def faults(project: Project, found: list[Fault]) -> list[Fault]:
    """`found` are those of single cells."""
    repeats = list(dict.fromkeys(fault for sheet in schema.TABLES for fault in _repeats(project, sheet)))
    unknown: list[Fault] = []
    for owner in _NOUNS:
        names = _unknown(project, owner)
        lost = [f for f in (*found, *repeats) if f.sheet == owner.name and _hides_a_name(owner, f)]
        # A name that is blank or mistyped in its own list is no fault of the cells that refer to it.
        if len(names) > len(lost):
            unknown += _unknown_faults(project, owner, names)
    return repeats + unknown


def _hides_a_name(owner: Sheet, fault: Fault) -> bool:
    if owner is schema.PATTERNS:
        return fault.row is None and bool(fault.cell) and fault.blocking
    return fault.row is not None and fault.column == owner.key[0]


def _unknown(project: Project, owner: Sheet) -> dict[str, _Uses]:
    """The names that are referred to but not listed, or not in the row's direction."""
    unknown: dict[str, _Uses] = {}
    if not project.names(owner):  # That is a fault of its own, and the only one worth listing.
        return unknown
    for sheet in schema.TABLES:
        for column in (field.name for field in sheet.columns if field.refers_to == owner.name):
            codes, written = tables.distinct(project.table(sheet), column)
            wrong = _wrong_rows(project, owner, sheet, column)
            for code in np.unique(codes[wrong])[:LISTED_ALIKE].tolist():
                if not sheet.field(column).problem(written[code]):
                    unknown.setdefault(written[code], {})[sheet, column] = np.flatnonzero(
                        wrong & (codes == code)
                    )
    return unknown


def _wrong_rows(project: Project, owner: Sheet, sheet: Sheet, column: str) -> np.ndarray:
    lines = {name: project.direction(name) for name in project.directions}
    anywhere = [name for line in lines.values() for name in line.names(owner)]
    wrong = tables.positions(project.table(sheet), column, [*project.names(owner), *anywhere, ""]) < 0
    for name, line in lines.items() if sheet in schema.DIRECTED and len(lines) > 1 else ():
        lacking = tables.positions(line.table(sheet), column, [*line.names(owner), ""]) < 0
        wrong[project.rows(sheet, name)[lacking]] = True
    return wrong


def _unknown_faults(project: Project, owner: Sheet, unknown: dict[str, _Uses]) -> Iterator[Fault]:
    """One for each name, however many cells hold it."""
    known, noun = project.names(owner), _NOUNS[owner]
    meant = {name.casefold(): name for name in known}
    if owner is schema.STOPS:
        meant = {name.casefold(): stop for name, stop in zip(project.stop_names, known, strict=True)} | meant
    for name, uses in unknown.items():
        (sheet, column), rows = next(iter(uses.items()))
        if name in known:
            message = f"Only the other direction has the {noun} '{name}'."
            cure = "Correct it, or the direction."
        else:
            close = difflib.get_close_matches(name.casefold(), meant, n=1, cutoff=0.7)
            message = f"There is no {noun} '{name}' in {owner.name}."
            cure = f"Did you mean '{meant[close[0]]}'? " if close else ""
            cure += f"Correct it here or in {owner.name}, add it there, or delete the row."
        if more := sum(map(len, uses.values())) - 1:
            places = [
                "!".join(address(project, s, int(row), c)) for (s, c), at in uses.items() for row in at[:4]
            ]
            message += f" It is also in {counted(more, 'other cell')}, such as {listed(places[1:4])}."
        fault = cell_fault(project, sheet, int(rows[0]), column, message, cure)
        yield replace(fault, more_rows=tuple(rows[1:].tolist()))


def _repeats(project: Project, sheet: Sheet) -> Iterator[Fault]:
    if sheet.key and len(project.table(sheet)):
        for name in project.directions:
            yield from (on_route(project, name, fault) for fault in _repeats_in(project, name, sheet))


def _repeats_in(project: Project, direction: str, sheet: Sheet) -> Iterator[Fault]:
    line, column = project.direction(direction), sheet.key[-1]
    table = line.table(sheet)
    parts = (tables.distinct(table, name) for name in sheet.key)
    texts = (
        np.array([*map(sheet.field(name).format, held)], dtype=object)[codes]
        for name, (codes, held) in zip(sheet.key, parts, strict=True)
    )
    keys = list(zip(*texts, strict=True))
    first = {key: row for row, key in reversed(list(enumerate(keys)))}
    cure = "Give it another ID, or delete one of the two rows."
    if sheet is schema.STOPS:
        cure += " A stop that a trip passes twice needs two IDs, unless it is the first and the last."
    elif sheet is not schema.VEHICLES:
        cure = "Delete one of the two rows."

    def describe(row: int) -> tuple[str, str]:
        other = int(project.rows(sheet, direction)[first[keys[row]]])
        cell = address(project, sheet, other, column)[1]
        return f"'{', '.join(keys[row])}' is listed twice: here and in {cell}.", cure

    wrong = np.array([all(key) and first[key] != row for row, key in enumerate(keys)])
    return row_faults(line, sheet, wrong, column, describe)
