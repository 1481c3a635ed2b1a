"""First come, first served, on days that each have their own vehicle times.

Riders are first given the next vehicle that serves their stops, all at once. Only a vehicle that they would
overfill is then looked at by itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver_core.arrays import SAME_LOAD, SAME_TIME, Flags, Floats, Ints, ragged_ranges, totals
from solver_core.boarding.first_come import WAIT_STEP, Experience
from solver_core.data.demand import Demand
from solver_core.instance.service import Service


class _Groups(NamedTuple):
    """Riders at one stop. Each group comes evenly from `since` to `until`, with no call in between."""

    since: Floats
    until: Floats
    destination: Ints
    riders: Floats
    call: Ints
    """The one that they wait for, by its place in time; one past the last where there is none."""
    passed_up: Flags

    def take(self, groups: Ints | Flags) -> "_Groups":
        return _Groups._make(part[groups] for part in self)


@dataclass(frozen=True, kw_only=True, eq=False)
class Tally:
    """Of one stop on one day."""

    sums: Floats
    """Riders, unserved, left behind; minutes of waiting, of riding and of standing."""
    shortest: Floats
    """For each group that was served, its waits run from this to `longest`."""
    longest: Floats
    riders: Floats


def board_day(service: Service, demand: Demand) -> list[Tally]:
    """For each stop. The demand has one day."""
    trips, stops = service.times.shape
    load, alighting, tallies = np.zeros(trips), np.zeros((trips, stops)), []
    order = np.argsort(demand.origin, kind="stable")
    by_origin = np.split(order, np.searchsorted(demand.origin[order], np.arange(1, stops)))
    for here, flows in enumerate(by_origin):
        load -= alighting[:, here]
        calling = service.calling_at(here)
        calls = service.times[calling, here]
        next_call = _next_calls(~np.isnan(service.drop_offs[calling]))
        room = np.maximum(service.capacity - load, 0)[calling]
        groups = _within_room(_groups(demand, flows, calls, next_call), room, next_call)
        since, until, destination, riders, call, _ = groups.take(groups.call < len(calls))
        trip, leaves = calling[call], calls[call]
        load += totals(trip, riders, trips)
        np.add.at(alighting, (trip, destination), riders)
        sums = (
            groups.riders.sum(),
            groups.riders[groups.call == len(calls)].sum(),
            groups.riders[groups.passed_up].sum(),
            riders @ np.maximum(leaves - (since + until) / 2, 0),
            riders @ (service.arrivals[trip, destination] - leaves),
            service.leg_minutes[:, here] @ np.maximum(load - service.seats, 0),
        )
        tallies.append(
            Tally(sums=np.array(sums), shortest=leaves - until, longest=leaves - since, riders=riders)
        )
    return tallies


def experience(tallies: Sequence[Tally], weights: Floats) -> Experience[float]:
    riders, unserved, left_behind, wait, ride, standing = (
        weights @ np.array([t.sums for t in tallies])
    ).tolist()
    served = riders - unserved if riders - unserved > SAME_LOAD else np.nan
    shortest, longest = np.hstack([t.shortest for t in tallies]), np.hstack([t.longest for t in tallies])
    weighted = np.hstack([tally.riders * weight for tally, weight in zip(tallies, weights, strict=True)])
    p95 = _moment_of(0.95 * served, shortest, longest, weighted) if served > 0 else np.nan
    return Experience(
        riders=riders,
        unserved=unserved,
        left_behind=left_behind,
        mean_wait=wait / served,
        p95_wait=float(np.round(np.round(p95 / WAIT_STEP) * WAIT_STEP, 6)) + 0.0,
        mean_ride=ride / served,
        standing_minutes=standing,
    )


def _next_calls(serves: Flags) -> Ints:
    """From calls by stops: for each call, and one past the last, the next that serves the stop."""
    count = len(serves)
    own = np.vstack([np.where(serves, np.arange(count)[:, None], count), np.full(serves.shape[1], count)])
    return np.minimum.accumulate(own[::-1])[::-1]


def _groups(demand: Demand, flows: Ints, calls: Floats, next_call: Ints) -> _Groups:
    """Riders who come at one moment are spread over an instant before it, and so share what room there is."""
    begin, end = demand.time[flows], demand.time[flows] + demand.span[flows]
    last = np.searchsorted(calls, end - SAME_TIME)
    first = np.minimum(np.searchsorted(calls, begin + SAME_TIME), last)
    begin = np.minimum(begin, end - SAME_TIME)
    flow, piece = ragged_ranges(last - first + 1)
    call, edges = first[flow] + piece, np.append(calls, np.inf)
    since = np.where(piece == 0, begin[flow], edges[call - 1])
    until = np.where(call == last[flow], end[flow], edges[call])
    riders = demand.riders[0, flows][flow] * (until - since) / (end - begin)[flow]
    destination = demand.destination[flows][flow]
    return _Groups(since, until, destination, riders, next_call[call, destination], np.zeros(len(flow), bool))


def _within_room(groups: _Groups, room: Floats, next_call: Ints) -> _Groups:
    """A vehicle without room for all takes those who came up to some moment. The others wait for the next."""
    wanting, call = totals(groups.call, groups.riders, len(room) + 1), -1
    while (full := np.flatnonzero(wanting[call + 1 : -1] > room[call + 1 :] + SAME_LOAD)).size:
        call += 1 + int(full[0])
        own = np.flatnonzero((groups.call == call) & (groups.riders > 0))
        since, until, riders = groups.since[own], groups.until[own], groups.riders[own]
        moment = _moment_of(room[call], since, until, riders)
        cut = own[(since < moment) & (moment < until)]
        early = groups.take(cut)
        share = (moment - early.since) / (early.until - early.since)
        early = early._replace(until=np.full(len(cut), moment), riders=early.riders * share)
        groups.since[cut], groups.riders[cut] = moment, groups.riders[cut] - early.riders
        left = own[until > moment]
        groups.call[left], groups.passed_up[left] = next_call[call + 1, groups.destination[left]], True
        wanting += totals(groups.call[left], groups.riders[left], len(wanting))
        groups = _Groups._make(map(np.concatenate, zip(groups, early, strict=True)))
    return groups


def _moment_of(count: float, since: Floats, until: Floats, riders: Floats) -> float:
    """By when so many have come, of groups that each come evenly."""
    rates = np.divide(riders, until - since, out=np.zeros(len(riders)), where=until > since)
    knots = np.concatenate([since, until])
    order = np.argsort(knots)
    knots, rate = knots[order], np.maximum(np.cumsum(np.concatenate([rates, -rates])[order]), 0)
    return float(np.interp(count, np.append(0, np.cumsum(rate[:-1] * np.diff(knots))), knots))
