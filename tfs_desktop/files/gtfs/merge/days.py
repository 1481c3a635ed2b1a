"""Sets of service dates, and the services of a feed that stand for them."""

import datetime as dt
import itertools
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from functools import reduce
from operator import and_
from typing import TypeAlias

import numpy as np

from tfs_desktop.files.errors import CannotWrite
from tfs_desktop.files.gtfs.calendar import WEEKDAYS, Calendar, regular_weekdays
from tfs_desktop.files.gtfs.departures import Names, Row, weekdays_like

Days: TypeAlias = int
"""A set of dates, as a bit for each cell of a `ServiceDays`."""


class ServiceDays:
    """Cuts time into cells, on all of whose dates the same services run.

    A cell is one day of the week between two changes of the calendar. There are few even if the feed runs
    "until further notice", to the year 9999.
    """

    def __init__(self, calendar: Calendar, first_date: dt.date | None, *, weekly: bool) -> None:
        self._calendar, self._first_date, self._weekly = calendar, first_date, weekly
        spans = [(its.first, its.last) for rows in calendar.weekly.values() for its in rows]
        spans += [(day, day) for days in calendar.exceptions.values() for day in days]
        spans += [(first_date, first_date)] if first_date else []
        changes = sorted({day for first, last in spans for day in (first.toordinal(), last.toordinal() + 1)})
        self._cells = [
            range(day, end, 7)
            for start, end in itertools.pairwise(changes)
            for day in range(start, min(start + 7, end))
        ]
        self._days: dict[str, Days] = {}
        self._names = Names([*calendar.weekly, *calendar.exceptions])
        self.earlier = self._where(
            first_date is not None and cell[0] < first_date.toordinal() for cell in self._cells
        )
        """The dates before the first of the new timetable."""
        self.rows: dict[str, list[Row]] = {}
        """Of the services that were added, by table."""

    def of(self, service: str) -> Days:
        if service not in self._days:
            starts = [cell[0] for cell in self._cells]
            dates = self._calendar.dates(service, *map(dt.date.fromordinal, (starts[0], starts[-1])))
            self._days[service] = self._where(np.isin(starts, dates).tolist())
        return self._days[service]

    def like(self, date: dt.date, services: Collection[str], weekdays: Collection[int] | None) -> Days:
        """The dates on which all these services run, but for those that belong to another day of the week.

        A holiday that runs as a Sunday is one: it has Sunday's services, on a weekday that seldom has them.
        """
        days = reduce(and_, map(self.of, services))
        regular = regular_weekdays(self._by_weekday(days))
        if weekdays is not None and not regular.intersection(weekdays):
            raise CannotWrite(
                f"The timetable of {date:%A} {date} does not run on those days of the week. Choose others."
            )
        if weekdays is not None or date.weekday() in regular:
            others = regular.difference(weekdays_like(date) if weekdays is None else weekdays)
            days &= self._where(_weekday(cell[0]) not in others for cell in self._cells)
        if not days & ~self.earlier:
            raise CannotWrite(
                f"The timetable of {date:%A} {date} runs on {self.described(days)}, so it has ended by "
                f"{self._first_date}. Start earlier, or give a later day of the type to replace (--date)."
            )
        return days & ~self.earlier

    def service(self, days: Days, usual: str, ending: str) -> str:
        """One that runs on just these dates: the usual one if it does, else another, else a new one."""
        for service in (usual, *self._days):
            if self.of(service) == days:
                return service
        service = self._names.new(f"{usual}-{ending}")
        self._days[service] = days
        for table, row in self._rows(days):
            self.rows.setdefault(table, []).append({"service_id": service, **row})
        return service

    def described(self, days: Days) -> str:
        first, last = map(dt.date.fromordinal, self._ends(days))
        if first == last:
            return f"{first:%A} {first}"
        counts = self._by_weekday(days)
        names = ", ".join(WEEKDAYS[day][:3].title() for day in sorted(regular_weekdays(counts)))
        return f"{counts.total():,} days ({names}) from {first} to {last}"

    def _rows(self, days: Days) -> Iterator[tuple[str, Row]]:
        """The weekdays on which it mostly runs, and the exceptions to those."""
        first, last = self._ends(days)
        within = self._where(first <= cell[0] <= last for cell in self._cells)
        runs, every = self._by_weekday(days), self._by_weekday(within)
        weekdays = {day for day in runs if 2 * runs[day] > every[day] and self._weekly}
        if weekdays:
            flags = {name: str(int(day in weekdays)) for day, name in enumerate(WEEKDAYS)}
            yield "calendar", {**flags, "start_date": _text(first), "end_date": _text(last)}
        usual = within & self._where(_weekday(cell[0]) in weekdays for cell in self._cells)
        for kind, its in (("1", days & ~usual), ("2", usual & ~days)):
            for day in sorted(itertools.chain(*self._cells_of(its))):
                if day <= last:
                    yield "calendar_dates", {"date": _text(day), "exception_type": kind}

    def _cells_of(self, days: Days) -> list[range]:
        return [cell for at, cell in enumerate(self._cells) if days >> at & 1]

    def _ends(self, days: Days) -> tuple[int, int]:
        cells = self._cells_of(days)
        return cells[0][0], max(cell[-1] for cell in cells)

    def _by_weekday(self, days: Days) -> Counter[int]:
        counts = Counter[int]()
        for cell in self._cells_of(days):
            counts[_weekday(cell[0])] += len(cell)
        return counts

    @staticmethod
    def _where(flags: Iterable[bool]) -> Days:
        return sum(1 << at for at, flag in enumerate(flags) if flag)


def partition(sets: Iterable[Days]) -> list[Days]:
    """The fewest parts of their union such that each set holds a part wholly or not at all."""
    parts: list[Days] = []
    for days in dict.fromkeys(sets):
        rest = reduce(and_, (~part for part in parts), days)
        parts = list(filter(None, [*(half for p in parts for half in (p & days, p & ~days)), rest]))
    return parts


def _weekday(ordinal: int) -> int:
    return (ordinal - 1) % 7


def _text(ordinal: int) -> str:
    return dt.date.fromordinal(ordinal).isoformat().replace("-", "")
