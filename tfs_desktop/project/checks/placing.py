"""Makes faults that name their true sheet and cell in the workbook."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from tfs_desktop.project import schema, tables
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Field, Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.source import column_letters, stretches
from tfs_desktop.project.values import counted

Check = tuple[Callable[[Project], Iterable[Fault]], tuple[str, ...]]
"""What finds the faults, and the sheets or "Sheet.Column"s whose cells must be sound for that."""

LISTED_ALIKE = 200
"""So many faults of one kind are listed one by one; the last stands for the rest."""


def setting_fault(
    project: Project, setting: Field, message: str, cure: str, *, blocking: bool = True
) -> Fault:
    fault = Fault(sheet="Settings", column=setting.name, message=message, cure=cure, blocking=blocking)
    if project.source is None or "Settings" not in project.source.places:
        listed = [each.name for each in project.layout.settings]
        return replace(fault, cell=f"B{listed.index(setting.name) + 2}")
    place, row = project.source.places["Settings"][0], project.source.setting_rows.get(setting.name)
    if row is None or "Value" not in place.columns:
        return replace(fault, title=place.title, cure=f"{cure} In Excel, add a row named {setting.name}.")
    return replace(fault, title=place.title, cell=f"{column_letters(place.columns['Value'])}{row}")


def cell_fault(
    project: Project,
    sheet: Sheet,
    row: int | None,
    column: str,
    message: str,
    cure: str,
    *,
    blocking: bool = True,
) -> Fault:
    """A row of None is the column's header."""
    title, cell = address(project, sheet, row, column)
    return Fault(
        sheet=sheet.name,
        row=row,
        column=column,
        cell=cell,
        title=title,
        message=message,
        cure=cure,
        blocking=blocking,
    )


def row_faults(
    project: Project,
    sheet: Sheet,
    wrong: np.ndarray,
    column: str,
    describe: Callable[[int], tuple[str, str]],
    *,
    blocking: bool = True,
) -> Iterator[Fault]:
    """A fault for each row flagged `wrong`, with the message and cure that `describe` gives for the row."""
    rows = np.flatnonzero(wrong).tolist()
    for row in rows[:LISTED_ALIKE]:
        fault = cell_fault(project, sheet, row, column, *describe(row), blocking=blocking)
        if (more := rows[LISTED_ALIKE:]) and row == rows[LISTED_ALIKE - 1]:
            rest = (
                f"{counted(len(more), 'more row')} below have a problem of this kind ({len(rows):,} in all)."
            )
            fault = replace(fault, message=f"{fault.message} {rest}", more_rows=tuple(more))
        yield fault


def address(project: Project, sheet: Sheet, row: int | None, column: str) -> tuple[str, str]:
    """The sheet's title and the cell's address in the workbook, as opened or as it would be saved."""
    table = project.table(sheet)
    place, rows = next(
        part for part in stretches(project.source, sheet, table) if row is None or row in part[1]
    )
    number = place.header_row if row is None else place.row_for(row - rows.start)
    columns = place.columns
    if column not in columns:
        saved = (n for n in table if n in columns or not tables.blanks(table, n, sheet.field(n)).all())
        columns = place.columns_for(list(dict.fromkeys([*saved, column])))
    return place.title, f"{column_letters(columns[column])}{number}"


def on_route(project: Project, direction: str, fault: Fault) -> Fault:
    """A fault of `project.direction(direction)`, with its row and cell in the whole project."""
    sheet = next((sheet for sheet in schema.TABLES if sheet.name == fault.sheet), None)
    if sheet is None:
        setting = next(setting for setting in schema.SETTING_FIELDS if setting.name == fault.column)
        return setting_fault(project, setting, fault.message, fault.cure, blocking=fault.blocking)
    if fault.row is not None:
        rows = project.rows(sheet, direction)
        fault = replace(
            fault, row=int(rows[fault.row]), more_rows=tuple(rows[list(fault.more_rows)].tolist())
        )
    if fault.column is None:
        return fault
    title, cell = address(project, sheet, fault.row, fault.column)
    return replace(fault, title=title, cell=cell)
