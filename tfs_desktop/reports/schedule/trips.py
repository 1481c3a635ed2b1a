"""A run's numbered trips, to the minute: as timetables, as blocks, and as changes from today."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from solver_core.data.results import Block, BlockTrip
from tfs_desktop.project import schema
from tfs_desktop.project.edits.trip_edits import line_of
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.inputs import relabelled
from tfs_desktop.project.runs.run import Priced, Run, TimedTrip
from tfs_desktop.project.values import MINUTES_PER_DAY, counted
from tfs_desktop.reports.plots.names import short_names
from tfs_desktop.reports.plots.vehicles import in_order, layovers
from tfs_desktop.reports.schedule.numbering import number_trips
from tfs_desktop.reports.schedule.timepoints import MOST_ON_A_PAGE, holds, in_running_order
from tfs_desktop.reports.sheet import Column, Format, Table, Value
from tfs_desktop.reports.tables import listing

_PASSES, ARRIVES = "–", " arr."
_LONGEST_PATTERN = 12
"""In letters. Longer names get codes."""
_MOST_LEVEL_HEADINGS = 10
_GARAGE, _DEADHEAD = "Garage", "Then deadhead (min)"
_BLOCK_COLUMNS = {
    **dict.fromkeys(("Block", "Vehicle", "Route", "Trip", "Pattern", "From"), Format.GENERAL),
    **{"Leaves": Format.TIME, "To": Format.GENERAL, "Arrives": Format.TIME},
    **dict.fromkeys(("Layover (min)", _DEADHEAD), Format.WHOLE),
}

Change = tuple[TimedTrip | None, TimedTrip | None]
"""Today's trip and the new one."""


