"""Lagrangian relaxation with reduced-cost fixing (Fisher 1981, "The Lagrangian relaxation method for solving
integer programming problems"), for a long day whose directions are each a path of headways.

With the budget and the fleet dualised (`multipliers`), L is a shortest path in each direction. Its labels say

    a timetable that uses an arc costs at least L + the arc's reduced cost
    reduced cost = the shortest path through the arc − the shortest of all

SCIP gets the arcs of least reduced cost, with every rule. Its bound is capped by that of the arcs left out.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.instance import Instance
from solver_core.methods.cuts import Cuts
from solver_core.methods.lagrangian.multipliers import Multipliers, Rows
from solver_core.methods.lagrangian.path_model import PathModel
from solver_core.methods.lagrangian.period_search import PeriodSearchParams, search_periods
from solver_core.methods.lagrangian.smoothing import smoothed
from solver_core.methods.lagrangian.volume import VolumeAlgorithm, VolumeParams
from solver_core.methods.record import PricedTimetable, Record
from solver_core.mip.scip import ONLY_BRANCHING, Search
from solver_core.models.close_trips import with_close_trips
from solver_core.models.headways import Arcs, Headways, is_a_path
from solver_core.models.period_paths import PeriodPaths
from solver_core.models.smooth_headways import SmoothHeadways

_SETTINGS = ONLY_BRANCHING
"""The relaxation is almost whole, and its network rows gain from nothing else."""

PRICING = "Pricing the budget and the vehicles"
SEARCHING = "Searching for timetables"


@dataclass(frozen=True, kw_only=True)
class PathSearchParams:
    max_departures: int = 3000
    """In a direction. The table of its arcs takes 8 bytes for each two."""
    max_close_pairs: float = 0.4
    """Pairs of trips that could change order, for each departure. With more, paths prove little."""
    max_dualised_rows: int = 600
    """Of the rules' rows that get multipliers, beside the budget and the fleet."""
    max_rounds: int = 16
    """Of the volume algorithm, before SCIP's turn."""
    min_gain: float = 0.1
    """A round that raises L by less than this share of the gap asked for is the last."""
    arcs: tuple[int, ...] = (300, 1000, 3000, 9000)
    """Search by search: how many arcs of least reduced cost SCIP gets in each direction."""
    recent_paths: int = 40
    """SCIP also gets the arcs of so many, since a mix of them nearly keeps the budget and the fleet."""
    node_limit: int = 30
    """Of SCIP's first search. The nth gets n² times as many."""
    smoothing_allowance: float = 0.4
    """The share of the gap asked for that may be given up for more even headways."""
    smoothing_moves: int = 80
    """Moves of one trip that are tried for that."""
    volume: VolumeParams = field(default_factory=VolumeParams)
    periods: PeriodSearchParams = field(default_factory=PeriodSearchParams)


def suits_paths(instance: Instance, params: PathSearchParams) -> bool:
    return all(
        len(each.own_service) <= params.max_departures and is_a_path(each) for each in instance.candidates
    )


@dataclass
class BranchNode:
    """The timetables that also keep these rows."""

    rows: Rows
    multipliers: Multipliers | None
    bound: float
    volume: VolumeAlgorithm | None = None
    searches: int = 0
    modelled: float = math.inf
    """What the paths make of the best timetable found in it."""


