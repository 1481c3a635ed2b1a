"""Rounds a fractional timetable into a whole one that keeps the rules, by least squares on cumulative counts.

A fractional one says how often each pattern should run, not when. So the whole one keeps up with it:

    min Σ over groups (each pattern, and all trips)  weight × ∫ (trips so far − shares so far)² dt
"""

from dataclasses import dataclass

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.instance import Instance
from solver_core.mip.deadline import Deadline
from solver_core.mip.linear import LinearProgram
from solver_core.mip.program import Program
from solver_core.mip.scip import SMALL_PROGRAM, Search
from solver_core.rules.timetable import add_timetable, keeps_rules

PROPOSAL = {
    **SMALL_PROGRAM,
    "separating/maxroundsroot": 0,
    "presolving/maxrounds": 2,
    "propagating/probing/maxprerounds": 0,
    "branching/pscost/priority": 100_000,
    "heuristics/pscostdiving/freqofs": 0,
    "heuristics/pscostdiving/maxlpiterofs": 20_000,
    **{f"heuristics/{name}/freq": -1 for name in ("intshifting", "vbounds", "clique", "locks", "shifting")},
}
"""For a program that only has to give a good timetable. Diving does, and trial branches only prove it."""


@dataclass(frozen=True, kw_only=True)
class RoundingParams:
    sampled: float = 3
    """Candidates drawn from the fractional timetable to choose among, for each trip that it runs."""
    total_weight: float = 2
    """The weight of the group of all trips. That of each pattern is 1."""
    node_limit: int = 10
    """Of SCIP's search."""


def rounded(
    instance: Instance,
    shares: Floats,
    known: Flags,
    random: np.random.Generator,
    params: RoundingParams,
    deadline: Deadline,
) -> Flags | None:
    """Among a sample of the trips and those of a `known` timetable. None where SCIP finds none soon."""
    drawn = np.floor(np.cumsum(np.minimum(params.sampled * shares, 1)) + random.random())
    kept = known | (np.diff(drawn, prepend=0) > 0)
    program = Program()
    columns = add_timetable(program, instance.only(kept)).trips
    column_of = np.where(kept, columns[np.cumsum(kept) - 1], -1)
    for candidates, part in zip(instance.candidates, instance.parts, strict=True):
        reach = candidates.reach[candidates.departure_of]
        for group in (
            slice(None),
            *(candidates.patterns == name for name in dict.fromkeys(candidates.patterns)),
        ):
            weight = params.total_weight if isinstance(group, slice) else 1.0
            _keep_up(program, reach[group], shares[part][group], column_of[part][group], weight)
    if not (relaxation := LinearProgram.relaxing(program)).solve(deadline):
        return None
    # The relaxation is all but whole. Given other trips too, SCIP only passes its fractions from one to the
    # next, so it gets them only where the rules leave no other way.
    for offered in (relaxation.values()[columns] > 1e-6, True):
        program.upper[columns] = offered
        with Search(program, columns, deadline, PROPOSAL) as search:
            search.advance(nodes=params.node_limit)
        if search.values is not None:
            chosen = np.zeros_like(kept)
            chosen[kept] = search.values > 0.5
            return chosen if keeps_rules(instance, chosen) else None
    return None


def _keep_up(program: Program, times: Floats, shares: Floats, columns: Ints, weight: float) -> None:
    """Costs minutes × (trips so far − shares so far)², in straight lines between whole numbers of trips.

        trips so far = ⌊shares so far⌋ + one more + further − fewer

    That leaves the linear relaxation of one such group whole.
    """
    order = np.argsort(times, kind="stable")
    times, due, columns = times[order], np.cumsum(shares[order]), columns[order]
    offered = np.flatnonzero(columns >= 0)
    if not offered.size:
        return
    ends = np.append(offered[1:], len(times) - 1)
    minutes = weight * np.maximum(times[ends] - times[offered], 0.01)
    whole, part = np.divmod((due[offered] + due[ends]) / 2, 1)
    rows = np.arange(len(offered))
    one_more = program.add_columns(len(rows), cost=minutes * (1 - 2 * part), upper=1)
    further = program.add_columns(len(rows), cost=minutes * (3 - 2 * part))
    fewer = program.add_columns(len(rows), cost=minutes * (1 + 2 * part))
    beyond = (one_more, 1), (further, 1), (fewer, -1)
    terms = [(rows, each, -sign) for each, sign in beyond] + [
        (rows[1:], each[:-1], sign) for each, sign in beyond
    ]
    steps = np.diff(whole, prepend=0)
    program.add_rows("keeps_up", len(rows), (rows, columns[offered], 1), *terms, lower=steps, upper=steps)
