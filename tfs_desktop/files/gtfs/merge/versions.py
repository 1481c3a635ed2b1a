"""What becomes of each trip of the feed: the trips that stand for it, with their IDs and services."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from tfs_desktop.files.gtfs.departures import Names, Row, clock
from tfs_desktop.files.gtfs.merge.days import Days
from tfs_desktop.files.gtfs.merge.rewriting import numbered_rows
from tfs_desktop.files.gtfs.merge.workings import Published, Working
from tfs_desktop.project.values import parse_text


@dataclass(frozen=True, eq=False)
class TripVersion:
    id: str
    service: str
    working: Working
    is_as_published: bool
    """Whether it differs from the feed's trip in nothing but its dates and its ID."""


class Versions:
    def __init__(
        self, feed: Published, replaced: Mapping[str, Days], workings: Iterable[Working], ending: str
    ) -> None:
        """On the `replaced` dates of each trip, only its `workings` run. `ending` marks a later version."""
        self._feed, self._ending = feed, ending
        self._ids = Names([trip.id for trips in feed.catalogue.trips.values() for trip in trips])
        self.of: dict[str, list[TripVersion]] = {}
        """By the ID of each trip that changes. None is left of one that is gone."""
        self.modelled_on: dict[str, list[TripVersion]] = {}
        """The new trips, by the ID of their model."""
        own: dict[str, list[Working]] = {}
        for working in workings:
            if working.is_new:
                self.modelled_on.setdefault(working.source.trip.id, []).append(self._new(working))
            else:
                own.setdefault(working.source.trip.id, []).append(working)
        for trip, days in replaced.items():
            self._settle(trip, days, own.get(trip, []))

    def __bool__(self) -> bool:
        return bool(self.of or self.modelled_on)

    def made_from(self, trip: str) -> list[TripVersion]:
        return [*self.of.get(trip, ()), *self.modelled_on.get(trip, ())]

    @property
    def every(self) -> list[TripVersion]:
        return [its for versions in (*self.of.values(), *self.modelled_on.values()) for its in versions]

    def cells(self, version: TripVersion) -> Row:
        """Its IDs, spelled as the feed spells them."""
        cells = {"trip_id": version.id, "service_id": version.service, "block_id": version.working.block}
        return {column: self.spelled(column, cell) for column, cell in cells.items()}

    def spelled(self, column: str, key: str) -> str:
        """IDs are compared without odd spaces and with their accents composed, but not by other programs."""
        return self._spellings.get((column, key), key)

    @cached_property
    def _spellings(self) -> dict[tuple[str, str], str]:
        tables = {"stops": ("stop_id",), "trips": ("trip_id", "service_id", "block_id")}
        return {
            (column, parse_text(cell)): cell
            for table, columns in tables.items()
            for _, row in numbered_rows(self._feed.catalogue.feed, table)
            for column in columns
            if not (cell := row.get(column, "")).isascii()
        }

    def _settle(self, trip: str, replaced: Days, workings: list[Working]) -> None:
        feed, originals = self._feed, self._feed.workings(trip)
        usual, left, changed = originals[0].days, originals[0].days & ~replaced, []
        for days in dict.fromkeys(its.days for its in workings):
            together = [its for its in workings if its.days == days]
            if sum(its.is_same_as(feed.originals[its.source]) for its in together) == len(originals):
                left |= days
            else:
                changed += together
        if left == usual:
            return
        self.of[trip] = versions = []
        # The ID stays with the timetable that runs until the change, whose live data goes by it.
        is_id_free = not left & feed.days.earlier
        for working in changed:
            if working.is_repeat:
                versions.append(self._new(working))
            else:
                own_id = trip if is_id_free else self._ids.new(f"{trip}-{self._ending}")
                versions.append(self._version(own_id, working))
                is_id_free = False
        if left:
            own_id = self._ids.new(f"{trip}-other") if any(its.id == trip for its in versions) else trip
            service = feed.days.service(left, feed.trips[trip].service, "other")
            versions.append(TripVersion(own_id, service, replace(originals[0], days=left), True))

    def _new(self, working: Working) -> TripVersion:
        trip = working.source.trip
        way = working.cells.get("direction_id", trip.direction) or "0"
        time = clock(working.seconds[0])[:-3].replace(":", "")
        return self._version(self._ids.new(f"{trip.route}-{way}-{time}"), working)

    def _version(self, trip: str, working: Working) -> TripVersion:
        service = self._feed.days.service(working.days, working.source.trip.service, self._ending)
        return TripVersion(trip, service, working, False)
