"""What can be seen in a column, from its heading and a sample of its cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from solver_core.arrays import Ints
from tfs_desktop.files.demand_import import clock, dates, titles, words
from tfs_desktop.files.demand_import.grids import CellColumn
from tfs_desktop.files.demand_import.numbers import is_number, read_count
from tfs_desktop.files.demand_import.stops import StopFinder, code_key
from tfs_desktop.project.source import column_letters
from tfs_desktop.project.values import header_key

_ROWS_CHECKED = 2_000


@dataclass(eq=False)
class ColumnSample:
    name: str
    column: CellColumn
    rows: Ints
    finder: StopFinder

    @cached_property
    def sample(self) -> list[str]:
        """Arrivals may be given at the last stop alone, where a sample of all rows could miss them."""
        return [
            text
            for text in self.column.sample(self.rows[self.column.codes[self.rows] > 0])
            if text != self.name
        ]

    @cached_property
    def cells(self) -> pd.Series:
        """Those of the first rows, to check a guess against."""
        return pd.Series(self.column.cells(self.rows[:_ROWS_CHECKED]))

    @cached_property
    def numbers(self) -> pd.Series:
        return self.cells.map(lambda text: read_count(text, "")).astype(float)

    def has(self, vocabulary: frozenset[str] | set[str]) -> bool:
        """The letter that stands in for a heading is no word: column D need not hold destinations."""
        return words.has(re.sub(r"^Column [A-Z]+$| \([A-Z]+\)$", "", self.name), frozenset(vocabulary))

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(map(bool, map(test, self.sample))) > len(self.sample)

    @cached_property
    def stops(self) -> int:
        """How many of the line's stops it names."""
        return sum(map(self.finder.knows, self.sample))

    @cached_property
    def trips(self) -> int:
        """How many of today's trips it names."""
        return len(self.finder.trips.intersection(map(code_key, self.sample)))

    def names_same_stops(self, other: "ColumnSample") -> bool:
        """Row by row, as a stop's name does beside its ID."""
        own, theirs = (column.finder.match(set(column.cells)) for column in (self, other))
        pairs = [
            (own[a].positions, theirs[b].positions) for a, b in zip(self.cells, other.cells, strict=True)
        ]
        return 2 * sum(bool(a and b and set(a).isdisjoint(b)) for a, b in pairs) < sum(
            bool(a) for a, _ in pairs
        )

    @cached_property
    def numeric(self) -> bool:
        return self.mostly(is_number)

    @cached_property
    def dated(self) -> bool:
        return self.mostly(titles.date_in)

    @cached_property
    def timed(self) -> bool:
        return self.mostly(_has_clock_time)


def _has_clock_time(text: str) -> bool:
    """Databases write a date as a timestamp at midnight."""
    if dates.DATE.search(text):
        midnight = r"[ T:](?:0?0:?00(?::?00)?(?:\.0+)?Z?|12:00(?::00)? AM)$"
        return bool(re.search(r":|\dT\d", text)) and not re.search(midnight, text)
    return clock.read_span(text) is not None


def find_column(name: str, columns: dict[str, int]) -> str | None:
    """By heading, or else by its letter."""
    alike = (heading for heading in columns if header_key(heading) == header_key(name))
    lettered = (heading for heading, at in columns.items() if column_letters(at + 1) == name.upper())
    return name if name in columns else next(alike, None) or next(lettered, None)
