"""Finds the tables of riders on each sheet: their header, their rows, and what each column holds."""

from dataclasses import dataclass, field, replace

import numpy as np

from solver_core.arrays import Ints
from tfs_desktop.files.demand_import import headers, matrices, words
from tfs_desktop.files.demand_import.grids import Grid
from tfs_desktop.files.demand_import.inquiry import Inquiry
from tfs_desktop.files.demand_import.mapping import COUNTS, Layout, Role
from tfs_desktop.files.demand_import.roles import RoleGuesser
from tfs_desktop.files.demand_import.stops import StopFinder
from tfs_desktop.project.values import listed

_NEEDED = {
    Layout.LONG: (Role.ORIGIN, Role.DESTINATION),
    Layout.ONS_OFFS: (Role.STOP, Role.ONS, Role.OFFS),
    Layout.MATRIX: (),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    grid: Grid
    layout: Layout
    header_row: int
    """-1 where there is none."""
    rows: Ints
    title: str = ""
    columns: dict[str, int]
    """By heading. For a matrix, only those to the left of its riders."""
    roles: dict[str, Role]
    frame: matrices.Frame | None = None
    rows_hold: set[Role] = field(default_factory=set)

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
        if self.layout is Layout.MATRIX:
            return f"{self.grid.name}: an OD matrix."
        roles += ["one rider a row"] * (self.layout is Layout.LONG and not self.named(Role.RIDERS))
        return f"{self.grid.name}: {'; '.join(roles)}."

    @property
    def missing(self) -> list[Role]:
        return [role for role in _NEEDED[self.layout] if not self.named(role)]


def find_tables(grid: Grid, finder: StopFinder, inquiry: Inquiry) -> list[Table]:
    """At least one, even if it lacks columns, so that the planner has something to correct."""
    layout, given = inquiry.mapping.layout, inquiry.mapping.header_row
    header_row = headers.find_header(grid, finder) if given is None else min(given, grid.height) - 1
    if layout in (None, Layout.MATRIX):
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


def _heads_a_list(grid: Grid, header_row: int, row: int) -> bool:
    is_as_wide = grid.filled[header_row] >= 0.7 * grid.filled[row]
    return is_as_wide and sum(map(words.is_known, grid.row(header_row))) > 1


def _lists(grid: Grid, header_row: int, finder: StopFinder, inquiry: Inquiry) -> list[Table]:
    rows = np.flatnonzero(grid.filled[header_row + 1 :]) + header_row + 1
    columns = headers.headings(grid, header_row, range(len(grid.columns)))
    guesser = RoleGuesser(grid, columns, rows, finder, inquiry)
    layout = guesser.guess(None if inquiry.mapping.layout is Layout.MATRIX else inquiry.mapping.layout)
    whole = Table(
        grid=grid, layout=layout, header_row=header_row, rows=rows, columns=columns, roles=guesser.roles
    )
    if whole.missing:
        return [whole]
    counts = [columns[name] for role in COUNTS for name in whole.named(role)]
    sections = headers.sections(grid, headers.repeats_of(grid, header_row), counts, finder)
    return [
        replace(whole, rows=section.rows, title=headers.title(grid, section.title_rows))
        for section in headers.joined(grid, sections, across_headers=True)
    ] or [whole]


def _matrices(
    grid: Grid, first_header: int, frames: list[matrices.Frame], finder: StopFinder, inquiry: Inquiry
) -> list[Table]:
    tables = []
    for frame in frames:
        columns = headers.headings(grid, first_header, range(frame.left, min(frame.stops)))
        others = {name: at for name, at in columns.items() if at != frame.labels}
        is_header = matrices.header_rows(grid, frame, first_header, finder)
        sections = headers.sections(grid, is_header, frame.stops, finder)
        for header_row, title_rows, rows in headers.joined(grid, sections, across_headers=False):
            header = grid.row(header_row)
            own = frame.under(header, finder)
            guesser = RoleGuesser(grid, others, rows, finder, inquiry)
            guesser.guess(Layout.MATRIX)
            title = headers.title(grid, title_rows, slice(frame.left, frame.right + 1))
            tables.append(
                Table(
                    grid=grid,
                    layout=Layout.MATRIX,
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
