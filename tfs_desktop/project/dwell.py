"""How long a pattern stands at its stops: usually, by Stop rules, and in a period, by Run times."""

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project

COLUMN = schema.DWELL.name


def usual_dwell(line: Project, pattern: str) -> Floats:
    """At each stop, 0 where none is given."""
    rows = np.flatnonzero(tables.positions(line.table(schema.STOP_RULES), "Pattern", [pattern]) == 0)
    return np.nan_to_num(_by_stop(line, schema.STOP_RULES, rows.tolist()))


def period_dwells(line: Project, pattern: str) -> dict[tuple[float, float], Floats]:
    """For each (from, to) of Run times: at each stop, NaN where it is the usual."""
    periods = reading.run_time_periods(line).items()
    return {key[1:]: _by_stop(line, schema.RUN_TIMES, rows) for key, rows in periods if key[0] == pattern}


def longest_dwell(minutes: Floats) -> Floats:
    """At each stop, the minutes since the pattern left the one before. Dwell at its ends is ignored."""
    served, longest = np.flatnonzero(~np.isnan(minutes)), np.full(len(minutes), np.inf)
    longest[served[1:-1]] = np.diff(minutes[served])[:-1]
    return longest


def _by_stop(line: Project, sheet: Sheet, rows: list[int]) -> Floats:
    table, dwell = line.table(sheet), np.full(len(line.stop_ids) + 1, np.nan)
    dwell[tables.positions(table, "Stop ID", line.stop_ids)[rows]] = tables.numbers(table, COLUMN)[rows]
    return dwell[:-1]  # The last takes the rows of stops that are not listed.
