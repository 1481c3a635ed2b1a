"""The time-space network in which vehicles of one type flow from trip to trip (Kliewer, Mellouli and Suhl).

Each place, and the garage, is a timeline of nodes. A trip takes its vehicle from its first stop's timeline or
the garage's. It frees it to its last stop's, to another's by one deadhead, or to the garage's. A vehicle's
platform minutes are those of its trips and links, and those that it stands on a place's timeline.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, totals
from solver_core.instance.movements import Movements, Places
from solver_core.mip.program import Program, Terms

NONE = -1
"""In place of a node, for a vehicle that has finished its day. Also in place of a trip or a column."""


class Links(NamedTuple):
    """The ways in which trips can get their vehicles, or be rid of them. By trip, with deadheads last."""

    trip: Ints
    node: Ints
    minutes: Floats
    """Platform minutes between the trip and the node."""
    ready: Floats
    """From when the vehicle is on the node's timeline, or until when."""
    deadhead: Floats
    """Minutes."""

    @classmethod
    def joined(cls, parts: list[tuple]) -> "Links":
        columns = [
            np.concatenate(part) for part in zip(*(np.broadcast_arrays(*p) for p in parts), strict=True)
        ]
        order = np.lexsort((columns[-1], columns[0]))
        return cls(*(column[order] for column in columns))

    @property
    def first(self) -> Flags:
        """Whether it is its trip's first. Every trip has one."""
        return np.diff(self.trip, prepend=NONE) > 0


class Flow(NamedTuple):
    """The network's columns in a program."""

    vehicles: Ints
    """Their sum is the vehicles used."""
    minutes: tuple[Ints, Floats, float]
    """The platform minutes: columns, coefficients and a constant."""
    takes: Ints
    """For each link, as is `frees`. A trip's first link has `NONE`: it is used unless another is."""
    frees: Ints


