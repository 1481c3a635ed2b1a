"""Tells the planner's own Excel Tables on a project's sheet from the project's data."""

import itertools
from collections.abc import Sequence

import numpy as np

from tfs_desktop.files.workbook import headers
from tfs_desktop.files.xlsx.tables import ExcelTable
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.values import header_key

_TOP_ROWS = 100


def blank_other_tables(sheet: Sheet, grid: np.ndarray, tables: Sequence[ExcelTable]) -> None:
    """Those with headers of their own that lie below the data's header, or beyond an empty column."""
    if sheet.other_columns:
        _blank_uncalculated(grid, tables)
    required = {header_key(field.name) for field in sheet.columns if field.required}

    def required_in(row: int, columns: Sequence[int]) -> set[str]:
        return required & set(map(headers.bare_key, grid[row - 1 : row, columns[0] - 1 : columns[-1]].flat))

    others = [
        table
        for table in tables
        if table.header_row and 2 * len(required_in(table.header_row, table.area.columns)) <= len(required)
    ]
    if not others or not grid.size:
        return
    top = headers.locate(sheet, "", grid[:_TOP_ROWS])[0].header_row
    groups = itertools.groupby(range(1, grid.shape[1] + 1), lambda column: grid[top - 1, column - 1] != "")
    runs = [list(columns) for is_filled, columns in groups if is_filled]
    main = max(runs, key=lambda columns: len(required_in(top, columns)), default=[1])
    last = np.flatnonzero((grid[:, main[0] - 1 : main[-1]] != "").any(axis=1)).max(initial=0) + 1
    for table in others:
        area = table.area
        is_apart = area.left > main[-1] or area.right < main[0]
        goes_on = (grid[area.bottom : last, area.left - 1 : area.right] != "").any()
        goes_with_the_rows = area.top == top and (table.body.bottom == last or goes_on)
        is_needed = bool(required_in(area.top, area.columns) - required_in(top, main))
        if area.top > top or (is_apart and not goes_with_the_rows and not is_needed):
            grid[area.top - 1 : area.bottom, area.left - 1 : area.right] = ""


def _blank_uncalculated(grid: np.ndarray, tables: Sequence[ExcelTable]) -> None:
    """A calculated column whose rows are all new is empty until Excel opens it, and is no new pattern."""
    for table in tables:
        for column in table.calculated_columns():
            if (grid[table.body.top - 1 : table.body.bottom, column - 1 : column] == "").all():
                grid[table.area.top - 1 : table.area.bottom, column - 1 : column] = ""
