"""Writes a timetable as a GTFS feed of one route in one direction."""

import csv
import datetime as dt
import io
import math
import re
import zipfile
import zoneinfo
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from solver_core import Trip
from solver_core.arrays import Floats
from solver_core.instance.period import Period
from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.gtfs.calendar import WEEKDAYS
from tfs_desktop.files.gtfs.catalogue import OWN_COLUMNS
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.lines import first_visit
from tfs_desktop.files.saving import write_file
from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.faults import BadProject, Fault
from tfs_desktop.project.problem import to_line, to_problem
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted, format_number, format_time

PLACEHOLDER_URL = "https://example.com"

_LINE_SHEETS = (
    schema.STOPS,
    schema.PATTERNS,
    schema.VEHICLES,
    schema.TIMETABLE,
    schema.RUN_TIMES,
    schema.PATTERN_RULES,
)

Row = dict[str, object]


@dataclass(frozen=True, kw_only=True)
class Publication:
    """What a feed must say and a project does not know."""

    agency: str
    url: str
    time_zone: str
    route: str
    route_type: int
    direction: str
    first_date: dt.date
    last_date: dt.date
    weekdays: tuple[int, ...]
    """Monday is 0."""
    period_only: bool = False
    """Leave out today's trips before and after a run's period."""
    invent_positions: bool = False
    """Lay the stops along a straight line in the ocean, for uses that need only the times."""


def starting_publication(project: Project) -> Publication:
    """From the feed that the project came from, if any; else placeholders."""
    feed, today = FeedDetails.of(project), dt.date.today()
    date = feed.date or today
    return Publication(
        agency=feed.agency or "Transit Agency",
        url=feed.url or PLACEHOLDER_URL,
        time_zone=feed.time_zone or "UTC",
        route=next(iter(feed.route_names), "1"),
        route_type=feed.route_type,
        direction=feed.direction,
        first_date=min(date, today),
        last_date=max(date, today) + dt.timedelta(365),
        weekdays=(date.weekday(),) if feed.date and date.weekday() >= 5 else tuple(range(5)),
    )


def line_faults(project: Project) -> list[Fault]:
    """What keeps the stop times of today's trips from being known."""
    sheets = {sheet.name for sheet in _LINE_SHEETS}
    return [fault for fault in check(project) if fault.blocking and fault.sheet in sheets]


def stops_without_position(project: Project) -> list[str]:
    table = project.table(schema.STOPS)
    unknown = np.isnan(tables.numbers(table, "Latitude") + tables.numbers(table, "Longitude"))
    return [stop for stop in table["Stop ID"][unknown] if stop]