class PathSearch:
    def __init__(
        self,
        record: Record,
        params: PathSearchParams,
        cuts: Cuts | None = None,
        graphs: list[Headways] | None = None,
    ) -> None:
        """With `cuts`, each timetable found adds its own to them. Its own graphs may be `TooLarge`."""
        self._record, self._instance, self._params, self._cuts = record, record.instance, params, cuts
        record.begin(PRICING)
        self._branches = [BranchNode((), None, record.lower)]
        self._demands = [scenarios.mean for scenarios in record.scenarios]
        self._worst_seen = 0
        if record.incumbent:
            self._learn_worst(record.incumbent)
        self._model = PathModel(record, graphs or self._graphs(), params.max_dualised_rows)
        self._proves = all(graph.is_bound for graph in self._model.graphs)

    def _graphs(self) -> list[Headways]:
        return [
            with_close_trips(candidates, Arrivals(candidates.period, riders), self._params.max_close_pairs)
            for candidates, riders in zip(self._instance.candidates, self._demands, strict=True)
        ]

    def raise_lagrangian_bound(self) -> None:
        """Raises the bound as far as multipliers can."""
        self._ascend(self._branches[0])

    def try_proposals(self) -> None:
        """For graphs that prove nothing: prices the timetable that they like best, if not the incumbent."""
        record, whole, best = self._record, self._branches[0], None
        volume, modelled = self._ascend(whole), math.inf
        for _ in self._params.arcs[:2]:
            if whole.bound >= min(record.cutoff, modelled - record.tolerance):
                break
            if (chosen := self._search_near(whole, volume)) is not None and whole.modelled < modelled:
                best, modelled = chosen, whole.modelled
        record.try_all([] if best is None else [best])

    def run(self) -> None:
        """Works on the branch with the lowest bound. Ends with a proof, or where that would not help."""
        record, params = self._record, self._params
        whole = self._branches[0]
        volume = self._ascend(whole)
        if whole.bound == math.inf:
            return
        periods = list(map(PeriodPaths.of, self._model.graphs, self._instance.candidates))
        if all(periods):
            model, finders = self._model, list(filter(None, periods))
            volume = VolumeAlgorithm(
                record, model.graphs, model.rows, params.volume, volume.best.multipliers, finders
            )
            search_periods(record, model, volume, params.periods)
            return
        self._branches = self._split(whole, volume) or [whole]
        while not record.proved:
            branch = min(self._branches, key=lambda branch: branch.bound)
            if branch.bound == math.inf:  # No timetable keeps the rules.
                return
            if self._is_settled(branch):
                return
            volume = branch.volume if branch.volume and not branch.searches else self._ascend(branch)
            if branch.bound < record.cutoff and (chosen := self._search_near(branch, volume)) is not None:
                self._try(branch, chosen)
            record.end_iteration()

    def _is_settled(self, branch: BranchNode) -> bool:
        """Paths cannot see most of what is left of the gap, or SCIP has had its turns."""
        record = self._record
        if branch.modelled - branch.bound < max(record.tolerance / 2, (record.upper - branch.bound) / 4):
            return True
        # Without an incumbent, the rules may well conflict.
        return branch.searches >= len(self._params.arcs[: None if record.incumbent else 2])

    def _ascend(self, branch: BranchNode) -> VolumeAlgorithm:
        """Until a round gains little beside the gap asked for."""
        record, params, model = self._record, self._params, self._model
        record.begin(PRICING)
        if (volume := branch.volume) is None:
            volume = branch.volume = VolumeAlgorithm(
                record, model.graphs, [*model.rows, *branch.rows], params.volume, branch.multipliers
            )
            if volume.best.bound == math.inf:  # The rules leave no path.
                self._raise_bound(branch, math.inf)
                return volume
            volume.ascend(params.volume.steps // 4)
        for _ in range(params.max_rounds):
            before = volume.best.bound
            misled = volume.ascend(params.volume.steps)
            self._raise_bound(branch, volume.best.bound)
            if (
                volume.best.bound - before < params.min_gain * record.tolerance and not misled
            ) or branch.bound >= record.cutoff:
                break
        branch.multipliers = volume.best.multipliers
        if self._proves and not branch.rows:
            volume.note_prices()
        record.end_iteration()
        return volume

    def _raise_bound(self, branch: BranchNode, bound: float) -> None:
        branch.bound = max(branch.bound, bound)
        if self._proves:
            self._record.raise_bound(min(each.bound for each in self._branches))

    def _search_near(self, branch: BranchNode, volume: VolumeAlgorithm) -> Flags | None:
        best, recent = volume.best, (*volume.found[-self._params.recent_paths :], volume.best)
        return self._search(
            branch, self._model.graphs, best.constant, best.dual_costs, [found.paths for found in recent]
        )

    def _search(
        self,
        branch: BranchNode,
        graphs: list[Headways],
        constant: float,
        dual_costs: list[Floats],
        paths: list[list[Ints]],
    ) -> Flags | None:
        """The best timetable on a few arcs and these paths, if there is a better one than the incumbent."""
        record, params = self._record, self._params
        record.begin(SEARCHING)
        smooth = map(SmoothHeadways.of, graphs, self._instance.candidates)
        costs = [
            (rule or graph).through(own) for rule, graph, own in zip(smooth, graphs, dual_costs, strict=True)
        ]
        bound = constant + sum(through[-1].min() for through in costs)
        self._raise_bound(branch, bound)
        count, branch.searches = params.arcs[branch.searches], branch.searches + 1
        if branch.bound >= record.cutoff:
            return None
        arcs: list[Arcs] = []
        ceiling = record.upper
        for at, through in enumerate(costs):
            recent = [each[at] for each in paths]
            own, rise = _best_arcs(through - through[-1].min(), record.upper - bound, count, recent)
            arcs, ceiling = [*arcs, own], min(ceiling, bound + rise)
        program, trips, kept = self._model.program(graphs, arcs, self._cuts)
        for row, limit in branch.rows:
            program.add_row("branch", trips, row[kept], upper=limit)
        with Search(program, trips, record.deadline, _SETTINGS) as search:
            search.advance(
                nodes=params.node_limit * branch.searches**2,
                tolerance=record.tolerance / 4,
                cutoff=record.upper,
            )
        self._raise_bound(branch, min(search.bound, ceiling))
        if search.values is None:
            return None
        chosen, branch.modelled = np.zeros_like(kept), search.objective
        chosen[kept] = search.values > 0.5
        return chosen

    def _try(self, branch: BranchNode, chosen: Flags) -> None:
        """Prices the timetable with its headways evened out, and as it is if that does not prove it."""
        record, params = self._record, self._params
        allowance = params.smoothing_allowance * record.tolerance - (branch.modelled - record.lower)
        # A planner who has set rules on the shape has said how it is to look.
        tries = 0 if any(period.rules.more for period in self._instance.periods) else params.smoothing_moves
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
                self._model = PathModel(record, self._graphs(), params.max_dualised_rows)
                for other in self._branches:
                    other.volume, other.modelled = None, math.inf
            if worse or self._cuts or not priced.keeps_rules:  # The next program will know more.
                branch.modelled = math.inf

    def _learn_worst(self, priced: PricedTimetable) -> bool:
        """For `robust`. The mean of the worst demands seen lies in the budget set, so its cost is a bound."""
        if all(part.raised is None for part in priced.parts):
            return False
        self._worst_seen += 1
        for at, (scenarios, part) in enumerate(zip(self._record.scenarios, priced.parts, strict=True)):
            if part.raised is not None:
                step = (scenarios.raised_by(part.raised) - self._demands[at]) / self._worst_seen
                self._demands[at] = self._demands[at] + step
        return True

    def _split(self, whole: BranchNode, volume: VolumeAlgorithm) -> list[BranchNode]:
        """The relaxation lets the budget buy a part of a trip. So: at most its whole trips, or more.

        The second's row is the budget less that many average trips, which multipliers follow far sooner than
        two rows that nearly cancel.
        """
        instance, multipliers = self._instance, volume.best.multipliers
        mean = float(
            np.mean(
                [
                    instance.costs[np.concatenate(found.trips)].mean()
                    for found in volume.found[-self._params.recent_paths :]
                ]
            )
        )
        if not multipliers.budget or not mean > 0:
            return []
        trips, extra = instance.required_budget() / mean, instance.costs / mean - 1
        most, spread = math.floor(trips + 1e-9), max(float(extra.std()), 0.01)
        if trips - most < 1e-6 and extra.std() < 1e-6:  # It buys no part of one.
            return []
        fewer = (
            [(np.ones(len(extra)), most)],
            multipliers._replace(budget=0, rows=np.append(multipliers.rows, multipliers.budget)),
        )
        more = (
            [(extra / spread, (trips - most - 1) / spread)],
            multipliers._replace(rows=np.append(multipliers.rows, 0)),
        )
        return [BranchNode(rows, start, whole.bound) for rows, start in (fewer, more)]


def _best_arcs(reduced: Floats, most: float, count: int, paths: list[Ints]) -> tuple[Arcs, float]:
    """The arcs of least reduced cost and those of the paths, and the least reduced cost of any other."""
    nodes, reduced = len(reduced), reduced.ravel()
    best = np.flatnonzero(reduced < most)
    if len(best) > count:
        order = np.argpartition(reduced[best], count)
        best, most = best[order[:count]], reduced[best[order[count]]]
    walks = [np.concatenate([[0], path, [nodes - 1]]) for path in paths]
    wanted = np.unique(np.concatenate([best, *(walk[1:] * nodes + walk[:-1] for walk in walks)]))
    head, tail = np.divmod(wanted[np.isfinite(reduced[wanted])], nodes)
    return Arcs(tail, head), most
