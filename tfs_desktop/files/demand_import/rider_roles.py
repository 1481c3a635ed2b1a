"""Guesses what each column of a table of riders holds, from its heading and from what is in it."""

from tfs_desktop.files.demand_import import evidence, titles, words
from tfs_desktop.files.demand_import.columns import ColumnSample
from tfs_desktop.files.demand_import.inquiry import Answer, Topic, flag
from tfs_desktop.files.demand_import.mapping import Role, TableLayout
from tfs_desktop.files.demand_import.roles import RoleGuesser
from tfs_desktop.files.demand_import.stops import code_key
from tfs_desktop.project.values import header_key, listed

_NOT_A_STOP = words.TIME | words.DAY | words.MEASURE | {"seq", "sequence", "order", "cd"}
_NOT_A_COUNT = words.IDENTIFIER | words.MEASURE | words.ROUTE | words.DIRECTION | {"year", "month", "week"}
_NOT_PLACES = (
    words.ROUTE
    | words.TRIP
    | words.DIRECTION
    | words.SPELL
    | words.RIDERS - {"n", "num", "number", "boardings"}
)
"""Their numbers may look like those of stops."""
_MOVEMENTS = {Role.ONS, Role.OFFS}
_PLAINLY_COUNTED = {"ons", "offs", "boardings", "alightings", "entries", "exits"} | words.RIDERS - {
    "n",
    "num",
    "number",
}
_OF_ONE_RIDER = {"rider", "passenger"}


def _has_digits_or_failed(text: str) -> bool:
    return text.startswith("#") or any(map(str.isdigit, text))


def _may_be_codes(column: ColumnSample) -> bool:
    """ "Adult riders" and "Number of trips" are counts. "Rider band" and "Passenger number" need not be."""
    found = words.words(column.name)
    is_plain = found[-1] in words.RIDERS or found[0] in words.RIDERS - _OF_ONE_RIDER
    is_numbering = found[0] in _OF_ONE_RIDER and found[-1] in ("num", "number")
    return (
        (is_numbering or not is_plain)
        and not titles.says_when(column.name)
        and evidence.looks_like_codes(column)
    )


def _one_rider_a_row(columns: list[ColumnSample]) -> Answer:
    flags = " ".join(flag("column", f"ignore={column.name}") for column in columns)
    return Answer(
        "None: each row is one rider", flags, {"columns": {column.name: Role.IGNORE for column in columns}}
    )


