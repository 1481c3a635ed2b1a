"""What other routes' trips take off the arcs of a path.

On the trunk alone, a rider who comes at t finishes at G(t), which rises in steps. So of an arc's riders of
one pair, those up to some moment take another route, and the rest take the arc's head.
"""

import numpy as np

from solver_core.arrays import SAME_TIME, Flags, Floats
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.service import Service

_TAILS_AT_ONCE = 32


def trunk_savings(
    trunk: Service, arrivals: Arrivals, served: Flags, boards: Floats, finish: Floats
) -> Floats:
    """Heads by tails, with the start and the end. The arguments are those of `arc_costs`."""
    their_finish, penalty = arrivals.finish(trunk), arrivals.unserved_penalty
    pairs = np.flatnonzero(np.isfinite(their_finish).any(axis=0))
    their_riders, their_times = arrivals.riders_by(trunk.pickups), arrivals.times_by(trunk.pickups)
    # From here on, pairs by nodes. The start comes before every rider, as do the calls that serve none.
    calls, riders, times = (
        np.pad(np.where(served[pairs], table, before).T, ((0, 0), (1, 0)), constant_values=before)
        for table, before in (
            (boards[:, arrivals.origin[pairs]], -np.inf),
            (arrivals.riders_by(boards)[:, pairs], 0.0),
            (arrivals.times_by(boards)[:, pairs], 0.0),
        )
    )
    ends = np.zeros(calls.shape)
    ends[served[pairs], 1:] = finish.T[(np.cumsum(served) - 1)[pairs[served[pairs]]]]
    until, saved, finishes = np.zeros((3, *calls.shape))
    savings = np.zeros((len(boards) + 2, len(boards) + 2))
    for row, pair in enumerate(pairs.tolist()):
        trips = np.flatnonzero(np.isfinite(their_finish[:, pair]))
        trips = trips[np.argsort(trunk.pickups[trips, arrivals.origin[pair]])]
        leaves = np.append(-np.inf, trunk.pickups[trips, arrivals.origin[pair]])
        steps = np.minimum.accumulate(their_finish[trips[::-1], pair])[::-1]
        come, came_at = np.append(0, their_riders[trips, pair]), np.append(0, their_times[trips, pair])
        # A step's riders cost slope × (G − t), which is at most M; and after the last step, M.
        longest = steps - np.maximum(leaves[:-1], arrivals.first_time)
        slope = np.append(np.divide(penalty, longest, out=np.ones(len(steps)), where=longest > penalty), 0)
        level = np.append(slope[:-1] * steps, penalty)
        cost = np.append(0, np.cumsum(level[:-1] * np.diff(come) - slope[:-1] * np.diff(came_at)))
        at = np.searchsorted(leaves[1:], calls[row] + SAME_TIME)
        so_far = cost[at] + level[at] * (riders[row] - come[at]) - slope[at] * (times[row] - came_at[at])
        in_all = cost[-1] + penalty * (arrivals.total[pair] - come[-1])
        savings[-1, :-1] += penalty * (arrivals.total[pair] - riders[row]) - (in_all - so_far)
        finishes[row] = so_far + times[row]
        last = np.searchsorted(steps, ends[row])
        until[row] = np.minimum(leaves[last], calls[row])
        saved[row] = np.where(
            leaves[last] < calls[row],
            ends[row] * come[last] - (cost + came_at)[last],
            ends[row] * riders[row] - finishes[row],
        )
    savings[:-1, :-1] = _sums(until.T.copy(), saved.T.copy(), ends.T.copy(), calls, riders, finishes)
    return savings


def _sums(
    until: Floats, saved: Floats, ends: Floats, calls: Floats, riders: Floats, finishes: Floats
) -> Floats:
    """Σ (saved − ends × riders + finishes), over the pairs whose tail calls before the head's `until`.

    The first three are heads by pairs, the others pairs by tails. For pairs where a run of tails all
    do, the sum is a product of matrices.
    """
    sums = np.zeros((len(until), len(until)))
    for first in range(0, len(until), _TAILS_AT_ONCE):
        tails, heads = slice(first, first + _TAILS_AT_ONCE), slice(first, None)
        every = calls[:, tails].max(axis=1) < until[heads]
        sums[heads, tails] = (every * saved[heads]).sum(axis=1)[:, None]
        sums[heads, tails] += every @ finishes[:, tails] - (every * ends[heads]) @ riders[:, tails]
        head, pair = np.nonzero((calls[:, tails].min(axis=1) < until[heads]) & ~every)
        cells = head + first, pair
        terms = saved[cells][:, None] - ends[cells][:, None] * riders[pair, tails] + finishes[pair, tails]
        terms *= calls[pair, tails] < until[cells][:, None]
        if (starts := np.flatnonzero(np.diff(head, prepend=-1))).size:
            sums[head[starts] + first, tails] += np.add.reduceat(terms, starts)
    return sums
