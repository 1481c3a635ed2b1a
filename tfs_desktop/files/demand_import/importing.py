"""The steps of a demand import, in order, and what comes of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tfs_desktop.files.demand_import import arrivals, ons_offs, placing, records, selection, timing
from tfs_desktop.files.demand_import.grids import Grid, Progress
from tfs_desktop.files.demand_import.inquiry import Inquiry, Question, listed
from tfs_desktop.files.demand_import.mapping import WHOLE_FILE, ImportMapping, Layout, Role
from tfs_desktop.files.demand_import.records import Ledger, LeftOut
from tfs_desktop.files.demand_import.stops import StopFinder
from tfs_desktop.files.demand_import.tables import Table, choose_tables, find_tables
from tfs_desktop.files.demand_import.today import Today
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.details import FeedDetails
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.sense import MAX_DAYS
from tfs_desktop.project.values import LATEST_TIME, counted, format_time

_ROWS_KEPT_TO_THE_SECOND = 100_000
_TOPICS = ("Demand", "Estimated demand", "Sampled days")


@dataclass(eq=False)
class Outcome:
    """As much as could be worked out. The demand is fit to use only if `is_ready`."""

    mapping: ImportMapping
    tables: list[Table] = field(default_factory=list)
    """All that were found, for the preview."""
    used: list[Table] = field(default_factory=list)
    problem: str = ""
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    filters: dict[str, selection.Filter] = field(default_factory=dict)
    stops: list[placing.StopName] = field(default_factory=list)
    periods: list[str] = field(default_factory=list)
    """Those that the files only name."""
    service_hours: tuple[float, float] | None = None
    day_starts: float = 0.0
    has_weekdays: bool = False
    """Whether the days of the week are known."""
    has_moments: bool = False
    """Whether there are riders who could be spread back."""
    is_spread_back: bool = False
    days: int = 0
    """In the files, before any are sampled."""
    read: float = 0.0
    kept: float = 0.0
    left_out: list[LeftOut] = field(default_factory=list)
    demand: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions if question.chosen is None]

    @property
    def is_ready(self) -> bool:
        return not self.problem and not self.open_questions

    def account(self) -> list[tuple[str, str, str]]:
        """Riders, what became of them, and where to see an example. The first line is the sum of the rest."""
        figures = (self.read, self.kept, *(part.riders for part in self.left_out))
        digits = 0 if all(abs(figure - round(figure)) < 1e-4 for figure in figures) else 2
        lines = [(self.read, "riders read", ""), (self.kept, "kept", "")]
        lines += [
            (p.riders, p.reason, f"{counted(p.rows, 'row')}; the first is {p.example}") for p in self.left_out
        ]
        return [(f"{riders:,.{digits}f}", fate, where) for riders, fate, where in lines]


def convert(
    grids: Sequence[Grid], project: Project, mapping: ImportMapping, progress: Progress = lambda *_: None
) -> Outcome:
    """Never raises for what is in the files: the outcome says what is wrong, or still open."""
    outcome, inquiry = Outcome(mapping), Inquiry(mapping)
    try:
        progress("Finding the tables", 0.0)
        finder = StopFinder(project, mapping.stops)
        doubts = {grid: Inquiry(mapping) for grid in grids}
        found = [find_tables(grid, finder, doubts[grid]) for grid in grids]
        outcome.tables = [table for tables in found for table in tables]
        outcome.used = choose_tables(found, finder, inquiry)
        for grid in dict.fromkeys(table.grid for table in outcome.used):
            inquiry.take_over(doubts[grid])
        progress("Reading the rows", 0.2)
        ledger = records.gather(outcome.used, finder, inquiry)
        outcome.read, outcome.left_out = ledger.read, ledger.left_out
        _work_through(ledger, project, finder, inquiry, outcome, progress)
        progress("Adding up", 0.9)
        _finish(ledger, project, inquiry, outcome)
    except BadFile as problem:
        outcome.problem = str(problem)
    outcome.questions, outcome.notes = inquiry.questions, inquiry.notes
    return outcome


def _work_through(
    ledger: Ledger,
    project: Project,
    finder: StopFinder,
    inquiry: Inquiry,
    outcome: Outcome,
    progress: Progress,
) -> None:
    progress("Matching the stops", 0.4)
    matches = placing.place(ledger, finder)
    outcome.filters = selection.select(ledger, FeedDetails.of(project), inquiry)
    outcome.stops = placing.review(ledger, matches, finder, inquiry)
    unreadable = ledger.records[["riders", "offs"]].isna().any(axis=1)
    ledger.leave_out(unreadable, "in rows whose count is not a number", "count", even_empty=True)
    negative = (ledger.records[["riders", "offs"]] < 0).any(axis=1)
    ledger.leave_out(negative, "in rows with a negative count", even_empty=True)
    placing.leave_out_misplaced(ledger)
    _require_riders(ledger, outcome)

    progress("Reading the times", 0.6)
    today = Today(project)
    outcome.service_hours, outcome.day_starts = today.hours, today.day_starts
    outcome.periods, stamped = timing.read_times(ledger, inquiry)
    timing.settle_spans(ledger, inquiry)
    outcome.has_weekdays = timing.read_days(ledger, today, stamped, inquiry)
    _require_riders(ledger, outcome)
    arrivals.find_trips(ledger, today)
    if ledger.tables[0].layout is Layout.ONS_OFFS:
        progress("Estimating origins and destinations", 0.7)
        groups = ons_offs.find_groups(ledger, inquiry)
        ledger.set(group=groups)
        last_stops = np.append(today.last_stops(), len(finder.ids) - 1)[ledger.records["run"]]
        ons_offs.estimate(ledger, last_stops, len(finder.ids), inquiry)
        inquiry.note(ons_offs.ESTIMATE)
        _require_riders(ledger, outcome)
    arrivals.time_trips(ledger, today, inquiry)
    timing.tell_tables_apart(ledger, inquiry)
    ledger.leave_out(
        ~ledger.records["clock"].between(0, LATEST_TIME), "with a time outside 0:00 to 48:00", Role.TIME
    )
    _require_riders(ledger, outcome)
    outcome.has_moments = bool((ledger.records["span"] == 0).any())
    outcome.is_spread_back = arrivals.spread_back(ledger, today, inquiry)


def _require_riders(ledger: Ledger, outcome: Outcome) -> None:
    if (ledger.records["riders"] > 0).any():
        return
    if outcome.stops and not any(stop.match.positions for stop in outcome.stops):
        names = listed(stop.label for stop in outcome.stops)
        raise BadFile(
            f"None of the stops in the files ({names}) is on the line. Match them (--stop NAME=ID), or check the columns."
        )
    if not ledger.left_out:
        raise BadFile("The files hold no riders. Check the columns, or choose another file.")
    most = max(ledger.left_out, key=lambda part: (part.riders, part.rows))
    raise BadFile(
        f"No rider can be kept: most are {most.reason} ({most.example}). Check that the files are for this line and direction."
    )


def _finish(ledger: Ledger, project: Project, inquiry: Inquiry, outcome: Outcome) -> None:
    mapping, kept = inquiry.mapping, ledger.records[ledger.records["riders"] > 0]
    if len(kept) > _ROWS_KEPT_TO_THE_SECOND and (kept["clock"][kept["span"] == 0] % 1).any():
        kept = kept.assign(clock=kept["clock"].mask(kept["span"] == 0, np.floor(kept["clock"])))
        inquiry.note("Times were rounded down to the minute, as there are so many.")
    kept = kept.assign(clock=(60 * kept["clock"]).round() / 60, span=(60 * kept["span"]).round() / 60)
    flows = (
        kept.groupby([Role.DAY, "clock", "span", "start", "stop_at"], observed=True)["riders"]
        .sum()
        .reset_index()
    )
    stops = np.array(project.stop_ids, dtype=object)
    demand = pd.DataFrame(
        {
            "Day": flows[Role.DAY].astype(object),
            "Origin": stops[flows["start"]],
            "Destination": stops[flows["stop_at"]],
            "Time": flows["clock"],
            "Riders": flows["riders"] / mapping.divide_by,
            "Minutes": flows["span"].where(flows["span"] > 0),
        }
    ).sort_values("Day", kind="stable", ignore_index=True)
    by_day = demand.groupby("Day")["Riders"].sum()
    outcome.kept, outcome.days = float(flows["riders"].sum()), len(by_day)
    if len(by_day) > MAX_DAYS:
        raise BadFile(
            f"There are {len(by_day):,} different days; the limit is {MAX_DAYS:,}. Check the column of days."
        )
    if len(thin := by_day[by_day < by_day.median() / 4]):
        inquiry.note(
            f"These days have very few riders, and may be incomplete: {listed(thin.index)}. Weight 0 leaves a day out."
        )
    if mapping.divide_by != 1:
        inquiry.note(f"The riders kept were then divided by {mapping.divide_by:g} days.")
    if outcome.periods == [WHOLE_FILE]:
        inquiry.note("The files give no time of day, so the riders are spread evenly and no peak shows.")
    if mapping.sample_days and len(by_day) == 1:
        demand = arrivals.sampled_days(demand, mapping.sample_days, mapping.seed)
        inquiry.note(_sampled(mapping))
    elif mapping.sample_days:
        inquiry.note(f"No days were sampled, since the files have {len(by_day)} real ones.")
    elif len(by_day) == 1:
        inquiry.note(
            "There is only one day, so uncertainty cannot be measured, and the stochastic and robust models plan for "
            "that day alone. Days can be sampled around it (--sample-days 20)."
        )
    start, end = project.setting(schema.START), project.setting(schema.END)
    if (
        start is not None
        and end is not None
        and not ((flows["clock"] + flows["span"] >= start) & (flows["clock"] < end + 180)).any()
    ):
        inquiry.note(f"No rider travels in the period to plan, {format_time(start)} to {format_time(end)}.")
    outcome.demand = demand


def _sampled(mapping: ImportMapping) -> str:
    return f"The {mapping.sample_days} days are sampled at random around one day (seed {mapping.seed}); they were not observed."


def why_not_added(project: Project, outcome: Outcome) -> str:
    days = set(outcome.demand["Day"])
    if "" in days or not project.days:
        return "Demand can be added only where both the old and the new name their days. Replace it instead."
    if twice := sorted(days.intersection(project.days)):
        return f"The project already has {listed(twice)}. Filter them out, or replace its demand."
    return ""


def with_demand(project: Project, outcome: Outcome, *, add: bool = False) -> Project:
    """Replaces the project's demand, or adds days to it."""
    assert outcome.is_ready
    days = set(outcome.demand["Day"])
    old = project.table(schema.DEMAND)
    if add and len(old):
        if reason := why_not_added(project, outcome):
            raise BadFile(reason)
        project, notes = project.with_rows(schema.DEMAND, outcome.demand), project.notes
    else:
        stale = np.flatnonzero(~project.table(schema.DAYS)["Day"].isin(days))
        project, notes = (
            project.with_table(schema.DEMAND, outcome.demand).without_rows(schema.DAYS, stale),
            {},
        )
    files = listed(dict.fromkeys(table.grid.path.name for table in outcome.used))
    account = "; ".join(f"{riders} {fate}" for riders, fate, _ in outcome.account())
    new = (
        f"{notes.get('Demand', '')} Imported from {files}: {account}.".strip(),
        ons_offs.ESTIMATE if outcome.used[0].layout is Layout.ONS_OFFS else None,
        _sampled(outcome.mapping) if outcome.mapping.sample_days and outcome.days == 1 else None,
    )
    for topic, note in zip(_TOPICS, new, strict=True):
        project = project.with_note(topic, note or notes.get(topic))
    return project
