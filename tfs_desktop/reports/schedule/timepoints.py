"""The stops at which a printed timetable gives times, and the order of its trips."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from tfs_desktop.project.runs.run import Run, TimedTrip

_MINUTES_APART = 9
_FEW_STOPS = 6
MOST_ON_A_PAGE = 30
"""The columns of times that a landscape page holds, in type that can be read."""
_SPANS_IN_BRIEF, _BUSIEST = 9, 3
LEAST_HOLD = 2.0
"""In minutes. A shorter stand is ordinary boarding, and a timetable gives only the departure."""


def timepoints(run: Run, name: str, *, brief: bool = False) -> list[int]:
    """Every stop where a trip starts, ends or is held, or where branches part, and the marked ones.

    Without marks, the busiest stops are taken, and one about every nine minutes. Many feeds mark every stop:
    with `brief`, about ten are chosen in that way from more marks than a page holds.
    """
    direction, topology = run.directions[name], run.topology(name)
    trips = [
        one for side in (run.new, run.today) if side for one in side.timed_trips if one.direction == name
    ]
    count, marked = len(direction.stop_ids), direction.timepoints
    if not trips or (count <= _FEW_STOPS and not marked):
        return list(marked or range(count))
    chosen = {stop for one in trips for stop in (one.stops[0], one.stops[-1])} | holds(trips)
    for stops in topology.branches:
        for link in itertools.pairwise(stops.tolist()):
            chosen |= {a for a, b in (link, link[::-1]) if (topology.has[:, a] > topology.has[:, b]).any()}
    if marked and not (brief and len(marked) > MOST_ON_A_PAGE):
        return sorted({*chosen, *marked})
    served = np.mean([~np.isnan(one.times) for one in trips], axis=0)
    offered = [stop for stop in marked or range(count) if served[stop]]
    chosen |= {*sorted(filter(direction.riders_at, offered), key=direction.riders_at)[-_BUSIEST:]}
    apart = max(_MINUTES_APART, brief * topology.minutes.max() / _SPANS_IN_BRIEF)
    for stops in topology.branches:
        own = [stop for stop in offered if stop in stops]
        for span in itertools.pairwise(sorted(chosen.intersection(stops.tolist()))):
            chosen.update(_between(*span, apart, own, topology.minutes, served))
    return sorted(chosen)


def holds(trips: Sequence[TimedTrip]) -> set[int]:
    """The stops at which any of them stands long enough for its arrival to be given too."""
    return {
        int(stop)
        for one in trips
        for stop in np.flatnonzero(one.times - one.arrivals >= LEAST_HOLD - SAME_TIME)
    }


def in_running_order(trips: Sequence[TimedTrip], minutes: Floats) -> list[TimedTrip]:
    """By the time at the stop that most trips serve, so that a short turn stands between its neighbours.

    `minutes` are the direction's time axis. One that does not call there is timed by its nearest call.
    """
    if not trips:
        return []
    times = np.array([one.times for one in trips])
    served = ~np.isnan(times)
    nearest = np.where(served, np.abs(minutes - minutes[served.sum(axis=0).argmax()]), np.inf).argmin(axis=1)
    at_key = times[np.arange(len(times)), nearest] - minutes[nearest]
    return [trips[at] for at in np.argsort(at_key, kind="stable")]


def _between(
    first: int, last: int, apart: float, offered: list[int], minutes: Floats, served: Floats
) -> Iterator[int]:
    inner = [stop for stop in offered if first < stop < last]
    parts = round((minutes[last] - minutes[first]) / apart)
    for wanted in np.linspace(minutes[first], minutes[last], parts + 1)[1:-1] if inner else ():
        # A stop that most trips serve is worth going a little out of the way for.
        yield inner[int((np.abs(minutes[inner] - wanted) - apart * served[inner]).argmin())]
