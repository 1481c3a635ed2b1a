"""The values of a sheet's cells. calamine reads them; a scan of the XML adds what it would pass over."""

import contextlib
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterator

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook

from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.xlsx.addresses import Area, addressed, row_and_column
from tfs_desktop.files.xlsx.book import Book
from tfs_desktop.files.xlsx.markup import Damaged
from tfs_desktop.files.xlsx.outlying import find_outlying, without_cells
from tfs_desktop.files.xlsx.tables import ExcelTable, tables_on
from tfs_desktop.project.values import UNCALCULATED, listed

_ROWS_AT_ONCE = 300
"""So few that their lists are gone before the garbage collector looks."""
_ERROR = re.compile(rb' t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_FORMULA_ALONE = re.compile(rb"<f(?:\s[^>]*)?(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v></v>)?\s*</c>")
_MERGED = re.compile(rb"""<mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_ADDRESS = re.compile(rb'<c r="([A-Z]+\d+)"')


class Grids:
    def __init__(self, book: Book, content: bytes) -> None:
        self._package = book.package
        self._parts = book.worksheets()
        self.titles = list(self._parts)
        # calamine does not stop at a part's stated size, so those that it reads are verified first.
        for part in self._shared_parts():
            self._package.read(part)
        with as_damage("its list of sheets"):
            self._workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def read(
        self,
        title: str,
        progress: Callable[[float], None] = lambda _: None,
        on_outlying: Callable[[list[str]], None] | None = None,
    ) -> np.ndarray:
        """From A1, as Python objects: "" for a blank, and a text such as "#N/A" for an error.

        The Total Row of an Excel Table is left blank. So are outlying cells far from the others, if there is
        an `on_outlying` to hear their addresses; otherwise they raise `BadFile`.
        """
        xml, workbook = addressed(self._package.read(self._parts[title])), self._workbook
        if outlying := find_outlying(xml, title):
            if on_outlying is None:
                raise BadFile(
                    f"The sheet '{title}' has stray cells far from its others: {listed(outlying)}. "
                    "Delete them in Excel, or move them up to the others."
                )
            on_outlying(outlying)
            xml = without_cells(xml, outlying)
            workbook = self._workbook_of(self._parts[title], xml)
        failed = dict(_failed_cells(xml))
        del xml
        progress(0.15)
        with as_damage(f"its sheet '{title}'"):
            sheet = workbook.get_sheet_by_name(title)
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
        for table in self.tables(title):
            grid[table.body.bottom : table.area.bottom, table.area.left - 1 : table.area.right] = ""
        return grid

    def tables(self, title: str) -> list[ExcelTable]:
        return tables_on(self._package, self._parts[title])

    def merged(self, title: str) -> list[Area]:
        xml = addressed(self._package.read(self._parts[title]))
        return [Area.of(area.decode()) for area in _MERGED.findall(xml, max(0, xml.rfind(b"</sheetData>")))]

    def _shared_parts(self) -> list[str]:
        endings = ("sharedstrings.xml", "styles.xml", "workbook.xml", ".rels")
        return [part for part in self._package.parts if part.lower().endswith(endings)]

    def _workbook_of(self, part: str, xml: bytes) -> CalamineWorkbook:
        """With this in place of the sheet, and no other."""
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(part, xml)
            for shared in self._shared_parts():
                archive.writestr(shared, self._package.read(shared))
        buffer.seek(0)
        with as_damage("its list of sheets"):
            return CalamineWorkbook.from_filelike(buffer)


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


def _failed_cells(xml: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    """Errors and formulas without a value, which calamine gives as blanks."""
    for found in itertools.chain(_ERROR.finditer(xml), _FORMULA_ALONE.finditer(xml)):
        start = xml.rfind(b"<c ", 0, found.start() + 1)
        is_empty_text = b't="str"' in xml[start : found.start()] and b"<v" in found[0]
        if (address := _ADDRESS.match(xml, max(0, start))) and not is_empty_text:
            text = found[1].decode(errors="replace") if found.re is _ERROR else UNCALCULATED
            yield row_and_column(address[1].decode()), text
