"""What each of the files' stops was matched to, and a way to match the rest."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from tfs_desktop.files.demand_import import preview
from tfs_desktop.files.demand_import.mapping import NOT_ON_LINE
from tfs_desktop.files.demand_import.placing import StopName
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import button, column, heading, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.demand_frame import DemandFrame
from tfs_desktop.ui.wizards.demand_step import DemandStep
from tfs_desktop.ui.wizards.wizard import having


class StopsStep(DemandStep):
    title = "Stops"
    purpose = "Stops match by ID, code, station or name. To change one, select it and click on the right."

    def __init__(self, wizard: DemandFrame) -> None:
        super().__init__(wizard)
        self._names: list[StopName] = []
        self.table = TextTable()
        self.table.setSelectionBehavior(TextTable.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(TextTable.SelectionMode.SingleSelection)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.selectionModel().currentRowChanged.connect(self._offer_stops)
        self.stops = having(QListWidget(), accessibleName="Stops of the line", spacing=1)
        self.stops.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.stops.itemClicked.connect(self._match)
        self.stops.itemActivated.connect(self._match)
        self._heading = heading("", 1)
        self._heading.setMinimumWidth(1)
        self.accept_all = button(
            "Accept the near misses", self._accept_near_misses, tip="Those spelled almost like a stop."
        )
        self.setLayout(
            row((self.table, 2), (column(self._heading, self.stops, self.accept_all), 1), spacing=14)
        )

    def enter(self) -> None:
        self._names = []

    def refresh(self) -> None:
        # Rows keep their place while the planner works down them.
        place = {name.label: at for at, name in enumerate(self._names)}
        current = max(0, self.table.currentIndex().row()) if place else 0
        scrolled = self.table.verticalScrollBar().value()
        self._names = sorted(self.wizard.outcome.stops, key=lambda name: place.get(name.label, len(place)))
        rows = [preview.stop_row(self.wizard.calls, name) for name in self._names]
        self.table.show_rows(
            ["In the files", self.wizard.subject.at_a_stop, "Stop of the line", "Matched by"],
            rows,
            text_columns=[0, 2, 3],
        )
        self.table.setColumnWidth(2, min(self.table.columnWidth(2), self.table.width() * 2 // 5))
        self.table.setColumnWidth(3, 10)
        self.table.selectRow(current)
        self.table.verticalScrollBar().setValue(scrolled if place else 0)
        self.accept_all.setEnabled(any(name.is_near_miss for name in self._names))

    def verdict(self) -> tuple[str, Tone]:
        if not self._names:
            return super().verdict()
        text, needs_a_look = preview.stops_verdict(self.wizard.calls, self._names)
        return text, Tone.WARNING if needs_a_look else Tone.GOOD

    def _offer_stops(self) -> None:
        self.stops.clear()
        if not 0 <= (selected := self.table.currentIndex().row()) < len(self._names):
            return
        name, calls = self._names[selected], self.wizard.calls
        self._heading.setText(f"Match “{name.label}” to")
        for at in (-1, *preview.stops_offered(calls, name)):
            item = QListWidgetItem("Not on the line" if at < 0 else preview.stop_label(calls, at), self.stops)
            item.setData(Qt.ItemDataRole.UserRole, NOT_ON_LINE if at < 0 else calls.ids[at])
            if at in name.suggestions:
                item.setText(f"{item.text()}  – suggested")
                item.setBackground(theme.wash(Tone.WARNING))
            if at == next(iter(name.match.positions), -1):
                self.stops.setCurrentItem(item)

    def _match(self, item: QListWidgetItem) -> None:
        name = self._names[self.table.currentIndex().row()]
        self.wizard.change(stops={name.label: item.data(Qt.ItemDataRole.UserRole)})

    def _accept_near_misses(self) -> None:
        ids = self.wizard.calls.ids
        self.wizard.change(stops={n.label: ids[n.suggestions[0]] for n in self._names if n.is_near_miss})
