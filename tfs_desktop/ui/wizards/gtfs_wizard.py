"""From a GTFS feed to a route with today's timetable."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QWidget,
)

from tfs_desktop.files.gtfs.catalogue import BOTH, Catalogue, read_catalogue
from tfs_desktop.files.gtfs.importing import Choices, ImportedLine, to_project
from tfs_desktop.files.gtfs.merging import with_line
from tfs_desktop.files.gtfs.reading import FeedLine
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.ui.wizards.line_step import LineStep
from tfs_desktop.ui.wizards.route_step import RouteStep
from tfs_desktop.ui.wizards.values_step import SMOOTH_MINUTES, ValuesStep
from tfs_desktop.ui.wizards.wizard import Wizard


class GtfsWizard(Wizard):
    def __init__(self, project: Project, parent: QWidget) -> None:
        super().__init__(parent, "Import a route from GTFS")
        self.project = project
        self.catalogue: Catalogue | None = None
        self.line: FeedLine | None = None
        self.imported: ImportedLine | None = None
        self.losses = ""
        """What the import would take from the project."""
        self.choices = Choices()
        self.smooth: bool | None = None
        """Whether headways must change gradually. None: where the route is of the kind that needs it."""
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

    def take_line(self, line: FeedLine) -> None:
        """A whole route starts with the whole day, and one direction with the project's own period."""
        self.line, self.smooth = line, None
        edges = (schema.START, schema.END)
        start, end = (None if line.direction == BOTH else self.project.setting(edge) for edge in edges)
        self.choose(branch=0, start=start, end=end)

    def choose(self, **changes: Any) -> None:
        self.choices = replace(self.choices, **changes)
        if line := self.line:
            project, choices, smooth = self.project, self.choices, self.smooth

            def made(_: object) -> tuple[ImportedLine, str]:
                imported = to_project(line, choices)
                if imported.project.version > 1 and (
                    imported.has_one_frequent_pattern if smooth is None else smooth
                ):
                    smoothed = imported.project.with_setting(schema.LARGEST_HEADWAY_CHANGE, SMOOTH_MINUTES)
                    imported = replace(imported, project=smoothed)
                return imported, with_line(project, imported.project)[1]

            self.work(made, self._take_imported)

    def _take_imported(self, made: tuple[ImportedLine, str]) -> None:
        self.imported, self.losses = made

    def summary(self) -> str:
        return self.imported.summary if self.imported and self.step is not self.route_step else ""
