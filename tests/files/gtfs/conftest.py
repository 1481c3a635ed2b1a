import csv
import datetime as dt
import json
import subprocess
import sys
import zipfile

import pytest

from tfs_desktop.files.gtfs.catalogue import read_catalogue
from tfs_desktop.files.gtfs.importing import Choices, to_project
from tfs_desktop.files.gtfs.reading import read_line
from tfs_desktop.project.problem import to_line
from tfs_desktop.project.reading import todays_trips
from tfs_desktop.project.values import format_time

CALENDAR = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "W,1,1,1,1,1,0,0,20240101,20241231\n"
)
PLACES = {stop: (at, 0) for at, stop in enumerate("ABCDEFG")} | {"X": (3, 2), "Y": (4, 4), "Z": (90, 0)}
"""In kilometres: A to G and Z along a road, and X and Y on another."""


def as_csv(rows):
    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [columns, *([row.get(column, "") for column in columns] for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)


class Feeds:
    def __init__(self, folder):
        self.folder = folder

    def files(self, *trips):
        """A trip is written "A@7:00 B C@7:10"; a stop without a time is blank in the feed.

        "block_id=7" sets a column of the trip, and "B@7:05/pickup_type=1" one of the call.
        """
        rows, calls = [], []
        for number, trip in enumerate(trips):
            own = dict(word.split("=") for word in trip.split() if "=" in word and "/" not in word)
            rows.append(
                {"route_id": "01", "service_id": "W", "trip_id": f"t{number}", "direction_id": "0"} | own
            )
            for at, word in enumerate(word for word in trip.split() if "=" not in word or "/" in word):
                call, *columns = word.split("/")
                stop, _, time = call.partition("@")
                calls.append(
                    {"trip_id": rows[-1]["trip_id"]}
                    | dict.fromkeys(("arrival_time", "departure_time"), time and f"{time}:00")
                    | {"stop_id": stop, "stop_sequence": str(10 * at)}
                    | dict(column.split("=") for column in columns)
                )
        return {
            "agency": "agency_name,agency_url,agency_timezone\nTest,https://example.org,Europe/Paris\n",
            "routes": "route_id,route_short_name,route_type\n01,Red,3\n",
            "calendar": CALENDAR,
            "stops": self.stops(),
            "trips": as_csv(rows),
            "stop_times": as_csv(calls),
        }

    @staticmethod
    def stops(**more):
        """Further stops are given as ID=(name, kilometres east, kilometres north)."""
        every = {stop: (f"Rue {stop}é", *place) for stop, place in PLACES.items()} | more
        return "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(
            f"{stop},{name},{45 + y / 111},{5 + x / 79}\n" for stop, (name, x, y) in every.items()
        )

    @staticmethod
    def calendar(**services):
        """Each is given as "1111100", with any first and last date after it."""
        rows = ((name, *f"{days} 20240101 20241231".split()[:3]) for name, days in services.items())
        return CALENDAR.partition("\n")[0] + "".join(
            f"\n{name},{','.join(days)},{first},{last}" for name, days, first, last in rows
        )

    def zipped(self, files, prefix="", encoding="utf-8"):
        with zipfile.ZipFile(self.folder / "feed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in files.items():
                if text is not None:
                    archive.writestr(f"{prefix}{name}.txt", text.encode(encoding))
        return self.folder / "feed.zip"

    def line(self, feed, routes=("01",), direction="0", date=dt.date(2024, 3, 6), services=()):
        path = self.zipped(feed) if isinstance(feed, dict) else feed
        return read_line(read_catalogue(path), routes, direction, date, services)

    def project(self, feed, **choices):
        return to_project(self.line(feed), Choices(**choices)).project

    def route(self, feed, **choices):
        return to_project(self.line(feed, direction="both"), Choices(**choices)).project

    def errors(self, path):
        """Of gtfs-validator, which implements the rules of MobilityData's canonical one."""
        command = "import sys; from gtfs_validator.cli import main; sys.exit(main())"
        subprocess.run([sys.executable, "-c", command, "-i", path, "-o", self.folder / "report"], check=False)
        report = json.loads((self.folder / "report" / "report.json").read_text(encoding="utf-8"))
        return {notice["code"] for notice in report["notices"] if notice["severity"] == "ERROR"}

    @staticmethod
    def table(path, name):
        with zipfile.ZipFile(path) as archive:
            return list(csv.DictReader(archive.read(f"{name}.txt").decode("utf-8-sig").splitlines()))

    @staticmethod
    def trips(project):
        """Today's, written as `files` takes them."""

        line = to_line(project)
        return [
            " ".join(
                f"{stop}@{format_time(time).removeprefix('0')}"
                for stop, time in zip(line.stops, line.stop_times(trip), strict=True)
                if time == time
            )
            for trip in todays_trips(project)
        ]


@pytest.fixture
def feeds(tmp_path):
    return Feeds(tmp_path)
