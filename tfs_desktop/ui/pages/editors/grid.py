"""The model behind every editable table: a view of the project whose edits are steps of its undo history."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt, Signal

from tfs_desktop.project import schema, values
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Cell, Field, Kind, Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import BadValue
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import tooltip
from tfs_desktop.ui.widgets.table_view import LEFT, RIGHT, Index, Role
from tfs_desktop.ui.widgets.theme import Tone

Block = Mapping[int, Sequence[str]]
"""For each column, a text for each of the rows being written."""


_READ = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDIT = _READ | Qt.ItemFlag.ItemIsEditable
_TICK = _READ | Qt.ItemFlag.ItemIsUserCheckable


@dataclass(frozen=True)
class GridColumn:
    name: str
    field: Field
    editable: bool = True

    @property
    def title(self) -> str:
        shown = self.field.kind is Kind.MINUTES and self.field.unit and "minutes" not in self.name.lower()
        return f"{self.name} (min)" if shown else self.name

    @property
    def headings(self) -> tuple[str, ...]:
        """Those by which it is known in a paste."""
        return () if self.name.isdecimal() else (self.name, self.title, *self.field.aliases)


class Grid(QAbstractTableModel):
    """A subclass says what it shows (`read`, `cell`, `source`) and what writing to it means (`written`).

    `written` raises `BadValue` to refuse an edit that would lose something.
    """

    refused = Signal(str)
    grows = False
    """Whether a blank last row takes new entries."""

    def __init__(self, document: Document, sheet: Sheet, *, whole_route: bool = False) -> None:
        super().__init__()
        self.document, self.sheet = document, sheet
        self.whole_route = whole_route or sheet not in schema.DIRECTED
        """False if it shows the selected direction alone."""
        self.project = self.current()
        self.columns: list[GridColumn] = []
        self.row_names: Sequence[str] = ()
        self._rows = 0
        self._route_rows: np.ndarray | None = None
        self._faults: dict[tuple[int | None, str | None], Fault] = {}

    def current(self) -> Project:
        """What an edit starts from. `project` is what was last shown."""
        return self.document.project if self.whole_route else self.document.line

    def apply(self, project: Project, text: str) -> None:
        (self.document.apply if self.whole_route else self.document.apply_to_line)(project, text)

    def own_rows(self, rows: Sequence[int]) -> list[int]:
        """Where these rows of the route's table, as faults give them, are in `project`, if they are."""
        if self.whole_route:
            return list(rows)
        return np.flatnonzero(
            np.isin(self.document.project.rows(self.sheet, self.document.direction), rows)
        ).tolist()

    def read(self) -> tuple[int, list[GridColumn]]:
        """Take what is needed from `self.project`; give the number of rows, and the columns."""
        raise NotImplementedError

    def cell(self, row: int, column: int) -> Cell:
        raise NotImplementedError

    def source(self, row: int, column: int) -> tuple[int, str] | None:
        """The row and column of the sheet that hold this cell."""
        raise NotImplementedError

    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        raise NotImplementedError

    def note(self, row: int, column: int) -> str:
        """Shown faintly in the cell: what a blank means, or the name that goes with an ID."""
        field = self.columns[column].field
        if not values.is_blank(self.cell(row, column)):
            return ""
        return field.if_blank or ("" if field.default is None else field.format(field.default))

    def choices(self, column: int) -> Sequence[str]:
        field = self.columns[column].field
        return self.project.names(field.refers_to) if field.refers_to else field.choices

    def locate(self, fault: Fault) -> QModelIndex:
        """The cell that has the fault; invalid where this grid does not show it."""
        wanted = [(row, fault.column) for row in self.own_rows([] if fault.row is None else [fault.row])]
        for column in range(len(self.columns)):
            for row in range(self._rows):
                if self.source(row, column) in wanted:
                    return self.index(row, column)
        return QModelIndex()

    def reload(self) -> None:
        """Rows come and go at the end rather than by a reset, so that the cursor and the scroll stay."""
        self.project = self.current()
        rows, columns = self.read()
        rows += self.grows
        if columns != self.columns:
            self.beginResetModel()
            self._rows, self.columns = rows, columns
            self.endResetModel()
        elif rows > self._rows:
            self.beginInsertRows(QModelIndex(), self._rows, rows - 1)
            self._rows = rows
            self.endInsertRows()
        elif rows < self._rows:
            self.beginRemoveRows(QModelIndex(), rows, self._rows - 1)
            self._rows = rows
            self.endRemoveRows()
        self.mark_faults()
        if rows:
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, rows - 1)

    def mark_faults(self) -> None:
        self._faults = {}
        route = self.document.project
        self._route_rows = None if self.whole_route else route.rows(self.sheet, self.document.direction)
        for fault in reversed(self.document.faults):
            if fault.sheet == self.sheet.name:
                self._faults.update({(row, fault.column): fault for row in (fault.row, *fault.more_rows)})
        if self._rows and self.columns:
            self.dataChanged.emit(self.index(0, 0), self.index(self._rows - 1, len(self.columns) - 1))

    def fault(self, row: int, column: int) -> Fault | None:
        if not self._faults or (source := self.source(row, column)) is None:
            return None
        position, name = source
        if self._route_rows is not None and position < len(self._route_rows):
            position = int(self._route_rows[position])
        return self._faults.get((position, name))

    def text(self, row: int, column: int) -> str:
        return self.columns[column].field.format(self.cell(row, column))

    def texts(self, rows: Sequence[int], column: int) -> list[str]:
        return [self.text(row, column) for row in rows]

    def rowCount(self, parent: object = None) -> int:
        return self._rows

    def columnCount(self, parent: object = None) -> int:
        return len(self.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid():
            return Qt.ItemFlag.NoItemFlags
        column = self.columns[index.column()]
        return _READ if not column.editable else _TICK if column.field.kind is Kind.FLAG else _EDIT

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, at = index.row(), index.column()
        if role == Role.DisplayRole:
            cell = self.cell(row, at)
            if isinstance(cell, bool):
                return ""
            field = self.columns[at].field
            # As in Excel, a long fraction is shown short and kept whole.
            return field.format(round(cell, 5) if isinstance(cell, float) else cell)
        if role == Role.EditRole:
            return self.text(row, at)
        if role == Role.TextAlignmentRole:
            return RIGHT if self.columns[at].field.numeric else LEFT
        if role == Role.CheckStateRole and self.columns[at].field.kind is Kind.FLAG:
            return Qt.CheckState.Checked if self.cell(row, at) is True else Qt.CheckState.Unchecked
        if role == Role.BackgroundRole and (fault := self.fault(row, at)):
            return theme.wash(Tone.ERROR if fault.blocking else Tone.WARNING)
        if role == Role.ToolTipRole and (fault := self.fault(row, at)):
            return tooltip(f"{fault.message}\n{fault.cure}")
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return self.row_heading(section) if role == Role.DisplayRole else None
        if section >= len(self.columns):
            return None
        column = self.columns[section]
        if role == Role.TextAlignmentRole:
            return RIGHT if column.field.numeric else LEFT
        if role == Role.ToolTipRole:
            return tooltip(f"{column.name}\n{column.field.help}")
        return (
            textwrap.fill(column.title, 24, max_lines=3, placeholder="…")
            if role == Role.DisplayRole
            else None
        )

    def row_heading(self, row: int) -> str | int:
        return self.row_names[row] if row < len(self.row_names) else ""

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if role == Role.CheckStateRole:
            value = "yes" if Qt.CheckState(value) == Qt.CheckState.Checked else ""
        row, column = index.row(), index.column()
        if value == self.text(row, column):
            return True
        try:
            project = self.written(self.current(), [row], {column: [value]})
        except BadValue as refusal:
            self.refused.emit(str(refusal))
            return False
        self.apply(project, f"edit of {self.sheet.name}")
        return True
