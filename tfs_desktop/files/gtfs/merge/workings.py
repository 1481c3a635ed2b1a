"""A trip as a vehicle works it on some dates. The merge decides on these, and then writes their rows."""

import contextlib
import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.calls import StopTimes
from tfs_desktop.files.gtfs.catalogue import Catalogue, FeedTrip
from tfs_desktop.files.gtfs.departures import Departure, Row
from tfs_desktop.files.gtfs.merge.days import Days, ServiceDays, partition
from tfs_desktop.files.gtfs.stops import StopList, metres
from tfs_desktop.files.gtfs.timed_trips import PublishedTrip, timed_trips
from tfs_desktop.files.workbook.opening import Report

_ONE_PLACE_METRES = 500
_DEADHEAD_METRES_A_SECOND = 11
"""As the crow flies: 40 km/h."""


class Moment(NamedTuple):
    stop: str
    second: int


class GarageLeg(NamedTuple):
    """Calls at which nobody gets on or off, before a trip's first stop or after its last."""

    stop: str
    """The far end."""
    seconds: int
    sequences: frozenset[float]


@dataclass(eq=False, kw_only=True)
class Working:
    source: PublishedTrip
    """The feed's trip, from whose rows this one's are made."""
    days: Days
    block: str
    stops: tuple[str, ...]
    seconds: tuple[int, ...]
    arrivals: tuple[int, ...]
    stands: tuple[int, int] = (0, 0)
    """Seconds at the first stop before it leaves, and at the last after it arrives."""
    pull_out: GarageLeg | None = None
    pull_in: GarageLeg | None = None
    is_deadhead: bool = False
    is_repeat: bool = False
    """Whether frequencies.txt makes it, so that it has no ID of its own."""
    is_planned: bool = False
    """Whether a new timetable holds it. Of the others, only a deadhead may change."""
    is_new: bool = False
    """Whether the source is only its model."""
    is_unlinked: bool = False
    """Whether its vehicle no longer goes on to a trip that transfers.txt links it to."""
    typical: Departure | None = None
    """The timetable's own trip, where this one keeps the published times in its place."""
    cells: Row = field(default_factory=dict)
    """What its row of trips.txt has in place of the source's."""
    calls: Sequence[tuple[float, Row]] = ()
    """Only if it makes other calls than the source: for each, the source's stop_sequence and what differs."""

    @property
    def start(self) -> Moment:
        """With any garage leg, as is `end`."""
        leg = self.pull_out
        return (
            Moment(leg.stop, self.seconds[0] - leg.seconds) if leg else Moment(self.stops[0], self.seconds[0])
        )

    @property
    def end(self) -> Moment:
        leg, second = self.pull_in, self.seconds[-1]
        return Moment(leg.stop, second + leg.seconds) if leg else Moment(self.stops[-1], second)

    @property
    def is_unmoved(self) -> bool:
        source = self.source
        return not self.is_new and (self.seconds, self.arrivals) == (source.seconds, source.arrivals)

    def has_calls_of(self, original: "Working") -> bool:
        ends, theirs = ((its.stands, its.pull_out, its.pull_in) for its in (self, original))
        return self.is_unmoved and ends == theirs

    def is_same_as(self, original: "Working") -> bool:
        return self.has_calls_of(original) and self.block == original.block and not self.is_unlinked


def day_by_day(
    workings: Collection[Working], days: Days | None = None
) -> Iterator[tuple[Days, list[Working]]]:
    """Each set of dates on which the same ones run, or just `days`, with those in order."""
    ordered = sorted(workings, key=lambda its: (its.seconds[0], its.seconds[-1]))
    for part in [days] if days else partition(its.days for its in ordered):
        yield part, [its for its in ordered if its.days & part]


def neighbours(workings: Collection[Working]) -> Iterator[tuple[Working, Working]]:
    """The pairs of one block's trips that follow each other on some date."""
    return (pair for _, its in day_by_day(workings) for pair in itertools.pairwise(its))


def by_block(workings: Iterable[Working]) -> dict[str, list[Working]]:
    blocks: dict[str, list[Working]] = {}
    for working in workings:
        if working.block:
            blocks.setdefault(working.block, []).append(working)
    return blocks


