"""A network today, and any plan beside it: the leading figures, above the tabs."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from tfs_desktop.reports.figures import Mood
from tfs_desktop.reports.network import figures
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.ui.pages.network.hubs_tab import HubsTab
from tfs_desktop.ui.pages.network.map_tab import MapTab
from tfs_desktop.ui.pages.network.tabs import BlocksTab, MoreVehiclesTab, RoutesTab, TrunksTab
from tfs_desktop.ui.widgets.basics import column, row
from tfs_desktop.ui.widgets.card import Card
from tfs_desktop.ui.widgets.theme import Tone


class PlanView(QWidget):
    route_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.cards = {measure: Card(measure.name, measure.meaning) for measure in figures.CARDS}
        self.routes, self.map, self.hubs = RoutesTab(), MapTab(), HubsTab()
        self.trunks, self.blocks, self.more = TrunksTab(), BlocksTab(), MoreVehiclesTab()
        self._tabs = {
            "Routes": self.routes,
            "Map": self.map,
            "Hubs": self.hubs,
            "Trunks": self.trunks,
            "Blocks": self.blocks,
            "More vehicles": self.more,
        }
        self.tabs = QTabWidget()
        for title, tab in self._tabs.items():
            self.tabs.addTab(tab, title)
            tab.route_chosen.connect(self.route_chosen)
        self.setLayout(column(row(*self.cards.values()), self.tabs))

    def show_plan(self, plan: NetworkPlan) -> None:
        readings = figures.cards(plan)
        for measure, card in self.cards.items():
            card.setVisible(measure in readings)
            if reading := readings.get(measure):
                card.show_value(*reading[:4], None if reading.mood is Mood.INFO else Tone[reading.mood.name])
        for tab in self._tabs.values():
            tab.show_plan(plan)
        self.tabs.setTabVisible(self.tabs.indexOf(self.more), bool(plan.more_vehicles))
