"""What the steps of the GTFS wizard share: the line that was read, the choices, and the project they make."""

from dataclasses import replace
from typing import Any

from tfs_desktop.files.gtfs.catalogue import BOTH
from tfs_desktop.files.gtfs.importing import Choices, ImportedLine, to_project
from tfs_desktop.files.gtfs.merging import with_line
from tfs_desktop.files.gtfs.reading import FeedLine
from tfs_desktop.project import schema
from tfs_desktop.project.project import Project
from tfs_desktop.ui.wizards.wizard import Wizard


class GtfsImport:
    def __init__(self, wizard: Wizard, project: Project) -> None:
        self.wizard, self._project = wizard, project
        self.line: FeedLine | None = None
        self.imported: ImportedLine | None = None
        self.losses = ""
        """What the import would take from the project."""
        self._choices = Choices()

    def take_line(self, line: FeedLine) -> None:
        """A whole route starts with the whole day, and one direction with the project's own period."""
        self.line = line
        edges = (schema.START, schema.END)
        start, end = (None if line.direction == BOTH else self._project.setting(edge) for edge in edges)
        self.choose(start=start, end=end)

    def choose(self, **changes: Any) -> None:
        self._choices = choices = replace(self._choices, **changes)
        if line := self.line:

            def made(_: object) -> tuple[ImportedLine, str]:
                imported = to_project(line, choices)
                return imported, with_line(self._project, imported.project)[1]

            self.wizard.work(made, self._take_imported)

    def _take_imported(self, made: tuple[ImportedLine, str]) -> None:
        self.imported, self.losses = made
