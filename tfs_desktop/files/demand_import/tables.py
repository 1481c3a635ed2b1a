"""Finds the tables of riders on each sheet: their header, their rows, and what each column holds."""

import itertools
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from solver_core.arrays import Ints
from tfs_desktop.files.demand_import import clock, matrices, titles, words
from tfs_desktop.files.demand_import.grids import Grid
from tfs_desktop.files.demand_import.inquiry import Inquiry, listed
from tfs_desktop.files.demand_import.mapping import COUNTS, Layout, Role
from tfs_desktop.files.demand_import.numbers import is_number
from tfs_desktop.files.demand_import.roles import Candidate, RoleGuesser, find_column
from tfs_desktop.files.demand_import.stops import StopFinder, code_key
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.source import column_letters
from tfs_desktop.project.values import name_key

_HEADER_WITHIN = 40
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
    title: str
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
    mapping = inquiry.mapping
    given = None if mapping.header_row is None else min(mapping.header_row, grid.height) - 1
    header_row = _header_row(grid, finder) if given is None else given
    if mapping.layout in (None, Layout.MATRIX):
        tried = np.flatnonzero(grid.filled > 1)[:_HEADER_WITHIN] if given is None else [max(given, 0)]
        for row in map(int, tried):
            if mapping.layout is None and row > header_row >= 0 and _heads_a_list(grid, header_row, row):
                break
            if frames := matrices.find_frames(grid, row, finder):
                return _matrices(grid, row, frames, finder, inquiry)
        widest = int(grid.filled[:_HEADER_WITHIN].argmax()) if given is None else max(given, 0)
        if mapping.layout and (frames := matrices.find_frames(grid, widest, finder, certain=True)):
            return _matrices(grid, widest, frames, finder, inquiry)
    rows = np.flatnonzero(grid.filled[header_row + 1 :]) + header_row + 1
    columns = _headings(grid, header_row, range(len(grid.columns)))
    guesser = RoleGuesser(_candidates(grid, columns, rows, finder), inquiry)
    layout = guesser.guess(None if mapping.layout is Layout.MATRIX else mapping.layout)
    whole = Table(
        grid=grid,
        layout=layout,
        header_row=header_row,
        rows=rows,
        title="",
        columns=columns,
        roles=guesser.roles,
    )
    counts = [columns[name] for role in COUNTS for name in whole.named(role)]
    return [
        replace(whole, rows=body, title=_title(grid, above, 0, len(grid.columns)))
        for _, above, body in _sections(grid, header_row, list(columns.values()), counts, finder)
    ] or [whole]


def _heads_a_list(grid: Grid, header_row: int, row: int) -> bool:
    return (
        sum(map(words.is_known, grid.row(header_row))) > 1
        and grid.filled[header_row] >= 0.7 * grid.filled[row]
    )


def _header_row(grid: Grid, finder: StopFinder) -> int:
    rows = np.flatnonzero(grid.filled)
    usual = Counter(grid.filled[rows[:500]].tolist()).most_common(1)[0][0]
    wide = [int(row) for row in rows[:_HEADER_WITHIN] if grid.filled[row] >= max(2, 0.6 * usual)]
    for row in wide:
        cells = list(filter(None, grid.row(row)))
        known = sum(words.is_known(cell) and not finder.knows(cell) for cell in cells)
        data = sum(bool(is_number(cell) or finder.knows(cell) or clock.read_span(cell)) for cell in cells)
        following = grid.row(row + 1) if row + 1 < grid.height else []
        # The upper row of a two-row header, or a line such as "Route: 5, Date: today".
        if sum(words.is_known(cell) and not finder.knows(cell) for cell in following) > max(
            known, 1
        ) and not any(map(is_number, following)):
            continue
        if known > 1 or (not data and len(cells) >= usual):
            return row
    return -1


