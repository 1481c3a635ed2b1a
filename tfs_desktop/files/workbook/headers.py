"""Finds sheets and columns by name, in any order, letter case or spacing, and below any title rows."""

import difflib
import re
from collections.abc import Iterable, Iterator

import numpy as np

from tfs_desktop.project import schema
from tfs_desktop.project.faults import Fault
from tfs_desktop.project.fields import Field, Sheet
from tfs_desktop.project.source import NotRead, Place, column_letters
from tfs_desktop.project.values import header_key, is_blank, name_key, parse_text

_SEARCHED_ROWS = 100
_ALL_READ = NotRead()
_REMARKS = re.compile(r"(stop)?name|notes?|comments?|remarks?|description|station|column\d+")


def bare_key(name: object) -> str:
    """Without a unit in brackets: "Time (hh:mm)" is Time."""
    return header_key(re.sub(r"\s*[(\[].*[)\]]\s*$", "", parse_text(name)))


def nearest(name: str, others: Iterable[str]) -> str | None:
    """The one of `others` that may be a slip for `name`, or it for them."""
    keys = {bare_key(other): other for other in others}
    close = difflib.get_close_matches(bare_key(name), keys, n=1, cutoff=0.8)
    return keys[close[0]] if close else None


def find_sheet(sheet: Sheet, titles: list[str]) -> tuple[str | None, list[Fault]]:
    found = [title for title in titles if header_key(title) == header_key(sheet.name)]
    found = [title for title in found if name_key(title) == name_key(sheet.name)] or found
    if len(found) > 1:
        message = f"Both '{found[0]}' and '{found[1]}' could be the {sheet.name} sheet."
        return found[0], [Fault(sheet=sheet.name, message=message, cure="Rename one of them in Excel.")]
    if found:
        return found[0], []
    known = {header_key(other.name) for other in (schema.SETTINGS, *schema.TABLES)}
    close = nearest(sheet.name, (title for title in titles if header_key(title) not in known))
    cure = (
        f"If '{close}' is meant, rename it to {sheet.name}."
        if close
        else f"Add it, with the columns {_required(sheet)}."
    )
    fault = Fault(
        sheet=sheet.name, message=f"There is no sheet {sheet.name}.", cure=cure, blocking=sheet.required
    )
    return None, [fault] if sheet.required or close else []


def lacks_columns(sheet: Sheet, place: Place, grid: np.ndarray) -> bool:
    return bool(grid.size) and any(
        field.required and field.name not in place.columns for field in sheet.columns
    )


def named_columns(sheet: Sheet, place: Place, grid: np.ndarray) -> list[str]:
    """Those of the schema that head a column, whether or not they are read."""
    found = set(map(header_key, grid[place.header_row - 1])) if grid.size else set()
    return [
        field.name for field in sheet.columns if found & set(map(header_key, (field.name, *field.aliases)))
    ]


def left_alone(sheet: Sheet, title: str) -> Fault:
    message = (
        f"This sheet lacks the columns {_required(sheet)}, so it is taken to be your own and is not read."
    )
    return Fault(
        sheet=sheet.name, title=title, message=message, cure="To use it, add those headers.", blocking=False
    )


def locate(sheet: Sheet, title: str, grid: np.ndarray, own: NotRead = _ALL_READ) -> tuple[Place, list[Fault]]:
    if not grid.size:
        return Place(title=title, columns={}, width=0), []
    fields = [field for field in sheet.columns if not own.has(sheet.name, field.name)]
    keys = {header_key(name) for field in fields for name in (field.name, *field.aliases)}
    # On a tie the fuller row wins, since a title can be a column's name too.
    scores = [
        (
            len(keys & {bare_key(cell) for cell in row if isinstance(cell, str) and cell}),
            min(2, (row != "").sum()),
        )
        for row in grid[:_SEARCHED_ROWS]
    ]
    at = scores.index(max(scores))
    header = _HeaderRow(sheet, title, at + 1, grid)
    faults = list(header.match(fields, own))
    used = np.zeros(len(grid) - at - 1, dtype=bool)
    for number in header.columns.values():
        cells = grid[at + 1 :, number - 1]
        unknown = np.flatnonzero(~used)
        filled = unknown[cells[unknown] != ""]
        blanks = {cell for cell in set(cells[filled]) if is_blank(cell)}
        used[filled] = [cell not in blanks for cell in cells[filled]] if blanks else True
    rows = np.flatnonzero(used) + at + 2
    return Place(
        title=title, header_row=at + 1, columns=header.columns, width=grid.shape[1], rows=rows
    ), faults


