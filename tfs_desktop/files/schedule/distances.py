"""How long a route is, along its feed's shapes or else from stop to stop."""

import numpy as np

from tfs_desktop.files.gtfs.shapes import route_path
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports.plots.route_map import in_kilometres, positions
from tfs_desktop.reports.schedule.costs import Distances


def measure(project: Project, run: Run) -> Distances:
    along, bent = {}, []
    for name, direction in run.directions.items():
        points = positions(run, name)
        # A stop without coordinates can be put between its neighbours, unless it ends the line.
        if points is None or direction.coordinates is None or np.isnan(direction.coordinates[[0, -1]]).any():
            continue
        roads = in_kilometres(route_path(project, direction.stop_ids, points))
        along[name] = np.cumsum([0, *(np.linalg.norm(np.diff(road, axis=0), axis=1).sum() for road in roads)])
        bent.append(any(len(road) > 2 for road in roads))
    return Distances(along, follow_roads=all(bent))
