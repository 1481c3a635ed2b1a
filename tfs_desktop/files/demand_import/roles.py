"""Guesses what each column of a table holds, from its heading and from what is in it."""

import re

from solver_core.arrays import Ints
from tfs_desktop.files.demand_import import titles, words
from tfs_desktop.files.demand_import.columns import ColumnSample, find_column
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.inquiry import Answer, Inquiry, Topic, flag
from tfs_desktop.files.demand_import.mapping import Role, TableLayout
from tfs_desktop.files.demand_import.stops import StopFinder, code_key
from tfs_desktop.project.values import header_key, listed

_NOT_A_STOP = words.TIME | words.DAY | words.MEASURE | {"seq", "sequence", "order", "cd"}
_NOT_A_COUNT = words.IDENTIFIER | words.MEASURE | words.ROUTE | words.DIRECTION | {"year", "month", "week"}
_MOVEMENTS = {Role.ONS, Role.OFFS}
_DIRECTIONS = re.compile(r"[nsew]b|(?:north|south|east|west|in|out) ?bound", re.IGNORECASE)


def _has_digits_or_failed(text: str) -> bool:
    return text.startswith("#") or any(map(str.isdigit, text))


class RoleGuesser:
    """Each step takes its columns from those that are still free."""

    def __init__(
        self, grid: CellGrid, columns: dict[str, int], rows: Ints, finder: StopFinder, inquiry: Inquiry
    ) -> None:
        self.inquiry = inquiry
        self.columns = [
            ColumnSample(name, [text for text in grid.columns[at].sample(rows) if text != name], finder)
            for name, at in columns.items()
        ]
        given = ((find_column(name, columns), role) for name, role in inquiry.mapping.columns.items())
        self.roles = {name: role for name, role in given if name}

    def guess(self, layout: TableLayout | None) -> TableLayout:
        layout = layout or self._layout()
        if layout is TableLayout.ONS_OFFS:
            self._counts(
                Role.ONS, self._count_columns(words.BOARDING - {"in"}) or self._count_columns({"in"})
            )
            self._counts(Role.OFFS, self._count_columns(words.ALIGHTING))
            self._stop()
        if layout is TableLayout.LONG:
            self._give(Role.ORIGIN, self._end(words.ORIGIN, words.DESTINATION))
            self._give(Role.DESTINATION, self._end(words.DESTINATION, words.ORIGIN))
        self._when()
        if layout is TableLayout.LONG:
            self._riders()
            self._unnamed_ends()
            self._unnamed_riders()
        if (
            any(role in self.roles.values() for role in (Role.RIDERS, Role.ONS))
            or layout is TableLayout.MATRIX
        ):
            self._length()
        return layout

    def guess_by_stop(self) -> None:
        """For a table of counts at stops whose headings do not say whether they are ons or offs."""
        movements = (c for c in self._free() if set(map(words.movement_named, c.sample)) == _MOVEMENTS)
        self._give(Role.MOVEMENT, next(movements, None))
        self._stop()
        self._when()
        self._riders()
        self._length()

    def _stop(self) -> None:
        stops = [c for c in self._free() if not c.has(_NOT_A_STOP) and (c.stops > 1 or c.has(words.PLACE))]
        self._give(Role.STOP, max(stops, key=lambda c: (c.has(words.PLACE), c.stops), default=None))

    def _free(self) -> list[ColumnSample]:
        return [column for column in self.columns if column.name not in self.roles and column.sample]

    def _lacks(self, role: Role) -> bool:
        return role not in self.roles.values()

    def _give(self, role: Role, *columns: ColumnSample | None) -> None:
        if self._lacks(role):
            self.roles |= {column.name: role for column in columns if column}

    def _layout(self) -> TableLayout:
        given = set(self.roles.values())
        if given & {Role.STOP, Role.MOVEMENT, *_MOVEMENTS}:
            return TableLayout.ONS_OFFS
        if given & {Role.ORIGIN, Role.DESTINATION}:
            return TableLayout.LONG
        counts = [*self._count_columns(words.BOARDING), *self._count_columns(words.ALIGHTING)]
        others = [column for column in self._free() if column not in counts]
        # Entry and Exit may hold numbered stops, and then the column that counts riders looks like stops too.
        numbered = len(counts) > 1 and all(column.stops > 1 for column in counts)
        has_stops = any(c.has(words.PLACE) or (c.stops > 1 and not (numbered and c.numeric)) for c in others)
        ends = [self._end(words.ORIGIN, words.DESTINATION), self._end(words.DESTINATION, words.ORIGIN)]
        has_ends = all(end and end not in counts for end in ends)
        return TableLayout.ONS_OFFS if counts and has_stops and not has_ends else TableLayout.LONG

    def _count_columns(self, vocabulary: frozenset[str] | set[str]) -> list[ColumnSample]:
        excluded = _NOT_A_COUNT - words.DIRECTION | words.PLACE | {"time", "date", "max", "min"}
        return [
            column
            for column in self._free()
            if column.has(vocabulary) and column.numeric and not column.has(excluded)
            if not {"on", "board"} <= set(words.words(column.name))
        ]

    def _end(self, vocabulary: frozenset[str], opposite: frozenset[str]) -> ColumnSample | None:
        named = [
            column
            for column in self._free()
            if column.has(vocabulary) and not column.has(opposite | _NOT_A_STOP)
            if column.stops or not (column.timed or column.dated)
        ]
        return max(named, key=lambda c: (c.stops, words.end_named(c.name) is not None), default=None)

    def _unnamed_ends(self) -> None:
        missing = [role for role in (Role.ORIGIN, Role.DESTINATION) if self._lacks(role)]
        likely = sorted((c for c in self._free() if c.stops), key=lambda c: -c.stops / len(c.sample))
        likely = sorted(likely[: len(missing)], key=self.columns.index)
        if len(missing) == len(likely) == 2:
            if likely[0].mirrors(likely[1]):
                return
            answers = [
                Answer(
                    f"They board at {a.name} and get off at {b.name}",
                    f"{flag('column', f'origin={a.name}')} {flag('column', f'destination={b.name}')}",
                    {"columns": {a.name: Role.ORIGIN, b.name: Role.DESTINATION}},
                )
                for a, b in (likely, likely[::-1])
            ]
            self.inquiry.ask(
                Topic.COLUMNS,
                f"{likely[0].name} and {likely[1].name} hold stops. Which way do riders go?",
                answers,
            )
        if len(missing) == len(likely) and (
            len(missing) == 2 or all(c.stops > 1 and not c.numeric for c in likely)
        ):
            for role, column in zip(missing, likely, strict=True):
                self._give(role, column)

    def _when(self) -> None:
        def suitability(column: ColumnSample) -> tuple[bool, ...]:
            later = column.has(words.DESTINATION - {"d"} | {"arrival", "arr"})
            return (
                not later,
                column.timed,
                not column.has({"trip", "scheduled", "sched"}),
                column.has(words.ORIGIN),
            )

        durations = words.MEASURE | {
            "travel",
            "journey",
            "ride",
            "duration",
            "dwell",
            "wait",
            "running",
            "zone",
        }
        times = [
            column
            for column in self._free()
            if column.timed
            or (words.is_time(column.name) and not column.dated and not column.has(words.RIDERS))
            if not column.has(durations) and not (column.numeric and titles.time_in(column.name))
            if not words.is_spell(column.name, column.sample)
        ]
        trips = [
            column
            for column in self._free()
            if column.has(words.TRIP) and column not in times
            if set(words.words(column.name))
            <= words.TRIP | words.IDENTIFIER | {"name", "short", "number", "num", "gtfs"}
        ]
        self._give(Role.TRIP, max(trips, key=lambda column: len(column.sample), default=None))
        time = max(times, key=suitability, default=None)
        is_departure = time and time.timed and not time.dated and time.has(words.TRIP)
        self._give(Role.TRIP if is_departure and self._lacks(Role.TRIP) else Role.TIME, time)
        if (
            time
            and time.numeric
            and self.roles.get(time.name) is Role.TIME
            and time.has({"hour", "hr", "hh"})
        ):
            minutes = (c for c in self._free() if header_key(c.name) in ("minute", "min", "mm"))
            self._give(Role.MINUTE, next(minutes, None))
        self._days()

    def _days(self) -> None:
        free = [column for column in self._free() if not words.is_day_type(column.name)]
        parts = [
            next((c for c in free if header_key(c.name) == key), None) for key in ("year", "month", "day")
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
            self._give(Role.DAY, max(dated, key=lambda c: (c.has({"service", "operating"}), len(c.sample))))
        elif parts[1] and not stamped:
            self._give(Role.DAY, *parts[:2], parts[2] or next(iter(labelled), None))
        elif not stamped:
            spells = [c for c in free if header_key(c.name) in ("week", "yearmonth") and len(c.sample) > 1]
            self._give(Role.DAY, *spells, max(labelled, key=lambda column: len(column.sample), default=None))

    def _riders(self) -> None:
        numeric = [column for column in self._free() if column.numeric]
        hours = [column for column in numeric if column.name.isdecimal()]
        by_period = [column for column in numeric if titles.says_when(column.name)] + hours * (len(hours) > 1)
        named = [
            column
            for column in numeric
            if column.has(words.RIDERS) and not column.has(_NOT_A_COUNT | words.PLACE | {"time", "minutes"})
            if not (
                column.has({"num", "number", "n"})
                and column.has(words.TRIP | {"vehicle", "bus", "car", "ticket"})
            )
            if header_key(column.name) not in ("rider", "passenger") or not self._numbers_rows(column)
        ]
        # A column of counts that is empty or full of errors must not turn each row into one rider.
        unreadable = [
            column
            for column in self.columns
            if column.name not in self.roles and (not column.sample or column.mostly(_has_digits_or_failed))
            if set(words.words(column.name)) <= (words.RIDERS - {"rider", "passenger"}) | {"of", "no"}
            if column.has(words.RIDERS) and not column.numeric
        ]
        self._counts(Role.RIDERS, by_period if len(by_period) > 1 else named or by_period or unreadable)

    def _numbers_rows(self, column: ColumnSample) -> bool:
        return len(column.sample) >= max(len(other.sample) for other in self.columns)

    def _counts(self, role: Role, columns: list[ColumnSample]) -> None:
        if not self._lacks(role):
            return
        apart = [
            c for c in columns if titles.says_when(c.name) or _DIRECTIONS.search(c.name) or c.name.isdecimal()
        ]
        totals = [column for column in columns if column.has(words.TOTAL)]
        if len(apart) > 1:
            columns = [column for column in apart if column not in totals] or apart
        elif len(columns) > 1 and len(totals) == 1:
            others = listed(column.name for column in columns if column not in totals)
            self.inquiry.note(f"The {role} are taken from {totals[0].name}, and not from {others}.")
            columns = totals
        elif len(columns) > 1:
            self._ask_for_counts(role, columns, f"Which column counts the {role}?")
            columns = columns[:1]
        self._give(role, *columns)

    def _unnamed_riders(self) -> None:
        """A count under an unknown heading must not be taken for one rider a row."""
        if not self._lacks(Role.RIDERS) or self._lacks(Role.ORIGIN) or self._lacks(Role.DESTINATION):
            return
        others = _NOT_A_COUNT | words.TRIP | words.PLACE | words.TIME | words.DAY | words.RIDERS
        others |= {
            "vehicle",
            "bus",
            "car",
            "type",
            "age",
            "driver",
            "operator",
            "minutes",
            "duration",
            "ticket",
        }
        columns = [
            column
            for column in self._free()
            if column.numeric
            and not column.has(others)
            and {code_key(text) for text in column.sample} != {"1"}
            if not column.mostly(lambda text: text.isdecimal() and len(text) > 5)
        ]
        if columns:
            none = Answer(
                "None: each row is one rider",
                " ".join(flag("column", f"ignore={column.name}") for column in columns),
                {"columns": {column.name: Role.IGNORE for column in columns}},
            )
            self._ask_for_counts(Role.RIDERS, columns, "Which column counts the riders?", none)

    def _ask_for_counts(
        self, role: Role, columns: list[ColumnSample], question: str, *others: Answer
    ) -> None:
        options = [(column.name, [column]) for column in columns]
        options += [(f"The sum of {listed(column.name for column in columns)}", columns)] * (len(columns) > 1)
        answers = [
            Answer(
                label,
                " ".join(flag("column", f"{role}={column.name}") for column in chosen),
                {"columns": {column.name: role for column in chosen}},
            )
            for label, chosen in options
        ]
        self.inquiry.ask(Topic.COLUMNS, question, [*answers, *others])

    def _length(self) -> None:
        start = next((column for column in self.columns if self.roles.get(column.name) is Role.TIME), None)
        if start is None or start.has(words.BOARDING | words.TRIP):
            return
        ends = (
            column
            for column in self._free()
            if column.has({"end", "to", "until", "bis", "fin"}) and not column.has(words.TRIP)
            if column.timed or (column.numeric and words.is_time(column.name))
        )
        self._give(Role.END, next(ends, None))
        lengths = ("minutes", "span", "spanminutes", "intervalminutes", "periodminutes", "periodlength")
        self._give(
            Role.MINUTES,
            next(
                (c for c in self.columns if header_key(c.name) in lengths and c.name not in self.roles), None
            ),
        )