def _headings(grid: Grid, header_row: int, within: range) -> dict[str, int]:
    names = grid.row(header_row) if header_row >= 0 else [""] * len(grid.columns)
    repeated = {name for name, count in Counter(names).items() if count > 1 and name}
    if header_row > 0 and repeated and grid.filled[header_row - 1] > 1:
        upper = list(itertools.accumulate(grid.row(header_row - 1), lambda left, own: own or left))
        names = [
            f"{up} {name}".strip() if name in repeated or not name else name
            for up, name in zip(upper, names, strict=True)
        ]
    columns: dict[str, int] = {}
    for at in within:
        name, letters = " ".join(names[at].split()), column_letters(at + 1)
        if name or len(grid.columns[at].values) > 1:
            columns[f"{name} ({letters})" if name in columns else name or f"Column {letters}"] = at
    return columns


def _candidates(grid: Grid, columns: dict[str, int], rows: Ints, finder: StopFinder) -> list[Candidate]:
    return [
        Candidate(
            name,
            column_letters(at + 1),
            [text for text in grid.columns[at].sample(rows) if text != name],
            finder,
        )
        for name, at in columns.items()
    ]


def _matrices(
    grid: Grid, first_header: int, frames: list[matrices.Frame], finder: StopFinder, inquiry: Inquiry
) -> list[Table]:
    tables = []
    for frame in frames:
        columns = _headings(grid, first_header, range(frame.left, min(frame.stops)))
        label_column = next(name for name, at in columns.items() if at == frame.labels)
        others = {name: at for name, at in columns.items() if name != label_column}
        sections = _sections(grid, first_header, list(frame.stops), list(frame.stops), finder, frame.labels)
        for header_row, above, rows in sections:
            # Each matrix may list the stops in an order of its own.
            header = grid.row(header_row)
            span = range(min(frame.stops), frame.right + 1)
            stops = {
                at: header[at] for at in span if header[at] and not matrices.is_margin(header[at], finder)
            }
            own = replace(frame, stops=stops)
            guesser = RoleGuesser(_candidates(grid, others, rows, finder), inquiry)
            guesser.guess(Layout.MATRIX)
            tables.append(
                Table(
                    grid=grid,
                    layout=Layout.MATRIX,
                    header_row=header_row,
                    rows=rows,
                    title=f"{_title(grid, above, frame.left, frame.right + 1)} {header[frame.labels]}".strip(),
                    columns=columns,
                    roles=guesser.roles | {label_column: Role.STOP},
                    frame=own,
                    rows_hold=matrices.rows_hold(grid, own, header_row, above, rows),
                )
            )
    return tables


