"""Riders between two of a line's stops who evidently change route today, such as to a stop that the line
serves only in the evening. Counted as its own, they would wait for hours, and a plan would seem to save them.
"""

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats, label_alike
from solver_core.data.demand import Demand
from solver_core.instance.service import Service

SAVED_MINUTES = 60.0
"""Of waiting, which no change is worth."""


def changing_flows(demand: Demand, today: Service, others: Service, all_stop_minutes: Floats) -> Flags:
    """Those that some direct trip serves, but only long after the line has called at one of their stops and
    another route at the other. A flow goes by its middle."""
    every, changing = today + others, np.zeros(len(demand.time), dtype=bool)
    pair_of, first = label_alike(demand.origin, demand.destination)
    flows_of = np.split(np.argsort(pair_of, kind="stable"), np.cumsum(np.bincount(pair_of))[:-1])
    for origin, destination, flows in zip(
        demand.origin[first], demand.destination[first], flows_of, strict=False
    ):
        own = today.times[:, [origin, destination]]
        if not np.diff(np.isnan(own)).any():
            continue
        time = demand.time[flows] + demand.span[flows] / 2
        ride = np.diff(all_stop_minutes[[origin, destination]])
        direct = _waits(every.pickups[~np.isnan(every.drop_offs[:, destination]), origin], time)
        by_changing = np.minimum(
            np.maximum(_waits(own[:, 0], time), _waits(others.times[:, destination] - ride, time)),
            np.maximum(_waits(others.times[:, origin], time), _waits(own[:, 1] - ride, time)),
        )
        changing[flows] = np.isfinite(direct) & (direct > by_changing + SAVED_MINUTES)
    return changing


def _waits(calls: Floats, times: Floats) -> Floats:
    calls = np.append(np.sort(calls[~np.isnan(calls)]), np.inf)
    return calls[np.searchsorted(calls, times - SAME_TIME)] - times
