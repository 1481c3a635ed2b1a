"""Makes one list of records of all the tables, whatever their layouts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from solver_core.arrays import Floats, Ints
from tfs_desktop.files.demand_import import dates, matrices, numbers, titles, words
from tfs_desktop.files.demand_import.grids import CellColumn
from tfs_desktop.files.demand_import.inquiry import Inquiry, Topic
from tfs_desktop.files.demand_import.ledger import CELL, RecordLedger, labels
from tfs_desktop.files.demand_import.mapping import Role, TableLayout
from tfs_desktop.files.demand_import.standards import MISSING
from tfs_desktop.files.demand_import.statuses import TripStatus, status_named
from tfs_desktop.files.demand_import.stops import StopFinder
from tfs_desktop.files.demand_import.tables import SourceTable
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import counted, header_key, listed, name_key

MAX_RECORDS = 30_000_000
MAX_FILTER_VALUES = 500
_MOST_LABELS = 20_000
_LABELS = (
    Role.ORIGIN,
    Role.DESTINATION,
    Role.STOP,
    Role.MOVEMENT,
    Role.TIME,
    Role.MINUTE,
    Role.END,
    Role.MINUTES,
    Role.TRIP,
    Role.SEQUENCE,
    Role.STATUS,
    Role.ARRIVAL,
)


def gather(tables: Sequence[SourceTable], finder: StopFinder, inquiry: Inquiry) -> RecordLedger:
    parts = [(number, table, part) for number, table in enumerate(tables) for part in _parts(table)]
    if sum(len(table.rows) * part.stacked for _, table, part in parts) > MAX_RECORDS:
        raise BadFile(f"The files hold over {MAX_RECORDS:,} counts, which is the limit. Import fewer days.")
    sources = [(part.heading, *table.names) for _, table, part in parts]
    days, times = titles.days_of(sources), titles.times_of(sources)
    for role, found in ((Role.DAY, days), (Role.TIME, times)):
        if any(found) and not any(table.named(role) or table.named(Role.TRIP) for table in tables):
            inquiry.note(
                f"The {role} was taken from titles and names: {listed(dict.fromkeys(filter(None, found)))}."
            )
    rows_of = {table: _without_totals(table, finder, inquiry) for table in tables}
    marks = {table: _decimal_mark(table, inquiry) for table in tables}
    rows_are = _orientations(tables, finder, inquiry)
    frames = []
    for (number, table, part), day, time in zip(parts, days, times, strict=True):
        rows = np.tile(rows_of[table], part.stacked)
        frame = _frame(table, rows, inquiry) | _counts(table, rows_of[table], part, marks[table])
        frame |= {
            "table": np.full(len(rows), number, np.int32),
            "row": rows,
            "source": _same(_source(number, table, part), rows),
        }
        if table.layout in (TableLayout.ONS_OFFS, TableLayout.BOARDINGS):
            frame |= _sides(frame, part)
        frame.setdefault(Role.DAY, _same(day, rows))
        if Role.TIME not in frame and Role.TRIP not in frame:
            frame[Role.TIME] = _same(time, rows)
        if table.frame:
            across = labels(
                np.repeat(np.arange(len(part.riders)), len(rows_of[table])), [*table.frame.stops.values()]
            )
            ends = (Role.ORIGIN, Role.DESTINATION)[:: 1 if rows_are[table] == "origins" else -1]
            frame |= dict(zip(ends, (frame.pop(Role.STOP), across), strict=True))
        frames.append(frame)
    ledger = RecordLedger(_joined(frames), tables)
    _leave_out_unserved(ledger)
    return ledger


def _leave_out_unserved(ledger: RecordLedger) -> None:
    """Riders who were counted on a trip before it was cancelled are kept."""
    records = ledger.records
    is_cancelled = records[Role.STATUS] == TripStatus.CANCELLED
    ledger.cancelled += (
        records.loc[is_cancelled, [Role.DAY, Role.TRIP]].drop_duplicates().itertuples(index=False)
    )
    ledger.leave_out(
        is_cancelled & (ledger.is_of_vehicles | ~(records["riders"] + records["offs"] > 0)),
        "on cancelled trips",
        Role.TRIP,
    )
    ledger.leave_out(
        ledger.records[Role.STATUS] == TripStatus.NOT_IN_SERVICE,
        "on trips that were not in service",
        Role.TRIP,
    )
    ledger.leave_out(ledger.records[Role.STATUS] == TripStatus.OTHER_EVENT, "of other kinds of event")


@dataclass(frozen=True)
class _Part:
    """The columns of one period's riders, or of its ons and offs, which add up; or all those of a matrix."""

    riders: tuple[int, ...]
    offs: tuple[int, ...] = ()
    heading: str = ""
    stacked: int = 1
    """How many records a row makes."""


