"""Writes a timetable as a GTFS feed of its own, with just the project's routes."""

import csv
import datetime as dt
import io
import math
import re
import zipfile
import zoneinfo
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.gtfs.calendar import WEEKDAYS
from tfs_desktop.files.gtfs.catalogue import OWN_COLUMNS
from tfs_desktop.files.gtfs.departures import (
    Departure,
    Names,
    NewTimetable,
    Row,
    clock,
    direction_ids,
    feed_stop_ids,
    split_block,
    weekdays_like,
)
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.imported_trips import imported_trips
from tfs_desktop.files.saving import write_file
from tfs_desktop.project import schema, tables
from tfs_desktop.project.matching import Identity, match
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_number, listed

_LAST_START = dt.date.max - dt.timedelta(365)
_NO_PLACES = {"Factory", "localtime", "posixrules", "ROC", "EST", "MST", "HST"}
"""Names in the time zone database that stand for no place, or that the readers of feeds do not know."""


@dataclass(frozen=True, kw_only=True)
class Publication:
    """What a feed must say and a project does not know."""

    agency: str
    url: str
    time_zone: str
    route: str
    """The route_id. Blank if each trip goes to the route of the feed that its pattern came from."""
    route_type: int
    direction: str
    """The direction_id of the first direction. A second gets the other."""
    first_date: dt.date
    last_date: dt.date
    weekdays: tuple[int, ...]
    """Monday is 0."""
    invent_positions: bool = False
    """Lay the stops along a straight line in the ocean, for uses that need only the times."""


def starting_publication(project: Project, first_date: dt.date | None = None) -> Publication:
    """From the feed that the project came from, if any."""
    feed, today = FeedDetails.of(project), dt.date.today()
    date = feed.date or today
    return Publication(
        agency=feed.agency,
        url=feed.url,
        time_zone=feed.time_zone,
        route="" if len(_imported_routes(project)) > 1 else next(iter(feed.routes), "1"),
        route_type=feed.route_type,
        direction=direction_ids(project)[project.directions[0]],
        first_date=first_date or min(date, today),
        last_date=max(date, today, min(first_date or today, _LAST_START)) + dt.timedelta(365),
        weekdays=weekdays_like(date) if feed.date else tuple(range(5)),
    )


def time_zones() -> list[str]:
    return sorted(zoneinfo.available_timezones() - _NO_PLACES)


def stops_without_position(project: Project) -> list[str]:
    table = project.table(schema.STOPS)
    unknown = np.isnan(tables.numbers(table, "Latitude") + tables.numbers(table, "Longitude"))
    return [stop for stop in dict.fromkeys(table["Stop ID"][unknown]) if stop]


