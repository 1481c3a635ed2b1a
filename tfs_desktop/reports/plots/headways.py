"""The time between vehicles at a stop, and the riders whom it serves."""

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.project.runs.run import ARRIVAL_MINUTES, Direction, Priced, Run
from tfs_desktop.project.values import format_time


def calls(priced: Priced, direction: str, stop: int) -> Floats:
    """When the period's trips call there, in order."""
    times = priced.stop_times(direction)[:, stop]
    return np.sort(times[~np.isnan(times)])


def best_served_stop(run: Run, direction: str) -> int:
    return int((~np.isnan(run.new.stop_times(direction))).sum(axis=0).argmax())


def describe_gaps(name: str, times: Floats) -> tuple[str, list[str]]:
    """A legend entry, and the hover text of each gap."""
    gaps = np.diff(times)
    tips = [
        f"{name}\n{round(gap, 1):g} min, from {_clock(start)} to {_clock(start + gap)}"
        for start, gap in zip(times, gaps, strict=False)
    ]
    return f"{name}: mean {gaps.mean():.1f} min, longest {gaps.max():.1f}" if len(gaps) else name, tips


def riders_an_hour(*directions: Direction) -> tuple[Floats, Floats]:
    """The edges of intervals, timed at the first stop, and how fast riders come to the line in each."""
    riders = np.zeros(max(len(direction.arrivals) for direction in directions))
    for direction in directions:
        riders[: len(direction.arrivals)] += direction.arrivals
    first, last = np.flatnonzero(riders)[[0, -1]] if riders.any() else (0, -1)
    edges = ARRIVAL_MINUTES * np.arange(first, last + 2, dtype=float)
    return edges, riders[first : last + 1] * 60 / ARRIVAL_MINUTES


def riders_passing(run: Run, direction: str, stop: int) -> tuple[Floats, Floats, list[str]]:
    """`riders_an_hour` around the period, timed as their vehicles call at this stop; with hover texts."""
    stops, times = run.directions[direction], run.new.stop_times(direction)
    edges, riders = riders_an_hour(stops)
    within = np.flatnonzero((edges[1:] > stops.start) & (edges[:-1] < stops.end))
    if not len(within):
        return np.zeros(1), np.zeros(0), []
    minutes = times[:, stop] - times[:, 0]
    later = np.nanmedian(minutes) if (minutes >= 0).any() else 0.0
    edges, riders = edges[within[0] : within[-1] + 2] + later, riders[within]
    tips = [
        f"{rate:,.0f} riders an hour, from {_clock(start)} to {_clock(start + ARRIVAL_MINUTES)}"
        for start, rate in zip(edges, riders, strict=False)
    ]
    return edges, riders, tips


def _clock(time: float) -> str:
    return format_time(time, seconds=False)
