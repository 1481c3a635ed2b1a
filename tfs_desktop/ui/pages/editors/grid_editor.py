"""A table with its buttons above it and, below it, a line of help for the cell under the cursor."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from tfs_desktop.project.edits import entry
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.values import counted
from tfs_desktop.ui.pages.editors.cell_delegate import CellDelegate
from tfs_desktop.ui.pages.editors.grid import Grid
from tfs_desktop.ui.pages.editors.grid_view import GridView
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.pages.page import View
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, HelpLine, button, column, heading, row
from tfs_desktop.ui.widgets.theme import Tone


class GridEditor(View):
    def __init__(
        self, grid: Grid, title: str = "", *, advice: str = "", delegate: CellDelegate | None = None
    ) -> None:
        super().__init__(grid.document)
        self.grid, self.table, self.help = grid, GridView(grid, delegate), HelpLine()
        self.buttons: dict[str, QPushButton] = {}
        self._advice, self._fitted = advice or grid.sheet.help, -1
        self._bar = row()
        self.top = row(*([heading(title), STRETCH, self._bar] if title else [self._bar, STRETCH]))
        self.body = column(self.top, self.table, self.help)
        self.setLayout(self.body)
        self.table.selectionModel().currentChanged.connect(self._explain)
        self.table.delegate.typed.connect(self._explain_typing)
        # Queued, for once the cursor has moved on.
        grid.refused.connect(self._refuse, Qt.ConnectionType.QueuedConnection)
        grid.modelReset.connect(self._fit_again)
        self.document.replaced.connect(self._begin_again)
        if not grid.whole_route:
            self.document.direction_changed.connect(self._begin_again)
        self.document.checked.connect(self._mark_faults)

    def add_button(
        self, text: str, do: Callable[[], object], icon: str = "", tip: str = "", keys: str = ""
    ) -> None:
        """It is in the table's context menu too."""
        self.buttons[text] = button(text, do, icon=icon, tip=f"{tip} ({keys})" if keys else tip)
        self._bar.addWidget(self.buttons[text])
        self.table.add_command(text, self.buttons[text].click, keys, icon)

    def refresh(self) -> None:
        self.grid.reload()
        rows = self.grid.rowCount()
        if self._fitted < 0 or rows > self._fitted + 1:
            self.table.fit_columns(least=88)
        elif rows < 100:
            self.table.widen_columns()
        self._fitted = rows
        self._explain()

    def show_fault(self, fault: Fault) -> bool:
        index = self.grid.locate(fault)
        if index.isValid():
            self.table.go_to(index)
        return index.isValid()

    def _fit_again(self) -> None:
        self._fitted = -1

    def _begin_again(self) -> None:
        self._fit_again()
        self.table.reset()
        self.table.scrollToTop()

    def _mark_faults(self) -> None:
        if self.isVisible():
            self.grid.mark_faults()
            if self.table.state() != GridView.State.EditingState:
                self._explain()

    def _explain(self) -> None:
        here = self.table.currentIndex()
        if not here.isValid():
            self.help.say(self._advice)
        elif fault := self.grid.fault(here.row(), here.column()):
            self.help.say(f"{fault.message} {fault.cure}", Tone.ERROR if fault.blocking else Tone.WARNING)
        else:
            shown = self.grid.columns[here.column()]
            self.help.say(f"{shown.name}: {shown.field.help}")

    def _explain_typing(self, problem: str) -> None:
        if problem:
            self.help.say(problem, Tone.ERROR)
        else:
            self._explain()

    def _refuse(self, reason: str) -> None:
        self.help.say(reason, Tone.WARNING)


class SheetEditor(GridEditor):
    """For a list, whose rows can be added and removed."""

    grid: SheetGrid

    def __init__(self, grid: SheetGrid, title: str = "", *, noun: str = "row", advice: str = "") -> None:
        super().__init__(grid, title, advice=advice)
        self._noun = noun
        self.add_button(f"Add {noun}", self.add_row, "add", "At the end of the list")
        self.table.add_command(f"&Insert {noun} above", self.insert_row, "Ctrl++")
        self.add_button("Remove", self.remove_rows, "remove", "The selected rows", "Ctrl+-")
        self.table.selectionModel().selectionChanged.connect(self._enable)
        if not grid.whole_route:
            self.table.before_paste = self._paste_into_their_directions

    def refresh(self) -> None:
        super().refresh()
        self._enable()

    def add_row(self) -> None:
        if not self.grid.grows:
            self.show_all_rows()
        index = self.grid.index(self.grid.length, 0)
        self.table.go_to(index)
        self.table.edit(index)

    def insert_row(self) -> None:
        at = int(
            self.grid.positions(self.table.selected_rows()[:1]).min(
                initial=len(self.grid.project.table(self.grid.sheet))
            )
        )
        self.show_all_rows()
        self.grid.apply(self.grid.current().with_rows(self.grid.sheet, [{}], at), f"new {self._noun}")
        self.table.go_to(self.grid.index(at, 0))

    def remove_rows(self) -> None:
        if not (rows := self.table.selected_rows()):
            return
        what, explanation = counted(len(rows), self._noun), self.grid.consequences(rows)
        if explanation and not dialogs.ask(self, f"Remove {what}?", explanation, "Remove"):
            return
        self.grid.apply(self.grid.removed(self.grid.current(), rows), f"removal of {what}")
        self.table.go_to(self.grid.index(min(rows[0], self.grid.rowCount() - 1), 0))

    def show_all_rows(self) -> None:
        """Lift any filter."""

    def _paste_into_their_directions(self, cells: list[list[str]]) -> list[list[str]] | None:
        if (route := entry.with_directed_rows(self.document.project, self.grid.sheet, cells)) is None:
            return cells
        self.document.apply(route, "paste")
        self.document.announce(
            f"Added {counted(len(cells) - 1, 'row')}, each to the direction that it names."
        )
        return None

    def _enable(self) -> None:
        ranges = self.table.selected_ranges()
        self.buttons["Remove"].setEnabled(any(part.top() < self.grid.length for part in ranges))


class SheetDialog(QDialog):
    """A sheet as it stands in the workbook, for a faulty row that no other editor has a place for."""

    def __init__(self, document: Document, sheet: Sheet, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"The rows of {sheet.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(720, 460)
        self.editor = SheetEditor(SheetGrid(document, sheet, whole_route=True))
        self.setLayout(
            column(self.editor, row(STRETCH, button("Done", self.accept)), margins=(12, 12, 12, 12))
        )
        QShortcut(QKeySequence.StandardKey.Undo, self, document.undo_stack.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, document.undo_stack.redo)
