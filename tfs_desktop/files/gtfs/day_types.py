"""The dates on which a new timetable takes the place of a feed's, and the services that say so."""

import datetime as dt
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np

from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.gtfs.calendar import WEEKDAYS, Dates, regular_weekdays
from tfs_desktop.files.gtfs.catalogue import Catalogue
from tfs_desktop.files.gtfs.departures import Names
from tfs_desktop.files.gtfs.rewriting import Row


def weekdays_like(date: dt.date) -> tuple[int, ...]:
    """Monday to Friday are one type of day, Saturday another and Sunday a third."""
    return (date.weekday(),) if date.weekday() >= 5 else tuple(range(5))


@dataclass(eq=False)
class DayType:
    dates: Dates
    on_these: dict[str, str] = field(default_factory=dict)
    """For each old service: the one that runs on just these dates."""
    on_others: dict[str, str] = field(default_factory=dict)
    """For each old service that has other dates too: the one that runs on those."""
    rows: dict[str, list[Row]] = field(default_factory=dict)
    """To add, by table."""

    def __str__(self) -> str:
        first, last = (dt.date.fromordinal(day) for day in self.dates[[0, -1]].tolist())
        if first == last:
            return f"{first:%A} {first}"
        days = ", ".join(WEEKDAYS[day][:3].title() for day in sorted(_regular(self.dates)))
        return f"{len(self.dates):,} days ({days}) from {first} to {last}"


def day_type(
    catalogue: Catalogue, services: Collection[str], date: dt.date, weekdays: Collection[int] | None
) -> DayType:
    """The dates on which all these services run, but for those that belong to another day of the week.

    A holiday that runs as a Sunday is one: it has Sunday's services, on a weekday that seldom has them.
    """
    calendar = catalogue.calendar
    own = {service: calendar.dates(service) for service in services}
    dates = reduce(partial(np.intersect1d, assume_unique=True), own.values())
    regular = _regular(dates)
    if weekdays is not None and not regular.intersection(weekdays):
        raise CannotWrite(
            f"The timetable of {date:%A} {date} does not run on those days of the week. Choose others."
        )
    if weekdays is not None or date.weekday() in regular:
        others = regular.difference(weekdays_like(date) if weekdays is None else weekdays)
        dates = dates[~np.isin(_weekdays(dates), list(others))]
    kind, names = DayType(dates), Names([*calendar.weekly, *calendar.exceptions])
    weekly = catalogue.feed.has("calendar")

    def added(name: str, its: Dates) -> str:
        service = names.new(name)
        for table, row in _rows(service, its, weekly=weekly):
            kind.rows.setdefault(table, []).append(row)
        return service

    exact = next((service for service in own if len(own[service]) == len(dates)), None)
    exact = exact or added(f"{min(services)}-new", dates)
    for service, its in own.items():
        kind.on_these[service] = service if len(its) == len(dates) else exact
        if len(its) > len(dates):
            kind.on_others[service] = added(f"{service}-other", _without(its, dates))
    return kind


def _without(dates: Dates, others: Dates) -> Dates:
    return dates[~np.isin(dates, others)]


def _weekdays(dates: Dates) -> Dates:
    return (dates - 1) % 7


def _regular(dates: Dates) -> set[int]:
    return regular_weekdays(dict(enumerate(np.bincount(_weekdays(dates)).tolist())))


def _span(first: int, last: int, weekdays: Iterable[int]) -> Dates:
    days = np.arange(first, last + 1, dtype=np.int64)
    return days[np.isin(_weekdays(days), list(weekdays))]


def _rows(service: str, dates: Dates, *, weekly: bool) -> Iterable[tuple[str, Row]]:
    """The weekdays on which it mostly runs, and the exceptions to those."""

    def text(day: int) -> str:
        return dt.date.fromordinal(day).isoformat().replace("-", "")

    first, last = dates[[0, -1]].tolist()
    runs, every = (
        np.bincount(_weekdays(days), minlength=7) for days in (dates, _span(first, last, range(7)))
    )
    weekdays = np.flatnonzero(2 * runs > every).tolist() if weekly else []
    if weekdays:
        flags = {name: str(int(day in weekdays)) for day, name in enumerate(WEEKDAYS)}
        yield "calendar", {"service_id": service, **flags, "start_date": text(first), "end_date": text(last)}
    usual = _span(first, last, weekdays)
    for kind, days in (("1", _without(dates, usual)), ("2", _without(usual, dates))):
        for day in days.tolist():
            yield "calendar_dates", {"service_id": service, "date": text(day), "exception_type": kind}
