"""No smaller a share of the arrivals at a place connects between a direction and another route."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from solver_core.arrays import Floats, Ints, ragged_ranges
from solver_core.data import guards
from solver_core.data.line import Trip
from solver_core.instance.candidates import Candidates
from solver_core.instance.connections import CHANGE_MINUTES, connects, onward
from solver_core.instance.period import Period
from solver_core.mip.program import Program
from solver_core.rules.rule import DirectionRule, TripColumns, steps

_SLACK = 1e-6


@dataclass(frozen=True, kw_only=True)
class TimedConnection(DirectionRule):
    """It counts the whole day, with the trips around the period. The other route keeps its times."""

    stop: str
    """It stands for its whole station."""
    route: str
    """What messages call the other one."""
    times: tuple[float, ...]
    """The other route's departures from there, or its arrivals if it is the feeder."""
    is_feeder: bool = False
    """Whether riders change from the other route, and not to it."""
    change_minutes: float = CHANGE_MINUTES
    share: float | None = None
    """Of the arrivals. None: today's."""

    def __post_init__(self) -> None:
        route = guards.name(self.route, "The route of a connection")
        guards.settle(
            self,
            stop=guards.name(self.stop, f"The stop of the connection with {route}"),
            times=tuple(np.sort(guards.amounts(self.times, f"The times of {route}")).tolist()),
            is_feeder=guards.flag(self.is_feeder, "is_feeder"),
            change_minutes=guards.amount(self.change_minutes, f"The minutes to change with {route}"),
        )
        if self.share is not None:
            guards.settle(self, share=guards.amount(self.share, f"The share that connects with {route}"))
            guards.require(self.share <= 1, f"The share that connects with {route} must be at most 1.")

    @property
    def name(self) -> str:
        return f"the connection {'from' if self.is_feeder else 'to'} {self.route} at {self.stop}"

    @property
    def to_adopt(self) -> str:
        return f"Let {self.share:.0%} of the arrivals make {self.name}."

    @property
    def to_drop(self) -> str:
        return f"Lift {self.name}."

    def add_rows(self, program: Program, candidates: Candidates, columns: TripColumns) -> None:
        period = candidates.period
        if share := self.least_share(period):
            around = self._calls(period, period.outside)[1]
            add = self._add_meeting if self.is_feeder else self._add_feeding
            add(program, candidates, columns, around, share)

    def _add_feeding(
        self, program: Program, candidates: Candidates, columns: TripColumns, around: Floats, share: float
    ) -> None:
        """Σ (share − 1 if it connects) × x ≤ 0, over the arrivals. With a share of 1, no other trip runs."""
        trip, arrivals = self._calls(candidates.period, candidates.trips)
        misses, room = share - self._connects(arrivals), -(share - self._connects(around)).sum()
        if share == 1 and not room:
            barred = np.unique(candidates.departure_of[trip[misses > 0]])
            program.add_row("missed_connection", columns.runs[barred], upper=0)
        else:
            program.add_row("connecting_share", columns.trips[trip], misses, upper=room + _SLACK)

    def _add_meeting(
        self, program: Program, candidates: Candidates, columns: TripColumns, around: Floats, share: float
    ) -> None:
        """met[a] ≤ Σ runs over the departures that connect with arrival a,    Σ met ≥ share × arrivals"""
        departure, leaves = self._calls(candidates.period, candidates.departures)
        waiting = np.array(self.times)[~self._connects(around)]
        needed = math.ceil(share * len(self.times) - _SLACK) - (len(self.times) - len(waiting))
        if needed <= 0:
            return
        since, until = onward(waiting, leaves, self.change_minutes)
        arrival, offset = ragged_ranges((until - since)[since < until])
        # A trip that calls twice counts once.
        arrival, run = np.unique([arrival, departure[since[since < until][arrival] + offset]], axis=1)
        sizes = np.bincount(arrival)
        if needed == len(sizes):
            program.add_sums("met_arrival", sizes, columns.runs[run], lower=1)
            return
        met = program.add_columns(len(sizes), upper=1)
        terms = (arrival, columns.runs[run], 1), (np.arange(len(met)), met, -1)
        program.add_rows("met_by", len(met), *terms, lower=0)
        program.add_row("met_arrivals", met, lower=needed)
        # This follows from those, in a form that multipliers can use.
        meets = np.bincount(run, minlength=len(candidates.departures))[candidates.departure_of]
        program.add_row("meeting_trips", columns.trips, meets, lower=needed)

    def violations(self, period: Period, trips: tuple[Trip, ...]) -> Iterator[str]:
        made, share = self.connecting(period, trips), self.least_share(period)
        if made.sum() < share * len(made) - _SLACK:
            yield f"{made.sum()} of {len(made)} arrivals make {self.name}, and {share:.0%} must."

    def looser(self, period: Period) -> Sequence[Self]:
        return [replace(self, share=less) for less in steps(self.least_share(period), 0.01, 0.01) if less]

    def connecting(self, period: Period, trips: tuple[Trip, ...]) -> np.ndarray:
        """For each arrival of the day, whether it connects."""
        return self._connects(self._calls(period, trips + period.outside)[1])

    def least_share(self, period: Period) -> float:
        if self.share is not None:
            return self.share
        made = self.connecting(period, period.today)
        return float(made.sum() / max(len(made), 1))

    def _connects(self, own: Floats) -> np.ndarray:
        other = np.array(self.times)
        arrivals, departures = (other, own) if self.is_feeder else (own, other)
        return connects(arrivals, departures, self.change_minutes)

    def _calls(self, period: Period, trips: tuple[Trip, ...]) -> tuple[Ints, Floats]:
        """Where riders can get on at the place, or else off: which of the trips, and when. In order."""
        line, service = period.line, period.served_by(trips)
        guards.known(self.stop, line.stops, "A connection is at the stop")
        station = line.stations.get(self.stop, self.stop)
        here = np.array([line.stations.get(stop, stop) == station for stop in line.stops])
        times = (service.pickups if self.is_feeder else service.set_downs)[:, here]
        trip, stop = np.nonzero(~np.isnan(times))
        order = np.argsort(times[trip, stop], kind="stable")
        return trip[order], times[trip, stop][order]