def export_gtfs(project: Project, run: Run | None, publication: Publication, path: Path) -> list[str]:
    """The run's timetable, or with None today's. Returns what was written, and then any warnings."""
    _check(publication)
    if path.suffix.lower() != ".zip":
        raise CannotWrite(f"A feed is a zip file. Give a name that ends in .zip, not {path.name}.")
    if faults := line_faults(project):
        raise BadProject(faults)
    trips = sorted(_timetable(project, run, publication.period_only), key=lambda timed: timed[0])
    if not trips:
        raise CannotWrite("There is no trip to export. Solve first, or fill in today's timetable.")
    feed_ids = [first_visit(stop, project.stop_ids) for stop in project.stop_ids]
    trip_rows, stop_times = _trips(project, trips, feed_ids, publication)
    files = {
        **_about(project, publication),
        "stops": _stops(project, {str(row["stop_id"]) for row in stop_times}, publication.invent_positions),
        "trips": trip_rows,
        "stop_times": stop_times,
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in files.items():
            archive.writestr(f"{name}.txt", _as_csv(rows))
    write_file(path, content.getvalue())
    report = [
        f"Wrote {counted(len(trips), 'trip')} of {f'“{run.name}”' if run else 'today’s timetable'} to "
        f"{path.name}, "
        f"as route {publication.route}, direction {publication.direction}, "
        f"from {publication.first_date} to {publication.last_date}."
    ]
    if publication.url == PLACEHOLDER_URL or publication.time_zone == "UTC":
        report.append("The agency's web address or time zone is a placeholder: give the real one to publish.")
    if publication.invent_positions:
        report.append("The stops' positions are invented: do not publish this feed.")
    return report


def _check(publication: Publication) -> None:
    first, last = publication.first_date, publication.last_date
    days = {(first + dt.timedelta(n)).weekday() for n in range(min(7, (last - first).days + 1))}
    zones = zoneinfo.available_timezones()
    if not publication.agency.strip() or not publication.route.strip():
        raise CannotWrite("A feed needs the agency's name and a route ID. Give both.")
    if not re.fullmatch(r"https?://[\w-]+(\.[\w-]+)+(:\d+)?([/?#]\S*)?", publication.url):
        raise CannotWrite(f"'{publication.url}' is not a web address. Give one that starts with https://.")
    if zones and publication.time_zone not in zones:
        raise CannotWrite(f"'{publication.time_zone}' is not a time zone. Give one such as America/Chicago.")
    if not days.intersection(publication.weekdays):
        raise CannotWrite(
            f"The service would run on no day from {first} to {last}. Change the dates or days."
        )


def _timetable(project: Project, run: Run | None, period_only: bool) -> list[tuple[Trip, Floats]]:
    line, today = to_line(project), reading.todays_trips(project)
    if run is None:
        return [(trip, line.stop_times(trip)) for trip in today]
    if run.stop_ids != project.stop_ids or (run.is_stale(project) and not period_only):
        cure = "Solve again" + (", or export its period only." if run.stop_ids == project.stop_ids else ".")
        raise CannotWrite(f"The project has changed since “{run.name}” was solved. {cure}")
    planned = list(zip(run.evaluation.trips, run.stop_times, strict=True))
    if period_only:
        return planned
    period = Period(to_problem(project))
    outside = Counter(trip for trip in today if not period.contains(trip)) - Counter(run.evaluation.trips)
    return planned + [(trip, line.stop_times(trip)) for trip in outside.elements()]


def _about(project: Project, publication: Publication) -> dict[str, list[Row]]:
    first, last = (f"{date:%Y%m%d}" for date in (publication.first_date, publication.last_date))
    days = {day: int(number in publication.weekdays) for number, day in enumerate(WEEKDAYS)}
    short_name, _, long_name = (project.setting(schema.LINE) or "").partition(": ")
    if not long_name or len(short_name) > 12:
        short_name, long_name = (
            "",
            long_name or short_name or " to ".join(project.stop_names[:: len(project.stop_names) - 1]),
        )
    agency: Row = {"agency_name": publication.agency, "agency_url": publication.url}
    route: Row = {
        "route_short_name": short_name,
        "route_long_name": long_name,
        "route_type": publication.route_type,
    }
    return {
        "agency": [{"agency_id": 1, **agency, "agency_timezone": publication.time_zone}],
        "routes": [{"route_id": publication.route, "agency_id": 1, **route}],
        "calendar": [{"service_id": 1, **days, "start_date": first, "end_date": last}],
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


def _stops(project: Project, served: set[str], invent: bool) -> list[Row]:
    if not invent and (missing := [stop for stop in stops_without_position(project) if stop in served]):
        raise CannotWrite(
            "GTFS needs every stop's latitude and longitude, and Stops lacks them for "
            f"{', '.join(missing[:5])}"
            f"{f' and {len(missing) - 5} more' * (len(missing) > 5)}. Fill them in, or, if only the "
            "times matter, "
            "have positions invented (--invent-positions)."
        )
    return [
        {
            "stop_id": stop["Stop ID"],
            "stop_code": stop["Code"],
            "stop_name": stop["Name"] or stop["Stop ID"],
            "stop_desc": "The position is invented" if invent else "",
            "stop_lat": format_number(-30 if invent else stop["Latitude"]),
            "stop_lon": format_number(round(-20 + 0.002 * at, 3) if invent else stop["Longitude"]),
        }
        for at, stop in enumerate(project.table(schema.STOPS).to_dict("records"))
        if stop["Stop ID"] in served
    ]


def _trips(
    project: Project, trips: list[tuple[Trip, Floats]], stop_ids: list[str], publication: Publication
) -> tuple[list[Row], list[Row]]:
    sizes = {row["Vehicle"]: row for row in project.table(schema.VEHICLES).to_dict("records")}
    names = {
        Trip(row["Departure"], row["Pattern"], row["Vehicle"]): row["Trip name"]
        for row in project.table(schema.TIMETABLE).to_dict("records")
    }
    trip_rows: list[Row] = []
    stop_times: list[Row] = []
    for number, (trip, times) in enumerate(trips, 1):
        served = np.flatnonzero(~np.isnan(times))
        size = (sizes.get(trip.vehicle, {}).get(column, math.nan) for column in ("Seats", "Capacity"))
        trip_rows.append(
            {
                "route_id": publication.route,
                "service_id": 1,
                "trip_id": f"T{number}",
                "trip_short_name": names.get(trip, ""),
                "trip_headsign": project.stop_names[served[-1]],
                "direction_id": publication.direction,
                **dict(
                    zip(OWN_COLUMNS, (trip.pattern, trip.vehicle, *map(format_number, size), ""), strict=True)
                ),
            }
        )
        stop_times += [
            {"trip_id": f"T{number}", "stop_id": stop_ids[stop], "stop_sequence": stop + 1}
            | dict.fromkeys(("arrival_time", "departure_time"), format_time(times[stop], seconds=True))
            for stop in served
        ]
    return trip_rows, stop_times


def _as_csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    columns = [column for column in rows[0] if any(row[column] != "" for row in rows)]
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(
        [re.sub(r"[\r\n\t]+", " ", str(row[column])).strip() for column in columns] for row in rows
    )
    return text.getvalue()
