"""Which departures could take riders from which."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver_core.arrays import Flags, Floats, Ints
from solver_core.instance.arrivals import Arrivals
from solver_core.instance.period import Period
from solver_core.instance.service import Service

_SAME_FINISH = 1e-7


class Substitutes:
    """Among the rows of a service. Where two cost the same, either may be the one that riders take."""

    def __init__(self, period: Period, service: Service) -> None:
        self._period, self._service = period, service
        self.arrivals = Arrivals(period, period.demand.mean)

    @cached_property
    def _times(self) -> tuple[Floats, Floats]:
        return self._pickups_and_finish(self._service)

    def _pickups_and_finish(self, service: Service) -> tuple[Floats, Floats]:
        """Trips by pairs of stops. A trip that is no use to a pair picks it up before all time."""
        finish = self.arrivals.finish(service)
        return np.where(np.isfinite(finish), service.pickups[:, self.arrivals.origin], -np.inf), finish

    def beyond(self, departure: int, running: Service) -> Ints:
        """The departures that could take riders from this one that none of the running trips takes."""
        (pickups, finish), (calls, ends) = self._times, self._pickups_and_finish(running)
        taken = np.where(ends < finish[departure] - _SAME_FINISH, calls, -np.inf).max(axis=0, initial=-np.inf)
        mine = taken < pickups[departure]
        takes = (finish[:, mine] <= finish[departure, mine] + _SAME_FINISH) & (pickups[:, mine] > taken[mine])
        rows = np.flatnonzero(takes.any(axis=1))
        runs = (np.nan_to_num(self._service.times[rows, None] - running.times, nan=0) == 0).all(axis=2)
        runs &= (np.isnan(self._service.times[rows, None]) == np.isnan(running.times)).all(axis=2)
        return rows[~runs.any(axis=1) & (rows != departure)]

    def within_longest_gap(
        self, departures: Ints, limits: Floats, fail: Callable[[Period, Floats, Floats], Flags]
    ) -> list[Ints | None]:
        """For each departure, rows of which one must run or it fails, even if all earlier ones do.

        None where it never fails. `fail` judges highest loads, days by departures, against their limits.
        """
        period, service, finish = self._period, self._service, self._times[1]
        order = np.argsort(np.nanmean(service.times - period.all_stop_minutes, axis=1), kind="stable")
        rank, stops = np.argsort(order), np.arange(service.times.shape[1])
        crosses = (self.arrivals.origin[:, None] <= stops) & (stops < self.arrivals.destination[:, None])
        serves = np.isfinite(finish)
        come = (
            np.array([Arrivals(period, day).riders_by(service.pickups) for day in period.demand.riders])
            * serves
        )
        gone = np.pad(np.maximum.accumulate(come[:, order], axis=1), ((0, 0), (1, 0), (0, 0)))
        come = come[:, departures]

        def fails(earlier: Ints) -> Flags:
            """With so many of the first ranks running."""
            loads = np.maximum(come - gone[:, earlier], 0) @ crosses.astype(float)
            return fail(period, loads.max(axis=2, initial=0), limits)

        low, high = np.full(len(departures), -1), rank[departures] + 1
        while (open_ := high - low > 1).any():
            failing = fails(middle := np.maximum((low + high) // 2, 0))
            low, high = np.where(open_ & failing, middle, low), np.where(open_ & ~failing, middle, high)
        soonest = np.minimum.accumulate(finish[order[::-1]])[::-1]
        needs: list[Ints | None] = []
        for departure, most in zip(departures.tolist(), low.tolist(), strict=True):
            mine, end = serves[departure], rank[departure] + 1
            while end < len(order) and (soonest[end, mine] <= finish[departure, mine] + _SAME_FINISH).any():
                end += 1
            rows = order[max(most, 0) : end]
            takes = (finish[rows][:, mine] <= finish[departure, mine] + _SAME_FINISH).any(axis=1)
            needs.append(rows[takes & (rows != departure)] if most >= 0 else None)
        return needs
