"""Reduced-cost fixing: bounds the problem without the master, and says which departures are worth a place.

It solves the linear relaxation with room for all by cutting planes, with a column for each departure and for
each bundle of flows. Cuts are stabilised as in the in-out method (Ben-Ameur and Neto 2007), and taken at

    centre ← σ × centre + (1 − σ) × the latest solution

A timetable that runs a departure costs at least the relaxation's optimum plus that departure's reduced cost.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints, totals
from solver_core.methods.record import Record
from solver_core.methods.refinement.relaxation import Relaxation
from solver_core.mip.linear import LinearProgram
from solver_core.mip.program import Program
from solver_core.rules.rule import TripColumns
from solver_core.rules.timetable import add_timetable


@dataclass(frozen=True, kw_only=True)
class ScreeningParams:
    bundles_per_trip: int = 4
    """Flows are bundled by time, and a bundle shares its cuts. More need fewer rounds of larger programs."""
    min_bundles: int = 100
    """However few trips run."""
    stabilisation: float = 0.5
    """σ. At 0, cuts are taken at the latest solution."""


class Screen(NamedTuple):
    """Of one direction."""

    bounds: Floats
    """For each departure: no timetable of the route that runs it costs less."""
    shares: Floats
    """For each candidate trip: how much of it the relaxation runs."""


def screen(record: Record, relaxations: list[Relaxation], params: ScreeningParams) -> tuple[Screen, ...]:
    program = Program()
    columns = add_timetable(program, record.instance)
    parts = [_Bundles(program, *part, params) for part in zip(relaxations, columns.directions, strict=True)]
    lp, values = LinearProgram.relaxing(program), None
    while True:
        for part in parts:
            part.add_cuts(lp, values)
        if not lp.solve(record.deadline):
            record.deadline.check()
        values = lp.values()
        bound = float(program.cost @ values)
        record.raise_bound(record.offset + bound)
        if sum(part.cost_at(values) for part in parts) - bound <= max(record.tolerance / 5, 1e-6 * bound):
            break
    rises = np.maximum(lp.reduced_costs(), 0) * (values < 1e-9)
    return tuple(
        Screen(record.offset + bound + part.rises(rises), values[part.columns.trips]) for part in parts
    )


class _Bundles:
    """One direction's columns and cuts. The last rank that is given a cost is taken always to run."""

    def __init__(
        self, program: Program, relaxation: Relaxation, columns: TripColumns, params: ScreeningParams
    ) -> None:
        self.columns = columns
        self._candidates = relaxation.candidates
        self._stabilisation = params.stabilisation
        self._kind_costs = relaxation.kind_costs[:, : relaxation.exact_ranks]
        self._rankings = relaxation.preferences.rankings[:, : relaxation.exact_ranks]
        self._bundle = self._bundle_kinds(relaxation.headway, params)
        self._count = self._bundle.max(initial=0) + 1
        least = totals(self._bundle, self._kind_costs[:, 0], self._count)
        self._costs = program.add_columns(self._count, cost=1, lower=least)
        period = self._candidates.period
        share = (period.end - period.start) / relaxation.headway / max(len(self._candidates.departures), 1)
        self._centre = np.where(self._candidates.always_runs, 1, min(1, share))
        self._stalled = False

    def _bundle_kinds(self, headway: float, params: ScreeningParams) -> Ints:
        """Kinds of flow that are close in time share a bundle, and each bundle has about as much at stake."""
        reach, stakes = self._candidates.reach, self._kind_costs[:, -1] - self._kind_costs[:, 0]
        place = np.append(np.argsort(np.argsort(reach)), len(reach))[self._rankings[:, 0]]
        share = np.cumsum(totals(place, stakes, len(reach) + 1)) / max(stakes.sum(), 1e-9)
        trips = np.ptp(reach) / headway if len(reach) else 0
        bundles = max(params.min_bundles, params.bundles_per_trip * trips)
        return np.unique(np.floor(share * bundles)[place], return_inverse=True)[1]

    def _cuts_at(self, runs: Floats) -> tuple[Floats, Floats]:
        """cost ≥ the cost of the choice that completes a whole trip − Σ what each better one saves × runs"""
        rankings, costs = self._rankings, self._kind_costs
        before = np.cumsum(np.append(runs, 1)[rankings[:, :-1]], axis=1) < 1 - 1e-9
        critical = costs[np.arange(len(rankings)), before.sum(axis=1)]
        kind, rank = np.nonzero(before)
        places = self._bundle[kind] * len(runs) + rankings[kind, rank]
        savings = totals(places, critical[kind] - costs[kind, rank], self._count * len(runs))
        return totals(self._bundle, critical, self._count), savings.reshape(self._count, len(runs))

    def add_cuts(self, lp: LinearProgram, values: Floats | None) -> None:
        """Those that the latest solution breaks; before there is one, all."""
        wanted = np.arange(self._count)
        if values is None:
            constants, savings = self._cuts_at(self._centre)
        else:
            runs = values[self.columns.runs]
            self._centre = self._stabilisation * self._centre + (1 - self._stabilisation) * runs
            constants, savings = self._cuts_at(runs if self._stalled else self._centre)
            wanted = np.flatnonzero(constants - savings @ runs > values[self._costs] + 1e-6)
        self._stalled = not len(wanted)
        row, departure = np.nonzero(savings[wanted] > 0)
        terms = (
            (np.arange(len(wanted)), self._costs[wanted], 1),
            (row, self.columns.runs[departure], savings[wanted][row, departure]),
        )
        lp.add_rows(len(wanted), *terms, lower=constants[wanted])

    def cost_at(self, values: Floats) -> float:
        constants, savings = self._cuts_at(values[self.columns.runs])
        return float((constants - savings @ values[self.columns.runs]).sum())

    def rises(self, reduced_costs: Floats) -> Floats:
        """For each departure: the least by which running it raises the bound."""
        candidates = self._candidates
        least = np.full(len(candidates.service), np.inf)
        np.minimum.at(least, candidates.departure_of, reduced_costs[self.columns.trips])
        least[len(candidates.departures) :] = 0
        return least + reduced_costs[self.columns.runs]
