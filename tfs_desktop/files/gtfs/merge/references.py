"""Keeps true each row of the other tables that names a trip or a block."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.departures import Names, Row
from tfs_desktop.files.gtfs.feed import Feed, number_or_nan
from tfs_desktop.files.gtfs.merge.rewriting import RowEdit, numbered_rows, own_files
from tfs_desktop.files.gtfs.merge.versions import TripVersion, Versions
from tfs_desktop.files.gtfs.merge.workings import Published, Working, by_block, day_by_day
from tfs_desktop.project.values import counted, listed, parse_text

_LINK = ("from_trip_id", "to_trip_id")
_LINKED = ("4", "5")
"""The transfer types that say that one vehicle runs both trips."""
_DAY = 86_400
_LONGER_STAY_SECONDS = 1800
"""How much longer riders may come to wait on board, where no block says that the vehicle stays."""


def read_transfers(feed: Feed) -> list[tuple[str, str, str]]:
    """The two trips and the type of each row that names a trip."""
    rows = (row for _, row in numbered_rows(feed, "transfers", _LINK))
    cells = ((_cell(row, _LINK[0]), _cell(row, _LINK[1]), _cell(row, "transfer_type")) for row in rows)
    return [its for its in cells if its[0] or its[1]]


def unlink(in_service: Sequence[Working], transfers: Iterable[tuple[str, str, str]]) -> list[Working]:
    """Marks and returns each trip whose link a planned trip now comes into.

    Such a trip may be as it was, but needs a version of its own so that the link can stay on other dates.
    """
    links = {(first, second) for first, second, kind in transfers if kind in _LINKED}
    marked = {}
    for trips in by_block(in_service).values() if links else ():
        for _, ordered in day_by_day(trips):
            for (at, first), (to, second) in itertools.combinations(enumerate(ordered), 2):
                is_linked = (first.source.trip.id, second.source.trip.id) in links
                if is_linked and any(its.is_planned for its in ordered[at + 1 : to]):
                    first.is_unlinked = marked[first] = not first.is_repeat
    return [trip for trip in marked if trip.is_unlinked]


class References:
    def __init__(self, feed: Published, versions: Versions, workings: Sequence[Working]) -> None:
        """`workings` are all that run in the blocks that change."""
        self._feed, self._versions = feed, versions
        self._blocks = by_block(its for its in workings if not its.is_deadhead)
        every = [trip for trips in feed.catalogue.trips.values() for trip in trips]
        left = {trip.block for trip in every if trip.id not in versions.of}
        self._lost_blocks = (
            {trip.block for trip in every} - left - {v.working.block for v in versions.every} - {""}
        )
        self.edits: dict[str, RowEdit] = {}
        self.warnings: list[str] = []
        for table in own_files(feed.catalogue.feed):
            if table not in ("stop_times", "shapes") and "." not in table:
                with contextlib.suppress(*[BadFile] * (table not in ("trips", "transfers", "frequencies"))):
                    self._revise(table)  # A text such as a licence is no table.

    def _revise(self, table: str) -> None:
        edit, lost, versions = RowEdit(), list[str](), self._versions
        rows = numbered_rows(self._feed.catalogue.feed, table, ("trip_id", "block_id", "record_id", *_LINK))
        for number, row in rows:
            columns: Sequence[str] = ("trip_id", *_LINK)
            if table == "translations":
                columns = ("record_id",) if _cell(row, "table_name") in ("trips", "stop_times") else ()
            trips = {column: trip for column in columns if (trip := _cell(row, column))}
            made = [row]
            if any(trip in versions.of for trip in trips.values()):
                made, is_lost = self._copies(table, row, trips)
                lost += [" to ".join(trips.values())] * (is_lost and table not in ("trips", "frequencies"))
            elif not trips and _cell(row, "block_id") in self._lost_blocks:
                made = []
                lost.append(f"block {_cell(row, 'block_id')}")
            if table in ("trips", "translations"):
                for trip in trips.values():
                    edit.added.extend(self._inherited(table, row, versions.modelled_on.get(trip, ())))
            if made != [row]:
                edit.replaced[number] = made
        if table == "attributions":
            self._number_attributions(edit)
        if edit:
            self.edits[table] = edit
        if lost:
            self.warnings.append(
                f"Took {counted(len(lost), 'row')} out of {table}.txt that the new timetable makes untrue: "
                f"{listed(dict.fromkeys(lost), 12)}."
            )

    def _copies(self, table: str, row: Row, trips: dict[str, str]) -> tuple[list[Row], bool]:
        """The row for each version of its trips of which it is true, and whether it is lost on some date."""
        made, kept, usual = [], 0, -1
        choices = [self._versions_of(trip) for trip in trips.values()]
        for trip in trips.values():
            usual &= self._feed.days.of(self._feed.trips[trip].service) if trip in self._feed.trips else -1
        is_overnight = len(trips) == 2 and (not usual or self._is_overnight(row, *trips.values()))
        is_untrue = False
        for versions in itertools.product(*choices):
            days = -1
            for known in filter(None, versions):
                days &= known.working.days
            if not days and not is_overnight:
                continue
            if not self._is_true(table, row, dict(zip(trips, versions, strict=True)), is_overnight):
                is_untrue = True
                continue
            kept |= days
            made.append(copy := dict(row))
            for column, version in zip(trips, versions, strict=True):
                if version and trips[column] in self._versions.of:
                    cells = self._versions.cells(version)
                    copy[column] = cells.pop("trip_id")
                    if column == "trip_id":
                        copy |= {
                            name: cell for name, cell in cells.items() if row.get(name) or table == "trips"
                        }
        return made, (is_untrue or not made) if is_overnight else bool(usual & ~kept)

    def _versions_of(self, trip: str) -> Sequence[TripVersion | None]:
        """None for a trip of which nothing is known."""
        if trip in self._versions.of:
            return self._versions.of[trip]
        return [TripVersion(trip, "", its, True) for its in self._feed.workings(trip)[:1]] or [None]

    def _inherited(self, table: str, row: Row, versions: Sequence[TripVersion]) -> Iterator[Row]:
        """A new trip has its model's row of trips.txt, and the translations of what it takes from it."""
        for version in versions:
            working, cells = version.working, self._versions.cells(version)
            if table == "trips":
                yield row | working.cells | cells
            elif _cell(row, "table_name") == "trips":
                if _cell(row, "field_name") not in working.cells:
                    yield row | {"record_id": cells["trip_id"]}
            elif not working.calls and self._makes_call(row, working):
                yield row | {"record_id": cells["trip_id"]}

    def _number_attributions(self, edit: RowEdit) -> None:
        rows = numbered_rows(self._feed.catalogue.feed, "attributions")
        names = Names([row.get("attribution_id", "") for _, row in rows])
        for copy in (copy for copies in edit.replaced.values() for copy in copies[1:]):
            if copy.get("attribution_id"):
                copy["attribution_id"] = names.new(copy["attribution_id"])

    def _is_true(
        self, table: str, row: Row, versions: dict[str, TripVersion | None], is_overnight: bool
    ) -> bool:
        changed = [its.working for its in versions.values() if its and not its.is_as_published]
        if not changed or table == "trips":
            return True
        if table == "frequencies":
            return False
        if len(versions) == 2:
            first, second = versions.values()
            if not first or not second or any(its.working.is_repeat for its in (first, second)):
                return _cell(row, "transfer_type") in ("2", "3") or all(
                    w.is_unmoved and not w.is_repeat for w in changed
                )
            return self._connects(row, first.working, second.working, _DAY * is_overnight)
        # What another table's times mean is not known, so they cannot be moved with the trip.
        has_times = any(":" in cell for column, cell in row.items() if column.endswith("_time"))
        return self._makes_call(row, changed[0]) and (changed[0].is_unmoved or not has_times)

    def _makes_call(self, row: Row, working: Working) -> bool:
        """Whether the call that the row names, if any, was not on a garage leg that has gone."""
        original = self._feed.originals[working.source]
        sequence = number_or_nan(_cell(row, "record_sub_id") or _cell(row, "stop_sequence"))
        stops = {_cell(row, column) for column in ("stop_id", "from_stop_id", "to_stop_id")} - set(
            working.stops
        )
        return not any(
            old and not new and (sequence in old.sequences or old.stop in stops)
            for old, new in ((original.pull_out, working.pull_out), (original.pull_in, working.pull_in))
        )

    def _is_overnight(self, row: Row, *trips: str) -> bool:
        """GTFS says that the second trip runs on the next service day by having it leave too early."""
        first, second = (self._feed.workings(trip) for trip in trips)
        return len(first) == len(second) == 1 and self._wait(row, first[0], second[0]) < -_DAY / 2

    def _connects(self, row: Row, first: Working, second: Working, overnight: int) -> bool:
        kind = _cell(row, "transfer_type")
        if kind in ("2", "3"):  # A least time to change, or a ban, holds at any time.
            return True
        old = [self._feed.originals[its.source] for its in (first, second)]
        wait, old_wait = self._wait(row, first, second) + overnight, self._wait(row, *old) + overnight
        least = number_or_nan(_cell(row, "min_transfer_time"))
        if wait < min(old_wait, least if least > 0 else 0) or not all(
            self._makes_call(row, its) for its in (first, second)
        ):
            return False
        if kind not in _LINKED:
            return True
        # Linked trips must be run by one vehicle, or by vehicles that are coupled as before.
        if first.block and second.block and first.block != second.block:
            return (
                all(its.block == was.block for its, was in zip((first, second), old, strict=True))
                and wait <= old_wait + _LONGER_STAY_SECONDS
            )
        days = first.days & second.days
        between = (
            its
            for block in {first.block, second.block}
            for its in self._blocks.get(block, ())
            if its.days & days and (its.is_new or its.source not in (first.source, second.source))
        )
        is_sure = bool(first.block and second.block) or wait <= old_wait + _LONGER_STAY_SECONDS
        return is_sure and not any(
            its.seconds[0] < second.seconds[-1] and first.seconds[0] < its.seconds[-1] for its in between
        )

    def _wait(self, row: Row, first: Working, second: Working) -> float:
        """From the first trip's arrival to the second's departure, at the row's stops or else their ends."""
        if _cell(row, "transfer_type") in _LINKED:
            return second.start.second - first.end.second
        arrives = self._times_at(_cell(row, "from_stop_id"), first.stops[1:], first.arrivals[1:])
        leaves = self._times_at(_cell(row, "to_stop_id"), second.stops[:-1], second.seconds[:-1])
        return max(leaves, default=second.seconds[0]) - min(arrives, default=first.seconds[-1])

    def _times_at(self, place: str, stops: Sequence[str], times: Sequence[int]) -> list[int]:
        known = self._feed.stops
        return [
            time
            for stop, time in zip(stops, times, strict=True)
            if place and (stop == place or (known.has(stop) and known[stop].station == place))
        ]


def _cell(row: Row, column: str) -> str:
    return parse_text(row.get(column, ""))