def _source(number: int, table: SourceTable, part: _Part) -> str:
    if table.pair is None:
        return f"{number}: {part.heading}"
    several = len(table.named(Role.ONS) + table.named(Role.OFFS)) > 1
    return f"{table.pair}: {words.without_movement(part.heading) * several}"


def _sides(frame: Mapping[str, Any], part: _Part) -> dict[str, Any]:
    """`side` is 1 for a row of ons alone, -1 for one of offs alone, and 0 for one of both."""
    if Role.MOVEMENT not in frame or part.offs:
        return {"side": np.full(len(frame["row"]), bool(part.riders) - bool(part.offs), np.int8)}
    said = frame[Role.MOVEMENT]
    is_off = np.array([words.movement_named(text) is Role.OFFS for text in said.categories])[said.codes]
    return {
        "side": np.where(is_off, -1, 1).astype(np.int8),
        "riders": np.where(is_off, 0.0, frame["riders"]),
        "offs": np.where(is_off, frame["riders"], 0.0),
    }


def _parts(table: SourceTable) -> Iterator[_Part]:
    if table.frame:
        yield _Part(tuple(table.frame.stops), stacked=len(table.frame.stops))
        return

    def by_period(role: Role) -> dict[tuple[str, ...], list[str]]:
        names: dict[tuple[str, ...], list[str]] = {}
        for name in table.named(role):
            names.setdefault(titles.part_of_day(name), []).append(name)
        return names

    ons, offs = by_period(Role.RIDERS if table.layout is TableLayout.LONG else Role.ONS), by_period(Role.OFFS)
    if ons and offs and len(ons) != len(offs):
        raise BadFile(
            f"{table.grid.name}: each column of ons ({listed(table.named(Role.ONS))}) needs one of offs "
            f"({listed(table.named(Role.OFFS))})."
        )
    twins = [offs[period] for period in ons] if ons.keys() == offs.keys() else offs.values()
    for on, off in list(zip_longest(ons.values(), twins, fillvalue=())) or [((), ())]:
        riders, leaving = (tuple(table.columns[name] for name in names) for names in (on, off))
        yield _Part(riders, leaving, next(iter(on or off), ""))


def _column(table: SourceTable, name: str) -> CellColumn:
    return table.grid.columns[table.columns[name]]


def _same(text: str, rows: Ints) -> pd.Categorical:
    return labels(np.zeros(len(rows), np.intp), [text])


def _without_totals(table: SourceTable, finder: StopFinder, inquiry: Inquiry) -> Ints:
    def is_total(text: str, role: Role) -> bool:
        if role is Role.IGNORE:  # "Total" in the margin, or beside "Adult" and "Child".
            return name_key(text).removeprefix("grand ").rstrip(":") in words.TOTAL
        if table.frame and role is Role.STOP:
            return matrices.is_margin(text, finder)
        return words.is_total(text) and not finder.knows(text)

    filtered = set(map(header_key, inquiry.mapping.filters))
    totals = np.zeros(len(table.rows), dtype=bool)
    for name in table.columns:
        column, role = _column(table, name), table.roles.get(name, Role.IGNORE)
        if len(column.values) <= _MOST_LABELS and header_key(name) not in filtered:
            found = column.where(partial(is_total, role=role))[table.rows]
            if not found.all():  # A column that says nothing else marks no sums.
                totals |= found
    if totals.any() and not table.frame:
        place = f"{table.grid.name}, row {table.rows[totals][0] + 1}"
        inquiry.note(f"Not counted: {counted(totals.sum(), 'row')} of totals, such as {place}.")
    return table.rows[~totals]


def _decimal_mark(table: SourceTable, inquiry: Inquiry) -> str:
    columns = [table.grid.columns[at] for part in _parts(table) for at in (*part.riders, *part.offs)]
    cells = (column.values[code] for column in columns for code in pd.unique(column.codes[table.rows]))
    return numbers.decimal_mark(cells, table.grid.separator, inquiry)


def _orientations(
    tables: Sequence[SourceTable], finder: StopFinder, inquiry: Inquiry
) -> dict[SourceTable, str]:
    """A matrix that does not say which way it runs is taken to run like the others of its file."""
    found = {}
    for table in tables:
        if table.frame:
            ends = table.rows_hold or set().union(
                *(t.rows_hold for t in tables if t.grid.path == table.grid.path)
            )
            if not ends and _only_forwards(table, finder):
                ends = {Role.ORIGIN}
            evident = f"{next(iter(ends))}s" if len(ends) == 1 else None
            question = f"Which way does the matrix in {table.grid.name} run?"
            found[table] = inquiry.choose(Topic.COLUMNS, "rows", question, evident=evident)
            if evident and not inquiry.mapping.rows:
                inquiry.note(f"The rows of the matrix in {table.grid.path.name} were read as {evident}.")
    return found


