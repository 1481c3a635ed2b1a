"""What riders do when nobody directs them: board the first vehicle that serves both their stops and has room.

Those who came first board first, and those who came together share the room that is left. A vehicle's load
depends only on the stops behind it, so the line is simulated stop by stop, for all days at once.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from threading import Event
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from solver_core.arrays import SAME_TIME, Floats, Ints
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


class _Queue(NamedTuple):
    """All who come to one stop, in groups, in order of arrival."""

    arrival: Floats
    """The middle of the group's span."""
    span: Floats
    destination: Ints
    riders: Floats
    """Groups by days."""


class _Boardings(NamedTuple):
    group: Ints
    trip: Ints
    riders: Floats
    """Boardings by days."""
    left_behind: Floats
    """By day."""


class _Totals(NamedTuple):
    riders: Floats
    unserved: Floats
    left_behind: Floats
    wait: Floats
    ride: Floats
    standing: Floats


def simulate(problem: Problem, trips: Iterable[Trip], *, stop: Event | None = None) -> Simulation:
    """On the riders that `evaluate` counts, and with the same service outside the window."""
    period = Period(problem)
    return board_first_come(period.service(trips), period.demand, stop=stop)


def board_first_come(service: Service, demand: Demand, *, stop: Event | None = None) -> Simulation:
    trips, stops = service.times.shape
    days, chance = len(demand.days), demand.probabilities
    load = np.zeros((trips, days))
    alighting = np.zeros((stops, trips, days))
    totals = np.zeros((len(_Totals._fields), stops, days))
    waits_by_day, p95_by_stop = np.zeros((days, 1)), np.full(stops, np.nan)
    for here in range(stops):
        if stop is not None and stop.is_set():
            raise Interrupted("The simulation was stopped.")
        calls = service.times[:, here]
        queue = _queue(demand, here, calls)
        load -= alighting[here]
        boarded = _board(queue, service, here, np.maximum(service.capacity[:, None] - load, 0))
        destination = queue.destination[boarded.group]
        np.add.at(load, boarded.trip, boarded.riders)
        np.add.at(alighting, (destination, boarded.trip), boarded.riders)

        wait = np.maximum(calls[boarded.trip] - queue.arrival[boarded.group], 0)
        riders = queue.riders.sum(axis=0)
        unserved = riders - boarded.riders.sum(axis=0)
        totals[:, here] = _Totals(
            riders=riders,
            unserved=np.where(unserved > _NOBODY, unserved, 0),
            left_behind=boarded.left_behind,
            wait=wait @ boarded.riders,
            ride=(service.arrivals[boarded.trip, destination] - calls[boarded.trip]) @ boarded.riders,
            standing=service.leg_minutes[:, here] @ np.maximum(load - service.seats[:, None], 0),
        )
        waits = _histogram(wait, queue.span[boarded.group], boarded.riders)
        p95_by_stop[here] = _p95(chance @ waits)
        waits_by_day = np.pad(waits_by_day, ((0, 0), (0, max(0, waits.shape[1] - waits_by_day.shape[1]))))
        waits_by_day[:, : waits.shape[1]] += waits

    overall = _experience(totals.sum(axis=1) @ chance, _p95(chance @ waits_by_day))
    return Simulation(
        days=demand.days,
        overall=Experience(**{name: float(value) for name, value in vars(overall).items()}),
        by_day=_experience(totals.sum(axis=1), _p95(waits_by_day)),
        by_stop=_experience(totals @ chance, p95_by_stop),
    )


