"""Checks that the demand fits the line and the period."""

import re
from collections.abc import Iterator

import numpy as np

from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.checks.consistency.line import MAX_STOPS, STOP_LISTS, pattern_faults
from tfs_desktop.project.checks.placing import Check, cell_fault, row_faults
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import MINUTES_PER_DAY, counted, format_time

NO_DEMAND = Fault(
    sheet=schema.DEMAND.name,
    message="There is no demand.",
    cure="Import it, or type or paste rows of riders.",
)
_COUNTING_MINUTES = {60: 2, 30: 2, 15: 3}
"""Usual lengths of a counting period, and how many different times must lie on them to be no accident."""


def _order(project: Project) -> Iterator[Fault]:
    sheet, stops = schema.DEMAND, project.stop_ids
    table = project.table(sheet)
    origin, destination = reading.demand_ends(project)

    def describe(row: int) -> tuple[str, str]:
        if origin[row] == destination[row]:
            return (
                f"Origin and destination are both '{stops[origin[row]]}'.",
                "Correct one, or delete the row.",
            )
        message = f"'{stops[destination[row]]}' comes before '{stops[origin[row]]}' on the line."
        return message, "Give the row to the other direction or delete it, or check the order of Stops."

    backwards = (destination >= 0) & (destination <= origin) & (tables.numbers(table, "Riders") != 0)
    yield from row_faults(project, sheet, backwards, "Destination", describe)


def undated_rows(project: Project) -> Iterator[Fault]:
    sheet = schema.DEMAND
    table = project.table(sheet)
    if project.days:
        undated = tables.blanks(table, "Day", sheet.field("Day"))
        if undated.any():
            words = "Day is blank, but other rows have one.", "Fill it in on every row."
            yield from row_faults(
                project, sheet, undated & tables.used_rows(table, sheet), "Day", lambda _: words
            )


def some_riders(project: Project) -> Iterator[Fault]:
    """Of the route: one direction may have none, and run only to bring the vehicles back."""
    sheet = schema.DEMAND
    table = project.table(sheet)
    if not tables.used_rows(table, sheet).any():
        yield NO_DEMAND
    elif not (riders := tables.numbers(table, "Riders")).any():
        message, cure = "Every row has 0 riders.", "Give the numbers of riders."
        yield cell_fault(project, sheet, None, "Riders", message, cure)
    else:
        empty = [name for name in project.directions if not riders[project.rows(sheet, name)].any()]
        if 0 < len(empty) < len(project.directions):
            message = f"{empty[0]} has no riders, so it will get only the trips that vehicles and rules need."
            cure = "Import its demand, or give it a longest gap."
            yield Fault(sheet=sheet.name, direction=empty[0], message=message, cure=cure, blocking=False)


def days(project: Project) -> Iterator[Fault]:
    table = project.table(schema.DAYS)
    yield from row_faults(
        project,
        schema.DAYS,
        tables.positions(table, "Day", [*project.days, ""]) < 0,
        "Day",
        lambda row: (
            f"Demand has no day '{table['Day'].iat[row]}', so this row has no effect.",
            "Write the day as Demand does, or delete the row.",
        ),
        blocking=False,
    )
    dates = [day for day in project.days if re.fullmatch(r"\d+([-./])\d+\1\d+|\d{5}", day)]
    forms = {re.sub(r"\b\d\d?\b", "", re.sub(r"\d{4}", "y", day)): day for day in dates}
    if len(forms) > 1:
        first, second, *_ = forms.values()
        message = f"Dates are written in several ways ('{first}', '{second}'); each spelling is a day."
        yield cell_fault(
            project, schema.DEMAND, None, "Day", message, "Write them all alike.", blocking=False
        )
    if project.days and not any(reading.day_weights(project).values()):
        message, cure = "Every day has weight 0.", "Give at least one day a weight above 0."
        yield cell_fault(project, schema.DAYS, None, "Weight", message, cure)


