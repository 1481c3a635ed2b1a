"""On which dates each service of a feed runs, and which date is an ordinary one."""

import datetime as dt
import re
import sys
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.feed import Feed, bad_cell

Dates = NDArray[np.int64]
"""Sorted ordinals. Even the three million days to the year 9999 are few as an array."""

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_PREFERRED_WEEKDAYS = ((1, 2, 3), (0, 4), (5,), (6,))
_NEAR_DAYS = 366


class Weekly(NamedTuple):
    weekdays: frozenset[int]
    """Monday is 0."""
    first: dt.date
    last: dt.date


@dataclass(frozen=True, eq=False)
class Calendar:
    weekly: dict[str, list[Weekly]] = field(default_factory=dict)
    exceptions: dict[str, dict[dt.date, bool]] = field(default_factory=dict)
    """By service and date: whether it runs."""

    def dates(self, service: str, since: dt.date = dt.date.min, until: dt.date = dt.date.max) -> Dates:
        """Those on which it runs, both ends included."""
        runs = np.zeros((until - since).days + 1, dtype=bool)
        for weekdays, first, last in self.weekly.get(service, ()):
            start, end = max(0, (first - since).days), max(0, (last - since).days + 1)
            for weekday in weekdays:
                runs[start + (weekday - since.weekday() - start) % 7 : end : 7] = True
        for day, exception in self.exceptions.get(service, {}).items():
            if since <= day <= until:
                runs[(day - since).days] = exception
        return since.toordinal() + np.flatnonzero(runs)

    def runs(self, service: str, date: dt.date) -> bool:
        return bool(self.dates(service, date, date).size)

    def span(self, services: Iterable[str]) -> tuple[dt.date, dt.date] | None:
        """No service runs outside it."""
        ends = []
        for service in services:
            ends += [day for weekdays, *days in self.weekly.get(service, ()) if weekdays for day in days]
            ends += [day for day, runs in self.exceptions.get(service, {}).items() if runs]
        return (min(ends), max(ends)) if ends else None

    def near(self, services: Collection[str], date: dt.date) -> dict[dt.date, frozenset[str]]:
        """Which of them run on some dates: those within a year of where each comes nearest to `date`."""
        days = {day.toordinal() for service in services for day in self.exceptions.get(service, ())}
        for _, first, last in {weekly for service in services for weekly in self.weekly.get(service, ())}:
            middle = min(max(date, first), last).toordinal()
            since, until = middle - _NEAR_DAYS, middle + _NEAR_DAYS
            days.update(range(max(first.toordinal(), since), min(last.toordinal(), until) + 1))
        if not days:
            return {}
        wanted, running = np.array(sorted(days)), {day: set[str]() for day in sorted(days)}
        for service in services:
            dates = self.dates(service, *map(dt.date.fromordinal, (min(days), max(days))))
            for day in dates[np.isin(dates, wanted)].tolist():
                running[day].add(service)
        return {dt.date.fromordinal(day): frozenset(its) for day, its in running.items() if its}

    def ordinary_date(self, trips: Mapping[str, int], today: dt.date) -> dt.date | None:
        """The date nearest to today that is of the usual kind. `trips` is a day's number, by service."""
        running = self.near(trips, today)
        if not running:
            return None
        regular = regular_weekdays(Counter(day.weekday() for day in running))
        weekdays = next(common for group in _PREFERRED_WEEKDAYS if (common := regular.intersection(group)))
        amounts = {
            day: sum(trips[service] for service in its)
            for day, its in running.items()
            if day.weekday() in weekdays
        }
        # Days times trips, or one stray service that never expires would outvote the timetable.
        days_with = Counter(amounts.values())
        usual = max(days_with, key=lambda amount: (days_with[amount] * amount, days_with[amount]))
        days = [day for day, amount in amounts.items() if amount == usual]
        # A holiday may have just as many trips, but from services that are rare on these weekdays.
        kinds = Counter(running[day] for day in days)
        commonest = max(kinds.values())
        return min(days, key=lambda day: (2 * kinds[running[day]] <= commonest, abs(day - today), day))

    def like(self, trips: Mapping[str, int], date: dt.date) -> dt.date | None:
        """The nearest date with service on the same day of the week, or else an ordinary one."""
        running = self.near(trips, date)
        if date.weekday() not in regular_weekdays(Counter(day.weekday() for day in running)):
            return self.ordinary_date(trips, date)
        return min(
            (day for day in running if day.weekday() == date.weekday()), key=lambda day: abs(day - date)
        )


def regular_weekdays(dates: Mapping[int, int]) -> set[int]:
    """From the number of dates on each. A weekend route also runs on the odd Tuesday that is a holiday."""
    return {weekday for weekday, count in dates.items() if 2 * count >= max(dates.values())}


def read_calendar(feed: Feed) -> Calendar:
    if not feed.has("calendar") and not feed.has("calendar_dates"):
        raise BadFile(
            f"{feed.name} has neither calendar.txt nor calendar_dates.txt. GTFS requires one of them."
        )
    calendar = Calendar()
    columns = ["service_id", "start_date", "end_date", *WEEKDAYS]
    for number, (service, first, last, *days) in feed.rows("calendar", columns):
        days = [runs.removesuffix(".0") for runs in days]
        for weekday, runs in zip(WEEKDAYS, days, strict=True):
            if runs not in ("", "0", "1"):
                raise bad_cell("calendar", number, weekday, runs, "0 or 1")
        span = _date("calendar", number, "start_date", first), _date("calendar", number, "end_date", last)
        weekdays = frozenset(at for at, runs in enumerate(days) if runs == "1")
        calendar.weekly.setdefault(service, []).append(Weekly(weekdays, *span))
    columns = ["service_id", "date", "exception_type"]
    for number, (service, date, kind) in feed.rows("calendar_dates", columns):
        if (kind := kind.removesuffix(".0")) not in ("1", "2"):
            raise bad_cell("calendar_dates", number, "exception_type", kind, "1 or 2")
        day = _date("calendar_dates", number, "date", date)
        calendar.exceptions.setdefault(sys.intern(service), {})[day] = kind == "1"
    return calendar


def _date(table: str, number: int, column: str, text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(re.sub(r"[-/]|\.0$", "", text))
    except ValueError:
        raise bad_cell(table, number, column, text, "a date written as YYYYMMDD") from None
