"""A direction stop by stop: where it lies, how many ride there, and how the wait changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from threading import Event

import numpy as np

from solver_core.arrays import Floats
from solver_core.boarding.first_come import simulate
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs import pricing
from tfs_desktop.project.runs.run import Run

_KILOMETRES_A_DEGREE = 111.2


@dataclass(frozen=True, kw_only=True, eq=False)
class StopWaits:
    """By stop, with riders boarding as they come. A wait is NaN where nobody boards."""

    riders: Floats
    new: Floats
    today: Floats | None

    @property
    def change(self) -> Floats | None:
        return None if self.today is None else self.new - self.today


def stop_waits(project: Project, run: Run, direction: str, stop: Event) -> StopWaits:
    """The run must have been made from the project as it is."""
    problem = pricing.route_of(project).directions[direction]
    new = simulate(problem, run.trips[direction], stop=stop).by_stop
    today = run.today and simulate(problem, run.today.evaluation.trips[direction], stop=stop).by_stop
    return StopWaits(riders=new.riders, new=new.mean_wait, today=today.mean_wait if today else None)


def riders_carried(run: Run, direction: str) -> Floats:
    """On leaving each stop, on all the period's trips together."""
    return np.nansum(run.new.evaluation.directions[direction].loads, axis=0)


def positions(run: Run, direction: str) -> Floats | None:
    """Stops by latitude and longitude. One without them lies between its neighbours. None for no map."""
    degrees = run.directions[direction].coordinates
    if degrees is None or len(np.unique(degrees[known := ~np.isnan(degrees).any(axis=1)], axis=0)) < 2:
        return None
    stops = np.arange(len(degrees))
    return np.transpose([np.interp(stops, stops[known], axis) for axis in degrees[known].T])


def in_kilometres(roads: Sequence[Floats]) -> list[Floats]:
    """Rows of latitude and longitude become rows of east and north, from the map's corner."""
    latitude, longitude = np.vstack(roads).T
    east = np.unwrap(longitude, period=360) * np.cos(np.radians(latitude.mean()))
    plane = _KILOMETRES_A_DEGREE * np.column_stack([east - east.min(), latitude - latitude.min()])
    return np.split(plane, np.cumsum([len(road) for road in roads[:-1]], dtype=int))


def describe_stops(run: Run, direction: str, waits: StopWaits | None) -> list[str]:
    tips = []
    for at, (name, carried) in enumerate(
        zip(run.directions[direction].stop_names, riders_carried(run, direction), strict=True)
    ):
        lines = [name, f"{carried:,.0f} riders a day on board on leaving"]
        if waits is not None and not np.isnan(waits.new[at]):
            today = "" if waits.today is None else f" (today {waits.today[at]:.2f})"
            lines.append(f"{waits.riders[at]:,.0f} board here and wait {waits.new[at]:.2f} min{today}")
        tips.append("\n".join(lines))
    return tips