def _queue(demand: Demand, here: int, calls: Floats) -> _Queue:
    """A flow with a span is cut at each whole minute and each vehicle, so that a group arrives together."""
    flows = np.flatnonzero(demand.origin == here)
    begin, end = demand.time[flows], demand.time[flows] + demand.span[flows]
    minutes = np.arange(end.max(initial=0))
    cuts = np.concatenate([[-np.inf], np.union1d(minutes, calls[~np.isnan(calls)]), [np.inf]])
    first = np.searchsorted(cuts, begin, side="right")
    pieces = np.maximum(np.searchsorted(cuts, end) - first, 0) + 1
    flow = np.repeat(np.arange(len(flows)), pieces)
    cut = first[flow] + np.arange(len(flow)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    low, high = np.maximum(cuts[cut - 1], begin[flow]), np.minimum(cuts[cut], end[flow])
    share = np.divide(high - low, (end - begin)[flow], out=np.ones(len(flow)), where=pieces[flow] > 1)
    arrival = (low + high) / 2
    order = np.argsort(arrival, kind="stable")
    chosen = flows[flow[order]]
    riders = demand.riders.T[chosen] * share[order, None]
    return _Queue(arrival[order], (high - low)[order], demand.destination[chosen], riders)


def _board(queue: _Queue, service: Service, here: int, room: Floats) -> _Boardings:
    """`room` is trips by days."""
    calls, serves = service.times[:, here], ~np.isnan(service.drop_offs)
    waiting = queue.riders.copy()
    passed_up = np.zeros(len(waiting), dtype=bool)
    on_platform = np.zeros(0, dtype=np.intp)
    groups, trips, riders = [on_platform], [on_platform], [waiting[:0]]
    left_behind = np.zeros(waiting.shape[1])
    arrived = 0
    for trip in service.calling_at(here):
        before, arrived = arrived, int(np.searchsorted(queue.arrival, calls[trip] + SAME_TIME, side="right"))
        on_platform = np.concatenate([on_platform, np.arange(before, arrived)])
        suits = serves[trip, queue.destination[on_platform]]
        group = on_platform[suits]
        boarding = waiting[group]
        if (boarding.sum(axis=0) <= room[trip] + _NOBODY).all():
            on_platform = on_platform[~suits]
        else:
            boarding *= _share_that_fits(queue.arrival[group], boarding, room[trip])
            waiting[group] -= boarding
            left_behind += waiting[group[~passed_up[group]]].sum(axis=0)
            passed_up[group] = True
            on_platform = on_platform[waiting[on_platform].any(axis=1)]
        groups.append(group)
        trips.append(np.full(len(group), trip))
        riders.append(boarding)
    return _Boardings(np.concatenate(groups), np.concatenate(trips), np.concatenate(riders), left_behind)


def _share_that_fits(arrival: Floats, waiting: Floats, room: Floats) -> Floats:
    is_later = np.diff(arrival, prepend=-np.inf) > SAME_TIME
    together = np.add.reduceat(waiting, np.flatnonzero(is_later))
    room_left = room - (np.cumsum(together, axis=0) - together)
    share = np.divide(room_left, together, out=np.zeros_like(together), where=together > 0).clip(0, 1)
    share[together <= room_left + _NOBODY] = 1
    return share[np.cumsum(is_later) - 1]


def _histogram(wait: Floats, span: Floats, riders: Floats) -> Floats:
    """Days by steps of wait. A group's riders are spread evenly over the steps that its span covers."""
    first, last = (
        np.rint(np.maximum(wait + side * span, 0) / WAIT_STEP).astype(np.intp) for side in (-0.5, 0.5)
    )
    height = riders / (last - first + 1)[:, None]
    steps = last.max(initial=0) + 2
    changes = [np.bincount(first, day, steps) - np.bincount(last + 1, day, steps) for day in height.T]
    return np.cumsum(changes, axis=1, dtype=float)


def _p95(histogram: Floats) -> Floats:
    within = np.cumsum(histogram, axis=-1)
    served = within[..., -1:]
    step = np.argmax(within >= 0.95 * served - _NOBODY, axis=-1)
    return np.where(served[..., 0] > _NOBODY, np.round(step * WAIT_STEP, 6), np.nan)


def _experience(sums: Floats, p95_wait: Floats) -> Experience[Floats]:
    totals = _Totals(*sums)
    served = totals.riders - totals.unserved
    served = np.where(served > _NOBODY, served, np.nan)
    return Experience(
        riders=totals.riders,
        unserved=totals.unserved,
        left_behind=totals.left_behind,
        mean_wait=totals.wait / served,
        p95_wait=p95_wait,
        mean_ride=totals.ride / served,
        standing_minutes=totals.standing,
    )
