"""The arrays in which `scan` keeps its labels.

An *entry* is a chance to board a call, from its own place or on foot from another. A label is a cost plus a
clock time, for each destination.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints, ragged_ranges
from solver_core.errors import TooLarge
from solver_core.network.geography import Walks
from solver_core.network.instance import CallTable
from solver_core.network.riders import NetworkRiders, RunningTotals
from solver_core.network.timelines import Timelines

MAX_LABELS = 500_000_000
NEVER = 1e5
"""The time of the entry that closes each place's day, and which has no call."""


class Weights(NamedTuple):
    ride: float
    change: float
    latest: float
    """The label of a rider who is unserved."""
    may_change: bool


class Berths(NamedTuple):
    """Room for the trips that run. A berth holds the calls of any one trip of its kind."""

    of_trip: Ints
    """The first call of the berth that each trip has now."""
    free: Ints
    """Kind k's empty berths lie just before `free_end[k]`."""
    free_end: Ints


class Calls(NamedTuple):
    place: Ints
    alights: Flags
    last: Ints
    """The last call of its trip."""
    entries: Ints
    """Its entries are `entries[call]:entries[call + 1]`."""
    leaves: Floats
    arrives: Floats
    full: Flags
    """Whether nobody more can ride on from here."""
    ride: np.ndarray


class Entries(NamedTuple):
    place: Ints
    call: Ints
    walk: Floats
    label: Ints
    """Where its figures begin in `wait`."""
    time: Floats
    """By when a rider must be at its place."""
    cost: Floats
    """The sum of the labels of the riders whose first chance it is."""
    wait: np.ndarray


class Stale(NamedTuple):
    """The nodes, entries and then calls, to work out again: latest first, in the columns `low:high`."""

    heap: Ints
    """Its first item is its size."""
    key: Ints
    """By which each node stands in the heap, or -1. One whose berth is taken anew leaves an old key there."""
    runs: Flags
    low: Ints
    high: Ints
    fresh: np.ndarray
    """Room for one label."""


class Labels(NamedTuple):
    weights: Weights
    width: Ints
    column: np.ndarray
    change_minutes: Floats
    walks: Walks
    totals: RunningTotals
    berths: Berths
    calls: Calls
    entries: Entries
    departures: Timelines
    """Each place's entries."""
    arrivals: Timelines
    """Each place's calls, by when their riders can board another trip."""
    stale: Stale


def empty_labels(
    table: CallTable, room: Ints, riders: NetworkRiders, by_flow: Floats | None = None
) -> Labels:
    """With `room` berths for each kind of trip. The riders `by_flow` are those whose cost is summed."""
    geography, network, count = riders.instance.geography, riders.instance.network, len(riders.width)
    places = np.arange(count + 1)
    walks = geography.walks() if riders.may_change else Walks(places, places[:-1], np.zeros(count))
    sizes = np.repeat(np.diff(table.kind_first), room)
    berth, at = ragged_ranges(sizes)
    listed = np.repeat(table.kind_first[:-1], room)[berth] + at
    place = table.place[listed]

    start, order = np.repeat(places[:-1], np.diff(walks.first)), np.argsort(walks.to, kind="stable")
    order = order[riders.width[start[order]] > 0]
    toward = np.searchsorted(walks.to[order], places)
    chances = np.diff(toward)[place] * table.boards[listed]
    call, nth = ragged_ranges(chances)
    walk = order[toward[place[call]] + nth]
    entry_place = np.append(start[walk], places[:-1])
    widths, widest = riders.width[entry_place], int(riders.width.max())
    rides = len(place) * riders.may_change
    if widths.sum() + rides * widest > MAX_LABELS:
        raise TooLarge(
            f"{len(sizes):,} trips and {widest:,} destinations are more than can be held. "
            "Plan fewer routes at once, or make Walk metres smaller."
        )
    nodes, closing = len(entry_place) + len(place), len(call) + places[:-1]
    departures = Timelines.with_room(np.bincount(entry_place, minlength=count))
    departures.times[departures.first], departures.items[departures.first] = NEVER, closing
    departures.end[:] += 1
    latest = network.unserved_penalty + table.arrives.max()
    labels = Labels(
        Weights(
            float(network.ride_weight), float(network.transfer_penalty), float(latest), riders.may_change
        ),
        riders.width.astype(np.intp),
        riders.column,
        geography.change_minutes,
        walks,
        riders.running_totals(by_flow) if by_flow is not None else _nobody(count),
        Berths(np.full(len(table.kind), -1), np.cumsum(sizes) - sizes, np.cumsum(room)),
        Calls(
            place,
            table.alights[listed],
            (np.cumsum(sizes) - 1)[berth],
            np.append(0, np.cumsum(chances)),
            leaves=np.zeros(len(place)),
            arrives=np.zeros(len(place)),
            full=np.zeros(len(place), dtype=bool),
            ride=np.zeros((rides, widest), dtype=np.float32),
        ),
        Entries(
            entry_place,
            np.append(call, np.full(count, -1)),
            np.append(walks.minutes[walk], np.zeros(count)),
            np.cumsum(widths) - widths,
            np.full(len(entry_place), NEVER),
            np.zeros(len(entry_place)),
            np.zeros(widths.sum(), dtype=np.float32),
        ),
        departures,
        Timelines.with_room(np.bincount(place, minlength=count)),
        Stale(
            np.zeros(2 * nodes + 1, dtype=np.intp),
            np.full(nodes, -1),
            np.isin(np.arange(nodes), closing),
            np.full(nodes, widest),
            np.zeros(nodes, dtype=np.intp),
            np.zeros(widest, dtype=np.float32),
        ),
    )
    labels.entries.wait[labels.entries.label[closing[0]] :] = np.inf
    return labels


def _nobody(places: int) -> RunningTotals:
    first, none = np.zeros(places + 1, dtype=np.intp), np.zeros(0, dtype=np.float32)
    return RunningTotals(first, first[:0].copy(), first, np.zeros(0), first, none, none)
