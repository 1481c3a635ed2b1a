"""What a feed's transfers.txt says of changing, as rows of a network's workbook."""

from collections.abc import Mapping

from tfs_desktop.files.gtfs.change_times import change_times
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.feed import Feed
from tfs_desktop.files.network.members import stops_of
from tfs_desktop.project.network import schema
from tfs_desktop.project.network.shared import Shared
from tfs_desktop.project.project import Project


def with_transfers(shared: Shared, feed: Feed, projects: Mapping[str, Project]) -> Shared:
    stops = (stop for project in projects.values() for stop in stops_of(project).values())
    known = {each for stop in stops for each in (stop.id, *stop.aliases)}
    routes = {route for project in projects.values() for route in FeedDetails.of(project).routes}
    rows = [
        {"From stop": here, "To stop": there, "Minutes": minutes}
        for (here, there), minutes in change_times(feed, routes).items()
        if {here, there} <= known
    ]
    return shared.with_table(schema.TRANSFERS, rows)
