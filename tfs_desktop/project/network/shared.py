"""The contents of a network's own workbook."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from tfs_desktop.project import schema as route
from tfs_desktop.project import tables
from tfs_desktop.project.checks import cells
from tfs_desktop.project.checks.finding import file_faults
from tfs_desktop.project.checks.placing import cell_fault
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Layout, Sheet
from tfs_desktop.project.network import schema
from tfs_desktop.project.project import Project, empty_tables
from tfs_desktop.project.values import name_matcher

Row = dict[str, Any]

_ORDERED = (
    (schema.ROUTES, "Fewest vehicles", "Most vehicles"),
    (schema.ROUTES, "Fewest hours", "Most hours"),
    (schema.STANDARDS, "From", "To"),
    (schema.STANDARDS, "First trip", "Last trip"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Shared(Project):
    """It is read, edited and saved as a route's project is, with the sheets of `schema.LAYOUT`."""

    layout: ClassVar[Layout] = schema.LAYOUT
    tables: Mapping[str, pd.DataFrame] = field(default_factory=partial(empty_tables, schema.LAYOUT))

    def numbered(self, sheet: Sheet) -> dict[int, Row]:
        """`records`, by their positions."""
        used = np.flatnonzero(tables.used_rows(self.table(sheet), sheet)).tolist()
        return dict(zip(used, self.records(sheet), strict=True))

    def route_rows(self, names: Iterable[str]) -> dict[str, int]:
        """The position in Routes of each of these routes that has a row."""
        match = route_matcher(names := tuple(names))
        rows = {match(row["Route"]): at for at, row in reversed(self.numbered(schema.ROUTES).items())}
        return {name: rows[name] for name in names if name in rows}

    def of_routes(self, names: Iterable[str]) -> dict[str, Row]:
        """Each one's row of Routes, which is blank if it has none."""
        rows, records = self.route_rows(names := tuple(names)), self.numbered(schema.ROUTES)
        blank = {each.name: None if each.numeric else each.blank for each in schema.ROUTES.columns}
        return {name: records[rows[name]] if name in rows else blank for name in names}

    def with_routes(self, cells: Mapping[str, Mapping[str, object]]) -> "Shared":
        """Sets cells of Routes, by route and column. A route without a row gets one."""
        rows, end = self.route_rows(cells), len(self.table(schema.ROUTES))
        new = {name: at for at, name in enumerate((name for name in cells if name not in rows), end)}
        edits = {
            ((rows | new)[name], column): cell for name, own in cells.items() for column, cell in own.items()
        }
        return self.with_cells(schema.ROUTES, edits | {(at, "Route"): name for name, at in new.items()})

    @property
    def has_journeys(self) -> bool:
        return bool((tables.numbers(self.table(schema.JOURNEYS), "Riders") > 0).any())

    def journeys_as_demand(self) -> Project:
        """A project with no line, for what works on a route's Demand, Days and notes."""
        moved = {route.DEMAND.name: self.table(schema.JOURNEYS)}
        moved |= {sheet.name: self.table(sheet) for sheet in (route.DAYS, route.DATA_NOTES)}
        return Project(tables=empty_tables() | moved)

    def with_journeys(self, demand: Project) -> "Shared":
        """The reverse of `journeys_as_demand`."""
        shared = self.with_table(schema.JOURNEYS, demand.table(route.DEMAND))
        for sheet in (route.DAYS, route.DATA_NOTES):
            shared = shared.with_table(sheet, demand.table(sheet))
        return shared

    def faults(self) -> list[Fault]:
        """Those that show without the routes."""
        found = file_faults(self)
        return found + (
            [] if any(f.blocking for f in found) else [*cells.faults(self), *self._out_of_order()]
        )

    def _out_of_order(self) -> Iterator[Fault]:
        for sheet, low, high in _ORDERED:
            first, second = (tables.numbers(self.table(sheet), column) for column in (low, high))
            for row in np.flatnonzero(first >= second if low == "From" else first > second).tolist():
                message = f"{low} must be {'less than' if low == 'From' else 'at most'} {high}."
                yield cell_fault(self, sheet, row, low, message, "Change one of them.")


def route_matcher(names: Collection[str]) -> Callable[[str], str]:
    """Gives the route that a text means, with or without .xlsx, or the zeros that Excel drops."""
    match = name_matcher(names)

    def meant(text: str) -> str:
        stem = text[:-5] if text.lower().endswith((".xlsx", ".xlsm")) else text
        return text if text in names else stem if stem in names else match(stem)

    return meant
