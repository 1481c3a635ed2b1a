"""Each hub's connections before and after, where the planner keeps, lifts and weights them."""

from PySide6.QtCore import Signal

from solver_core.network.data import Connection
from tfs_desktop.reports.network import hubs
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.ui.pages.network.sorted_table import LinkedTable, SortedTable
from tfs_desktop.ui.pages.network.tab import NetworkTab
from tfs_desktop.ui.widgets.basics import STRETCH, button, column, combo_box, label, row

_NONE = "No connection is timed today. Add those that should be, or import counts of the riders who change."


class HubsTab(NetworkTab):
    kept = Signal(object)
    """The selected connections, as for the next two."""
    lifted = Signal(object)
    weighted = Signal(object)
    added = Signal()
    counts_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.hubs, self.connections = LinkedTable("Hubs"), SortedTable("Connections")
        self.hub = combo_box("Hub")
        self._hubs: dict[str, list[Connection]] = {}
        self._for_selected = [
            button(text, lambda signal=signal: signal.emit(self._selected()), tip=tip)  # type: ignore[misc]
            for text, signal, tip in (
                ("Keep", self.kept, "No smaller share of these arrivals may connect than today."),
                ("Lift", self.lifted, "A plan need not keep these connections."),
                (
                    "Weight…",
                    self.weighted,
                    "Say how many riders make these changes, so that their wait counts.",
                ),
            )
        ]
        self._hint = label(
            "Click a hub to see, keep, lift or weight its connections.", muted=True, wrap=False
        )
        top = row(
            *(self.hub, self._hint, *self._for_selected, STRETCH),
            button("Add…", self.added.emit, tip="Ask for a connection that is not timed today."),
            button(
                "Import transfer counts…",
                self.counts_wanted.emit,
                tip="From a table with the columns From route, To route and Riders.",
            ),
        )
        self.hub.activated.connect(lambda: self.show_hub(self.hub.currentText()))
        self.hubs.opened.connect(self.show_hub)
        self.connections.selectionModel().selectionChanged.connect(self._enable)
        self.connections.cells.modelReset.connect(self._enable)
        self.lay_out(column(top, self.hubs, self.connections))

    def draw(self, plan: NetworkPlan) -> None:
        self._hubs, chosen = hubs.by_hub(plan), self.hub.currentText()
        self.about.setText(hubs.ABOUT if self._hubs else _NONE)
        self.hub.clear()
        self.hub.addItems(["All hubs", *self._hubs])
        self.hubs.show_table(hubs.hubs(plan))
        self.show_hub(chosen)

    def show_hub(self, name: str) -> None:
        """All of them, for any other name."""
        links = self._hubs.get(name, [])
        self.hub.setCurrentIndex(list(self._hubs).index(name) + 1 if links else 0)
        table = hubs.connections(self.plan, links)
        self.connections.show_table(table.only(*(column.title for column in table.columns[1:])))
        for part in (self.connections, *self._for_selected):
            part.setVisible(bool(links))
        self.hubs.setVisible(not links)
        self._hint.setVisible(bool(self._hubs) and not links)

    def _selected(self) -> list[Connection]:
        return [self._hubs[self.hub.currentText()][at] for at in self.connections.chosen_rows()]

    def _enable(self) -> None:
        for one in self._for_selected:
            one.setEnabled(bool(self.connections.selected_ranges()))
