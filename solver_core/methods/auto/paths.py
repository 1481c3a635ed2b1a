"""Solves a long day whose directions are each a path of headways.

Tolls stand in for the budget and the fleet, so a shortest path gives a bound. The same labels say, for each
arc, by how much at least a timetable that uses it exceeds that bound. SCIP gets the arcs where that is least,
with every rule, and whatever it is not given has that bound of its own.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.instance import Instance
from solver_core.methods.auto.tuning import Tuning
from solver_core.methods.auto.volume import Volume
from solver_core.methods.cuts import Cuts
from solver_core.methods.record import Priced, Record
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, Search
from solver_core.models.headways import Arcs, Headways, is_a_path
from solver_core.models.smooth_headways import SmoothHeadways
from solver_core.rules.catalogue import rules_of
from solver_core.rules.rule import InDirection
from solver_core.rules.timetable import add_timetable

_SETTINGS = {**SMALL_PROGRAM, "presolving/maxrounds": 0, "separating/maxroundsroot": 0}
"""The relaxation is almost whole, and its network rows gain nothing from presolving or cuts."""


def suits_paths(instance: Instance, tuning: Tuning) -> bool:
    return all(len(each.service) <= tuning.longest_path and is_a_path(each) for each in instance.candidates)


class PathSearch:
    def __init__(self, record: Record, tuning: Tuning, cuts: Cuts | None = None) -> None:
        """The record must have an incumbent. With `cuts`, each timetable found adds its own to them."""
        self._record, self._instance, self._tuning, self._cuts = record, record.instance, tuning, cuts
        self._demands = [scenarios.mean for scenarios in record.scenarios]
        self._worst_seen = 0

    def run(self) -> None:
        """Ends with a proof, or where more arcs would not help."""
        record = self._record
        assert record.incumbent is not None
        latest, volume = record.incumbent, None
        for count in self._tuning.arcs:
            record.begin("Pricing the budget and the vehicles")
            if self._learn_worst(latest) or volume is None:
                graphs = list(headway_graphs(record, self._demands, self._tuning))
                volume = Volume(record, graphs, self._tuning, volume.best.duals if volume else None)
                volume.climb(self._tuning.steps // 4)
            for _ in range(8):
                before = volume.best.bound
                volume.climb(self._tuning.steps)
                record.raise_bound(volume.best.bound)
                if volume.best.bound - before < record.tolerance:
                    break
            record.end_iteration()
            if record.proved:
                return
            record.begin("Searching for timetables")
            chosen, modelled = self._search(graphs, volume, count)
            if chosen is not None and not record.has_priced(chosen):
                latest = record.price(chosen, on_flows=self._cuts is not None)
                if self._cuts:
                    self._cuts.add(latest)
            record.end_iteration()
            # What is left of the gap is then what paths cannot see, unless cuts or worse demands show it.
            learns = self._cuts or latest.parts[0].raised is not None
            if record.proved or (modelled - record.lower < record.tolerance / 2 and not learns):
                return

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

    def _search(self, graphs: list[Headways], volume: Volume, count: int) -> tuple[Flags | None, float]:
        """The best timetable on a few arcs, if any, and what the paths make of it."""
        record, best = self._record, volume.best
        smooth = list(map(SmoothHeadways.of, graphs, self._instance.candidates))
        costs = [
            (rule or graph).through(tolls)
            for rule, graph, tolls in zip(smooth, graphs, best.tolls, strict=True)
        ]
        bound = best.constant + sum(through[-1].min() for through in costs)
        record.raise_bound(bound)
        arcs, ceiling = [], record.upper
        for at, through in enumerate(costs):
            recent = [paths[at] for paths in (*volume.recent, best.paths)]
            own, rise = _best_arcs(through - through[-1].min(), record.upper - bound, count, recent)
            arcs, ceiling = [*arcs, own], min(ceiling, bound + rise)
        program, trips, kept = path_program(record, graphs, arcs, self._cuts)
        with Search(program, trips, record.deadline, _SETTINGS) as search:
            search.advance(
                nodes=self._tuning.path_nodes, tolerance=record.tolerance / 4, cutoff=record.cutoff
            )
        record.raise_bound(min(search.bound, ceiling))
        if search.values is None:
            return None, math.inf
        chosen = np.zeros_like(kept)
        chosen[kept] = search.values > 0.5
        return chosen, search.objective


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


def headway_graphs(record: Record, demands: Sequence[Floats], tuning: Tuning) -> Iterator[Headways]:
    """For each direction, without the arcs that one of its rules forbids by itself."""
    instance, program = record.instance, Program()
    columns = add_timetable(program, instance, [r for r in rules_of(instance) if isinstance(r, InDirection)])
    for candidates, own, riders in zip(instance.candidates, columns.directions, demands, strict=True):
        graph = Headways(candidates, Arrivals(candidates.period, riders), tuning.most_path_nodes)
        rank_of = np.full(len(program.cost), -1)
        rank_of[own.runs[graph.order]] = np.arange(len(graph.order))
        for _, (starts, members, values), lower, upper in program.families:
            ranks, sizes = rank_of[members], np.diff(starts)
            if len(ranks) and sizes.all() and (ranks >= 0).all() and (values == 1).all():
                first, last = (extreme.reduceat(ranks, starts[:-1]) for extreme in (np.minimum, np.maximum))
                unbroken = (upper <= 1) & (sizes == last - first + 1)
                graph.require_one(first[lower >= 1], last[lower >= 1])
                graph.allow_one(first[unbroken], last[unbroken])
        record.deadline.check()
        yield graph


def path_program(
    record: Record, graphs: Sequence[Headways], arcs: Sequence[Arcs], cuts: Cuts | None = None
) -> tuple[Program, Ints, Flags]:
    """Every rule, on these arcs. Returns also the columns of its trips, and which candidates those are."""
    instance, program = record.instance, Program()
    program.constant = sum(scenarios.constant for scenarios in record.scenarios)
    rows = [each.always_runs.copy() for each in instance.candidates]
    for used, graph, own in zip(rows, graphs, arcs, strict=True):
        used[graph.departure[own.head[own.head < len(graph) - 1]]] = True
    kept = np.concatenate(
        [used[each.departure_of] for used, each in zip(rows, instance.candidates, strict=True)]
    )
    columns = add_timetable(program, instance.only(kept))
    for at, (graph, own, timetable) in enumerate(zip(graphs, arcs, columns.directions, strict=True)):
        runs, costs = (
            timetable.runs[np.cumsum(rows[at])[graph.departure] - 1],
            graph.costs[own.head, own.tail],
        )
        follows = graph.add_path_rows(program, own, runs, costs)
        if smooth := SmoothHeadways.of(graph, instance.candidates[at]):
            smooth.add_change_rows(program, own, follows)
        if cuts:
            extra = program.add_columns(1, cost=1)
            for cut in cuts.expected(at):
                savings = 0, timetable.trips, cut.savings[kept[instance.parts[at]]]
                program.add_rows(
                    "benders_cut", 1, (0, follows, costs), (0, extra, 1), savings, lower=cut.constant
                )
    return program, columns.trips, kept
