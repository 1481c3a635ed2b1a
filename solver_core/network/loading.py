"""Puts a day's riders on their trips, in the order in which they board.

Each takes the way of least cost that still has room all along. A leg that fills is closed to those who
come later, and the labels then lead them round it. With room for all, everyone gets their best way.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_LOAD, SAME_TIME, Floats, Ints
from solver_core.network.compiled import compiled
from solver_core.network.labels import Labels
from solver_core.network.riders import NetworkRiders
from solver_core.network.scan import ready, set_full, settle
from solver_core.network.timelines import find

_SAME_LABEL = 1e-3
_MOST_LEGS = 32
SERVED, COST, MINUTES, WAIT, CHANGES, LEFT_BEHIND = range(6)


class Pieces(NamedTuple):
    """A flow is cut wherever its riders would begin to take another way. The arrays are by piece."""

    flow: Ints
    place: Ints
    destination: Ints
    at: Ints
    """The position among the departures of the first entry that all its riders can catch."""
    share: Floats
    time: Floats
    """When its riders come, on average."""
    call: Ints
    """The first that they board if there is room; -1 where they have no way."""


class Way(NamedTuple):
    """Room for the legs of one journey."""

    boards: Ints
    alights: Ints


def pieces_of(labels: Labels, riders: NetworkRiders) -> Pieces:
    """In the order in which they board."""
    flows = riders.origin, riders.destination, riders.journeys.time, riders.journeys.span

    def with_room(count: int) -> Pieces:
        kinds = (np.intp,) * 4 + (float, float, np.intp)
        return Pieces(*(np.zeros(count, kind) for kind in kinds))

    pieces = with_room(8 * len(riders.origin))
    if (count := _cut(labels, *flows, pieces)) > len(pieces.flow):
        _cut(labels, *flows, pieces := with_room(count))
    order = np.lexsort((pieces.time[:count], labels.departures.times[pieces.at[:count]]))
    return Pieces(*(column[order] for column in pieces))


def load(
    labels: Labels, pieces: Pieces, riders: Floats, room: Floats, unserved: float
) -> tuple[Floats, Floats]:
    """`riders` is by flow and `room` by call. Returns flows by figures, and each call's load."""
    figures, loads = np.zeros((len(riders), 6)), np.zeros(len(room))
    way = Way(*np.zeros((2, _MOST_LEGS), np.intp))
    _load(labels, pieces, riders, room, float(unserved), way, figures, loads)
    return figures, loads


@compiled
def _cut(labels: Labels, origin: Ints, destination: Ints, time: Floats, span: Floats, pieces: Pieces) -> int:
    """Returns how many there are, also where that is more than fit."""
    departures, count = labels.departures, 0
    for flow in range(len(origin)):
        place, since, end = origin[flow], time[flow], time[flow] + span[flow]
        at = find(departures, place, since + (SAME_TIME if span[flow] else -SAME_TIME), -1)
        while True:
            at = _best_entry(labels, at, place, destination[flow])
            until = min(departures.times[at], end) if departures.times[at] < end - SAME_TIME else end
            if count < len(pieces.flow):
                pieces.flow[count], pieces.place[count], pieces.destination[count] = (
                    flow,
                    place,
                    destination[flow],
                )
                pieces.at[count], pieces.call[count] = at, labels.entries.call[departures.items[at]]
                pieces.share[count] = (until - since) / span[flow] if span[flow] else 1.0
                pieces.time[count] = (since + until) / 2
            count += 1
            if until == end:
                break
            since, at = until, find(departures, place, until + SAME_TIME, -1)
    return count


