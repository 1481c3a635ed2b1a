"""The cells of a sheet or a text file. A column holds each distinct value once, so millions of rows fit."""

import datetime as dt
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from solver_core.arrays import Flags, Ints
from tfs_desktop.files import limits
from tfs_desktop.files.demand_import.mapping import Role
from tfs_desktop.files.errors import BadFile
from tfs_desktop.project.values import format_number, format_time, parse_text, parse_time

MAX_COLUMNS = 2_000
ROWS_AT_ONCE = 10_000

_FEW_VALUES = 2_000


@dataclass(frozen=True, eq=False)
class CellColumn:
    codes: np.ndarray
    values: list[Any]
    """As the file holds them. The first is the blank."""

    @cached_property
    def texts(self) -> list[str]:
        return [_text(value) for value in self.values]

    def where(self, test: Callable[[str], object]) -> Flags:
        return np.array([bool(test(text)) for text in self.texts])[self.codes]

    def cells(self, rows: Ints) -> np.ndarray:
        codes, used = pd.factorize(self.codes[rows])
        return np.array([self.text(code) for code in used], dtype=object)[codes]

    def sample(self, rows: Ints, most: int = 300) -> list[str]:
        """Distinct texts from all over these rows, without the blank."""
        codes = pd.unique(self.codes[rows[:: max(1, len(rows) // 5003)]])[:most]
        return list(dict.fromkeys(filter(None, map(self.text, codes))))

    def text(self, code: int) -> str:
        """A column of card numbers has too many values to convert them all for the sake of a few."""
        return self.texts[code] if len(self.values) <= _FEW_VALUES else _text(self.values[code])


@dataclass(frozen=True, eq=False)
class CellGrid:
    path: Path
    sheet: str
    """Or the name of the file within an archive. Blank for a text file."""
    columns: list[CellColumn]
    separator: str = ""
    hidden: bool = False
    outlying: Sequence[str] = ()
    """The addresses of cells so far from the others that they were not read."""
    roles: Mapping[str, Role] = field(default_factory=dict)
    """By `header_key`: what a specification says that its columns hold."""
    cancelled: Sequence[tuple[str, str]] = ()
    """The day and the trip of each cancellation that another table reports."""

    @property
    def name(self) -> str:
        return (
            f"{self.path.name}, {'sheet ' * (not self.separator)}{self.sheet}"
            if self.sheet
            else self.path.name
        )

    @property
    def height(self) -> int:
        return len(self.columns[0].codes)

    @cached_property
    def filled(self) -> Ints:
        """How many cells of each row hold something."""
        counts = np.zeros(self.height, dtype=np.intp)
        for column in self.columns:
            counts += column.codes > 0
        return counts

    def row(self, number: int) -> list[str]:
        return [column.text(column.codes[number]) for column in self.columns]


def _text(value: object) -> str:
    if isinstance(value, str):
        # Exports write ="007" or '007 to keep Excel from making a number of it.
        text = value if value.isascii() else parse_text(value)
        return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
    if isinstance(value, float) and value == value:
        return format_number(value)
    if isinstance(value, dt.date) and value.year < 1905 and value < type(value)(1904, 1, 3):
        try:
            return format_time(parse_time(value))
        except ValueError:
            return str(value)
    return parse_text(value)


def columns_of(rows: Iterable[Sequence[Any]], name: str) -> list[CellColumn]:
    known: list[dict[Any, int]] = []
    parts: list[list[np.ndarray]] = []
    height, waiting = 0, iter(rows)
    while block := list(itertools.islice(waiting, ROWS_AT_ONCE)):
        width = max(len(known), *map(len, block))
        most = min(limits.MAX_TEXT_ROWS, limits.MAX_TEXT_CELLS / max(width, 1))
        if width > MAX_COLUMNS or height + len(block) > most:
            raise too_large(name)
        while len(known) < width:
            known.append({"": 0})
            parts.append([np.zeros(height, np.int32)])
        cells = itertools.chain(
            itertools.zip_longest(*block, fillvalue=""), itertools.repeat(("",) * len(block))
        )
        for codes_of, part, column in zip(known, parts, cells, strict=False):
            codes, distinct = pd.factorize(np.array(column, dtype=object))
            trimmed = (value.strip() if isinstance(value, str) else value for value in distinct)
            lookup = [codes_of.setdefault(value, len(codes_of)) for value in trimmed]
            part.append(np.array([*lookup, 0], np.int32)[codes])
        height += len(block)
    return [
        CellColumn(np.concatenate(part), list(codes_of)) for codes_of, part in zip(known, parts, strict=True)
    ]


def too_large(name: str) -> BadFile:
    return BadFile(
        f"{name} is beyond the limits of {limits.MAX_TEXT_ROWS:,} rows, {MAX_COLUMNS:,} columns and "
        f"{limits.MAX_TEXT_CELLS:,} cells ({limits.MAX_SHEET_CELLS:,} in a sheet), or has stray cells far "
        "from the others. Keep only this line's rows, or fewer days."
    )
