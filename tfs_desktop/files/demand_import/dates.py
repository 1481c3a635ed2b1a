"""Dates and timestamps as they are written around the world."""

import datetime as dt
import re
import zoneinfo
from collections.abc import Collection

from tfs_desktop.files.demand_import.inquiry import Answer, Inquiry, Topic
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.calendar import WEEKDAYS

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\.?"
_ORDINAL = r"\d\d?(?:st|nd|rd|th|\.)?"
DATE = re.compile(
    r"(?<![\d:])(?:"
    r"(?:19|20)\d\d[-/._]\d\d?[-/._]\d\d?|(?:19|20)\d\d[01]\d[0-3]\d|\d\d?[-/._]\d\d?[-/._](?:\d{4}|\d\d)"
    rf"|{_ORDINAL}[-/ ]?{_MONTH}[-/, ]*(?:\d{{4}}|\d\d)|(?<![a-z]){_MONTH}[- ]{_ORDINAL},?[- ]\d{{4}}"
    r")(?!\d)",
    re.IGNORECASE,
)
_STAMP = re.compile(
    r"(.{6,}?),?[ T:_]+(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s?[AaPp]\.?[Mm]\.?)?)"
    r"\s*(Z|UTC|GMT|[+-]\d\d:?(?:\d\d)?)?"
)
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_EXCEL_DATES = (30_000, 60_000)
_UNIX_TIMES = (9e8, 4e9)


def split_stamps(texts: Collection[str], inquiry: Inquiry) -> dict[str, tuple[str, str]]:
    """The date and the local clock time of each text that holds both."""
    parts: dict[str, tuple[str, str]] = {}
    is_date: dict[str, bool] = {}
    in_utc: dict[str, dt.datetime] = {}
    for text in texts:
        if stamp := _STAMP.fullmatch(text):
            date, clock, zone = stamp.groups()
            if date not in is_date:
                is_date[date] = DATE.search(date) is not None
            if is_date[date]:
                parts[text] = date, clock
                if zone and not zone.strip("ZUTCGM+-0:") and (moment := _iso(f"{date} {clock}")):
                    in_utc[text] = moment.replace(tzinfo=dt.UTC)
        elif re.fullmatch(r"(?:19|20)\d{10}(?:\d\d)?", text):
            parts[text] = text[:8], f"{text[8:10]}:{text[10:12]}:{text[12:] or '00'}"
        elif re.fullmatch(r"\d{5}[.,]\d+", text) and _EXCEL_DATES[0] < int(text[:5]) < _EXCEL_DATES[1]:
            moment = _EXCEL_EPOCH + dt.timedelta(seconds=round(86_400 * float(text.replace(",", "."))))
            parts[text] = f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}"
        elif re.fullmatch(r"\d{10}(?:\d{3})?", text) and _UNIX_TIMES[0] < int(text[:10]) < _UNIX_TIMES[1]:
            in_utc[text] = dt.datetime.fromtimestamp(int(text[:10]), dt.UTC)
    if in_utc:
        local = _time_zone(next(iter(in_utc)), inquiry)
        moments = ((text, moment.astimezone(local)) for text, moment in in_utc.items())
        parts |= {text: (f"{moment:%Y-%m-%d}", f"{moment:%H:%M:%S}") for text, moment in moments}
    if parts:  # A timestamp at midnight shows as a bare date.
        parts |= {text: (text, "00:00") for text in texts if text not in parts and DATE.fullmatch(text)}
    return parts


def _iso(text: str) -> dt.datetime | None:
    try:
        return dt.datetime.fromisoformat(text)
    except ValueError:
        return None


def _time_zone(example: str, inquiry: Inquiry) -> dt.tzinfo:
    if inquiry.mapping.time_zone is None:
        answers = [
            Answer("The line's time zone, to convert them", "--time-zone America/Chicago"),
            Answer("They are local times already", "--time-zone UTC", {"time_zone": "UTC"}),
        ]
        inquiry.ask(
            Topic.TIMES, f"Timestamps such as {example} are in UTC. What is the local time zone?", answers
        )
        return dt.UTC
    try:
        return zoneinfo.ZoneInfo(inquiry.mapping.time_zone)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        raise BadFile(
            f"'{inquiry.mapping.time_zone}' is not a time zone. Give one such as America/Chicago."
        ) from None


def read_days(texts: Collection[str], inquiry: Inquiry) -> dict[str, str]:
    """Dates in ISO form, blank for one that does not exist, and any other label in its first spelling."""
    found = {text: date[0] for text in texts if (date := DATE.search(text))}
    found |= {text: text for text in texts if re.fullmatch(r"\d\d?/\d\d?|\d\d?\.\d\d?\.", text)}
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
        evident, question = (
            None,
            f"The dates {day_first} and {month_first} are in different orders. Which is right?",
        )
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
    moment = _iso(day) if re.fullmatch(r"\d{4}-\d\d-\d\d", day) else None
    return moment.date() if moment else None


def weekday_of(day: str) -> int | None:
    """Of a date, or of a label such as "Sat". Monday is 0."""
    if date := as_date(day):
        return date.weekday()
    name = day.casefold().removesuffix("s")
    return next(
        (at for at, weekday in enumerate(WEEKDAYS) if len(name) > 2 and weekday.startswith(name)), None
    )
