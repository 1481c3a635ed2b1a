"""Trip numbers, and which of today's trips each new one is."""

import itertools
from collections.abc import Iterator, Sequence

from tfs_desktop.project import schema
from tfs_desktop.project.edits.trip_edits import line_of
from tfs_desktop.project.matching import Identity, match
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run, TimedTrip
from tfs_desktop.reports.schedule.timepoints import in_running_order


def number_trips(project: Project, run: Run) -> tuple[dict[TimedTrip, str], dict[TimedTrip, TimedTrip]]:
    """The numbers, and for a new trip the one of today's that it is, unchanged or moved.

    A trip keeps today's number where the GTFS export lets it. The directions take turns at the rest.
    Today's own trips have a number only if they have a Trip name.
    """
    new, old = run.new.timed_trips, run.today.timed_trips if run.today else ()
    pairs = match(list(map(_identity, old)), list(map(_identity, new)))
    was = {new[ours]: old[theirs] for ours, theirs in pairs.items()}
    numbers = dict(_todays_names(project, run, old))
    numbers |= {ours: numbers[theirs] for ours, theirs in was.items() if theirs in numbers}
    taken = set(project.table(schema.TIMETABLE)["Trip name"]) - {""}
    # The agency's other days and routes may use any plain number.
    prefix = "N" if taken else ""
    for first, name in enumerate(run.directions, 1):
        counting = (f"{prefix}{number}" for number in itertools.count(first, len(run.directions)))
        free = (number for number in counting if number not in taken)
        own = in_running_order([one for one in new if one.direction == name], run.topology(name).minutes)
        numbers |= {one: next(free) for one in own if one not in numbers}
    return numbers, was


def _identity(timed: TimedTrip) -> Identity:
    return Identity((timed.direction, *timed.stops), round(60 * timed.trip.departure))


def _todays_names(
    project: Project, run: Run, timed_trips: Sequence[TimedTrip]
) -> Iterator[tuple[TimedTrip, str]]:
    names: dict[tuple[object, ...], list[str]] = {}
    for direction in run.directions:
        for row in line_of(project, run, direction).table(schema.TIMETABLE).to_dict("records"):
            names.setdefault((direction, row["Departure"], row["Pattern"]), []).append(row["Trip name"])
    for one in timed_trips:
        if name := (names.get((one.direction, one.trip.departure, one.trip.pattern)) or [""]).pop(0):
            yield one, name
