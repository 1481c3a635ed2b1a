"""One sheet's XML. Its rows are kept as bytes, since there may be a million; the rest is a small document."""

import html
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.dom.minidom import Element

import numpy as np

from tfs_desktop.files.xlsx import markup
from tfs_desktop.files.xlsx.addresses import addressed, column_number
from tfs_desktop.files.xlsx.markup import Damaged, escaped
from tfs_desktop.project.source import column_letters

MAX_TEXT = 32_767

CELL = re.compile(rb'<c r="([A-Z]+)\d+"([^>]*?)(?:/>|>(.*?)</c>)', re.S)
FORMULA = re.compile(rb"<f(\s[^>]*?)?(?:/>|>([^<]*)</f>)")

_DATA = re.compile(rb"<sheetData\s*(/?)>")
_STYLE = re.compile(rb'\ss="(\d+)"')
_CELL_ROW = re.compile(rb'(<c r="[A-Z]+)\d+')
_HOLDS_VALUE = re.compile(rb"<(?:v|is|f)[ >]")
_FILLED_COLUMN = re.compile(rb'<c r="([A-Z]+)[^>]*[^/]>(?!</c>)')
_SPANS = re.compile(rb'\A([^>]*?)\sspans="[^"]*"')
"""A row's hint of which columns it uses."""
_ROW_START = b'<row r="'
_ROWS_AT_ONCE = 10_000


class Entry(NamedTuple):
    """What to put in a cell. Text is written as text, whatever it looks like."""

    value: str | float | None
    style: int = 0
    is_formula: bool = False

    @property
    def is_too_long(self) -> bool:
        return isinstance(self.value, str) and markup.cut(self.value, MAX_TEXT) != self.value

    def tail(self) -> bytes:
        """The cell's XML after its address."""
        style = f' s="{self.style}"' if self.style else ""
        if self.value is None or self.value == "":
            return f"{style}/>".encode()
        if not isinstance(self.value, str):
            return f"{style}><v>{float(self.value)!r}</v></c>".replace(".0<", "<").encode()
        if self.is_formula:  # An empty text stands for its value until Excel calculates.
            return f'{style} t="str"><f>{html.escape(self.value, quote=False)}</f><v></v></c>'.encode()
        text = f"{markup.cut(self.value, MAX_TEXT - 1)}…" if self.is_too_long else self.value
        space = ' xml:space="preserve"' if self.value != " ".join(self.value.split()) else ""
        return f'{style} t="inlineStr"><is><t{space}>{escaped(text)}</t></is></c>'.encode()


