"""What a schedule says, sheet by sheet. The workbook and the PDF are both made from this."""

import datetime as dt
from collections.abc import Iterator
from functools import partial

from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.files.schedule.distances import measure
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import tables, wording
from tfs_desktop.reports.figures import NEW, TODAY
from tfs_desktop.reports.schedule.costs import Costs
from tfs_desktop.reports.schedule.headways import headway_table
from tfs_desktop.reports.schedule.timepoints import timepoints
from tfs_desktop.reports.schedule.trips import Trips
from tfs_desktop.reports.sheet import Heading, Paragraph, ReportSheet, Table

ABOUT_BLOCKS = (
    "A block is one vehicle's day. Between a pull-in and the next pull-out it is at the garage. "
    "A layover runs from a trip's arrival to the next departure, less any deadhead between them."
)
_WEEKEND = {5: "Saturdays", 6: "Sundays"}


def subject(project: Project) -> str:
    """The route and the type of day."""
    route = project.setting(schema.LINE) or (project.source.path.stem if project.source else "Unnamed route")
    return f"{route} · {day_type(project) or 'type of day not given'}"


def day_type(project: Project) -> str | None:
    """The planner's word, or else that for the feed's date, or for the dates of the demand."""
    if given := project.setting(schema.DAY_TYPE):
        return str(given)
    feed = FeedDetails.of(project).date
    try:
        dates = [feed] if feed else [dt.date.fromisoformat(day) for day in project.days]
    except ValueError:
        return None
    kinds = {_WEEKEND.get(date.weekday(), "Weekdays") for date in dates}
    return kinds.pop() if len(kinds) == 1 else None


def schedule_sheets(project: Project, run: Run) -> list[ReportSheet]:
    trips = Trips(project, run)
    run = trips.run
    which = "Today's timetable" if run.is_today else f"New timetable ({run.name})"
    about = Paragraph(f"{subject(project)} · {which}")

    sheet = partial(titled_sheet, about)
    sheets = [
        ReportSheet("Summary", [Heading("Schedule"), about, *_summary(project, trips)]),
        sheet("Headways", "Headways", headway_table(run)),
    ]
    for title, table, notes in timetables(trips):
        sheets.append(sheet(title, title, table, *notes))
    if run.has_blocks:
        sheets.append(sheet("Blocks", "Blocks", trips.blocks(), ABOUT_BLOCKS))
    if run.today and not run.is_today and (changed := trips.changed()):
        # The timetables explain the codes of the patterns that still run.
        running = {one.trip.pattern for one in run.new.timed_trips}
        gone = [old for old, _ in changed if old and old.trip.pattern not in running]
        sheets.append(
            sheet("Changes", "Changes from today", trips.changes(), trips.tally(), *trips.pattern_key(gone))
        )
    return sheets


def titled_sheet(about: Paragraph, name: str, title: str, table: Table, *notes: str) -> ReportSheet:
    return ReportSheet(name, [Heading(title), about, table, *map(Paragraph, notes)], frozen_top=True)


def timetables(trips: Trips) -> Iterator[tuple[str, Table, list[str]]]:
    """Each page's title, table and key."""
    for name in filter(trips.timed_trips, trips.run.directions):
        for part, points in trips.parts(name, timepoints(trips.run, name)):
            yield (name or "Timetable") + part, trips.timetable(name, points), trips.key(name, points)


def _summary(project: Project, trips: Trips) -> Iterator[Heading | Paragraph | Table]:
    run = trips.run
    if run.is_stale(project):
        yield Paragraph("OUT OF DATE: the project's inputs have changed since this timetable was made.")
    yield from (Paragraph(f"Rule broken: {rule}") for rule in run.new.evaluation.broken_rules)
    yield from map(Paragraph, wording.leaving_together(run))
    costs = Costs(project, run, measure(project, run))
    yield costs.table()
    if run.today and not run.is_today:
        yield Paragraph(f"Against today: {trips.tally()}")
    if not run.has_blocks:
        yield Paragraph(f"{' '.join(wording.period(run))} Today's other trips are not shown, nor counted.")
    yield from map(Paragraph, costs.notes())
    if day_type(project) is None:
        yield Paragraph(f"The type of day is unknown: give the setting {schema.DAY_TYPE.name}.")
    yield from (Paragraph(f"{topic}: {note}") for topic, note in project.notes.items())
    yield Paragraph(f"The timetable was made on {run.created[:16]}.")
    if len(run.vehicles) > 1:
        yield Heading("Vehicles by type")
        yield tables.by_vehicle_type(run).only("Vehicle", NEW, TODAY)
