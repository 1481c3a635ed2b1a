"""Finds cells that lie far from a sheet's others. calamine sets memory aside for all the blanks between."""

import re

import numpy as np

from solver_core.arrays import Flags, Ints
from tfs_desktop.files.errors import BadFile
from tfs_desktop.files.limits import MAX_SHEET_CELLS
from tfs_desktop.files.xlsx.addresses import SHEET_COLUMNS, cell_name, column_number, row_and_column
from tfs_desktop.files.xlsx.markup import Damaged
from tfs_desktop.project.source import SHEET_ROWS

_NEAR_COLUMNS = 10
_FILLED = rb'"(?:[^>]*[^/>])?>(?!</c>)'
_ANY_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)' + _FILLED)
_FAR_CELL = re.compile(rb'<c r="((?:[K-Z]|[A-Z]{2,})\d+|[A-J]\d{7,})' + _FILLED)
_ADDRESS = re.compile(rb'<c r="([A-Z]+\d+)"')

_HARMLESS_SPAN, _SPAN_PER_VALUE = 1_000_000, 5
"""Outlying cells are looked for only in a sheet that spans more cells than both."""
_BEARABLE_SPAN, _MOST_SPAN_PER_VALUE = 8_000_000, 20
"""A sheet that spans more than both, even without those, is refused."""
_MOST_OUTLYING = 1_000
_LEAST_ROW_GAP, _LEAST_COLUMN_GAP = 1_000, 3


def find_outlying(xml: bytes, title: str) -> list[str]:
    """Their addresses. Raises `BadFile` if the sheet is too large even without them."""
    if _is_surely_compact(xml):
        return []
    found = ((int(cell[2][:9]), column_number(cell[1][:4])) for cell in _ANY_CELL.finditer(xml))
    rows, columns = np.fromiter(found, dtype=(np.int64, 2)).T
    if not len(rows):
        return []
    if rows.min() < 1 or rows.max() > SHEET_ROWS or columns.max() > SHEET_COLUMNS:
        raise Damaged(f"its sheet '{title}' has a cell beyond the last row or column")

    def span(among: Flags) -> int:
        return int(rows[among].max() * columns[among].max())

    kept = np.ones(len(rows), dtype=bool)
    while span(kept) > max(_HARMLESS_SPAN, _SPAN_PER_VALUE * len(rows)):
        cuts = (_before_gap(rows, kept, _LEAST_ROW_GAP), _before_gap(columns, kept, _LEAST_COLUMN_GAP))
        if not (mild := [cut for cut in cuts if cut is not None and (~cut).sum() <= _MOST_OUTLYING]):
            break
        kept = min(mild, key=span)
    if span(kept) > min(MAX_SHEET_CELLS, max(_BEARABLE_SPAN, _MOST_SPAN_PER_VALUE * len(rows))):
        widest = columns.argmax()
        raise BadFile(
            f"The sheet '{title}' has values out to {cell_name(rows[widest], columns[widest])} and down to "
            f"row {rows.max():,}, which spans too many cells to read. Delete the far cells in Excel."
        )
    return list(map(cell_name, rows[~kept], columns[~kept]))


def without_cells(xml: bytes, addresses: list[str]) -> bytes:
    gone = {address.encode() for address in addresses}
    columns = b"|".join({address.rstrip(b"0123456789") for address in gone})
    cell = re.compile(rb'<c r="((?:%s)\d+)"[^>]*?(?:/>|>.*?</c>)' % columns, re.S)
    return cell.sub(lambda found: b"" if found[1] in gone else found[0], xml)


def _is_surely_compact(xml: bytes) -> bool:
    """Spares nearly every sheet a look at each of its cells."""
    last = _ADDRESS.match(xml, max(0, xml.rfind(b"<c ", 0, xml.rfind(b"</c>"))))
    far = (found[1] for found in _FAR_CELL.finditer(xml))
    height, width = row_and_column(last[1].decode())[0] if last else 0, _NEAR_COLUMNS
    for address in far:
        letters = address.rstrip(b"0123456789")
        height, width = max(height, int(address[len(letters) :][:9])), max(width, column_number(letters[:4]))
    filled = xml.count(b"</c>")
    most = min(MAX_SHEET_CELLS, max(_HARMLESS_SPAN, _SPAN_PER_VALUE * filled))
    return height <= SHEET_ROWS and height * width <= most


def _before_gap(places: Ints, among: Flags, least: int) -> Flags | None:
    """Those of the cells that lie before the widest gap in their rows, or columns."""
    used = np.unique(places[among])
    gaps = np.diff(used)
    return among & (places <= used[gaps.argmax()]) if len(gaps) and gaps.max() > least else None
