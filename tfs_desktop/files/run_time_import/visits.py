"""The rows of the files as records, each with its service day and its minutes from that day's midnight."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from solver_core.arrays import Floats
from tfs_desktop.files.demand_import import clock, dates, words
from tfs_desktop.files.demand_import.columns import find_column
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.ledger import RecordLedger, labels
from tfs_desktop.files.demand_import.mapping import VISIT_ROLES, Role
from tfs_desktop.files.demand_import.stops import code_key
from tfs_desktop.files.demand_import.tables import SourceTable
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import LATEST_TIME, MINUTES_PER_DAY, listed

_NIGHT_ENDS = 180.0
"""Where today's service ends before midnight, earlier times still belong to the day before."""
_SERVICE_DAY = frozenset(("service", "operating", "operation", "transit", "betriebstag"))


def gather(tables: Sequence[SourceTable], inquiry: Inquiry) -> RecordLedger:
    """Each row counts one. Trips of one name differ by `series`: a column for the route or the direction."""
    for heading in inquiry.mapping.filters:
        if not any(find_column(heading, table.columns) for table in tables):
            raise BadFile(
                f"There is no column '{heading}'. The columns are: {listed(tables[0].columns, 30)}."
            )
    parts = [_rows(number, table, inquiry) for number, table in enumerate(tables)]
    records = pd.concat([part.drop(columns=list(VISIT_ROLES)) for part in parts], ignore_index=True)
    for role in VISIT_ROLES:
        records[role] = pd.api.types.union_categoricals([part[role] for part in parts])
    ledger = RecordLedger(records, tables)
    ledger.leave_out(~ledger.records["wanted"], "filtered out")
    ledger.leave_out(ledger.records[Role.TRIP] == "", "with no trip given")
    return ledger


def _rows(number: int, table: SourceTable, inquiry: Inquiry) -> pd.DataFrame:
    def cells(name: str) -> pd.Categorical:
        column = table.grid.columns[table.columns[name]]
        return labels(column.codes[table.rows], column.texts)

    def all_alike(text: str) -> pd.Categorical:
        return labels(np.zeros(len(table.rows), np.intp), [text])

    texts = {role: cells(named[0]) if (named := table.named(role)) else all_alike("") for role in VISIT_ROLES}
    series, wanted = np.zeros(len(table.rows), np.int64), np.ones(len(table.rows), dtype=bool)
    for name in table.columns:
        if name not in table.roles and words.has(name, words.ROUTE | words.DIRECTION):
            series = 31 * series + pd.util.hash_array(cells(name)).astype(np.int64)
    for heading, values in inquiry.mapping.filters.items():
        if values and (found := find_column(heading, table.columns)):
            keys, column = set(map(code_key, values)), table.grid.columns[table.columns[found]]
            wanted &= np.array([code_key(text) in keys for text in column.texts])[column.codes[table.rows]]
    own = {"table": number, "row": table.rows, "riders": 1.0, "offs": 0.0, "series": series, "wanted": wanted}
    return pd.DataFrame(own | texts)


def read_times(ledger: RecordLedger, today: TodaysTrips, inquiry: Inquiry) -> float:
    """Sets `leaves`, `arrives` and `clock`, the first of them that is given. Returns when days start."""
    records = ledger.records
    blank = (records[Role.TIME] == "") & (records[Role.ARRIVAL] == "")
    ledger.leave_out(blank, "with no time given")
    (leaves, left_on), (arrives, arrived_on) = (
        _moments(ledger, role, inquiry) for role in (Role.TIME, Role.ARRIVAL)
    )
    time, stamped_on = (
        np.where(np.isnan(leaves), second, first)
        for first, second in ((leaves, arrives), (left_on, arrived_on))
    )
    starts = _day_starts(today, inquiry)
    day = _service_days(ledger, time, stamped_on, starts, inquiry)

    def from_midnight(minutes: Floats, date: Floats) -> Floats:
        days_later = np.where(np.isnan(date - day), minutes < starts, date - day)
        return minutes + MINUTES_PER_DAY * days_later

    leaves, arrives = from_midnight(leaves, left_on), from_midnight(arrives, arrived_on)
    ledger.set(leaves=leaves, arrives=arrives, clock=np.where(np.isnan(leaves), arrives, leaves))
    ledger.leave_out(ledger.records["clock"].isna(), "with a time that cannot be read", Role.TIME)
    ledger.leave_out(ledger.records[Role.DAY] == "", "with no day that can be read")
    outside = ~ledger.records["clock"].between(0, LATEST_TIME)
    ledger.leave_out(outside, "with a time outside 0:00 to 48:00 of their day", Role.TIME)
    _choose_weekdays(ledger, inquiry)
    return starts


