"""The least cost onward from every departure to every destination, kept up to date as trips come and go.

This is the profile form of the connection scan (Dibbelt, Pajor, Strasser and Wagner, Connection Scan
Algorithm, 2018), with labels corrected only where a change reaches them. An *entry* is a chance to board a
call, from its own place or on foot from another. A label is a cost plus a clock time, by destination:

    ride[call]  = min(ride[next], (γ - 1) · arrives[next] + min(arrives[next] + walk, penalty + wait[change]))
    wait[entry] = min(wait[next entry at its place], (1 - γ) · leaves[call] + ride[call])

`change` is the first entry that can be caught after arriving. Whoever comes at t, between an entry and the
one before it, costs wait[entry] - t. Riders who may not change need no `ride`: the trip's arrivals say all.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, ragged_ranges
from solver_core.errors import TooLarge
from solver_core.network.compiled import compiled
from solver_core.network.geography import Walks
from solver_core.network.instance import CallTable
from solver_core.network.riders import NetworkRiders, RunningTotals
from solver_core.network.timelines import Timelines, find, toggle

MAX_LABELS = 500_000_000
NEVER = 1e5
"""The time of the entry that closes each place's day, and which has no call."""
_NODE_BITS = 32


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


@compiled
def exchange(labels: Labels, table: CallTable, removed: Ints, added: Ints) -> float:
    """By how much the riders' cost rises, with room for all, when these trips take the place of those."""
    berths, calls, change = labels.berths, labels.calls, 0.0
    for trip in removed:
        change += _toggle_trip(labels, berths.of_trip[trip], False)
        berths.free[berths.free_end[table.kind[trip]]] = berths.of_trip[trip]
        berths.free_end[table.kind[trip]] += 1
    for trip in added:
        berths.free_end[table.kind[trip]] -= 1
        first = berths.of_trip[trip] = berths.free[berths.free_end[table.kind[trip]]]
        for call in range(first, calls.last[first] + 1):
            calls.leaves[call] = table.leaves[table.first[trip] + call - first]
            calls.arrives[call] = table.arrives[table.first[trip] + call - first]
        change += _toggle_trip(labels, first, True)
    return change + settle(labels)


@compiled
def _toggle_trip(labels: Labels, first: int, adds: bool) -> float:
    calls, entries, stale, change = labels.calls, labels.entries, labels.stale, 0.0
    for call in range(first, calls.last[first] + 1):
        if labels.weights.may_change:
            stale.runs[len(entries.call) + call] = adds
            if call < calls.last[call]:
                _mark_call(labels, call, 0, len(stale.fresh))
            if calls.alights[call]:
                toggle(labels.arrivals, calls.place[call], ready(labels, call), call, adds)
        for entry in range(calls.entries[call], calls.entries[call + 1]):
            place, time = entries.place[entry], calls.leaves[call] - entries.walk[entry]
            entries.time[entry], stale.runs[entry] = time, adds
            change -= entries.cost[entry]
            entries.cost[entry] = 0
            at = toggle(labels.departures, place, time, entry, adds)
            _mark(stale, entry, time, 0, labels.width[place])
            _mark_before(labels, place, at, time, 0, labels.width[place])
            later = labels.departures.items[at + adds]
            _mark(stale, later, entries.time[later], len(stale.fresh), 0)
    return change


@compiled
def set_full(labels: Labels, call: int, full: bool) -> None:
    """`settle` must follow."""
    calls, entries = labels.calls, labels.entries
    calls.full[call] = full
    if labels.weights.may_change:
        _mark_call(labels, call, 0, len(labels.stale.fresh))
        return
    for entry in range(calls.entries[call + 1] - 1, -1, -1):
        if calls.last[entries.call[entry]] != calls.last[call]:
            break
        _mark(labels.stale, entry, entries.time[entry], 0, labels.width[entries.place[entry]])


@compiled
def ready(labels: Labels, call: int) -> float:
    """From when those who get off can board another trip."""
    return labels.calls.arrives[call] + labels.change_minutes[labels.calls.place[call]] - SAME_TIME


@compiled
def settle(labels: Labels) -> float:
    """Works out the stale labels, and those that depend on them. Returns the rise in cost."""
    stale, entries, change = labels.stale, labels.entries, 0.0
    while stale.heap[0]:
        key = _pop(stale.heap)
        node = key & ((1 << _NODE_BITS) - 1)
        if key != stale.key[node]:
            continue
        low, high = stale.low[node], stale.high[node]
        stale.key[node], stale.low[node], stale.high[node] = -1, len(stale.fresh), 0
        if stale.runs[node] and node < len(entries.call):
            change += _settle_entry(labels, node, low, high)
        elif stale.runs[node]:
            _settle_call(labels, node - len(entries.call), low, high)
    return change


@compiled
def _settle_call(labels: Labels, call: int, low: int, high: int) -> None:
    calls, entries, walks, fresh = labels.calls, labels.entries, labels.walks, labels.stale.fresh
    following, weights = call + 1, labels.weights
    is_last = calls.full[call] or following == calls.last[call]
    part, onward = fresh[low:high], calls.ride[following, low:high]
    for at in range(len(part)):
        part[at] = np.inf if is_last else onward[at]
    if calls.alights[following] and not calls.full[call]:
        place, arrives = calls.place[following], calls.arrives[following]
        label = entries.label[
            labels.departures.items[find(labels.departures, place, ready(labels, following), -1)]
        ]
        _lower(part, entries.wait[label + low : label + high], (weights.ride - 1) * arrives + weights.change)
        for walk in range(walks.first[place], walks.first[place + 1]):
            column = labels.column[place, walks.to[walk]]
            if column >= low and column < high:
                fresh[column] = min(fresh[column], weights.ride * arrives + walks.minutes[walk])
    low, high = _store(calls.ride[call], fresh, low, high)
    if low < high:
        if call and calls.last[call - 1] == calls.last[call]:
            _mark_call(labels, call - 1, low, high)
        for entry in range(calls.entries[call], calls.entries[call + 1]):
            _mark(labels.stale, entry, entries.time[entry], low, high)


