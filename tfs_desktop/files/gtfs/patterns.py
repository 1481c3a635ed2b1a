"""A direction's trips, grouped into named patterns and written into a project."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from tfs_desktop.files.gtfs.lines import FeedDirection, LineTrip
from tfs_desktop.files.gtfs.run_times import PatternTimes
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import header_key

Patterns = dict[str, list[LineTrip]]

_CLOSEST_TIMEPOINTS_SECONDS = 120


def find_patterns(line: FeedDirection, route_names: Mapping[str, str]) -> Patterns:
    """By name, the one with the most trips first. `route_names` are by ID."""
    groups: dict[object, list[LineTrip]] = {}
    for trip in line.trips:
        key = trip.positions, trip.no_pickup, trip.no_drop_off, trip.trip.route, trip.trip.pattern
        groups.setdefault(key, []).append(trip)
    # What every name ends in, such as "Station", only makes a pattern's name longer.
    names = [stop.name or stop.id for stop in line.stops]
    if len(names) > 2 and len({name.rpartition(" ")[2] for name in names}) == 1:
        names = [name.rpartition(" ")[0] or name for name in names]
    ways_to_serve = Counter(trips[0].positions for trips in groups.values())
    patterns: Patterns = {}
    taken = {header_key(column.name) for column in schema.PATTERNS.columns}
    for trips in sorted(groups.values(), key=len, reverse=True):
        first, positions = trips[0], trips[0].positions
        name = f"{names[positions[0]]} – {names[positions[-1]]}"
        if len(positions) == len(names):
            name = "All stops"
        elif any(set(positions) < _between(other, positions) for other in ways_to_serve):
            name = f"{name}, {len(positions)} stops"
        elif rivals := [its for its in ways_to_serve if its != positions and _ends(its) == _ends(positions)]:
            own = [at for at in positions if not any(at in its for its in rivals)]
            name += f" via {names[own[len(own) // 2]]}" if own else ""
        if len(route_names) > 1:
            name = f"{route_names[first.trip.route]}: {name}"
        if ways_to_serve[positions] > 1 and (first.no_pickup or first.no_drop_off):
            name = f"{name}, some {'drop-off' if first.no_pickup else 'pickup'} only"
        stem = name = first.trip.pattern or name
        for number in range(2, len(groups) + 3):
            if header_key(name) in taken:
                name = f"{stem} ({number})"
        taken.add(header_key(name))
        patterns[name] = trips
    return patterns


def _ends(positions: Sequence[int]) -> tuple[int, int]:
    return positions[0], positions[-1]


def _between(positions: Sequence[int], ends: Sequence[int]) -> set[int]:
    return {at for at in positions if ends[0] <= at <= ends[-1]}


def with_patterns(
    line: Project, patterns: Patterns, times: Callable[[Sequence[LineTrip]], PatternTimes]
) -> Project:
    """The line has its stops already."""
    stop_ids = line.stop_ids
    columns: dict[str, object] = {"Stop ID": stop_ids}
    periods, rules = [], []
    for name, trips in patterns.items():
        usual, others = times(trips)
        positions, no_pickup, no_drop_off = list(trips[0].positions), trips[0].no_pickup, trips[0].no_drop_off
        columns[name] = minutes = np.full(len(stop_ids), math.nan)
        minutes[positions] = np.array(usual.seconds) / 60
        periods += [
            {"Pattern": name, "From": start, "To": end, "Stop ID": stop_ids[at], "Minutes": seconds / 60}
            | {"Dwell minutes": None if dwell == usual_dwell else dwell / 60}
            for start, end, profile in others
            for at, seconds, dwell, usual_dwell in zip(positions, *profile, usual.dwell, strict=True)
        ]
        rules += [
            {"Pattern": name, "Stop ID": stop_ids[at], "Dwell minutes": dwell / 60 or None}
            | {"No pickup": at in no_pickup, "No drop-off": at in no_drop_off}
            for at, dwell in zip(positions, usual.dwell, strict=True)
            if dwell or at in no_pickup or at in no_drop_off
        ]
    line = line.with_table(schema.PATTERNS, columns).with_table(schema.RUN_TIMES, periods)
    return line.with_table(schema.STOP_RULES, rules)


def timepoints(trips: Sequence[LineTrip]) -> set[int]:
    """The positions that most trips mark or time as such; none if the feed does not tell."""
    votes = Counter[int]()
    for trip in trips:
        for at, call in zip(trip.positions, trip.calls, strict=True):
            votes[at] += 1 if call.timepoint != 0 and not math.isnan(call.departure) else -1
    marked = {at for at, vote in votes.items() if vote >= 0}
    if len(marked) < len(votes):
        return marked
    # A railway's stations may all be timepoints. Bus stops a minute apart were marked without thought.
    spacing = np.median([(trip.seconds[-1] - trip.seconds[0]) / (len(trip.seconds) - 1) for trip in trips])
    is_said = any(call.timepoint == 1 for trip in trips for call in trip.calls)
    return marked if is_said and spacing >= _CLOSEST_TIMEPOINTS_SECONDS else set()
