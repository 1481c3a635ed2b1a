"""How a project's table differs from the sheet that it was read from."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from solver_core.arrays import Ints
from tfs_desktop.files.xlsx.moves import RowMoves
from tfs_desktop.project import tables
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.source import SHEET_ROWS, Place, stretches


@dataclass(frozen=True, kw_only=True, eq=False)
class TableChange:
    sheet: Sheet
    place: Place
    table: pd.DataFrame
    """The rows that go on this sheet."""
    before: pd.DataFrame
    """The rows that were read from it."""
    origins: Ints
    """For each row of `table`: the row of the sheet that it was read from, or 0."""
    styles: dict[int, int] = field(default_factory=dict)
    """By column, for new rows."""

    @cached_property
    def moves(self) -> RowMoves:
        return RowMoves(self.place, self.origins)

    @cached_property
    def columns(self) -> dict[str, int]:
        """An optional column is added to the sheet only when it holds something."""
        optional = {column.name for column in self.sheet.columns if not column.required} - set(
            self.place.columns
        )
        if not len(self.table) and not self.place.columns and self.sheet.other_columns is None:
            return {}
        return self.place.columns_for(
            [
                name
                for name in self.table.columns
                if name not in optional or not tables.blanks(self.table, name, self.sheet.field(name)).all()
            ]
        )

    @property
    def freed_columns(self) -> set[int]:
        return set(self.place.columns.values()) - set(self.columns.values())

    @property
    def any(self) -> bool:
        return self.moves.any or self.columns != self.place.columns or bool(self.edited())

    def edited(self) -> dict[int, list[int]]:
        """For each position in `table` whose row was read and has changed: the columns that have."""
        kept = np.flatnonzero(self.origins)
        if not len(kept):
            return {}
        was = np.searchsorted(self.place.rows, self.origins[kept])
        old_names = {number: name for name, number in self.place.columns.items()}
        edits: dict[int, list[int]] = {}
        for name, number in self.columns.items():
            new = self.table[name].to_numpy()[kept]
            if number in old_names:
                old = self.before[old_names[number]].to_numpy()[was]
            else:
                old = tables.blank_column(self.sheet.field(name), len(kept))
            for position in kept[(new != old) & ((new == new) | (old == old))].tolist():
                edits.setdefault(position, []).append(number)
        return edits


def table_changes(project: Project, sheet: Sheet) -> Iterator[TableChange]:
    """One for each sheet that the table lies on."""
    table = project.table(sheet)
    later = (field for field in sheet.columns if field.since > project.version and field.name in table)
    table = table.drop(
        columns=[field.name for field in later if tables.blanks(table, field.name, field).all()]
    )
    read = project.source.tables[sheet.name] if project.source else table.iloc[:0]
    first = 0
    for part, (place, positions) in enumerate(stretches(project.source, sheet, table)):
        rows, before = (
            table.iloc[positions.start : positions.stop],
            read.iloc[first : first + len(place.rows)],
        )
        first += len(place.rows)
        labels = rows.index.to_numpy() - part * SHEET_ROWS
        origins = np.where(np.isin(labels, place.rows) & ~rows.index.duplicated(), labels, 0).astype(np.intp)
        if sheet.key:
            _recognise(sheet, rows, before, place, origins)
        yield TableChange(sheet=sheet, place=place, table=rows, before=before, origins=origins)


def _recognise(sheet: Sheet, rows: pd.DataFrame, before: pd.DataFrame, place: Place, origins: Ints) -> None:
    """A stop that an import brings again is the same stop, and keeps the planner's cells in its row."""
    taken = set(origins.tolist())
    old_keys, new_keys = (
        table[list(sheet.key)].itertuples(index=False, name=None) for table in (before, rows)
    )
    free = {key: row for key, row in zip(old_keys, place.rows.tolist(), strict=True) if row not in taken}
    for position, key in enumerate(new_keys):
        origins[position] = origins[position] or free.pop(key, 0)
