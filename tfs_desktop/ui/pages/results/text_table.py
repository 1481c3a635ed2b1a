"""A read-only table of ready-made text."""

import textwrap
from collections.abc import Collection, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QObject,
    Qt,
)
from PySide6.QtGui import QGuiApplication

from tfs_desktop.reports.sheet import Table, shown
from tfs_desktop.ui.widgets.basics import tooltip
from tfs_desktop.ui.widgets.table_view import LEFT, RIGHT, Index, Role, TableView

_NARROWEST_HEADING = 9


class TextModel(QAbstractTableModel):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.headings: Sequence[str] = ()
        self.rows: Sequence[Sequence[str]] = ()
        self.row_headings: Sequence[str] = ()
        self.text_columns: Collection[int] = ()
        self.tips: Sequence[str] = ()
        self.faint_rows: Collection[int] = ()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.headings)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return self.rows[index.row()][index.column()]
        if role == Role.TextAlignmentRole:
            return LEFT if index.column() in self.text_columns else RIGHT
        if role == Role.ForegroundRole and index.row() in self.faint_rows:
            return QGuiApplication.palette().placeholderText()
        if role == Role.ToolTipRole:
            return tooltip(self.rows[index.row()][index.column()])
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        across = orientation is Qt.Orientation.Horizontal
        names = self.headings if across else self.row_headings
        if role == Role.DisplayRole and section < len(names):
            return names[section]
        tips = self.tips if across else self.row_headings
        if role == Role.ToolTipRole and section < len(tips):
            return tooltip(tips[section])
        return None


class TextTable(TableView):
    def __init__(self, name: str = "") -> None:
        """`name` is what a screen reader calls it."""
        super().__init__()
        self.setAccessibleName(name)
        self.cells = TextModel(self)
        self.setModel(self.cells)

    def show_rows(
        self,
        headings: Sequence[str],
        rows: Sequence[Sequence[str]],
        *,
        row_headings: Sequence[str] = (),
        text_columns: Collection[int] = (),
        tips: Sequence[str] = (),
        faint_rows: Collection[int] = (),
    ) -> None:
        """Columns hold figures, aligned right, unless listed as text. `tips` are for headings."""
        cells = self.cells
        cells.beginResetModel()
        cells.headings, cells.rows, cells.row_headings = headings, rows, row_headings
        cells.text_columns, cells.tips, cells.faint_rows = text_columns, tips or headings, faint_rows
        cells.endResetModel()
        self.verticalHeader().setVisible(bool(row_headings))
        self.fit_columns(least=self.fontMetrics().horizontalAdvance("00:00") + 14)

    def fill(self, table: Table, *, frozen: bool = False, faint_rows: Collection[int] = ()) -> None:
        """A `frozen` first column stays in sight as the others scroll."""
        rows, columns = [list(map(shown, row)) for row in table.figures()], table.columns[frozen:]
        self.show_rows(
            [_narrow(column.title, 2 + frozen) for column in columns],
            [row[frozen:] for row in rows],
            row_headings=[row[0] for row in rows] if frozen else (),
            text_columns={at for at in range(len(columns)) if not table.is_numeric(at + frozen)},
            tips=[column.title for column in columns],
            faint_rows=faint_rows,
        )

    def select_rows(self, rows: Sequence[int]) -> None:
        """And bring the first into sight."""
        super().select_rows(rows)
        if rows:
            self.scrollTo(self.cells.index(rows[0], max(self.columnAt(0), 0)))


def _narrow(title: str, most_lines: int) -> str:
    """In as narrow a column as so many lines allow."""
    widths = range(_NARROWEST_HEADING, len(title) + _NARROWEST_HEADING + 1)
    wraps = (textwrap.wrap(title.replace("/", "/ "), width, break_long_words=False) for width in widths)
    return "\n".join(next(lines for lines in wraps if len(lines) <= most_lines)).replace("/ ", "/")
