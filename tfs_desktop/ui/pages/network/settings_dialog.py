"""Edits what a network's routes share: their limits and standards, the connections, and the settings."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from solver_core import SolverError
from tfs_desktop.files.errors import FileError
from tfs_desktop.files.network.workbook import FILE
from tfs_desktop.project import tables
from tfs_desktop.project.faults import BadProject, Fault
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.network import schema
from tfs_desktop.project.network.shared import Shared
from tfs_desktop.project.project import Project, empty_tables
from tfs_desktop.reports.network.plan import NetworkPlan
from tfs_desktop.ui.pages.editors.grid_editor import SheetEditor
from tfs_desktop.ui.pages.editors.setting_field import SettingField
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.pages.editors.tabbed_page import TabbedPage
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.widgets.basics import STRETCH, Banner, column, label, row
from tfs_desktop.ui.widgets.theme import Tone
from tfs_desktop.ui.widgets.waiting import Cancelled, with_progress

_SHEETS = {
    schema.ROUTES: "route",
    schema.STANDARDS: "standard",
    schema.CONNECTIONS: "connection",
    schema.TRANSFERS: "transfer",
    schema.SHARED_STOPS: "stop",
}


class _SharedDocument(Document):
    @staticmethod
    def examine(project: Project) -> tuple[tuple[Fault, ...], bool]:
        assert isinstance(project, Shared)
        return tuple(project.faults()), False


class _NetworkGrid(SheetGrid):
    """It offers the network's names, and notes what a stop is called and what a route uses today."""

    def __init__(self, document: Document, sheet: Sheet, today: NetworkPlan) -> None:
        super().__init__(document, sheet, whole_route=True)
        self._network, self._routes = today.network, today.today.routes

    def choices(self, column: int) -> Sequence[str]:
        name, routes = self.columns[column].name.lower(), self._network.routes
        classes = list(filter(None, tables.distinct(self.project.table(schema.ROUTES), "Class")[1]))
        if name.endswith("direction"):
            return list(dict.fromkeys(way for one in routes.values() for way in one.route.directions if way))
        if name.endswith("route"):
            return list(routes)
        return {"class": classes, "applies to": [*classes, *routes]}.get(name, super().choices(column))

    def note(self, row: int, column: int) -> str:
        name, text = self.columns[column].name, self.text(row, column)
        if (
            name in ("Most vehicles", "Most hours")
            and not text
            and (route := self._routes.get(self.text(row, 0)))
        ):
            return f"today {round(route.uses[name == 'Most hours'], 1):,g}"
        stop = self._network.stops.get(text) if name in ("Stop ID", "From stop", "To stop") else None
        return stop.name if stop else super().note(row, column)


class SettingsDialog(QDialog):
    def __init__(
        self, shared: Shared, today: NetworkPlan, save: Callable[[Shared], object], parent: QWidget
    ) -> None:
        """`save` is called off the window's thread. It raises `BadProject` with the faults to mend."""
        super().__init__(parent)
        self.setWindowTitle("Network settings")
        self._shared, self._save = shared, save
        # The editors look for a route's sheets too, and the journeys would slow every edit.
        shown = empty_tables() | {sheet.name: shared.table(sheet) for sheet in _SHEETS}
        listed = replace(shared, tables={**Shared().tables, **shown}).with_routes(
            {name: {} for name in today.network.routes}
        )
        self.document = _SharedDocument(listed, self)
        self.page = TabbedPage(self.document)
        self.editors = {
            sheet: SheetEditor(_NetworkGrid(self.document, sheet, today), noun=noun)
            for sheet, noun in _SHEETS.items()
        }
        for sheet, editor in self.editors.items():
            self.page.add_tab(sheet.name, editor)
        self.fields = {setting: SettingField(self.document, setting) for setting in schema.SETTING_FIELDS}
        self.page.add_tab("Settings", *self.fields.values(), STRETCH)
        self.problem = Banner()
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._save_button = buttons.button(QDialogButtonBox.StandardButton.Save)
        where = label(
            f"These are kept in {FILE}, beside the routes. You can edit it in Excel too.", muted=True
        )
        self.setLayout(
            column(self.page, self.problem, row((where, 1), buttons), spacing=10, margins=(12,) * 4)
        )
        self.resize(parent.window().size() * 0.9)
        QShortcut(QKeySequence.StandardKey.Undo, self, self.document.undo_stack.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, self.document.undo_stack.redo)

    def go_to(self, sheet: Sheet, position: int, name: str) -> None:
        """Call it once the dialog is shown."""
        editor = self.editors[sheet]
        self.page.reveal(editor)
        editor.table.go_to(editor.grid.index(position, [one.name for one in sheet.columns].index(name)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter ends an entry, as in Excel, and must not save."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def accept(self) -> None:
        self._save_button.setFocus()  # What is half typed counts.
        edited = self.document.project
        kept = {sheet.name: edited.table(sheet) for sheet in _SHEETS}
        shared = replace(self._shared, settings=edited.settings, tables={**self._shared.tables, **kept})
        try:
            with_progress(self, "Checking and saving", lambda _progress: self._save(shared))
        except BadProject as problem:
            first = problem.faults[0]
            self.problem.say(f"{first.sheet}: {first.message} {first.cure}", Tone.ERROR)
            self.document.faults = problem.faults
            self.document.checked.emit()
            if first.sheet in ("Settings", *kept):
                self.page.show_fault(first)
        except (FileError, SolverError) as problem:
            self.problem.say(str(problem), Tone.ERROR)
        except Cancelled:
            pass
        else:
            super().accept()

    def reject(self) -> None:
        question = "Discard your changes to the network's settings?"
        if (
            not self.document.modified
            or dialogs.ask(self, question, "", "Keep editing", "Discard") == "Discard"
        ):
            super().reject()