class _HeaderRow:
    def __init__(self, sheet: Sheet, title: str, row: int, grid: np.ndarray) -> None:
        self.sheet = sheet
        self.title = title
        self.row = row
        self.body = grid[row:]
        self.unclaimed = {
            number: parse_text(cell) for number, cell in enumerate(grid[row - 1], 1) if not is_blank(cell)
        }
        self.columns: dict[str, int] = {}

    def match(self, fields: list[Field], own: NotRead) -> Iterator[Fault]:
        for field in self.sheet.columns:
            names = (
                (field.name, *field.aliases) if field in fields else (own.label(self.sheet.name, field.name),)
            )
            yield from self._claim(field, names)
        for field in fields:
            if field.name not in self.columns:
                yield from self._missing(field)
        if self.sheet is schema.PATTERNS and self.columns:
            yield from self._patterns()

    def _claim(self, field: Field, names: tuple[str, ...]) -> Iterator[Fault]:
        tries = [(header_key, name) for name in names]
        for key, name in [*tries, (bare_key, field.name)] if field.required else tries:
            if numbers := [number for number, text in self.unclaimed.items() if key(text) == key(name)]:
                self.columns[field.name] = numbers[0]
                for number in numbers:
                    del self.unclaimed[number]
                yield from (self._twice(field.name, number) for number in numbers[1:])
                return

    def _missing(self, field: Field) -> Iterator[Fault]:
        close = nearest(field.name, self.unclaimed.values())
        number = next((number for number, text in self.unclaimed.items() if text == close), None)
        if field.required or close:
            cure = (
                f"If '{close}' is meant, rename it."
                if close
                else f"Head a column with that name. {field.help}"
            )
            at = number or self.body.shape[1] + 1
            yield self._fault(
                field.name, at, f"There is no column {field.name}.", cure, blocking=field.required
            )

    def _patterns(self) -> Iterator[Fault]:
        """Every further column that is not plainly text is a pattern."""
        assert self.sheet.other_columns is not None
        field = self.sheet.other_columns
        for number in range(1, self.body.shape[1] + 1):
            name = self.unclaimed.get(number, "")
            cells = [field.parse(cell) for cell in self.body[:, number - 1] if not is_blank(cell)]
            minutes = [cell for cell in cells if not isinstance(cell, str)]
            if number in self.columns.values() or (_REMARKS.fullmatch(header_key(name)) and not minutes):
                continue
            if not name:
                if len(minutes) > 1:
                    message = "This column has no name, so it is not read."
                    cure = "If it is a pattern, name it."
                    yield self._fault(None, number, message, cure, blocking=False)
            elif (
                cells
                and not minutes
                and not any(str(cell).startswith("#") or str(cell)[0].isdigit() for cell in cells)
            ):
                message = f"'{name}' holds no minutes, so it is not read as a pattern."
                yield self._fault(
                    None,
                    number,
                    message,
                    "If it is one, give its minutes from its first stop.",
                    blocking=False,
                )
            elif twin := next((other for other in self.columns if name_key(other) == name_key(name)), None):
                yield self._twice(twin, number)
            else:
                self.columns[name] = number

    def _twice(self, name: str, number: int) -> Fault:
        message = f"There are two columns {name}: this one and {column_letters(self.columns[name])}."
        return self._fault(name, number, message, "Rename or delete one of them in Excel.")

    def _fault(
        self, column: str | None, number: int, message: str, cure: str, *, blocking: bool = True
    ) -> Fault:
        return Fault(
            sheet=self.sheet.name,
            title=self.title,
            column=None if self.sheet is schema.SETTINGS else column,
            cell=f"{column_letters(number)}{self.row}",
            message=message,
            cure=cure,
            blocking=blocking,
        )


def _required(sheet: Sheet) -> str:
    return ", ".join(field.name for field in sheet.columns if field.required)
