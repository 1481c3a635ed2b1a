"""The search of paths where the budget is in platform hours.

anneal the multipliers, to the guiding temperature
beam search, and again with the day's spending planned like that timetable's
anneal on, while that could give the proof
ever wider beams
SCIP on the arcs of least reduced cost, as for any other budget
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from solver_core.arrays import Flags
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.candidates import Candidates
from solver_core.methods.cuts import Cuts
from solver_core.methods.lagrangian.multipliers import most_vehicles
from solver_core.methods.lagrangian.path_model import PathModel
from solver_core.methods.lagrangian.path_search import PRICING, SEARCHING, PathSearch, PathSearchParams
from solver_core.methods.platform.annealing import Annealing, BlockAnnealingParams
from solver_core.methods.platform.beam import BeamResult, BeamSearch
from solver_core.methods.platform.pattern_path import pattern_path
from solver_core.methods.record import Prices, Record
from solver_core.models.headways import Headways
from solver_core.models.period_paths import PeriodPaths
from solver_core.rules.budget import is_affordable
from solver_core.rules.timetable import keeps_rules


@dataclass(frozen=True, kw_only=True)
class PlatformSearchParams:
    first_widths: tuple[int, ...] = (150, 400)
    """Of the beams that are searched whatever the gap, since they gain much and take little time."""
    further_widths: tuple[int, ...] = (1000, 2500, 6000)
    most_reduced: float = 0.5
    """A beam leaves out the departures with a higher reduced cost, in trips' worths…"""
    spread: float = 4
    """…or after the first, than its excess over the bound divided by this. After a failure, none."""
    checked: int = 12
    """Of the timetables that a beam ends with, so many are held against the rules."""
    pattern_rounds: int = 6
    """At most, where a direction has several patterns. Each plans one of them anew…"""
    pattern_share: float = 0.15
    """…of those that run this share of its trips."""
    annealing: BlockAnnealingParams = field(default_factory=BlockAnnealingParams)


def beams(
    record: Record, annealing: Annealing, known: Flags, params: PlatformSearchParams
) -> Iterator[BeamResult | None]:
    """For each width in turn, the best timetable that keeps the rules, if there is one."""
    record.begin(PRICING)
    while annealing.coolness > params.annealing.guiding_temperature and annealing.best.bound < record.cutoff:
        annealing.cool()
    if annealing.best.bound >= record.cutoff or annealing.best.bound == math.inf:
        return
    point = annealing.latest
    plan, most_reduced = None, params.most_reduced * annealing.trip_worth
    for width in params.first_widths + params.further_widths:
        record.begin(SEARCHING)
        beam = BeamSearch(annealing, point, most_reduced, known)
        plan = plan or beam.plan_of(point.shares)
        ends = list(islice(beam.search(width, plan, record.deadline), params.checked))
        affordable = (end for end in ends if is_affordable(annealing.instance, end.chosen))
        best = next((end for end in affordable if keeps_rules(annealing.instance, end.chosen)), None)
        yield best
        if ends:
            nearest = best or min(ends, key=lambda end: end.spent)
            plan = beam.plan_like(nearest.chosen)
            if not best:  # It will overspend about as much again.
                plan = plan._replace(spent=plan.spent * min(annealing.market.budget / nearest.spent, 1))
        excess = best.cost + record.offset - point.bound if best else math.inf
        most_reduced = max(most_reduced, excess / params.spread)


