"""Where a project's cells lie in the workbook that it was opened from, or will lie when it is saved."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from solver_core.arrays import Ints
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Cell, Sheet
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import header_key

SHEET_ROWS = 1_048_576
"""Excel's limit."""
FULL_SHEET_ROWS = 1_000_000
"""A table that would pass this row goes on in a further sheet, which leaves room to insert rows."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Place:
    """A table on one sheet. Rows and columns count from 1, as in Excel."""

    title: str
    columns: Mapping[str, int]
    width: int
    """The last column in use, the planner's own included."""
    header_row: int = 1
    rows: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    """Those that hold the table's cells."""
    exists: bool = True

    @property
    def last_row(self) -> int:
        return int(self.rows[-1]) if len(self.rows) else self.header_row

    def row_for(self, position: int) -> int:
        """A table lies in the rows that it was read from, and then in new ones right below."""
        return (
            int(self.rows[position])
            if position < len(self.rows)
            else self.last_row + 1 + position - len(self.rows)
        )

    def columns_for(self, names: Sequence[str]) -> dict[str, int]:
        """Columns keep their place. A new one takes that of one that is gone, or else goes on the right."""
        free = [number for name, number in self.columns.items() if name not in names]
        free += range(self.width + 1, self.width + 1 + len(names))
        return {name: self.columns.get(name) or free.pop(0) for name in names}


class NotRead(tuple[str, ...]):
    """The planner's own sheets, columns and settings that have one of the app's names.

    Each is written like "Turns", "Timetable!Block" or "Settings!Fleet". The app's then gets "(app)" added.
    """

    def has(self, *path: str) -> bool:
        return header_key("!".join(path)) in map(header_key, self)

    def label(self, *path: str) -> str:
        """What the workbook calls the app's sheet, column or setting."""
        return f"{path[-1]} (app)" if self.has(*path) else path[-1]


@dataclass(frozen=True, kw_only=True, eq=False)
class Source:
    path: Path
    content: bytes
    """The whole file, so that saving can keep all that the project does not hold."""
    places: Mapping[str, tuple[Place, ...]]
    """By the schema's name for the sheet; several where a table is too long for one sheet."""
    tables: Mapping[str, pd.DataFrame]
    """As read, and indexed by row number. The numbers of each further sheet are `SHEET_ROWS` higher."""
    settings: Mapping[str, Cell]
    setting_rows: Mapping[str, int]
    faults: tuple[Fault, ...]
    """What was wrong with the file's sheets and headers, rather than with a value."""
    written: Mapping[str, Cell]
    """The settings as the file has them. `settings` are those of the project as it was opened."""
    not_read: NotRead
    runs: tuple[Run, ...]
    """As they were opened."""


def stretches(source: Source | None, sheet: Sheet, table: pd.DataFrame) -> Iterator[tuple[Place, range]]:
    """The sheets that the table is saved on, each with the positions of its rows."""
    places = source.places.get(sheet.name, ()) if source else ()
    start = 0
    for part in itertools.count():
        if part and part >= len(places) and start == len(table):
            return
        if part < len(places):
            place = places[part]
        else:
            columns = {name: number for number, name in enumerate(table.columns, 1)}
            title = source.not_read.label(sheet.name) if source else sheet.name
            title += f" {part + 1}" if part else ""
            place = Place(title=title, columns=columns, width=len(columns), exists=False)
        stop = min(len(table), start + len(place.rows) + max(0, FULL_SHEET_ROWS - place.last_row))
        if part + 1 < len(places):  # Rows stay on their sheet where they can.
            later = table.index.to_numpy()[start:stop] > (part + 1) * SHEET_ROWS
            stop = start + int(later.argmax()) if later.any() else stop
        yield place, range(start, stop)
        start = stop


def column_letters(number: int) -> str:
    letters = ""
    while number:
        number, last = divmod(number - 1, 26)
        letters = chr(ord("A") + last) + letters
    return letters
