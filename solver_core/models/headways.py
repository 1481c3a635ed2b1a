"""A direction in which all trips make the same calls, as a path through its departures.

With room for all, riders take the next trip, so the cost is a sum over pairs of consecutive departures, and
every timetable is a path from the start of the day to its end. No headway is too long to have its arc.

Where run times fall, a later trip may come first, or cost less. Two departures are *close* if that could
happen across them. The earlier of two close trips is taken to arrive as soon as any departure from the later
one on, and the later to wait as long as any up to the earlier. So a path never costs more than its timetable,
and costs the same if no two of its trips are close.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver_core.arrays import SAME_TIME, Flags, Floats, Ints, label_alike
from solver_core.errors import TooLarge
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.candidates import Candidates
from solver_core.mip.program import Program

NO_DEPARTURE = -1


class Arcs(NamedTuple):
    tail: Ints
    head: Ints


def is_a_path(candidates: Candidates) -> bool:
    """Whether all trips that riders could meet make the same calls."""
    service = candidates.service
    calls = np.hstack([np.isnan(service.pickups), np.isnan(service.drop_offs)])
    return len(calls) > 0 and bool((calls == calls[0]).all())


class Headways:
    """Its nodes are in order of time: the start, the departures, and the end.

    A departure has a node for running alone, and further ones for running close to the next, to the one
    before, or to both.
    """

    def __init__(self, candidates: Candidates, arrivals: Arrivals, most_close: float) -> None:
        service = candidates.service
        leaves = np.nanmin(service.times, axis=1)
        self.order: Ints = np.argsort(leaves, kind="stable")
        """The rows of the candidates' service, by time. A departure's place in it is its rank."""
        service, leaves = service.take(self.order), leaves[self.order]
        pickups, finish = service.pickups, arrivals.finish(service)
        served = np.isfinite(finish[0])
        finish = finish[:, served]
        latest, soonest = np.maximum.accumulate(pickups), np.minimum.accumulate(finish[::-1])[::-1]
        close = _close(pickups, latest, finish, soonest)
        if len(close.tail) > most_close * len(leaves):
            raise TooLarge("Too many trips could overtake one another for a path to tell their order.")
        (rank, before, after), close_arcs = _nodes(len(leaves), close)

        self.rank: Ints = np.concatenate([[-1], rank, [len(leaves)]])
        """For each node, as is `departure`, its row of the candidates' service."""
        self.departure: Ints = np.concatenate([[NO_DEPARTURE], self.order[rank], [NO_DEPARTURE]])
        boards = np.where(before[:, None] < 0, pickups[rank], np.maximum(pickups[rank], latest[before]))
        ends = np.where(after[:, None] < 0, finish[rank], np.minimum(finish[rank], soonest[after]))
        self.costs: Floats = _arc_costs(candidates, arrivals, served, leaves[rank], boards, ends)
        """Heads by tails; infinite where there is no arc."""

        apart = np.tri(len(leaves) + 2, k=-1, dtype=bool)
        apart[close.head + 1, close.tail + 1] = False
        exists = apart[self.rank + 1][:, self.rank + 1]
        exists[1:-1][before >= 0] = exists[:, 1:-1][:, after >= 0] = False
        exists[close_arcs.head + 1, close_arcs.tail + 1] = True
        np.putmask(self.costs, ~exists, np.inf)
        sure = np.flatnonzero(candidates.always_runs[self.order])
        self.require_one(sure, sure)

    def __len__(self) -> int:
        return len(self.rank)

    def require_one(self, first: Ints, last: Ints) -> None:
        """For each stretch of ranks, one of its departures runs: no arc leaps over it."""
        earliest = np.full(self.rank[-1] + 1, -1)
        np.maximum.at(earliest, last + 1, first)
        self.costs[self.rank < np.append(np.maximum.accumulate(earliest), -1)[self.rank, None]] = np.inf

    def allow_one(self, first: Ints, last: Ints) -> None:
        """For each stretch of ranks, at most one of its departures runs: no arc lies within it."""
        earliest = np.full(self.rank[-1] + 2, self.rank[-1])
        np.minimum.at(earliest, last, first)
        earliest[:-1] = np.minimum.accumulate(earliest[-2::-1])[::-1]
        self.costs[self.rank >= earliest[self.rank, None]] = np.inf

    def limit_gaps(self, earliest: Ints) -> None:
        """For each rank, the earliest that it may follow."""
        self.costs[self.rank < np.append(earliest, [-1, -1])[self.rank, None]] = np.inf

    def find(self, tolls: Floats) -> tuple[Ints, float]:
        """The shortest path's nodes between the start and the end, and its cost with tolls."""
        labels = self.shortest(tolls)
        return self.path(labels), float(labels[-1])

    def cost_of(self, path: Ints) -> float:
        return float(self.costs[np.append(path, len(self) - 1), np.append(0, path)].sum())

    def shortest(self, tolls: Floats, *, backwards: bool = False) -> Floats:
        """For each node, the least cost from the start to it, or from it to the end, with its own toll."""
        costs, tolls = (self.costs.T[::-1, ::-1].copy(), tolls[::-1]) if backwards else (self.costs, tolls)
        labels = np.zeros(len(self))
        for node in range(1, len(self)):
            labels[node] = (costs[node, :node] + labels[:node]).min() + tolls[node]
        return labels[::-1] if backwards else labels

    def through(self, tolls: Floats) -> Floats:
        """Heads by tails: the least cost with tolls of a path that uses each arc."""
        return self.costs + self.shortest(tolls) + self.shortest(tolls, backwards=True)[:, None]

    def path(self, labels: Floats) -> Ints:
        """The nodes between the start and the end, from the labels of `shortest`."""
        nodes = [len(self) - 1]
        while nodes[-1]:
            nodes.append(int((self.costs[nodes[-1]] + labels).argmin()))
        return np.array(nodes[-2:0:-1], dtype=np.intp)

    def add_path_rows(self, program: Program, arcs: Arcs, runs: Ints, costs: Floats) -> Ints:
        """next[i, j] is 1 where departure j follows i. `runs` has a column for each node of these arcs.

            Σ_i next[i, j] = Σ_k next[j, k] for each node,    runs[j] = Σ_i next[i, j] over j's roles

        with one arc out of the start. Returns `next`, which is whole wherever `runs` is.
        """
        follows = program.add_columns(len(arcs.tail), cost=costs, upper=1)
        nodes = np.unique(np.concatenate([[0, len(self) - 1], *arcs]))
        tail, head = np.searchsorted(nodes, arcs)
        sides = (nodes == len(self) - 1) * 1.0 - (nodes == 0)
        terms = (head, follows, 1), (tail, follows, -1)
        program.add_rows("path", len(nodes), *terms, lower=sides, upper=sides)
        inner = arcs.head < len(self) - 1
        columns, row = np.unique(runs[arcs.head[inner]], return_inverse=True)
        terms = (row, follows[inner], 1), (np.arange(len(columns)), columns, -1)
        program.add_rows("on_path", len(columns), *terms, lower=0, upper=0)
        return follows


