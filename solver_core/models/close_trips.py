"""The path of a direction whose trips could seldom overtake one another.

Where run times fall, a later trip may come first, or cost less. Two departures are *close* if that could
happen across them. The earlier of two close trips is taken to arrive as soon as any departure from the later
one on, and the later to wait as long as any up to the earlier. So a path never costs more than its timetable,
and costs the same if no two of its trips are close.
"""

import numpy as np
from numpy.typing import ArrayLike

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, label_alike
from solver_core.errors import TooLarge
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.candidates import Candidates
from solver_core.models.headways import Arcs, Headways, in_order
from solver_core.models.trunk_savings import trunk_savings


def with_close_trips(candidates: Candidates, arrivals: Arrivals, max_close_pairs: float) -> Headways:
    """A departure has a node for running alone, and others for running close to the next, to the one before,
    or to both. Raises `TooLarge` beyond `max_close_pairs` for each departure."""
    service = candidates.service.take(in_order(candidates))
    leaves, pickups, finish = np.nanmin(service.times, axis=1), service.pickups, arrivals.finish(service)
    served = np.isfinite(finish[0])
    finish = finish[:, served]
    latest, soonest = np.maximum.accumulate(pickups), np.minimum.accumulate(finish[::-1])[::-1]
    close = _close(pickups, latest, finish, soonest, max_close_pairs * len(leaves))
    (rank, before, after), close_arcs = _nodes(len(leaves), close)
    boards = np.where(before[:, None] < 0, pickups[rank], np.maximum(pickups[rank], latest[before]))
    ends = np.where(after[:, None] < 0, finish[rank], np.minimum(finish[rank], soonest[after]))
    costs = arc_costs(candidates, arrivals, served, leaves[rank], boards, ends)

    apart = np.tri(len(leaves) + 2, k=-1, dtype=bool)
    apart[close.head + 1, close.tail + 1] = False
    places = np.concatenate([[0], rank + 1, [len(leaves) + 1]])
    exists = apart[places][:, places]
    exists[1:-1][before >= 0] = exists[:, 1:-1][:, after >= 0] = False
    exists[close_arcs.head + 1, close_arcs.tail + 1] = True
    np.putmask(costs, ~exists, np.inf)
    return Headways(candidates, rank, costs)


def _close(pickups: Floats, latest: Floats, finish: Floats, soonest: Floats, most: float) -> Arcs:
    """The close pairs of ranks. Closeness ends with distance, so each distance is tried in turn."""
    passes = np.flatnonzero((latest > pickups + SAME_TIME).any(axis=1))
    passed = np.flatnonzero((finish > soonest + SAME_TIME).any(axis=1))
    pairs = [np.empty((2, 0), dtype=np.intp)]
    for distance in range(1, len(pickups)):
        passes, passed = passes[passes >= distance], passed[passed + distance < len(pickups)]
        passes = passes[(latest[passes - distance] > pickups[passes] + SAME_TIME).any(axis=1)]
        passed = passed[(finish[passed] > soonest[passed + distance] + SAME_TIME).any(axis=1)]
        if not (earlier := np.union1d(passes - distance, passed)).size:
            break
        pairs.append(np.array([earlier, earlier + distance]))
        if (most := most - earlier.size) < 0:
            raise TooLarge("Too many trips could overtake one another for a path to tell their order.")
    return Arcs(*np.hstack(pairs))


def _nodes(count: int, close: Arcs) -> tuple[Ints, Arcs]:
    """Each node's rank, with those of the close trips before and after it or -1; and the close arcs.

    A trip between two close ones is taken to have them right beside it.
    """
    early, late = close
    ranks, amid = np.arange(count), np.intersect1d(early, late)
    kinds: list[tuple[ArrayLike, ...]] = [
        (ranks, -1, -1),
        (early, -1, late),
        (late, early, -1),
        (amid, amid - 1, amid + 1),
    ]
    every = np.hstack([np.broadcast_arrays(*kind) for kind in kinds])
    node, first = label_alike(*every)
    _, leads, trails, between = np.split(node, np.cumsum([count, len(early), len(late)]))
    middle = np.full(count, -1)
    middle[amid] = between
    tail = np.concatenate([leads, leads, middle[early], middle[early]])
    head = np.concatenate([trails, middle[late], trails, middle[late]])
    return every[:, first], Arcs(tail[(tail >= 0) & (head >= 0)], head[(tail >= 0) & (head >= 0)])


def arc_costs(
    candidates: Candidates, arrivals: Arrivals, served: Flags, leaves: Floats, boards: Floats, finish: Floats
) -> Floats:
    """Σ over the pairs of stops: (riders who came between the two calls) × finish − their times of arrival.

    Whoever comes after the last trip costs M, as do those whom these trips do not serve, unless another
    route takes them.
    """
    penalty, demand = arrivals.unserved_penalty, candidates.period.demand
    trunk = candidates.period.trunk
    savings = trunk_savings(trunk, arrivals, served, boards, finish) if len(trunk) else np.zeros((1, 1))
    riders = np.pad(arrivals.riders_by(boards)[:, served], ((1, 1), (0, 0)))
    times = np.pad(arrivals.times_by(boards)[:, served].sum(axis=1), 1)
    finish = np.pad(finish, ((1, 1), (0, 0)))
    costs = finish @ -riders.T
    costs += ((riders * finish).sum(axis=1) - times)[:, None]
    costs += times
    costs -= savings
    # Nobody pays more than M. Where one of an arc's riders might, min(M, c) ≥ c × M / (the most that c is).
    offsets = np.fmin.reduce(boards - leaves[:, None], axis=0)
    reach = (finish[1:-1] - offsets[arrivals.origin[served]]).max(axis=1, initial=-np.inf)
    since = np.append(np.fmin.reduce(demand.time - offsets[demand.origin], initial=np.inf), leaves)
    for head in np.flatnonzero(reach - since.min() > penalty).tolist():
        dear = np.flatnonzero(reach[head] - since > penalty)
        costs[head + 1, dear] *= penalty / (reach[head] - since[dear])
    costs[-1] = penalty * (arrivals.total.sum() - riders.sum(axis=1)) - savings[-1]
    return costs
