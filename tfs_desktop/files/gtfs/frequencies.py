"""A trip that frequencies.txt names is only a model, for one every headway up to but not at the end."""

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.feed import Feed, bad_cell, number_or_nan, seconds
from tfs_desktop.project.values import LATEST_TIME, is_ambiguous


class Frequencies:
    """A bad row matters only to whoever imports its trip."""

    def __init__(self, feed: Feed) -> None:
        self._rows: dict[str, list[tuple[int, list[str]]]] = {}
        columns = ("trip_id", "start_time", "end_time", "headway_secs")
        for number, (trip, *cells) in feed.rows("frequencies", columns):
            self._rows.setdefault(trip, []).append((number, cells))

    def __contains__(self, trip: str) -> bool:
        return trip in self._rows

    def departures(self, trip: str) -> set[int]:
        """In seconds; none for a trip that runs once, at its own times."""
        departures: set[int] = set()
        for number, (first, last, headway) in self._rows.get(trip, ()):
            start = int(seconds("frequencies", number, "start_time", first or "blank"))
            end = int(seconds("frequencies", number, "end_time", last or "blank"))
            if not number_or_nan(headway) >= 1 or is_ambiguous(headway):
                raise bad_cell(
                    "frequencies", number, "headway_secs", headway, "a whole number of seconds above 0"
                )
            end = min(end + 86_400 * (end < start), 60 * LATEST_TIME)
            departures.update(range(start, end, round(number_or_nan(headway))) or [start])
        return departures

    def count(self, trip: str) -> int:
        """How many departures the trip stands for."""
        try:
            return len(self.departures(trip)) or 1
        except BadFile:
            return 1
