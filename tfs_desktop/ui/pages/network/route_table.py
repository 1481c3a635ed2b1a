"""A table whose first column names routes: a click on a name opens the route, one on a heading sorts."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtGui import QGuiApplication

from tfs_desktop.reports.network import WAIT_CHANGE
from tfs_desktop.reports.sheet import Table, shown
from tfs_desktop.ui.pages.results.text_table import Index, Role, TextModel, TextTable
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.theme import Tone


class _RouteModel(TextModel):
    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.ForegroundRole and index.column() == 0:
            return QGuiApplication.palette().accent()
        if role == Role.ForegroundRole and self.headings[index.column()].startswith(WAIT_CHANGE):
            text = self.rows[index.row()][index.column()]
            if text.strip("0."):
                return theme.ink(Tone.GOOD if text.startswith("-") else Tone.WARNING)
        return super().data(index, role)


class RouteTable(TextTable):
    chosen = Signal(str)
    """The name of its workbook."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.cells = _RouteModel(self)
        self.setModel(self.cells)
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self._table = Table([], [])
        self._workbooks: Sequence[str] = ()
        self._order: list[int] = []
        self._sorted_by: int | None = None
        self._falling = False
        self.clicked.connect(lambda index: None if index.column() else self._choose(index))
        self.entered.connect(self._point_at)
        self.viewportEntered.connect(lambda: self.viewport().unsetCursor())
        self.horizontalHeader().sectionClicked.connect(self.sort_by)
        self.add_command("&Open the route", lambda: self._choose(self.currentIndex()), "Return")

    def show_table(self, table: Table, workbooks: Sequence[str]) -> None:
        self._table, self._workbooks = table, workbooks
        self._show()

    def sort_by(self, column: int) -> None:
        """Rising, and falling the second time. Blanks come last."""
        self._falling = column == self._sorted_by and not self._falling
        self._sorted_by = column
        self._show()

    def _show(self) -> None:
        table, by = self._table, self._sorted_by
        figures, headings = table.figures(), [column.title for column in table.columns]
        self._order = list(range(len(figures)))
        if by is not None:
            keys: dict[int, Any] = {
                at: value.casefold() if isinstance(value := cells[by].value, str) else value
                for at, cells in enumerate(figures)
                if shown(cells[by])
            }
            blank = [at for at in self._order if at not in keys]
            self._order = sorted(keys, key=keys.__getitem__, reverse=self._falling) + blank
            headings[by] += " ▼" if self._falling else " ▲"
        texts = [at for at in range(len(headings)) if not table.is_numeric(at)]
        self.show_rows(headings, [list(map(shown, figures[at])) for at in self._order], text_columns=texts)

    def _point_at(self, index: QModelIndex) -> None:
        shapes = Qt.CursorShape
        self.viewport().setCursor(shapes.ArrowCursor if index.column() else shapes.PointingHandCursor)

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid():
            self.chosen.emit(self._workbooks[self._order[index.row()]])
