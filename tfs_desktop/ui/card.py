"""One figure, large, on a tile."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from tfs_desktop.ui import theme
from tfs_desktop.ui.theme import Tone
from tfs_desktop.ui.widgets import tooltip

_MARGIN = 9


class Card(QWidget):
    """A title, a value with its unit, and a remark that may end in a coloured change.

    It paints its own text, so that a changing figure never moves the page around it.
    """

    def __init__(self, title: str, meaning: str) -> None:
        super().__init__()
        self.title, self._meaning = title, meaning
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
        self.update()

    def sizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(5 * line, 2 * line + QFontMetrics(self._large()).height() + 14)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        palette, small, large = self.palette(), self._small(), self._large()
        muted = palette.placeholderText().color()
        change = muted if self._tone is None else theme.ink(self._tone)
        lines = (
            ((self.title, self.font(), muted),),
            ((self.value, large, palette.text().color()), (self.unit, small, muted)),
            ((self.remark, small, muted), (self.change, small, change)),
        )
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(palette.mid().color())
            painter.setBrush(palette.base())
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            top = 7
            for parts in lines:
                left, first = _MARGIN, QFontMetrics(parts[0][1])
                for text, font, colour in parts:
                    metrics = QFontMetrics(font)
                    shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, self.width() - left - 3)
                    painter.setFont(font)
                    painter.setPen(colour)
                    painter.drawText(left, top + first.ascent(), shown)
                    left += metrics.horizontalAdvance(shown) + (5 if shown else 0)
                top += first.height()

    def _large(self) -> QFont:
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 1.55)
        font.setWeight(QFont.Weight.DemiBold)
        return font

    def _small(self) -> QFont:
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 0.92)
        return font
