"""What each trip gains from the riders, at the demand duals that suit a fractional timetable.

A rider's *finish* on a first trip is their time of arrival plus the least that the journey could then cost.
Their demand dual θ is the finish by which the trips that they could board add up to one. Any θ up to their
time + M gives a cut that holds for every timetable x:

    cost ≥ Σ (θ − time) − Σ gain · x,        gain = Σ over the riders who could board (θ − finish)⁺
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, dot, ragged_ranges, totals
from solver_core.errors import TooLarge
from solver_core.mip.deadline import Deadline
from solver_core.network.compiled import compiled
from solver_core.network.geography import Walks
from solver_core.network.instance import TripTable
from solver_core.network.riders import NetworkRiders, RunningTotals

MAX_CALLS = 6_000_000
"""Of all candidate trips. Each takes about 100 bytes."""
MAX_ENTRIES = 20_000_000
_GOLDEN = 0.6180339887


class JourneyCut(NamedTuple):
    """cost ≥ constant − gains · x"""

    constant: float
    gains: Floats


class Rows(NamedTuple):
    """A row is one call of a kind. Its cells `first[row]:first[row + 1]` are that kind's trips."""

    kind_first: Ints
    first: Ints
    place: Ints
    boards: Flags
    alights: Flags
    leaves: Floats
    """For each cell, times 1 − γ. With `arrives`, times γ, it adds up to the finish of a ride."""
    arrives: Floats
    finish: Floats
    """At the destination in hand."""
    riding: Floats
    """Room for one row."""


class FirstTrips(NamedTuple):
    """The chances to board from place p are `first[p]:first[p + 1]`, latest first."""

    first: Ints
    time: Floats
    cell: np.ndarray
    trip: np.ndarray


class Sweep(NamedTuple):
    """Room for the work on one pair: by level of θ, and then by trip that gains."""

    shares: Floats
    """Of the trips that finish within the level."""
    settled: Floats
    """The riders whose θ is below the level. They are the first to come."""
    area: Floats
    """The sum of `settled` over the levels above."""
    trip: Ints
    level: Ints
    """The highest at which one of its riders has their θ."""
    depth: Floats
    """Of its finish, below the top."""
    come: Floats
    """The riders who could board it."""


class _Pair(NamedTuple):
    number: int
    origin: int
    least: float
    """Its cost without any wait."""
    penalty: float
    top: float
    """The highest θ."""
    patience: float


