"""Checks each cell and setting by itself, against the schema."""

from collections.abc import Iterator

import numpy as np

from tfs_desktop.project import schema, tables
from tfs_desktop.project.checks.placing import row_faults, setting_fault
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Field, Kind, Sheet
from tfs_desktop.project.project import Project


def faults(project: Project) -> Iterator[Fault]:
    for setting in project.layout.settings:
        if problem := setting.problem(project.settings.get(setting.name, setting.blank)):
            yield setting_fault(project, setting, problem.message, problem.cure)
    for sheet in project.layout.tables:
        if sheet is not schema.DATA_NOTES and len(table := project.table(sheet)):
            used = tables.used_rows(table, sheet)
            for column in table.columns:
                if column != schema.DIRECTION.name:
                    yield from _value_faults(project, sheet, column, used)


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
