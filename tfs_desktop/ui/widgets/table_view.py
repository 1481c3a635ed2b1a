"""The table that every page uses: it looks the same, copies to Excel, and is smooth at any length."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QItemSelection,
    QItemSelectionModel,
    QItemSelectionRange,
    QLocale,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QSize,
    Qt,
)
from PySide6.QtGui import QAction, QKeySequence, QPainter
from PySide6.QtWidgets import QApplication, QHeaderView, QStyle, QStyledItemDelegate, QTableView, QWidget

from tfs_desktop.ui.widgets import clipboard, theme
from tfs_desktop.ui.widgets.theme import Tone

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WIDEST_COLUMN = 340
PADDING = "\N{NO-BREAK SPACE}"


class PaddedDelegate(QStyledItemDelegate):
    """The style leaves so little room that a number runs into the text beside it."""

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        super().paint(painter, option, index)
        if theme.is_dark() and index.data(Qt.ItemDataRole.CheckStateRole) is not None:
            # The style's own outline of the tick box is lost on a dark ground.
            self.initStyleOption(option, index)
            box = QApplication.style().subElementRect(QStyle.SubElement.SE_ItemViewItemCheckIndicator, option)
            painter.save()
            painter.setPen(option.palette.placeholderText().color())
            painter.drawRect(box.adjusted(0, 0, -1, -1))
            painter.restore()

    def displayText(self, value: object, locale: QLocale | QLocale.Language) -> str:
        return f"{PADDING}{super().displayText(value, locale)}{PADDING}"


class _HeaderView(QHeaderView):
    """Flat, with the cursor's row or column tinted as in Excel."""

    def __init__(self, orientation: Qt.Orientation, table: QTableView) -> None:
        super().__init__(orientation, table)
        self._across = orientation == Qt.Orientation.Horizontal
        self.setSectionsClickable(True)
        self.marked = -1

    def sectionSizeFromContents(self, section: int) -> QSize:
        return super().sectionSizeFromContents(section) + QSize(8, 4 * self._across)

    def paintSection(self, painter: QPainter, rect: QRect, section: int) -> None:
        model, palette, role = self.model(), self.palette(), Qt.ItemDataRole
        name = model.headerData(section, self.orientation())
        alignment = model.headerData(section, self.orientation(), role.TextAlignmentRole)
        painter.fillRect(rect, theme.wash(Tone.INFO) if section == self.marked else palette.window())
        painter.setPen(palette.mid().color())
        painter.drawLine(rect.bottomLeft(), rect.bottomRight())
        painter.drawLine(rect.topRight(), rect.bottomRight())
        painter.setPen((palette.text() if isinstance(name, str) else palette.placeholderText()).color())
        painter.setFont(model.headerData(section, self.orientation(), role.FontRole) or self.font())
        box = rect.adjusted(6, 0, -7, 0)
        lines = [
            painter.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, box.width() + 4)
            for line in _text(name).split("\n")
        ]
        painter.drawText(
            box, int(alignment or self.defaultAlignment()) | Qt.TextFlag.TextDontClip, "\n".join(lines)
        )


class TableView(QTableView):
    """For any model. A right-aligned column is copied as numbers, any other as text.

    Actions given to `addAction` appear in its context menu.
    """

    def __init__(self, model: QAbstractItemModel | None = None, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._across, self._down = (
            _HeaderView(side, self) for side in (Qt.Orientation.Horizontal, Qt.Orientation.Vertical)
        )
        self.setHorizontalHeader(self._across)
        self.setVerticalHeader(self._down)
        self.setItemDelegate(PaddedDelegate(self))
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        for header in (self._across, self._down):
            header.setResizeContentsPrecision(60)
        self.add_command("&Copy", self.copy, QKeySequence.StandardKey.Copy, "copy")
        self.add_command("Copy with &headings", self.copy_with_headings, "Ctrl+Shift+C")
        if model is not None:
            self.setModel(model)

    def add_command(
        self, text: str, slot: object, keys: QKeySequence.StandardKey | str = "", icon: str = ""
    ) -> QAction:
        action = QAction(text, self)
        action.setShortcut(QKeySequence(keys))
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        if icon:
            action.setIcon(theme.icon(icon))
        action.triggered.connect(slot)
        self.addAction(action)
        return action

    def setModel(self, model: QAbstractItemModel | None) -> None:
        super().setModel(model)
        # To paint itself, a header asks about every cell of a selected column: seconds, for a long table.
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setSelectionModel(QItemSelectionModel(header.model(), header))

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        by_cell = self.selectionBehavior() == QTableView.SelectionBehavior.SelectItems
        for header, section in (
            (self._across, current.column() if by_cell else -1),
            (self._down, current.row()),
        ):
            header.marked = section
            header.viewport().update()

    def fit_columns(self, least: int = 80) -> None:
        self.resizeColumnsToContents()
        for column in range(self.model().columnCount()):
            self.setColumnWidth(column, min(max(self.columnWidth(column) + 14, least), _WIDEST_COLUMN))

    def widen_columns(self) -> None:
        """Make room for what has been typed."""
        for column in range(self.model().columnCount()):
            needed = min(self.sizeHintForColumn(column) + 14, _WIDEST_COLUMN)
            self.setColumnWidth(column, max(needed, self.columnWidth(column)))

    def select_rows(self, rows: Sequence[int]) -> None:
        model, selection = self.model(), QItemSelection()
        for row in rows:
            selection.select(model.index(row, 0), model.index(row, model.columnCount() - 1))
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def selected_ranges(self) -> list[QItemSelectionRange]:
        """Use these rather than `selectedIndexes`, which lists every cell."""
        selection = self.selectionModel().selection()
        return [QItemSelectionRange(selection.at(at)) for at in range(selection.count())]

    def selected_rows(self) -> list[int]:
        return sorted(
            {row for part in self.selected_ranges() for row in range(part.top(), part.bottom() + 1)}
        )

    def selected_columns(self) -> list[int]:
        columns = {at for part in self.selected_ranges() for at in range(part.left(), part.right() + 1)}
        return sorted(column for column in columns if not self.isColumnHidden(column))

    def copy(self) -> None:
        self._copy(headings=False)

    def copy_with_headings(self) -> None:
        self._copy(headings=True)

    def texts(self, rows: list[int], columns: list[int]) -> list[list[str]]:
        model = self.model()
        return [[_text(model.index(row, column).data()) for column in columns] for row in rows]

    def _copy(self, *, headings: bool) -> None:
        model, rows, columns = self.model(), self.selected_rows(), self.selected_columns()
        if not rows:
            return
        cells = self.texts(rows, columns)
        alignments = [model.index(rows[0], at).data(Qt.ItemDataRole.TextAlignmentRole) for at in columns]
        is_text = [not int(alignment or 0) & Qt.AlignmentFlag.AlignRight for alignment in alignments]
        if headings:
            names = [_text(model.headerData(at, Qt.Orientation.Horizontal)) for at in columns]
            cells.insert(0, [name.replace("\n", " ") for name in names])
            if not self.verticalHeader().isHidden() and isinstance(
                model.headerData(rows[0], Qt.Orientation.Vertical), str
            ):
                sides = ["", *(_text(model.headerData(row, Qt.Orientation.Vertical)) for row in rows)]
                cells = [[side, *rest] for side, rest in zip(sides, cells, strict=True)]
                is_text.insert(0, True)
        clipboard.copy_cells(cells, is_text)


def _text(value: object) -> str:
    return "" if value is None else str(value)
