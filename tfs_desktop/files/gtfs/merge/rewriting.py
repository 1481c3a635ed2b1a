"""Copies a feed with some tables edited. A file without changes is copied byte for byte."""

import codecs
import contextlib
import csv
import io
import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import TypeAlias

from tfs_desktop.files.gtfs.departures import Row
from tfs_desktop.files.gtfs.feed import Feed, FeedTable
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.values import parse_text

TableEdit: TypeAlias = Callable[[FeedTable], Iterable[Sequence[str]]]
"""Gives the table's new header, and then its new rows."""

_COMPRESSION = 4
"""On stop times, several times as fast as zlib's default, and about as small."""
_STANDARD = """
    agency areas attributions booking_rules calendar calendar_dates fare_attributes fare_leg_join_rules
    fare_leg_rules fare_media fare_products fare_rules fare_transfer_rules feed_info frequencies levels
    location_group_stops location_groups locations.geojson networks pathways rider_categories route_networks
    routes shapes stop_areas stop_times stops timeframes transfers translations trips
"""
_EXTENSIONS = """
    agency_jp calendar_attributes checkpoints directions facilities facilities_properties
    fare_rider_categories farezone_attributes lines linked_datasets multi_route_trips office_jp pattern_jp
    realtime_routes realtime_stops realtime_trips route_attributes route_patterns routes_jp stop_attributes
    ticketing_deep_links ticketing_identifiers timepoints timetable_notes timetable_notes_references
    timetable_pages timetable_stop_order timetables trips_properties trips_properties_definitions
"""
_FEED_FILES = {*_STANDARD.split(), *_EXTENSIONS.split()}
_TIMETABLE = (
    "agency",
    "routes",
    "stops",
    "stop_times",
    "calendar",
    "calendar_dates",
    "frequencies",
    "shapes",
)
"""Read even if saved as .csv. Another such file, say transfers.csv, may be a planner's counts."""
_RECORDS = """
    board_alight ride_feed_info rider_trip ridership trip_capacity
    devices fare_transactions operators passenger_events station_activities stop_visits train_cars
    trips_performed vehicle_locations vehicle_train_cars vehicles
"""
"""Of riders and vehicles, by GTFS-ride and TIDES. They are kept beside a feed, but are not for the public."""
_KEYS = {"stops": "stop_id", "calendar": "service_id", "calendar_dates": "service_id"} | dict.fromkeys(
    ("trips", "stop_times", "frequencies"), "trip_id"
)
"""By which a table's header is found."""


def own_files(feed: Feed) -> list[str]:
    """Those that may be published. Anything may lie in a folder; an agency's zip may have further tables."""

    def suffix(file: str) -> str:
        return PurePosixPath(feed.files[file].name).suffix.lower()

    def is_own(file: str) -> bool:
        if file in _FEED_FILES:
            return file in _TIMETABLE or suffix(file) in (".txt", ".geojson", suffix("trips"))
        return suffix(file) == ".txt" and not feed.path.is_dir() and file not in _RECORDS.split()

    return list(filter(is_own, feed.files))


def file_name(feed: Feed, file: str) -> str:
    return PurePosixPath(feed.files[file].name.replace("\\", "/")).name


def columns_of(table: FeedTable) -> list[str]:
    return [parse_text(column).lower().replace(" ", "_") for column in table.header]


def numbered_rows(feed: Feed, file: str, wanted: Iterable[str] = ()) -> Iterator[tuple[int, Row]]:
    """With their cells as they stand, since an ID must be written as it was read.

    There are none if `wanted` names columns and the table has none of those.
    """
    if feed.has(file):
        with feed.table(file, _key(file)) as table:
            columns, wanted = columns_of(table), set(wanted)
            if not wanted or wanted.intersection(columns):
                for number, row in table.rows:
                    if row:
                        yield number, dict(zip(columns, row, strict=False))


@dataclass(frozen=True, eq=False)
class RowEdit:
    replaced: dict[int, list[Row]] = field(default_factory=dict)
    """What takes the place of a row, by its number."""
    added: list[Row] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.replaced or self.added)

    def __call__(self, table: FeedTable) -> Iterator[Sequence[str]]:
        columns = columns_of(table)
        written = (row for rows in (*self.replaced.values(), self.added) for row in rows)
        more = list({column: 0 for row in written for column in row if row[column] and column not in columns})
        columns += more
        yield [*table.header, *more]
        for number, row in table.rows:
            if number in self.replaced:
                yield from ([its.get(column, "") for column in columns] for its in self.replaced[number])
            elif row:
                yield padded(row, len(columns))
        yield from ([row.get(column, "") for column in columns] for row in self.added)


def padded(row: list[str], width: int) -> list[str]:
    return row if len(row) >= width else row + [""] * (width - len(row))


def rewritten(feed: Feed, edits: Mapping[str, TableEdit], progress: Report | None = None) -> bytes:
    """A zip file of the feed's own files. `edits` are by table, and may name one that the feed lacks."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION) as archive:
        own = own_files(feed)
        for file in dict.fromkeys([*own, *edits]):
            name = f"{file}.txt" if file in _FEED_FILES and "." not in file else file_name(feed, file)
            is_huge = file in own and feed.files[file].size > zipfile.ZIP64_LIMIT / 4
            with archive.open(name, "w", force_zip64=is_huge) as out:
                if file not in edits:
                    with feed.open(file) as source:
                        shutil.copyfileobj(source, out)
                    continue
                blank = contextlib.nullcontext(FeedTable("utf-8", ",", [], iter(())))
                with (
                    feed.table(file, _key(file), progress) if file in own else blank as table,
                    io.BufferedWriter(out) as buffer,
                ):
                    text = codecs.getwriter(table.encoding)(buffer, "replace")
                    csv.writer(text, delimiter=table.separator or ",").writerows(edits[file](table))
    return content.getvalue()


def _key(file: str) -> tuple[str, ...]:
    return (_KEYS[file],) if file in _KEYS else ()
