"""Merges any number of timetables into a feed, reading its stop times once and writing them once."""

import contextlib
import datetime as dt
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import or_
from pathlib import Path

from tfs_desktop.files.errors import BadFile, CannotWrite
from tfs_desktop.files.gtfs.catalogue import Catalogue, FeedTrip, read_catalogue
from tfs_desktop.files.gtfs.departures import Row, clock
from tfs_desktop.files.gtfs.exporting import check_zip_name, stop_rows
from tfs_desktop.files.gtfs.merge.blocks import give_blocks
from tfs_desktop.files.gtfs.merge.counterparts import Counterparts, Replacement, named
from tfs_desktop.files.gtfs.merge.days import Days, ServiceDays
from tfs_desktop.files.gtfs.merge.deadheads import fit_deadheads, fit_ends
from tfs_desktop.files.gtfs.merge.references import References, read_transfers, unlink
from tfs_desktop.files.gtfs.merge.retiming import edit_stop_times
from tfs_desktop.files.gtfs.merge.rewriting import (
    RowEdit,
    TableEdit,
    file_name,
    numbered_rows,
    own_files,
    rewritten,
)
from tfs_desktop.files.gtfs.merge.versions import Versions
from tfs_desktop.files.gtfs.merge.workings import Published, Working
from tfs_desktop.files.saving import check_writable, write_file
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project.values import counted, listed

_TOGETHER_SECONDS = 120


def check_merge(feed: Path, path: Path) -> None:
    """Refuses now what could not be written at the end."""
    check_zip_name(path)
    if not feed.exists():
        raise BadFile(f"There is no feed at {feed}. Name the agency's zip file or folder.")
    check_writable(path)


def merge_into_feed(
    replacements: Sequence[Replacement],
    feed: Path,
    path: Path,
    progress: Report | None = None,
    *,
    first_date: dt.date | None = None,
    shared_blocks: bool = False,
) -> list[str]:
    """Returns what was written, and then any warnings. Nothing is written unless every one can be merged.

    Dates before `first_date` keep the old timetable. With `shared_blocks`, trips of different timetables
    that name the same block are one vehicle's, and get one block_id.
    """
    check_merge(feed, path)
    catalogue = read_catalogue(feed, progress)
    transfers = read_transfers(catalogue.feed)
    published, parts = _find_counterparts(replacements, catalogue, transfers, first_date, progress)
    replaced = _replaced_days(parts)
    planned = [trip for part in parts for trip in part.new]
    old = _in_their_blocks(parts, published)
    others = [
        replace(trip, days=days)
        for trip in old
        if (days := trip.days & ~replaced.get(trip.source.trip.id, 0))
    ]
    warnings = list(give_blocks(parts, others, published, shared=shared_blocks))
    in_service = [*planned, *(trip for trip in others if not trip.is_deadhead)]
    if cut := fit_ends(in_service, published):
        warnings.append(f"The garage calls of {named(cut)} were taken off, as they fell between two trips.")
    deadheads = fit_deadheads(old, in_service, published)
    unlinked = [trip for trip in unlink(in_service, transfers) if not trip.is_planned]
    for trip in (*unlinked, *(trip for trip in old if trip.is_deadhead)):
        replaced[trip.source.trip.id] = replaced.get(trip.source.trip.id, 0) | trip.days
    ending = f"{first_date:%Y%m%d}" if first_date else "new"
    versions = Versions(published, replaced, [*planned, *unlinked, *deadheads], ending)
    references = References(published, versions, in_service)

    edits: dict[str, TableEdit] = dict(references.edits)
    if versions:
        edits["stop_times"] = partial(edit_stop_times, published, versions)
        edits |= _additions(parts, published, versions)
    write_file(path, rewritten(catalogue.feed, edits, progress))

    warnings += [*_about_deadheads(old, deadheads), *references.warnings]
    for part in parts:
        name = part.replacement.name
        warnings += [
            f"{name}: {warning}" if name else warning
            for warning in _about_the_rest(part, versions, published)
        ]
    own = own_files(catalogue.feed)
    if left_out := [file_name(catalogue.feed, file) for file in catalogue.feed.files if file not in own]:
        warnings.append(f"Left out what is no part of a feed: {listed(left_out, 12)}.")
    return [_summary(parts, published, path), *warnings]


@contextlib.contextmanager
def _blaming(replacement: Replacement) -> Iterator[None]:
    try:
        yield
    except (BadFile, CannotWrite) as problem:
        if not replacement.name:
            raise
        raise type(problem)(f"No feed was written. {replacement.name}: {problem}") from problem


def _find_counterparts(
    replacements: Sequence[Replacement],
    catalogue: Catalogue,
    transfers: Sequence[tuple[str, str, str]],
    first_date: dt.date | None,
    progress: Report | None,
) -> tuple[Published, list[Counterparts]]:
    days = ServiceDays(catalogue.calendar, first_date, weekly=catalogue.feed.has("calendar"))
    targets, own, dates = [], list[FeedTrip](), 0
    for replacement in replacements:
        with _blaming(replacement):
            targets.append(target := replacement.within(catalogue))
        reach = reduce(or_, map(days.of, {trip.service for trip in catalogue.trips_on(*target)}))
        own += [trip for trip in catalogue.trips_of(target[0]) if days.of(trip.service) & reach]
        dates |= reach
    blocks, ids = {trip.block for trip in own} - {""}, {trip.id for trip in own}
    every = catalogue.trips_of(list(catalogue.trips))
    related = ids | {trip.id for trip in every if trip.block in blocks and days.of(trip.service) & dates}
    related = related.union(*(trips for *trips, _ in transfers if related.intersection(trips)))
    published = Published(catalogue, days, [trip for trip in every if trip.id in related], progress)
    parts: list[Counterparts] = []
    for replacement, target in zip(replacements, targets, strict=True):
        if progress:
            progress(f"Replacing {replacement.name or 'the trips'}", len(parts) / len(replacements))
        with _blaming(replacement):
            parts.append(Counterparts(replacement, *target, published))
    return published, parts


