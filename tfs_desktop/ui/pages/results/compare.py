"""The project's runs side by side."""

from PySide6.QtWidgets import QHeaderView

from tfs_desktop.project.runs.run import Run
from tfs_desktop.reports import comparison
from tfs_desktop.reports.comparison import Side
from tfs_desktop.ui.pages.results.tabs import RunTab
from tfs_desktop.ui.pages.results.text_table import TextTable
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.state.solver_task import solver_task
from tfs_desktop.ui.widgets.basics import label, row


class CompareTab(RunTab):
    is_wide = True

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        tip = "Price each run's trips on every day, with the inputs as they are now."
        self.same_demand = self.option("Same demand for all", tip)
        self.caution = label(muted=True)
        self.table = TextTable("Runs side by side")
        self.table.horizontalHeader().setToolTip("Double-click a run's name to show it.")
        heading = row(self.same_demand, (self.caution, 1), spacing=12, margins=(8, 5, 8, 5))
        self.lay_out(heading, self.table)
        self._sides: list[Side] = []
        self._task = solver_task(self, self._show_priced, self._show_failure)

        self.table.horizontalHeader().sectionDoubleClicked.connect(self._select)

    def draw(self, run: Run) -> None:
        project = self.document.project
        self._task.cancel()
        self._show(comparison.as_kept(project, run))
        alike = comparison.is_like_for_like(project)
        self.caution.setText(
            ""
            if alike
            else "The runs are judged on different riders or weights, so this is not like for like."
        )
        if self.same_demand.isChecked():
            self.caution.setText("Pricing each run…")
            self._task.start(lambda _report, stop: comparison.on_same_demand(project, run, stop))

    def _show_priced(self, sides: list[Side]) -> None:
        self.caution.clear()
        self._show(sides)

    def _show_failure(self, error: Exception) -> None:
        self.caution.setText(f"The runs could not be priced. {str(error).splitlines()[0]}")

    def _show(self, sides: list[Side]) -> None:
        self._sides, rows = sides, comparison.rows(sides)
        self.table.show_rows([side.name for side in sides], list(rows.values()), row_headings=list(rows))
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)  # So that every run is in sight.
        header.setMinimumSectionSize(5 * self.fontMetrics().height())
        header.setMaximumSectionSize(13 * self.fontMetrics().height())

    def _select(self, column: int) -> None:
        if run := self._sides[column].run:
            self.document.select_run(run.name)
