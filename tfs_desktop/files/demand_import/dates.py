"""Dates and timestamps as they are written around the world."""

import datetime as dt
import math
import re
from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

from tfs_desktop.files.demand_import.inquiry import Inquiry, Topic
from tfs_desktop.files.gtfs.calendar import WEEKDAYS

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
_ORDINAL = r"\d\d?(?:st|nd|rd|th|\.)?"
DATE = re.compile(
    r"(?<![\d:])(?:"
    r"(?:18|19|20)\d\d[-/._]\d\d?[-/._]\d\d?|(?:19|20)\d\d[01]\d[0-3]\d|\d\d?[-/._]\d\d?[-/._](?:\d{4}|\d\d)"
    rf"|{_ORDINAL}[-/ ]?{_MONTH}[-/, ]*(?:\d{{4}}|\d\d)|(?<![a-z]){_MONTH}[- ]{_ORDINAL},?[- ]\d{{4}}"
    r")(?!\d)",
    re.IGNORECASE,
)
_STAMP = re.compile(
    r"(?P<date>.{6,}?),?[ T:_]+(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:[.,]\d+)?(?P<half>\s?[AaPp]\.?[Mm]\.?)?"
    r"\s*(?P<zone>(?:UTC|GMT)? ?[+-]\d\d?:?(?:\d\d)?|[Zz]|utc|[A-Z]{3,4}|)"
)
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_EXCEL_DATES = (30_000, 60_000)
_UNIX_TIMES = (9e8, 4e9)


class Timestamp(NamedTuple):
    date: str
    clock: str
    offset: float = math.nan
    """Minutes ahead of UTC, if it says. Infinite for a local zone's letters, such as CST."""


def split_stamps(texts: Collection[str]) -> dict[str, Timestamp]:
    """The texts that hold both a date and a clock time."""
    parts: dict[str, Timestamp] = {}
    is_date = cache(DATE.search)
    for text in texts:
        if stamp := _STAMP.fullmatch(text):
            if is_date(stamp["date"]):
                parts[text] = Timestamp(
                    stamp["date"], stamp["clock"] + (stamp["half"] or ""), _offset(stamp["zone"])
                )
        elif basic := re.fullmatch(r"((?:19|20)\d{6})[T ]?(\d\d)(\d\d)(\d\d|)(Z|[+-]\d{4}|)", text):
            parts[text] = Timestamp(basic[1], f"{basic[2]}:{basic[3]}:{basic[4] or '00'}", _offset(basic[5]))
        elif re.fullmatch(r"\d{5}[.,]\d+", text) and _EXCEL_DATES[0] < int(text[:5]) < _EXCEL_DATES[1]:
            moment = _EXCEL_EPOCH + dt.timedelta(seconds=round(86_400 * float(text.replace(",", "."))))
            parts[text] = Timestamp(f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}")
        elif re.fullmatch(r"\d{10}(?:\d{3})?", text) and _UNIX_TIMES[0] < int(text[:10]) < _UNIX_TIMES[1]:
            moment = dt.datetime.fromtimestamp(int(text[:10]), dt.UTC)
            parts[text] = Timestamp(f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}", 0.0)
    if parts:  # A timestamp at midnight shows as a bare date.
        parts |= {
            text: Timestamp(text, "00:00") for text in texts if text not in parts and DATE.fullmatch(text)
        }
    return parts


@cache
def _offset(zone: str) -> float:
    if found := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        return int(f"{found[1]}1") * (60.0 * int(found[2]) + int(found[3] or 0))
    return {"": math.nan, "Z": 0.0, "UTC": 0.0, "GMT": 0.0}.get(zone.upper(), math.inf)


def from_parts(kinds: Sequence[str | None], texts: Sequence[str]) -> str:
    """One day's name from several cells. `kinds` says which part of a date each is."""
    parts = dict(zip(kinds, texts, strict=True))
    year, month, day = (parts.get(kind, "").lower() for kind in ("year", "month", "day"))
    month = str(_MONTHS.index(month[:3]) + 1) if month[:3] in _MONTHS else month
    if None not in parts and month.isdecimal() and day.isdecimal() and (year or "0").isdecimal():
        return _date(int(year) if year else None, int(month), int(day))
    return "-".join(texts) if all(texts) else ""


