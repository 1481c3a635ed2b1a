"""Times of day in a demand file: clock times, ranges, hour numbers, and the names of periods."""

import math
import re
from collections.abc import Collection
from functools import lru_cache

import numpy as np

from solver_core.arrays import Floats
from tfs_desktop.files.demand_import import words
from tfs_desktop.files.demand_import.inquiry import Inquiry, Topic
from tfs_desktop.files.demand_import.mapping import CHOICES
from tfs_desktop.project.values import (
    LATEST_TIME,
    MINUTES_PER_DAY,
    BadValue,
    listed,
    parse_number,
    parse_time,
)

Span = tuple[float, float]
"""When it starts and how many minutes it lasts; NaN minutes for a bare clock time."""

COARSE_MINUTES = 15
"""Times that are all this far apart or further stand for periods."""

_HALF = r"\s?[ap]\.?m?\b\.?"
_CLOCK = rf"(?:\d{{4}}|\d\d?(?:[:.h]\d\d(?::\d\d)?|h)?)(?:{_HALF})?"
_RANGE = re.compile(
    rf"(?<![\d:./-])({_CLOCK})\s*(?:[-–—~_]|to|bis|à|a)\s*({_CLOCK})(?![\d:/]|[.-]\d)", re.IGNORECASE
)
_AFTER_NOON = re.compile(r"(?<![a-z])(?:pm|afternoon|evening)(?![a-z])", re.IGNORECASE)
_WHEN = re.compile(
    r"[ap]m|(?:off.?|inter.?)?peak|morning|midday|afternoon|evening|week ?day"
    r"|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:[eE][+-]\d\d)?")
_HOUR = {"hour", "hours", "hr", "hh", "stunde", "heure", "hora", "uur", "ora"}
_TOO_MANY_FOR_CHANCE = 15


def _clock(text: str) -> float:
    return parse_time(re.sub(r"^(\d\d?)\.(\d\d)", r"\1:\2", text.strip()))


def find_range(text: str) -> tuple[float, float] | None:
    """7-8, 7:00-7:59, 7-9 AM or 0700-0800. Amid other words, only what cannot be anything but a time."""
    for found in _RANGE.finditer(text):
        first, last = found.groups()
        digits_only = first.isdecimal() and last.isdecimal()
        in_brackets = f"({found[0]})" in text
        is_alone = not _WHEN.sub("", text.replace(found[0], "")).strip(" _:,-")
        if digits_only and len(first) < 4 and not is_alone and not in_brackets:
            continue
        try:
            start, end = _clock(first), _clock(last)
            if (half := re.search(_HALF, last, re.IGNORECASE)) and not re.search(_HALF, first, re.IGNORECASE):
                start = max((t for t in (start % 720, start % 720 + 720) if t < (end or 1440)), default=start)
        except BadValue:
            continue
        if digits_only and len(first) == 4 and (start % 5 or (end % 5 and (end + 1) % 5)):
            continue  # Years.
        if not start % 5 and not math.floor(end + 1) % 5:
            end = math.floor(end + 1)
        # Without AM, PM or leading zeros, it may be a twelve-hour clock: "PM peak (3-7)", "9-3".
        if not half and first[0] != "0" and last[0] != "0" and max(start, end) < 780:
            start += 720 * (start < 720 and _AFTER_NOON.search(text) is not None)
            while end <= start:
                end += 720
        end += MINUTES_PER_DAY * (end <= start)
        if start < end <= LATEST_TIME:
            return start, end
    return None


@lru_cache(200_000)
def read_span(text: str) -> Span | None:
    """None unless the text says by itself what time it means, as a bare number does not."""
    if plain := re.fullmatch(
        r"([0-3]\d):([0-5]\d):([0-5]\d)", text
    ):  # Taps bring tens of thousands of these.
        return 60 * int(plain[1]) + int(plain[2]) + int(plain[3]) / 60, math.nan
    if _NUMBER.fullmatch(text):
        return None
    if hour := re.fullmatch(r"(?:hour|hr|h)[ _]?(\d\d?)", text, re.IGNORECASE):
        return 60.0 * int(hour[1]), 60.0
    try:
        return parse_time(text), math.nan
    except BadValue:
        found = find_range(text)
        return (found[0], found[1] - found[0]) if found else None


def moment(text: str) -> float:
    """NaN unless it is a clock time. An ID such as 12_1053_11 must not pass for a period."""
    span = read_span(text)
    return span[0] if span and math.isnan(span[1]) else math.nan


