"""One figure, large, on a tile."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import tooltip
from tfs_desktop.ui.widgets.theme import Tone

_MARGIN = 9
_SPACE = 5


class Card(QWidget):
    """A title, a value with its unit, and a remark that may end in a coloured change.

    It asks for the width of the longest text that it has had, so that changing figures do not make it jitter.
    """

    def __init__(self, title: str, meaning: str) -> None:
        super().__init__()
        self.title, self._meaning = title, meaning
        self._widest = 0
        self.setAccessibleName(title)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.show_value("–")

    def show_value(
        self, value: str, unit: str = "", remark: str = "", change: str = "", tone: Tone | None = None
    ) -> None:
        self.value, self.unit, self.remark, self.change, self._tone = value, unit, remark, change, tone
        in_full = f"{value} {unit}\n{remark} {change}".strip()
        self.setAccessibleDescription(in_full)
        self.setToolTip(tooltip(f"{self._meaning}\n\n{in_full}"))
        for parts in self._lines():
            width = sum(QFontMetrics(font).horizontalAdvance(text) + _SPACE for text, font, _ in parts)
            self._widest = max(self._widest, width + _MARGIN + 2)
        self.updateGeometry()
        self.update()

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint().expandedTo(QSize(self._widest, 0))

    def minimumSizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(5 * line, 2 * line + QFontMetrics(self._large()).height() + 14)

    def paintEvent(self, event: QPaintEvent) -> None:
        palette = self.palette()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(palette.mid().color())
            painter.setBrush(palette.base())
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            top = 7
            for parts in self._lines():
                left, first = _MARGIN, QFontMetrics(parts[0][1])
                for text, font, colour in parts:
                    metrics = QFontMetrics(font)
                    shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, self.width() - left - 3)
                    painter.setFont(font)
                    painter.setPen(colour)
                    painter.drawText(left, top + first.ascent(), shown)
                    left += metrics.horizontalAdvance(shown) + (_SPACE if shown else 0)
                top += first.height()

    def _lines(self) -> list[list[tuple[str, QFont, QColor]]]:
        muted, small = self.palette().placeholderText().color(), self._small()
        change = muted if self._tone is None else theme.ink(self._tone)
        return [
            [(self.title, self.font(), muted)],
            [(self.value, self._large(), self.palette().text().color()), (self.unit, small, muted)],
            [(self.remark, small, muted), (self.change, small, change)],
        ]

    def _large(self) -> QFont:
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 1.55)
        font.setWeight(QFont.Weight.DemiBold)
        return font

    def _small(self) -> QFont:
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.92)
        return font
