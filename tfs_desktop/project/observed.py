"""The sheet Observed times as trips. It works however unfinished the project is."""

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Floats, Ints
from solver_core.data.observed import ObservedTrips
from tfs_desktop.project import schema, tables
from tfs_desktop.project.project import Project


def has_records(project: Project) -> bool:
    return len(project.table(schema.OBSERVED_TIMES)) > 0


def is_planned_for_records(project: Project) -> bool:
    return has_records(project) and project.setting(schema.PLAN_FOR) == "observed"


def observed_trips(line: Project, route: Project | None = None) -> ObservedTrips | None:
    """Of one direction, without the days that have no weight and the calls that `unusable_rows` finds."""
    if not has_records(line):
        return None
    days = (route or line).table(schema.DAYS)
    left_out = frozenset(days["Day"][tables.numbers(days, "Weight") == 0])
    return _trips(line.table(schema.OBSERVED_TIMES), line.stop_ids, left_out)


def unusable_rows(line: Project) -> Flags:
    """Those that repeat a call of their trip, or are earlier than its call at a stop before."""
    table = line.table(schema.OBSERVED_TIMES)
    rows, trip, stop, times, _ = _calls(table, line.stop_ids)
    unusable = np.zeros(len(table), dtype=bool)
    unusable[rows] = times[trip, stop] != tables.numbers(table, "Time")[rows]
    return unusable


@tables.per_table
def _trips(table: pd.DataFrame, stops: tuple[str, ...], left_out: frozenset[str]) -> ObservedTrips | None:
    *_, times, days = _calls(table, stops)
    kept = np.flatnonzero((np.isfinite(times).sum(axis=1) > 1) & ~np.isin(days, list(left_out)))
    if not kept.size:
        return None
    # Sorted, so that the order of the rows never changes a result.
    kept = kept[np.lexsort((*np.nan_to_num(times[kept]).T[::-1], days[kept].astype(str)))]
    return ObservedTrips(days=tuple(days[kept]), times=times[kept])


@tables.per_table
def _calls(table: pd.DataFrame, stops: tuple[str, ...]) -> tuple[Ints, Ints, Ints, Floats, np.ndarray]:
    """The rows that can be read, with the trip and stop of each; then each trip's times and day."""
    stop, time = tables.positions(table, "Stop ID", stops), tables.numbers(table, "Time")
    rows = np.flatnonzero((stop >= 0) & np.isfinite(time))
    (day, day_names), (name, names) = (tables.distinct(table, column) for column in ("Day", "Trip"))
    trip, keys = pd.factorize(day[rows].astype(np.intp) * len(names) + name[rows])
    times = np.full((len(keys), len(stops)), np.nan)
    np.fmax.at(times, (trip, stop[rows]), time[rows])
    times[times < np.fmax.accumulate(times, axis=1)] = np.nan
    return rows, trip, stop[rows], times, np.array(day_names, dtype=object)[keys // max(len(names), 1)]
