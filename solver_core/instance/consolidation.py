"""Stop consolidation, Algorithm 2: a line with fewer stops, whose timetables are timetables of the real one.

Patterns, slots and rules stay as they are. Only the riders move, each end of a ride to one stop of its group.
"""

from dataclasses import replace

import numpy as np

from solver_core.arrays import Floats, Ints, label_alike, label_rows, totals
from solver_core.data.demand import Demand
from solver_core.data.problem import Options, Problem
from solver_core.instance.period import Period


def stop_groups(problem: Problem, options: Options) -> list[range]:
    """Merges the two neighbouring groups with the least activity until `options.consolidate` are left."""
    return _groups(Period(problem), options)


def _activity(period: Period, options: Options) -> Floats:
    demand, stops = period.demand, len(period.line.stops)
    boardings, alightings = (totals(end, demand.mean, stops) for end in (demand.origin, demand.destination))
    return options.boarding_weight * boardings + options.alighting_weight * alightings


def _groups(period: Period, options: Options) -> list[range]:
    activity = _activity(period, options).tolist()
    groups = [range(stop, stop + 1) for stop in range(len(activity))]
    while len(groups) > max(options.consolidate or len(groups), 1):
        at = int(np.argmin(np.add(activity[:-1], activity[1:])))
        groups[at : at + 2] = [range(groups[at].start, groups[at + 1].stop)]
        activity[at : at + 2] = [activity[at] + activity[at + 1]]
    return groups


def consolidated(period: Period, options: Options) -> Demand:
    """The window's riders on the fewer stops.

    A group that some pattern serves in part keeps one stop for each set of patterns that serve it, so nobody
    gains or loses a pattern. A ride inside one group is dropped. Times move along the line with the origin,
    and then up to the next slot's time there, so that flows from neighbouring stops merge.
    """
    demand, rules, minutes = period.demand, period.rules, period.all_stop_minutes
    groups = _groups(period, options)
    group_of = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    stands_for = _busiest_alike(period, group_of, _activity(period, options))
    kept = np.flatnonzero(group_of[demand.origin] < group_of[demand.destination])
    origin, destination = stands_for[demand.origin[kept]], stands_for[demand.destination[kept]]
    span = demand.span[kept]
    slots = (demand.time[kept] - minutes[demand.origin[kept]] - period.start) / rules.slot_minutes
    slots = np.where(span > 0, np.round(slots), np.ceil(slots - 1e-6) - 0.5)
    time = period.start + minutes[origin] + rules.slot_minutes * slots
    labels, first = label_alike(origin, destination, time, span)
    return replace(
        demand,
        origin=origin[first],
        destination=destination[first],
        time=time[first],
        span=span[first],
        riders=np.array([totals(labels, day[kept], len(first)) for day in demand.riders]),
    )


def _busiest_alike(period: Period, group_of: Ints, activity: Floats) -> Ints:
    """For each stop, the busiest one of its group that the same patterns serve."""
    served = np.isnan([pattern.minutes for pattern in period.line.patterns]).T
    busiest_first = np.argsort(-activity, kind="stable")
    labels, first = label_alike(group_of[busiest_first], label_rows(served)[0][busiest_first])
    stands_for = np.empty(len(group_of), dtype=np.intp)
    stands_for[busiest_first] = busiest_first[first][labels]
    return stands_for
