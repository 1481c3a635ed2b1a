"""First come, first served: riders board the first vehicle that serves both their stops and has room.

Those who came first board first, and those who came together share the room that is left. A vehicle's load
depends only on the stops behind it, so a day is simulated stop by stop. All riders are first given the next
vehicle that serves their stops, and only a vehicle that they would overfill is then looked at by itself.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from threading import Event
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from solver_core.arrays import SAME_LOAD, SAME_TIME, Flags, Floats, Ints, ragged_ranges, totals
from solver_core.data.demand import Demand
from solver_core.data.line import Trip
from solver_core.data.problem import Problem
from solver_core.errors import Interrupted
from solver_core.instance.period import Period
from solver_core.instance.service import Service

WAIT_STEP = 0.1
"""Percentiles of the wait are given to this many minutes."""
_NOBODY = 1e-9

Number = TypeVar("Number", float, Floats)


@dataclass(frozen=True, kw_only=True, eq=False)
class Experience(Generic[Number]):
    """Counts are per day. Waits and rides are those of the riders served, and NaN where there are none."""

    riders: Number
    unserved: Number
    left_behind: Number
    """Riders who see at least one vehicle to their destination leave full."""
    mean_wait: Number
    p95_wait: Number
    mean_ride: Number
    standing_minutes: Number
    """Rider-minutes. A stop is charged with the runs that start from it."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    days: tuple[str, ...]
    overall: Experience[float]
    by_day: Experience[Floats]
    by_stop: Experience[Floats]
    """By the stop where riders wait."""


class _RiderGroups(NamedTuple):
    """Riders at one stop. A group comes evenly from `since` to `until`, or all at once, between two calls."""

    since: Floats
    until: Floats
    destination: Ints
    riders: Floats
    call: Ints
    """The one that they wait for, by its place in time; one past the last where there is none."""
    passed_up: Flags

    def take(self, groups: Ints | Flags) -> "_RiderGroups":
        return _RiderGroups._make(part[groups] for part in self)


@dataclass(frozen=True, kw_only=True, eq=False)
class StopTally:
    """Of one stop on one day."""

    sums: Floats
    """Riders, unserved, left behind; minutes of waiting, of riding and of standing."""
    shortest: Floats
    """For each group that was served, its waits run from this to `longest`."""
    longest: Floats
    riders: Floats


def simulate(problem: Problem, trips: Iterable[Trip], *, stop: Event | None = None) -> Simulation:
    """On the riders that `evaluate` counts, and with the same service outside the window."""
    period = Period(problem)
    return board_first_come([(period.service(trips), period.demand)], stop=stop)


def board_first_come(
    directions: Sequence[tuple[Service, Demand]], *, stop: Event | None = None
) -> Simulation:
    """The demands must have the same days. Stops come direction after direction."""
    days, chances = directions[0][1].days, directions[0][1].probabilities
    tallies = [
        [tally for service, demand in directions for tally in board_day(service, demand, day, stop)]
        for day in range(len(days))
    ]
    return simulation_of(tallies, days, chances, np.eye(len(days)))


def simulation_of(
    tallies: Sequence[Sequence[StopTally]], days: tuple[str, ...], chances: Floats, shares: Floats
) -> Simulation:
    """The tallies are simulated days by stops, and each simulated day has its chance.

    `shares` is `days` by simulated days: each row takes the mean of those that stand for it.
    """
    by_day = [experience([tallies[at] for at in np.flatnonzero(row)], row[row > 0]) for row in shares]
    by_stop = [experience([[tally] for tally in stop], chances) for stop in zip(*tallies, strict=True)]
    return Simulation(
        days=days, overall=experience(tallies, chances), by_day=_stacked(by_day), by_stop=_stacked(by_stop)
    )


def _stacked(parts: Sequence[Experience[float]]) -> Experience[Floats]:
    return Experience(
        **{f.name: np.array([getattr(part, f.name) for part in parts]) for f in fields(Experience)}
    )


def board_day(service: Service, demand: Demand, day: int, stop: Event | None) -> list[StopTally]:
    """For each stop."""
    if stop is not None and stop.is_set():
        raise Interrupted("The simulation was stopped.")
    trips, stops = service.times.shape
    load, alighting, tallies = np.zeros(trips), np.zeros((trips, stops)), []
    present = np.flatnonzero(demand.riders[day])
    order = present[np.argsort(demand.origin[present], kind="stable")]
    by_origin = np.split(order, np.searchsorted(demand.origin[order], np.arange(1, stops)))
    for here, flows in enumerate(by_origin):
        load -= alighting[:, here]
        calling = service.calling_at(here)
        calls = service.times[calling, here]
        next_call = _next_calls(~np.isnan(service.drop_offs[calling]))
        room = np.maximum(service.capacity - load, 0)[calling]
        groups = _within_room(_groups(demand, day, flows, calls, next_call), room, next_call)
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
            StopTally(sums=np.array(sums), shortest=leaves - until, longest=leaves - since, riders=riders)
        )
    return tallies