class RiderRoleGuesser(RoleGuesser):
    def guess(self, layout: TableLayout | None) -> TableLayout:
        layout = layout or self._layout()
        if layout is TableLayout.ONS_OFFS:
            ons = self._count_columns(words.BOARDING - {"in"}) or self._count_columns({"in"})
            offs = [column for column in self._count_columns(words.ALIGHTING) if column not in ons]
            self._held = ons + offs
            self._stop()
            self._when()
            self.guess_unnamed_trip()
            self._counts(Role.ONS, ons)
            self._counts(Role.OFFS, offs)
            self._held = []
        elif layout is TableLayout.BOARDINGS:
            self._held = ons = self._count_columns(words.BOARDING - {"in"})
            self._stop()
            self._when()
            self._held = []
            self._counts(Role.ONS, ons)
            if self._lacks(Role.ONS):
                self._riders()
                self._counts(Role.RIDERS, [c for c in self.free() if c.numeric and c.has(words.MONTHS)])
                self.roles = {
                    name: Role.ONS if role is Role.RIDERS else role for name, role in self.roles.items()
                }
        elif layout is TableLayout.LONG:
            self.give(Role.ORIGIN, self._end(words.ORIGIN, words.DESTINATION))
            self.give(Role.DESTINATION, self._end(words.DESTINATION, words.ORIGIN))
            self._when()
            self._riders()
            self._unnamed_ends()
            self._unnamed_riders()
        else:
            self._when()
        if (
            any(role in self.roles.values() for role in (Role.RIDERS, Role.ONS))
            or layout is TableLayout.MATRIX
        ):
            self._length()
        return layout

    def holds_boardings_alone(self) -> bool:
        """After a guess at that layout. Other stops, under whatever heading, may be where the riders go."""
        stop = self._having(Role.STOP)
        others = [c for c in self.free() if c.stops > 1 and not c.numeric and not c.has(words.ROUTE)]
        if any(not stop or not column.names_same_stops(stop[0]) for column in others):
            return False
        if any(
            words.end_named(column.name) is Role.DESTINATION and not column.dated for column in self.columns
        ):
            return False
        is_counted = not self._lacks(Role.ONS) or (
            any(c.has(words.BOARDING) for c in stop) and self._having(Role.TIME)
        )
        is_told = (
            any(c.has(words.ROUTE | words.BOARDING) for c in self.columns) or stop or self._having(Role.TRIP)
        )
        return bool(is_counted and is_told)

    def guess_by_stop(self) -> None:
        """For a table of counts at stops whose headings do not say whether they are ons or offs."""
        movements = (c for c in self.free() if set(map(words.movement_named, c.sample)) == _MOVEMENTS)
        self.give(Role.MOVEMENT, next(movements, None))
        self._stop()
        self._when()
        self._riders()
        self._length()

    def _stop(self) -> None:
        stops = [c for c in self.free() if not c.has(_NOT_A_STOP) and (c.stops > 1 or c.has(words.PLACE))]
        stops = [
            c for c in stops if c.has(words.PLACE) or not (c.has(_NOT_PLACES) or titles.says_when(c.name))
        ]
        self.give(Role.STOP, max(stops, key=lambda c: (c.has(words.PLACE), c.stops), default=None))
        for column in self.free():
            rest = set(words.words(column.name)) - words.SEQUENCE - {"no", "num", "number", "id"}
            if column.has(words.SEQUENCE) and column.numeric and (not rest or rest & words.PLACE):
                self.give(Role.SEQUENCE, column)

    def _layout(self) -> TableLayout:
        given = set(self.roles.values())
        if given & {Role.STOP, Role.MOVEMENT, *_MOVEMENTS}:
            return TableLayout.ONS_OFFS
        if given & {Role.ORIGIN, Role.DESTINATION}:
            return TableLayout.LONG
        counts = [*self._count_columns(words.BOARDING), *self._count_columns(words.ALIGHTING)]
        others = [column for column in self.free() if column not in counts]
        # Entry and Exit may hold numbered stops, and then the column that counts riders looks like stops too.
        numbered = len(counts) > 1 and all(column.stops > 1 for column in counts)
        has_stops = any(c.has(words.PLACE) or (c.stops > 1 and not (numbered and c.numeric)) for c in others)
        ends = [self._end(words.ORIGIN, words.DESTINATION), self._end(words.DESTINATION, words.ORIGIN)]
        has_ends = all(end and end not in counts for end in ends)
        return TableLayout.ONS_OFFS if counts and has_stops and not has_ends else TableLayout.LONG

    def _count_columns(self, vocabulary: frozenset[str] | set[str]) -> list[ColumnSample]:
        excluded = (
            _NOT_A_COUNT - words.DIRECTION | words.NOT_RIDERS | words.CODE | {"time", "date", "max", "min"}
        )
        return [
            column
            for column in self.free()
            if column.has(vocabulary) and column.numeric and not column.has(excluded)
            if column.has(_PLAINLY_COUNTED) or not column.has(words.PLACE)
            if not {"on", "board"} <= set(words.words(column.name))
        ]

    def _end(self, vocabulary: frozenset[str], opposite: frozenset[str]) -> ColumnSample | None:
        named = [
            column
            for column in self.free()
            if column.has(vocabulary) and not column.has(opposite | _NOT_A_STOP)
            if column.stops or not (column.timed or column.dated)
        ]
        return max(named, key=lambda c: (c.stops, words.end_named(c.name) is not None), default=None)

    def _unnamed_ends(self) -> None:
        missing = [role for role in (Role.ORIGIN, Role.DESTINATION) if self._lacks(role)]
        likely = sorted((c for c in self.free() if c.stops), key=lambda c: -c.stops / len(c.sample))
        likely = sorted(likely[: len(missing)], key=self.columns.index)
        if len(missing) == len(likely) == 2:
            if likely[0].names_same_stops(likely[1]):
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
                self.give(role, column)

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
        self.guess_trip()
        times = [
            column
            for column in self.free()
            if column.timed
            or (words.is_time(column.name) and not column.dated and not column.has(words.RIDERS))
            if not column.has(durations) and not (column.numeric and titles.time_in(column.name))
            if not words.is_spell(column.name, column.sample)
        ]
        time = max(times, key=suitability, default=None)
        is_departure = time and time.timed and not time.dated and time.has(words.TRIP)
        self.give(Role.TRIP if is_departure and self._lacks(Role.TRIP) else Role.TIME, time)
        if (
            time
            and time.numeric
            and self.roles.get(time.name) is Role.TIME
            and time.has({"hour", "hr", "hh"})
        ):
            minutes = (c for c in self.free() if header_key(c.name) in ("minute", "min", "mm"))
            self.give(Role.MINUTE, next(minutes, None))
        self.guess_days()

    def _riders(self) -> None:
        numeric = [column for column in self.free() if column.numeric]
        hours = [column for column in numeric if column.name.isdecimal()]
        by_period = [column for column in numeric if titles.says_when(column.name)] + hours * (len(hours) > 1)
        named = [
            column
            for column in numeric
            if column.has(words.RIDERS)
            and not column.has(
                _NOT_A_COUNT | words.PLACE | words.CODE | words.NOT_RIDERS | {"time", "minutes"}
            )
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
        if len(by_period) < 2 and len(named) == 1 and self._lacks(Role.RIDERS) and _may_be_codes(named[0]):
            self._ask_for_counts(
                Role.RIDERS, named, "Which column counts the riders?", _one_rider_a_row(named)
            )
        self._counts(Role.RIDERS, by_period if len(by_period) > 1 else named or by_period or unreadable)

    def _numbers_rows(self, column: ColumnSample) -> bool:
        return len(column.sample) >= max(len(other.sample) for other in self.columns)

    def _counts(self, role: Role, columns: list[ColumnSample]) -> None:
        if not self._lacks(role):
            return
        columns = self._without_trip_totals(role, columns)
        apart = [column for column in columns if any(titles.part_of_day(column.name))]
        totals = [
            c
            for c in columns
            if c.has(words.TOTAL) and not any((c.numbers < o.numbers).any() for o in columns)
        ]
        if len(apart) > 1:
            columns = [column for column in apart if column not in totals] or apart
        elif len(columns) > 1 and len(totals) == 1:
            others = listed(column.name for column in columns if column not in totals)
            self.inquiry.note(f"The {role} are taken from {totals[0].name}, and not from {others}.")
            columns = totals
        elif len(columns) > 1 and not all(column.has(words.DOOR) for column in columns):
            self._ask_for_counts(role, columns, f"Which column counts the {role}?")
            columns = columns[:1]
        self.give(role, *columns)

    def _without_trip_totals(self, role: Role, columns: list[ColumnSample]) -> list[ColumnSample]:
        if not (trip := self._having(Role.TRIP)):
            return columns
        keys = trip + self._having(Role.DAY)
        totals = [c for c in columns if evidence.is_total_of_trip(c, keys, or_running=role is Role.ONS)]
        if (
            totals
            and len(totals) == len(columns)
            and (role is not Role.RIDERS or totals[0].has(words.TRIP | words.TOTAL))
        ):
            question = f"{totals[0].name} looks like a total for the trip. Which has each row's {role}?"
            other = Answer("Another column", f"--column {role}=NAME")
            self._ask_for_counts(
                role, columns, question, _one_rider_a_row(columns) if role is Role.RIDERS else other
            )
        return [column for column in columns if column not in totals] or columns

    def _unnamed_riders(self) -> None:
        """A count under an unknown heading must not be taken for one rider a row."""
        if not self._lacks(Role.RIDERS) or self._lacks(Role.ORIGIN) or self._lacks(Role.DESTINATION):
            return
        others = _NOT_A_COUNT | words.TRIP | words.PLACE | words.TIME | words.DAY | words.RIDERS
        others |= (
            words.CODE
            | words.NOT_RIDERS
            | {"vehicle", "bus", "car", "driver", "operator", "minutes", "duration", "ticket"}
        )
        columns = [
            column
            for column in self.free()
            if column.numeric
            and not column.has(others)
            and {code_key(text) for text in column.sample} != {"1"}
            if not column.mostly(lambda text: text.isdecimal() and len(text) > 5)
        ]
        if columns:
            self._ask_for_counts(
                Role.RIDERS, columns, "Which column counts the riders?", _one_rider_a_row(columns)
            )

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
            for column in self.free()
            if column.has({"end", "to", "until", "bis", "fin"}) and not column.has(words.TRIP)
            if column.timed or (column.numeric and words.is_time(column.name))
        )
        self.give(Role.END, next(ends, None))
        lengths = ("minutes", "span", "spanminutes", "intervalminutes", "periodminutes", "periodlength")
        self.give(
            Role.MINUTES,
            next(
                (c for c in self.columns if header_key(c.name) in lengths and c.name not in self.roles), None
            ),
        )
