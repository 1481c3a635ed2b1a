"""When vehicles really left each stop, to tell which one a fare-card tap was made on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Floats
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.today import LONGEST_HEADWAY, TodaysTrips
from tfs_desktop.project import schema
from tfs_desktop.project.observed import observed_trips
from tfs_desktop.project.project import Project

_SAME_VEHICLE = 3.0
"""Minutes. A tap further from every observed call was made on a vehicle that has no record."""
_AT_THE_FIRST_STOP = 15.0
"""Minutes before it leaves, in which riders may board a vehicle that lays over."""
_CLOSE = 0.15
"""Of the headway. By chance, about twice this share of riders would come so close to a call."""
_MOSTLY = 0.7
_FEWEST_TO_JUDGE = 20


def cluster_at_calls(times: Floats, calls: Floats, headway: Floats) -> bool:
    """As boardings do, and arrivals at the stop do not. A time with NaN for its call is not judged."""
    close = (np.abs(calls - times) <= _CLOSE * headway)[~np.isnan(calls)]
    return bool(len(close) >= _FEWEST_TO_JUDGE and close.mean() >= _MOSTLY)


class Boarded(NamedTuple):
    """For each tap."""

    found: Flags
    leaves: Floats
    headway: Floats
    """Since the vehicle before."""
    are_taps: bool
    """Whether the times cluster at the observed vehicles, as boardings do and arrivals do not."""


class Passings:
    def __init__(self, calls: RouteCalls, project: Project, today: TodaysTrips) -> None:
        self._calls, self._along = calls, today.along
        every_day = project.with_table(schema.DAYS, ())
        self._observed = [observed_trips(line, every_day) for line in calls.lines]
        self._is_skipped = today.is_skipped

    def boarded(self, taps: pd.DataFrame) -> Boarded:
        times = taps["clock"].to_numpy(float)
        leaves, headway = np.full((2, len(taps)), np.nan)
        groups = taps.groupby([Role.DAY, "start"], observed=True).indices if any(self._observed) else {}
        by_day: dict[tuple[str, int], Floats] = {}
        for (day, start), rows in groups.items():
            way = self._calls.direction[start]
            if (day, way) not in by_day:
                by_day[day, way] = self._times(day, way)
            stop = start - self._calls.spans[way].start
            calls = np.unique(by_day[day, way][:, stop])
            if len(calls := calls[~np.isnan(calls)]) > 1:
                # A tap comes before its vehicle leaves, or just after: the clocks differ, and riders queue.
                gaps = np.diff(calls)
                early = _AT_THE_FIRST_STOP if self._calls.is_first[start] else _SAME_VEHICLE
                at = np.searchsorted(calls[:-1] + np.minimum(gaps / 2, _SAME_VEHICLE), times[rows])
                near = (calls[at] - early <= times[rows]) & (times[rows] <= calls[at] + _SAME_VEHICLE)
                leaves[rows] = np.where(near, calls[at], np.inf)
                headway[rows] = np.minimum(np.append(gaps[0], gaps), LONGEST_HEADWAY)[at]
        return Boarded(np.isfinite(leaves), leaves, headway, cluster_at_calls(times, leaves, headway))

    def _times(self, day: str, way: int) -> Floats:
        """Trips by stops. A missing call is interpolated, unless some of today's trips skip that stop."""
        observed, span = self._observed[way], self._calls.spans[way]
        if observed is None:
            return np.empty((0, len(span)))
        times = observed.times[[at for at, own in enumerate(observed.days) if own == day]]
        along = self._along[span] if self._along[span].any() else self._calls.depth[span]
        stops = np.zeros((len(times), len(self._calls)), dtype=bool)
        stops[:, span] = ~np.isnan(times)
        is_due = ~stops.any(axis=0) | ~self._is_skipped
        for trip, missing in zip(times, (self._calls.passed(stops) & ~stops & is_due)[:, span], strict=True):
            between = np.interp(along, along[~np.isnan(trip)], trip[~np.isnan(trip)])
            trip[missing] = between[missing]
        return times
