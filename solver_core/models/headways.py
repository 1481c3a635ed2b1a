"""A direction in which all trips make the same calls, as a path through its departures.

With room for all, riders take the next trip, so the cost is a sum over pairs of consecutive departures, and
every timetable is a path from the start of the day to its end. No headway is too long to have its arc.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints, ragged_ranges
from solver_core.instance.candidates import Candidates
from solver_core.mip.program import Program

NO_DEPARTURE = -1


class Arcs(NamedTuple):
    tail: Ints
    head: Ints


def is_a_path(candidates: Candidates) -> bool:
    """Whether all of the line's trips that riders could meet make the same calls."""
    service = candidates.own_service
    calls = np.hstack([np.isnan(service.pickups), np.isnan(service.drop_offs)])
    return len(calls) > 0 and bool((calls == calls[0]).all())


def in_order(candidates: Candidates) -> Ints:
    """The line's own rows of the candidates' service, by time. A departure's place in it is its rank."""
    return np.argsort(np.nanmin(candidates.own_service.times, axis=1), kind="stable")


class Headways:
    """Its nodes are in order of time: the start, one or more for each departure, and the end."""

    def __init__(
        self,
        candidates: Candidates,
        rank: Ints,
        costs: Floats,
        *,
        order: Ints | None = None,
        is_bound: bool = True,
    ) -> None:
        """`rank` is for the nodes between the start and the end. With an `order`, other rows always run."""
        self.order, self.is_bound = in_order(candidates) if order is None else order, is_bound
        """Whether no path costs more than its timetable."""
        self.rank: Ints = np.concatenate([[-1], rank, [len(self.order)]])
        """For each node, as is `departure`, its row of the candidates' service."""
        self.departure: Ints = np.concatenate([[NO_DEPARTURE], self.order[rank], [NO_DEPARTURE]])
        self.calls = np.arange(1, len(self.rank) - 1), self.departure[1:-1]
        """In order: each node between the start and the end, with each row that runs if it is on the path."""
        own = self.order[self.order < len(candidates.first_trip)]
        self.patterns = set(candidates.patterns[candidates.first_trip[own]])
        """Of its candidate departures."""
        self.costs = costs
        """Heads by tails; infinite where there is no arc."""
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

    def forbid(self, ranks: Ints) -> None:
        self.costs[np.isin(self.rank, ranks)] = np.inf

    def limit_gaps(self, earliest: Ints) -> None:
        """For each rank, the earliest that it may follow."""
        self.costs[self.rank < np.append(earliest, [-1, -1])[self.rank, None]] = np.inf

    def find(self, dual_costs: Floats) -> tuple[Ints, float]:
        """The shortest path's nodes between the start and the end, and its cost with dual costs."""
        labels = self.shortest(dual_costs)
        return self.path(labels), float(labels[-1])

    def cost_of(self, path: Ints) -> float:
        return float(self.costs[np.append(path, len(self) - 1), np.append(0, path)].sum())

    def shortest(self, dual_costs: Floats, *, backwards: bool = False) -> Floats:
        """For each node, the least cost from the start to it, or from it to the end, with its dual cost."""
        costs, dual_costs = (
            (self.costs.T[::-1, ::-1].copy(), dual_costs[::-1]) if backwards else (self.costs, dual_costs)
        )
        labels = np.zeros(len(self))
        for node in range(1, len(self)):
            labels[node] = (costs[node, :node] + labels[:node]).min() + dual_costs[node]
        return labels[::-1] if backwards else labels

    def through(self, dual_costs: Floats) -> Floats:
        """Heads by tails: the least cost with dual costs of a path that uses each arc."""
        return self.costs + self.shortest(dual_costs) + self.shortest(dual_costs, backwards=True)[:, None]

    def path(self, labels: Floats) -> Ints:
        """The nodes between the start and the end, from the labels of `shortest`."""
        nodes = [len(self) - 1]
        while nodes[-1]:
            nodes.append(int((self.costs[nodes[-1]] + labels).argmin()))
        return np.array(nodes[-2:0:-1], dtype=np.intp)

    def rows_run(self, arcs: Arcs) -> tuple[Ints, Ints]:
        """Each of the arcs, with each row of the service that its head runs."""
        since, until = (np.searchsorted(self.calls[0], arcs.head, side) for side in ("left", "right"))
        arc, offset = ragged_ranges(until - since)
        return arc, self.calls[1][since[arc] + offset]

    def add_path_rows(self, program: Program, arcs: Arcs, runs: Ints, costs: Floats) -> Ints:
        """next[i, j] is 1 where departure j follows i. `runs` has a column for each row that these arcs run.

            Σ_i next[i, j] = Σ_k next[j, k] for each node,    runs[j] = Σ_i next[i, j] over j's roles

        with one arc out of the start. Returns `next`, which is whole wherever `runs` is.
        """
        follows = program.add_columns(len(arcs.tail), cost=costs, upper=1)
        nodes = np.unique(np.concatenate([[0, len(self) - 1], *arcs]))
        tail, head = np.searchsorted(nodes, arcs)
        sides = (nodes == len(self) - 1) * 1.0 - (nodes == 0)
        terms = (head, follows, 1), (tail, follows, -1)
        program.add_rows("path", len(nodes), *terms, lower=sides, upper=sides)
        arc, called = self.rows_run(arcs)
        columns, row = np.unique(runs[called], return_inverse=True)
        terms = (row, follows[arc], 1), (np.arange(len(columns)), columns, -1)
        program.add_rows("on_path", len(columns), *terms, lower=0, upper=0)
        return follows
