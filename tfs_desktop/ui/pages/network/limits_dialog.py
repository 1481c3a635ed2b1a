"""Freezes routes, or gives them a floor and a ceiling."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from solver_core.studies.network.shares import ShareLimits
from tfs_desktop.batch.network.routes import Routes
from tfs_desktop.files import network_limits
from tfs_desktop.files.errors import BadFile, FileError
from tfs_desktop.reports.network import title
from tfs_desktop.ui.widgets.basics import Banner, column, label
from tfs_desktop.ui.widgets.theme import Tone

_ADVICE = (
    "A frozen route keeps today's timetable. Leave a cell blank for no limit. "
    f"These are kept in {network_limits.FILE}, beside the routes."
)


class LimitsDialog(QDialog):
    def __init__(self, routes: Routes, limits: Mapping[str, ShareLimits], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Limits of the routes")
        self._routes = routes
        headings = [network_limits.COLUMNS[0], "Today", *network_limits.COLUMNS[1:]]
        self.table = QTableWidget(len(routes.files), len(headings))
        self.table.setAccessibleName("Limits")
        self.table.setHorizontalHeaderLabels(headings)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.horizontalHeader().setStretchLastSection(True)
        for at, (name, file) in enumerate(routes.files.items()):
            frozen, *numbers = network_limits.cells_of(limits.get(name, ShareLimits()))
            today = f"{file.uses.fleet:g} vehicles, {file.uses.hours:,.1f} h"
            texts = [title(name), today, "", *("" if each is None else f"{each:.10g}" for each in numbers)]
            items = list(map(QTableWidgetItem, texts))
            for item in items[:3]:
                item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
            items[2].setCheckState(Qt.CheckState.Checked if frozen else Qt.CheckState.Unchecked)
            for place, item in enumerate(items):
                self.table.setItem(at, place, item)
        self.problem = Banner()
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = column(label(_ADVICE, muted=True), self.table, self.problem, buttons, spacing=10)
        layout.setContentsMargins(14, 14, 14, 12)
        self.setLayout(layout)
        self.resize(48 * self.fontMetrics().height(), 30 * self.fontMetrics().height())

    def accept(self) -> None:
        try:
            limits = {name: self._limits(at, name) for at, name in enumerate(self._routes.files)}
            network_limits.save_limits(self._routes.folder, limits)
        except FileError as problem:
            self.problem.say(str(problem), Tone.ERROR)
        else:
            super().accept()

    def _limits(self, at: int, name: str) -> ShareLimits:
        frozen, *numbers = filter(None, (self.table.item(at, c) for c in range(2, self.table.columnCount())))
        try:
            is_frozen = frozen.checkState() is Qt.CheckState.Checked
            return network_limits.limits_from(["yes" * is_frozen, *(item.text() for item in numbers)])
        except BadFile as problem:
            self.table.selectRow(at)
            raise BadFile(f"{title(name)}. {problem}") from None
