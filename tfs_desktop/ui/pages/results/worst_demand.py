"""Where and when the worst demand of a robust run bites."""

import numpy as np

from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import tables
from tfs_desktop.reports.plots.worst_demand import NOTHING_RAISED, WorstPlaces
from tfs_desktop.reports.sheet import Table
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import label
from tfs_desktop.ui.widgets.plots.heat_map import HeatMap


class WorstDemandTab(RunTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.summary = label()
        self.summary.setContentsMargins(10, 6, 10, 6)
        self.plot = HeatMap("", "Time at the stop", "", "Rider-min")
        self.table = TextTable("The journeys that the worst demand raises")
        self.table.setFixedHeight(8 * self.fontMetrics().height())
        self.lay_out(self.summary, self.plot, self.table)

    def draw(self, run: Run) -> None:
        worst = run.new.modelled.directions[self.direction].worst_demand
        raised = worst is not None and len(worst.time) > 0
        self.plot.setVisible(raised)
        self.table.setVisible(raised)
        if worst is None or not raised:
            self.summary.setText(NOTHING_RAISED)
            return
        places = WorstPlaces(worst, run.directions[self.direction].stop_names)
        costs = np.where(places.riders > 0, places.cost, np.nan)
        self.summary.setText(places.summary())
        self.plot.set_title(self.titled("Where and when the extra riders cost most"))
        self.plot.show_values(costs, places.stops, places.edges[:-1], tip=places.describe)
        self.table.fill(tables.worst_demand(run) or Table((), ()))