class RiderGains:
    def __init__(self, table: TripTable, riders: NetworkRiders, patience: float, deadline: Deadline) -> None:
        """Where trips add up to less than one, θ allows for the share that is missing times `patience`."""
        self._patience = float(patience)
        calls, network, geography = table.calls, table.instance.network, table.instance.geography
        self._penalty, self._trips = float(network.unserved_penalty), len(table)
        kind, at = ragged_ranges(np.diff(calls.kind_first))
        trips = np.bincount(calls.kind)
        row, nth = ragged_ranges(trips[kind])
        trip = (np.cumsum(trips) - trips)[kind[row]] + nth
        leaves, arrives = (times[calls.first[trip] + at[row]] for times in (calls.leaves, calls.arrives))
        self._leaves = leaves
        self._rows = Rows(
            calls.kind_first,
            np.append(0, np.cumsum(trips[kind])),
            calls.place,
            calls.boards,
            calls.alights,
            leaves=(1 - network.ride_weight) * leaves,
            arrives=network.ride_weight * arrives,
            finish=np.full(len(row), np.inf),
            riding=np.zeros(trips.max()),
        )
        places = np.arange(geography.count + 1)
        walks = (
            geography.walks() if riders.may_change else Walks(places, places[:-1], np.zeros(geography.count))
        )
        mean = riders.journeys.mean
        self._totals = riders.running_totals(mean)
        self._entries = self._entries_of(walks, trip)
        flow = np.unique(riders.pair_of, return_index=True)[1]
        self._origin, destination = riders.origin[flow], riders.destination[flow]
        self._riders = totals(riders.pair_of, mean, len(flow))
        self._times = dot(mean, riders.journeys.time + riders.journeys.span / 2)
        self._least = np.zeros(len(flow))
        self._destinations = []
        change = geography.change_minutes + network.transfer_penalty if riders.may_change else None
        for place in np.unique(destination).tolist():
            deadline.check()
            pairs = np.flatnonzero(destination == place)
            pairs = pairs[np.argsort(self._riders[pairs], kind="stable")]
            onward, least = self._onward(place, walks, change)
            self._least[pairs] = np.minimum(least[self._origin[pairs]], self._penalty)
            self._destinations.append((pairs, onward))
        self.floor = dot(self._riders, self._least)
        """The riders' cost if none of them ever waited."""
        self._top = float(max(network.ride_weight, 1) * (arrives.max() - leaves.min()) + leaves.min())
        self._top = min(self._top, float(arrives.max()) + self._penalty) + self._patience
        levels, most = int(self._top) + 4, np.diff(self._entries.first).max()
        sizes, types = (levels,) * 3 + (most,) * 4, (float,) * 3 + (np.intp,) * 2 + (float,) * 2
        self._sweep = Sweep(*map(np.zeros, sizes, types))

    def _entries_of(self, walks: Walks, trip: Ints) -> FirstTrips:
        rows, parts = self._rows, []
        if totals(rows.place, np.diff(rows.first), len(walks.first))[walks.to].sum() > MAX_ENTRIES:
            raise TooLarge("Riders can walk to too many candidate trips for a bound.")
        for place, pairs in enumerate(np.diff(self._totals.pair_first).tolist()):
            near = slice(walks.first[place], walks.first[place + 1] if pairs else 0)
            walk, row = np.nonzero((rows.place == walks.to[near, None]) & rows.boards)
            owner, nth = ragged_ranges(np.diff(rows.first)[row])
            cell = rows.first[row[owner]] + nth
            time = self._leaves[cell] - walks.minutes[near][walk[owner]]
            order = np.argsort(-time, kind="stable")
            parts.append((time[order], cell[order].astype(np.uint32)))
        time, cell = map(np.concatenate, zip(*parts, strict=True))
        return FirstTrips(
            np.cumsum([0, *(len(part) for part, _ in parts)]), time, cell, trip.astype(np.uint32)[cell]
        )

    def _onward(self, destination: int, walks: Walks, change: Floats | None) -> tuple[Floats, Floats]:
        """For each place, the least cost of those who get off there, and of those who start there."""
        onward, last = np.full(len(walks.first) - 1, np.inf), np.flatnonzero(walks.to == destination)
        onward[np.searchsorted(walks.first, last, side="right") - 1] = walks.minutes[last]
        while True:
            boarding = np.full(len(onward), np.inf)
            _least_rides(self._rows, self._leaves, onward, boarding)
            least = np.minimum.reduceat(walks.minutes + boarding[walks.to], walks.first[:-1])
            if change is None or not (change + least < onward).any():
                return onward, least
            onward = np.minimum(onward, change + least)

    def cut(self, shares: Floats, turn: int, parts: int, deadline: Deadline) -> JourneyCut:
        """For one of so many parts of the pairs. Those of `parts` turns in a row add up to a cut for all."""
        gains, constant = np.zeros(self._trips), -self._times / parts
        for number, (pairs, onward) in enumerate(self._destinations):
            deadline.check()
            if own := pairs[(number + turn) % parts :: parts].tolist():
                _set_finishes(self._rows, onward)
            for pair in own:
                # The levels of each pair and turn lie elsewhere, so that their rounding evens out.
                top = self._top + (pair + turn) * _GOLDEN % 1
                terms = _Pair(pair, self._origin[pair], self._least[pair], self._penalty, top, self._patience)
                constant += _add_gains(
                    terms, self._entries, self._rows.finish, self._totals, shares, self._sweep, gains
                )
        return JourneyCut(constant, gains)


