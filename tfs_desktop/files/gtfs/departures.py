"""The trips that an export writes: a run's, or today's."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias, TypeVar

import numpy as np

from solver_core import Line, Trip
from solver_core.arrays import Floats
from solver_core.data.line import arrivals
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
from tfs_desktop.project.values import format_time

Row: TypeAlias = dict[str, str]
"""Of a feed's table: by column, in lower case."""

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
    """When it leaves each stop, and reaches the last."""
    arrivals: tuple[int, ...]
    block: str = ""
    id: str = ""
    """From today's timetable, if the trip is in it; as is `name`."""
    name: str = ""


@dataclass(frozen=True, kw_only=True, eq=False)
class NewTimetable:
    project: Project
    title: str
    trips: Sequence[Departure]
    """In order."""
    today: Sequence[Departure]
    is_solved: bool
    """Whether the solver made its blocks, rather than a planner or a feed."""


def line_faults(project: Project) -> list[Fault]:
    """What keeps the stop times of today's trips from being known."""
    sheets = {sheet.name for sheet in _LINE_SHEETS}
    return [fault for fault in check(project) if fault.blocking and fault.sheet in sheets]


def described(run: Run | None) -> str:
    return f"“{run.name}”" if run else "today’s timetable"


def new_timetable(
    project: Project, run: Run | None, *, period_only: bool = False, even_if_stale: bool = False
) -> NewTimetable:
    """The run's, or with None today's."""
    is_current = run is not None and not run.is_stale(project)
    if not is_current and (faults := line_faults(project)):  # What was solved has none.
        raise BadProject(faults)
    if run and not (is_current or even_if_stale):
        raise CannotWrite(
            f"The project has changed since “{run.name}” was solved. Solve again, or say what to publish: "
            f'that run as it is (--run "{run.name}"), or today\'s timetable (--today).'
        )
    today = todays(project)
    if not (trips := list(_of_run(project, run, today, period_only)) if run else today):
        raise CannotWrite("There is no trip to export. Solve first, or fill in today's timetable.")
    return NewTimetable(
        project=project,
        title=described(run),
        trips=sorted(trips, key=lambda departure: departure.trip),
        today=today,
        is_solved=run is not None and run.has_blocks and not run.is_hand_blocked,
    )


def blocked_timetable(project: Project, title: str, legs: Iterable[tuple[str, str, Trip]]) -> NewTimetable:
    """From the block, direction and trip of each of a whole day's."""
    today, trips = todays(project), []
    labelled = {(departure.direction, departure.trip): departure for departure in today}
    lines = {name: to_line(project.direction(name)) for name in project.directions}
    for block, direction, trip in sorted(legs, key=lambda leg: leg[2]):
        departure = _departure(direction, lines[direction], trip, lines[direction].stop_times(trip))
        same = labelled.pop((direction, trip), departure)
        trips.append(replace(departure, block=block, id=same.id, name=same.name))
    return NewTimetable(project=project, title=title, trips=trips, today=today, is_solved=True)


def todays(project: Project) -> list[Departure]:
    found = []
    for direction in project.directions:
        own = project.direction(direction)
        line, table = to_line(own), own.table(schema.TIMETABLE)
        for row in table[tables.used_rows(table, schema.TIMETABLE)].to_dict("records"):
            trip = Trip(row["Departure"], row["Pattern"], row["Vehicle"])
            departure = _departure(direction, line, trip, line.stop_times(trip))
            found.append(replace(departure, block=row["Block"], id=row["Trip ID"], name=row["Trip name"]))
    return found


def _of_run(project: Project, run: Run, today: Sequence[Departure], period_only: bool) -> Iterator[Departure]:
    stops = {name: project.direction(name).stop_ids for name in project.directions}
    changed = f"The project has changed since “{run.name}” was solved. Solve again"
    if stops != {name: direction.stop_ids for name, direction in run.directions.items()}:
        raise CannotWrite(f"{changed}.")
    # With blocks a run holds the whole day. Without, the rest of the day is today's.
    needs_today = not period_only and not run.has_blocks
    periods = {name: Period(its) for name, its in to_route(project).directions.items()} if needs_today else {}
    if run.is_stale(project) and any(
        (period.start, period.end) != (run.directions[name].start, run.directions[name].end)
        for name, period in periods.items()
    ):
        raise CannotWrite(f"{changed}: the run is of another period.")
    labelled = {(departure.direction, departure.trip): departure for departure in today}
    lines = {name: to_line(project.direction(name)) for name in stops}
    for timed in run.new.timed_trips:
        if timed.in_period or not period_only:
            departure = _departure(timed.direction, lines[timed.direction], timed.trip, timed.times)
            same = labelled.pop((timed.direction, timed.trip), departure)
            yield replace(departure, block=timed.block, id=same.id, name=same.name)
    if needs_today:
        listed = Counter((timed.direction, timed.trip) for timed in run.new.timed_trips)
        for departure in today:
            listed[key := (departure.direction, departure.trip)] -= 1
            if listed[key] < 0 and not periods[departure.direction].contains(departure.trip):
                yield departure


def _departure(direction: str, line: Line, trip: Trip, times: Floats) -> Departure:
    """A run keeps its own times, and may have a pattern that the line has since lost."""
    pattern = next((pattern for pattern in line.patterns if pattern.name == trip.pattern), None)
    reached = (
        arrivals(times, np.nan_to_num(pattern.dwells(np.array([trip.departure]))[0])) if pattern else times
    )
    served = np.flatnonzero(~np.isnan(times))
    seconds, arrived = (60 * np.array([times, reached])[:, served]).round().astype(int).tolist()
    stops = served.tolist()
    return Departure(
        direction=direction,
        trip=trip,
        stops=tuple(stops),
        no_pickup=tuple(sorted(set(stops[:-1]).intersection(pattern.no_pickup))) if pattern else (),
        no_drop_off=tuple(sorted(set(stops[1:]).intersection(pattern.no_drop_off))) if pattern else (),
        seconds=tuple(seconds),
        arrivals=(seconds[0], *arrived[1:-1], seconds[-1]),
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
    # A further direction goes the way of the first only if it did so in the feed.
    was = details.direction_ids
    return {
        its: first if its == name or was.get(its, "") == was.get(name) else other_way(first)
        for its in (name, *others)
    }


def other_way(direction_id: str) -> str:
    return "1" if direction_id == "0" else "0"


def weekdays_like(date: dt.date) -> tuple[int, ...]:
    """Monday to Friday are one type of day, Saturday another and Sunday a third."""
    return (date.weekday(),) if date.weekday() >= 5 else tuple(range(5))


def clock(seconds: float) -> str:
    return format_time(max(0, round(seconds)) / 60, seconds=True)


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


class _Timed(Protocol):
    @property
    def seconds(self) -> tuple[int, ...]: ...


_T = TypeVar("_T", bound=_Timed)


def split_block(
    trips: Iterable[_T],
    can_follow: Callable[[_T, _T], bool],
    share_a_date: Callable[[_T, _T], bool] = lambda *_: True,
) -> list[list[_T]]:
    """One block's trips among as many vehicles as they take. Each goes to the first that can run it."""
    vehicles: list[list[_T]] = []
    for trip in sorted(trips, key=lambda its: (its.seconds[0], its.seconds[-1])):
        for vehicle in vehicles:
            last = next((its for its in reversed(vehicle) if share_a_date(its, trip)), None)
            if last is None or can_follow(last, trip):
                vehicle.append(trip)
                break
        else:
            vehicles.append([trip])
    return vehicles
