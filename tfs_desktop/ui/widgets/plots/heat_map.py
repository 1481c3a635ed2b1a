"""A grid of named rows and columns, coloured by value."""

from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from tfs_desktop.reports.plots.drawing import Axis
from tfs_desktop.ui.widgets.plots.axes import RAMP
from tfs_desktop.ui.widgets.plots.frame import PlotFrame


class HeatMap(PlotFrame):
    def __init__(self, title: str, x_label: str, y_label: str, value_label: str) -> None:
        super().__init__(title)
        self._labels = x_label, y_label, value_label
        self._tip: Callable[[int, int], str] = lambda row, column: ""
        self.values = np.empty((0, 0))
        self.item.getViewBox().setDefaultPadding(0)

    def clear(self) -> None:
        self.item.clear()
        self.values = np.empty((0, 0))

    def show_values(
        self,
        values: np.ndarray,
        rows: Sequence[str],
        columns: Sequence[str],
        *,
        highest: float | None = None,
        tip: Callable[[int, int], str],
    ) -> None:
        """Colour `values[row, column]` from zero to `highest`, the first row on top. NaN stays blank."""
        self.clear()
        self.values, self._tip = np.asarray(values, float), tip
        known, (across, down, value) = ~np.isnan(self.values), self._labels
        highest = highest or float(self.values[known].max(initial=0)) or 1.0
        self.set_axes(Axis(across, names=columns), Axis(down, names=rows), Axis(value, limits=(0, highest)))
        if known.any():
            pixels = RAMP.map(np.nan_to_num(self.values) / highest)
            pixels[~known] = 0
            image = pg.ImageItem(pixels, axisOrder="row-major", levels=(0, 255))
            image.setRect(QRectF(-0.5, -0.5, len(columns), len(rows)))
            self.item.addItem(image)

    def describe(self, x: float, y: float) -> str:
        row, column = round(y), round(x)
        height, width = self.values.shape
        inside = 0 <= row < height and 0 <= column < width
        return self._tip(row, column) if inside and not np.isnan(self.values[row, column]) else ""
