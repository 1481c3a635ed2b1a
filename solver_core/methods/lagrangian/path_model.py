"""A route's directions as paths, with as much of the rules as arcs and multipliers can take."""

from collections.abc import Sequence

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.candidates import Candidates
from solver_core.instance.instance import Instance
from solver_core.methods.cuts import Cuts
from solver_core.methods.record import Record
from solver_core.mip.program import Family, Program
from solver_core.models.headways import Arcs, Headways
from solver_core.models.smooth_headways import SmoothHeadways
from solver_core.rules.budget import Budget
from solver_core.rules.catalogue import rules_of
from solver_core.rules.fleet import FleetSize
from solver_core.rules.published_headways import ClockFace, in_sequence
from solver_core.rules.regular_headways import SAME_HEADWAY, regular_rules
from solver_core.rules.rule import TripColumns
from solver_core.rules.timetable import add_timetable


class PathModel:
    """It reads the rules' rows. Those that it cannot use are left to SCIP, and only weaken the bound."""

    def __init__(
        self, record: Record, graphs: list[Headways], max_dualised_rows: int, fewer: Instance | None = None
    ) -> None:
        """The arcs that the rules forbid are taken out of the graphs, which may be of `fewer` candidates."""
        self._record, instance, program = record, fewer or record.instance, Program()
        rules = [rule for rule in rules_of(instance) if not isinstance(rule, Budget | FleetSize)]
        columns = add_timetable(program, instance, rules)
        self.graphs = graphs
        for candidates, own, graph in zip(instance.candidates, columns.directions, graphs, strict=True):
            _remove_arcs(graph, candidates, program, own)
            _keep_to_clock_face(graph, candidates)
            _keep_regular(graph, candidates)
            record.deadline.check()
        self.rows: list[tuple[Floats, float]] = []
        """Rows on nothing but trips, as upper limits, as far as there are few."""
        for _, matrix, lower, upper in program.families:
            few = len(self.rows) + len(lower) <= max_dualised_rows
            if few and len(matrix.columns) and np.isin(matrix.columns, columns.trips).all():
                rows, scale = np.zeros((len(lower), len(program.cost))), np.abs(matrix.values).mean()
                rows[matrix.rows, matrix.columns] = matrix.values / scale
                for sign, limits in ((1, upper / scale), (-1, -lower / scale)):
                    real = limits < np.inf
                    self.rows += zip(sign * rows[real][:, columns.trips], limits[real].tolist(), strict=True)

    def program(
        self, graphs: list[Headways], arcs: Sequence[Arcs], cuts: Cuts | None = None
    ) -> tuple[Program, Ints, Flags]:
        """Every rule, on these arcs. Also the columns of its trips, and which candidates those are."""
        instance, program = self._record.instance, Program()
        program.constant = self._record.offset
        rows = [each.always_runs.copy() for each in instance.candidates]
        for used, graph, own in zip(rows, graphs, arcs, strict=True):
            used[graph.rows_run(own)[1]] = True
        kept = np.concatenate(
            [used[each.departure_of] for used, each in zip(rows, instance.candidates, strict=True)]
        )
        columns = add_timetable(program, instance.only(kept))
        for at, (graph, own, timetable) in enumerate(zip(graphs, arcs, columns.directions, strict=True)):
            runs, costs = timetable.runs[np.cumsum(rows[at]) - 1], graph.costs[own.head, own.tail]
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


def _remove_arcs(graph: Headways, candidates: Candidates, program: Program, columns: TripColumns) -> None:
    rank_of, trip_of = np.full((2, len(program.cost)), -1)
    rank_of[columns.runs[graph.order]] = np.arange(len(graph.order))
    trip_of[columns.trips] = np.arange(len(columns.trips))
    sure = np.zeros(len(program.cost), dtype=bool)
    sure[np.delete(columns.runs, graph.order)] = True
    for family in program.families:
        (starts, members, values), lower, upper = family[1:]
        ranks, sizes = rank_of[members], np.diff(starts)
        if not len(ranks) or not sizes.all():
            continue
        if ((ranks >= 0) | sure[members]).all() and (values == 1).all():
            running = np.add.reduceat(sure[members], starts[:-1], dtype=np.intp)
            first = np.minimum.reduceat(np.where(ranks < 0, len(graph.order), ranks), starts[:-1])
            last = np.maximum.reduceat(ranks, starts[:-1])
            needed = (lower - running >= 1) & (last >= 0)
            unbroken = (upper <= 1) & (sizes == last - first + 1)
            graph.require_one(first[needed], last[needed])
            graph.allow_one(first[unbroken & (running == 0)], last[unbroken & (running == 0)])
            graph.forbid(ranks[np.repeat(upper - running < 1, sizes) & (ranks >= 0)])
        elif (
            len(graph.order) == len(candidates.own_service)
            and np.where(values == 1, trip_of[members] >= 0, (values == -1) & (ranks >= 0)).all()
        ):
            _limit_gaps(graph, candidates, family, ranks, trip_of[members])


def _limit_gaps(graph: Headways, candidates: Candidates, family: Family, ranks: Ints, trips: Ints) -> None:
    """Rows x[j, v] ≤ Σ runs over earlier departures say how long the gap before j may be."""
    starts, needing = family.matrix.starts[:-1], trips >= 0
    if not (np.add.reduceat(needing * 1, starts) == 1).all() or (family.upper > 0).any():
        return
    own = np.argsort(graph.order)[candidates.departure_of[trips[needing]]]
    first = np.minimum.reduceat(np.where(needing, len(graph.order), ranks), starts)
    usable = np.maximum.reduceat(ranks, starts) < own
    earliest = np.full(len(candidates.trips), -1)
    np.maximum.at(earliest, trips[needing][usable], first[usable])
    by_row = np.full(len(graph.order), -1)
    by_row[: len(candidates.first_trip)] = np.minimum.reduceat(earliest, candidates.first_trip)
    graph.limit_gaps(by_row[graph.order])


def _keep_to_clock_face(graph: Headways, candidates: Candidates) -> None:
    for rule in candidates.period.rules.more:
        if isinstance(rule, ClockFace) and len(graph.patterns) == 1:
            nodes = np.flatnonzero(np.isin(graph.departure, np.flatnonzero(in_sequence(candidates))))
            times = candidates.times[candidates.first_trip[graph.departure[nodes]]]
            among = np.ix_(nodes, nodes)
            graph.costs[among] = np.where(
                rule.allows(candidates.period, times[:, None] - times), graph.costs[among], np.inf
            )


def _keep_regular(graph: Headways, candidates: Candidates) -> None:
    """Within a regular period on the clock face, only its headways have arcs."""
    for rule in regular_rules(candidates.period):
        for pattern in graph.patterns:
            stretch = rule.stretch(candidates, pattern)
            nodes = np.flatnonzero(np.isin(graph.departure, stretch.departures))
            times = candidates.times[candidates.first_trip[graph.departure[nodes]]]
            among = np.ix_(nodes, nodes)
            if stretch.headways:
                apart = times[:, None] - times
                allowed = np.logical_or.reduce(
                    [np.abs(apart - each) < SAME_HEADWAY for each in stretch.headways]
                )
                graph.costs[among] = np.where(allowed, graph.costs[among], np.inf)
