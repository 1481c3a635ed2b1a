"""Shows a drawing in the window, with its legend, hover values and clicks."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor

from tfs_desktop.reports.plots.drawing import Drawing, Mark, Series
from tfs_desktop.ui.widgets.plots.axes import faint
from tfs_desktop.ui.widgets.plots.frame import PlotFrame

_REACH_PIXELS = 30
_AREA_ALPHA = 65


class Plot(PlotFrame):
    clicked = Signal(object)
    """The subject of the point."""

    def __init__(self, title: str = "") -> None:
        super().__init__(title)
        self.series: list[Series] = []
        self._items: list[Any] = []
        self._zero = pg.InfiniteLine(0, angle=0, pen=pg.mkPen(None))
        self.item.addItem(self._zero)
        self.view.scene().sigMouseClicked.connect(self._click)

    def clear(self) -> None:
        self.draw(Drawing(self.accessibleName()))

    def draw(self, drawing: Drawing) -> None:
        self.set_title(drawing.title)
        self.set_axes(drawing.x, drawing.y, drawing.ramp)
        across = drawing.y.names is not None
        self.item.showGrid(x=across, y=not across, alpha=0.22)
        self._zero.setVisible(drawing.y.from_zero)
        self.set_legend(
            (one.name, _ink(one).name(QColor.NameFormat.HexArgb), one.sign)
            for one in drawing.series
            if one.name and len(one.x)
        )
        # Adding a curve to a plot takes far longer than giving it new points.
        spare, self._items = self._items, []
        for layer, one in enumerate(drawing.series):
            for item in self._made(one, spare):
                item.setZValue(layer / len(drawing.series))
                self._items.append(item)
                if item.scene() is None:
                    self.item.addItem(item)
        for item in spare:
            self.item.removeItem(item)
        self.series = list(drawing.series)

    def describe(self, x: float, y: float) -> str:
        if (found := self._nearest(x, y)) is None:
            return ""
        series, at = found
        if series.tips is not None:
            return series.tips[at]
        values = (self.x_axis.axis, series.x[at]), (self.y_axis.axis, series.y[at])
        lines = (f"{axis.title}: {axis.describe(value)}".removeprefix(": ") for axis, value in values)
        return "\n".join(filter(None, (series.name, *lines)))

    def subject_at(self, x: float, y: float) -> Any:
        series, at = self._nearest(x, y) or (None, 0)
        return series.subjects[at] if series and series.subjects else None

    def _made(self, series: Series, spare: list[Any]) -> list[Any]:
        x, y, mark, ink, no_pen = series.x, series.y, series.mark, _ink(series), pg.mkPen(None)
        dashed = series.dashed or mark is Mark.LEVEL
        pen = pg.mkPen(
            ink, width=series.size, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        )
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        if not len(x):
            return []
        if mark is Mark.LEVEL:
            return [pg.InfiniteLine(y[0], angle=0, pen=pen)]
        if mark is Mark.AREA:
            edges = [pg.PlotCurveItem(x, edge + 0 * x, pen=None) for edge in (series.base, y)]
            return [*edges, pg.FillBetweenItem(*edges, brush=ink)]
        if mark in (Mark.BARS, Mark.SPANS):
            x0, x1, y0, y1 = np.nan_to_num(series.boxes())
            return [pg.BarGraphItem(x0=x0, x1=x1, y0=y0, y1=y1, brush=ink, pen=no_pen)]
        items = []
        if mark is Mark.LINE:
            curve = next((item for item in spare if isinstance(item, _Curve)), None)
            if curve is not None:
                spare.remove(curve)
            items.append(curve := curve or _Curve())
            # Qt takes seconds over one wide path with thousands of legs, but dashes must run on.
            curve.setSegmentedLineMode("off" if dashed else "on")
            curve.setData(x, y, pen=pen, connect="finite", antialias=True)
        if (mark is Mark.POINTS or series.symbol) and (known := np.isfinite(x + y)).any():
            size, symbol = series.size if mark is Mark.POINTS else 7, series.symbol or "o"
            items.append(
                pg.ScatterPlotItem(x[known], y[known], symbol=symbol, size=size, brush=ink, pen=no_pen)
            )
        return items

    def _nearest(self, x: float, y: float) -> tuple[Series, int] | None:
        width, height = self.item.getViewBox().viewPixelSize()
        best, reach = None, float(_REACH_PIXELS)
        for series in self.series:
            x0, x1, y0, y1 = series.boxes()
            pixels = np.hypot((np.clip(x, x0, x1) - x) / width, (np.clip(y, y0, y1) - y) / height)
            pixels = np.nan_to_num(pixels, nan=np.inf)
            if len(pixels) and pixels.min() <= reach:
                best, reach = (series, int(pixels.argmin())), pixels.min()
        return best

    def _click(self, event: Any) -> None:
        point = self.item.getViewBox().mapSceneToView(event.scenePos())
        subject = self.subject_at(point.x(), point.y())
        if event.button() == Qt.MouseButton.LeftButton and subject is not None:
            self.clicked.emit(subject)


class _Curve(pg.PlotCurveItem):
    """A line of a series, which the next drawing may use again."""


def _ink(series: Series) -> QColor:
    return faint(series.colour, _AREA_ALPHA if series.mark is Mark.AREA else 255)
