"""What a title, a heading or the name of a sheet or file says about when its riders travelled."""

import re
from collections.abc import Callable, Sequence

from tfs_desktop.files.demand_import import clock, dates, words
from tfs_desktop.project.values import format_time

_DAY = re.compile(
    r"(?<![a-z])(?:week ?days?|wkdy|weekends?|(?:mon|tues|wednes|thurs|fri|satur|sun)days?"
    r"|mon ?- ?fri|mon|tue|wed|thu|fri|sat|sun|day ?\d+)(?![a-z\d])",
    re.IGNORECASE,
)
_PERIOD = re.compile(
    r"(?<![a-z\d])(?:(?:early|late|pre|post) ?)?(?:am|pm|morning|afternoon|evening|eve|mid ?-?day"
    r"|mid|night|owl|early|inter ?-?peak|off ?-?peak|peak)(?: ?peak)?(?![a-z])",
    re.IGNORECASE,
)
_TIME = re.compile(
    r"(?<![\d:a-z])(?:\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?|\d\d? ?[ap]m"
    r"|\d\d?h(?:\d\d)?|(?:hour|hr|h) ?\d\d?)(?![\d:a-z])",
    re.IGNORECASE,
)
_WORKING_DAY = re.compile(
    r"(?:av\w*\W*)?(?:week\W?days?|wkdy?|wd|wk|work\w* ?days?|mon\w*\W+fri\w*|m\W?f)", re.IGNORECASE
)
_DIRECTION = re.compile(r"\b[nsew]b|[nsew]b\b|(?:north|south|east|west|in|out) ?bound", re.IGNORECASE)
_PRINTED = re.compile(
    r"\b(?:printed|generated|created|exported|downloaded|updated|(?:run|print|report) (?:on|at|date)|as of)"
    r"\W*(?:(?:on|at)\W+)?[^·]*",
    re.IGNORECASE,
)
"""When the report was made, which says nothing of its riders."""
_COUNTED = (words.BOARDING | words.ALIGHTING | words.RIDERS | words.TIME | {"od", "matrix"}) - {"n", "no"}


def date_in(text: str) -> str:
    return found[0] if (found := dates.DATE.search(_PRINTED.sub("", text))) else ""


def day_name_in(text: str) -> str:
    return found[0].capitalize() if (found := _DAY.search(_PRINTED.sub("", text).replace("_", " "))) else ""


def time_in(text: str) -> str:
    """A range, a clock time or the name of a period."""
    undated = dates.DATE.sub(" ", text)
    bare = re.sub(r"[^\W\d_]+", lambda word: "" if words.plain(word[0]) in _COUNTED else word[0], undated)
    for part in (undated, *bare.split(" · ")):
        if found := clock.find_range(part.strip(" _")):
            return "-".join(map(format_time, found))
    text = dates.DATE.sub(" ", _PRINTED.sub("", text)).replace("_", " ")
    named = _TIME.search(text) or _PERIOD.search(text)
    return named[0] if named else ""


def says_when(text: str) -> bool:
    return bool(date_in(text) or day_name_in(text) or time_in(text))


def part_of_day(heading: str) -> tuple[str, ...]:
    """What a column of counts is for. Columns for the same, such as two doors', add up."""
    direction = found[0].lower() if (found := _DIRECTION.search(heading.replace("_", " "))) else ""
    return date_in(heading), day_name_in(heading), time_in(heading), direction, heading * heading.isdecimal()


def is_working_day(label: str) -> bool:
    """True for the type of day, and not for a particular one."""
    return _WORKING_DAY.fullmatch(label) is not None


def days_of(sources: Sequence[Sequence[str]]) -> list[str]:
    """For each table, from its texts: one from each of several sources, such as its sheet and its title."""
    by_date = _readings(sources, date_in)
    by_name = _readings(sources, day_name_in)
    # The date on an average weekday is that of the report.
    averages = [labels for labels in by_name if any(map(is_working_day, labels))]
    return _most_telling([*averages, *by_date, *by_name])


def times_of(sources: Sequence[Sequence[str]]) -> list[str]:
    readings = _readings(sources, time_in)
    for texts in zip(*sources, strict=True):
        if len(set(texts)) > 1 and all(re.fullmatch(r"\d\d?|[0-2]\d[0-5]\d", text) for text in texts):
            readings.append(list(texts))
    readings.sort(key=lambda labels: -sum(clock.read_span(label) is not None for label in labels))
    return _most_telling(readings)


def _readings(sources: Sequence[Sequence[str]], read: Callable[[str], str]) -> list[list[str]]:
    return [list(map(read, texts)) for texts in zip(*sources, strict=True)]


def _most_telling(readings: list[list[str]]) -> list[str]:
    """That which tells the most tables apart, with its gaps filled from the others."""
    readings = sorted(readings, key=lambda labels: -len(set(labels) - {""}))
    return [next(filter(None, labels), "") for labels in zip(*readings, strict=True)]
