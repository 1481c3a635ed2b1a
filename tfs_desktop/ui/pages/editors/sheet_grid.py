"""A sheet of the project, row for row, however long."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from PySide6.QtCore import QModelIndex

from tfs_desktop.project import directions, schema, tables
from tfs_desktop.project.edits import entry
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Cell, Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.ui.pages.editors.grid import Block, Grid, GridColumn
from tfs_desktop.ui.state.document import Document

Selector = Callable[[Project], np.ndarray | None]
"""The positions of the rows to show, in order; None for all."""


class SheetGrid(Grid):
    grows = True

    def __init__(self, document: Document, sheet: Sheet, *, whole_route: bool = False) -> None:
        super().__init__(document, sheet, whole_route=whole_route)
        self._cells: list[np.ndarray] = []
        self._stop_names: dict[str, str] = {}
        self._selector: Selector = lambda _: None
        self.shown: np.ndarray | None = None
        self._shown_of: pd.Index | None = None
        self.length = 0
        """The rows shown, without the blank last one."""

    def select(self, selector: Selector) -> None:
        self._selector, self._shown_of = selector, None
        self.reload()

    def read(self) -> tuple[int, list[GridColumn]]:
        table = self.project.table(self.sheet)
        names = [name for name in table.columns if name != schema.DIRECTION.name]
        if self.whole_route and self.sheet in schema.DIRECTED and self._has_directions(table):
            names.insert(0, schema.DIRECTION.name)
        blank = tables.blank_column(schema.DIRECTION, len(table))
        self._cells = [table[name].to_numpy() if name in table else blank for name in names]
        route = self.document.project  # Terminals and deadheads name the stops of any direction.
        lines = (*map(route.direction, route.directions), self.project)
        self._stop_names = {
            stop: name for one in lines for stop, name in zip(one.stop_ids, one.stop_names, strict=True)
        }
        # As in Excel, a row that is edited stays in view until the filter is set again.
        if self._shown_of is None or not self._shown_of.equals(table.index):
            self.shown, self._shown_of = self._selector(self.project), table.index
        self.grows = self.shown is None
        self.length = len(table if self.shown is None else self.shown)
        return self.length, [GridColumn(name, self.sheet.field(name)) for name in names]

    def _has_directions(self, table: pd.DataFrame) -> bool:
        return len(self.project.directions) > 1 or not directions.labelled(table, "").all()

    def positions(self, rows: Sequence[int]) -> np.ndarray:
        """Where these rows are in the project's table."""
        return np.asarray(rows, dtype=np.intp) if self.shown is None else self.shown[list(rows)]

    def cell(self, row: int, column: int) -> Cell:
        if row >= self.length or column >= len(self._cells):
            return self.columns[column].field.blank
        return self._cells[column].item(self._position(row))

    def texts(self, rows: Sequence[int], column: int) -> list[str]:
        cells = self._cells[column][self.positions([row for row in rows if row < self.length])]
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
        shown = np.array([*map(self.columns[column].field.format, distinct.tolist()), ""], dtype=object)
        return shown[codes].tolist() + [""] * (len(rows) - len(cells))

    def source(self, row: int, column: int) -> tuple[int, str] | None:
        return (self._position(row), self.columns[column].name) if row < self.length else None

    def note(self, row: int, column: int) -> str:
        if row >= self.length:
            return "" if column else "New row"
        if self.columns[column].field.refers_to == schema.STOPS.name:
            stop = str(self.cell(row, column))
            name = self._stop_names.get(stop, stop)
            return "" if name == stop else name
        return super().note(row, column)

    def row_heading(self, row: int) -> str | int:
        return self._position(row) + 1 if row < self.length else "+"

    def locate(self, fault: Fault) -> QModelIndex:
        names = [column.name for column in self.columns]
        column = names.index(fault.column) if fault.column in names else 0
        if fault.row is None:
            return self.index(0, column)
        if not (own := self.own_rows([fault.row])) or fault.column not in (None, *names):
            return QModelIndex()
        if self.shown is None:
            return self.index(own[0], column)
        rows = np.flatnonzero(self.shown == own[0])
        return self.index(int(rows[0]), column) if len(rows) else QModelIndex()

    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        texts = {self.columns[at].name: column for at, column in block.items()}
        return entry.with_texts(project, self.sheet, self.positions(rows), texts)

    def consequences(self, rows: Sequence[int]) -> str:
        """What else would go with these rows, which the planner is told first."""
        return ""

    def removed(self, project: Project, rows: Sequence[int]) -> Project:
        return project.without_rows(self.sheet, self.positions(rows))

    def _position(self, row: int) -> int:
        return row if self.shown is None else self.shown.item(row)
