"""Checks that the values of the line and its rules, each sound by itself, make sense together."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from solver_core.arrays import SAME_TIME
from solver_core.data.rules import MAX_SLOTS
from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.checks.placing import Check, cell_fault, row_faults, setting_fault
from tfs_desktop.project.dwell import longest_dwell
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted, format_number, format_time, listed

MAX_STOPS = 1_000
MAX_PATTERNS = 200
MAX_DAYS = 5_000

_LONG_RUN_MINUTES = 240
_SLOW_MINUTES_PER_STOP = 30


def _enough_stops(project: Project) -> Iterator[Fault]:
    if len(project.stop_ids) < 2:
        yield Fault(
            sheet="Stops", message="The line needs at least two stops.", cure="List them in travel order."
        )


def _a_vehicle(project: Project) -> Iterator[Fault]:
    if not project.vehicles:
        yield Fault(
            sheet="Vehicles",
            message="There is no vehicle type.",
            cure="Add one, with its seats and capacity.",
        )


def _sizes(project: Project) -> Iterator[Fault]:
    for sheet, noun, count, limit in (
        ("Stops", "stop", len(project.stop_ids), MAX_STOPS),
        ("Patterns", "pattern", len(project.patterns), MAX_PATTERNS),
        ("Demand", "day", len(project.days), MAX_DAYS),
    ):
        if count > limit:
            yield Fault(
                sheet=sheet, message=f"There are {counted(count, noun)}.", cure=f"Keep to {limit:,} or fewer."
            )


def _window(project: Project) -> Iterator[Fault]:
    start, end = project.setting(schema.START), project.setting(schema.END)
    if start is None or end is None:
        return
    if end <= start:
        message = f"End ({format_time(end)}) is not after Start ({format_time(start)})."
        yield setting_fault(
            project, schema.END, message, "Make it later. After midnight, go on counting: 25:30."
        )
    elif (slots := (end - start) / project.setting(schema.SLOT_MINUTES)) > MAX_SLOTS:
        message = f"The period has {counted(slots, 'slot')}; the limit is {MAX_SLOTS:,}."
        yield setting_fault(
            project, schema.SLOT_MINUTES, message, "Make the slots longer or the period shorter."
        )


def _service_day(project: Project) -> Iterator[Fault]:
    for edge, trip in ((schema.START, schema.FIRST_TRIP), (schema.END, schema.LAST_TRIP)):
        if None not in (project.setting(edge), project.setting(trip)):
            message = f"{trip.name} moves that end of the day, but {edge.name} leaves it as it is today."
            yield setting_fault(project, trip, message, "Clear one of the two.")
    first, last = project.setting(schema.FIRST_TRIP), project.setting(schema.LAST_TRIP)
    if first is not None and last is not None and last <= first:
        message = f"Last trip ({format_time(last)}) is not after First trip ({format_time(first)})."
        cure = "Make it later. After midnight, go on counting: 25:30."
        yield setting_fault(project, schema.LAST_TRIP, message, cure)


def _dwell(project: Project) -> Iterator[Fault]:
    usual, periods = reading.pattern_minutes(project), reading.run_time_periods(project)
    words = (
        "With this dwell the vehicle would arrive before it has left the stop before.",
        "The pattern's minutes are when it leaves: add the dwell to them, from this stop on.",
    )
    for sheet in (schema.STOP_RULES, schema.RUN_TIMES):
        table = project.table(sheet)
        given = tables.numbers(table, schema.DWELL.name)
        stop = tables.positions(table, "Stop ID", project.stop_ids)
        longest = np.full(len(table), np.inf)
        if not (given > 0).any():
            continue
        for name, minutes in usual.items() if sheet is schema.STOP_RULES else ():
            own = tables.positions(table, "Pattern", [name]) == 0
            longest[own] = longest_dwell(minutes)[stop[own]]
        for rows in periods.values() if sheet is schema.RUN_TIMES else ():
            longest[rows] = longest_dwell(reading.by_stop(project, sheet, "Minutes", rows))[stop[rows]]
        too_long = (longest >= 0) & (given > longest + SAME_TIME)
        yield from row_faults(project, sheet, too_long, schema.DWELL.name, lambda _: words)


def _defaults_from_today(project: Project) -> Iterator[Fault]:
    if not reading.todays_trips(project):
        needed = [
            each for each in (schema.START, schema.END, schema.BUDGET) if each.name not in project.settings
        ]
        if needed:
            *others, last = (each.name for each in needed)
            blank = f"{', '.join(others)} and {last}" if others else last
            verb, them = ("are", "them") if len(needed) > 1 else ("is", "it")
            message = f"{blank} {verb} blank, and today's timetable has no trips to take {them} from."
            yield setting_fault(project, needed[0], message, f"Set {them}, or fill in today's timetable.")
        return
    if schema.BUDGET.name in project.settings:
        return
    start, end = project.setting(schema.START), project.setting(schema.END)
    table = project.table(schema.TIMETABLE)
    departures = tables.numbers(table, "Departure")
    if start is not None and end is not None and start < end:
        # With open edges the period reaches a later first stop later; the solver has the last word on that.
        longest = np.nanmax([0, *(np.nanmax([0, *m]) for m in reading.pattern_minutes(project).values())])
        slack = longest if project.setting(schema.EDGES) == "open" else 0
        departures = departures[(departures >= start - SAME_TIME) & (departures < end + slack)]
    if not len(departures):
        message = "Budget is blank, and today's timetable has no trips in the period to take it from."
        yield setting_fault(project, schema.BUDGET, message, "Give a budget, or fill in today's timetable.")


def pattern_faults(project: Project) -> Iterator[Fault]:
    table, stops = project.table(schema.PATTERNS), project.stop_ids
    row_of = {stop: row for row, stop in reversed(list(enumerate(table["Stop ID"])))}
    usable = reading.running_patterns(project)
    for name, minutes in reading.pattern_minutes(project).items():
        served = np.flatnonzero(~np.isnan(minutes))
        if name not in usable:
            message = f"Pattern '{name}' serves no stop, and is left out."
            cure = "Give its minutes at each stop that it serves, or delete it."
            yield cell_fault(project, schema.PATTERNS, None, name, message, cure, blocking=False)
        elif table[name].dtype == float and len(stops) > 1:
            rows = [row_of[stops[stop]] for stop in served]
            yield from _minutes_along(project, schema.PATTERNS, name, name, rows)
    if not usable:
        cure = "Add a pattern, with the minutes from its first stop to each stop that it serves."
        yield Fault(sheet="Patterns", message="There is no stopping pattern.", cure=cure)


def _idle_stops(project: Project) -> Iterator[Fault]:
    if reading.running_patterns(project) and not any(pattern_faults(project)):
        idle = np.isnan(list(reading.pattern_minutes(project).values())).all(axis=0)
        stops = [project.stop_ids[at] for at in np.flatnonzero(idle)]
        rows = tables.positions(project.table(schema.STOPS), "Stop ID", stops) >= 0
        words = "No pattern serves this stop.", "Give its minutes in Patterns, or delete it."
        yield from row_faults(project, schema.STOPS, rows, "Stop ID", lambda _: words, blocking=False)


def _minutes_along(
    project: Project, sheet: Sheet, column: str, pattern: str, rows: list[int]
) -> Iterator[Fault]:
    """`rows` hold a pattern's minutes, in travel order."""
    table = project.table(sheet)
    minutes, stops = tables.numbers(table, column)[rows], table["Stop ID"].to_numpy()[rows]
    if len(rows) < 2:
        message = f"Pattern '{pattern}' serves fewer than two stops."
        cure = "Give its minutes at each stop it serves."
        yield cell_fault(project, sheet, rows[0] if rows else None, column, message, cure)
        return
    if minutes[0] > 0:
        message = (
            f"Pattern '{pattern}' starts at '{stops[0]}' with {format_number(minutes[0])} minutes, not 0."
        )
        yield cell_fault(
            project, sheet, rows[0], column, message, "Count its minutes from its own first stop."
        )
        minutes[0] = 0
    for at in np.flatnonzero(np.diff(minutes) < 0) + 1:
        message = (
            f"Pattern '{pattern}' reaches '{stops[at]}' after {format_number(minutes[at])} minutes, "
            f"sooner than the stop before it, '{stops[at - 1]}' ({format_number(minutes[at - 1])})."
        )
        cure = "Give minutes from the first stop, not from the stop before, and check the order of Stops."
        yield cell_fault(project, sheet, rows[at], column, message, cure)
    if (
        minutes[-1] == minutes.max()
        and minutes[-1] >= _SLOW_MINUTES_PER_STOP * (len(rows) - 1)
        and minutes[-1] > _LONG_RUN_MINUTES
    ):
        message = f"Pattern '{pattern}' takes {minutes[-1] / 60:.1f} hours from end to end."
        cure = "If that is wrong, type minutes as numbers, such as 3.5: Excel takes 3:30 for hours."
        yield cell_fault(project, sheet, rows[-1], column, message, cure, blocking=False)


