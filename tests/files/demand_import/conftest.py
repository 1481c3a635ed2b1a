import datetime as dt

import openpyxl
import pytest

from tfs_desktop.files.demand_import.importing import convert
from tfs_desktop.files.demand_import.mapping import ImportMapping
from tfs_desktop.files.demand_import.reading import read_grids
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.run_time_import import importing as run_times
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project, new_project
from tfs_desktop.project.values import format_time

NAMES = ["Ash Avenue", "Béziers", "Cedar St", "Dock"]


class Importer:
    """Imports text, or sheets of rows, onto a line of four stops that are ten minutes apart."""

    def __init__(self, folder):
        self.folder = folder
        self.on_line("ABCD")

    def on_line(self, ids, names=NAMES, departures=(420, 440, 470), **columns):
        trips = [
            {"Departure": float(at), "Pattern": "All", "Vehicle": "Bus", "Trip name": f"10{n}"}
            for n, at in enumerate(departures, 1)
        ]
        self.project = (
            Project()
            .with_settings({**schema.PAPER_SETTING, schema.START: 420.0, schema.END: 540.0})
            .with_table(schema.STOPS, {"Stop ID": list(ids), "Name": names, **columns})
            .with_table(schema.PATTERNS, {"Stop ID": list(ids), "All": [10.0 * n for n in range(len(ids))]})
            .with_table(schema.VEHICLES, [{"Vehicle": "Bus", "Seats": 40, "Capacity": 70}])
            .with_table(schema.TIMETABLE, trips)
        )

    def on_route(self, out="ABCD", back="DCBA", spur="", names=None):
        """Trips 101 to 103 run Out, and 201 to 203 Back, at the same times."""
        stops, minutes, trips = [], [], []
        for number, (way, ids) in enumerate(
            (("Out", out), ("Back", back), ("Spur", spur))[: 2 + bool(spur)], 1
        ):
            for at, stop in enumerate(ids):
                stops.append({"Direction": way, "Stop ID": stop, "Name": (names or {}).get(stop, "")})
                minutes.append({"Direction": way, "Stop ID": stop, "All": 10.0 * at})
            usual = {"Direction": way, "Pattern": "All", "Vehicle": "Bus"}
            for n, at in enumerate((420.0, 440.0, 470.0), 1):
                trips.append(usual | {"Departure": at, "Trip name": f"{number}0{n}"})
        self.project = (
            new_project()
            .with_table(schema.STOPS, stops)
            .with_table(schema.PATTERNS, minutes)
            .with_table(schema.VEHICLES, [{"Vehicle": "Bus", "Seats": 40, "Capacity": 70}])
            .with_table(schema.TIMETABLE, trips)
        )

    def from_feed(self, zone="America/Chicago"):
        details = FeedDetails(route_names=("r5", "5"), date=dt.date(2024, 3, 6), time_zone=zone)
        self.project = details.kept_in(self.project)

    def file(self, content, name=None):
        path = self.folder / (name or ("riders.xlsx" if isinstance(content, dict) else "riders.csv"))
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def __call__(self, *contents, **mapping):
        paths = [self.file(c) if isinstance(c, str | bytes | dict) else c for c in contents]
        outcome = convert(read_grids(paths), self.project, ImportMapping(**mapping))
        if outcome.is_ready:
            assert outcome.read == pytest.approx(outcome.kept + sum(part.riders for part in outcome.left_out))
        return outcome

    def calls(self, *contents, **mapping):
        """Imports vehicle records. As ["day trip stop 07:00"]."""
        paths = [self.file(c) if isinstance(c, str | bytes | dict) else c for c in contents]
        outcome = run_times.convert(read_grids(paths), self.project, ImportMapping(**mapping))
        assert outcome.is_ready, (outcome.problem, outcome.open_questions)
        return [
            f"{day} {trip} {stop} {format_time(at)}" for *_, day, trip, stop, at in outcome.calls.to_numpy()
        ]

    def flows(self, *contents, **mapping):
        """As {"direction day A>B 07:00+60": riders}."""
        outcome = self(*contents, **mapping)
        assert outcome.is_ready, (outcome.problem, outcome.open_questions)
        return {
            " ".join(
                filter(None, [*before, f"{o}>{d} {format_time(time)}{f'+{span:g}' * (span > 0)}"])
            ): round(n, 6)
            for *before, o, d, time, n, span in outcome.demand.to_numpy()
        }

    def totals(self, *contents, by="Day", **mapping):
        outcome = self(*contents, **mapping)
        assert outcome.is_ready, (outcome.problem, outcome.open_questions)
        return outcome.demand.groupby(by)["Riders"].sum().round(6).to_dict()

    def question(self, *contents, **mapping):
        (question,) = self(*contents, **mapping).open_questions
        return question

    def left_out(self, *contents, **mapping):
        return {part.reason: part.riders for part in self(*contents, **mapping).left_out}


@pytest.fixture
def importer(tmp_path):
    return Importer(tmp_path)
