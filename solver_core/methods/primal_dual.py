"""Runs the neighbourhood search in this process, while the dual ascent raises the bound in another.

They meet only after a fixed amount of work on each side, so the result does not depend on which is quicker,
nor on whether there is a second core.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from solver_core.arrays import Flags, Floats
from solver_core.instance.instance import Instance
from solver_core.instance.scenarios import Scenarios
from solver_core.methods.dual_ascent.ascent import DualAscent, DualAscentParams
from solver_core.methods.lagrangian.multipliers import most_vehicles
from solver_core.methods.lagrangian.path_search import PathSearch, PathSearchParams, suits_paths
from solver_core.methods.neighbourhood.search import Guide, NeighbourhoodSearch, NeighbourhoodSearchParams
from solver_core.methods.prefetch import Prefetch
from solver_core.methods.record import Prices, Record
from solver_core.mip.deadline import Deadline, OutOfTime
from solver_core.models.headways import Headways

_SEARCHING = "Exchanging trips"


@dataclass(frozen=True, kw_only=True)
class PrimalDualParams:
    rounds_beside: int = 3
    """Of the neighbourhood search, for each step of the ascent…"""
    candidates_per_round: int = 100
    """…and one more for so many candidates to each trip that runs, which only the ascent must appraise…"""
    max_more_rounds: int = 5
    """…up to so many more."""
    stalls_per_rounding: int = 6
    """The search restarts from the ascent's fractional timetable after so many shakes."""
    rounds_per_path: int = 3
    """Of the ascent between two paths at its duals, after the first few. A path takes as long as a round."""
    slow_rise: float = 0.05
    """A step that closes less of the gap makes way for a master, where there is room for one."""
    worth_a_process: int = 500_000
    """Candidates times pairs of stops. A smaller ascent would be half done before its process had started."""
    ascent: DualAscentParams = field(default_factory=DualAscentParams)
    search: NeighbourhoodSearchParams = field(default_factory=NeighbourhoodSearchParams)


class AscentStep(NamedTuple):
    """Where a step of the ascent ended."""

    rounds: int
    bound: float
    prices: Prices
    guide: Guide
    paths: list[Headways]


def start_ascent(record: Record, params: PrimalDualParams, paths: PathSearchParams) -> Prefetch[AscentStep]:
    """The record must have an incumbent."""
    assert record.incumbent is not None
    instance, raised = record.instance, [part.raised for part in record.incumbent.parts]
    size = sum(len(each.trips) * each.period.pair_count for each in instance.candidates)
    steps = partial(_ascent_steps, instance, record.scenarios, params, paths, raised)
    return Prefetch(steps, record.deadline, apart=size >= params.worth_a_process)


def _ascent_steps(
    instance: Instance,
    scenarios: Sequence[Scenarios],
    params: PrimalDualParams,
    path_params: PathSearchParams,
    raised: Sequence[Floats | None],
    deadline: Deadline,
) -> Iterator[AscentStep]:
    ascent = DualAscent(instance, scenarios, params.ascent, deadline, raised)
    # Overlaps are of trips that make the same calls, which those of other routes do not.
    has_paths = suits_paths(instance, path_params) and not any(len(p.trunk) for p in instance.periods)
    while not ascent.settled:
        ascent.step()
        since = ascent.rounds - params.ascent.first_rounds
        is_due = since >= 0 and (since < params.rounds_per_path or since % params.rounds_per_path == 0)
        paths = ascent.paths() if has_paths and is_due else []
        yield AscentStep(
            ascent.rounds, ascent.bound, ascent.prices, Guide(ascent.shares, ascent.dual_costs), paths
        )


class PrimalDual:
    def __init__(
        self,
        record: Record,
        params: PrimalDualParams,
        paths: PathSearchParams,
        starts: Sequence[Flags],
        ascent: Prefetch[AscentStep],
        path_search: Callable[[list[Headways]], PathSearch],
    ) -> None:
        """The record must have an incumbent."""
        assert record.incumbent is not None
        self._record, self._params, self._path_search, self._ascent = record, params, path_search, ascent
        self._search = NeighbourhoodSearch(record, params.search, starts)
        choice = len(chosen := record.incumbent.chosen) // max(int(chosen.sum()), 1)
        self._more_steps = min(choice // params.candidates_per_round, params.max_more_rounds)
        self._rounds = 0
        """Of the ascent."""
        # A path gives a better start than rounding does.
        self._round_at_stalls = params.stalls_per_rounding * suits_paths(record.instance, paths)

    def run(self, *, until_idle: bool = False) -> None:
        """Ends with a proof or `OutOfTime`, or if asked, once both have run out of progress."""
        record, search, params = self._record, self._search, self._params
        record.begin(_SEARCHING)
        try:
            while not record.proved:
                before = record.lower
                self._search_neighbourhoods()
                if not record.proved and (step := self._ascent.take()):
                    self._learn(step)
                slow = record.lower - before <= params.slow_rise * (record.upper - record.lower)
                if until_idle and search.stalls and slow and self._rounds > params.ascent.first_rounds:
                    return
        except OutOfTime:
            search.price_best()
            raise

    def _search_neighbourhoods(self) -> None:
        """For about as long as the ascent's step takes. Before its first, a start may be slow to improve."""
        record, search, params = self._record, self._search, self._params
        if self._rounds >= params.ascent.first_rounds and search.stalls >= self._round_at_stalls:
            search.start_afresh(if_better=not self._round_at_stalls)
            self._round_at_stalls = search.stalls + params.stalls_per_rounding
        for _ in range(max(self._more_steps + params.rounds_beside * bool(self._rounds), 1)):
            record.deadline.check()
            if not record.proved:
                search.step()

    def _learn(self, step: AscentStep) -> None:
        record, self._rounds = self._record, step.rounds
        self._search.follow(step.guide)
        record.raise_bound(step.bound)
        record.note_prices(step.bound, step.prices, most_vehicles(record.instance))
        if step.paths and not record.proved:
            self._path_search(step.paths).raise_lagrangian_bound()
            record.begin(_SEARCHING)
        record.end_iteration()
