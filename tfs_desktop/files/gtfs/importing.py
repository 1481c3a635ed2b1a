"""Makes a project of a feed's service on some routes, with starting values for what GTFS lacks."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs import directions, peak, turning
from tfs_desktop.files.gtfs.branches import trips_of_branch
from tfs_desktop.files.gtfs.catalogue import BOTH
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.fleet import TodaysBlocks, whole_days
from tfs_desktop.files.gtfs.imported_trips import with_imported_trips
from tfs_desktop.files.gtfs.lines import FeedDirection, LineTrip, first_visit, line_up
from tfs_desktop.files.gtfs.modes import mode_of
from tfs_desktop.files.gtfs.other_routes import Surroundings, about_trunk
from tfs_desktop.files.gtfs.patterns import Patterns, find_patterns, timepoints, with_patterns
from tfs_desktop.files.gtfs.reading import FeedLine
from tfs_desktop.files.gtfs.run_times import DirectionTimes, RunTimeDetail, about_luck
from tfs_desktop.files.gtfs.shapes import with_roads
from tfs_desktop.files.gtfs.standards import Standard, find_standards
from tfs_desktop.project import cycles, schema
from tfs_desktop.project.fields import Field
from tfs_desktop.project.network.standards import noted_as_imported
from tfs_desktop.project.project import Project, new_project
from tfs_desktop.project.values import counted, format_number, format_time

_GARAGE_MINUTES = 10
_GARAGE_BREAK_MINUTES = 60
_EARLY_RIDERS_MINUTES = 60


@dataclass(frozen=True, kw_only=True)
class Choices:
    """None takes a starting value."""

    branch: int | None = None
    """The one to plan, from 1. The trips of the others are fixed."""
    own_trips: bool = False
    """Whether those are left out instead."""
    detail: RunTimeDetail = RunTimeDetail.TYPICAL
    start: float | None = None
    end: float | None = None
    seats: float | None = None
    capacity: float | None = None
    layover_minutes: float | None = None
    layover_share: float | None = None
    standards: frozenset[Standard] = frozenset(Standard)
    """Those of today's that become rules."""


@dataclass(frozen=True, eq=False)
class ImportedLine:
    project: Project
    summary: str
    notes: list[str]
    starting_values: str
    standards: dict[Standard, str]
    """What each of today's holds, whether it was kept or not."""


def to_project(line: FeedLine, choices: Choices) -> ImportedLine:
    """Both directions make a whole day. One makes a peak, whose vehicles are counted by cycles."""
    whole_route = line.direction == BOTH
    ways, fixed = _chosen_trips(line, choices)
    project, names = Project().with_setting(schema.COUNT_VEHICLES_BY, "cycles"), dict.fromkeys(ways, "")
    if whole_route:
        project, ways = new_project().with_settings(_whole_day(choices)), turning.with_stations(ways)
        names = directions.names(ways, line.catalogue.direction_names([r.id for r in line.routes]))
    route_names = {route.id: route.name for route in line.routes}
    patterns = {way: find_patterns(own, route_names) for way, own in ways.items()}
    times = {way: DirectionTimes(own, patterns[way].values(), choices.detail) for way, own in ways.items()}
    trips = [trip for own in ways.values() for trip in own.trips]
    vehicles = {trip: _vehicle(line, trip, choices) for trip in trips}
    project = project.with_table(schema.VEHICLES, list({v["Vehicle"]: v for v in vehicles.values()}.values()))

    def at_pace(pace: float) -> Project:
        timed = project
        for way, own in ways.items():
            direction = _with_stops(timed.direction(names[way]), own)
            direction = with_patterns(direction, patterns[way], partial(times[way].of, pace=pace))
            rows = _timetable(line, patterns[way], vehicles, fixed)
            timed = timed.with_direction(names[way], direction.with_table(schema.TIMETABLE, rows))
        return timed

    notes = [*line.notes, *_notes(ways, patterns), *about_luck(list(times.values()))]
    if whole_route:
        today = TodaysBlocks(at_pace(1), list(ways.values()))
        if any(its.is_as_driven for its in times.values()) and (pace := today.fitting_pace()) < 1:
            today = TodaysBlocks(at_pace(pace), list(ways.values()))
            notes.append(f"Run times are {1 - pace:.0%} under that mean, to fit the feed's blocks.")
        project, days, usage = today.project(), today.days, today.usage()
        notes += today.notes()
    else:
        project = peak.with_costs(peak.with_peak(at_pace(1), choices.start, choices.end))
        days, usage = whole_days(project), ""
    start, end = project.setting(schema.START), project.setting(schema.END)
    if end is not None and end <= (start or 0):
        raise BadFile("The period must end after it starts. After midnight, go on counting: 25:30.")
    around = Surroundings(project, days, line.around)
    is_rail = all(mode_of(route.type).is_rail for route in line.routes)
    trunk, left_out = around.trunk(is_rail=is_rail)
    notes += about_trunk(trunk, left_out)
    standards = find_standards(days, around.connections(), trunk, is_rail=is_rail)
    project = noted_as_imported(standards.kept_in(project, choices.standards))
    every = [trip for own in line.directions.values() for trip in own.trips]
    project = with_imported_trips(_with_source(project, line, ways, names), every)
    summary = f"{_summary(project, trips)} {usage}".strip()
    return ImportedLine(project, summary, notes, _starting_values(project), standards.words)


