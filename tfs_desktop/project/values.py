"""Clock times, numbers, IDs and yes/no as people type them and as spreadsheets store them.

Each parser takes text or a spreadsheet cell's value, and raises `BadValue` rather than guess.
"""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from numbers import Real

MINUTES_PER_DAY = 1440
LATEST_TIME = 2 * MINUTES_PER_DAY
UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula whose value the file does not hold."""
EXCEL_ERRORS = frozenset(
    ["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"]
)

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\u2060"))
_CLOCK = re.compile(
    r"(?P<h>\d{1,2})(?:\s*[:h]\s*(?:(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?)?)?\s*(?:(?P<half>[ap])\.?\s?(?:m\.?)?)?"
)
_PLAIN_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?")
_YES = {"yes", "y", "true", "t", "1", "x", "✓", "✔"}
_NO = {"no", "n", "false", "f", "0", "-", ""}


class BadValue(ValueError):
    def __init__(self, message: str, cure: str) -> None:
        super().__init__(f"{message} {cure}")
        self.message = message
        self.cure = cure


def is_blank(value: object) -> bool:
    if isinstance(value, str):
        return not parse_text(value)
    return value is None or (isinstance(value, float) and math.isnan(value))


def parse_text(value: object) -> str:
    """An ID or a name. The number 7 is "7", a date is in ISO form, and "007" and "NA" stay as they are."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.translate(_INVISIBLE).replace("\xa0", " ").strip())
    if is_blank(value):
        return ""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, Real):
        return format_number(float(value))
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        return value.date().isoformat()
    if isinstance(value, dt.time | dt.timedelta):
        return format_time(_elapsed_minutes(value))
    return str(value)


def name_key(value: object) -> str:
    """Equal for names that differ only in letter case or spacing."""
    return " ".join(parse_text(value).casefold().split())


def header_key(value: object) -> str:
    """Equal for "Stop ID", "stop_id" and "StopID*"."""
    return re.sub(r"[\W_]+", "", name_key(value))


def name_matcher(names: Iterable[str]) -> Callable[[str], str]:
    """Gives the one of `names` that a text means, despite letter case or lost zeros; else the text itself."""

    def key(name: str) -> str:
        return name.lstrip("0") or "0" if name.isdecimal() else name_key(name)

    meant: dict[str, set[str]] = {}
    for name in names:
        meant.setdefault(key(name), set()).add(name)

    def match(text: str) -> str:
        candidates = meant.get(key(text), set())
        return next(iter(candidates)) if len(candidates) == 1 else text

    return match


def parse_number(value: object, decimal_mark: str | None = None) -> float:
    """Without a `decimal_mark`, "1,5" is 1.5, "1.234" is 1.234, and "1,234" is refused as ambiguous."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value)
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        raise BadValue(
            f"This holds a date or time ({parse_text(value)}), not a number.",
            "Give the cell the General format and type the number again.",
        )
    shown = parse_text(value)
    text = unicodedata.normalize("NFKC", shown).lower().replace("−", "-").lstrip("'")
    if decimal_mark is None and "," in text and is_ambiguous(text):
        raise BadValue(
            f"'{shown}' could mean {text.replace(',', '')} or {text.replace(',', '.')}.",
            "Type the one you mean.",
        )
    mark = decimal_mark or _decimal_mark(text)
    whole, found, fraction = text.partition(mark)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(?:[ ,.'’]\d{2,3})*[ ,.'’]\d{3}", whole):
        whole = re.sub(r"[ ,.'’]", "", whole)
    text = f"{whole}.{fraction}" if found else whole
    if not _PLAIN_NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise BadValue(f"'{shown}' is not a number.", "Type a number, such as 12 or 2.5.")
    return float(text)


def is_ambiguous(text: str) -> bool:
    """1,234 or 1.234: a thousand and more in one country, and little over one in the next."""
    return bool(re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text))


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The one that these numbers show. None if all are whole or ambiguous, or if they show both."""
    numbers = (text for text in texts if re.fullmatch(r"[+-]?[\d.,' ’]*[.,][\d.,' ’]*\d", text))
    marks = {_decimal_mark(text) for text in numbers if not is_ambiguous(text)}
    return marks.pop() if len(marks) == 1 else None


def _decimal_mark(text: str) -> str:
    """The last separator, unless it repeats and so must group thousands."""
    last, other = (",", ".") if text.rfind(",") > text.rfind(".") else (".", ",")
    return other if text.count(last) > 1 else last


def parse_minutes(value: object) -> float:
    """A duration: a number of minutes, or hours:minutes:seconds."""
    if isinstance(value, dt.time | dt.timedelta):
        return _elapsed_minutes(value)
    if not isinstance(value, str):
        return parse_number(value)
    text = parse_text(value)
    if parts := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
        return 60 * int(parts[1]) + int(parts[2]) + int(parts[3]) / 60
    if re.fullmatch(r"\d+:\d\d", text):
        raise BadValue(
            f"'{text}' could be hours and minutes, or minutes and seconds.", "Type minutes, such as 3.5."
        )
    return parse_number(re.sub(r"(?i)(?<=\d)\s*min(?:ute)?s?\.?$", "", text))