class Trips:
    """The stops have the names and timepoints that the project gives them now."""

    def __init__(self, project: Project, run: Run) -> None:
        self._project, self.run = project, relabelled(project, run)
        self._numbers, self._was = number_trips(project, run)
        self._became = {old: new for new, old in self._was.items()}
        self._all = [*run.new.timed_trips, *(run.today.timed_trips if run.today else ())]
        self._codes = _codes(list(dict.fromkeys(one.trip.pattern for one in self._all)))
        self._stops = {name: short_names(way.stop_names) for name, way in self.run.directions.items()}
        self._has_patterns = len(self._codes) > 1
        self._has_types = len({one.trip.vehicle for one in self._all}) > 1

    def timed_trips(self, name: str, priced: Priced | None = None) -> list[TimedTrip]:
        """The rows of a direction's timetable: the run's own, or today's."""
        own = [one for one in (priced or self.run.new).timed_trips if one.direction == name]
        return in_running_order(own, self.run.topology(name).minutes)

    def timetable(self, name: str, points: Sequence[int], priced: Priced | None = None) -> Table:
        """A stop at which trips are held has two columns."""
        rows, turned = self.timed_trips(name, priced), len(points) > _MOST_LEVEL_HEADINGS
        held, stops = holds(rows), self._stops[name]
        return listing(
            rows,
            (Column("Trip"), self._numbers.get),
            (Column("Block"), lambda one: one.block) if self.run.has_blocks else None,
            (Column("Pattern"), self._code) if self._has_patterns else None,
            (Column("Vehicle"), lambda one: one.trip.vehicle) if self._has_types else None,
            *(
                (
                    Column(stops[stop] + word, Format.TIME, turned),
                    partial(self._time, stop=stop, arrives=word == ARRIVES),
                )
                for stop in points
                for word in ((ARRIVES, " dep.") if stop in held else ("",))
            ),
        )

    def parts(self, name: str, points: list[int]) -> list[tuple[str, list[int]]]:
        """Each fits a page, starts where the one before ends, and has the words that end its title."""
        held = holds(self.timed_trips(name)).intersection(points)
        for count in itertools.count(1):
            step = math.ceil((len(points) - 1) / count)
            parts = [points[first : first + step + 1] for first in range(0, len(points) - 1, step)]
            if all(len(part) + len(held.intersection(part)) <= MOST_ON_A_PAGE for part in parts):
                break
        return [(f", part {at} of {len(parts)}" * (len(parts) > 1), part) for at, part in enumerate(parts, 1)]

    def change_of(self, trip: TimedTrip) -> str:
        """What sets a trip of the run apart from today's, or what the run makes of one of today's."""
        if trip in self._became:
            return self._describe((trip, self._became[trip]))
        return self._describe(
            (self._was.get(trip), trip) if trip in self.run.new.timed_trips else (trip, None)
        )

    def key(self, name: str, points: Sequence[int]) -> list[str]:
        """What a reader of that timetable needs to be told."""
        timed_trips = self.timed_trips(name)
        signs = ["Times are to the nearest minute."]
        if any(self._time(one, stop) == _PASSES for one in timed_trips for stop in points):
            signs.append("A dash: the trip passes without stopping.")
        if any(one.arrival >= MINUTES_PER_DAY for one in timed_trips):
            signs.append("Times from 24:00 are after midnight.")
        if any(self._numbers[one].startswith("N") and one not in self._was for one in timed_trips):
            signs.append("N marks a trip that has no number today.")
        return [" ".join(signs), *self.pattern_key(timed_trips), *self._stop_rules(name, timed_trips)]

    def pattern_key(self, timed_trips: Sequence[TimedTrip]) -> list[str]:
        used = {one.trip.pattern for one in timed_trips} if self._has_patterns else set()
        coded = [f"{code} = {name}" for name, code in self._codes.items() if name in used and code != name]
        return ["; ".join(sorted(coded, key=lambda text: text.split()[0])) + "."] if coded else []

    def blocks(self) -> Table:
        return block_table(self.run.new.evaluation.blocks, lambda _: self)

    def changed(self) -> list[Change]:
        """By direction, then by time."""
        assert self.run.today is not None
        kept, order = set(self._was.values()), list(self.run.directions)
        pairs: list[Change] = [(self._was.get(one), one) for one in self.run.new.timed_trips]
        pairs += [(one, None) for one in self.run.today.timed_trips if one not in kept]
        return sorted(
            (pair for pair in pairs if self._describe(pair)),
            key=lambda pair: (order.index(_either(pair).direction), _either(pair).trip),
        )

    def changes(self) -> Table:
        return listing(
            self.changed(),
            (Column("Direction"), lambda pair: _either(pair).direction) if len(self._stops) > 1 else None,
            (Column("Trip"), lambda pair: self._numbers.get(_either(pair))),
            (Column("Pattern"), lambda pair: self._code(_either(pair))) if self._has_patterns else None,
            (Column("From"), lambda pair: self._end(_either(pair), 0)),
            (Column("Today", Format.TIME), lambda pair: _leaves(pair[0])),
            (Column("New", Format.TIME), lambda pair: _leaves(pair[1])),
            (Column("Change"), self._describe),
        )

    def tally(self) -> str:
        changed = self.changed()
        added, removed = (sum(pair[side] is None for pair in changed) for side in (0, 1))
        moves = [abs(new.trip.departure - old.trip.departure) for old, new in changed if old and new]
        moved = list(filter(None, moves))
        parts = [f"{counted(len(self._was) - len(moves), 'trip')} unchanged"]
        parts += [f"{len(moved)} moved, by at most {round(max(moved), 1):g} min"] if moved else []
        parts += [f"{moves.count(0)} at the same time with another pattern or vehicle"] if 0 in moves else []
        return "; ".join([*parts, f"{added} added", f"{removed} removed"]) + "."

    def _describe(self, change: Change) -> str:
        old, new = change
        if old is None or new is None:
            return "added" if new else "removed"
        move = round(new.trip.departure - old.trip.departure, 2)
        parts = [f"{abs(move):g} min {'later' if move > 0 else 'earlier'}"] * bool(move)
        parts += [f"was {self._code(old)}"] * (old.trip.pattern != new.trip.pattern)
        parts += [f"{new.trip.vehicle}, was {old.trip.vehicle}"] * (old.trip.vehicle != new.trip.vehicle)
        return "; ".join(parts)

    def _time(self, trip: TimedTrip, stop: int, *, arrives: bool = False) -> Value:
        """Blank beyond its ends, and on a branch that is not its own."""
        if not math.isnan(time := (trip.arrivals if arrives else trip.times)[stop]):
            return _minute(time)
        return _PASSES if stop in self.run.path(trip) else None

    def _code(self, timed: TimedTrip) -> str:
        return self._codes[timed.trip.pattern]

    def _end(self, timed: TimedTrip, at: int) -> str:
        return self._stops[timed.direction][timed.stops[at]]

    def _stop_rules(self, name: str, timed_trips: Sequence[TimedTrip]) -> Iterator[str]:
        rules = line_of(self._project, self.run, name).table(schema.STOP_RULES).to_dict("records")
        ids = self.run.directions[name].stop_ids
        for pattern, one in {one.trip.pattern: one for one in timed_trips}.items():
            for column, verb in (("No pickup", "sets down"), ("No drop-off", "picks up")):
                marked = {
                    row["Stop ID"] for row in rules if row["Pattern"] == pattern and row[column] is True
                }
                if stops := [self._stops[name][at] for at in one.stops[1:-1] if ids[at] in marked]:
                    yield f"{self._code(one)} only {verb} at {', '.join(stops)}."


