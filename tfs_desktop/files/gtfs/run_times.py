"""A pattern's usual run times, and the periods of the day in which its trips take others.

Today's trips and new ones take their times from the same periods, so a plan gains nothing by a trip's luck.
"""

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.gtfs.lines import FeedDirection, LineTrip
from tfs_desktop.project.values import LATEST_TIME, listed

_NEAR_MINUTES = 60
"""A trip says what a run takes for so long before and after it."""
_ODD_SHARE = 0.15
"""Where more trips are unlike both their neighbours, the feed holds times as they were driven."""
_STEP_MINUTES = 10
_FEWEST_TRIPS = 6
"""That a mean reaches over."""


class RunTimeDetail(StrEnum):
    TYPICAL = "typical"
    """As `EXACT`, but times that are one trip's luck give way to those of the trips around it."""
    EXACT = "exact"
    """Every trip of today keeps its published times; a new trip takes those of the nearest."""
    HOURLY = "hourly"
    SINGLE = "single"


class Profile(NamedTuple):
    seconds: tuple[int, ...]
    """From the first stop until it leaves each stop served, or reaches the last."""
    dwell: tuple[int, ...]
    """The seconds that it stands at each."""


PatternTimes = tuple[Profile, list[tuple[float, float, Profile]]]
"""The usual profile, and (from, to, profile) for each period that differs from it."""
Steps = list[tuple[float, Profile]]
"""Each holds from its time, in minutes, until the next."""


