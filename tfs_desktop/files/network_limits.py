"""The workbook beside a network's routes that freezes some, or gives them a floor and a ceiling."""

import contextlib
import math
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from solver_core.studies.network.shares import Share, ShareLimits
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.saving import stamp_of, write_file
from tfs_desktop.files.workbook import save_report
from tfs_desktop.files.workbook.opening import damage_explained, open_book
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.files.xlsx.worksheet import Entry, Worksheet
from tfs_desktop.project.values import (
    BadValue,
    header_key,
    is_blank,
    listed,
    name_key,
    parse_flag,
    parse_number,
    parse_text,
)
from tfs_desktop.reports.sheet import Column, Format, ReportSheet, Table, Value

FILE, SHEET = "Network limits.xlsx", "Network limits"
COLUMNS = ("Route", "Frozen", "Fewest vehicles", "Most vehicles", "Fewest hours", "Most hours")
_TITLE_ROWS = 20
_WORDS = {
    "Route": r"(route|line|workbook)(name|id)?",
    "Frozen": r"frozen|freeze",
    "Fewest": r"fewest|least|lowest|min(imum)?|floor",
    "Most": r"most|highest|max(imum)?|ceiling",
    "vehicles": r"vehicles?|buses|trains|fleet",
    "hours": r"(vehicle|service|platform)?(hours|hrs)",
}
"""What planners type for each word of the columns' names, in either order."""


def cells_of(limits: ShareLimits) -> list[Value]:
    """Under the columns after the first."""
    numbers = [each for pair in zip(limits.floor, limits.ceiling, strict=True) for each in pair]
    return ["yes" if limits.frozen else None, *(each if 0 < each < math.inf else None for each in numbers)]


def limits_from(cells: Sequence[object]) -> ShareLimits:
    """The reverse of `cells_of`. Raises `BadFile`, whose message begins with the column."""
    values: list[float] = []
    for title, cell, blank in zip(COLUMNS[1:], cells, (0, 0, math.inf, 0, math.inf), strict=True):
        try:
            values.append(blank if is_blank(cell) else (parse_number if values else parse_flag)(cell))
        except BadValue as problem:
            raise BadFile(f"{title}: {problem}") from None
        if values[-1] < 0 or (blank and not values[-1]):
            raise BadFile(f"{title}: give a number above 0, or leave it blank.")
        if "vehicles" in title and values[-1] < math.inf and values[-1] % 1:
            raise BadFile(f"{title}: give a whole number.")
    frozen, *numbers = values
    for at in (0, 2):
        if numbers[at] > numbers[at + 1]:
            raise BadFile(f"{COLUMNS[at + 2]} is more than {COLUMNS[at + 3]}. Change one of them.")
    return ShareLimits(frozen=bool(frozen), floor=Share(*numbers[::2]), ceiling=Share(*numbers[1::2]))


def limits_file(folder: Path) -> Path:
    """In whatever letter case it has been named. It may not exist."""
    return next((p for p in folder.glob("*") if p.name.casefold() == FILE.casefold()), folder / FILE)


def _column_named(heading: object) -> str | None:
    for column in COLUMNS:
        words = [f"({_WORDS[word]})" for word in column.split()]
        if re.fullmatch(f"{''.join(words)}|{''.join(reversed(words))}", header_key(heading)):
            return column
    return None