def block_table(blocks: Iterable[Block], trips_of: Callable[[BlockTrip], Trips]) -> Table:
    """Each vehicle's day in order, with its garage runs, and an empty row before the next vehicle's."""
    blocks = in_order(blocks)
    routes = dict.fromkeys(trips_of(leg) for block in blocks for leg in block.trips)
    left: dict[tuple[object, ...], list[TimedTrip]] = {}
    for own in routes:
        for one in own.run.new.timed_trips:
            left.setdefault((own, one.block, one.direction, one.trip), []).append(one)
    rows: list[dict[str, Value]] = []
    for block in blocks:
        rows.append({})
        for leg, layover, deadhead in layovers(block):
            own = trips_of(leg)
            one = left[own, block.name, leg.direction, leg.trip].pop()
            start, end = own._end(one, 0), own._end(one, -1)
            leaves, arrives = _minute(leg.trip.departure), _minute(leg.arrival)
            if layover is not None:  # From the times as they are printed.
                layover = _minute(leg.arrival + layover + deadhead) - arrives - _minute(deadhead)
            steps: list[tuple[Value, ...]] = [
                ("Pull-out", None, _GARAGE, _minute(leg.pull_out), start, leaves)
                if leg.pull_out is not None
                else (),
                (
                    own._numbers[one],
                    own._code(one),
                    start,
                    leaves,
                    end,
                    arrives,
                    layover,
                    _minute(deadhead) or None,
                ),
                ("Pull-in", None, end, arrives, _GARAGE, _minute(leg.pull_in))
                if leg.pull_in is not None
                else (),
            ]
            for step in filter(None, steps):
                rows.append(
                    dict(zip(_BLOCK_COLUMNS, (block.name, block.vehicle, leg.route, *step), strict=False))
                )
    shown = {
        "Vehicle": len({block.vehicle for block in blocks}) > 1 or any(own._has_types for own in routes),
        "Route": len(routes) > 1,
        "Pattern": any(own._has_patterns for own in routes),
        _DEADHEAD: any(row.get(_DEADHEAD) for row in rows),
    }
    columns = [Column(title, shape) for title, shape in _BLOCK_COLUMNS.items() if shown.get(title, True)]
    return Table(columns, [[row.get(one.title) for one in columns] if row else [] for row in rows[1:]])


def _codes(patterns: Sequence[str]) -> dict[str, str]:
    """ "Limited: A – B, 15 stops" becomes "Limited 1", and route 07's "07-1". Others are P 1."""
    codes, counts = {}, Counter[str]()
    for name in patterns:
        stem = kind if len(kind := name.partition(":")[0]) <= _LONGEST_PATTERN else "P"
        codes[name] = name
        while len(name) > _LONGEST_PATTERN and codes[name] in patterns:
            counts[stem] += 1
            codes[name] = f"{stem}{'-' if stem[-1:].isdigit() else ' '}{counts[stem]}"
    return codes


def _either(change: Change) -> TimedTrip:
    return next(filter(None, change[::-1]))


def _leaves(timed: TimedTrip | None) -> float | None:
    return None if timed is None else _minute(timed.trip.departure)


def _minute(time: float) -> float:
    return float(math.floor(time + 0.5))
