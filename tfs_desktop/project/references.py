"""Renaming and removing a stop, a pattern or a vehicle, with everything that refers to it."""

from collections.abc import Collection, Iterator

import numpy as np

from tfs_desktop.project import schema, tables
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project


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
    for sheet, rows in rows_naming(project, owner, names).items():
        project = project.without_rows(sheet, rows)
    if owner is schema.PATTERNS:
        project = project.with_table(owner, project.table(owner).drop(columns=list(names)))
    return project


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
