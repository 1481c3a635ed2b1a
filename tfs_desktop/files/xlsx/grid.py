"""The values of a sheet's cells. calamine reads them; a scan of the XML adds what it would pass over."""

import contextlib
import io
import itertools
import re
from collections.abc import Callable, Iterator

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import MAX_SHEET_CELLS
from tfs_desktop.files.xlsx.addresses import addressed, row_and_column
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.markup import Damaged
from tfs_desktop.project.source import SHEET_ROWS, column_letters
from tfs_desktop.project.values import UNCALCULATED

_ROWS_AT_ONCE = 300
"""So few that their lists are gone before the garbage collector looks."""
_FAR_CELL = re.compile(rb'<c r="([A-Z]{2,}\d+|[A-Z]\d{7,})"(?:[^>]*[^/>])?>(?!</c>)')
_ERROR = re.compile(rb' t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_FORMULA_ALONE = re.compile(rb"<f(?:\s[^>]*)?(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_ADDRESS = re.compile(rb'<c r="([A-Z]+\d+)"')


class Grids:
    def __init__(self, book: Book, content: bytes) -> None:
        self._package = book.package
        self._parts = book.worksheets()
        self.titles = list(self._parts)
        # calamine does not stop at a part's stated size, so those that it reads are verified first.
        for part in self._package.parts:
            if part.lower().endswith(("sharedstrings.xml", "styles.xml", "workbook.xml", ".rels")):
                self._package.read(part)
        with as_damage("its list of sheets"):
            self._workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def read(self, title: str, progress: Callable[[float], None] = lambda _: None) -> np.ndarray:
        """From A1, as Python objects: "" for a blank, and a text such as "#N/A" for an error."""
        xml = addressed(self._package.read(self._parts[title]))
        _check_extent(xml, title)
        failed = dict(_failed_cells(xml))
        del xml
        progress(0.15)
        with as_damage(f"its sheet '{title}'"):
            sheet = self._workbook.get_sheet_by_name(title)
        ends = [(0, 0), *failed] + ([(sheet.end[0] + 1, sheet.end[1] + 1)] if sheet.end else [])
        grid = np.full(np.max(ends, axis=0), "", dtype=object)
        if sheet.start and sheet.end:
            rows, columns = sheet.iter_rows(), slice(sheet.start[1], sheet.end[1] + 1)
            for top in range(0, sheet.end[0] + 1, _ROWS_AT_ONCE):
                progress(0.7 + 0.3 * top / len(grid))
                with as_damage(f"a value in its sheet '{title}'"):
                    block = list(itertools.islice(rows, _ROWS_AT_ONCE))
                grid[top : top + len(block), columns] = block
        for (row, column), text in failed.items():
            grid[row - 1, column - 1] = text
        return grid


@contextlib.contextmanager
def as_damage(what: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust is a BaseException of a class that cannot be imported.
        if (
            isinstance(error, CalamineError | OSError | OverflowError | ValueError)
            or type(error).__name__ == "PanicException"
        ):
            raise Damaged(f"{what} cannot be read: {error}") from error
        raise


def _check_extent(xml: bytes, title: str) -> None:
    """calamine sets memory aside for the whole rectangle that the values span."""
    far = [row_and_column(address.decode()) for address in _FAR_CELL.findall(xml)]
    if not far:
        return
    if any(not 0 < row <= SHEET_ROWS for row, _ in far):
        raise Damaged(f"its sheet '{title}' has a cell beyond the last row or column")
    row, column = max(far, key=lambda cell: cell[1])
    last = _ADDRESS.match(xml, max(0, xml.rfind(b"<c ", 0, max(xml.rfind(b"</v>"), xml.rfind(b"</is>")))))
    height = max(row_and_column(last[1].decode())[0] if last else 0, *(row for row, _ in far))
    if height * column > MAX_SHEET_CELLS:
        raise BadFile(
            f"The sheet '{title}' has values out to {column_letters(column)}{row} and down to row "
            f"{height:,}, "
            f"which spans more than the limit of {MAX_SHEET_CELLS:,} cells. Delete the stray cells in Excel."
        )


def _failed_cells(xml: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    """Errors and formulas without a value, which calamine gives as blanks."""
    for found in itertools.chain(_ERROR.finditer(xml), _FORMULA_ALONE.finditer(xml)):
        start = xml.rfind(b"<c ", 0, found.start() + 1)
        is_empty_text = b't="str"' in xml[start : found.start()] and b"<v" in found[0]
        if (address := _ADDRESS.match(xml, max(0, start))) and not is_empty_text:
            text = found[1].decode(errors="replace") if found.re is _ERROR else UNCALCULATED
            yield row_and_column(address[1].decode()), text