class VehicleNetwork:
    def __init__(self, moves: Movements, places: Places, *, timed: bool = True) -> None:
        """Unless it is `timed` it only counts vehicles, and leaves out a garage that none comes back from."""
        self.moves, self._takes, self._frees = moves, list[tuple](), list[tuple]()
        self.time: Floats = np.zeros(0)
        """For each node, as are `timeline` and `is_garage`: of its first departure."""
        self.timeline: Ints = np.zeros(0, dtype=np.intp)
        self.is_garage: Flags = np.zeros(0, dtype=bool)
        """Vehicles begin and end the day on such timelines alone, and stand there for nothing."""
        has_garage = timed or places.break_minutes < np.inf
        for place in np.unique(moves.origin).tolist():
            deadhead = places.deadhead_minutes[moves.destination, place]
            self._add_timeline(
                moves.origin == place, moves.free + deadhead, deadhead, is_garage=not has_garage
            )
        if has_garage:
            self._add_garage(places)
        else:
            self._frees.append((np.setdiff1d(np.arange(len(moves)), self._staying()), NONE, 0.0, np.inf, 0.0))
        self.takes, self.frees = Links.joined(self._takes), Links.joined(self._frees)

    def _staying(self) -> Ints:
        return np.concatenate([trip[deadhead == 0] for trip, *_, deadhead in self._frees])

    def _add_garage(self, places: Places) -> None:
        """A place so far off that a break may not cover both runs has a garage timeline of its own."""
        moves, finished = self.moves, np.zeros(len(self.moves), dtype=bool)
        out, back = places.garage_minutes[moves.origin], places.garage_minutes[moves.destination]
        far = np.where(out + back.max() > places.break_minutes, out, 0)
        for minutes in np.unique(far).tolist():
            ready = np.maximum(moves.arrives + np.maximum(places.break_minutes, back + minutes), moves.free)
            finished |= ~self._add_timeline(
                far == minutes, ready, np.zeros(len(moves)), is_garage=True, runs=(out, back)
            )
        self._frees.append((np.flatnonzero(finished), NONE, back[finished], np.inf, 0.0))

    def _add_timeline(
        self,
        leaving: Flags,
        ready: Floats,
        deadhead: Floats,
        *,
        is_garage: bool,
        runs: tuple[Floats, Floats] | None = None,
    ) -> Flags:
        """Departures with no arrival between them share a node. Returns which trips can free one to it."""
        leaves = self.moves.leaves[leaving]
        times, moment = np.unique(leaves, return_inverse=True)
        following = np.searchsorted(times, ready - SAME_TIME)
        coming = following < len(times)
        opens = np.isin(np.arange(len(times)), np.append(following, 0))
        node = len(self.time) + np.cumsum(opens) - 1
        self.time = np.append(self.time, times[opens])
        self.timeline = np.append(self.timeline, np.full(opens.sum(), self.timeline.max(initial=NONE) + 1))
        self.is_garage = np.append(self.is_garage, np.full(opens.sum(), is_garage))
        taken, freed = node[moment], node[following[coming]]
        if runs:
            out, back = runs[0][leaving], runs[1][coming]
        else:
            out, back = leaves - self.time[taken], self.time[freed] - self.moves.arrives[coming]
        self._takes.append((np.flatnonzero(leaving), taken, out, leaves, 0.0))
        self._frees.append((np.flatnonzero(coming), freed, back, ready[coming], deadhead[coming]))
        return coming

    @property
    def is_last(self) -> Flags:
        """For each node: whether its timeline ends with it."""
        return np.diff(self.timeline, append=NONE) != 0

    @property
    def standing_minutes(self) -> Floats:
        """For each node: what it takes to stand until the next."""
        return np.where(self.is_last | self.is_garage, 0, np.diff(self.time, append=0))

    def add_flow(self, program: Program, trips: Ints) -> Flow:
        """`trips` are the columns of the first movements. The others always run.

            standing[k] = standing[k − 1] + those freed to node k − those taken from it ≥ 0

        The flow is whole wherever the trips are, so none of its columns need be.
        """
        count, last = len(self.time), self.is_last
        standing = program.add_columns(count, upper=np.where(last & ~self.is_garage, 0, np.inf))
        dawn = np.flatnonzero(np.roll(last, 1) & self.is_garage)
        vehicles, inner = program.add_columns(len(dawn)), np.flatnonzero(~last)
        terms: list[Terms] = [
            (np.arange(count), standing, -1),
            (inner + 1, standing[inner], 1),
            (dawn, vehicles, 1),
        ]
        trips = np.append(trips, np.full(len(self.moves) - len(trips), NONE))
        running, fixed = trips != NONE, np.zeros(count + 1)
        own = self.moves.run_minutes
        columns, minutes, sides = [standing], [self.standing_minutes], []
        for links, sign in ((self.takes, -1), (self.frees, 1)):
            first = links.first
            node, trip, side = links.node[first], links.trip[~first], np.full(len(first), NONE)
            side[~first] = others = program.add_columns(len(trip), upper=1)
            _limit_links(program, trips, trip, others)
            for at, column, value in (
                (node[running], trips[running], sign),
                (links.node[~first], others, sign),
                (node[trip], others, -sign),
            ):
                terms.append((at[at != NONE], column[at != NONE], value))
            fixed -= sign * totals(node[~running] + 1, np.ones(len(node))[~running], count + 1)
            own = own + links.minutes[first]
            columns.append(others)
            minutes.append(links.minutes[~first] - links.minutes[first][trip])
            sides.append(side)
        program.add_rows("vehicle_balance", count, *terms, lower=fixed[1:], upper=fixed[1:])
        every = np.concatenate([*columns, trips[running]]), np.concatenate([*minutes, own[running]])
        return Flow(vehicles, (*every, float(own[~running].sum())), *sides)

    def add_fewest(self, program: Program, trips: Ints, flow: Flow) -> None:
        """The flow has no more vehicles than its trips need, by the duality of minimum flows and cuts.

        y[k] falls from at most 1 along each timeline, and a trip is *cut* by the y that it takes less the y
        that it frees, each at its most favourable link. The most that any y cuts is the fewest vehicles:

            vehicles ≤ Σ cut[t],    cut[t] ≤ x[t],    cut[t] ≤ taken[t] − freed[t] + 1 − x[t]
        """
        count, inner = len(self.moves), np.flatnonzero(~self.is_last)
        each = np.arange(count)
        trips = np.append(trips, program.add_columns(count - len(trips), lower=1, upper=1))
        level = program.add_columns(len(self.time), upper=1)
        taken, freed, cut = (program.add_columns(count, lower=least, upper=1) for least in (0, 0, -1))
        rows = np.arange(len(inner))
        program.add_rows(
            "cut_falls", len(rows), (rows, level[inner + 1], 1), (rows, level[inner], -1), upper=0
        )
        for links, own, sign in ((self.takes, taken, 1), (self.frees, freed, -1)):
            trip, node = links.trip[links.node != NONE], links.node[links.node != NONE]
            rows = np.arange(len(trip))
            program.add_rows(
                "cut_link", len(rows), (rows, own[trip], sign), (rows, level[node], -sign), upper=0
            )
        program.add_rows("cut_if_it_runs", count, (each, cut, 1), (each, trips, -1), upper=0)
        terms = (each, cut, 1), (each, taken, -1), (each, freed, 1), (each, trips, 1)
        program.add_rows("cut_trip", count, *terms, upper=1)
        program.add_rows("fewest_vehicles", 1, (0, flow.vehicles, 1), (0, cut, -1), upper=0)


def _limit_links(program: Program, trips: Ints, trip: Ints, links: Ints) -> None:
    """Σ links ≤ x, for each trip. For the only one of a trip that always runs, its bound says so."""
    needed = (np.bincount(trip, minlength=len(trips)) > (trips == NONE))[trip]
    owners, row = np.unique(trip[needed], return_inverse=True)
    free = np.flatnonzero(trips[owners] != NONE)
    terms = (row, links[needed], 1), (free, trips[owners[free]], -1)
    if len(owners):
        program.add_rows("one_link", len(owners), *terms, upper=trips[owners] == NONE)
