"""A run's trips as a table that can be typed in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractItemModel, QAbstractTableModel, QLocale, QObject, Qt, Signal
from PySide6.QtWidgets import QComboBox, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from solver_core import Trip
from tfs_desktop.project.edits.trip_edits import Row, line_of
from tfs_desktop.project.reading import running_patterns
from tfs_desktop.project.values import BadValue, format_time, name_matcher, parse_text, parse_time
from tfs_desktop.ui.pages.results.draft import Draft
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import tooltip
from tfs_desktop.ui.widgets.table_view import LEFT, RIGHT, Index, PaddedDelegate, Role

DEPARTURE, PATTERN, VEHICLE, BLOCK, LOAD, FIXED = range(6)
_PENDING, _LONGEST_BLOCK_NAME = "…", 20
_HEADINGS = (
    ("Leaves", "When the trip leaves the first stop of its pattern. Type a time to move it."),
    ("Pattern", "The stops that the trip serves."),
    ("Vehicle", "The type of vehicle."),
    ("Block", "The vehicle that runs the trip. Type another block, or a new name, to move it there."),
    ("Load", "The most riders on board at once."),
    ("Fixed", "Solving again keeps the fixed trips as they are, and plans the rest around them."),
)


class DepartureModel(QAbstractTableModel):
    edited = Signal(list)
    """The rows that an edit has made, which may have changed places."""

    def __init__(self, document: Document, draft: Draft, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._draft = document, draft
        self._figures: dict[Trip, tuple[str, str]] = {}
        """The block and the load of each trip that has been priced."""
        self.direction = ""
        self.rows: list[Row] = []
        """Those of `direction`."""
        draft.changed.connect(self._follow)

    def show_direction(self, direction: str) -> None:
        if direction != self.direction:
            self.direction = direction
            self._follow(reset=True)

    def choices(self, column: int) -> list[str]:
        assert self._draft.run is not None
        line = line_of(self._document.project, self._draft.run, self.direction)
        return running_patterns(line) if column == PATTERN else list(line.vehicles)

    def edit(self, step: str, removed: Sequence[Row] = (), added: Sequence[Row] = ()) -> bool:
        if done := self._draft.edit(step, removed, added):
            self.edited.emit(list(added))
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
        (_, trip, fixed), column = self.rows[index.row()], index.column()
        if role in (Role.DisplayRole, Role.EditRole):
            figures = self._figures.get(trip, (_PENDING, _PENDING))
            texts = format_time(trip.departure), trip.pattern, trip.vehicle, *figures, "yes" if fixed else ""
            return texts[column]
        if role == Role.ToolTipRole and column in (PATTERN, VEHICLE):
            return tooltip(self.data(index))
        if role == Role.CheckStateRole and column == FIXED:
            return Qt.CheckState.Checked if fixed else Qt.CheckState.Unchecked
        if role == Role.TextAlignmentRole:
            return RIGHT if column in (BLOCK, LOAD) else LEFT
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        row = self.rows[index.row()]
        if role == Role.CheckStateRole:
            fixed = Qt.CheckState(value) is Qt.CheckState.Checked
            return self.edit("fix trip" if fixed else "unfix trip", [row], [row._replace(fixed=fixed)])
        if index.column() == BLOCK:
            if (name := parse_text(value)[:_LONGEST_BLOCK_NAME]) not in ("", _PENDING):
                self._draft.move_to_block(row.leg, name)
            return True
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

    def _follow(self, *, reset: bool = False) -> None:
        self._figures = {
            one.trip: (one.block, f"{np.nanmax(one.loads):,.0f}")
            for one in (self._draft.run.new.timed_trips if self._draft.run else ())
            if one.in_period and one.direction == self.direction
        }
        rows = [row for row in self._draft.rows if row.direction == self.direction]
        # A reset would close the cell that the planner has gone on to type in.
        if self.rows and len(self.rows) == len(rows) and not reset:
            self.rows = rows
            self.dataChanged.emit(self.index(0, 0), self.index(len(rows) - 1, FIXED))
        else:
            self.beginResetModel()
            self.rows = rows
            self.endResetModel()


class TickDelegate(PaddedDelegate):
    """The box alone. The cell's text is for copying."""

    def displayText(self, value: object, locale: QLocale | QLocale.Language) -> str:
        return ""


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
