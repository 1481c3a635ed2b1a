"""A timetable as its vehicles would have run it on the observed days, each delay passed along its block."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from solver_core.data.line import Trip
from solver_core.data.route import Route
from solver_core.instance.instance import Instance, Timetable
from solver_core.instance.observations import samples
from solver_core.rules.blocks import blocks

TURN_MINUTES = 2.0
"""A late vehicle leaves this long after it has arrived."""
LATE_MINUTES = 1.0
"""A start further behind than this is late."""
BUNCHED = 0.25
"""A vehicle is bunched when it follows the one ahead by less than this share of the scheduled headway."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Driven:
    """One direction's whole day, on each observed day."""

    trips: tuple[Trip, ...]
    scheduled: Floats
    """Trips by stops."""
    minutes: Floats
    """Days by trips by stops, from the trip's start."""
    delays: Floats
    """Days by trips: how far behind each starts."""

    @cached_property
    def times(self) -> Floats:
        """Days by trips by stops."""
        return self.minutes + (self.delays + [trip.departure for trip in self.trips])[:, :, None]


def observed_days(route: Route) -> tuple[str, ...]:
    """Those of any direction."""
    records = filter(None, (problem.observed for problem in route.directions.values()))
    return tuple(sorted({day for observed in records for day in observed.days}, key=str))


def drive(instance: Instance, timetable: Timetable, records: Route, days: Sequence[str]) -> list[Driven]:
    """For each direction. The blocks are those of `instance`, and the run times those of `records`."""
    driven = []
    for problem, trips in zip(records.directions.values(), instance.whole_day(timetable), strict=True):
        leaves = np.array([trip.departure for trip in trips])
        scheduled = np.reshape(
            [problem.line.stop_times(trip) for trip in trips], (-1, len(problem.line.stops))
        )
        minutes = np.tile(scheduled - leaves[:, None], (len(days), 1, 1))
        for name, sample in samples(problem).items():
            if own := [at for at, trip in enumerate(trips) if trip.pattern == name]:
                minutes[:, own] = [sample.on_day(day, leaves[own]) for day in days]
        driven.append(
            Driven(trips=trips, scheduled=scheduled, minutes=minutes, delays=np.zeros(minutes.shape[:2]))
        )
    _pass_delays_on(instance, timetable, dict(zip(instance.names, driven, strict=True)))
    return driven


def _pass_delays_on(instance: Instance, timetable: Timetable, driven: dict[str, Driven]) -> None:
    rows: dict[tuple[str, Trip], list[int]] = {}  # Today may run the same trip twice.
    for name, direction in driven.items():
        for row, trip in enumerate(direction.trips):
            rows.setdefault((name, trip), []).append(row)
    run_times = {name: np.fmax.reduce(direction.minutes, axis=2) for name, direction in driven.items()}
    for block in blocks(instance, timetable):
        arrival: Floats = np.array(-np.inf)
        for leg in block.trips:
            row = rows[leg.direction, leg.trip].pop()
            leaves = np.maximum(arrival + TURN_MINUTES + leg.empty_minutes, leg.trip.departure)
            driven[leg.direction].delays[:, row] = leaves - leg.trip.departure
            arrival = leaves + run_times[leg.direction][:, row]


def late_starts(driven: Sequence[Driven]) -> Floats:
    """For each day, as a share of the trips."""
    late = np.hstack([direction.delays for direction in driven]) > LATE_MINUTES + SAME_TIME
    return late.sum(axis=1) / max(late.shape[1], 1)


def bunching(driven: Sequence[Driven]) -> Floats:
    """For each day, as a share of the calls that follow another at their stop. To overtake is to bunch."""
    bunched, calls = np.zeros(len(driven[0].delays)), 0
    for direction in driven:
        order = np.argsort(direction.scheduled, axis=0, kind="stable")
        planned = np.diff(np.take_along_axis(direction.scheduled, order, axis=0), axis=0)
        real = np.diff(np.take_along_axis(direction.times, order[None], axis=1), axis=1)
        bunched += (real < BUNCHED * planned - SAME_TIME).sum(axis=(1, 2))
        calls += np.count_nonzero(~np.isnan(planned))
    return bunched / max(calls, 1)
