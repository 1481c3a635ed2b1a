"""Headways as planners publish them: "every 8 minutes, 06:50 to 08:10"."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.project.runs.run import Run, TimedTrip
from tfs_desktop.project.values import format_time
from tfs_desktop.reports.sheet import Column, Table
from tfs_desktop.reports.tables import listing, timed_trips_of

_MOST_PERIODS = 16
_ALWAYS_FEW = 3
_PRICE_OF_A_BAND = 0.5
"""In squared logarithms of headways: a band is split where four headways differ from four others by 65%."""


class Band(NamedTuple):
    direction: str
    pattern: str
    """Blank for all the direction's trips together."""
    stop: int
    times: Floats
    """At that stop. The last is also the first of the next band."""

    def __str__(self) -> str:
        start, end = (format_time(time, seconds=False) for time in self.times[[0, -1]])
        return f"{_every(self.times)}, {start} to {end}" if len(self.times) > 1 else f"one trip, at {start}"


def has_few_periods(run: Run) -> bool:
    """Whether a short table says exactly when every trip leaves."""
    return bool(run.new.timed_trips) and all(_exact_bands(run, name) is not None for name in run.directions)


def bands(run: Run, name: str) -> list[Band]:
    """Periods of one headway each, if few. Else periods of like headways, on the trunk and on each branch."""
    if (exact := _exact_bands(run, name)) is not None:
        return exact
    timed_trips, has, found = timed_trips_of(run, name), run.topology(name).has, []
    calls = np.sum([~np.isnan(one.times) for one in timed_trips], axis=0)
    best_served: dict[bytes, int] = {}
    for stop in np.argsort(-calls, kind="stable")[: np.count_nonzero(calls)].tolist():
        best_served.setdefault(has[:, stop].tobytes(), stop)
    for stop in best_served.values():
        times = _to_the_minute(_calls(timed_trips, stop))
        edges = itertools.pairwise(_like_headways(np.diff(times)))
        found += [Band(name, "", stop, times[first : last + 1]) for first, last in edges]
    return found


def headway_table(run: Run, *names: str) -> Table:
    """Of these directions, or else of all."""
    found = [band for name in names or run.directions for band in bands(run, name)]
    patterns = {(band.direction, band.pattern) for band in found}
    has_patterns = len(patterns) > len({band.direction for band in found})
    return listing(
        found,
        (Column("Direction"), lambda band: band.direction) if len(names or run.directions) > 1 else None,
        (Column("Pattern"), lambda band: band.pattern or "All") if has_patterns else None,
        (Column("At"), lambda band: run.directions[band.direction].stop_names[band.stop]),
        (Column("Service"), str),
        (Column("Today"), lambda band: _today(run, band)) if run.today and not run.is_today else None,
    )


def _exact_bands(run: Run, name: str) -> list[Band] | None:
    """By pattern. None where they would be little shorter than the list of trips."""
    timed_trips, found = timed_trips_of(run, name), []
    for pattern in dict.fromkeys(one.trip.pattern for one in timed_trips):
        own = [one for one in timed_trips if one.trip.pattern == pattern]
        times = _calls(own, stop := own[0].stops[0])
        changes = np.flatnonzero(np.abs(np.diff(times, 2)) > 1 / 120) + 1
        edges = itertools.pairwise([0, *changes, len(times) - 1])
        found += [Band(name, pattern, stop, times[first : last + 1]) for first, last in edges]
    return found if len(found) <= min(_MOST_PERIODS, max(_ALWAYS_FEW, len(timed_trips) / 2)) else None


def _like_headways(gaps: Floats) -> list[int]:
    """The edges of the bands that minimise the spread of the headways in each, plus a price for each band."""
    logs = np.log(np.maximum(gaps, 1))
    sums, squares = np.cumsum([0, *logs]), np.cumsum([0, *logs**2])
    # A band must stand out from the jitter between neighbours, as where two patterns interleave.
    jitter = np.median(np.diff(logs) ** 2) if len(gaps) > 1 else 0.0
    price = max(_PRICE_OF_A_BAND, jitter * np.log(len(gaps) + 1))
    best, edges = np.zeros(len(sums)), [[0]]
    for last in range(1, len(sums)):
        spread = squares[last] - squares[:last] - (sums[last] - sums[:last]) ** 2 / np.arange(last, 0, -1)
        first = int((best[:last] + spread).argmin())
        best[last] = best[first] + spread[first] + price
        edges.append([*edges[first], last])
    return edges[-1] if len(gaps) else [0, 0]


def _calls(timed_trips: Sequence[TimedTrip], stop: int) -> Floats:
    return np.sort([one.times[stop] for one in timed_trips if not np.isnan(one.times[stop])])


def _to_the_minute(times: Floats) -> Floats:
    """Trips that leave together count once."""
    return np.unique(np.floor(times + 0.5))


def _every(times: Floats) -> str:
    least, most = (f"{round(gap, 1):g}" for gap in (np.diff(times).min(), np.diff(times).max()))
    if len(times) == 2:
        return f"one gap of {most} minute{'s' * (most != '1')}"
    if least != most:
        return f"every {least} to {most} minutes"
    return "every minute" if most == "1" else f"every {most} minutes"


def _today(run: Run, band: Band) -> str:
    """Today's headways whose middles lie in the band."""
    assert run.today is not None
    own = [one for one in run.today.timed_trips if one.direction == band.direction]
    times = _calls([one for one in own if band.pattern in ("", one.trip.pattern)], band.stop)
    times = times if band.pattern else _to_the_minute(times)
    middles = (times[:-1] + times[1:]) / 2
    within = np.flatnonzero((middles >= band.times[0]) & (middles < band.times[-1]))
    return _every(times[within[0] : within[-1] + 2]) if len(within) else "–"
