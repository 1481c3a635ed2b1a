"""The keys that each command's JSON offers, as lines of text, on small synthetic inputs."""

import contextlib
import datetime as dt
import io
import json
from itertools import product

import openpyxl

from tfs_desktop.cli.main import main

CALLS = (
    "solve line.xlsx",
    "solve line.xlsx --model robust",
    "solve line.xlsx --model robust-static",
    "evaluate line.xlsx",
    "evaluate line.xlsx --model robust",
    "check broken.xlsx",
    "batch books",
    "import-demand line.xlsx riders.csv --out imported.xlsx",
    "simulate line.xlsx",
    "holdout line.xlsx --model stochastic --folds 2",
    "stress line.xlsx --scale 1 --scale 9",
    "frontier line.xlsx --points 2",
    "suggest-patterns line.xlsx",
    "solve route.xlsx --margins",
    "solve route.xlsx --model robust",
    "evaluate route.xlsx",
    "simulate route.xlsx --today",
    "holdout route.xlsx --model nominal --folds 2",
    "stress route.xlsx --today --scale 1",
    "frontier route.xlsx --points 2",
    "fleet-frontier route.xlsx --points 2",
    "suggest-patterns route.xlsx",
    "import-run-times route.xlsx calls.csv --out timed.xlsx",
    "solve observed.xlsx",
    "evaluate observed.xlsx",
    "simulate observed.xlsx --today",
    "holdout observed.xlsx --model nominal --folds 2",
    "stress observed.xlsx --today --scale 1",
    "network routes --gap 0.05",
)
_KINDS = {dict: "object", list: "list", str: "text", bool: "boolean", int: "number", float: "number"}
_BY_STOP = ("patterns[].minutes",)
"""Objects whose keys are the answer, not the format."""
_NOT_TEXTS = ("routes[].iterations",)
"""Lists of objects that are empty here."""


def _line():
    flows = (("A", "E", 2), ("B", "C", 30), ("D", "E", 4))
    return {
        "Settings": [("Setting", "Value"), ("Start", "07:00"), ("End", "07:40"), ("Slot minutes", 10)],
        "Stops": [("Stop ID",), *zip("ABCDE")],
        "Patterns": [("Stop ID", "Local"), *zip("ABCDE", range(0, 20, 4), strict=True)],
        "Vehicles": [("Vehicle", "Seats", "Capacity"), ("Bus", 20, 40)],
        "Demand": [
            ("Day", "Origin", "Destination", "Time", "Riders", "Minutes"),
            *(
                (f"Day {day}", a, b, "07:00", riders + day, 60)
                for day in (1, 2, 3, 4)
                for a, b, riders in flows
            ),
        ],
        "Timetable": [
            ("Departure", "Pattern", "Vehicle"),
            *((time, "Local", "Bus") for time in ("07:00", "07:03", "07:06")),
        ],
    }


def _route():
    ways = {"Out": "ABCDE", "Back": "EDCBA"}
    header, *rides = _line()["Demand"]
    times = ("07:00", "07:10", "07:20", "07:50")
    return _line() | {
        "Settings": [("Setting", "Value"), ("Format version", 2), ("Slot minutes", 10)],
        "Stops": [("Direction", "Stop ID"), *((way, stop) for way in ways for stop in ways[way])],
        "Patterns": [
            ("Direction", "Stop ID", "Local"),
            *((way, stop, 4 * at) for way in ways for at, stop in enumerate(ways[way])),
        ],
        "Demand": [header, *rides, *((day, b, a, *rest) for day, a, b, *rest in rides)],
        "Timetable": [
            ("Direction", "Departure", "Pattern", "Vehicle"),
            *((way, time, "Local", "Bus") for way in ways for time in times),
        ],
    }


def _calls():
    """The route's trips as they ran, a little slower each day, and one call that is left out."""
    yield "Date,Trip,Stop,Time\n"
    for day, way, start in product((3, 4, 5, 6), ("ABCDE", "EDCBA"), (0, 10, 20, 50)):
        for at, stop in enumerate(way):
            seconds = 60 * (420 + start) + at * (220 + 5 * day)
            yield f"2025-03-0{day},{way}{start},{stop},{dt.timedelta(seconds=seconds)}\n"
    yield "2025-03-03,ABCDE0,Depot,7:30:00\n"


def _write(sheets, path):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    path.parent.mkdir(exist_ok=True)
    book.save(path)


def write_inputs(folder):
    line = _line()
    gap = {"Longest gaps": [("From", "To", "Longest gap"), ("07:00", "07:40", 10)]}
    for name, sheets in {
        "line.xlsx": line,
        "books/line.xlsx": line,
        "route.xlsx": _route(),
        "routes/busy.xlsx": _route(),
        "routes/idle.xlsx": _route() | {"Demand": line["Demand"][:1]},
        "broken.xlsx": line | {"Vehicles": [line["Vehicles"][0], ("Bus", "many", 40)]},
        "conflict.xlsx": line | gap,
    }.items():
        _write(sheets, folder / name)
    (folder / "riders.csv").write_text(
        "Origin,Destination,Time,Riders\nA,C,07:05,30\nB,E,07:15,20\nB,B,07:15,1\n", encoding="utf-8"
    )
    (folder / "calls.csv").write_text("".join(_calls()), encoding="utf-8")
    assert run("import-run-times route.xlsx calls.csv --out observed.xlsx", folder)[0] == 0


def run(call, folder):
    """The exit status, and the one JSON object on standard output, if there is any."""
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main([*call.split(), "--json"])
    return status, json.loads(printed.getvalue() or "null")


def offered(call, folder):
    return {f"{call}: {key}" for key in _keys(run(call, folder)[1], "")}


def _keys(value, path):
    if isinstance(value, list) and path not in _NOT_TEXTS and all(isinstance(item, str) for item in value):
        yield f"{path} is texts"  # Whether there are any is the answer, not the format.
        return
    if path:
        yield f"{path} exists" if value is None else f"{path} is {_KINDS[type(value)]}"
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
    elif isinstance(value, dict) and path not in _BY_STOP:
        for key, item in value.items():
            yield from _keys(item, f"{path}.{key}" if path else key)
