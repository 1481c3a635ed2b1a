"""What a feed's transfers.txt says of changing between stops."""

import math
from collections.abc import Collection

from tfs_desktop.files.gtfs.feed import Feed, number_or_nan
from tfs_desktop.project.values import MINUTES_PER_DAY

_TIMED, _TAKES_TIME, _IMPOSSIBLE = "1", "2", "3"
_COLUMNS = (
    *("from_stop_id", "to_stop_id", "transfer_type", "min_transfer_time"),
    *("from_route_id", "to_route_id", "from_trip_id", "to_trip_id"),
)


def change_times(feed: Feed, routes: Collection[str]) -> dict[tuple[str, str], float]:
    """Minutes, from stop to stop. A row for some of the routes counts for all, if no row is for all.

    Rows for single trips are passed over, since a plan moves those.
    """
    found: dict[tuple[str, str], tuple[bool, float]] = {}
    for _, (here, there, kind, seconds, *some, from_trip, to_trip) in feed.rows("transfers", (), _COLUMNS):
        minutes = {
            _TIMED: 0.0,
            _TAKES_TIME: min(number_or_nan(seconds) / 60, MINUTES_PER_DAY),
            _IMPOSSIBLE: math.nan if any(some) else MINUTES_PER_DAY,
        }.get(kind, math.nan)
        if minutes >= 0 and all(route in routes for route in some if route) and not (from_trip or to_trip):
            own = not any(some), minutes
            found[here, there] = max(own, found.get((here, there), own))
    return {stops: minutes for stops, (_, minutes) in found.items()}
