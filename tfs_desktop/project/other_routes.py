"""The copies of other routes' times that a route's workbook holds, so that it can be solved alone."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from solver_core import OtherRoute, TimedConnection
from solver_core.arrays import Floats
from solver_core.instance.connections import CHANGE_MINUTES
from tfs_desktop.project import schema, tables
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import format_time, parse_time

_NO_CALL = "-"
_ENTRY = re.compile(r"[^\s,;]+(?:\s+[ap]\.?m\b\.?)?", re.IGNORECASE)


def parse_calls(text: str) -> Floats:
    """A cell of Times as its arrivals and its departures, NaN where there is none. Raises `BadValue`."""
    return np.reshape([_parse_call(entry) for entry in _ENTRY.findall(text)], (-1, 2)).T


@lru_cache(maxsize=100_000)
def _parse_call(entry: str) -> tuple[float, ...]:
    first, is_split, second = entry.partition("/")
    parts = first, second if is_split else first
    return tuple(parse_time(part) if part.strip(f"{_NO_CALL}–") else math.nan for part in parts)


def format_calls(arrivals: Floats, departures: Floats) -> str:
    entries = (
        ["" if math.isnan(time) else _format(time) for time in call]
        for call in zip(arrivals.tolist(), departures.tolist(), strict=True)
    )
    return " ".join((first or _NO_CALL) if first == last else f"{first}/{last}" for first, last in entries)


_format = lru_cache(maxsize=100_000)(format_time)


def timed_connections(line: Project) -> Iterator[TimedConnection]:
    """Of one direction, without those that are lifted."""
    for row in line.records(schema.CONNECTIONS):
        if row["Least share"] != 0:
            is_feeder = row["Riders change"] == "from"
            times = parse_calls(row["Times"])[0 if is_feeder else 1]
            minutes = row[schema.CHANGE_MINUTES.name]
            yield TimedConnection(
                stop=row["Stop ID"],
                route=row["Other route"],
                times=tuple(times[~np.isnan(times)].tolist()),
                is_feeder=is_feeder,
                change_minutes=CHANGE_MINUTES if minutes is None else minutes,
                share=row["Least share"],
            )


def trunk_rows(line: Project) -> dict[str, dict[int, int]]:
    """Of one direction's Other routes: by route, the row for each position among the stops."""
    table, rows = line.table(schema.OTHER_ROUTES), dict[str, dict[int, int]]()
    stops = tables.positions(table, "Stop ID", line.stop_ids).tolist()
    for row, (route, stop) in enumerate(zip(table["Other route"], stops, strict=True)):
        if stop >= 0:
            rows.setdefault(route, {})[stop] = row
    return rows


def calls_by_stop(line: Project, rows: dict[int, int]) -> Floats:
    """One route's arrivals and departures, each trips by stops. Its rows must be equally long."""
    texts = line.table(schema.OTHER_ROUTES)["Times"].to_numpy()
    calls = np.stack([parse_calls(texts[row]) for row in rows.values()], axis=2)
    times = np.full((*calls.shape[:2], len(line.stop_ids)), np.nan)
    times[:, :, list(rows)] = calls
    return times


def other_routes(line: Project) -> Iterator[OtherRoute]:
    """Of one direction."""
    given = np.nan_to_num(tables.numbers(line.table(schema.OTHER_ROUTES), "Track minutes"))
    for name, rows in trunk_rows(line).items():
        (arrivals, departures), minutes = calls_by_stop(line, rows), np.zeros(len(line.stop_ids))
        minutes[list(rows)] = given[list(rows.values())]
        yield OtherRoute(name=name, arrivals=arrivals, departures=departures, track_minutes=minutes)
