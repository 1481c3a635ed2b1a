"""What the menus call. Each import ends in one step that can be undone."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tfs_desktop.files.demand_import.calls import has_stops
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.gtfs.merging import with_line
from tfs_desktop.project.project import Project
from tfs_desktop.project.runs.run import Run
from tfs_desktop.ui.state.document import Document
from tfs_desktop.ui.widgets import dialogs
from tfs_desktop.ui.wizards.demand_wizard import DemandWizard
from tfs_desktop.ui.wizards.export_dialog import ExportDialog
from tfs_desktop.ui.wizards.gtfs_wizard import GtfsWizard
from tfs_desktop.ui.wizards.run_time_wizard import RunTimeWizard


def import_gtfs(document: Document, parent: QWidget, path: Path | None = None) -> None:
    wizard = GtfsWizard(document.project, parent)
    if path:
        wizard.open_feed(path)
    if wizard.exec() and wizard.imported:
        document.apply(with_line(document.project, wizard.imported.project)[0], "Import GTFS")
        document.go_to("Line")
        document.announce(f"Imported {wizard.imported.summary}")
    wizard.deleteLater()


def import_demand(document: Document, parent: QWidget, paths: Sequence[Path] = ()) -> None:
    if not has_stops(document.project):
        advice = (
            "Riders are matched to its stops. Import the line from GTFS, or type its stops on the Line page."
        )
        if dialogs.ask(parent, "Set up the line first.", advice, "Import it from GTFS"):
            import_gtfs(document, parent)
        if not has_stops(document.project):
            return
    wizard = DemandWizard(document.project, parent)
    if paths:
        wizard.open_files(paths)
    _finish_demand(document, wizard)


def import_pasted_demand(document: Document, parent: QWidget, grid: CellGrid) -> None:
    wizard = DemandWizard(document.project, parent)
    wizard.open_pasted(grid)
    _finish_demand(document, wizard)


def _finish_demand(document: Document, wizard: DemandWizard) -> None:
    if wizard.exec():
        document.apply(wizard.result_step.imported(), "Import demand")
        document.go_to("Demand")
        document.announce(f"Imported demand: {wizard.summary()}.")
    wizard.deleteLater()


def import_run_times(document: Document, parent: QWidget) -> None:
    if not has_stops(document.project):
        dialogs.tell(parent, "Set up the line first.", "Vehicle records are matched to its stops.")
        return
    wizard = RunTimeWizard(document.project, parent)
    if wizard.exec():
        try:
            project = wizard.result_step.imported()
        except BadFile as problem:
            dialogs.tell(parent, "Nothing was imported.", str(problem))
        else:
            document.apply(project, "Import observed run times")
            document.go_to("Today's timetable")
            document.announce(f"Imported observed run times: {wizard.summary()}.")
    wizard.deleteLater()


def export_gtfs(project: Project, run: Run | None, parent: QWidget) -> None:
    """With None for the run, today's timetable."""
    dialogs.run(ExportDialog(project, run, parent))
