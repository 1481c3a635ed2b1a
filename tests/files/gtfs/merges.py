"""Merges a project into a test's feed, and reads the result without the app's own readers."""

import csv
import datetime as dt
import io
import zipfile

from tfs_desktop.files.gtfs.departures import new_timetable
from tfs_desktop.files.gtfs.merge.merging import Replacement, merge_into_feed
from tfs_desktop.project import schema


def export(feeds, project, run=None, feed=None, first_date=None, **target):
    path, replacement = feeds.folder / "new.zip", Replacement(new_timetable(project, run), **target)
    return path, merge_into_feed(
        [replacement], feed or feeds.folder / "feed.zip", path, first_date=first_date
    )


def edited(project, direction, cells):
    return project.with_direction(direction, project.direction(direction).with_cells(schema.TIMETABLE, cells))


def with_trips(project, **changes):
    """By Trip ID: the cells to set in its row of today's timetable, or None to delete it."""
    for name in project.directions:
        line = project.direction(name)
        rows = line.table(schema.TIMETABLE).to_dict("records")
        rows = [row | its for row in rows if (its := changes.get(row["Trip ID"], {})) is not None]
        project = project.with_direction(name, line.with_table(schema.TIMETABLE, rows))
    return project


def minutes(text):
    hours, minute, second = map(int, text.split(":"))
    return 60 * hours + minute + second / 60


class Read:
    def __init__(self, path):
        with zipfile.ZipFile(path) as archive:
            self.tables = {
                name.removesuffix(".txt"): list(
                    csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig")))
                )
                for name in archive.namelist()
            }
        self.trips = {row["trip_id"]: row for row in self["trips"]}
        self.rows = {trip: [] for trip in self.trips}
        for row in sorted(self["stop_times"], key=lambda row: int(row["stop_sequence"])):
            self.rows[row["trip_id"]].append(row)

    def __getitem__(self, table):
        return self.tables.get(table, [])

    def runs(self, trip, date):
        service, text = self.trips[trip]["service_id"], f"{date:%Y%m%d}"
        for row in self["calendar_dates"]:
            if (row["service_id"], row["date"]) == (service, text):
                return row["exception_type"] == "1"
        day = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")[date.weekday()]
        return any(
            row["service_id"] == service and row["start_date"] <= text <= row["end_date"] and row[day] == "1"
            for row in self["calendar"]
        )

    def on(self, date):
        return sorted(
            (trip for trip in self.trips if self.runs(trip, date)), key=lambda trip: self.ends(trip)[0][1]
        )

    def ends(self, trip):
        first, *_, last = (row for row in self.rows[trip] if row["departure_time"])
        return (first["stop_id"], minutes(first["departure_time"])), (
            last["stop_id"],
            minutes(last["arrival_time"]),
        )

    def calls(self, trip):
        """As a test's feed is written."""
        return " ".join(
            f"{row['stop_id']}@{row['departure_time'][:-3].removeprefix('0')}"
            for row in self.rows[trip]
            if row["stop_id"]
        )

    def blocks(self, date=dt.date(2024, 3, 6)):
        blocks = {}
        for trip in self.on(date):
            blocks.setdefault(self.trips[trip].get("block_id", ""), []).append(trip)
        blocks.pop("", None)
        return blocks
