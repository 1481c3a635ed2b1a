"""Rows that differ only in a column that is not used: parts of one count, or the counts of different days."""

import numpy as np
import pandas as pd

from solver_core.arrays import Ints
from tfs_desktop.files.demand_import import dates, days, words
from tfs_desktop.files.demand_import.inquiry import Answer, Inquiry, Topic, flag
from tfs_desktop.files.demand_import.ledger import CELL, RecordLedger
from tfs_desktop.files.demand_import.mapping import COUNTS, Role
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import header_key, listed

_CURE = "if they count the same riders again, keep one value (--filter)."
_FEW_VALUES = 6
_MOST_ANSWERS = 20
_OF_A_ROW = (
    words.MEASURE
    | words.PLACE
    | words.TOTAL
    | {"seq", "sequence", "order", "index", "row", "avg", "max", "min"}
)
"""Columns that describe a count or its stop, and so say nothing of which riders it counts."""


def tell_rows_apart(ledger: RecordLedger, inquiry: Inquiry) -> None:
    """Seasons and the like become days. Any other such column is asked about, or named in a note."""
    mapping, unused = inquiry.mapping, _unused_columns(ledger)
    for given in mapping.as_days:
        if not (name := next((name for name in unused if header_key(name) == header_key(given)), None)):
            raise BadFile(f"There is no unused column '{given}' to take days from: {listed(unused, 30)}.")
        ledger.set(day=days.split(ledger.records, CELL + name))
    ignored = set(map(header_key, mapping.columns))
    for name in unused:
        values = list(filter(None, ledger.texts(CELL + name)))
        if words.is_spell(name, values) and header_key(name) not in ignored and _splits_days(ledger, name):
            ledger.set(day=days.split(ledger.records, CELL + name))
            inquiry.note(
                f"{name} tells the rows apart, so each of {listed(values)} is a day, and they are not added "
                f"up. To plan for one, keep only its rows ({flag('filter', f'{name}={values[-1]}')})."
            )
    _review(ledger, [name for name in unused if not _describes_a_row(name)], ignored, inquiry)


def _unused_columns(ledger: RecordLedger) -> list[str]:
    used = {name for table in ledger.tables for name, role in table.roles.items() if role is not Role.IGNORE}
    names = (column.removeprefix(CELL) for column in ledger.records if column.startswith(CELL))
    return [name for name in names if name not in used]


def _describes_a_row(name: str) -> bool:
    found = set(words.words(name)) - {"x", "y", "fare"}
    return header_key(name) in words.MEASURE - {"x", "y", "fare"} or bool(found & _OF_A_ROW)


def _splits_days(ledger: RecordLedger, name: str) -> bool:
    """Beside a date, a year tells nothing more, even if a night runs into the next one."""
    records, has_dates = ledger.records, all(map(dates.as_date, ledger.texts(Role.DAY)))
    return (
        _told_apart(records, _same_count(ledger) if has_dates else _numbered(records, [Role.DAY]), name) > 0
    )


def _same_count(ledger: RecordLedger) -> Ints:
    stops = [Role.STOP, "side"] if ledger.is_by_stop else ["start", "stop_at"]
    return _numbered(ledger.records, ["source", "way", Role.DAY, Role.TRIP, Role.TIME, "clock", *stops])


def _numbered(records: pd.DataFrame, keys: list[str]) -> Ints:
    return records.groupby(keys, observed=True, sort=False, dropna=False).ngroup().to_numpy()


def _told_apart(records: pd.DataFrame, groups: Ints, name: str) -> int:
    """How many more groups there are once the column splits them."""
    codes, values = pd.factorize(records[CELL + name])
    return len(pd.unique(groups * len(values) + codes)) - int(groups.max() + 1)


def _review(ledger: RecordLedger, names: list[str], ignored: set[str], inquiry: Inquiry) -> None:
    records, settled = ledger.records, ignored | {header_key(name) for name in inquiry.mapping.filters}
    values = {name: texts for name in names if len(texts := ledger.texts(CELL + name)) > 1}
    apart: dict[str, int] = {}
    repeats = 0
    if all(any(map(table.named, COUNTS)) or table.frame for table in ledger.tables):
        same = _same_count(ledger)
        repeats = len(records) - int(same.max() + 1)
        apart = {name: more for name in values if repeats and (more := _told_apart(records, same, name))}
    # The same count once for each value looks like the same riders counted again.
    again = [name for name in apart if 2 * apart[name] > repeats and 4 * repeats >= len(records)]
    is_settled = any(
        header_key(name) in settled or words.has(name, words.KIND_OF_RIDER) or _is_asked(name, inquiry)
        for name in again
    )
    if again and not is_settled:
        name = min(again, key=lambda name: len(values[name]))
        _ask(name, values[name], inquiry)
    elif apart or (repeats and not ledger.is_by_stop):
        advice = f" They differ in {listed(apart)}: {_CURE}" * bool(apart)
        inquiry.note(f"Rows with the same day, stops and time were added up: {repeats:,}.{advice}")
    # Trips and times may differ a little from one count of the same riders to the next.
    if few := [name for name in values if name not in apart and len(values[name]) <= _FEW_VALUES]:
        hourly = records.assign(hour=np.floor(records["clock"] / 60))
        hours = _numbered(hourly, ["source", "way", Role.DAY, "hour", "start", *["side"] * ledger.is_by_stop])
        for name in few:
            if 2 * _told_apart(records, hours, name) > hours.max():
                inquiry.note(f"Rows that differ in {name} ({listed(values[name])}) were added up: {_CURE}")


def _is_asked(name: str, inquiry: Inquiry) -> bool:
    answers = (answer for question in inquiry.questions for answer in question.answers)
    return any(name in answer.changes.get("filters", ()) for answer in answers)


def _ask(name: str, values: list[str], inquiry: Inquiry) -> None:
    as_days = {"as_days": (*inquiry.mapping.as_days, name)}
    answers = [
        Answer("Each is a different day", flag("as-days", name), as_days),
        Answer("They add up to one count", flag("filter", f"{name}=*"), {"filters": {name: ()}}),
        *(
            Answer(f"Keep only {value}", flag("filter", f"{name}={value}"), {"filters": {name: (value,)}})
            for value in values[:_MOST_ANSWERS]
            if value
        ),
    ]
    question = f"The same stops and times are counted for each {name} ({listed(values, 3)}). What are they?"
    inquiry.ask(Topic.ROWS, question, answers)
