"""The rules on the times between calls, kept up to date move by move.

A *gate* is the calls at one point, in order of time: a direction's stop, the entry to shared track, or one
side of a connection. Its faults say by how much they break its rules, so that a search can also mend them.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints
from solver_core.network.compiled import compiled
from solver_core.network.connections import calls_of, connecting
from solver_core.network.instance import CallTable, TripTable
from solver_core.network.timelines import Timelines, toggle
from solver_core.network.track import Section, TrackLimit, shared_sections
from solver_core.rules.catalogue import rules_of
from solver_core.rules.longest_gap import LongestGapRule
from solver_core.rules.rule import InDirection, RouteRule
from solver_core.rules.shortest_headway import ShortestHeadway

_LEAST, _CLOSE, _CLOSE_PAIRS, _SHARE, _RIDERS, _CHANGE = range(6)
_FAULT_MINUTES = 10.0
"""A gap that is too long by this much counts as one fault."""


class Gates(NamedTuple):
    calls: Timelines
    kind_first: Ints
    """Kind k passes `gate[kind_first[k]:kind_first[k + 1]]`, each `at` a call of its own."""
    gate: Ints
    at: Ints
    arriving: Flags
    """For each gate, as are the rest: whether it takes arrivals. The next gate then has the departures."""
    terms: Floats
    gap_first: Ints
    gaps: Floats
    """Rows of from, until and minutes."""
    touched: Flags
    state: Floats
    """Its faults, and what its riders' waiting costs."""


def has_gates(rule: RouteRule) -> bool:
    return isinstance(rule, InDirection) and isinstance(rule.rule, LongestGapRule | ShortestHeadway)


class _Gate(NamedTuple):
    calls: Iterable[tuple[int, int]]
    terms: dict[int, float]
    gaps: Iterable[tuple[float, float, float]] = ()
    always: Iterable[float] = ()
    arriving: bool = False


def empty_gates(table: TripTable, room: Ints, limits: dict[Section, TrackLimit]) -> Gates:
    """For at most `room` trips of each kind."""
    network, gates = table.instance.network, _direction_gates(table)
    for section, calls in shared_sections(table).items():
        limit = limits.get(section, TrackLimit(network.track_minutes, 0))
        terms = {_LEAST: limit.least, _CLOSE: network.track_minutes, _CLOSE_PAIRS: limit.close_pairs}
        gates.append(_Gate(calls, terms))
    for link in network.connections:
        if link.share or link.riders:
            arriving, leaving, change = calls_of(table, link)
            terms = {_SHARE: link.share, _RIDERS: link.riders, _CHANGE: change}
            gates += [_Gate(arriving, terms, arriving=True), _Gate(leaving, {})]
    passed = sorted((kind, number, at) for number, gate in enumerate(gates) for kind, at in gate.calls)
    kind, gate, at = np.array(passed, dtype=np.intp).reshape(-1, 3).T.copy()
    always = [list(each.always) for each in gates]
    lines = Timelines.with_room(
        np.bincount(gate, room[kind], len(gates)).astype(np.intp) + max(map(len, [[], *always]))
    )
    for number, times in enumerate(always):
        for time in times:
            toggle(lines, number, time, -1, True)
    return Gates(
        calls=lines,
        kind_first=np.searchsorted(kind, np.arange(len(table.kinds) + 1)),
        gate=gate,
        at=at,
        arriving=np.array([each.arriving for each in gates], dtype=bool),
        terms=np.array([[each.terms.get(term, 0) for term in range(6)] for each in gates], float).reshape(
            -1, 6
        ),
        gap_first=np.cumsum([0, *(len(list(each.gaps)) for each in gates)]),
        gaps=np.array([gap for each in gates for gap in each.gaps], dtype=float).reshape(-1, 3),
        touched=np.ones(len(gates), dtype=bool),
        state=np.zeros((len(gates), 2)),
    )


