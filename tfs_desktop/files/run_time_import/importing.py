"""The steps of an import of vehicle records, what came of it, and how that goes into a project."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from solver_core.arrays import Flags
from tfs_desktop.files.demand_import import placing, selection
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.days import choose_weekdays
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.ledger import RecordLedger
from tfs_desktop.files.demand_import.mapping import Existing, ImportMapping, Role
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.files.demand_import.records import gather
from tfs_desktop.files.demand_import.sheets import wanted_tables
from tfs_desktop.files.demand_import.standards import by_specification
from tfs_desktop.files.demand_import.stops import StopFinder
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.run_time_import import layout, trips, visits
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project import schema, tables
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import MINUTES_PER_DAY, counted, listed

SOURCE = "Observed times"
"""A topic of the project's data notes."""
MOST_ROWS = 1_000_000
"""Excel has little more."""
_USUALLY_SEEN = 0.5
"""A stop with a time on this share of the trips that pass it is one whose calls are recorded."""


@dataclass(eq=False)
class RecordsOutcome(ImportOutcome):
    """What an `ImportOutcome` says of riders is here said of calls."""

    calls: pd.DataFrame = field(default_factory=pd.DataFrame)
    """As rows of Observed times."""
    trips: int = 0
    missing_calls: int = 0
    short_trips: int = 0
    trips_past_midnight: int = 0

    def tally(self) -> list[tuple[str, str, str]]:
        (read, _, _), *fates = super().tally()
        return [
            (read, "calls read", ""),
            *((n, fate, where.replace(" count", " row", 1)) for n, fate, where in fates),
        ]


def convert(
    grids: Sequence[CellGrid], project: Project, mapping: ImportMapping, progress: Report = lambda *_: None
) -> RecordsOutcome:
    """Never raises for what is in the files: the outcome says what is wrong, or still open."""
    outcome, inquiry = RecordsOutcome(), Inquiry(mapping)
    try:
        progress("Finding the tables", 0.0)
        calls = RouteCalls(project)
        finder, today = StopFinder(calls, mapping.stops), TodaysTrips(calls)
        grids = by_specification(grids, inquiry, of_vehicles=True)
        outcome.tables = [layout.find_table(grid, finder, inquiry) for grid in grids]
        chosen = wanted_tables(outcome.tables, inquiry, layout.likely_tables)
        layout.check(chosen, inquiry)
        outcome.used = chosen
        progress("Reading the times", 0.2)
        ledger = gather(chosen, finder, inquiry)
        outcome.read, outcome.left_out = ledger.read, ledger.left_out
        placing.place(ledger, finder)
        outcome.filters = selection.select(ledger, calls, today.feed, inquiry)
        _require_calls(ledger, outcome)
        outcome.day_starts = visits.read_times(ledger, today, inquiry)
        outcome.weekdays = choose_weekdays(ledger, today, inquiry)
        progress("Matching the stops", 0.6)
        outcome.stops = placing.review(ledger, finder, inquiry)
        trips.group(ledger)
        _require_calls(ledger, outcome)
        progress("Following the trips", 0.7)
        trips.follow(ledger, calls, today)
        _require_calls(ledger, outcome)
        _count(ledger, calls, today, outcome)
        outcome.calls = _as_rows(ledger, calls)
        _tell(outcome, project, inquiry)
    except BadFile as problem:
        outcome.problem = str(problem)
    outcome.questions, outcome.notes = inquiry.questions, inquiry.notes
    return outcome


def _require_calls(ledger: RecordLedger, outcome: RecordsOutcome) -> None:
    if len(ledger.records):
        return
    if outcome.stops and not any(stop.match.positions for stop in outcome.stops):
        raise BadFile(
            f"None of the stops in the files is on the line: {listed(stop.label for stop in outcome.stops)}. "
            "Match them (--stop NAME=ID), or check the columns."
        )
    most = max(ledger.left_out, key=lambda part: part.rows)
    raise BadFile(
        f"No call can be kept: most are rows {most.reason}; see {most.example}. "
        "Check the columns, and that the files are for this route."
    )


