"""Writes an agency's whole feed, with one route's trips replaced on one type of day."""

import datetime as dt
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from tfs_desktop.files.errors import BadFile, CannotWrite
from tfs_desktop.files.gtfs import retiming
from tfs_desktop.files.gtfs.catalogue import BOTH, Catalogue, read_catalogue
from tfs_desktop.files.gtfs.counterparts import Counterpart, find_counterparts
from tfs_desktop.files.gtfs.day_types import DayType, day_type
from tfs_desktop.files.gtfs.departures import Departure, Names, clock, departures, drivable
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.gtfs.exporting import check_zip_name, described, stop_rows
from tfs_desktop.files.gtfs.feed import number_or_nan
from tfs_desktop.files.gtfs.reading import FeedLine, read_line
from tfs_desktop.files.gtfs.retiming import OldTrip
from tfs_desktop.files.gtfs.rewriting import Edit, Row, rewritten, rows_of_trips, tables_naming_trips
from tfs_desktop.files.gtfs.stops import StopList
from tfs_desktop.files.saving import check_writable, write_file
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.matching import Identity, match
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted, listed


@dataclass(frozen=True, kw_only=True)
class Target:
    """Whose trips are replaced. What is not given is as the project was imported."""

    feed: Path
    routes: Sequence[str] = ()
    date: dt.date | None = None
    weekdays: tuple[int, ...] | None = None
    """Monday is 0. None: those of the date's type."""


@dataclass(eq=False)
class _NewTrip:
    departure: Departure
    was: OldTrip | None
    """The trip whose ID it keeps."""
    row: Row
    calls: list[Row]

    @property
    def is_unmoved(self) -> bool:
        return self.was is not None and self.was.placed.seconds == self.departure.seconds


def export_into(
    project: Project, run: Run | None, target: Target, path: Path, progress: Report | None = None
) -> list[str]:
    """The run's timetable, or with None today's. Returns what was written, and then any warnings."""
    check_zip_name(path)
    if path.exists() and target.feed.exists() and path.samefile(target.feed):
        raise CannotWrite(
            f"That would overwrite the agency's feed, {path.name}. Give the new one another name."
        )
    check_writable(path)
    new = departures(project, run)
    line = _todays_line(project, target, progress)
    counterparts = find_counterparts(project, line)
    replacement = _Replacement(project, line, counterparts, target.weekdays, progress)
    trips = replacement.new_trips(new)
    warnings = [*replacement.give_blocks(trips), *replacement.warnings(trips)]
    edits, dropped = replacement.edits(trips)
    write_file(path, rewritten(line.catalogue.feed, edits, progress))
    unmoved, kept = sum(trip.is_unmoved for trip in trips), sum(trip.was is not None for trip in trips)
    written = (
        f"Wrote {path.name}: {line.catalogue.feed.name} with {described(run)} as route "
        f"{', '.join(route.id for route in line.routes)} on {replacement.days}. "
        f"Trips: {unmoved:,} unchanged and {kept - unmoved:,} moved, which keep their IDs; "
        f"{len(trips) - kept:,} new; {len(replacement.old) - kept:,} removed."
    )
    return [written, *warnings, *dropped]


def _todays_line(project: Project, target: Target, progress: Report | None) -> FeedLine:
    details, catalogue = FeedDetails.of(project), read_catalogue(target.feed, progress)
    if not (named := target.routes or details.routes):
        raise BadFile("This project was not imported from a feed. Name the route to replace (--route R).")
    routes = [catalogue.find_route(route).id for route in named]
    date = target.date or details.date or catalogue.ordinary_date(routes) or dt.date.today()
    running = {trip.service for trip in catalogue.trips_on(routes, date)}
    if not running and (
        other := catalogue.calendar.like(catalogue.services(catalogue.trips_of(routes)), date)
    ):
        raise BadFile(
            f"In {catalogue.feed.name}, route {', '.join(routes)} does not run on {date:%A} {date}. "
            f"Give a date of the type of day to replace, such as {other:%A} {other} (--date {other})."
        )
    has_all = details.direction == BOTH or len(project.directions) == 1
    is_as_imported = has_all and date == details.date and set(details.services) <= running
    return read_line(catalogue, routes, BOTH, date, details.services if is_as_imported else (), progress)


