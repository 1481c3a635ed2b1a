"""A path in which a regular period is one step, so that its relaxation knows the rule.

Within the period a pattern runs one regular sequence of departures. Each such sequence becomes a node,
entered as its first departure is and left as its last is, with the cost of the arcs between them. Mixing
whole sequences is then all that a fractional timetable can do there.
"""

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.instance.candidates import Candidates
from solver_core.models.headways import NO_DEPARTURE, Headways
from solver_core.models.smooth_headways import SmoothHeadways
from solver_core.rules.regular_headways import regular_rules, sequences_of

MOST_SEQUENCES = 2500


class SequencePaths(Headways):
    """A node runs several departures, so `departure` and `rank` are only those of its first."""

    def __init__(self, graph: Headways, nodes: list[list[int]], costs: Floats) -> None:
        """`nodes` has the ranks of each, from the start to the end."""
        self.order = graph.order
        self.is_bound = graph.is_bound
        self.patterns = graph.patterns
        self.costs = costs
        self.rank = np.array([ranks[0] for ranks in nodes])
        self.departure = np.concatenate([[NO_DEPARTURE], self.order[self.rank[1:-1]], [NO_DEPARTURE]])
        sizes = [len(ranks) for ranks in nodes[1:-1]]
        self.calls = np.repeat(np.arange(1, len(nodes) - 1), sizes), self.order[np.concatenate(nodes[1:-1])]


def with_sequences(graph: Headways, candidates: Candidates) -> Headways:
    """The graph itself where it has no regular period that can be made one step."""
    rules = regular_rules(candidates.period)
    if not rules or len(graph.patterns) != 1 or SmoothHeadways.of(graph, candidates):
        return graph
    # A departure has one node from here on, with the least cost of any of its roles.
    firsts = np.flatnonzero(np.diff(graph.rank, prepend=-2))
    costs = np.minimum.reduceat(np.minimum.reduceat(graph.costs, firsts, axis=0), firsts, axis=1)
    count, (pattern,) = len(graph.order), graph.patterns
    step_of = np.arange(-1, count + 1)
    """For the start, each rank and the end. No arc joins two nodes of the same step."""
    nodes: dict[int, list[tuple[list[int], float]]] = {rank: [([rank], 0.0)] for rank in step_of.tolist()}
    for rule in rules:
        stretch = rule.stretch(candidates, pattern)
        ranks = np.flatnonzero(np.isin(graph.order, stretch.departures))
        is_whole = len(ranks) > 1 and np.ptp(ranks) + 1 == len(ranks) == len(np.unique(stretch.times))
        if (
            not is_whole
            or len(np.unique(step_of[ranks + 1])) < len(ranks)
            or any(len(nodes.get(r, ())) != 1 for r in ranks.tolist())
        ):
            continue
        every = (ranks[each] for each in sequences_of(stretch.times, *stretch[2:]))
        found = [(each.tolist(), cost) for each in every if (cost := _cost(costs, each, ranks)) < np.inf]
        if 0 < len(found) <= MOST_SEQUENCES:
            nodes |= {rank: [] for rank in ranks.tolist()} | {int(ranks[0]): found}
            step_of[ranks + 1] = ranks[0]
    if len(np.unique(step_of)) == len(step_of):
        return graph
    ranks_of, within = zip(*(node for rank in sorted(nodes) for node in nodes[rank]), strict=True)
    first, last = (np.array([ranks[end] for ranks in ranks_of]) + 1 for end in (0, -1))
    costs = costs[np.ix_(first, last)] + np.array(within)[:, None]
    costs[step_of[first][:, None] <= step_of[first]] = np.inf
    return SequencePaths(graph, list(ranks_of), costs)


def _cost(costs: Floats, sequence: Ints, ranks: Ints) -> float:
    """Of its own arcs. Infinite also where no arc from outside the period enters it, or leaves it."""
    enters, leaves = costs[sequence[0] + 1, : ranks[0] + 1], costs[ranks[-1] + 2 :, sequence[-1] + 1]
    if max(enters.min(), leaves.min()) == np.inf:
        return np.inf
    return float(costs[sequence[1:] + 1, sequence[:-1] + 1].sum())
