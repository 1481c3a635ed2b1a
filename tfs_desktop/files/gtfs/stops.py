"""A feed's stops, and which of them are one place to a rider."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.feed import Feed, bad_cell
from tfs_desktop.project.values import BadValue, name_key, name_matcher, parse_number

_STATION_METRES = 300
"""How far apart the platforms of a station may be: a long train, or a bus station around a block."""
_PLATFORM = re.compile(
    r"(?<=\w)[\s,(/–-]+(?:(?:platform|plat|track|bay|stand|stance|gate|berth|dock|stop|quai|voie|gleis|steig"
    r"|bussteig|andén|anden|vía|plataforma|binario|perron|spoor|läge)\.?\s+#?(?:[a-z]?\d{1,2}[a-z]?|[a-z])"
    r"|arrivals?|departures?|(?:north|south|east|west|in|out)bound|[nsew]b)\)?$",
    re.IGNORECASE,
)


class Stop(NamedTuple):
    id: str
    name: str
    code: str
    station: str
    latitude: float
    longitude: float


class StopList:
    """A bad row matters only to whoever asks for its stop."""

    def __init__(self, feed: Feed) -> None:
        columns = ("stop_name", "stop_code", "parent_station", "stop_lat", "stop_lon")
        self._rows = {row[0]: (number, row) for number, row in feed.rows("stops", ["stop_id"], columns)}
        self._meant = name_matcher(self._rows)
        self._stop = cache(self._read)

    def has(self, stop_id: str) -> bool:
        return self._meant(stop_id) in self._rows

    def ids_of(self, stop_id: str) -> list[str]:
        """Its own, and then its station's if it has one. No bad row stands in the way."""
        row = self._rows.get(self._meant(stop_id))
        return [stop_id] if row is None else [row[1][0], *filter(None, [row[1][3]])]

    def __getitem__(self, stop_id: str) -> Stop:
        return self._stop(stop_id)

    def _read(self, stop_id: str) -> Stop:
        """A platform takes its station's name, and its position if it has none of its own."""
        if not self.has(stop_id):
            raise BadFile(f"stop_times.txt calls at stop '{stop_id}', which stops.txt lacks. Add it there.")
        number, (own_id, name, code, station, *position) = self._rows[self._meant(stop_id)]
        if station in self._rows:
            parent = self._rows[station][1]
            name, position = parent[1] or name, position if all(position) else parent[4:]
        latitude = _degrees(number, "stop_lat", position[0], 90)
        longitude = _degrees(number, "stop_lon", position[1], 180)
        if latitude == longitude == 0:
            latitude = longitude = math.nan
        return Stop(own_id, name, code, station, latitude, longitude)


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


def station_name(stop: Stop) -> str:
    """Its name without "Platform 2", "Bay C" or "Northbound"."""
    return _PLATFORM.sub("", stop.name)


def places(stops: Mapping[str, Stop], sequences: Iterable[Sequence[str]] = ()) -> dict[str, str]:
    """A key for each stop, which the platforms of a station share even if the feed names no station.

    Namesakes that lie close together are such platforms, unless one of `sequences` calls at both.
    """
    groups = {key: {key} for key in stops}
    served_together = [set(sequence) for sequence in sequences]
    namesakes: dict[str, list[str]] = {}
    for key, stop in sorted(stops.items()):
        if stop.name and not stop.station:
            namesakes.setdefault(name_key(station_name(stop)), []).append(key)
    pairs = (pair for keys in namesakes.values() for pair in itertools.combinations(keys, 2))
    apart = {(a, b): metres(stops[a], stops[b]) for a, b in pairs}
    for first, second in sorted(
        (pair for pair in apart if apart[pair] <= _STATION_METRES), key=apart.__getitem__
    ):
        joined = groups[first] | groups[second]
        if all(len(joined & served) < 2 for served in served_together):
            groups.update(dict.fromkeys(joined, joined))
    return {
        key: f"station {stop.station}" if stop.station else f"stop {min(groups[key])}"
        for key, stop in stops.items()
    }
