"""Bounds the problem without the master, and says which departures are worth a place in that.

It solves the linear relaxation with room for all by cutting planes, with a column for each departure and for
each bundle of flows but none for sets. Its reduced costs bound every timetable that runs a departure.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints, totals
from solver_core.instance.candidates import Candidates
from solver_core.instance.preferences import Preferences
from solver_core.methods.record import Record
from solver_core.mip.linear import LinearProgram
from solver_core.mip.program import Program
from solver_core.rules.timetable import add_timetable

BUNDLES_PER_TRIP, FEWEST_BUNDLES = 4, 100
PULL = 0.5
"""Cuts are taken between the relaxation's solution and an average of earlier ones, which steadies them."""


class Screen(NamedTuple):
    bounds: Floats
    """For each departure: no timetable that runs it costs less."""
    shares: Floats
    """For each candidate trip: how much of it the relaxation runs."""


def screen(record: Record, preferences: Preferences, kind_costs: Floats) -> Screen:
    """`kind_costs`, kinds by rank, must not overstate; the last rank given is taken always to run."""
    candidates, deadline = record.candidates, record.deadline
    rankings, count = preferences.rankings[:, : kind_costs.shape[1]], len(candidates.service)
    bundle = _bundles(candidates, rankings[:, 0], kind_costs[:, -1] - kind_costs[:, 0])
    bundles = bundle.max(initial=0) + 1

    program = Program()
    timetable = add_timetable(program, candidates)
    costs = program.add_columns(bundles, cost=1, lower=totals(bundle, kind_costs[:, 0], bundles))
    lp = LinearProgram.relaxing(program)

    def cuts_at(runs: Floats) -> tuple[Floats, Floats]:
        """cost ≥ the cost of the choice that completes a whole trip − Σ what each better one saves × runs"""
        before = np.cumsum(np.append(runs, 1)[rankings[:, :-1]], axis=1) < 1 - 1e-9
        critical = kind_costs[np.arange(len(rankings)), before.sum(axis=1)]
        kind, rank = np.nonzero(before)
        places = bundle[kind] * count + rankings[kind, rank]
        savings = totals(places, critical[kind] - kind_costs[kind, rank], bundles * count)
        return totals(bundle, critical, bundles), savings.reshape(bundles, count)

    trips = candidates.period.required_budget() / max(candidates.costs.mean(), 1e-9)
    centre = np.where(candidates.always_runs, 1, min(1, trips / len(candidates.departures)))
    point, values = centre, None
    while True:
        constants, savings = cuts_at(point)
        wanted = np.arange(bundles)
        if values is not None:
            wanted = np.flatnonzero(constants - savings @ values[timetable.runs] > values[costs] + 1e-6)
        row, departure = np.nonzero(savings[wanted] > 0)
        terms = (
            (np.arange(len(wanted)), costs[wanted], 1),
            (row, timetable.runs[departure], savings[wanted][row, departure]),
        )
        lp.add_rows(len(wanted), *terms, lower=constants[wanted])
        if not lp.solve(deadline):
            deadline.check()
        values = lp.values()
        runs, bound = values[timetable.runs], float(values[costs].sum())
        record.raise_bound(record.scenarios.constant + bound)
        constants, savings = cuts_at(runs)
        if (constants - savings @ runs).sum() - bound <= max(record.tolerance / 5, 1e-6 * bound):
            break
        centre = PULL * centre + (1 - PULL) * runs
        point = centre if len(wanted) else runs

    rises = np.maximum(lp.reduced_costs(), 0) * (values < 1e-9)
    least = np.full(count, np.inf)
    np.minimum.at(least, candidates.departure_of, rises[timetable.trips])
    least[len(candidates.departures) :] = 0
    return Screen(record.scenarios.constant + bound + least + rises[timetable.runs], values[timetable.trips])


def _bundles(candidates: Candidates, first_choices: Ints, stakes: Floats) -> Ints:
    """Kinds of flow that are close in time share a bundle, and each bundle has about as much at stake."""
    count = len(candidates.service)
    place = np.append(np.argsort(np.argsort(candidates.reach)), count)[first_choices]
    share = np.cumsum(totals(place, stakes, count + 1)) / max(stakes.sum(), 1e-9)
    bundles = max(FEWEST_BUNDLES, BUNDLES_PER_TRIP * np.ptp(candidates.reach) / candidates.headway)
    return np.unique(np.floor(share * bundles)[place], return_inverse=True)[1]
