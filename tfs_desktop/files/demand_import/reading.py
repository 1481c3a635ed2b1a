"""From files to grids of cells: workbooks, delimited text, and archives of either."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from tfs_desktop.files import delimited, limits
from tfs_desktop.files.demand_import import archives
from tfs_desktop.files.demand_import.grids import ROWS_AT_ONCE, CellGrid, columns_of, too_large
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.workbook.opening import Report
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.grid import Grids, as_damage
from tfs_desktop.files.xlsx.markup import Damaged
from tfs_desktop.files.xlsx.package import ZIP_ERRORS, Package

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)([\s/][^>]*|)>")
_ODS_REPEATS = re.compile(rb"""-repeated=["'](\d+)""")
_ODS_SPANS = re.compile(rb"""rows-spanned=["'](\d+)""")
_MOST_SPARSE_CELLS = 8_000_000
"""A sheet that spans more is read only if its file is large enough to fill it."""

Merged = tuple[int, int, int]
"""The first row of merged cells, the row after them, and their column."""


def read_grids(paths: Sequence[Path], progress: Report = lambda *_: None) -> list[CellGrid]:
    grids: list[CellGrid] = []
    seen: dict[int, Path] = {}
    paths = archives.with_lookups(paths)
    for number, path in enumerate(paths):

        def report(fraction: float, number: int = number, path: Path = path) -> None:
            progress(f"Reading {path.name}", (number + fraction) / len(paths))

        report(0)
        content = limits.read_file(path)
        twin = seen.get(hash(content))
        if twin and twin.name.casefold() == path.name.casefold():
            raise BadFile(f"{path.name} is given twice, which would count its rows twice. Give it once.")
        seen[hash(content)] = path
        if archives.is_archive(content):
            found = [
                replace(grid, path=path, sheet=" ".join(filter(None, (member.stem, grid.sheet))))
                for member, unpacked in archives.members(content, path)
                for grid in _grids(member, unpacked, report)
            ]
        else:
            found = _grids(path, content, report)
        if not (found := [grid for grid in found if grid.columns and grid.filled.any()]):
            raise BadFile(f"{path.name} is empty. Choose another file.")
        grids += found
    return grids


def _grids(path: Path, content: bytes, report: Callable[[float], None]) -> list[CellGrid]:
    if content.startswith((_ZIP, _OLD_EXCEL)):
        return _sheets(path, content, report)
    return [_delimited(path, content.rstrip(b"\x1a"), report)]


def _delimited(path: Path, content: bytes, report: Callable[[float], None]) -> CellGrid:
    encoding = delimited.find_encoding(content)
    if not encoding or (head := content[:200_000].decode(encoding, "replace")).lstrip().startswith(
        ("<", "%PDF", "{")
    ):
        raise BadFile(
            f"{path.name} is neither a workbook nor a table in text, whatever its name says. "
            "Open it in Excel, and save it as .xlsx or CSV."
        )
    separator, stream = delimited.find_separator(head), io.BytesIO(content)

    def rows() -> Iterator[list[str]]:
        for number, row in enumerate(delimited.read_rows(stream, path.name, encoding, separator)):
            if not number % ROWS_AT_ONCE:
                report(stream.tell() / len(content))
            yield [] if not number and row and row[0].lower().startswith("sep=") else row

    return CellGrid(path, "", columns_of(rows(), path.name), separator)


def _sheets(path: Path, content: bytes, report: Callable[[float], None]) -> list[CellGrid]:
    try:
        checked, ods = _checked_zip(path, content) if content.startswith(_ZIP) else (None, None)
        with as_damage("its list of sheets"):
            workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tabs = [tab for tab in workbook.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        grids = []
        for number, tab in enumerate(tabs):
            report(number / len(tabs))
            outlying: list[str] = []
            # calamine gives errors and formulas without a value as blanks, which would pass for zeros.
            if checked:
                cells = checked.read(tab.name, on_outlying=outlying.extend).tolist()
                merged = [(area.top - 1, area.bottom, area.left - 1) for area in checked.merged(tab.name)]
            else:
                with as_damage(f"its sheet '{tab.name}'"):
                    sheet = workbook.get_sheet_by_name(tab.name)
                    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > _most_cells(content):
                        raise too_large(path.name)
                    cells = sheet.to_python(skip_empty_area=False)
                    if ods is None:
                        merged = [
                            (top, end + 1, left) for (top, left), (end, _) in sheet.merged_cell_ranges or ()
                        ]
                    else:
                        cells, merged = [list(map(_ods_value, row)) for row in cells], ods[number]
            for top, end, left in merged:
                _fill_down(cells[top:end], left)
            hidden = tab.visible != SheetVisibleEnum.Visible
            grids.append(
                CellGrid(path, tab.name, columns_of(cells, path.name), hidden=hidden, outlying=outlying)
            )
        return grids
    except (Damaged, *ZIP_ERRORS) as error:
        raise BadFile(
            f"{path.name} is not a workbook, is damaged or has a password ({error}). "
            "Open it in Excel, and save it as .xlsx without a password."
        ) from error


def _most_cells(content: bytes) -> int:
    return min(limits.MAX_SHEET_CELLS, max(_MOST_SPARSE_CELLS, len(content)))


def _checked_zip(path: Path, content: bytes) -> tuple[Grids | None, dict[int, list[Merged]] | None]:
    """The sheets of an .xlsx, or the merged cells of an .ods."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_zip(archive, path.name)
    package, merged = Package(archive), None
    if "xl/workbook.xml" in package:
        return Grids(Book(package), content), None
    for part in package.parts:  # calamine would unpack more than the zip states.
        xml = package.read(part)
        if part == "content.xml":
            merged = _ods_merged(xml, path)
    return None, merged


def _ods_merged(xml: bytes, path: Path) -> dict[int, list[Merged]]:
    """By sheet, since calamine lacks them. Checks the size too: a few bytes can repeat a cell endlessly."""
    merged = defaultdict[int, list[Merged]](list)
    sheet, rows, columns, width = -1, 0, 0, 0
    for tag, attributes in _ODS_TAG.findall(xml):
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if not tag:
            sheet, rows, width = sheet + 1, 0, 0
        elif tag == b"-row":
            rows, columns = rows + repeats, 0
        else:
            if spanned := _ODS_SPANS.search(attributes):
                merged[sheet].append((rows - 1, rows - 1 + int(spanned[1]), columns))
            columns += repeats
            if b"value-type" in attributes and rows * (width := max(width, columns)) > _most_cells(xml):
                raise too_large(path.name)
    return merged


def _ods_value(cell: Any) -> Any:
    """calamine leaves a time from 24:00 on as it is stored, such as PT25H21M00S."""
    is_duration = isinstance(cell, str) and re.fullmatch(r"PT\d{1,4}H\d\dM\d\d(?:\.\d+)?S", cell)
    return pd.Timedelta(cell).to_pytimedelta() if is_duration else cell


def _fill_down(rows: list[list[Any]], column: int) -> None:
    """A label that is merged over several rows holds for each. A number must still count once."""
    if rows and column < len(rows[0]) and not isinstance(rows[0][column], int | float):
        for row in rows:
            row[column] = rows[0][column]
