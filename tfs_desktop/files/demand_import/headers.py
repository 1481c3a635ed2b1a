"""Tells a sheet's headers and titles from its rows of data."""

import itertools
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from solver_core.arrays import Flags, Ints
from tfs_desktop.files.demand_import import clock, titles, words
from tfs_desktop.files.demand_import.grids import CellGrid
from tfs_desktop.files.demand_import.numbers import is_number
from tfs_desktop.files.demand_import.stops import StopFinder
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.source import column_letters

HEADER_WITHIN = 40
NO_HEADER = -1
_MOST_TITLES = 20_000


class Section(NamedTuple):
    header_row: int
    title_rows: list[int]
    rows: Ints


def find_header(grid: CellGrid, finder: StopFinder) -> int:
    def known(cells: list[str]) -> int:
        return sum(words.is_known(cell) and not finder.knows(cell) for cell in cells)

    rows = np.flatnonzero(grid.filled)
    usual = Counter(grid.filled[rows[:500]].tolist()).most_common(1)[0][0]
    for row in map(int, rows[:HEADER_WITHIN]):
        cells = list(filter(None, grid.row(row)))
        following = grid.row(row + 1) if row + 1 < grid.height else []
        # The upper row of a two-row header, or a line such as "Route: 5, Date: today".
        is_upper = known(following) > max(known(cells), 1) and not any(map(is_number, following))
        if len(cells) < max(2, 0.6 * usual) or is_upper:
            continue
        has_figures = any(is_number(cell) or clock.read_span(cell) or titles.date_in(cell) for cell in cells)
        has_stops = any(map(finder.knows, cells))
        if known(cells) > 1 + has_stops * has_figures:
            return row
        if not has_figures and len(cells) >= usual and (known(cells) or not has_stops):
            return row
    return NO_HEADER


def headings(grid: CellGrid, header_row: int, within: range) -> dict[str, int]:
    """A name for each column in use. "On" under "AM" and again under "PM" becomes "AM On" and "PM On"."""
    names = [""] * len(grid.columns) if header_row == NO_HEADER else grid.row(header_row)
    repeated = {name for name, count in Counter(names).items() if count > 1 and name}
    if header_row > 0 and repeated and grid.filled[header_row - 1] > 1:
        upper = grid.row(header_row - 1)
        for at in range(1, len(upper)):
            upper[at] = upper[at] or upper[at - 1]
        names = [
            f"{above} {name}" if name in repeated or not name else name
            for above, name in zip(upper, names, strict=True)
        ]
    columns: dict[str, int] = {}
    for at in within:
        name, letters = " ".join(names[at].split()), column_letters(at + 1)
        if name or len(grid.columns[at].values) > 1:
            columns[f"{name} ({letters})" if name in columns else name or f"Column {letters}"] = at
    return columns


def repeats_of(grid: CellGrid, header_row: int) -> Flags:
    """The header, and the rows below that repeat it, as on each page of a report."""
    if header_row == NO_HEADER:
        return np.zeros(grid.height, dtype=bool)
    own = [column.values[column.codes[header_row]] for column in grid.columns]
    names = set(own) - {""}
    alike = np.zeros(grid.height, dtype=np.intp)
    for column in grid.columns:
        alike += np.array([value in names for value in column.values])[column.codes]
    has_words = any(isinstance(name, str) and not is_number(name) for name in names)
    found = (alike >= max(2, np.count_nonzero([cell != "" for cell in own]))) & has_words
    found[:header_row], found[header_row] = False, True
    for row in np.flatnonzero(found):
        if grid.row(row) != grid.row(header_row):
            raise BadFile(
                f"{grid.name}: row {row + 1} starts a table with its columns in another order. "
                "Put that table in a sheet or file of its own."
            )
    return found


def sections(grid: CellGrid, is_header: Flags, counts: Collection[int], finder: StopFinder) -> list[Section]:
    """Splits the rows wherever a header or a title comes between them. `counts` are the columns of riders."""
    first_header = int(is_header.argmax()) if is_header.any() else NO_HEADER
    is_title = (np.arange(grid.height) < first_header) & (grid.filled > 0)
    sparse = (grid.filled > 0) & (grid.filled <= max(1, grid.filled.max() // 3)) & ~is_header
    for row in np.flatnonzero(sparse)[:_MOST_TITLES]:
        cells = grid.row(row)
        has_count = any(is_number(cells[at]) for at in counts)
        is_title[row] |= not has_count and not any(finder.knows(cell) for cell in cells if cell)
    body = np.flatnonzero((grid.filled > 0) & ~is_header & ~is_title)
    marks = np.flatnonzero(is_header | is_title)
    runs = np.split(body, np.flatnonzero(np.diff(np.searchsorted(marks, body))) + 1) if len(body) else []
    found, header_row = [], first_header
    for previous, rows in itertools.pairwise([np.array([-1]), *runs]):
        between = marks[np.searchsorted(marks, previous[-1]) : np.searchsorted(marks, rows[0])]
        header_row = int(between[is_header[between]].max(initial=header_row))
        found.append(Section(header_row, between[is_title[between]].tolist(), rows))
    return found


def joined(grid: CellGrid, found: list[Section], *, across_headers: bool) -> list[Section]:
    """Undoes the splits at mere remarks and page breaks: those that bring no new title."""
    kept: list[list[Section]] = []
    for section in found:
        text = title(grid, section.title_rows)
        is_headed = bool(kept) and section.header_row != kept[-1][-1].header_row
        is_new = (
            bool(kept)
            and text not in ("", title(grid, kept[-1][0].title_rows))
            and "page" not in text.lower()
        )
        if (
            not kept
            or (is_headed and not across_headers)
            or (is_new and (is_headed or titles.says_when(text)))
        ):
            kept.append([])
        kept[-1].append(section)
    return [parts[0]._replace(rows=np.concatenate([part.rows for part in parts])) for parts in kept]


def title(grid: CellGrid, rows: list[int], within: slice = slice(None)) -> str:
    """The nearest row first, since it says the most about this table."""
    return " · ".join(cell for row in reversed(rows) for cell in grid.row(row)[within] if cell)