@compiled
def _best_entry(labels: Labels, at: int, place: int, destination: int) -> int:
    """Of the place's departures from this position on: the first that is as good as any."""
    calls, entries, items = labels.calls, labels.entries, labels.departures.items
    column = labels.column[place, destination]
    best = entries.wait[entries.label[items[at]] + column]
    if best == np.inf:
        return labels.departures.end[place] - 1
    while True:
        call = entries.call[items[at]]
        if labels.weights.may_change:
            riding = float(calls.ride[call, column])
        else:
            stop = _direct_stop(labels, call, destination)
            riding = labels.weights.ride * calls.arrives[stop] if stop >= 0 else np.inf
        if (1 - labels.weights.ride) * calls.leaves[call] + riding <= best + _SAME_LABEL:
            return at
        if entries.wait[entries.label[items[at + 1]] + column] > best:  # Whatever the rounding.
            return at
        at += 1


@compiled
def _direct_stop(labels: Labels, call: int, destination: int) -> int:
    calls = labels.calls
    for stop in range(call + 1, calls.last[call] + 1):
        if calls.full[stop - 1]:
            break
        if calls.alights[stop] and calls.place[stop] == destination:
            return stop
    return -1


@compiled
def _trace(labels: Labels, at: int, place: int, destination: int, way: Way) -> tuple[int, float]:
    """Fills in the best way from this position. Returns its legs, 0 for none, and the walk at its end."""
    calls, walks, column = labels.calls, labels.walks, labels.column[place, destination]
    for leg in range(_MOST_LEGS):
        call = labels.entries.call[labels.departures.items[_best_entry(labels, at, place, destination)]]
        if call < 0:
            break
        way.boards[leg] = call
        if not labels.weights.may_change:
            way.alights[leg] = _direct_stop(labels, call, destination)
            return 1, 0.0
        best = calls.ride[call, column]
        for stop in range(call + 1, calls.last[call] + 1):
            way.alights[leg], place = stop, calls.place[stop]
            for walk in range(walks.first[place], walks.first[place + 1]):
                ending = labels.weights.ride * calls.arrives[stop] + walks.minutes[walk]
                if walks.to[walk] == destination and calls.alights[stop] and ending <= best + _SAME_LABEL:
                    return leg + 1, walks.minutes[walk]
            if stop == calls.last[call] or calls.ride[stop, column] > best:
                break
        at = find(labels.departures, place, ready(labels, way.alights[leg]), -1)
    return 0, 0.0


@compiled
def _load(
    labels: Labels,
    pieces: Pieces,
    riders: Floats,
    room: Floats,
    unserved: float,
    way: Way,
    figures: Floats,
    loads: Floats,
) -> None:
    calls, weights = labels.calls, labels.weights
    for piece in range(len(pieces.flow)):
        flow, time = pieces.flow[piece], pieces.time[piece]
        left, sums = riders[flow] * pieces.share[piece], figures[flow]
        while left > 0:
            legs, walk = _trace(labels, pieces.at[piece], pieces.place[piece], pieces.destination[piece], way)
            if not legs:
                sums[COST] += left * unserved
                break
            taken, riding = left, 0.0
            for leg in range(legs):
                riding += calls.arrives[way.alights[leg]] - calls.leaves[way.boards[leg]]
                for call in range(way.boards[leg], way.alights[leg]):
                    taken = min(taken, room[call] - loads[call])
            minutes = calls.arrives[way.alights[legs - 1]] + walk - time
            sums[SERVED] += taken
            sums[COST] += taken * (minutes + (weights.ride - 1) * riding + weights.change * (legs - 1))
            sums[MINUTES] += taken * minutes
            sums[WAIT] += taken * max(calls.leaves[way.boards[0]] - time, 0)
            sums[CHANGES] += taken * (legs - 1)
            sums[LEFT_BEHIND] += taken * (way.boards[0] != pieces.call[piece])
            left -= taken
            for leg in range(legs):
                for call in range(way.boards[leg], way.alights[leg]):
                    loads[call] += taken
                    if loads[call] >= room[call] - SAME_LOAD:
                        set_full(labels, call, True)
            settle(labels)
    for call in range(len(loads)):
        if calls.full[call]:
            set_full(labels, call, False)
    settle(labels)
