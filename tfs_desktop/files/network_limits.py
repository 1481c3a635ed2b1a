"""The workbook beside a network's routes that freezes some, or gives them a floor and a ceiling."""

import math
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from solver_core.studies.network.shares import Share, ShareLimits
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.workbook import save_report
from tfs_desktop.files.workbook.opening import damage_explained, open_book
from tfs_desktop.files.xlsx.grid import Grids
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


def read_limits(folder: Path, workbooks: Collection[str]) -> dict[str, ShareLimits]:
    """By workbook, for those that have any."""
    if not (path := folder / FILE).exists():
        return {}
    content = read_file(path)
    with damage_explained(path):
        book = open_book(content, path)
        if SHEET not in book.tabs():
            raise BadFile(f"{FILE} has no sheet '{SHEET}'. Rename the sheet, or delete the workbook.")
        header, *rows = Grids(book, content).read(SHEET).tolist() or [[]]
    places = {header_key(title): at for at, title in enumerate(header)}
    if header_key(COLUMNS[0]) not in places:
        raise BadFile(f"{FILE} must have these headings in row 1: {', '.join(COLUMNS)}.")
    found: dict[str, ShareLimits] = {}
    for number, row in enumerate(rows, 2):
        route, *cells = (row[places[key]] if key in places else "" for key in map(header_key, COLUMNS))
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
    rows = [[Path(name).stem, *cells_of(own)] for name, own in limits.items()]
    columns = [Column(COLUMNS[0], Format.TEXT), *map(Column, COLUMNS[1:])]
    save_report(folder / FILE, [ReportSheet(SHEET, [Table(columns, rows)], 1)])
