"""Every fault of the project in a list. A click, or Enter, goes to the cell."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, Qt
from PySide6.QtWidgets import QDockWidget, QHeaderView, QToolButton, QWidget

from tfs_desktop.ui.shell.steps import step_of
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import theme
from tfs_desktop.ui.widgets.basics import STRETCH, heading, label, panel, row, tooltip
from tfs_desktop.ui.widgets.table_view import LEFT, Index, TableView

_HEADINGS = ("Page", "In the workbook", "Problem", "What to do")


class _Faults(QAbstractTableModel):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self._document, self.faults = document, document.faults
        document.checked.connect(self._follow)

    def rowCount(self, parent: object = None) -> int:
        return len(self.faults)

    def columnCount(self, parent: object = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return _HEADINGS[section]
        return None

    def data(self, index: Index, role: int = 0) -> Any:
        fault = self.faults[index.row()]
        if role == Qt.ItemDataRole.DisplayRole:
            return (step_of(fault).title, fault.place, fault.message, fault.cure)[index.column()]
        if role == Qt.ItemDataRole.DecorationRole and index.column() == 0:
            return theme.icon("error" if fault.blocking else "warning")
        return tooltip(f"{fault.message}\n{fault.cure}") if role == Qt.ItemDataRole.ToolTipRole else None

    def _follow(self) -> None:
        if self.faults != self._document.faults:
            self.beginResetModel()
            self.faults = self._document.faults
            self.endResetModel()


class ProblemsDock(QDockWidget):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__("Problems", parent)
        self.setObjectName("problems")
        self.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetClosable)
        self._document = document
        self._faults = _Faults(document, self)
        self.table = TableView(self._faults)
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.table.setShowGrid(False)
        self.table.verticalHeader().hide()
        header = self.table.horizontalHeader()
        header.setDefaultAlignment(LEFT)
        header.resizeSection(1, 140)
        for section in (2, 3):
            header.setSectionResizeMode(section, QHeaderView.ResizeMode.Stretch)
        self.table.clicked.connect(self._jump)
        self.table.activated.connect(self._jump)
        self.setWidget(self.table)
        advice = label("Click one to go to it, or press F8 for the next.", muted=True, wrap=False)
        closer = QToolButton(autoRaise=True)
        closer.setText("Hide")
        closer.clicked.connect(self.hide)
        title = row(heading("Problems", 1), advice, STRETCH, closer, spacing=12)
        self.setTitleBarWidget(panel(title))
        title.setContentsMargins(10, 0, 6, 2)
        self.counter = QToolButton(
            autoRaise=True, toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon
        )
        self.counter.setToolTip("Show or hide the list of problems")
        self.counter.clicked.connect(self.toggleViewAction().trigger)
        document.checked.connect(self._count)

    def reveal(self) -> None:
        self.show()
        self.table.setFocus()

    def next_problem(self) -> None:
        if count := self._faults.rowCount():
            self.show()
            self.table.selectRow((self.table.currentIndex().row() + 1) % count)
            self._jump(self.table.currentIndex())

    def _jump(self, index: QModelIndex) -> None:
        self._document.go_to_fault(self._faults.faults[index.row()])

    def _count(self) -> None:
        from tfs_desktop.project.values import counted
        from tfs_desktop.ui.shell.completeness import states

        errors = sum(fault.blocking for fault in self._document.faults)
        # A step that has not been begun is no mistake.
        mistaken = any(state.mark == "error" for state in states(self._document).values())
        counts = (
            (errors, "problem" if mistaken else "open task"),
            (len(self._document.faults) - errors, "warning"),
        )
        words = ", ".join(counted(count, noun) for count, noun in counts if count)
        self.counter.setText(words or "No problems")
        self.counter.setIcon(
            theme.icon("error" if mistaken else "todo" if errors else "warning" if words else "good")
        )
        self.counter.setVisible(self._document.is_open)
        if not self._document.is_open:
            self.hide()
