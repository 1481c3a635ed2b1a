"""A direction stop by stop: where it lies, how many ride there, and how the wait changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from threading import Event

import numpy as np

from solver_core.arrays import Flags, Floats
from solver_core.boarding.first_come import simulate
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series
from tfs_desktop.reports.plots.names import short_names

_KILOMETRES_A_DEGREE = 111.2
_WIDEST_PIXELS = 15


@dataclass(frozen=True, kw_only=True, eq=False)
class StopWaits:
    """By stop, with riders boarding as they come. A wait is NaN where nobody boards."""

    riders: Floats
    new: Floats
    today: Floats | None

    @property
    def change(self) -> Floats | None:
        return None if self.today is None else self.new - self.today

    def marks(self) -> list[tuple[str, str, str, Flags]]:
        """The name, colour and symbol of each kind of change, and the stops that it is at."""
        change = np.zeros(len(self.new)) if self.change is None else self.change.round(2)
        return [
            ("Shorter wait", colours.GREEN, "t", change < 0),
            ("Longer", colours.VERMILION, "t1", change > 0),
        ]


def map_drawing(
    run: Run, direction: str, roads: Mapping[tuple[int, int], Floats], waits: StopWaits | None
) -> tuple[Drawing, Floats]:
    """From each link's road, in degrees. Also gives where the stops lie on it."""
    carried, tips = riders_carried(run, direction), np.array(describe_stops(run, direction, waits))
    most, points, series = max(carried.values()), np.zeros((len(tips), 2)), []
    for link, road in zip(roads, in_kilometres(list(roads.values())), strict=True):
        points[list(link)] = road[[0, -1]]
        name, width = f"Up to {most:,.0f} riders", 1.5 + _WIDEST_PIXELS * carried[link] / (most or 1)
        series.append(
            Series(name, road[:, 0], road[:, 1], colours.SKY, size=width, tips=[tips[link[0]]] * len(road))
        )
    series.append(
        Series("", points[:, 0], points[:, 1], colours.GREY, Mark.POINTS, size=5, tips=tips.tolist())
    )
    for name, colour, symbol, at in waits.marks() if waits else ():
        series.append(
            Series(
                name, points[at, 0], points[at, 1], colour, Mark.POINTS, symbol=symbol, tips=tips[at].tolist()
            )
        )
    return Drawing("Loads and waits", Axis("Kilometres"), series=series), points


def waits_drawing(run: Run, direction: str, waits: StopWaits) -> Drawing:
    names, tips = short_names(run.directions[direction].stop_names), describe_stops(run, direction, waits)
    rows, axes = np.arange(len(names)), (Axis("Minutes"), Axis(names=names, limits=(-0.7, len(names) - 0.3)))
    if (change := waits.change) is None:
        return Drawing(
            "Mean wait", *axes, [Series("", np.nan_to_num(waits.new), rows, mark=Mark.SPANS, tips=tips)]
        )
    series = [
        Series("", np.where(at, change, 0), rows, colour, Mark.SPANS, tips=tips)
        for _, colour, _, at in waits.marks()
    ]
    return Drawing(
        "Change in waiting" if any(one.x.any() for one in series) else "No change in waiting", *axes, series
    )


def stop_waits(project: Project, run: Run, direction: str, stop: Event) -> StopWaits:
    """The run must have been made from the project as it is."""
    problem = pricing.route_of(project).directions[direction]
    new = simulate(problem, run.trips[direction], stop=stop).by_stop
    today = run.today and simulate(problem, run.today.evaluation.trips[direction], stop=stop).by_stop
    return StopWaits(riders=new.riders, new=new.mean_wait, today=today.mean_wait if today else None)


def riders_carried(run: Run, direction: str) -> dict[tuple[int, int], float]:
    """From each stop to the next on its branch, on all the period's trips together."""
    carried = dict.fromkeys(
        (link for stops in run.topology(direction).branches for link in pairwise(stops.tolist())), 0.0
    )
    for one in run.new.timed_trips:
        if one.in_period and one.direction == direction:
            load = 0.0
            for link in pairwise(run.path(one)):
                load = load if np.isnan(one.times[link[0]]) else one.loads[link[0]]
                carried[link] += load
    return carried


def positions(run: Run, direction: str) -> Floats | None:
    """Stops by latitude and longitude. One without them lies between its neighbours. None for no map."""
    degrees = run.directions[direction].coordinates
    if degrees is None or len(np.unique(degrees[known := ~np.isnan(degrees).any(axis=1)], axis=0)) < 2:
        return None
    points = degrees.copy()
    for stops in run.topology(direction).branches:
        placed = stops[known[stops]] if known[stops].any() else np.flatnonzero(known)
        points[stops] = np.transpose([np.interp(stops, placed, axis) for axis in degrees[placed].T])
    return points


def in_kilometres(roads: Sequence[Floats]) -> list[Floats]:
    """Rows of latitude and longitude become rows of east and north, from the map's corner."""
    latitude, longitude = np.vstack(roads).T
    east = np.unwrap(longitude, period=360) * np.cos(np.radians(latitude.mean()))
    plane = _KILOMETRES_A_DEGREE * np.column_stack([east - east.min(), latitude - latitude.min()])
    return np.split(plane, np.cumsum([len(road) for road in roads[:-1]], dtype=int))


def describe_stops(run: Run, direction: str, waits: StopWaits | None) -> list[str]:
    tips, leaving = [], np.nansum(run.new.evaluation.directions[direction].loads, axis=0)
    for at, (name, carried) in enumerate(zip(run.directions[direction].stop_names, leaving, strict=True)):
        lines = [name, f"{carried:,.0f} riders a day on board on leaving"]
        if waits is not None and not np.isnan(waits.new[at]):
            today = "" if waits.today is None else f" (today {waits.today[at]:.2f})"
            lines.append(f"{waits.riders[at]:,.0f} board here and wait {waits.new[at]:.2f} min{today}")
        tips.append("\n".join(lines))
    return tips
