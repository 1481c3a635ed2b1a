"""Small parts that make the pages look alike. All of them show text as typed, never as markup."""

from collections.abc import Callable
from html import escape
from typing import Any, cast

from PySide6.QtCore import QByteArray, QRectF, QSettings, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QSizePolicy,
    QSplitter,
    QStyle,
    QStyleOptionButton,
    QVBoxLayout,
    QWidget,
)

from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.theme import Tone

STRETCH = None
"""In `row` and `column`: room that takes up the slack."""


def label(text: str = "", *, muted: bool = False, wrap: bool = True) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    if muted:
        made.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return made


def heading(text: str = "", scale: float = 1.1) -> QLabel:
    made = label(text, wrap=False)
    font = made.font()
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setWeight(QFont.Weight.DemiBold)
    made.setFont(font)
    return made


def tooltip(text: str) -> str:
    """Qt reads a tooltip as markup if it looks like any, and wraps it only then."""
    return f"<qt>{escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def menu_text(text: str) -> str:
    """For menus, buttons and tabs, where & would mark a shortcut."""
    return text.replace("&", "&&")


class PrimaryButton(QPushButton):
    """The one thing to do next."""

    def stands_out(self) -> bool:
        return self.isEnabled()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.stands_out():
            super().paintEvent(event)
            return
        option, palette = QStyleOptionButton(), self.palette()
        self.initStyleOption(option)
        ground = palette.accent().color().darker(125 if self.isDown() else 110 if self.underMouse() else 100)
        palette.setColor(QPalette.ColorRole.ButtonText, palette.highlightedText().color())
        cast(Any, option).palette = palette
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(palette.text().color() if self.hasFocus() else ground)
            painter.setBrush(ground)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 3, 3)
            self.style().drawControl(QStyle.ControlElement.CE_PushButtonLabel, option, painter, self)


def button(
    text: str, on_click: Callable[[], object], *, icon: str = "", tip: str = "", primary: bool = False
) -> QPushButton:
    made = PrimaryButton(text) if primary else QPushButton(text)
    made.setAutoDefault(False)
    made.setMinimumWidth(made.fontMetrics().horizontalAdvance(text) + (44 if icon else 24))
    made.setToolTip(tooltip(tip))
    made.setMinimumHeight(made.fontMetrics().height() + 12)
    if icon:
        made.setIcon(theme.icon(icon))
    made.clicked.connect(lambda: on_click())
    return made


def combo_box(name: str) -> QComboBox:
    """`name` is what a screen reader calls it."""
    made = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents, maxVisibleItems=20)
    made.setAccessibleName(name)
    return made


def row(*parts: QWidget | QLayout | None, spacing: int = 6) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing)


def column(*parts: QWidget | QLayout | None, spacing: int = 6) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing)


def _filled(layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], spacing: int) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def panel(layout: QLayout, margin: int = 0) -> QWidget:
    made = QWidget()
    layout.setContentsMargins(margin, margin, margin, margin)
    made.setLayout(layout)
    return made


def splitter(name: str, *parts: tuple[QWidget, int]) -> QSplitter:
    """Parts side by side, each with its first width. Where the planner drags them to is remembered."""
    made, key = QSplitter(childrenCollapsible=False, handleWidth=10), f"splitters/{name}"
    for part, _ in parts:
        made.addWidget(part)
    made.setSizes([width for _, width in parts])
    if isinstance(state := QSettings().value(key), QByteArray):
        made.restoreState(state)
    made.splitterMoved.connect(lambda: QSettings().setValue(key, made.saveState()))
    return made


class HelpLine(QLabel):
    """Faint help, which gives way to a warning or an error in its colour."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.tone: Tone | None = None
        self.setForegroundRole(QPalette.ColorRole.PlaceholderText)

    def say(self, text: str, tone: Tone | None = None) -> None:
        self.tone = tone
        self.setText(text)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setPen(theme.ink(self.tone) if self.tone else self.palette().placeholderText().color())
            painter.drawText(
                self.contentsRect(), int(self.alignment()) | Qt.TextFlag.TextWordWrap, self.text()
            )


class Banner(QWidget):
    """A sentence on a tinted ground, with any buttons at its right. Hidden while it has nothing to say."""

    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self._tone = Tone.INFO
        self._icon, self._text = QLabel(), label()
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = row(self._icon, self._text, *buttons, spacing=8)
        layout.setStretch(1, 1)
        layout.setContentsMargins(10, 6, 8, 6)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def say(self, text: str, tone: Tone = Tone.INFO) -> None:
        self._tone = tone
        self._icon.setPixmap(theme.icon(tone).pixmap(16, 16))
        self._text.setText(text)
        self.setVisible(bool(text))
        self.update()

    def text(self) -> str:
        return self._text.text()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.wash(self._tone))
            painter.drawRoundedRect(QRectF(self.rect()), 4, 4)


class EmptyState(QWidget):
    """Stands in for a view that has nothing to show, and says what to do."""

    def __init__(self, icon: str, title: str, advice: str, *buttons: QWidget) -> None:
        super().__init__()
        picture = QLabel()
        picture.setPixmap(theme.icon(icon).pixmap(48, 48))
        self.title, self.advice = heading(title, 1.25), label(advice, muted=True)
        self.advice.setFixedWidth(36 * self.fontMetrics().height())
        for part in (picture, self.title, self.advice):
            part.setAlignment(Qt.AlignmentFlag.AlignCenter)
        advice_row, button_row = row(STRETCH, self.advice, STRETCH), row(STRETCH, *buttons, STRETCH)
        self.setLayout(column(STRETCH, picture, self.title, advice_row, button_row, STRETCH, spacing=12))
