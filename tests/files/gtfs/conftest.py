import datetime as dt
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


class Feeds:
    def __init__(self, folder):
        self.folder = folder

    def files(self, *trips):
        """A trip is written "A@7:00 B C@7:10"; a stop without a time is blank in the feed."""
        calls = [
            (f"t{number}", time and f"{time}:00", stop, 10 * at)
            for number, trip in enumerate(trips)
            for at, (stop, _, time) in enumerate(call.partition("@") for call in trip.split())
        ]
        return {
            "agency": "agency_name,agency_url,agency_timezone\nTest,https://example.org,Europe/Paris\n",
            "routes": "route_id,route_short_name,route_type\n01,Red,3\n",
            "calendar": CALENDAR,
            "stops": "stop_id,stop_name,stop_lat,stop_lon\n"
            + "".join(f"{s},Rue {s}é,{45 + y / 111},{5 + x / 79}\n" for s, (x, y) in PLACES.items()),
            "trips": "route_id,service_id,trip_id,direction_id\n"
            + "".join(f"01,W,t{number},0\n" for number in range(len(trips))),
            "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
            + "".join(f"{trip},{time},{time},{stop},{at}\n" for trip, time, stop, at in calls),
        }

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
