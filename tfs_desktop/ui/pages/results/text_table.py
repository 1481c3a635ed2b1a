"""A read-only table of ready-made text."""

from collections.abc import Collection, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt
from PySide6.QtGui import QIcon

from tfs_desktop.ui.widgets.basics import tooltip
from tfs_desktop.ui.widgets.table_view import TableView

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class TextModel(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.headings: Sequence[str] = ()
        self.rows: Sequence[Sequence[str]] = ()
        self.row_headings: Sequence[str] = ()
        self.text_columns: Collection[int] = ()
        self.icons: dict[int, QIcon] = {}

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.headings)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return self.rows[index.row()][index.column()]
        if role == Role.TextAlignmentRole:
            return LEFT if index.column() in self.text_columns else RIGHT
        if role == Role.ToolTipRole:
            return tooltip(self.rows[index.row()][index.column()])
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        across = orientation is Qt.Orientation.Horizontal
        names = self.headings if across else self.row_headings
        if role == Role.DisplayRole and section < len(names):
            return names[section]
        if role == Role.ToolTipRole and section < len(self.row_headings) and not across:
            return tooltip(self.row_headings[section])
        return self.icons.get(section) if across and role == Role.DecorationRole else None


class TextTable(TableView):
    def __init__(self) -> None:
        super().__init__()
        self.cells = TextModel(self)
        self.setModel(self.cells)

    def show_rows(
        self,
        headings: Sequence[str],
        rows: Sequence[Sequence[str]],
        *,
        row_headings: Sequence[str] = (),
        text_columns: Collection[int] = (),
        icons: dict[int, QIcon] | None = None,
    ) -> None:
        """Columns hold figures, aligned right, unless listed as text. `icons` go in the headings."""
        cells = self.cells
        cells.beginResetModel()
        cells.headings, cells.rows, cells.row_headings = headings, rows, row_headings
        cells.text_columns, cells.icons = text_columns, icons or {}
        cells.endResetModel()
        self.verticalHeader().setVisible(bool(row_headings))
        self.fit_columns(least=self.fontMetrics().horizontalAdvance("00:00:00") + 14)