def _sections(
    grid: Grid,
    first_header: int,
    headed: list[int],
    counts: list[int],
    finder: StopFinder,
    labels: int | None = None,
) -> list[tuple[int, list[int], Ints]]:
    """The header, title rows and body of each part: reports repeat the header, or put a title above each part."""
    is_header = np.zeros(grid.height, dtype=bool)
    if first_header >= 0:
        header = grid.row(first_header)
        headings = {name_key(header[at]) for at in headed} - {""}
        if labels is None:
            alike = [
                grid.columns[at].codes == grid.columns[at].codes[first_header] for at in headed if header[at]
            ]
            is_header = np.sum(alike, axis=0) >= max(2, 0.8 * len(alike)) if alike else is_header
        else:
            alike = [grid.columns[at].where(lambda text: name_key(text) in headings) for at in headed]
            keys = set(map(code_key, headings))
            is_data = grid.columns[labels].where(
                lambda text: (
                    code_key(text) in keys or finder.knows(text) or is_number(text) or words.is_total(text)
                )
            )
            is_header = (np.sum(alike, axis=0) >= max(2, 0.6 * len(alike))) & ~is_data
        is_header[:first_header], is_header[first_header] = False, True
    is_title = np.arange(grid.height) < first_header
    for row in np.flatnonzero((grid.filled > 0) & (grid.filled <= max(1, len(headed) // 3)) & ~is_header)[
        :20_000
    ]:
        cells = grid.row(row)
        has_count = any(is_number(cells[at]) for at in counts)
        is_title[row] |= not has_count and not any(finder.knows(cell) for cell in cells if cell)
    is_title &= grid.filled > 0
    body = np.flatnonzero((grid.filled > 0) & ~is_header & ~is_title)
    marks = np.flatnonzero(is_header | is_title)
    sections: list[tuple[int, list[int], Ints]] = []
    header_row = first_header
    runs = np.split(body, np.flatnonzero(np.diff(np.searchsorted(marks, body))) + 1) if len(body) else []
    for previous, rows in itertools.pairwise([np.array([-1]), *runs]):
        between = marks[np.searchsorted(marks, previous[-1]) : np.searchsorted(marks, rows[0])]
        above = [int(row) for row in between if is_title[row]]
        headers = [int(row) for row in between if is_header[row]]
        header_row = headers[-1] if headers else header_row
        starts = (
            (headers and labels is not None)
            or titles.says_when(_title(grid, above, 0, len(grid.columns)))
            or (headers and above)
        )
        if sections and not starts:
            sections[-1] = (*sections[-1][:2], np.concatenate([sections[-1][2], rows]))
        else:
            sections.append((header_row, above, rows))
    return sections


def _title(grid: Grid, rows: list[int], left: int, right: int) -> str:
    """The nearest row first, since it says the most about this table."""
    return " · ".join(cell for row in reversed(rows) for cell in grid.row(row)[left:right] if cell)


def choose_tables(found: list[list[Table]], finder: StopFinder, inquiry: Inquiry) -> list[Table]:
    """Those to read, of the tables found on each sheet."""
    wanted = set(map(name_key, inquiry.mapping.sheets))
    sheets = {
        name_key(tables[0].grid.sheet): tables[0].grid.sheet for tables in found if tables[0].grid.sheet
    }
    if unknown := [sheet for sheet in inquiry.mapping.sheets if name_key(sheet) not in sheets]:
        raise BadFile(f"There is no sheet {listed(unknown)}. The sheets are: {listed(sheets.values(), 20)}.")
    chosen: list[Table] = []
    for _, of_file in itertools.groupby(found, lambda tables: tables[0].grid.path):
        tables = [table for its in of_file for table in its]
        if wanted and tables[0].grid.sheet:
            usable = [table for table in tables if name_key(table.grid.sheet) in wanted]
        else:
            usable = [table for table in tables if not table.missing and not table.grid.hidden]
            parts = [t for t in usable if not words.has(t.grid.sheet, words.TOTAL | {"summary", "all"})]
            usable = (
                parts or usable or [min(tables, key=lambda table: (len(table.missing), -len(table.rows)))]
            )
            if skipped := dict.fromkeys(t.grid.sheet for t in tables if t not in usable):
                inquiry.note(
                    f"Not read, being hidden, totals or no table of riders: sheet {listed(skipped)}."
                )
        chosen += usable
    for table in chosen:
        if table.missing:
            raise BadFile(_lacking(table))
    for name, role in inquiry.mapping.columns.items():
        everywhere = (_candidates(table.grid, table.columns, table.rows[:0], finder) for table in chosen)
        if role is not Role.IGNORE and not any(find_column(name, columns) for columns in everywhere):
            raise BadFile(f"There is no column '{name}'. The columns are: {listed(chosen[0].columns, 30)}.")
    if len({table.layout is Layout.ONS_OFFS for table in chosen}) > 1:
        raise BadFile(
            "Some tables are ons and offs, and others origins and destinations. Choose sheets of one kind."
        )
    return chosen


def _lacking(table: Table) -> str:
    needs = " and ".join(table.missing)
    why = " Ons alone do not say where riders go." if table.missing == [Role.OFFS] else ""
    return (
        f"{table.grid.name}: no column was found for the {needs}.{why} Its columns are: "
        f"{listed(table.columns, 30)}. Say what they hold (--column {table.missing[0]}=NAME), or which row has the "
        "headings (--header-row N)."
    )
