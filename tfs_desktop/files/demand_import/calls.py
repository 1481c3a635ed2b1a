"""The stops of a route's directions, end to end, so that one position says both which stop and which way."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.lines import first_visit
from tfs_desktop.project import loops, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import name_key

BACKWARDS = 1, 0
"""Stands for the start and stop of a ride that no trip makes."""


class Ride(NamedTuple):
    hops: int
    start: int
    stop_at: int


def has_stops(project: Project) -> bool:
    return all(len(project.direction(name).stop_ids) > 1 for name in project.directions)


class RouteCalls:
    def __init__(self, project: Project) -> None:
        self.directions = project.directions
        self.lines = [project.direction(name) for name in self.directions]
        if not has_stops(project):
            raise BadFile(
                "The project has no stops to match the files to. Import its line from GTFS, or type it in."
            )
        ends = np.cumsum([len(line.stop_ids) for line in self.lines]).tolist()
        self.spans = [range(first, end) for first, end in zip([0, *ends], ends, strict=False)]
        self.direction = np.repeat(np.arange(len(ends)), list(map(len, self.spans)))
        """Of each position."""
        self.ids = [stop for line in self.lines for stop in _as_written(line.stop_ids)]
        self.names = [name for line in self.lines for name in line.stop_names]
        self.rows = [row for line in self.lines for row in _rows(line)]
        self.first_ids = [first_visit(stop, self.ids) for stop in self.ids]
        """Without the mark of a second visit."""
        self._feed_ids = FeedDetails.of(project).direction_ids
        self._places = [
            {stop, name_key(row["Name"]), row["Station"].split(";")[0].strip()} - {""}
            for stop, row in zip(self.first_ids, self.rows, strict=True)
        ]

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def is_two_way(self) -> bool:
        return len(self.spans) > 1

    def named(self, values: Iterable[str]) -> list[int]:
        """The direction that each value is the name of, or the feed's `direction_id` of; else -1."""
        known = {self._feed_ids.get(name): number for number, name in enumerate(self.directions)}
        known |= {name_key(name): number for number, name in enumerate(self.directions) if name}
        return [known.get(name_key(value), -1) for value in values]

    def is_loop(self, direction: int) -> bool:
        span = self.spans[direction]
        return len(span) > 2 and bool(self._places[span[0]] & self._places[span[-1]])

    def with_twins(self, positions: Collection[int]) -> tuple[int, ...]:
        """In a direction that has none of them: the stop across the street, or the other platform."""
        places = set().union(*(self._places[at] for at in positions))
        others = (at for span in self.spans if not any(own in span for own in positions) for at in span)
        return tuple(sorted([*positions, *(at for at in others if self._places[at] & places)]))

    def rides(self, origins: Sequence[int], destinations: Sequence[int]) -> Iterator[Ride]:
        """From one of these to one of those, on a single trip."""
        for start in origins:
            span = self.spans[self.direction[start]]
            yield from (Ride(end - start, start, end) for end in destinations if start < end < span.stop)

    def rides_through(self, origins: Sequence[int], destinations: Sequence[int]) -> Iterator[Ride]:
        """Those that stay on board at the terminus, cut short there. `hops` is of the whole ride."""
        for start in origins:
            direction = self.direction[start]
            span, is_loop = self.spans[direction], self.is_loop(direction)
            if start == span[-1] or not (is_loop or self.is_two_way):
                continue
            onward = span if is_loop else self.spans[1 - direction]
            for end in destinations:
                hops = span[-1] - start + end - onward[0]
                # Nobody rides far out only to come back.
                if end in onward and (is_loop or 2 * hops <= len(span)):
                    yield Ride(hops, start, span[-1])


def _as_written(stops: Sequence[str]) -> list[str]:
    return [stops[0] if stop == loops.end_id(stops[0]) else stop for stop in stops]


def _rows(line: Project) -> list[dict[str, str]]:
    rows = {row["Stop ID"]: row for row in line.table(schema.STOPS).to_dict("records")}
    return [rows[stop] for stop in line.stop_ids]
