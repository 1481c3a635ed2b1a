"""Makes a project of one branch of a feed's service, with starting values for what GTFS lacks."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.catalogue import Catalogue, Route
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.journeys import read_service
from tfs_desktop.files.gtfs.lines import Branch, Placed, find_branches, first_visit
from tfs_desktop.files.gtfs.modes import mode_of
from tfs_desktop.files.gtfs.run_times import Detail, run_times
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_number, format_time, header_key

_MORNING_PEAK = 7 * 60, 9 * 60


@dataclass(frozen=True, eq=False)
class FeedLine:
    """What a feed says of some routes in one direction on one date."""

    catalogue: Catalogue
    routes: list[Route]
    direction: str
    date: dt.date
    branches: list[Branch]
    notes: list[str]


@dataclass(frozen=True, kw_only=True)
class Choices:
    """None takes a starting value."""

    branch: int = 0
    shared_trips: bool = True
    """Whether the trips of other branches are kept, on the stops that they share with this one."""
    detail: Detail = Detail.EXACT
    start: float | None = None
    end: float | None = None
    seats: float | None = None
    capacity: float | None = None


@dataclass(frozen=True, eq=False)
class ImportedLine:
    project: Project
    summary: str
    notes: list[str]
    starting_values: str


def read_line(
    catalogue: Catalogue,
    routes: Sequence[str],
    direction: str,
    date: dt.date,
    progress: Report | None = None,
) -> FeedLine:
    found = list(dict.fromkeys(map(catalogue.find_route, routes)))
    service = read_service(catalogue, [route.id for route in found], direction, date, progress)
    running = {journey.trip.route for journey in service.journeys}
    idle = [f"Route {r.id} has no trips in this direction on {date}." for r in found if r.id not in running]
    return FeedLine(catalogue, found, direction, date, find_branches(service), [*idle, *service.notes])


def to_project(line: FeedLine, choices: Choices) -> ImportedLine:
    branch = line.branches[choices.branch]
    trips = [trip for trip in branch.trips if trip.whole or choices.shared_trips]
    patterns = _patterns(line, branch, trips)
    vehicles = {trip: _vehicle(line, trip, choices) for trip in trips}
    start, end = _window(trips, choices)
    stops = [
        {"Stop ID": s.id, "Name": s.name, "Latitude": s.latitude, "Longitude": s.longitude}
        | {"Station": s.station, "Code": "" if s.code == s.id else s.code}
        for s in branch.stops
    ]
    timetable: list[dict[str, Any]] = [
        {"Departure": trip.seconds[0] / 60, "Pattern": name, "Vehicle": vehicles[trip]["Vehicle"]}
        | {"Trip ID": trip.journey.trip.id, "Trip name": trip.journey.trip.name}
        for name, its in patterns.items()
        for trip in its
    ]
    fleet = list({vehicle["Vehicle"]: vehicle for vehicle in vehicles.values()}.values())
    ends = [stop.name or stop.id for stop in (branch.stops[0], branch.stops[-1])]
    title = f"{' / '.join(dict.fromkeys(route.name for route in line.routes))}: {ends[0]} to {ends[1]}"
    slot = _slot_minutes(patterns, start, end)
    settings = {schema.LINE: title, schema.START: start, schema.END: end, schema.SLOT_MINUTES: slot}
    routes = ", ".join(route.id for route in line.routes)
    source = (
        f"{line.catalogue.feed.name}, route {routes}, direction {line.direction}, {line.date:%A} {line.date}"
    )
    project = (
        _feed_details(line)
        .kept_in(Project())
        .with_settings(settings)
        .with_table(schema.STOPS, stops)
        .with_table(schema.VEHICLES, fleet)
        .with_table(schema.TIMETABLE, sorted(timetable, key=lambda row: row["Departure"]))
        .with_note("Line", f"Stops, patterns and today's timetable are from the GTFS feed {source}.")
    )
    project = _with_run_times(project, patterns, choices.detail)
    summary = (
        f"{counted(len(stops), 'stop')}, {counted(len(patterns), 'pattern')} and "
        f"{counted(len(trips), 'trip')}, "
        f"from {format_time(min(t.seconds[0] for t in trips) / 60)} "
        f"to the last arrival at {format_time(max(t.seconds[-1] for t in trips) / 60)}."
    )
    sizes = "; ".join(
        f"{v['Vehicle']} with {v['Seats']:g} seats and room for {v['Capacity']:g}" for v in fleet
    )
    starting_values = (
        f"{sizes}; planning {format_time(start)} to {format_time(end)} in slots of "
        f"{format_number(slot)} min, "
        f"at the cost of today's trips{', each in proportion to its run time' * (len(patterns) > 1)}."
    )
    return ImportedLine(project, summary, [*line.notes, *_notes(branch, patterns, choices)], starting_values)


def _patterns(line: FeedLine, branch: Branch, trips: list[Placed]) -> dict[str, list[Placed]]:
    """By name, the one with the most trips first."""
    groups: dict[tuple[tuple[int, ...], str], list[Placed]] = {}
    for trip in trips:
        groups.setdefault((trip.positions, trip.journey.trip.pattern), []).append(trip)
    # What every name ends in, such as "Station", only makes a pattern's name longer.
    names = [stop.name or stop.id for stop in branch.stops]
    if len(names) > 2 and len({name.rpartition(" ")[2] for name in names}) == 1:
        names = [name.rpartition(" ")[0] or name for name in names]
    patterns: dict[str, list[Placed]] = {}
    taken = {header_key("Stop ID")}
    for (positions, given), its in sorted(groups.items(), key=lambda group: -len(group[1])):
        name = f"{names[positions[0]]} – {names[positions[-1]]}"
        if len(line.routes) > 1:
            route = Counter(trip.journey.trip.route for trip in its).most_common(1)[0][0]
            name = f"{line.catalogue.routes[route].name}: {name}"
        if len(positions) == len(names):
            name = "All stops"
        elif len(positions) <= positions[-1] - positions[0]:
            name = f"{name}, {len(positions)} stops"
        stem = name = given or name
        for number in range(2, len(groups) + 3):
            if header_key(name) in taken:
                name = f"{stem} ({number})"
        taken.add(header_key(name))
        patterns[name] = its
    return patterns


def _with_run_times(project: Project, patterns: dict[str, list[Placed]], detail: Detail) -> Project:
    stop_ids = project.stop_ids
    columns: dict[str, object] = {"Stop ID": stop_ids}
    periods, lengths = [], {}
    for name, trips in patterns.items():
        usual, others = run_times(trips, detail)
        positions = list(trips[0].positions)
        columns[name] = minutes = np.full(len(stop_ids), math.nan)
        minutes[positions] = np.array(usual) / 60
        lengths[name] = max(usual[-1], 1)
        periods += [
            {"Pattern": name, "From": start, "To": end, "Stop ID": stop_ids[at], "Minutes": seconds / 60}
            for start, end, profile in others
            for at, seconds in zip(positions, profile, strict=True)
        ]
    # Were a short turn as dear as a full trip, no timetable would ever use one.
    unit = next(iter(lengths.values()))
    costs = [
        {"Pattern": name, "Vehicle": vehicle, "Cost": max(0.01, round(length / unit, 2))}
        for name, length in lengths.items()
        for vehicle in project.vehicles
        if len(patterns) > 1
    ]
    project = project.with_table(schema.PATTERNS, columns).with_table(schema.RUN_TIMES, periods)
    return project.with_table(schema.COSTS, costs)


def _vehicle(line: FeedLine, placed: Placed, choices: Choices) -> dict[str, str | float]:
    trip = placed.journey.trip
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


def _window(trips: list[Placed], choices: Choices) -> tuple[float, float]:
    """The morning peak, or the busiest two hours of a line that hardly runs then."""
    departures = np.array([trip.seconds[0] / 60 for trip in trips])

    def trips_from(start: float) -> int:
        return int(((departures >= start) & (departures < start + 120)).sum())

    busiest = float(max(np.unique(departures // 60 * 60), key=trips_from))
    start = _MORNING_PEAK[0] if 2 * trips_from(_MORNING_PEAK[0]) >= trips_from(busiest) else busiest
    if choices.start is not None:
        start = choices.start
    elif choices.end is not None and not start < choices.end <= start + 240:
        start = max(0, choices.end - 120)
    end = min(start + 120, schema.END.maximum) if choices.end is None else choices.end
    if end <= start:
        raise BadFile("The period must end after it starts. After midnight, go on counting: 25:30.")
    return float(start), float(end)


def _slot_minutes(patterns: dict[str, list[Placed]], start: float, end: float) -> float:
    """Short enough to leave the solver a choice: two slots or more for each trip of the busiest pattern."""
    most = max(sum(start <= trip.seconds[0] / 60 < end for trip in its) for its in patterns.values())
    return next((slot for slot in (5.0, 2.0, 1.0) if 2 * most * slot <= end - start), 0.5)


def _notes(branch: Branch, patterns: dict[str, list[Placed]], choices: Choices) -> list[str]:
    notes = []
    if cut := sum(not trip.whole for trip in branch.trips):
        fate = "Kept on the stops shared with this one" if choices.shared_trips else "Left out"
        notes.append(f"{fate}: {counted(cut, 'trip')} of other branches.")
    if all(len(trips[0].positions) < len(branch.stops) for trips in patterns.values()):
        notes.append("No trip serves every stop; the order of stops was pieced together from all of them.")
    ids = [stop.id for stop in branch.stops]
    if again := [stop for stop in ids if first_visit(stop, ids) != stop]:
        notes.append(f"The line comes back to stops it has served. Later visits have IDs such as {again[0]}.")
    departures = Counter((name, trip.seconds[0]) for name, trips in patterns.items() for trip in trips)
    if twins := departures.total() - len(departures):
        notes.append(
            f"The feed has {counted(twins, 'trip')} with the same stops and departure as another. "
            "All are kept: delete them from today's timetable if they are duplicates."
        )
    return notes


def _feed_details(line: FeedLine) -> FeedDetails:
    route, agencies = line.routes[0], line.catalogue.agencies
    name, url, zone = agencies.get(route.agency) or next(iter(agencies.values()), ("", "", ""))
    return FeedDetails(
        agency=name,
        url=url,
        time_zone=zone,
        route_names=tuple(name for route in line.routes for name in (route.id, route.name)),
        route_type=mode_of(route.type).route_type,
        direction=line.direction,
        date=line.date,
    )