@compiled
def _settle_entry(labels: Labels, entry: int, low: int, high: int) -> float:
    calls, entries, departures, fresh = labels.calls, labels.entries, labels.departures, labels.stale.fresh
    place, time, call, gamma = (
        entries.place[entry],
        entries.time[entry],
        entries.call[entry],
        labels.weights.ride,
    )
    at, own = find(departures, place, time, entry), entries.wait[entries.label[entry] :]
    if call >= 0 and low < high:
        part, later = fresh[low:high], entries.wait[entries.label[departures.items[at + 1]] + low :]
        for column in range(len(part)):
            part[column] = later[column]
        if labels.weights.may_change:
            _lower(part, calls.ride[call, low:high], (1 - gamma) * calls.leaves[call])
        else:
            for stop in range(call + 1, calls.last[call] + 1):
                if calls.full[stop - 1]:
                    break
                column = labels.column[place, calls.place[stop]]
                if calls.alights[stop] and column >= low and column < high:
                    fresh[column] = min(fresh[column], time + gamma * (calls.arrives[stop] - time))
        low, high = _store(own, fresh, low, high)
        if low < high:
            _mark_before(labels, place, at, time, low, high)
    since = departures.times[at - 1] if at > departures.first[place] else -NEVER
    before, entries.cost[entry] = (
        entries.cost[entry],
        _cost(labels.totals, place, since, time, own, labels.weights.latest),
    )
    return entries.cost[entry] - before


@compiled
def _cost(
    totals: RunningTotals, place: int, since: float, until: float, label: np.ndarray, latest: float
) -> float:
    first, pairs = totals.pair_first[place], totals.pair_first[place + 1] - totals.pair_first[place]
    if not pairs or since == until:
        return 0.0
    (early, before), (late, after), cost = _locate(totals, place, since), _locate(totals, place, until), 0.0
    early, late = totals.table_first[place] + early * pairs, totals.table_first[place] + late * pairs
    for pair in range(pairs):
        riders = totals.riders[late + pair] + totals.rate[late + pair] * after
        riders -= totals.riders[early + pair] + totals.rate[early + pair] * before
        cost += riders * min(label[totals.column[first + pair]], latest)
    return cost


@compiled
def _locate(totals: RunningTotals, place: int, time: float) -> tuple[int, float]:
    """The place's knot before this time, and the minutes since."""
    first, low, high = totals.knot_first[place], totals.knot_first[place], totals.knot_first[place + 1] - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if totals.knots[middle] <= time + SAME_TIME:
            low = middle
        else:
            high = middle - 1
    return low - first, max(time - totals.knots[low], 0.0)


@compiled
def _lower(label: np.ndarray, other: np.ndarray, more: float) -> None:
    added = np.float32(more)
    for at in range(len(label)):
        value = other[at] + added
        label[at] = value if value < label[at] else label[at]


@compiled
def _store(label: np.ndarray, fresh: np.ndarray, low: int, high: int) -> tuple[int, int]:
    """Returns the columns that have changed."""
    while low < high and label[low] == fresh[low]:
        low += 1
    while low < high and label[high - 1] == fresh[high - 1]:
        high -= 1
    old, new = label[low:high], fresh[low:high]
    for at in range(len(old)):
        old[at] = new[at]
    return low, high


@compiled
def _mark_before(labels: Labels, place: int, at: int, time: float, low: int, high: int) -> None:
    """What looks up the entry at this position: the entry before it, and the arrivals between the two."""
    departures, arrivals, since = labels.departures, labels.arrivals, -NEVER
    if at > departures.first[place]:
        since = departures.times[at - 1]
        _mark(labels.stale, departures.items[at - 1], since, low, high)
    for arrival in range(find(arrivals, place, since, 1 << _NODE_BITS), arrivals.end[place]):
        if arrivals.times[arrival] > time:
            break
        _mark_call(labels, arrivals.items[arrival] - 1, low, high)


@compiled
def _mark_call(labels: Labels, call: int, low: int, high: int) -> None:
    _mark(labels.stale, len(labels.entries.call) + call, labels.calls.leaves[call], low, high)


@compiled
def _mark(stale: Stale, node: int, time: float, low: int, high: int) -> None:
    stale.low[node], stale.high[node] = min(stale.low[node], low), max(stale.high[node], high)
    heap, key = stale.heap, int(max(time, 0) * 1000) << _NODE_BITS | node
    if stale.key[node] != key:
        stale.key[node] = key
        heap[0] += 1
        at = heap[0]
        while at > 1 and heap[at >> 1] < key:
            heap[at], at = heap[at >> 1], at >> 1
        heap[at] = key


@compiled
def _pop(heap: Ints) -> int:
    top, key, size, at = heap[1], heap[heap[0]], heap[0] - 1, 1
    heap[0] = size
    while 2 * at <= size:
        child = 2 * at + (2 * at < size and heap[2 * at + 1] > heap[2 * at])
        if heap[child] <= key:
            break
        heap[at], at = heap[child], child
    heap[at] = key
    return top