@compiled
def _set_finishes(rows: Rows, onward: Floats) -> None:
    """`onward` is the least cost of those who get off at each place."""
    for kind in range(len(rows.kind_first) - 1):
        leads = False
        for row in range(rows.kind_first[kind + 1] - 1, rows.kind_first[kind] - 1, -1):
            low, high, riding = rows.first[row], rows.first[row + 1], rows.riding
            finish, leaves, arrives = rows.finish[low:high], rows.leaves[low:high], rows.arrives[low:high]
            if leads:
                for at in range(len(finish)):
                    finish[at] = leaves[at] + riding[at]
            elif finish[0] < np.inf:
                finish[:] = np.inf
            rest = onward[rows.place[row]]
            if rows.alights[row] and rest < np.inf:
                for at in range(len(finish)):
                    riding[at] = min(riding[at], arrives[at] + rest) if leads else arrives[at] + rest
                leads = True


@compiled
def _least_rides(rows: Rows, leaves: Floats, onward: Floats, boarding: Floats) -> None:
    _set_finishes(rows, onward)
    for row in range(len(rows.place)):
        if rows.boards[row] and rows.finish[rows.first[row]] < np.inf:
            least = boarding[rows.place[row]]
            for cell in range(rows.first[row], rows.first[row + 1]):
                least = min(least, rows.finish[cell] - leaves[cell])
            boarding[rows.place[row]] = least


@compiled
def _add_gains(
    terms: _Pair,
    entries: FirstTrips,
    finishes: Floats,
    come: RunningTotals,
    shares: Floats,
    sweep: Sweep,
    gains: Floats,
) -> float:
    """Returns Σ θ. Level k is the minute of finishes below `top` − k.

    θ rises with a rider's time, so one sweep goes down the levels and back through the entries together. It
    takes entries until those that finish below the level add up to a trip: whoever can board them is settled.
    A trip's gain is the area between its riders and the settled ones, over the levels above its finish.
    """
    pair, place, least, penalty, top, patience = terms
    knots = come.knots[come.knot_first[place] : come.knot_first[place + 1]]
    pairs = come.pair_first[place + 1] - come.pair_first[place]
    column = come.table_first[place] + pair - come.pair_first[place]
    knot = len(knots) - 1
    everyone = float(come.riders[column + knot * pairs])
    times, cells, trips = entries.time, entries.cell, entries.trip
    entry, end = entries.first[place], entries.first[place + 1]
    levels = len(sweep.shares) - 2
    sweep.shares[:] = 0
    time, mass, count, level, area, settled = np.inf, 0.0, 0, 0, 0.0, everyone
    while settled > 0 and level < levels:
        value = top - level
        mass -= sweep.shares[level]
        while True:
            limit = value - min(penalty, least + (1 - mass) * patience)
            takes = entry < end and times[entry] > limit
            if takes:
                finish = finishes[cells[entry]]
                if finish >= value:
                    entry += 1
                    continue
            time = min(time, times[entry] if takes else limit)
            while knot and knots[knot] > time + SAME_TIME:
                knot -= 1
            at = column + knot * pairs
            settled = come.riders[at] + come.rate[at] * max(time - knots[knot], 0.0)
            if not takes:
                break
            depth = top - finish
            own = min(int(depth), levels)
            if own > level:
                sweep.shares[own] += shares[trips[entry]]
                mass += shares[trips[entry]]
            sweep.trip[count], sweep.level[count] = trips[entry], level
            sweep.depth[count], sweep.come[count] = depth, settled
            count += 1
            entry += 1
            if mass >= 1:
                break
        sweep.settled[level], sweep.area[level] = settled, area
        area += settled
        level += 1
    sweep.settled[level], sweep.area[level] = 0, area
    for at in range(count):
        depth, since = sweep.depth[at], sweep.level[at]
        last = min(int(depth), level)
        below = sweep.area[last] + sweep.settled[last] * (depth - last) - sweep.area[since]
        gains[sweep.trip[at]] += sweep.come[at] * (depth - since) - below
    return everyone * top - area
