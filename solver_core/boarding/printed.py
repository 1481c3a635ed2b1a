"""The formulations as the paper prints them: (4), (5) and (6)."""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.instance.flows import Flows
from solver_core.instance.service import Service
from solver_core.mip.program import Program


class DayColumns(NamedTuple):
    """One day's columns in a program, and what each costs."""

    columns: Ints
    costs: Floats
    loads: Ints
    """L, trips by stops."""
    flow: Ints
    """For each of the first columns, λ, and then η."""
    trip: Ints


def add_boarding(program: Program, flows: Flows, service: Service, riders: Floats) -> DayColumns:
    """(3) and (4b): Σ λ + η = u, and a load is the one before it plus boardings less alightings."""
    present = np.flatnonzero(riders > 0)
    costs = flows.take(present).costs(service)
    row, trip = np.nonzero(np.isfinite(costs))
    flow, served = present[row], trip < len(service)
    boards = program.add_columns(len(row))
    program.add_rows(
        "all_board_or_go_unserved",
        len(present),
        (row, boards, 1),
        lower=riders[present],
        upper=riders[present],
    )

    rows = np.arange(service.times.size).reshape(service.times.shape)
    loads = program.add_columns(rows.size).reshape(rows.shape)
    program.add_rows(
        "load",
        rows.size,
        (rows, loads, -1),
        (rows[:, 1:], loads[:, :-1], 1),
        (rows[trip[served], flows.origin[flow[served]]], boards[served], 1),
        (rows[trip[served], flows.destination[flow[served]]], boards[served], -1),
        lower=0,
        upper=0,
    )
    return DayColumns(boards, costs[row, trip], loads, flow, np.where(served, trip, -1))


def limit_loads(program: Program, service: Service, runs: Ints, loads: Ints) -> None:
    """(4c): L ≤ capacity × x"""
    trip, stop = np.nonzero(service.leaves)
    rows = np.arange(len(trip))
    program.add_rows(
        "capacity",
        len(rows),
        (rows, loads[trip, stop], 1),
        (rows, runs[trip], -service.capacity[trip]),
        upper=0,
    )


def charge_crowding(program: Program, service: Service, runs: Ints, loads: Ints, weight: float) -> Ints:
    """(5b) and (5c): L ≤ seats × x + (capacity − seats) × z, and z ≤ x. Returns z for `service.leaves`."""
    trip, stop = np.nonzero(service.leaves)
    rows = np.arange(len(trip))
    crowded = program.add_flags(len(rows), cost=weight * service.leg_minutes[trip, stop])
    program.add_rows(
        "seats_unless_crowded",
        len(rows),
        (rows, loads[trip, stop], 1),
        (rows, runs[trip], -service.seats[trip]),
        (rows, crowded, (service.seats - service.capacity)[trip]),
        upper=0,
    )
    program.add_rows("crowded_only_if_run", len(rows), (rows, crowded, 1), (rows, runs[trip], -1), upper=0)
    return crowded