def _vehicles(project: Project) -> Iterator[Fault]:
    sheet = schema.VEHICLES
    table = project.table(sheet)
    seats, capacity = tables.numbers(table, "Seats"), tables.numbers(table, "Capacity")
    cure = "Capacity counts seated and standing riders: make it at least the seats."
    yield from row_faults(
        project,
        sheet,
        (capacity < seats) & (capacity > 0),
        "Capacity",
        lambda row: (
            f"Capacity ({format_number(capacity[row])}) is below Seats ({format_number(seats[row])}).",
            cure,
        ),
    )
    if project.setting(schema.BUDGET_UNIT) == "money":
        blank = tables.blanks(table, "Hourly cost", sheet.field("Hourly cost")) & tables.used_rows(
            table, sheet
        )
        words = (
            "The budget is in money, but this vehicle has no hourly cost.",
            "Give one, or change the budget unit.",
        )
        yield from row_faults(project, sheet, blank, "Hourly cost", lambda _: words)


def _costs(project: Project) -> Iterator[Fault]:
    priced = set(project.table(schema.COSTS)["Pattern"]) - {""}
    running = reading.running_patterns(project)
    if priced and running and priced.isdisjoint(running):
        yield Fault(sheet="Costs", message="No pattern has a cost, so none can run.", cure="Give one a cost.")
        return
    for name in running:
        if priced and name not in priced:
            message = f"Pattern '{name}' has no cost, so it will not run."
            cure = "Give it a cost to let it run."
            yield Fault(sheet="Costs", message=message, cure=cure, blocking=False)