def read_days(texts: Collection[str], inquiry: Inquiry) -> dict[str, str]:
    """Dates in ISO form, blank for one that does not exist, and any other label in its first spelling."""
    found = {text: date[0] for text in texts if (date := DATE.search(text))}
    found |= {text: text for text in texts if re.fullmatch(r"\d\d?/\d\d?|\d\d?\.\d\d?\.", text)}
    # A spreadsheet may give 20240304 the separators of a number.
    found |= {
        text: re.sub(r"\D", "", text) for text in texts if re.fullmatch(r"20(?:[,. '\s]\d{3}){2}", text)
    }
    numeric = {
        text: list(map(int, re.findall(r"\d+", date)))
        for text, date in found.items()
        if re.match(r"\d\d?[-/._]\d", date)
    }
    day_first = _is_day_first(numeric, inquiry)
    spellings: dict[str, str] = {}
    days = {}
    for text in texts:
        if text in numeric:
            first, second, *year = numeric[text]
            days[text] = _date(
                year[0] if year else None, *((second, first) if day_first else (first, second))
            )
        elif text in found:
            days[text] = _written_date(found[text])
        elif re.fullmatch(r"\d{5}", text) and _EXCEL_DATES[0] < int(text) < _EXCEL_DATES[1]:
            days[text] = f"{_EXCEL_EPOCH + dt.timedelta(int(text)):%Y-%m-%d}"
        else:
            days[text] = "" if text.startswith("#") else spellings.setdefault(text.casefold(), text)
    return days


def _is_day_first(dates: dict[str, list[int]], inquiry: Inquiry) -> bool:
    unclear = [text for text, (first, second, *_) in dates.items() if first != second]
    if not unclear:
        return True
    day_first = next((text for text, parts in dates.items() if 12 < parts[0] <= 31 and parts[1] <= 12), None)
    month_first = next(
        (text for text, parts in dates.items() if 12 < parts[1] <= 31 and parts[0] <= 12), None
    )
    question = f"Does the date {unclear[0]} give the day or the month first?"
    if day_first and month_first:
        evident = None
        question = f"The dates {day_first} and {month_first} are in different orders. Which is right?"
    elif month_first:
        evident = "month-first"
    else:  # Nobody who writes dates with dots puts the month first.
        evident = "day-first" if day_first or all("." in text for text in unclear) else None
    return inquiry.choose(Topic.TIMES, "dates", question, evident=evident) == "day-first"


def _written_date(text: str) -> str:
    numbers = re.findall(r"\d+", text)
    if month := re.search(_MONTH, text, re.IGNORECASE):
        digits = numbers if len(numbers) == 2 else (numbers[0][:2], numbers[0][2:])
        return _date(int(digits[1]), _MONTHS.index(month[0][:3].lower()) + 1, int(digits[0]))
    return _date(*map(int, numbers if len(numbers) == 3 else (text[:4], text[4:6], text[6:])))


def _date(year: int | None, month: int, day: int) -> str:
    try:
        date = dt.date(2000 if year is None else year + 2000 * (year < 100), month, day)
    except ValueError:
        return ""
    return f"{date:%m-%d}" if year is None else date.isoformat()


def as_date(day: str) -> dt.date | None:
    try:
        return dt.date.fromisoformat(day) if re.fullmatch(r"\d{4}-\d\d-\d\d", day) else None
    except ValueError:
        return None


def day_number(day: str) -> float:
    """Days since 1970; NaN for a day that is no date."""
    return (date - dt.date(1970, 1, 1)).days if (date := as_date(day)) else math.nan


def weekday_of(day: str) -> int | None:
    """Of a date, or of a label such as "Sat". Monday is 0."""
    if date := as_date(day):
        return date.weekday()
    name = day.casefold().removesuffix("s")
    return next(
        (at for at, weekday in enumerate(WEEKDAYS) if len(name) > 2 and weekday.startswith(name)), None
    )
