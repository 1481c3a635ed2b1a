"""The path from Line to Results, with a mark on each step."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QFont, QIcon, QPainter, QPalette
from PySide6.QtWidgets import (
    QFrame,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
)

from tfs_desktop.ui.shell.steps import PROJECT_TITLES, STEPS
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.theme import Tone

MARK, WORDS = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.AccessibleDescriptionRole
_WORKING = ("clock", "Working…")


class Sidebar(QListWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.busy: set[str] = set()
        self.setAccessibleName("Steps")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("000 stops, 00 patterns") + 76)
        self.setMouseTracking(True)
        self.setItemDelegate(_StepDelegate(self))
        for step in STEPS:
            QListWidgetItem(theme.icon(step.icon or step.title.lower()), step.title, self)
        document.replaced.connect(self._show_checking)
        document.checked.connect(self._show_states)
        self._show_states()

    def set_busy(self, titles: set[str]) -> None:
        if titles != self.busy:
            self.busy = titles
            self._show_states()

    def _show_checking(self) -> None:
        self._mark(dict.fromkeys(PROJECT_TITLES, ("", "Checking…")))

    def _show_states(self) -> None:
        if self._document.is_open:
            from tfs_desktop.ui.shell.completeness import states

            self._mark(states(self._document))
        else:
            self._mark({})

    def _mark(self, found: Mapping[str, tuple[str, str]]) -> None:
        for at, step in enumerate(STEPS):
            item = self.item(at)
            mark, words = _WORKING if step.title in self.busy else found.get(step.title, ("", ""))
            item.setData(MARK, mark)
            item.setData(WORDS, words)
            item.setFlags(
                self.item(0).flags() if found or not step.needs_project else Qt.ItemFlag.NoItemFlags
            )


class _StepDelegate(QStyledItemDelegate):
    def sizeHint(self, option: Any, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(100, 2 * option.fontMetrics.height() + 22)

    def paint(self, painter: QPainter, option: Any, index: QModelIndex | QPersistentModelIndex) -> None:
        box, palette, state = option.rect.adjusted(6, 3, -6, -1), option.palette, option.state
        enabled, selected = state & QStyle.StateFlag.State_Enabled, state & QStyle.StateFlag.State_Selected
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(
            palette.accent().color() if state & QStyle.StateFlag.State_HasFocus else Qt.PenStyle.NoPen
        )
        if selected or (enabled and state & QStyle.StateFlag.State_MouseOver):
            painter.setBrush(theme.wash(Tone.INFO) if selected else palette.midlight())
            painter.drawRoundedRect(box, 5, 5)
        picture = QRect(box.left() + 9, box.center().y() - 10, 22, 22)
        mode = QIcon.Mode.Normal if enabled else QIcon.Mode.Disabled
        index.data(Qt.ItemDataRole.DecorationRole).paint(painter, picture, mode=mode)

        words, line = index.data(WORDS), option.fontMetrics.height()
        text = QRect(picture.right() + 11, box.center().y() - (line if words else line // 2) + 1, 0, line)
        text.setRight(box.right() - 4)
        if mark := index.data(MARK):
            theme.icon(mark).paint(painter, QRect(box.right() - 21, text.center().y() - 7, 14, 14))
        if words:
            painter.setPen(palette.placeholderText().color())
            shown = option.fontMetrics.elidedText(words, Qt.TextElideMode.ElideRight, text.width())
            painter.drawText(text.translated(0, line), shown)
        font = QFont(option.font)
        font.setWeight(QFont.Weight.DemiBold)
        painter.setFont(font)
        group = QPalette.ColorGroup.Active if enabled else QPalette.ColorGroup.Disabled
        painter.setPen(palette.color(group, QPalette.ColorRole.Text))
        painter.drawText(text, index.data())
        painter.restore()