def _close(pickups: Floats, latest: Floats, finish: Floats, soonest: Floats) -> Arcs:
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


def _arc_costs(
    candidates: Candidates, arrivals: Arrivals, served: Flags, leaves: Floats, boards: Floats, finish: Floats
) -> Floats:
    """Σ over the pairs of stops: (riders who came between the two calls) × finish − their times of arrival.

    Whoever comes after the last trip costs M, as do those whom these trips do not serve.
    """
    penalty, demand = arrivals.unserved_penalty, candidates.period.demand
    riders = np.pad(arrivals.riders_by(boards)[:, served], ((1, 1), (0, 0)))
    times = np.pad(arrivals.times_by(boards)[:, served].sum(axis=1), 1)
    finish = np.pad(finish, ((1, 1), (0, 0)))
    costs = finish @ -riders.T
    costs += ((riders * finish).sum(axis=1) - times)[:, None]
    costs += times
    # Nobody pays more than M. Where one of an arc's riders might, min(M, c) ≥ c × M / (the most that c is).
    offsets = np.fmin.reduce(boards - leaves[:, None], axis=0)
    reach = (finish[1:-1] - offsets[arrivals.origin[served]]).max(axis=1, initial=-np.inf)
    since = np.append(np.fmin.reduce(demand.time - offsets[demand.origin], initial=np.inf), leaves)
    for head in np.flatnonzero(reach - since.min() > penalty).tolist():
        dear = np.flatnonzero(reach[head] - since > penalty)
        costs[head + 1, dear] *= penalty / (reach[head] - since[dear])
    costs[-1] = penalty * (arrivals.total.sum() - riders.sum(axis=1))
    return costs
