"""The printed formulation, handed to SCIP whole. For `robust`, one copy of it for each worst demand found."""

import numpy as np
import psutil

from solver_core.arrays import Flags, Floats
from solver_core.boarding import printed
from solver_core.errors import TooLarge
from solver_core.methods.record import Record
from solver_core.mip.program import Program
from solver_core.mip.scip import Search
from solver_core.rules.rule import RouteColumns, TripColumns
from solver_core.rules.timetable import add_timetable

BYTES_PER_COLUMN = 7500
"""The most measured on SCIP during the root relaxation, on lines with 0.2 to 0.7 million columns."""
MEMORY_SHARE = 0.6
MOST_EFFORT = 1024


def solve_directly(record: Record, start: Flags) -> None:
    demands, effort = [list(scenarios.riders) for scenarios in record.scenarios], 1
    while not record.proved:
        record.begin("Writing the whole formulation")
        refuse_if_too_large(record, demands, psutil.virtual_memory().available)
        record.try_all([start])  # SCIP may find nothing in all the time allowed.
        program, columns = formulate(record, demands)
        record.begin("Solving the whole formulation")
        with Search(program, columns.trips, record.deadline) as search:
            search.advance(tolerance=record.tolerance / 2, on_bound=record.raise_bound)
        record.raise_bound(search.bound)
        if search.values is not None:
            parts = record.price(search.values > 0.5, effort, on_flows=True).parts
            for days, scenarios, part in zip(demands, record.scenarios, parts, strict=True):
                if part.raised is not None:
                    days.append(scenarios.raised_by(part.raised))
        record.end_iteration()
        record.deadline.check()
        effort = min(4 * effort, MOST_EFFORT)


def formulate(record: Record, demands: list[list[Floats]]) -> tuple[Program, RouteColumns]:
    """`demands` holds, for each direction, the riders of each scenario."""
    program = Program()
    columns = add_timetable(program, record.instance)
    for at, days in enumerate(demands):
        _add_direction(program, record, at, columns.directions[at], days)
    return program, columns


def _add_direction(
    program: Program, record: Record, at: int, columns: TripColumns, days: list[Floats]
) -> None:
    """(4), (5) or (6); for `robust`, the largest of several (4)."""
    candidates, flows, scenarios = record.instance.candidates[at], record.flows[at], record.scenarios[at]
    program.constant += scenarios.constant
    service = candidates.each + candidates.period.background
    runs = np.append(columns.trips, columns.runs[len(candidates.departures) :])
    worst = None if scenarios.deviation is None else program.add_columns(1, cost=1)
    for number, riders in enumerate(days):
        record.deadline.check()
        day = printed.add_boarding(program, flows, service, flows.split(riders))
        if scenarios.crowding_weight:
            printed.charge_crowding(program, service, runs, day.loads, scenarios.crowding_weight)
        else:
            printed.limit_loads(program, service, runs, day.loads)
        if worst is None:
            program.add_cost(day.columns, scenarios.probabilities[number] * day.costs)
        else:
            program.add_rows("worst_cost", 1, (0, day.columns, day.costs), (0, worst, -1), upper=0)


def refuse_if_too_large(record: Record, demands: list[list[Floats]], free_bytes: int) -> None:
    columns = 0
    for candidates, flows, days in zip(record.instance.candidates, record.flows, demands, strict=True):
        service = candidates.each + candidates.period.background
        present = np.count_nonzero(days, axis=0)[flows.parent]
        columns += len(days) * service.times.size + present.sum()
        for trip in range(len(service)):
            record.deadline.check()
            columns += present @ np.isfinite(flows.costs_on(service, trip))
            if columns * BYTES_PER_COLUMN > MEMORY_SHARE * free_bytes:
                raise TooLarge(
                    f"The direct method would need more than {columns:,} variables, too many for the "
                    f"{free_bytes / 1e9:.1f} GB of memory that this computer has free. "
                    "Use the auto method, which finds the same optimum."
                )
