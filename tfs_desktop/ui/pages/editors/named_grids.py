"""The lists of stops and of vehicles, whose names the other sheets refer to."""

from collections.abc import Collection, Sequence

import numpy as np

from tfs_desktop.project import reading, schema, tables
from tfs_desktop.project.edits import pattern_edits, references
from tfs_desktop.project.fields import Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import BadValue, counted, listed
from tfs_desktop.ui.pages.editors.grid import Block
from tfs_desktop.ui.pages.editors.sheet_grid import SheetGrid
from tfs_desktop.ui.state.document import Document


def dependants(project: Project, owner: Sheet, names: Collection[str]) -> list[str]:
    """What removing these stops, patterns or vehicles would take with it, in a planner's words."""
    found = []
    for sheet, rows in references.rows_naming(project, owner, names).items():
        if sheet is schema.DEMAND:
            riders = np.nansum(tables.numbers(project.table(sheet), "Riders")[rows])
            found.append(
                f"{counted(len(rows), 'row')} of demand, with {counted(riders, 'rider')} over all days"
            )
        elif sheet is schema.TIMETABLE:
            found.append(f"{counted(len(rows), 'trip')} of today's timetable")
        elif sheet is schema.PATTERNS:
            gone = np.isin(project.stop_ids, list(names))
            calling = [
                name
                for name, minutes in reading.pattern_minutes(project).items()
                if np.isfinite(minutes[gone]).any()
            ]
            if calling:
                found.append(f"the times there of {counted(len(calling), 'pattern')}: {listed(calling)}")
        elif sheet is not owner:
            found.append(f"{counted(len(rows), 'row')} of {sheet.name}")
    return found


def removal_warning(project: Project, owner: Sheet, names: Sequence[str]) -> str:
    lines = "".join(f"\n• {line}" for line in dependants(project, owner, names))
    return f"Removing {listed(names)} also removes:{lines}\n\nUndo brings it all back." if lines else ""


class NamedGrid(SheetGrid):
    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        """A name that is typed over is changed everywhere."""
        after, key = super().written(project, rows, block), self.sheet.key[0]
        had, has = project.names(self.sheet), after.names(self.sheet)
        for old, new in zip(project.table(self.sheet)[key], after.table(self.sheet)[key], strict=False):
            if not old or old in has:
                continue
            if new and new not in had:
                after = references.renamed(after, self.sheet, old, new)
            elif uses := dependants(project, self.sheet, [old]):
                raise BadValue(
                    f"Nothing was changed: '{old}' is in use ({'; '.join(uses)}).",
                    "Give it a name that no other has, or use Remove.",
                )
            else:
                after = references.removed(after, self.sheet, [old])
        return after

    def consequences(self, rows: Sequence[int]) -> str:
        return removal_warning(self.project, self.sheet, self._names_gone(rows))

    def removed(self, project: Project, rows: Sequence[int]) -> Project:
        labels = project.table(self.sheet).index[list(rows)]
        project = references.removed(project, self.sheet, self._names_gone(rows))
        return project.without_rows(self.sheet, np.flatnonzero(project.table(self.sheet).index.isin(labels)))

    def _names_gone(self, rows: Sequence[int]) -> list[str]:
        """A name that is listed twice outlives one of its rows."""
        left = self.project.without_rows(self.sheet, rows).names(self.sheet)
        return [name for name in self.project.names(self.sheet) if name not in left]


class StopGrid(NamedGrid):
    def __init__(self, document: Document) -> None:
        super().__init__(document, schema.STOPS)

    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        after = super().written(project, rows, block)
        if after.stop_ids == project.stop_ids:
            return after
        if len(after.stop_ids) > len(project.stop_ids) and project.patterns:
            self.document.announce(
                "All-stop patterns serve a new stop too, at an estimated time. Check Patterns."
            )
        return pattern_edits.with_new_stops_served(project, after)


class VehicleGrid(NamedGrid):
    def __init__(self, document: Document) -> None:
        super().__init__(document, schema.VEHICLES)

    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        """Where costs are listed, a new vehicle would run nothing: it starts with the first one's costs."""
        after = super().written(project, rows, block)
        costs = after.table(schema.COSTS)
        if len(after.vehicles) <= len(project.vehicles) or costs.empty:
            return after
        model = costs[costs["Vehicle"] == costs["Vehicle"].iat[0]].to_dict("records")
        new = [name for name in after.vehicles if name not in (*project.vehicles, *costs["Vehicle"])]
        return after.with_rows(schema.COSTS, [{**row, "Vehicle": name} for name in new for row in model])
