"""A project is an immutable value: undo keeps the old one, and background work takes it as a snapshot."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from solver_core import Trip
from solver_core.arrays import Ints
from tfs_desktop.project import directions, schema, tables, values
from tfs_desktop.project.fields import Cell, Field, Layout, Sheet
from tfs_desktop.project.runs.evidence import Evidence
from tfs_desktop.project.runs.run import Run
from tfs_desktop.project.source import Source
from tfs_desktop.project.tables import Rows


def empty_tables(layout: Layout = schema.LAYOUT) -> dict[str, pd.DataFrame]:
    return {sheet.name: tables.make_table(sheet) for sheet in layout.tables}


@dataclass(frozen=True, kw_only=True, eq=False)
class Project:
    """It can hold what is wrong or half typed. Never change its tables in place: copies share them.

    The `with_` methods take text as people type it, or values, where a number for a time is in minutes.
    """

    layout: ClassVar[Layout] = schema.LAYOUT
    settings: Mapping[str, Cell] = field(default_factory=dict)
    """By name; only those that are not blank."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=empty_tables)
    runs: tuple[Run, ...] = ()
    mappings: Mapping[str, str] = field(default_factory=dict)
    """Saved import mappings by name, as text that the importer understands."""
    evidence: Mapping[str, Evidence] = field(default_factory=dict)
    """What each study last found, by its name."""
    source: Source | None = None
    joined: tuple[tuple[str, Source], ...] = ()
    """Directions that came from other workbooks, whose own sheets are copied when this is saved."""

    @cached_property
    def directions(self) -> tuple[str, ...]:
        """In the order of Stops. A line whose stops name none has one, named ""."""
        return directions.names(self.tables)

    def direction(self, name: str) -> "Project":
        """That direction as a project of its own, with all that the route shares. A new name has no stops."""
        if name not in self._views:
            self._views[name] = replace(self, tables=directions.taken_out(self.tables, name), source=None)
        return self._views[name]

    def with_direction(self, name: str, view: "Project") -> "Project":
        """Takes in a changed `direction(name)`: its rows, and its settings and other shared parts."""
        if view is self.direction(name):
            return self
        merged = directions.put_back(self.tables, name, view.tables)
        return replace(view, tables=merged, source=self.source)

    def rows(self, sheet: Sheet, direction: str) -> Ints:
        """Where the rows of that direction's table stand in the route's."""
        if (sheet, direction) not in self._rows:
            self._rows[sheet, direction] = np.flatnonzero(directions.rows_of(self.tables, sheet, direction))
        return self._rows[sheet, direction]

    @cached_property
    def _rows(self) -> dict[tuple[Sheet, str], Ints]:
        return {}

    @cached_property
    def _views(self) -> dict[str, "Project"]:
        return {}

    def table(self, sheet: Sheet) -> pd.DataFrame:
        return self.tables[sheet.name]

    def records(self, sheet: Sheet) -> list[dict[str, Any]]:
        """The rows in use, with None for a blank number."""
        table = self.table(sheet)
        return [
            {name: None if isinstance(cell, float) and np.isnan(cell) else cell for name, cell in row.items()}
            for row in table[tables.used_rows(table, sheet)].to_dict("records")
        ]

    def setting(self, setting: Field) -> Any:
        """Its value; where that is blank or wrong, its default or None."""
        cell = self.settings.get(setting.name, setting.blank)
        return setting.default if values.is_blank(cell) or setting.problem(cell) else cell

    def setting_text(self, setting: Field) -> str:
        """As it was typed, for an editor."""
        return setting.format(self.settings.get(setting.name, setting.blank))

    def names(self, sheet: Sheet | str) -> tuple[str, ...]:
        """The stop IDs, patterns, vehicles, days or directions; `Field.refers_to` can be passed."""
        name = sheet if isinstance(sheet, str) else sheet.name
        return getattr(self, {"Stops": "stop_ids"}.get(name, name.lower()))

    @cached_property
    def stop_ids(self) -> tuple[str, ...]:
        return self._distinct(schema.STOPS, "Stop ID")

    @cached_property
    def stop_names(self) -> tuple[str, ...]:
        """For each of `stop_ids`: its name, or its ID if it has none."""
        stops = self.table(schema.STOPS)
        named = dict(zip(stops["Stop ID"], stops["Name"], strict=True))
        return tuple(named[stop] or stop for stop in self.stop_ids)

    @cached_property
    def patterns(self) -> tuple[str, ...]:
        return tuple(schema.PATTERNS.others(self.table(schema.PATTERNS).columns))

    @cached_property
    def vehicles(self) -> tuple[str, ...]:
        return self._distinct(schema.VEHICLES, "Vehicle")

    @cached_property
    def days(self) -> tuple[str, ...]:
        """Those named in Demand, in order of appearance, whatever their weight."""
        return self._distinct(schema.DEMAND, "Day")

    @cached_property
    def notes(self) -> dict[str, str]:
        """By topic: that the data is synthetic, estimated or sampled, and where it came from."""
        notes = self.table(schema.DATA_NOTES)
        return {topic: note for topic, note in zip(notes["Topic"], notes["Note"], strict=True) if note}

    def _distinct(self, sheet: Sheet, column: str) -> tuple[str, ...]:
        return tuple(name for name in tables.distinct(self.table(sheet), column)[1] if name)

    def with_setting(self, setting: Field, value: object) -> Self:
        settings = {name: cell for name, cell in self.settings.items() if name != setting.name}
        cell = setting.hold(value)
        if cell is not False and not values.is_blank(cell):
            settings[setting.name] = cell
        return replace(self, settings=settings)

    def with_settings(self, settings: Mapping[Field, object]) -> Self:
        project = self
        for setting, value in settings.items():
            project = project.with_setting(setting, value)
        return project

    def with_table(self, sheet: Sheet, rows: Rows) -> Self:
        """Rows that still have their index from `table` keep the planner's own columns when saved."""
        return self._with(sheet, tables.make_table(sheet, rows))

    def with_cells(self, sheet: Sheet, cells: Mapping[tuple[int, str], object]) -> Self:
        """Sets cells by (row, column). The table grows to hold them; in Patterns, by columns too."""
        missing = max((row for row, _ in cells), default=-1) + 1 - len(self.table(sheet))
        table = (self.with_rows(sheet, [{}] * missing) if missing > 0 else self).table(sheet)

        for name in dict.fromkeys(column for _, column in cells):
            column = sheet.field(name)
            edits = {row: column.hold(value) for (row, edited), value in cells.items() if edited == name}
            if column.refers_to:
                match = values.name_matcher(self.names(column.refers_to))
                edits = {row: match(str(cell)) for row, cell in edits.items()}
            new = tables.tightened(column, np.array(list(edits.values()), dtype=object))
            table = tables.with_cells(table, column, name, list(edits), new)
        return self._with(sheet, table)

    def with_rows(self, sheet: Sheet, rows: Rows, at: int | None = None) -> Self:
        """Inserts rows before position `at`, or at the end."""
        table, added = self.table(sheet), tables.make_table(sheet, rows)
        at = len(table) if at is None else at
        columns = {}
        for name in dict.fromkeys([*table.columns, *added.columns]):
            old, new = (
                part[name].to_numpy() if name in part else tables.blank_column(sheet.field(name), len(part))
                for part in (table, added)
            )
            columns[name] = np.concatenate([old[:at], new, old[at:]])
        index = table.index[:at].append([tables.new_rows(len(added), table.index), table.index[at:]])
        return self._with(sheet, tables.assemble(columns, index))

    def with_row_order(self, sheet: Sheet, rows: Sequence[int] | np.ndarray) -> Self:
        """Keeps the rows at these positions, in this order."""
        table, order = self.table(sheet), np.asarray(rows, dtype=np.intp)
        columns = {name: tables.tightened(sheet.field(name), table[name].to_numpy()[order]) for name in table}
        return self._with(sheet, tables.assemble(columns, table.index[order]))

    def without_rows(self, sheet: Sheet, rows: Sequence[int] | np.ndarray) -> Self:
        every = np.arange(len(self.table(sheet)))
        return self.with_row_order(sheet, np.delete(every, np.asarray(rows, dtype=np.intp)))

    def with_timetable(self, trips: Iterable[Trip], fixed: Iterable[Trip] = ()) -> "Project":
        """Replaces today's timetable. Trips that it had already keep their other columns."""
        old, kept = self.table(schema.TIMETABLE), set(fixed)
        had = {tuple(row): label for label, *row in old[["Departure", "Pattern", "Vehicle"]].itertuples()}
        ordered = sorted(trips)
        fresh = tables.new_rows(len(ordered), old.index)
        labels = [had.pop(astuple(trip), label) for trip, label in zip(ordered, fresh, strict=True)]
        rows = old.reindex(pd.Index(labels, dtype=np.int64, name=tables.SOURCE_ROW)).assign(
            Departure=np.array([trip.departure for trip in ordered], dtype=float),
            Pattern=[trip.pattern for trip in ordered],
            Vehicle=[trip.vehicle for trip in ordered],
            Fixed=[trip in kept for trip in ordered],
        )
        return self.with_table(schema.TIMETABLE, rows)

    def with_timetables(
        self, trips: Mapping[str, Iterable[Trip]], fixed: Mapping[str, Iterable[Trip]] | None = None
    ) -> "Project":
        """`with_timetable` for each direction given."""
        project = self
        for name, own in trips.items():
            line = project.direction(name).with_timetable(own, (fixed or {}).get(name, ()))

            project = project.with_direction(name, line)
        return project

    def with_note(self, topic: str, note: str | None) -> Self:
        """Sets or, with None, removes the note on a topic."""
        rows = np.flatnonzero(self.table(schema.DATA_NOTES)["Topic"] == topic)
        project = self.without_rows(schema.DATA_NOTES, rows)
        return project.with_rows(schema.DATA_NOTES, [{"Topic": topic, "Note": note}]) if note else project

    def with_mapping(self, name: str, mapping: str | None) -> Self:
        others = {other: text for other, text in self.mappings.items() if other != name}
        return replace(self, mappings=others if mapping is None else {**others, name: mapping})

    def with_evidence(self, study: str, evidence: Evidence | None) -> "Project":
        others = {other: found for other, found in self.evidence.items() if other != study}
        return replace(self, evidence=others if evidence is None else {**others, study: evidence})

    def with_run(self, run: Run, replacing: str | None = None) -> "Project":
        """Adds the run, or puts it in the place of the one named `replacing` or named like itself."""
        old = replacing or run.name
        if all(kept.name != old for kept in self.runs):
            return replace(self, runs=(*self.without_run(run.name).runs, run))
        others = (kept for kept in self.runs if kept.name == old or kept.name != run.name)
        return replace(self, runs=tuple(run if kept.name == old else kept for kept in others))

    def without_run(self, name: str) -> "Project":
        return replace(self, runs=tuple(run for run in self.runs if run.name != name))

    def _with(self, sheet: Sheet, table: pd.DataFrame) -> Self:
        return replace(self, tables={**self.tables, sheet.name: table})


Noted = tuple[Project, list[str]]
"""A changed project, and sentences on what the planner should know about the change."""


def new_project() -> Project:
    """An empty one whose sheets have the column Direction."""
    directed = {sheet.name: tables.make_table(sheet, {directions.COLUMN: []}) for sheet in schema.DIRECTED}
    return Project(tables=empty_tables() | directed)
