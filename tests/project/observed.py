"""A small synthetic route with vehicle records that are slower than its schedule, most of all after 8:00."""

import numpy as np

from tests.project.routes import small_route, with_rows
from tfs_desktop.project import schema
from tfs_desktop.project.values import format_time

DAYS = [f"2024-03-{day:02}" for day in range(4, 9)]
_MINUTES = {"Out": {"A": 0, "B": 12, "C": 30}, "Back": {"C": 0, "B": 18, "A": 30}}
_DEPARTURES = range(360, 601, 12)


def scheduled_route():
    stops = [(way, stop, minutes) for way, own in _MINUTES.items() for stop, minutes in own.items()]
    project = with_rows(small_route(), schema.PATTERNS, "Direction,Stop ID,Local", *stops)
    trips = [(way, float(time), "Local", "Bus") for way in _MINUTES for time in _DEPARTURES]
    project = with_rows(project, schema.TIMETABLE, "Direction,Departure,Pattern,Vehicle", *trips)
    rides = [(day, *ends, "6:00", 90 + at, 240) for at, day in enumerate(DAYS) for ends in ("AC", "CA")]
    project = with_rows(project, schema.DEMAND, "Day,Origin,Destination,Time,Riders,Minutes", *rides)
    return project.with_settings({schema.SLOT_MINUTES: 3, schema.LAYOVER_MINUTES: 2, schema.LAYOVER_SHARE: 0})


def calls():
    random = np.random.default_rng(1)
    return [
        (way, day, f"{way} {leaves}", stop, format_time(round(leaves + minutes * pace, 1)))
        for way, own in _MINUTES.items()
        for day in DAYS
        for leaves in _DEPARTURES
        for pace in [(1.3 if leaves >= 480 else 1.1) + random.normal(0, 0.03)]
        for stop, minutes in own.items()
    ]


def observed_route():
    return with_rows(scheduled_route(), schema.OBSERVED_TIMES, "Direction,Day,Trip,Stop ID,Time", *calls())


def write_records(path):
    path.write_text("\n".join(["Date,Trip,Stop,Time", *(",".join(call[1:]) for call in calls())]))
    return path
