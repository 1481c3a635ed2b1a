"""The geometry of a time-distance diagram: every direction's and branch's stops on one axis.

The axis is a stack of lanes. The first direction's longest branch is one lane. Each further branch has a lane
of its own, which repeats the junction, so a trip's line breaks off there and never crosses stops that it
does not pass. Another direction lies on the lanes of the one whose stops it shares.
"""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints
from tfs_desktop.project.runs.run import Run, TimedTrip
from tfs_desktop.project.values import name_key
from tfs_desktop.reports.plots.names import short_names

_ARC = np.linspace(0, 1, 9)
_BULGE, _GAP = 0.04, 0.09
"""As shares of the lanes' length: how far a layover reaches beyond its stop, and the room between lanes."""

Link = tuple[int, int]
"""A stop, and the next on a branch."""


class Legs(NamedTuple):
    """The straight pieces of trips' lines, a row each. A hold at a stop is a level one."""

    times: Floats
    places: Floats
    """At both ends, as are `times`."""
    trip: Ints
    stop: Ints
    """Where it starts."""

    def only(self, chosen: np.ndarray) -> "Legs":
        return Legs(*(part[chosen] for part in self))

    def joined(self) -> tuple[Floats, Floats]:
        """As one curve, with NaN wherever a leg does not start at the end of the one before."""
        points = np.stack([self.times, self.places], axis=2)
        starts = np.ones(len(points), dtype=bool)
        starts[1:] = ~np.isclose(points[1:, 0], points[:-1, 1]).all(axis=1)
        rows = np.pad(points, ((0, 0), (1, 0), (0, 0)), constant_values=np.nan)
        x, y = rows[np.column_stack([starts, starts, np.ones_like(starts)])].T
        return x, y

    def nearest(self, time: float, place: float, pixel: tuple[float, float]) -> tuple[int, float]:
        """The leg nearest to a point, and how many pixels away. `pixel` is the size of one."""
        x, y = (self.times.T - time) / pixel[0], (self.places.T - place) / pixel[1]
        dx, dy = x[1] - x[0], y[1] - y[0]
        along = np.clip(-(x[0] * dx + y[0] * dy) / np.maximum(dx**2 + dy**2, 1e-12), 0, 1)
        pixels = np.append(np.hypot(x[0] + along * dx, y[0] + along * dy), np.inf)
        return int(pixels.argmin()), float(pixels.min())


class _Piece(NamedTuple):
    """Where a link lies: its lane, and the minutes along that of its two stops."""

    lane: int
    start: float
    end: float


