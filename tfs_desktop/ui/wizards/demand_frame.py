"""What the steps of the demand wizard work on. Each choice reruns the import in the background."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from tfs_desktop.files.demand_import.calls import RouteCalls
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.importing import convert
from tfs_desktop.files.demand_import.mapping import ImportMapping
from tfs_desktop.files.demand_import.outcome import ImportOutcome
from tfs_desktop.files.demand_import.pasting import PASTED
from tfs_desktop.files.demand_import.reading import read_grids
from tfs_desktop.project.project import Project
from tfs_desktop.ui.widgets.waiting import Report
from tfs_desktop.ui.wizards.wizard import Wizard


class ImportSubject(NamedTuple):
    """What is imported. The steps for files, columns and stops serve vehicle records too."""

    title: str
    files: str
    kinds: str
    counted: str
    at_a_stop: str
    convert: Callable[[Sequence[CellGrid], Project, ImportMapping, Report], ImportOutcome]
    is_demand: bool


_DEMAND = ImportSubject(
    title="Import demand",
    files="riders",
    kinds="Fare-card records, OD lists or matrices, ons and offs, gate counts, or boardings alone.",
    counted="riders",
    at_a_stop="Ons and offs",
    convert=convert,
    is_demand=True,
)


class DemandFrame(Wizard):
    saved_choices_used = Signal(str)
    """With their name."""

    def __init__(self, project: Project, parent: QWidget, subject: ImportSubject = _DEMAND) -> None:
        super().__init__(parent, subject.title)
        self.subject = subject
        self.project, self.calls = project, RouteCalls(project)
        self.paths: list[Path] = []
        self.grids: list[CellGrid] = []
        self.pasted: list[CellGrid] = []
        self.mapping = ImportMapping()
        self.outcome = ImportOutcome()

    def open_files(self, paths: Sequence[Path]) -> None:
        self.paths, self.grids, self.outcome = list(dict.fromkeys(paths)), [], ImportOutcome()
        files = [path for path in self.paths if path != PASTED]
        pasted = self.pasted if PASTED in self.paths else []
        self.work(lambda progress: pasted + read_grids(files, progress), self._take_grids)
        self.refresh()

    def take_dropped(self, paths: list[Path]) -> None:
        self.open_files([*self.paths, *paths])

    def change(self, **changes: Any) -> None:
        self.use(self.mapping.changed(**changes))

    def use(self, mapping: ImportMapping) -> None:
        self.mapping, grids, project = mapping, self.grids, self.project
        if grids:
            self.work(partial(self.subject.convert, grids, project, mapping), self._take_outcome)

    def summary(self) -> str:
        if not self.outcome.is_ready or not self.outcome.kept:
            return ""
        return f"{self.outcome.kept:,.0f} of {self.outcome.read:,.0f} {self.subject.counted} kept"

    def _take_grids(self, grids: list[CellGrid]) -> None:
        self.grids = grids
        self.use(self.mapping)

    def _take_outcome(self, outcome: ImportOutcome) -> None:
        self.outcome = outcome
