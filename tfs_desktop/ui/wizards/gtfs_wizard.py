"""From a GTFS feed to a line with today's timetable."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QWidget,
)

from tfs_desktop.files.gtfs.catalogue import Catalogue, read_catalogue
from tfs_desktop.files.gtfs.importing import Choices, ImportedLine, to_project
from tfs_desktop.files.gtfs.reading import FeedLine
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.ui.wizards.line_step import LineStep
from tfs_desktop.ui.wizards.route_step import RouteStep
from tfs_desktop.ui.wizards.values_step import ValuesStep
from tfs_desktop.ui.wizards.wizard import Wizard


class GtfsWizard(Wizard):
    def __init__(self, project: Project, parent: QWidget) -> None:
        super().__init__(parent, "Import a line from GTFS")
        self.project = project
        self.catalogue: Catalogue | None = None
        self.line: FeedLine | None = None
        self.imported: ImportedLine | None = None
        self.choices = Choices(start=project.setting(schema.START), end=project.setting(schema.END))
        self.route_step, self.line_step, self.values_step = RouteStep(self), LineStep(self), ValuesStep(self)
        self.set_steps(self.route_step, self.line_step, self.values_step)

    def open_feed(self, path: Path) -> None:
        self.catalogue = None
        self.route_step.path.setText(str(path))
        self.route_step.take(None)
        self.work(lambda progress: read_catalogue(path, progress), self.route_step.take)
        self.refresh()

    def take_dropped(self, paths: list[Path]) -> None:
        self.open_feed(paths[0])

    def choose(self, **changes: Any) -> None:
        line, self.choices = self.line, replace(self.choices, **changes)
        if line:
            choices = self.choices
            self.work(
                lambda _: to_project(line, choices), lambda imported: setattr(self, "imported", imported)
            )

    def summary(self) -> str:
        return self.imported.summary if self.imported and self.step is not self.route_step else ""
