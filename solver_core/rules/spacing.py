"""What the rules on gaps, headways, overtaking and vehicles mean in terms of times."""

from collections.abc import Iterator, Sequence

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats
from solver_core.data.line import Line, Trip
from solver_core.data.rules import LongestGap, RegularPeriod
from solver_core.instance.period import Period
from solver_core.instance.service import Service


def waits_to_cover(period: Period, possible: Service, rule: LongestGap) -> Iterator[tuple[int, Floats]]:
    """For each stop, the moments from which a vehicle must come within the rule's minutes.

    It is enough to test the start of the period and the moment after each call of a `possible` trip. Moments
    that no trip of the window could serve are left to the service around it.
    """
    rules = period.rules
    for stop, offset in enumerate(period.all_stop_minutes):
        calls = np.sort(possible.times[possible.boards[:, stop], stop])
        if not calls.size:
            continue
        earlier = period.last_before[stop] if rules.open_edges else np.nan
        opens = period.start + offset if np.isnan(earlier) else earlier + 3 * SAME_TIME
        since, until = max(rule.start + offset, opens, calls[0] - rule.minutes), rule.end + offset
        moments = np.concatenate([[since], calls + 3 * SAME_TIME])
        if rules.open_edges:
            needed = moments <= calls[-1] + SAME_TIME
        else:  # Nothing runs after a closed window, so its end stands for a vehicle.
            needed = (moments <= calls[-1] + SAME_TIME) & (moments + rule.minutes < period.end + offset)
        yield stop, moments[needed & (moments >= since) & (moments < until)]


def comes_within(service: Service, stop: int, moments: Floats, minutes: float) -> Flags:
    """Moments by trips."""
    wait = np.where(service.boards[:, stop], service.times[:, stop], np.nan) - moments[:, None]
    return (wait >= -SAME_TIME) & (wait <= minutes + SAME_TIME)


def bunches(service: Service, stop: int, headway: float) -> Flags:
    """Trips by trips: the ones that call at the stop with each, or less than a headway after it."""
    later = service.times[:, stop] - service.times[:, stop, None]
    return (later >= -SAME_TIME) & (later < headway - SAME_TIME)


def overtakings(period: Period, service: Service, count: int) -> Flags:
    """The first `count` trips by all: whether the two change order, at a stop or while passing one."""
    # A hair of distance keeps stops apart that are timed at the same minute.
    place = period.all_stop_minutes + SAME_TIME * np.arange(service.times.shape[1])
    passing = np.empty_like(service.times)
    for trip, times in enumerate(service.times):
        stops = ~np.isnan(times)
        passing[trip] = np.interp(place, place[stops], times[stops], left=np.nan, right=np.nan)
    swaps = np.zeros((count, len(service)), dtype=bool)
    for trip in range(count):
        lead = passing[trip] - passing
        swaps[trip] = (lead > 10 * SAME_TIME).any(axis=1) & (lead < -10 * SAME_TIME).any(axis=1)
    return swaps


def out_together(line: Line, trips: Sequence[Trip]) -> Flags:
    """Trips by trips: those whose vehicle is out when each leaves."""
    leaves = np.array([trip.departure for trip in trips])
    back = leaves + [line.pattern(trip.pattern).cycle_time(trip.departure) for trip in trips]
    moment = leaves[:, None] + SAME_TIME
    return (leaves <= moment) & (moment < np.maximum(back, leaves + 2 * SAME_TIME))


def slots_in(period: Period, stretch: RegularPeriod, pattern: str) -> Floats:
    slots = period.slots(pattern)
    at_first_stop = slots - period.shift(pattern) + SAME_TIME
    return slots[(stretch.start <= at_first_stop) & (at_first_stop < stretch.end)]


def regular_sequences(count: int) -> list[range]:
    """Every way to run at one headway from the start of so many slots to their end."""
    sequences = (range(first, count, step) for step in range(1, count + 1) for first in range(step))
    return list(dict.fromkeys(sequences))


def clock(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    return f"{hours:02}:{rest:02}"
