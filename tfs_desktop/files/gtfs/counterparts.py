"""Finds a project's directions and stops in a feed, which may be a later one than it came from."""

import itertools
from dataclasses import dataclass

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs import ordering
from tfs_desktop.files.gtfs.departures import feed_stop_ids, other_way
from tfs_desktop.files.gtfs.lines import FeedDirection, first_visit
from tfs_desktop.files.gtfs.reading import FeedLine
from tfs_desktop.files.gtfs.retiming import OldTrip
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project


@dataclass(frozen=True, eq=False)
class Counterpart:
    direction_id: str
    stop_ids: list[str]
    """The feed's, for each of the direction's stops."""
    trips: list[OldTrip]


def find_counterparts(project: Project, line: FeedLine) -> dict[str, Counterpart]:
    """By the project's direction. One that the feed lacks has no trips there."""
    names, branches = project.directions, line.directions
    options = [
        {
            name: (way, branches[way], fit)
            for name, way in zip(names, ways, strict=False)
            if way in branches and len(fit := _positions(project.direction(name), branches[way])) > 1
        }
        for ways in itertools.permutations("01")
    ]
    best = max(options, key=lambda its: sum(len(fit) + len(fit) / len(b.stops) for _, b, fit in its.values()))
    if not best:
        raise BadFile(
            f"Route {', '.join(route.id for route in line.routes)} of {line.catalogue.feed.name} does not "
            "serve this project's stops. Choose the feed and the route that it was imported from."
        )
    found = {}
    for name in names:
        stop_ids = feed_stop_ids(project.direction(name))
        if name not in best:
            found[name] = Counterpart(other_way(next(iter(best.values()))[0]), stop_ids, [])
            continue
        way, branch, positions = best[name]
        ids = [stop.id for stop in branch.stops]
        for theirs, ours in positions.items():
            stop_ids[ours] = first_visit(ids[theirs], ids)
        trips = [OldTrip(trip, name, positions) for trip in branch.trips]
        found[name] = Counterpart(way, stop_ids, trips)
    return found


def _positions(line: Project, branch: FeedDirection) -> dict[int, int]:
    """From the branch's stops to the line's, by ID or else by station or other platform."""
    ids = [stop.id for stop in branch.stops]
    theirs = [first_visit(stop, ids) for stop in ids]
    meant = {
        alias: key
        for key, stop in zip(theirs, branch.stops, strict=True)
        for alias in stop.station.split("; ")
    }
    meant |= {key: key for key in theirs}
    table = line.table(schema.STOPS)
    stations = dict(zip(table["Stop ID"], table["Station"], strict=True))
    ours = []
    for stop, key in zip(line.stop_ids, feed_stop_ids(line), strict=True):
        aliases = filter(None, (key, *map(str.strip, stations[stop].split(";"))))
        ours.append(next((meant[alias] for alias in aliases if alias in meant), key))
    return dict(ordering.common(theirs, ours))
