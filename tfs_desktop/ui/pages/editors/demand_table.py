"""The rows of demand, with filters and sorting that change only what is shown."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QCheckBox, QLineEdit

from tfs_desktop.project import schema, tables
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import counted
from tfs_desktop.ui.pages.editors.cell_delegate import tint
from tfs_desktop.ui.pages.editors.grid_editor import SheetEditor
from tfs_desktop.ui.pages.editors.keyed_grids import stop_labels
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import STRETCH, button, combo_box, label, offer, row

_TIME = schema.DEMAND.field("Time")
_ORIGIN_COLUMN = 1
"""What is pasted further right cannot be whole rides."""


class DemandTable(SheetEditor):
    def __init__(self, document: Document) -> None:
        advice = (
            "A row for each day, origin, destination and time; repeated rows add up. Right-click to sort."
        )
        super().__init__(SheetGrid(document, schema.DEMAND), advice=advice)
        self.add_button(
            "Import…",
            partial(document.command, "import_demand"),
            "import",
            "From your own counts or fare-card files",
        )
        self.table.add_command("Sort &ascending", partial(self._sort, False))
        self.table.add_command("Sort d&escending", partial(self._sort, True))
        self._order: tuple[str, bool] | None = None
        self.count = label(muted=True, wrap=False)
        self.top.addWidget(self.count)
        unit = self.fontMetrics().height()
        self.names = {name: combo_box(name) for name in ("Day", "Origin", "Destination")}
        for name, box in self.names.items():
            box.setFixedWidth(unit * (8 if name == "Day" else 12))
            box.activated.connect(self._filter)
        self.times = [QLineEdit(placeholderText=name) for name in ("From", "Before")]
        for line in self.times:
            line.setAccessibleName(line.placeholderText())
            line.setFixedWidth(4 * unit)
            line.textEdited.connect(self._filter)
        self.only_faulty = QCheckBox("With problems")
        self.only_faulty.clicked.connect(self._filter)
        self.reset = button("Show all", self.show_all_rows)
        self.body.insertLayout(
            1,
            row(
                label("Filter", wrap=False),
                *self.names.values(),
                *self.times,
                self.only_faulty,
                self.reset,
                STRETCH,
            ),
        )
        self.table.before_paste = self._read_paste
        document.replaced.connect(self._clear_filters)
        document.direction_changed.connect(self._clear_filters)
        document.checked.connect(self._list_names)

    def refresh(self) -> None:
        super().refresh()
        self._count()
        self._list_names()

    def show_all_rows(self) -> None:
        self._clear_filters()
        self._filter()

    def show_fault(self, fault: Fault) -> bool:
        if not self.grid.locate(fault).isValid():
            self.show_all_rows()
        return super().show_fault(fault)

    def _read_paste(self, cells: list[list[str]]) -> list[list[str]] | None:
        """The importer is loaded only now, to keep the start quick."""
        from tfs_desktop.files.demand_import.pasting import PastedRows, read_paste
        from tfs_desktop.ui.wizards.actions import import_pasted_demand

        if min(self.table.selected_columns(), default=0) > _ORIGIN_COLUMN:
            return cells
        found = read_paste(cells, self.document.project, self.document.direction)
        if not isinstance(found, PastedRows):
            import_pasted_demand(self.document, self, found)
            return None
        if found.note:
            self.grid.refused.emit(found.note)
        return found.cells

    def _list_names(self) -> None:
        """After the check, which has found the days of a long table in the background."""
        if self.document.checking or not self.isVisible():
            return
        project = self.document.line
        days: dict[str | None, str] = {day: day for day in sorted(project.days)}
        stops: dict[str | None, str] = dict(zip(project.stop_ids, stop_labels(project), strict=True))
        for name, box in self.names.items():
            chosen = box.currentData()
            offer(box, {None: f"Any {name.lower()}", **(days if name == "Day" else stops)}, chosen)
            if box.currentData() != chosen:
                self._filter()

    def _clear_filters(self) -> None:
        for box in self.names.values():
            box.setCurrentIndex(0)
        for line in self.times:
            line.clear()
            tint(line, False)
        self.only_faulty.setChecked(False)
        self._order = None
        self.grid.select(self._rows)

    def _sort(self, descending: bool, _checked: bool = False) -> None:
        self._order = self.grid.columns[max(0, self.table.currentIndex().column())].name, descending
        self._filter()

    def _filter(self) -> None:
        self.table.clearSelection()
        self.grid.select(self._rows)
        self.table.scrollToTop()
        self._count()

    def _rows(self, project: Project) -> np.ndarray | None:
        table, tests = project.table(schema.DEMAND), []
        for name, box in self.names.items():
            if box.currentIndex() > 0:
                tests.append(tables.positions(table, name, [box.currentData()]) == 0)
        for line in self.times:
            limit = _TIME.parse(line.text())
            tint(line, bool(line.text()) and isinstance(limit, str))
            if isinstance(limit, float) and not np.isnan(limit):
                times = tables.numbers(table, "Time")
                tests.append(times >= limit if line is self.times[0] else times < limit)
        if self.only_faulty.isChecked():
            tests.append(self._faulty(project))
        if not tests and not self._order:
            return None
        rows = np.flatnonzero(np.all(tests, axis=0)) if tests else np.arange(len(table))
        if self._order is None:
            return rows
        name, descending = self._order
        ranked = sorted(project.days) if name == "Day" else project.stop_ids
        keys = (
            tables.numbers(table, name)
            if schema.DEMAND.field(name).numeric
            else tables.positions(table, name, ranked)
        )
        return rows[np.argsort(-keys[rows] if descending else keys[rows], kind="stable")]

    def _faulty(self, project: Project) -> np.ndarray:
        faults = (fault for fault in self.document.faults if fault.sheet == schema.DEMAND.name)
        rows = [row for fault in faults for row in (fault.row, *fault.more_rows) if row is not None]
        return np.isin(np.arange(len(project.table(schema.DEMAND))), self.grid.own_rows(rows))

    def _count(self) -> None:
        table = self.grid.project.table(schema.DEMAND)
        riders = tables.numbers(table, "Riders")
        words = counted(len(table), "row")
        if self.grid.shown is not None:
            riders, words = riders[self.grid.shown], f"{self.grid.length:,} of {words}"
        self.count.setText(f"{words}, {counted(float(np.nansum(riders)), 'rider')}")
        self.reset.setEnabled(self.grid.shown is not None)
