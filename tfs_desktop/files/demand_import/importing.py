"""The steps of a demand import, in order."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from tfs_desktop.files.demand_import import (
    arrivals,
    boardings,
    coverage,
    daily,
    dates,
    days,
    ons_offs,
    orientation,
    placing,
    records,
    repeats,
    selection,
    sharing,
    timing,
    words,
)
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.inquiry import Answer, Inquiry, Topic
from tfs_desktop.files.demand_import.ledger import BY_STOP, RecordLedger
from tfs_desktop.files.demand_import.mapping import ImportMapping, Role, TableLayout
from tfs_desktop.files.demand_import.outcome import ESTIMATED, FILLED, SAMPLED, ImportOutcome
from tfs_desktop.files.demand_import.passings import Passings
from tfs_desktop.files.demand_import.sheets import choose_tables
from tfs_desktop.files.demand_import.standards import by_specification
from tfs_desktop.files.demand_import.stops import StopFinder
from tfs_desktop.files.demand_import.tables import SourceTable, find_tables, pair_halves, with_boardings
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.project import estimates, schema, tables
from tfs_desktop.project.checks.consistency.line import MAX_DAYS
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import LATEST_TIME, format_time, listed

_AVERAGE = frozenset(("avg", "average", "mean", "daily"))
_ROWS_KEPT_TO_THE_SECOND = 100_000


def convert(
    grids: Sequence[CellGrid],
    project: Project,
    mapping: ImportMapping,
    progress: Report = lambda *_: None,
    claims: Sequence[sharing.Claim] = (),
    *,
    is_network: bool = False,
    network_stops: Collection[str] = (),
) -> ImportOutcome:
    """Never raises for what is in the files: the outcome says what is wrong, or still open.

    `claims` are this route's, from an earlier outcome, and then those of routes that share its counts.
    """
    outcome, inquiry = ImportOutcome(), Inquiry(mapping)
    try:
        progress("Finding the tables", 0.0)
        calls = RouteCalls(project, is_network=is_network)
        finder = StopFinder(calls, mapping.stops, network_stops)
        grids = by_specification(grids, inquiry, of_vehicles=False)
        doubts = {grid: Inquiry(mapping) for grid in grids}
        found = [table for grid in grids for table in find_tables(grid, finder, doubts[grid])]
        outcome.tables = with_boardings(pair_halves(found), finder, doubts)
        outcome.used = choose_tables(outcome.tables, inquiry)
        for grid in dict.fromkeys(table.grid for table in outcome.used):
            inquiry.take_over(doubts[grid])
        if is_network and any(table.layout in BY_STOP for table in outcome.used):
            raise BadFile("Counts by stop are no journeys.")
        progress("Reading the rows", 0.2)
        ledger = records.gather(outcome.used, finder, inquiry)
        outcome.read, outcome.left_out = ledger.read, ledger.left_out
        progress("Matching the stops", 0.4)
        today = TodaysTrips(calls)
        unwanted = _choose_rows(ledger, finder, today, inquiry, outcome)
        progress("Reading the times", 0.6)
        _read_times(ledger, today, inquiry, outcome)
        progress("Following the riders", 0.7)
        counted_trips = _make_flows(ledger, calls, today, claims, inquiry, outcome)
        sample = coverage.find_sample(ledger, counted_trips, unwanted, today)
        coverage.note_too_few(ledger, sample, today, inquiry)
        if sample:
            outcome.filled, outcome.caveats[FILLED] = coverage.fill(ledger, sample, today, inquiry)
        outcome.has_moments = bool((ledger.records["span"] == 0).any())
        outcome.is_spread_back = arrivals.spread_back(ledger, today, Passings(calls, project, today), inquiry)
        if note := daily.note(ledger, outcome.profiles, outcome.profile_source):
            outcome.caveats[estimates.TIMES] = note
        progress("Adding up", 0.9)
        outcome.demand = _add_up(ledger, calls, inquiry)
        _settle_days(outcome, project, inquiry)
        _warn_of_no_riders(outcome.demand, project, inquiry)
        for name in (name for name, riders in outcome.kept_by_direction.items() if not riders):
            inquiry.note(f"The files have no riders for {name}.")
    except BadFile as problem:
        outcome.problem = str(problem)
    outcome.questions, outcome.notes = inquiry.questions, [*inquiry.notes, *outcome.caveats.values()]
    return outcome


def _choose_rows(
    ledger: RecordLedger, finder: StopFinder, today: TodaysTrips, inquiry: Inquiry, outcome: ImportOutcome
) -> set[str]:
    """Keeps those of this route. Returns the trips that the planner filtered out."""
    calls = finder.calls
    placing.place(ledger, finder)
    trips = set(ledger.texts(Role.TRIP)) if any(inquiry.mapping.filters.values()) else set()
    outcome.filters = selection.select(ledger, calls, today.feed, inquiry)
    outcome.direction_column, unwanted = ledger.direction_column, trips - set(ledger.texts(Role.TRIP))
    arrivals.leave_out_unknown_trips(ledger, today, inquiry)
    outcome.stops = placing.review(ledger, finder, inquiry)
    unreadable = ledger.records[["riders", "offs"]].isna().any(axis=1)
    ledger.leave_out(unreadable, "in rows whose count is blank or not a number", "count", even_empty=True)
    negative = (ledger.records[["riders", "offs"]] < 0).any(axis=1)
    ledger.leave_out(negative, "in rows with a negative count", even_empty=True)
    placing.leave_out_misplaced(ledger, calls)
    _require_riders(ledger, outcome)
    return unwanted


def _read_times(ledger: RecordLedger, today: TodaysTrips, inquiry: Inquiry, outcome: ImportOutcome) -> None:
    outcome.service_hours, outcome.day_starts = today.hours, today.day_starts
    outcome.periods = timing.read_times(ledger, today, inquiry)
    timing.settle_spans(ledger, inquiry)
    outcome.weekdays = days.read_days(ledger, today, inquiry)
    _require_riders(ledger, outcome)
    repeats.tell_rows_apart(ledger, inquiry)


def _make_flows(
    ledger: RecordLedger,
    calls: RouteCalls,
    today: TodaysTrips,
    claims: Sequence[sharing.Claim],
    inquiry: Inquiry,
    outcome: ImportOutcome,
) -> pd.DataFrame:
    """Every record then has two stops and a time, and is kept. Returns the trips that were counted."""
    if ledger.is_by_stop:
        has_others = any(not stop.match.positions and stop.riders for stop in outcome.stops)
        if ledger.has_ons_alone:
            boardings.orient(ledger, calls, today)
        else:
            orientation.orient(ledger, calls, today, inquiry, has_other_stops=has_others)
        arrivals.find_trips(ledger, today, ledger.records["way"].to_numpy())
        claim = sharing.Claim.of(ledger, today)
        ledger.set(weight=sharing.shares_of_trips(ledger, claims) if claims else 1.0)
        counted_trips = _estimate(ledger, calls, today, inquiry, outcome)
        _require_riders(ledger, outcome)
    else:
        arrivals.find_trips(ledger, today, calls.direction[ledger.records["start"]])
        claim, counted_trips = sharing.Claim.of(ledger, today), coverage.counted_trips(ledger, today)
        placing.note_through_riders(ledger.records["riders"][ledger.records["through"]].sum(), inquiry)
    arrivals.time_trips(ledger, calls, today, inquiry)
    if (names := days.tell_tables_apart(ledger, inquiry)) and len(counted_trips):
        counted_trips = counted_trips.assign(day=days.split(counted_trips, "table", names.__getitem__))
    ledger.leave_out(
        ~ledger.records["clock"].between(0, LATEST_TIME), "with a time outside 0:00 to 48:00", Role.TIME
    )
    outcome.claim = claim.boarding(ledger)
    if claims:
        sharing.keep_own_part(ledger, claims)
    _require_riders(ledger, outcome)
    outcome.profiles, outcome.profile_source = daily.choose_profile(ledger, calls, today)
    daily.fit_to_service(
        ledger, calls, today, outcome.profiles, periods=estimates.DESTINATIONS in outcome.caveats
    )
    by_direction = np.bincount(
        calls.direction[ledger.records["start"]], ledger.records["riders"], len(calls.spans)
    )
    outcome.kept_by_direction = dict(zip(calls.directions, by_direction.tolist(), strict=True))
    return counted_trips


def _estimate(
    ledger: RecordLedger, calls: RouteCalls, today: TodaysTrips, inquiry: Inquiry, outcome: ImportOutcome
) -> pd.DataFrame:
    """Returns the trips that were counted, of which the flows no longer show the empty ones."""
    way = ledger.records["way"].to_numpy()
    counted_trips = coverage.counted_trips(ledger, today)
    if ledger.has_ons_alone:
        outcome.caveats |= boardings.estimate(ledger, calls, today, inquiry)
    else:
        ons_offs.estimate(ledger, calls, ~np.isnan(today.times), inquiry)
        outcome.caveats[ESTIMATED] = ons_offs.ESTIMATE
    if (way == orientation.BOTH).any():
        arrivals.find_trips(ledger, today, calls.direction[ledger.records["start"]])
        counted_trips = pd.concat([counted_trips, coverage.counted_trips(ledger, today)])
    return counted_trips


def _require_riders(ledger: RecordLedger, outcome: ImportOutcome) -> None:
    if (ledger.records["riders"] > 0).any():
        return
    if outcome.stops and not any(stop.match.positions for stop in outcome.stops):
        names = listed(stop.label for stop in outcome.stops)
        raise BadFile(
            f"None of the stops in the files is on the line: {names}. "
            "Match them (--stop NAME=ID), or check the columns."
        )
    if not ledger.left_out:
        raise BadFile("The files hold no riders. Check the columns, or choose another file.")
    most = max(ledger.left_out, key=lambda part: (part.riders, part.rows))
    raise BadFile(
        f"No rider can be kept: most are {most.reason}; see {most.example}. "
        "Check that the files are for this line and direction."
    )


def _add_up(ledger: RecordLedger, calls: RouteCalls, inquiry: Inquiry) -> pd.DataFrame:
    """As rows of the Demand sheet."""
    kept = ledger.records[ledger.records["riders"] > 0]
    if len(kept) > _ROWS_KEPT_TO_THE_SECOND and (kept["clock"][kept["span"] == 0] % 1).any():
        kept = kept.assign(clock=kept["clock"].mask(kept["span"] == 0, np.floor(kept["clock"])))
        inquiry.note("Times were rounded down to the minute, as there are so many.")
    kept = kept.assign(clock=(60 * kept["clock"]).round() / 60, span=(60 * kept["span"]).round() / 60)
    keys = [Role.DAY, "clock", "span", "start", "stop_at"]
    flows = kept.groupby(keys, observed=True)["riders"].sum().reset_index()
    stops = np.array(calls.ids, dtype=object)
    demand = {
        "Day": flows[Role.DAY].astype(object),
        "Origin": stops[flows["start"]],
        "Destination": stops[flows["stop_at"]],
        "Time": flows["clock"],
        "Riders": flows["riders"],
        "Minutes": flows["span"].where(flows["span"] > 0),
    }
    if any(calls.directions):
        names = np.array(calls.directions, dtype=object)
        demand = {schema.DIRECTION.name: names[calls.direction[flows["start"]]], **demand}
    return pd.DataFrame(demand).sort_values("Day", kind="stable", ignore_index=True)


def _settle_days(outcome: ImportOutcome, project: Project, inquiry: Inquiry) -> None:
    mapping, by_day = inquiry.mapping, outcome.demand.groupby("Day")["Riders"].sum()
    outcome.days = len(by_day)
    if len(by_day) > MAX_DAYS:
        raise BadFile(f"There are {len(by_day):,} days; the limit is {MAX_DAYS:,}. Check the column of days.")
    if len(thin := by_day[by_day < by_day.median() / 4].index):
        inquiry.note(
            f"These days have few riders and may be incomplete; weight 0 leaves one out: {listed(thin)}."
        )
    if mapping.divide_by not in (None, 1):
        outcome.demand["Riders"] /= mapping.divide_by
        inquiry.note(f"The riders kept were then divided by {mapping.divide_by:g} days.")
    elif not mapping.divide_by and (doubt := _many_days(outcome, project, by_day.mean())):
        spells = {
            1: "One day, or an average day",
            5: "A week's working days",
            21: "A month's working days",
            30: "A whole month",
            255: "A year's working days",
        }
        answers = [
            Answer(label, f"--divide-by {days}", {"divide_by": float(days)}) for days, label in spells.items()
        ]
        inquiry.ask(
            Topic.ROWS,
            f"{doubt} How many days does each count cover?",
            answers,
        )
    if mapping.sample_days and len(by_day) == 1:
        outcome.sampled_around = by_day.index[0]
        outcome.demand = arrivals.sampled_days(outcome.demand, mapping.sample_days, mapping.seed)
        outcome.caveats[SAMPLED] = (
            f"The {mapping.sample_days} days are sampled at random around one day (seed {mapping.seed}); "
            "they were not observed."
        )
    elif mapping.sample_days:
        inquiry.note(f"No days were sampled, since the files have {len(by_day)} real ones.")
    elif len(by_day) == 1:
        inquiry.note(
            "There is only one day, so uncertainty cannot be measured: every model plans "
            "for that day alone. Days can be sampled around it (--sample-days 20)."
        )


def _many_days(outcome: ImportOutcome, project: Project, riders_a_day: float) -> str:
    """Why a count may be the total of several days, if it may."""
    if not outcome.weekdays and any(map(_sounds_like_many_days, outcome.used)):
        return "The files speak of weeks, months or years."
    if any(map(_has_range_of_dates, outcome.used)):
        return "The files give a first and a last date."
    capacity = np.nanmax([0, *tables.numbers(project.table(schema.VEHICLES), "Capacity")])
    trips = len(project.table(schema.TIMETABLE))
    if estimates.DESTINATIONS in outcome.caveats and 0 < capacity * trips < riders_a_day:
        return f"{riders_a_day / trips:,.0f} riders would board each of today's trips."
    return ""


def _has_range_of_dates(table: SourceTable) -> bool:
    """Boardings from one date to another, unless they are an average or each row has its own day."""
    if table.layout is not TableLayout.BOARDINGS or words.has(
        " ".join((*table.names, *table.columns)), _AVERAGE
    ):
        return False
    texts = [" ".join(table.grid.row(table.rows[0])), *table.names * (not table.named(Role.DAY))]
    return any(len({found[0] for found in dates.DATE.finditer(text)}) > 1 for text in texts)


def _sounds_like_many_days(table: SourceTable) -> bool:
    text = " ".join((*table.names, *table.named(Role.DAY)))
    long_spells = frozenset(("month", "monthly", "weekly", "annual", "yearly"))
    if table.layout is TableLayout.BOARDINGS:
        text = " ".join((text, *table.columns))
        long_spells |= words.MONTHS | {"week", "quarter", "quarterly", "ytd", "fy"}
    return words.has(text, long_spells) and not words.has(text, words.DAY | _AVERAGE)


def _warn_of_no_riders(demand: pd.DataFrame, project: Project, inquiry: Inquiry) -> None:
    start, end = project.setting(schema.START), project.setting(schema.END)
    if start is None or end is None:
        return
    first, last = demand["Time"].min(), (demand["Time"] + demand["Minutes"].fillna(0)).max()
    if last < start or first >= end:
        inquiry.note(
            f"The riders travel between {format_time(first)} and {format_time(last)}, but the period to plan "
            f"is {format_time(start)} to {format_time(end)}."
        )
