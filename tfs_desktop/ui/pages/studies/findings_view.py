"""A study's conclusions above its plots, with its tables and notes below."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QPlainTextEdit, QTabWidget, QWidget

from tfs_desktop.reports.studies.findings import Findings
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.widgets.basics import column, label, panel, row, split


class FindingsView(QWidget):
    def __init__(self, plots: Sequence[QWidget], tools: QLayout | None = None) -> None:
        super().__init__()
        self.conclusions = label()
        self.conclusions.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.summary = TextTable()
        self.notes = QPlainTextEdit(readOnly=True)
        self.tables = QTabWidget(tabPosition=QTabWidget.TabPosition.South, documentMode=True)
        self.tables.addTab(self.summary, "Summary")
        self.tables.addTab(self.notes, "How it was measured")
        top = row((self.conclusions, 1))
        if tools is not None:
            top.addWidget(panel(tools), alignment=Qt.AlignmentFlag.AlignTop)
        side_by_side = row(*((plot, 1) for plot in plots))
        splitter = split((panel(side_by_side), 6000), (self.tables, 4000), upright=True)
        splitter.setChildrenCollapsible(True)
        self.setLayout(column(top, (splitter, 1), spacing=8))

    def show_findings(self, findings: Findings) -> None:
        self.conclusions.setText("\n".join(findings.conclusions))
        self.notes.setPlainText("\n\n".join(findings.method))
        while self.tables.count() > 2:
            old = self.tables.widget(1)
            self.tables.removeTab(1)
            old.deleteLater()
        (_, main), *others = findings.tables.items()
        self.summary.fill(main)
        for position, (name, table) in enumerate(others, 1):
            self.tables.insertTab(position, view := TextTable(), name)
            view.fill(table)
        self.tables.setCurrentIndex(0)

    def lead_rows_with(self, controls: Mapping[int, QWidget]) -> None:
        """Puts each at the start of its row of the summary, in a column of their own."""
        cells = self.summary.cells
        self.summary.show_rows(
            ["", *cells.headings],
            [["", *texts] for texts in cells.rows],
            text_columns={index + 1 for index in cells.text_columns},
        )
        for at, control in controls.items():
            self.summary.setIndexWidget(cells.index(at, 0), control)
            self.summary.setColumnWidth(0, control.sizeHint().width() + 4)
