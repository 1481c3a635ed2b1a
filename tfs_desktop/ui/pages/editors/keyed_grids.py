"""Grids with a row for each stop, pattern or day, whether or not the sheet has one for it yet."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from tfs_desktop.project import reading, schema, tables, values
from tfs_desktop.project.cycles import has_cycles
from tfs_desktop.project.edits import entry, pattern_edits
from tfs_desktop.project.fields import Cell, Field, Kind, Sheet
from tfs_desktop.project.project import Project
from tfs_desktop.project.values import BadValue, format_time
from tfs_desktop.ui.pages.editors.grid import Block, Grid, GridColumn
from tfs_desktop.ui.state.document import Document

_CYCLE = schema.PATTERN_RULES.field("Cycle minutes")


class KeyedGrid(Grid):
    drops_blank_rows = True

    def __init__(self, document: Document, sheet: Sheet, key: Sequence[str] = ()) -> None:
        super().__init__(document, sheet)
        self._key = tuple(key or sheet.key)
        self._rows_by_key: dict[Hashable, int] = {}
        self._cells: dict[str, np.ndarray] = {}

    def lay_out(self) -> tuple[Sequence[str], list[GridColumn]]:
        """The names of the rows, and the columns."""
        raise NotImplementedError

    def address(self, row: int, column: int) -> tuple[tuple[Cell, ...], str]:
        """The key of the sheet's row, and the sheet's column."""
        return (self.row_names[row],), self.columns[column].name

    def read(self) -> tuple[int, list[GridColumn]]:
        table = self.project.table(self.sheet)
        self._cells = {name: table[name].to_numpy() for name in table.columns}
        self._rows_by_key = self._index(self.project)
        self.row_names, columns = self.lay_out()
        return len(self.row_names), columns

    def source(self, row: int, column: int) -> tuple[int, str] | None:
        if row >= len(self.row_names):
            return None
        key, name = self.address(row, column)
        return (self._rows_by_key[key], name) if key in self._rows_by_key and name in self._cells else None

    def cell(self, row: int, column: int) -> Cell:
        source = self.source(row, column)
        return self._cells[source[1]].item(source[0]) if source else self.columns[column].field.blank

    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        known = self._index(project)
        cells: dict[tuple[int, str], Cell] = {}
        length = len(project.table(self.sheet))
        for column, texts in block.items():
            for row, text in zip(rows, texts, strict=True):
                key, name = self.address(row, column)
                if key not in known:
                    known[key], length = length, length + 1
                    cells |= {(known[key], part): value for part, value in zip(self._key, key, strict=True)}
                cells[known[key], name] = text
        project = project.with_cells(self.sheet, cells)
        if not self.drops_blank_rows:
            return project
        table = project.table(self.sheet)
        blank = np.all(
            [tables.blanks(table, name, self.sheet.field(name)) for name in table if name not in self._key],
            axis=0,
        )
        return project.without_rows(self.sheet, [row for row in {row for row, _ in cells} if blank[row]])

    def _index(self, project: Project) -> dict[Hashable, int]:
        keys = zip(*(project.table(self.sheet)[name].tolist() for name in self._key), strict=True)
        return {key: row for row, key in reversed(list(enumerate(keys)))}


def shortened(name: str, letters: int) -> str:
    return name if len(name) <= letters else f"{name[: letters - 1].rstrip()}…"


def stop_labels(project: Project) -> list[str]:
    pairs = zip(project.stop_ids, project.stop_names, strict=True)
    return [stop if name == stop else f"{stop}  {shortened(name, 36)}" for stop, name in pairs]


class PatternGrid(KeyedGrid):
    drops_blank_rows = False

    def __init__(self, document: Document) -> None:
        super().__init__(document, schema.PATTERNS)
        self.minutes: list[np.ndarray] = []
        self.ways: list[np.ndarray] = []

    def lay_out(self) -> tuple[Sequence[str], list[GridColumn]]:
        self.minutes = list(reading.pattern_minutes(self.project).values())
        self.ways = reading.pattern_branches(self.project)
        return stop_labels(self.project), [
            GridColumn(name, self.sheet.field(name)) for name in self.project.patterns
        ]

    def address(self, row: int, column: int) -> tuple[tuple[Cell, ...], str]:
        return (self.project.stop_ids[row],), self.columns[column].name

    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        return super().written(pattern_edits.aligned(project), rows, block)


class CostGrid(KeyedGrid):
    def lay_out(self) -> tuple[Sequence[str], list[GridColumn]]:
        help_text = (
            "What one trip takes from the budget. Clear the cell if this vehicle may not run this pattern."
        )
        cost = replace(self.sheet.field("Cost"), if_blank="may not run", help=help_text)
        return self.project.patterns, [GridColumn(name, cost) for name in self.project.vehicles]

    def address(self, row: int, column: int) -> tuple[tuple[Cell, ...], str]:
        return (self.row_names[row], self.columns[column].name), "Cost"

    def cell(self, row: int, column: int) -> Cell:
        return super().cell(row, column) if self._rows_by_key else 1.0

    def apply(self, project: Project, text: str) -> None:
        route = self.document.project.with_direction(self.document.direction, project)
        for name in route.directions:
            route = route.with_direction(name, entry.with_every_cost_listed(route.direction(name)))
        self.document.apply(route, text)

    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        project = super().written(entry.with_every_cost_listed(project), rows, block)
        if project.table(self.sheet).empty:
            raise BadValue("Nothing was changed: no trip could run.", "Keep at least one cost.")
        return project


class PatternRuleGrid(KeyedGrid):
    def lay_out(self) -> tuple[Sequence[str], list[GridColumn]]:
        # Blocks have no use for a cycle, but one that is given must be in reach.
        is_given = not tables.blanks(self.project.table(self.sheet), _CYCLE.name, _CYCLE).all()
        fields = [self.sheet.field("Required"), *([_CYCLE] if is_given or has_cycles(self.project) else [])]
        return self.project.patterns, [GridColumn(field.name, field) for field in fields]


class DayGrid(KeyedGrid):
    _INCLUDE = Field("Include", Kind.FLAG, "Untick a day that is not typical, such as a holiday or a strike.")
    _RIDERS = Field("Riders", Kind.NUMBER, "The day's total in the table of demand.")

    def __init__(self, document: Document) -> None:
        super().__init__(document, schema.DAYS)
        self.riders: list[float] = []

    def lay_out(self) -> tuple[Sequence[str], list[GridColumn]]:
        days, demand = sorted(self.project.days), self.project.table(schema.DEMAND)
        riders = np.nan_to_num(tables.numbers(demand, "Riders"))
        self.riders = (
            np.bincount(tables.positions(demand, "Day", days) + 1, riders, len(days) + 1)[1:].round().tolist()
        )
        weight = GridColumn("Weight", self.sheet.field("Weight"))
        return days, [
            GridColumn("Include", self._INCLUDE),
            weight,
            GridColumn("Riders", self._RIDERS, editable=False),
        ]

    def cell(self, row: int, column: int) -> Cell:
        if column == 2:
            return float(self.riders[row]) if row < len(self.riders) else np.nan
        weight = super().cell(row, 1)
        return weight != 0 if column == 0 else 1.0 if values.is_blank(weight) else weight

    def written(self, project: Project, rows: Sequence[int], block: Block) -> Project:
        weights = list(block.get(1) or self.texts(rows, 1))
        for at, text in enumerate(block.get(0, ())):
            if self._INCLUDE.parse(text) is not True:
                weights[at] = "0"
            elif weights[at] == "0":
                weights[at] = "1"
        return super().written(project, rows, {1: weights})


class RunTimeGrid(KeyedGrid):
    """One pattern: its usual minutes, then a column for each period."""

    drops_blank_rows = False

    def __init__(self, document: Document) -> None:
        super().__init__(document, schema.RUN_TIMES, ("Pattern", "From", "To", "Stop ID"))
        self.pattern = ""
        self.periods: list[tuple[float, float]] = []
        self._stops: list[str] = []
        self._usual: list[float] = []

    def lay_out(self) -> tuple[Sequence[str], list[GridColumn]]:
        project, field = self.project, self.sheet.field("Minutes")
        minutes = reading.pattern_minutes(project).get(self.pattern, np.empty(0))
        served, labels = np.flatnonzero(~np.isnan(minutes)), stop_labels(project)
        self._stops, self._usual = [project.stop_ids[at] for at in served], minutes[served].tolist()
        self.periods = list(reading.by_period(project, self.pattern))
        usual = replace(field, help="The minutes at all other times of day. Change them under Patterns.")
        columns = [
            GridColumn(f"{format_time(start)} to {format_time(end)}", replace(field, unit=""))
            for start, end in self.periods
        ]
        return [labels[at] for at in served], [GridColumn("Usual", usual, editable=False), *columns]

    def address(self, row: int, column: int) -> tuple[tuple[Cell, ...], str]:
        period = self.periods[column - 1] if 0 < column <= len(self.periods) else ("", "")
        return (self.pattern, *period, self._stops[row]), "Minutes"

    def cell(self, row: int, column: int) -> Cell:
        return self._usual[row] if column == 0 and row < len(self._usual) else super().cell(row, column)
