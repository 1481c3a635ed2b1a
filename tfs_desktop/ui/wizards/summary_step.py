"""The last step of an import: what became of everything that was read, with notes and options."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QListWidget

from tfs_desktop.files.demand_import.preview import without_flags
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.widgets.basics import STRETCH, column, heading, row
from tfs_desktop.ui.wizards.demand_frame import DemandFrame
from tfs_desktop.ui.wizards.demand_step import DemandStep
from tfs_desktop.ui.wizards.wizard import having

_MOST_LINES = 8


class SummaryStep(DemandStep):
    title = "Summary"

    def __init__(self, wizard: DemandFrame) -> None:
        super().__init__(wizard)
        self.tally = TextTable()
        self.tally.horizontalHeader().setStretchLastSection(True)
        self.notes = having(QListWidget(), accessibleName="Notes", wordWrap=True, spacing=2)
        self.notes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.options = QFormLayout(verticalSpacing=8)
        lower = row(
            (column(heading("Notes", 1), self.notes), 5),
            (column(heading("Options", 1), self.options, STRETCH), 4),
            spacing=18,
        )
        self.setLayout(column(self.questions, self.tally, (lower, 1), spacing=12))

    def refresh(self) -> None:
        outcome = self.wizard.outcome
        lines = outcome.tally()
        signs = ["", "=", *"+" * (len(lines) - 2)][: len(lines)]
        headings = [self.wizard.subject.counted.capitalize(), "What became of them", "Where"]
        self.tally.show_rows(headings, lines, row_headings=signs, text_columns=[1, 2])
        rows = min(len(lines), _MOST_LINES) + 1
        self.tally.setFixedHeight(rows * self.tally.verticalHeader().defaultSectionSize() + 8)
        self.notes.clear()
        self.notes.addItems([f"•  {without_flags(note)}" for note in outcome.notes])
