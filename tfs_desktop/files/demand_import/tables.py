"""Finds the tables of riders on each sheet: their header, their rows, and what each column holds."""

from dataclasses import dataclass, field, replace

import numpy as np

from solver_core.arrays import Ints
from tfs_desktop.files.demand_import import headers, matrices, words
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.mapping import COUNTS, Role, TableLayout
from tfs_desktop.files.demand_import.rider_roles import RiderRoleGuesser
from tfs_desktop.files.demand_import.stops import StopFinder
from tfs_desktop.project.values import listed

_NEEDED = {
    TableLayout.LONG: (Role.ORIGIN, Role.DESTINATION),
    TableLayout.ONS_OFFS: (Role.STOP, Role.ONS, Role.OFFS),
    TableLayout.BOARDINGS: (Role.ONS,),
    TableLayout.MATRIX: (),
    TableLayout.VISITS: (Role.TRIP, Role.STOP, Role.TIME),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class SourceTable:
    grid: CellGrid
    layout: TableLayout
    header_row: int
    """-1 where there is none."""
    rows: Ints
    title: str = ""
    columns: dict[str, int]
    """By heading. For a matrix, only those to the left of its riders."""
    roles: dict[str, Role]
    frame: matrices.MatrixFrame | None = None
    rows_hold: set[Role] = field(default_factory=set)
    pair: str | None = None
    """Where ons and offs lie in different tables, those that belong together have the same."""

    def named(self, role: Role) -> list[str]:
        return [name for name in self.columns if self.roles.get(name) is role]

    @property
    def description(self) -> str:
        """What it was taken for, so that a wrong guess can be seen."""
        roles = [
            f"{role} = {listed(self.named(role), 3)}"
            for role in Role
            if self.named(role) and role is not Role.IGNORE
        ]
        if self.layout is TableLayout.MATRIX:
            return f"{self.grid.name}: an OD matrix."
        roles += ["one rider a row"] * (self.layout is TableLayout.LONG and not self.named(Role.RIDERS))
        roles += ["no offs"] * (self.layout is TableLayout.BOARDINGS)
        return f"{self.grid.name}: {'; '.join(roles)}."

    @property
    def missing(self) -> list[Role]:
        elsewhere = {Role.ONS, Role.OFFS} if self.pair is not None else set()
        elsewhere |= {Role.OFFS} if self.named(Role.MOVEMENT) else set()
        if self.layout is TableLayout.BOARDINGS and self.named(Role.STOP) and self.named(Role.TIME):
            return []  # Taps: one rider a row.
        return [role for role in _NEEDED[self.layout] if not self.named(role) and role not in elsewhere]

    @property
    def names(self) -> tuple[str, str, str]:
        """What stands above it, the nearest first."""
        return self.title, self.grid.sheet, self.grid.path.stem


def pair_halves(tables: list[SourceTable]) -> list[SourceTable]:
    """A table of ons alone is of use only beside one of offs alone, and in a file with nothing better."""
    whole = {table.grid.path for table in tables if not table.missing}
    halves = {
        lacking: {
            table: words.without_movement(" ".join(table.names))
            for table in tables
            if table.missing == [lacking] and table.grid.path not in whole
        }
        for lacking in (Role.OFFS, Role.ONS)
    }
    ons, offs = halves.values()
    if not ons or not offs:
        return tables
    pairs = ons | offs if set(ons.values()) == set(offs.values()) else dict.fromkeys(ons | offs, "")
    return [replace(table, pair=pairs[table]) if table in pairs else table for table in tables]


def with_boardings(
    tables: list[SourceTable], finder: StopFinder, doubts: dict[CellGrid, Inquiry]
) -> list[SourceTable]:
    """A file with nothing better may hold boardings alone. Its tables by stop make its totals needless."""
    whole = {table.grid.path for table in tables if not table.missing}
    found = {}
    for table in tables:
        inquiry = Inquiry(doubts[table.grid].mapping)
        if table.grid.path in whole or inquiry.mapping.layout or table.named(Role.OFFS):
            continue
        guesser = RiderRoleGuesser(table.grid, table.columns, table.rows, finder, inquiry)
        guesser.guess(TableLayout.BOARDINGS)
        if not guesser.holds_boardings_alone():
            continue
        if table.missing == [Role.OFFS]:
            found[table] = [replace(table, layout=TableLayout.BOARDINGS)]
        else:
            found[table] = _sections(
                replace(table, layout=TableLayout.BOARDINGS, roles=guesser.roles), finder
            )
            doubts[table.grid] = inquiry
    by_stop = {table.grid.path for table, own in found.items() if own[0].named(Role.STOP)}
    for table, own in list(found.items()):
        if table.grid.path in by_stop and not any(map(own[0].named, (Role.STOP, Role.TRIP, Role.TIME))):
            del found[table]
    return [each for table in tables for each in found.get(table, [table])]


def find_tables(grid: CellGrid, finder: StopFinder, inquiry: Inquiry) -> list[SourceTable]:
    """At least one, even if it lacks columns, so that the planner has something to correct."""
    layout, given = inquiry.mapping.layout, inquiry.mapping.header_row
    header_row = headers.find_header(grid, finder) if given is None else min(given, grid.height) - 1
    if layout in (None, TableLayout.MATRIX):
        top = np.flatnonzero(grid.filled > 1)[: headers.HEADER_WITHIN].tolist()
        tried = top if given is None else [max(header_row, 0)]
        for row in tried:
            if layout is None and row > header_row >= 0 and _heads_a_list(grid, header_row, row):
                break
            if found := _matrices(grid, row, matrices.find_frames(grid, row, finder), finder, inquiry):
                return found
        widest = max(tried, key=grid.filled.__getitem__, default=0)
        frames = matrices.find_frames(grid, widest, finder, certain=True) if layout else []
        if found := _matrices(grid, widest, frames, finder, inquiry):
            return found
    return _lists(grid, header_row, finder, inquiry)


def _heads_a_list(grid: CellGrid, header_row: int, row: int) -> bool:
    is_as_wide = grid.filled[header_row] >= 0.7 * grid.filled[row]
    return is_as_wide and sum(map(words.is_known, grid.row(header_row))) > 1


def _lists(grid: CellGrid, header_row: int, finder: StopFinder, inquiry: Inquiry) -> list[SourceTable]:
    rows = np.flatnonzero(grid.filled[header_row + 1 :]) + header_row + 1
    columns = headers.headings(grid, header_row, range(len(grid.columns)))
    doubts = Inquiry(inquiry.mapping)
    guesser = RiderRoleGuesser(grid, columns, rows, finder, doubts)
    layout = guesser.guess(None if inquiry.mapping.layout is TableLayout.MATRIX else inquiry.mapping.layout)
    whole = SourceTable(
        grid=grid, layout=layout, header_row=header_row, rows=rows, columns=columns, roles=guesser.roles
    )
    is_half = whole.missing in ([Role.ONS], [Role.OFFS])
    if (
        whole.missing
        and not is_half
        and inquiry.mapping.layout in (None, TableLayout.MATRIX, TableLayout.ONS_OFFS)
    ):
        others = Inquiry(inquiry.mapping)
        if found := _by_stop(whole, finder, others):
            inquiry.take_over(others)
            return found
    inquiry.take_over(doubts)
    return [whole] if whole.missing and not is_half else _sections(whole, finder)


def _sections(whole: SourceTable, finder: StopFinder) -> list[SourceTable]:
    grid, counts = whole.grid, [whole.columns[name] for role in COUNTS for name in whole.named(role)]
    sections = headers.sections(grid, headers.repeats_of(grid, whole.header_row), counts, finder)
    return [
        replace(whole, rows=section.rows, title=headers.title(grid, section.title_rows))
        for section in headers.joined(grid, sections, across_headers=True)
    ] or [whole]


def _by_stop(whole: SourceTable, finder: StopFinder, inquiry: Inquiry) -> list[SourceTable]:
    """Counts at stops, which a column, a title, or the name of the sheet or file tells as ons or offs."""
    guesser = RiderRoleGuesser(whole.grid, whole.columns, whole.rows, finder, inquiry)
    guesser.guess_by_stop()
    whole = replace(whole, layout=TableLayout.ONS_OFFS, roles=guesser.roles)
    if not whole.named(Role.STOP) or not whole.named(Role.RIDERS):
        return []
    tables = []
    for table in _sections(whole, finder):
        said = map(words.movement_named, (*table.title.split(" · "), *table.names))
        if not (role := Role.ONS if table.named(Role.MOVEMENT) else next(filter(None, said), None)):
            return []
        tables.append(replace(table, roles=table.roles | dict.fromkeys(table.named(Role.RIDERS), role)))
    return tables


def _matrices(
    grid: CellGrid,
    first_header: int,
    frames: list[matrices.MatrixFrame],
    finder: StopFinder,
    inquiry: Inquiry,
) -> list[SourceTable]:
    tables = []
    for frame in frames:
        columns = headers.headings(grid, first_header, range(frame.left, min(frame.stops)))
        others = {name: at for name, at in columns.items() if at != frame.labels}
        is_header = matrices.header_rows(grid, frame, first_header, finder)
        sections = headers.sections(grid, is_header, frame.stops, finder)
        for header_row, title_rows, rows in headers.joined(grid, sections, across_headers=False):
            header = grid.row(header_row)
            own = frame.under(header, finder)
            guesser = RiderRoleGuesser(grid, others, rows, finder, inquiry)
            guesser.guess(TableLayout.MATRIX)
            title = headers.title(grid, title_rows, slice(frame.left, frame.right + 1))
            tables.append(
                SourceTable(
                    grid=grid,
                    layout=TableLayout.MATRIX,
                    header_row=header_row,
                    rows=rows,
                    title=" · ".join(filter(None, (title, header[frame.labels]))),
                    columns=columns,
                    roles=guesser.roles | dict.fromkeys(columns.keys() - others.keys(), Role.STOP),
                    frame=own,
                    rows_hold=matrices.rows_hold(grid, own, header_row, title_rows, rows),
                )
            )
    return tables
