"""The time between vehicles at a stop, and the riders whom it serves."""

from collections.abc import Mapping

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.project.runs.run import ARRIVAL_MINUTES, Direction, Priced, Run
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import CLOCK, Axis, Drawing, Mark, steps


def best_served_stop(run: Run, direction: str) -> int:
    return int((~np.isnan(run.new.stop_times(direction))).sum(axis=0).argmax())


def calls_at(priced: Priced, direction: str, stop: int) -> Floats:
    """The period's, in order."""
    calls = priced.stop_times(direction)[:, stop]
    return np.sort(calls[~np.isnan(calls)])


def gaps_drawing(calls: Mapping[str, Floats]) -> Drawing:
    """By timetable, a step for each gap between its calls: as wide as it lasts, and as high."""
    series = []
    for (name, times), colour in zip(calls.items(), colours.by_name(calls), strict=True):
        if len(gaps := np.diff(times)):
            tips = [
                f"{name}\n{gap:.1f} min, from {CLOCK.describe(start)} to {CLOCK.describe(start + gap)}"
                for start, gap in zip(times, gaps, strict=False)
            ]
            legend = f"{name}: mean {gaps.mean():.1f} min, longest {gaps.max():.1f}"
            series.append(
                steps(legend, times, gaps, colour, Mark.AREA if colour == colours.GREY else Mark.LINE, tips)
            )
    return Drawing("Time between vehicles", CLOCK, Axis("Headway (min)", from_zero=True), series)


def riders_an_hour(*directions: Direction) -> tuple[Floats, Floats]:
    """The edges of intervals, timed at the first stop, and how fast riders come to the line in each."""
    riders = np.zeros(max(len(direction.arrivals) for direction in directions))
    for direction in directions:
        riders[: len(direction.arrivals)] += direction.arrivals
    first, last = np.flatnonzero(riders)[[0, -1]] if riders.any() else (0, -1)
    edges = ARRIVAL_MINUTES * np.arange(first, last + 2, dtype=float)
    return edges, riders[first : last + 1] * 60 / ARRIVAL_MINUTES


def riders_drawing(run: Run, name: str, stop: int) -> Drawing:
    """`riders_an_hour` around the period, timed as their vehicles call at this stop."""
    direction, later = run.directions[name], run.topology(name).minutes[stop]
    edges, riders = riders_an_hour(direction)
    within = (edges[1:] > direction.start) & (edges[:-1] < direction.end)
    starts = edges[:-1][within] + later
    series = steps("", [*starts, *starts[-1:] + ARRIVAL_MINUTES], riders[within], colours.GREEN, Mark.AREA)
    return Drawing("Riders an hour, along the whole line", CLOCK, Axis(), [series])