class PlatformSearch(PathSearch):
    def __init__(
        self,
        record: Record,
        paths: PathSearchParams,
        params: PlatformSearchParams,
        cuts: Cuts | None = None,
        graphs: list[Headways] | None = None,
    ) -> None:
        super().__init__(record, paths, cuts, graphs)
        self._own = params
        self._annealing = self._new_annealing()

    def _new_annealing(self) -> Annealing:
        model = self._annealed = self._model
        return Annealing(self._record, self._instance, model.graphs, model.rows, self._own.annealing)

    def _beams(self) -> Iterator[BeamResult | None]:
        known = self._record.incumbent.chosen if self._record.incumbent else self._instance.fixed
        return beams(self._record, self._annealing, known, self._own)

    def raise_lagrangian_bound(self) -> None:
        """Anneals on, while the last halving of the temperature suggests that it is worth it."""
        record, annealing, gain = self._record, self._annealing, math.inf
        record.begin(PRICING)
        self._note_bound()
        while annealing.coolness > self._own.annealing.last_temperature and not record.proved:
            is_hot = annealing.coolness > self._own.annealing.guiding_temperature
            if not is_hot and gain < self._params.min_gain * record.tolerance:
                break
            before = annealing.best.bound
            annealing.cool()
            gain = annealing.best.bound - before
            self._note_bound()
        record.end_iteration()

    def _note_bound(self) -> None:
        record, best = self._record, self._annealing.best
        self._raise_bound(self._branches[0], best.bound)
        vehicles = most_vehicles(self._instance)
        prices = Prices(best.worth.budget, best.worth.vehicle if vehicles else 0.0)
        if self._proves and math.isfinite(best.bound):
            record.note_prices(best.bound, prices, vehicles)

    def try_proposals(self) -> None:
        """Wider beams are searched only while the timetables that they find are better by the graphs."""
        record, searches = self._record, self._beams()
        self._try_best(islice(searches, len(self._own.first_widths)))
        modelled = math.inf
        while not record.proved and self._branches[0].modelled < modelled - record.tolerance / 10:
            modelled = self._branches[0].modelled
            self._try_best(islice(searches, 1))

    def run(self) -> None:
        record, whole, own = self._record, self._branches[0], self._own
        searches = self._beams()
        self._try_best(islice(searches, len(own.first_widths)))
        if self._annealed is not self._model:  # It has learnt a worse demand.
            self._annealing = self._new_annealing()
            searches = self._beams()
        self.raise_lagrangian_bound()
        self._bound_periods()
        for _ in own.further_widths:
            if record.proved or self._is_settled(whole):
                return
            self._try_best(islice(searches, 1))
        while not record.proved and whole.bound < math.inf and not self._is_settled(whole):
            if self._annealed is not self._model:
                self._annealing = self._new_annealing()
                self.raise_lagrangian_bound()
            best, graphs = self._annealing.best, self._annealing.relaxed
            chosen = self._search(whole, graphs, best.constant, best.relaxed_costs, [best.paths])
            if chosen is not None:
                self._try(whole, chosen)
            record.end_iteration()

    def _try_best(self, searches: Iterator[BeamResult | None]) -> None:
        """Each is priced as it comes, so that Stop keeps it."""
        record, whole = self._record, self._branches[0]
        for found in searches:
            self._note_bound()
            if found and (modelled := found.cost + record.offset) < whole.modelled:
                whole.modelled = modelled
                if record.proved or not self._proves:
                    record.try_all([found.chosen])
                elif modelled < record.upper:
                    self._try(whole, found.chosen)
            record.end_iteration()
        self._note_bound()

    def _bound_periods(self) -> None:
        """Under a limit on headway periods, the paths that keep it give a higher bound."""
        best = self._annealing.best
        periods = list(map(PeriodPaths.of, self._annealed.graphs, self._instance.candidates))
        if all(periods) and not self._record.proved:
            costs = (
                finder.find(own)[1]
                for finder, own in zip(filter(None, periods), best.dual_costs, strict=True)
            )
            self._raise_bound(self._branches[0], best.constant + sum(costs))


def search_patterns(record: Record, paths: PathSearchParams, params: PlatformSearchParams) -> None:
    """Block coordinate descent: a pattern of each direction is planned anew, and the others stay."""
    instance, idle = record.instance, 0
    riders = [
        Arrivals(period, days.mean) for period, days in zip(instance.periods, record.scenarios, strict=True)
    ]
    for turn in range(params.pattern_rounds):
        assert record.incumbent is not None
        chosen, before = record.incumbent.chosen, record.upper
        parts = list(zip(instance.candidates, instance.parts, strict=True))
        used = [_main_patterns(each, chosen[part], params.pattern_share) for each, part in parts]
        if record.proved or not all(used) or idle >= max(map(len, used)):
            return
        patterns = [own[turn % len(own)] for own in used]
        kept = chosen | np.concatenate(
            [each.patterns == name for (each, _), name in zip(parts, patterns, strict=True)]
        )
        fewer = instance.only(kept)
        if max(len(each.own_service) for each in fewer.candidates) > paths.max_departures:
            return
        record.begin(SEARCHING)
        graphs = []
        for each in zip(fewer.candidates, patterns, riders, strict=True):
            record.deadline.check()
            graphs.append(pattern_path(*each))
        rows = PathModel(record, graphs, paths.max_dualised_rows, fewer).rows
        annealing = Annealing(record, fewer, graphs, rows, params.annealing)
        for found in filter(
            None, islice(beams(record, annealing, chosen[kept], params), len(params.first_widths))
        ):
            new = np.zeros_like(kept)
            new[kept] = found.chosen
            record.try_all([new])
        idle = 0 if record.upper < before - record.tolerance else idle + 1
        if max(map(len, used)) == 1:
            return


def _main_patterns(candidates: Candidates, chosen: Flags, share: float) -> list[str]:
    """The most used first."""
    trips = Counter(candidates.patterns[chosen]).most_common()
    return [name for at, (name, count) in enumerate(trips) if not at or count >= share * chosen.sum()]
