"""Copies a feed with some rows taken out and others added. A file without changes is copied byte for byte."""

import contextlib
import csv
import io
import shutil
import zipfile
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import IO

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.feed import Feed, FeedTable, cell_at
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.values import parse_text

Row = dict[str, str]
"""By column, in lower case."""

_TRIP_COLUMNS = ("trip_id", "from_trip_id", "to_trip_id")


@dataclass(frozen=True, kw_only=True)
class Edit:
    dropped: Container[str] = ()
    """A row goes if it names one of these trips."""
    added: Sequence[Row] = field(default_factory=list)


def rows_of_trips(
    feed: Feed, table: str, trips: Container[str], progress: Report | None = None
) -> Iterator[Row]:
    """The rows that name one of these trips, with every column."""
    with feed.table(table, _required(table), progress) as opened:
        names, columns = _names_a_trip(table, opened, trips), _columns(opened)
        for _, row in opened.rows:
            if names(row):
                yield {column: cell_at(row, at) for at, column in enumerate(columns)}


def tables_naming_trips(feed: Feed) -> list[str]:
    """Also those that are no part of GTFS, such as counts of riders."""
    found = []
    for table, member in feed.files.items():
        if member.name.lower().endswith((".txt", ".csv")):
            with contextlib.suppress(BadFile), feed.table(table, _required(table)) as opened:
                if table == "translations" or any(opened.place(column) >= 0 for column in _TRIP_COLUMNS):
                    found.append(table)
    return found


def rewritten(feed: Feed, edits: Mapping[str, Edit], progress: Report | None = None) -> bytes:
    """A zip file. `edits` are by table, and may name one that the feed lacks."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in dict.fromkeys([*feed.files, *edits]):
            member = feed.files.get(file)
            name = PurePosixPath(member.name.replace("\\", "/")).name if member else f"{file}.txt"
            is_huge = member is not None and member.size > zipfile.ZIP64_LIMIT / 2
            with archive.open(name, "w", force_zip64=is_huge) as out:
                if file not in edits:
                    with feed.open(file) as source:
                        shutil.copyfileobj(source, out)
                elif member:
                    with feed.table(file, _required(file), progress) as opened:
                        _write(file, opened, edits[file], out)
                else:
                    _write(file, FeedTable("utf-8", ",", [], iter(())), edits[file], out)
    return content.getvalue()


def _write(name: str, table: FeedTable, edit: Edit, out: IO[bytes]) -> None:
    columns = _columns(table)
    used = dict.fromkeys(column for row in edit.added for column, cell in row.items() if cell)
    more = [column for column in used if column not in columns]
    goes = _names_a_trip(name, table, edit.dropped)
    with io.TextIOWrapper(out, table.encoding, errors="replace", newline="") as text:
        writer = csv.writer(text, delimiter=table.separator or ",")
        writer.writerow([*table.header, *more])
        for _, row in table.rows:
            if row and not goes(row):
                writer.writerow(row + [""] * (len(columns) + len(more) - len(row)) if more else row)
        writer.writerows([row.get(column, "") for column in (*columns, *more)] for row in edit.added)


def _required(table: str) -> tuple[str, ...]:
    """By which the header is found."""
    if table in ("trips", "stop_times", "frequencies"):
        return ("trip_id",)
    return {"stops": ("stop_id",), "calendar": ("service_id",), "calendar_dates": ("service_id",)}.get(
        table, ()
    )


def _columns(table: FeedTable) -> list[str]:
    return [parse_text(column).lower().replace(" ", "_") for column in table.header]


def _names_a_trip(name: str, table: FeedTable, trips: Container[str]) -> Callable[[list[str]], bool]:
    if name == "translations":
        kind, record = table.place("table_name"), table.place("record_id")
        return lambda row: cell_at(row, kind) in ("trips", "stop_times") and cell_at(row, record) in trips
    places = [at for column in _TRIP_COLUMNS if (at := table.place(column)) >= 0]
    return lambda row: any(cell_at(row, at) in trips for at in places)
