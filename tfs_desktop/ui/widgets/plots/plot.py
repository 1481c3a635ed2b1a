"""Lines, points, bars and bands, each with a legend entry and hover values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor

from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.frame import PlotFrame

_REACH_PIXELS = 30


@dataclass(frozen=True)
class Series:
    name: str
    x: np.ndarray
    y: np.ndarray
    tips: Sequence[str] | None
    """Hover text for each point, in place of its coordinates."""
    bar_width: float = 0.0


class Plot(PlotFrame):
    """Call `clear`, then add series. One with an empty name stays out of the legend; NaN leaves a hole."""

    point_clicked = Signal(str, int)
    """The name of the series and the index of the point."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.series: list[Series] = []
        self._drawn: dict[int, pg.PlotDataItem] = {}
        self.item.showGrid(x=False, y=True, alpha=0.25)
        self.y_axis.setZValue(-1000)
        self.view.scene().sigMouseClicked.connect(self._click)

    def clear(self) -> None:
        super().clear()
        self.series.clear()
        self._drawn.clear()

    def add_line(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = colours.BLUE,
        *,
        symbol: str | None = None,
        dashed: bool = False,
        tips: Sequence[str] | None = None,
    ) -> None:
        series = self._keep(name, x, y, tips, colour, "╍╍" if dashed else "━━")
        pen = pg.mkPen(colour, width=2, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
        marks = {"symbol": symbol, "symbolSize": 7, "symbolBrush": colour, "symbolPen": None}
        line = self.item.plot(series.x, series.y, pen=pen, connect="finite", antialias=True, **marks)
        self._drawn[len(self.series) - 1] = line

    def add_steps(
        self,
        name: str,
        edges: ArrayLike,
        y: ArrayLike,
        colour: str = colours.BLUE,
        *,
        filled: bool = False,
        tips: Sequence[str] | None = None,
    ) -> None:
        """A level for each interval between `edges`. Hovering anywhere along one gives its tip."""
        edges = np.asarray(edges, float)
        x = np.column_stack([edges[:-1], (edges[:-1] + edges[1:]) / 2, edges[1:]]).ravel()
        levels = np.repeat(np.asarray(y, float), 3)
        tips = None if tips is None else [tip for tip in tips for _ in range(3)]
        if filled:
            fill = colours.faint(colour, 70)
            self._keep(name, x, levels, tips, fill.name(QColor.NameFormat.HexArgb), "■")
            self.item.addItem(pg.PlotCurveItem(x, levels, pen=None, fillLevel=0, brush=fill))
        else:
            self.add_line(name, x, levels, colour, tips=tips)

    def redraw_line(self, at: int, x: ArrayLike, y: ArrayLike, tips: Sequence[str] | None = None) -> None:
        """New points for the line at this place in `series`: far quicker than adding it afresh."""
        self.series[at] = replace(self.series[at], x=np.asarray(x, float), y=np.asarray(y, float), tips=tips)
        self._drawn[at].setData(self.series[at].x, self.series[at].y)

    def add_points(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = colours.BLUE,
        *,
        symbol: str = "o",
        size: int = 10,
        tips: Sequence[str] | None = None,
    ) -> None:
        mark = {"s": "■", "d": "◆", "t": "▼", "t1": "▲", "star": "★"}.get(symbol, "●")
        series = self._keep(name, x, y, tips, colour, mark)
        self.item.plot(
            series.x, series.y, pen=None, symbol=symbol, symbolSize=size, symbolBrush=colour, symbolPen=None
        )

    def add_bars(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        colour: str = colours.BLUE,
        *,
        width: float = 0.8,
        tips: Sequence[str] | None = None,
    ) -> None:
        series = self._keep(name, x, y, tips, colour, "■", width)
        if len(series.x):
            heights = np.nan_to_num(series.y)
            self.item.addItem(
                pg.BarGraphItem(x=series.x, height=heights, width=width, brush=colour, pen=pg.mkPen(None))
            )

    def add_band(
        self, name: str, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str = colours.BLUE
    ) -> None:
        fill = colours.faint(colour, 60)
        edges = [
            pg.PlotCurveItem(self._keep("", x, edge, None, colour, "").x, np.asarray(edge, float), pen=None)
            for edge in (low, high)
        ]
        for item in (*edges, pg.FillBetweenItem(*edges, brush=fill)):
            self.item.addItem(item)
        if name:
            self.add_legend(name, fill.name(QColor.NameFormat.HexArgb))

    def add_level(self, name: str, y: float, colour: str = colours.GREY) -> None:
        """A dashed line across the plot, such as a capacity."""
        pen = pg.mkPen(colour, width=1.5, style=Qt.PenStyle.DashLine)
        self.item.addItem(pg.InfiniteLine(y, angle=0, pen=pen))
        if name:
            self.add_legend(name, colour, "╍╍")

    def include_zero(self) -> None:
        """Keep zero on the vertical axis, so that differences look as large as they are."""
        self.item.addItem(pg.InfiniteLine(0, angle=0, pen=pg.mkPen(None)))

    def describe(self, x: float, y: float) -> str:
        if (found := self._nearest(x, y)) is None:
            return ""
        series, index = found
        if series.tips is not None:
            return series.tips[index]
        lines = (
            series.name,
            f"{self.x_label}: {self.x_axis.describe(series.x[index])}".removeprefix(": "),
            f"{self.y_label}: {self.y_axis.describe(series.y[index])}".removeprefix(": "),
        )
        return "\n".join(filter(None, lines))

    def _keep(
        self,
        name: str,
        x: ArrayLike,
        y: ArrayLike,
        tips: Sequence[str] | None,
        colour: str,
        mark: str,
        bar_width: float = 0.0,
    ) -> Series:
        self.series.append(Series(name, np.asarray(x, float), np.asarray(y, float), tips, bar_width))
        if name:
            self.add_legend(name, colour, mark)
        return self.series[-1]

    def _nearest(self, x: float, y: float) -> tuple[Series, int] | None:
        pixel_width, pixel_height = self.item.getViewBox().viewPixelSize()
        best, reach = None, float(_REACH_PIXELS)
        for series in self.series:
            across, up = np.abs(series.x - x), np.abs(series.y - y)
            if series.bar_width:
                across = np.maximum(across - series.bar_width / 2, 0)
                up = np.maximum(np.abs(series.y / 2 - y) - np.abs(series.y) / 2, 0)
            pixels = np.nan_to_num(np.hypot(across / pixel_width, up / pixel_height), nan=np.inf)
            if len(pixels) and pixels.min() < reach:
                best, reach = (series, int(pixels.argmin())), pixels.min()
        return best

    def _click(self, event: Any) -> None:
        point = self.item.getViewBox().mapSceneToView(event.scenePos())
        if event.button() == Qt.MouseButton.LeftButton and (found := self._nearest(point.x(), point.y())):
            self.point_clicked.emit(found[0].name, found[1])
