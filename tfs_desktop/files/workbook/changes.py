"""How a project's table differs from the sheet that it was read from."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Ints
from tfs_desktop.files.xlsx.moves import RowMoves
from tfs_desktop.project import tables
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.source import SHEET_ROWS, NotRead, Place, stretches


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
    not_read: NotRead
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
        known = {self._renamed.get(name, name): at for name, at in self.place.columns.items()}
        return replace(self.place, columns=known).columns_for(
            [
                name
                for name in self.table.columns
                if name not in optional or not tables.blanks(self.table, name, self.sheet.field(name)).all()
            ]
        )

    @cached_property
    def new_headers(self) -> dict[int, str]:
        added = (name for name in self.columns if name not in self.place.columns)
        return {self.columns[name]: self.not_read.label(self.sheet.name, name) for name in added}

    @cached_property
    def emptied(self) -> set[int]:
        """The columns of what is removed. A new one may take such a place."""
        stay = {*self.columns, *self._renamed}
        return {at for name, at in self.place.columns.items() if name not in stay}

    @property
    def added(self) -> set[int]:
        """The columns that hold nothing yet."""
        return set(self.columns.values()) - (set(self.place.columns.values()) - self.emptied)

    @property
    def any(self) -> bool:
        return self.moves.any or self.columns != self.place.columns or bool(self.edited)

    @cached_property
    def edited(self) -> dict[int, list[int]]:
        """For each position in `table` whose row was read: the columns that it had and that changed."""
        if not len(self._kept):
            return {}
        edits: dict[int, list[int]] = {}
        for name, at in self.place.columns.items():
            if at not in self.emptied:
                new = self.table[self._renamed.get(name, name)].to_numpy()[self._kept]
                for position in self._kept[_differ(new, self._old_cells(name))].tolist():
                    edits.setdefault(position, []).append(at)
        return edits

    @cached_property
    def _kept(self) -> Ints:
        return np.flatnonzero(self.origins)

    def _old_cells(self, name: str) -> np.ndarray:
        """In the rows that are kept."""
        return self.before[name].to_numpy()[np.searchsorted(self.place.rows, self.origins[self._kept])]

    @cached_property
    def _renamed(self) -> dict[str, str]:
        """A pattern that is gone is taken to be a new one with the same stops, or mostly the same minutes."""
        gone = [name for name in self.sheet.others(self.place.columns) if name not in self.table]
        new = [name for name in self.sheet.others(self.table.columns) if name not in self.place.columns]
        pairs = []
        for old_name, new_name in itertools.product(gone, new) if len(self._kept) else ():
            old, cells = self._old_cells(old_name), self.table[new_name].to_numpy()[self._kept]
            changed = _differ(cells, old).mean()
            if changed < 0.5 or (pd.isna(cells) == pd.isna(old)).all():
                pairs.append((changed, old_name, new_name))
        renamed: dict[str, str] = {}
        for _, old_name, new_name in sorted(pairs):
            if old_name not in renamed and new_name not in renamed.values():
                renamed[old_name] = new_name
        return renamed


def _differ(new: np.ndarray, old: np.ndarray) -> Flags:
    return (new != old) & ((new == new) | (old == old))


def table_changes(project: Project, sheet: Sheet) -> Iterator[TableChange]:
    """One for each sheet that the table lies on."""
    table = project.table(sheet)
    read = project.source.tables[sheet.name] if project.source else table.iloc[:0]
    first, own = 0, project.source.not_read if project.source else NotRead()
    for part, (place, positions) in enumerate(stretches(project.source, sheet, table)):
        rows = table.iloc[positions.start : positions.stop]
        before = read.iloc[first : first + len(place.rows)]
        first += len(place.rows)
        labels = rows.index.to_numpy() - part * SHEET_ROWS
        origins = np.where(np.isin(labels, place.rows) & ~rows.index.duplicated(), labels, 0).astype(np.intp)
        if sheet.key:
            _recognise(sheet, rows, before, place, origins)
        yield TableChange(sheet=sheet, place=place, table=rows, before=before, origins=origins, not_read=own)


def _recognise(sheet: Sheet, rows: pd.DataFrame, before: pd.DataFrame, place: Place, origins: Ints) -> None:
    """A stop that an import brings again is the same stop, and keeps the planner's cells in its row."""
    taken = set(origins.tolist())
    old_keys, new_keys = (
        table[list(sheet.key)].itertuples(index=False, name=None) for table in (before, rows)
    )
    free = {key: row for key, row in zip(old_keys, place.rows.tolist(), strict=True) if row not in taken}
    for position, key in enumerate(new_keys):
        origins[position] = origins[position] or free.pop(key, 0)