def _timetable(project: Project) -> Iterator[Fault]:
    idle = [name for name in project.patterns if name not in reading.running_patterns(project)]
    words = "This pattern serves no stop.", "Give its minutes in Patterns, or delete the row."
    for sheet in (schema.TIMETABLE, schema.PATTERN_RULES, schema.RUN_TIMES, schema.STOP_RULES):
        named = tables.positions(project.table(sheet), "Pattern", idle) >= 0
        yield from row_faults(project, sheet, named, "Pattern", lambda _: words)


def _periods(sheet: Sheet, project: Project) -> Iterator[Fault]:
    start, end = (tables.numbers(project.table(sheet), column) for column in ("From", "To"))
    cure = "Make it later. After midnight, go on counting: 25:30."
    return row_faults(
        project,
        sheet,
        end <= start,
        "To",
        lambda row: (f"To ({format_time(end[row])}) is not after From ({format_time(start[row])}).", cure),
    )


def _load_standards(project: Project) -> Iterator[Fault]:
    sheet, vehicles = schema.LOAD_STANDARDS, project.table(schema.VEHICLES)
    start, end, load = (tables.numbers(project.table(sheet), name) for name in ("From", "To", "Highest load"))
    cure = "Leave it blank for the end of the day, or type 24:00."
    yield from row_faults(project, sheet, np.isnan(start) & (end == 0), "To", lambda _: ("To is 0:00.", cure))
    if (load > 0).any() and not (tables.numbers(vehicles, "Seats") > 0).any():
        message = "A load standard is a share of the seats, and no vehicle has any."
        yield Fault(
            sheet=sheet.name, message=message, cure="Give the vehicles their Seats, or delete the standard."
        )


