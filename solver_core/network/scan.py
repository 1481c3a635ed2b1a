"""The least cost onward from every departure to every destination, kept up to date as trips come and go.

This is the profile form of the connection scan (Dibbelt, Pajor, Strasser and Wagner, Connection Scan
Algorithm, 2018), with labels corrected only where a change reaches them. For each destination:

    ride[call]  = min(ride[next], (γ - 1) · arrives[next] + min(arrives[next] + walk, penalty + wait[change]))
    wait[entry] = min(wait[next entry at its place], (1 - γ) · leaves[call] + ride[call])

`change` is the first entry that can be caught after arriving. Whoever comes at t, between an entry and the
one before it, costs wait[entry] - t. Riders who may not change need no `ride`: the trip's arrivals say all.
"""

import numpy as np

from solver_core.arrays import SAME_TIME, Ints
from solver_core.network.compiled import compiled
from solver_core.network.instance import CallTable
from solver_core.network.labels import NEVER, Labels, Stale
from solver_core.network.riders import RunningTotals
from solver_core.network.timelines import find, toggle

_NODE_BITS = 32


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
