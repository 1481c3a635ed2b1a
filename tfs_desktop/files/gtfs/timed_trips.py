"""A feed's trips, each with a time at every stop that it serves."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.calls import Call, StopTimes
from tfs_desktop.files.gtfs.catalogue import FeedTrip
from tfs_desktop.files.gtfs.frequencies import Frequencies
from tfs_desktop.files.gtfs.stops import Stop, StopList, metres
from tfs_desktop.project.values import LATEST_TIME, counted, listed

MAX_TRIPS = 20_000
_NIGHT_ENDS_SECONDS = 3 * 3600
_NIGHT_BREAK_SECONDS = 90 * 60


@dataclass(frozen=True, eq=False)
class PublishedTrip:
    trip: FeedTrip
    calls: tuple[Call, ...]
    """Those at which riders get on or off, with the feed's own times."""
    seconds: tuple[int, ...]
    """When it leaves each stop, and reaches the last."""
    arrivals: tuple[int, ...]
    """When it reaches each stop, and leaves the first."""
    stops: tuple[str, ...]

    def leaving_at(self, start: int) -> "PublishedTrip":
        seconds, arrivals = (
            tuple(time - self.seconds[0] + start for time in its) for its in (self.seconds, self.arrivals)
        )
        return replace(self, seconds=seconds, arrivals=arrivals)


@dataclass(frozen=True, eq=False)
class PublishedTrips:
    trips: list[PublishedTrip]
    """In order of departure."""
    stops: dict[str, Stop]
    notes: list[str]


def timed_trips(
    trips: Sequence[FeedTrip], stop_times: StopTimes, stop_list: StopList, frequencies: Frequencies
) -> PublishedTrips:
    calls = {trip.id: stop_times.of(trip.id) for trip in trips}
    stops = {stop: stop_list[stop] for stop in sorted({call.stop for its in calls.values() for call in its})}
    timed: list[PublishedTrip] = []
    unusable: dict[str, list[str]] = {}
    for trip in trips:
        try:
            model = _timed(trip, calls[trip.id], stops)
        except _Unusable as reason:
            unusable.setdefault(str(reason), []).append(trip.id)
            continue
        starts = sorted(frequencies.departures(trip.id)) or [model.seconds[0]]
        if (np.diff(starts) < model.seconds[-1] - model.seconds[0]).any():
            model = replace(model, trip=trip._replace(block=""))  # No one vehicle runs repeats that overlap.
        timed += map(model.leaving_at, starts)
        if len(timed) > MAX_TRIPS:
            raise BadFile(f"These routes have over {MAX_TRIPS:,} trips a day. Choose fewer routes.")
    notes = [
        f"Left out {counted(len(ids), 'trip')} with {reason}: {listed(ids, 3)}."
        for reason, ids in unusable.items()
    ]
    if not timed:
        raise BadFile(f"No trip can be used. {' '.join(notes)} Correct stop_times.txt.")
    return PublishedTrips(
        sorted(_in_service_day(timed), key=lambda each: (each.seconds, each.trip.id)), stops, notes
    )


def _in_service_day(trips: list[PublishedTrip]) -> list[PublishedTrip]:
    """Some feeds give the last trips of the night as 00:05, where the service day has them at 24:05.

    Such trips come before a break in the night, and are nearer to the evening's service than the morning's.
    """
    starts = np.sort([trip.seconds[0] for trip in trips])
    gaps = np.diff(starts) * (starts[:-1] < _NIGHT_ENDS_SECONDS)
    since_evening = starts[0] + 86_400 - starts[-1]
    if gaps.max(initial=0) <= max(_NIGHT_BREAK_SECONDS, since_evening):
        return trips
    last = starts[gaps.argmax()]
    return [trip.leaving_at(trip.seconds[0] + 86_400) if trip.seconds[0] <= last else trip for trip in trips]


def check_ends(timed: Sequence[PublishedTrip]) -> None:
    if late := sum(each.seconds[-1] > 60 * LATEST_TIME for each in timed):
        raise BadFile(f"{counted(late, 'trip')} would end after 48:00, the latest time of a project.")


