"""Gives each record its service day."""

import datetime as dt
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from tfs_desktop.files.demand_import import dates
from tfs_desktop.files.demand_import.inquiry import Inquiry, Topic
from tfs_desktop.files.demand_import.ledger import RecordLedger, labels
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.project.values import MINUTES_PER_DAY, counted, format_time, listed


def read_days(ledger: RecordLedger, today: TodaysTrips, stamped: bool, inquiry: Inquiry) -> bool:
    """Returns whether their days of the week are known."""
    days = dates.read_days(ledger.texts(Role.DAY), inquiry)
    if any(days.values()) or any(days):
        readable = ledger.lookup(Role.DAY, lambda text: bool(days[text]), bool)
        is_date = {text: dates.as_date(day) is not None for text, day in days.items()}
        if sum(is_date.values()) > 2 * (len(days) - sum(is_date.values())):
            readable &= ledger.lookup(Role.DAY, is_date.__getitem__, bool)
        ledger.leave_out(~readable, "with no day that can be read", Role.DAY)
    ledger.set(day=ledger.relabel(Role.DAY, days.__getitem__))
    _move_nights(ledger, today, stamped, inquiry)
    weekdays = {day: dates.weekday_of(day) for day in ledger.texts(Role.DAY)}
    if wanted := inquiry.mapping.weekdays:
        other = ledger.lookup(Role.DAY, lambda day: weekdays[day] not in (None, *wanted), bool)
        ledger.leave_out(other, "on other days of the week", Role.DAY)
    elif len({weekday >= 5 for weekday in weekdays.values() if weekday is not None}) > 1:
        inquiry.note(
            "The days mix weekdays and weekends, though one timetable seldom suits both (--days mon-fri)."
        )
    return any(weekday is not None for weekday in weekdays.values())


def _move_nights(ledger: RecordLedger, today: TodaysTrips, stamped: bool, inquiry: Inquiry) -> None:
    """0:30 is 24:30 to a timetable that runs past midnight."""
    starts = today.day_starts if inquiry.mapping.day_starts is None else inquiry.mapping.day_starts
    records = ledger.records
    night = (records["clock"] + records["span"].fillna(0) <= starts) & (records["clock"] < starts)
    if not night.any():
        return
    riders = counted(records["riders"][night].sum(), "rider")
    inquiry.note(f"{riders} before {format_time(starts)} count as the end of a service day, after 24:00.")
    ledger.set(clock=records["clock"] + MINUTES_PER_DAY * night)
    days, daytime = ledger.texts(Role.DAY), set(records[Role.DAY][~night])
    # A date beside an hour may be that of the service day already; one with only a night cannot be.
    if len(days) > 1 and daytime and all(map(dates.as_date, days)) and (stamped or set(days) - daytime):
        eves = [(dt.date.fromisoformat(day) - dt.timedelta(1)).isoformat() for day in days]
        codes = pd.factorize(records[Role.DAY])[0] + len(days) * night.to_numpy()
        ledger.set(day=labels(codes, [*days, *eves]))
        ledger.leave_out(
            ~ledger.records[Role.DAY].isin(daytime), "in the night of a day that the files lack", Role.DAY
        )


def tell_tables_apart(ledger: RecordLedger, inquiry: Inquiry) -> list[str]:
    """Tables without dates that cover the same riders are either different days, or parts of one.

    Returns the names of the tables, if they have become days.
    """
    records = ledger.records[ledger.records["riders"] > 0]
    times_are_open = any(q.topic is Topic.TIMES and q.chosen is None for q in inquiry.questions)
    if records["table"].nunique() < 2 or times_are_open:
        return []
    keys = [Role.DAY, Role.TRIP, "hour", "start"]
    hours = records["clock"].where(records["span"] > 0, records["clock"] // 60).fillna(-1)
    tables = records.assign(hour=hours).groupby(keys, observed=True)["table"].transform("nunique")
    overlapping = records["table"][tables > 1].unique()
    if np.mean(tables > 1) < 0.2:
        return []
    names = _table_names(ledger)
    question = (
        f"{listed(names[at] for at in overlapping)} cover the same stops and times. How do they relate?"
    )
    if inquiry.choose(Topic.ROWS, "tables", question) != "days":
        return []
    ledger.set(day=split(ledger.records, "table", names.__getitem__))
    return names


def split(records: pd.DataFrame, column: str, name_of: Callable[[Any], str] = str) -> pd.Categorical:
    """The records' days, with a day for each of the column's values."""
    codes, pairs = pd.factorize(pd.MultiIndex.from_frame(records[[Role.DAY, column]]))
    return labels(codes, [f"{day} {name_of(value)}".strip() for day, value in pairs])


def _table_names(ledger: RecordLedger) -> list[str]:
    """The shortest that differ."""
    tables = ledger.tables
    for name_of in (
        lambda t: t.grid.path.stem,
        lambda t: t.grid.sheet,
        lambda t: t.title,
        lambda t: t.grid.name,
    ):
        if len(set(names := list(map(name_of, tables))) - {""}) == len(tables):
            return names
    return [f"{table.grid.name}, table {number}" for number, table in enumerate(tables, 1)]
