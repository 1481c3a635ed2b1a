"""Cells pasted into the Demand table. A plain list goes in row for row; anything else needs the import."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tfs_desktop.files.demand_import import clock, dates, headers, words
from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.columns import ColumnSample
from tfs_desktop.files.demand_import.grids import CellGrid, columns_of
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.mapping import ImportMapping, Role, TableLayout
from tfs_desktop.files.demand_import.numbers import is_number
from tfs_desktop.files.demand_import.stops import StopFinder
from tfs_desktop.files.demand_import.tables import SourceTable, find_tables
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import format_number, format_time

PASTED = Path("Pasted cells")
_HEADINGS = {
    Role.DAY: "Day",
    Role.ORIGIN: "Origin",
    Role.DESTINATION: "Destination",
    Role.TIME: "Time",
    Role.RIDERS: "Riders",
    Role.MINUTES: "Minutes",
}

Columns = dict[str, list[str]]


@dataclass(frozen=True)
class PastedRows:
    cells: list[list[str]]
    """Under the table's own headings, or as they came. What is wrong stays, for the table to mark."""
    note: str = ""


def read_paste(cells: list[list[str]], project: Project, direction: str) -> PastedRows | CellGrid:
    """A grid is for the import: a matrix, ons and offs, both directions, or whatever raises a question."""
    try:
        grid = CellGrid(PASTED, "", columns_of(cells, PASTED.name), "\t")
        if grid.filled.max() < 3:
            return PastedRows(cells)
        finder, inquiry = StopFinder(RouteCalls(project), {}), Inquiry(ImportMapping())
        has_header = headers.find_header(grid, finder) != headers.NO_HEADER
        columns = None if has_header else _by_order(grid, finder)
        if columns is None:
            tables = find_tables(grid, finder, inquiry)
            if tables[0].missing and tables[0].layout is TableLayout.LONG:
                return PastedRows(cells)
            if len(tables) > 1 or inquiry.questions or not _is_plain(tables[0]):
                return grid
            columns = _by_heading(tables[0])
    except BadFile:
        return PastedRows(cells)
    note = _read_times(columns)
    if note is None or not _match_stops(columns, finder, project.directions.index(direction)):
        return _headed(columns)
    return PastedRows([list(columns), *map(list, zip(*columns.values(), strict=True))], note)


def _headed(columns: Columns) -> CellGrid:
    return CellGrid(PASTED, "", columns_of([list(columns), *zip(*columns.values(), strict=True)], ""), "\t")


def _by_order(grid: CellGrid, finder: StopFinder) -> Columns | None:
    """Without headings, as the table has them: a day if any, origin, destination, time, riders, minutes."""
    rows = np.flatnonzero(grid.filled)
    found = [ColumnSample("", column, rows, finder) for column in grid.columns]
    time = next((at for at, column in enumerate(found) if column.timed), None)
    pairs = [at for at in range(min(3, len(found) - 1)) if found[at].stops and found[at + 1].stops]
    if not pairs:
        return None
    origin = time - 2 if time is not None and time - 2 in pairs else pairs[0]
    before = [at for at in range(origin) if at != time]
    after = [at for at in range(origin + 2, len(found)) if at != time]
    if time is None and after:
        time = after.pop(0)
    has_counts = all(any(map(is_number, found[at].sample or ["0"])) for at in after)
    if len(before) > 1 or len(after) > 2 or not has_counts or _is_matrix(grid, finder):
        return None
    places = (next(iter(before), None), origin, origin + 1, time, *after)
    named = zip(_HEADINGS.values(), places, strict=False)
    return {name: grid.columns[at].cells(rows).tolist() for name, at in named if at is not None}


def _is_matrix(grid: CellGrid, finder: StopFinder) -> bool:
    top = grid.row(int(grid.filled.nonzero()[0][0]))
    return not finder.knows(top[0]) and all(finder.knows(text) for text in top[1:] if text)


def _is_plain(table: SourceTable) -> bool:
    """One count a row, with no totals, no title, and no other column that tells the rows apart."""
    grid, roles = table.grid, [table.roles.get(name, Role.IGNORE) for name in table.columns]
    used = [role for role in roles if role is not Role.IGNORE]
    if table.layout is not TableLayout.LONG or table.header_row != 0 or len(set(used)) < len(used):
        return False
    samples = [grid.columns[at].sample(table.rows) for at in table.columns.values()]
    return (
        {Role.TIME, Role.RIDERS} <= set(used) <= set(_HEADINGS)
        and not any(words.is_total(text) for sample in samples for text in sample)
        and all(len(s) < 2 for s, role in zip(samples, roles, strict=True) if role is Role.IGNORE)
    )


def _by_heading(table: SourceTable) -> Columns:
    names = {
        name: _HEADINGS.get(table.roles.get(name, Role.IGNORE), f"{name} (not used)")
        for name in table.columns
    }
    return {
        names[name]: table.grid.columns[at].cells(table.rows).tolist() for name, at in table.columns.items()
    }


def _read_times(columns: Columns) -> str | None:
    """Fills in Minutes where the times are periods. Returns what to say of it, or None to import."""
    texts, inquiry = list(dict.fromkeys(columns.get("Time", ()))), Inquiry(ImportMapping())
    spans = clock.read_spans(texts, "Time", inquiry)
    is_open = any(question.chosen is None for question in inquiry.questions)
    if is_open or (any(texts) and not spans) or dates.split_stamps(texts):
        return None
    bare = {start for start, minutes in spans.values() if math.isnan(minutes)}
    given, step = any(columns.get("Minutes", ())), clock.step_of(bare)
    if given or not (step or len(bare) < len(set(spans.values()))):
        if bare and not given and not any(start % 30 for start in bare):
            return (
                "These riders all arrive at exactly their Time. If they come over a period, give its Minutes."
            )
        return ""
    lengths = {text: step if math.isnan(minutes) else minutes for text, (_, minutes) in spans.items()}
    columns["Minutes"] = [
        format_number(lengths[text]) if lengths.get(text) else "" for text in columns["Time"]
    ]
    columns["Time"] = [format_time(spans[text][0]) if text in spans else text for text in columns["Time"]]
    return "The times are periods, so Minutes was filled in: riders arrive evenly over each."


def _match_stops(columns: Columns, finder: StopFinder, direction: int) -> bool:
    """Writes each stop's ID. Returns False, and changes nothing, if a ride is not of this direction alone."""
    calls, span = finder.calls, finder.calls.spans[direction]
    pairs = list(zip(columns["Origin"], columns["Destination"], strict=True))
    matches = finder.match({text for pair in pairs for text in pair})
    ids: dict[tuple[str, str], tuple[str, str]] = {}
    for pair in set(pairs):
        on, off = (matches[text].positions for text in pair)
        rides = sorted(calls.rides(on, off))
        if own := next((ride for ride in rides if ride.start in span), None):
            ids[pair] = calls.ids[own.start], calls.ids[own.stop_at]
        elif rides or (on != off and any(calls.rides_through(on, off))):
            return False
    for end, name in enumerate(("Origin", "Destination")):
        columns[name] = [ids.get(pair, pair)[end] for pair in pairs]
    return True
