"""A report's table that a click on a heading sorts, and the kind whose first column can be clicked."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication

from tfs_desktop.project.values import natural_key
from tfs_desktop.reports.network.tables import GAIN
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.sheet import Table, shown
from tfs_desktop.ui.pages.results.text_table import Index, Role, TextModel, TextTable


class SortedTable(TextTable):
    moved = Signal(int)
    """The cursor, to this row of the table that was given."""

    def __init__(self, name: str, cells: type[TextModel] = TextModel) -> None:
        super().__init__()
        self.cells = cells(self)
        self.setModel(self.cells)
        self.setAccessibleName(name)
        self.table = Table([], [])
        self._order: list[int] = []
        self._sorted_by, self._falling = "", False
        self.horizontalHeader().sectionClicked.connect(self.sort_by)
        self.selectionModel().currentRowChanged.connect(self._move)

    def show_table(self, table: Table) -> None:
        self.table, columns, figures = table, list(table.columns), table.figures()
        self._order = list(range(len(figures)))
        for by in (at for at, column in enumerate(columns) if column.title == self._sorted_by):
            keys: dict[int, Any] = {
                at: natural_key(value) if isinstance(value := cells[by].value, str) else value
                for at, cells in enumerate(figures)
                if shown(cells[by])
            }
            blank = [at for at in self._order if at not in keys]
            self._order = sorted(keys, key=keys.__getitem__, reverse=self._falling) + blank
            columns[by] = replace(columns[by], title=f"{self._sorted_by} {'▼' if self._falling else '▲'}")
        self.fill(Table(columns, [table.rows[at] for at in self._order]))

    def sort_by(self, column: int) -> None:
        """Rising, and falling the second time. Blanks come last."""
        title = self.table.columns[column].title
        self._sorted_by, self._falling = title, title == self._sorted_by and not self._falling
        self.show_table(self.table)

    def chosen_rows(self) -> Sequence[int]:
        """Of the table that was given."""
        return [self._order[at] for at in self.selected_rows()]

    def go_to_row(self, row: int) -> None:
        if row in self._order:
            self.selectRow(self._order.index(row))

    def _move(self, index: QModelIndex) -> None:
        if index.isValid():
            self.moved.emit(self._order[index.row()])


class _LinkedModel(TextModel):
    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.ForegroundRole and index.column() == 0:
            return QGuiApplication.palette().accent()
        if role == Role.ForegroundRole and self.tips[index.column()].startswith(GAIN.title):
            text = self.rows[index.row()][index.column()]
            if text.strip("0."):  # The map's colours. Green would say that the whole plan is a gain.
                return QColor(colours.VERMILION if text.startswith("-") else colours.BLUE)
        return super().data(index, role)


class LinkedTable(SortedTable):
    opened = Signal(str)
    """The name that was clicked."""

    def __init__(self, name: str) -> None:
        super().__init__(name, _LinkedModel)
        self.setMouseTracking(True)
        self.clicked.connect(lambda index: None if index.column() else self.tell(self.opened))
        self.entered.connect(self._point_at)
        self.viewportEntered.connect(lambda: self.viewport().unsetCursor())
        self.add_command("&Open", lambda: self.tell(self.opened), "Return")

    def tell(self, signal: Any) -> None:
        """Emits the name under the cursor."""
        if (index := self.currentIndex()).isValid():
            signal.emit(self.cells.rows[index.row()][0])

    def _point_at(self, index: QModelIndex) -> None:
        shapes = Qt.CursorShape
        self.viewport().setCursor(shapes.ArrowCursor if index.column() else shapes.PointingHandCursor)
