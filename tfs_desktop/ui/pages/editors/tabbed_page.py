"""A page of tabs, which knows the tab and the cell of each fault."""

from collections.abc import Callable, Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QSplitter, QStackedLayout, QTabWidget, QWidget

from tfs_desktop.project import schema
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.project import Project
from tfs_desktop.ui.pages.editors.grid_editor import GridEditor, SheetDialog, SheetEditor
from tfs_desktop.ui.pages.editors.setting_field import SettingField
from tfs_desktop.ui.pages.page import Page, View
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets.basics import EmptyState, Part, column, panel


class TabbedPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.tabs = QTabWidget()
        self._last_for_tab_key: QWidget = self.tabs.tabBar()
        self.body = column(self.tabs, spacing=8)
        self.setLayout(self.body)
        document.replaced.connect(self._first_tab)

    def add_tab(self, title: str, *parts: Part, spacing: int = 12) -> None:
        self.tabs.addTab(content := panel(column(*parts, spacing=spacing), 10), title)
        # Qt's own order is that in which the widgets were given parents.
        for widget in _in_reading_order(content):
            QWidget.setTabOrder(self._last_for_tab_key, widget)
            self._last_for_tab_key = widget

    def reveal(self, part: QWidget) -> None:
        """Bring to the front whatever holds `part`."""
        for at in range(self.tabs.count()):
            if self.tabs.widget(at).isAncestorOf(part):
                self.tabs.setCurrentIndex(at)
        for gate in self.findChildren(Gate):
            if gate.isAncestorOf(part):
                gate.open()

    def start_typing(self, editor: SheetEditor) -> None:
        self.reveal(editor)
        editor.add_row()

    def start_pasting(self, editor: SheetEditor) -> None:
        self.reveal(editor)
        editor.table.go_to(editor.grid.index(0, 0))
        editor.table.paste()

    def show_fault(self, fault: Fault) -> None:
        if fault.sheet == schema.SETTINGS.name:
            for field in self.findChildren(SettingField):
                if field.setting.name == fault.column:
                    self.reveal(field)
                    field.input.setFocus()
            return
        self._show_direction_of(fault)
        for editor in self.findChildren(GridEditor):
            if editor.grid.sheet.name == fault.sheet:
                self.reveal(editor)
                if not editor.show_fault(fault) and fault.row is not None:
                    dialog = SheetDialog(self.document, editor.grid.sheet, self)
                    dialog.open()
                    dialog.editor.show_fault(fault)
                return

    def _show_direction_of(self, fault: Fault) -> None:
        project = self.document.project
        sheet = next((sheet for sheet in schema.DIRECTED if sheet.name == fault.sheet), None)
        if fault.direction:
            self.document.select_direction(fault.direction)
        elif sheet and fault.row is not None:
            having = [name for name in project.directions if fault.row in project.rows(sheet, name)]
            if len(having) == 1:
                self.document.select_direction(having[0])

    def _first_tab(self) -> None:
        self.tabs.setCurrentIndex(0)


def _in_reading_order(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    if isinstance(part, QLayout):
        for item in map(part.itemAt, range(part.count())):
            yield from _in_reading_order(item.widget() or item.layout() if item else None)
    elif isinstance(part, QSplitter):
        for at in range(part.count()):
            yield from _in_reading_order(part.widget(at))
    elif part is not None and part.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield part
    elif part is not None:
        yield from _in_reading_order(part.layout())


class Gate(View):
    """Shows `advice` in place of `content` until the project is ready for it, or the planner asks."""

    def __init__(
        self, document: Document, ready: Callable[[Project], object], advice: EmptyState, content: QWidget
    ) -> None:
        super().__init__(document)
        self._ready, self._opened = ready, False
        self.advice, self._stack = advice, QStackedLayout(self)
        self._stack.addWidget(advice)
        self._stack.addWidget(content)
        document.replaced.connect(self._shut)

    def open(self) -> None:
        self._opened = True
        self.refresh()

    def refresh(self) -> None:
        self._stack.setCurrentIndex(int(self._opened or bool(self._ready(self.document.line))))

    def _shut(self) -> None:
        self._opened = False