class _Replacement:
    def __init__(
        self,
        project: Project,
        line: FeedLine,
        counterparts: Mapping[str, Counterpart],
        weekdays: tuple[int, ...] | None,
        progress: Report | None,
    ) -> None:
        self.project, self.line, self.counterparts = project, line, counterparts
        self.catalogue: Catalogue = line.catalogue
        self.old = [trip for counterpart in counterparts.values() for trip in counterpart.trips]
        services = {trip.placed.trip.service for trip in self.old}
        self.days: DayType = day_type(self.catalogue, services, line.date, weekdays)
        feed, ids = self.catalogue.feed, {trip.id for trip in self.old}
        self.rows = {row["trip_id"]: row for row in rows_of_trips(feed, "trips", ids)}
        calls: dict[str, dict[float, Row]] = {}
        for row in rows_of_trips(feed, "stop_times", ids, progress):
            calls.setdefault(row["trip_id"], {}).setdefault(number_or_nan(row["stop_sequence"]), row)
        self.calls = {trip: [its[sequence] for sequence in sorted(its)] for trip, its in calls.items()}
        self.every = self.catalogue.trips_of(list(self.catalogue.trips))
        self.trip_ids = Names([trip.id for trip in self.every])

    def new_trips(self, new: Sequence[Departure]) -> list[_NewTrip]:
        # The repeats of a trip in frequencies.txt have no ID of their own to keep.
        single = [trip for trip in self.old if trip.id not in self.catalogue.frequencies]
        matched = match(
            [Identity(trip.kind, trip.placed.seconds[0], trip.id) for trip in single],
            [Identity(retiming.kind_of(trip), trip.seconds[0], trip.id) for trip in new],
        )
        return [
            self._new_trip(trip, single[matched[at]] if at in matched else None)
            for at, trip in enumerate(new)
        ]

    def _new_trip(self, new: Departure, was: OldTrip | None) -> _NewTrip:
        counterpart = self.counterparts[new.direction]
        model = was or retiming.most_like(new, self.old)
        anyone = self.rows[self.old[0].id]
        row = (
            self.rows[model.id]
            if model
            else {column: anyone[column] for column in ("route_id", "service_id")}
        )
        row = row | {"service_id": self.days.on_these[row["service_id"]]}
        if model and model.kind == retiming.kind_of(new):
            calls = retiming.moved(model, self.calls[model.id], new)
        else:
            calls = retiming.rebuilt(model, self.calls[model.id] if model else [], new, counterpart.stop_ids)
            if not (model and retiming.covers(model, new)):
                row["shape_id"] = ""
            if not (model and model.stops[-1] == new.stops[-1]):
                row["trip_headsign"] = self.project.direction(new.direction).stop_names[new.stops[-1]]
            if "pattern_name" in row:
                row["pattern_name"] = new.trip.pattern
            if not model and anyone.get("direction_id"):
                row["direction_id"] = counterpart.direction_id
        if not was:
            name = (
                f"{row['route_id']}-{counterpart.direction_id}-{clock(new.seconds[0])[:-3].replace(':', '')}"
            )
            row |= {
                "trip_id": self.trip_ids.new(name),
                "trip_short_name": "" if new.id in self.rows else new.name,
            }
        return _NewTrip(new, was, row, [call | {"trip_id": row["trip_id"]} for call in calls])

    def give_blocks(self, trips: Sequence[_NewTrip]) -> list[str]:
        """A block whose trips are all as they were keeps its ID. Any other gets one that the feed lacks."""
        names = Names([trip.block for trip in self.every])

        def old_block(trip: _NewTrip) -> str:
            return trip.was.placed.trip.block if trip.was and trip.is_unmoved else ""

        blocks: dict[str, list[_NewTrip]] = {}
        for trip in trips:
            blocks.setdefault(trip.departure.block, []).append(trip)
        # Without a block of its own, a trip that has not moved stays in the feed's.
        for trip in blocks.pop("", ()):
            trip.row["block_id"] = old_block(trip)
        split = []
        for block, its in blocks.items():
            if all(old_block(trip) == block for trip in its):
                continue
            name = names.new(f"{self.line.routes[0].id}-{block}")
            spans = [(name, *retiming.span(trip.calls)) for trip in its]
            for trip, part in zip(its, parts := drivable(spans, names), strict=True):
                trip.row["block_id"] = part
            split += [block] * (len(set(parts)) > 1)
            for before, after in itertools.pairwise(its):
                _share_the_layover(before.calls[-1], after.calls[0])
        return [f"Block {listed(split)} has trips that overlap, and was split."] if split else []

    def warnings(self, trips: Sequence[_NewTrip]) -> Iterator[str]:
        same = {trip.was.id for trip in trips if trip.was and trip.is_unmoved}
        in_block = {trip.was.id: trip.row["block_id"] for trip in trips if trip.was}
        left = {
            block for trip in self.old if (block := trip.placed.trip.block) and in_block.get(trip.id) != block
        }
        running = self.catalogue.trips_on(list(self.catalogue.trips), self.line.date)
        if others := [trip for trip in running if trip.block in left and trip.id not in self.rows]:
            yield (
                f"Block {listed(sorted({trip.block for trip in others}))} of the feed is shared with route "
                f"{listed(sorted({trip.route for trip in others}))}. Those trips keep it and the new ones "
                "do not: check which vehicles run them."
            )
        if self.catalogue.feed.has("transfers"):
            moved = set(in_block) - same
            if timed := len(list(rows_of_trips(self.catalogue.feed, "transfers", moved))):
                yield f"transfers.txt names moved trips in {counted(timed, 'row')}: check the connections."
        if any(trip.id in self.catalogue.frequencies for trip in self.old):
            yield "The route's headways in frequencies.txt were replaced by single trips."
        routes = {route.id for route in self.line.routes}
        ways = {counterpart.direction_id for counterpart in self.counterparts.values()}
        if stay := [
            t.id for t in running if t.route in routes and t.direction in ways and t.id not in self.rows
        ]:
            yield f"The route's trips that were not imported stay in the feed: {listed(stay)}."

    def edits(self, trips: Sequence[_NewTrip]) -> tuple[dict[str, Edit], list[str]]:
        """By table, and a sentence for each other table that loses rows."""
        feed, on_others = self.catalogue.feed, self.days.on_others
        untouched = {
            trip.was.id
            for trip in trips
            if trip.was and trip.is_unmoved and trip.row["block_id"] == trip.was.placed.trip.block
        }
        written = [trip for trip in trips if trip.row["trip_id"] not in untouched]
        kept = {trip.was.id for trip in written if trip.was}
        rows, calls = [trip.row for trip in written], [call for trip in written for call in trip.calls]
        gone = set()
        for trip_id, row in self.rows.items():
            if trip_id in untouched:
                continue
            if row["service_id"] in on_others:
                # On the other days it runs as before, under a new ID if the new timetable has taken its own.
                own = {"trip_id": self.trip_ids.new(f"{trip_id}-other") if trip_id in kept else trip_id}
                rows.append(row | own | {"service_id": on_others[row["service_id"]]})
                calls += [call | own for call in self.calls[trip_id] if trip_id in kept]
            elif trip_id not in kept:
                gone.add(trip_id)
        used = {row["service_id"] for row in rows}
        additions = {
            table: [r for r in its if r["service_id"] in used] for table, its in self.days.rows.items()
        }
        stops = StopList(feed)
        additions["stops"] = stop_rows(
            self.project, {call["stop_id"] for call in calls if not stops.has(call["stop_id"])}
        )
        edits = {table: Edit(added=added) for table, added in additions.items() if added}
        if rows or gone:
            edits["trips"] = Edit(dropped=set(self.rows) - untouched, added=rows)
            edits["stop_times"] = Edit(dropped=kept | gone, added=calls)
        notes = []
        for table in tables_naming_trips(feed) if gone else ():
            if table not in edits and (lost := sum(1 for _ in rows_of_trips(feed, table, gone))):
                edits[table] = Edit(dropped=gone)
                if table != "frequencies":
                    notes.append(f"Took {counted(lost, 'row')} out of {table}.txt, for trips that are gone.")
        return edits, notes


def _share_the_layover(last: Row, first: Row) -> None:
    """A vehicle cannot still stand at the end of one trip when it is already at the start of the next."""
    (arrives, stays), (ready, leaves) = retiming.times_of(last), retiming.times_of(first)
    if stays > ready and arrives <= leaves:
        last["departure_time"], first["arrival_time"] = clock(arrives), clock(leaves)