def _replaced_days(parts: Sequence[Counterparts]) -> dict[str, Days]:
    """By the ID of each trip of the feed."""
    replaced: dict[str, Days] = {}
    for part in parts:
        for trip in dict.fromkeys(its.source.trip.id for its in part.old):
            if replaced.get(trip, 0) & part.days:
                rivals = [
                    p.replacement.name for p in parts if any(its.source.trip.id == trip for its in p.old)
                ]
                raise BadFile(
                    f"No feed was written. {listed(rivals)} replace the same trips, such as {trip}. Keep one."
                )
            replaced[trip] = replaced.get(trip, 0) | part.days
    return replaced


def _in_their_blocks(parts: Sequence[Counterparts], feed: Published) -> list[Working]:
    """The feed's trips in any block that a timetable may change, on the dates that it may."""
    dates = reduce(or_, (part.days for part in parts), 0)
    blocks = {trip.block for part in parts for trip in part.old} - {""}
    return [
        replace(working, days=working.days & dates)
        for trip in feed.trips.values()
        if trip.block in blocks and feed.days.of(trip.service) & dates
        for working in feed.workings(trip.id)
    ]


def _additions(parts: Sequence[Counterparts], feed: Published, versions: Versions) -> dict[str, RowEdit]:
    """New services and stops, and a new feed_version, by which programs tell that a feed has changed."""
    edits = {table: RowEdit(added=rows) for table, rows in feed.days.rows.items()}
    stops: dict[str, Row] = {}
    for part in parts:
        served = {stop for trip in part.new if trip.calls for stop in trip.stops}
        if lacking := {stop for stop in served if not feed.stops.has(stop)}:
            with _blaming(part.replacement):
                stops |= {
                    row["stop_id"]: row for row in stop_rows(part.replacement.timetable.project, lacking)
                }
    edits["stops"] = RowEdit(added=list(stops.values()))
    changes = [
        (its.id, its.service, its.working.block, its.working.stops, its.working.seconds, its.working.arrivals)
        for its in versions.every
    ]
    mark = zlib.crc32(repr((sorted(versions.of), changes, feed.days.rows)).encode())
    edits["feed_info"] = RowEdit(
        {
            number: [row | {"feed_version": f"{row['feed_version']}-{mark:08x}"}]
            for number, row in numbered_rows(feed.catalogue.feed, "feed_info")
            if row.get("feed_version")
        }
    )
    return {table: edit for table, edit in edits.items() if edit}


def _summary(parts: Sequence[Counterparts], feed: Published, path: Path) -> str:
    trips = [trip for part in parts for trip in part.new]
    unmoved, new = sum(trip.is_unmoved for trip in trips), sum(trip.is_new for trip in trips)
    removed = sum(len(part.gone) for part in parts)
    routes = list(dict.fromkeys(route for part in parts for route in part.routes))
    what = f"{counted(len(routes), 'route')} replaced"
    if len(parts) == 1:
        what = f"{parts[0].replacement.timetable.title} as route {', '.join(routes)}"
    dates = reduce(or_, (part.days for part in parts), 0)
    when = f" on {feed.days.described(dates)}" if dates else ""
    return (
        f"Wrote {path.name}: {feed.catalogue.feed.name} with {what}{when}. Trips: {unmoved:,} unchanged, "
        f"{len(trips) - unmoved - new:,} moved, {new:,} new and {removed:,} removed."
    )


def _about_deadheads(old: Sequence[Working], new: Sequence[Working]) -> Iterator[str]:
    running: dict[object, Days] = {}
    for trip in new:
        running[trip.source] = running.get(trip.source, 0) | trip.days
    if gone := [trip for trip in old if trip.is_deadhead and trip.days & ~running.get(trip.source, 0)]:
        yield f"Took out {counted(len(gone), 'deadhead')} that no block needs now: {named(gone)}."


def _about_the_rest(part: Counterparts, versions: Versions, feed: Published) -> Iterator[str]:
    if any(trip.is_repeat and trip.source.trip.id in versions.of for trip in part.old):
        yield "Headways of frequencies.txt were replaced by single trips."
    changed = [trip for trip in part.new if not trip.is_unmoved]
    if staying := part.staying():
        yield f"The route's trips that were not imported stay in the feed: {named(staying)}."
    for stays in staying:
        for trip in changed:
            if (
                trip.stops[0] == stays.stops[0]
                and abs(trip.seconds[0] - stays.seconds[0]) <= _TOGETHER_SECONDS
            ):
                yield (
                    f"{named([stays])} now leaves together with the planned trip at "
                    f"{clock(trip.seconds[0])[:-3]}, on {feed.days.described(stays.days & part.days)}."
                )
