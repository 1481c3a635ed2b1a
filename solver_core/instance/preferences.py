"""How riders rank the departures. Tens of thousands of flows rank them in a few hundred ways."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver_core.arrays import SAME_TIME, Floats, Ints, label_alike, label_rows, ragged_ranges, totals
from solver_core.errors import TooLarge
from solver_core.instance.flows import Flows
from solver_core.instance.service import Service

END = -1
"""Fills a ranking after its last departure."""
MAX_RANKED = 60_000_000


def fingerprints(count: int, seed: int = 0) -> NDArray[np.uint64]:
    """Random numbers whose sum identifies a set: two sets share one with probability 2⁻⁶⁴."""
    return np.random.default_rng(seed).integers(2**64, size=count, dtype=np.uint64)


class Preferences:
    """Flows of one kind can catch the same departures and rank them alike.

    Pairs of stops form a family if they rank all departures alike and, where a `resolution` is given, their
    steps in cost from each departure to the next agree to within that many minutes.
    """

    def __init__(self, flows: Flows, service: Service, resolution: float = np.inf) -> None:
        self.flows, self.service, self.resolution = flows, service, resolution
        self.pair_of, first = label_alike(flows.origin, flows.destination)
        boards = service.pickups.T[flows.origin[first]]
        alights = service.drop_offs.T[flows.destination[first]]
        self.finish: Floats = np.pad(flows.finish(boards, alights), ((0, 0), (0, 1)), constant_values=np.inf)
        """Pairs by departures, and then END: a rider's cost plus their time of arrival."""
        order = np.argsort(self.finish, axis=1, kind="stable")
        finish = np.take_along_axis(self.finish, order, axis=1)
        order[np.isinf(finish)] = END
        steps = np.diff(np.where(order == END, 0, finish), axis=1) * (order[:, 1:] != END)
        self._family_of, _ = label_rows(np.hstack([order, self.coarse(steps)]))

        self.kind_of, example = label_alike(self._family_of[self.pair_of], self._catchable())
        if len(example) * len(service) > MAX_RANKED:
            raise TooLarge(
                f"Riders have {len(service):,} departures to choose from, which is too many. "
                "Plan a shorter period, or use longer slots or fewer patterns."
            )
        self.example = example
        """A flow of each kind."""
        pairs = self.pair_of[example]
        ranked = order[pairs]
        times = np.take_along_axis(np.pad(boards[pairs], ((0, 0), (0, 1))), ranked, axis=1)
        catchable = (ranked != END) & (times >= flows.time[example, None] - SAME_TIME)
        self.lengths: Ints = catchable.sum(axis=1)
        self.rankings: Ints = np.full((len(example), self.lengths.max(initial=0) + 1), END)
        """Kinds by rank: departures, cheapest first, and at least one END."""
        self.rankings[*ragged_ranges(self.lengths)] = ranked[catchable]

    def coarse(self, minutes: Floats) -> Ints:
        return np.floor(minutes / self.resolution + SAME_TIME).astype(np.intp)

    def _catchable(self) -> NDArray[np.uint64]:
        """A fingerprint of the departures that each flow can catch."""
        marks = fingerprints(len(self.service))
        catchable = np.zeros(len(self.flows), dtype=np.uint64)
        for stop, here in self.flows.by_origin:
            calling = self.service.calling_at(stop)
            served = ~np.isnan(self.service.drop_offs[calling].T)
            from_each = np.pad(
                np.cumsum((served * marks[calling])[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1))
            )
            first = np.searchsorted(self.service.times[calling, stop], self.flows.time[here] - SAME_TIME)
            catchable[here] = from_each[self.flows.destination[here], first]
        return catchable

    def costs(self, depth: int, flows: Ints | slice = slice(None)) -> Floats:
        """Flows by rank: the cost of each of the first choices, and at most that of going unserved."""
        finish = self.finish[self.pair_of[flows, None], self.rankings[self.kind_of[flows], :depth]]
        return np.clip(finish - self.flows.time[flows, None], 0, self.flows.unserved_penalty)

    def depth_within(self, minutes: float) -> Ints:
        """For each kind: how many departures cost at most so much more than its best."""
        finish = self.finish[self.pair_of[self.example, None], self.rankings]
        return ((self.rankings != END) & (finish <= finish[:, :1] + minutes)).sum(axis=1)

    def kind_costs(self, riders: Floats, depth: int) -> Floats:
        """Kinds by rank: what all of a kind's riders pay. Exact as far as `depth`, estimated beyond."""
        table = np.zeros(self.rankings.shape)
        order = np.argsort(self.kind_of, kind="stable")
        for chunk in np.array_split(order, len(order) * depth // 2_000_000 + 1):
            kinds, starts = np.unique(self.kind_of[chunk], return_index=True)
            table[kinds, :depth] += np.add.reduceat(self.costs(depth, chunk) * riders[chunk, None], starts)
        later = self.costs(table.shape[1], self.example)[:, depth - 1 :]
        total = totals(self.kind_of, riders, len(table))[:, None]
        table[:, depth:] = table[:, depth - 1 : depth] + total * (later[:, 1:] - later[:, :1])
        return np.where(self.rankings == END, total * self.flows.unserved_penalty, table)

    @cached_property
    def least_steps(self) -> Floats:
        """Kinds by rank: the least that any of its riders loses by going on to the next departure, if any."""
        kind, rank = ragged_ranges(np.maximum(self.lengths - 1, 0))
        family = self._family_of[self.pair_of[self.example]][kind]
        here, later = self.rankings[kind, rank], self.rankings[kind, rank + 1]
        step_of, example = label_alike((family * len(self.service) + here) * len(self.service) + later)
        sizes = np.bincount(self._family_of)
        starts = np.cumsum(sizes) - sizes
        step, member = ragged_ranges(sizes[family[example]])
        pair = np.argsort(self._family_of, kind="stable")[starts[family[example]][step] + member]
        losses = self.finish[pair, later[example][step]] - self.finish[pair, here[example][step]]
        least = np.zeros(self.rankings.shape)
        if len(kind):
            least[kind, rank] = np.minimum.reduceat(losses, np.flatnonzero(member == 0))[step_of]
        return least
