"""Timetables to start from."""

from dataclasses import replace

import numpy as np

from solver_core.arrays import Flags
from solver_core.instance.candidates import Candidates
from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, Search
from solver_core.rules.timetable import add_timetable


def nearest_timetable(
    candidates: Candidates, wanted: np.ndarray | None, deadline: Deadline, *, opening_trip: bool = True
) -> Flags | None:
    """One that keeps the rules and has much of what is `wanted` of each trip; None where none keeps them."""
    program = Program()
    timetable = add_timetable(program, candidates, opening_trip=opening_trip)
    if wanted is not None:
        program.add_cost(timetable.trips, 0.01 - wanted)
    with Search(program, timetable.trips, deadline, SMALL_PROGRAM) as search:
        nodes = 1
        while search.values is None and not search.finished:
            deadline.check()
            search.advance(nodes=nodes)
            nodes *= 4
    return None if search.values is None else search.values > 0.5


def todays_timetable(candidates: Candidates) -> Flags:
    """Moved to the nearest slots."""
    return candidates.nearest(candidates.period.own(candidates.period.problem.today))


def even_headway(candidates: Candidates) -> Flags:
    """The pattern with most stops, in the vehicle with most room for its cost, for the whole budget."""
    wanted = np.zeros(len(candidates.trips), dtype=bool)
    free = np.flatnonzero(~candidates.fixed)
    if free.size:
        stops = (~np.isnan(candidates.each.times[free])).sum(axis=1)
        value = candidates.each.capacity[free] / np.maximum(candidates.costs[free], 1e-9)
        best = candidates.trips[free[np.lexsort((value, stops))[-1]]]
        alike = free[[replace(candidates.trips[at], departure=best.departure) == best for at in free]]
        affordable = candidates.period.required_budget() / max(candidates.costs[alike].max(), 1e-9)
        count = int(min(affordable + 1e-9, len(alike)))
        wanted[alike[np.linspace(len(alike) - 1, 0, count).round().astype(int)]] = True
    return wanted