class Published:
    """The feed as it is. The times of all trips that the merge may touch are read in one pass."""

    def __init__(
        self, catalogue: Catalogue, days: ServiceDays, trips: Collection[FeedTrip], progress: Report | None
    ) -> None:
        self.catalogue, self.days, self.stops = catalogue, days, StopList(catalogue.feed)
        self.trips = {trip.id: trip for trip in trips}
        self._stop_times = StopTimes(catalogue.feed, self.trips, progress)
        self._workings: dict[str, list[Working]] = {}
        self.originals: dict[PublishedTrip, Working] = {}

    def in_service(self, trips: Sequence[FeedTrip]) -> list[Working]:
        """Those that riders can take, in order. Raises `BadFile` if there are none, or for a bad row."""
        timed = timed_trips(trips, self._stop_times, self.stops, self.catalogue.frequencies).trips
        made: dict[str, list[Working]] = {}
        for each in timed:
            if each.trip.id not in self._workings:
                made.setdefault(each.trip.id, []).append(self._working(each))
        self._workings |= made
        return [its for trip in dict.fromkeys(each.trip.id for each in timed) for its in self._workings[trip]]

    def workings(self, trip: str) -> list[Working]:
        """Several for a trip of frequencies.txt, and none for one whose times cannot be told."""
        if trip not in self._workings and trip in self.trips:
            try:
                self.in_service([self.trips[trip]])
            except BadFile:
                self._workings[trip] = []
                with contextlib.suppress(BadFile):
                    self._workings[trip] += self._deadhead(self.trips[trip])
        return self._workings.get(trip, [])

    def is_one_place(self, first: str, second: str) -> bool:
        return self._metres(first, second) <= _ONE_PLACE_METRES

    def can_reach(self, end: Moment, start: Moment, *trips: Working) -> bool:
        """Whether a vehicle gets there in time, running empty at least as fast as it runs these trips."""
        if self.is_one_place(end.stop, start.stop):
            return end.second <= start.second
        speeds = (
            self._metres(its.stops[0], its.stops[-1]) / max(1, its.seconds[-1] - its.seconds[0])
            for its in trips
        )
        needed = self._metres(end.stop, start.stop) / max(_DEADHEAD_METRES_A_SECOND, *speeds)
        return end.second + (0 if math.isnan(needed) else math.floor(needed)) <= start.second

    def _metres(self, first: str, second: str) -> float:
        """NaN where it is not known."""
        if first == second:
            return 0
        known = self.stops.has(first) and self.stops.has(second)
        return metres(self.stops[first], self.stops[second]) if known else math.nan

    def _deadhead(self, trip: FeedTrip) -> list[Working]:
        calls = self._stop_times.of(trip.id)
        timed = [call for call in calls if not math.isnan(call.departure)]
        if len(timed) < 2 or sum(call.picks_up or call.drops_off for call in calls) > 1:
            return []
        seconds = int(timed[0].departure), int(timed[-1].arrival)
        ends = PublishedTrip(trip, (timed[0], timed[-1]), seconds, seconds, (timed[0].stop, timed[-1].stop))
        return [self._working(ends, is_deadhead=True)]

    def _working(self, timed: PublishedTrip, *, is_deadhead: bool = False) -> Working:
        trip, first, last = self.trips[timed.trip.id], timed.calls[0], timed.calls[-1]
        every = self._stop_times.of(trip.id) if self._stop_times.count(trip.id) > len(timed.calls) else []
        idle = [call for call in every if not (call.picks_up or call.drops_off)]

        def leg(sequences: Collection[float], at: int) -> GarageLeg | None:
            calls = [call for call in idle if call.sequence in sequences]
            if not calls or is_deadhead:
                return None
            seconds = calls[-1].arrival - last.arrival if at else first.departure - calls[0].departure
            return GarageLeg(calls[at].stop, _duration(seconds), frozenset(sequences))

        self.originals[timed] = Working(
            source=timed,
            days=self.days.of(trip.service),
            block=trip.block,
            stops=timed.stops,
            seconds=timed.seconds,
            arrivals=timed.arrivals,
            stands=(_duration(first.departure - first.arrival), _duration(last.departure - last.arrival)),
            pull_out=leg({call.sequence for call in idle if call.sequence < first.sequence}, 0),
            pull_in=leg({call.sequence for call in idle if call.sequence > last.sequence}, -1),
            is_deadhead=is_deadhead,
            is_repeat=trip.id in self.catalogue.frequencies,
        )
        return self.originals[timed]


def _duration(seconds: float) -> int:
    return int(seconds) if seconds > 0 else 0