def experience(days: Sequence[Sequence[StopTally]], chances: Floats) -> Experience[float]:
    """Of these stops together, on a day drawn by the chances."""
    tallies, weights = [tally for day in days for tally in day], np.repeat(chances, len(days[0]))
    riders, unserved, left_behind, wait, ride, standing = (
        weights @ np.array([t.sums for t in tallies])
    ).tolist()
    served = riders - unserved if riders - unserved > SAME_LOAD else np.nan
    shortest, longest = np.hstack([t.shortest for t in tallies]), np.hstack([t.longest for t in tallies])
    weighted = np.hstack([tally.riders * weight for tally, weight in zip(tallies, weights, strict=True)])
    p95 = _moment_of(0.95 * served - _NOBODY, shortest, longest, weighted) if served > 0 else np.nan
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


def _groups(demand: Demand, day: int, flows: Ints, calls: Floats, next_call: Ints) -> _RiderGroups:
    """The flows, cut at each call."""
    begin, end = demand.time[flows], demand.time[flows] + demand.span[flows]
    last = np.searchsorted(calls, end - SAME_TIME)
    first = np.minimum(np.searchsorted(calls, begin + SAME_TIME), last)
    flow, piece = ragged_ranges(last - first + 1)
    call, edges = first[flow] + piece, np.append(calls, np.inf)
    since = np.where(piece == 0, begin[flow], edges[call - 1])
    until = np.where(call == last[flow], end[flow], edges[call])
    share = np.divide(until - since, (end - begin)[flow], out=np.ones(len(flow)), where=(first < last)[flow])
    riders = demand.riders[day, flows][flow] * share
    destination = demand.destination[flows][flow]
    return _RiderGroups(
        since, until, destination, riders, next_call[call, destination], np.zeros(len(flow), bool)
    )


def _within_room(groups: _RiderGroups, room: Floats, next_call: Ints) -> _RiderGroups:
    """A vehicle without room for all takes those who came up to some moment. The others wait for the next."""
    wanting, call = totals(groups.call, groups.riders, len(room) + 1), -1
    while (full := np.flatnonzero(wanting[call + 1 : -1] > room[call + 1 :] + SAME_LOAD)).size:
        call += 1 + int(full[0])
        own = np.flatnonzero((groups.call == call) & (groups.riders > 0))
        moment, share = _who_fits(room[call], groups.take(own))
        is_cut, left = (share > 0) & (share < 1), own[share < 1]
        early = groups.take(cut := own[is_cut])
        middle = np.clip(moment, early.since, early.until)
        early = early._replace(until=middle, riders=early.riders * share[is_cut])
        groups.since[cut], groups.riders[cut] = middle, groups.riders[cut] - early.riders
        groups.call[left], groups.passed_up[left] = next_call[call + 1, groups.destination[left]], True
        wanting += totals(groups.call[left], groups.riders[left], len(wanting))
        groups = _RiderGroups._make(map(np.concatenate, zip(groups, early, strict=True)))
    return groups


def _who_fits(room: float, groups: _RiderGroups) -> tuple[float, Floats]:
    """The moment at which the room runs out, and the share of each group that boards."""
    since, until, _, riders, *_ = groups
    moment, at_once = _moment_of(room, since, until, riders), until - since <= SAME_TIME
    share = np.divide(moment - since, until - since, out=1.0 * (since < moment), where=~at_once).clip(0, 1)
    if (last := at_once & (np.abs(since - moment) <= SAME_TIME)).any():
        share[last] = np.clip((room - riders[~last] @ share[~last]) / riders[last].sum(), 0, 1)
    return moment, share


def _moment_of(count: float, since: Floats, until: Floats, riders: Floats) -> float:
    """By when so many have come, of groups that each come evenly or all at once."""
    at_once = until - since <= SAME_TIME
    rates = np.divide(riders, until - since, out=np.zeros(len(riders)), where=~at_once)
    knots, knot = np.unique(np.concatenate([since, until]), return_inverse=True)
    rate = np.maximum(np.cumsum(totals(knot, np.concatenate([rates, -rates]), len(knots))), 0)
    jumps = totals(knot[: len(since)], riders * at_once, len(knots))
    come = np.cumsum(np.column_stack([np.append(0, rate[:-1] * np.diff(knots)), jumps]))
    return float(np.interp(count, come, np.repeat(knots, 2)))
