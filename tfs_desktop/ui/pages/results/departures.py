"""The list of a run's departures, with the commands that edit it."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QHeaderView, QInputDialog, QToolButton, QWidget

from solver_core import Trip
from tfs_desktop.project import schema
from tfs_desktop.project.edits.trip_edits import Row, trip_to_add, usual_trip
from tfs_desktop.project.values import BadValue, counted, format_time
from tfs_desktop.ui.pages.results.departure_model import (
    BLOCK,
    DEPARTURE,
    FIXED,
    LOAD,
    PATTERN,
    VEHICLE,
    DepartureModel,
    NameDelegate,
    TickDelegate,
)
from tfs_desktop.ui.pages.results.draft import Draft
from tfs_desktop.ui.pages.results.headway_dialog import RespaceDialog
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import clipboard, dialogs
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
        self.table.setItemDelegateForColumn(FIXED, TickDelegate(self))
        self.table.horizontalHeader().setSectionResizeMode(PATTERN, QHeaderView.ResizeMode.Stretch)
        self.table.add_command("&Paste", self._paste, QKeySequence.StandardKey.Paste, "paste")
        self.buttons: dict[str, QToolButton] = {}
        self._command(
            "Add", self._add, "Ins", "add", "Add a trip after the selected one, or in the longest gap"
        )
        self._for_selection = (
            self._command("Earlier", lambda: self._step(-1), "Alt+Up", "up", "Move one slot earlier"),
            self._command("Later", lambda: self._step(1), "Alt+Down", "down", "Move one slot later"),
            self._command("Shift…", self._shift, "Ctrl+M", "", "Move the selected trips by so many minutes"),
            self._command("Fix", self._fix, "Ctrl+K", "pin", "Fix or unfix: solving again keeps fixed trips"),
            self._command("Delete", self._delete, "Del", "remove", "Delete the selected trips"),
        )
        self._command("Headways…", self._type_headways, "Ctrl+H", "", "Type a table of headways by period")
        for name in ("Earlier", "Later", "Fix", "Delete"):
            self.buttons[name].setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        self.setLayout(column(row(*self.buttons.values(), STRETCH, spacing=0), self.table, spacing=3))
        draft.changed.connect(self._fit_columns)
        self.model.edited.connect(self._select_rows)
        self.model.modelReset.connect(self._follow_selection)
        self.table.selectionModel().selectionChanged.connect(self._follow_selection)
        self._follow_selection()

    def selected(self) -> list[Row]:
        return [self.model.rows[at] for at in self.table.selected_rows()]

    def select(self, trips: Sequence[Trip]) -> None:
        places = [at for at, row in enumerate(self.model.rows) if row.trip in trips]

        if places:
            current = self.model.index(places[0], max(self.table.currentIndex().column(), DEPARTURE))
            self.table.selectionModel().setCurrentIndex(current, QItemSelectionModel.SelectionFlag.NoUpdate)
            self.table.scrollTo(current)
        self.table.select_rows(places)

    def select_up_to(self, trip: Trip) -> None:
        ends = [trip, *(row.trip for row in self.selected())]
        self.select([row.trip for row in self.model.rows if min(ends) <= row.trip <= max(ends)])

    def move_selected(self, minutes: float) -> None:
        rows = self.selected()
        self.model.edit(_step_name("move", rows), rows, [row.later(minutes) for row in rows])

    def _select_rows(self, rows: Sequence[Row]) -> None:
        self.select([row.trip for row in rows])

    def _command(self, text: str, slot: Callable[[], None], keys: str, icon: str, tip: str) -> QAction:
        action = self.table.add_command(text, lambda: slot(), keys, icon)
        action.setToolTip(tooltip(f"{tip} ({keys})."))
        self.buttons[text] = made = QToolButton(autoRaise=True)
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        made.setDefaultAction(action)
        return action

    def _fit_columns(self) -> None:
        """The patterns get the rest of the width."""
        if (run := self._draft.run) is None:
            return
        self.table.setColumnHidden(BLOCK, not run.has_blocks)
        vehicles = {*self._document.project.vehicles, *(vehicle.name for vehicle in run.vehicles)}
        self.table.setColumnHidden(VEHICLE, len(vehicles) < 2)
        metrics, trips = self.fontMetrics(), [row.trip for row in self._draft.rows]
        # Qt's own fitting would ask the model about thousands of cells after each edit.
        texts = {DEPARTURE: {format_time(trip.departure) for trip in trips}, VEHICLE: vehicles}
        for at in (DEPARTURE, VEHICLE, BLOCK, LOAD, FIXED):
            widest = max(map(metrics.horizontalAdvance, texts.get(at, ["8,888"])), default=0)
            width = max(widest + 16, self.table.horizontalHeader().sectionSizeHint(at))
            self.table.setColumnWidth(at, min(width, 7 * metrics.height()))

    def _follow_selection(self) -> None:
        for action in self._for_selection:
            action.setEnabled(bool(self.table.selected_rows()))
        self.selection_changed.emit()

    def _slot_minutes(self) -> float:
        return self._document.project.setting(schema.SLOT_MINUTES)

    def _first_trip(self) -> Trip | None:
        """What a trip added to an empty timetable starts as."""
        patterns, vehicles = self.model.choices(PATTERN), self.model.choices(VEHICLE)
        if patterns and vehicles and self._draft.run is not None:
            return Trip(self._draft.run.directions[self.model.direction].start, patterns[0], vehicles[0])
        self._draft.refused.emit("A trip needs a pattern and a vehicle. Fill those in first.")
        return None

    def _add(self) -> None:
        trips, selected = [row.trip for row in self.model.rows], [row.trip for row in self.selected()]
        new = trip_to_add(trips, selected, self._slot_minutes()) if trips else self._first_trip()
        if new is not None and self.model.edit("add trip", added=[Row(self.model.direction, new)]):
            self.table.setFocus()

    def _step(self, slots: int) -> None:
        self.move_selected(slots * self._slot_minutes())

    def _shift(self) -> None:
        question = f"Move {counted(len(self.selected()), 'trip')} by this many minutes (earlier if negative):"
        minutes, accepted = QInputDialog.getDouble(
            self, "Shift trips", question, self._slot_minutes(), -1440, 1440, decimals=1
        )
        if accepted:
            self.move_selected(minutes)

    def _type_headways(self) -> None:
        """Starting from the selected trips where there are several, and else from all of the direction's."""
        self._draft.settle()
        selected, rows = self.selected(), self.model.rows
        if (like := usual_trip(selected or rows) or self._first_trip()) is not None:
            given = selected if len(selected) > 1 else rows
            dialog = RespaceDialog(self._draft, self.model, Row(self.model.direction, like), given, self)
            if dialogs.run(dialog):
                self._draft.edit("set headways", dialog.removed, dialog.added)

    def _fix(self) -> None:
        rows = self.selected()
        fixed = not all(row.fixed for row in rows)
        step = _step_name("fix" if fixed else "unfix", rows)
        self.model.edit(step, rows, [row._replace(fixed=fixed) for row in rows])

    def _delete(self) -> None:
        first, rows = min(self.table.selected_rows(), default=0), self.selected()
        if self.model.edit(_step_name("delete", rows), rows) and self.model.rows:
            self.table.selectRow(min(first, len(self.model.rows) - 1))  # The keyboard keeps its place.

    def _paste(self) -> None:
        """Over the rows from the selected cell on; what goes beyond the last row is added."""
        cells = [texts for texts in clipboard.pasted_cells() if any(text.strip() for text in texts)]
        rows = self.model.rows
        top = min(self.table.selected_rows(), default=len(rows))
        left = min(self.table.selected_columns(), default=0)
        if not cells or (last := rows[-1].trip if rows else self._first_trip()) is None:
            return
        old = rows[top : top + len(cells)]
        new = old + [Row(self.model.direction, last)] * (len(cells) - len(old) if left == DEPARTURE else 0)
        for at, texts in enumerate(cells[: len(new)]):
            try:
                for place, text in enumerate(texts, left):
                    if self.table.isColumnHidden(place):  # What was copied from here goes on with figures.
                        break
                    new[at] = self.model.typed(new[at], place, text)
            except BadValue as problem:
                self._draft.refused.emit(f"Nothing was pasted. Row {at + 1} of the copied cells: {problem}")
                return
        self.model.edit("paste trips", old, new)


def _step_name(verb: str, rows: Sequence[Row]) -> str:
    return f"{verb} trip" if len(rows) == 1 else f"{verb} {len(rows)} trips"
