"""The Demand page: charts, the table of riders, the days and the notes on the data."""

from functools import partial

import numpy as np

from tfs_desktop.project import reading, schema
from tfs_desktop.project.project import Project
from tfs_desktop.project.time_profile import TimeProfile
from tfs_desktop.reports.plots import colours
from tfs_desktop.reports.plots.drawing import Axis, Drawing, Mark, Series, steps
from tfs_desktop.ui.pages.editors.demand_charts import DemandCharts
from tfs_desktop.ui.pages.editors.demand_table import DemandTable
from tfs_desktop.ui.pages.editors.grid_editor import GridEditor, SheetEditor
from tfs_desktop.ui.pages.editors.keyed_grids import DayGrid
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.pages.editors.tabbed_page import Gate, TabbedPage
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import EmptyState, button, splitter
from tfs_desktop.ui.widgets.plots.plot import Plot


class DayEditor(GridEditor):
    grid: DayGrid

    def __init__(self, document: Document) -> None:
        super().__init__(
            DayGrid(document), advice="Untick days that are not typical. A weight of 2 counts a day twice."
        )
        self.add_button(
            "Include", partial(self._include, "yes"), tip="The selected days, or all if none is selected"
        )
        self.add_button(
            "Leave out", partial(self._include, ""), tip="The selected days, or all if none is selected"
        )
        self.plot = Plot()

    def refresh(self) -> None:
        super().refresh()
        days = self.grid.row_names
        riders = np.array(self.grid.riders)
        weights = reading.day_weights(self.grid.project)
        included = np.array([weights[day] > 0 for day in days], dtype=bool)
        series = [
            Series("Included", np.flatnonzero(included), riders[included], colours.BLUE, Mark.BARS),
            Series("Left out", np.flatnonzero(~included), riders[~included], colours.GREY, Mark.BARS),
        ]
        self.plot.draw(Drawing("Riders on each day", Axis(names=days), Axis("Riders"), series))

    def _include(self, answer: str) -> None:
        rows = self.table.selected_rows() or range(self.grid.rowCount())
        self.grid.apply(
            self.grid.written(self.grid.current(), rows, {0: [answer] * len(rows)}), "choice of days"
        )


class ProfileEditor(SheetEditor):
    def __init__(self, document: Document) -> None:
        super().__init__(
            SheetGrid(document, schema.TIME_PROFILE, whole_route=True),
            noun="period",
            advice="Spreads a day's or a period's riders over its hours. Without rows, they arrive evenly.",
        )
        self.plot = Plot()

    def refresh(self) -> None:
        super().refresh()
        project, series = self.grid.project, []
        for number, name in enumerate(project.directions):
            if profile := TimeProfile(project.direction(name).table(schema.TIME_PROFILE)):
                edges = profile.edges
                hourly = 60 * profile.between(edges[:-1], edges[1:]) / np.diff(edges)
                series.append(steps(name, edges, hourly, colours.series_colour(number), Mark.AREA))
        self.plot.draw(
            Drawing("When riders travel", Axis("Time of day", clock=True), Axis("% an hour"), series)
        )


def _has_demand(project: Project) -> bool:
    return not project.table(schema.DEMAND).empty


class DemandPage(TabbedPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.charts = DemandCharts(document)
        self.riders = DemandTable(document)
        self.days = DayEditor(document)
        self.profile = ProfileEditor(document)
        self.notes = SheetEditor(SheetGrid(document, schema.DATA_NOTES), noun="note")
        self.notes.table.horizontalHeader().setStretchLastSection(True)
        for title, content in (("Overview", self.charts), ("Table", self.riders)):
            no_demand = EmptyState(
                "demand",
                "Bring in your riders",
                "Import fare-card records, an origin-destination matrix, ons and offs, or boardings alone. "
                "Or give rows of origin, destination, time and riders. Several days show how demand varies.",
                button("Import a file…", partial(document.command, "import_demand"), primary=True),
                button("Type the rows", partial(self.start_typing, self.riders)),
                button("Paste from Excel", partial(self.start_pasting, self.riders), icon="paste"),
            )
            self.add_tab(title, Gate(document, _has_demand, no_demand, content))
        no_days = EmptyState(
            "clock",
            "No days to choose from",
            "When the demand names its days, choose and weigh them here.",
        )
        days = splitter("days", (self.days, 430), (self.days.plot, 660))
        self.add_tab("Days", Gate(document, lambda project: project.days, no_days, days))
        self.add_tab("Time profile", splitter("profile", (self.profile, 480), (self.profile.plot, 610)))
        self.add_tab("Notes on the data", self.notes)

    def refresh(self) -> None:
        count = len(self.document.project.notes)
        self.tabs.setTabText(
            self.tabs.count() - 1, f"Notes on the data ({count})" if count else "Notes on the data"
        )
