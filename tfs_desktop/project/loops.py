"""A loop lists its first stop again at the end. Within a direction that second call has an ID of its own."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from solver_core.arrays import Flags
from tfs_desktop.project import schema, tables
from tfs_desktop.project.fields import Sheet


def terminus(stops: Sequence[str]) -> str:
    """The stop at which they begin and end; "" if they are no loop."""
    return stops[0] if len(stops) > 2 and stops[0] == stops[-1] and end_id(stops[0]) not in stops else ""


def end_id(stop: str) -> str:
    return f"{stop} (end)"


def opened(sheet: Sheet, table: pd.DataFrame, stop: str) -> pd.DataFrame:
    """With `end_id` wherever the terminus stands for the loop's end."""
    column = _column(sheet)
    if not stop or column not in table:
        return table
    rows = tables.positions(table, column, [stop]) == 0
    if sheet is schema.RUN_TIMES:
        rows &= tables.numbers(table, "Minutes") > 0
    elif sheet is schema.STOP_RULES:
        rows[:] = False  # Nobody boards at the end, or gets off at the start.
    elif sheet is not schema.DEMAND:
        at = np.flatnonzero(rows)
        rows[at[:-1] if len(at) > 1 else at] = False
    return _with_id(table, column, rows, end_id(stop))


def closed(sheet: Sheet, table: pd.DataFrame, stop: str) -> pd.DataFrame:
    column = _column(sheet)
    if not stop or column not in table or sheet is schema.STOP_RULES:
        return table
    return _with_id(table, column, tables.positions(table, column, [end_id(stop)]) == 0, stop)


def _column(sheet: Sheet) -> str:
    return "Destination" if sheet is schema.DEMAND else "Stop ID"


def _with_id(table: pd.DataFrame, column: str, rows: Flags, stop: str) -> pd.DataFrame:
    columns = {name: table[name].to_numpy() for name in table.columns}
    columns[column] = np.where(rows, np.array(stop, dtype=object), columns[column])
    return tables.assemble(columns, table.index)
