"""The cells of a sheet or a text file. A column holds each distinct value once, so millions of rows fit."""

import datetime as dt
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from solver_core.arrays import Flags, Ints
from tfs_desktop.files import delimited, limits
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.grid import Grids
from tfs_desktop.files.xlsx.grid import as_damage as as_damage
from tfs_desktop.files.xlsx.markup import Damaged
from tfs_desktop.files.xlsx.package import ZIP_ERRORS, Package
from tfs_desktop.project.values import format_number, format_time, parse_text, parse_time

MAX_ROWS = 10_000_000
MAX_CELLS = 200_000_000
MAX_COLUMNS = 2_000

_ROWS_AT_ONCE = 10_000
_FEW_VALUES = 2_000
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)([\s/][^>]*|)>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d+)""")


@dataclass(frozen=True, eq=False)
class Column:
    codes: np.ndarray
    values: list[Any]
    """As the file holds them. The first is the blank."""

    @cached_property
    def texts(self) -> list[str]:
        return [_text(value) for value in self.values]

    def where(self, test: Callable[[str], object]) -> Flags:
        return np.array([bool(test(text)) for text in self.texts])[self.codes]

    def sample(self, rows: Ints, most: int = 300) -> list[str]:
        """Distinct texts from all over these rows, without the blank."""
        codes = pd.unique(self.codes[rows[:: max(1, len(rows) // 5003)]])[:most]
        return list(dict.fromkeys(filter(None, map(self.text, codes))))

    def text(self, code: int) -> str:
        """A column of card numbers has too many values to convert them all for the sake of a few."""
        return self.texts[code] if len(self.values) <= _FEW_VALUES else _text(self.values[code])


@dataclass(frozen=True, eq=False)
class Grid:
    path: Path
    sheet: str
    """Blank for a text file."""
    columns: list[Column]
    separator: str = ""
    hidden: bool = False

    @property
    def name(self) -> str:
        return f"{self.path.name}, sheet {self.sheet}" if self.sheet else self.path.name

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


def read_grids(
    paths: Sequence[Path], stop_names: Collection[str] = (), progress: Report = lambda *_: None
) -> list[Grid]:
    """`stop_names` help to tell the encoding of a text file."""
    grids: list[Grid] = []
    seen: dict[int, Path] = {}
    for number, path in enumerate(paths):

        def report(fraction: float, number: int = number, path: Path = path) -> None:
            progress(f"Reading {path.name}", (number + fraction) / len(paths))

        report(0)
        content = limits.read_file(path)
        twin = seen.get(hash(content))
        if twin and twin.name.casefold() == path.name.casefold():
            raise BadFile(f"{path.name} is given twice, which would count its riders twice. Give it once.")
        seen[hash(content)] = path
        if content.startswith((_ZIP, _OLD_EXCEL)):
            found = _sheets(path, content, report)
        else:
            found = [_delimited(path, content, stop_names, report)]
        if not (found := [grid for grid in found if grid.columns and grid.filled.any()]):
            raise BadFile(f"{path.name} is empty. Choose a file of riders.")
        grids += found
    return grids


def _delimited(path: Path, content: bytes, names: Collection[str], report: Callable[[float], None]) -> Grid:
    encoding = delimited.find_encoding(content, names)
    head = content[:200_000].decode(encoding, "replace")
    if head.lstrip().startswith(("<", "%PDF", "{")) or sum(c < "\t" for c in head[:2000]) > 20:
        raise BadFile(
            f"{path.name} is neither a workbook nor a table in text, whatever its name says. "
            "Open it in Excel, and save it as .xlsx or CSV."
        )
    separator, stream = delimited.find_separator(head), io.BytesIO(content.rstrip(b"\x1a"))

    def rows() -> Iterator[list[str]]:
        for number, row in enumerate(delimited.read_rows(stream, path.name, encoding, separator)):
            if not number % _ROWS_AT_ONCE:
                report(stream.tell() / len(content))
            yield [] if not number and row and row[0].lower().startswith("sep=") else row

    return Grid(path, "", _columns(rows(), path.name), separator)


def _sheets(path: Path, content: bytes, report: Callable[[float], None]) -> list[Grid]:
    try:
        checked = _checked_zip(path, content) if content.startswith(_ZIP) else None
        with as_damage("its list of sheets"):
            workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tabs = [tab for tab in workbook.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        grids = []
        for number, tab in enumerate(tabs):
            report(number / len(tabs))
            # calamine gives errors and formulas without a value as blanks, which would pass for zeros.
            cells = checked.read(tab.name).tolist() if checked else None
            with as_damage(f"its sheet '{tab.name}'"):
                sheet = workbook.get_sheet_by_name(tab.name)
                if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > limits.MAX_SHEET_CELLS:
                    raise _too_large(path.name)
                cells = cells or sheet.to_python(skip_empty_area=False)
                for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                    _fill_down(cells[top : bottom + 1], left)
            hidden = tab.visible != SheetVisibleEnum.Visible
            grids.append(Grid(path, tab.name, _columns(cells, path.name), hidden=hidden))
        return grids
    except (Damaged, *ZIP_ERRORS) as error:
        raise BadFile(
            f"{path.name} is not a workbook, is damaged or has a password ({error}). "
            "Open it in Excel, and save it as .xlsx without a password."
        ) from error


def _checked_zip(path: Path, content: bytes) -> Grids | None:
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_zip(archive, path.name)
    package = Package(archive)
    if "xl/workbook.xml" in package:
        return Grids(Book(package), content)
    for part in package.parts:  # calamine would unpack more than the zip states.
        xml = package.read(part)
        if part == "content.xml" and _ods_cells(xml) > limits.MAX_SHEET_CELLS:
            raise _too_large(path.name)
    return None


def _ods_cells(xml: bytes) -> int:
    """The most cells that a sheet's values span, since a few bytes can repeat one a million times."""
    most = rows = columns = width = 0
    for tag, attributes in _ODS_TAG.findall(xml):
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if not tag:
            rows = width = 0
        elif tag == b"-row":
            rows, columns = rows + repeats, 0
        else:
            columns += repeats
            if b"value-type" in attributes:
                width = max(width, columns)
                most = max(most, rows * width)
    return most


def _fill_down(rows: list[list[Any]], column: int) -> None:
    """A label that is merged over several rows holds for each. A number must still count once."""
    if rows and column < len(rows[0]) and not isinstance(rows[0][column], int | float):
        for row in rows:
            row[column] = rows[0][column]


def _columns(rows: Iterable[Sequence[Any]], name: str) -> list[Column]:
    known: list[dict[Any, int]] = []
    parts: list[list[np.ndarray]] = []
    height, waiting = 0, iter(rows)
    while block := list(itertools.islice(waiting, _ROWS_AT_ONCE)):
        width = max(len(known), *map(len, block))
        if width > MAX_COLUMNS or height + len(block) > min(MAX_ROWS, MAX_CELLS / max(width, 1)):
            raise _too_large(name)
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
    return [Column(np.concatenate(part), list(codes_of)) for codes_of, part in zip(known, parts, strict=True)]


def _too_large(name: str) -> BadFile:
    return BadFile(
        f"{name} is beyond the limits of {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells "
        f"({limits.MAX_SHEET_CELLS:,} in a sheet). Keep only this line's rows, or fewer days."
    )
