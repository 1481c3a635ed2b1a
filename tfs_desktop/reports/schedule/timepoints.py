"""The stops at which a printed timetable gives times, and the order of its trips."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.project.runs.run import Journey, Run

_MINUTES_APART = 9
_FEW_STOPS = 6
_MOST_IN_BRIEF = 12
_SPANS_IN_BRIEF = 9
"""So that a trip can be read to its end on a laptop's screen."""


def timepoints(run: Run, name: str, *, brief: bool = False) -> list[int]:
    """Every stop where a trip starts or ends, and the marked ones, or else one about every nine minutes.

    Many feeds mark every stop. With `brief`, about ten stops are chosen from a long list of marks.
    """
    direction = run.directions[name]
    journeys = [
        one for side in (run.new, run.today) if side for one in side.journeys if one.direction == name
    ]
    count, marked = len(direction.stop_ids), direction.timepoints
    if not journeys or (count <= _FEW_STOPS and not marked):
        return list(marked or range(count))
    ends = sorted({stop for one in journeys for stop in (one.stops[0], one.stops[-1])})
    if marked and not (brief and len(marked) > _MOST_IN_BRIEF):
        return sorted({*ends, *marked})
    times = np.array([one.times for one in journeys])
    minutes, served = _minutes_along(times), (~np.isnan(times)).mean(axis=0)
    offered = [stop for stop in marked or range(count) if served[stop]]
    apart = max(_MINUTES_APART, brief * minutes[-1] / _SPANS_IN_BRIEF)
    between = (_between(*span, apart, offered, minutes, served) for span in itertools.pairwise(ends))
    return sorted({*ends, *itertools.chain(*between)})


def in_running_order(journeys: Sequence[Journey]) -> list[Journey]:
    """By the time at the stop that most trips serve, so that a short turn stands between its neighbours."""
    if not journeys:
        return []
    times = np.array([one.times for one in journeys])
    minutes, served = _minutes_along(times), ~np.isnan(times)
    key = served.sum(axis=0).argmax()
    nearest = np.where(served, np.abs(np.arange(times.shape[1]) - key), np.inf).argmin(axis=1)
    at_key = times[np.arange(len(times)), nearest] - minutes[nearest]
    return [journeys[at] for at in np.argsort(at_key, kind="stable")]


def _minutes_along(times: Floats) -> Floats:
    """From the first stop, for a usual trip. One that skips stops is taken to pass them at an even pace."""
    stops, links = np.arange(times.shape[1]), []
    for trip in times:
        calls = np.flatnonzero(~np.isnan(trip))
        links.append(np.diff(np.interp(stops, calls, trip[calls], np.nan, np.nan)))
    usual = [np.nanmedian(link) if (link >= 0).any() else 0.0 for link in np.transpose(links)]
    return np.cumsum([0.0, *usual])


def _between(
    first: int, last: int, apart: float, offered: list[int], minutes: Floats, served: Floats
) -> Iterator[int]:
    inner = [stop for stop in offered if first < stop < last]
    parts = round((minutes[last] - minutes[first]) / apart)
    for wanted in np.linspace(minutes[first], minutes[last], parts + 1)[1:-1] if inner else ():
        # A stop that most trips serve is worth going a little out of the way for.
        yield inner[int((np.abs(minutes[inner] - wanted) - apart * served[inner]).argmin())]
