"""The Fleet page: vehicle types, costs and today's timetable."""

from functools import partial

from tfs_desktop.project import schema
from tfs_desktop.ui.pages.editors.grid_editor import GridEditor, SheetEditor
from tfs_desktop.ui.pages.editors.keyed_grids import CostGrid
from tfs_desktop.ui.pages.editors.named_grids import VehicleGrid
from tfs_desktop.ui.pages.editors.tabbed_page import Gate, TabbedPage
from tfs_desktop.ui.pages.editors.timetable_editor import HeadwayChart, TimetableEditor
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import Banner, EmptyState, button, column, panel, splitter


class FleetPage(TabbedPage):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        advice = "Capacity counts seated and standing riders. The last three columns are optional."
        self.vehicles = SheetEditor(
            VehicleGrid(document), "Vehicle types", noun="vehicle type", advice=advice
        )
        advice = (
            "What one trip takes from the budget, by pattern and vehicle. Leave them at 1 to count trips."
        )
        self.costs = GridEditor(CostGrid(document), "Cost per trip", advice=advice)
        self.timetable = TimetableEditor(document)
        self._next_step = Banner(button("Add today's timetable", partial(self.tabs.setCurrentIndex, 1)))
        self.body.insertWidget(0, self._next_step)
        self.tabs.currentChanged.connect(self.invalidate)
        no_vehicles = EmptyState(
            "fleet",
            "Add your vehicle types",
            "One is enough: its name, its seats, and how many riders it holds with standing.",
            button("Type them in", partial(self.start_typing, self.vehicles), primary=True),
            button("Paste from Excel", partial(self.start_pasting, self.vehicles), icon="paste"),
        )
        fleet = panel(column(self.vehicles, self.costs, spacing=14))
        self.add_tab(
            "Vehicles and costs",
            Gate(document, lambda project: len(project.table(schema.VEHICLES)), no_vehicles, fleet),
        )
        self._generate = button("From a headway…", self.timetable.generate, primary=True)
        self._no_trips = EmptyState(
            "clock",
            "Add today's timetable",
            "",
            self._generate,
            button("Type the trips", partial(self.start_typing, self.timetable)),
            button("Paste from Excel", partial(self.start_pasting, self.timetable), icon="paste"),
        )
        today = splitter("timetable", (self.timetable, 650), (HeadwayChart(document), 450))
        self.add_tab(
            "Today's timetable",
            Gate(document, lambda project: len(project.table(schema.TIMETABLE)), self._no_trips, today),
        )

    def refresh(self) -> None:
        project = self.document.project
        ready = bool(project.patterns and project.vehicles)
        due = ready and project.table(schema.TIMETABLE).empty and project.setting(schema.BUDGET) is None
        words = "Add today's timetable to compare results with it, and to take the budget from it."
        self._next_step.say(words if due and self.tabs.currentIndex() == 0 else "")
        self._generate.setEnabled(ready)
        advice = (
            "It is optional, but results are compared with it, and its cost is the budget unless you set one."
        )
        self._no_trips.advice.setText(
            advice if ready else f"{advice} First add a pattern and a vehicle type."
        )
