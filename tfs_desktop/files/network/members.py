"""Makes a route's project a member of a network."""

from solver_core import Route, SolverError
from solver_core.instance.instance import Instance
from tfs_desktop.files.gtfs.departures import feed_stop_ids
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.modes import mode_of
from tfs_desktop.project import schema, tables
from tfs_desktop.project.estimates import estimated_in
from tfs_desktop.project.faults import BadProject
from tfs_desktop.project.network.members import Member, MemberStop, unlimited
from tfs_desktop.project.problem import to_route, without_riders
from tfs_desktop.project.project import Project


def member_of(project: Project) -> Member:
    """Raises `BadProject` or `SolverError` if not even today's trips can be known."""
    feed, (route, problem) = FeedDetails.of(project), route_of(unlimited(project))
    is_rail = mode_of(str(feed.route_type)).is_rail
    return Member(
        route=route,
        stops=stops_of(project),
        feed=feed.path,
        is_rail=is_rail,
        problem=problem,
        estimated=estimated_in(project),
    )


def route_of(project: Project) -> tuple[Route, str]:
    """And why its own riders are not enough to plan it by."""
    try:
        Instance(route := to_route(project, needs_riders=True))
    except (BadProject, SolverError) as problem:
        Instance(route := to_route(without_riders(project)))
        return route, "It has no demand." if project.table(schema.DEMAND).empty else str(problem)
    # Or its hours would go to the routes that were counted.
    uncounted = [name for name in project.directions if not len(project.rows(schema.DEMAND, name))]
    return route, f"{uncounted[0]} has no demand." if uncounted else ""


def stops_of(project: Project) -> dict[str, MemberStop]:
    found: dict[str, MemberStop] = {}
    for line in map(project.direction, project.directions):
        table = line.table(schema.STOPS)
        degrees = zip(
            *(tables.numbers(table, name).tolist() for name in ("Latitude", "Longitude")), strict=True
        )
        rows = {row["Stop ID"]: (row, at) for row, at in zip(table.to_dict("records"), degrees, strict=True)}
        for stop, plain in zip(line.stop_ids, feed_stop_ids(line), strict=True):
            row, position = rows[stop]
            known = found[stop].aliases if stop in found else ()
            aliases = dict.fromkeys(filter(None, (*known, *map(str.strip, row["Station"].split(";")))))
            found[stop] = MemberStop(plain, row["Name"], tuple(aliases), row["Code"], *position)
    return found
