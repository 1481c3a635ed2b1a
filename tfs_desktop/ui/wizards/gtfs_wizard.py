"""From a GTFS feed to a route with today's timetable."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from tfs_desktop.files.gtfs.importing import ImportedLine
from tfs_desktop.project.project import Project
from tfs_desktop.ui.wizards.gtfs_import import GtfsImport
from tfs_desktop.ui.wizards.line_step import LineStep
from tfs_desktop.ui.wizards.route_step import RouteStep
from tfs_desktop.ui.wizards.standards_step import StandardsStep
from tfs_desktop.ui.wizards.values_step import ValuesStep
from tfs_desktop.ui.wizards.wizard import Wizard


class GtfsWizard(Wizard):
    def __init__(self, project: Project, parent: QWidget) -> None:
        super().__init__(parent, "Import a route from GTFS")
        self._job, self._source = GtfsImport(self, project), RouteStep(self)
        self.set_steps(
            self._source, LineStep(self._job, self._source), ValuesStep(self._job), StandardsStep(self._job)
        )

    @property
    def imported(self) -> ImportedLine | None:
        return self._job.imported

    def open_feed(self, path: Path) -> None:
        self._source.open_feed(path)

    def take_dropped(self, paths: list[Path]) -> None:
        self.open_feed(paths[0])

    def summary(self) -> str:
        return self.imported.summary if self.imported and self.step is not self._source else ""
