"""The trips that a project was imported with.

By them an export tells what the planner has changed from what a later feed has, and a trip whose run times
the import made typical from one that the planner has retimed.
"""

import datetime as dt
import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tfs_desktop.files.gtfs.departures import todays
from tfs_desktop.files.gtfs.feed import Feed
from tfs_desktop.files.gtfs.timed_trips import PublishedTrip
from tfs_desktop.project.project import Project

_KEY = "GTFS trips"


class ImportedTrip(NamedTuple):
    id: str
    route: str
    direction: str
    """Its direction_id."""
    published: int
    """The `digest` of its departures in the feed."""
    planned: int
    """That of its departures and arrivals in the project; 0 if it was left out."""


def digest(*times: Sequence[int]) -> int:
    return zlib.crc32(repr([tuple(its) for its in times]).encode())


def with_imported_trips(project: Project, trips: Iterable[PublishedTrip]) -> Project:
    """Today's timetable holds those that were not left out, with their IDs and departures."""
    planned = {(its.id, its.seconds[0]): digest(its.seconds, its.arrivals) for its in todays(project)}
    records = [
        ImportedTrip(
            its.trip.id,
            its.trip.route,
            its.trip.direction,
            digest(its.seconds),
            planned.get((its.trip.id, its.seconds[0]), 0),
        )
        for its in trips
    ]
    return project.with_mapping(_KEY, json.dumps(records, separators=(",", ":")))


def imported_trips(project: Project) -> list[ImportedTrip]:
    """None for a project that was typed in, or imported by an early release."""
    try:
        return [ImportedTrip(*record) for record in json.loads(project.mappings[_KEY])]
    except (ValueError, KeyError, TypeError):
        return []


def came_from(project: Project, feed: Feed) -> bool:
    """For a project without such a list: whether the feed has the name of its own, and is older than it."""
    if not project.source or f"GTFS feed {feed.name}," not in project.notes.get("Line", ""):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(project.source.content)) as archive:
            (created,) = re.findall(r":created\b[^>]*>([^<]+)", archive.read("docProps/core.xml").decode())
        return feed.written_at("trips").replace(microsecond=0) <= dt.datetime.fromisoformat(created)
    except (KeyError, TypeError, ValueError):
        return False
