"""An axis of a drawing on screen, and the Qt forms of its colours."""

from collections.abc import Sequence
from html import escape

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFontMetrics

from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis

RAMP = pg.ColorMap(None, list(colours.RAMP))


def faint(colour: str, alpha: int) -> QColor:
    """See-through, so that it suits either ground. `alpha` is out of 255."""
    made = QColor(colour)
    made.setAlpha(alpha)
    return made


class AxisView(pg.AxisItem):
    def __init__(self, orientation: str) -> None:
        super().__init__(orientation)
        self.axis = Axis()
        self.longest_name = 130
        """In pixels, as is `kept_width`, which lines up plots above one another."""
        self.kept_width = 0
        self._short: dict[str, str] = {}
        self._labels: dict[float, str] = {}
        self._widest = 0
        self.enableAutoSIPrefix(False)
        self.setZValue(-1000)  # Its grid lies under the data.
        if orientation == "bottom":  # A label at either end may overhang by this many pixels.
            self.setStyle(hideOverlappingLabels=14)

    def show_axis(self, axis: Axis) -> None:
        self.axis, metrics = axis, QFontMetrics(self.font())
        if escape(axis.title) != self.labelText:
            self.setLabel(escape(axis.title))
        margin = 12 + (metrics.height() if axis.title else 0)
        room = self.kept_width - margin if self.kept_width else self.longest_name
        self._short = {
            name: metrics.elidedText(name, Qt.TextElideMode.ElideRight, room) for name in axis.names or ()
        }
        self._widest = max(map(metrics.horizontalAdvance, self._short.values()), default=0)
        if self.orientation == "left":
            self.setWidth(self.kept_width or (self._widest + margin if self._short else None))
        else:
            self.setHeight((2 if axis.title else 1) * (metrics.height() + 6))
        self.picture = None
        self.update()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        if self.orientation == "left":
            pixels = 13 if self._short else min(32, max(size / 5, 13))
        else:
            pixels = self._widest + 16 if self._short else 60
        room = abs(high - low) * pixels / max(size, 1)
        self._labels = dict(self.axis.ticks(min(low, high), max(low, high), room))
        return [(room, list(self._labels))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self._short.get(self._labels[value], self._labels[value]) for value in values]