class DirectionTimes:
    def __init__(
        self, line: FeedDirection, patterns: Iterable[Sequence[LineTrip]], detail: RunTimeDetail
    ) -> None:
        self._detail = detail
        judged = (
            [each for trips in patterns for each in _judged(trips)] if detail is RunTimeDetail.TYPICAL else []
        )
        self.is_as_driven = sum(oddness != 0 for _, oddness in judged) > max(2, _ODD_SHARE * len(judged))
        self.lucky = {trip for trip, oddness in judged if oddness < 0 and not self.is_as_driven}
        """The trips of a schedule whose own times are not used. A slow one has its reason, such as a hold."""
        pool = [trip for trip in line.trips if trip not in self.lucky]
        self._leaves, self._arrives = np.full((2, len(pool), len(line.stops)), np.nan)
        for row, trip in enumerate(pool):
            at = list(trip.positions)
            self._leaves[row, at], self._arrives[row, at] = trip.seconds, trip.arrivals
        self._calls_so_far = np.cumsum(~np.isnan(self._leaves), axis=1)

    def of(self, trips: Sequence[LineTrip], pace: float = 1) -> PatternTimes:
        """For the trips of one pattern. `pace` multiplies all its times."""
        steps = self._means(trips[0].positions) if self.is_as_driven else self._steps(trips)
        if pace != 1:
            steps = [
                (time, _rounded(*pace * np.array([its.seconds, np.subtract(*its)]))) for time, its in steps
            ]
        taken = [_at(steps, trip.seconds[0] / 60) for trip in trips]
        uses, middle = Counter(taken), np.median([profile.seconds[-1] for profile in taken])
        usual = max(uses, key=lambda profile: (uses[profile], -abs(profile.seconds[-1] - middle)))
        changes = [next(alike) for _, alike in itertools.groupby(steps, lambda step: step[1])]
        edges = itertools.pairwise([0.0, *(start for start, _ in changes[1:]), LATEST_TIME])
        return usual, [(*span, its) for span, (_, its) in zip(edges, changes, strict=True) if its != usual]

    def _steps(self, trips: Sequence[LineTrip]) -> Steps:
        match self._detail:
            case RunTimeDetail.SINGLE:
                return _medians(trips, 60 * LATEST_TIME)
            case RunTimeDetail.HOURLY:
                return _medians(trips, 3600)
            case RunTimeDetail.EXACT:
                return _nearest(trips)
        trusted = [trip for trip in trips if trip not in self.lucky]
        own, means = _nearest(trusted), self._means(trips[0].positions)
        departures = np.array([trip.seconds[0] / 60 for trip in trusted])

        def profile(time: float) -> Profile:
            """A pattern that runs only at night must not keep the night's speed in the peak."""
            nearest, mean = _at(own, time), _at(means, time)
            is_far = np.abs(departures - time).min() > _NEAR_MINUTES + _STEP_MINUTES
            return mean if is_far and mean.seconds[-1] > nearest.seconds[-1] + _slack(nearest) else nearest

        return [
            (time, profile(time)) for time in sorted({time for time, _ in own} | set(self._grid.tolist()))
        ]

    @property
    def _grid(self) -> Floats:
        first, last = (extreme(self._leaves) // (60 * _STEP_MINUTES) for extreme in (np.nanmin, np.nanmax))
        return np.arange(first, min(last + 1, LATEST_TIME / _STEP_MINUTES)) * _STEP_MINUTES

    def _means(self, positions: Sequence[int]) -> Steps:
        """From stop to stop, a trip takes the mean time of all that go there at about then."""
        grid = self._grid
        leaves, arrives = np.zeros((2, len(grid), len(positions)))
        for at, (here, there) in enumerate(itertools.pairwise(positions)):
            serves = ~np.isnan(self._leaves[:, here] + self._leaves[:, there])
            direct = serves & (self._calls_so_far[:, there] - self._calls_so_far[:, here] == 1)
            # A few trips that skip a stop, among records of driving, only lack their call there.
            pool = serves if self.is_as_driven and direct.sum() < _FEWEST_TRIPS else direct
            apart = np.abs(
                self._leaves[pool, here] - (60 * (grid + _STEP_MINUTES / 2) + leaves[:, at])[:, None]
            )
            reach = np.sort(apart)[:, :_FEWEST_TRIPS].max(axis=1, initial=60 * _NEAR_MINUTES, keepdims=True)
            weights = (reach + 1 - apart).clip(0)
            for times, seen in ((leaves, self._leaves), (arrives, self._arrives)):
                taken = weights @ (seen[pool, there] - self._leaves[pool, here]) / weights.sum(axis=1)
                times[:, at + 1] = leaves[:, at] + taken
        arrives[:, -1] = leaves[:, -1] = arrives[:, -1]
        steps: Steps = []
        for time, profile in zip(grid.tolist(), map(_rounded, leaves, arrives), strict=True):
            if not steps or abs(profile.seconds[-1] - steps[-1][1].seconds[-1]) > _slack(profile) / 2:
                steps.append((time, profile))
        return steps


def about_luck(directions: Sequence[DirectionTimes]) -> Iterator[str]:
    """Says which trips do not have the feed's own times."""
    if any(times.is_as_driven for times in directions):
        yield "Run times jump from trip to trip, so all trips take the mean of those around them."
    elif lucky := sorted(trip.trip.id for times in directions for trip in times.lucky):
        yield f"Much quicker than the trips around it, and given their run times: trip {listed(lucky, 3)}."


def _judged(trips: Sequence[LineTrip]) -> Iterator[tuple[LineTrip, int]]:
    """A pattern's trips that have two neighbours, with -1 if quicker than both and 1 if slower."""
    for before, trip, after in zip(trips, trips[1:], trips[2:], strict=False):
        apart = max(trip.seconds[0] - before.seconds[0], after.seconds[0] - trip.seconds[0]) / 60
        if apart <= _NEAR_MINUTES:
            own, *others = (its.seconds[-1] - its.seconds[0] for its in (trip, before, after))
            slack = _slack(_profile(trip))
            yield trip, (own > max(others) + slack) - (own < min(others) - slack)


def _slack(profile: Profile) -> float:
    """The seconds by which two run times may differ and be alike. Schedules round to the minute."""
    return max(60, 0.03 * profile.seconds[-1])


def _at(steps: Steps, time: float) -> Profile:
    return steps[max(0, bisect.bisect_right(steps, time, key=lambda step: step[0]) - 1)][1]


def _nearest(trips: Sequence[LineTrip]) -> Steps:
    """Each departure's own times, from half way after the one before."""
    own = _medians(trips, 1)
    pairs = itertools.pairwise(own)
    return own[:1] + [(min(b, math.floor((a + b) / 2) + 1.0), profile) for (a, _), (b, profile) in pairs]


def _medians(trips: Sequence[LineTrip], seconds: float) -> Steps:
    """Of the trips that leave in each span of so many seconds."""
    steps = []
    for span, together in itertools.groupby(trips, lambda trip: trip.seconds[0] // seconds):
        times = np.array([np.subtract((trip.seconds, trip.arrivals), trip.seconds[0]) for trip in together])
        steps.append((span * seconds / 60, _rounded(*np.median(times, axis=0))))
    return steps


def _profile(trip: LineTrip) -> Profile:
    return _rounded(*np.subtract((trip.seconds, trip.arrivals), trip.seconds[0]))


def _rounded(leaves: Floats, arrives: Floats) -> Profile:
    seconds = leaves.round().astype(int)
    return Profile(tuple(seconds.tolist()), tuple((seconds - arrives.round().astype(int)).tolist()))
