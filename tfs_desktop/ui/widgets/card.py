"""One figure, large, on a tile."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QSizePolicy, QWidget

from tfs_desktop.reports.cards import Aside, CardText
from tfs_desktop.reports.figures import Mood
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import tooltip
from tfs_desktop.ui.widgets.theme import Tone

_MARGIN = 9
_SPACE = 6


class Card(QWidget):
    """A title with a large figure, if it has one, above small lines in three columns."""

    def __init__(self, title: str = "", meaning: str = "") -> None:
        super().__init__()
        self.card = CardText(meaning, [], title, "–")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def show_value(
        self, value: str, unit: str = "", remark: str = "", change: str = "", tone: Tone | None = None
    ) -> None:
        """Under the title that it has, above one small line."""
        aside = Aside(remark, "", change, Mood[tone.name] if tone else Mood.INFO)
        self.show_card(self.card._replace(asides=[aside], value=value, unit=unit))

    def show_card(self, card: CardText) -> None:
        self.card = card
        lines = [f"{card.title} {card.value} {card.unit}", *(" ".join(aside[:3]) for aside in card.asides)]
        in_full = "\n".join(line.strip() for line in lines).strip()
        self.setAccessibleName(card.title or card.asides[0].label)
        self.setAccessibleDescription(in_full)
        self.setToolTip(tooltip(f"{card.meaning}\n\n{in_full}"))
        self.updateGeometry()
        self.update()

    def sizeHint(self) -> QSize:
        width = max(self._figure_width(), sum(self._column_widths()) - _SPACE) + 2 * _MARGIN
        return self.minimumSizeHint().expandedTo(QSize(width, 0))

    def minimumSizeHint(self) -> QSize:
        large, small = (QFontMetrics(font).height() for font in (self._large(), self._font(0.92)))
        return QSize(7 * self.fontMetrics().height(), large + 2 * small + 10)

    def paintEvent(self, event: QPaintEvent) -> None:
        palette = self.palette()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(palette.mid().color())
            painter.setBrush(palette.base())
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
            self._paint_figure(painter)
            self._paint_asides(painter)

    def _paint_figure(self, painter: QPainter) -> None:
        card, large = self.card, QFontMetrics(self._large())
        baseline, left = 4 + large.ascent(), _MARGIN
        for text, font, role in (
            (card.title, self.font(), QPalette.ColorRole.Text),
            (card.value, self._large(), QPalette.ColorRole.Text),
            (card.unit, self._font(0.92), QPalette.ColorRole.PlaceholderText),
        ):
            painter.setFont(font)
            painter.setPen(self.palette().color(role))
            room = self.width() - left - 2
            painter.drawText(
                left, baseline, QFontMetrics(font).elidedText(text, Qt.TextElideMode.ElideRight, room)
            )
            left += QFontMetrics(font).horizontalAdvance(text) + _SPACE * bool(text)

    def _paint_asides(self, painter: QPainter) -> None:
        """On a narrow screen the labels give way."""
        painter.setFont(self._font(0.92))
        metrics, muted = painter.fontMetrics(), self.palette().placeholderText().color()
        labels, values, changes = self._column_widths()
        right = min(_MARGIN + labels + values + _SPACE, self.width() - _MARGIN + _SPACE - changes)
        step = metrics.height() + (0 if self.card.title else 3)
        last = self.height() - 6 - metrics.descent()
        for at, (label, value, change, mood) in enumerate(reversed(self.card.asides)):
            y, x = last - at * step, right - _SPACE - metrics.horizontalAdvance(value)
            painter.setPen(muted)
            painter.drawText(_MARGIN, y, metrics.elidedText(label, Qt.TextElideMode.ElideRight, x - _MARGIN))
            painter.setPen(self.palette().text().color())
            painter.drawText(x, y, value)
            painter.setPen(muted if mood is Mood.INFO else theme.ink(Tone[mood.name]))
            painter.drawText(right, y, change)

    def _figure_width(self) -> int:
        words = self.fontMetrics().horizontalAdvance(self.card.title + self.card.unit)
        return words + QFontMetrics(self._large()).horizontalAdvance(self.card.value) + 2 * _SPACE

    def _column_widths(self) -> list[int]:
        width = QFontMetrics(self._font(0.92)).horizontalAdvance
        columns = zip(*((aside.label, aside.value, aside.change) for aside in self.card.asides), strict=True)
        return [max(map(width, texts)) + _SPACE * any(texts) for texts in columns] or [0, 0, 0]

    def _large(self) -> QFont:
        font = self._font(1.5)
        font.setWeight(QFont.Weight.DemiBold)
        return font

    def _font(self, scale: float) -> QFont:
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        return font
