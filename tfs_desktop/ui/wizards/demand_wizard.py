"""From files of riders to the project's demand."""

from PySide6.QtWidgets import QWidget

from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.importing import convert
from tfs_desktop.files.demand_import.mapping import Existing, ImportMapping
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.files.demand_import.pasting import PASTED
from tfs_desktop.project.project import Project
from tfs_desktop.ui.wizards.columns_step import ColumnsStep
from tfs_desktop.ui.wizards.demand_frame import DemandFrame
from tfs_desktop.ui.wizards.files_step import FilesStep
from tfs_desktop.ui.wizards.result_step import ResultStep
from tfs_desktop.ui.wizards.rows_step import RowsStep
from tfs_desktop.ui.wizards.stops_step import StopsStep
from tfs_desktop.ui.wizards.times_step import TimesStep


class DemandWizard(DemandFrame):
    def __init__(self, project: Project, parent: QWidget) -> None:
        super().__init__(project, parent)
        self.files_step, self.result_step = FilesStep(self), ResultStep(self)
        self.set_steps(
            self.files_step,
            ColumnsStep(self),
            RowsStep(self),
            StopsStep(self),
            TimesStep(self),
            self.result_step,
        )

    def open_pasted(self, grid: CellGrid) -> None:
        """Pasted cells are added to the demand. It opens at the first step that needs the planner."""
        self.pasted = self.grids = [grid]
        self.paths = [PASTED]
        self.result_step.existing.setCurrentIndex(self.result_step.existing.findData(Existing.ADD))
        self.work(lambda progress: convert([grid], self.project, ImportMapping(), progress), self._go_ahead)
        self.refresh()

    def _go_ahead(self, outcome: ImportOutcome) -> None:
        self.outcome = outcome
        while self.step is not self.result_step and self.step.is_complete():
            self.go(1)