def _only_forwards(table: SourceTable, finder: StopFinder) -> bool:
    """Whether its riders have a trip to take if the rows are origins, and not if they are destinations."""
    assert table.frame is not None
    column, calls = table.grid.columns[table.frame.labels], finder.calls
    matches = finder.match({*column.texts, *table.frame.stops.values()})
    possible = set()
    for at, stop in table.frame.stops.items():
        if across := matches[stop].positions:
            ridden = table.rows[_numbers(table.grid.columns[at], table.rows, "") != 0]
            for code in np.unique(column.codes[ridden]):
                if (down := matches[column.texts[code]].positions) and down != across:
                    possible.add((any(calls.rides(down, across)), any(calls.rides(across, down))))
    return (True, False) in possible and (False, True) not in possible


def _frame(table: SourceTable, rows: Ints, inquiry: Inquiry) -> dict[str, Any]:
    def cells(name: str) -> pd.Categorical:
        return labels(_column(table, name).codes[rows], _column(table, name).texts)

    frame: dict[str, Any] = {role: cells(names[0]) for role in _LABELS if (names := table.named(role))}
    if len(days := table.named(Role.DAY)) > 1:
        codes, parts = pd.factorize(pd.MultiIndex.from_arrays([cells(name) for name in days]))
        kinds = list(map(words.date_part, days))
        frame[Role.DAY] = labels(codes, [dates.from_parts(kinds, part) for part in parts])
    elif days:
        frame[Role.DAY] = cells(days[0])
    for name in table.named(Role.STATUS):
        said = [str(status_named(text, name)) for text in _column(table, name).texts]
        frame[Role.STATUS] = labels(_column(table, name).codes[rows], said)
    filtered = set(map(header_key, (*inquiry.mapping.filters, *inquiry.mapping.as_days)))
    for name in table.columns:
        is_label = table.roles.get(name, Role.IGNORE) in (Role.IGNORE, Role.DAY, Role.TIME, Role.TRIP)
        is_label &= table.grid.roles.get(header_key(name)) is not Role.IGNORE
        if header_key(name) in filtered or (
            is_label and len(_column(table, name).values) <= MAX_FILTER_VALUES
        ):
            frame[CELL + name] = cells(name)
    return frame


def _numbers(column: CellColumn, rows: Ints, mark: str) -> Floats:
    codes, used = pd.factorize(column.codes[rows])
    return np.array([numbers.read_count(column.values[code], mark) for code in used], dtype=float)[codes]


def _counts(table: SourceTable, rows: Ints, part: _Part, mark: str) -> dict[str, Any]:
    """`count` quotes a cell that is not a number. A row is `blank` if none of its counts is filled in."""
    size = len(rows) * part.stacked
    counts: dict[str, Any] = {
        "riders": np.full(size, float(not part.riders and not part.offs)),
        "offs": np.zeros(size),
    }
    counts["blank"] = np.full(size, bool(part.riders or part.offs))
    quoted, texts = np.zeros(size, np.intp), [""]
    for name, places in (("riders", part.riders), ("offs", part.offs)):
        for number, column in enumerate(table.grid.columns[at] for at in places):
            own = slice(number * len(rows), (number + 1) * len(rows)) if table.frame else slice(None)
            is_blank = (
                column.where(MISSING.__contains__)[rows] if table.grid.roles else column.codes[rows] == 0
            )
            counts[name][own] += np.where(is_blank, 0, _numbers(column, rows, mark))
            counts["blank"][own] &= is_blank
            if table.layout is TableLayout.LONG and len(table.named(Role.RIDERS)) == 1:
                counts[name][column.codes[rows] == 0] = np.nan  # In a grid of counts, a blank is nobody.
            unreadable = np.flatnonzero(np.isnan(counts[name][own]) & (quoted[own] == 0))
            codes, distinct = pd.factorize(column.codes[rows[unreadable]])
            quoted[own][unreadable] = len(texts) + codes
            texts += map(column.text, distinct)
    return counts | {"count": labels(quoted, texts)}


def _joined(frames: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    columns = {}
    for name in dict.fromkeys([*_LABELS, *(name for frame in frames for name in frame)]):
        parts = [frame[name] if name in frame else _same("", frame["row"]) for frame in frames]
        is_text = isinstance(parts[0], pd.Categorical)
        columns[str(name)] = union_categoricals(parts) if is_text else np.concatenate(parts)
    return pd.DataFrame(columns, copy=False)
