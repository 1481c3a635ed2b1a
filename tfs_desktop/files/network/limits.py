"""Network limits.xlsx, which freezes routes or gives them a floor and a ceiling, as a planner types it."""

import contextlib
import re
from collections.abc import Collection
from pathlib import Path

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import read_file
from tfs_desktop.files.saving import stamp_of
from tfs_desktop.files.workbook.opening import damage_explained, open_book
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.project.fields import Cell
from tfs_desktop.project.network import schema
from tfs_desktop.project.network.shared import Shared, route_matcher
from tfs_desktop.project.values import (
    BadValue,
    header_key,
    is_blank,
    listed,
    parse_flag,
    parse_number,
    parse_text,
)

FILE, SHEET = "Network limits.xlsx", "Network limits"
COLUMNS = ("Route", *(field.name for field in schema.LIMITS))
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


def _column_named(heading: object) -> str | None:
    for column in COLUMNS:
        words = [f"({_WORDS[word]})" for word in column.split()]
        if re.fullmatch(f"{''.join(words)}|{''.join(reversed(words))}", header_key(heading)):
            return column
    return None


def _rows(content: bytes, path: Path) -> dict[int, list[object]]:
    """By their numbers, with the cells of `COLUMNS`."""
    with damage_explained(path):
        grids = Grids(open_book(content, path), content)
        if not (titles := [title for title in grids.titles if header_key(title) == header_key(SHEET)]):
            raise BadFile(f"{FILE} has no sheet '{SHEET}'. Rename the sheet, or delete the workbook.")
        grid = grids.read(titles[0])
    named = [list(map(_column_named, row)) for row in grid[:_TITLE_ROWS]]
    if not (headed := [at for at, row in enumerate(named) if "Route" in row]):
        raise BadFile(f"{FILE} must have a row with these headings: {', '.join(COLUMNS)}.")
    at = max(headed, key=lambda at: sum(map(bool, named[at])))
    columns = {name: number for number, name in enumerate(named[at]) if name}
    for name, (heading, *cells) in zip(named[at], grid[at:].T, strict=True):
        if name and named[at].count(name) > 1:
            raise BadFile(f"{FILE} has two columns for {name}. Delete or rename one of them.")
        # Once every limit has its column, the others can only be the planner's own.
        if not name and len(columns) < len(COLUMNS) and any(map(_may_be_a_limit, cells)):
            lacking = ", ".join(each for each in COLUMNS if each not in columns)
            raise BadFile(
                f"{FILE}: the column '{parse_text(heading)}' is not understood. Rename it to one of "
                f"these, or add them as empty columns if it is your own: {lacking}."
            )
    return {
        number: [row[columns[name]] if name in columns else "" for name in COLUMNS]
        for number, row in enumerate(grid[at + 1 :].tolist(), at + 2)
    }


def _may_be_a_limit(cell: object) -> bool:
    for parse in (parse_number, parse_flag):
        with contextlib.suppress(BadValue):
            return not is_blank(cell) and parse(cell) is not None
    return False


def with_limits(shared: Shared, path: Path, routes: Collection[str]) -> Shared:
    """Its rows take the place of the same cells of Routes, unless `shared` was saved with them already."""
    if (stamp := stamp_of(content := read_file(path))) == shared.mappings.get(FILE):
        return shared
    found: dict[str, dict[str, Cell]] = {}
    match = route_matcher(routes)
    for number, (route, *cells) in _rows(content, path).items():
        name, limits = (
            match(parse_text(route)),
            {f.name: f.parse(c) for f, c in zip(schema.LIMITS, cells, strict=True)},
        )
        problems = [f"{f.name}: {bad}" for f in schema.LIMITS if (bad := f.problem(limits[f.name]))]
        for low, high in (COLUMNS[2:4], COLUMNS[4:]):
            if not problems and float(limits[low]) > float(limits[high]):
                problems.append(f"{low} is more than {high}. Change one of them.")
        if _has_any(limits) and name not in routes:
            problems.append(f"No route's workbook is named '{name}'. There are {listed(routes)}.")
        if _has_any(limits) and _has_any(found.get(name, {})):
            problems.append(f"{name} has a row already. Delete one of the two.")
        if problems:
            raise BadFile(f"{FILE}, row {number}. {problems[0]}")
        if name in routes and not _has_any(found.get(name, {})):
            found[name] = limits
    return shared.with_routes(found).with_mapping(FILE, stamp)


def _has_any(limits: dict[str, Cell]) -> bool:
    return any(cell and not is_blank(cell) for cell in limits.values())
