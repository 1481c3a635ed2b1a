"""Gives each record its time of day, the minutes over which its riders arrive, and its day."""

import datetime as dt
import math

import numpy as np
import pandas as pd

from tfs_desktop.files.demand_import import clock, dates, numbers
from tfs_desktop.files.demand_import.inquiry import Answer, Inquiry, Topic, flag, listed
from tfs_desktop.files.demand_import.mapping import WHOLE_FILE, Role
from tfs_desktop.files.demand_import.records import Ledger, labels
from tfs_desktop.files.demand_import.today import Today
from tfs_desktop.project.values import MINUTES_PER_DAY, counted, format_number, format_time, name_key

_UNKNOWN = (math.nan, math.nan)


def read_times(ledger: Ledger, inquiry: Inquiry) -> tuple[list[str], bool]:
    """Sets `clock` and `span`, which is NaN for a bare clock time. Records of a trip may be left without a time.

    Returns the periods that have only a name, and whether the times were timestamps.
    """
    stamped = _split_timestamps(ledger, inquiry)
    heading = next((name for table in ledger.tables for name in table.named(Role.TIME)), "")
    texts = ledger.texts(Role.TIME)
    given = {name_key(name): span for name, span in inquiry.mapping.periods.items()}
    spans = clock.read_spans([text for text in texts if name_key(text) not in given], heading, inquiry)
    ledger.set(by_trip=ledger.records[Role.TRIP] != "")
    untimed = ledger.records[~ledger.records["by_trip"]][Role.TIME].unique()
    names = _period_names([text for text in untimed if text not in spans], bool(spans), bool(heading), given)
    for text in texts:
        if span := given.get(name_key(text)):
            spans[text] = span[0], span[1] - span[0]
    time, length = ledger.lookup(Role.TIME, lambda text: spans.get(text, _UNKNOWN)).reshape(-1, 2).T
    ledger.set(clock=time, span=length, named=ledger.records[Role.TIME].isin(names))
    _add_other_columns(ledger, inquiry)
    if names and not any(name_key(name) in given for name in names):
        _ask_for_periods(names, inquiry)
        ledger.set(clock=ledger.records["clock"].mask(ledger.records["named"], 0.0))
        ledger.set(span=ledger.records["span"].mask(ledger.records["named"], MINUTES_PER_DAY))

    def lacks_time() -> pd.Series:
        return ledger.records["clock"].isna() & ~ledger.records["by_trip"]

    ledger.leave_out(lacks_time() & ledger.records["named"], "in periods that were given no times", Role.TIME)
    ledger.leave_out(lacks_time(), "with no time that can be read", Role.TIME)
    return names, stamped


def _split_timestamps(ledger: Ledger, inquiry: Inquiry) -> bool:
    if ends := dates.split_stamps(ledger.texts(Role.END), inquiry):
        ledger.set(end=ledger.relabel(Role.END, lambda text: ends.get(text, ("", text))[1]))
    if not (stamps := dates.split_stamps(ledger.texts(Role.TIME), inquiry)):
        return False
    has_dates = any(table.named(Role.DAY) for table in ledger.tables)
    if not has_dates:
        ledger.set(day=ledger.relabel(Role.TIME, lambda text: stamps.get(text, ("", text))[0]))
    ledger.set(time=ledger.relabel(Role.TIME, lambda text: stamps.get(text, ("", text))[1]))
    return not has_dates


def _period_names(
    unread: list[str], any_read: bool, from_column: bool, given: dict[str, object]
) -> list[str]:
    """Among clock times, a text that cannot be read is a slip and not a period."""
    return [
        text
        for text in unread
        if name_key(text) in given
        or (text == WHOLE_FILE and not (from_column and (any_read or len(unread) > 1)))
        or (
            text
            and not text.startswith("#")
            and (not any_read or clock.usual_period(text))
            and len(unread) <= 100
        )
    ]


