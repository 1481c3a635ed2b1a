"""The highest load of each trip, as a share of its seats, on a given share of the days."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from solver_core.arrays import SAME_LOAD, SAME_TIME, Flags, Floats, ragged_ranges
from solver_core.data import guards
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.flows import Flows
from solver_core.instance.period import Period
from solver_core.instance.service import Service
from solver_core.instance.substitutes import Substitutes
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, TripColumns, clock, steps, when

LARGEST_TABLE = 30_000_000
"""Days times departures times pairs of stops. Beyond it, all rows are learnt from timetables that fail."""


class _Need(NamedTuple):
    """This trip is overloaded unless some departure runs that takes riders from it, other than these."""

    trip: Trip
    useless: Service


@dataclass(frozen=True, kw_only=True)
class LoadStandard(DirectionRule):
    """Loads are of riders on their first choice, as if there were room for all.

    It holds for the period's trips that would leave the first stop from `start` to before `end`.
    """

    share_of_seats: float
    """1 is a seat for everyone."""
    share_of_days: float = 1.0
    """By the days' weights."""
    start: float = 0.0
    end: float = math.inf

    def __post_init__(self) -> None:
        guards.settle(
            self,
            share_of_seats=guards.positive(self.share_of_seats, "The highest load"),
            share_of_days=guards.positive(self.share_of_days, "The share of the days"),
            start=guards.number(self.start, "The start of a load standard", infinite=True),
            end=guards.number(self.end, "The end of a load standard", infinite=True),
        )
        guards.require(
            self.share_of_days <= 1, "The share of the days must be at most 1, such as 0.9 for 90%."
        )
        guards.require(self.start < self.end, "The end of a load standard must be later than its start.")

    @property
    def name(self) -> str:
        return f"loads of at most {self._terms}"

    @property
    def to_adopt(self) -> str:
        return f"Allow loads of {self._terms}."

    @property
    def _terms(self) -> str:
        shares = f"{self.share_of_seats:.0%} of the seats on {self.share_of_days:.0%} of days"
        return f"{shares}, {when(self.start, self.end)}"

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        """x[j, v] ≤ Σ runs, over departures of which one must run to take riders from j.

        To begin with, those are the departures within the longest gap before j that it could bear. That is
        all there is to say where trips make the same calls and keep their order. Otherwise each timetable
        found to fail adds a row, in which they are all that it lacked.
        """
        period, service = candidates.period, candidates.service
        substitutes = Substitutes(period, service)
        trips = np.flatnonzero(self._covers(period, candidates.trips))
        needs = []
        if len(period.demand.days) * len(service) * len(substitutes.arrivals) <= LARGEST_TABLE:
            limits = self.share_of_seats * candidates.each.seats[trips]
            within = substitutes.within_longest_gap(candidates.departure_of[trips], limits, self._fail)
            needs += [
                (trip, rows) for trip, rows in zip(trips.tolist(), within, strict=True) if rows is not None
            ]
        index = (
            {trip: at for at, trip in enumerate(candidates.trips)}
            if _LEARNT.get(period, {}).get(self)
            else {}
        )
        for trip, useless in _LEARNT.get(period, {}).get(self, {}).values():
            if trip in index:
                needs.append((index[trip], substitutes.beyond(candidates.departure_of[index[trip]], useless)))
        row, _ = ragged_ranges(np.array([len(rows) for _, rows in needs], dtype=np.intp))
        takers = np.concatenate([np.empty(0, np.intp), *(rows for _, rows in needs)])
        own = np.arange(len(needs)), columns.trips[[trip for trip, _ in needs]], 1
        program.add_rows("load_standard", len(needs), own, (row, columns.runs[takers], -1), upper=0)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        service = period.service(trips)
        flows = Flows.of(period, service.times)
        first = replace(flows, unserved_penalty=math.inf).first_choices(service)[0]
        loads = np.array(
            [flows.loads(service, first, flows.split(day)).max(axis=1) for day in period.demand.riders]
        )
        fails = self._fail(period, loads[:, : len(trips)], self.share_of_seats * service.seats[: len(trips)])
        failing = np.flatnonzero(fails & self._covers(period, trips)).tolist()
        learnt = _LEARNT.setdefault(period, {}).setdefault(self, {})
        for at in failing:
            learnt[trips, at] = _Need(trips[at], service.take(np.arange(len(service)) != at))
        if failing:
            trip, others = trips[failing[0]], f", as do {len(failing) - 1} more" if failing[1:] else ""
            yield f"{trip.pattern} at {clock(trip.departure)} exceeds {self._terms}{others}."

    def looser(self, period: Period) -> Sequence[Self]:
        more = steps(self.share_of_seats, self.share_of_seats + 5, 0.05)
        return [replace(self, share_of_seats=share) for share in more]

    def _covers(self, period: Period, trips: tuple[Trip, ...]) -> Flags:
        times = np.array([period.at_first_stop(trip) for trip in trips]) + SAME_TIME
        return (self.start <= times) & (times < self.end)

    def _fail(self, period: Period, loads: Floats, limits: Floats) -> Flags:
        """From days by trips."""
        return period.demand.probabilities @ (loads <= limits + SAME_LOAD) < self.share_of_days - 1e-9


_LEARNT: WeakKeyDictionary[Period, dict[LoadStandard, dict[object, _Need]]] = WeakKeyDictionary()
"""What the timetables that failed have shown, for as long as their period is in use."""
