"""A preview of each table, with what each column was taken for above it."""

import re
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QComboBox, QSpinBox, QTableWidget, QTableWidgetItem

from tfs_desktop.files.demand_import import corrections
from tfs_desktop.files.demand_import.inquiry import Topic
from tfs_desktop.files.demand_import.mapping import Role, TableLayout
from tfs_desktop.files.demand_import.preview import LAYOUTS, ROLES, table_names
from tfs_desktop.files.demand_import.tables import SourceTable
from tfs_desktop.project.source import column_letters
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import STRETCH, button, column, label, offer, panel, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.wizards.demand_frame import DemandFrame
from tfs_desktop.ui.wizards.demand_step import DemandStep
from tfs_desktop.ui.wizards.wizard import choice_box, having

_ROWS, _COLUMNS = 40, 80


class ColumnsStep(DemandStep):
    title = "Columns"
    purpose = "Check what each column was taken for, and correct any that is wrong. Tinted cells are read."
    topic = Topic.COLUMNS

    def __init__(self, wizard: DemandFrame) -> None:
        super().__init__(wizard)
        self.table = choice_box("Table shown", lambda _: self.refresh())
        self.table.setMinimumContentsLength(24)
        self.kind = choice_box("Layout", self._choose_layout, dict(LAYOUTS))
        self.kind.setMinimumContentsLength(26)
        self.header_row = having(
            QSpinBox(),
            maximum=9999,
            specialValueText="none",
            keyboardTracking=False,
            accessibleName="Header row",
        )
        self.header_row.valueChanged.connect(lambda number: wizard.change(header_row=number))
        self.preview = having(
            QTableWidget(), accessibleName="Preview", wordWrap=False, tabKeyNavigation=False
        )
        self.preview.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.preview.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.preview.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.roles: dict[str, QComboBox] = {}
        layouts = panel(row(label("Layout", wrap=False), self.kind, spacing=8))
        again = button("Guess again", self._guess_again, tip="Forget the corrections made here.")
        header = label("Header row", wrap=False), self.header_row
        top = row(layouts, *header, again, STRETCH, self.table, spacing=8)
        self.setLayout(column(top, self.questions, self.preview, spacing=10))
        layouts.setVisible(wizard.subject.is_demand)

    def refresh(self) -> None:
        super().refresh()
        tables = self.wizard.outcome.used or self.wizard.outcome.tables
        if not tables:
            return
        offer(self.table, dict(enumerate(table_names(tables))), self.table.currentData())
        self.table.setVisible(len(tables) > 1)
        table = tables[self.table.currentIndex()]
        offer(self.kind, dict(LAYOUTS), table.layout)
        with QSignalBlocker(self.header_row):
            self.header_row.setValue(next(t for t in tables if t.grid is table.grid).header_row + 1)
        self._preview(table)

    def verdict(self) -> tuple[str, Tone]:
        text, tone = super().verdict()
        return text if not self.wizard.outcome.read or not super().is_complete() else "", tone

    def is_complete(self) -> bool:
        return super().is_complete() and bool(self.wizard.outcome.used)

    def _preview(self, table: SourceTable) -> None:
        grid, preview = table.grid, self.preview
        scrolled = preview.horizontalScrollBar().value()
        focused = next((name for name, box in self.roles.items() if box.hasFocus()), None)
        first = max(0, min([table.header_row, *table.rows[:1]]) - 4)
        rows = range(first, min(grid.height, first + _ROWS))
        width = min(len(grid.columns), max([_COLUMNS, *(at + 1 for at in table.columns.values())]))
        preview.setRowCount(0)
        preview.setRowCount(len(rows) + 1)
        preview.setColumnCount(width)
        preview.setHorizontalHeaderLabels([column_letters(at + 1) for at in range(width)])
        preview.setVerticalHeaderLabels(["", *(str(number + 1) for number in rows)])
        used = {
            at for name, at in table.columns.items() if table.roles.get(name, Role.IGNORE) is not Role.IGNORE
        }
        used |= set(table.frame.stops if table.frame else ())
        body, bold = set(table.rows[:_ROWS].tolist()), QFont(self.font())
        bold.setWeight(QFont.Weight.DemiBold)
        for shown, number in enumerate(rows, 1):
            for at, text in enumerate(grid.row(number)[:width]):
                item = QTableWidgetItem(re.sub(r"^(\d+\.\d{4})\d{6,}$", r"\1", text))
                if number == table.header_row:
                    item.setFont(bold)
                if at in used and (number in body or number == table.header_row):
                    item.setBackground(theme.wash(Tone.INFO))
                elif number != table.header_row:
                    item.setForeground(self.palette().placeholderText())
                preview.setItem(shown, at, item)
        preview.resizeColumnsToContents()
        self._offer_roles(table)
        for at in range(width):
            least = box.sizeHint().width() if (box := preview.cellWidget(0, at)) else 56
            preview.setColumnWidth(at, max(least, min(preview.columnWidth(at) + 10, 220)))
        preview.horizontalScrollBar().setValue(scrolled)
        if focused in self.roles:
            self.roles[focused].setFocus()

    def _offer_roles(self, table: SourceTable) -> None:
        self.roles = {}
        for name, at in table.columns.items():
            role = table.roles.get(name, Role.IGNORE)
            if table.frame and at == table.frame.labels:
                self.preview.setItem(0, at, QTableWidgetItem("Stop"))
                continue
            box = self.roles[name] = choice_box(f"What {name} holds", partial(self._choose_role, table, name))
            unused = "Direction" if name == self.wizard.outcome.direction_column else "Not used"
            offer(box, {Role.IGNORE: unused, **ROLES[table.layout]}, role)
            box.setMinimumContentsLength(10)
            box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            self.preview.setCellWidget(0, at, box)
        self.preview.setRowHeight(0, self.fontMetrics().height() + 14)

    def _choose_role(self, table: SourceTable, name: str, chosen: str) -> None:
        self.wizard.use(corrections.with_role(self.wizard.mapping, table, name, Role(chosen)))

    def _choose_layout(self, layout: str) -> None:
        self.wizard.use(replace(self.wizard.mapping, layout=TableLayout(layout), columns={}))

    def _guess_again(self) -> None:
        self.wizard.use(corrections.with_columns_guessed(self.wizard.mapping))