def parse_time(value: object) -> float:
    """Minutes from midnight: 7:05, 7:05:30, 7:05 AM, 7h05, 705, 25:30, the hour 7, or an Excel time.

    A timestamp gives its time of day.
    """
    minutes = _clock_minutes(value)
    if minutes is None or not 0 <= minutes <= LATEST_TIME:
        raise BadValue(
            f"'{parse_text(value)}' is not a clock time between 0:00 and 48:00.",
            "Type hours and minutes with a colon, such as 7:05, or 25:30 for after midnight.",
        )
    return _to_the_millisecond(minutes)


def typed_whole_number(value: object) -> int | None:
    """Such as 705, which in a cell formatted as elapsed time Excel takes for so many days."""
    if isinstance(value, dt.timedelta):
        return value.days if value.days > 2 and not value.seconds else None
    if isinstance(value, Real) and not isinstance(value, bool) and float(value).is_integer():
        return int(float(value))
    return None


def _clock_minutes(value: object) -> float | None:
    if (whole := typed_whole_number(value)) is not None and whole > 1:
        return _clock_minutes(str(whole))
    if isinstance(value, dt.time | dt.timedelta):
        return _elapsed_minutes(value)
    if isinstance(value, dt.datetime):
        return _days_from_epoch(value.date()) * MINUTES_PER_DAY + _elapsed_minutes(value.time())
    if isinstance(value, dt.date):
        return _days_from_epoch(value) * MINUTES_PER_DAY if value.year < 1905 else None
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)  # An Excel time that has lost its format.
        return number * MINUTES_PER_DAY if 0 <= number < 2 else None
    text = unicodedata.normalize("NFKC", parse_text(value)).lower().lstrip("'")
    if re.fullmatch(r"0[.,]\d{3,}|1[.,]\d{4,}", text):
        return float(text.replace(",", ".")) * MINUTES_PER_DAY
    if re.fullmatch(r"\d{4}-\d\d-\d\d[ t]\d\d:\d\d(:\d\d(\.\d+)?)?", text):
        try:
            return _clock_minutes(dt.datetime.fromisoformat(text))
        except ValueError:
            return None
    text = re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", text)
    text = re.sub(r"^(\d\d?)\.(\d\d\s*[ap])", r"\1:\2", text)
    if not (parts := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = int(parts["h"]), int(parts["m"] or 0), float((parts["s"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (parts["half"] and hour > 12):
        return None
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "p" else 0)
    return 60 * hour + minute + second / 60


def _days_from_epoch(date: dt.date) -> int:
    """Excel's 25:30 is a time on the first day of its calendar, which starts in 1900 or in 1904."""
    if date.year > 1904:
        return 0
    epoch = dt.date(1904, 1, 1) if date.year == 1904 else dt.date(1899, 12, 31)
    return max(0, (date - epoch).days)


def _elapsed_minutes(value: dt.time | dt.timedelta) -> float:
    if isinstance(value, dt.time):
        value = dt.timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    return _to_the_millisecond(value.total_seconds() / 60)


def _to_the_millisecond(minutes: float) -> float:
    """Excel keeps no more, so a time reads back as the very number that was saved.

    A day's fraction that was cut to six digits, 0.291667, is 7:00 and must catch the trip at 7:00.
    """
    if abs(minutes * 60 - round(minutes * 60)) < 0.05:
        return round(minutes * 60) / 60
    return round(minutes * 60_000) / 60_000


def parse_flag(value: object) -> bool:
    text = name_key(value)
    if text not in _YES | _NO:
        raise BadValue(f"'{parse_text(value)}' is neither yes nor no.", "Type yes or no, or leave it blank.")
    return text in _YES


def format_time(minutes: float, *, seconds: bool | None = None) -> str:
    """07:05, or 25:30 after midnight. Seconds show where there are any, unless `seconds` says otherwise."""
    total = round(minutes) * 60 if seconds is False else round(minutes * 60)
    sign, total = "-" if total < 0 else "", abs(total)
    clock = f"{sign}{total // 3600:02}:{total // 60 % 60:02}"
    return f"{clock}:{total % 60:02}" if seconds or total % 60 else clock


def format_number(number: float) -> str:
    """With all the digits that Excel keeps, and no more."""
    return f"{number + 0.0:.15g}"


def format_amount(number: float) -> str:
    """For reading, such as a budget: to the hundredth, as in 14.38 or 1,200."""
    return f"{number:z,.2f}".rstrip("0").rstrip(".") if abs(number) >= 1 else f"{number:z.2g}"


def counted(count: float, noun: str) -> str:
    """ "1 trip", "1,200 trips"."""
    return f"{count:,.0f} {noun}{'' if round(count) == 1 else 's'}"


def natural_key(name: str) -> list[str]:
    """Sorts numbers as numbers, so that 2 comes before 11."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())]


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few, for a sentence."""
    every = list(map(str, names))
    return ", ".join(every[:most]).rstrip(".") + (
        f" and {len(every) - most:,} more" if len(every) > most else ""
    )