def _run_times(project: Project) -> Iterator[Fault]:
    """Each period's own minutes; or, where periods do not fit their pattern, the first that does not."""
    sheet = schema.RUN_TIMES
    if any(_periods(sheet, project)) or any(fault.blocking for fault in pattern_faults(project)):
        return
    at_stop = tables.positions(project.table(sheet), "Stop ID", project.stop_ids)
    every = reading.run_time_periods(project)
    for pattern, usual in reading.pattern_minutes(project).items():
        periods = {(start, end): rows for (name, start, end), rows in every.items() if name == pattern}
        served = np.flatnonzero(~np.isnan(usual))
        if misfits := list(_misfits(project, pattern, periods, served)):
            first, *others = misfits
            alike = sum(fault.column == first.column for fault in others)
            more = f" Its periods have {counted(alike, 'more problem')} like this." if alike else ""
            yield replace(first, message=first.message + more)
        elif len(served) > 1:
            for rows in periods.values():
                yield from _minutes_along(
                    project, sheet, "Minutes", pattern, sorted(rows, key=at_stop.__getitem__)
                )


def _misfits(
    project: Project, pattern: str, periods: dict[tuple[float, float], list[int]], served: np.ndarray
) -> Iterator[Fault]:
    sheet, stops = schema.RUN_TIMES, project.stop_ids
    at_stop = tables.positions(project.table(sheet), "Stop ID", stops)
    # Of two periods that overlap, the one with fewer rows is the likelier slip.
    for earlier, later in itertools.pairwise(periods):
        if later[0] < earlier[1]:
            start, end = odd = min(later, earlier, key=lambda period: len(periods[period]))
            message = f"Pattern '{pattern}' from {format_time(start)} to {format_time(end)} overlaps "
            message += "another of its periods."
            yield cell_fault(
                project, sheet, periods[odd][0], "From", message, "Let each begin where the one before ends."
            )
    for (start, end), rows in periods.items():
        if len(served) and (extra := [row for row in rows if at_stop[row] not in served]):
            message = f"Pattern '{pattern}' does not serve '{stops[at_stop[extra[0]]]}'."
            yield cell_fault(
                project, sheet, extra[0], "Stop ID", message, "Delete the row, or serve it in Patterns."
            )
        elif missing := [stops[stop] for stop in np.setdiff1d(served, at_stop[rows])]:
            period = f"Pattern '{pattern}' from {format_time(start)} to {format_time(end)}"
            message = f"{period} has no minutes for {listed(missing)}."
            yield cell_fault(
                project, sheet, rows[0], "Stop ID", message, "Add a row for each stop that it serves."
            )


STOP_LISTS = ("Stops.Stop ID", "Patterns.Stop ID", "Patterns.Direction")
CHECKS: tuple[Check, ...] = (
    (_enough_stops, ("Stops",)),
    (_a_vehicle, ("Vehicles",)),
    (_sizes, ()),
    (_window, ()),
    (_service_day, ()),
    (_dwell, ("Stop rules", "Run times", "Patterns", *STOP_LISTS)),
    (_defaults_from_today, ("Timetable.Departure", "Timetable.Direction")),
    (pattern_faults, STOP_LISTS),
    (_idle_stops, ("Patterns", *STOP_LISTS)),
    (_vehicles, ()),
    (_load_standards, ("Vehicles",)),
    (_costs, ("Costs", "Patterns")),
    (_timetable, ("Patterns",)),
    (_run_times, ("Run times", "Patterns", *STOP_LISTS)),
    *(
        (partial(_periods, sheet), ())
        for sheet in (
            schema.RUN_TIMES,
            schema.LONGEST_GAPS,
            schema.REGULAR_HEADWAYS,
            schema.LOAD_STANDARDS,
            schema.TIME_PROFILE,
        )
    ),
)
