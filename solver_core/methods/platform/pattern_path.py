"""One pattern of a direction as a path, while the trips of its other patterns stay as they are.

Line up a pair's riders in order of arrival. Let F(r) be the soonest finish that the other trips offer the
rth, which never falls, and C its integral. A trip j that finishes at f after the pattern's trip i saves

    Σ over the pairs  ∫ (F(r) − f)⁺ dr,    from the riders who have come by i to those who have come by j

That is exact with room for all, where the pattern's own trips keep their order. It proves nothing.
"""

import numpy as np

from solver_core.arrays import Floats
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.candidates import Candidates
from solver_core.instance.service import Service
from solver_core.models.headways import Headways

_GROWTH = 1.12
"""Savings are worked out for headways that grow by this factor, and interpolated between them."""


def pattern_path(candidates: Candidates, pattern: str, arrivals: Arrivals) -> Headways:
    """Every candidate of another pattern is taken to run."""
    service, order = candidates.service, candidates.of_pattern(pattern)[0]
    own = service.take(order)
    others = service.take(np.delete(np.arange(len(service)), order))
    count = len(order)
    finish, riders = arrivals.finish(own), arrivals.riders_by(own.pickups)
    integral, kept, kept_integral, without = _other_trips(arrivals, others, own, finish, riders)
    served = np.isfinite(finish[0])
    finish, riders, integral, kept, kept_integral = (
        each[:, served] for each in (finish, riders, integral, kept, kept_integral)
    )
    gained = integral - finish * riders
    alone = np.where(riders > kept, gained - kept_integral + finish * kept, 0)

    distances = np.unique(np.ceil(_GROWTH ** np.arange(np.log(count + 1) / np.log(_GROWTH) + 1)).astype(int))
    savings = np.tile(alone.sum(axis=1), (len(distances), 1))
    for row, apart in zip(savings, distances[distances < count].tolist(), strict=False):
        since_last = gained[apart:] - integral[:-apart] + finish[apart:] * riders[:-apart]
        row[apart:] = np.where(riders[:-apart] > kept[apart:], np.maximum(since_last, 0), alone[apart:]).sum(
            axis=1
        )
    costs = np.full((count + 2, count + 2), np.inf)
    for head in range(count):
        costs[head + 1, 1 : head + 1] = -np.interp(head - np.arange(head), distances, savings[:, head])
    costs[1:-1, 0], costs[-1, :-1] = -alone.sum(axis=1), without
    return Headways(candidates, np.arange(count), costs, order=order, is_bound=False)


def _other_trips(
    arrivals: Arrivals, others: Service, own: Service, finish: Floats, riders: Floats
) -> tuple[Floats, Floats, Floats, float]:
    """Own trips by pairs: C at the trip's last rider; the riders who keep to other trips, and C at the last
    of those. And the cost with the other trips alone."""
    theirs, penalty = arrivals.finish(others), arrivals.unserved_penalty
    come, times = arrivals.riders_by(others.pickups), arrivals.times_by(others.pickups)
    own_times, without = arrivals.times_by(own.pickups), -float(arrivals.total_time.sum())
    integral, kept, kept_integral = np.zeros((3, *finish.shape))
    for pair in range(len(arrivals)):
        useful = np.flatnonzero(np.isfinite(theirs[:, pair]))
        useful = useful[np.argsort(theirs[useful, pair], kind="stable")]
        until = np.append(0, np.maximum.accumulate(come[useful, pair]))
        sums = np.append(0, np.cumsum(np.diff(until) * theirs[useful, pair]))
        # Whoever comes after the last of them finishes M after coming.
        beyond = sums[-1] - penalty * until[-1] - times[useful, pair].max(initial=0)
        unserved = beyond + penalty * riders[:, pair] + own_times[:, pair]
        integral[:, pair] = np.where(
            riders[:, pair] > until[-1], unserved, np.interp(riders[:, pair], until, sums)
        )
        sooner = np.searchsorted(theirs[useful, pair], finish[:, pair], side="right")
        kept[:, pair], kept_integral[:, pair] = until[sooner], sums[sooner]
        without += beyond + penalty * arrivals.total[pair] + arrivals.total_time[pair]
    return integral, kept, kept_integral, without
