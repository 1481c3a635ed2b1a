"""The headline figures of a timetable, beside today's and an even headway's."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import cards
from tfs_desktop.reports.cards import Card
from tfs_desktop.reports.figures import Mood
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import row, tooltip
from tfs_desktop.ui.widgets.theme import Tone

_MARGIN = 9
_SPACE = 6


class CardView(QWidget):
    """A large figure at the left, and small lines in three columns at the right."""

    def __init__(self) -> None:
        super().__init__()
        self.card = Card("", [])
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def show_card(self, card: Card) -> None:
        self.card = card
        lines = [f"{card.title} {card.value} {card.unit}", *(" ".join(aside[:3]) for aside in card.asides)]
        in_full = "\n".join(line.strip() for line in lines).strip()
        self.setAccessibleName(card.title or card.asides[0].label)
        self.setAccessibleDescription(in_full)
        self.setToolTip(tooltip(f"{card.meaning}\n\n{in_full}"))
        self.updateGeometry()
        self.update()

    def sizeHint(self) -> QSize:
        width = self._figure_width() + sum(self._column_widths()) + 2 * _MARGIN - _SPACE
        return self.minimumSizeHint().expandedTo(QSize(width, 0))

    def minimumSizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(7 * line, 3 * QFontMetrics(self._font(0.92)).height() + 12)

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
        card, baseline = self.card, self.height() - 11
        painter.setPen(self.palette().placeholderText().color())
        painter.drawText(_MARGIN, 7 + self.fontMetrics().ascent(), card.title)
        after = QFontMetrics(self._large()).horizontalAdvance(card.value) + _MARGIN + _SPACE - 2
        painter.setFont(self._font(0.92))
        painter.drawText(after, baseline, card.unit)
        painter.setPen(self.palette().text().color())
        painter.setFont(self._large())
        painter.drawText(_MARGIN, baseline, card.value)

    def _paint_asides(self, painter: QPainter) -> None:
        """On a narrow screen the labels give way."""
        painter.setFont(self._font(0.92))
        metrics, muted = painter.fontMetrics(), self.palette().placeholderText().color()
        labels, values, changes = self._column_widths()
        left = _MARGIN + self._figure_width()
        right = self.width() - _MARGIN + _SPACE - changes
        left = max(left, right - values - labels) if self.card.title else left
        step = metrics.height() + (4 if self.card.title else 0)
        top = (self.height() - step * (len(self.card.asides) - 1) - metrics.height()) // 2 + metrics.ascent()
        for at, (label, value, change, mood) in enumerate(self.card.asides):
            y, x = top + at * step, right - _SPACE - metrics.horizontalAdvance(value)
            painter.setPen(muted)
            painter.drawText(left, y, metrics.elidedText(label, Qt.TextElideMode.ElideRight, x - left - 2))
            painter.setPen(self.palette().text().color())
            painter.drawText(x, y, value)
            painter.setPen(muted if mood is Mood.INFO else theme.ink(Tone[mood.name]))
            painter.drawText(right, y, change)

    def _figure_width(self) -> int:
        card, small = self.card, QFontMetrics(self._font(0.92))
        value = QFontMetrics(self._large()).horizontalAdvance(card.value) + small.horizontalAdvance(card.unit)
        return max(self.fontMetrics().horizontalAdvance(card.title), value + _SPACE) + 8 if card.title else 0

    def _column_widths(self) -> list[int]:
        width = QFontMetrics(self._font(0.92)).horizontalAdvance
        widest = [max((width(aside[at]) for aside in self.card.asides), default=0) for at in range(3)]  # type: ignore[arg-type]
        return [pixels and pixels + _SPACE for pixels in widest]

    def _large(self) -> QFont:
        font = self._font(1.6)
        font.setWeight(QFont.Weight.DemiBold)
        return font

    def _font(self, scale: float) -> QFont:
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * scale)
        return font


class HeadlineCards(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.wait, self.vehicles, self.hours, self.margins, self.comfort = (CardView() for _ in range(5))
        self.setLayout(row(self.wait, self.vehicles, self.hours, self.margins, self.comfort))

    def show_run(self, run: Run, *, completing: bool) -> None:
        for view, card in zip((self.wait, self.vehicles, self.hours), cards.leading_cards(run), strict=True):
            view.show_card(card)
        self.comfort.show_card(cards.comfort_card(run))
        margins = cards.margins_card(run, working=completing and run.has_blocks and run.outcome is not None)
        self.margins.setVisible(margins is not None)
        if margins is not None:
            self.margins.show_card(margins)
