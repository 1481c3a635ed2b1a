"""The printed formulation, handed to SCIP whole. For `robust`, one copy of it for each worst demand found."""

import numpy as np
import psutil

from solver_core.arrays import Flags, Floats
from solver_core.errors import TooLarge
from solver_core.instance.candidates import Candidates
from solver_core.instance.flows import Flows
from solver_core.instance.scenarios import Scenarios
from solver_core.methods.record import Record
from solver_core.mip.deadline import Deadline
from solver_core.mip.program import Program
from solver_core.mip.scip import Search
from solver_core.models import printed
from solver_core.rules.timetable import TripColumns, add_timetable

BYTES_PER_COLUMN = 7500
"""The most measured on SCIP during the root relaxation, on lines with 0.2 to 0.7 million columns."""
MEMORY_SHARE = 0.6


def solve_directly(record: Record, start: Flags) -> None:
    scenarios = record.scenarios
    days, effort = list(scenarios.riders), 1
    while not record.proved:
        record.begin("Writing the whole formulation")
        _refuse_if_too_large(record, days)
        if record.best is None:  # SCIP may find nothing in all the time allowed.
            record.price(start)
            record.end_iteration()
        program, timetable = formulate(record.candidates, record.flows, scenarios, days, record.deadline)
        record.begin("Solving the whole formulation")
        with Search(program, timetable.trips, record.deadline) as search:
            search.advance(tolerance=record.tolerance / 2, on_bound=record.raise_bound)
        record.raise_bound(search.bound)
        if search.values is not None:
            raised = record.price(search.values > 0.5, effort).raised
            if scenarios.deviation is not None and raised is not None:
                days.append(scenarios.riders[0] + scenarios.deviation * raised)
        record.end_iteration()
        record.deadline.check()
        effort = min(4 * effort, 1024)


def formulate(
    candidates: Candidates, flows: Flows, scenarios: Scenarios, days: list[Floats], deadline: Deadline
) -> tuple[Program, TripColumns]:
    program = Program()
    program.constant = scenarios.constant
    timetable = add_timetable(program, candidates)
    service = candidates.each + candidates.period.background
    runs = np.append(timetable.trips, timetable.runs[len(candidates.departures) :])
    worst = None if scenarios.deviation is None else program.add_columns(1, cost=1)
    for at, riders in enumerate(days):
        deadline.check()
        day = printed.add_boarding(program, flows, service, flows.split(riders))
        if scenarios.crowding_weight:
            printed.charge_crowding(program, service, runs, day.loads, scenarios.crowding_weight)
        else:
            printed.limit_loads(program, service, runs, day.loads)
        if worst is None:
            program.add_cost(day.columns, scenarios.probabilities[at] * day.costs)
        else:
            program.add_rows(1, (0, day.columns, day.costs), (0, worst, -1), upper=0)
    return program, timetable


def _refuse_if_too_large(record: Record, days: list[Floats]) -> None:
    flows, service = record.flows, record.candidates.each + record.candidates.period.background
    present = np.count_nonzero(days, axis=0)[flows.parent]
    columns = len(days) * service.times.size + present.sum()
    for trip in range(len(service)):
        record.deadline.check()
        columns += present @ np.isfinite(flows.costs_on(service, trip))
    needed, free = columns * BYTES_PER_COLUMN, psutil.virtual_memory().available
    if needed > MEMORY_SHARE * free:
        raise TooLarge(
            f"The direct method would need {columns:,} variables and about {needed / 1e9:.1f} GB of memory, "
            f"and this computer has {free / 1e9:.1f} GB free. "
            "Use the auto method, which finds the same optimum."
        )
