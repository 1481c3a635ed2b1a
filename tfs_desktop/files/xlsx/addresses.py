"""Cell addresses, in which rows and columns count from 1."""

import re
from functools import cache
from typing import NamedTuple

from tfs_desktop.files.xlsx import markup
from tfs_desktop.project.source import SHEET_ROWS, column_letters

SHEET_COLUMNS = 16_384

_UNADDRESSED = re.compile(rb'<(?:c(?! r="[A-Z])|row(?! r="))[\s/>]')
_ROW_OR_CELL = re.compile(rb"<(c|row)(?=[\s/>])([^>]*)>")
_OWN_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,3})(\d+)["']""")


@cache
def column_number(letters: str | bytes) -> int:
    number = 0
    for letter in letters.encode() if isinstance(letters, str) else letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def row_and_column(address: str) -> tuple[int, int]:
    """Of the first cell, if it is a range; (0, 0) if it is no address."""
    found = re.match(r"\$?([A-Z]{1,3})\$?(\d+)", address)
    return (int(found[2]), column_number(found[1])) if found else (0, 0)


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


class Area(NamedTuple):
    """A rectangle of cells, its edges included."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, address: str) -> "Area":
        """From "B2", "$B$2:C9", "2:9" or "B:C"."""
        rows = sorted(map(int, re.findall(r"\d+", address))) or [1, SHEET_ROWS]
        columns = sorted(map(column_number, re.findall("[A-Z]+", address))) or [1, SHEET_COLUMNS]
        return cls(rows[0], columns[0], rows[-1], columns[-1])

    def __str__(self) -> str:
        return ":".join(dict.fromkeys((cell_name(self.top, self.left), cell_name(self.bottom, self.right))))

    @property
    def rows(self) -> range:
        return range(self.top, self.bottom + 1)

    @property
    def columns(self) -> range:
        return range(self.left, self.right + 1)

    def holds(self, row: int, column: int) -> bool:
        return self.top <= row <= self.bottom and self.left <= column <= self.right

    def meets(self, other: "Area") -> bool:
        rows_meet = self.top <= other.bottom and other.top <= self.bottom
        return rows_meet and self.left <= other.right and other.left <= self.right


def addressed(sheet: bytes) -> bytes:
    """The sheet's XML with the address first in every row and cell. The format lets writers leave it out."""
    sheet = markup.plain(sheet)
    if not _UNADDRESSED.search(sheet):
        return sheet
    row = column = 0

    def address(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        own, rest = _OWN_ADDRESS.search(tag[2]), _OWN_ADDRESS.sub(b"", tag[2])
        if tag[1] == b"row":
            row, column = int(own[2]) if own else row + 1, 0
            return b'<row r="%d"%s>' % (row, rest)
        column = column_number(own[1].upper()) if own else column + 1
        return b'<c r="%s%d"%s>' % (column_letters(column).encode(), row, rest)

    return _ROW_OR_CELL.sub(address, sheet)


def quoted(title: str) -> str:
    """A sheet's name as a formula has it."""
    return "'" + title.replace("'", "''") + "'"
