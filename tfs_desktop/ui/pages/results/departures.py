"""The list of a run's departures, with the commands that edit it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QHeaderView, QToolButton, QWidget

from solver_core import Trip
from tfs_desktop.project import schema
from tfs_desktop.project.values import BadValue
from tfs_desktop.ui.pages.results.departure_model import (
    DEPARTURE,
    FIXED,
    LOAD,
    PATTERN,
    VEHICLE,
    DepartureModel,
    NameDelegate,
)
from tfs_desktop.ui.pages.results.draft import Draft, Row
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import clipboard
from tfs_desktop.ui.widgets.basics import STRETCH, column, row, tooltip
from tfs_desktop.ui.widgets.table_view import TableView


class Departures(QWidget):
    selection_changed = Signal()

    def __init__(self, document: Document, draft: Draft) -> None:
        super().__init__()
        self._document, self._draft = document, draft
        self.model = DepartureModel(document, draft, self)
        self.table = TableView(self.model)
        self.table.setAccessibleName("Departures")
        self.table.verticalHeader().hide()
        self._names = NameDelegate(self)
        for at in (PATTERN, VEHICLE):
            self.table.setItemDelegateForColumn(at, self._names)
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.horizontalHeader().setSectionResizeMode(PATTERN, QHeaderView.ResizeMode.Stretch)
        for at in (DEPARTURE, LOAD, FIXED):
            self.table.horizontalHeader().setSectionResizeMode(at, QHeaderView.ResizeMode.ResizeToContents)
        self.table.add_command("&Paste", self._paste, QKeySequence.StandardKey.Paste, "paste")
        self.buttons: dict[str, QToolButton] = {}
        self._command(
            "Add", self._add, "Ins", "add", "Add a trip after the selected one, or in the longest gap"
        )
        self._for_selection = (
            self._command("Earlier", lambda: self._step(-1), "Alt+Up", "up", "Move one slot earlier"),
            self._command("Later", lambda: self._step(1), "Alt+Down", "down", "Move one slot later"),
            self._command("Fix", self._fix, "Ctrl+K", "pin", "Fix or unfix: solving again keeps fixed trips"),
            self._command("Delete", self._delete, "Del", "remove", "Delete the selected trips"),
        )
        self.setLayout(column(row(*self.buttons.values(), STRETCH, spacing=0), self.table, spacing=3))
        draft.changed.connect(self._fit_vehicles)
        self.model.edited.connect(self.select)
        self.model.modelReset.connect(self._follow_selection)
        self.table.selectionModel().selectionChanged.connect(self._follow_selection)
        self._follow_selection()

    def selected(self) -> list[Row]:
        return [self.model.rows[at] for at in self.table.selected_rows()]

    def select(self, trips: Sequence[Trip]) -> None:
        places = [at for at, (trip, _) in enumerate(self.model.rows) if trip in trips]
        selection = QItemSelection()
        for at in places:
            selection.select(self.model.index(at, DEPARTURE), self.model.index(at, FIXED))
        if places:
            current = self.model.index(places[0], max(self.table.currentIndex().column(), DEPARTURE))
            self.table.selectionModel().setCurrentIndex(current, QItemSelectionModel.SelectionFlag.NoUpdate)
        self.table.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)

    def move_trip(self, trip: Trip, minutes: float) -> None:
        self._move([row for row in self.model.rows if row.trip == trip][:1], minutes)

    def _command(self, text: str, slot: Callable[[], None], keys: str, icon: str, tip: str) -> QAction:
        action = self.table.add_command(text, lambda: slot(), keys, icon)
        action.setToolTip(tooltip(f"{tip} ({keys})."))
        self.buttons[text] = made = QToolButton(autoRaise=True)
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        made.setDefaultAction(action)
        return action

    def _fit_vehicles(self) -> None:
        """The patterns get the rest of the width."""
        self.table.resizeColumnToContents(VEHICLE)
        self.table.setColumnWidth(
            VEHICLE, min(self.table.columnWidth(VEHICLE), 7 * self.fontMetrics().height())
        )

    def _follow_selection(self) -> None:
        for action in self._for_selection:
            action.setEnabled(bool(self.table.selected_rows()))
        self.selection_changed.emit()

    def _slot_minutes(self) -> float:
        return self._document.project.setting(schema.SLOT_MINUTES)

    def _first_trip(self) -> Trip | None:
        """What a trip added to an empty timetable starts as."""
        patterns, vehicles = self.model.choices(PATTERN), self.model.choices(VEHICLE)
        start = self._document.project.setting(schema.START)
        if patterns and vehicles and start is not None:
            return Trip(start, patterns[0], vehicles[0])
        self._draft.refused.emit("A trip needs a pattern, a vehicle and a Start. Fill those in first.")
        return None

    def _add(self) -> None:
        trips, selected = [row.trip for row in self.model.rows], [row.trip for row in self.selected()]
        new = trip_to_add(trips, selected, self._slot_minutes()) if trips else self._first_trip()
        if new is not None and self.model.edit("add trip", added=[Row(new, False)]):
            self.table.setFocus()

    def _step(self, slots: int) -> None:
        self._move(self.selected(), slots * self._slot_minutes())

    def _move(self, rows: Sequence[Row], minutes: float) -> None:
        self.model.edit("move trip", rows, [row._replace(trip=_later(row.trip, minutes)) for row in rows])

    def _fix(self) -> None:
        rows = self.selected()
        fixed = not all(row.fixed for row in rows)
        self.model.edit("fix trip" if fixed else "unfix trip", rows, [Row(row.trip, fixed) for row in rows])

    def _delete(self) -> None:
        first = min(self.table.selected_rows(), default=0)
        if self.model.edit("delete trip", self.selected()) and self.model.rows:
            self.table.selectRow(
                min(first, len(self.model.rows) - 1)
            )  # So that the keyboard keeps its place.

    def _paste(self) -> None:
        """Over the rows from the selected cell on; what goes beyond the last row is added."""
        cells = [texts for texts in clipboard.pasted_cells() if any(text.strip() for text in texts)]
        rows = self.model.rows
        top, left = (
            min(self.table.selected_rows(), default=len(rows)),
            min(self.table.selected_columns(), default=0),
        )
        if not cells or (last := rows[-1].trip if rows else self._first_trip()) is None:
            return
        old = rows[top : top + len(cells)]
        new = old + [Row(last, False)] * (len(cells) - len(old) if left == DEPARTURE else 0)
        for at, texts in enumerate(cells[: len(new)]):
            try:
                for place, text in enumerate(texts, left):
                    new[at] = self.model.typed(new[at], place, text)
            except BadValue as problem:
                self._draft.refused.emit(f"Nothing was pasted. Row {at + 1} of the copied cells: {problem}")
                return
        self.model.edit("paste trips", old, new)


def trip_to_add(trips: Sequence[Trip], selected: Sequence[Trip], slot_minutes: float) -> Trip:
    """Halfway to the selected trip's follower on its pattern, or else into the longest gap of any pattern."""
    ordered = sorted(trips, key=lambda trip: (trip.pattern, trip.departure))
    gaps = {a: b.departure - a.departure for a, b in pairwise(ordered) if a.pattern == b.pattern}
    if not gaps:
        return _later((selected or trips)[-1], slot_minutes)
    before = selected[-1] if selected and selected[-1] in gaps else max(gaps, key=gaps.__getitem__)
    slots = int(gaps[before] / 2 / slot_minutes + 1e-6)
    return _later(before, slots * slot_minutes if slots else gaps[before] / 2)


def _later(trip: Trip, minutes: float) -> Trip:
    """To the millisecond, as Excel holds times, so that moving there and back restores the trip."""
    return replace(trip, departure=round((trip.departure + minutes) * 60_000) / 60_000)