def _moments(ledger: RecordLedger, role: Role, inquiry: Inquiry) -> tuple[Floats, Floats]:
    """The clock time of each record, and the number of its date where that is given with it."""
    codes, found = pd.factorize(ledger.records[role])
    texts = list(found)
    stamps = dates.split_stamps(texts, inquiry)
    days, clocks = zip(*(stamps.get(text, ("", text)) for text in texts), strict=True) if texts else ((), ())
    heading = next((name for table in ledger.tables for name in table.named(role)), "")
    spans = clock.read_spans(set(clocks) - {""}, heading, inquiry)
    numbers = {text: _ordinal(day) for text, day in dates.read_days(set(days), inquiry).items()}
    minutes = [spans[text][0] if text in spans else math.nan for text in clocks]
    return np.array(minutes, dtype=float)[codes], np.array([numbers[day] for day in days], dtype=float)[codes]


def _ordinal(day: str) -> float:
    return date.toordinal() if (date := dates.as_date(day)) else math.nan


def _day_starts(today: TodaysTrips, inquiry: Inquiry) -> float:
    if inquiry.mapping.day_starts is not None:
        return inquiry.mapping.day_starts
    first = today.hours[0] if today.hours else math.inf
    return today.day_starts or max(min(_NIGHT_ENDS, first - 60), 0.0)


def _service_days(
    ledger: RecordLedger, time: Floats, stamped_on: Floats, starts: float, inquiry: Inquiry
) -> Floats:
    """Names each record's day. Returns its number, which is NaN for a day that is no date."""
    named = dates.read_days(ledger.texts(Role.DAY), inquiry)
    given = ledger.lookup(Role.DAY, lambda text: _ordinal(named[text]))
    night, table = time < starts, ledger.records["table"].to_numpy()
    headings = [" ".join(each.named(Role.DAY)) for each in ledger.tables]
    # A date may be the calendar's or the service day's. One that has only a night is the calendar's.
    is_named_so = np.array([words.has(heading, _SERVICE_DAY) for heading in headings])[table]
    only_nights = np.setdiff1d(given[night & ~np.isnan(given)], given[~night]).size > 0
    by_calendar = ~is_named_so & (only_nights | (given == stamped_on))
    number = np.where(np.isnan(given), stamped_on - night, given - (night & by_calendar))
    # A file without days is one day, named after it.
    unnamed = [
        "" if heading else each.grid.sheet or each.grid.path.stem
        for heading, each in zip(headings, ledger.tables, strict=True)
    ]
    written = ledger.lookup(Role.DAY, named.__getitem__, object)
    names = np.where(written == "", np.array(unnamed, dtype=object)[table], written)
    codes, numbers = pd.factorize(number)
    as_dates = np.array([*(dt.date.fromordinal(int(each)).isoformat() for each in numbers), ""], dtype=object)
    ledger.set(day=pd.Categorical(np.where(codes >= 0, as_dates[codes], names)))
    return number


def _choose_weekdays(ledger: RecordLedger, inquiry: Inquiry) -> None:
    weekdays = {day: dates.weekday_of(day) for day in ledger.texts(Role.DAY)}
    if wanted := inquiry.mapping.weekdays:
        other = ledger.lookup(Role.DAY, lambda day: weekdays[day] not in (None, *wanted), bool)
        ledger.leave_out(other, "on other days of the week", Role.DAY)
    elif len({weekday >= 5 for weekday in weekdays.values() if weekday is not None}) > 1:
        inquiry.note("The days mix weekdays and weekends, whose run times seldom agree (--days mon-fri).")