class Track:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._pieces: dict[str, dict[Link, _Piece]] = {}
        self._ranks: list[int] = []
        """By lane: its place in the stack. A branch that leads to the trunk lies above it."""
        hosts: list[str] = []
        for name in run.directions:
            self._pieces[name] = self._on_lanes_of(hosts, name)
            hosts += [] if self._pieces[name] else [name]
            self._add_lanes(name)
        every = np.array([piece for pieces in self._pieces.values() for piece in pieces.values()])
        lanes = [every[every[:, 0] == lane, 1:] for lane in range(len(self._ranks))]
        self._length = float(sum(map(np.ptp, lanes))) or 1.0
        self._offsets, top = np.zeros(len(lanes)), 0.0
        self.dividers: list[float] = []
        """The places between lanes."""
        for lane in np.argsort(self._ranks, kind="stable"):
            self._offsets[lane] = top - lanes[lane].min()
            top += np.ptp(lanes[lane]) + _GAP * self._length
            self.dividers.append(top - _GAP * self._length / 2)
        self.limits = -1.5 * _BULGE * self._length, self.dividers.pop() + _BULGE * self._length

    def labels(self, name: str) -> tuple[list[float], list[str]]:
        """The places and names of its stops: the ends of lanes, junctions and terminals first."""
        direction, pieces = self._run.directions[name], self._pieces[name]
        starts, ends = (
            {
                (piece.lane, link[side]): self._offsets[piece.lane] + piece[1 + side]
                for link, piece in pieces.items()
            }
            for side in (0, 1)
        )
        places, names = ends | starts, short_names(direction.stop_names)
        ranks, lane_ends = np.argsort(direction.by_importance()), starts.keys() ^ ends.keys()
        own = (one for one in self._run.new.timed_trips if one.direction == name)
        key_stops = {stop for _, stop in lane_ends} | {one.stops[end] for one in own for end in (0, -1)}
        order = sorted(places, key=lambda at: (at not in lane_ends, at[1] not in key_stops, ranks[at[1]]))
        return [float(places[at]) for at in order], [names[stop] for _, stop in order]

    def legs(self, trips: Sequence[TimedTrip]) -> Legs:
        """A trip passes the stops that it skips at an even pace."""
        rows, ways = [np.empty((0, 6))], {}
        for number, one in enumerate(trips):
            if (key := (one.direction, *one.stops)) not in ways:
                path = self._run.path(one)
                pieces = np.array([self._pieces[one.direction][link] for link in pairwise(path)])
                ways[key] = path, pieces[:, 1:] + self._offsets[pieces[:, :1].astype(int)]
            path, places = ways[key]
            along = np.cumsum([0, *np.abs(places[:, 1] - places[:, 0]) + 1e-6])
            leaves, arrives = one.times[path], one.arrivals[path]
            calls, held = ~np.isnan(leaves), np.flatnonzero(leaves > arrives)
            passing = np.interp(
                along, np.repeat(along[calls], 2), np.ravel([arrives[calls], leaves[calls]], "F")
            )
            leaves, arrives = (np.where(calls, times, passing) for times in (leaves, arrives))
            own = np.column_stack([leaves[:-1], arrives[1:], places, np.full(len(places), number), path[:-1]])
            holds = own[held][:, [0, 0, 2, 2, 4, 5]]
            holds[:, 0] = arrives[held]
            rows.append(np.insert(own, held, holds, axis=0))
        every = np.vstack(rows)
        return Legs(every[:, :2], every[:, 2:4], every[:, 4].astype(int), every[:, 5].astype(int))

    def layovers(self, trips: Sequence[TimedTrip], longest: float = np.inf) -> tuple[Floats, Floats]:
        """A curve from the end of each trip to its vehicle's next. Arcs keep apart those that overlap."""
        arcs = []
        in_blocks = sorted((one for one in trips if one.block), key=lambda one: (one.block, one.trip))
        for before, after in pairwise(in_blocks):
            if before.block == after.block and after.trip.departure - before.arrival <= longest:
                last = self._pieces[before.direction][next(pairwise(self._run.path(before)[-2:]))]
                first = self._pieces[after.direction][next(pairwise(self._run.path(after)))]
                if last.lane == first.lane:
                    bulge = 4 * _BULGE * self._length * np.sign(last.end - last.start) * _ARC * (1 - _ARC)
                    places = self._offsets[last.lane] + last.end + (first.start - last.end) * _ARC + bulge
                    times = before.arrival + (after.trip.departure - before.arrival) * _ARC
                    arcs += [*zip(times, places, strict=True), (np.nan, np.nan)]
        x, y = np.reshape(arcs, (-1, 2)).T
        return x, y

    def _on_lanes_of(self, hosts: Sequence[str], name: str) -> dict[Link, _Piece]:
        """Its branches on theirs, one to one, the most alike first."""
        run, fits = self._run, []
        for host in hosts:
            for (at, ours), (to, theirs), step in product(
                enumerate(run.topology(name).branches), enumerate(run.topology(host).branches), (-1, 1)
            ):
                pairs = self._shared(host, theirs, name, ours[::step])
                last = len(theirs) - 1, len(ours) - 1
                # Two directions are taken to be the sides of one street, whatever their stops are called.
                if len(run.directions) == 2 or (
                    pairs and min(pairs[0]) == 0 and 0 in np.subtract(last, pairs[-1])
                ):
                    likeness = max(len(pairs) - 1, 0) / (len(ours) + len(theirs) - len(pairs))
                    fits.append((-likeness, step, at, (host, to), pairs))
        pieces: dict[Link, _Piece] = {}
        taken: set[object] = set()
        for _, step, at, (host, to), pairs in sorted(fits):
            if not taken & {at, (host, to)}:
                taken |= {at, (host, to)}
                ours, theirs = run.topology(name).branches[at], run.topology(host).branches[to]
                minutes = run.topology(host).minutes[theirs]
                along = fitted(minutes, step * run.topology(name).minutes[ours[::step]], pairs)[::step]
                for link, ends in zip(pairwise(ours.tolist()), pairwise(along), strict=True):
                    beside = int(np.searchsorted(minutes[1:-1], np.mean(ends)))
                    lane = self._pieces[host][theirs[beside], theirs[beside + 1]].lane
                    pieces.setdefault(link, _Piece(lane, *ends))
        return pieces

    def _shared(self, host: str, theirs: Ints, name: str, ours: Ints) -> list[Link]:
        """The positions, on each of two branches, of the stops that they have in the same order."""
        found = []
        # The two sides of a street share a name more often than an ID.
        for kind in ("stop_ids", "stop_names"):
            a, b = (
                [name_key(getattr(self._run.directions[direction], kind)[stop]) for stop in stops]
                for direction, stops in ((host, theirs), (name, ours))
            )
            matches = SequenceMatcher(None, a, b, autojunk=False).get_matching_blocks()
            found.append([(match.a + at, match.b + at) for match in matches for at in range(match.size)])
        return max(found, key=len)

    def _add_lanes(self, name: str) -> None:
        """One for each stretch of a branch that has no place yet."""
        topology, pieces = self._run.topology(name), self._pieces[name]
        sign = -1 if sum(piece.end - piece.start for piece in pieces.values()) < 0 else 1
        for branch in topology.branches:
            lane, leads_in = None, bool(pieces)
            for link in pairwise(branch.tolist()):
                if link in pieces:
                    lane, leads_in = None, False
                    continue
                if lane is None:
                    lane = len(self._ranks)
                    self._ranks.append(-1 if pieces and leads_in == (sign > 0) else 0)
                pieces[link] = _Piece(lane, *sign * topology.minutes[list(link)])


def fitted(theirs: Floats, ours: Floats, shared: Sequence[Link]) -> Floats:
    """Where one branch's stops lie among another's, given the minutes along each.

    The `shared` stops lie together, and the others in proportion between those or the ends.
    """
    pairs, last = list(shared), (len(theirs) - 1, len(ours) - 1)
    if not pairs or min(pairs[0]) > 0:
        pairs.insert(0, (0, 0))
    if pairs[-1][0] < last[0] and pairs[-1][1] < last[1]:
        pairs.append(last)
    there, here = np.transpose(pairs)
    return ours + np.interp(ours, ours[here], theirs[there] - ours[here])
