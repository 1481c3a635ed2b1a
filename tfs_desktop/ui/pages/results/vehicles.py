"""Each vehicle's block as bars along the day, above the number of vehicles in use."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from solver_core import Trip
from solver_core.data.results import Block, BlockTrip
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.values import counted
from tfs_desktop.reports.figures import TODAY
from tfs_desktop.reports.plots import vehicles
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.plots import colours
from tfs_desktop.ui.widgets.plots.axes import ClockAxis, NameAxis, NumberAxis
from tfs_desktop.ui.widgets.plots.frame import PlotFrame, stack
from tfs_desktop.ui.widgets.plots.plot import Plot

_BAR_HEIGHT = 0.7
_FEW_BLOCKS = 7
"""Fewer leave the rest of the plot empty, rather than swell to fill it."""


class BlockBars(PlotFrame):
    picked = Signal(str, Trip, bool)
    """As the diagram's."""

    def __init__(self) -> None:
        self._names = NameAxis("left")
        super().__init__("Blocks", "", "", x_axis=ClockAxis, y_axis=self._names)
        self._blocks: Sequence[Block] = ()
        self._outline = pg.PlotCurveItem(pen=pg.mkPen(colours.VERMILION, width=2))
        self._outline.setZValue(1)
        self.item.invertY(True)
        self.item.showGrid(x=True, y=False, alpha=0.2)
        self.x_axis.setZValue(-1000)
        self.view.scene().sigMouseClicked.connect(self._click)

    def show_blocks(self, blocks: Sequence[Block], directions: Sequence[str]) -> None:
        self.clear()
        self._blocks = blocks
        several = len({block.vehicle for block in blocks}) > 1
        self._names.set_names([f"{b.name} {b.vehicle}" if several else b.name for b in blocks])
        legs = [(row, leg) for row, block in enumerate(blocks) for leg in block.trips]
        spells = [(row, *spell) for row, block in enumerate(blocks) for spell in vehicles.spells(block)]
        self._add("Layover", spells, colours.GREY, _BAR_HEIGHT / 4)
        for at, name in enumerate(directions):
            trips = [(row, leg.trip.departure, leg.arrival) for row, leg in legs if leg.direction == name]
            self._add(name or "Trip", trips, colours.series_colour(at), _BAR_HEIGHT)
        empty = [
            (row, leg.trip.departure - leg.empty_minutes, leg.trip.departure)
            for row, leg in legs
            if leg.empty_minutes
        ]
        self._add("Empty run", empty, colours.PURPLE, _BAR_HEIGHT / 2)
        self.item.addItem(self._outline, ignoreBounds=True)
        self.item.setYRange(-0.7, max(len(blocks), _FEW_BLOCKS) - 0.3, padding=0)

    def highlight(self, trips: Collection[tuple[str, Trip]]) -> None:
        corners = [
            (time, row + side * _BAR_HEIGHT / 2)
            for row, block in enumerate(self._blocks)
            for leg in block.trips
            if (leg.direction, leg.trip) in trips
            for time, side in zip(
                [
                    leg.trip.departure,
                    leg.arrival,
                    leg.arrival,
                    leg.trip.departure,
                    leg.trip.departure,
                    np.nan,
                ],
                [-1, -1, 1, 1, -1, np.nan],
                strict=True,
            )
        ]
        self._outline.setData(*np.reshape(corners, (-1, 2)).T, connect="finite")

    def describe(self, x: float, y: float) -> str:
        if not 0 <= round(y) < len(self._blocks):
            return ""
        block, leg = self._blocks[round(y)], self._leg_at(x, y)
        return vehicles.describe_block(block) if leg is None else vehicles.describe_leg(block, leg)

    def _add(self, name: str, bars: Sequence[tuple[int, float, float]], colour: str, height: float) -> None:
        if bars:
            rows, starts, ends = np.transpose(bars)
            self.item.addItem(
                pg.BarGraphItem(x0=starts, x1=ends, y=rows, height=height, brush=colour, pen=pg.mkPen(None))
            )
            self.add_legend(name, colour, "■" if height == _BAR_HEIGHT else "━")

    def _leg_at(self, x: float, y: float) -> BlockTrip | None:
        legs = self._blocks[round(y)].trips if 0 <= round(y) < len(self._blocks) else ()
        return next((leg for leg in legs if leg.trip.departure <= x <= leg.arrival), None)

    def _click(self, event: Any) -> None:
        point = self.item.getViewBox().mapSceneToView(event.scenePos())
        if event.button() == Qt.MouseButton.LeftButton and (leg := self._leg_at(point.x(), point.y())):
            self.picked.emit(leg.direction, leg.trip, False)


class VehiclesTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.blocks = BlockBars()
        self.blocks.picked.connect(self.picked)
        self.in_use = Plot(
            "Most in use, by half hour", "", "", x_axis=ClockAxis, y_axis=NumberAxis("left", whole=True)
        )
        self.todays = self.option("Today's blocks", "Show the fewest blocks that run today's timetable.")
        self.blocks.add_controls(self.todays)
        self.blocks.squeeze()
        self.lay_out(stack(self.blocks, self.in_use))

    def draw(self, run: Run) -> None:
        self.todays.setVisible(run.today is not None)
        shown = (run.today if self.todays.isChecked() and run.today else run.new).evaluation
        self.blocks.set_title(counted(len(shown.blocks), "block"))
        self.blocks.show_blocks(shown.blocks, list(run.directions))
        self.in_use.clear()
        compared = [(TODAY, run.today, colours.GREY)] if run.today else []
        compared.append((run.name, run.new, colours.BLUE))
        edges, most = vehicles.most_in_use(*(priced.evaluation.blocks for _, priced, _ in compared))
        for (name, _, colour), counts in zip(compared, most, strict=True):
            tips = vehicles.describe_use(name, edges, counts)
            self.in_use.add_steps(name, edges, counts, colour, filled=colour == colours.GREY, tips=tips)
        if (limit := run.new.evaluation.fleet_limit) is not None:
            self.in_use.add_level(f"Fleet of {limit}", limit, colours.VERMILION)
        self.in_use.include_zero()

    def highlight(self, trips: Collection[tuple[str, Trip]]) -> None:
        self.blocks.highlight(trips)
