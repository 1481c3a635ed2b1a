"""Each vehicle's block as bars along the day, above the number of vehicles in use."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyqtgraph as pg

from solver_core import Trip
from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import tables
from tfs_desktop.reports.plots import colours, vehicles
from tfs_desktop.reports.plots.drawing import CLOCK, level
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.plots.frame import stack
from tfs_desktop.ui.widgets.plots.plot import Plot

_FEW_BLOCKS = 7
"""Fewer leave the rest of the plot empty, rather than swell to fill it."""


class VehiclesTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.blocks, self.in_use = Plot(), Plot()
        self.blocks.clicked.connect(lambda subject: self.picked.emit(*subject, False))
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
        blocks = vehicles.blocks_drawing(run, shown)
        rows = max(len(shown.evaluation.blocks), _FEW_BLOCKS)
        self.blocks.draw(replace(blocks, y=replace(blocks.y, limits=(-0.7, rows - 0.3))))
        in_use, limit = tables.vehicles_in_use(run).drawing(), run.new.evaluation.fleet_limit
        fleet = [] if limit is None else [level(f"Fleet of {limit}", limit, colours.VERMILION)]
        self.in_use.draw(
            replace(in_use, x=CLOCK, y=replace(in_use.y, title=""), series=[*in_use.series, *fleet])
        )

    def highlight(self, trips: Collection[tuple[str, Trip]]) -> None:
        corners = [
            corner
            for series in self.blocks.series
            for subject, (x0, x1, y0, y1) in zip(series.subjects or (), series.boxes().T, strict=False)
            if subject in trips
            for corner in ((x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0), (np.nan, np.nan))
        ]
        self._outline.setData(*np.reshape(corners, (-1, 2)).T, connect="finite")