class _LimitsSheet:
    """As it was read, with whatever else the planner keeps on it."""

    def __init__(self, path: Path) -> None:
        self.content = read_file(path)
        with damage_explained(path):
            self.book = open_book(self.content, path)
            titles = [title for title in self.book.worksheets() if header_key(title) == header_key(SHEET)]
            if not titles:
                raise BadFile(f"{FILE} has no sheet '{SHEET}'. Rename the sheet, or delete the workbook.")
            self.part = self.book.worksheets()[titles[0]]
            grid = Grids(self.book, self.content).read(titles[0])
        named = [list(map(_column_named, row)) for row in grid[:_TITLE_ROWS]]
        if not (headed := [at for at, row in enumerate(named) if "Route" in row]):
            raise BadFile(f"{FILE} must have a row with these headings: {', '.join(COLUMNS)}.")
        at = max(headed, key=lambda at: sum(map(bool, named[at])))
        self.header_row, (self.last_row, self.width) = at + 1, grid.shape
        self.columns = {name: number for number, name in enumerate(named[at], 1) if name}
        for name, (heading, *cells) in zip(named[at], grid[at:].T, strict=True):
            if name and named[at].count(name) > 1:
                raise BadFile(f"{FILE} has two columns for {name}. Delete or rename one of them.")
            # Once every limit has its column, the others can only be the planner's own.
            if not name and len(self.columns) < len(COLUMNS) and any(map(_may_be_a_limit, cells)):
                lacking = ", ".join(each for each in COLUMNS if each not in self.columns)
                raise BadFile(
                    f"{FILE}: the column '{parse_text(heading)}' is not understood. Rename it to one of "
                    f"these, or add them as empty columns if it is your own: {lacking}."
                )
        self.rows = {
            number: [row[self.columns[name] - 1] if name in self.columns else "" for name in COLUMNS]
            for number, row in enumerate(grid[at + 1 :].tolist(), at + 2)
        }


def _may_be_a_limit(cell: object) -> bool:
    for parse in (parse_number, parse_flag):
        with contextlib.suppress(BadValue):
            return not is_blank(cell) and parse(cell) is not None
    return False


def read_limits(folder: Path, workbooks: Collection[str]) -> dict[str, ShareLimits]:
    """By workbook, for those that have any."""
    if not (path := limits_file(folder)).exists():
        return {}
    found: dict[str, ShareLimits] = {}
    for number, (route, *cells) in _LimitsSheet(path).rows.items():
        try:
            if (limits := limits_from(cells)) == ShareLimits():
                continue
            if (name := workbook_named(route, workbooks)) in found:
                raise BadFile(f"{name} has a row already. Delete one of the two.")
        except BadFile as problem:
            raise BadFile(f"{FILE}, row {number}. {problem}") from None
        found[name] = limits
    return found


def workbook_named(route: object, workbooks: Collection[str]) -> str:
    """With or without .xlsx, or the zeros that Excel drops before a number. Raises `BadFile`."""
    for zeros in ("", "0"):
        for name in workbooks:
            if name_key(route) in (name_key(name), name_key(Path(name).stem).lstrip(zeros)):
                return name
    raise BadFile(f"No route's workbook is named '{parse_text(route)}'. There are {listed(workbooks)}.")


def save_limits(folder: Path, limits: Mapping[str, ShareLimits]) -> None:
    """Changes only the cells whose limits have changed."""
    if not (path := limits_file(folder)).exists():
        columns = [Column(COLUMNS[0], Format.TEXT), *map(Column, COLUMNS[1:])]
        table = Table(columns, [[Path(name).stem, *cells_of(own)] for name, own in limits.items()])
        save_report(path, [ReportSheet(SHEET, [table], 1)])
        return
    old = _LimitsSheet(path)
    with damage_explained(path):
        sheet, places = Worksheet(old.book.package.read(old.part)), dict(old.columns)

    def put(row: int, column: str, value: Value) -> None:
        if column not in places:
            places[column] = max(old.width, *places.values()) + 1
            put(old.header_row, column, column)
        style = sheet.styles(row).get(places[column], 0)
        sheet.set_cells(row, {places[column]: Entry(value, style)})

    rows: dict[str, int] = {}
    for number, (route, *cells) in old.rows.items():
        with contextlib.suppress(BadFile):  # A row of the planner's own.
            if (name := workbook_named(route, limits)) not in rows or not all(map(is_blank, cells)):
                rows[name] = number
    for name, own in limits.items():
        was = limits_from(old.rows[rows[name]][1:]) if name in rows else ShareLimits()
        if name not in rows and own != was:
            rows[name] = max([old.last_row, *rows.values()]) + 1
            put(rows[name], COLUMNS[0], Path(name).stem)
        for column, before, now in zip(COLUMNS[1:], cells_of(was), cells_of(own), strict=True):
            if now != before:
                put(rows[name], column, now)
    old.book.package.write(old.part, sheet.to_bytes(max(places.values())))
    old.book.recalculate_on_load()
    write_file(path, old.book.package.to_bytes(lambda share: None), expect=stamp_of(old.content))
