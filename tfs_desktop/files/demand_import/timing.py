"""Gives each record its time of day, and the minutes over which its riders arrive."""

import math
from collections.abc import Container

import numpy as np
import pandas as pd

from solver_core.arrays import Floats
from tfs_desktop.files.demand_import import clock, numbers, periods, words, zones
from tfs_desktop.files.demand_import.daily import WHOLE_DAY
from tfs_desktop.files.demand_import.inquiry import Answer, Inquiry, Topic, flag
from tfs_desktop.files.demand_import.ledger import RecordLedger
from tfs_desktop.files.demand_import.mapping import WHOLE_FILE, Role
from tfs_desktop.files.demand_import.today import LONGEST_HEADWAY, TodaysTrips
from tfs_desktop.project.values import MINUTES_PER_DAY, format_number, format_time, listed, name_key

_DAILY = words.DAY | {"daily"}
_UNKNOWN = (math.nan, math.nan)


def read_times(ledger: RecordLedger, today: TodaysTrips, inquiry: Inquiry) -> list[str]:
    """Sets `clock` and `span`, which is NaN for a bare clock time. Records of a trip may get no time yet.

    Also sets the `date` and the `offset` of a timestamp. Returns the periods that have only a name.
    """
    stamps = zones.read_timestamps(ledger, (Role.TIME, Role.END), today, inquiry)
    is_stamp = ~np.isnan(stamps.minutes[0])
    heading = next((name for table in ledger.tables for name in table.named(Role.TIME)), "")
    texts = list(ledger.records[Role.TIME][~is_stamp].unique())
    given = {name_key(name): span for name, span in inquiry.mapping.periods.items()}
    spans = clock.read_spans([text for text in texts if name_key(text) not in given], heading, inquiry)
    if not heading and len(spans) == 1 and math.isnan(next(iter(spans.values()))[1]):
        spans = {}  # A lone clock time in a title does not say how long the period is.
    ledger.set(by_trip=ledger.records[Role.TRIP] != "")
    untimed = ledger.records[Role.TIME][~ledger.records["by_trip"] & ~is_stamp].unique()
    blank_in = ledger.records["table"][ledger.records[Role.TIME] == ""].unique()
    from_column = any(ledger.tables[at].named(Role.TIME) for at in blank_in)
    names = _period_names(
        [text for text in untimed if text not in spans], bool(spans) or is_stamp.any(), from_column, given
    )
    # A matrix without times is as often one of a peak, so it is asked about.
    is_daily = len(names) == 1 and (
        words.is_total(names[0]) or words.has(names[0], _DAILY) if names[0] else ledger.is_by_stop
    )
    if is_daily and today.is_whole_day and (hours := today.hours) and not given.get(name_key(names[0])):
        given[name_key(names[0])] = max(hours[0] - LONGEST_HEADWAY, 0), max(hours[1], hours[0] + WHOLE_DAY)
    for text in texts:
        if span := given.get(name_key(text)):
            spans[text] = span[0], span[1] - span[0]
    time, length = ledger.lookup(Role.TIME, lambda text: spans.get(text, _UNKNOWN)).reshape(-1, 2).T
    ledger.set(date=stamps.date[0], offset=stamps.offset[0])
    ledger.set(
        clock=np.where(is_stamp, stamps.minutes[0], time),
        span=length,
        named=ledger.records[Role.TIME].isin(names),
    )
    _add_other_columns(ledger, stamps.minutes[1], inquiry)
    if names and not any(name_key(name) in given for name in names):
        _ask_for_periods(names, inquiry)
        ledger.set(clock=ledger.records["clock"].mask(ledger.records["named"], 0.0))
        ledger.set(span=ledger.records["span"].mask(ledger.records["named"], MINUTES_PER_DAY))

    def lacks_time() -> pd.Series:
        return ledger.records["clock"].isna() & ~ledger.records["by_trip"]

    ledger.leave_out(lacks_time() & ledger.records["named"], "in periods that were given no times", Role.TIME)
    ledger.leave_out(lacks_time(), "with no time that can be read", Role.TIME)
    return names


def _period_names(unread: list[str], any_read: bool, from_column: bool, given: Container[str]) -> list[str]:
    """Among clock times, a text that cannot be read is a slip and not a period."""
    return [
        text
        for text in unread
        if name_key(text) in given
        or (text == WHOLE_FILE and not (from_column and (any_read or len(unread) > 1)))
        or (
            text
            and not text.startswith("#")
            and (not any_read or periods.is_name(text))
            and len(unread) <= 100
        )
    ]


def _ask_for_periods(names: list[str], inquiry: Inquiry) -> None:
    usual = periods.usual_times(names)
    hours = {name: "-".join(map(format_time, usual[name])) if usual else "FROM-TO" for name in names}
    flags = " ".join(flag("period", f"{name}={hours[name]}" if name else hours[name]) for name in names)
    every = listed((name or "(none)" for name in names), len(names))
    question = f"When are the periods {every}? The file gives only their names."
    example = "for example" if usual else "such as 6:00-9:00"
    answers = [Answer(f"Give the times, {example}", flags)]
    if names == [WHOLE_FILE]:
        question = "The file gives no time of day. Over which hours did its riders travel?"
        answers.append(Answer("Or, if a column holds the times, name it", "--column time=NAME"))
    inquiry.ask(Topic.TIMES, question, answers)


def _add_other_columns(ledger: RecordLedger, stamped_ends: Floats, inquiry: Inquiry) -> None:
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
            list(ledger.records[Role.END][np.isnan(stamped_ends)].unique()),
            "hour" if "hour" in heading.lower() else "",
            Inquiry(inquiry.mapping),
        )
        end = ledger.lookup(Role.END, lambda text: ends.get(text, _UNKNOWN)[0])
        end = np.fmax(end, stamped_ends)
        end = np.where(
            (np.floor(end + 1) % 5 == 0) & (ledger.records["clock"] % 5 == 0), np.floor(end + 1), end
        )
        ledger.set(span=(end - ledger.records["clock"]) % MINUTES_PER_DAY)
    if present(Role.MINUTES) and any(ledger.texts(Role.MINUTES)):  # A blank column says nothing.
        span = ledger.lookup(Role.MINUTES, lambda text: numbers.read_count(text, ""))
        ledger.set(span=span, clock=ledger.records["clock"].where((span >= 0) & (span <= MINUTES_PER_DAY)))


def settle_spans(ledger: RecordLedger, inquiry: Inquiry) -> None:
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
                f"The times are {format_number(span)} minutes apart, so each was taken to start a period."
            )
        elif len(times) <= 8 and not (times % 30).any():
            inquiry.note(
                f"All riders arrive at {listed(map(format_time, sorted(times)))} exactly. "
                "If these start periods, say how long they are (--span)."
            )
    ledger.set(span=records["span"].mask(bare, span or 0.0))