def _chosen_trips(line: FeedLine, choices: Choices) -> tuple[dict[str, FeedDirection], set[LineTrip]]:
    """The directions, and those of their trips that are to be fixed."""
    ways = line.directions
    if not choices.branch and not choices.own_trips:
        return ways, set()
    planned = trips_of_branch(ways, choices.branch or 1)
    if choices.own_trips:
        kept = {way: [trip for trip in own.trips if trip in planned] for way, own in ways.items()}
        return {way: line_up(trips, line.stops) for way, trips in kept.items()}, set()
    return ways, {trip for own in ways.values() for trip in own.trips} - planned


def _with_stops(direction: Project, own: FeedDirection) -> Project:
    marked = timepoints(own.trips)
    stops = [
        {"Stop ID": s.id, "Name": s.name, "Latitude": s.latitude, "Longitude": s.longitude}
        | {"Station": s.station, "Code": "" if s.code == s.id else s.code, "Timepoint": at in marked}
        for at, s in enumerate(own.stops)
    ]
    return direction.with_table(schema.STOPS, stops)


def _timetable(
    line: FeedLine, patterns: Patterns, vehicles: Mapping[LineTrip, dict[str, Any]], fixed: set[LineTrip]
) -> list[dict[str, Any]]:
    def labels(each: LineTrip) -> dict[str, object]:
        trip = each.trip
        block = trip.block if line.direction == BOTH else ""
        return {"Trip ID": trip.id, "Trip name": trip.name, "Block": block, "Fixed": each in fixed}

    rows: list[dict[str, Any]] = [
        {"Departure": trip.seconds[0] / 60, "Pattern": name, "Vehicle": vehicles[trip]["Vehicle"]}
        | labels(trip)
        for name, its in patterns.items()
        for trip in its
    ]
    return sorted(rows, key=lambda row: row["Departure"])


def _vehicle(line: FeedLine, each: LineTrip, choices: Choices) -> dict[str, Any]:
    trip = each.trip
    mode = mode_of(line.catalogue.routes[trip.route].type)
    seats, capacity = (
        float(given) if given.replace(".", "", 1).isdecimal() else usual
        for given, usual in ((trip.seats, mode.seats), (trip.capacity, mode.capacity))
    )
    if choices.capacity is not None:
        seats, capacity = min(seats, choices.capacity), choices.capacity
    if choices.seats is not None:
        seats, capacity = choices.seats, choices.capacity or max(capacity, choices.seats)
    if capacity < seats or capacity <= 0 or seats < 0:
        raise BadFile("Capacity counts seated and standing riders: make it above 0, and at least the seats.")
    return {"Vehicle": trip.vehicle or mode.vehicle, "Seats": seats, "Capacity": capacity}


def _whole_day(choices: Choices) -> dict[Field, object]:
    return {
        schema.START: choices.start,
        schema.END: choices.end,
        schema.EARLY_RIDERS: _EARLY_RIDERS_MINUTES,
        schema.BUDGET_UNIT: "platform-hours",
        schema.GARAGE_MINUTES: _GARAGE_MINUTES,
        schema.GARAGE_BREAK_MINUTES: _GARAGE_BREAK_MINUTES,
        schema.LAYOVER_MINUTES: choices.layover_minutes,
        schema.LAYOVER_SHARE: choices.layover_share,
    }


