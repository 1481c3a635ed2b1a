"""A shortest-path heuristic, whose arcs estimate what a bound must leave out. It proves nothing.

Riders take the next trip to leave the first stop, even where another overtakes it, and those who do not fit
wait a few headways. Good timetables do little of either, so on them the estimate is close.
"""

import numpy as np

from solver_core.methods.neighbourhood.day_cost import DayCost
from solver_core.models.close_trips import arc_costs
from solver_core.models.headways import Headways, in_order

HEADWAYS_LEFT_BEHIND = 2.5
"""What a rider who does not fit is charged. It is above one, since the next trip is seldom empty."""


def heuristic_path(guess: DayCost) -> Headways:
    """All trips must make the same calls."""
    candidates, arrivals, order = guess.candidates, guess.arrivals, in_order(guess.candidates)
    service, count = candidates.service.take(order), len(order)
    leaves, finish = np.nanmin(service.times, axis=1), arrivals.finish(service)
    served = np.isfinite(finish[0])
    costs = arc_costs(candidates, arrivals, served, leaves, service.pickups, finish[:, served])
    costs[~np.tri(count + 2, k=-1, dtype=bool)] = np.inf

    stops = np.arange(service.times.shape[1])
    crosses = (arrivals.origin[:, None] <= stops) & (stops < arrivals.destination[:, None]) & served[:, None]
    passing = (arrivals.riders_by(service.pickups) @ crosses).T.astype(np.float32)
    fullest, between = np.zeros((count, count), dtype=np.float32), costs[1:-1, 1:-1]
    for riders, minutes in zip(passing, service.leg_minutes.T, strict=True):
        np.maximum(fullest, loads := riders[:, None] - riders, out=fullest)
        if guess.crowding_weight:
            between += (loads > service.seats[:, None]) * guess.crowding_weight * minutes[:, None]
    delays = HEADWAYS_LEFT_BEHIND * np.maximum(leaves[:, None] - leaves, 0)
    for size, chance in zip(guess.sizes, guess.chances, strict=True):
        between += chance * delays * np.maximum(size * fullest - service.capacity[:, None], 0)
    return Headways(candidates, np.arange(count), costs, is_bound=False)