def _count(ledger: RecordLedger, calls: RouteCalls, today: TodaysTrips, outcome: RecordsOutcome) -> None:
    records = ledger.records
    by_trip = records.groupby("run")
    first, last = by_trip["start"].min().to_numpy(), by_trip["start"].max().to_numpy()
    stops = np.zeros((len(first), len(calls)), dtype=bool)
    stops[by_trip.ngroup(), records["start"]] = True
    passes, seen = calls.passed(stops), stops.sum(axis=0)
    recorded = (seen > 0) & (seen >= _USUALLY_SEEN * passes.sum(axis=0))
    is_whole = (~(~passes @ (calls.has & recorded).T) & ~(stops @ ~calls.has.T)).any(axis=1)
    outcome.trips, outcome.days = len(first), records[Role.DAY].nunique()
    outcome.missing_calls = int((passes.sum(axis=0) - seen)[recorded & ~today.is_skipped].sum())
    due = np.isfinite(today.times) & recorded
    planned_ends = due.argmax(axis=1) * len(calls) + len(calls) - 1 - due[:, ::-1].argmax(axis=1)
    is_planned_so = np.isin(first * len(calls) + last, planned_ends)
    outcome.short_trips = int((~is_whole & ~is_planned_so).sum())
    outcome.trips_past_midnight = int((by_trip["clock"].max() >= MINUTES_PER_DAY).sum())
    by_direction = np.bincount(calls.direction, seen).tolist()
    outcome.kept_by_direction = dict(zip(calls.directions, by_direction, strict=True))


def _as_rows(ledger: RecordLedger, calls: RouteCalls) -> pd.DataFrame:
    records = ledger.records.assign(way=calls.direction[ledger.records["start"]])
    records = records.assign(
        day=records[Role.DAY].astype(object), first=records.groupby("run")["clock"].transform("min")
    )
    records = records.sort_values(["way", "day", "first", "run", "start"])
    names = records[Role.TRIP].astype(object)
    turn = records.groupby(["way", "day", Role.TRIP], observed=True)["run"].rank(method="dense").astype(int)
    names = names.mask(turn > 1, names[turn > 1] + " (" + turn[turn > 1].astype(str) + ")")
    rows = {
        "Day": records["day"].to_numpy(object),
        "Trip": names.to_numpy(object),
        "Stop ID": np.array(calls.ids, dtype=object)[records["start"]],
        "Time": (60 * records["clock"].to_numpy()).round() / 60,
    }
    if any(calls.directions):
        rows = {schema.DIRECTION.name: np.array(calls.directions, dtype=object)[records["way"]], **rows}
    return pd.DataFrame(rows)


def _tell(outcome: RecordsOutcome, project: Project, inquiry: Inquiry) -> None:
    for count, noun, fate in (
        (outcome.missing_calls, "call", "Missing within trips: {}. Their times are interpolated."),
        (outcome.short_trips, "trip", "Seen over only part of the line: {}. The schedule fills in the rest."),
        (
            outcome.trips_past_midnight,
            "trip",
            "Past midnight: {}. They belong to the day before, after 24:00.",
        ),
    ):
        if count:
            inquiry.note(fate.format(counted(count, noun)))
    for name in (name for name, kept in outcome.kept_by_direction.items() if not kept):
        inquiry.note(f"The files have no trips for {name}.")
    if lacking := sorted(
        set(project.days) - {*outcome.calls["Day"], *project.table(schema.OBSERVED_TIMES)["Day"]}
    ):
        inquiry.note(
            f"{counted(len(lacking), 'day')} of demand without records will be replayed with other days' run "
            f"times: {listed(lacking)}."
        )


def with_records(project: Project, outcome: RecordsOutcome, existing: Existing = Existing.UPDATE) -> Project:
    """Unless all are replaced, the trips of other directions, days and hours stay."""
    assert outcome.is_ready
    sheet = schema.OBSERVED_TIMES
    new = project.with_table(sheet, outcome.calls)
    stale = np.full(len(project.table(sheet)), existing is Existing.REPLACE)
    for name in project.directions:
        stale[project.rows(sheet, name)] |= _seen_again(
            *(each.direction(name).table(sheet) for each in (project, new))
        )
    if (count := int((~stale).sum()) + len(outcome.calls)) > MOST_ROWS:
        raise BadFile(
            f"{count:,} calls are more than the {MOST_ROWS:,} that a sheet holds. Import fewer days, or "
            "replace the project's records (--replace)."
        )
    project = project.without_rows(sheet, np.flatnonzero(stale)).with_rows(sheet, outcome.calls)
    return project.with_note(
        SOURCE, outcome.source_note("" if stale.all() else project.notes.get(SOURCE, ""))
    )


def _seen_again(old: pd.DataFrame, new: pd.DataFrame) -> Flags:
    """The old calls of trips that the new records name, or that started within their hours of that day."""
    keys = ["Day", "Trip"]
    theirs, own = (
        pd.Series(tables.numbers(each, "Time"), each.index)
        .groupby([each[key] for key in keys])
        .transform("min")
        for each in (old, new)
    )
    hours = own.groupby(new["Day"]).agg(["min", "max"]).reindex(old["Day"]).to_numpy().T
    is_named = pd.MultiIndex.from_frame(old[keys]).isin(pd.MultiIndex.from_frame(new[keys]))
    return is_named | theirs.between(*hours).to_numpy()