class Worksheet:
    def __init__(self, xml: bytes) -> None:
        xml = addressed(xml)
        if not (opening := _DATA.search(xml)):
            raise Damaged("a sheet has no cells")
        end = opening.end() if opening[1] else xml.rfind(b"</sheetData>")
        after = end if opening[1] else end + len(b"</sheetData>")
        self._frame = markup.parse(xml[: opening.start()] + b"<sheetData/>" + xml[after:])
        self.rows: dict[int, bytes] = {}
        """By number: the row's XML after that number's closing quote."""
        self.cut: list[tuple[int, int]] = []
        """The row and column of each text that was written and is too long for Excel."""
        start = xml.find(_ROW_START, opening.end(), end)
        while start >= 0:
            quote = xml.index(b'"', start + len(_ROW_START))
            following = xml.find(_ROW_START, quote, end)
            self.rows[int(xml[start + len(_ROW_START) : quote])] = xml[
                quote + 1 : end if following < 0 else following
            ]
            start = following

    @property
    def root(self) -> Element:
        return markup.root_of(self._frame)

    def cells(self, row: int) -> dict[int, re.Match[bytes]]:
        """By column, as matches of `CELL`."""
        return {column_number(cell[1]): cell for cell in CELL.finditer(self.rows.get(row, b""))}

    def styles(self, row: int) -> dict[int, int]:
        return {
            column: int(style[1]) if (style := _STYLE.search(cell[2])) else 0
            for column, cell in self.cells(row).items()
        }

    def column_style(self, column: int) -> int:
        for span in markup.descendants(self.root, "col"):
            if int(span.getAttribute("min")) <= column <= int(span.getAttribute("max")):
                return int(span.getAttribute("style") or 0)
        return 0

    def filled(self, row: int) -> dict[int, bytes]:
        """The cells that hold a value or a formula, by column."""
        return {column: cell[0] for column, cell in self.cells(row).items() if _HOLDS_VALUE.search(cell[0])}

    def filled_columns(self) -> set[int]:
        letters: set[bytes] = set()
        for xml in self.rows.values():
            letters.update(_FILLED_COLUMN.findall(xml))
        return set(map(column_number, letters))

    def rows_using(self, columns: Collection[int], *, others: bool = False) -> Iterator[int]:
        """Those with a cell in one of these columns; with `others`, in any but these."""
        letters = "|".join(map(column_letters, columns)).encode() or b"-"
        cell = re.compile(rb'<c r="(?%s(?:%s)\d)' % (b"!" if others else b"=", letters))
        return (row for row, xml in self.rows.items() if cell.search(xml))

    def set_cells(self, row: int, entries: Mapping[int, Entry], *, height: float | None = None) -> None:
        self.cut += [(row, column) for column, entry in entries.items() if entry.is_too_long]
        cells = {
            column: b'<c r="%s%d"%s' % (column_letters(column).encode(), row, entry.tail())
            for column, entry in entries.items()
        }
        self.put(row, cells, height=height)

    def put(self, row: int, cells: Mapping[int, bytes], *, height: float | None = None) -> None:
        """Cells as XML; b"" removes one."""
        every = {**{column: cell[0] for column, cell in self.cells(row).items()}, **cells}
        attributes = _SPANS.sub(rb"\1", self.rows.get(row, b"")).partition(b">")[0].removesuffix(b"/")
        if height:
            attributes = b' ht="%g" customHeight="1"' % height
        self.rows[row] = b"%s>%s</row>" % (attributes, b"".join(every[column] for column in sorted(every)))

    def freeze(self, row: int, column: int) -> None:
        """Leaves the cell's value without its formula."""
        cell = self.cells(row)[column]
        plain = FORMULA.sub(b"", cell[0]).replace(cell[2], re.sub(rb'\scm="\d+"', b"", cell[2]), 1)
        self.rows[row] = self.rows[row].replace(cell[0], plain)

    def move_rows(self, target: Callable[[int], int], still: Collection[int]) -> None:
        """Each row goes to its `target`, or is deleted if that is 0. Cells in `still` columns stay."""
        staying = {
            row: {column: cell[0] for column, cell in self.cells(row).items() if column in still}
            for row in (self.rows_using(still) if still else ())
        }
        for row, cells in staying.items():
            self.put(row, dict.fromkeys(cells, b""))
        rows, self.rows = self.rows, {}
        while rows:
            old, xml = rows.popitem()
            if new := target(old):
                self.rows[new] = xml if new == old else _renumbered(xml, b"%d" % old, b"%d" % new)
        for row, cells in staying.items():
            self.put(row, cells)

    def add_cells(
        self,
        numbers: np.ndarray,
        columns: Mapping[int, tuple[np.ndarray, Sequence[Entry]]],
        progress: Callable[[float], None],
    ) -> None:
        """To many rows at once. Each column is its distinct entries and, for each row, which of them."""
        coded, first = [], min(columns)
        for column, (codes, entries) in sorted(columns.items()):
            start = b'<c r="%s\0"' % column_letters(column).encode()
            cells = [b"" if entry.value in (None, "") else start + entry.tail() for entry in entries]
            coded.append((codes, np.array(cells, dtype=object)))
            if long := [code for code, entry in enumerate(entries) if entry.is_too_long]:
                self.cut += [(row, column) for row in numbers[np.isin(codes, long)].tolist()]
        for at in range(0, len(numbers), _ROWS_AT_ONCE):
            progress(at / len(numbers))
            block = slice(at, at + _ROWS_AT_ONCE)
            rows = zip(*(cells[codes[block]] for codes, cells in coded), strict=True)
            for number, row in zip(numbers[block].tolist(), rows, strict=True):
                xml = b"".join(row).replace(b"\0", b"%d" % number)
                if (old := self.rows.get(number)) is None:
                    self.rows[number] = b">%s</row>" % xml
                elif _ends_before(old, first):
                    self.rows[number] = b"%s%s</row>" % (_SPANS.sub(rb"\1", old)[: -len(b"</row>")], xml)
                else:
                    self.put(number, {column_number(cell[1]): cell[0] for cell in CELL.finditer(xml)})

    def to_bytes(self, width: int = 1) -> bytes:
        """`width` is the last column that has been written to."""
        for dimension in markup.children(self.root, "dimension"):
            letters = re.findall("[A-Z]+", dimension.getAttribute("ref")) or ["A"]
            last = column_letters(max(width, column_number(letters[-1])))
            dimension.setAttribute("ref", f"A1:{last}{max(self.rows, default=1)}")
        head, _, tail = self._frame.toxml("utf-8", standalone=True).partition(b"<sheetData/>")
        pieces = [head, b"<sheetData>"]
        for number in sorted(self.rows):
            pieces += (b'<row r="%d"' % number, self.rows[number])
        return b"".join([*pieces, b"</sheetData>", tail])


def _renumbered(row: bytes, old: bytes, new: bytes) -> bytes:
    if row.count(old + b'"') == row.count(b'<c r="'):  # Only the addresses hold it, so the quick way is safe.
        return row.replace(old + b'"', new + b'"')
    return _CELL_ROW.sub(lambda cell: cell[1] + new, row)


def _ends_before(row: bytes, column: int) -> bool:
    last = CELL.match(row, max(0, row.rfind(b'<c r="')))
    return last is not None and column_number(last[1]) < column and row[last.end() :] == b"</row>"
