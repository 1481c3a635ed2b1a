"""Solves a long day whose directions are each a path of headways.

Tolls stand in for the budget and the fleet, so a shortest path gives a bound. The same labels say, for each
arc, by how much at least a timetable that uses it exceeds that bound. SCIP gets the arcs where that is least,
with every rule, and whatever it is not given has that bound of its own.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.instance import Instance
from solver_core.methods.auto.path_model import PathModel
from solver_core.methods.auto.period_search import search_periods
from solver_core.methods.auto.smoothing import smoothed
from solver_core.methods.auto.tolls import Duals, Rows
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.auto.volume import Volume
from solver_core.methods.cuts import Cuts
from solver_core.methods.record import Priced, Record
from solver_core.mip.scip import ONLY_BRANCHING, Search
from solver_core.models.close_trips import with_close_trips
from solver_core.models.headways import Arcs, Headways, is_a_path
from solver_core.models.period_paths import PeriodPaths
from solver_core.models.smooth_headways import SmoothHeadways

_SETTINGS = ONLY_BRANCHING
"""The relaxation is almost whole, and its network rows gain from nothing else."""

_PRICING = "Pricing the budget and the vehicles"


def suits_paths(instance: Instance, tuning: Tuning) -> bool:
    return all(len(each.service) <= tuning.longest_path and is_a_path(each) for each in instance.candidates)


@dataclass
class Branch:
    """The timetables that also keep these rows."""

    rows: Rows
    duals: Duals | None
    bound: float
    volume: Volume | None = None
    rounds: int = 0
    modelled: float = math.inf
    """What the paths make of the best timetable found in it."""


class PathSearch:
    def __init__(
        self, record: Record, tuning: Tuning, cuts: Cuts | None = None, graphs: list[Headways] | None = None
    ) -> None:
        """With `cuts`, each timetable found adds its own to them. Its own graphs may be `TooLarge`."""
        self._record, self._instance, self._tuning, self._cuts = record, record.instance, tuning, cuts
        record.begin(_PRICING)
        self._branches = [Branch((), None, record.lower)]
        self._demands = [scenarios.mean for scenarios in record.scenarios]
        self._worst_seen = 0
        if record.incumbent:
            self._learn_worst(record.incumbent)
        self._model = PathModel(record, graphs or self._graphs(), tuning)
        self._proves = all(graph.is_bound for graph in self._model.graphs)

    def _graphs(self) -> list[Headways]:
        return [
            with_close_trips(candidates, Arrivals(candidates.period, riders), self._tuning.most_close)
            for candidates, riders in zip(self._instance.candidates, self._demands, strict=True)
        ]

    def price_limits(self) -> None:
        """Raises the bound as far as tolls do."""
        self._climb(self._branches[0])

    def propose(self) -> Flags | None:
        """The timetable that the paths like best, unpriced. None where they prefer the incumbent."""
        record, whole, best = self._record, self._branches[0], None
        volume, modelled = self._climb(whole), math.inf
        for _ in self._tuning.arcs[:2]:
            if whole.bound >= min(record.cutoff, modelled - record.tolerance):
                break
            if (chosen := self._search(whole, volume)) is not None and whole.modelled < modelled:
                best, modelled = chosen, whole.modelled
        return best

    def run(self) -> None:
        """Works on the branch with the lowest bound. Ends with a proof, or where that would not help."""
        record, tuning = self._record, self._tuning
        whole = self._branches[0]
        volume = self._climb(whole)
        if whole.bound == math.inf:
            return
        periods = list(map(PeriodPaths.of, self._model.graphs, self._instance.candidates))
        if all(periods):
            search_periods(record, self._model, list(filter(None, periods)), volume.best.duals, tuning)
            return
        self._branches = self._split(whole, volume) or [whole]
        while not record.proved:
            branch = min(self._branches, key=lambda branch: branch.bound)
            if branch.bound == math.inf:  # No timetable keeps the rules.
                return
            # Most of what is then left of the gap, paths cannot see.
            settled = branch.modelled - branch.bound < max(
                record.tolerance / 2, (record.upper - branch.bound) / 4
            )
            # Without an incumbent, the rules may well conflict.
            if settled or branch.rounds >= len(tuning.arcs[: None if record.incumbent else 2]):
                return
            volume = branch.volume if branch.volume and not branch.rounds else self._climb(branch)
            if branch.bound < record.cutoff and (chosen := self._search(branch, volume)) is not None:
                self._try(branch, chosen)
            record.end_iteration()

    def _climb(self, branch: Branch) -> Volume:
        """Until a climb gains little beside the gap asked for."""
        record, tuning, model = self._record, self._tuning, self._model
        record.begin(_PRICING)
        if (volume := branch.volume) is None:
            volume = branch.volume = Volume(
                record, model.graphs, [*model.rows, *branch.rows], tuning, branch.duals
            )
            if volume.best.bound == math.inf:  # The rules leave no path.
                self._raise_bound(branch, math.inf)
                return volume
            volume.climb(tuning.steps // 4)
        for _ in range(tuning.climbs):
            before = volume.best.bound
            misled = volume.climb(tuning.steps)
            self._raise_bound(branch, volume.best.bound)
            if (
                volume.best.bound - before < tuning.least_climb * record.tolerance and not misled
            ) or branch.bound >= record.cutoff:
                break
        branch.duals = volume.best.duals
        if not self._proves:
            record.guessed_prices = volume.prices
        elif not branch.rows:
            volume.note_prices()
            self._price_market(volume.best.duals)
        record.end_iteration()
        return volume

    def _price_market(self, duals: Duals) -> None:
        if market := self._record.market:
            volume = Volume(
                self._record, self._model.graphs, self._model.rows, self._tuning, duals, held=market
            )
            for _ in range(self._tuning.market_climbs):
                volume.climb(self._tuning.steps)
            volume.note_prices()

    def _raise_bound(self, branch: Branch, bound: float) -> None:
        branch.bound = max(branch.bound, bound)
        if self._proves:
            self._record.raise_bound(min(each.bound for each in self._branches))

    def _search(self, branch: Branch, volume: Volume) -> Flags | None:
        """The best timetable on a few arcs, if there is a better one than the incumbent."""
        record, tuning, graphs, best = self._record, self._tuning, self._model.graphs, volume.best
        record.begin("Searching for timetables")
        smooth = map(SmoothHeadways.of, graphs, self._instance.candidates)
        costs = [
            (rule or graph).through(tolls)
            for rule, graph, tolls in zip(smooth, graphs, best.tolls, strict=True)
        ]
        bound = best.constant + sum(through[-1].min() for through in costs)
        self._raise_bound(branch, bound)
        count, branch.rounds = tuning.arcs[branch.rounds], branch.rounds + 1
        if branch.bound >= record.cutoff:
            return None
        arcs: list[Arcs] = []
        ceiling = record.upper
        for at, through in enumerate(costs):
            recent = [found.paths[at] for found in (*volume.found[-tuning.recent_paths :], best)]
            own, rise = _best_arcs(through - through[-1].min(), record.upper - bound, count, recent)
            arcs, ceiling = [*arcs, own], min(ceiling, bound + rise)
        program, trips, kept = self._model.program(arcs, self._cuts)
        for row, limit in branch.rows:
            program.add_row("branch", trips, row[kept], upper=limit)
        with Search(program, trips, record.deadline, _SETTINGS) as search:
            search.advance(
                nodes=tuning.path_nodes * branch.rounds**2,
                tolerance=record.tolerance / 4,
                cutoff=record.upper,
            )
        self._raise_bound(branch, min(search.bound, ceiling))
        if search.values is None:
            return None
        chosen, branch.modelled = np.zeros_like(kept), search.objective
        chosen[kept] = search.values > 0.5
        return chosen

    def _try(self, branch: Branch, chosen: Flags) -> None:
        """Prices the timetable with its headways evened out, and as it is if that does not prove it."""
        record, tuning = self._record, self._tuning
        allowance = tuning.smoothing * record.tolerance - (branch.modelled - record.lower)
        # A planner who has set rules on the shape has said how it is to look.
        tries = 0 if any(period.rules.more for period in self._instance.periods) else tuning.smoothings
        for each in (
            smoothed(self._instance, self._model.graphs, chosen, allowance, tries),
            chosen,
        ):
            if record.proved or record.has_priced(each):
                continue
            priced = record.price(each, on_flows=self._cuts is not None)
            if self._cuts:
                self._cuts.add(priced)
            if worse := not record.proved and self._learn_worst(priced):
                self._model = PathModel(record, self._graphs(), tuning)
                for other in self._branches:
                    other.volume, other.modelled = None, math.inf
            if worse or self._cuts or not priced.keeps_rules:  # The next program will know more.
                branch.modelled = math.inf

    def _learn_worst(self, priced: Priced) -> bool:
        """For `robust`. The mean of the worst demands seen lies in the budget set, so its cost is a bound."""
        if all(part.raised is None for part in priced.parts):
            return False
        self._worst_seen += 1
        for at, (scenarios, part) in enumerate(zip(self._record.scenarios, priced.parts, strict=True)):
            if part.raised is not None:
                step = (scenarios.raised_by(part.raised) - self._demands[at]) / self._worst_seen
                self._demands[at] = self._demands[at] + step
        return True

    def _split(self, whole: Branch, volume: Volume) -> list[Branch]:
        """Tolls let the budget buy a part of a trip. So: at most the whole trips that it buys, or more.

        The second's row is the budget less that many average trips, which tolls can follow far sooner than
        two rows that nearly cancel.
        """
        instance, duals = self._instance, volume.best.duals
        mean = float(
            np.mean(
                [
                    instance.costs[np.concatenate(found.trips)].mean()
                    for found in volume.found[-self._tuning.recent_paths :]
                ]
            )
        )
        if not duals.budget or not mean > 0:
            return []
        trips, extra = instance.required_budget() / mean, instance.costs / mean - 1
        most, spread = math.floor(trips + 1e-9), max(float(extra.std()), 0.01)
        if trips - most < 1e-6 and extra.std() < 1e-6:  # It buys no part of one.
            return []
        fewer = (
            [(np.ones(len(extra)), most)],
            duals._replace(budget=0, rows=np.append(duals.rows, duals.budget)),
        )
        more = [(extra / spread, (trips - most - 1) / spread)], duals._replace(rows=np.append(duals.rows, 0))
        return [Branch(rows, start, whole.bound) for rows, start in (fewer, more)]


def _best_arcs(rises: Floats, most: float, count: int, paths: list[Ints]) -> tuple[Arcs, float]:
    """The arcs that raise the bound least and those of the paths, and the least rise of any other."""
    nodes, rises = len(rises), rises.ravel()
    best = np.flatnonzero(rises < most)
    if len(best) > count:
        order = np.argpartition(rises[best], count)
        best, most = best[order[:count]], rises[best[order[count]]]
    walks = [np.concatenate([[0], path, [nodes - 1]]) for path in paths]
    wanted = np.unique(np.concatenate([best, *(walk[1:] * nodes + walk[:-1] for walk in walks)]))
    head, tail = np.divmod(wanted[np.isfinite(rises[wanted])], nodes)
    return Arcs(tail, head), most
