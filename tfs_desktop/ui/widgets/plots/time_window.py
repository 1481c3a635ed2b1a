"""A strip of the whole day, on which the planner chooses the hours that a plot shows."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QSignalBlocker
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QWidget

from solver_core.arrays import Floats
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import CLOCK
from tfs_desktop.ui.widgets.basics import row, tooltip
from tfs_desktop.ui.widgets.plots.axes import AxisView, faint

_SHORTEST_MINUTES = 10.0


class TimeWindow(QWidget):
    """It follows the plot's own panning and zooming too, and hides where the plot can show everything."""

    def __init__(self, box: pg.ViewBox) -> None:
        super().__init__()
        self._box, self._axis = box, AxisView("bottom")
        self._axis.show_axis(CLOCK)
        self._day = self._chosen = (0.0, 1.0)
        self.whole = QCheckBox("Whole day")
        self._strip = pg.PlotWidget(axisItems={"bottom": self._axis}, enableMenu=False)
        self._strip.setToolTip(tooltip("Riders through the day. Drag the shaded hours, or their edges."))
        self._strip.setAccessibleName("The hours shown")
        self._strip.setFixedHeight(2 * self.fontMetrics().height() + 12)
        self._strip.setMouseEnabled(False, False)
        self._strip.hideAxis("left")
        self._strip.hideButtons()
        self._strip.getPlotItem().layout.setContentsMargins(14, 0, 16, 0)
        self._axis.setHeight(self.fontMetrics().height() + 3)
        self._riders = pg.PlotCurveItem(pen=None, fillLevel=0, brush=faint(colours.GREY, 110))
        self.region = pg.LinearRegionItem(
            brush=faint(colours.BLUE, 50),
            hoverBrush=faint(colours.BLUE, 80),
            pen=pg.mkPen(colours.BLUE, width=2),
            hoverPen=pg.mkPen(QColor(colours.BLUE), width=4),
            swapMode="block",
        )
        self._strip.addItem(self._riders)
        self._strip.addItem(self.region, ignoreBounds=True)
        self.setLayout(row(self.whole, self._strip, spacing=12))
        self._follow_theme()
        self.region.sigRegionChanged.connect(self._follow_region)
        self._strip.scene().sigMouseClicked.connect(self._jump)
        self.whole.clicked.connect(self._show_whole)
        box.sigXRangeChanged.connect(self._follow_plot)

    def show_day(self, day: tuple[float, float], edges: Floats, riders: Floats) -> None:
        """`riders` come in the intervals between `edges`. The hours shown stay, as far as the day allows."""
        self._day = day
        self._riders.setData(np.repeat(edges, 2)[1:-1], np.repeat(riders, 2))
        self._strip.setRange(xRange=day, yRange=(0, riders.max(initial=0) or 1), padding=0)
        with QSignalBlocker(self.region):
            self.region.setBounds(day)
        self._box.setLimits(xMin=day[0], xMax=day[1], minXRange=min(_SHORTEST_MINUTES, day[1] - day[0]))
        if self.whole.isChecked():
            self._show_whole(True)

    def open_at(self, hours: tuple[float, float]) -> None:
        self._chosen = max(hours[0], self._day[0]), min(hours[1], self._day[1])
        self.setVisible(self._chosen != self._day)
        self._box.setXRange(*self._chosen, padding=0)
        self._follow_plot()

    def reveal(self, time: float) -> None:
        start, end = self._box.viewRange()[0]
        if not start <= time <= end:
            self._centre(time)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._follow_theme()
        super().changeEvent(event)

    def _centre(self, time: float) -> None:
        self._box.translateBy(x=time - float(np.mean(self._box.viewRange()[0])))

    def _jump(self, event: pg.GraphicsScene) -> None:
        self._centre(self._strip.getViewBox().mapSceneToView(event.scenePos()).x())

    def _show_whole(self, whole: bool) -> None:
        self._box.setXRange(*(self._day if whole else self._chosen), padding=0)

    def _follow_region(self) -> None:
        self._box.setXRange(*self.region.getRegion(), padding=0)

    def _follow_plot(self) -> None:
        start, end = self._box.viewRange()[0]
        self.whole.setChecked(bool(end - start >= self._day[1] - self._day[0] - 1e-6))
        if not self.whole.isChecked():
            self._chosen = start, end
        if not self.region.moving and not any(line.moving for line in self.region.lines):
            with QSignalBlocker(self.region):
                self.region.setRegion((start, end))

    def _follow_theme(self) -> None:
        self._strip.setBackground(self.palette().base().color())
        self._axis.setPen(colours.GREY)
        self._axis.setTextPen(self.palette().placeholderText().color())