def export_gtfs(timetable: NewTimetable, publication: Publication, path: Path) -> list[str]:
    """Returns what was written, and then any warnings."""
    project, trips = timetable.project, timetable.trips
    if publication.invent_positions:  # Such a feed is never published, so its agency may be invented too.
        publication = replace(
            publication,
            agency=publication.agency or "Transit Agency",
            url=publication.url or "https://example.com",
            time_zone=publication.time_zone or "UTC",
        )
    _check(project, publication)
    check_zip_name(path)
    trip_rows, stop_times = _trips(timetable, publication)
    routes = sorted({row["route_id"] for row in trip_rows})
    served = {row["stop_id"] for row in stop_times}
    files = {
        **_about(project, publication, routes),
        "stops": stop_rows(project, served, invent=publication.invent_positions),
        "trips": trip_rows,
        "stop_times": stop_times,
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in files.items():
            archive.writestr(f"{name}.txt", _as_csv(rows))
    write_file(path, content.getvalue())
    way = "both directions" if len(project.directions) > 1 else f"direction {publication.direction}"
    report = [
        f"Wrote {counted(len(trips), 'trip')} of {timetable.title} to {path.name}, "
        f"as route {', '.join(routes)}, {way}, from {publication.first_date} to {publication.last_date}."
    ]
    blocks = zip(trips, trip_rows, strict=True)
    if split := sorted({trip.block for trip, row in blocks if row["block_id"] != trip.block}):
        report.append(f"Block {listed(split)} has trips that overlap, and was split.")
    if publication.invent_positions:
        report.append("The stops' positions are invented: do not publish this feed.")
    return report


def check_zip_name(path: Path) -> None:
    if path.suffix.lower() != ".zip":
        raise CannotWrite(f"A feed is a zip file. Give a name that ends in .zip, not {path.name}.")


def _imported_routes(project: Project) -> set[str]:
    return {trip.route for trip in imported_trips(project) if trip.planned}


def _check(project: Project, publication: Publication) -> None:
    first, last = publication.first_date, publication.last_date
    days = {(first + dt.timedelta(n)).weekday() for n in range(min(7, (last - first).days + 1))}
    zones = time_zones()
    needed = {
        "the agency's name (--agency)": publication.agency.strip(),
        "its web address (--url)": publication.url,
        "its time zone (--time-zone)": publication.time_zone,
        "a route ID (--route)": publication.route.strip() or _imported_routes(project),
    }
    if lacking := [what for what, given in needed.items() if not given]:
        raise CannotWrite(f"A feed needs what this project does not say. Give {listed(lacking)}.")
    if not re.fullmatch(r"https?://[\w-]+(\.[\w-]+)+(:\d+)?([/?#]\S*)?", publication.url):
        raise CannotWrite(f"'{publication.url}' is not a web address. Give one that starts with https://.")
    if zones and publication.time_zone not in zones:
        raise CannotWrite(f"'{publication.time_zone}' is not a time zone. Give one such as America/Chicago.")
    if not days.intersection(publication.weekdays):
        raise CannotWrite(
            f"The service would run on no day from {first} to {last}. Change the dates or days."
        )


def _about(project: Project, publication: Publication, routes: Sequence[str]) -> dict[str, list[Row]]:
    first, last = (f"{date:%Y%m%d}" for date in (publication.first_date, publication.last_date))
    days = {day: str(int(number in publication.weekdays)) for number, day in enumerate(WEEKDAYS)}
    short_name, _, long_name = (project.setting(schema.LINE) or "").partition(": ")
    if not long_name or len(short_name) > 12:
        names = project.direction(project.directions[0]).stop_names
        short_name, long_name = "", long_name or short_name or f"{names[0]} to {names[-1]}"
    agency: Row = {"agency_name": publication.agency, "agency_url": publication.url}
    route: Row = {"agency_id": "1", "route_long_name": long_name, "route_type": str(publication.route_type)}
    imported = FeedDetails.of(project).route_names
    short_names = {} if publication.route else dict(zip(imported[::2], imported[1::2], strict=False))
    return {
        "agency": [{"agency_id": "1", **agency, "agency_timezone": publication.time_zone}],
        "routes": [
            {"route_id": key, "route_short_name": short_names.get(key, short_name), **route} for key in routes
        ],
        "calendar": [{"service_id": "1", **days, "start_date": first, "end_date": last}],
        "feed_info": [
            {
                "feed_publisher_name": publication.agency,
                "feed_publisher_url": publication.url,
                "feed_contact_url": publication.url,
                "feed_lang": "und",
                "feed_start_date": first,
                "feed_end_date": last,
                "feed_version": dt.datetime.now().isoformat(timespec="seconds"),
            }
        ],
    }


def stop_rows(project: Project, wanted: Collection[str], *, invent: bool = False) -> list[Row]:
    """For stops.txt. `wanted` are GTFS's IDs."""
    stops: dict[str, dict[Any, Any]] = {}
    for line in map(project.direction, project.directions):
        listing = {row["Stop ID"]: row for row in line.table(schema.STOPS).to_dict("records")}
        for key, stop in zip(feed_stop_ids(line), line.stop_ids, strict=True):
            if key in wanted:
                stops.setdefault(key, listing[stop])
    missing = [key for key, stop in stops.items() if math.isnan(stop["Latitude"] + stop["Longitude"])]
    if missing and not invent:
        raise CannotWrite(
            f"GTFS needs every stop's latitude and longitude, and Stops lacks them for {listed(missing)}. "
            "Fill them in. If only the times matter, a feed of its own can invent them (--invent-positions)."
        )
    return [
        {
            "stop_id": key,
            "stop_code": stop["Code"],
            "stop_name": stop["Name"] or key,
            "stop_desc": "The position is invented" if invent else "",
            "stop_lat": format_number(-30 if invent else stop["Latitude"]),
            "stop_lon": format_number(round(-20 + 0.002 * at, 3) if invent else stop["Longitude"]),
        }
        for at, (key, stop) in enumerate(stops.items())
    ]


def _trips(timetable: NewTimetable, publication: Publication) -> tuple[list[Row], list[Row]]:
    project, trips = timetable.project, timetable.trips
    sizes = {row["Vehicle"]: row for row in project.table(schema.VEHICLES).to_dict("records")}
    lines = {name: project.direction(name) for name in project.directions}
    stop_ids = {name: feed_stop_ids(line) for name, line in lines.items()}
    timepoints = {name: _timepoints(line) for name, line in lines.items()}
    ways = direction_ids(project, publication.direction)
    blocks, routes = _blocks(trips), {} if publication.route else _routes(timetable)
    trip_rows: list[Row] = []
    stop_times: list[Row] = []
    for trip, (trip_id, name) in zip(trips, _labels(timetable), strict=True):
        route, way = routes.get((trip.direction, trip.trip.pattern), (publication.route, ""))
        size = (sizes.get(trip.trip.vehicle, {}).get(column, math.nan) for column in ("Seats", "Capacity"))
        own = trip.trip.pattern, trip.trip.vehicle, *map(format_number, size), trip.direction
        trip_rows.append(
            {
                "route_id": route,
                "service_id": "1",
                "trip_id": trip_id,
                "trip_short_name": name,
                "trip_headsign": lines[trip.direction].stop_names[trip.stops[-1]],
                "direction_id": way or ways[trip.direction],
                "block_id": blocks.get(trip, ""),
                **dict(zip(OWN_COLUMNS, own, strict=True)),
            }
        )
        marked = timepoints[trip.direction]
        stop_times += [
            {
                "trip_id": trip_id,
                "stop_id": stop_ids[trip.direction][stop],
                "stop_sequence": str(stop + 1),
                "arrival_time": clock(arrival),
                "departure_time": clock(departure),
                "pickup_type": "1" * (stop in trip.no_pickup),
                "drop_off_type": "1" * (stop in trip.no_drop_off),
                "timepoint": str(int(stop in marked)) if marked else "",
            }
            for stop, arrival, departure in zip(trip.stops, trip.arrivals, trip.seconds, strict=True)
        ]
    return trip_rows, stop_times


def _blocks(trips: Sequence[Departure]) -> dict[Departure, str]:
    """Each is split wherever a trip leaves before the last has arrived."""
    named = dict.fromkeys(trip.block for trip in trips if trip.block)
    names, blocks = Names(named), dict[Departure, str]()
    for block in named:
        own = [trip for trip in trips if trip.block == block]
        for at, vehicle in enumerate(split_block(own, lambda a, b: a.seconds[-1] <= b.seconds[0])):
            blocks |= dict.fromkeys(vehicle, names.new(block) if at else block)
    return blocks


def _routes(timetable: NewTimetable) -> dict[tuple[str, str], tuple[str, str]]:
    """For each pattern, the route_id and direction_id of its imported trips, or of those most alike."""
    imported = {trip.id: (trip.route, trip.direction) for trip in imported_trips(timetable.project)}
    known = [trip for trip in timetable.today if trip.id in imported]

    def route(trip: Departure) -> tuple[str, str]:
        own = [its for its in known if its.direction == trip.direction]
        same = Counter(imported[its.id] for its in own if its.trip.pattern == trip.trip.pattern)
        nearest = min(own, key=lambda its: len(set(its.stops) ^ set(trip.stops)), default=None)
        fallback = imported[nearest.id] if nearest else (min(imported.values())[0], "")
        return max(same, key=same.__getitem__, default=fallback)

    patterns = {(trip.direction, trip.trip.pattern): trip for trip in timetable.trips}
    return {pattern: route(trip) for pattern, trip in patterns.items()}


def _timepoints(line: Project) -> set[int]:
    table = line.table(schema.STOPS)
    marked = {stop for stop, flag in zip(table["Stop ID"], table["Timepoint"], strict=True) if flag is True}
    return {at for at, stop in enumerate(line.stop_ids) if stop in marked}


def _labels(timetable: NewTimetable) -> list[tuple[str, str]]:
    """The ID and number of each: those of today's trip where it is that one, moved or not."""
    today, trips = timetable.today, timetable.trips
    old, new = (
        [Identity((trip.direction, trip.trip.pattern), trip.seconds[0], trip.id) for trip in its]
        for its in (today, trips)
    )
    was = {at: today[same] for at, same in match(old, new).items()}
    uses = Counter(trip.id for trip in today)
    names = Names([trip_id for trip_id, count in uses.items() if count == 1])
    return [
        (same.id if same.id and uses[same.id] == 1 else names.new(f"T{at + 1}"), same.name)
        if (same := was.get(at))
        else (names.new(f"T{at + 1}"), "")
        for at in range(len(trips))
    ]


def _as_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    columns = [column for column in rows[0] if any(row[column] != "" for row in rows)]
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows([re.sub(r"[\r\n\t]+", " ", row[column]).strip() for column in columns] for row in rows)
    return text.getvalue()
