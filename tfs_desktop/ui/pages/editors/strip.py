"""Patterns drawn as lines with a dot at each stop served. A click on a dot serves or skips the stop."""

from typing import Any, cast

import numpy as np
from PySide6.QtCore import QAbstractItemModel, QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPalette, QPen
from PySide6.QtWidgets import QToolTip

from tfs_desktop.project import reading
from tfs_desktop.reports.plots.colours import series_colour
from tfs_desktop.ui.pages.editors.cell_delegate import CellDelegate
from tfs_desktop.ui.pages.editors.keyed_grids import PatternGrid
from tfs_desktop.ui.pages.page import View
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import tooltip
from tfs_desktop.ui.widgets.table_view import Index

_DOT_ROOM = 30


def _draw_stop(
    painter: QPainter, at: QPointF, radius: float, served: bool, pattern: int, palette: QPalette
) -> None:
    colour = QColor(series_colour(pattern))
    painter.setPen(QPen(colour if served else palette.placeholderText().color(), 1))
    painter.setBrush(colour if served else palette.base())
    radius = radius if served else 0.6 * radius
    painter.drawEllipse(at, radius, radius)


def _draw_way(
    painter: QPainter, start: QPointF, end: QPointF, width: float, pattern: int, runs: bool
) -> None:
    """Thin and dotted past the stops of another branch, which the pattern never sees."""
    style = Qt.PenStyle.SolidLine if runs else Qt.PenStyle.DotLine
    painter.setPen(QPen(QColor(series_colour(pattern)), width if runs else 1, style, Qt.PenCapStyle.FlatCap))
    painter.drawLine(start, end)


class StripDiagram(View):
    toggled = Signal(int, int)
    """The stop and the pattern."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._names: tuple[str, ...] = ()
        self._minutes: dict[str, np.ndarray] = {}
        self._ways: list[np.ndarray] = []
        self._hovered: tuple[int, int] | None = None
        self._left = 0
        self.setMouseTracking(True)
        self.setAccessibleName("Strip diagram of the patterns")
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)

    def refresh(self) -> None:
        self._names = self.document.line.stop_names
        self._minutes = reading.pattern_minutes(self.document.line)
        self._ways = reading.pattern_branches(self.document.line)
        self._left = min(260, max(map(self.fontMetrics().horizontalAdvance, self._minutes), default=0)) + 34
        self._hovered = None
        self.setMinimumSize(self._left + 4 * len(self._names), self.height_for(len(self._minutes)))
        self.update()

    def height_for(self, patterns: int) -> int:
        return round(self._pitch * (patterns + 1.3))

    def place(self, stop: int, pattern: int) -> QPointF:
        return QPointF(self._left + stop * self._step, (pattern + 1.6) * self._pitch)

    @property
    def _pitch(self) -> int:
        return self.fontMetrics().height() + 9

    @property
    def _step(self) -> float:
        return min(160, (self.width() - self._left - 22) / max(1, len(self._names) - 1))

    def paintEvent(self, event: QPaintEvent) -> None:
        radius, palette = min(5.5, 0.36 * self._step), self.palette()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_names(painter)
            for pattern, (name, minutes) in enumerate(self._minutes.items()):
                served = ~np.isnan(minutes)
                painter.setPen(palette.text().color())
                box = QRectF(10, self.place(0, pattern).y() - self._pitch / 2, self._left - 24, self._pitch)
                shown = self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, round(box.width()))
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, shown)
                stops, way = np.flatnonzero(served), self._ways[pattern]
                for stop in range(stops[0], stops[-1]) if len(stops) else ():
                    ends = self.place(stop, pattern), self.place(stop + 1, pattern)
                    _draw_way(painter, *ends, min(3, radius), pattern, all(way[stop : stop + 2]))
                for stop in np.flatnonzero(way).tolist():
                    _draw_stop(painter, self.place(stop, pattern), radius, served[stop], pattern, palette)
            if self._hovered:
                painter.setPen(QPen(palette.text().color(), 1.5))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(self.place(*self._hovered), radius + 3, radius + 3)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hovered, words = self._at(event.position()), ""
        if self._hovered:
            stop, pattern = self._hovered
            name, minutes = list(self._minutes.items())[pattern]
            state = (
                "skips it. Click to serve."
                if np.isnan(minutes[stop])
                else f"calls after {minutes[stop]:g} min. Click to skip."
            )
            words = f"{self._names[stop]}\n{name} {state}"
        self.setCursor(Qt.CursorShape.PointingHandCursor if words else Qt.CursorShape.ArrowCursor)
        QToolTip.showText(event.globalPosition().toPoint(), tooltip(words), self)
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (found := self._at(event.position())):
            self.toggled.emit(*found)

    def leaveEvent(self, event: QEvent) -> None:
        self._hovered = None
        self.update()

    def _at(self, point: QPointF) -> tuple[int, int] | None:
        stop, pattern = round((point.x() - self._left) / self._step), round(point.y() / self._pitch - 1.6)
        inside = 0 <= stop < len(self._names) and 0 <= pattern < len(self._minutes)
        return (stop, pattern) if inside and abs(point.x() - self.place(stop, pattern).x()) < 14 else None

    def _draw_names(self, painter: QPainter) -> None:
        """As many as there is room for, from the first stop to the last."""
        count, metrics = len(self._names), self.fontMetrics()
        room = min(130, max(map(metrics.horizontalAdvance, self._names), default=0))
        every = int(np.ceil((room + 12) / self._step))
        free_until = self.width() - 4.0
        for stop in [count - 1, *range(0, count - 1, every)[::-1]] if count else []:
            name = metrics.elidedText(self._names[stop], Qt.TextElideMode.ElideRight, room + 1)
            x, width = self.place(stop, 0).x(), metrics.horizontalAdvance(name)
            left = max(4, min(x - width / 2, self.width() - 4 - width))
            if left + width <= free_until:
                painter.setPen(self.palette().placeholderText().color())
                painter.drawText(QPointF(left, 0.75 * self._pitch), name)
                painter.setPen(self.palette().mid().color())
                painter.drawLine(QPointF(x, self._pitch), self.place(stop, len(self._minutes) - 1))
                free_until = left - 8


class StripDelegate(CellDelegate):
    """The same diagram down the left of each column of the grid. Space does what a click does."""

    toggled = Signal(int, int)

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        super().paint(painter, option, index)
        stop, pattern = index.row(), index.column()
        grid = cast(PatternGrid, index.model())
        served, on_way = ~np.isnan(grid.minutes[pattern]), grid.ways[pattern][stop]
        box = QRectF(option.rect)
        centre = QPointF(box.left() + _DOT_ROOM / 2, box.center().y())
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for joint, end in ((stop, box.top()), (stop + 1, box.bottom() + 1)):
            if served[:joint].any() and served[joint:].any():
                _draw_way(painter, centre, QPointF(centre.x(), end), 3, pattern, on_way)
        if on_way:
            _draw_stop(painter, centre, 5.5, served[stop], pattern, option.palette)
        painter.restore()

    def editorEvent(self, event: QEvent, model: QAbstractItemModel, option: Any, index: Index) -> bool:
        if isinstance(event, QMouseEvent) and event.position().x() < option.rect.left() + _DOT_ROOM:
            if event.type() == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton:
                self.toggled.emit(index.row(), index.column())
            return True
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Space:
            self.toggled.emit(index.row(), index.column())
            return True
        return super().editorEvent(event, model, option, index)
