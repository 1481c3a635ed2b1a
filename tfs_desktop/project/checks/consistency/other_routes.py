"""Checks one direction's copies of other routes' times."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from solver_core.data.trunk import runs_backwards
from solver_core.instance.connections import CONNECTING_MINUTES
from tfs_desktop.project import schema, tables
from tfs_desktop.project.checks.consistency.line import STOP_LISTS
from tfs_desktop.project.checks.placing import Check, cell_fault, row_faults
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.other_routes import calls_by_stop, parse_calls, trunk_rows
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import BadValue, counted


@tables.per_table
def _entries(table: pd.DataFrame) -> list[int | tuple[str, str]]:
    """For each row: how many it lists, or what is wrong with one."""
    found: list[int | tuple[str, str]] = []
    for text in table["Times"]:
        try:
            found.append(parse_calls(text).shape[1])
        except BadValue as problem:
            found.append((problem.message, f"{problem.cure} Put a space between two times."))
    return found


def _unreadable(sheet: Sheet, line: Project) -> Iterator[Fault]:
    entries = _entries(line.table(sheet))
    wrong = {row: its for row, its in enumerate(entries) if isinstance(its, tuple)}
    return row_faults(line, sheet, np.isin(range(len(entries)), list(wrong)), "Times", wrong.__getitem__)


def _change_minutes(line: Project) -> Iterator[Fault]:
    column = schema.CHANGE_MINUTES.name
    wrong = tables.numbers(line.table(schema.CONNECTIONS), column) > CONNECTING_MINUTES
    message = f"A connection leaves within {CONNECTING_MINUTES:g} minutes, so nobody could make this one."
    cure = "Lower it, and move the other route's times by the rest."
    return row_faults(line, schema.CONNECTIONS, wrong, column, lambda _: (message, cure))


def _trips(line: Project) -> Iterator[Fault]:
    sheet = schema.OTHER_ROUTES
    if any(_unreadable(sheet, line)):
        return
    entries = _entries(line.table(sheet))
    for route, rows in trunk_rows(line).items():
        ((usual, _),) = Counter(entries[row] for row in rows.values()).most_common(1)
        if odd := [row for row in rows.values() if entries[row] != usual]:
            message = f"{route} has {usual} trips at other stops, and {entries[odd[0]]} here."
            cure = "List its trips in the same order at each stop, with - for one that does not call."
            yield cell_fault(line, sheet, odd[0], "Times", message, cure)
        elif (wrong := np.argwhere(runs_backwards(*calls_by_stop(line, rows)))).size:
            trip, stop = wrong[0].tolist()
            message = (
                f"After {counted(trip, 'other trip')}, {route} is here before it was at an earlier stop."
            )
            cure = "List its trips in the same order at each stop, and only those that go this way."
            yield cell_fault(line, sheet, rows[stop], "Times", message, cure)


CHECKS: tuple[Check, ...] = (
    *((partial(_unreadable, sheet), ()) for sheet in (schema.CONNECTIONS, schema.OTHER_ROUTES)),
    (_change_minutes, ()),
    (_trips, (schema.OTHER_ROUTES.name, *STOP_LISTS)),
)
