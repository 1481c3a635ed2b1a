"""How a cell is drawn and typed in."""

from typing import Any, cast

from PySide6.QtCore import QAbstractItemModel, QEvent, QObject, QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPalette
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QStyle, QWidget

from tfs_desktop.project import values
from tfs_desktop.project.edits.entry import reader
from tfs_desktop.ui.pages.editors.grid import Grid
from tfs_desktop.ui.widgets import clipboard, theme
from tfs_desktop.ui.widgets.table_view import Index, PaddedDelegate
from tfs_desktop.ui.widgets.theme import Tone


def tint(field: QWidget, wrong: bool) -> None:
    palette = QPalette()
    if wrong:
        palette.setColor(QPalette.ColorRole.Base, theme.wash(Tone.ERROR))
    field.setPalette(palette)


class CellDelegate(PaddedDelegate):
    typed = Signal(str)
    """What is wrong with the text typed so far; empty if nothing."""
    range_pasted = Signal()

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        super().paint(painter, option, index)
        grid, row, column = cast(Grid, index.model()), index.row(), index.column()
        note, fault = grid.note(row, column), grid.fault(row, column)
        if not note and not fault:
            return
        painter.save()
        if note:
            metrics, text = option.fontMetrics, grid.text(row, column)
            taken = metrics.horizontalAdvance(text) + 8 if text else 0
            left, right = (0, taken) if grid.columns[column].field.numeric else (taken, 0)
            box = option.rect.adjusted(7 + left, 0, -7 - right, 0)
            selected = option.state & QStyle.StateFlag.State_Selected
            painter.setPen(
                (option.palette.highlightedText() if selected else option.palette.placeholderText()).color()
            )
            alignment = index.data(Qt.ItemDataRole.TextAlignmentRole)
            painter.drawText(
                box, int(alignment), metrics.elidedText(note, Qt.TextElideMode.ElideRight, box.width())
            )
        if fault:  # A mark as well as a colour, which the selection hides and some eyes cannot tell.
            ink, corner = theme.ink(Tone.ERROR if fault.blocking else Tone.WARNING), option.rect.topLeft()
            painter.setPen(ink)
            painter.drawRect(option.rect.adjusted(0, 0, -1, -1))
            painter.setBrush(ink)
            painter.drawPolygon([corner, corner + QPoint(7, 0), corner + QPoint(0, 7)])
        painter.restore()

    def sizeHint(self, option: Any, index: Index) -> Any:
        size = super().sizeHint(option, index)
        if note := cast(Grid, index.model()).note(index.row(), index.column()):
            size.setWidth(size.width() + option.fontMetrics.horizontalAdvance(note) + 12)
        return size

    def createEditor(self, parent: QWidget, option: Any, index: Index) -> QWidget:
        grid, column = cast(Grid, index.model()), index.column()
        editor: QWidget
        if choices := list(grid.choices(column)):
            editor = QComboBox(parent, editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
            editor.addItems(choices)
            # Shortest first, or stop 1 would be completed to stop 10.
            completer = QCompleter(sorted(choices, key=len), editor)
            completer.setCompletionMode(QCompleter.CompletionMode.InlineCompletion)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            editor.setCompleter(completer)
        else:
            editor = QLineEdit(parent, frame=False)
        line = _line(editor)
        line.setText(index.data(Qt.ItemDataRole.EditRole))
        line.selectAll()
        line.textChanged.connect(lambda text: self._check(grid, column, _line(editor), text))
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """It was filled when made. Qt calls this whenever the table changes, which would undo the typing."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        model.setData(index, _line(editor).text())

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        """A range pasted into an open cell is meant for the table."""
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        pasting = pressed and cast(QKeyEvent, event).matches(QKeySequence.StandardKey.Paste)
        if pasting and sum(map(len, clipboard.pasted_cells())) > 1:
            self.closeEditor.emit(editor, self.EndEditHint.RevertModelCache)
            self.range_pasted.emit()
            return True
        return super().eventFilter(editor, event)

    def _check(self, grid: Grid, column: int, line: QLineEdit, text: str) -> None:
        field, problem = grid.columns[column].field, ""
        if not values.is_blank(text):
            cell = reader(grid.project, field)(text)
            problem = str(field.problem(cell) or "")
            if field.refers_to and cell not in grid.choices(column):
                problem = f"'{cell}' is not in {field.refers_to}."
        tint(line, bool(problem))
        self.typed.emit(problem)


def _line(editor: QWidget) -> QLineEdit:
    return cast(QLineEdit, editor.lineEdit() if isinstance(editor, QComboBox) else editor)
