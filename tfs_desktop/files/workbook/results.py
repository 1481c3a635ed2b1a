"""The result sheets of a run."""

from collections.abc import Callable, Iterator
from functools import partial

from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import tables, wording
from tfs_desktop.reports.figures import NEW
from tfs_desktop.reports.schedule.timepoints import timepoints
from tfs_desktop.reports.schedule.trips import Trips
from tfs_desktop.reports.sheet import Heading, Paragraph, ReportSheet, Table
from tfs_desktop.resources import APP_NAME, VERSION


def result_sheets(project: Project, run: Run) -> list[ReportSheet]:
    """In the order in which they are to be read."""
    trips = Trips(project, run)
    run = trips.run
    sheets: list[ReportSheet] = []

    def add(title: str, *blocks: Heading | Paragraph | Table, frozen: int = 0) -> None:
        sheets.append(ReportSheet(title, blocks, frozen))

    def add_for_each_direction(title: str, table: Callable[[Run, str], Table], frozen: int = 0) -> None:
        for name in run.directions:
            add(tables.titled(run, title, name), table(run, name), frozen=frozen)

    for name in () if run.is_today else run.directions:
        blocks = list(_new_timetable(project, trips, name))
        sheets.append(ReportSheet(tables.titled(run, NEW, name), blocks, frozen_top=True))
    add("Result summary", *_summary(project, run))
    add("Result departures", tables.departures(run))
    add_for_each_direction("Result timetable", tables.by_stop_and_trip, 2)
    if run.has_blocks:
        add("Result blocks", tables.blocks(run))
        use = Heading("Most vehicles in use in each half hour"), tables.vehicles_in_use(run)
        add(
            "Result vehicles", Heading("Each vehicle's day"), tables.vehicles(run.new.evaluation.blocks), *use
        )
    add_for_each_direction("Result loads", partial(tables.by_stop_and_trip, loads=True), 2)
    add_for_each_direction("Result load profile", tables.load_profile)
    if len((days := tables.days(run)).rows) > 1:
        add("Result days", days)
    if worst := tables.worst_demand(run):
        add("Result worst demand", worst)
    if run.outcome and run.outcome.iterations:
        add("Result iterations", tables.iterations(run.outcome.iterations, run.new.modelled.riders))
    if len(project.runs) > 1:
        add("Result runs", tables.runs(project), frozen=1)
    return sheets


def _staleness(project: Project, run: Run) -> Iterator[Paragraph]:
    if run.is_stale(project):
        yield Paragraph(
            "OUT OF DATE: the project's inputs differ from those of this run. Solve again to update it."
        )


def _new_timetable(project: Project, trips: Trips, name: str) -> Iterator[Heading | Paragraph | Table]:
    """Few words, since they stay in sight as the trips scroll."""
    run, points = trips.run, timepoints(trips.run, name, brief=True)
    yield Heading(
        ": ".join(filter(None, (tables.titled(run, NEW, name, ", "), project.setting(schema.LINE))))
    )
    yield from _staleness(project, run)
    yield Paragraph(
        f"Proposed by {run.name}; today's service is on the Timetable sheet. {wording.finding(run)}"
    )
    yield trips.timetable(name, points)
    yield from map(Paragraph, trips.key(name, points))
    yield Paragraph("The Result sheets have every stop, and all the figures.")


def _summary(project: Project, run: Run) -> Iterator[Heading | Paragraph | Table]:
    yield Heading(project.setting(schema.LINE) or ("Today's timetable" if run.is_today else NEW))
    yield Paragraph(f"{run.name}, made on {run.created[:16]} with {APP_NAME} {VERSION}.")
    yield from _staleness(project, run)
    yield tables.figures(run)
    yield from map(Paragraph, [*wording.margins(run), *wording.remarks(run), *wording.period(run)])
    if run.even:
        yield Paragraph(wording.EVEN_MEANING)
    yield from (Paragraph(f"{topic}: {note}") for topic, note in project.notes.items())
    if len(run.directions) > 1:
        yield Heading("By direction")
        yield tables.by_direction(run)
    yield Heading("Vehicles needed")
    yield tables.by_vehicle_type(run)
    yield Heading("How it was found")
    yield tables.outcome(run)
    yield Heading("Inputs")
    yield Table(tables.PAIRS, run.inputs)
