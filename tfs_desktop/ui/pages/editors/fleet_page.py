"""The Fleet page: vehicle types and costs, and how vehicles get from trip to trip."""

from functools import partial

import numpy as np

from tfs_desktop.project import reading, schema
from tfs_desktop.ui.pages.editors.grid_editor import GridEditor, SheetEditor
from tfs_desktop.ui.pages.editors.keyed_grids import CostGrid
from tfs_desktop.ui.pages.editors.named_grids import VehicleGrid
from tfs_desktop.ui.pages.editors.setting_field import SettingField
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.pages.editors.tabbed_page import Gate, TabbedPage
from tfs_desktop.ui.pages.editors.today_banner import TodayBanner
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import STRETCH, EmptyState, button, column, panel


class FleetPage(TabbedPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        advice = "Capacity counts seated and standing riders. The last three columns are optional."
        self.vehicles = SheetEditor(
            VehicleGrid(document, schema.VEHICLES), "Vehicle types", noun="vehicle type", advice=advice
        )
        advice = (
            "Clear a cell to keep that vehicle off that pattern. The costs count if the budget unit is cost."
        )
        self.costs = GridEditor(CostGrid(document, schema.COSTS), "Cost per trip", advice=advice)
        no_vehicles = EmptyState(
            "fleet",
            "Add your vehicle types",
            "One is enough: its name, its seats, and how many riders it holds with standing.",
            button("Type them in", partial(self.start_typing, self.vehicles), primary=True),
            button("Paste from Excel", partial(self.start_pasting, self.vehicles), icon="paste"),
        )
        types = panel(column(self.vehicles, self.costs, spacing=14))
        self.add_tab(
            "Vehicles and costs",
            Gate(document, lambda project: len(project.table(schema.VEHICLES)), no_vehicles, types),
        )
        self.fields = {
            setting: SettingField(document, setting)
            for setting in (schema.COUNT_VEHICLES_BY, *schema.FLEET_SETTINGS)
        }
        self.today = TodayBanner(document, lambda today: today.fleet)
        self.turns = SheetEditor(
            SheetGrid(document, schema.TURNS), "Deadheads between stops", noun="deadhead"
        )
        self.terminals = SheetEditor(
            SheetGrid(document, schema.TERMINALS), "Terminals with their own minutes", noun="terminal"
        )
        tip = "Adds a row for each stop where a pattern ends. A blank keeps the fleet's minutes."
        self.terminals.add_button("List all terminals", self._list_terminals, tip=tip)
        self.add_tab("Fleet and layovers", *self.fields.values(), self.today, STRETCH)
        today = TodayBanner(document, lambda today: today.fleet)
        self.add_tab("Terminals and deadheads", self.terminals, self.turns, today, spacing=14)

    def _list_terminals(self) -> None:
        project = self.document.project
        ends = dict.fromkeys(
            line.stop_ids[stop]
            for line in map(project.direction, project.directions)
            for minutes in reading.pattern_minutes(line).values()
            for stop in np.flatnonzero(~np.isnan(minutes))[-1:]
        )
        listed = set(project.table(schema.TERMINALS)["Stop ID"])
        if rows := [{"Stop ID": stop} for stop in ends if stop not in listed]:
            self.document.apply(project.with_rows(schema.TERMINALS, rows), "listing of terminals")
