"""A grid of named rows and columns, coloured by value."""

from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QWidget

from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import NameAxis
from tfs_desktop.ui.widgets.plots.frame import PlotFrame


class HeatMap(PlotFrame):
    def __init__(
        self, title: str, x_label: str, y_label: str, value_label: str, parent: QWidget | None = None
    ) -> None:
        columns, rows = NameAxis("bottom"), NameAxis("left")
        super().__init__(title, x_label, y_label, x_axis=columns, y_axis=rows, parent=parent)
        self._columns, self._rows = columns, rows
        self._value_label = value_label
        self._tip: Callable[[int, int], str] | None = None
        self.values = np.empty((0, 0))
        self.item.invertY(True)
        self.item.getViewBox().setDefaultPadding(0)

    def show_values(
        self,
        values: np.ndarray,
        rows: Sequence[str],
        columns: Sequence[str],
        *,
        highest: float | None = None,
        tip: Callable[[int, int], str] | None = None,
    ) -> None:
        """Colour `values[row, column]` from zero to `highest`, the first row on top. NaN stays blank."""
        self.clear()
        self.values, self._tip = np.asarray(values, float), tip
        self._rows.set_names(rows)
        self._columns.set_names(columns)
        known = ~np.isnan(self.values)
        highest = highest or float(self.values[known].max(initial=0)) or 1.0
        self.show_colour_bar(self._value_label, 0, highest)
        if known.any():
            pixels = colours.ramp().map(np.nan_to_num(self.values) / highest)
            pixels[~known] = 0
            image = pg.ImageItem(pixels, axisOrder="row-major", levels=(0, 255))
            image.setRect(QRectF(-0.5, -0.5, len(columns), len(rows)))
            self.item.addItem(image)

    def describe(self, x: float, y: float) -> str:
        row, column = round(y), round(x)
        height, width = self.values.shape
        if not (0 <= row < height and 0 <= column < width) or np.isnan(self.values[row, column]):
            return ""
        if self._tip is not None:
            return self._tip(row, column)
        lines = (
            f"{self.y_label}: {self._rows.describe(row)}",
            f"{self.x_label}: {self._columns.describe(column)}",
            f"{self._value_label}: {round(self.values[row, column], 2):,g}",
        )
        return "\n".join(line.removeprefix(": ") for line in lines)
