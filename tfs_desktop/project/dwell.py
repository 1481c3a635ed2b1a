"""How long a pattern stands at its stops: usually, by Stop rules, and in a period, by Run times."""

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.project import Project


def usual_dwell(line: Project, pattern: str) -> Floats:
    """At each stop, 0 where none is given."""
    rows = np.flatnonzero(tables.positions(line.table(schema.STOP_RULES), "Pattern", [pattern]) == 0)
    return np.nan_to_num(reading.by_stop(line, schema.STOP_RULES, schema.DWELL.name, rows))


def longest_dwell(minutes: Floats) -> Floats:
    """At each stop, the minutes since the pattern left the one before. Dwell at its ends is ignored."""
    served, longest = np.flatnonzero(~np.isnan(minutes)), np.full(len(minutes), np.inf)
    longest[served[1:-1]] = np.diff(minutes[served])[:-1]
    return longest
