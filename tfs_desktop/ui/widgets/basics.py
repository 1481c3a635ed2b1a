"""Small parts that make the pages look alike. All of them show text as typed, never as markup."""

from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any, cast

from PySide6.QtCore import QByteArray, QRectF, QSettings, Qt
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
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
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""With a number, it takes that share of the slack."""
Margins = tuple[int, int, int, int]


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
    made.setAccessibleName("" if text else tip)
    made.setMinimumHeight(made.fontMetrics().height() + 12)
    if icon:
        made.setIcon(theme.icon(icon))
    made.clicked.connect(lambda: on_click())
    return made


def scrolling(content: QWidget, *, sideways: bool = True) -> QScrollArea:
    made = QScrollArea(widgetResizable=True)
    made.setFrameShape(QScrollArea.Shape.NoFrame)
    made.setWidget(content)
    if not sideways:
        made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return made


def combo_box(name: str, letters: int = 0) -> QComboBox:
    """`name` is what a screen reader calls it. With `letters`, a long item cannot widen the page."""
    policies = QComboBox.SizeAdjustPolicy
    policy = policies.AdjustToMinimumContentsLengthWithIcon if letters else policies.AdjustToContents
    made = QComboBox(sizeAdjustPolicy=policy, minimumContentsLength=letters, maxVisibleItems=20)
    made.setAccessibleName(name)
    return made


class SteadyBox(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling past must not change an answer."""
        event.ignore()


def offer(box: QComboBox, options: Mapping[Any, str] | Iterable[str], chosen: Any = None) -> None:
    """Texts by key, or texts that are their own keys. If `chosen` is no key, the first is selected."""
    texts = options if isinstance(options, Mapping) else {text: text for text in options}
    box.clear()
    for key, text in texts.items():
        box.addItem(text, key)
    box.setCurrentIndex(list(texts).index(chosen) if chosen in texts else 0)


def row(*parts: Part, spacing: int = 6, margins: Margins = (0, 0, 0, 0)) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margins)


def column(*parts: Part, spacing: int = 6, margins: Margins = (0, 0, 0, 0)) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margins)


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], spacing: int, margins: Margins) -> QBoxLayout:
    layout.setContentsMargins(*margins)
    layout.setSpacing(spacing)
    for given in parts:
        part, stretch = given if isinstance(given, tuple) else (given, 0)
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, stretch)
        else:
            layout.addWidget(part, stretch)
    return layout


def panel(layout: QLayout, margin: int = 0) -> QWidget:
    made = QWidget()
    layout.setContentsMargins(margin, margin, margin, margin)
    made.setLayout(layout)
    return made


def split(*parts: tuple[QWidget, int], upright: bool = False, handle: int = 0) -> QSplitter:
    """Parts side by side or, if `upright`, one above another, each with its first size."""
    way = Qt.Orientation.Vertical if upright else Qt.Orientation.Horizontal
    made = QSplitter(way, childrenCollapsible=False, handleWidth=handle or -1)
    for part, _ in parts:
        made.addWidget(part)
    made.setSizes([size for _, size in parts])
    return made


def splitter(name: str, *parts: tuple[QWidget, int]) -> QSplitter:
    """`split`, and where the planner drags the parts to is remembered."""
    made, key = split(*parts, handle=10), f"splitters/{name}"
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
        self.setLayout(row(self._icon, (self._text, 1), *buttons, spacing=8, margins=(10, 6, 8, 6)))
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
