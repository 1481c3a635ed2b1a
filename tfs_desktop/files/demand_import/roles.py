"""Guesses which columns hold the trip and the day, for counts and for vehicle records alike."""

from solver_core.arrays import Ints
from tfs_desktop.files.demand_import import evidence, titles, words
from tfs_desktop.files.demand_import.columns import ColumnSample, find_column
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.demand_import.statuses import TripStatus, status_named
from tfs_desktop.files.demand_import.stops import StopFinder
from tfs_desktop.project.values import header_key

_OF_A_TRIP = (
    words.TRIP
    | words.IDENTIFIER - words.SEQUENCE
    | {
        *("name", "short", "number", "num", "gtfs", "performed", "scheduled", "actual", "planned", "unique"),
        *("ref", "reference", "vehicle", "service", "dated", "internal", "half", "avl", "apc", "uid"),
    }
)
_NOT_A_TRIP = words.MEASURE | words.SEQUENCE | words.PLACE | {"bus", "driver", "operator", "block"}
_MOST_STATUSES = 20


class RoleGuesser:
    """Each step takes its columns from those that are still free."""

    def __init__(
        self, grid: CellGrid, columns: dict[str, int], rows: Ints, finder: StopFinder, inquiry: Inquiry
    ) -> None:
        self.inquiry = inquiry
        self.columns = [ColumnSample(name, grid.columns[at], rows, finder) for name, at in columns.items()]
        given = {
            found: role
            for name, role in inquiry.mapping.columns.items()
            if (found := find_column(name, columns))
        }
        specified = {name: role for name in columns if (role := grid.roles.get(header_key(name)))}
        self.roles = {
            name: Role.IGNORE if role in given.values() else role for name, role in specified.items()
        } | given
        self._held: list[ColumnSample] = []
        """Columns of counts, which can be told apart only once the trips are known."""

    def guess_trip(self) -> None:
        """By its heading, or because it names today's trips. Also the column of its status."""

        def is_named(column: ColumnSample) -> bool:
            is_plain = column.has(words.TRIP) and set(words.words(column.name)) <= _OF_A_TRIP
            return is_plain and (column.has(words.IDENTIFIER) or not column.timed)

        def names_todays(column: ColumnSample) -> bool:
            is_other = column.stops or column.has(
                words.RIDERS | words.TIME | words.DAY | words.ROUTE | _NOT_A_TRIP
            )
            is_telling = column.has(words.TRIP) or (
                not is_other and column.mostly(lambda text: len(text) > 2)
            )
            return (
                is_telling
                and column.trips > 1
                and 2 * column.trips >= min(len(column.sample), len(column.finder.trips))
            )

        trips = [column for column in self.free() if is_named(column) or names_todays(column)]
        self.give(Role.TRIP, max(trips, key=lambda column: (column.trips, len(column.sample)), default=None))
        for column in self.free():
            if len(column.column.values) <= _MOST_STATUSES:
                said = {
                    status_named(text, column.name) for text in column.column.texts if text != column.name
                }
                if said & {TripStatus.CANCELLED, TripStatus.NOT_IN_SERVICE} and not column.stops * column.has(
                    words.PLACE
                ):
                    self.give(Role.STATUS, column)

    def guess_unnamed_trip(self) -> None:
        stop, time, days = (self._having(role) for role in (Role.STOP, Role.TIME, Role.DAY))
        if stop and time and time[0].timed and self._lacks(Role.TRIP):
            free = (column for column in self.free() if not column.has(_NOT_A_TRIP | words.ROUTE))
            self.give(
                Role.TRIP,
                next((c for c in free if evidence.looks_like_trips(c, days, stop[0], time[0])), None),
            )

    def _having(self, role: Role) -> list[ColumnSample]:
        return [column for column in self.columns if self.roles.get(column.name) is role]

    def free(self) -> list[ColumnSample]:
        return [
            column
            for column in self.columns
            if column.name not in self.roles and column.sample and column not in self._held
        ]

    def _lacks(self, role: Role) -> bool:
        return role not in self.roles.values()

    def give(self, role: Role, *columns: ColumnSample | None) -> None:
        if self._lacks(role):
            self.roles |= {column.name: role for column in columns if column}

    def guess_days(self) -> None:
        free = [column for column in self.free() if not words.is_day_type(column.name)]
        parts = [
            next((c for c in free if words.date_part(c.name) == part), None)
            for part in ("year", "month", "day")
        ]
        dated = [c for c in free if c.dated and not c.timed and (c.has(words.DAY) or not c.numeric)]
        labelled = [
            column
            for column in free
            if column.has(words.DAY | {"dow", "weekday"}) and not words.is_time(column.name)
            if not column.has(words.RIDERS | words.BOARDING | words.ALIGHTING | {"per", "is"})
            if column.has(words.DAY) or not column.numeric
            if not (column.numeric and titles.day_name_in(column.name))
        ]
        stamped = any(c.dated for c in self.columns if self.roles.get(c.name) is Role.TIME)
        if dated:
            self.give(Role.DAY, max(dated, key=lambda c: (c.has({"service", "operating"}), len(c.sample))))
        elif parts[1] and not stamped:
            self.give(Role.DAY, *parts[:2], parts[2] or next(iter(labelled), None))
        elif not stamped:
            spells = [c for c in free if header_key(c.name) in ("week", "yearmonth") and len(c.sample) > 1]
            self.give(Role.DAY, *spells, max(labelled, key=lambda column: len(column.sample), default=None))
