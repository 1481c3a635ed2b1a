"""The lists of stops and of vehicles, whose names the other sheets refer to."""

from collections.abc import Sequence

from tfs_desktop.project.edits import entry, pattern_edits, references
from tfs_desktop.project.project import Project
from tfs_desktop.ui.pages.editors.grid import Block
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid


class NamedGrid(SheetGrid):
    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        return references.with_retyped_names(project, super().written(project, rows, block), self.sheet)

    def consequences(self, rows: Sequence[int]) -> str:
        names = references.names_in_rows(self.project, self.sheet, rows)
        return references.removal_warning(self.project, self.sheet, names)

    def removed(self, project: Project, rows: Sequence[int]) -> Project:
        return references.without_rows(project, self.sheet, rows)


class StopGrid(NamedGrid):
    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        after = super().written(project, rows, block)
        if after.table(self.sheet)["Stop ID"].tolist() == project.table(self.sheet)["Stop ID"].tolist():
            return after
        if len(after.stop_ids) > len(project.stop_ids) and project.patterns:
            self.document.announce(
                "All-stop patterns serve a new stop too, at an estimated time. Check Patterns."
            )
        return pattern_edits.with_new_stops_served(project, after)


class VehicleGrid(NamedGrid):
    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        return entry.with_costs_of_new_vehicles(project, super().written(project, rows, block))
