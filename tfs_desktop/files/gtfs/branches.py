"""One branch of a route with its way back, for a planner who wants to leave the others alone."""

from collections.abc import Mapping

import numpy as np

from solver_core.data.topology import Topology
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.lines import FeedDirection, LineTrip
from tfs_desktop.files.gtfs.stops import Stop, metres

_COUNTERPART_METRES = 300

_Branch = tuple[list[Stop], list[LineTrip]]


def trips_of_branch(lines: Mapping[str, FeedDirection], number: int) -> set[LineTrip]:
    """The branches are those of the direction that has most, and the busiest is number 1."""
    own, *others = sorted(map(_branches, lines.values()), key=len, reverse=True)
    if number > len(own):
        options = [f"  --branch {n}  {s[0].name} to {s[-1].name}" for n, (s, _) in enumerate(own, 1)]
        raise BadFile("\n".join([f"The route has no branch {number}. Choose:", *options]))
    stops, trips = own[number - 1]
    return set(trips).union(*(max(its, key=lambda back: _likeness(stops, back[0]))[1] for its in others))


def _branches(line: FeedDirection) -> list[_Branch]:
    every = np.arange(len(line.stops))
    patterns = [np.where(np.isin(every, its), every, np.nan) for its in {t.positions for t in line.trips}]
    found = [
        ([line.stops[at] for at in every[has]], [t for t in line.trips if has[list(t.positions)].all()])
        for has in Topology([stop.id for stop in line.stops], patterns).has
    ]
    return sorted(found, key=lambda branch: -len(branch[1]))


def _likeness(first: list[Stop], second: list[Stop]) -> float:
    """The share of their stops that have a counterpart in the other."""
    near = np.array([[a.id == b.id or metres(a, b) < _COUNTERPART_METRES for b in second] for a in first])
    return float(near.any(axis=0).sum() + near.any(axis=1).sum()) / sum(near.shape)