def _ask_for_periods(names: list[str], inquiry: Inquiry) -> None:
    flags = []
    for name in names[:8]:
        hours = "-".join(map(format_time, clock.usual_period(name) or (300, 1440)))
        flags.append(flag("period", f"{name}={hours}" if name else hours))
    question = (
        f"When are the periods {listed(name or '(none)' for name in names)}? The file gives only their names."
    )
    if names == [WHOLE_FILE]:
        question = "The file gives no time of day. Over which hours did its riders travel?"
    inquiry.ask(Topic.TIMES, question, [Answer("Give the times, for example", " ".join(flags))])


def _add_other_columns(ledger: Ledger, inquiry: Inquiry) -> None:
    def present(role: Role) -> bool:
        return any(table.named(role) for table in ledger.tables)

    if present(Role.MINUTE):
        minute = ledger.lookup(Role.MINUTE, lambda text: numbers.read_count(text, ""))
        ledger.set(
            clock=ledger.records["clock"] + np.where((minute >= 0) & (minute < 60), minute, np.nan),
            span=np.nan,
        )
    if present(Role.END):
        heading = next(name for table in ledger.tables for name in table.named(Role.END))
        ends = clock.read_spans(
            ledger.texts(Role.END), "hour" if "hour" in heading.lower() else "", Inquiry(inquiry.mapping)
        )
        end = ledger.lookup(Role.END, lambda text: ends.get(text, _UNKNOWN)[0])
        end = np.where(
            (np.floor(end + 1) % 5 == 0) & (ledger.records["clock"] % 5 == 0), np.floor(end + 1), end
        )
        ledger.set(span=(end - ledger.records["clock"]) % MINUTES_PER_DAY)
    if present(Role.MINUTES):
        span = ledger.lookup(Role.MINUTES, lambda text: numbers.read_count(text, ""))
        ledger.set(span=span, clock=ledger.records["clock"].where((span >= 0) & (span <= MINUTES_PER_DAY)))


def settle_spans(ledger: Ledger, inquiry: Inquiry) -> None:
    """A bare clock time stands for a moment, unless all of them are far apart and so start periods."""
    records = ledger.records
    bare = records["span"].isna() & records["clock"].notna() & ~records["by_trip"]
    span = inquiry.mapping.span
    if span is not None:
        bare = records["clock"].notna() & ~records["by_trip"] & ~records["named"]
    elif bare.any():
        times = records["clock"][bare].unique()
        span = clock.step_of(times)
        if span:
            inquiry.note(
                f"The times are {format_number(span)} minutes apart, so each was read as the start of such a period."
            )
        elif len(times) <= 8 and not (times % 30).any():
            inquiry.note(
                f"All riders arrive at {listed(map(format_time, sorted(times)))} exactly. If these start periods, say how long they are (--span)."
            )
    ledger.set(span=records["span"].mask(bare, span or 0.0))


def read_days(ledger: Ledger, today: Today, stamped: bool, inquiry: Inquiry) -> bool:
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


def _move_nights(ledger: Ledger, today: Today, stamped: bool, inquiry: Inquiry) -> None:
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


def tell_tables_apart(ledger: Ledger, inquiry: Inquiry) -> None:
    """Tables without dates that cover the same riders are either different days, or parts of one."""
    records = ledger.records[ledger.records["riders"] > 0]
    if records["table"].nunique() < 2:
        return
    keys = [Role.DAY, Role.TRIP, "hour", "start"]
    hours = records["clock"].where(records["span"] > 0, records["clock"] // 60).fillna(-1)
    tables = records.assign(hour=hours).groupby(keys, observed=True)["table"].transform("nunique")
    overlapping = records["table"][tables > 1].unique()
    if np.mean(tables > 1) < 0.2:
        return
    names = _table_names(ledger)
    question = (
        f"{listed(names[at] for at in overlapping)} cover the same stops and times. How do they relate?"
    )
    if inquiry.choose(Topic.ROWS, "tables", question) == "days":
        codes, pairs = pd.factorize(pd.MultiIndex.from_frame(ledger.records[[Role.DAY, "table"]]))
        ledger.set(day=labels(codes, [f"{day} {names[table]}".strip() for day, table in pairs]))


def _table_names(ledger: Ledger) -> list[str]:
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
