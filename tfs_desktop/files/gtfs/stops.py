"""A feed's stops, and which of them are one place to a rider."""

import itertools
import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.feed import Feed, bad_cell
from tfs_desktop.project.values import BadValue, name_key, name_matcher, parse_number

_SAME_PLACE_METRES = 60


class Stop(NamedTuple):
    id: str
    name: str
    code: str
    station: str
    latitude: float
    longitude: float


def read_stops(feed: Feed, wanted: Collection[str]) -> dict[str, Stop]:
    """A platform takes its station's name, and its position if it has none of its own."""
    columns = ("stop_name", "stop_code", "parent_station", "stop_lat", "stop_lon")
    rows = {row[0]: (number, row) for number, row in feed.rows("stops", ["stop_id"], columns)}
    meant = name_matcher(rows)
    stops = {}
    for stop_id in wanted:
        if meant(stop_id) not in rows:
            raise BadFile(f"stop_times.txt calls at stop '{stop_id}', which stops.txt lacks. Add it there.")
        number, (own_id, name, code, station, *position) = rows[meant(stop_id)]
        if station in rows:
            parent = rows[station][1]
            name, position = parent[1] or name, position if all(position) else parent[4:]
        latitude = _degrees(number, "stop_lat", position[0], 90)
        longitude = _degrees(number, "stop_lon", position[1], 180)
        if latitude == longitude == 0:
            latitude = longitude = math.nan
        stops[stop_id] = Stop(own_id, name, code, station, latitude, longitude)
    return stops


def _degrees(number: int, column: str, text: str, limit: float) -> float:
    try:
        degrees = parse_number(text.replace(",", "."), ".") if text else math.nan
    except BadValue:
        degrees = math.inf
    if abs(degrees) > limit:
        raise bad_cell("stops", number, column, text, f"degrees between -{limit} and {limit}")
    return degrees


def offset(start: Stop, end: Stop) -> tuple[float, float]:
    """Metres east and north; NaN where a position is unknown."""
    east = (end.longitude - start.longitude + 180) % 360 - 180
    return 111_200 * east * math.cos(math.radians(start.latitude)), 111_200 * (end.latitude - start.latitude)


def metres(start: Stop, end: Stop) -> float:
    return math.hypot(*offset(start, end))


def places(stops: dict[str, Stop], sequences: Iterable[Sequence[str]]) -> dict[str, str]:
    """A key for each stop, which the platforms of a station share even if the feed names no station."""
    place = {key: f"station {stop.station}" if stop.station else f"stop {key}" for key, stop in stops.items()}
    served_together = [set(sequence) for sequence in sequences]
    namesakes: dict[str, list[str]] = {}
    for key, stop in sorted(stops.items()):
        if stop.name and not stop.station:
            namesakes.setdefault(name_key(stop.name), []).append(key)
    for keys in namesakes.values():
        for first, second in itertools.combinations(keys, 2):
            near = metres(stops[first], stops[second]) <= _SAME_PLACE_METRES
            if near and not any(first in served and second in served for served in served_together):
                place[second] = place[first]
    return place
