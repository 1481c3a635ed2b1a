"""A run's trips as a table that can be typed in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractItemModel, QAbstractTableModel, QObject, Qt, Signal
from PySide6.QtWidgets import QComboBox, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from solver_core import Trip
from tfs_desktop.project.reading import running_patterns
from tfs_desktop.project.values import BadValue, format_time, name_matcher, parse_text, parse_time
from tfs_desktop.ui.pages.results.draft import Draft, Row
from tfs_desktop.ui.pages.results.text_table import LEFT, RIGHT, Index, Role
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import tooltip

DEPARTURE, PATTERN, VEHICLE, LOAD, FIXED = range(5)
_HEADINGS = (
    ("Leaves", "When the trip leaves the first stop of its pattern. Type a time to move it."),
    ("Pattern", "The stops that the trip serves."),
    ("Vehicle", "The type of vehicle."),
    ("Load", "The most riders on board at once."),
    ("Fixed", "Solving again keeps the fixed trips as they are, and plans the rest around them."),
)


class DepartureModel(QAbstractTableModel):
    edited = Signal(list)
    """The trips that an edit has made, which may have changed places."""

    def __init__(self, document: Document, draft: Draft, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._draft = document, draft
        self._loads: dict[Trip, float] = {}
        self.rows: list[Row] = []
        draft.changed.connect(self._follow)

    def choices(self, column: int) -> list[str]:
        project = self._document.project
        return running_patterns(project) if column == PATTERN else list(project.vehicles)

    def edit(self, step: str, removed: Sequence[Row] = (), added: Sequence[Row] = ()) -> bool:
        if done := self._draft.edit(step, removed, added):
            self.edited.emit([row.trip for row in added])
        return done

    def typed(self, row: Row, column: int, text: str) -> Row:
        """The row with one cell changed. Raises `BadValue`."""
        departure, pattern, vehicle = row.trip.departure, row.trip.pattern, row.trip.vehicle
        if column == DEPARTURE:
            departure = departure if text == format_time(departure) else parse_time(text)
        elif column == PATTERN:
            pattern = self._chosen(column, text)
        elif column == VEHICLE:
            vehicle = self._chosen(column, text)
        return row._replace(trip=Trip(departure, pattern, vehicle))

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation is Qt.Orientation.Horizontal and role == Role.DisplayRole:
            return _HEADINGS[section][0]
        if orientation is Qt.Orientation.Horizontal and role == Role.ToolTipRole:
            return tooltip(_HEADINGS[section][1])
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        more = {LOAD: Qt.ItemFlag.NoItemFlags, FIXED: Qt.ItemFlag.ItemIsUserCheckable}
        return super().flags(index) | more.get(index.column(), Qt.ItemFlag.ItemIsEditable)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        (trip, fixed), column = self.rows[index.row()], index.column()
        if role in (Role.DisplayRole, Role.EditRole):
            load = f"{self._loads[trip]:,.0f}" if trip in self._loads else "…"
            return (format_time(trip.departure), trip.pattern, trip.vehicle, load, "yes" if fixed else "")[
                column
            ]
        if role == Role.ToolTipRole and column in (PATTERN, VEHICLE):
            return tooltip(self.data(index))
        if role == Role.CheckStateRole and column == FIXED:
            return Qt.CheckState.Checked if fixed else Qt.CheckState.Unchecked
        if role == Role.TextAlignmentRole:
            return RIGHT if column == LOAD else LEFT
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        row = self.rows[index.row()]
        if role == Role.CheckStateRole:
            fixed = Qt.CheckState(value) is Qt.CheckState.Checked
            return self.edit("fix trip" if fixed else "unfix trip", [row], [row._replace(fixed=fixed)])
        try:
            changed = self.typed(row, index.column(), str(value))
        except BadValue as problem:
            self._draft.refused.emit(str(problem))
            return False
        return self.edit("move trip" if index.column() == DEPARTURE else "change trip", [row], [changed])

    def _chosen(self, column: int, text: str) -> str:
        names = self.choices(column)
        if (name := name_matcher(names)(parse_text(text))) not in names:
            noun = _HEADINGS[column][0].lower()
            raise BadValue(f"There is no {noun} '{name}'.", f"Use one of: {', '.join(names)}.")
        return name

    def _follow(self) -> None:
        self._loads = {}
        if self._draft.run is not None:
            evaluation = self._draft.run.evaluation
            peaks = np.nan_to_num(evaluation.loads).max(axis=1, initial=0)
            self._loads = dict(zip(evaluation.trips, peaks, strict=True))
        # A reset would close the cell that the planner has gone on to type in.
        if self.rows and len(self.rows) == len(self._draft.rows):
            self.rows = self._draft.rows
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.rows) - 1, FIXED))
        else:
            self.beginResetModel()
            self.rows = self._draft.rows
            self.endResetModel()


class NameDelegate(QStyledItemDelegate):
    """Offers the project's patterns or vehicles."""

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        model, editor = index.model(), QComboBox(parent)
        assert isinstance(model, DepartureModel)
        editor.addItems(model.choices(index.column()))
        editor.activated.connect(self._commit)
        return editor

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        assert isinstance(editor, QComboBox)
        model.setData(index, editor.currentText())

    def _commit(self) -> None:
        editor = self.sender()
        self.commitData.emit(editor)
        self.closeEditor.emit(editor)
