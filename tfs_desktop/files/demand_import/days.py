"""Gives each record its service day."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from solver_core.arrays import Floats
from tfs_desktop.files.demand_import import dates, words, zones
from tfs_desktop.files.demand_import.inquiry import Inquiry, Topic
from tfs_desktop.files.demand_import.ledger import RecordLedger, labels
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.today import TodaysTrips
from tfs_desktop.files.demand_import.zones import LocalTimes
from tfs_desktop.project.values import MINUTES_PER_DAY, counted, format_time, listed

_SERVICE_DAY = frozenset(("service", "operating", "operation", "transit", "betriebstag"))
_MORNING = 480


def on_service_days(
    ledger: RecordLedger, times: LocalTimes, starts: float, today: TodaysTrips, inquiry: Inquiry
) -> Floats:
    """Names each record's day, and returns the times as its timetable counts them: 0:30 may be 24:30.

    As in GTFS they count from 12 hours before noon, so they run on evenly when the clocks change.
    Sets `moved`, for the records of a night that has gone to the day before their date.
    """
    named = dates.read_days([*ledger.texts(Role.DAY), *(day for day, _ in ledger.cancelled)], inquiry)
    ledger.cancelled = [(named[day], trip) for day, trip in ledger.cancelled]
    minutes, table = times.minutes, ledger.records["table"].to_numpy()
    bare = minutes[np.isnan(times.date) & ~np.isnan(minutes)]
    if len(bare) and bare.min() >= MINUTES_PER_DAY and bare.max() > MINUTES_PER_DAY + _MORNING:
        minutes = minutes - MINUTES_PER_DAY * np.isnan(times.date)  # Excel's 1 January 1900 is its day 1.
    time, date = (np.where(np.isnan(minutes[0]), each[-1], each[0]) for each in (minutes, times.date))
    headings = [" ".join(each.named(Role.DAY)) for each in ledger.tables]
    by_stamp = ~np.isnan(date) & ~(
        np.array(headings, dtype=bool)[table] & (ledger.records[Role.DAY] != "").to_numpy()
    )
    given = np.where(by_stamp, date, ledger.lookup(Role.DAY, lambda text: dates.day_number(named[text])))
    night = (time < starts) & ~(time + np.asarray(ledger.records.get("span", 0.0)) > starts)
    # A date may be the calendar's or the service day's. One that has only a night is the calendar's.
    dated, daytime = set(np.unique(given[~np.isnan(given)])), set(np.unique(given[~night & ~np.isnan(given)]))
    is_named_so = np.array([words.has(heading, _SERVICE_DAY) for heading in headings])[table] & ~by_stamp
    is_eve = night & ~is_named_so & ((given == date) | bool(daytime and dated - daytime))
    # The files of a single date stand for one day, with its night.
    is_wrapped = is_eve & (len(dated) == len(daytime) == 1)
    day = given - (is_eve & ~is_wrapped)
    is_later = np.where(minutes == time, night, minutes < starts)
    minutes = minutes + MINUTES_PER_DAY * np.where(
        np.isnan(times.date - day), is_later, times.date - day + is_wrapped
    )
    if not np.isnan(times.offset).all() and (zone := zones.line_zone(today, inquiry)):
        noon = MINUTES_PER_DAY * (day + 0.5) - times.offset
        minutes = minutes + np.nan_to_num(zones.offsets_at(noon, zone) - times.offset) * ~is_wrapped
    codes, numbers = pd.factorize(day)
    others, texts = pd.factorize(ledger.records[Role.DAY])
    names = [*(str(np.datetime64(int(number), "D")) for number in numbers), *map(named.__getitem__, texts)]
    ledger.set(
        day=labels(np.where(codes >= 0, codes, len(numbers) + others), names),
        moved=is_eve & ~is_wrapped,
        night=night,
    )
    return minutes


def read_days(ledger: RecordLedger, today: TodaysTrips, inquiry: Inquiry) -> set[int]:
    """Of riders. Returns as `choose_weekdays` does."""
    starts = today.day_starts if inquiry.mapping.day_starts is None else inquiry.mapping.day_starts
    ledger.set(written=ledger.records[Role.DAY])
    times = LocalTimes(*(ledger.records[[name]].to_numpy().T for name in ("clock", "date", "offset")))
    clock = on_service_days(ledger, times, starts, today, inquiry)[0]
    ledger.set(clock=clock)
    if any(days := ledger.texts(Role.DAY)) or any(ledger.texts("written")):
        are_dates = 3 * sum(dates.as_date(day) is not None for day in days) > 2 * len(days)
        readable = ledger.lookup(Role.DAY, lambda day: bool(dates.as_date(day) if are_dates else day), bool)
        ledger.leave_out(~readable, "with no day that can be read", "written")
    records = ledger.records
    if riders := records["riders"][records["night"] & (records["clock"] >= MINUTES_PER_DAY)].sum():
        inquiry.note(
            f"{counted(riders, 'rider')} before {format_time(starts)} end a service day, after 24:00."
        )
    if daytime := set(records[Role.DAY][~records["night"]].unique()):
        ledger.leave_out(
            records["moved"] & ~records[Role.DAY].isin(daytime),
            "in the night of a day that the files lack",
            Role.DAY,
        )
    ledger.records = ledger.records.drop(columns=["written", "date", "offset", "night", "moved"])
    return choose_weekdays(ledger, today, inquiry)


def choose_weekdays(ledger: RecordLedger, today: TodaysTrips, inquiry: Inquiry) -> set[int]:
    """Of a mix, keeps the kind of day that today's timetable is for.

    Returns the days of the week that it would keep; none if those of the records are unknown.
    """
    weekdays = {day: dates.weekday_of(day) for day in ledger.texts(Role.DAY)}
    known = {weekday for weekday in weekdays.values() if weekday is not None}
    wanted = set(inquiry.mapping.weekdays)
    if not wanted and len({weekday >= 5 for weekday in known}) > 1:
        if date := today.feed.date:
            wanted = {date.weekday()} & known if date.weekday() >= 5 else set(range(5))
        inquiry.note(
            "Only the days like that of today's timetable are kept. Others can be chosen (--days mon-sun)."
            if wanted
            else "The days mix weekdays and weekends, and one timetable seldom suits both (--days mon-fri)."
        )
    if wanted:
        other = ledger.lookup(Role.DAY, lambda day: weekdays[day] not in (None, *wanted), bool)
        ledger.leave_out(other, "on other days of the week", Role.DAY)
    return (wanted or set(range(7))) if known else set()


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
