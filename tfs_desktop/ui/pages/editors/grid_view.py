"""A table that is worked like Excel: the same keys, and ranges that paste either way."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import QItemSelection, QItemSelectionModel, QLocale, QModelIndex, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemDelegate, QWidget

from tfs_desktop.project import values
from tfs_desktop.project.edits import entry
from tfs_desktop.project.fields import Kind
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import BadValue, counted
from tfs_desktop.ui.pages.editors.cell_delegate import CellDelegate
from tfs_desktop.ui.pages.editors.grid import Block, Grid, GridColumn
from tfs_desktop.ui.widgets import clipboard
from tfs_desktop.ui.widgets.table_view import TableView
from tfs_desktop.ui.widgets.waiting import Cancelled, with_progress

Hint = QAbstractItemDelegate.EndEditHint
_ROWS_WRITTEN_AT_ONCE = 20_000


class GridView(TableView):
    def __init__(self, grid: Grid, delegate: CellDelegate | None = None) -> None:
        super().__init__(grid)
        self.grid, self.delegate = grid, delegate or CellDelegate()
        grid.setParent(self)
        self.delegate.setParent(self)
        self.setItemDelegate(self.delegate)
        self.setAccessibleName(grid.sheet.name)
        self.setTabKeyNavigation(True)
        self._entry_column: int | None = None
        self.before_paste: Callable[[list[list[str]]], list[list[str]] | None] = lambda cells: cells
        """May rewrite what is pasted, or deal with it itself and give None."""
        self.add_command("Cu&t", self.cut, QKeySequence.StandardKey.Cut, "cut")
        self.add_command("&Paste", self.paste, QKeySequence.StandardKey.Paste, "paste")
        self.add_command("C&lear", self.clear, "Del")
        self.add_command("Fill &down", self.fill_down, "Ctrl+D")
        self.delegate.range_pasted.connect(self.paste)
        self.pressed.connect(self._end_entry)

    def go_to(self, index: QModelIndex) -> None:
        self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self.scrollTo(index)
        self.setFocus()

    def select_block(self, top: int, left: int, bottom: int, right: int) -> None:
        self.go_to(self.grid.index(top, left))
        block = QItemSelection(self.grid.index(top, left), self.grid.index(bottom, right))
        self.selectionModel().select(block, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def select_rows(self, rows: Sequence[int]) -> None:
        self.go_to(self.grid.index(rows[0], max(0, self.currentIndex().column())))
        super().select_rows(rows)

    def selected_rows(self) -> list[int]:
        """Without the blank last row."""
        rows = super().selected_rows()
        return rows[:-1] if self.grid.grows and rows[-1:] == [self.grid.rowCount() - 1] else rows

    def texts(self, rows: list[int], columns: list[int]) -> list[list[str]]:
        return list(map(list, zip(*(self.grid.texts(rows, column) for column in columns), strict=True)))

    def cut(self) -> None:
        self.copy()
        self._fill_selection("cut", down=False)

    def clear(self) -> None:
        self._fill_selection("clear", down=False)

    def fill_down(self) -> None:
        self._fill_selection("fill down", down=True)

    def paste(self) -> None:
        pasted = clipboard.pasted_cells()
        if (cells := self.before_paste(pasted) if pasted else pasted) is not None:
            self.paste_cells(cells)

    def paste_cells(self, cells: list[list[str]]) -> None:
        grid = self.grid
        if not cells:
            grid.refused.emit("There is nothing to paste. Copy the cells in Excel first, then press Ctrl+V.")
        if not cells or not grid.columns or not grid.rowCount():
            return
        selected_rows, selected_columns = super().selected_rows() or [0], self.selected_columns() or [0]
        top, left, width = selected_rows[0], selected_columns[0], max(map(len, cells))
        targets: Sequence[int | None] = range(left, left + width)
        rows: Sequence[int] = range(top, top + len(cells))
        if len(cells) == width == 1:
            rows, targets = self.selected_rows() or [top], selected_columns
            cells = [cells[0] * len(targets)] * len(rows)
        elif len(cells) > 1 and (
            headed := entry.columns_headed(cells[0], [each.headings for each in grid.columns])
        ):
            rows, targets, cells = rows[:-1], headed, cells[1:]
        fitting = rows if grid.grows else [row for row in rows if row < grid.rowCount()]
        block = {
            column: _in_local_form(
                grid.columns[column], [row[at] if at < len(row) else "" for row in cells[: len(fitting)]]
            )
            for at, column in enumerate(targets)
            if column is not None and column < len(grid.columns) and grid.columns[column].editable
        }
        if block and self._write("paste", [(fitting, block)]):
            if isinstance(rows, range):
                self.select_block(top, min(block), min(fitting[-1], grid.rowCount() - 1), max(block))
            grid.document.announce(f"Pasted {counted(len(fitting), 'row')}.")
        lost = ((len(rows) - len(fitting), "row"), (len(targets) - len(block), "column"))
        if words := " and ".join(counted(count, noun) for count, noun in lost if count):
            grid.refused.emit(f"Left out of the paste, for want of a place in this table: {words}.")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, editing = event.key(), self.state() == TableView.State.EditingState
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if not editing:
                self._step_down()
        elif key == Qt.Key.Key_F6:  # Tab goes from cell to cell, so this is the way out of the table.
            self.setTabKeyNavigation(False)
            self.focusNextPrevChild(not event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.setTabKeyNavigation(True)
        elif (
            key in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab)
            and event.modifiers() & Qt.KeyboardModifier.ControlModifier
        ):
            event.ignore()  # For the tabs of the page.
        elif key == Qt.Key.Key_Backspace:
            self.clear()
        elif event.modifiers() & Qt.KeyboardModifier.ControlModifier and key in (
            Qt.Key.Key_Up,
            Qt.Key.Key_Down,
        ):
            self._leap(
                down=key == Qt.Key.Key_Down,
                extend=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier),
            )
        else:
            if key in (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down):
                self._end_entry()
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """A letter typed on a cell that takes none must not send the cursor elsewhere."""

    def closeEditor(self, editor: QWidget, hint: Hint) -> None:
        """Tab moves right, and Enter moves down to the column where the row was begun."""
        row, column = self.currentIndex().row(), self.currentIndex().column()
        super().closeEditor(editor, Hint.NoHint)
        if hint == Hint.SubmitModelCache:
            self._step_down()
        elif hint in (Hint.EditNextItem, Hint.EditPreviousItem):
            self._entry_column = column if self._entry_column is None else self._entry_column
            step = 1 if hint == Hint.EditNextItem else -1
            if 0 <= column + step < self.grid.columnCount():
                self.go_to(self.grid.index(row, column + step))
            elif step > 0:
                self._step_down()
        self.delegate.typed.emit("")

    def _end_entry(self) -> None:
        self._entry_column = None

    def _step_down(self) -> None:
        here = self.currentIndex()
        column = here.column() if self._entry_column is None else self._entry_column
        self._end_entry()
        if (below := self.grid.index(here.row() + 1, column)).isValid():
            self.go_to(below)

    def _leap(self, *, down: bool, extend: bool) -> None:
        here, columns = self.currentIndex(), self.selected_columns()
        row = max(0, self.grid.rowCount() - 1 - self.grid.grows) if down else 0
        if extend and columns:
            self.select_block(min(row, here.row()), columns[0], max(row, here.row()), columns[-1])
        else:
            self.go_to(self.grid.index(row, here.column()))

    def _fill_selection(self, name: str, *, down: bool) -> None:
        grid, edits = self.grid, []
        for part in self.selected_ranges():
            rows = range(part.top(), min(part.bottom() + 1, grid.rowCount() - (grid.grows and not down)))
            model_row = max(0, part.top() - (part.height() == 1))
            columns = [at for at in range(part.left(), part.right() + 1) if grid.columns[at].editable]
            if rows and columns:
                edits.append(
                    (rows, {at: [grid.text(model_row, at) if down else ""] * len(rows) for at in columns})
                )
        self._write(name, edits)

    def _write(self, name: str, edits: Sequence[tuple[Sequence[int], Block]]) -> bool:
        grid, before = self.grid, self.grid.current()

        def write(_progress: object = None) -> Project:
            project = before
            for rows, block in edits:
                project = grid.written(project, rows, block)
            return project

        try:
            large = sum(len(rows) for rows, _ in edits) > _ROWS_WRITTEN_AT_ONCE
            after = with_progress(self, "Filling the cells", write) if large else write()
        except BadValue as refusal:
            grid.refused.emit(str(refusal))
            return False
        except Cancelled:
            return False
        # A solve may have ended meanwhile.
        grid.apply(after if after is before else replace(after, runs=grid.document.project.runs), name)
        return True


def _in_local_form(column: GridColumn, texts: list[str]) -> list[str]:
    """Excel copies numbers as it shows them, so this computer's decimal mark tells what 1,250 means."""
    if not column.field.numeric or column.field.kind is Kind.TIME:
        return texts
    mark, plain = QLocale.system().decimalPoint(), {}
    for text in set(texts):
        if values.is_ambiguous(text.strip()):
            plain[text] = values.format_number(values.parse_number(text, mark))
    return [plain.get(text, text) for text in texts] if plain else texts
