"""The roads between stops, from a feed's shapes.txt. A project keeps them for its map."""

import itertools
import json
import math
from array import array
from collections import Counter
from collections.abc import Container, Iterable, Sequence

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.feed import Feed
from tfs_desktop.files.gtfs.lines import FeedDirection
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.project import Project

Roads = dict[tuple[str, str], Floats]
"""By the IDs of two consecutive stops: the bends between them, as rows of latitude and longitude."""

_KEY = "GTFS shapes"
_METRES_PER_DEGREE = 111_200
_OFF_THE_ROAD_METRES = 250
_PRECISION_METRES = 8


class Shapes:
    """They only serve the map, so nothing that is wrong with them stops an import."""

    def __init__(self, feed: Feed, wanted: Container[str], progress: Report | None = None) -> None:
        self._points: dict[str, array[float]] = {}
        self.notes: list[str] = []
        columns = ("shape_id", "shape_pt_sequence", "shape_pt_lat", "shape_pt_lon")
        try:
            for _, (shape, *cells) in feed.rows("shapes", columns, only=wanted, progress=progress):
                self._points.setdefault(shape, array("d")).extend(map(_number, cells))
        except BadFile as problem:
            self._points = {}
            self.notes.append(f"The map will join the stops by straight lines, because {problem}")

    def roads(self, line: FeedDirection) -> Roads:
        """Between the stops that any trip serves in a row, from the commonest shape that passes both."""
        roads: Roads = {}
        for (shape, positions), _ in Counter((t.trip.shape, t.positions) for t in line.trips).most_common():
            stops = [s for at in positions if not math.isnan((s := line.stops[at]).latitude + s.longitude)]
            links = list(itertools.pairwise(stop.id for stop in stops))
            if set(links) - set(roads) and len(points := self._shape(shape)) > 1:
                cut = _cut(points, np.array([(stop.latitude, stop.longitude) for stop in stops]))
                roads = {
                    link: road for link, road in zip(links, cut, strict=True) if road is not None
                } | roads
        return roads

    def _shape(self, shape: str) -> Floats:
        rows = np.array(self._points.get(shape, ())).reshape(-1, 3)
        rows = rows[(np.abs(rows) <= (math.inf, 90, 180)).all(axis=1)]
        return rows[np.argsort(rows[:, 0], kind="stable"), 1:]


def with_roads(project: Project, roads: Roads) -> Project:
    bent = [[*link, road.round(5).tolist()] for link, road in roads.items() if len(road)]
    return project.with_mapping(_KEY, json.dumps(bent, separators=(",", ":")))


def route_path(project: Project, stop_ids: Sequence[str], positions: Floats) -> list[Floats]:
    """From each of a direction's stops to the next: along the feed's shape, or else straight.

    `positions` and each path are rows of latitude and longitude. A path includes its two stops.
    """
    try:
        saved = json.loads(project.mappings.get(_KEY, "[]"))
        roads = {(start, end): np.array(bends, dtype=float).reshape(-1, 2) for start, end, bends in saved}
    except (ValueError, TypeError):
        roads = {}
    return [
        np.vstack([positions[at], *roads.get(link, ()), positions[at + 1]])
        for at, link in enumerate(itertools.pairwise(stop_ids))
    ]


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _cut(shape: Floats, stops: Floats) -> Iterable[Floats | None]:
    """The shape's bends from each stop to the next; None where it does not pass both."""
    scale = _METRES_PER_DEGREE * np.array([1, math.cos(math.radians(stops[0, 0]))])
    # Some feeds give both directions one shape.
    fits = [(*_passing(way * scale, stops * scale), way) for way in (shape, shape[::-1])]
    segments, away, shape = min(fits, key=lambda fit: fit[1].sum())
    for at in range(len(stops) - 1):
        road = np.vstack([stops[at], shape[segments[at] + 1 : segments[at + 1] + 1], stops[at + 1]])
        yield road[_bends(road * scale)] if away[at : at + 2].max() <= _OFF_THE_ROAD_METRES else None


def _passing(shape: Floats, stops: Floats) -> tuple[list[int], Floats]:
    """The shape's segment at each stop, and how far off it is: the nearest fit that keeps their order."""
    totals = np.array([_distances(stop, shape[:-1], shape[1:]) for stop in stops])
    for at in range(1, len(stops)):
        totals[at] += np.minimum.accumulate(totals[at - 1])
    segments = [len(shape) - 2]
    for row in totals[::-1]:
        segments.append(int(row[: segments[-1] + 1].argmin()))
    segments = segments[:0:-1]
    return segments, _distances(stops, shape[segments], shape[1:][segments])


def _distances(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """From points to segments, broadcast."""
    step, offset = ends - starts, points - starts
    share = ((offset * step).sum(axis=-1) / (step**2).sum(axis=-1).clip(1e-9)).clip(0, 1)
    return np.linalg.norm(offset - share[..., None] * step, axis=-1)


def _bends(road: Floats) -> list[int]:
    """The inner points that Douglas and Peucker's simplification keeps."""
    kept, spans = [], [(0, len(road) - 1)]
    while spans:
        first, last = spans.pop()
        away = _distances(road[first + 1 : last], road[first], road[last])
        if away.size and away.max() > _PRECISION_METRES:
            kept.append(middle := first + 1 + int(away.argmax()))
            spans += [(first, middle), (middle, last)]
    return sorted(kept)