def read_spans(texts: Collection[str], heading: str, inquiry: Inquiry) -> dict[str, Span]:
    """Those of a column's texts that are times. Its bare numbers are judged together."""
    spans = {text: span for text in texts if (span := read_span(text))}
    numbers = {
        text: parse_number(text, "," if "," in text else ".") for text in texts if _NUMBER.fullmatch(text)
    }
    if numbers:
        evident, possible = _units(numbers, heading, among_clock_times=bool(spans))
        question = f"What are the numbers in {heading or 'the titles'}, such as {listed(list(numbers)[:3])}?"
        unit = inquiry.choose(Topic.TIMES, "time_unit", question, evident=evident, among=possible)
        if not inquiry.mapping.time_unit and evident:
            inquiry.note(
                f"The numbers in {heading or 'the titles'} were read as {CHOICES['time_unit'][unit].lower()}."
            )
        whole = all(number.is_integer() for number in numbers.values())
        length = 60.0 if whole and unit.startswith("hours") else math.nan
        minutes = {text: _minutes(number, unit, whole) for text, number in numbers.items()}
        spans |= {text: (time, length) for text, time in minutes.items() if 0 <= time <= LATEST_TIME}
    return spans


def _units(
    numbers: dict[str, float], heading: str, *, among_clock_times: bool
) -> tuple[str | None, list[str]]:
    """The unit that the numbers are evidently in, if any, and all that they could be in."""
    values = np.array(list(numbers.values()))
    # A stray code such as 9999 must not change what all the others mean.
    values = values[values <= 10 * np.quantile(values, 0.9) + 48]
    top, whole, named = values.max(), bool((values % 1 == 0).all()), set(words.words(heading))
    if whole:
        return (
            _small_units(values, named, among_clock_times)
            if top <= 48
            else _large_units(values, numbers, named)
        )
    if top < 2:
        return "days", ["days", "hours"]
    if top > 48:
        return ("minutes" if top <= LATEST_TIME else "seconds"), ["minutes", "seconds"]
    as_minutes = all(re.fullmatch(r"\d+([.,][0-5]\d?)?", text) for text in numbers)
    if not as_minutes or (values % 0.5 == 0).all():
        return "hours", ["hours", "hhmm"]
    return "hhmm" if len(values) >= _TOO_MANY_FOR_CHANCE else None, ["hhmm", "hours"]


def _small_units(values: Floats, named: set[str], among_clock_times: bool) -> tuple[str | None, list[str]]:
    possible = ["hours", "hours-ending", "periods"]
    if named & {"ending", "end"}:
        return "hours-ending", possible
    if (values.min(), values.max()) == (1, 24) and len(values) > 20:
        return None, possible
    are_hours = named & _HOUR or among_clock_times or (values.min(), values.max()) == (0, 23)
    are_numbered = values.min() <= 1 or named & {"period", "band", "slot", "bin", "interval", "part", "id"}
    return "hours" if are_hours or not are_numbered else None, possible


def _large_units(values: Floats, texts: Collection[str], named: set[str]) -> tuple[str | None, list[str]]:
    top, as_clock = values.max(), bool((values % 100 < 60).all())
    fits = {"hhmm": top < 4800 and as_clock, "minutes": top <= LATEST_TIME}
    possible = [unit for unit, fit in fits.items() if fit] or ["seconds"]
    for unit, hints in (("seconds", {"sec", "secs", "seconds"}), ("minutes", {"min", "mins", "minutes"})):
        if named & hints:
            return unit, [unit, *possible]
    if top < 100 and named & {"period", "slot", "bin", "interval", "quarter"}:
        return None, ["periods", *possible]
    padded = any(re.fullmatch(r"0\d{3}", text) for text in texts)
    in_quarters = len(values) > 2 and (values % 100 % 15 == 0).all() and (values % 15 != 0).any()
    if fits["hhmm"] and (padded or in_quarters or "hhmm" in named or len(values) >= _TOO_MANY_FOR_CHANCE):
        return "hhmm", possible
    if 4800 <= top < 480_000 and as_clock and (values % 10_000 < 6000).all():  # 70530 for 7:05:30.
        return None, ["seconds", "hhmm"]
    return possible[0] if len(possible) == 1 else None, possible


def _minutes(number: float, unit: str, whole: bool) -> float:
    if unit == "hhmm":
        digits = number if whole else round(100 * number, 6)
        digits, seconds = divmod(digits, 100) if digits >= 4800 else (digits, 0)
        return digits // 100 * 60 + digits % 100 + seconds / 60 if digits % 100 < 60 else math.nan
    scale = {"hours": 60, "hours-ending": 60, "minutes": 1, "seconds": 1 / 60, "days": MINUTES_PER_DAY}
    return round(60 * (number - (unit == "hours-ending")) * scale.get(unit, math.nan), 0) / 60


def step_of(times: Collection[float]) -> float:
    """The length of the periods that these clock times evidently start; 0 if they are moments."""
    gaps = np.diff(np.unique(list(times)))
    step = float(gaps.min()) if len(gaps) else 0.0
    is_round = step >= COARSE_MINUTES and step % 5 == 0 and not MINUTES_PER_DAY % step
    # Two times are some way apart by chance, so they count only at the most usual lengths.
    is_round &= len(gaps) > 1 or step in (15, 30) or not step % 60
    return step if is_round and not (gaps % step).any() and not min(times) % math.gcd(int(step), 30) else 0.0