def estimates(timed: Sequence[PublishedTrip]) -> list[str]:
    """Which of their times are not the feed's."""
    blank = [[math.isnan(call.departure) for call in each.calls] for each in timed]
    notes = []
    if late := [each.trip.id for each in timed if each.seconds[0] - each.calls[0].departure == 86_400]:
        notes.append(f"Counted as the end of the service day, after 24:00: trip {listed(late, 3)}.")
    if any(any(its[1:-1]) for its in blank):
        notes.append("Stop times that the feed leaves blank were filled in by distance.")
    if open_ended := sum(its[0] or its[-1] for its in blank):
        notes.append(
            f"The feed has no time at the first or last stop of {counted(open_ended, 'trip')}. "
            "It was estimated from the distance and the speed of the rest of the trip."
        )
    return notes


class _Unusable(Exception):
    pass


def _timed(trip: FeedTrip, calls: list[Call], stops: Mapping[str, Stop]) -> PublishedTrip:
    # Some feeds give the arrival and the departure of a long stop a row each, even at two platforms.
    stays = itertools.groupby(calls, lambda call: stops[call.stop].station or (call.stop,))
    calls = [_one_call(list(stay)) for _, stay in stays]
    served = np.flatnonzero([call.picks_up or call.drops_off for call in calls])
    if len(served) < 2:
        raise _Unusable("fewer than two stops")
    times = np.array([(call.arrival, call.departure) for call in calls], dtype=float)
    timed = np.flatnonzero(~np.isnan(times[:, 0]))
    if len(timed) < 2:
        raise _Unusable("fewer than two times")
    known = times[timed].ravel()
    known[1:] += 86_400 * np.cumsum(np.diff(known) < -43_200)  # 23:58, then 00:03.
    times[timed] = known.reshape(-1, 2)
    if (np.diff(times[timed[:-1], 1], append=times[timed[-1], 0]) < 0).any():
        raise _Unusable("times that go backwards")
    if len(timed) < len(calls):
        _fill_in(times, timed.tolist(), calls, stops)
    whole = times[served].clip(0).round().astype(int)
    seconds = np.maximum.accumulate(np.append(whole[:-1, 1], whole[-1, 0]))
    arrivals = np.append(seconds[0], whole[1:, 0].clip(seconds[:-1], seconds[1:]))
    kept = tuple(calls[at] for at in served)
    return PublishedTrip(
        trip, kept, tuple(seconds.tolist()), tuple(arrivals.tolist()), tuple(c.stop for c in kept)
    )


def _one_call(stay: list[Call]) -> Call:
    if len(stay) == 1:
        return stay[0]
    timed = [call for call in stay if not math.isnan(call.departure)] or stay
    return timed[-1]._replace(
        arrival=timed[0].arrival,
        picks_up=any(call.picks_up for call in stay),
        drops_off=any(call.drops_off for call in stay),
        other_platforms=tuple(call.stop for call in stay if call.stop != timed[-1].stop),
    )


def _fill_in(times: Floats, timed: list[int], calls: list[Call], stops: Mapping[str, Stop]) -> None:
    """Between timed calls by distance, and beyond them at the trip's mean speed."""
    for before, after in itertools.pairwise(timed):
        if after > before + 1:
            along = _distances(calls[before : after + 1], stops)
            shares = along[1:-1, None] / along[-1]
            times[before + 1 : after] = times[before, 1] + shares * (times[after, 0] - times[before, 1])
    first, last = timed[0], timed[-1]
    if first > 0 or last < len(calls) - 1:
        along = _distances(calls, stops)
        if along[last] == along[first]:
            along = np.arange(len(calls), dtype=float)
        pace = (times[last, 0] - times[first, 1]) / (along[last] - along[first])
        times[:first] = times[first, 0] - pace * (along[first] - along[:first, None])
        times[last + 1 :] = times[last, 1] + pace * (along[last + 1 :, None] - along[last])


def _distances(calls: list[Call], stops: Mapping[str, Stop]) -> Floats:
    """How far along each call is: by the route's shape, else as the crow flies, else evenly."""
    crow = [metres(stops[a.stop], stops[b.stop]) for a, b in itertools.pairwise(calls)]
    for steps in (np.diff([call.distance for call in calls]), np.array(crow)):
        if (steps >= 0).all() and steps.sum() > 0:
            return np.append(0, np.cumsum(steps))
    return np.arange(len(calls), dtype=float)