def _with_source(
    project: Project, line: FeedLine, ways: Mapping[str, FeedDirection], names: Mapping[str, str]
) -> Project:
    route, agencies = line.routes[0], line.catalogue.agencies
    agency, url, zone = agencies.get(route.agency) or next(iter(agencies.values()), ("", "", ""))
    details = FeedDetails(
        agency=agency,
        url=url,
        time_zone=zone,
        route_names=tuple(name for route in line.routes for name in (route.id, route.name)),
        route_type=mode_of(route.type).route_type,
        direction=line.direction,
        direction_ids={name: way for way, name in names.items()},
        date=line.date,
        services=tuple(line.services),
        path=line.catalogue.feed.name,
    )
    ends = (" – " if len(ways) > 1 else " to ").join(
        stop.name or stop.id for stop in next(iter(ways.values())).ends
    )
    way = "" if line.direction == BOTH else f"direction {line.direction}, "
    source = f"{line.catalogue.feed.name}, route {', '.join(details.routes)}, {way}{line.date:%A} {line.date}"
    roads = {link: road for own in ways.values() for link, road in line.shapes.roads(own).items()}
    return (
        with_roads(details.kept_in(project), roads)
        .with_setting(
            schema.LINE, f"{' / '.join(dict.fromkeys(route.name for route in line.routes))}: {ends}"
        )
        .with_note("Line", f"Stops, patterns and today's timetable are from the GTFS feed {source}.")
    )


def _notes(ways: Mapping[str, FeedDirection], patterns: Mapping[str, Patterns]) -> Iterator[str]:
    again = []
    for own in ways.values():
        ids = [stop.id for stop in own.stops]
        again += [stop for stop in ids if first_visit(stop, ids) != stop]
    if again:
        yield f"Some stops are served twice, or in two orders. Later visits have IDs such as {again[0]}."
    groups = [trips for its in patterns.values() for trips in its.values()]
    if limited := sum(len(trips) for trips in groups if trips[0].no_pickup or trips[0].no_drop_off):
        yield f"At some stops, {counted(limited, 'trip')} only set down or only pick up: see Stop rules."
    if twins := sum(len(trips) - len(Counter(trip.seconds[0] for trip in trips)) for trips in groups):
        yield (
            f"The feed has {counted(twins, 'trip')} with the same stops and departure as another. "
            "All are kept: delete them from today's timetable if they are duplicates."
        )


def _summary(project: Project, trips: list[LineTrip]) -> str:
    lines = [project.direction(name) for name in project.directions]
    stops, patterns = sum(len(line.stop_ids) for line in lines), sum(len(line.patterns) for line in lines)
    return (
        f"{counted(stops, 'stop')}, {counted(patterns, 'pattern')} and {counted(len(trips), 'trip')}"
        f"{' in two directions' * (len(lines) > 1)}, "
        f"from {format_time(min(t.seconds[0] for t in trips) / 60)} "
        f"to the last arrival at {format_time(max(t.seconds[-1] for t in trips) / 60)}."
    )


def _starting_values(project: Project) -> str:
    sizes = "; ".join(
        f"{v['Vehicle']} with {v['Seats']:g} seats and room for {v['Capacity']:g}"
        for v in project.table(schema.VEHICLES).to_dict("records")
    )
    start, end = project.setting(schema.START), project.setting(schema.END)
    if cycles.has_cycles(project):
        shares = ", each in proportion to its run time" * (len(project.patterns) > 1)
        return (
            f"{sizes}; planning {format_time(start)} to {format_time(end)} in slots of "
            f"{format_number(project.setting(schema.SLOT_MINUTES))} min, "
            f"at the cost of today's trips{shares}."
        )
    elsewhere = " where the feed shows none" * (len(project.table(schema.TERMINALS)) > 0)
    edges = [
        f"{word} {format_time(time)}" for word, time in (("from", start), ("until", end)) if time is not None
    ]
    return (
        f"{sizes}; layovers of at least {format_number(project.setting(schema.LAYOVER_MINUTES))} min and "
        f"{project.setting(schema.LAYOVER_SHARE):.0%} of the run time{elsewhere}; "
        f"{format_number(project.setting(schema.GARAGE_MINUTES))} min to and from the garage; "
        f"planning {' '.join(edges) or 'the whole day'} with today's vehicles and platform hours."
    )
