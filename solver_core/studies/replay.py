"""What riders and vehicles would have met on a timetable, on the days whose run times were observed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from solver_core.arrays import SAME_TIME, Floats
from solver_core.boarding.first_come import (
    Experience,
    Simulation,
    StopTally,
    board_day,
    experience,
    simulation_of,
)
from solver_core.data import guards
from solver_core.data.demand import Demand
from solver_core.data.line import Trip
from solver_core.data.route import Route
from solver_core.instance.instance import Instance
from solver_core.instance.period import Period
from solver_core.instance.service import Service
from solver_core.studies.days import days_of
from solver_core.studies.driving import Driven, bunching, drive, late_starts, observed_days
from solver_core.studies.reliability import as_scheduled, for_timetable


@dataclass(frozen=True, kw_only=True)
class Replay:
    """Means over the observed days, with riders boarding first come, first served."""

    days: int
    """How many observed days were replayed."""
    mean_wait: float
    mean_ride: float
    left_behind: float
    """Riders a day, as is `unserved`."""
    unserved: float
    late_starts: float
    """The share of the whole day's trips that start more than a minute behind."""
    bunching: float
    """The share of calls that follow the vehicle ahead by under a quarter of the scheduled headway."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Punctuality:
    """For each day of demand, as in `Replay`."""

    late_starts: Floats
    bunching: Floats


def replay(route: Route, trips: Mapping[str, Iterable[Trip]], *, stop: Event | None = None) -> Replay:
    """The period's trips, by direction, on the route's blocks and with each day's observed run times."""
    guards.require(observed_days(guards.one(Route, route, "The route")), "The route has no observed trips.")
    days = ReplayedDays(route, route.checked(trips))
    met, punctuality = days.overall(stop), days.punctuality()
    chances = days_of(route)[1]
    return Replay(
        days=len(days.observed),
        mean_wait=met.mean_wait,
        mean_ride=met.mean_ride,
        left_behind=met.left_behind,
        unserved=met.unserved,
        late_starts=float(np.average(punctuality.late_starts, weights=chances)),
        bunching=float(np.average(punctuality.bunching, weights=chances)),
    )


def paired(days: Sequence[str], observed: Sequence[str]) -> list[list[str]]:
    """For each day of demand, its own records. Those without share out the other observed days in turn."""
    pairs = {day: [day] if day in observed else [] for day in days}
    lacking = [day for day in days if not pairs[day]]
    spare = [day for day in observed if day not in pairs] or observed
    for turn in range(max(len(lacking), len(spare)) if lacking else 0):
        pairs[lacking[turn % len(lacking)]].append(spare[turn % len(spare)])
    return list(pairs.values())


class ReplayedDays:
    def __init__(
        self, route: Route, trips: Mapping[str, Iterable[Trip]], blocked_on: Route | None = None
    ) -> None:
        """`blocked_on` is the route that the timetable was planned on, if that had other records."""
        instance = Instance(for_timetable(blocked_on or route, trips))
        timetable = instance.own(trips)
        self._periods = Instance(as_scheduled(route)).periods
        self._days, weights = days_of(route)
        pairs = paired(self._days, observed_days(route))
        self.observed = list(dict.fromkeys(day for own in pairs for day in own))
        self._demand_day = np.repeat(np.arange(len(pairs)), list(map(len, pairs)))
        self._observed_day = np.array([self.observed.index(day) for own in pairs for day in own])
        self._to_days = (self._demand_day == np.arange(len(pairs))[:, None]) / [[len(own)] for own in pairs]
        """Days of demand by replayed days: each row takes a mean."""
        self._chances = weights / weights.sum() @ self._to_days
        self._driven = drive(instance, timetable, route, self.observed)

    def punctuality(self) -> Punctuality:
        late, bunched = (
            self._to_days @ of(self._driven)[self._observed_day] for of in (late_starts, bunching)
        )
        return Punctuality(late_starts=late, bunching=bunched)

    def overall(self, stop: Event | None = None) -> Experience[float]:
        return experience(self._board(stop), self._chances)

    def simulation(self, stop: Event | None = None) -> Simulation:
        return simulation_of(self._board(stop), self._days, self._chances, self._to_days)

    def _board(self, stop: Event | None) -> list[list[StopTally]]:
        """Replayed days by stops, direction after direction."""
        days: list[list[StopTally]] = [[] for _ in self._demand_day]
        for period, driven in zip(self._periods, self._driven, strict=True):
            for own, day in zip(
                days, _days(period, driven, self._demand_day, self._observed_day), strict=True
            ):
                own += board_day(*day, 0, stop)
        return days


def _days(
    period: Period, driven: Driven, demand_days: Iterable[int], observed_days: Iterable[int]
) -> Iterator[tuple[Service, Demand]]:
    scheduled = Service.of(period.line, driven.trips)
    last_calls = _last_calls(period, driven, scheduled)
    for day, observed in zip(demand_days, observed_days, strict=True):
        service = replace(scheduled, times=driven.times[observed])
        if period.assumes_last_trip:
            service += period.after
        yield service + period.trunk, _riders(period.demand, day, last_calls[observed])


def _last_calls(period: Period, driven: Driven, scheduled: Service) -> Floats:
    """Days by stops. Where today's last trip ends the day and ran early, riders after it do not count."""
    calls = np.full(driven.minutes.shape[::2], np.nan)
    if period.rules.open_edges and period.rules.end is None:
        kept = [at for at, trip in enumerate(driven.trips) if trip in period.kept]
        unhindered = (driven.times - driven.delays[:, :, None])[:, kept]
        calls = np.fmax.reduce(np.where(scheduled.boards[kept], unhindered, np.nan), axis=1, initial=np.nan)
        ends_the_day = (
            np.fmax.reduce(scheduled.pickups[kept], axis=0, initial=np.nan) >= period.counted_span[1]
        )
        calls[:, ~ends_the_day] = np.nan
    return np.where(np.isnan(calls), np.inf, calls)


def _riders(demand: Demand, day: int, until: Floats) -> Demand:
    """Of one day, up to a time at each stop."""
    flows = np.flatnonzero(demand.riders[day])
    flows = flows[demand.time[flows] <= until[demand.origin[flows]] + SAME_TIME]
    time, whole = demand.time[flows], demand.span[flows]
    span = np.clip(until[demand.origin[flows]] - time, 0, whole)
    share = np.divide(span, whole, out=np.ones(len(flows)), where=whole > 0)
    return Demand(
        days=(demand.days[day],),
        weights=np.ones(1),
        origin=demand.origin[flows],
        destination=demand.destination[flows],
        time=time,
        span=span,
        riders=(demand.riders[day, flows] * share)[None],
    )
