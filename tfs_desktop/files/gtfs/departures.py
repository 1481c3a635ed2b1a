"""The trips that an export writes: a run's, or today's."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver_core import Trip
from solver_core.arrays import Floats
from solver_core.instance.period import Period
from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.lines import first_visit
from tfs_desktop.project import loops, schema, tables
from tfs_desktop.project.checks.finding import check
from tfs_desktop.project.faults import BadProject, Fault
from tfs_desktop.project.problem import to_line, to_route
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run

_LINE_SHEETS = (
    *(schema.STOPS, schema.PATTERNS, schema.VEHICLES, schema.TIMETABLE),
    *(schema.RUN_TIMES, schema.PATTERN_RULES, schema.STOP_RULES),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Departure:
    direction: str
    trip: Trip
    stops: tuple[int, ...]
    """Positions among its direction's, as are the next two."""
    no_pickup: tuple[int, ...]
    no_drop_off: tuple[int, ...]
    seconds: tuple[int, ...]
    block: str = ""
    id: str = ""
    """From today's timetable, if the trip is in it; as is `name`."""
    name: str = ""


def line_faults(project: Project) -> list[Fault]:
    """What keeps the stop times of today's trips from being known."""
    sheets = {sheet.name for sheet in _LINE_SHEETS}
    return [fault for fault in check(project) if fault.blocking and fault.sheet in sheets]


def departures(project: Project, run: Run | None, *, period_only: bool = False) -> list[Departure]:
    """In order. With None for the run, today's."""
    if faults := line_faults(project):
        raise BadProject(faults)
    found = todays(project) if run is None else list(_of_run(project, run, period_only))
    if not found:
        raise CannotWrite("There is no trip to export. Solve first, or fill in today's timetable.")
    return sorted(found, key=lambda departure: departure.trip)


def todays(project: Project) -> list[Departure]:
    found = []
    for direction in project.directions:
        line, table = (
            to_line(project.direction(direction)),
            project.direction(direction).table(schema.TIMETABLE),
        )
        for row in table[tables.used_rows(table, schema.TIMETABLE)].to_dict("records"):
            trip = Trip(row["Departure"], row["Pattern"], row["Vehicle"])
            pattern = line.pattern(trip.pattern)
            departure = _departure(
                direction, trip, line.stop_times(trip), pattern.no_pickup, pattern.no_drop_off
            )
            found.append(replace(departure, block=row["Block"], id=row["Trip ID"], name=row["Trip name"]))
    return found


def _of_run(project: Project, run: Run, period_only: bool) -> Iterator[Departure]:
    stops = {name: project.direction(name).stop_ids for name in project.directions}
    changed = f"The project has changed since “{run.name}” was solved. Solve again"
    if stops != {name: direction.stop_ids for name, direction in run.directions.items()}:
        raise CannotWrite(f"{changed}.")
    # With blocks a run holds the whole day. Without, the rest of the day is today's.
    needs_today = not period_only and not run.has_blocks
    if needs_today and run.is_stale(project):
        raise CannotWrite(f"{changed}, or export its period only.")
    today = todays(project)
    labelled = {(departure.direction, departure.trip): departure for departure in today}
    patterns = {(name, p.name): p for name in stops for p in to_line(project.direction(name)).patterns}
    for journey in run.new.journeys:
        if journey.in_period or not period_only:
            pattern = patterns.get((journey.direction, journey.trip.pattern))
            limits = (pattern.no_pickup, pattern.no_drop_off) if pattern else ((), ())
            departure = replace(
                _departure(journey.direction, journey.trip, journey.times, *limits), block=journey.block
            )
            same = labelled.pop((journey.direction, journey.trip), None)
            yield replace(departure, id=same.id, name=same.name) if same else departure
    if needs_today:
        periods = {name: Period(problem) for name, problem in to_route(project).directions.items()}
        listed = Counter((journey.direction, journey.trip) for journey in run.new.journeys)
        for departure in today:
            listed[key := (departure.direction, departure.trip)] -= 1
            if listed[key] < 0 and not periods[departure.direction].contains(departure.trip):
                yield departure


def _departure(
    direction: str, trip: Trip, times: Floats, no_pickup: Collection[int], no_drop_off: Collection[int]
) -> Departure:
    stops = np.flatnonzero(~np.isnan(times)).tolist()
    return Departure(
        direction=direction,
        trip=trip,
        stops=tuple(stops),
        no_pickup=tuple(stop for stop in stops[:-1] if stop in no_pickup),
        no_drop_off=tuple(stop for stop in stops[1:] if stop in no_drop_off),
        seconds=tuple(round(60 * time) for time in times[stops].tolist()),
    )


def feed_stop_ids(line: Project) -> list[str]:
    """Of one direction. GTFS gives a stop the same ID at each visit."""
    ids = line.stop_ids
    return [ids[0] if stop == loops.end_id(ids[0]) else first_visit(stop, ids) for stop in ids]


def direction_ids(project: Project, first: str | None = None) -> dict[str, str]:
    """By name: as in the feed that they came from, unless the first direction's is given."""
    details, (name, *others) = FeedDetails.of(project), project.directions
    if first is None:
        opposite = [
            other_way(details.direction_ids[other]) for other in others if other in details.direction_ids
        ]
        first = details.direction_ids.get(name) or next(
            iter(opposite), "1" if details.direction == "1" else "0"
        )
    return {name: first, **dict.fromkeys(others, other_way(first))}


def other_way(direction_id: str) -> str:
    return "1" if direction_id == "0" else "0"


def clock(seconds: float) -> str:
    minutes, second = divmod(max(0, round(seconds)), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


class Names:
    """Hands out IDs that nothing else has."""

    def __init__(self, taken: Collection[str] = ()) -> None:
        self._taken = set(taken)

    def new(self, wanted: str) -> str:
        name, number = wanted, 1
        while name in self._taken:
            name = f"{wanted}-{(number := number + 1)}"
        self._taken.add(name)
        return name


def drivable(trips: Collection[tuple[str, int, int]], names: Names) -> list[str]:
    """For each (block, start, end) its block, split wherever a trip leaves before the last has arrived."""
    listed = list(trips)
    blocks = [""] * len(listed)
    parts: dict[str, dict[str, int]] = {}
    for at in sorted(range(len(listed)), key=lambda at: listed[at][1:]):
        block, start, end = listed[at]
        if block:
            ends = parts.setdefault(block, {block: start})
            blocks[at] = next((part for part in ends if ends[part] <= start), "") or names.new(block)
            ends[blocks[at]] = end
    return blocks