def _direction_gates(table: TripTable) -> list[_Gate]:
    instance, gates = table.instance, []
    calls: dict[tuple[str, str, int], list[tuple[int, int]]] = defaultdict(list)
    for number, (kind, stops) in enumerate(zip(table.kinds, table.stops, strict=True)):
        for at, stop in enumerate(stops.tolist()):
            calls[kind.route, kind.direction, stop].append((number, at))
    for name, route in instance.routes.items():
        gaps: dict[tuple[int, int], list[tuple[float, float, float]]] = defaultdict(list)
        for each in () if instance.network.routes[name].frozen else rules_of(route):
            if isinstance(each, InDirection) and isinstance(each.rule, LongestGapRule):
                for stop, start, end in each.rule.spans(route.periods[each.at]):
                    gaps[each.at, stop].append((start, end, each.rule.minutes))
            elif isinstance(each, InDirection) and isinstance(each.rule, ShortestHeadway):
                every = range(len(route.periods[each.at].line.stops))
                gates += [
                    _Gate(calls[name, route.names[each.at], stop], {_LEAST: each.rule.minutes})
                    for stop in every
                ]
        for (at, stop), spans in gaps.items():
            period, own = route.periods[at], calls[name, route.names[at], stop]
            boarding = [call for call in own if table.calls.boards[table.calls.kind_first[call[0]] + call[1]]]
            assumed = period.after.pickups[:, stop] if period.assumes_last_trip else np.empty(0)
            gates.append(_Gate(boarding, {}, spans, assumed[~np.isnan(assumed)].tolist()))
    return gates


@compiled
def respace(gates: Gates, table: CallTable, removed: Ints, added: Ints) -> tuple[float, float]:
    """Returns the faults of all gates, and the cost of their connections."""
    for trips, adds in ((removed, False), (added, True)):
        for trip in trips:
            for passing in range(gates.kind_first[table.kind[trip]], gates.kind_first[table.kind[trip] + 1]):
                gate, call = gates.gate[passing], table.first[trip] + gates.at[passing]
                toggle(
                    gates.calls,
                    gate,
                    table.arrives[call] if gates.arriving[gate] else table.leaves[call],
                    trip,
                    adds,
                )
                gates.touched[gate - (gate > 0 and gates.arriving[gate - 1])] = True
    faults, cost = 0.0, 0.0
    for gate in range(len(gates.touched)):
        if gates.touched[gate]:
            gates.state[gate, 0], gates.state[gate, 1] = _judge(gates, gate)
            gates.touched[gate] = False
        faults, cost = faults + gates.state[gate, 0], cost + gates.state[gate, 1]
    return faults, cost


@compiled
def _judge(gates: Gates, gate: int) -> tuple[float, float]:
    lines, terms = gates.calls, gates.terms[gate]
    times, faults, close = lines.times[lines.first[gate] : lines.end[gate]], 0.0, 0.0
    if gates.arriving[gate]:
        count, wait = connecting(
            times, lines.times[lines.first[gate + 1] : lines.end[gate + 1]], terms[_CHANGE]
        )
        return max(terms[_SHARE] * len(times) - count - 1e-6, 0.0), terms[_RIDERS] * wait
    for at in range(1, len(times)):
        faults += times[at] - times[at - 1] < terms[_LEAST] - SAME_TIME
        close += times[at] - times[at - 1] < terms[_CLOSE] - SAME_TIME
    for row in range(gates.gap_first[gate], gates.gap_first[gate + 1]):
        moment, end, minutes = gates.gaps[row, 0], gates.gaps[row, 1], gates.gaps[row, 2]
        for time in times:
            if moment < end and time >= moment - SAME_TIME:
                faults += max(time - moment - minutes - SAME_TIME, 0.0) / _FAULT_MINUTES
                moment = time + 3 * SAME_TIME
        faults += (moment < end) * (1 + (end - moment) / _FAULT_MINUTES)
    return faults + max(close - terms[_CLOSE_PAIRS], 0.0), 0.0