def _times(project: Project) -> Iterator[Fault]:
    start, end = project.setting(schema.START), project.setting(schema.END)
    table = project.table(schema.DEMAND)
    times = tables.numbers(table, "Time")
    if start is None or end is None or end <= start or np.isnan(times).all():
        return
    run_time = np.nanmax(np.concatenate([[0], *reading.pattern_minutes(project).values()]))
    ends = times + np.nan_to_num(tables.numbers(table, "Minutes"))
    early = (ends < start) & (times + MINUTES_PER_DAY < end + run_time)
    if end > MINUTES_PER_DAY and early.any():
        row = int(early.argmax())
        message = (
            f"{counted(early.sum(), 'row')} from this one on may be meant for after midnight: "
            f"{format_time(times[row])} is the morning before Start."
        )
        cure = f"If so, go on counting: {format_time(times[row] + MINUTES_PER_DAY)}."
        yield cell_fault(project, schema.DEMAND, row, "Time", message, cure, blocking=False)
    elif not ((ends >= start) & (times <= end + run_time)).any():
        message = (
            f"Nobody travels between Start ({format_time(start)}) and End ({format_time(end)}): "
            f"the demand is from {format_time(float(np.nanmin(times)))} to "
            f"{format_time(float(np.nanmax(ends)))}."
        )
        yield cell_fault(
            project, schema.DEMAND, None, "Time", message, "Change the period, or the times.", blocking=False
        )


def _unlinked_stops(project: Project) -> Iterator[Fault]:
    table, stops = project.table(schema.DEMAND), project.stop_ids
    served = ~np.isnan(list(reading.pattern_minutes(project).values()))
    if not served.any() or served.all(axis=1).any() or len(stops) > MAX_STOPS:
        return
    if any(fault.blocking for fault in pattern_faults(project)):
        return
    origin, destination = reading.demand_ends(project)
    unlinked = (origin >= 0) & (origin < destination) & ~(served.T @ served)[origin, destination]
    unlinked &= served.any(axis=0)[origin] & served.any(axis=0)[destination]  # Else the stop has a warning.
    unlinked &= tables.numbers(table, "Riders") > 0
    if unlinked.any():
        row = int(unlinked.argmax())
        message = (
            f"No pattern serves both '{stops[origin[row]]}' and '{stops[destination[row]]}', and nobody "
            "transfers. "
            f"The riders of such rows ({unlinked.sum():,} in all) stay unserved."
        )
        cure = "If they should be served, add a pattern that stops at both."
        yield cell_fault(project, schema.DEMAND, row, "Destination", message, cure, blocking=False)


def _counts_without_minutes(project: Project) -> Iterator[Fault]:
    """Counts by the hour that are read as arrivals on the hour would draw every trip to the hour."""
    sheet = schema.DEMAND
    table = project.table(sheet)
    rows = tables.blanks(table, "Minutes", sheet.field("Minutes")) & (tables.numbers(table, "Riders") > 0)
    times = np.unique(tables.numbers(table, "Time")[rows])
    for span, enough in _COUNTING_MINUTES.items():
        is_regular = len(times) >= enough and not ((times - times[0]) % span).any() and not times[0] % 15
        if is_regular or (len(times) == 1 and not times[0] % 60 and rows.sum() > 2):
            row = int(rows.argmax())
            message = (
                f"Minutes is blank in {counted(rows.sum(), 'row')} whose times are all "
                f"{'on the hour' if len(times) == 1 else f'a multiple of {span} minutes apart'}, so those "
                f"riders all arrive at the very same moment, such as {format_time(times[0])}."
            )
            cure = f"If they are counts for {span} minutes, give Minutes as {span}. If not, give it as 0."
            yield cell_fault(project, sheet, row, "Minutes", message, cure, blocking=False)
            return


CHECKS: tuple[Check, ...] = (
    (_order, STOP_LISTS),
    (_times, ("Demand.Time",)),
    (_unlinked_stops, ("Patterns", *STOP_LISTS)),
    (_counts_without_minutes, ("Demand.Time",)),
)
