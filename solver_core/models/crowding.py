"""What (5) adds to the cost, from below.

A trip that more riders want than it has seats either runs crowded or sends some of them on to other trips.
Each of those is charged a step, with a rebate where a departure runs that is nearer than that.
"""

from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.boarding.crowded import least_charge
from solver_core.instance.candidates import Candidates
from solver_core.mip.program import Program
from solver_core.models.catchments import Catchments
from solver_core.models.waiting import COVERED
from solver_core.rules.rule import TripColumns

STEPS_IN_SLOTS = (1, 2)


class LagrangianCut(NamedTuple):
    """Riders pay at least `constant` less the `gains` of the trips that run, plus whatever their first choice
    costs beyond their flow's demand dual."""

    demand_duals: Floats
    constant: float
    gains: Floats


def add_crowding_bound(
    program: Program,
    candidates: Candidates,
    timetable: TripColumns,
    missed: Ints,
    catchments: Catchments,
    riders: Floats,
    weight: float,
) -> Ints:
    """Returns a column for each departure: what its crowding and its riders sent on cost together."""
    service, slot = candidates.service, candidates.period.rules.slot_minutes
    vehicles, seats, capacity = by_vehicle(candidates, timetable, missed)
    paid = program.add_columns(len(service))
    departure = catchments.departure
    for step in slot * np.array(STEPS_IN_SLOTS):
        loads = catchments.loads(riders, step)
        charges = [
            least_charge(
                loads - seats[departure, kind, None],
                np.maximum(loads.max(axis=1) - capacity[departure, kind], 0),
                weight * service.leg_minutes[departure],
                np.full(len(loads), step),
            )
            for kind in range(vehicles.shape[1])
        ]
        rebates = timetable.runs, catchments.rebates(riders, step)
        catchments.charge(
            program, missed, vehicles, np.transpose(charges), (np.arange(len(paid)), paid, 1), rebates
        )
    return paid


def by_vehicle(candidates: Candidates, timetable: TripColumns, missed: Ints) -> tuple[Ints, Floats, Floats]:
    """Departures by vehicle types: the column x, seats and capacity. One that may not run is never full."""
    names = [vehicle.name for vehicle in candidates.period.line.vehicles]
    service, outside = candidates.service, slice(len(candidates.departures), None)
    columns = np.full((len(service), len(names)), missed[COVERED])
    seats, capacity = np.full((2, *columns.shape), np.inf)
    own = candidates.departure_of, [names.index(trip.vehicle) for trip in candidates.trips]
    columns[own], seats[own], capacity[own] = timetable.trips, candidates.each.seats, candidates.each.capacity
    columns[outside, 0] = timetable.runs[outside]
    seats[outside, 0], capacity[outside, 0] = service.seats[outside], service.capacity[outside]
    return columns, seats, capacity
