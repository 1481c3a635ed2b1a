"""What a feed's transfers.txt says of changing, as rows of a network's workbook."""

import math
from collections.abc import Mapping

from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.feed import Feed, number_or_nan
from tfs_desktop.files.network.members import stops_of
from tfs_desktop.project.network import schema
from tfs_desktop.project.network.shared import Shared
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import MINUTES_PER_DAY

_TIMED, _TAKES_TIME, _IMPOSSIBLE = "1", "2", "3"
_COLUMNS = (
    *("from_stop_id", "to_stop_id", "transfer_type", "min_transfer_time"),
    *("from_route_id", "to_route_id", "from_trip_id", "to_trip_id"),
)


def with_transfers(shared: Shared, feed: Feed, projects: Mapping[str, Project]) -> Shared:
    """Changes take the same time for all routes, so a row for some routes counts only if none is for all.

    Rows for single trips are passed over, since a plan moves those.
    """
    stops = (stop for project in projects.values() for stop in stops_of(project).values())
    known = {each for stop in stops for each in (stop.id, *stop.aliases)}
    routes = {route for project in projects.values() for route in FeedDetails.of(project).routes} | {""}
    found: dict[tuple[str, str], tuple[bool, float]] = {}
    for _, (here, there, kind, seconds, *some, from_trip, to_trip) in feed.rows("transfers", (), _COLUMNS):
        minutes = {
            _TIMED: 0.0,
            _TAKES_TIME: min(number_or_nan(seconds) / 60, MINUTES_PER_DAY),
            _IMPOSSIBLE: math.nan if any(some) else MINUTES_PER_DAY,
        }.get(kind, math.nan)
        if minutes >= 0 and {here, there} <= known and routes.issuperset(some) and not (from_trip or to_trip):
            own = not any(some), minutes
            found[here, there] = max(own, found.get((here, there), own))
    rows = [
        {"From stop": here, "To stop": there, "Minutes": minutes}
        for (here, there), (_, minutes) in found.items()
    ]
    return shared.with_table(schema.TRANSFERS, rows)
