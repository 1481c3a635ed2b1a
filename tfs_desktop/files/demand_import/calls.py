"""The stops of a route's directions, end to end, so that one position says both which stop and which way."""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Ints
from solver_core.data.topology import Topology
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.lines import first_visit
from tfs_desktop.project import loops, reading, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import name_key


class Ride(NamedTuple):
    hops: int
    start: int
    stop_at: int


def has_stops(project: Project) -> bool:
    return all(len(project.direction(name).stop_ids) > 1 for name in project.directions)


class RouteCalls:
    def __init__(self, project: Project, *, is_network: bool = False) -> None:
        """A network's stops are given as one direction, which riders travel in any order."""
        self.is_network = is_network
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
        forks = [Topology(line.stop_ids, [*reading.pattern_minutes(line).values()]) for line in self.lines]
        self.branches = [
            span.start + stops for span, own in zip(self.spans, forks, strict=True) for stops in own.branches
        ]
        self.has: Flags = np.array([np.isin(np.arange(ends[-1]), stops) for stops in self.branches])
        """Branches by positions."""
        self.connects: Flags = np.triu(self.has.T @ self.has, 1)
        if is_network:
            self.connects |= self.connects.T
        self.is_first, self.is_last = ~self.connects.any(axis=0), ~self.connects.any(axis=1)
        self.depth = ((np.cumsum(self.has, axis=1) - 1) * self.has).max(axis=0)
        """How many stops come before each. Unlike a position, it does not depend on the order of branches."""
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
        """Or has still more directions."""
        return len(self.spans) > 1

    def named(self, values: Iterable[str]) -> list[int]:
        """The direction that each value is the name of, or the feed's `direction_id` of; else -1."""
        known = {self._feed_ids.get(name): number for number, name in enumerate(self.directions)}
        known |= {name_key(name): number for number, name in enumerate(self.directions) if name}
        return [known.get(name_key(value), -1) for value in values]

    @cached_property
    def loops(self) -> Flags:
        """For each direction: whether a branch of it ends where it began."""
        closed = [self.direction[stops[0]] for stops in self.branches if self.is_loop(stops)]
        return np.isin(np.arange(len(self.spans)), closed)

    def is_loop(self, branch: Ints) -> bool:
        return len(branch) > 2 and not self.is_network and self.meet(branch[0], branch[-1])

    def meet(self, one: int, other: int) -> bool:
        return bool(self._places[one] & self._places[other])

    def passed(self, stops: Flags) -> Flags:
        """Trips by positions: from where each calls, also the stops that it must pass in between."""
        fitting = ~(stops @ ~self.has.T)
        between = (
            np.maximum.accumulate(stops, axis=1) & np.maximum.accumulate(stops[:, ::-1], axis=1)[:, ::-1]
        )
        return stops | (between & ~(fitting @ ~self.has))

    def with_twins(self, positions: Collection[int]) -> tuple[int, ...]:
        """In a direction that has none of them: the stop across the street, or the other platform."""
        places = set().union(*(self._places[at] for at in positions))
        others = (at for span in self.spans if not any(own in span for own in positions) for at in span)
        return tuple(sorted([*positions, *(at for at in others if self._places[at] & places)]))

    def rides(self, origins: Sequence[int], destinations: Sequence[int]) -> Iterator[Ride]:
        """From one of these to one of those, on a single trip."""
        for start, end in itertools.product(origins, destinations):
            if self.connects[start, end]:
                yield Ride(abs(self.depth[end] - self.depth[start]), start, end)

    def rides_through(self, origins: Sequence[int], destinations: Sequence[int]) -> Iterator[Ride]:
        """Those that stay on board at the terminus, cut short there. `hops` is of the whole ride."""
        for (stops, onward), start, end in itertools.product(self._turns, origins, destinations):
            if start in stops[:-1] and end in onward:
                hops = len(stops) - 1 - stops.index(start) + onward.index(end)
                # Nobody rides far out only to come back.
                if onward is stops or 2 * hops <= len(stops):
                    yield Ride(hops, start, stops[-1])

    @cached_property
    def _turns(self) -> list[tuple[list[int], list[int]]]:
        """Each branch, with one that its vehicles may run next."""
        turns = []
        for branch in self.branches:
            stops = branch.tolist()
            others = [
                own.tolist() for own in self.branches if self.direction[own[0]] != self.direction[stops[0]]
            ]
            near = [own for own in others if self.meet(stops[-1], own[0]) or len(others) == 1]
            turns += [(stops, onward) for onward in ([stops] if self.is_loop(branch) else near)]
        return turns


def _as_written(stops: Sequence[str]) -> list[str]:
    return [stops[0] if stop == loops.end_id(stops[0]) else stop for stop in stops]


def _rows(line: Project) -> list[dict[str, str]]:
    rows = {row["Stop ID"]: row for row in line.table(schema.STOPS).to_dict("records")}
    return [rows[stop] for stop in line.stop_ids]
