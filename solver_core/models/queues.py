"""What full vehicles add to the cost, from below, with load limits on a few segments only.

Riders who cannot board join a queue for their next choice. All who cross the same limited segments and have
the same choices left stand in the same queue, and pay the least step of any of them. With every segment
limited and the finest resolution this is the exact cost; with less it is far smaller, and a lower bound.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Floats, Ints, label_alike, ragged_ranges, totals
from solver_core.instance.preferences import END, fingerprints
from solver_core.mip.program import Program, Terms
from solver_core.models.waiting import COVERED, Waiting


class QueueColumns(NamedTuple):
    """One demand's queues in a program."""

    columns: Ints
    costs: Floats
    loads: list[Terms]
    """Its rows are departures by limited segments."""
    left: Terms
    """The riders whom each departure does not take."""


class Queues:
    """Only `limited` departures have queues. Riders sent on to another are taken to board it."""

    def __init__(self, waiting: Waiting, segments: Ints, limited: Flags, cost_band: float) -> None:
        preferences = waiting.preferences
        flows = preferences.flows
        self.segments = segments
        since, until = np.searchsorted(segments, flows.origin), np.searchsorted(segments, flows.destination)
        crossing = np.flatnonzero(since < until)
        stream_of, example = label_alike(preferences.kind_of[crossing], since[crossing], until[crossing])
        example = crossing[example]
        kinds = preferences.kind_of[example]

        rankings = preferences.rankings[kinds]
        stream, rank = np.nonzero(np.append(limited, False)[rankings])
        rest = _fingerprints_of_rest(rankings, preferences.coarse(preferences.least_steps[kinds]))
        labels, first = label_alike(rest[stream, rank], since[example][stream], until[example][stream])
        self.count = len(first)
        queue_at = np.full(rankings.shape, -1)
        queue_at[stream, rank] = labels

        self._steps = np.full(self.count, np.inf)
        np.minimum.at(self._steps, labels, preferences.least_steps[kinds[stream], rank])
        stream, rank = stream[first], rank[first]
        self._departure = rankings[stream, rank]
        self._next = queue_at[stream, rank + 1]
        self._is_last = rankings[stream, rank + 1] == END
        self._on_board, offset = ragged_ranges((until - since)[example][stream])
        self._load_rows = (rankings[stream, rank] * len(segments) + since[example][stream])[
            self._on_board
        ] + offset

        # Each way in which a flow can have a queue's departure as its first choice.
        # Beyond the horizon riders join the next queue, or the horizon would be a cheap way out.
        member, rank = ragged_ranges(waiting.depths[preferences.kind_of[crossing]] + 1)
        queue = queue_at[stream_of[member], rank]
        member, rank, queue = member[queue >= 0], rank[queue >= 0], queue[queue >= 0]
        self._flow = crossing[member]
        cost = waiting.costs[self._flow, rank]
        # Those turned away are the ones who would have paid most anyway, so bands of cost are kept apart.
        band, first = label_alike(queue, np.floor(cost / cost_band))
        self._band_queue = queue[first]
        self._refusal_costs = np.full(len(first), np.inf)
        np.minimum.at(self._refusal_costs, band, flows.unserved_penalty - cost)
        kind = preferences.kind_of[self._flow]
        self._way, first = label_alike(band * waiting.set_count + waiting.sets[kind, rank], stream_of[member])
        self._way_band = band[first]
        kind, rank = kind[first], rank[first]
        beyond = rank == waiting.depths[kind]
        with_own = np.where(beyond, COVERED, waiting.sets[kind, np.where(beyond, rank, rank + 1)])
        self._way_sets = waiting.sets[kind, rank], with_own

    def add_queue_rows(self, program: Program, missed: Ints, riders: Floats) -> QueueColumns:
        """boards = first choices − turned away + sent on from earlier queues − sent on to the next."""
        bands, queues = np.arange(len(self._band_queue)), np.arange(self.count)
        boards = program.add_columns(self.count)
        sent_on = program.add_columns(self.count, upper=np.where(self._is_last, 0, np.inf))
        refused = program.add_columns(len(bands))
        way_riders = totals(self._way, riders[self._flow], len(self._way_band))
        better, with_own = (missed[sets] for sets in self._way_sets)
        way_queue, linked = self._band_queue[self._way_band], self._next >= 0
        program.add_rows(
            "queue_balance",
            self.count,
            (way_queue, better, way_riders),
            (way_queue, with_own, -way_riders),
            (self._band_queue, refused, -1),
            (self._next[linked], sent_on[linked], 1),
            (queues, sent_on, -1),
            (queues, boards, -1),
            lower=0,
            upper=0,
        )
        if len(bands) > len(np.unique(self._band_queue)):
            program.add_rows(
                "refused_within_band",
                len(bands),
                (self._way_band, better, way_riders),
                (self._way_band, with_own, -way_riders),
                (bands, refused, -1),
                lower=0,
            )
        return QueueColumns(
            columns=np.append(sent_on, refused),
            costs=np.append(self._steps, self._refusal_costs),
            loads=[(self._load_rows, boards[self._on_board], 1)],
            left=(
                np.append(self._departure, self._departure[self._band_queue]),
                np.append(sent_on, refused),
                1,
            ),
        )


def _fingerprints_of_rest(rankings: Ints, steps: Ints) -> np.ndarray:
    """Identifies, at each rank, the departures from there on, with their order and their steps."""
    left = np.cumsum((rankings != END)[:, ::-1], axis=1)[:, ::-1]
    marks = fingerprints(rankings.max(initial=0) + 2)[rankings] * (2 * steps.astype(np.uint64) + 1)
    marks *= (fingerprints(rankings.shape[1], seed=1) | 1)[left] * (left > 0)
    return np.cumsum(marks[:, ::-1], axis=1)[:, ::-1]
