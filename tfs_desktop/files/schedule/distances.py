"""How long a route is, along its feed's shapes or else from stop to stop."""

from itertools import pairwise

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.gtfs.shapes import route_path
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.plots.route_map import in_kilometres, positions
from tfs_desktop.reports.schedule.costs import Distances


def roads_of(project: Project, run: Run, name: str) -> dict[tuple[int, int], Floats]:
    """From each stop to the next on its branch, as rows of latitude and longitude. Empty without a map."""
    if (points := positions(run, name)) is None:
        return {}
    ids = run.directions[name].stop_ids
    roads: dict[tuple[int, int], Floats] = {}
    for stops in run.topology(name).branches:
        path = route_path(project, [ids[stop] for stop in stops], points[stops])
        roads |= dict(zip(pairwise(stops.tolist()), path, strict=True))
    return roads


def measure(project: Project, run: Run) -> Distances:
    links, bent = {}, []
    for name, direction in run.directions.items():
        roads, ends = roads_of(project, run, name), [stops[[0, -1]] for stops in run.topology(name).branches]
        # A stop without coordinates can be put between its neighbours, unless it ends a branch.
        if (
            roads
            and direction.coordinates is not None
            and not np.isnan(direction.coordinates[np.array(ends)]).any()
        ):
            lengths = (
                np.linalg.norm(np.diff(road, axis=0), axis=1).sum()
                for road in in_kilometres([*roads.values()])
            )
            links[name] = dict(zip(roads, map(float, lengths), strict=True))
            bent.append(any(len(road) > 2 for road in roads.values()))
    return Distances(links, follow_roads=all(bent))
