"""Takes trips out of a good timetable until it fits a smaller share: a far better start than a new one."""

import math
from collections.abc import Iterator

import numpy as np

from solver_core.arrays import Floats
from solver_core.data.line import Trip
from solver_core.data.route import Route
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.period import Period
from solver_core.rules.blocks import blocks, fleet_limit
from solver_core.studies.timetables import Trips

Run = tuple[int, Trip]
"""A trip, with the position of its direction."""


def thinned(route: Route, trips: Trips) -> Trips:
    """As far as that can be done. The result may break other rules."""
    instance = Instance(route)
    timetable, most = instance.own(trips), fleet_limit(instance) or math.inf
    arrivals = list(map(_arrivals, instance.periods))
    while True:
        duties = [
            [(instance.names.index(run.direction), run.trip) for run in block.trips]
            for block in blocks(instance, timetable)
        ]
        harms = dict(_harms(instance, timetable, arrivals))
        if len(duties) > most:
            choices = list(_ways_to_free_a_vehicle(duties))
        elif instance.cost_of(timetable) > instance.required_budget():
            # A trip out and the next one back leave the vehicle where it was.
            choices = [duty[at : at + 2] for duty in duties for at in range(len(duty))]
            choices += [duty[:1] for duty in duties]
        else:
            break
        if not (choices := [runs for runs in choices if all(run in harms for run in runs)]):
            break
        each = len(duties) <= most
        gone = min(choices, key=lambda runs: sum(map(harms.__getitem__, runs)) / (len(runs) if each else 1))
        timetable = tuple(tuple(t for t in own if (at, t) not in gone) for at, own in enumerate(timetable))
    return dict(zip(instance.names, timetable, strict=True))


def _ways_to_free_a_vehicle(duties: list[list[Run]]) -> Iterator[list[Run]]:
    """The last vehicle to start is needed only for its first trips: the others can take over the rest."""
    yield duties[-1][:2]
    yield from duties


def _arrivals(period: Period) -> tuple[Floats, Floats]:
    """Times at the first stop, and the riders who have come by each."""
    demand = period.demand
    times = demand.time + demand.span / 2 - period.all_stop_minutes[demand.origin]
    order = np.argsort(times)
    return np.append(-np.inf, times[order]), np.append(0, np.cumsum(demand.riders.mean(axis=0)[order]))


def _harms(
    instance: Instance, timetable: Timetable, arrivals: list[tuple[Floats, Floats]]
) -> Iterator[tuple[Run, float]]:
    """For each trip that may go, about how much longer its riders would wait."""
    for at, (period, trips, (times, riders)) in enumerate(
        zip(instance.periods, timetable, arrivals, strict=True)
    ):
        trips = tuple(sorted(trips, key=period.at_first_stop))
        leaves = np.array([period.start, *map(period.at_first_stop, trips), period.end])
        aboard = np.diff(riders[np.searchsorted(times, leaves, side="right") - 1])[:-1]
        for trip, harm in zip(trips, (aboard * np.diff(leaves)[1:]).tolist(), strict=True):
            if trip not in period.fixed:
                yield (at, trip), harm
