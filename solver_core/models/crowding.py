"""What (5) adds to the cost, from below.

A trip that more riders want than it has seats either runs crowded or sends some of them on to other trips.
Each of those loses at least the step to the nearest departure that runs.
"""

import numpy as np

from solver_core.arrays import SAME_LOAD, SAME_TIME, Floats, Ints
from solver_core.candidates import Candidates
from solver_core.models.catchments import Catchments
from solver_core.models.timetable import Timetable
from solver_core.preferences import Preferences
from solver_core.program import Program

STEPS_IN_SLOTS = (0.3, 0.6, 1, 2)


def least_charge(excess: Floats, forced: Floats, leg_costs: Floats, step: Floats) -> Floats:
    """For each row of riders beyond the seats, by leg: send on enough to clear one leg, and at least those
    `forced` off, and pay for the legs that are fuller than that one."""
    excess = np.pad(np.where(excess > SAME_LOAD, excess, 0), ((0, 0), (0, 1)))
    order = np.argsort(-excess, axis=1)
    costs = np.take_along_axis(np.pad(leg_costs, ((0, 0), (0, 1))), order, axis=1)
    sent_on = np.maximum(np.take_along_axis(excess, order, axis=1), forced[:, None])
    return (step[:, None] * sent_on + np.cumsum(costs, axis=1) - costs).min(axis=1)


def add_crowding_bound(
    program: Program,
    candidates: Candidates,
    timetable: Timetable,
    none: Ints,
    catchments: Catchments,
    riders: Floats,
    weight: float,
) -> Ints:
    """Returns a column for each departure: what its crowding and its riders sent on cost together."""
    service, slot = candidates.service, candidates.window.rules.slot_minutes
    vehicles, seats, capacity = by_vehicle(candidates, timetable, none)
    paid = program.add_columns(len(service))
    steps = _least_steps(catchments.waiting.preferences, max(STEPS_IN_SLOTS) * slot)
    departure = catchments.departure
    loads = catchments.loads(riders, max(STEPS_IN_SLOTS) * slot)
    last = np.zeros(len(service))
    for level in slot * np.array(STEPS_IN_SLOTS):
        nearer = steps < level - SAME_TIME
        step = np.where(nearer, np.inf, steps).min(axis=1)
        charges = [
            least_charge(
                loads - seats[departure, kind, None],
                np.maximum(loads.max(axis=1) - capacity[departure, kind], 0),
                weight * service.leg_minutes[departure],
                np.where(step > last + SAME_TIME, step, 0)[departure],
            )
            for kind in range(vehicles.shape[1])
        ]
        own, other = np.nonzero(nearer)
        every = np.arange(len(service))
        catchments.charge(
            program, none, vehicles, np.transpose(charges), (every, paid, 1), (own, timetable.runs[other], 1)
        )
        last = step
    return paid


def by_vehicle(candidates: Candidates, timetable: Timetable, none: Ints) -> tuple[Ints, Floats, Floats]:
    """Departures by vehicle types: the column x, seats and capacity. One that may not run is never full."""
    names = [vehicle.name for vehicle in candidates.window.line.vehicles]
    service, outside = candidates.service, slice(len(candidates.departures), None)
    columns = np.full((len(service), len(names)), none[1])
    seats, capacity = np.full((2, *columns.shape), np.inf)
    own = candidates.departure_of, [names.index(trip.vehicle) for trip in candidates.trips]
    columns[own], seats[own], capacity[own] = timetable.trips, candidates.each.seats, candidates.each.capacity
    columns[outside, 0] = timetable.runs[outside]
    seats[outside, 0], capacity[outside, 0] = service.seats[outside], service.capacity[outside]
    return columns, seats, capacity


def _least_steps(preferences: Preferences, most: float) -> Floats:
    """Departures by departures: the least that anyone loses by taking the second instead, up to `most`."""
    order = np.argsort(preferences.finish, axis=1, kind="stable")
    finish = np.take_along_axis(preferences.finish, order, axis=1)
    finish[np.isinf(finish)] = np.nan
    steps = np.full((order.shape[1],) * 2, most)
    for ahead in range(1, order.shape[1]):
        losses = finish[:, ahead:] - finish[:, :-ahead]
        if not (near := losses < most).any():
            break
        np.minimum.at(steps, (order[:, :-ahead][near], order[:, ahead:][near]), losses[near])
    return steps[:-1, :-1]
