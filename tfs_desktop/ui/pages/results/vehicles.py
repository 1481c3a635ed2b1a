"""Each vehicle's block as bars along the day, above the number of vehicles in use."""

from collections.abc import Collection
from dataclasses import replace
from itertools import count

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QToolTip

from solver_core import Trip
from tfs_desktop.project.runs.run import Leg, Run
from tfs_desktop.reports import tables
from tfs_desktop.reports.plots import colours, vehicles
from tfs_desktop.reports.plots.drawing import CLOCK, level
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import tooltip
from tfs_desktop.ui.widgets.plots.frame import stack
from tfs_desktop.ui.widgets.plots.plot import Plot

_FEW_BLOCKS = 7
"""Fewer leave the rest of the plot empty, rather than swell to fill it."""


class VehiclesTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.blocks, self.in_use = Plot(), Plot()
        self._held: tuple[Leg, int] | None = None
        """The trip that is being dragged, and its row."""
        self.blocks.view.viewport().installEventFilter(self)
        self._outline = pg.PlotCurveItem(pen=pg.mkPen(colours.VERMILION, width=2))
        self._outline.setZValue(1)
        self.blocks.item.addItem(self._outline, ignoreBounds=True)
        self.todays = self.option("Today's blocks", "Show the fewest blocks that run today's timetable.")
        self.blocks.add_controls(self.todays)
        self.blocks.squeeze()
        self.lay_out(stack(self.blocks, self.in_use))

    def draw(self, run: Run) -> None:
        self.todays.setVisible(run.today is not None)
        shown = run.today if self.todays.isChecked() and run.today else run.new
        blocks = vehicles.blocks_drawing(shown.evaluation.blocks, run.directions)
        rows = max(len(shown.evaluation.blocks) + 1, _FEW_BLOCKS)
        self.blocks.draw(replace(blocks, y=replace(blocks.y, limits=(-0.7, rows - 0.3))))
        in_use, limit = tables.vehicles_in_use(run).drawing(), run.new.evaluation.fleet_limit
        fleet = [] if limit is None else [level(f"Fleet of {limit}", limit, colours.VERMILION)]
        self.in_use.draw(
            replace(in_use, x=CLOCK, y=replace(in_use.y, title=""), series=[*in_use.series, *fleet])
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A trip is dragged to another block's row, or below the last for a further vehicle."""
        if not isinstance(event, QMouseEvent) or self.run is None or self.todays.isChecked():
            return False
        point = self.blocks.data_at(event.position())
        row = max(round(point.y()), 0)
        if event.type() == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton:
            if leg := self.blocks.subject_at(point.x(), point.y()):
                self._held = leg, row
                self.picked.emit(*leg, False)
        elif self._held is not None:
            (leg, first_row) = self._held
            names = [one.name for one in vehicles.in_order(self.run.new.evaluation.blocks)]
            name = names[row] if row < len(names) else next(str(n) for n in count(1) if str(n) not in names)
            with_rest = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            if event.type() == QEvent.Type.MouseButtonRelease:
                self._held = None
                self._outline.setY(0)
                if row != first_row:
                    self.reblocked.emit(leg, name, with_rest)
            else:
                self._outline.setY(min(row, len(names)) - first_row)
                tip = f"Exchange the rest of the day with block {name}" if with_rest else f"To block {name}"
                QToolTip.showText(event.globalPosition().toPoint(), tooltip(tip), self.blocks.view)
            return True
        return self._held is not None

    def highlight(self, trips: Collection[tuple[str, Trip]]) -> None:
        corners = [
            corner
            for series in self.blocks.series
            for subject, (x0, x1, y0, y1) in zip(series.subjects or (), series.boxes().T, strict=False)
            if subject in trips
            for corner in ((x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0), (np.nan, np.nan))
        ]
        self._outline.setData(*np.reshape(corners, (-1, 2)).T, connect="finite")
