"""A loop lists its first stop again at the end. Within a direction that second call has an ID of its own."""

from collections.abc import Mapping, Sequence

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
    elif sheet is schema.OBSERVED_TIMES:  # A trip that has been elsewhere is at the end.
        times = pd.Series(tables.numbers(table, "Time"))
        trips = [tables.distinct(table, name)[0] for name in ("Day", "Trip")]
        rows &= (times > times.mask(rows).groupby(trips).transform("min")).to_numpy()
    elif sheet is schema.STOP_RULES:  # Nobody gets off at the start, or boards at the end.
        rows &= tables.blanks(table, "No pickup", sheet.field("No pickup"))
        rows &= ~tables.blanks(table, "No drop-off", sheet.field("No drop-off"))
    elif sheet is schema.OTHER_ROUTES:
        rows &= table["Other route"].duplicated().to_numpy()
    elif sheet is not schema.DEMAND:
        at = np.flatnonzero(rows)
        rows[at[:-1] if len(at) > 1 else at] = False
    return _with_id(table, column, rows, end_id(stop))


def closing(stop: str, before: Sequence[str], after: Sequence[str]) -> dict[str, str]:
    """The ID to write for a loop's end, given its terminus and stops before an edit, and its stops after."""
    if len(after) > 2 and after[-1] == end_id(after[0]):
        return {after[-1]: after[0]}
    if not stop or stop in after or end_id(stop) not in after:
        return {}
    is_renamed = len(after) == len(before) and after[-1] == end_id(stop)
    return {end_id(stop): after[0] if is_renamed else stop}


def closed(sheet: Sheet, table: pd.DataFrame, ids: Mapping[str, str]) -> pd.DataFrame:
    column = _column(sheet)
    for end, stop in ids.items() if column in table else ():
        table = _with_id(table, column, tables.positions(table, column, [end]) == 0, stop)
    return table


def _column(sheet: Sheet) -> str:
    return "Destination" if sheet is schema.DEMAND else "Stop ID"


def _with_id(table: pd.DataFrame, column: str, rows: Flags, stop: str) -> pd.DataFrame:
    cells = np.where(rows, np.array(stop, dtype=object), table[column].to_numpy())
    return tables.with_column(table, column, cells)
