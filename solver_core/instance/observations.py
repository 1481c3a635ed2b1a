"""What observed trips say of each pattern: its minutes on one day, and on average by time of day."""

import weakref
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver_core.arrays import Floats, Ints
from solver_core.data.line import Line, Pattern
from solver_core.data.observed import Curve, ObservedTrips
from solver_core.data.problem import Problem

BELL_MINUTES = 30.0
"""The standard deviation of the bell curve that weighs observed trips around a departure."""
REACH_MINUTES = 120.0
"""An observed trip says nothing of one that leaves further from it than this."""
_ENOUGH_OF_THE_WAY = 0.8
"""A trip seen over less of a pattern's run is used for it only where no trip is seen over more."""
_KNOT_MINUTES = 5.0
_SCHEDULE_WEIGHT = 1e-3
"""In trips. The schedule takes over about `REACH_MINUTES` from the nearest record."""
_SPREAD_WEIGHT = 5.0
"""In trips. With few trips near a departure, its spread is nearer that of the whole day."""
_LEAST_SPREAD = 0.1

_KNOWN: weakref.WeakKeyDictionary[ObservedTrips, dict[bytes, dict[str, "Sample"]]] = (
    weakref.WeakKeyDictionary()
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Sample:
    """The observed trips as if each had been one of this pattern, in order of departure."""

    pattern: Pattern
    days: np.ndarray
    leaves: Floats
    minutes: Floats
    """Trips by stops, from the pattern's first; NaN only where it does not stop."""

    @property
    def run_times(self) -> Floats:
        return self.minutes[:, self.pattern.stops[-1]]

    def on_day(self, day: str, departures: Floats) -> Floats:
        """Departures by stops: the minutes of that day's nearest trip, or else the schedule's."""
        minutes = self._scheduled(departures)
        if (trips := np.flatnonzero(self.days == day)).size:
            leaves = self.leaves[trips]
            nearest = trips[np.searchsorted((leaves[:-1] + leaves[1:]) / 2, departures)]
            near = np.abs(self.leaves[nearest] - departures) <= REACH_MINUTES
            minutes[near] = self.minutes[nearest[near]]
        return minutes

    @cached_property
    def expected(self) -> Curve:
        """Means under a bell curve around each departure, so without the steps of run-time periods."""
        sums = self._weights @ self.minutes + _SCHEDULE_WEIGHT * self._scheduled(self._knots)
        return Curve(self._knots, sums / (self._weights.sum(axis=1, keepdims=True) + _SCHEDULE_WEIGHT))

    def run_time_within(self, share: float) -> Curve:
        """What this share of the trips keep to: the mean, and as many local standard deviations as it takes.

        The tail is that of the whole day's trips, since an hour's are too few to show a hundredth.
        """
        mean = Curve(self._knots, self.expected.minutes[:, self.pattern.stops[-1]])
        excess = self.run_times - mean.at(self.leaves)
        squares = self._weights @ excess**2 + _SPREAD_WEIGHT * np.mean(excess**2)
        variance = squares / (self._weights.sum(axis=1) + _SPREAD_WEIGHT)
        spread = Curve(self._knots, np.maximum(np.sqrt(variance), _LEAST_SPREAD))
        deviations = np.quantile(excess / spread.at(self.leaves), share, method="weibull")
        return Curve(self._knots, mean.minutes + deviations * spread.minutes)

    @cached_property
    def _knots(self) -> Floats:
        edges = [edge for period in self.pattern.periods for edge in (period.start, period.end)]
        moments = np.append(self.leaves[[0, -1]], [edge for edge in edges if np.isfinite(edge)])
        first, last = (moments.min() - 2 * REACH_MINUTES) // _KNOT_MINUTES, moments.max() + 2 * REACH_MINUTES
        return np.arange(first * _KNOT_MINUTES, last, _KNOT_MINUTES)

    @cached_property
    def _weights(self) -> Floats:
        """Knots by trips."""
        return np.exp(-0.5 * ((self._knots[:, None] - self.leaves) / BELL_MINUTES) ** 2)

    def _scheduled(self, departures: Floats) -> Floats:
        return self.pattern.scheduled_times(departures) - departures[:, None]


def samples(problem: Problem) -> dict[str, Sample]:
    """By pattern; none for one over whose stops no trip was seen."""
    if (observed := problem.observed) is None:
        return {}
    known, schedule = _KNOWN.setdefault(observed, {}), _schedule_key(problem.line)
    if schedule not in known:
        known[schedule] = samples_of(problem.line, observed)
    return known[schedule]


def samples_of(line: Line, observed: ObservedTrips) -> dict[str, Sample]:
    """A trip lends any pattern its delays against the schedule, and so its own pattern its very times."""
    along = line.all_stop_minutes
    scheduled = _as_scheduled(line, observed.times, along)
    found = {}
    for pattern in line.patterns:
        first, last = pattern.stops[[0, -1]]
        # What a trip met on another branch says nothing of this one.
        met = np.where(line.topology.through(pattern.stops), observed.times - scheduled, np.nan)
        reached = np.where(np.isnan(met), np.nan, np.clip(along, along[first], along[last]))
        way = np.nan_to_num(np.fmax.reduce(reached, axis=1) - np.fmin.reduce(reached, axis=1))
        if way.max() > 0:
            trips = np.flatnonzero(way >= _ENOUGH_OF_THE_WAY * way.max())
            delays = _filled(met[trips], scheduled[trips])
            leaves = scheduled[trips, first] + delays[:, first]
            order = np.argsort(leaves, kind="stable")
            trips, leaves = trips[order], leaves[order]
            times = pattern.scheduled_times(scheduled[trips, first]) + delays[order]
            minutes = np.fmax.accumulate(times - times[:, [first]], axis=1) + 0 * pattern.minutes
            days = np.array(observed.days, dtype=object)[trips]
            found[pattern.name] = Sample(pattern=pattern, days=days, leaves=leaves, minutes=minutes)
    return found


def _as_scheduled(line: Line, times: Floats, along: Floats) -> Floats:
    """Trips by all stops: the schedule of the pattern that each fits, from about when it left."""
    seen, rows = ~np.isnan(times), np.arange(len(times))
    first_seen = seen.argmax(axis=1)
    best, scheduled = np.full(len(times), np.inf), np.zeros(times.shape)
    for pattern in line.patterns:
        usual = _filled(pattern.minutes[None] - along, along[None])[0] + along
        leaves = times[rows, first_seen] - usual[first_seen]
        own = pattern.scheduled_times(leaves)
        own = _filled(own - along, np.broadcast_to(along, own.shape)) + along
        # Calls that it does not make count most. With timepoints alone, the pace tells patterns apart.
        pace = np.nanmax(times - own, axis=1) - np.nanmin(times - own, axis=1)
        serves = ~np.isnan(pattern.minutes)
        misfit = 1e6 * (seen & ~serves).sum(axis=1) + 1e3 * _has_every_call(seen, serves) + pace
        better = misfit < best
        best[better], scheduled[better] = misfit[better], own[better]
    return scheduled


def _has_every_call(seen: np.ndarray, serves: np.ndarray) -> Ints:
    """-1 for a trip seen at just these stops, of those that have any record; else 0."""
    return -(seen == serves)[:, seen.any(axis=0)].all(axis=1).astype(np.intp)


def _filled(values: Floats, along: Floats) -> Floats:
    """Each row's blanks, in proportion to `along` between two values, and level beyond the ends."""
    known, count = ~np.isnan(values), values.shape[1]
    before = np.maximum.accumulate(np.where(known, np.arange(count), -1), axis=1)
    after = np.minimum.accumulate(np.where(known, np.arange(count), count)[:, ::-1], axis=1)[:, ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == count, before, after)
    (early, late), (start, end) = (
        [np.take_along_axis(table, at, axis=1) for at in (before, after)] for table in (values, along)
    )
    share = np.divide(along - start, end - start, out=np.zeros(values.shape), where=end > start)
    return early + (late - early) * np.clip(share, 0, 1)


def _schedule_key(line: Line) -> bytes:
    parts = [
        (
            pattern.name,
            pattern.minutes.tobytes(),
            [(p.start, p.end, p.minutes.tobytes()) for p in pattern.periods],
        )
        for pattern in line.patterns
    ]
    return repr(parts).encode()
